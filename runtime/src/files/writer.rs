//! A `BufWriter<File>` whose buffer another thread can write out, for a [rescue](super::rescue).
//!
//! Appending takes no lock, so it costs what `BufWriter` does. That is sound because of three rules:
//!
//! 1. Only the owner writes to the buffer, and only at `filled` and above. It then raises `filled`.
//! 2. The buffer is read only below `filled`, and only with `drained` locked.
//! 3. Only the owner lowers `filled`, and only with `drained` locked.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::mem::MaybeUninit;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};

use super::rescue::{self, Kind, Unsaved};

const DEFAULT_CAPACITY: usize = 1 << 13;

/// Buffers the writes to a file. Every file that a program writes through a buffer uses this.
///
/// Bytes that could not be written stay in the buffer, so a later flush fails too. Dropping it flushes it.
pub struct FileWriter(Arc<Shared>);

struct Shared {
    file: Arc<File>,
    /// The element type only allows mutation through a shared reference. The accesses are plain copies.
    buffer: Box<[MaybeUninit<AtomicU8>]>,
    /// How many bytes of the buffer hold data.
    filled: AtomicUsize,
    /// How many of those bytes have reached the file.
    drained: Mutex<usize>,
}

impl Shared {
    /// Writes the bytes that have not reached the file. `drained` is the content of the locked mutex.
    fn drain(&self, drained: &mut usize) -> io::Result<()> {
        // SAFETY: the bytes below `filled` are initialised (rule 1), and stay unchanged while the lock is held (rule 3).
        let bytes = unsafe { std::slice::from_raw_parts(self.buffer.as_ptr().cast::<u8>(), self.filled.load(Acquire)) };
        while *drained < bytes.len() {
            match (&*self.file).write(&bytes[*drained..]) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(count) => *drained += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl Unsaved for Shared {
    fn kind(&self) -> Kind {
        if self.file.metadata().is_ok_and(|metadata| metadata.is_file()) { Kind::File } else { Kind::Stream }
    }

    fn save(&self) -> io::Result<()> {
        self.drain(&mut *rescue::lock_briefly(&self.drained, self.kind())?)
    }
}

impl FileWriter {
    /// The file may be shared with a reader, which must flush this writer before it moves the file's position.
    pub fn new(file: impl Into<Arc<File>>) -> FileWriter {
        FileWriter::with_capacity(DEFAULT_CAPACITY, file)
    }

    pub fn with_capacity(capacity: usize, file: impl Into<Arc<File>>) -> FileWriter {
        FileWriter(rescue::register(Shared {
            file: file.into(),
            buffer: Box::new_uninit_slice(capacity),
            filled: AtomicUsize::new(0),
            drained: Mutex::new(0),
        }))
    }

    /// The file, which lacks the bytes that are still buffered.
    pub fn get_ref(&self) -> &File {
        &self.0.file
    }

    /// How many bytes have not reached the file yet.
    pub fn buffered(&self) -> usize {
        self.0.filled.load(Relaxed) - *self.0.drained.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Drops the buffered bytes, for a caller that has reported a failed write and must not meet it again.
    pub fn discard(&mut self) {
        let mut drained = self.0.drained.lock().unwrap_or_else(PoisonError::into_inner);
        self.0.filled.store(0, Relaxed);
        *drained = 0;
    }

    /// Appends to the buffer, and returns whether there was room.
    #[inline]
    fn append(&mut self, bytes: &[u8]) -> bool {
        let filled = self.0.filled.load(Relaxed);
        let Some(room) = self.0.buffer.get(filled..filled + bytes.len()) else { return false };
        // SAFETY: `room` is as long as `bytes`, and its elements are cells. No thread reads it yet (rule 2), and
        // `&mut self` shows that this is the only writer.
        unsafe { std::ptr::copy_nonoverlapping(bytes.as_ptr(), room.as_ptr().cast::<u8>().cast_mut(), bytes.len()) };
        self.0.filled.store(filled + bytes.len(), Release);
        true
    }

    #[cold]
    fn write_after_flush(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush()?;
        if self.append(bytes) {
            return Ok(());
        }
        // The lock makes a rescue wait for this write, or report that it has not ended.
        let _writing = self.0.drained.lock();
        self.get_ref().write_all(bytes)
    }
}

impl Write for FileWriter {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.append(bytes) { Ok(()) } else { self.write_after_flush(bytes) }
    }

    #[inline]
    fn flush(&mut self) -> io::Result<()> {
        if self.0.filled.load(Relaxed) > 0 {
            self.0.drain(&mut self.0.drained.lock().unwrap_or_else(PoisonError::into_inner))?;
            self.discard();
        }
        Ok(())
    }
}

impl Seek for FileWriter {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.flush()?;
        self.get_ref().seek(position)
    }
}

impl Drop for FileWriter {
    fn drop(&mut self) {
        // An owner that can report an error has flushed already.
        let _ = self.flush();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saving_from_another_thread_neither_loses_nor_repeats_a_byte() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut writer = FileWriter::with_capacity(64, file.reopen().unwrap());
        let shared = writer.0.clone();
        let expected: Vec<u8> = (0..100_000u32).map(|index| (index % 251) as u8).collect();
        std::thread::scope(|scope| {
            let saver = scope.spawn(|| (0..2_000).for_each(|_| shared.save().unwrap()));
            let mut rest = &expected[..];
            for length in (0..100).cycle() {
                let Some(piece) = rest.split_off(..length) else { break };
                writer.write_all(piece).unwrap();
            }
            writer.write_all(rest).unwrap();
            saver.join().unwrap();
        });
        shared.save().unwrap();
        assert!(std::fs::read(file.path()).unwrap() == expected);
    }

    #[test]
    fn a_rescue_reaches_every_open_writer() {
        let folder = tempfile::tempdir().unwrap();
        let path = |number: u8| folder.path().join(number.to_string());
        let mut writers: Vec<_> = (0..20).map(|number| FileWriter::new(File::create(path(number)).unwrap())).collect();
        for (number, writer) in (0..).zip(&mut writers) {
            writer.write_all(&[number]).unwrap();
        }
        rescue::save_all(Kind::File);
        for number in 0..20 {
            assert_eq!(std::fs::read(path(number)).unwrap(), [number]);
        }
    }
}
