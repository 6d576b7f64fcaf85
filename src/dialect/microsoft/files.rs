//! Files and folders.

use jiffy_runtime::files::{DosDevice, Folder, Mode, OpenFile, split_path};
use jiffy_runtime::memory::Location;
use jiffy_runtime::number::IntType;
use jiffy_runtime::{Fault, Outcome, Runtime, fail, require};

use super::ranged;
use crate::program::build::Builder;
use crate::program::builtin::Builtin;
use crate::program::{Instruction, IntExpression, Place, Store};

const DEFAULT_RECORD_LENGTH: i16 = 128;
/// The width that means no width.
const UNLIMITED: usize = 255;

fn long(value: u64) -> Outcome<i32> {
    Ok(IntType::I32.fit(value as i64)? as i32)
}

/// Refuses a name that has no stem, or a character that means something else to DOS, unless the host has such a file.
/// Names that are merely longer than DOS allows, or have several dots, are accepted.
pub fn require_valid_name(folder: &Folder, path: &[u8]) -> Outcome<()> {
    let (_, last) = split_path(path.trim_ascii());
    let is_reserved = |byte: &u8| *byte < b' ' || b"*?<>|\":".contains(byte);
    let is_valid = !last.starts_with(b".") && !last.iter().any(is_reserved);
    require(is_valid || folder.resolve(path)?.exists(), Fault::BadFileName)
}

/// Whether BASIC's own device of this name can be opened in a mode. Nothing for any other name.
fn device_allows(name: &[u8], mode: Mode) -> Option<bool> {
    match name.to_ascii_uppercase().as_slice() {
        b"SCRN:" => Some(matches!(mode, Mode::Output | Mode::Random)),
        b"CONS:" => Some(mode == Mode::Output),
        b"KYBD:" => Some(mode == Mode::Input),
        [b'L', b'P', b'T', b'1'..=b'3', b':', ..] | [b'C', b'O', b'M', b'1'..=b'4', b':', ..] => Some(true),
        _ => None,
    }
}

/// The name under which `OPEN` finds a device or a file.
fn name_to_open<'a>(folder: &Folder, name: &'a [u8], mode: Mode) -> Outcome<&'a [u8]> {
    if let Some(is_allowed) = device_allows(name, mode) {
        return require(is_allowed, Fault::BadFileMode).map(|()| name);
    }
    require_valid_name(folder, name)?;
    Ok(device_name(folder, name)?.unwrap_or(name))
}

/// An empty name is that of a file or a folder that is `missing`.
fn non_empty(name: &[u8], missing: Fault) -> Outcome<&[u8]> {
    require(!name.is_empty(), missing).map(|()| name)
}

/// BASIC's name for the device that a DOS path means, as `C:\GAMES\NUL` or `CON.TXT` does. The folder must exist,
/// which is how programs test for one. A host file that has such a name is still a file.
fn device_name(folder: &Folder, path: &[u8]) -> Outcome<Option<&'static [u8]>> {
    let (parent, last) = split_path(path.trim_ascii());
    let Some(device) = DosDevice::named(last) else { return Ok(None) };
    let is_in_dev = parent.eq_ignore_ascii_case(br"\DEV\") || parent.eq_ignore_ascii_case(b"/DEV/");
    if !parent.is_empty() && !is_in_dev {
        require(folder.resolve(parent)?.is_dir(), Fault::PathNotFound)?;
    }
    if !is_in_dev && folder.resolve(path)?.is_file() {
        return Ok(None);
    }
    Ok(Some(match device {
        DosDevice::Console => b"CON",
        DosDevice::Null => b"NUL",
        DosDevice::Printer => b"LPT1:",
        DosDevice::SerialPort => b"COM1:",
    }))
}

/// The file of a `GET` or `PUT`, moved to the position.
fn positioned(runtime: &mut Runtime, file: i16, position: Option<i32>) -> Outcome<&mut OpenFile> {
    let file = runtime.files.get(file.into())?;
    require(matches!(file.mode, Mode::Random | Mode::Binary), Fault::BadFileMode)?;
    position.map_or(Ok(()), |position| file.seek(position.into()))?;
    Ok(file)
}

/// The same, for a `GET` or `PUT` that names a variable.
fn positioned_without_fields(runtime: &mut Runtime, file: i16, position: Option<i32>) -> Outcome<&mut OpenFile> {
    require(!runtime.files.get(file.into())?.has_fields(), Fault::FieldActive)?;
    positioned(runtime, file, position)
}

/// Emits a change to a string variable, and then the built-in that tells the files of it, if the program has fields.
pub fn change_text(
    builder: &mut Builder,
    place: Place,
    report: Option<&'static Builtin>,
    change: impl FnOnce(Place) -> Instruction,
) {
    let Some(report) = report else { return builder.emit(change(place)) };
    let place = builder.settle_place(place);
    builder.emit(change(place.clone()));
    builder.perform(report, [IntExpression::Location(Store::Texts, place).into()]);
}

builtins! {
    /// `OPEN`, in either form.
    OPEN = "open" effect[runtime] (mode: &[u8], file: i16, name: &[u8], length: Option<i16>) {
        let mode = match mode.first().map(u8::to_ascii_uppercase) {
            Some(b'I') => Mode::Input,
            Some(b'O') => Mode::Output,
            Some(b'A') => Mode::Append,
            Some(b'R') => Mode::Random,
            Some(b'B') => Mode::Binary,
            _ => return fail(Fault::BadFileMode),
        };
        let name = name_to_open(&runtime.files.folder, name, mode)?;
        let length = length.filter(|&length| length != -1);
        runtime.files.open(file.into(), name, mode, ranged(length.unwrap_or(DEFAULT_RECORD_LENGTH), 1..=i16::MAX.into())?)?
    }
    /// `CLOSE`, for one file.
    CLOSE = "close" system[machine] (file: i16) { machine.runtime.files.close(file.into(), &mut machine.memory)? }
    /// Closes all files.
    CLOSE_ALL = "RESET" system[machine] () { machine.runtime.files.close_all(&mut machine.memory)? }
    /// The lowest file number that is not in use.
    FREE_NUMBER = "FREEFILE" effect[runtime] () -> i16 { runtime.files.free_number()? as i16 }
    /// Whether a file has no more to read or, if random or binary, whether the last `GET` passed its end.
    AT_END = "EOF" effect[runtime] (file: i16) -> i16 { -i16::from(runtime.input_file(file.into())?.at_end()?) }
    /// The bytes in a file.
    LENGTH = "LOF" effect[runtime] (file: i16) -> i32 { long(runtime.files.get(file.into())?.length()?)? }
    /// The last record, byte or 128-byte block that was transferred.
    LAST_POSITION = "LOC" effect[runtime] (file: i16) -> i32 { long(runtime.files.get(file.into())?.last_position())? }
    /// The next record or byte, from 1.
    NEXT_POSITION = "SEEK" effect[runtime] (file: i16) -> i32 { long(runtime.files.get(file.into())?.next_position()?)? }
    /// Moves to a record or byte.
    SEEK = "SEEK" effect[runtime] (file: i16, position: i32) { runtime.files.get(file.into())?.seek(position.into())? }
    /// With 1, a file's mode: 1 input, 2 output, 4 random, 8 append, 32 binary. With 2, its DOS handle.
    ATTRIBUTE = "FILEATTR" effect[runtime] (file: i16, which: i16) -> i32 {
        match (runtime.files.get(file.into())?.mode, ranged(which, 1..=2)?) {
            // DOS keeps the first five handles for its devices.
            (_, 2) => i32::from(file) + 4,
            (Mode::Input, _) => 1,
            (Mode::Output, _) => 2,
            (Mode::Random, _) => 4,
            (Mode::Append, _) => 8,
            (Mode::Binary, _) => 32,
        }
    }
    /// Sets the column at which `PRINT #` starts a new line.
    WIDTH = "WIDTH #" effect[runtime] (file: i16, columns: i16) {
        runtime.files.get(file.into())?.width = Some(ranged(columns, 1..=255)?).filter(|&columns| columns != UNLIMITED)
    }
    /// Checks its arguments. Jiffy keeps no other process out of a file.
    LOCK = "LOCK" effect[runtime] (file: i16, first: Option<i32>, last: Option<i32>) { check_lock(runtime, file, first, last)? }
    /// Checks its arguments.
    UNLOCK = "UNLOCK" effect[runtime] (file: i16, first: Option<i32>, last: Option<i32>) { check_lock(runtime, file, first, last)? }

    /// `GET` into the record buffer.
    GET_RECORD = "get record" system[machine] (file: i16, position: Option<i32>) {
        let file = positioned(&mut machine.runtime, file, position)?;
        require(file.mode == Mode::Random, Fault::Code(VARIABLE_REQUIRED))?;
        file.get(0)?;
        file.refresh_fields(&mut machine.memory)
    }
    /// `PUT` from the record buffer.
    PUT_RECORD = "put record" effect[runtime] (file: i16, position: Option<i32>) {
        let file = positioned(runtime, file, position)?;
        require(file.mode == Mode::Random, Fault::Code(VARIABLE_REQUIRED))?;
        file.put_record()?
    }
    /// `GET` for a variable of this size. In a random file, a variable-length string has its length before it.
    GET = "get" effect[runtime] (file: i16, position: Option<i32>, size: i32, is_string: i16) -> Vec<u8> {
        let file = positioned_without_fields(runtime, file, position)?;
        if is_string != 0 && file.mode == Mode::Random {
            let record = file.get(2)?;
            record[2..].get(..u16::from_le_bytes([record[0], record[1]]).into()).ok_or(Fault::BadRecordLength)?.to_vec()
        } else {
            let mut bytes = file.get(size as usize)?;
            bytes.truncate(size as usize);
            bytes
        }
    }
    /// `PUT` for the bytes of a variable.
    PUT = "put" effect[runtime] (file: i16, position: Option<i32>, bytes: &[u8], is_string: i16) {
        let file = positioned_without_fields(runtime, file, position)?;
        if is_string != 0 && file.mode == Mode::Random {
            file.put(&[&(bytes.len() as u16).to_le_bytes(), bytes].concat())?
        } else {
            file.put(bytes)?
        }
    }
    /// One variable of `FIELD`. Gives the offset of the next.
    FIELD = "field" system[machine] (file: i16, offset: i32, width: i16, variable: Location) -> i32 {
        let bytes = offset as usize..offset as usize + ranged(width, 0..=i16::MAX.into())?;
        machine.runtime.files.attach_field(file.into(), variable, bytes, &mut machine.memory)?;
        offset + i32::from(width)
    }
    /// Follows an assignment to a string that may be a field.
    FIELD_REPLACED = "field replaced" effect[runtime] (variable: Location) { runtime.files.detach_field(variable) }
    /// Follows a change in place to a string that may be a field.
    FIELD_CHANGED = "field changed" system[machine] (variable: Location) {
        machine.runtime.files.field_changed(variable, &mut machine.memory)?
    }

    /// Deletes the files that match a name, which may hold `*` and `?`. In the working folder, `*.*` spares those
    /// that the run has not created.
    DELETE = "KILL" effect[runtime] (name: &[u8]) { runtime.files.delete(non_empty(name, Fault::FileNotFound)?)? }
    /// Renames a file: `NAME old AS new`.
    RENAME = "NAME" effect[runtime] (old: &[u8], new: &[u8]) {
        require_valid_name(&runtime.files.folder, new)?;
        runtime.files.rename(non_empty(old, Fault::FileNotFound)?, new)?
    }
    /// Makes a folder.
    MAKE_FOLDER = "MKDIR" effect[runtime] (name: &[u8]) { runtime.files.folder.create(non_empty(name, Fault::PathNotFound)?)? }
    /// Changes the current folder.
    CHANGE_FOLDER = "CHDIR" effect[runtime] (name: &[u8]) { runtime.files.folder.change(non_empty(name, Fault::PathNotFound)?)? }
    /// Removes an empty folder.
    REMOVE_FOLDER = "RMDIR" effect[runtime] (name: &[u8]) { runtime.files.folder.remove(non_empty(name, Fault::PathNotFound)?)? }
}

const VARIABLE_REQUIRED: u8 = 40;

fn check_lock(runtime: &mut Runtime, file: i16, first: Option<i32>, last: Option<i32>) -> Outcome<()> {
    runtime.files.get(file.into())?;
    require([first, last].into_iter().flatten().all(|record| record > 0), Fault::BadRecordNumber)
}
