//! Numbered files.

mod deletion;
mod fields;
mod folder;
mod listings;
mod names;
mod open_file;
mod reach;
pub mod rescue;
pub mod text;
mod writer;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

pub use cap_std::fs::OpenOptions;
pub use folder::{Folder, host_error};
pub use names::{DosDevice, split_path, with_extension};
pub use open_file::{Mode, OpenFile, SECTOR, Stream};
pub use reach::{HostPath, LARGEST_PROGRAM, Reach, read_program_file};
pub use writer::FileWriter;

use crate::memory::Memory;
use crate::text::{Charset, Strings};
use crate::{Fault, Outcome, Runtime, Successor, require};

const NUMBERS: std::ops::RangeInclusive<i64> = 1..=255;

pub struct Files {
    pub folder: Folder,
    /// Where the running program came from.
    pub program_folder: Folder,
    /// Whether a catch-all pattern may delete the files that were in the working folder before the run.
    pub may_delete_all: bool,
    /// What the user is to be told, when the run is over, of files that were kept from harm or not written.
    pub notes: BTreeSet<String>,
    /// The folder in which the run began.
    working_folder: PathBuf,
    /// The files that this run has created.
    created: HashSet<PathBuf>,
    /// The kind of string that the text of numbered files is converted to.
    pub strings: Strings,
    pub records: text::Records,
    open: BTreeMap<i64, OpenFile>,
}

impl Files {
    pub fn new(folder: Folder) -> Files {
        Files {
            program_folder: folder.clone(),
            may_delete_all: false,
            notes: BTreeSet::new(),
            working_folder: folder.path().as_path().into(),
            created: HashSet::new(),
            strings: Strings::CodePage,
            records: text::Records::default(),
            open: BTreeMap::new(),
            folder,
        }
    }

    pub fn charset(&self) -> Charset {
        self.folder.code_page().charset(self.strings)
    }

    pub fn get(&mut self, number: i64) -> Outcome<&mut OpenFile> {
        Ok(self.open.get_mut(&number).ok_or(Fault::BadFileNumber)?)
    }

    pub fn free_number(&self) -> Outcome<i64> {
        Ok(NUMBERS.into_iter().find(|number| !self.open.contains_key(number)).ok_or(Fault::TooManyFiles)?)
    }

    pub fn open(&mut self, number: i64, name: &[u8], mode: Mode, record_length: usize) -> Outcome<()> {
        require(NUMBERS.contains(&number) && !name.is_empty(), Fault::BadFileNumber)?;
        require(!self.open.contains_key(&number), Fault::FileAlreadyOpen)?;
        let file = match name.to_ascii_uppercase().as_slice() {
            b"SCRN:" | b"CONS:" | b"KYBD:" | b"CON" => OpenFile::device(Stream::Console, mode),
            b"NUL" => OpenFile::device(Stream::Nowhere, mode),
            [b'L', b'P', b'T', b'1'..=b'3', b':', ..] | b"LPT1" | b"PRN" => {
                return Err(needs_device(name, "a printer"));
            }
            [b'C', b'O', b'M', b'1'..=b'4', b':', ..] => return Err(needs_device(name, "a serial port")),
            _ => return self.open_path(number, &self.folder.resolve(name)?, mode, record_length),
        };
        self.open.insert(number, file);
        Ok(())
    }

    /// Opens a host file under a number that is free.
    pub fn open_path(&mut self, number: i64, path: &HostPath, mode: Mode, record_length: usize) -> Outcome<()> {
        let clash =
            self.opened(path.as_path()).any(|other| mode.is_sequential_output() || other.is_sequential_output());
        require(!clash, Fault::FileAlreadyOpen)?;
        let is_new = mode != Mode::Input && !path.exists_quietly();
        self.open.insert(number, OpenFile::open(path, mode, record_length, &self.records, self.charset())?);
        self.created.extend(is_new.then(|| path.as_path().into()));
        Ok(())
    }

    pub fn was_created(&self, path: &HostPath) -> bool {
        self.created.contains(path.as_path())
    }

    /// The modes in which `path` is open.
    fn opened(&self, path: &Path) -> impl Iterator<Item = Mode> {
        self.open.values().filter(move |file| file.path == path).map(|file| file.mode)
    }

    /// Closing a number that is not open does nothing.
    pub fn close(&mut self, number: i64, memory: &mut Memory) -> Outcome<()> {
        let Some(mut file) = self.open.remove(&number) else { return Ok(()) };
        file.release_fields(memory);
        file.finish(&self.records, self.folder.code_page())
    }

    /// Closes every file, even after one has failed.
    pub fn close_all(&mut self, memory: &mut Memory) -> Outcome<()> {
        let numbers: Vec<i64> = self.open.keys().copied().collect();
        numbers.into_iter().map(|number| self.close(number, memory)).fold(Ok(()), Result::and)
    }

    pub fn flush(&mut self) -> Outcome<()> {
        self.open.values_mut().map(OpenFile::flush).fold(Ok(()), Result::and)
    }

    pub fn read_whole(&self, name: &[u8]) -> Outcome<Vec<u8>> {
        self.folder.resolve(name)?.read().map_err(host_error)
    }

    /// A whole file in the dialect's character set, with how it is saved. Its line ends stay as they are.
    pub fn read_text(&self, path: &HostPath) -> Outcome<(Vec<u8>, text::Format)> {
        let (contents, charset) = (path.read().map_err(host_error)?, self.charset());
        let format = self.records.format_at(path, &charset).map_err(host_error)?;
        Ok((text::decode_whole(contents, format, &charset)?, format))
    }

    /// Looks in the current folder and then beside the running program: for the name with `extension` if it has none,
    /// and then as it is.
    pub fn read_program(&self, name: &[u8], extension: &[u8]) -> Outcome<Successor> {
        let read = |folder: &Folder, name: &[u8]| folder.resolve(name)?.read_program().map_err(host_error);
        let names = [with_extension(name, extension), name.to_vec()];
        let attempts = [&self.folder, &self.program_folder]
            .into_iter()
            .flat_map(|folder| names.iter().map(move |name| read(folder, name)));
        attempts
            .reduce(|first: Outcome<_>, next| first.or_else(|error| next.map_err(|_| error)))
            .expect("there are attempts")
    }

    pub fn write_whole(&mut self, name: &[u8], contents: &[u8]) -> Outcome<()> {
        self.write_path(&self.folder.resolve(name)?, contents)
    }

    pub fn write_path(&mut self, path: &HostPath, contents: &[u8]) -> Outcome<()> {
        let is_new = !path.exists_quietly();
        path.replace(contents).map_err(host_error)?;
        self.created.extend(is_new.then(|| path.as_path().into()));
        Ok(())
    }
}

impl Runtime {
    /// A file that is about to be read.
    pub fn input_file(&mut self, number: i64) -> Outcome<&mut OpenFile> {
        let file = self.files.get(number)?;
        file.refill(&mut self.console)?;
        Ok(file)
    }
}

fn needs_device(name: &[u8], needs: &'static str) -> crate::Error {
    Box::new(Fault::Unsupported { name: format!("OPEN {:?}", String::from_utf8_lossy(name)), needs: needs.into() })
}
