//! Open files, and `PRINT` to whichever is chosen.

use std::collections::{BTreeMap, VecDeque};

use jiffy_runtime::files::{Files, Mode};
use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, Machine, Outcome, Runtime, fail, require};

use super::drive::{self, Drive, Refusal};
use super::{names, tape};
use crate::dialect::c64::errors::*;

const MAXIMUM_FILES: usize = 10;
const ZONE_WIDTH: usize = 10;
const CURSOR_RIGHT: u8 = 29;
const COMMAND_CHANNEL: i16 = 15;
pub const RETURN: u8 = 13;

/// The bits of `ST`.
pub const END_OF_FILE: i16 = 64;
const READ_TIMEOUT: i16 = 2;

pub enum Channel {
    Keyboard,
    Screen,
    /// What is left of the file.
    Reading(VecDeque<u8>),
    /// The host's file has the same number.
    Writing,
    /// Opened for writing, but the drive has not created the file.
    Refused(Refusal),
    /// With the command so far.
    Commands(Vec<u8>),
}

#[derive(Default)]
pub struct Channels {
    open: BTreeMap<i16, Channel>,
    /// The files that are chosen in place of the screen and the keyboard.
    output: Option<i16>,
    pub input: Option<i16>,
    pub status: i16,
    pub drive: Drive,
    /// What is left of the line that items are being read from, if there is one.
    pub line: Option<Vec<u8>>,
    pub item_suits: bool,
}

impl Channels {
    pub fn count(&self) -> usize {
        self.open.len()
    }

    /// Opens a file on a tape or a disk.
    fn open_stored(
        &mut self,
        files: &mut Files,
        file: i16,
        device: i16,
        channel: i16,
        name: &[u8],
    ) -> Outcome<Channel> {
        require_storage(device)?;
        let mode = match drive::mode_of(name) {
            Mode::Input if channel == 1 || device == tape::DEVICE && channel == 2 => Mode::Output,
            mode => mode,
        };
        if mode == Mode::Input {
            self.drive.open_to_read(files, name)
        } else if device == tape::DEVICE {
            let path = names::locate(files, &names::host_name(name))?;
            if mode == Mode::Output {
                tape::make_room(files, &path)?;
            }
            files.open_path(file.into(), &path, mode, 1).map(|()| Channel::Writing)
        } else {
            self.drive.open_to_write(files, file, name, mode)
        }
    }

    /// The next byte of the chosen file, unless that is the keyboard. The status shows the end with the last byte.
    pub fn read_byte(&mut self) -> Option<u8> {
        let bytes = match self.open.get_mut(&self.input?)? {
            Channel::Reading(bytes) => bytes,
            Channel::Commands(_) => self.drive.message(),
            _ => return None,
        };
        let byte = bytes.pop_front();
        self.status |= if bytes.is_empty() { END_OF_FILE } else { 0 } | if byte.is_none() { READ_TIMEOUT } else { 0 };
        Some(byte.unwrap_or(RETURN))
    }
}

/// The device must be a tape or a disk drive, both of which are the working folder.
pub fn require_storage(device: i16) -> Outcome<()> {
    let unsupported = |needs: &str| fail(Fault::Unsupported { name: format!("Device {device}"), needs: needs.into() });
    match device {
        1 | 8..=11 => Ok(()),
        0 | 3 => fail(ILLEGAL_DEVICE),
        2 => unsupported("a serial port"),
        4..=7 => unsupported("a printer"),
        _ => fail(DEVICE_NOT_PRESENT),
    }
}

pub fn write(runtime: &mut Runtime, bytes: &[u8]) -> Outcome<()> {
    let channels = runtime.own::<Channels>();
    match channels.output.and_then(|file| Some((file, channels.open.get_mut(&file)?))) {
        Some((file, Channel::Writing)) => runtime.files.get(file.into())?.write(bytes),
        Some((_, Channel::Commands(command))) => {
            command.extend(bytes);
            Ok(())
        }
        Some((_, Channel::Refused(refusal))) => {
            let refusal = refusal.clone();
            runtime.with_own(|channels: &mut Channels, runtime| channels.drive.drop_data(&mut runtime.files, &refusal));
            Ok(())
        }
        _ => runtime.console.write(bytes),
    }
}

/// A file of plain text may have been written on the host, where codes from 96 up are ASCII characters.
fn keep_host_text(runtime: &mut Runtime, contents: &[u8]) {
    if contents.iter().all(|&byte| byte >= b' ' || byte.is_ascii_whitespace()) {
        super::commodore(runtime).keep_ascii(contents);
    }
}

/// Moves to the right: with blanks in a file, and with the cursor on the screen.
fn advance(runtime: &mut Runtime, count: usize) -> Outcome<()> {
    let byte = if runtime.own::<Channels>().output.is_some() { b' ' } else { CURSOR_RIGHT };
    write(runtime, &[byte; 255][..count])
}

/// Goes back to the screen and the keyboard, and lets the drive act on what it has been sent.
fn release(runtime: &mut Runtime) -> Outcome<()> {
    runtime.with_own(|channels: &mut Channels, runtime| {
        channels.input = None;
        match channels.output.take().and_then(|file| channels.open.get_mut(&file)) {
            Some(Channel::Commands(command)) => channels.drive.command(&mut runtime.files, &std::mem::take(command)),
            _ => Ok(()),
        }
    })
}

builtins! {
    /// `OPEN`
    OPEN = "open channel" effect[runtime] (file: i16, device: Option<i16>, channel: Option<i16>, name: Option<&[u8]>) {
        let (device, channel, name) = (device.unwrap_or(1), channel.unwrap_or(0), name.unwrap_or_default());
        runtime.with_own(|channels: &mut Channels, runtime| {
            require(file != 0, NOT_INPUT_FILE)?;
            require(!channels.open.contains_key(&file), Fault::FileAlreadyOpen)?;
            require(channels.open.len() < MAXIMUM_FILES, Fault::TooManyFiles)?;
            let mut opened = match (device, channel) {
                (0, _) => Channel::Keyboard,
                (3, _) => Channel::Screen,
                (8..=11, COMMAND_CHANNEL) => channels.drive.command(&mut runtime.files, name).map(|()| Channel::Commands(Vec::new()))?,
                _ => channels.open_stored(&mut runtime.files, file, device, channel, name)?,
            };
            if let Channel::Reading(contents) = &mut opened {
                keep_host_text(runtime, contents.make_contiguous());
            }
            (channels.status, _) = (0, channels.open.insert(file, opened));
            Outcome::Ok(())
        })?
    }
    /// `CLOSE`
    CLOSE = "close channel" system[Machine { runtime, memory }] (file: i16) {
        runtime.own::<Channels>().open.remove(&file);
        runtime.files.close(file.into(), memory)?
    }
    /// `CLR` forgets the open files, and a `DATA` pointer that has been poked.
    CLOSE_ALL = "close channels" system[Machine { runtime, memory }] () {
        release(runtime)?;
        runtime.own::<Channels>().open.clear();
        super::text_pointers::restore(runtime);
        runtime.files.close_all(memory)?
    }
    /// The start of `PRINT#` and `CMD`.
    SELECT_OUTPUT = "select output" effect[runtime] (file: i16) {
        let channels = runtime.own::<Channels>();
        require(!matches!(channels.open.get(&file).ok_or(Fault::BadFileNumber)?, Channel::Keyboard | Channel::Reading(_)), NOT_OUTPUT_FILE)?;
        (channels.output, channels.status) = (Some(file), 0)
    }
    /// The start of `INPUT#` and `GET#`.
    SELECT_INPUT = "select input" effect[runtime] (file: i16) {
        let channels = runtime.own::<Channels>();
        let channel = channels.open.get(&file).ok_or(Fault::BadFileNumber)?;
        require(!matches!(channel, Channel::Writing | Channel::Refused(_)), NOT_INPUT_FILE)?;
        let reads_status = matches!(channel, Channel::Commands(_));
        (channels.input, channels.status, channels.line) = (Some(file), 0, None);
        if reads_status {
            runtime.with_own(|channels: &mut Channels, runtime| channels.drive.acknowledge(&mut runtime.files))
        }
    }
    /// The end of those statements.
    RELEASE = "release channel" effect[runtime] () { release(runtime)? }
    /// `ST`
    STATUS = "status" effect[runtime] () -> i16 { runtime.own::<Channels>().status }

    /// A string item.
    PRINT_TEXT = "print text" effect[runtime] (text: &[u8]) { write(runtime, text)? }
    /// A number's text.
    PRINT_NUMBER = "print number" effect[runtime] (text: &[u8]) { write(runtime, text).and_then(|()| advance(runtime, 1))? }
    /// A comma. This and `TAB` go by the screen's column, also in a file.
    ZONE = "print zone" effect[runtime] () { advance(runtime, ZONE_WIDTH - runtime.console.column() % ZONE_WIDTH)? }
    /// `TAB`
    TAB = "print tab" effect[runtime] (column: i16) { advance(runtime, (column as usize).saturating_sub(runtime.console.column()))? }
    /// `SPC`
    SPACES = "print spaces" effect[runtime] (count: i16) { advance(runtime, count as usize)? }
    /// `POS`
    COLUMN = "column" effect[runtime] () -> i16 { runtime.console.column() as i16 }
}
