//! Where the lines, tokens and `DATA` items of a program lie in the original's memory.

use std::ops::Range;

use jiffy_runtime::items;

use super::lex;
use super::saved::{self, TEXT_START};
use crate::dialect::numbered::{Cursor, Token};

/// A line's link and its number.
const LINE_HEADER: usize = 4;

struct MappedLine {
    number: u16,
    /// From the first byte of its text to the zero after it.
    text: Range<usize>,
    tokens: Vec<usize>,
    /// The indices of its colons among its tokens.
    colons: Vec<usize>,
}

#[derive(Default)]
pub struct TextMap {
    lines: Vec<MappedLine>,
    /// Each `DATA` item, from the keyword or comma before it to the comma, colon or zero after it.
    pub items: Vec<Range<usize>>,
}

impl TextMap {
    pub fn new(image: &[u8]) -> TextMap {
        let mut map = TextMap::default();
        let mut start = TEXT_START + LINE_HEADER;
        for (number, (bytes, _)) in saved::lines_of(image).unwrap_or_default().0 {
            let mut line =
                MappedLine { number, text: start..start + bytes.len(), tokens: Vec::new(), colons: Vec::new() };
            lex::scan(&bytes, |offset, token| {
                let begins_statement = line.tokens.len() == line.colons.last().map_or(0, |colon| colon + 1);
                match token {
                    Token::Word(":") => line.colons.push(line.tokens.len()),
                    Token::Data(text) if begins_statement => map.add_items(start + offset, &text),
                    _ => {}
                }
                line.tokens.push(start + offset);
            });
            start = line.text.end + 1 + LINE_HEADER;
            map.lines.push(line);
        }
        map
    }

    fn add_items(&mut self, keyword: usize, text: &[u8]) {
        let mut before = keyword;
        for end in items::ends(text) {
            self.items.push(before..keyword + 1 + end);
            before = keyword + 1 + end;
        }
    }

    /// Nothing for a line that has been typed without a number, as for the other look-ups by cursor.
    pub fn line_number(&self, cursor: Cursor) -> Option<u16> {
        Some(self.lines.get(cursor.line)?.number)
    }

    pub fn token_address(&self, cursor: Cursor) -> Option<usize> {
        let line = self.lines.get(cursor.line)?;
        Some(line.tokens.get(cursor.token).copied().unwrap_or(line.text.end))
    }

    /// The address of the colon or the zero before the statement that has been read up to `cursor`.
    pub fn statement_address(&self, cursor: Cursor) -> Option<usize> {
        let line = self.lines.get(cursor.line)?;
        let colon = line.colons.iter().rfind(|&&colon| colon < cursor.token);
        Some(colon.map_or(line.text.start - LINE_HEADER - 1, |&colon| line.tokens[colon]))
    }
}
