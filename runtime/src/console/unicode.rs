//! A display that is given UTF-8.

use crate::text::{Encoding, Page};

pub const COLUMNS: usize = 80;
pub const ROWS: usize = 25;
const ESCAPE: char = '\x1B';

#[derive(Default)]
pub struct Unicode {
    /// Whether it obeys ANSI sequences and control codes. Otherwise everything passes as it is.
    pub obeys_codes: bool,
    /// Whether the stream goes to a terminal, and so gets those too.
    passes_codes: bool,
    pub column: usize,
    pub row: usize,
    /// An escape sequence that has begun.
    sequence: String,
    /// The start of a character whose end has not arrived yet.
    partial: Vec<u8>,
}

impl Unicode {
    pub fn new(obeys_codes: bool, passes_codes: bool) -> Unicode {
        Unicode { obeys_codes, passes_codes, ..Unicode::default() }
    }

    /// Bytes that are not UTF-8 are shown as code page 437.
    pub fn show(&mut self, bytes: &[u8], stream: &mut Vec<u8>) {
        if !self.obeys_codes {
            // Only the line editor asks for the column.
            for &byte in bytes.iter().filter(|&byte| self.passes_codes && byte & 0xC0 != 0x80) {
                self.column = if byte == b'\n' { 0 } else { self.column + 1 };
            }
            return stream.extend_from_slice(bytes);
        }
        let mut joined = [&std::mem::take(&mut self.partial), bytes].concat();
        self.partial = joined.split_off(Encoding::UTF8.whole_length(&joined));
        for piece in joined.utf8_chunks() {
            piece.valid().chars().for_each(|character| self.put(character, stream));
            piece.invalid().iter().for_each(|&byte| self.put(Page::IBM_PC.glyph(byte), stream));
        }
    }

    /// Shows what is left of a character that will never be completed.
    pub fn finish(&mut self, stream: &mut Vec<u8>) {
        std::mem::take(&mut self.partial).into_iter().for_each(|byte| self.put(Page::IBM_PC.glyph(byte), stream));
    }

    fn put(&mut self, character: char, stream: &mut Vec<u8>) {
        match character {
            _ if character == ESCAPE || !self.sequence.is_empty() => self.continue_sequence(character, stream),
            '\n' => {
                (self.column, self.row) = (0, (self.row + 1).min(ROWS - 1));
                stream.push(b'\n');
            }
            '\t' => (self.column % 8..8).for_each(|_| self.put(' ', stream)),
            '\r' | '\x08' => {
                self.column = if character == '\r' { 0 } else { self.column.saturating_sub(1) };
                stream.extend(self.passes_codes.then_some(character as u8));
            }
            '\0'..' ' => {}
            _ => {
                self.column += 1;
                super::push_character(stream, character);
            }
        }
    }

    fn continue_sequence(&mut self, character: char, stream: &mut Vec<u8>) {
        if !matches!((self.sequence.len(), character), (0, _) | (1, '[') | (2..64, ' '..='?')) {
            let sequence = std::mem::take(&mut self.sequence);
            // Only those that draw: others can make a terminal answer, or change its settings.
            if self.passes_codes && sequence.ends_with(|last| last != ESCAPE) && "ABCDEFGHJKfmsu".contains(character) {
                stream.extend(sequence.bytes().chain([character as u8]));
            }
            let mut numbers =
                sequence.get(2..).unwrap_or("").split(';').map(|number| number.parse().unwrap_or(1).max(1usize));
            let [first, second] = [(); 2].map(|()| numbers.next().unwrap_or(1).min(COLUMNS));
            match character {
                'A' => self.row = self.row.saturating_sub(first),
                'B' => self.row = (self.row + first).min(ROWS - 1),
                'C' => self.column += first,
                'D' => self.column = self.column.saturating_sub(first),
                'H' | 'f' => (self.row, self.column) = (first.min(ROWS) - 1, second - 1),
                _ => {}
            }
        } else {
            self.sequence.push(character);
        }
    }
}
