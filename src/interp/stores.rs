//! The instructions that change strings and arrays, and those that run built-ins.

use jiffy_runtime::memory::{Bound, Element, Location};
use jiffy_runtime::{Fault, Machine, Outcome, require};

use super::Interpreter;
use super::evaluate::{Scope, home};
use crate::program::builtin::{self, Body, Output};
use crate::program::*;

impl Interpreter<'_> {
    /// Lends out the scratch string, which is left empty again.
    fn with_scratch(&mut self, action: impl FnOnce(&mut Self, &mut Vec<u8>) -> Outcome<()>) -> Outcome<()> {
        let mut scratch = std::mem::take(&mut self.scratch);
        let outcome = action(self, &mut scratch);
        scratch.clear();
        self.scratch = scratch;
        outcome
    }

    pub(super) fn set_text(&mut self, place: &Place, parts: &[TextExpression], limit: u32) -> Outcome<()> {
        self.with_scratch(|this, joined| {
            let scope = this.scope();
            // In `a$ = a$ + ...` the old contents stay where they are, so that appending takes constant time.
            let (kept, parts) = match parts {
                [first @ TextExpression::Load(source), rest @ ..] if source == place => {
                    (scope.text(first)?.len(), rest)
                }
                _ => (0, parts),
            };
            let mut length = kept;
            for part in parts {
                let part = scope.text(part)?;
                length += part.len();
                // Past the limit nothing more is copied. The other parts are still evaluated: their errors come first.
                if length <= limit as usize {
                    joined.extend_from_slice(part);
                }
            }
            require(length <= limit as usize, Fault::StringTooLong)?;
            let location = scope.text_place(place)?;
            this.machine.memory.text_mut(location)?.edit(|bytes| {
                bytes.truncate(kept);
                bytes.extend_from_slice(joined);
            });
            Ok(())
        })
    }

    pub(super) fn set_bytes(&mut self, length: u32, place: &Place, value: &TextExpression) -> Outcome<()> {
        self.with_scratch(|this, padded| {
            padded.extend_from_slice(this.scope().text(value)?);
            padded.resize(length as usize, b' ');
            let location = this.scope().number_place(place)?;
            this.machine.memory.bytes_mut(location, padded.len()).copy_from_slice(padded);
            Ok(())
        })
    }

    pub(super) fn overwrite(&mut self, overwrite: &Overwrite) -> Outcome<()> {
        self.with_scratch(|this, copy| {
            let scope = this.scope();
            let offset = overwrite.offset.as_ref().map_or(Ok(0), |offset| scope.int(offset))? as usize;
            let (source, target) = (scope.text(&overwrite.source)?, scope.text(&overwrite.target)?);
            require(overwrite.offset.is_none() || offset < target.len(), Fault::IllegalArgument)?;
            let count = source.len().min(target.len() - offset);
            let smeared = overwrite.smears && offset > 0 && source.as_ptr() == target.as_ptr();
            copy.extend(source.iter().take(if smeared { offset } else { count }).cycle().take(count));

            let target = match &overwrite.target {
                TextExpression::Bytes(length, place) => {
                    let location = scope.number_place(place)?;
                    this.machine.memory.bytes_mut(location, *length as usize)
                }
                TextExpression::Load(place) => {
                    let location = scope.text_place(place)?;
                    this.machine.memory.text_mut(location)?
                }
                other => unreachable!("{other:?} is not a variable"),
            };
            target[offset..offset + count].copy_from_slice(copy);
            Ok(())
        })
    }

    pub(super) fn dimension(
        &mut self,
        array: ArrayName,
        element: Element,
        bounds: &[[IntExpression; 2]],
        replace: bool,
    ) -> Outcome<()> {
        let scope = self.scope();
        let limits = bounds.iter().flatten().map(|limit| scope.int(limit)).collect::<Outcome<Vec<_>>>()?;
        let (array, bounds) = (scope.array(array), Bound::from_pairs(&limits)?);
        self.machine.runtime.admit(element, &bounds)?;
        self.machine.memory.arrays[array as usize].dimension(element, &bounds, replace)
    }

    pub(super) fn builtin(&mut self, call: &BuiltinCall, result: Option<Slot>) -> Outcome<()> {
        let base = self.frame.base;
        let Machine { runtime, memory } = &mut *self.machine;
        let arguments = Scope { memory, base, forgiven: &self.forgiven }.arguments(call)?;
        let output = match call.builtin.body {
            Body::Effect(body) => body(runtime, &arguments)?,
            Body::System(body) | Body::Reflective(body) => {
                let mut copies = Vec::new();
                let arguments = builtin::detach(&arguments, &mut copies);
                body(self.machine, &arguments)?
            }
            Body::Pure(_) | Body::Real(..) => unreachable!("{} is an expression", call.builtin.name),
        };
        let memory = &mut self.machine.memory;
        match (result.zip(call.builtin.result), output) {
            (Some((slot, Type::Int(int_type))), Output::Int(value)) => {
                memory.set_int(int_type, home(slot, base.bytes), value)
            }
            (Some((slot, Type::Float(float_type))), Output::Float(value)) => {
                memory.set_float(float_type, home(slot, base.bytes), value)
            }
            (Some((slot, _)), Output::Text(text)) => *memory.text_mut(home(slot, base.texts))? = text.into(),
            _ => {}
        }
        Ok(())
    }

    /// Zeroes the globals that `chosen` picks.
    pub(super) fn zero_globals(&mut self, chosen: impl Fn(&Variable) -> bool) {
        let memory = &mut self.machine.memory;
        for variable in self.program.globals.variables.iter().filter(|variable| chosen(variable)) {
            let index = variable.slot.index;
            match variable.kind {
                Kind::Value(Type::Text) => memory.arrays[0].texts[index as usize] = Default::default(),
                Kind::Value(other) => memory.bytes_mut(Location::variable(index), other.element().size()).fill(0),
                Kind::Array(_) => memory.arrays[index as usize].erase(),
                Kind::Reference(_) => {}
            }
        }
    }

    pub(super) fn clear(&mut self) {
        self.zero_globals(|variable| variable.role == Role::Named);
        self.machine.memory.returns.edit(Vec::clear);
        self.machine.runtime.data.position = 0;
        self.machine.runtime.array_base = 0;
        self.machine.runtime.files.detach_all_fields();
    }
}
