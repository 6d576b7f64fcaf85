//! Program files: from bytes to text, and from a place in the text back to a file and line.

mod diagnostic;
pub mod forms;

use std::path::{Path, PathBuf};

pub use diagnostic::Diagnostic;
use jiffy_runtime::codepage;

/// A stretch of text. The files of a [`Source`] share one range of offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }
}

pub struct File {
    pub path: PathBuf,
    /// With LF line ends.
    pub text: String,
    /// The offset of the first byte.
    pub start: u32,
}

/// A program's main file, then the files that it includes.
pub struct Source {
    files: Vec<File>,
}

impl Source {
    pub fn new(path: &Path, bytes: &[u8]) -> Source {
        Source::from_text(path, decode(bytes))
    }

    pub fn from_text(path: &Path, text: String) -> Source {
        Source { files: vec![File { path: path.into(), text, start: 0 }] }
    }

    pub fn add(&mut self, path: &Path, bytes: &[u8]) -> &File {
        let start = self.files.last().map_or(0, |last| last.start + last.text.len() as u32 + 1);
        self.files.push_mut(File { path: path.into(), text: decode(bytes), start })
    }

    pub fn main(&self) -> &File {
        &self.files[0]
    }

    /// The folder of the main file.
    pub fn folder(&self) -> &Path {
        self.main().path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    fn file_at(&self, span: Span) -> &File {
        &self.files[self.files.partition_point(|file| file.start <= span.start) - 1]
    }

    /// The line on which `span` starts, counted from 1 within its file.
    pub fn line(&self, span: Span) -> usize {
        let file = self.file_at(span);
        1 + file.text.bytes().take((span.start - file.start) as usize).filter(|&byte| byte == b'\n').count()
    }
}

/// UTF-16, UTF-8 if it is valid, and otherwise code page 437. Ctrl-Z ends the text.
fn decode(bytes: &[u8]) -> String {
    let bytes = &*forms::without_utf16(bytes);
    let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
    let end = bytes.iter().enumerate().position(|(index, &byte)| byte == 26 && !in_string(&bytes[..index]));
    let bytes = &bytes[..end.unwrap_or(bytes.len())];
    let text = str::from_utf8(bytes).map_or_else(|_| codepage::decode(bytes), str::to_owned);
    text.trim_end_matches('\0').replace("\r\n", "\n").replace('\r', "\n")
}

/// Whether the last line of `text` has an open quote.
fn in_string(text: &[u8]) -> bool {
    text.iter().rev().take_while(|byte| !b"\r\n".contains(byte)).filter(|&&byte| byte == b'"').count() % 2 == 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_encodings_and_all_line_ends_give_the_same_text() {
        assert_eq!(decode(b"PRINT \"se\xA4al\"\r\nEND\r\x1Ajunk"), "PRINT \"señal\"\nEND\n");
        assert_eq!(decode("\u{FEFF}PRINT \"señal\"\nEND\n".as_bytes()), "PRINT \"señal\"\nEND\n");
    }

    #[test]
    fn lines_count_within_each_file() {
        let mut source = Source::new(Path::new("a.bas"), b"1\n2\n3");
        let start = source.add(Path::new("b.bi"), b"x\ny").start;
        assert_eq!([4, start, start + 2].map(|start| source.line(Span { start, end: start })), [3, 1, 2]);
    }
}
