//! `PEEK`, `POKE` and the addresses of variables.

use jiffy_runtime::files::{Files, with_extension};
use jiffy_runtime::memory::address_space::{DATA_SEGMENT, Window};
use jiffy_runtime::memory::{Location, Memory};
use jiffy_runtime::{Fault, Machine, Outcome, require};
use rustc_hash::FxHashMap;

use super::hardware;
use crate::dialect::microsoft::files::require_valid_name;

const IMAGE_MARK: u8 = 0xFD;

/// Addresses may be given signed or unsigned.
#[inline]
pub fn word(value: i32) -> Outcome<u16> {
    require((-32768..=65535).contains(&value), Fault::Overflow)?;
    Ok(value as u16)
}

fn peek(Machine { runtime, memory }: &mut Machine, address: u32) -> u8 {
    hardware::peek(runtime, address).unwrap_or_else(|| memory.peek(address))
}

#[inline]
fn poke(Machine { runtime, memory }: &mut Machine, address: u32, value: u8) {
    hardware::poke(runtime, address, value).unwrap_or_else(|| memory.poke(address, value))
}

/// The segment of each `VARPTR$` that has been made, which has room only for the offset.
#[derive(Default)]
struct Pointers(FxHashMap<[u8; 3], u16>);

pub enum Pointed {
    Number(f64),
    Text(Vec<u8>),
}

/// The value of the variable that a `VARPTR$` is of.
pub fn follow_pointer(machine: &mut Machine, pointer: [u8; 3]) -> Outcome<Pointed> {
    let segment = *machine.runtime.own::<Pointers>().0.get(&pointer).ok_or(Fault::IllegalArgument)?;
    let address = |segment: u16, low, high| u32::from(segment) * 16 + u32::from(u16::from_le_bytes([low, high]));
    let start = address(segment, pointer[1], pointer[2]);
    let bytes: [u8; 8] = std::array::from_fn(|index| machine.memory.peek(start + index as u32));
    let [first, second, third, fourth, ..] = bytes;
    Ok(match pointer[0] {
        2 => Pointed::Number(i16::from_le_bytes([first, second]).into()),
        4 => Pointed::Number(f32::from_le_bytes([first, second, third, fourth]).into()),
        8 => Pointed::Number(f64::from_le_bytes(bytes)),
        20 => Pointed::Number(i32::from_le_bytes([first, second, third, fourth]).into()),
        _ => {
            let addresses = (address(DATA_SEGMENT, third, fourth)..).take(u16::from_le_bytes([first, second]).into());
            Pointed::Text(addresses.map(|address| machine.memory.peek(address)).collect())
        }
    })
}

/// The original adds `.BAS` to a name with no dot. That is done only if an image has that name already, so that
/// `BSAVE` never replaces a program's source.
fn image_name(files: &Files, name: &[u8]) -> Outcome<Vec<u8>> {
    require(!name.is_empty(), Fault::BadFileNumber)?;
    require_valid_name(&files.folder, name)?;
    let extended = with_extension(name, b".BAS");
    let is_image = || files.read_whole(&extended).is_ok_and(|contents| contents.first() == Some(&IMAGE_MARK));
    Ok(if extended != name && is_image() { extended } else { name.into() })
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
    PEEK = "PEEK" quick_system[machine] (offset: i32) -> i16 { peek(machine, machine.memory.address_space.linear(word(offset)?)).into() }
    /// Writes the low byte of a value.
    POKE = "POKE" quick_system[machine] (offset: i32, value: i16) { poke(machine, machine.memory.address_space.linear(word(offset)?), value as u8) }
    /// Saves bytes of memory as an image file.
    SAVE_IMAGE = "BSAVE" system[machine] (name: &[u8], offset: i32, length: i32) {
        let (space, offset, length) = (&machine.memory.address_space, word(offset)?, word(length)?);
        let (start, header) = (space.linear(offset), [space.segment, offset, length]);
        let mut image: Vec<u8> = [IMAGE_MARK].into_iter().chain(header.into_iter().flat_map(u16::to_le_bytes)).collect();
        image.extend((start..start + u32::from(length)).map(|address| peek(machine, address)));
        let name = image_name(&machine.runtime.files, name)?;
        machine.runtime.files.write_whole(&name, &image)?
    }
    /// Loads an image file at an offset, or where it was saved from.
    LOAD_IMAGE = "BLOAD" system[machine] (name: &[u8], offset: Option<i32>) {
        let image = machine.runtime.files.read_whole(&image_name(&machine.runtime.files, name)?)?;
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
    POINTER_TEXT = "pointer text" effect[runtime] (code: i16, address: i32) -> Vec<u8> {
        let pointer = [code as u8, address as u8, (address >> 8) as u8];
        runtime.own::<Pointers>().0.insert(pointer, (address >> 16) as u16);
        pointer.into()
    }
}

const STRING_SPACE: i32 = 48_000;
