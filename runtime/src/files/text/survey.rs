//! Finds the format of a file from its bytes.

use std::io::{self, Read};

use super::{Format, LineEnd};
use crate::files::open_file::END_OF_TEXT;
use crate::text::{Charset, Encoding, has_utf16_mark, is_control};

/// The size of one read, and also how large the sample for detecting the encoding must grow.
const CHUNK_BYTES: u64 = 1 << 16;

/// What may show that a file needs converting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    Any,
    /// Only valid UTF-8 or a byte-order mark. This is for a file that a program has written as bytes.
    Plain,
}

/// What is known of the line ends and control codes so far.
#[derive(Default)]
struct Lines {
    last_byte: Option<u8>,
    last_end: Option<LineEnd>,
    has_cr: bool,
    /// Whether two lines in a row have ended with LF alone.
    has_lf_run: bool,
    has_controls: bool,
    /// Whether Ctrl-Z has ended the text, as it does in the files of CP/M and early DOS.
    has_end_mark: bool,
}

impl Lines {
    fn scan(&mut self, bytes: &[u8]) {
        for (index, &byte) in bytes.iter().enumerate().filter(|&(_, &byte)| byte < b' ') {
            let before = index.checked_sub(1).map(|before| bytes[before]).or(self.last_byte);
            match byte {
                b'\r' => (self.last_end, self.has_cr) = (Some(LineEnd::Cr), true),
                b'\n' if before == Some(b'\r') => self.last_end = Some(LineEnd::CrLf),
                b'\n' => self.has_lf_run |= self.last_end.replace(LineEnd::Lf) == Some(LineEnd::Lf),
                _ => self.has_controls |= is_control(byte),
            }
        }
        self.last_byte = bytes.last().copied().or(self.last_byte);
    }

    /// A file that was edited on two systems has stretches of each kind of line end. A file that a program wrote may
    /// have an LF within a string, but its lines, and so the file, end with CR LF.
    fn lf_ends_line(&self) -> bool {
        let ends_with_lf = self.last_byte == Some(b'\n') && self.last_end == Some(LineEnd::Lf);
        !self.has_cr || (self.has_lf_run || ends_with_lf) && !self.has_controls && !self.has_end_mark
    }

    fn format(&self, encoding: Encoding) -> Format {
        let is_text = !self.has_controls && encoding != Encoding::Binary;
        let line_end = self.last_end.filter(|&end| is_text && (end != LineEnd::Lf || self.lf_ends_line()));
        let is_open = !self.has_end_mark && self.last_byte.is_some_and(|last| !b"\r\n".contains(&last));
        Format {
            encoding,
            line_end,
            lf_ends_line: self.lf_ends_line(),
            lacks_last_line_end: is_open && (line_end.is_some() || encoding.is_unicode()),
            has_controls: self.has_controls,
            is_from_program: false,
        }
    }
}

fn next_chunk(file: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
    file.take(CHUNK_BYTES).read_to_end(&mut chunk).map(|_| chunk)
}

/// Reads the whole file, since its first byte beyond ASCII or its first odd line end may be anywhere.
pub fn survey(mut file: impl Read, charset: &Charset, evidence: Evidence) -> io::Result<Format> {
    let (mut chunk, mut lines) = (next_chunk(&mut file)?, Lines::default());
    let utf16 = Encoding::detect_utf16_data(&chunk).filter(|_| has_utf16_mark(&chunk) || evidence == Evidence::Any);
    // The text from just before the first byte beyond ASCII, and whether it stops short of the end of the text.
    let (mut sample, mut is_sample_cut) = (Vec::new(), false);
    while !chunk.is_empty() {
        if let Some(Encoding::Utf16(order)) = utf16 {
            let units = chunk.as_chunks().0.iter().map(|&pair| order.unit(pair)).filter(|&unit| unit != 0xFEFF);
            chunk = units.map(|unit| unit.min(127) as u8).collect();
        }
        let end_mark = chunk.iter().position(|&byte| byte == END_OF_TEXT);
        let (text, padding) = chunk.split_at(end_mark.unwrap_or(chunk.len()));
        lines.scan(text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text));
        if sample.len() as u64 >= CHUNK_BYTES {
            is_sample_cut = true;
        } else if !sample.is_empty() {
            sample.extend_from_slice(text);
        } else if !text.is_ascii() {
            sample.extend_from_slice(&text[text.iter().take_while(|byte| byte.is_ascii()).count().saturating_sub(2)..]);
        }
        if end_mark.is_some() {
            lines.has_end_mark = true;
            lines.has_controls |= padding.iter().any(|&byte| byte != 0 && is_control(byte));
            break;
        }
        chunk = next_chunk(&mut file)?;
    }
    if is_sample_cut {
        sample.truncate(Encoding::UTF8.whole_length(&sample));
    }
    let encoding = match utf16.unwrap_or_else(|| charset.detect(&sample)) {
        Encoding::Page(_) if lines.has_controls || evidence == Evidence::Plain => Encoding::Binary,
        encoding => encoding,
    };
    Ok(lines.format(encoding))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::{CodePage, Strings};

    fn format_of(bytes: &[u8]) -> Format {
        survey(bytes, &CodePage::default().charset(Strings::CodePage), Evidence::Any).unwrap()
    }

    #[test]
    fn an_lf_ends_a_line_unless_it_seems_part_of_a_string() {
        for (text, ends_line) in [
            ("a\nb", true),
            ("a\nb\nc\r\nd\r\n", true),
            ("a\r\nb\n", true),
            ("a\nb\r\nc\r\n", false),
            ("a\nb\nc\r\n\x1A", false),
        ] {
            assert_eq!(format_of(text.as_bytes()).lf_ends_line, ends_line, "{text:?}");
        }
    }

    #[test]
    fn a_letter_is_found_wherever_it_is() {
        for padding in CHUNK_BYTES - 3..CHUNK_BYTES + 2 {
            let text = "x".repeat(padding as usize) + &"ü€".repeat(CHUNK_BYTES as usize);
            assert_eq!(format_of(text.as_bytes()).encoding, Encoding::UTF8);
        }
    }

    #[test]
    fn packed_numbers_are_not_text() {
        assert_eq!(
            [&b"A\0B\0C\0"[..], b"\xE9a\0\x01"].map(|bytes| format_of(bytes).encoding),
            [Encoding::Ascii, Encoding::Binary]
        );
    }

    #[test]
    fn a_file_with_only_a_mark_has_no_open_line() {
        assert_eq!([&b"\xEF\xBB\xBF"[..], b"\xFF\xFE"].map(|bytes| format_of(bytes).lacks_last_line_end), [false; 2]);
    }
}
