//! `FIELD`: string variables that are views of a file's record buffer.
//!
//! A string always owns its bytes, so a view is a copy that is refreshed whenever the buffer changes. Programs that
//! use `FIELD` report their changes to strings here; others pay nothing.

use std::ops::Range;

use super::{Files, Mode, OpenFile};
use crate::memory::{Location, Memory};
use crate::{Fault, Outcome, require};

pub(super) struct Field {
    variable: Location,
    bytes: Range<usize>,
}

impl OpenFile {
    pub fn has_fields(&self) -> bool {
        !self.fields.is_empty()
    }

    pub fn refresh_fields(&mut self, memory: &mut Memory) {
        self.fields.retain(|field| memory.set_text(field.variable, &self.record[field.bytes.clone()]).is_ok());
    }

    pub(super) fn release_fields(&mut self, memory: &mut Memory) {
        if self.leaves_fields {
            return;
        }
        self.fields.iter_mut().for_each(|field| field.bytes = 0..0);
        self.refresh_fields(memory);
    }
}

impl Files {
    pub fn attach_field(
        &mut self,
        number: i64,
        variable: Location,
        bytes: Range<usize>,
        memory: &mut Memory,
    ) -> Outcome<()> {
        let file = self.get(number)?;
        require(file.mode == Mode::Random, Fault::BadFileMode)?;
        memory.set_text(variable, file.record.get(bytes.clone()).ok_or(Fault::FieldOverflow)?)?;
        self.detach_field(variable);
        self.get(number)?.fields.push(Field { variable, bytes });
        Ok(())
    }

    /// The variable was given a new value, and is no longer a view.
    pub fn detach_field(&mut self, variable: Location) {
        self.open.values_mut().for_each(|file| file.fields.retain(|field| field.variable != variable));
    }

    pub fn swap_fields(&mut self, first: Location, second: Location) {
        for field in self.open.values_mut().flat_map(|file| &mut file.fields) {
            if field.variable == first {
                field.variable = second;
            } else if field.variable == second {
                field.variable = first;
            }
        }
    }

    /// `PRINT #` may have changed the buffers.
    pub fn refresh_all_fields(&mut self, memory: &mut Memory) {
        self.open.values_mut().for_each(|file| file.refresh_fields(memory));
    }

    /// All variables are gone.
    pub fn detach_all_fields(&mut self) {
        self.open.values_mut().for_each(|file| file.fields.clear());
    }

    /// The variable was changed in place; if it is a view, so was the buffer.
    pub fn field_changed(&mut self, variable: Location, memory: &mut Memory) -> Outcome<()> {
        for file in self.open.values_mut() {
            if let Some(field) = file.fields.iter().find(|field| field.variable == variable) {
                let changed = memory.text(variable)?.iter();
                file.record[field.bytes.clone()].iter_mut().zip(changed).for_each(|(byte, new)| *byte = *new);
                file.refresh_fields(memory);
            }
        }
        Ok(())
    }
}
