//! A program as the original keeps it: numbered lines of tokenised bytes.

use std::path::Path;

use super::{Line, Token};
use crate::source::{Source, Span};

/// Each line's number and bytes, with where it is in the source. Numbers ascend, except in a saved program that
/// some tool has written otherwise; that runs in the order in which it lies.
#[derive(Clone, Default)]
pub struct Listing(pub Vec<(u16, (Vec<u8>, Span))>);

/// A line of a text file that is not blank.
pub struct TextLine<'a> {
    /// Too large a number is given as `u32::MAX`.
    pub number: Option<u32>,
    /// What follows the number.
    pub rest: &'a str,
    pub span: Span,
}

/// The number that a line begins with, and what follows its last digit. Blanks between the digits do not count.
pub fn split_line_number(line: &str) -> (Option<u32>, &str) {
    let after = line.trim_start_matches(|character: char| character.is_ascii_digit() || character == ' ');
    let (number, rest) = line.split_at(line[..line.len() - after.len()].trim_end().len());
    ((!number.is_empty()).then(|| number.replace(' ', "").parse().unwrap_or(u32::MAX)), rest)
}

pub fn text_lines(source: &Source) -> impl Iterator<Item = TextLine<'_>> {
    let mut start = 0;
    source.main().text.split('\n').filter_map(move |line| {
        let span = Span { start, end: start + line.len() as u32 };
        start = span.end + 1;
        let line = line.trim_matches('\0').trim_start();
        let (number, rest) = split_line_number(line);
        (!line.is_empty()).then_some(TextLine { number, rest, span })
    })
}

impl Listing {
    /// Reads linked lines, each a link, a number, bytes and a zero, up to a link of zero. `length` finds that zero.
    /// Gives nothing if a line is cut short.
    pub fn from_image(mut image: &[u8], length: fn(&[u8]) -> Option<usize>) -> Option<Listing> {
        let mut listing = Listing::default();
        while let [_, 1..=255, rest @ ..] | [1..=255, 0, rest @ ..] = image {
            let (number, rest) = rest.split_first_chunk()?;
            let (bytes, rest) = rest.split_at(length(rest)?);
            listing.0.push((u16::from_le_bytes(*number), (bytes.into(), Span::default())));
            image = &rest[1..];
        }
        Some(listing)
    }

    /// Adds or replaces a line, as typing it does.
    pub fn enter(&mut self, number: u16, bytes: Vec<u8>, span: Span) {
        self.remove(number);
        self.0.insert(self.0.partition_point(|line| line.0 < number), (number, (bytes, span)));
    }

    /// Gives whether there was such a line.
    pub fn remove(&mut self, number: u16) -> bool {
        self.0.binary_search_by_key(&number, |line| line.0).map(|index| self.0.remove(index)).is_ok()
    }

    pub fn without_last(&self) -> Listing {
        Listing(self.0[..self.0.len().saturating_sub(1)].into())
    }

    /// The linked lines, as they would lie in memory from `address`.
    pub fn image(&self, address: usize) -> Vec<u8> {
        let mut image = Vec::new();
        for (number, (bytes, _)) in &self.0 {
            // A program may be larger than the original's memory, and only a link of zero means anything.
            let link = (address + image.len() + bytes.len() + 5).min(0xFFFF) as u16;
            image.extend([&link.to_le_bytes()[..], &number.to_le_bytes(), bytes, &[0]].concat());
        }
        [image, vec![0, 0]].concat()
    }

    /// Makes the listed text the source of a program that was not saved as text.
    pub fn as_source(&mut self, path: &Path, list: impl Fn(&[u8]) -> String) -> Source {
        let mut text = String::new();
        for (number, (bytes, span)) in &mut self.0 {
            let start = text.len() as u32;
            text += &format!("{number} {}\n", list(bytes));
            *span = Span { start, end: text.len() as u32 - 1 };
        }
        Source::from_text(path, text)
    }

    pub fn lex(&self, tokens: fn(&[u8]) -> Vec<Token>) -> Vec<Line> {
        self.0
            .iter()
            .map(|(number, (bytes, span))| Line { number: *number, tokens: tokens(bytes), span: *span })
            .collect()
    }
}

/// The length of a string whose opening quote begins `bytes`. The closing one may be missing.
pub fn quoted_length(bytes: &[u8]) -> usize {
    bytes[1..].iter().position(|&byte| byte == b'"').map_or(bytes.len(), |inner| inner + 2)
}

/// The length of the items of `DATA`, which end at a colon outside quotes.
pub fn data_length(bytes: &[u8]) -> usize {
    let mut quoted = false;
    let ends = |&byte: &u8| {
        quoted ^= byte == b'"';
        byte == b':' && !quoted
    };
    bytes.iter().position(ends).unwrap_or(bytes.len())
}

/// Takes such a string from the start of `bytes`.
pub fn take_text(bytes: &mut &[u8]) -> Token {
    let quoted = bytes.split_off(..quoted_length(bytes)).unwrap_or_default();
    Token::Text(quoted[1..].strip_suffix(b"\"").unwrap_or(&quoted[1..]).into())
}

/// The token of a sign that stands for itself.
pub fn sign(byte: u8) -> Token {
    const SIGNS: &str = "(),;:#$[]";
    SIGNS.find(char::from(byte)).map_or(Token::Junk, |index| Token::Word(&SIGNS[index..=index]))
}
