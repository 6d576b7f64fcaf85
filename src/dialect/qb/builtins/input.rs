//! The steps of `INPUT`, `LINE INPUT` and `READ`. A target's type is passed as its suffix.

use jiffy_runtime::console::Console;
use jiffy_runtime::items::{self, Item};
use jiffy_runtime::number::parse;
use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, Outcome, require};

use super::ranged;
use crate::dialect::qb::STRING_LIMIT;
use crate::dialect::qb::syntax::suffix_type;
use crate::program::Type;

const LIMIT: usize = STRING_LIMIT as usize;

fn target_types(suffixes: &[u8]) -> Vec<Type> {
    suffixes.iter().filter_map(|&suffix| suffix_type(suffix.into())).collect()
}

/// The item's number, if it suits a target of this type. Any item but a malformed one suits a string.
fn number_for(item: &Item, target: Type) -> Outcome<f64> {
    require(!item.malformed && (target == Type::Text || !item.quoted), Fault::Syntax)?;
    match target {
        Type::Int(int_type) => Ok(int_type.round(parse::whole(&item.text)?)? as f64),
        Type::Float(float_type) => float_type.fit(parse::whole(&item.text)?),
        Type::Text | Type::Bytes(_) => Ok(0.0),
    }
}

fn prompted_line(console: &mut Console, prompt: &[u8]) -> Outcome<Vec<u8>> {
    console.write(prompt)?;
    let line = console.read_line()?;
    require(line.len() <= LIMIT, Fault::StringTooLong)?;
    Ok(line)
}

/// Asks until the reply has one suitable item for each target.
pub fn ask(console: &mut Console, prompt: &[u8], stay_on_line: bool, targets: &[Type]) -> Outcome<Vec<u8>> {
    loop {
        let reply = prompted_line(console, prompt)?;
        let items = items::split(&reply);
        let suits = items.iter().zip(targets).try_for_each(|(item, &target)| number_for(item, target).map(drop));
        let verdict = suits.and(require(items.len() == targets.len(), Fault::Syntax));
        if verdict.is_err() || !stay_on_line {
            console.end_typed_line()?;
        }
        match verdict {
            Ok(()) => return Ok(reply),
            Err(fault) if *fault.cause() == Fault::Overflow => console.write(b"\nOverflow\nRedo from start\n")?,
            Err(_) => console.write(b"\nRedo from start\n")?,
        }
    }
}

builtins! {
    /// A checked reply to `INPUT`.
    ASK = "ask" effect[runtime] (prompt: &[u8], stay_on_line: i16, suffixes: &[u8]) -> Vec<u8> {
        ask(&mut runtime.console, prompt, stay_on_line != 0, &target_types(suffixes))?
    }
    /// One item of such a reply.
    REPLY_ITEM = "reply item" effect[_] (reply: &[u8], index: i32) -> Vec<u8> { items::split(reply).swap_remove(index as usize).text }
    /// A reply to `LINE INPUT`.
    ASK_LINE = "ask line" effect[runtime] (prompt: &[u8], stay_on_line: i16) -> Vec<u8> {
        let reply = prompted_line(&mut runtime.console, prompt)?;
        if stay_on_line == 0 {
            runtime.console.end_typed_line()?;
        }
        reply
    }
    /// So many keys, without showing them, or so many bytes of a file. File 0 is the keyboard.
    CHARACTERS = "INPUT$" effect[runtime] (count: i16, file: Option<i16>) -> Vec<u8> {
        let count = ranged(count, 0..=LIMIT as i64)?;
        match file.filter(|&file| file != 0) {
            Some(file) => runtime.input_file(file.into())?.read_bytes(count)?,
            None => (0..count).map(|_| runtime.console.read_key()).collect::<Outcome<_>>()?,
        }
    }

    /// `LINE INPUT #`.
    FILE_LINE = "input line" effect[runtime] (file: i16) -> Vec<u8> { runtime.input_file(file.into())?.read_line(LIMIT)? }
    /// One string of `INPUT #`.
    FILE_TEXT = "input text" effect[runtime] (file: i16) -> Vec<u8> { runtime.input_file(file.into())?.read_text_item(b" \t", LIMIT)? }
    /// One number of `INPUT #`.
    FILE_NUMBER = "input number" effect[runtime] (file: i16) -> f64 {
        parse::prefix(&runtime.input_file(file.into())?.read_number_item(LIMIT)?)?
    }

    /// One string of `READ`.
    DATA_TEXT = "read text" effect[runtime] () -> Vec<u8> { runtime.data.read(|item| Ok(item.text.clone()))? }
    /// One number of `READ`.
    DATA_NUMBER = "read number" effect[runtime] (suffix: &[u8]) -> f64 { runtime.data.read(|item| number_for(item, target_types(suffix)[0]))? }
}
