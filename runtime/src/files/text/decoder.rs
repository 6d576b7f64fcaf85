//! Reads a text file as the bytes that it would have in the dialect's own character set.
//!
//! Lengths and positions count those bytes too, so `INPUT$(LOF(1), 1)` and `SEEK` work as on a file that needs no
//! conversion. The file is converted a chunk at a time, and a seek converts only the chunk that it lands in.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use crate::Outcome;
use crate::files::host_error;
use crate::text::{Charset, Encoding, Unheld, without_mark};

const CHUNK_BYTES: usize = 1 << 16;

/// Where a chunk begins.
#[derive(Clone, Copy, Default)]
struct Start {
    in_file: u64,
    converted: u64,
}

pub struct Decoder {
    file: File,
    encoding: Encoding,
    charset: Charset,
    /// The start of each chunk that has been converted so far, and then of the first that has not.
    starts: Vec<Start>,
    /// The number of the chunk after the present one.
    next: usize,
    chunk: Vec<u8>,
    /// How much of the chunk has been read. After a seek it may be past the end.
    cursor: usize,
    /// The character at which the chunk's conversion stopped. It is an error only once the program gets there.
    pending_error: Option<Unheld>,
}

/// The length of the part of a full buffer that can be converted alone. It stops before an ASCII character if there is
/// one, which keeps a letter together with its accents.
fn chunk_length(encoding: Encoding, bytes: &[u8]) -> usize {
    let last_ascii = match encoding {
        Encoding::Utf16(order) => {
            bytes.as_chunks().0.iter().rposition(|&pair| order.unit(pair) < 128).map(|index| 2 * index)
        }
        _ => bytes.iter().rposition(u8::is_ascii),
    };
    last_ascii.filter(|&length| length > 3).unwrap_or_else(|| encoding.whole_length(bytes))
}

impl Decoder {
    pub fn new(file: File, encoding: Encoding, charset: Charset) -> Decoder {
        let starts = vec![Start::default()];
        Decoder { file, encoding, charset, starts, next: 0, chunk: Vec::new(), cursor: 0, pending_error: None }
    }

    /// Converts a chunk whose start is known. Returns false, and changes nothing, at the end of the file.
    #[cold]
    fn load(&mut self, number: usize) -> Outcome<bool> {
        let (start, mut bytes) = (self.starts[number], Vec::with_capacity(CHUNK_BYTES));
        self.file.seek(SeekFrom::Start(start.in_file)).map_err(host_error)?;
        (&self.file).take(CHUNK_BYTES as u64).read_to_end(&mut bytes).map_err(host_error)?;
        if bytes.is_empty() {
            return Ok(false);
        } else if bytes.len() == CHUNK_BYTES {
            bytes.truncate(chunk_length(self.encoding, &bytes));
        }
        let text = self.encoding.decode(&bytes);
        let text = if number == 0 { without_mark(&text) } else { &text };
        // What follows Ctrl-Z is padding, whose bytes must not choose the page.
        let text = text.find('\x1A').map_or(text, |end| &text[..=end]);
        self.chunk.clear();
        self.pending_error = self.charset.encode_into(text, &mut self.chunk).err();
        (self.next, self.cursor) = (number + 1, 0);
        if self.starts.len() == self.next {
            let (in_file, converted) = (start.in_file + bytes.len() as u64, start.converted + self.chunk.len() as u64);
            self.starts.push(Start { in_file, converted });
        }
        Ok(true)
    }

    /// Moves on to the next chunk, and returns whether there is one.
    fn advance(&mut self) -> Outcome<bool> {
        self.pending_error.map_or(Ok(()), Err)?;
        self.load(self.next)
    }

    /// The next byte, which is not consumed.
    #[inline]
    pub fn peek(&mut self) -> Outcome<Option<u8>> {
        while self.cursor == self.chunk.len() && self.advance()? {}
        Ok(self.chunk.get(self.cursor).copied())
    }

    /// The next bytes, as far as they have been converted.
    pub fn buffered(&self) -> &[u8] {
        self.chunk.get(self.cursor..).unwrap_or_default()
    }

    /// Passes bytes that have been converted.
    pub fn skip(&mut self, count: usize) {
        self.cursor += count;
    }

    pub fn seek(&mut self, position: u64) -> Outcome<()> {
        let known = self.starts.partition_point(|start| start.converted <= position).min(self.starts.len() - 1);
        if known != self.next {
            self.load(known - 1)?;
        }
        while position >= self.starts[self.next].converted && self.advance()? {}
        self.cursor = (position - self.starts[self.next.saturating_sub(1)].converted) as usize;
        Ok(())
    }

    pub fn length(&mut self) -> Outcome<u64> {
        let position = self.starts[self.next.saturating_sub(1)].converted + self.cursor as u64;
        while self.load(self.starts.len() - 1)? {
            self.pending_error.map_or(Ok(()), Err)?;
        }
        self.pending_error.map_or(Ok(()), Err)?;
        self.seek(position)?;
        Ok(self.starts[self.starts.len() - 1].converted)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::text::{ByteOrder, CodePage, Page, Strings};

    fn decoder(text: &str, encoding: Encoding, code_page: &CodePage) -> Decoder {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&encoding.encode(text).unwrap()).unwrap();
        Decoder::new(file, encoding, code_page.charset(Strings::CodePage))
    }

    #[test]
    fn positions_count_converted_bytes_across_chunks() {
        let text = format!("\u{FEFF}{}", "añe\u{301}░".repeat(30_000));
        for encoding in [Encoding::UTF8, Encoding::Utf16(ByteOrder::Big)] {
            let mut decoder = decoder(&text, encoding, &CodePage::default());
            for position in [70_001, 0, 119_999, 5, 40_002] {
                decoder.seek(position).unwrap();
                assert_eq!(decoder.length(), Ok(120_000));
                assert_eq!(decoder.peek(), Ok(Some(b"a\xA4\x82\xB0"[position as usize % 4])));
            }
            for position in [120_000, 500_000] {
                decoder.seek(position).unwrap();
                assert_eq!(decoder.peek(), Ok(None));
            }
        }
    }

    #[test]
    fn a_missing_character_fails_only_when_it_is_reached() {
        let code_page = CodePage::default();
        code_page.state(Page::IBM_PC);
        let mut decoder = decoder("aЖ", Encoding::UTF8, &code_page);
        assert_eq!(decoder.peek(), Ok(Some(b'a')));
        decoder.skip(1);
        assert!(decoder.peek().is_err());
    }
}
