//! The cursor and the keyboard.

use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, require};

use super::{keys, ranged};

const SOFT_KEY_LENGTH: usize = 15;

builtins! {
    /// Moves the cursor. The last three arguments are its visibility and shape.
    LOCATE = "LOCATE" effect[runtime] (row: Option<i16>, column: Option<i16>, visible: Option<i16>, top: Option<i16>, bottom: Option<i16>) {
        ranged(visible.unwrap_or(0), 0..=1)?;
        require(top.is_some() || bottom.is_none(), Fault::IllegalArgument)?;
        for scan_line in [top, bottom].into_iter().flatten() {
            ranged(scan_line, 0..=31)?;
        }
        let screen = runtime.console.addressed_screen();
        screen.shows_cursor = visible.map_or(screen.shows_cursor, |visible| visible != 0);
        let index = |given: Option<i16>, current| given.map_or(Ok(current), |given| ranged(i64::from(given) - 1, 0..=254));
        screen.locate(index(row, screen.row)?, index(column, screen.column % screen.width())?)?
    }
    /// The cursor's column.
    COLUMN = "POS" effect[runtime] (unused: f64) -> i16 {
        let _ = unused;
        (runtime.console.screen.column % runtime.console.screen.width()) as i16 + 1
    }
    /// The cursor's row.
    ROW = "CSRLIN" effect[runtime] () -> i16 { runtime.console.screen.row as i16 + 1 }
    /// The character in a cell or, with a true third argument, its attribute.
    CELL = "SCREEN" effect[runtime] (row: i16, column: i16, attribute: Option<i16>) -> i16 {
        let cell = runtime.console.screen.cell(ranged(row, 1..=255)? - 1, ranged(column, 1..=255)? - 1)?;
        cell[usize::from(attribute.unwrap_or(0) != 0)].into()
    }
    /// Confines printing and scrolling to the rows `top TO bottom`, or frees the whole screen.
    VIEW = "VIEW PRINT" effect[runtime] (top: Option<i16>, bottom: Option<i16>) {
        let screen = runtime.console.addressed_screen();
        screen.set_view(ranged(top.unwrap_or(1), 1..=255)? - 1..bottom.map_or(screen.height(), |bottom| bottom as usize))?
    }

    /// The next key, or `""` if there is none.
    NEXT_KEY = "INKEY$" effect[runtime] () -> Vec<u8> { runtime.console.poll_key()? }
    /// Sets the text of a function key, or defines one of the keys 15 to 25 for `ON KEY`.
    SOFT_KEY = "KEY" effect[runtime] (key: i16, text: &[u8]) {
        let index = match key {
            15..=25 => return keys::define(runtime, key as u8, text).map(Into::into),
            30 | 31 => key as usize - 20,
            _ => ranged(key, 1..=10)? - 1,
        };
        runtime.console.keyboard.soft_keys[index] = text.iter().copied().take(SOFT_KEY_LENGTH).collect()
    }
    /// Prints the texts of the function keys.
    LIST_KEYS = "KEY LIST" effect[runtime] () {
        for (index, text) in runtime.console.keyboard.soft_keys.clone().iter().enumerate() {
            runtime.console.write(&[format!("F{:<3}", index + 1).as_bytes(), text, b"\n"].concat())?;
        }
    }
    /// Shows the texts of the function keys in the bottom row.
    SHOW_KEYS = "KEY ON" effect[runtime] () {
        let labels = runtime.console.keyboard.soft_keys.iter().zip(b"1234567890").flat_map(|(text, &digit)| {
            std::iter::once(digit).chain(text.iter().copied().take(6)).chain(std::iter::repeat(b' ')).take(8)
        });
        let labels: Vec<u8> = labels.collect();
        runtime.console.addressed_screen().set_bottom_row(&labels)
    }
    /// Clears the bottom row.
    HIDE_KEYS = "KEY OFF" effect[runtime] () { runtime.console.screen.set_bottom_row(&[]) }
}
