//! Variables that pass from one program to the next.

use jiffy_runtime::memory::{Array, Location, Memory};
use jiffy_runtime::{Fault, Outcome, require};

use crate::program::{Kind, Type, Variable};

/// What the program that has just ended left for its successor.
#[derive(Default)]
pub struct Inheritance(pub Vec<Kept>);

/// A global and its value.
pub struct Kept {
    pub name: String,
    pub kind: Kind,
    /// Those of a number, a record or a string.
    pub bytes: Vec<u8>,
    array: Array,
}

impl Kept {
    pub fn copy(memory: &Memory, variable: &Variable) -> Kept {
        let location = Location::variable(variable.slot.index);
        let (bytes, array) = match variable.kind {
            Kind::Value(Type::Text) => (memory.arrays[0].texts[location.index as usize].to_vec(), Array::default()),
            Kind::Value(other) => (memory.bytes(location, other.element().size()).to_vec(), Array::default()),
            Kind::Array(_) | Kind::Reference(_) => (Vec::new(), memory.arrays[location.index as usize].clone()),
        };
        Kept { name: variable.name.clone(), kind: variable.kind, bytes, array }
    }

    pub fn give(self, memory: &mut Memory, heir: &Variable) -> Outcome<()> {
        require(self.kind == heir.kind, Fault::TypeMismatch)?;
        let location = Location::variable(heir.slot.index);
        match heir.kind {
            Kind::Value(Type::Text) => memory.set_text(location, &self.bytes)?,
            Kind::Value(_) => memory.bytes_mut(location, self.bytes.len()).copy_from_slice(&self.bytes),
            Kind::Array(_) | Kind::Reference(_) => memory.arrays[location.index as usize].adopt(self.array)?,
        }
        Ok(())
    }
}
