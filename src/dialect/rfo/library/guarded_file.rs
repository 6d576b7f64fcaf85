//! A file for the `zip` crate that keeps write errors away from it.
//!
//! A `ZipWriter` that has failed tries to finish again when it is dropped, and prints that second failure on standard
//! error. So [`GuardedFile`] records the first error and pretends that all writes succeed, and the caller reports the
//! error from the [`WriteFailure`].

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, OnceLock};

/// The first error in writing a [`GuardedFile`]. The archive is incomplete from then on.
#[derive(Clone, Default)]
pub struct WriteFailure(Arc<OnceLock<io::Error>>);

impl WriteFailure {
    pub fn check(&self) -> io::Result<()> {
        self.0.get().map_or(Ok(()), |failure| Err(io::Error::new(failure.kind(), failure.to_string())))
    }
}

pub struct GuardedFile {
    file: File,
    failure: WriteFailure,
    /// The position and the length that the file would have if every write had succeeded.
    position: u64,
    length: u64,
}

impl GuardedFile {
    /// `file` must be positioned at its start.
    pub fn new(file: File, failure: WriteFailure) -> io::Result<GuardedFile> {
        Ok(GuardedFile { length: file.metadata()?.len(), file, failure, position: 0 })
    }

    fn attempt(&mut self, action: impl FnOnce(&mut File) -> io::Result<()>) {
        if self.failure.0.get().is_none()
            && let Err(failure) = action(&mut self.file)
        {
            self.failure.0.get_or_init(|| failure);
        }
    }
}

impl Read for GuardedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Write for GuardedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|file| file.write_all(bytes));
        self.position += bytes.len() as u64;
        self.length = self.length.max(self.position);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for GuardedFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.length.checked_add_signed(distance),
        };
        let position = position.ok_or(io::ErrorKind::InvalidInput)?;
        self.attempt(|file| file.seek(SeekFrom::Start(position)).map(drop));
        self.position = position;
        Ok(position)
    }
}
