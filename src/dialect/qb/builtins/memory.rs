//! `PEEK`, `POKE` and the addresses of variables.

use jiffy_runtime::console::screen::VIDEO_BYTES;
use jiffy_runtime::memory::address_space::{DATA_SEGMENT, Window};
use jiffy_runtime::memory::{Location, Memory};
use jiffy_runtime::{Fault, Machine, Outcome, require};

const VIDEO_START: u32 = 0xB_8000;
const IMAGE_MARK: u8 = 0xFD;

/// Addresses may be given signed or unsigned.
fn word(value: i32) -> Outcome<u16> {
    require((-32768..=65535).contains(&value), Fault::Overflow)?;
    Ok(value as u16)
}

fn video_offset(address: u32) -> Option<usize> {
    Some(address.wrapping_sub(VIDEO_START) as usize).filter(|&offset| offset < VIDEO_BYTES)
}

fn peek(machine: &mut Machine, address: u32) -> u8 {
    match video_offset(address) {
        Some(offset) => machine.runtime.console.screen.video[offset],
        None => machine.memory.peek(address),
    }
}

fn poke(machine: &mut Machine, address: u32, value: u8) {
    match video_offset(address) {
        Some(offset) => machine.runtime.console.screen.video[offset] = value,
        None => machine.memory.poke(address, value),
    }
}

fn packed((segment, offset): (u16, u16)) -> i32 {
    (u32::from(segment) << 16 | u32::from(offset)) as i32
}

/// Exposes the whole array that `variable` is in, or else the `size` bytes of the variable itself.
fn expose_number(memory: &mut Memory, variable: Location, size: i32, offset: i32) -> (u16, u16) {
    match variable {
        Location { array: 0, index } => {
            memory.address_space.expose(Window::Variable(index), size as usize, offset as u32)
        }
        Location { array, index } => memory.address_space.expose(
            Window::Array(array),
            memory.arrays[array as usize].bytes.len(),
            index + offset as u32,
        ),
    }
}

builtins! {
    /// `DEF SEG = segment` chooses the segment for the four words below. Alone it chooses that of the variables.
    SEGMENT = "DEF SEG" system[machine] (segment: Option<i32>) {
        machine.memory.address_space.segment = segment.map_or(Ok(DATA_SEGMENT), word)?
    }
    /// The byte at an offset.
    PEEK = "PEEK" system[machine] (offset: i32) -> i16 { peek(machine, machine.memory.address_space.linear(word(offset)?)).into() }
    /// Writes the low byte of a value.
    POKE = "POKE" system[machine] (offset: i32, value: i16) { poke(machine, machine.memory.address_space.linear(word(offset)?), value as u8) }
    /// Saves bytes of memory as an image file.
    SAVE_IMAGE = "BSAVE" system[machine] (name: &[u8], offset: i32, length: i32) {
        let (space, offset, length) = (&machine.memory.address_space, word(offset)?, word(length)?);
        let (start, header) = (space.linear(offset), [space.segment, offset, length]);
        let mut image: Vec<u8> = [IMAGE_MARK].into_iter().chain(header.into_iter().flat_map(u16::to_le_bytes)).collect();
        image.extend((start..start + u32::from(length)).map(|address| peek(machine, address)));
        machine.runtime.files.write_whole(name, &image)?
    }
    /// Loads an image file at an offset, or where it was saved from.
    LOAD_IMAGE = "BLOAD" system[machine] (name: &[u8], offset: Option<i32>) {
        let image = machine.runtime.files.read_whole(name)?;
        let (header, bytes) = image.split_first_chunk::<7>().filter(|(header, _)| header[0] == IMAGE_MARK).ok_or(Fault::BadFileMode)?;
        let [segment, saved_offset, length] = [1, 3, 5].map(|index| u32::from(u16::from_le_bytes([header[index], header[index + 1]])));
        let start = match offset {
            Some(offset) => machine.memory.address_space.linear(word(offset)?),
            None => segment * 16 + saved_offset,
        };
        (start..start + length).zip(bytes).for_each(|(address, &byte)| poke(machine, address, byte))
    }
    /// What a DOS machine would have free: -1 asks for array space, -2 for stack, anything else for string space.
    /// Jiffy has no such limits, so the figures never change.
    FREE = "FRE" pure (which: i32) -> i32 {
        match which {
            -1 => 262_144,
            -2 => 1_200,
            _ => STRING_SPACE,
        }
    }
    /// The same string space.
    FREE_FOR_STRINGS = "FRE" pure (unused: &[u8]) -> i32 {
        let _ = unused;
        STRING_SPACE
    }

    /// The segment and offset of a number or record, in the high and low 16 bits.
    NUMBER_ADDRESS = "number address" system[machine] (variable: Location, size: i32, offset: i32) -> i32 {
        packed(expose_number(&mut machine.memory, variable, size, offset))
    }
    /// The same for a string's descriptor.
    DESCRIPTOR_ADDRESS = "descriptor address" system[machine] (variable: Location) -> i32 {
        packed(machine.memory.address_space.expose(Window::Descriptor(variable), 4, 0))
    }
    /// The same for a string's bytes.
    CHARACTERS_ADDRESS = "characters address" system[machine] (variable: Location) -> i32 {
        let length = machine.memory.text(variable)?.len();
        packed(machine.memory.address_space.expose(Window::Characters(variable), length, 0))
    }
    /// `VARSEG`, from such an address.
    SEGMENT_OF = "segment of" pure (address: i32) -> i16 { (address >> 16) as i16 }
    /// `VARPTR` and `SADD`, from such an address.
    OFFSET_OF = "offset of" pure (address: i32) -> i16 { address as i16 }
    /// `VARPTR$`, from a type code and such an address.
    POINTER_TEXT = "pointer text" effect[_] (code: i16, address: i32) -> Vec<u8> { vec![code as u8, address as u8, (address >> 8) as u8] }
}

const STRING_SPACE: i32 = 48_000;
