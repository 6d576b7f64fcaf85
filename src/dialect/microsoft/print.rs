//! The steps of `PRINT`, `PRINT USING` and `WRITE`.
//!
//! Each step is given its channel, and its place in the format, so a `PRINT` within an item disturbs nothing.

use jiffy_runtime::number::using::{self, Field, Style};
use jiffy_runtime::number::{FloatType, format};
use jiffy_runtime::{Outcome, Runtime};

pub fn float_type(is_single: i16) -> FloatType {
    if is_single != 0 { FloatType::F32 } else { FloatType::F64 }
}

fn print_number(runtime: &mut Runtime, channel: i64, mut text: Vec<u8>) -> Outcome<()> {
    text.push(b' ');
    runtime.device(channel)?.item(&text)
}

/// Prints up to and through the next field, and returns the position after it.
pub fn print_field(
    runtime: &mut Runtime,
    channel: i64,
    format: &[u8],
    position: i32,
    style: Style,
    show: impl FnOnce(Field, &mut Vec<u8>) -> Outcome<()>,
) -> Outcome<i32> {
    let mut output = Vec::new();
    let found = using::next_field(format, position as usize, style, &mut output);
    let next = found.and_then(|(field, next)| show(field, &mut output).map(|()| next as i32));
    // The literal text before an error is printed all the same.
    runtime.device(channel)?.write(&output)?;
    next
}

builtins! {
    /// Checks that a file can be printed to, and gives its channel.
    CHANNEL = "channel" effect[runtime] (file: i16) -> i64 {
        runtime.files.get(file.into())?.require_writable()?;
        file.into()
    }
    /// One string item.
    TEXT = "print text" effect[runtime] (channel: i64, text: &[u8]) { runtime.device(channel)?.item(text)? }
    /// One integer item.
    INTEGER = "print integer" effect[runtime] (channel: i64, number: i64) { print_number(runtime, channel, format::integer(number))? }
    /// One float item.
    FLOAT = "print float" effect[runtime] (channel: i64, number: f64, is_single: i16) {
        print_number(runtime, channel, format::float(number, float_type(is_single)))?
    }
    /// A comma.
    ZONE = "print zone" effect[runtime] (channel: i64) { runtime.device(channel)?.next_zone()? }
    /// `TAB`.
    TAB = "print tab" effect[runtime] (channel: i64, column: i16) { runtime.device(channel)?.tab(column.into())? }
    /// `SPC`.
    SPACES = "print spaces" effect[runtime] (channel: i64, count: i16) { runtime.device(channel)?.spaces(count.into())? }
    /// The end of the line.
    NEW_LINE = "print line end" effect[runtime] (channel: i64) { runtime.device(channel)?.new_line()? }

    /// One string of `PRINT USING`.
    USING_TEXT = "using text" effect[runtime] (channel: i64, format: &[u8], position: i32, text: &[u8]) -> i32 {
        print_field(runtime, channel, format, position, Style::default(), |field, output| field.show_text(text, output))?
    }
    /// One number of `PRINT USING`.
    USING_NUMBER = "using number" effect[runtime] (channel: i64, format: &[u8], position: i32, number: f64, is_single: i16) -> i32 {
        print_field(runtime, channel, format, position, Style::default(), |field, output| field.show_number(number, float_type(is_single), output))?
    }
    /// The literal text after the last field used.
    USING_END = "using end" effect[runtime] (channel: i64, format: &[u8], position: i32) {
        let mut output = Vec::new();
        using::advance(format, position as usize, Style::default(), &mut output);
        runtime.device(channel)?.write(&output)?
    }

    /// One string of `WRITE`, with what follows it.
    WRITE_TEXT = "write text" effect[runtime] (channel: i64, text: &[u8], separator: &[u8]) {
        runtime.device(channel)?.write(&[b"\"", text, b"\"", separator].concat())?
    }
    /// One number of `WRITE`, with what follows it.
    WRITE_NUMBER = "write number" effect[runtime] (channel: i64, number: f64, is_single: i16, separator: &[u8]) {
        runtime.device(channel)?.write(&[format::float(number, float_type(is_single)).trim_ascii_start(), separator].concat())?
    }
}
