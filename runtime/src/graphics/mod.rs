//! An indexed frame buffer, and what can be drawn on it. It knows no window and no dialect.
//!
//! Points are in pixels of the screen, with y downward. The pixels that each shape gets are those of Microsoft's BASICs.

mod circle;
pub mod font;
mod line;
mod mode;
mod paint;
pub mod palette;
mod sprite;
mod video_memory;
mod viewport;

use std::ops::Range;

pub use circle::Ellipse;
pub use mode::Mode;
pub use paint::Ink;
pub use sprite::Blend;
pub use viewport::{Cursor, Place, Viewport};

use crate::{Fault, Outcome, require};

pub type Point = [i32; 2];

/// Both corners are inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rectangle {
    pub least: Point,
    pub most: Point,
}

impl Rectangle {
    pub fn between(first: Point, second: Point) -> Rectangle {
        Rectangle {
            least: [0, 1].map(|axis| first[axis].min(second[axis])),
            most: [0, 1].map(|axis| first[axis].max(second[axis])),
        }
    }

    #[inline]
    pub fn contains(&self, [x, y]: Point) -> bool {
        self.least[0] <= x && x <= self.most[0] && self.least[1] <= y && y <= self.most[1]
    }

    pub fn size(&self) -> Point {
        [0, 1].map(|axis| self.most[axis] - self.least[axis] + 1)
    }
}

/// What native code needs in order to reach the pixels by itself. The width is 0 unless coordinates are plain pixels.
#[derive(Default)]
#[repr(C)]
pub struct Plate {
    /// Stands for every pixel that is off the screen.
    spare: usize,
    pub width: usize,
    pub height: usize,
    pub top: usize,
    pub pen: usize,
    /// The addresses of the page and of the [`Cursor`].
    pub pixels: usize,
    pub cursor: usize,
}

pub struct Canvas {
    pub mode: Mode,
    pub viewport: Viewport,
    pub cursor: Cursor,
    /// A colour number for each pixel of each page.
    pixels: Vec<u8>,
    /// Where the page that is drawn on begins.
    start: usize,
}

impl Canvas {
    pub fn new(mode: Mode) -> Canvas {
        let (viewport, pixels) = (Viewport::new(mode.screen()), vec![0; mode.area() * mode.pages]);
        let mut canvas = Canvas { mode, viewport, cursor: Cursor::default(), pixels, start: 0 };
        canvas.centre_cursor();
        canvas
    }

    pub(crate) fn plate(&mut self, pen: u8) -> Plate {
        let Mode { width, height, top, .. } = self.mode;
        let width = if self.viewport.is_plain(self.mode.screen()) { width } else { 0 };
        let (pixels, cursor) =
            (self.pixels[self.start..].as_mut_ptr().expose_provenance(), (&raw mut self.cursor).expose_provenance());
        Plate { spare: 0, width, height, top: top.into(), pen: pen.into(), pixels, cursor }
    }

    /// The colour that a program's number stands for.
    #[inline]
    pub fn colour(&self, number: i16) -> u8 {
        (number as u8).min(self.mode.top)
    }

    fn page_range(&self, page: usize) -> Outcome<Range<usize>> {
        require(page < self.mode.pages, Fault::IllegalArgument)?;
        Ok(page * self.mode.area()..(page + 1) * self.mode.area())
    }

    pub fn page(&self, page: usize) -> Outcome<&[u8]> {
        self.page_range(page).map(|range| &self.pixels[range])
    }

    pub fn select_page(&mut self, page: usize) -> Outcome<()> {
        self.page_range(page).map(|range| self.start = range.start)
    }

    pub fn copy_page(&mut self, from: usize, to: usize) -> Outcome<()> {
        let (from, to) = (self.page_range(from)?, self.page_range(to)?);
        self.pixels.copy_within(from, to.start);
        Ok(())
    }

    /// The point must be on the screen.
    #[inline]
    fn index(&self, [x, y]: Point) -> usize {
        self.start + y as usize * self.mode.width + x as usize
    }

    /// Nothing outside the clip.
    #[inline]
    pub fn pixel(&self, point: Point) -> Option<u8> {
        self.viewport.clip.contains(point).then(|| self.pixels[self.index(point)])
    }

    #[inline]
    pub fn plot(&mut self, point: Point, colour: u8) {
        if self.viewport.clip.contains(point) {
            let index = self.index(point);
            self.pixels[index] = colour;
        }
    }

    pub fn fill(&mut self, Rectangle { least, most }: Rectangle, colour: u8) {
        let clip = self.viewport.clip;
        let (left, right) = (least[0].max(clip.least[0]), most[0].min(clip.most[0]));
        for y in (least[1].max(clip.least[1])..=most[1].min(clip.most[1])).filter(|_| left <= right) {
            let run = self.index([left, y])..=self.index([right, y]);
            self.pixels[run].fill(colour);
        }
    }

    /// The pixels of some rows of text. Text ignores the clip.
    fn text_rows(&self, rows: Range<usize>) -> Range<usize> {
        let start = |row: usize| self.start + row * self.mode.cell_height * self.mode.width;
        start(rows.start)..start(rows.end)
    }

    pub fn clear_text_rows(&mut self, rows: Range<usize>) {
        let pixels = self.text_rows(rows);
        self.pixels[pixels].fill(0);
    }

    /// Moves all but the first of the rows up by one.
    pub fn scroll_text_rows(&mut self, rows: Range<usize>) {
        let (moving, top) = (self.text_rows(rows.start + 1..rows.end), self.text_rows(rows).start);
        self.pixels.copy_within(moving, top);
    }

    pub fn write_character(&mut self, row: usize, column: usize, character: char, colour: u8) {
        let (cell, Mode { width, cell_height, .. }) =
            (self.text_rows(row..row + 1).start + column * font::WIDTH, self.mode);
        font::draw(&mut self.pixels[cell..], width, character, cell_height, [0, colour]);
    }
}
