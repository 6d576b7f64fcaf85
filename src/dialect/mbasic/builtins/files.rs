//! CP/M's files.

use jiffy_runtime::files::{Mode, OpenFile, SECTOR, split_path};
use jiffy_runtime::memory::Location;
use jiffy_runtime::print::{Device, SCREEN};
use jiffy_runtime::{Fault, Machine, Outcome, Runtime, fail, require};

use crate::dialect::microsoft::ranged;
use crate::dialect::numbered::STRING_LIMIT;

pub const LAST_FILE: i16 = 3;
const SECTORS_PER_EXTENT: u64 = 128;
const LIMIT: usize = STRING_LIMIT as usize;

/// An open file whose mode `suits`. One that is not open has the wrong mode too.
fn in_mode(runtime: &mut Runtime, file: i64, suits: impl Fn(Mode) -> bool) -> Outcome<&mut OpenFile> {
    require((0..=LAST_FILE.into()).contains(&file), Fault::BadFileNumber)?;
    Ok(runtime.files.get(file).ok().filter(|file| suits(file.mode)).ok_or(Fault::BadFileMode)?)
}

fn usable(runtime: &mut Runtime, file: i64, writes: bool) -> Outcome<&mut OpenFile> {
    in_mode(runtime, file, |mode| mode != if writes { Mode::Input } else { Mode::Output })
}

/// A record is at most a sector, unless MBASIC was started with `/S`. Files with longer records must still open,
/// so the limit for an existing file is its own length.
fn longest_record(runtime: &Runtime, name: &[u8]) -> u64 {
    let metadata = runtime.files.folder.resolve(name).ok().and_then(|path| path.metadata().ok());
    metadata.map_or(0, |metadata| metadata.len()).max(SECTOR)
}

builtins! {
    /// CP/M has no file without a stem. One of the host's that exists, such as `.profile`, can still be named.
    CHECK_NAME = "check file name" effect[runtime] (name: &[u8]) {
        let has_stem = !matches!(split_path(name.trim_ascii()).1, [] | [b'.', ..]);
        require(!matches!(name, [drive, b':', ..] if !drive.is_ascii_alphabetic()), Fault::BadFileName)?;
        require(has_stem || runtime.files.folder.resolve(name)?.is_file(), Fault::BadFileName)?
    }
    /// `OPEN`
    OPEN = "open" effect[runtime] (mode: &[u8], file: i16, name: &[u8], length: Option<i16>) {
        let mode = match mode.first().map(u8::to_ascii_uppercase) {
            Some(b'I') => Mode::Input,
            Some(b'O') => Mode::Output,
            Some(b'R') => Mode::Random,
            _ => return fail(Fault::BadFileMode),
        };
        require((1..=LAST_FILE).contains(&file), Fault::BadFileNumber)?;
        let has_length = length.is_some();
        let length = length.unwrap_or(SECTOR as i16);
        let longest = if length > SECTOR as i16 { longest_record(runtime, name) } else { SECTOR };
        runtime.files.open(file.into(), name, mode, ranged(length, 1..=longest as i64)?)?;
        let file = runtime.files.get(file.into())?;
        (file.pads_sector, file.leaves_fields) = (mode == Mode::Output, true);
        // Only a random file's length is read, so that of any other is left over at the end of the statement.
        require(!has_length || mode == Mode::Random, Fault::Syntax)?
    }
    /// Checks a file for `GET` or `PUT`.
    REQUIRE_RANDOM = "require random" effect[runtime] (file: i16) { in_mode(runtime, file.into(), |mode| mode == Mode::Random)?; }
    /// Checks a file for `PRINT #` or `INPUT #`, and gives its channel.
    CHANNEL = "checked channel" effect[runtime] (file: i16, writes: i16) -> i64 { usable(runtime, file.into(), writes != 0).map(|_| file.into())? }
    /// The end of `WRITE`, which fills the rest of a record with blanks.
    END_WRITE = "end write" effect[runtime] (channel: i64) {
        let room = if channel == SCREEN { 0 } else { runtime.files.get(channel)?.record_room() };
        runtime.device(channel)?.write(&vec![b' '; room.saturating_sub(2)])?;
        runtime.device(channel)?.new_line()?
    }
    /// Follows output to a file, in a program that has fields.
    REFRESH_FIELDS = "refresh fields" system[Machine { runtime, memory }] () { runtime.files.refresh_all_fields(memory) }
    /// Precedes a `SWAP` of strings that may be fields.
    SWAP_FIELDS = "swap fields" effect[runtime] (first: Location, second: Location) { runtime.files.swap_fields(first, second) }
    /// One item of `INPUT #`.
    ITEM = "file item" effect[runtime] (channel: i64, wants_number: i16) -> Vec<u8> {
        let file = runtime.files.get(channel)?;
        if wants_number != 0 { file.read_number_item(LIMIT)? } else { file.read_text_item(b" ", LIMIT)? }
    }
    /// `LINE INPUT #`
    LINE = "file line" effect[runtime] (channel: i64) -> Vec<u8> { runtime.files.get(channel)?.read_line(LIMIT)? }
    /// `INPUT$`
    BYTES = "file bytes" effect[runtime] (file: i16, count: i16) -> Vec<u8> { usable(runtime, file.into(), false)?.read_bytes(count as usize)? }
    /// `LOF`: the sectors in the file's last extent.
    SECTORS = "sectors" effect[runtime] (file: i16) -> i16 {
        runtime.files.get(file.into())?.length()?.div_ceil(SECTOR).checked_sub(1).map_or(0, |last| last % SECTORS_PER_EXTENT + 1) as i16
    }
    /// `FILES`
    DIRECTORY = "directory" effect[runtime] (pattern: &[u8]) {
        for path in runtime.files.folder.matching(pattern)?.into_iter().filter(|path| path.is_file()) {
            let [name, extension] = [path.as_path().file_stem(), path.as_path().extension()].map(|part| part.unwrap_or_default().to_string_lossy());
            runtime.console.item(&runtime.code_page.encode(&format!("{name:8}{}{extension:3}  ", if extension.is_empty() { ' ' } else { '.' }))?)?;
        }
    }
}
