//! Listing, saving and loading programs. The running one is passed as the file that `SAVE` would write.

use jiffy_runtime::files::{SECTOR, with_extension};
use jiffy_runtime::number::mbf::Random;
use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, Machine, Outcome, require};

use super::memory::Ram;
use crate::dialect::Math;
use crate::dialect::mbasic::errors::DIRECT_STATEMENT;
use crate::dialect::mbasic::saved;
use crate::dialect::mbasic::words::{self, Piece};
use crate::dialect::numbered::TABLE_PREFIX;
use crate::dialect::numbered::inventory::{Inventory, bequeath};
use crate::dialect::numbered::listing::Listing;

const EXTENSION: &[u8] = b".BAS";
const END_OF_TEXT: u8 = 26;

// The options of `CHAIN`.
pub const MERGE: i16 = 1;
pub const ALL: i16 = 2;
pub const NATIVE: i16 = 4;

/// Where `CHAIN` has asked the next program to begin.
#[derive(Default)]
pub struct StartLine(pub Option<u16>);

fn lines(image: &[u8]) -> Listing {
    saved::lines_of(image).unwrap_or_default()
}

fn is_within(range: i64, number: u16) -> bool {
    (range >> 16..=range & 0xFFFF).contains(&number.into())
}

/// A protected program cannot be shown.
fn as_text(image: &[u8], range: i64) -> Outcome<Vec<u8>> {
    require(!saved::is_protected(image), Fault::IllegalArgument)?;
    let chosen = lines(image).0.into_iter().filter(|(number, _)| is_within(range, *number));
    let with_breaks =
        |line: &[u8]| words::expand(line).split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\n\r"[..]);
    Ok(chosen
        .flat_map(|(number, (line, _))| {
            [format!("{number} ").into_bytes(), with_breaks(&line), b"\r\n".into()].concat()
        })
        .collect())
}

fn reset(machine: &mut Machine, closes_files: bool) -> Outcome<()> {
    let Machine { runtime, memory } = machine;
    runtime.forget_program();
    *runtime.own() = Random::default();
    if closes_files { runtime.files.close_all(memory) } else { Ok(()) }
}

fn forget_array_base(machine: &mut Machine) {
    (machine.runtime.array_base, machine.runtime.own::<Ram>().has_array_base) = (0, false);
}

builtins! {
    /// What `CLEAR` and `RUN` reset, apart from the variables.
    RESET = "reset" system[machine] (top: Option<i32>) {
        let ram = machine.runtime.own::<Ram>();
        ram.top = top.map(|top| top as usize).or(ram.top);
        forget_array_base(machine);
        reset(machine, true)?
    }
    /// `RESTORE`, to the first item in or after a line.
    RESTORE = "restore line" effect[runtime] (line: i32) { runtime.data.position = runtime.data.items.partition_point(|item| item.line < line as u32) }
    /// `LIST`
    LIST = "list" effect[runtime] (image: &[u8], range: i64) { runtime.console.write(&as_text(image, range)?)? }
    /// `RENUM` ends the run, so all that shows of it is this.
    REPORT_MISSING_LINES = "report missing lines" effect[runtime] (image: &[u8]) {
        let lines = lines(image).0;
        for (number, (line, _)) in &lines {
            for piece in words::pieces(line).0 {
                if let Piece::LineNumber(target @ 1..) = piece
                    && lines.binary_search_by_key(&target, |line| line.0).is_err()
                {
                    runtime.console.write(format!("Undefined line {target} in {number}\r\n").as_bytes())?;
                }
            }
        }
    }
    /// `SAVE`, in the form that its letter chooses.
    SAVE = "save" effect[runtime] (image: &[u8], name: &[u8], form: &[u8]) {
        require(form == b"P" || !saved::is_protected(image), Fault::IllegalArgument)?;
        let mut contents = if form == b"A" { as_text(image, 0xFFFF)? } else { saved::tokenised(&lines(image), form == b"P") };
        contents.resize((contents.len() + 1).next_multiple_of(SECTOR as usize), END_OF_TEXT);
        runtime.files.write_whole(&with_extension(name, EXTENSION), &contents)?
    }
    /// `LOAD`, `MERGE` and `RUN` of a file.
    LOAD = "load" system[machine] (name: &[u8], runs: i16, keeps_files: i16) {
        machine.runtime.successor = Some(machine.runtime.files.read_program(name, EXTENSION)?).filter(|_| runs != 0);
        forget_array_base(machine);
        reset(machine, keeps_files == 0)?
    }
    /// `CHAIN`. The common variables' names have blanks between them.
    CHAIN = "chain" system[machine] (image: &[u8], name: &[u8], options: i16, common: &[u8], line: Option<i32>, deleted: Option<i64>) {
        let mut successor = machine.runtime.files.read_program(name, EXTENSION)?;
        let common: Vec<_> = str::from_utf8(common).unwrap_or_default().split_whitespace().collect();
        let is_missing = |entry: &&crate::dialect::numbered::inventory::Entry| entry.rank(&machine.memory).is_none();
        let mut missing = machine.runtime.own::<Inventory>().entries.iter().filter(is_missing).map(|entry| entry.species.spell(&entry.base, entry.kind));
        require(options & ALL != 0 || !missing.any(|name| common.contains(&name.as_str())), Fault::IllegalArgument)?;

        let is_text = saved::is_text(&successor.contents);
        if options & MERGE != 0 {
            require(is_text, Fault::BadFileMode)?;
            let mut kept = lines(image);
            kept.0.retain(|(number, _)| !deleted.is_some_and(|range| is_within(range, *number)));
            let math = if options & NATIVE != 0 { Math::Native } else { Math::Exact };
            let merged = saved::merge(kept, &successor.path, &successor.contents, math).map_err(|_| Fault::Code(DIRECT_STATEMENT))?;
            successor.contents = saved::tokenised(&merged.listing, saved::is_protected(image));
        }
        bequeath(machine, |name| match name.starts_with('~') {
            true => options & MERGE != 0 && name.starts_with(TABLE_PREFIX),
            false => options & ALL != 0 || common.contains(&name),
        });
        (machine.runtime.successor, machine.runtime.own::<StartLine>().0) = (Some(successor), line.map(|line| line as u16));
        reset(machine, is_text)?
    }
}
