//! The megabyte of a DOS machine, as `PEEK` and `POKE` see it.
//!
//! A variable appears in it only once the program has asked for its address, and only its own bytes do. The rest
//! is plain memory that nothing else uses, so no `POKE` can reach Jiffy's own state or the host's.

use std::ops::Range;

use super::{Location, Memory};

/// The segment of plain variables and string data.
pub const DATA_SEGMENT: u16 = 0x1000;
const DATA_START: u32 = (DATA_SEGMENT as u32) << 4;
const NEAR: Range<u32> = DATA_START + 0x1000..DATA_START + 0x1_0000;
const FAR: Range<u32> = 0x2_0000..0xA_0000;
const SIZE: usize = 0x11_0000;

/// What a stretch of addresses shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    windows: Vec<(Range<u32>, Window)>,
    next_near: u32,
    next_far: u32,
    /// Empty until the first write.
    plain: Vec<u8>,
}

impl Default for AddressSpace {
    fn default() -> Self {
        let (next_near, next_far) = (NEAR.start, FAR.start);
        AddressSpace { segment: DATA_SEGMENT, windows: Vec::new(), next_near, next_far, plain: Vec::new() }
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
        let known = self.windows.iter().find(|(range, shown)| *shown == window && range.len() >= length as usize);
        if let Some((range, _)) = known {
            return range.start;
        }
        // Addresses are reused when they run out, as they moved in the original whenever memory was compacted.
        let start = if *next + length > area.end { area.start } else { *next };
        *next = (start + length).next_multiple_of(alignment);
        self.windows.retain(|(range, shown)| *shown != window && (range.end <= start || range.start >= start + length));
        self.windows.push((start..start + length, window));
        start
    }

    /// Hides the variables from offset `top` up, whose frames have ended.
    #[inline]
    pub fn release_from(&mut self, top: u32) {
        if !self.windows.is_empty() {
            self.windows.retain(|(_, window)| !matches!(window, Window::Variable(offset) if *offset >= top));
        }
    }

    fn window_at(&self, address: u32) -> Option<(Window, usize)> {
        let (range, window) = self.windows.iter().find(|(range, _)| range.contains(&address))?;
        Some((*window, (address - range.start) as usize))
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
}
