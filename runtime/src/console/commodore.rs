//! The Commodore 64's screen editor, and the 64 KB of memory that its screen is part of.

use super::devices::{Cell, Picture};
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
const BACKGROUND: usize = 53281;

/// The nearest of a terminal's colours to each of the machine's.
const TERMINAL_COLOURS: [u8; 16] = [16, 231, 124, 116, 133, 71, 19, 227, 130, 58, 210, 239, 244, 157, 111, 250];

/// The code that chooses each colour.
const COLOUR_CODES: [u8; 16] = [144, 5, 28, 159, 156, 30, 31, 158, 129, 149, 150, 151, 152, 153, 154, 155];

pub struct Commodore {
    pub ram: Box<[u8; 0x1_0000]>,
    /// Whether the stream gets a line end at the right margin.
    pub(super) wraps_stream: bool,
    pub(super) keeps_history: bool,
    /// The rows that have scrolled off the top, and are still to be shown.
    history: Vec<Vec<Cell>>,
    /// A bit for each code from 96 that shows as its ASCII character, and not as a graphic.
    ascii_codes: u32,
}

/// Whether a printed code does something that a stream cannot show.
pub(super) fn is_screen_code(code: u8) -> bool {
    matches!(code, 17..=20 | 145 | 147 | 157) || COLOUR_CODES.contains(&code)
}

/// Whether a `POKE` to the address shows.
pub fn is_visible(address: usize) -> bool {
    [SCREEN_RAM, COLOUR_RAM].iter().any(|start| (*start..start + ROWS * COLUMNS).contains(&address))
        || matches!(address, PEN | ROW | BACKGROUND)
}

impl Default for Commodore {
    fn default() -> Commodore {
        let mut screen = Commodore {
            ram: Box::new([0; 0x1_0000]),
            wraps_stream: false,
            keeps_history: false,
            history: Vec::new(),
            ascii_codes: 0,
        };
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

    /// Codes 96 to 127 look like 192 to 223. But text that was written on another machine has them as ASCII, so those in
    /// `text` show as that from now on. One small letter stands for all.
    pub fn keep_ascii(&mut self, text: &[u8]) {
        const SMALL_LETTERS: u32 = ((1 << 26) - 1) << 1;
        for &code in text {
            self.ascii_codes |= match code {
                b'a'..=b'z' => SMALL_LETTERS,
                96..=126 => 1 << (code - 96),
                _ => 0,
            };
        }
    }

    fn glyph(&self, code: u8) -> char {
        let is_graphic = matches!(code, 96..128) && self.ascii_codes >> (code - 96) & 1 == 0;
        petscii::glyph(if is_graphic { code + 96 } else { code }, self.has_small_letters())
    }

    fn row(&self) -> usize {
        usize::from(self.ram[ROW]).min(ROWS - 1)
    }

    fn clear_rows(&mut self, rows: std::ops::Range<usize>) {
        for (start, content) in [(SCREEN_RAM, b' '), (COLOUR_RAM, self.ram[PEN])] {
            self.ram[start + rows.start * COLUMNS..start + rows.end * COLUMNS].fill(content);
        }
    }

    fn cells(&self, row: usize) -> Vec<Cell> {
        let colour = |address: usize| Some(TERMINAL_COLOURS[usize::from(self.ram[address] & 15)]);
        let cell = |index: usize| {
            let (code, mut colours) = (self.ram[SCREEN_RAM + index], [colour(COLOUR_RAM + index), colour(BACKGROUND)]);
            colours.rotate_left(usize::from(code >> 7));
            let character = petscii::screen_glyph(code & 127, self.has_small_letters());
            Cell { character, foreground: colours[0], background: colours[1], blinks: false }
        };
        (row * COLUMNS..(row + 1) * COLUMNS).map(cell).collect()
    }

    pub(super) fn picture(&mut self) -> Picture {
        let (rows, cursor) = ((0..ROWS).map(|row| self.cells(row)).collect(), (self.row(), self.column() % COLUMNS));
        Picture { history: std::mem::take(&mut self.history), rows, cursor, shows_cursor: false }
    }

    /// From the first column it goes to the end of the row above.
    pub(super) fn left(&mut self) {
        match (self.column(), self.row()) {
            (0, 0) => {}
            (0 | COLUMNS, row) => (self.ram[COLUMN], self.ram[ROW]) = (COLUMNS as u8 - 1, row.saturating_sub(1) as u8),
            _ => self.ram[COLUMN] -= 1,
        }
    }

    /// Takes out the character to the left of the cursor.
    fn delete(&mut self) {
        self.left();
        let (here, end) = (self.row() * COLUMNS + self.column() % COLUMNS, (self.row() + 1) * COLUMNS);
        for start in [SCREEN_RAM, COLOUR_RAM] {
            self.ram.copy_within(start + here + 1..start + end, start + here);
        }
        self.ram[SCREEN_RAM + end - 1] = b' ';
    }

    fn down(&mut self) {
        if self.row() == ROWS - 1 {
            if self.keeps_history {
                self.history.push(self.cells(0));
            }
            for start in [SCREEN_RAM, COLOUR_RAM] {
                self.ram.copy_within(start + COLUMNS..start + ROWS * COLUMNS, start);
            }
            self.clear_rows(ROWS - 1..ROWS);
        }
        self.ram[ROW] = (self.row() + 1).min(ROWS - 1) as u8;
    }

    fn right(&mut self, stream: &mut Vec<u8>) {
        self.ram[COLUMN] = ((self.column() + 1) % (2 * COLUMNS)) as u8;
        if self.column().is_multiple_of(COLUMNS) {
            self.down();
            stream.extend(self.wraps_stream.then_some(b'\n'));
        }
    }

    /// The stream gets characters, line ends, and a blank for a move to the right.
    pub fn show(&mut self, byte: u8, stream: &mut Vec<u8>) {
        match byte {
            13 | 141 => {
                (self.ram[COLUMN], self.ram[REVERSE]) = (0, 0);
                self.down();
                stream.push(b'\n');
            }
            29 => {
                stream.push(b' ');
                self.right(stream);
            }
            157 => self.left(),
            20 => self.delete(),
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
                super::push_character(stream, self.glyph(byte));
                self.right(stream);
            }
        }
    }
}
