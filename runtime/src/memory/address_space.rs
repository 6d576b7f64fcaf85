//! The megabyte of a DOS machine, as `PEEK` and `POKE` see it.
//!
//! A variable appears in it only once the program has asked for its address, and only its own bytes do. The rest
//! is plain memory that nothing else uses, so no `POKE` can reach Jiffy's own state or the host's.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::{Location, Memory};

/// The segment of plain variables and string data.
pub const DATA_SEGMENT: u16 = 0x1000;
const DATA_START: u32 = (DATA_SEGMENT as u32) << 4;
const NEAR: Range<u32> = DATA_START + 0x1000..DATA_START + 0x1_0000;
const FAR: Range<u32> = 0x2_0000..0xA_0000;
const SIZE: usize = 0x11_0000;

/// What a stretch of addresses shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Window {
    /// A plain variable, from its first byte.
    Variable(u32),
    /// All the elements of an array.
    Array(u32),
    /// The bytes of a string.
    Characters(Location),
    /// A string's length and the address of its bytes, 16 bits each.
    Descriptor(Location),
}

pub struct AddressSpace {
    /// The segment chosen by `DEF SEG`.
    pub segment: u16,
    /// In order of address. No two overlap.
    windows: Vec<(Range<u32>, Window)>,
    /// The addresses of each entry of `windows`.
    ranges: HashMap<Window, Range<u32>>,
    /// The offset of each `Window::Variable`, so that a return finds those of its frame without a search.
    variables: BTreeSet<u32>,
    next_near: u32,
    next_far: u32,
    /// Empty until the first write.
    plain: Vec<u8>,
}

impl Default for AddressSpace {
    fn default() -> Self {
        AddressSpace {
            segment: DATA_SEGMENT,
            windows: Vec::new(),
            ranges: HashMap::new(),
            variables: BTreeSet::new(),
            next_near: NEAR.start,
            next_far: FAR.start,
            plain: Vec::new(),
        }
    }
}

impl AddressSpace {
    pub fn linear(&self, offset: u16) -> u32 {
        (u32::from(self.segment) << 4) + u32::from(offset)
    }

    /// Gives `length` bytes an address, and returns the segment and offset of the one at `position`.
    pub fn expose(&mut self, window: Window, length: usize, position: u32) -> (u16, u16) {
        let start = self.start_of(window, length);
        match window {
            Window::Array(_) => (((start + (position & !0xFFFF)) >> 4) as u16, position as u16),
            _ => (DATA_SEGMENT, (start + position - DATA_START) as u16),
        }
    }

    fn start_of(&mut self, window: Window, length: usize) -> u32 {
        let (area, next, alignment) = match window {
            Window::Array(_) => (FAR, &mut self.next_far, 16),
            _ => (NEAR, &mut self.next_near, 2),
        };
        let length = length.clamp(1, area.len()) as u32;
        if let Some(range) = self.ranges.get(&window).filter(|range| range.len() >= length as usize) {
            return range.start;
        }
        // Addresses are reused when they run out, as they moved in the original whenever memory was compacted.
        let start = if *next + length > area.end { area.start } else { *next };
        *next = (start + length).next_multiple_of(alignment);
        self.hide(window);
        self.show(window, start..start + length);
        start
    }

    /// Puts a window in place of those that overlap its range.
    fn show(&mut self, window: Window, range: Range<u32>) {
        let first = self.index_from(range.start);
        let last = self.windows.partition_point(|(other, _)| other.start < range.end);
        for (_, replaced) in self.windows.splice(first..last, [(range.clone(), window)]) {
            self.ranges.remove(&replaced);
            if let Window::Variable(offset) = replaced {
                self.variables.remove(&offset);
            }
        }
        self.ranges.insert(window, range);
        if let Window::Variable(offset) = window {
            self.variables.insert(offset);
        }
    }

    fn hide(&mut self, window: Window) {
        if let Some(range) = self.ranges.remove(&window) {
            self.windows.remove(self.index_from(range.start));
        }
    }

    /// Hides the variables from offset `top` up, whose frames have ended.
    #[inline]
    pub fn release_from(&mut self, top: u32) {
        if !self.variables.is_empty() {
            self.hide_variables_from(top);
        }
    }

    fn hide_variables_from(&mut self, top: u32) {
        while let Some(&offset) = self.variables.last().filter(|&&offset| offset >= top) {
            self.variables.pop_last();
            self.hide(Window::Variable(offset));
        }
    }

    /// The index of the first window that has this address or a higher one.
    fn index_from(&self, address: u32) -> usize {
        self.windows.partition_point(|(range, _)| range.end <= address)
    }

    fn window_at(&self, address: u32) -> Option<(Window, usize)> {
        let (range, window) = self.windows.get(self.index_from(address))?;
        Some((*window, address.checked_sub(range.start)? as usize))
    }
}

impl Memory {
    pub fn peek(&mut self, address: u32) -> u8 {
        if let Some((Window::Descriptor(text), position)) = self.address_space.window_at(address) {
            let length = self.text(text).map_or(0, |text| text.len());
            let (_, offset) = self.address_space.expose(Window::Characters(text), length, 0);
            return (u32::from(offset) << 16 | length as u32).to_le_bytes()[position % 4];
        }
        match self.exposed_byte(address) {
            Some(byte) => *byte,
            None => self.address_space.plain.get(address as usize).copied().unwrap_or(0),
        }
    }

    pub fn poke(&mut self, address: u32, value: u8) {
        match self.exposed_byte(address) {
            Some(byte) => *byte = value,
            None => {
                self.address_space.plain.resize(SIZE, 0);
                self.address_space.plain[address as usize % SIZE] = value;
            }
        }
    }

    fn exposed_byte(&mut self, address: u32) -> Option<&mut u8> {
        match self.address_space.window_at(address)? {
            (Window::Variable(offset), position) => self.numbers.get_mut(offset as usize + position),
            (Window::Array(array), position) => self.arrays.get_mut(array as usize)?.bytes.get_mut(position),
            (Window::Characters(text), position) => self.text_mut(text).ok()?.get_mut(position),
            (Window::Descriptor(_), _) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::memory::Extent;

    #[test]
    fn a_poke_reaches_only_the_exposed_bytes_of_a_live_variable() {
        let mut memory = Memory::new(Extent { bytes: 32, texts: 0, arrays: 1 });
        let (_, offset) = memory.address_space.expose(Window::Variable(8), 2, 0);
        let address = memory.address_space.linear(offset);
        (0..4).for_each(|step| memory.poke(address + step, 5));
        memory.address_space.release_from(8);
        memory.poke(address, 6);
        assert_eq!(memory.numbers[7..12], [0, 5, 5, 0, 0]);
        assert_eq!(memory.peek(address + 2), 5);
    }

    #[test]
    fn a_window_keeps_its_address_until_it_grows_or_the_address_is_reused() {
        let mut space = AddressSpace::default();
        let text = |index| Window::Characters(Location::variable(index));
        let first = space.start_of(text(0), 20_000);
        let second = space.start_of(text(1), 20_000);
        assert_eq!(space.start_of(text(0), 10), first);

        let grown = space.start_of(text(1), 20_001);
        assert_eq!((space.window_at(second), space.window_at(grown + 7)), (None, Some((text(1), 7))));

        assert_eq!(space.start_of(text(2), 10_000), first);
        assert_eq!((space.window_at(first), space.window_at(first + 10_000)), (Some((text(2), 0)), None));
        assert_ne!(space.start_of(text(0), 10), first);
    }
}
