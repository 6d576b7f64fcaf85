//! String parameters that go by value without being copied.
//!
//! A function that is called for each character of a long string would take quadratic time if each call copied the
//! string. So a parameter that the body does not seem to assign is *borrowed*: it is a reference to the caller's string.
//! Two rules keep that invisible:
//!
//! - The caller lends only a string that cannot change during the call, and otherwise a copy in a temporary. A callee
//!   can change a caller's string only through `&` or an array argument, or in an interrupt routine.
//! - The callee copies on write: before anything may assign the parameter, it points the reference at its own copy.

use super::calls::function_end;
use super::lowering::{Lowered, Lowering, WHOLE, whole};
use super::outline::Outline;
use super::scanner::{Name, Scanner};
use super::variables::Target;
use crate::program::{Instruction, IntExpression, Kind, Place, Relation, Role, Slot, Store, TextExpression, Type};

/// A borrowed parameter of the function that is being lowered.
pub struct Borrowed<'a> {
    name: Name<'a>,
    reference: Slot,
    /// The variable for the function's own copy, if any of its code can need one.
    copy: Option<Slot>,
}

impl Borrowed<'_> {
    fn place(&self) -> Place {
        Place::Indirect { reference: self.reference, offset: 0 }
    }
}

/// The names that the scanner's statement may pass with `&`.
fn passed_by_reference<'a>(statement: &Scanner<'a>) -> impl Iterator<Item = Name<'a>> {
    statement.after_each("&").filter_map(|mut after| after.name())
}

/// Whether the body of a definition plainly assigns a scalar. Such a parameter is faster as a variable of its own.
fn seems_assigned(outline: &Outline, definition: usize, name: Name) -> bool {
    let Ok(end) = function_end(outline, definition) else { return true };
    (definition + 1..end).any(|index| {
        let mut scanner = outline.scanner(index);
        let is_target = ["", "let"].contains(&outline.words[index])
            && scanner.name() == Some(name)
            && (scanner.sees("=") || scanner.sees("+="));
        is_target || passed_by_reference(&scanner).any(|passed| passed == name)
    })
}

impl<'a> Lowering<'a> {
    /// Whether a call from the current copy lends its argument for a scalar parameter that goes by value.
    pub fn borrows(&mut self, definition: usize, parameter: Name<'a>) -> bool {
        let is_unassigned = || !seems_assigned(self.outline, definition, parameter);
        parameter.is_text()
            && !self.has_interrupts
            && !self.version.is_dynamic
            && *self.calls.borrows.entry((definition, parameter)).or_insert_with(is_unassigned)
    }

    /// Evaluates a string argument, and gives a place that keeps its value until the call has returned.
    pub fn lend_text(&mut self) -> Lowered<Place> {
        let first_name = { self.scanner }.name();
        let value = self.text()?;
        if let TextExpression::Load(place) = &value
            && (self.builder.is_temporary(Store::Texts, place)
                || first_name.is_some_and(|name| self.stays_unchanged(name, place)))
        {
            return Ok(self.settle_target(Target { place: place.clone(), value_type: Type::Text }).place);
        }
        let copy = self.builder.temporary(Type::Text);
        self.builder.set(Type::Text, copy, value);
        Ok(Place::Variable(copy))
    }

    /// Whether no call in the current statement can change the variable or element `name`, which is at `place`.
    fn stays_unchanged(&self, name: Name, place: &Place) -> bool {
        let mut passed = passed_by_reference(&self.scanner);
        if matches!(place, Place::Variable(_)) || self.borrowed_place(name).as_ref() == Some(place) {
            return passed.all(|passed| passed != name);
        }
        // An element or a parameter that was passed with `&` may have other names.
        !passed.any(Name::is_text) && self.scanner.after_each("$[]").next().is_none()
    }

    /// Declares a borrowed parameter of the current function, and gives the place of its value.
    pub fn receive_borrowed(&mut self, name: Name<'a>, reference: Slot) -> Place {
        self.version.borrowed.push_mut(Borrowed { name, reference, copy: None }).place()
    }

    /// Where to read a scalar, if it is a borrowed parameter.
    pub fn borrowed_place(&self, name: Name) -> Option<Place> {
        self.version.borrowed.iter().find(|borrowed| borrowed.name == name).map(Borrowed::place)
    }

    /// Makes a scalar safe to assign.
    pub fn copy_if_borrowed(&mut self, name: Name) {
        if let Some(index) = self.version.borrowed.iter().position(|borrowed| borrowed.name == name) {
            self.copy_borrowed(index);
        }
    }

    /// For a call of the dynamic copy, which may assign any variable of the current call.
    pub fn copy_all_borrowed(&mut self) {
        for index in 0..self.version.borrowed.len() {
            self.copy_borrowed(index);
        }
    }

    fn copy_borrowed(&mut self, index: usize) {
        let borrowed = &mut self.version.borrowed[index];
        let declare = || self.builder.variable(borrowed.name.0, true, Kind::Value(Type::Text), Role::Hidden);
        let copy = Place::Variable(*borrowed.copy.get_or_insert_with(declare));
        let reference = borrowed.reference;
        let value = TextExpression::Load(borrowed.place());
        let location = IntExpression::Location(Store::Texts, copy.clone());
        let done = self.builder.label();
        self.builder.jump_if(whole(reference).compare(Relation::Equal, location.clone()), true, done);
        self.builder.emit(Instruction::set(Type::Text, copy, value.into()));
        self.builder.set(WHOLE, reference, location);
        self.builder.place(done);
    }
}
