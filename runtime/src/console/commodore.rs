//! The Commodore 64's screen editor, and the 64 KB of memory that its screen is part of.

use crate::petscii;

pub const COLUMNS: usize = 40;
pub const ROWS: usize = 25;
pub const SCREEN_RAM: usize = 1024;
pub const COLOUR_RAM: usize = 55296;

/// The editor keeps its state where the original does, so that `PEEK` and `POKE` reach it.
const COLUMN: usize = 211;
const ROW: usize = 214;
const REVERSE: usize = 199;
const PEN: usize = 646;
/// Bit 1 chooses the font that has small letters.
const FONT: usize = 53272;

/// The code that chooses each colour.
const COLOUR_CODES: [u8; 16] = [144, 5, 28, 159, 156, 30, 31, 158, 129, 149, 150, 151, 152, 153, 154, 155];

pub struct Commodore {
    pub ram: Box<[u8; 0x1_0000]>,
}

impl Default for Commodore {
    fn default() -> Commodore {
        let mut screen = Commodore { ram: Box::new([0; 0x1_0000]) };
        // The cursor starts below the greeting and the typed `RUN`.
        (screen.ram[PEN], screen.ram[FONT], screen.ram[ROW]) = (14, 21, 7);
        screen.clear_rows(0..ROWS);
        screen
    }
}

impl Commodore {
    /// From 0 to 79, over the two rows of a logical line.
    pub fn column(&self) -> usize {
        self.ram[COLUMN].into()
    }

    pub fn has_small_letters(&self) -> bool {
        self.ram[FONT] & 2 != 0
    }

    fn row(&self) -> usize {
        usize::from(self.ram[ROW]).min(ROWS - 1)
    }

    fn clear_rows(&mut self, rows: std::ops::Range<usize>) {
        for (start, content) in [(SCREEN_RAM, b' '), (COLOUR_RAM, self.ram[PEN])] {
            self.ram[start + rows.start * COLUMNS..start + rows.end * COLUMNS].fill(content);
        }
    }

    fn down(&mut self) {
        if self.row() == ROWS - 1 {
            for start in [SCREEN_RAM, COLOUR_RAM] {
                self.ram.copy_within(start + COLUMNS..start + ROWS * COLUMNS, start);
            }
            self.clear_rows(ROWS - 1..ROWS);
        }
        self.ram[ROW] = (self.row() + 1).min(ROWS - 1) as u8;
    }

    fn right(&mut self) {
        self.ram[COLUMN] = ((self.column() + 1) % (2 * COLUMNS)) as u8;
        if self.column().is_multiple_of(COLUMNS) {
            self.down();
        }
    }

    /// The stream gets characters, line ends, and a blank for a move to the right. It never wraps.
    pub fn show(&mut self, byte: u8, stream: &mut Vec<u8>) {
        match byte {
            13 | 141 => {
                (self.ram[COLUMN], self.ram[REVERSE]) = (0, 0);
                self.down();
                stream.push(b'\n');
            }
            29 => {
                self.right();
                stream.push(b' ');
            }
            157 | 20 => {
                if self.column() == COLUMNS {
                    self.ram[ROW] = self.ram[ROW].saturating_sub(1);
                }
                self.ram[COLUMN] = self.ram[COLUMN].saturating_sub(1);
            }
            17 => self.down(),
            145 => self.ram[ROW] = self.ram[ROW].saturating_sub(1),
            19 | 147 => {
                (self.ram[COLUMN], self.ram[ROW]) = (0, 0);
                self.clear_rows(0..if byte == 147 { ROWS } else { 0 });
            }
            18 | 146 => self.ram[REVERSE] = if byte == 18 { byte } else { 0 },
            14 => self.ram[FONT] |= 2,
            142 => self.ram[FONT] &= !2,
            0..32 | 128..160 => {
                if let Some(colour) = COLOUR_CODES.iter().position(|&code| code == byte) {
                    self.ram[PEN] = colour as u8;
                }
            }
            _ => {
                let cell = self.row() * COLUMNS + self.column() % COLUMNS;
                self.ram[SCREEN_RAM + cell] = petscii::screen_code(byte) | if self.ram[REVERSE] != 0 { 128 } else { 0 };
                self.ram[COLOUR_RAM + cell] = self.ram[PEN];
                self.right();
                super::push_character(stream, petscii::glyph(byte, self.has_small_letters()));
            }
        }
    }
}
