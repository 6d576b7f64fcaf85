//! Listing, saving and loading programs. The running one is passed as the file that `SAVE` would write.

use jiffy_runtime::files::{SECTOR, with_extension};
use jiffy_runtime::number::mbf::Random;
use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, Machine, Outcome, require};

use super::memory::Ram;
use crate::dialect::Math;
use crate::dialect::mbasic::errors::DIRECT_STATEMENT;
use crate::dialect::mbasic::saved;
use crate::dialect::mbasic::words::{self, LAST_LINE};
use crate::dialect::numbered::TABLE_PREFIX;
use crate::dialect::numbered::direct::{Order, StartLine};
use crate::dialect::numbered::inventory::{Inventory, bequeath};
use crate::dialect::numbered::listing::Listing;

const EXTENSION: &[u8] = b".BAS";
const END_OF_TEXT: u8 = 26;

// The options of `CHAIN`.
pub const MERGE: i16 = 1;
pub const ALL: i16 = 2;
pub const NATIVE: i16 = 4;

fn lines(image: &[u8]) -> Listing {
    saved::lines_of(image).0
}

fn is_within(range: i64, number: u16) -> bool {
    (range >> 16..=range & 0xFFFF).contains(&number.into())
}

/// The program without a range of lines, whose last must exist.
fn without_lines(image: &[u8], range: i64) -> Outcome<Listing> {
    let mut kept = lines(image);
    let has_last = kept.0.iter().any(|&(number, _)| i64::from(number) == range & 0xFFFF && is_within(range, number));
    require(has_last, Fault::IllegalArgument)?;
    kept.0.retain(|(number, _)| !is_within(range, *number));
    Ok(kept)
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
    RESET = "reset" system[machine] (top: Option<i32>, stack: Option<i32>) {
        machine.runtime.own::<Ram>().resize(top.map(|top| top as usize), stack.map(|stack| stack as usize))?;
        forget_array_base(machine);
        reset(machine, true)?
    }
    /// Whether the error being handled is a full stack.
    HAS_FULL_STACK = "has full stack" effect[runtime] () -> i16 {
        runtime.trap.handling.as_ref().is_some_and(|error| *error.cause() == Fault::OutOfStack).into()
    }
    /// Forgets where the open subroutines return to.
    FORGET_RETURNS = "forget returns" reflective[machine] () { machine.memory.returns.edit(Vec::clear) }
    /// `RESTORE`, to the first item in or after a line.
    RESTORE = "restore line" effect[runtime] (line: i32) { runtime.data.position = runtime.data.items.partition_point(|item| item.line < line as u32) }
    /// `LIST`
    LIST = "list" effect[runtime] (image: &[u8], range: i64) { runtime.console.write(&as_text(image, range)?)? }
    /// `END`
    CLOSE_ALL = "close all" system[Machine { runtime, memory }] () { runtime.files.close_all(memory)? }
    /// `DELETE`
    DELETE = "delete" effect[runtime] (image: &[u8], range: i64) { *runtime.own() = Order::Become(without_lines(image, range)?) }
    /// `RENUM`: gives the lines from `from` on the numbers from `first` on.
    RENUMBER = "renumber" effect[runtime] (image: &[u8], first: Option<i32>, from: Option<i32>, step: Option<i32>) {
        let (old, (first, from, step)) = (lines(image).0, (first.unwrap_or(10), from.unwrap_or(0), step.unwrap_or(10)));
        let kept = old.iter().take_while(|line| i32::from(line.0) < from).count();
        let new = |index: usize| index.checked_sub(kept).map_or(old[index].0.into(), |later| i64::from(first) + later as i64 * i64::from(step));
        let is_in_order = (1..old.len()).all(|index| new(index - 1) < new(index) || index < kept);
        require(is_in_order && (0..old.len()).all(|index| new(index) <= LAST_LINE.into()), Fault::IllegalArgument)?;
        let mut listing = Listing::default();
        for (index, (number, (line, span))) in old.iter().enumerate() {
            let line = words::with_line_numbers(line, |target| match old.binary_search_by_key(&target, |line| line.0) {
                Ok(found) => Ok(new(found) as u16),
                Err(_) if target == 0 => Ok(0),
                Err(_) => runtime.console.write(format!("Undefined line {target} in {number}\r\n").as_bytes()).map(|()| target),
            })?;
            listing.0.push((new(index) as u16, (line, *span)));
        }
        *runtime.own() = Order::Become(listing)
    }
    /// `SAVE`, in the form that its letter chooses.
    SAVE = "save" effect[runtime] (image: &[u8], name: &[u8], form: &[u8]) {
        require(form == b"P" || !saved::is_protected(image), Fault::IllegalArgument)?;
        let mut contents = if form == b"A" { as_text(image, 0xFFFF)? } else { saved::tokenised(&lines(image), form == b"P") };
        if form == b"A" && runtime.code_page.needs_unicode() {
            contents = runtime.code_page.decode(&contents).into();
        }
        contents.resize((contents.len() + 1).next_multiple_of(SECTOR as usize), END_OF_TEXT);
        runtime.files.write_whole(&with_extension(name, EXTENSION), &contents)?
    }
    /// `LOAD`, `MERGE` and `RUN` of a file.
    LOAD = "load" system[machine] (name: &[u8], runs: i16, keeps_files: i16, merges: i16) {
        let file = machine.runtime.files.read_program(name, EXTENSION)?;
        if runs != 0 { machine.runtime.successor = Some(file) } else { *machine.runtime.own() = Order::Load { file, merges: merges != 0 } }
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
            let kept = deleted.map_or_else(|| Ok(lines(image)), |range| without_lines(image, range))?;
            let math = if options & NATIVE != 0 { Math::Native } else { Math::Exact };
            let merged = saved::merge(kept, &successor.path, &successor.contents, math, &machine.runtime.code_page).map_err(|_| Fault::Code(DIRECT_STATEMENT))?;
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
