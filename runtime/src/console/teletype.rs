//! A printing terminal, as MBASIC drives it: it has a column and nothing more.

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
    pub fn show(&mut self, character: char, stream: &mut Vec<u8>) {
        match character {
            '\t' => (self.column % 8..8).for_each(|_| self.show(' ', stream)),
            // The stream's lines end with LF alone.
            '\r' => self.column = 0,
            '\0' => stream.push(b' '),
            '\x08' => {
                self.column = self.column.saturating_sub(1);
                stream.push(8);
            }
            '\x01'..' ' => stream.push(character as u8),
            _ => {
                if self.width.is_some_and(|width| self.column >= width) {
                    self.column = 0;
                    stream.push(b'\n');
                }
                self.column = (self.column + 1) % 256;
                super::push_character(stream, character);
            }
        }
    }
}
