//! Reads text for the dialects that take a line, or a whole file, at a time.

use std::io::{self, BufRead};

use super::{Format, LineEnd};
use crate::text::{Charset, Encoding, Strings, Unheld, without_mark};

/// Reads lines as UTF-8. It keeps no position, so the program may move about in the file between lines.
#[derive(Clone, Copy)]
pub struct LineReader {
    /// The encoding to convert from, or `None` if the bytes need no conversion.
    encoding: Option<Encoding>,
    cr: CarriageReturn,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum CarriageReturn {
    EndsLine,
    /// A CR is part of a line end only just before an LF.
    JoinsLf,
    IsData,
}

impl LineReader {
    pub fn new(format: Format, charset: &Charset) -> LineReader {
        // Where strings are bytes, a binary file is read as it is, and so is a file that a program wrote with LFs.
        let has_bytes = charset.strings == Strings::Bytes;
        let is_verbatim =
            has_bytes && (format.is_from_program && format.lf_ends_line || format.encoding == Encoding::Binary);
        let cr = if is_verbatim {
            CarriageReturn::IsData
        } else if has_bytes && format.line_end != Some(LineEnd::Cr) {
            CarriageReturn::JoinsLf
        } else {
            CarriageReturn::EndsLine
        };
        let keeps_bytes = charset.try_adopt(format.encoding) || is_verbatim && format.encoding == Encoding::UTF8;
        LineReader { encoding: (!keeps_bytes).then_some(format.encoding), cr }
    }

    /// The next line without its end, or nothing at the end of the file. A first line loses its byte-order mark.
    pub fn read_line(self, reader: &mut impl BufRead, is_first: bool) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        let has_end = match self.encoding {
            Some(Encoding::Utf16(order)) => read_wide(reader, &mut line, |pair| order.unit(pair))?,
            _ => read_narrow(reader, &mut line, self.cr == CarriageReturn::EndsLine)?,
        };
        let is_narrow = !self.encoding.is_some_and(Encoding::is_utf16);
        line.pop_if(|last| *last == b'\r' && has_end && is_narrow && self.cr == CarriageReturn::JoinsLf);
        if let Some(encoding) = self.encoding.filter(|&encoding| encoding.is_utf16() || !line.is_ascii()) {
            let text = encoding.decode(&line);
            line = if is_first { without_mark(&text) } else { &text }.into();
        }
        Ok((has_end || !line.is_empty()).then_some(line))
    }
}

/// Reads a line of 8-bit text and returns whether it has an end.
fn read_narrow(reader: &mut impl BufRead, line: &mut Vec<u8>, cr_ends_line: bool) -> io::Result<bool> {
    loop {
        let available = reader.fill_buf()?;
        let length = available.iter().take_while(|&&byte| byte != b'\n' && (byte != b'\r' || !cr_ends_line)).count();
        let end = available.get(length).copied();
        line.extend_from_slice(&available[..length]);
        reader.consume(length + usize::from(end.is_some()));
        if end == Some(b'\r') && reader.fill_buf()?.starts_with(b"\n") {
            reader.consume(1);
        }
        if end.is_some() || length == 0 {
            return Ok(end.is_some());
        }
    }
}

/// Reads a line of UTF-16 and returns whether it has an end.
/// The reader's buffer has an even size, so it never splits a unit.
fn read_wide(reader: &mut impl BufRead, line: &mut Vec<u8>, unit: impl Fn([u8; 2]) -> u16) -> io::Result<bool> {
    let is = |pair: [u8; 2], byte: u8| unit(pair) == byte.into();
    while let Some(&pair) = reader.fill_buf()?.first_chunk() {
        reader.consume(2);
        if is(pair, b'\r') && reader.fill_buf()?.first_chunk().is_some_and(|&next| is(next, b'\n')) {
            reader.consume(2);
        }
        if is(pair, b'\r') || is(pair, b'\n') {
            return Ok(true);
        }
        line.extend(pair);
    }
    let odd_byte = reader.fill_buf()?.len();
    reader.consume(odd_byte);
    Ok(false)
}

/// A whole file in the dialect's character set, without its byte-order mark. The line ends stay.
pub fn decode_whole(contents: Vec<u8>, format: Format, charset: &Charset) -> Result<Vec<u8>, Unheld> {
    if charset.try_adopt(format.encoding) {
        return Ok(contents);
    }
    let (text, mut bytes) = (format.encoding.decode(&contents), Vec::with_capacity(contents.len()));
    charset.encode_into(without_mark(&text), &mut bytes).map(|()| bytes)
}
