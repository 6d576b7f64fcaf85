//! Program files: from bytes to text, and from a place in the text back to a file and line.

pub mod characters;
mod diagnostic;
pub mod forms;
pub mod text;

use std::path::{Path, PathBuf};

pub use diagnostic::{Diagnostic, escaped};
use jiffy_runtime::text::CodePage;
use text::decode;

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
    /// Where each line but the first begins in the text, once anything has asked.
    line_starts: std::cell::OnceCell<Vec<u32>>,
}

/// A program's main file, then the files that it includes.
pub struct Source {
    files: Vec<File>,
}

impl Source {
    pub fn new(path: &Path, bytes: &[u8], code_page: &CodePage) -> Source {
        Source::from_text(path, decode(bytes, code_page))
    }

    pub fn from_text(path: &Path, text: String) -> Source {
        let mut source = Source { files: Vec::new() };
        source.add_text(path, text);
        source
    }

    pub fn add(&mut self, path: &Path, bytes: &[u8], code_page: &CodePage) -> &File {
        self.add_text(path, decode(bytes, code_page))
    }

    pub fn add_text(&mut self, path: &Path, text: String) -> &File {
        let start = self.size();
        self.files.push_mut(File { path: path.into(), text, start, line_starts: Default::default() })
    }

    /// The bytes in all the files.
    pub fn size(&self) -> u32 {
        self.files.last().map_or(0, |last| last.start + last.text.len() as u32 + 1)
    }

    pub fn main(&self) -> &File {
        &self.files[0]
    }

    /// The folder of the main file.
    pub fn folder(&self) -> &Path {
        self.main().path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    pub fn file_at(&self, span: Span) -> &File {
        &self.files[self.files.partition_point(|file| file.start <= span.start) - 1]
    }

    /// The line on which `span` starts, counted from 1 within its file.
    pub fn line(&self, span: Span) -> usize {
        let file = self.file_at(span);
        let starts =
            file.line_starts.get_or_init(|| file.text.match_indices('\n').map(|(end, _)| end as u32 + 1).collect());
        1 + starts.partition_point(|&start| start <= span.start - file.start)
    }

    /// That line in three parts: what comes before the span, what is in it, and what comes after.
    pub fn around(&self, span: Span) -> [&str; 3] {
        let File { text, start: offset, .. } = self.file_at(span);
        let start = text.floor_char_boundary((span.start - offset) as usize);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let end = text.ceil_char_boundary(span.end.saturating_sub(*offset) as usize).clamp(start, line_end);
        [&text[line_start..start], &text[start..end], &text[end..line_end]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_count_within_each_file() {
        let mut source = Source::from_text(Path::new("a.bas"), "1\n2\n3".into());
        let start = source.add_text(Path::new("b.bi"), "x\ny".into()).start;
        assert_eq!([4, start, start + 2].map(|start| source.line(Span { start, end: start })), [3, 1, 2]);
    }
}
