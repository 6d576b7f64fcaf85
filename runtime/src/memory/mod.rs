//! The home of every variable, laid out so that both engines can reach it.
//!
//! There are three stores: numbers (with records and fixed strings), strings, and arrays. Each holds the globals
//! first and then one frame for each active call.

pub mod address_space;
mod array;
mod buffer;
mod fallible;

pub use array::{Array, Bound, Element};
pub use buffer::Buffer;
pub use fallible::{fallibly, is_fallible};

use crate::number::{FloatType, IntType};
use crate::{Fault, Outcome, fail};

/// A string variable. It owns its bytes, and keeps its room when it shrinks.
pub type Text = Buffer<u8>;

/// How much of the number store the frames may take. This is what ends endless recursion.
pub const STACK_BYTES: u32 = 16 << 20;

/// How many 8-byte cells follow the frames, for the interpreter's own use.
pub const SCRATCH_CELLS: u32 = 1 << 16;

/// The most `GOSUB`s that may be waiting for their `RETURN`.
pub const MAXIMUM_RETURNS: usize = 1 << 22;

/// An amount of each store: the size of a frame, or where one begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    pub bytes: u32,
    pub texts: u32,
    pub arrays: u32,
}

impl Extent {
    /// The larger amount of each store.
    pub fn max(self, other: Extent) -> Extent {
        Extent {
            bytes: self.bytes.max(other.bytes),
            texts: self.texts.max(other.texts),
            arrays: self.arrays.max(other.arrays),
        }
    }
}

impl std::ops::Add for Extent {
    type Output = Extent;

    #[inline]
    fn add(self, other: Extent) -> Extent {
        Extent { bytes: self.bytes + other.bytes, texts: self.texts + other.texts, arrays: self.arrays + other.arrays }
    }
}

/// Where a value is: a byte offset or string index within an array. Array 0 stands for the plain variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub array: u32,
    pub index: u32,
}

impl Location {
    #[inline]
    pub fn variable(index: u32) -> Location {
        Location { array: 0, index }
    }

    #[inline]
    pub fn to_bits(self) -> i64 {
        i64::from(self.array) << 32 | i64::from(self.index)
    }

    #[inline]
    pub fn from_bits(bits: i64) -> Location {
        Location { array: (bits >> 32) as u32, index: bits as u32 }
    }
}

/// A `GOSUB` that has not returned yet.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReturnPoint {
    /// The offset of the frame that it belongs to.
    pub frame: u32,
    /// The instruction to go on from.
    pub position: u32,
}

pub struct Memory {
    /// Allocated once, so that its address can be compiled in. The system commits only the pages that are touched.
    pub numbers: Buffer<u8>,
    /// The array store. Entry 0 is no array: its strings are the string store.
    pub arrays: Buffer<Array>,
    pub returns: Buffer<ReturnPoint>,
    pub address_space: address_space::AddressSpace,
}

impl Memory {
    /// `globals.arrays` includes the reserved entry 0.
    pub fn new(globals: Extent) -> Memory {
        let mut memory = Memory {
            numbers: vec![0; (globals.bytes + STACK_BYTES + 8 * SCRATCH_CELLS) as usize].into(),
            arrays: vec![Array::default()].into(),
            returns: Buffer::default(),
            address_space: Default::default(),
        };
        memory.reserve(globals);
        memory
    }

    /// A memory with no variables and no room for frames. It allocates nothing.
    pub fn empty() -> Memory {
        Memory {
            numbers: Buffer::default(),
            arrays: Buffer::default(),
            returns: Buffer::default(),
            address_space: Default::default(),
        }
    }

    /// Grows the string and array stores to reach `top`. This may move them.
    #[inline]
    pub fn reserve(&mut self, top: Extent) {
        if self.arrays.len() < top.arrays as usize {
            self.arrays.edit(|arrays| arrays.resize_with(top.arrays as usize, Array::default));
        }
        if self.arrays[0].texts.len() < top.texts as usize {
            self.arrays[0].texts.edit(|texts| texts.resize_with(top.texts as usize, Text::default));
        }
    }

    #[inline(always)]
    pub fn bytes(&self, at: Location, length: usize) -> &[u8] {
        let store = if at.array == 0 { &self.numbers } else { &self.arrays[at.array as usize].bytes };
        &store[at.index as usize..at.index as usize + length]
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self, at: Location, length: usize) -> &mut [u8] {
        let store = if at.array == 0 { &mut self.numbers } else { &mut self.arrays[at.array as usize].bytes };
        &mut store[at.index as usize..at.index as usize + length]
    }

    #[inline(always)]
    pub fn read<const SIZE: usize>(&self, at: Location) -> [u8; SIZE] {
        let mut value = [0; SIZE];
        value.copy_from_slice(self.bytes(at, SIZE));
        value
    }

    #[inline(always)]
    pub fn write<const SIZE: usize>(&mut self, at: Location, value: [u8; SIZE]) {
        self.bytes_mut(at, SIZE).copy_from_slice(&value);
    }

    #[inline(always)]
    pub fn int(&self, int_type: IntType, at: Location) -> i64 {
        match int_type {
            IntType::I16 => i16::from_le_bytes(self.read(at)).into(),
            IntType::I32 => i32::from_le_bytes(self.read(at)).into(),
            IntType::I64 => i64::from_le_bytes(self.read(at)),
        }
    }

    #[inline(always)]
    pub fn set_int(&mut self, int_type: IntType, at: Location, value: i64) {
        match int_type {
            IntType::I16 => self.write(at, (value as i16).to_le_bytes()),
            IntType::I32 => self.write(at, (value as i32).to_le_bytes()),
            IntType::I64 => self.write(at, value.to_le_bytes()),
        }
    }

    #[inline(always)]
    pub fn float(&self, float_type: FloatType, at: Location) -> f64 {
        match float_type {
            FloatType::F32 => f32::from_le_bytes(self.read(at)).into(),
            FloatType::F64 => f64::from_le_bytes(self.read(at)),
        }
    }

    #[inline(always)]
    pub fn set_float(&mut self, float_type: FloatType, at: Location, value: f64) {
        match float_type {
            FloatType::F32 => self.write(at, (value as f32).to_le_bytes()),
            FloatType::F64 => self.write(at, value.to_le_bytes()),
        }
    }

    /// A reference to a plain numeric variable is its address, which native code can use as it is.
    #[inline]
    pub fn address_of_number(&self, variable: Location) -> i64 {
        (self.numbers.address() + variable.index as usize) as i64
    }

    #[inline]
    pub fn number_at_address(&self, address: i64) -> Location {
        Location::variable((address as usize).wrapping_sub(self.numbers.address()) as u32)
    }

    /// This fails when a reference to an element has outlived the element.
    #[inline]
    pub fn text(&self, at: Location) -> Outcome<&Text> {
        match self.arrays.get(at.array as usize).and_then(|array| array.texts.get(at.index as usize)) {
            Some(text) => Ok(text),
            None => fail(Fault::SubscriptOutOfRange),
        }
    }

    #[inline]
    pub fn text_mut(&mut self, at: Location) -> Outcome<&mut Text> {
        match self.arrays.get_mut(at.array as usize).and_then(|array| array.texts.get_mut(at.index as usize)) {
            Some(text) => Ok(text),
            None => fail(Fault::SubscriptOutOfRange),
        }
    }

    #[inline]
    pub fn set_text(&mut self, at: Location, value: &[u8]) -> Outcome<()> {
        self.text_mut(at)?.edit(|bytes| {
            bytes.clear();
            bytes.extend_from_slice(value);
        });
        Ok(())
    }

    pub fn swap_texts(&mut self, first: Location, second: Location) -> Outcome<()> {
        self.text(second)?;
        let held = std::mem::take(self.text_mut(first)?);
        let held = std::mem::replace(self.text_mut(second)?, held);
        if first != second {
            *self.text_mut(first)? = held;
        }
        Ok(())
    }

    pub fn push_return(&mut self, point: ReturnPoint) -> Outcome<()> {
        if self.returns.len() >= MAXIMUM_RETURNS {
            return fail(Fault::OutOfStack);
        }
        self.returns.edit(|returns| returns.push(point));
        Ok(())
    }
}
