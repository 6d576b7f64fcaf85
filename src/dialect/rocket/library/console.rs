//! The screen and the keyboard. Colours show nothing, and no key is ever held.

use jiffy_runtime::Runtime;
use jiffy_runtime::console::Display;
use jiffy_runtime::console::unicode::{COLUMNS, ROWS};
use jiffy_runtime::print::Device;

/// Moves the cursor if a place is given, and gives its row.
fn locate(runtime: &mut Runtime, place: Option<[i64; 2]>) -> i64 {
    let Display::Unicode(screen) = &mut runtime.console.display else { return 0 };
    if let Some([column, row]) = place {
        (screen.column, screen.row) =
            (column.clamp(0, COLUMNS as i64 - 1) as usize, row.clamp(0, ROWS as i64 - 1) as usize);
    }
    screen.row as i64
}

builtins! {
    /// `PRINT`
    PRINT = "print" effect[runtime] (text: &[u8]) { runtime.console.write(text)? }
    /// `INPUT`
    READ_LINE = "read line" effect[runtime] () -> Vec<u8> {
        let line = runtime.console.read_line()?;
        runtime.console.end_typed_line()?;
        line.into_iter().filter(|&byte| byte != 0).collect()
    }
    /// `KGET`
    READ_KEY = "read key" effect[runtime] () -> Vec<u8> {
        runtime.console.watch_keys(runtime.events.attention());
        Some(runtime.console.read_key()?).into_iter().filter(|&key| key != 0).collect()
    }
    /// With "", a waiting key if there is one. Otherwise it asks whether that key is held.
    INKEY = "INKEY$" effect[runtime] (key: Option<&[u8]>) -> Vec<u8> {
        runtime.console.watch_keys(runtime.events.attention());
        if key.is_none_or(<[u8]>::is_empty) { runtime.console.poll_key()?.into_iter().collect() } else { Vec::new() }
    }
    /// Clears the screen.
    CLS = "CLS" effect[runtime] () { locate(runtime, Some([0, 0])); }
    /// Moves the cursor, counting from 1.
    CURSOR = "CURSOR" effect[runtime] (column: i64, row: i64) { locate(runtime, Some([column.saturating_sub(1), row.saturating_sub(1)])); }
    /// Sets the colour of text. `COLOR` is the same.
    COLOUR = "COLOUR" effect[_] (_colour: i64) {}
    /// Sets the colour behind text.
    BACKGROUND = "BACKGROUND" effect[_] (_colour: i64) {}
    /// The cursor's column, from 0.
    CURRENTX = "CURRENTX" effect[runtime] () -> i64 { runtime.console.column() as i64 }
    /// The cursor's row, from 0.
    CURRENTY = "CURRENTY" effect[runtime] () -> i64 { locate(runtime, None) }
    /// The columns of the screen.
    TERMWIDTH = "TERMWIDTH" pure () -> i64 { COLUMNS as i64 }
    /// The rows of the screen.
    TERMHEIGHT = "TERMHEIGHT" pure () -> i64 { ROWS as i64 }
    /// Whether Ctrl is held.
    CTRLKEY = "CTRLKEY" pure () -> i64 { 0 }
    /// Whether Shift is held.
    SHIFTKEY = "SHIFTKEY" pure () -> i64 { 0 }
    /// Whether Alt is held.
    ALTKEY = "ALTKEY" pure () -> i64 { 0 }
    /// Whether Caps Lock is on.
    CAPSLOCK = "CAPSLOCK" pure () -> i64 { 0 }
}
