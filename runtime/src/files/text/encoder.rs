//! Converts what a program writes to the format of the file that it goes to.
//!
//! A file that is appended to keeps its encoding and its line ends. A new file gets the bytes that the original would
//! have written, unless they are in a page that no later run could know of; then it is UTF-8.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::{Format, LineEnd, Records};
use crate::text::{Charset, Encoding, Holder, Strings, Unheld, is_control};

pub struct Encoder {
    charset: Charset,
    format: Format,
    records: Records,
    path: PathBuf,
    /// Whether the file began empty, so that all its bytes are codes that this run has used.
    is_new: bool,
    /// Whether all that has been written is ASCII text in whole lines, and needs no conversion.
    is_plain: bool,
    is_within_line: bool,
    is_changed: bool,
    /// The start of a character whose other bytes have not been written yet.
    unfinished: Vec<u8>,
}

fn replace(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let (mut rest, mut replaced) = (bytes, Vec::with_capacity(bytes.len() + 1));
    while !rest.is_empty() {
        let (piece, length) = if rest.starts_with(old) { (new, old.len()) } else { (&rest[..1], 1) };
        replaced.extend_from_slice(piece);
        rest = &rest[length..];
    }
    replaced
}

impl Encoder {
    /// An encoder for writing at the end of `file`, which must be readable unless it is empty.
    pub fn new(records: &Records, path: &Path, file: &File, charset: Charset) -> io::Result<Encoder> {
        let is_new = file.metadata()?.len() == 0;
        let mut format = records.format_of(path, file, &charset)?;
        format.is_from_program |= is_new;
        if charset.strings == Strings::CodePage {
            // The run takes the file's page if it still can, as it does when it reads the file.
            charset.try_adopt(format.encoding);
        }
        let (records, path) = (records.clone(), path.into());
        Ok(Encoder {
            charset,
            format,
            records,
            path,
            is_new,
            is_plain: is_new,
            is_within_line: false,
            is_changed: is_new,
            unfinished: Vec::new(),
        })
    }

    /// The format of the file with what has been written to it.
    pub fn format(&self) -> Format {
        self.format
    }

    pub fn charset(&self) -> &Charset {
        &self.charset
    }

    /// Says that the program treats the file as bytes: it moves within it, or writes to it past this encoder.
    pub fn keep_bytes(&mut self) {
        self.format.has_controls = true;
        (self.format.lacks_last_line_end, self.is_plain, self.is_changed) = (false, false, true);
    }

    /// Converts a string to the bytes that go to the file.
    #[inline]
    pub fn encode<'a>(&mut self, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, Unheld> {
        self.is_changed |= !bytes.is_empty();
        if !self.format.lacks_last_line_end && self.unfinished.is_empty() && !self.format.encoding.is_utf16() {
            // The fast paths are printable ASCII, and the CR LF of a file that has no other line end.
            if bytes == b"\r\n" && self.charset.strings == Strings::CodePage && self.format.line_end.is_none() {
                self.is_within_line = false;
                self.format.lf_ends_line &= !self.format.is_from_program;
                return Ok(bytes.into());
            } else if bytes.iter().all(|byte| (b' '..=b'~').contains(byte)) {
                self.is_within_line |= !bytes.is_empty();
                return Ok(bytes.into());
            }
        }
        self.convert(bytes)
    }

    fn convert<'a>(&mut self, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, Unheld> {
        if bytes.is_empty() {
            return Ok(bytes.into());
        }
        let native = LineEnd::native(self.charset.strings);
        let line = bytes.strip_suffix(native.bytes());
        self.is_within_line = line.is_none();
        self.is_plain &= line.unwrap_or(bytes).iter().all(|&byte| byte == b'\t' || (b' '..=b'~').contains(&byte));
        let line_end = self.format.line_end.unwrap_or(native);
        // Once the program has ended a line with CR, any LF that it writes alone is part of a string.
        if self.format.is_from_program && native != LineEnd::Lf && bytes.contains(&b'\r') {
            self.format.lf_ends_line = false;
        }

        let mut bytes =
            if line_end == native { bytes.into() } else { Cow::from(replace(bytes, native.bytes(), line_end.bytes())) };
        if std::mem::take(&mut self.format.lacks_last_line_end) {
            bytes = [line_end.bytes(), &bytes].concat().into();
        }
        if !self.unfinished.is_empty() {
            bytes = [&std::mem::take(&mut self.unfinished)[..], &bytes].concat().into();
        }
        self.follow_run(&bytes);
        if self.keeps(&bytes) {
            return Ok(bytes);
        }
        let (text, unfinished) = self.charset.decode_whole_characters(&bytes);
        self.unfinished = unfinished.into();
        let holder =
            Holder::File(if let Encoding::Page(page) = self.format.encoding { page } else { Default::default() });
        Ok(self.format.encoding.encode(&text).map_err(|character| Unheld { character, holder })?.into())
    }

    /// Settles the encoding at the first byte beyond ASCII, and keeps that of a new file in step with the run's page.
    fn follow_run(&mut self, bytes: &[u8]) {
        let Charset { strings, code_page } = &self.charset;
        let format = &mut self.format;
        format.has_controls |= bytes.iter().any(|&byte| is_control(byte) && code_page.character(byte).is_control());
        // An ASCII file with LF line ends comes from a system whose editors expect UTF-8.
        let is_from_editor =
            format.line_end == Some(LineEnd::Lf) && !format.is_from_program && code_page.stated().is_none();
        format.encoding = match (format.encoding, strings) {
            (Encoding::Page(_), Strings::CodePage) if format.has_controls && self.is_new => Encoding::Binary,
            (encoding, _) if bytes.is_ascii() => encoding,
            (Encoding::Ascii, Strings::Bytes | Strings::Unicode) => Encoding::UTF8,
            (Encoding::Ascii, Strings::Petscii) => Encoding::Binary,
            (Encoding::Ascii, _) if format.has_controls => Encoding::Binary,
            (Encoding::Ascii, _) if (is_from_editor || code_page.needs_unicode()) && code_page.has_met(bytes) => {
                Encoding::UTF8
            }
            (Encoding::Ascii, _) => Encoding::Page(code_page.page()),
            // What has been written stays, and is read back as stray bytes.
            (Encoding::Page(page), Strings::CodePage) if self.is_new && code_page.has_beyond(bytes) => {
                Encoding::Utf8 { stray: page }
            }
            (Encoding::Page(_), Strings::CodePage) if self.is_new => Encoding::Page(code_page.page()),
            (encoding, _) => encoding,
        };
        if *strings == Strings::CodePage && matches!(format.encoding, Encoding::Page(_)) && !code_page.has_beyond(bytes)
        {
            code_page.mark_used(bytes);
        }
    }

    /// Whether the bytes go to the file as they are.
    fn keeps(&self, bytes: &[u8]) -> bool {
        let Charset { strings, code_page } = &self.charset;
        match (self.format.encoding, strings) {
            (Encoding::Ascii | Encoding::Binary, _) | (Encoding::Utf8 { .. }, Strings::Bytes | Strings::Unicode) => {
                true
            }
            (Encoding::Utf16(_), _) => false,
            (Encoding::Utf8 { .. }, _) => {
                bytes.iter().all(|&byte| (b' '..=b'~').contains(&byte) || b"\r\n".contains(&byte))
            }
            (Encoding::Page(_), _) if bytes.is_ascii() => true,
            (Encoding::Page(page), Strings::CodePage) => page == code_page.page() && !code_page.has_beyond(bytes),
            (encoding, _) => self.charset.try_adopt(encoding),
        }
    }

    /// The bytes to write before the file is closed: those of a character that was never finished.
    pub fn take_unfinished(&mut self) -> Vec<u8> {
        let bytes = std::mem::take(&mut self.unfinished);
        self.format.encoding.encode(&self.charset.code_page.page().decode(&bytes)).unwrap_or(bytes)
    }

    /// Records the format of the file, which has been flushed.
    pub fn close(&self, file: &File) {
        if self.is_changed {
            let is_plain = self.is_plain && !self.is_within_line;
            self.records.close_text(&self.path, file, self.format, is_plain, &self.charset.code_page);
        }
    }
}
