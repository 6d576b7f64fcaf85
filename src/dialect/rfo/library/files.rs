//! `TEXT.*`, `BYTE.*` and `FILE.*`. One table numbers the files of all kinds.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

use jiffy_runtime::files::text::{Encoder, LineReader, decode_whole};
use jiffy_runtime::files::{FileWriter, HostPath, OpenOptions};
use jiffy_runtime::text::{Charset, Strings};
use jiffy_runtime::{Fault, Outcome, Runtime, fail, require};

use super::archives::Archive;
use super::call::{Call, Value};
use super::{Command, ensure, entry, error, note_error, text};

pub enum Stream {
    Reader(BufReader<File>),
    Writer(FileWriter),
    Archive(Archive),
    Closed,
}

/// How the lines of a file that `TEXT.OPEN` has opened are converted.
enum Conversion {
    None,
    Reading(LineReader),
    Writing(Box<Encoder>),
}

pub struct Open {
    /// The word that opened it: `text`, `byte` or `zip`.
    kind: &'static str,
    pub stream: Stream,
    conversion: Conversion,
    /// The next line or byte, counted from 1.
    position: u64,
    /// A position that cannot be gone back past, and its offset.
    mark: (u64, u64),
    has_ended: bool,
}

#[derive(Default)]
struct Table(Vec<Open>);

/// The numbers of the files that are open for writing. Numbers are never reused, so a flush must not walk the table.
#[derive(Default)]
struct Writers(Vec<usize>);

pub const COMMANDS: &[Command] = &[
    entry("text.open", "kNs", |call| open_plain(call, "text")),
    entry("text.close", "n", |call| close(call, "text")),
    entry("text.readln", "nS*", |call| {
        (1..call.count()).try_for_each(|position| {
            let line = file(call, "text")?.read_line()?;
            call.set(position, line.as_deref().unwrap_or("EOF"))
        })
    }),
    entry("text.eof", "nN", |call| at_end(call, "text")),
    entry("text.position.get", "nN", |call| tell(call, "text")),
    entry("text.position.set", "nn", |call| seek(call, "text")),
    entry("text.position.mark", "?nn", |call| mark(call, "text")),
    entry("byte.open", "kNs", |call| open_plain(call, "byte")),
    entry("byte.close", "n", |call| close(call, "byte")),
    entry("byte.eof", "nN", |call| at_end(call, "byte")),
    entry("byte.position.get", "nN", |call| tell(call, "byte")),
    entry("byte.position.set", "nn", |call| seek(call, "byte")),
    entry("byte.position.mark", "?nn", |call| mark(call, "byte")),
    entry("byte.read.byte", "nN*", |call| read_numbers(call, |[byte]| byte.into())),
    entry("byte.read.number", "nN*", |call| read_numbers(call, f64::from_be_bytes)),
    entry("byte.read.buffer", "nnS", |call| {
        // One byte more than a string can hold is enough to be refused.
        let count = (call.int(1).max(0) as u64).min(text::MAXIMUM_LENGTH as u64 + 1);
        file(call, "byte")?.read(count).and_then(|bytes| call.set(2, Value::Text(text::from_latin1(&bytes))))
    }),
    entry("byte.write.byte", "nv*", |call| {
        write_each(call, |call, position| {
            if call.is_text(position) { text::low_bytes(call.units(position)) } else { vec![call.int(position) as u8] }
        })
    }),
    entry("byte.write.number", "nn*", |call| {
        write_each(call, |call, position| call.number(position).to_be_bytes().into())
    }),
    entry("byte.write.buffer", "ns", |call| write_each(call, |call, position| text::low_bytes(call.units(position)))),
    entry("byte.copy", "ns", |call| {
        let rest = file(call, "byte")?.read(u64::MAX)?;
        write_whole(call.runtime, &call.text(1), &rest).and_then(|()| close(call, "byte"))
    }),
    entry("byte.truncate", "nn", |call| {
        let (length, writer) = (call.number(1) as u64, file(call, "byte")?.writer()?);
        host(writer.flush().and_then(|()| writer.get_ref().set_len(length.min(writer.get_ref().metadata()?.len()))))?;
        close(call, "byte")
    }),
    entry("grabfile", "Ss?n", |call| {
        let path = path(call, 1);
        let size = path.as_ref().and_then(|path| path.metadata().ok()).map_or(0, |metadata| metadata.len());
        // UTF-8 takes at most three bytes for each UTF-16 unit.
        let least_length = if call.number(2) != 0.0 { size / 3 } else { size };
        require(least_length <= text::MAXIMUM_LENGTH as u64, Fault::StringTooLong)?;
        let contents = path.as_ref().and_then(|path| path.read().ok());
        note_error(call, contents.is_none().then(|| "File not found".into()));
        let value = match path.zip(contents) {
            Some((path, contents)) if call.number(2) != 0.0 => decoded(call.runtime, &path, contents)?.as_str().into(),
            other => Value::Text(text::from_latin1(&other.map(|(_, contents)| contents).unwrap_or_default())),
        };
        call.set(0, value)
    }),
    entry("file.exists", "Ns", |call| {
        let exists = path(call, 1).is_some_and(|path| path.exists());
        call.set(0, exists)
    }),
    entry("file.size", "Ns", |call| match path(call, 1).and_then(|path| path.metadata().ok()) {
        Some(metadata) => call.set(0, metadata.len() as f64),
        None => error(format!("{} not found", call.text(1))),
    }),
    entry("file.delete", "Ns", |call| {
        let is_gone = path(call, 1).is_some_and(|path| path.remove_file().or_else(|_| path.remove_dir()).is_ok());
        call.set(0, is_gone)
    }),
    entry("file.type", "Ss", |call| {
        let metadata = path(call, 1).and_then(|path| path.metadata().ok());
        call.set(
            0,
            metadata.map_or("x", |found| {
                if found.is_dir() {
                    "d"
                } else if found.is_file() {
                    "f"
                } else {
                    "o"
                }
            }),
        )
    }),
    entry("file.root", "S", |call| {
        let root = call.runtime.files.folder.path().as_path().to_string_lossy().into_owned();
        call.set(0, root.as_str())
    }),
    entry("file.mkdir", "s", make_folder),
    entry("mkdir", "s", make_folder),
    entry("file.rename", "ss", rename),
    entry("rename", "ss", rename),
    entry("file.dir", "sA?s", list_folder),
    entry("dir", "sA?s", list_folder),
];

pub fn host<T>(result: io::Result<T>) -> Outcome<T> {
    result.or_else(|failure| error(format!("I/O error: {failure}")))
}

pub fn flush_all(runtime: &mut Runtime) -> Outcome<()> {
    let flush =
        |open: &mut Open| if let Stream::Writer(writer) = &mut open.stream { host(writer.flush()) } else { Ok(()) };
    runtime.with_own(|Writers(numbers), runtime| {
        let table = &mut runtime.own::<Table>().0;
        numbers.retain(|&number| matches!(table[number].stream, Stream::Writer(_)));
        numbers.iter().map(|&number| flush(&mut table[number])).fold(Ok(()), Result::and)
    })
}

/// Whatever has been written to any file is there to be seen.
pub fn path(call: &mut Call, position: usize) -> Option<HostPath> {
    // It fails again when the file is closed, and is reported then.
    let _ = flush_all(call.runtime);
    call.runtime.files.folder.resolve_text(&call.text(position)).ok()
}

pub fn write_whole(runtime: &mut Runtime, name: &str, contents: &[u8]) -> Outcome<()> {
    let path = runtime.files.folder.resolve_text(name).or_else(|_| error(format!("{name} is invalid path")))?;
    host(path.replace(contents))
}

/// `begin` is given the path and the mode's letter. A failure is no error, and still uses a number.
pub fn open(
    call: &mut Call,
    kind: &'static str,
    begin: impl FnOnce(HostPath, &str) -> io::Result<(Stream, u64)>,
) -> Outcome<()> {
    let (mode, name) = (call.text(0), call.text(2));
    require(["r", "w", "a"].contains(&mode.as_str()), Fault::Syntax)?;
    if name.starts_with("http://") || name.starts_with("https://") {
        return fail(Fault::Unsupported {
            name: format!("{}.OPEN of a URL", kind.to_uppercase()),
            needs: "a network".into(),
        });
    }
    let opened = path(call, 2).filter(|path| !path.is_dir()).and_then(|path| begin(path, &mode).ok());
    note_error(call, opened.is_none().then(|| format!("{name} not found")));
    let table = &mut call.runtime.own::<Table>().0;
    let number = if opened.is_some() { table.len() as f64 } else { -1.0 };
    let (stream, passed) = opened.unwrap_or((Stream::Closed, 0));
    table.push(Open {
        kind,
        conversion: Conversion::None,
        has_ended: mode != "r",
        stream,
        position: passed + 1,
        mark: (1, 0),
    });
    if mode != "r" && number >= 0.0 {
        call.runtime.own::<Writers>().0.push(number as usize);
    }
    call.set(1, number)
}

fn charset(runtime: &Runtime) -> Charset {
    runtime.code_page.charset(Strings::Unicode)
}

fn open_plain(call: &mut Call, kind: &'static str) -> Outcome<()> {
    let (records, charset, mut conversion) =
        (call.runtime.files.records.clone(), charset(call.runtime), Conversion::None);
    let is_text = kind == "text";
    open(call, kind, |path, mode| {
        if mode == "r" {
            let file = path.open_to_read()?;
            if is_text {
                conversion =
                    Conversion::Reading(LineReader::new(records.format_of(path.as_path(), &file, &charset)?, &charset));
            }
            return Ok((Stream::Reader(BufReader::new(file)), 0));
        }
        let mut options = OpenOptions::new();
        options.create(true).read(is_text && mode == "a").write(true).append(mode == "a").truncate(mode == "w");
        let file = path.open(&options)?;
        if is_text {
            conversion = Conversion::Writing(Box::new(Encoder::new(&records, path.as_path(), &file, charset)?));
        } else {
            records.forget(path.as_path());
        }
        let passed = if is_text { 0 } else { file.metadata()?.len() };
        Ok((Stream::Writer(FileWriter::new(file)), passed))
    })?;
    if let Some(newest) = call.runtime.own::<Table>().0.last_mut() {
        newest.conversion = conversion;
    }
    Ok(())
}

/// `GRABFILE` with its flag for Unicode.
fn decoded(runtime: &Runtime, path: &HostPath, contents: Vec<u8>) -> Outcome<String> {
    let charset = charset(runtime);
    let format = host(runtime.files.records.format_at(path, &charset))?;
    Ok(String::from_utf8_lossy(&decode_whole(contents, format, &charset)?).into())
}

fn numbered<'a>(runtime: &'a mut Runtime, number: f64, kind: &str) -> Outcome<&'a mut Open> {
    let table = &mut runtime.own::<Table>().0;
    ensure(!table.is_empty(), "No files opened")?;
    ensure(number > -1.0, "Read file did not exist")?;
    let Some(open) = table.get_mut(number as usize) else { return error("Invalid File Number at") };
    if open.kind == kind {
        Ok(open)
    } else {
        error(format!("File opened with {}.open, expected {kind}.open", open.kind))
    }
}

fn usable<'a>(runtime: &'a mut Runtime, number: f64, kind: &str) -> Outcome<&'a mut Open> {
    numbered(runtime, number, kind)
        .and_then(|open| ensure(!matches!(open.stream, Stream::Closed), "File is closed").map(|()| open))
}

pub fn file<'a>(call: &'a mut Call, kind: &str) -> Outcome<&'a mut Open> {
    let number = call.number(0);
    usable(call.runtime, number, kind)
}

pub fn text_writer(runtime: &mut Runtime, number: f64) -> Outcome<&mut Open> {
    let open = usable(runtime, number, "text")?;
    open.writer()?;
    Ok(open)
}

pub fn close(call: &mut Call, kind: &str) -> Outcome<()> {
    let number = call.number(0);
    if call.runtime.own::<Table>().0.is_empty() { Ok(()) } else { numbered(call.runtime, number, kind)?.close() }
}

pub fn close_all(runtime: &mut Runtime) -> Outcome<()> {
    runtime.own::<Writers>().0.clear();
    std::mem::take(&mut runtime.own::<Table>().0).iter_mut().map(Open::close).fold(Ok(()), Result::and)
}

impl Open {
    fn close(&mut self) -> Outcome<()> {
        host(match std::mem::replace(&mut self.stream, Stream::Closed) {
            Stream::Writer(mut writer) => writer.flush().map(|()| {
                if let Conversion::Writing(encoder) = std::mem::replace(&mut self.conversion, Conversion::None) {
                    encoder.close(writer.get_ref());
                }
            }),
            Stream::Archive(archive) => archive.finish(),
            _ => Ok(()),
        })
    }

    fn reader(&mut self) -> Outcome<&mut BufReader<File>> {
        if let Stream::Reader(reader) = &mut self.stream { Ok(reader) } else { error("File not opened for read at") }
    }

    fn writer(&mut self) -> Outcome<&mut FileWriter> {
        if let Stream::Writer(writer) = &mut self.stream { Ok(writer) } else { error("File not opened for write at") }
    }

    fn read(&mut self, count: u64) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        host(self.reader()?.take(count).read_to_end(&mut bytes))?;
        self.position += bytes.len() as u64;
        self.has_ended |= (bytes.len() as u64) < count;
        Ok(bytes)
    }

    fn read_line(&mut self) -> Outcome<Option<String>> {
        let (Conversion::Reading(lines), Stream::Reader(reader)) = (&self.conversion, &mut self.stream) else {
            return error("File not opened for read at");
        };
        let line = host(lines.read_line(reader, self.position == 1))?;
        let line = line.map(|line| String::from_utf8_lossy(&line).into_owned());
        self.position += u64::from(line.is_some());
        self.has_ended |= line.is_none();
        Ok(line)
    }

    pub fn write_line(&mut self, line: &str) -> Outcome<()> {
        self.position += 1;
        let line = [line, "\r\n"].concat();
        let bytes = match &mut self.conversion {
            Conversion::Writing(encoder) => encoder.encode(line.as_bytes())?,
            _ => line.as_bytes().into(),
        };
        host(self.writer()?.write_all(&bytes))
    }
}

fn at_end(call: &mut Call, kind: &str) -> Outcome<()> {
    let number = call.number(0);
    numbered(call.runtime, number, kind)
        .map(|open| open.has_ended || matches!(open.stream, Stream::Closed))
        .and_then(|ended| call.set(1, ended))
}

fn tell(call: &mut Call, kind: &str) -> Outcome<()> {
    file(call, kind).map(|open| open.position as f64).and_then(|position| call.set(1, position))
}

fn seek(call: &mut Call, kind: &str) -> Outcome<()> {
    let (wanted, open) = (call.number(1) as u64, file(call, kind)?);
    open.reader()?;
    ensure(wanted >= 1, "Set position must be >= 1")?;
    if wanted < open.position {
        let (position, offset) = open.mark;
        host(open.reader()?.seek(SeekFrom::Start(offset)))?;
        (open.position, open.has_ended) = (position, false);
        // The original always reads the byte before the one wanted, even if that lies before the mark.
        open.read((kind == "byte" && wanted < position).into())?;
    }
    while open.position < wanted && !open.has_ended {
        if kind == "text" { drop(open.read_line()?) } else { drop(open.read((wanted - open.position).min(1 << 16))?) }
    }
    Ok(())
}

/// With no number, it is for the file that was opened last.
fn mark(call: &mut Call, kind: &str) -> Outcome<()> {
    let newest = call.runtime.own::<Table>().0.len() as f64 - 1.0;
    let number = call.number_or(0, newest);
    let open = usable(call.runtime, number, kind)?;
    open.mark = (open.position, host(open.reader()?.stream_position())?);
    Ok(())
}

fn read_numbers<const SIZE: usize>(call: &mut Call, convert: fn([u8; SIZE]) -> f64) -> Outcome<()> {
    (1..call.count()).try_for_each(|position| {
        let number = file(call, "byte")?.read(SIZE as u64)?.try_into().ok().map(convert);
        call.set(position, number.unwrap_or(-1.0))
    })
}

fn write_each(call: &mut Call, convert: fn(&Call, usize) -> Vec<u8>) -> Outcome<()> {
    let bytes: Vec<u8> = (1..call.count()).flat_map(|position| convert(call, position)).collect();
    let open = file(call, "byte")?;
    host(open.writer()?.write_all(&bytes)).map(|()| open.position += bytes.len() as u64)
}

fn make_folder(call: &mut Call) -> Outcome<()> {
    let (name, folder) = (call.text(0), &call.runtime.files.folder);
    for end in name.match_indices('/').map(|(end, _)| end).chain([name.len()]).filter(|&end| end > 0) {
        let is_there = folder.resolve_text(&name[..end]).is_ok_and(|path| path.is_dir() || path.create_dir().is_ok());
        ensure(is_there, &format!("{name} is invalid path"))?;
    }
    Ok(())
}

fn rename(call: &mut Call) -> Outcome<()> {
    let Some(old) = path(call, 0).filter(|old| old.exists()) else {
        return error(format!("{} directory/file not in this path", call.text(0)));
    };
    let is_renamed = path(call, 1).is_some_and(|new| old.rename(&new).is_ok());
    ensure(is_renamed, &format!("Rename of {} to {} failed", call.text(0), call.text(1)))
}

fn list_folder(call: &mut Call) -> Outcome<()> {
    let folder = if call.units(0).is_empty() { Some(call.runtime.files.folder.path()) } else { path(call, 0) };
    let Some(folder) = folder.filter(|folder| folder.is_dir()) else {
        return error(format!("{} is invalid path", call.text(0)));
    };
    give_listing(call, folder.entries().into_iter().map(|name| (folder.join(&name).is_dir(), name)).collect())
}

/// From names, each with whether it is a folder.
pub fn give_listing(call: &mut Call, found: Vec<(bool, String)>) -> Outcome<()> {
    let mark = call.text_or(2, "(d)");
    let mut names: Vec<_> =
        found.into_iter().map(|(is_folder, name)| (!is_folder, name + if is_folder { &mark } else { "" })).collect();
    names.sort();
    names.resize(names.len().max(1), Default::default());
    call.replace(1, names.iter().map(|(_, name)| name.as_str().into()).collect(), "Not string array")
}
