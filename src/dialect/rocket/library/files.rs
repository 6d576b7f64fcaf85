//! Files and folders. The root, `/`, is the working folder.

use std::borrow::Cow;
use std::fs;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Arc;

use jiffy_runtime::files::text::{Encoder, LineReader, Records};
use jiffy_runtime::files::{FileWriter, HostPath, OpenOptions};
use jiffy_runtime::text::{Charset, Strings, Unheld};
use jiffy_runtime::{Outcome, Runtime};

use super::process::{File, Process};
use super::strings::checked_length;
use super::{ensure, error, memory, shown};
use crate::dialect::rocket::statements::is_keyword;

const BUFFER_BYTES: usize = 1 << 14;

struct Open {
    reader: BufReader<Arc<fs::File>>,
    reads: bool,
    /// Shares the file, and so its position, with the reader. Only one of the two holds bytes at a time.
    writer: Option<FileWriter>,
    path: PathBuf,
    /// There is one if there is a writer.
    encoder: Option<Encoder>,
    /// Whether the position is known to be the end of the file.
    is_at_end: bool,
    /// How `READ$` converts lines. A file that is read only as bytes is never surveyed.
    lines: Option<LineReader>,
    /// Whether `READ$` has read a line since the file was opened or moved in.
    is_past_first_line: bool,
}

/// Parents and children share it.
#[derive(Default)]
struct Table(Vec<Option<Open>>);

impl Open {
    fn flush(&mut self) -> io::Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        writer.flush().inspect_err(|_| writer.discard())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(writer) = &mut self.writer else { return Err(io::Error::other("File not open for output")) };
        if !self.reader.buffer().is_empty() {
            // Seeking drops what has been read ahead.
            let position = self.reader.stream_position()?;
            self.reader.seek(SeekFrom::Start(position))?;
        }
        writer.write_all(bytes).inspect_err(|_| writer.discard())
    }

    /// `WRITE` converts text that it appends. Text that replaces other bytes must keep its length.
    fn text_bytes<'a>(&mut self, text: &'a [u8]) -> io::Result<Result<Cow<'a, [u8]>, Unheld>> {
        if !self.is_at_end {
            self.flush()?;
            self.is_at_end = self.position()? >= self.reader.get_ref().metadata()?.len();
        }
        Ok(match &mut self.encoder {
            Some(encoder) if self.is_at_end => encoder.encode(text),
            other => {
                other.iter_mut().for_each(Encoder::keep_bytes);
                Ok(text.into())
            }
        })
    }

    fn read_line(&mut self, records: &Records, charset: &Charset) -> io::Result<Vec<u8>> {
        let lines = match (&self.encoder, self.lines) {
            (Some(encoder), _) => LineReader::new(encoder.format(), charset),
            (None, Some(lines)) => lines,
            (None, None) => LineReader::new(records.format_of(&self.path, self.reader.get_ref(), charset)?, charset),
        };
        let is_first = !self.is_past_first_line && self.position()? == 0;
        (self.lines, self.is_past_first_line) = (Some(lines), true);
        Ok(lines.read_line(&mut self.reader, is_first)?.unwrap_or_default())
    }

    /// Writes all that is pending, and records how the file is saved.
    fn finish(&mut self) -> io::Result<()> {
        if let Some(unfinished) = self.encoder.as_mut().map(Encoder::take_unfinished) {
            self.write(&unfinished).and_then(|()| self.flush())?;
        }
        self.encoder.iter().for_each(|encoder| encoder.close(self.reader.get_ref()));
        Ok(())
    }

    fn position(&mut self) -> io::Result<u64> {
        Ok(self.reader.stream_position()? + self.writer.as_ref().map_or(0, FileWriter::buffered) as u64)
    }
}

/// At the end of a program. The files stay open for its parent, or for direct mode.
pub fn finish_all(runtime: &mut Runtime) -> Outcome<()> {
    write_out(runtime, Open::finish)
}

fn write_out(runtime: &mut Runtime, action: fn(&mut Open) -> io::Result<()>) -> Outcome<()> {
    runtime
        .own::<Table>()
        .0
        .iter_mut()
        .flatten()
        .map(action)
        .fold(Ok(()), Result::and)
        .or_else(|failure| error(format!("{WRITING}: {failure}")))
}

/// `complaint` begins the message of any failure.
fn with_file<T>(
    runtime: &mut Runtime,
    handle: i64,
    complaint: &str,
    action: impl FnOnce(&mut Open) -> io::Result<T>,
) -> Outcome<T> {
    let open = runtime.own::<Table>().0.get_mut(handle as usize).and_then(Option::as_mut);
    open.ok_or_else(|| io::Error::other("Invalid file descriptor"))
        .and_then(action)
        .or_else(|failure| error(format!("{complaint}: {failure}")))
}

fn read<T>(runtime: &mut Runtime, handle: i64, action: impl FnOnce(&mut Open) -> io::Result<T>) -> Outcome<T> {
    with_file(runtime, handle, "Error reading from file", |open| {
        if open.reads {
            open.flush().and_then(|()| action(open))
        } else {
            Err(io::Error::other("File not open for input"))
        }
    })
}

const WRITING: &str = "Error writing to file";

fn write_text(runtime: &mut Runtime, handle: i64, text: &[u8]) -> Outcome<()> {
    let written = with_file(runtime, handle, WRITING, |open| match open.text_bytes(text)? {
        Ok(bytes) => open.write(&bytes).map(Ok),
        Err(unheld) => Ok(Err(unheld)),
    });
    Ok(written??)
}

fn write_bytes(runtime: &mut Runtime, handle: i64, bytes: &[u8]) -> Outcome<()> {
    with_file(runtime, handle, WRITING, |open| {
        open.encoder.iter_mut().for_each(Encoder::keep_bytes);
        open.write(bytes)
    })
}

/// From the root, with no final slash.
fn full_name(runtime: &mut Runtime, name: &[u8]) -> String {
    let joined =
        format!("{}/{}", if name.starts_with(b"/") { "" } else { &runtime.own::<Process>().folder }, shown(name));
    joined.split('/').filter(|part| !part.is_empty()).flat_map(|part| ["/", part]).collect()
}

/// Whatever has been written to any file is there to be seen.
fn host_path(runtime: &mut Runtime, name: &[u8]) -> Outcome<Option<HostPath>> {
    write_out(runtime, Open::flush)?;
    let name = full_name(runtime, name) + "/";
    let has_meaning = !name.split(['/', '\\']).any(|part| part == "." || part == "..");
    Ok(runtime.files.folder.resolve_text(&name).ok().filter(|_| has_meaning))
}

/// It may also lie beside the running program.
pub fn read_program(runtime: &mut Runtime, name: &[u8]) -> Option<File> {
    let here = host_path(runtime, name).ok()??;
    let beside = full_name(runtime, name);
    [Some(here), runtime.files.program_folder.resolve_text(&beside).ok()]
        .into_iter()
        .flatten()
        .find_map(|path| path.read_program().ok().map(|file| File { path: file.path, contents: file.contents }))
}

fn open_path(runtime: &Runtime, path: &HostPath, reads: bool, writes: bool) -> io::Result<Open> {
    let file = Arc::new(if writes {
        path.open(OpenOptions::new().read(reads).write(true).create(true).truncate(!reads))?
    } else {
        path.open_to_read()?
    });
    let (path, charset) = (path.as_path(), runtime.code_page.charset(Strings::Bytes));
    Ok(Open {
        encoder: writes.then(|| Encoder::new(&runtime.files.records, path, &file, charset)).transpose()?,
        writer: writes.then(|| FileWriter::with_capacity(BUFFER_BYTES, file.clone())),
        reader: BufReader::new(file),
        reads,
        path: path.into(),
        is_at_end: !reads,
        lines: None,
        is_past_first_line: false,
    })
}

fn open(runtime: &mut Runtime, name: &[u8], reads: bool, writes: bool) -> Outcome<i64> {
    let path = host_path(runtime, name)?.filter(|path| !path.is_dir());
    let Some(Ok(opened)) = path.map(|path| open_path(runtime, &path, reads, writes)) else { return Ok(-1) };
    let table = &mut runtime.own::<Table>().0;
    let handle = table.iter().position(Option::is_none).unwrap_or(table.len());
    table.resize_with(table.len().max(handle + 1), || None);
    table[handle] = Some(opened);
    Ok(handle as i64)
}

/// `what` and `kind` are words of the message.
fn change(
    runtime: &mut Runtime,
    name: &[u8],
    [what, kind]: [&str; 2],
    action: fn(&HostPath) -> io::Result<()>,
) -> Outcome<()> {
    let full = full_name(runtime, name);
    let path = host_path(runtime, name)?.filter(|_| !full.is_empty()).ok_or(ErrorKind::NotFound.into());
    let reason = match path.and_then(|path| action(&path)).map_err(|failure| (failure.kind(), failure)) {
        Ok(()) => return Ok(()),
        Err((ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::IsADirectory, _)) => format!("No such {kind}"),
        Err((ErrorKind::DirectoryNotEmpty, _)) => "Directory not empty".into(),
        Err((ErrorKind::AlreadyExists, _)) => "File already exists".into(),
        Err((_, failure)) => failure.to_string(),
    };
    error(format!("Unable to {what} {kind} '{full}': {reason}"))
}

fn folder(runtime: &mut Runtime, name: &[u8]) -> Outcome<HostPath> {
    host_path(runtime, name)?
        .filter(|path| path.is_dir())
        .map_or_else(|| error(format!("Not a directory '{}'", shown(name))), Ok)
}

fn entry(runtime: &mut Runtime, name: &[u8], index: i64) -> Outcome<HostPath> {
    let folder = folder(runtime, name)?;
    folder
        .entries()
        .get(index as usize)
        .map_or_else(|| error(format!("No entry {index} in directory '{}'", shown(name))), |name| Ok(folder.join(name)))
}

fn file_size(path: Option<HostPath>) -> Option<i64> {
    path?.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len() as i64)
}

builtins! {
    /// Opens a file for reading. It gives a handle, or -1.
    OPENIN = "OPENIN" effect[runtime] (name: &[u8]) -> i64 { open(runtime, name, true, false)? }
    /// Opens an emptied file for writing.
    OPENOUT = "OPENOUT" effect[runtime] (name: &[u8]) -> i64 { open(runtime, name, false, true)? }
    /// Opens or creates a file for both.
    OPENUP = "OPENUP" effect[runtime] (name: &[u8]) -> i64 { open(runtime, name, true, true)? }
    /// Closes a file.
    CLOSE = "CLOSE" effect[runtime] (handle: i64) {
        with_file(runtime, handle, "Error closing file", Open::finish)?;
        runtime.own::<Table>().0[handle as usize] = None
    }
    /// `WRITE`
    WRITE = "write" effect[runtime] (handle: i64, text: &[u8]) { write_text(runtime, handle, text)? }
    /// A line, or "" at the end.
    READ_LINE = "READ$" effect[runtime] (handle: i64) -> Vec<u8> {
        let (records, charset) = (runtime.files.records.clone(), runtime.code_page.charset(Strings::Bytes));
        let mut line = read(runtime, handle, |open| open.read_line(&records, &charset))?;
        line.retain(|&byte| byte != 0);
        checked_length(line.len() as i64)?;
        line
    }
    /// A byte, or 0 at the end.
    READ_BYTE = "READ" effect[runtime] (handle: i64) -> i64 { read(runtime, handle, |open| open.reader.by_ref().bytes().next().unwrap_or(Ok(0)))?.into() }
    /// 1 at the end, 0 before it, and -1 for a bad handle.
    EOF = "EOF" effect[runtime] (handle: i64) -> i64 {
        with_file(runtime, handle, "", |open| open.flush().and_then(|()| Ok(!open.reads || open.reader.fill_buf()?.is_empty()))).map_or(-1, i64::from)
    }
    /// The offset of the next byte.
    TELL = "TELL" effect[runtime] (handle: i64) -> i64 { with_file(runtime, handle, "TELL", Open::position)? as i64 }
    /// Goes to an offset.
    SEEK = "SEEK" effect[runtime] (handle: i64, offset: i64) {
        with_file(runtime, handle, "SEEK", |open| {
            open.flush()?;
            (open.is_at_end, open.is_past_first_line) = (false, false);
            let is_within = offset as u64 <= open.reader.get_ref().metadata()?.len();
            if is_within { open.reader.seek(SeekFrom::Start(offset as u64)).map(drop) } else { Err(io::Error::other("Seek past end of file")) }
        })?
    }
    /// Reads into a buffer, up to the end of the file.
    BINREAD = "BINREAD" effect[runtime] (handle: i64, address: i64, length: i64) {
        let mut contents = Vec::new();
        memory::bytes(runtime, address, length)?;
        read(runtime, handle, |open| open.reader.by_ref().take(length as u64).read_to_end(&mut contents))?;
        memory::bytes(runtime, address, contents.len() as i64)?.copy_from_slice(&contents)
    }
    /// Writes from a buffer.
    BINWRITE = "BINWRITE" effect[runtime] (handle: i64, address: i64, length: i64) {
        let contents = memory::bytes(runtime, address, length)?.to_vec();
        write_bytes(runtime, handle, &contents)?
    }
    /// Makes a folder.
    MKDIR = "MKDIR" effect[runtime] (name: &[u8]) { change(runtime, name, ["create", "directory"], HostPath::create_dir)? }
    /// Removes an empty folder.
    RMDIR = "RMDIR" effect[runtime] (name: &[u8]) { change(runtime, name, ["delete", "directory"], HostPath::remove_dir)? }
    /// Deletes a file.
    DELETE = "DELETE" effect[runtime] (name: &[u8]) { change(runtime, name, ["delete", "file"], HostPath::remove_file)? }
    /// Changes the current folder.
    CHDIR = "CHDIR" effect[runtime] (name: &[u8]) {
        folder(runtime, name)?;
        runtime.own::<Process>().folder = full_name(runtime, name)
    }
    /// The current folder.
    CSD = "CSD$" effect[runtime] () -> Vec<u8> { format!("{:/<1}", runtime.own::<Process>().folder).into_bytes() }
    /// The size of a file.
    FILESIZE = "FILESIZE" effect[runtime] (name: &[u8]) -> i64 {
        let size = file_size(host_path(runtime, name)?);
        ensure(size.is_some(), || format!("Not a file '{}'", shown(name))).map(|()| size.unwrap_or(0))?
    }
    /// "directory", or for anything else "file".
    FILETYPE = "FILETYPE$" effect[runtime] (name: &[u8]) -> Vec<u8> { if folder(runtime, name).is_ok() { "directory" } else { "file" }.into() }
    /// Whether a file looks like a program.
    ISPROGRAM = "ISPROGRAM" effect[runtime] (name: &[u8]) -> i64 {
        let contents = host_path(runtime, name)?.and_then(|path| path.read().ok()).unwrap_or_default();
        let has_keyword = shown(&contents).split(|character: char| !character.is_ascii_alphanumeric()).any(|word| word == "REM" || is_keyword(word));
        (has_keyword && contents.iter().all(|&byte| byte >= b' ' || b"\t\r\n\x1B".contains(&byte))).into()
    }
    /// How many entries a folder has.
    GETNAMECOUNT = "GETNAMECOUNT" effect[runtime] (name: &[u8]) -> i64 { folder(runtime, name)?.entries().len() as i64 }
    /// The name of one, counted from 0.
    GETNAME = "GETNAME$" effect[runtime] (name: &[u8], index: i64) -> Vec<u8> { entry(runtime, name, index)?.name().into() }
    /// The size of one.
    GETSIZE = "GETSIZE" effect[runtime] (name: &[u8], index: i64) -> i64 { file_size(Some(entry(runtime, name, index)?)).unwrap_or(0) }
}
