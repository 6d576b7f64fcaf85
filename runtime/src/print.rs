//! The layout of `PRINT`: items, zones and tabs, alike on the screen and in files.

use crate::files::Stream;
use crate::{Outcome, Runtime};

const ZONE: usize = 14;

/// The channel number of the screen. Files have the numbers from 1 up.
pub const SCREEN: i64 = 0;

/// Something that can be printed to.
pub trait Device {
    /// Counted from 0.
    fn column(&self) -> usize;
    fn width(&self) -> Option<usize>;
    fn write(&mut self, bytes: &[u8]) -> Outcome<()>;
    fn new_line(&mut self) -> Outcome<()>;

    /// An item that does not fit in the rest of the line goes whole to the next.
    fn item(&mut self, bytes: &[u8]) -> Outcome<()> {
        if self.column() > 0 && self.width().is_some_and(|width| self.column() + bytes.len() > width) {
            self.new_line()?;
        }
        self.write(bytes)
    }

    fn next_zone(&mut self) -> Outcome<()> {
        let next = (self.column() / ZONE + 1) * ZONE;
        if self.width().is_some_and(|width| next + ZONE > width) {
            return self.new_line();
        }
        self.write(&[b' '; ZONE][..next - self.column()])
    }

    /// Moves to a column counted from 1, on a new line if it has been passed.
    fn tab(&mut self, column: i64) -> Outcome<()> {
        let target = (column.max(1) - 1) as usize % self.width().unwrap_or(usize::MAX);
        if self.column() > target {
            self.new_line()?;
        }
        self.write(&vec![b' '; target - self.column()])
    }

    fn spaces(&mut self, count: i64) -> Outcome<()> {
        self.write(&vec![b' '; count.max(0) as usize % self.width().unwrap_or(usize::MAX)])
    }
}

impl Runtime {
    pub fn device(&mut self, channel: i64) -> Outcome<&mut dyn Device> {
        if channel == SCREEN {
            return Ok(&mut self.console);
        }
        let file = self.files.get(channel)?;
        file.require_writable()?;
        Ok(if matches!(file.stream, Stream::Console) { &mut self.console } else { file })
    }
}
