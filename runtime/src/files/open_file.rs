//! One open file: its bytes, its position and its record buffer.

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::fields::Field;
use super::text::{Decoder, Encoder, Records};
use super::{FileWriter, HostPath, OpenOptions, host_error};
use crate::console::Console;
use crate::print::Device;
use crate::text::{Charset, CodePage, Holder, Page, Unheld};
use crate::{Fault, Outcome, fail, require};

pub(super) const END_OF_TEXT: u8 = 26;
pub const SECTOR: u64 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Input,
    Output,
    Append,
    Random,
    Binary,
}

impl Mode {
    pub fn is_sequential_output(self) -> bool {
        matches!(self, Mode::Output | Mode::Append)
    }
}

pub enum Stream {
    Reader(BufReader<File>),
    /// A text file whose bytes need converting.
    Decoded(Box<Decoder>),
    Writer(FileWriter),
    /// Not buffered, so that two numbers for one file see each other's changes.
    Direct(File),
    Console,
    Nowhere,
}

pub struct OpenFile {
    pub mode: Mode,
    pub stream: Stream,
    /// Where `PRINT #` starts a new line, if anywhere.
    pub width: Option<usize>,
    /// Whether closing fills the last sector with Ctrl-Z, as under CP/M.
    pub pads_sector: bool,
    /// Whether its fields keep their contents when it is closed.
    pub leaves_fields: bool,
    pub(super) path: PathBuf,
    pub(super) record: Vec<u8>,
    pub(super) fields: Vec<Field>,
    pub(super) lf_ends_line: bool,
    /// Converts the text of a file that is open for output or appending.
    encoder: Option<Encoder>,
    /// Whether a binary or random file has been written.
    is_changed: bool,
    /// The page of a binary or random file's strings, with the run's, if the two differ.
    page_clash: Option<(Page, CodePage)>,
    /// Where `PRINT #` and `INPUT #` have got to in the record.
    record_cursor: usize,
    position: u64,
    column: usize,
    /// The last `GET` ran past the end.
    read_short: bool,
}

impl OpenFile {
    pub(super) fn device(stream: Stream, mode: Mode) -> OpenFile {
        let (path, record, fields) = Default::default();
        OpenFile {
            mode,
            stream,
            width: None,
            pads_sector: false,
            leaves_fields: false,
            path,
            record,
            fields,
            lf_ends_line: false,
            encoder: None,
            is_changed: false,
            page_clash: None,
            record_cursor: 0,
            position: 0,
            column: 0,
            read_short: false,
        }
    }

    pub(super) fn open(
        path: &HostPath,
        mode: Mode,
        record_length: usize,
        records: &Records,
        charset: Charset,
    ) -> Outcome<OpenFile> {
        require(!path.is_dir(), Fault::PathAccess)?;
        let writing = |truncate| path.open(OpenOptions::new().read(true).write(true).create(true).truncate(truncate));
        let stream = match mode {
            Mode::Input => path.open_to_read().map(|file| Stream::Reader(BufReader::with_capacity(1 << 16, file))),
            Mode::Output | Mode::Append => {
                writing(mode == Mode::Output).map(|file| Stream::Writer(FileWriter::new(file)))
            }
            Mode::Random | Mode::Binary => match writing(false) {
                Err(error) if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem) => {
                    path.open_to_read().map_err(|_| error)
                }
                other => other,
            }
            .map(Stream::Direct),
        };
        let mut file = OpenFile { path: path.as_path().into(), ..OpenFile::device(stream.map_err(host_error)?, mode) };
        file.learn_format(records, charset).map_err(host_error)?;
        match mode {
            Mode::Random => file.record = vec![0; record_length],
            Mode::Append => file.move_to_end_of_text()?,
            _ => {}
        }
        Ok(file)
    }

    /// Finds out how the file's text is saved, and sets up any conversion that it needs.
    fn learn_format(&mut self, records: &Records, charset: Charset) -> std::io::Result<()> {
        match &self.stream {
            Stream::Reader(reader) => {
                let format = records.format_of(&self.path, reader.get_ref(), &charset)?;
                self.lf_ends_line = format.lf_ends_line;
                if !charset.try_adopt(format.encoding) {
                    let decoder = Decoder::new(reader.get_ref().try_clone()?, format.encoding, charset);
                    self.stream = Stream::Decoded(Box::new(decoder));
                }
            }
            Stream::Writer(writer) => {
                self.encoder = Some(Encoder::new(records, &self.path, writer.get_ref(), charset)?)
            }
            Stream::Direct(file) => {
                let other_page = records.open_binary(&self.path, file, &charset.code_page);
                self.page_clash = other_page.map(|page| (page, charset.code_page));
            }
            _ => {}
        }
        Ok(())
    }

    /// The encoder of a file for output in which a byte of a string may take several.
    fn unicode_encoder(&self) -> Option<&Encoder> {
        self.encoder.as_ref().filter(|encoder| encoder.format().encoding.is_unicode())
    }

    /// Appending after a final Ctrl-Z would hide the new text, so it is written over.
    fn move_to_end_of_text(&mut self) -> Outcome<()> {
        let (length, mut last) = (self.stored_length()?, [0]);
        if let (Stream::Writer(writer), true) = (&mut self.stream, length > 0) {
            let mut file = writer.get_ref();
            file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last)).map_err(host_error)?;
        }
        let is_narrow = self.encoder.as_ref().is_none_or(|encoder| !encoder.format().encoding.is_utf16());
        self.move_to(length - u64::from(last[0] == END_OF_TEXT && is_narrow))
    }

    pub fn require_writable(&self) -> Outcome<()> {
        require(self.mode != Mode::Input, Fault::BadFileMode)
    }

    pub fn flush(&mut self) -> Outcome<()> {
        if let Stream::Writer(writer) = &mut self.stream { writer.flush().map_err(host_error) } else { Ok(()) }
    }

    pub(super) fn finish(&mut self, records: &Records, code_page: &CodePage) -> Outcome<()> {
        if let (Stream::Writer(writer), Some(encoder)) = (&mut self.stream, &mut self.encoder) {
            writer.write_all(&encoder.take_unfinished()).map_err(host_error)?;
            if self.pads_sector {
                let filled = writer.stream_position().unwrap_or(self.position) % SECTOR;
                writer.write_all(&[END_OF_TEXT; SECTOR as usize][filled as usize..]).map_err(host_error)?;
            }
        }
        self.flush()?;
        match (&self.stream, &self.encoder) {
            (Stream::Writer(writer), Some(encoder)) => encoder.close(writer.get_ref()),
            (Stream::Direct(file), _) if self.is_changed => {
                records.close_binary(&self.path, file, code_page, self.page_clash.as_ref().map(|clash| clash.0))
            }
            _ => {}
        }
        Ok(())
    }

    /// The length as the program sees it, which for converted text is not that on the disk.
    pub fn length(&mut self) -> Outcome<u64> {
        self.flush()?;
        let (Stream::Writer(writer), Some(encoder)) = (&self.stream, self.unicode_encoder()) else {
            return self.stored_length();
        };
        // The two handles share one position, so the writer's must be put back.
        let mut file = writer.get_ref();
        let position = file.stream_position().map_err(host_error)?;
        let copy = file.try_clone().map_err(host_error)?;
        let length = Decoder::new(copy, encoder.format().encoding, encoder.charset().clone()).length();
        file.seek(SeekFrom::Start(position)).map_err(host_error)?;
        length
    }

    fn stored_length(&mut self) -> Outcome<u64> {
        let file = match &mut self.stream {
            Stream::Reader(reader) => reader.get_ref(),
            Stream::Decoded(decoder) => return decoder.length(),
            Stream::Writer(writer) => writer.get_ref(),
            Stream::Direct(file) => file,
            Stream::Console | Stream::Nowhere => return Ok(0),
        };
        Ok(file.metadata().map_err(host_error)?.len())
    }

    /// The bytes in one step of `SEEK`: a record, or else one.
    fn unit(&self) -> u64 {
        self.record.len().max(1) as u64
    }

    /// The next record or byte, counted from 1.
    pub fn next_position(&mut self) -> Outcome<u64> {
        let is_counted = self.mode != Mode::Append || self.unicode_encoder().is_none();
        Ok(if is_counted { self.position / self.unit() } else { self.length()? } + 1)
    }

    /// The last record or byte that was transferred; in a sequential file, the sector.
    pub fn last_position(&self) -> u64 {
        match self.mode {
            Mode::Random | Mode::Binary => self.position / self.unit(),
            Mode::Input => self.position.div_ceil(SECTOR).max(1),
            Mode::Output | Mode::Append => self.position / SECTOR,
        }
    }

    pub fn seek(&mut self, position: i64) -> Outcome<()> {
        require(position > 0, Fault::BadRecordNumber)?;
        if self.unicode_encoder().is_some() {
            let needs = "a file that is not UTF-8 or UTF-16".into();
            let is_still = position as u64 == self.next_position()?;
            return require(is_still, Fault::Unsupported { name: "SEEK in a file for output".into(), needs });
        }
        self.encoder.iter_mut().for_each(Encoder::keep_bytes);
        self.read_short = false;
        self.move_to((position as u64 - 1) * self.unit())
    }

    fn move_to(&mut self, position: u64) -> Outcome<()> {
        self.position = position;
        match &mut self.stream {
            Stream::Reader(reader) => reader.seek(SeekFrom::Start(position)),
            Stream::Decoded(decoder) => return decoder.seek(position),
            Stream::Writer(writer) => writer.seek(SeekFrom::Start(position)),
            _ => Ok(position),
        }
        .map_err(host_error)?;
        Ok(())
    }

    pub fn at_end(&mut self) -> Outcome<bool> {
        match self.mode {
            Mode::Input => Ok(self.peek()?.is_none()),
            Mode::Random | Mode::Binary => Ok(self.read_short),
            Mode::Output | Mode::Append => fail(Fault::BadFileMode),
        }
    }

    /// Fills `buffer` from the position, with zeros past the end, and returns how many bytes the file had.
    fn read_direct(&mut self, buffer: &mut [u8]) -> Outcome<usize> {
        let Stream::Direct(file) = &mut self.stream else { return fail(Fault::BadFileMode) };
        file.seek(SeekFrom::Start(self.position)).map_err(host_error)?;
        let mut count = 0;
        while count < buffer.len() {
            match file.read(&mut buffer[count..]).map_err(host_error)? {
                0 => break,
                more => count += more,
            }
        }
        buffer[count..].fill(0);
        Ok(count)
    }

    /// `GET`: the next record, or `length` bytes of a binary file.
    pub fn get(&mut self, length: usize) -> Outcome<Vec<u8>> {
        let random = self.mode == Mode::Random;
        require(!random || length <= self.record.len(), Fault::BadRecordLength)?;
        let mut bytes = vec![0; if random { self.record.len() } else { length }];
        let count = self.read_direct(&mut bytes)?;
        self.read_short = if random { count == 0 } else { count < length };
        self.position += bytes.len() as u64;
        if random {
            self.record.copy_from_slice(&bytes);
            self.record_cursor = 0;
        }
        Ok(bytes)
    }

    /// `PUT`. In a random file the bytes may be fewer than a record, whose rest is left as it is.
    pub fn put(&mut self, bytes: &[u8]) -> Outcome<()> {
        let Stream::Direct(file) = &mut self.stream else { return fail(Fault::BadFileMode) };
        let random = self.mode == Mode::Random;
        require(!random || bytes.len() <= self.record.len(), Fault::BadRecordLength)?;
        if let Some((page, code_page)) = &self.page_clash
            && let Some(character) = code_page.first_misread_in(*page, bytes)
        {
            return Err(Unheld { character, holder: Holder::BinaryFile(*page) }.into());
        }
        file.seek(SeekFrom::Start(self.position)).and_then(|_| file.write_all(bytes)).map_err(host_error)?;
        self.position += if random { self.unit() } else { bytes.len() as u64 };
        (self.record_cursor, self.column, self.read_short, self.is_changed) = (0, 0, false, true);
        Ok(())
    }

    /// How much of the record buffer `PRINT #` has not filled.
    pub fn record_room(&self) -> usize {
        self.record.len() - self.record_cursor
    }

    pub fn put_record(&mut self) -> Outcome<()> {
        self.put(&self.record.clone())
    }

    /// The next byte of text, which is not consumed. Ctrl-Z ends a sequential file.
    pub(super) fn peek(&mut self) -> Outcome<Option<u8>> {
        Ok(match (&mut self.stream, self.mode) {
            (Stream::Reader(reader), _) => {
                reader.fill_buf().map_err(host_error)?.first().copied().filter(|&byte| byte != END_OF_TEXT)
            }
            (Stream::Decoded(decoder), _) => decoder.peek()?.filter(|&byte| byte != END_OF_TEXT),
            (Stream::Console, _) | (_, Mode::Random) => self.record.get(self.record_cursor).copied(),
            (Stream::Direct(_), _) => {
                let mut byte = [0];
                self.read_short = self.read_direct(&mut byte)? == 0;
                (!self.read_short).then_some(byte[0])
            }
            _ => None,
        })
    }

    /// The next bytes of a file for input, as far as they have been read from the host.
    pub(super) fn buffered(&self) -> &[u8] {
        match &self.stream {
            Stream::Reader(reader) => reader.buffer(),
            Stream::Decoded(decoder) => decoder.buffered(),
            _ => &[],
        }
    }

    /// Passes bytes that [`Self::peek`] or [`Self::buffered`] has just returned.
    pub(super) fn skip(&mut self, count: usize) {
        match &mut self.stream {
            Stream::Reader(reader) => reader.consume(count),
            Stream::Decoded(decoder) => decoder.skip(count),
            _ => {}
        }
        if self.record.is_empty() { self.position += count as u64 } else { self.record_cursor += count }
    }

    /// Gives a file that reads the keyboard its next line, once the last is used up.
    pub(super) fn refill(&mut self, console: &mut Console) -> Outcome<()> {
        if matches!((&self.stream, self.mode), (Stream::Console, Mode::Input)) && self.peek()?.is_none() {
            (self.record, self.record_cursor) = (console.read_keys_through_enter()?, 0);
        }
        Ok(())
    }

    /// `INPUT$`. Only a binary file may have fewer bytes left than were asked for.
    pub fn read_bytes(&mut self, count: usize) -> Outcome<Vec<u8>> {
        let mut bytes = vec![0; count];
        if self.mode == Mode::Binary {
            let found = self.read_direct(&mut bytes)?;
            self.position += found as u64;
            self.read_short = found < count;
            bytes.truncate(found);
        } else {
            for byte in &mut bytes {
                *byte = self.peek()?.ok_or(Fault::InputPastEnd)?;
                self.skip(1);
            }
        }
        Ok(bytes)
    }
}

impl Device for OpenFile {
    fn column(&self) -> usize {
        self.column
    }

    fn width(&self) -> Option<usize> {
        self.width
    }

    fn write(&mut self, bytes: &[u8]) -> Outcome<()> {
        let column = bytes.iter().rev().position(|&byte| byte == b'\r').unwrap_or(self.column + bytes.len());
        match (&mut self.stream, self.mode) {
            (Stream::Writer(writer), _) if let Some(encoder) = &mut self.encoder => {
                writer.write_all(&encoder.encode(bytes)?).map_err(host_error)?;
                self.position += bytes.len() as u64;
            }
            (Stream::Direct(_), Mode::Random) => {
                let end = self.record_cursor + bytes.len();
                self.record[self.record_cursor..].iter_mut().zip(bytes).for_each(|(old, new)| *old = *new);
                require(end <= self.record.len(), Fault::FieldOverflow)?;
                self.record_cursor = end;
            }
            (Stream::Direct(_), _) => self.put(bytes)?,
            _ => {}
        }
        self.column = column;
        Ok(())
    }

    fn new_line(&mut self) -> Outcome<()> {
        self.write(b"\r\n")?;
        self.column = 0;
        Ok(())
    }
}
