//! The screen of a PC: what is in each cell, and where the cursor is. Rows and columns count from 0.
//!
//! In a graphics mode the cells are still kept, and all that happens to them happens to the pixels too.

use std::ops::Range;

use super::devices::{Cell, Frame, Picture, from_pc_colour};
use crate::graphics::palette::Palette;
use crate::graphics::{Canvas, Mode, Plate, font};
use crate::text::CodePage;
use crate::{Fault, Outcome, require};

/// The size of a colour adapter's text memory.
pub const VIDEO_BYTES: usize = 0x8000;
const BLANK: [u8; 2] = [b' ', 7];
/// What video memory has in a cell that shows a character beyond the code page.
const BEYOND_PAGE: u8 = 254;

pub struct Screen {
    /// A character and its attribute for each cell of each page.
    pub video: Vec<u8>,
    pub(crate) code_page: CodePage,
    /// For each cell of video memory, the character beyond the code page that was printed there. Empty until one is.
    beyond_page: Vec<Option<char>>,
    /// In a graphics mode, this is the colour of the pen.
    pub attribute: u8,
    pub canvas: Option<Canvas>,
    pub palette: Palette,
    pub row: usize,
    /// Equal to the width after the last column was written: the line wraps only when more follows.
    pub column: usize,
    pub shows_cursor: bool,
    /// Until the program has chosen a colour, a terminal keeps its own.
    pub is_coloured: bool,
    width: usize,
    height: usize,
    /// The page that is written, and the one that is shown.
    page: usize,
    shown_page: usize,
    /// The rows that have scrolled off the top, and are still to be shown.
    history: Vec<Vec<Cell>>,
    /// The rows that scroll.
    view: Range<usize>,
}

impl Default for Screen {
    fn default() -> Self {
        let video = BLANK.repeat(VIDEO_BYTES / 2);
        let (row, column, shows_cursor, is_coloured, page, shown_page, history) = Default::default();
        let (attribute, width, height, view) = (BLANK[1], 80, 25, 0..24);
        let (canvas, palette) = (None, Palette::new(None));
        Screen {
            video,
            code_page: CodePage::default(),
            beyond_page: Vec::new(),
            attribute,
            canvas,
            palette,
            row,
            column,
            shows_cursor,
            is_coloured,
            width,
            height,
            page,
            shown_page,
            history,
            view,
        }
    }
}

impl Screen {
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn mode(&self) -> Option<Mode> {
        self.canvas.as_ref().map(|canvas| canvas.mode)
    }

    /// Fails in a text mode.
    #[inline]
    pub fn graphics(&mut self) -> Outcome<&mut Canvas> {
        self.canvas.as_mut().ok_or_else(|| Box::new(Fault::IllegalArgument))
    }

    /// The same with a colour, which is the pen's by default, and which the cursor keeps.
    #[inline]
    pub fn drawing(&mut self, colour: Option<i16>) -> Outcome<(&mut Canvas, u8)> {
        let (pen, canvas) = (self.attribute, self.graphics()?);
        let colour = colour.map_or(pen, |number| canvas.colour(number));
        canvas.cursor.colour = colour;
        Ok((canvas, colour))
    }

    /// It holds until the screen is next used for anything but single pixels.
    #[inline]
    pub fn plate(&mut self) -> Plate {
        self.canvas.as_mut().map(|canvas| canvas.plate(self.attribute)).unwrap_or_default()
    }

    pub(super) fn set_mode(&mut self, mode: Result<Mode, (usize, usize)>) {
        let ((width, height), mode) = (mode.map_or_else(|size| size, |mode| mode.text_size()), mode.ok());
        let (canvas, palette) = (mode.map(Canvas::new), Palette::new(mode));
        let code_page = self.code_page.clone();
        *self = Screen { width, height, view: 0..height - 1, canvas, palette, code_page, ..Screen::default() };
        self.reset_pen();
    }

    pub fn reset_pen(&mut self) {
        if let Some(canvas) = &mut self.canvas {
            self.attribute = canvas.mode.top.min(15);
            canvas.cursor.colour = self.attribute;
        }
    }

    /// The page that is written, and the one that is shown.
    pub fn pages(&self) -> [usize; 2] {
        [self.page, self.shown_page]
    }

    /// What is shown, as pixels.
    pub fn frame(&self, shows_cursor: bool) -> Frame {
        let cell_height = self.mode().map_or(if self.height == 25 { 16 } else { 8 }, |mode| mode.cell_height);
        let (width, row_area) = (self.width * font::WIDTH, self.width * font::WIDTH * cell_height);
        let start = |row: usize, column: usize| row * row_area + column * font::WIDTH;
        let page = self.canvas.as_ref().and_then(|canvas| canvas.page(self.shown_page).ok());
        let mut pixels = page.map_or_else(|| vec![0; self.height * row_area], Vec::from);
        for (index, &[_, attribute]) in self.shown_cells().iter().enumerate().filter(|_| page.is_none()) {
            let character = self.glyph(self.shown_page * self.page_bytes() + 2 * index);
            let cell = &mut pixels[start(index / self.width, index % self.width)..];
            font::draw(cell, width, character, cell_height, [attribute >> 4 & 7, attribute & 15]);
        }
        if shows_cursor || self.shows_cursor && page.is_none() {
            let cell = start(self.row, self.column.min(self.width - 1));
            let colour = if page.is_some() { self.attribute } else { self.attribute & 15 };
            (cell_height - 2..cell_height).for_each(|y| pixels[cell + y * width..][..font::WIDTH].fill(colour));
        }
        Frame { width, pixels, colours: self.palette.colours() }
    }

    fn page_bytes(&self) -> usize {
        (self.width * self.height * 2).next_power_of_two()
    }

    fn page_range(&self, page: usize) -> Outcome<Range<usize>> {
        require(
            page < self.mode().map_or((VIDEO_BYTES / self.page_bytes()).min(8), |mode| mode.pages),
            Fault::IllegalArgument,
        )?;
        Ok(page * self.page_bytes()..(page + 1) * self.page_bytes())
    }

    pub fn select_page(&mut self, page: usize) -> Outcome<()> {
        self.page_range(page)?;
        self.page = page;
        self.canvas.iter_mut().try_for_each(|canvas| canvas.select_page(page))
    }

    pub fn show_page(&mut self, page: usize) -> Outcome<()> {
        self.page_range(page).map(|_| self.shown_page = page)
    }

    /// The character and attribute of each cell that is shown.
    pub fn shown_cells(&self) -> &[[u8; 2]] {
        &self.video[self.shown_page * self.page_bytes()..].as_chunks().0[..self.width * self.height]
    }

    /// What the cell at an offset of video memory shows.
    fn glyph(&self, offset: usize) -> char {
        let beyond = self.beyond_page.get(offset / 2).copied().flatten().filter(|_| self.video[offset] == BEYOND_PAGE);
        beyond.unwrap_or_else(|| self.code_page.glyph(self.video[offset]))
    }

    /// The row that begins at an offset of video memory, as a terminal shows it.
    fn picture_row(&self, start: usize) -> Vec<Cell> {
        let cell = |offset: usize| {
            let attribute = if self.canvas.is_some() { BLANK[1] } else { self.video[offset + 1] };
            let colour = |colour: u8| (self.is_coloured || attribute != BLANK[1]).then(|| from_pc_colour(colour));
            let (foreground, background) = (colour(attribute & 15), colour(attribute >> 4 & 7));
            Cell { character: self.glyph(offset), foreground, background, blinks: attribute >= 128 }
        };
        (0..self.width).map(|column| cell(start + 2 * column)).collect()
    }

    pub(super) fn picture(&mut self) -> Picture {
        let top = self.shown_page * self.page_bytes();
        let rows = (0..self.height).map(|row| self.picture_row(top + row * self.width * 2)).collect();
        let history = std::mem::take(&mut self.history);
        Picture { history, rows, cursor: (self.row, self.column.min(self.width - 1)), shows_cursor: self.shows_cursor }
    }

    /// Copies cells, which are given by their offsets in video memory.
    fn copy_cells(&mut self, from: Range<usize>, to: usize) {
        if !self.beyond_page.is_empty() {
            self.beyond_page.copy_within(from.start / 2..from.end / 2, to / 2);
        }
        self.video.copy_within(from, to);
    }

    pub fn copy_page(&mut self, from: usize, to: usize) -> Outcome<()> {
        self.canvas.iter_mut().try_for_each(|canvas| canvas.copy_page(from, to))?;
        let (from, to) = (self.page_range(from)?, self.page_range(to)?);
        self.copy_cells(from, to.start);
        Ok(())
    }

    fn offset(&self, row: usize, column: usize) -> usize {
        self.page * self.page_bytes() + (row * self.width + column) * 2
    }

    /// The character and attribute of a cell.
    pub fn cell(&self, row: usize, column: usize) -> Outcome<[u8; 2]> {
        require(row < self.height && column < self.width, Fault::IllegalArgument)?;
        let offset = self.offset(row, column);
        Ok([self.video[offset], self.video[offset + 1]])
    }

    pub fn set_view(&mut self, rows: Range<usize>) -> Outcome<()> {
        require(rows.start < rows.end && rows.end <= self.height, Fault::IllegalArgument)?;
        self.view = rows;
        self.home();
        Ok(())
    }

    /// The bottom row can always be reached, although it may lie outside the view.
    pub fn locate(&mut self, row: usize, column: usize) -> Outcome<()> {
        require((self.view.contains(&row) || row == self.height - 1) && column < self.width, Fault::IllegalArgument)?;
        (self.row, self.column) = (row, column);
        Ok(())
    }

    pub fn home(&mut self) {
        (self.row, self.column) = (self.view.start, 0);
    }

    pub fn clear_view(&mut self) {
        self.clear_rows(self.view.clone());
        self.home();
    }

    pub fn clear_rows(&mut self, rows: Range<usize>) {
        self.canvas.iter_mut().for_each(|canvas| canvas.clear_text_rows(rows.clone()));
        let (bytes, blank) = (self.offset(rows.start, 0)..self.offset(rows.end, 0), [b' ', self.attribute]);
        self.video[bytes].as_chunks_mut().0.fill(blank);
    }

    /// Replaces the bottom row, and leaves the cursor alone.
    pub fn set_bottom_row(&mut self, characters: &[u8]) {
        let cursor = (self.row, self.column);
        (self.row, self.column) = (self.height - 1, 0);
        self.clear_rows(self.row..self.height);
        self.put(&characters[..characters.len().min(self.width)]);
        (self.row, self.column) = cursor;
    }

    /// Writes at the cursor. The characters must fit in the row.
    pub fn put(&mut self, characters: &[u8]) {
        let start = self.offset(self.row, self.column);
        for (cell, &character) in self.video[start..].as_chunks_mut().0.iter_mut().zip(characters) {
            *cell = [character, self.attribute];
        }
        if let Some(canvas) = &mut self.canvas {
            for (column, &character) in (self.column..).zip(characters) {
                canvas.write_character(self.row, column, self.code_page.glyph(character), self.attribute);
            }
        }
        if let Some(cells) = self.beyond_page.get_mut(start / 2..start / 2 + characters.len()) {
            cells.fill(None);
        }
        self.column += characters.len();
    }

    /// Writes at the cursor one character that the code page lacks.
    pub(super) fn put_beyond_page(&mut self, character: char) {
        let offset = self.offset(self.row, self.column);
        self.video[offset..offset + 2].copy_from_slice(&[BEYOND_PAGE, self.attribute]);
        self.beyond_page.resize(VIDEO_BYTES / 2, None);
        self.beyond_page[offset / 2] = Some(character);
        if let Some(canvas) = &mut self.canvas {
            canvas.write_character(self.row, self.column, character, self.attribute);
        }
        self.column += 1;
    }

    pub fn new_line(&mut self, keeps_history: bool) {
        self.column = 0;
        self.row += 1;
        if self.row >= self.view.end {
            self.row = self.view.end - 1;
            let top = self.offset(self.view.start, 0);
            let moving = self.offset(self.view.start + 1, 0)..self.offset(self.view.end, 0);
            if keeps_history && self.view.start == 0 && self.view.end >= self.height - 1 {
                self.history.push(self.picture_row(top));
            }
            self.copy_cells(moving, top);
            self.canvas.iter_mut().for_each(|canvas| canvas.scroll_text_rows(self.view.clone()));
            self.clear_rows(self.row..self.view.end);
        }
    }

    /// Moves the cursor by some cells in reading order, unless that would leave the view.
    pub fn step(&mut self, cells: isize) {
        let position = (self.row * self.width + self.column).wrapping_add_signed(cells);
        if self.view.contains(&(position / self.width)) {
            (self.row, self.column) = (position / self.width, position % self.width);
        }
    }
}
