//! The text screen: what is in each cell, and where the cursor is. Rows and columns count from 0.

use std::ops::Range;

use crate::{Fault, Outcome, require};

/// The size of a colour adapter's text memory.
pub const VIDEO_BYTES: usize = 0x8000;
const BLANK: [u8; 2] = [b' ', 7];

pub struct Screen {
    /// A character and its attribute for each cell of each page.
    pub video: Vec<u8>,
    pub attribute: u8,
    pub row: usize,
    /// Equal to the width after the last column was written: the line wraps only when more follows.
    pub column: usize,
    width: usize,
    height: usize,
    page: usize,
    /// The rows that scroll.
    view: Range<usize>,
}

impl Default for Screen {
    fn default() -> Self {
        let video = BLANK.repeat(VIDEO_BYTES / 2);
        Screen { video, attribute: BLANK[1], row: 0, column: 0, width: 80, height: 25, page: 0, view: 0..24 }
    }
}

impl Screen {
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    /// A change of size clears every page.
    pub fn resize(&mut self, width: usize, height: usize) {
        if (width, height) != (self.width, self.height) {
            *self = Screen { width, height, view: 0..height - 1, ..Screen::default() };
        }
    }

    fn page_bytes(&self) -> usize {
        (self.width * self.height * 2).next_power_of_two()
    }

    fn page_range(&self, page: usize) -> Outcome<Range<usize>> {
        require(page < (VIDEO_BYTES / self.page_bytes()).min(8), Fault::IllegalArgument)?;
        Ok(page * self.page_bytes()..(page + 1) * self.page_bytes())
    }

    pub fn select_page(&mut self, page: usize) -> Outcome<()> {
        self.page_range(page)?;
        self.page = page;
        Ok(())
    }

    pub fn copy_page(&mut self, from: usize, to: usize) -> Outcome<()> {
        let (from, to) = (self.page_range(from)?, self.page_range(to)?);
        self.video.copy_within(from, to.start);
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
        self.column += characters.len();
    }

    pub fn new_line(&mut self) {
        self.column = 0;
        self.row += 1;
        if self.row >= self.view.end {
            self.row = self.view.end - 1;
            let top = self.offset(self.view.start, 0);
            let moving = self.offset(self.view.start + 1, 0)..self.offset(self.view.end, 0);
            self.video.copy_within(moving, top);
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
