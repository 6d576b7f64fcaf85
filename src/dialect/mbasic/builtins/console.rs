//! Printing and the keyboard.

use jiffy_runtime::console::{Console, Display};
use jiffy_runtime::items::{self, Item};
use jiffy_runtime::number::using::Style;
use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, Outcome, require};

use crate::dialect::microsoft::print::{float_type, print_field};
use crate::dialect::numbered::STRING_LIMIT;
use crate::dialect::numbered::builtins::exact::{double, is_number, take_number};

/// The width that means no width.
const UNLIMITED: i16 = 255;

pub fn typed_line(console: &mut Console, prompt: &[u8], stays_on_line: bool) -> Outcome<Vec<u8>> {
    console.write(prompt)?;
    let mut line = console.read_line()?;
    line.truncate(STRING_LIMIT as usize);
    if !stays_on_line {
        console.end_typed_line()?;
    }
    Ok(line)
}

builtins! {
    /// Bytes as they are, which wrap only one by one.
    WRITE = "write" effect[runtime] (channel: i64, bytes: &[u8]) { runtime.device(channel)?.write(bytes)? }
    /// One number of `PRINT USING` in IEEE arithmetic.
    USING_NATIVE_NUMBER = "using native number" effect[runtime] (channel: i64, format: &[u8], position: i32, number: f64, is_single: i16) -> i32 {
        print_field(runtime, channel, format, position, Style::Mbasic, |field, output| field.show_number(number, float_type(is_single), output))?
    }
    /// One number of `PRINT USING`, given as a double.
    USING_NUMBER = "using exact number" effect[runtime] (channel: i64, format: &[u8], position: i32, number: i64, is_single: i16) -> i32 {
        let (number, is_single) = (double(number), is_single != 0);
        print_field(runtime, channel, format, position, Style::Mbasic, |field, output| {
            let field = field.for_number()?;
            if field.exponent.is_none() && number.to_ieee().abs() >= 1e16 {
                // The original loses the sign here.
                let number = number.magnitude();
                output.push(b'%');
                output.extend(if is_single { number.to_single()?.format()? } else { number.format()? });
            } else {
                let digits = if is_single { number.to_single()?.digits()? } else { number.digits()? };
                field.show(number.is_negative(), digits, if is_single { 'E' } else { 'D' }, output);
            }
            Ok(())
        })?
    }
    /// `WIDTH`
    WIDTH = "width" effect[runtime] (columns: i16) {
        if let Display::Teletype(teletype) = &mut runtime.console.display {
            teletype.width = (columns != UNLIMITED).then_some(columns as usize)
        }
    }
    /// `POS`
    COLUMN = "column" effect[runtime] () -> i16 { runtime.console.column() as i16 + 1 }

    /// Asks until the reply has one suitable item for each suffix.
    ASK = "ask" effect[runtime] (prompt: &[u8], stays_on_line: i16, suffixes: &[u8]) -> Vec<u8> {
        let suits = |(item, &suffix): (&Item, &u8)| !item.malformed && (suffix == b'$' || !item.quoted && is_number(&item.text, false));
        loop {
            let reply = typed_line(&mut runtime.console, prompt, stays_on_line != 0)?;
            let items = items::split(&reply);
            let overflows = |(item, &suffix): (&Item, &u8)| suffix != b'$' && take_number(&mut &item.text[..], suffix == b'#').is_err();
            if items.iter().zip(suffixes).any(overflows) {
                require(runtime.trap.handler.is_none(), Fault::Overflow)?;
                runtime.console.write(b"Overflow\r\n")?;
            } else if items.len() == suffixes.len() && items.iter().zip(suffixes).all(suits) {
                break reply;
            }
            runtime.console.write(b"?Redo from start\r\n")?;
        }
    }
    /// One item of such a reply.
    REPLY_ITEM = "reply item" effect[_] (reply: &[u8], index: i32) -> Vec<u8> { items::split(reply).into_iter().nth(index as usize).map(|item| item.text).unwrap_or_default() }
    /// A reply to `LINE INPUT`.
    ASK_LINE = "ask line" effect[runtime] (prompt: &[u8], stays_on_line: i16) -> Vec<u8> { typed_line(&mut runtime.console, prompt, stays_on_line != 0)? }
    /// `INPUT$`
    KEYS = "keys" effect[runtime] (count: i16) -> Vec<u8> { (0..count).map(|_| runtime.console.read_key()).collect::<Outcome<_>>()? }
    /// `INKEY$`
    NEXT_KEY = "next key" effect[runtime] () -> Vec<u8> { runtime.console.poll_key()? }
}
