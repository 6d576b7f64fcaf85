//! String parameters that go by value without being copied.
//!
//! A function that is called for each character of a long string would take quadratic time if each call copied the
//! string. So a static parameter that its routine never assigns is *borrowed*: it is a reference to the caller's string.
//! The caller lends only a string that cannot change during the call, and otherwise a copy in a temporary.

use super::listing::{Name, type_of};
use super::lowering::{Lowering, Routine};
use super::tokenize::Storage;
use crate::program::{Argument, Expression, Place, Slot, Store, TextExpression, Type};

impl Lowering {
    pub fn borrows(&self, routine: Routine, parameter: &Name) -> bool {
        let Some(facts) = self.facts.as_ref().filter(|_| !self.reflects) else { return false };
        type_of(parameter) == Type::Text && !facts.dynamic.contains(parameter) && !facts.assigns(routine, parameter)
    }

    /// The storage of a parameter of the current routine.
    pub fn parameter_storage(&mut self, name: &Name, slot: Slot) -> Storage {
        if self.borrows(self.routine, name) {
            Storage { place: Place::Indirect { reference: slot, offset: 0 }, value_type: Type::Text, consumed: None }
        } else {
            self.storage_at(name, slot)
        }
    }

    /// Turns values, which have not been evaluated yet, into the arguments of a call of `callee`.
    pub fn pass_arguments(&mut self, callee: Routine, parameters: &[Name], values: Vec<Expression>) -> Vec<Argument> {
        let last_borrowed = parameters.iter().rposition(|name| self.borrows(callee, name));
        let mut arguments = Vec::new();
        for (position, (name, value)) in parameters.iter().zip(values).enumerate() {
            let may_fail = value.as_load().is_none_or(|(_, place)| matches!(place, Place::Element(_)));
            arguments.push(if self.borrows(callee, name) {
                Argument::Reference(Store::Texts, self.lend(callee, value.into_text()))
            } else if may_fail && Some(position) < last_borrowed {
                // Lending may evaluate a later argument before the call, and errors must come from left to right.
                Argument::Value(self.builder.settle(value))
            } else {
                Argument::Value(value)
            });
        }
        arguments
    }

    /// A place that holds `value` until a call of `callee` has returned.
    fn lend(&mut self, callee: Routine, value: TextExpression) -> Place {
        match value {
            // No callee can see a static local, or change what the current routine has borrowed.
            TextExpression::Load(place @ (Place::Variable(Slot { local: true, .. }) | Place::Indirect { .. })) => place,
            TextExpression::Load(Place::Variable(global))
                if self.facts.as_ref().is_some_and(|facts| !facts.may_change(callee, &self.text_globals[&global])) =>
            {
                Place::Variable(global)
            }
            _ => {
                let copy = self.builder.temporary(Type::Text);
                self.builder.set(Type::Text, copy, value);
                Place::Variable(copy)
            }
        }
    }
}
