//! `ZIP.*`

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, PoisonError};

use jiffy_runtime::files::OpenOptions;
use jiffy_runtime::files::rescue::{self, Kind, Unsaved};
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::call::{Call, Value};
use super::files::{self, Stream, host};
use super::guarded_file::{GuardedFile, WriteFailure};
use super::{Command, entry, error, text};

/// What one entry may unpack to.
const LARGEST_ENTRY: u64 = text::MAXIMUM_LENGTH as u64;

pub enum Archive {
    Reader(ZipArchive<File>),
    Writer(Arc<ArchiveWriter>),
}

impl Archive {
    fn writing(file: File, begin: fn(GuardedFile) -> ZipResult<ZipWriter<GuardedFile>>) -> io::Result<Archive> {
        let failure = WriteFailure::default();
        let unfinished = Mutex::new(Some(begin(GuardedFile::new(file, failure.clone())?)?));
        Ok(Archive::Writer(rescue::register(ArchiveWriter { unfinished, failure })))
    }

    pub fn finish(self) -> io::Result<()> {
        if let Archive::Writer(writer) = self { writer.save() } else { Ok(()) }
    }
}

/// An archive cannot be read until its directory has been written, so a rescue must be able to finish it.
pub struct ArchiveWriter {
    /// `None` once the archive is finished.
    unfinished: Mutex<Option<ZipWriter<GuardedFile>>>,
    failure: WriteFailure,
}

impl ArchiveWriter {
    fn add(&self, name: &str, data: &[u8]) -> io::Result<()> {
        let mut writer = self.unfinished.lock().unwrap_or_else(PoisonError::into_inner);
        let writer = writer.as_mut().ok_or_else(|| io::Error::other("the archive is closed"))?;
        writer.start_file(name, SimpleFileOptions::default())?;
        writer.write_all(data)?;
        self.failure.check()
    }
}

impl Unsaved for ArchiveWriter {
    fn kind(&self) -> Kind {
        Kind::Archive
    }

    fn save(&self) -> io::Result<()> {
        // The lock is held to the end, so that no other thread exits while the directory is half written.
        let mut unfinished = rescue::lock_briefly(&self.unfinished, Kind::Archive)?;
        if let Some(writer) = unfinished.take() {
            writer.finish()?;
            self.failure.check()?;
        }
        Ok(())
    }
}

pub const COMMANDS: &[Command] = &[
    entry("zip.open", "kNs", |call| {
        files::open(call, "zip", |path, mode| {
            let archive = match mode {
                "r" => Archive::Reader(ZipArchive::new(path.open_to_read()?)?),
                "a" if path.exists() => {
                    Archive::writing(path.open(OpenOptions::new().read(true).write(true))?, ZipWriter::new_append)?
                }
                _ => {
                    let file = path.open(OpenOptions::new().write(true).create(true).truncate(true))?;
                    Archive::writing(file, |file| Ok(ZipWriter::new(file)))?
                }
            };
            Ok((Stream::Archive(archive), 0))
        })
    }),
    entry("zip.close", "n", |call| files::close(call, "zip")),
    entry("zip.write", "nss", |call| {
        let (data, name) = (text::low_bytes(call.units(1)), call.text(2));
        // If memory has been refused, the compressor may be refused too, and a half-added entry cannot be rescued.
        call.runtime.interrupts.check()?;
        let Stream::Archive(Archive::Writer(writer)) = &mut files::file(call, "zip")?.stream else {
            return error("File not opened for write at");
        };
        host(writer.add(&name, &data))
    }),
    entry("zip.read", "nSs", |call| {
        let (name, mut data) = (call.text(2), Vec::new());
        let Stream::Archive(Archive::Reader(reader)) = &mut files::file(call, "zip")?.stream else {
            return error("File not opened for read at");
        };
        match reader.by_name(&name) {
            Ok(found) if found.size() > LARGEST_ENTRY => return error("Out of memory"),
            Ok(found) => drop(host(found.take(LARGEST_ENTRY + 1).read_to_end(&mut data))?),
            Err(_) => data = b"EOF".into(),
        }
        call.set(1, Value::Text(text::from_latin1(&data)))
    }),
    entry("zip.count", "sN", |call| {
        let count = names(call).map_or(0, |names| names.len());
        call.set(1, count)
    }),
    entry("zip.dir", "sA?s", |call| {
        let Some(names) = names(call) else { return error(format!("{} is invalid path", call.text(0))) };
        files::give_listing(
            call,
            names.into_iter().map(|name| (name.ends_with('/'), name.trim_end_matches('/').into())).collect(),
        )
    }),
];

fn names(call: &mut Call) -> Option<Vec<String>> {
    let mut archive = ZipArchive::new(files::path(call, 0)?.open_to_read().ok()?).ok()?;
    (0..archive.len())
        .map(|index| Some(String::from_utf8_lossy(archive.by_index_raw(index).ok()?.name_raw()).into()))
        .collect()
}
