//! `LIST`, `SAVE`, `VERIFY` and `LOAD`.

use jiffy_runtime::files::host_error;
use jiffy_runtime::{Outcome, Runtime, Successor, require};

use super::channels::{Channels, require_storage, write};
use super::names::{PROGRAM_EXTENSION, host_name, locate_program};
use super::{commodore, tape};
use crate::dialect::c64::errors::{MISSING_FILE_NAME, VERIFY_FAILED};
use crate::dialect::c64::saved::{self, TEXT_START};
use crate::dialect::c64::words;
use crate::dialect::numbered::inventory::bequeath;

fn file_name(name: Option<&[u8]>, device: Option<i16>) -> Outcome<Vec<u8>> {
    require_storage(device.unwrap_or(tape::DEVICE))?;
    Ok(name.map(host_name).filter(|name| !name.is_empty()).ok_or(MISSING_FILE_NAME)?)
}

fn prg_file(image: &[u8]) -> Vec<u8> {
    [&(TEXT_START as u16).to_le_bytes(), image].concat()
}

fn save(runtime: &mut Runtime, name: Option<&[u8]>, device: Option<i16>, contents: &[u8]) -> Outcome<()> {
    let plain_name = file_name(name, device)?;
    if device.is_some_and(|device| device != tape::DEVICE) {
        let name = name.unwrap_or_default();
        return runtime
            .with_own(|channels: &mut Channels, runtime| channels.drive.save(&mut runtime.files, name, contents));
    }
    let path = locate_program(&runtime.files, &plain_name)?;
    tape::make_room(&mut runtime.files, &path)?;
    runtime.files.write_path(&path, contents)
}

builtins! {
    /// `LIST`, of the program whose memory image is given.
    LIST = "list" effect[runtime] (image: &[u8], first: i64, last: i64) {
        for (number, (line, _)) in saved::lines_of(image).unwrap_or_default().0.into_iter().filter(|(number, _)| (first..=last).contains(&(*number).into())) {
            write(runtime, &[format!("\r{number} ").into_bytes(), words::expand(&line)].concat())?;
        }
        write(runtime, b"\r")?
    }
    /// `SAVE`
    SAVE = "save" effect[runtime] (image: &[u8], name: Option<&[u8]>, device: Option<i16>) {
        save(runtime, name, device, &prg_file(image))?
    }
    /// `VERIFY`
    VERIFY = "verify" effect[runtime] (image: &[u8], name: Option<&[u8]>, device: Option<i16>) {
        let saved = locate_program(&runtime.files, &file_name(name, device)?)?.read().map_err(host_error)?;
        require(saved == prg_file(image), VERIFY_FAILED)?;
        write(runtime, b"\rOK\r")?
    }
    /// `LOAD`. With a true third argument, a file that is not BASIC goes to its own address, and this program runs again.
    LOAD = "load" system[machine] (image: &[u8], name: Option<&[u8]>, device: Option<i16>, in_place: Option<i16>) {
        let mut successor = machine.runtime.files.read_program(&file_name(name, device)?, PROGRAM_EXTENSION)?;
        if let (Some((address, bytes)), 1..) = (successor.contents.split_first_chunk(), in_place.unwrap_or(0))
            && usize::from(u16::from_le_bytes(*address)) != TEXT_START
        {
            commodore(&mut machine.runtime).ram[u16::from_le_bytes(*address).into()..].iter_mut().zip(bytes).for_each(|(old, new)| *old = *new);
            successor = Successor { contents: prg_file(image), ..successor };
        }
        bequeath(machine, |name| !name.starts_with('~'));
        machine.runtime.successor = Some(successor)
    }
}
