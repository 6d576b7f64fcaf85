//! A printing terminal, as MBASIC drives it: it has a column and nothing more.

use crate::codepage;

pub struct Teletype {
    /// Counted from 0. It wraps at 256 where there is no width.
    pub column: usize,
    /// Where a new line is put in, if anywhere.
    pub width: Option<usize>,
}

impl Default for Teletype {
    fn default() -> Teletype {
        Teletype { column: 0, width: Some(80) }
    }
}

impl Teletype {
    pub fn show(&mut self, byte: u8, stream: &mut Vec<u8>) {
        match byte {
            b'\t' => (self.column % 8..8).for_each(|_| self.show(b' ', stream)),
            // The stream's lines end with LF alone.
            b'\r' => self.column = 0,
            0 => stream.push(b' '),
            8 => {
                self.column = self.column.saturating_sub(1);
                stream.push(byte);
            }
            1..b' ' => stream.push(byte),
            _ => {
                if self.width.is_some_and(|width| self.column >= width) {
                    self.column = 0;
                    stream.push(b'\n');
                }
                self.column = (self.column + 1) % 256;
                super::push_character(stream, codepage::character(byte));
            }
        }
    }
}
