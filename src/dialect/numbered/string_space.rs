//! How many bytes the strings would take in the original, for `FRE`.
//!
//! A program that uses `FRE` reports each assignment to a string. So the size of an array is kept up to date from its
//! changed elements, and a loop that asks for `FRE` while it fills an array stays linear.

use jiffy_runtime::memory::{Location, Memory};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inventory::Inventory;

/// Where a string's value came from, unless it is a copy of another variable's.
pub const IN_PROGRAM: i64 = -1;
pub const COMPUTED: i64 = -2;

/// The size of one allocation of a string array, as it was last counted.
#[derive(Clone, Default)]
struct ArraySize {
    serial: u64,
    elements: Vec<u8>,
    total: usize,
    /// The elements that have changed since.
    changed: FxHashSet<u32>,
}

#[derive(Clone, Default)]
pub struct StringSpace {
    /// The packed locations of the strings whose bytes are those of a literal in the program, and take no room.
    in_program: FxHashSet<i64>,
    /// By index in the array store.
    arrays: FxHashMap<u32, ArraySize>,
    /// Otherwise the program only peeks at the pointer to the strings, and an array is counted afresh each time.
    reports_changes: bool,
}

impl StringSpace {
    pub fn new(reports_changes: bool) -> StringSpace {
        StringSpace { reports_changes, ..StringSpace::default() }
    }

    pub fn note_change(&mut self, string: Location) {
        if let Some(size) = self.arrays.get_mut(&string.array) {
            size.changed.insert(string.index);
        }
    }

    fn set_origin(&mut self, string: Location, is_in_program: bool) {
        self.note_change(string);
        if is_in_program {
            self.in_program.insert(string.to_bits());
        } else {
            self.in_program.remove(&string.to_bits());
        }
    }

    pub fn string_size(&self, memory: &Memory, string: Location) -> usize {
        if self.in_program.contains(&string.to_bits()) { 0 } else { memory.text(string).map_or(0, |text| text.len()) }
    }

    pub fn array_size(&mut self, memory: &Memory, array: u32) -> usize {
        let allocation = &memory.arrays[array as usize];
        if !self.reports_changes {
            return allocation.texts.iter().map(|text| text.len()).sum();
        }
        let known = self.arrays.remove(&array).filter(|size| size.serial == allocation.serial);
        let mut size = known.unwrap_or_else(|| ArraySize {
            serial: allocation.serial,
            elements: vec![0; allocation.texts.len()],
            total: 0,
            changed: (0..allocation.texts.len() as u32).collect(),
        });
        for index in std::mem::take(&mut size.changed) {
            // An assignment that failed has reported an element that may not exist.
            if let Some(counted) = size.elements.get_mut(index as usize) {
                size.total -= usize::from(*counted);
                *counted = self.string_size(memory, Location { array, index }) as u8;
                size.total += usize::from(*counted);
            }
        }
        let total = size.total;
        self.arrays.insert(array, size);
        total
    }
}

builtins! {
    /// Goes with an assignment to a string, in a program that uses `FRE`.
    NOTE_ORIGIN = "note string origin" effect[runtime] (variable: Location, origin: i64) {
        let space = &mut runtime.own::<Inventory>().string_space;
        space.set_origin(variable, origin == IN_PROGRAM || space.in_program.contains(&origin))
    }
    /// Goes with a `SWAP` of two strings, in a program that uses `FRE`.
    NOTE_SWAP = "note string swap" effect[runtime] (first: Location, second: Location) {
        let space = &mut runtime.own::<Inventory>().string_space;
        let [first_origin, second_origin] = [first, second].map(|string| space.in_program.contains(&string.to_bits()));
        space.set_origin(first, second_origin);
        space.set_origin(second, first_origin)
    }
}
