//! The text screen and the keyboard.

use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, fail, require};

use super::ranged;

const SOFT_KEY_LENGTH: usize = 15;

builtins! {
    /// Clears the rows of `VIEW PRINT` and the bottom row; with 0 the whole screen, and with 2 those rows alone.
    CLEAR_SCREEN = "CLS" effect[runtime] (part: Option<i16>) {
        let screen = &mut runtime.console.screen;
        let (part, height) = (part.map(|part| ranged(part, 0..=2)).transpose()?, screen.height());
        match part {
            Some(0) => screen.clear_rows(0..height),
            None => screen.clear_rows(height - 1..height),
            _ => {}
        }
        if part != Some(1) {
            screen.clear_view()
        }
    }
    /// Sets the colours of what is printed next.
    COLOR = "COLOR" effect[runtime] (foreground: Option<i16>, background: Option<i16>, border: Option<i16>) {
        let mut attribute = runtime.console.screen.attribute;
        if let Some(foreground) = foreground {
            let colour = ranged(foreground, 0..=31)? as u8;
            attribute = attribute & 0x70 | colour & 15 | (colour & 16) << 3;
        }
        if let Some(background) = background {
            attribute = attribute & 0x8F | (ranged(background, 0..=15)? as u8 & 7) << 4;
        }
        ranged(border.unwrap_or(0), 0..=15)?;
        runtime.console.screen.attribute = attribute
    }
    /// Moves the cursor. The last three arguments are its visibility and shape.
    LOCATE = "LOCATE" effect[runtime] (row: Option<i16>, column: Option<i16>, visible: Option<i16>, top: Option<i16>, bottom: Option<i16>) {
        for setting in [visible, top, bottom].into_iter().flatten() {
            ranged(setting, 0..=255)?;
        }
        let screen = &mut runtime.console.screen;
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
    /// Chooses the screen mode, which must be 0, and the pages that are written and shown.
    MODE = "SCREEN" effect[runtime] (mode: Option<i16>, colour: Option<i16>, active: Option<i16>, shown: Option<i16>) {
        if let Some(mode @ (1 | 2 | 7..=13)) = mode {
            return fail(Fault::Unsupported { name: format!("SCREEN {mode}"), needs: "graphics".into() });
        }
        ranged(mode.unwrap_or(0), 0..=0)?;
        ranged(colour.unwrap_or(0), 0..=255)?;
        ranged(shown.unwrap_or(0), 0..=7)?;
        if let Some(active) = active {
            runtime.console.screen.select_page(ranged(active, 0..=7)?)?
        }
    }
    /// Copies one page of the screen to another.
    COPY_PAGE = "PCOPY" effect[runtime] (from: i16, to: i16) {
        runtime.console.screen.copy_page(ranged(from, 0..=7)?, ranged(to, 0..=7)?)?
    }
    /// Sets the size of the screen: 40 or 80 columns by 25, 43 or 50 rows.
    SIZE = "WIDTH" effect[runtime] (columns: Option<i16>, rows: Option<i16>) {
        let screen = &mut runtime.console.screen;
        let (columns, rows) = (columns.map_or(screen.width(), |columns| columns as usize), rows.map_or(screen.height(), |rows| rows as usize));
        require(matches!((columns, rows), (40 | 80, 25 | 43 | 50)), Fault::IllegalArgument)?;
        screen.resize(columns, rows)
    }
    /// Sets the width of a device. Only `"SCRN:"` has one.
    DEVICE_WIDTH = "WIDTH" effect[runtime] (device: &[u8], columns: i16) {
        if device.eq_ignore_ascii_case(b"SCRN:") {
            require(matches!(columns, 40 | 80), Fault::IllegalArgument)?;
            let screen = &mut runtime.console.screen;
            screen.resize(columns as usize, screen.height())
        }
    }
    /// Confines printing and scrolling to the rows `top TO bottom`, or frees the whole screen.
    VIEW = "VIEW PRINT" effect[runtime] (top: Option<i16>, bottom: Option<i16>) {
        let screen = &mut runtime.console.screen;
        screen.set_view(ranged(top.unwrap_or(1), 1..=255)? - 1..bottom.map_or(screen.height(), |bottom| bottom as usize))?
    }
    /// Is silent, like `PRINT CHR$(7);`.
    BEEP = "BEEP" effect[runtime] () { runtime.console.write(&[7])? }

    /// The next key, or `""` if there is none.
    NEXT_KEY = "INKEY$" effect[runtime] () -> Vec<u8> { runtime.console.poll_key()?.into_iter().collect() }
    /// Sets the text of a function key, or defines one of the keys 15 to 25 for `ON KEY`.
    SOFT_KEY = "KEY" effect[runtime] (key: i16, text: &[u8]) {
        let index = match key {
            15..=25 => return require(text.len() == 2, Fault::IllegalArgument).map(Into::into),
            30 | 31 => key as usize - 20,
            _ => ranged(key, 1..=10)? - 1,
        };
        runtime.console.soft_keys[index] = text.iter().copied().take(SOFT_KEY_LENGTH).collect()
    }
    /// Prints the texts of the function keys.
    LIST_KEYS = "KEY LIST" effect[runtime] () {
        for (index, text) in runtime.console.soft_keys.clone().iter().enumerate() {
            runtime.console.write(&[format!("F{:<3}", index + 1).as_bytes(), text, b"\n"].concat())?;
        }
    }
    /// Shows the texts of the function keys in the bottom row.
    SHOW_KEYS = "KEY ON" effect[runtime] () {
        let labels = runtime.console.soft_keys.iter().zip(b"1234567890").flat_map(|(text, &digit)| {
            std::iter::once(digit).chain(text.iter().copied().take(6)).chain(std::iter::repeat(b' ')).take(8)
        });
        runtime.console.screen.set_bottom_row(&labels.collect::<Vec<u8>>())
    }
    /// Clears the bottom row.
    HIDE_KEYS = "KEY OFF" effect[runtime] () { runtime.console.screen.set_bottom_row(&[]) }
}
