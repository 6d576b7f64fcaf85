//! The disk drive, whose disk is the working folder.
//!
//! Its errors never stop BASIC: they only set the status, which a program reads from channel 15. Many programs do not,
//! so when the drive refuses to write and the program never learns of it, the user gets a note.

use std::collections::VecDeque;

use jiffy_runtime::files::text::LineEnd;
use jiffy_runtime::files::{Files, HostPath, Mode, host_error};
use jiffy_runtime::{Fault, Outcome, fail};
use rustc_hash::FxHashSet;

use super::channels::Channel;
use super::names::{self, host_name, locate};

/// A code of the drive, with its text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Status(u8, &'static str);

const OK: Status = Status(0, " OK");
const SCRATCHED: Status = Status(1, " FILES SCRATCHED");
const UNKNOWN_COMMAND: Status = Status(31, "SYNTAX ERROR");
const WILDCARD_IN_WRITING: Status = Status(33, "SYNTAX ERROR");
const NO_NAME: Status = Status(34, "SYNTAX ERROR");
const WRITE_FILE_OPEN: Status = Status(60, " WRITE FILE OPEN");
const FILE_NOT_FOUND: Status = Status(62, " FILE NOT FOUND");
const FILE_EXISTS: Status = Status(63, " FILE EXISTS");
const POWER_ON: Status = Status(73, "CBM DOS V2.6 1541");

/// A file that the drive would not write.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Refusal {
    name: String,
    status: Status,
}

impl Refusal {
    fn note(&self) -> String {
        let Refusal { name, status: Status(code, text) } = self;
        let advice = if self.status == FILE_EXISTS { "; OPEN and SAVE replace a file only with @0:" } else { "" };
        format!(
            "\"{name}\" was not written: the drive answered {code},{text}, and the program did not read that{advice}"
        )
    }
}

pub struct Drive {
    /// What is left to read of the status.
    message: VecDeque<u8>,
    /// The refusal that the status tells of.
    reported: Option<Refusal>,
    /// The refusals whose status the program has not read.
    unread: FxHashSet<Refusal>,
}

impl Default for Drive {
    fn default() -> Drive {
        let mut drive = Drive { message: VecDeque::new(), reported: None, unread: FxHashSet::default() };
        drive.report(POWER_ON, 0);
        drive
    }
}

/// The first letter of each type and mode that follows a name.
fn options(name: &[u8]) -> Vec<u8> {
    name.split(|&byte| byte == b',').skip(1).filter_map(|option| option.first().copied()).collect()
}

/// How a name and its options open a file that the channel's number does not open for writing.
pub fn mode_of(name: &[u8]) -> Mode {
    match options(name) {
        options if options.contains(&b'A') => Mode::Append,
        options if options.contains(&b'W') => Mode::Output,
        _ => Mode::Input,
    }
}

fn read(files: &mut Files, name: &[u8]) -> Outcome<Vec<u8>> {
    files.flush()?;
    locate(files, &host_name(name))?.read().map_err(host_error)
}

/// A text that was saved on the host is converted to PETSCII, with CR for each line end.
fn read_data(files: &mut Files, name: &[u8]) -> Outcome<Vec<u8>> {
    files.flush()?;
    let (mut contents, format) = files.read_text(&locate(files, &host_name(name))?)?;
    if format.line_end.is_some_and(|end| end == LineEnd::CrLf || format.lf_ends_line) {
        let mut previous = 0;
        contents.retain(|&byte| std::mem::replace(&mut previous, byte) != b'\r' || byte != b'\n');
        contents.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b'\r');
    }
    Ok(contents)
}

impl Drive {
    fn report(&mut self, Status(code, text): Status, track: usize) {
        self.message = format!("{code:02},{text},{track:02},00\r").into_bytes().into();
        self.reported = None;
    }

    /// Reading the status to its end clears it.
    pub fn message(&mut self) -> &mut VecDeque<u8> {
        if self.message.is_empty() {
            self.report(OK, 0);
        }
        &mut self.message
    }

    /// The program is about to read the status, so a refusal that the status tells of needs no note.
    pub fn acknowledge(&mut self, files: &mut Files) {
        if let Some(refusal) = self.reported.take() {
            files.notes.remove(&refusal.note());
            self.unread.remove(&refusal);
        }
    }

    /// Data that was meant for a refused file has been dropped.
    pub fn drop_data(&self, files: &mut Files, refusal: &Refusal) {
        if self.unread.contains(refusal) {
            files.notes.insert(refusal.note());
        }
    }

    /// Turns what the drive would report into its status. Any other failure of the host stays an error.
    fn settle(&mut self, outcome: Outcome<()>) -> Outcome<()> {
        let status = match outcome.err().map(|error| *error) {
            None => OK,
            Some(Fault::FileNotFound | Fault::BadFileName) => FILE_NOT_FOUND,
            Some(Fault::FileAlreadyOpen) => WRITE_FILE_OPEN,
            Some(other) => return fail(other),
        };
        self.report(status, 0);
        Ok(())
    }

    /// The file that a name with its prefix and options may be written to, or the drive's refusal.
    fn destination(
        &mut self,
        files: &Files,
        name: &[u8],
        may_exist: bool,
        locate: fn(&Files, &[u8]) -> Outcome<HostPath>,
    ) -> Outcome<Result<HostPath, Refusal>> {
        let name = host_name(name);
        let status = if name.trim_ascii().is_empty() {
            NO_NAME
        } else if names::has_wildcard(&name) {
            WILDCARD_IN_WRITING
        } else {
            let path = locate(files, &name)?;
            if may_exist || !path.exists() {
                return Ok(Ok(path));
            }
            FILE_EXISTS
        };
        let refusal = Refusal { name: String::from_utf8_lossy(&name).into(), status };
        self.report(status, 0);
        self.reported = Some(refusal.clone());
        self.unread.insert(refusal.clone());
        Ok(Err(refusal))
    }

    /// Opens a file for writing or appending. A refused one opens too, and drops what it is sent.
    pub fn open_to_write(&mut self, files: &mut Files, file: i16, name: &[u8], mode: Mode) -> Outcome<Channel> {
        require_plain_file(name)?;
        match self.destination(files, name, name.starts_with(b"@") || mode == Mode::Append, locate)? {
            Ok(path) => {
                files.open_path(file.into(), &path, mode, 1)?;
                self.report(OK, 0);
                Ok(Channel::Writing)
            }
            Err(refusal) => Ok(Channel::Refused(refusal)),
        }
    }

    /// A missing file opens too, and reads as empty.
    pub fn open_to_read(&mut self, files: &mut Files, name: &[u8]) -> Outcome<Channel> {
        require_plain_file(name)?;
        let mut contents = Vec::new();
        self.settle(read_data(files, name).map(|read| contents = read))?;
        Ok(Channel::Reading(contents.into()))
    }

    /// `SAVE`
    pub fn save(&mut self, files: &mut Files, name: &[u8], contents: &[u8]) -> Outcome<()> {
        match self.destination(files, name, name.starts_with(b"@"), names::locate_program)? {
            Ok(path) => self.settle(files.write_path(&path, contents))?,
            Err(refusal) => self.drop_data(files, &refusal),
        }
        Ok(())
    }

    fn scratch(&mut self, files: &mut Files, patterns: &[u8]) {
        let mut count = 0;
        for pattern in patterns.split(|&byte| byte == b',').map(host_name) {
            let mut paths = names::matching(files, &pattern);
            if names::is_catch_all(&pattern) {
                files.spare_users_files(&mut paths);
            }
            // The drive passes over a file that is locked, and does not count it.
            count += paths.iter().filter(|path| files.delete_path(path).is_ok()).count();
        }
        self.report(SCRATCHED, count);
    }

    /// Copy and rename, whose operands are `new=old`. Neither replaces a file.
    fn make_from(
        &mut self,
        files: &mut Files,
        operands: &[u8],
        make: fn(&mut Files, &[u8], &HostPath) -> Outcome<()>,
    ) -> Outcome<()> {
        let mut sides = operands.splitn(2, |&byte| byte == b'=');
        let (new, old) = (sides.next().unwrap_or_default(), sides.next().unwrap_or_default());
        match self.destination(files, new, false, locate)? {
            Ok(path) => self.settle(make(files, old, &path))?,
            Err(refusal) => self.drop_data(files, &refusal),
        }
        Ok(())
    }

    /// Scratch, rename and copy act on files. Initialise, validate and reset have nothing to do.
    pub fn command(&mut self, files: &mut Files, command: &[u8]) -> Outcome<()> {
        let command = command.strip_suffix(b"\r").unwrap_or(command);
        let operands = command.splitn(2, |&byte| byte == b':').nth(1).unwrap_or_default();
        match command {
            [] => {}
            [b'S', ..] => self.scratch(files, operands),
            [b'R', ..] => self.make_from(files, operands, rename)?,
            [b'C', ..] => self.make_from(files, operands, join)?,
            [b'I' | b'V', ..] | [b'U', b'I' | b'J' | b'9' | b':', ..] => self.report(OK, 0),
            [b'N' | b'B' | b'M' | b'U' | b'P', ..] => {
                return fail(Fault::Unsupported {
                    name: format!("The drive's {} command", char::from(command[0])),
                    needs: "a real disk".into(),
                });
            }
            _ => self.report(UNKNOWN_COMMAND, 0),
        }
        Ok(())
    }
}

fn rename(files: &mut Files, old: &[u8], new: &HostPath) -> Outcome<()> {
    files.rename_path(&locate(files, &host_name(old))?, new)
}

fn join(files: &mut Files, sources: &[u8], new: &HostPath) -> Outcome<()> {
    let parts: Vec<_> = sources.split(|&byte| byte == b',').map(|name| read(files, name)).collect::<Outcome<_>>()?;
    files.write_path(new, &parts.concat())
}

fn require_plain_file(name: &[u8]) -> Outcome<()> {
    if matches!(name, [b'$' | b'#', ..]) || options(name).contains(&b'L') {
        return fail(Fault::Unsupported {
            name: "A directory, a buffer or a relative file".into(),
            needs: "a real disk".into(),
        });
    }
    Ok(())
}
