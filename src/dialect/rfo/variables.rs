//! Scalars and arrays: where each copy of the program keeps them.

use jiffy_runtime::Fault;
use rustc_hash::{FxHashMap, FxHashSet};

use super::library::steps;
use super::lowering::*;
use super::outline::Parameter;

const FLAG: Type = Type::Int(IntType::I16);

#[derive(Default)]
pub struct Variables<'a> {
    pub bindings: FxHashMap<Parameter<'a>, Binding>,
    /// The scalars that the current statement has made exist.
    mentioned: FxHashSet<Name<'a>>,
}

impl Variables<'_> {
    pub fn begin_statement(&mut self) {
        self.mentioned.clear();
    }
}

/// A scalar or an element.
#[derive(Clone)]
pub struct Target {
    pub place: Place,
    pub value_type: Type,
}

impl Target {
    pub fn value(&self) -> Expression {
        Expression::load(self.value_type, self.place.clone())
    }

    pub fn location(&self) -> IntExpression {
        match self.place {
            Place::Located(slot) => whole(slot),
            _ => IntExpression::Location(self.value_type.store(), self.place.clone()),
        }
    }
}

impl Name<'_> {
    pub fn value_type(self) -> Type {
        if self.is_text() { Type::Text } else { NUMBER }
    }
}

impl Parameter<'_> {
    pub fn store(self) -> Store {
        if self.is_array { Store::Arrays } else { self.name.value_type().store() }
    }
}

pub fn array_index(array: ArrayName) -> IntExpression {
    array.index()
}

/// `subscripts` are in the engines' order.
pub fn element(array: ArrayName, value_type: Type, subscripts: Vec<IntExpression>) -> Place {
    let stride = if value_type == Type::Text { 1 } else { 8 };
    Place::Element(Box::new(ElementPlace { array, subscripts, stride, offset: 0, declares: false }))
}

impl<'a> Lowering<'a> {
    fn binding(&mut self, variable: Parameter<'a>) -> Binding {
        let is_watched =
            !variable.is_array && self.dynamic.as_ref().is_some_and(|dynamic| dynamic.asks_after(variable));
        let binding = self.version.variables.bindings.entry(variable).or_insert_with(|| {
            let (Name(name), value_type) = (variable.name, variable.name.value_type());
            let kind = if variable.is_array { Kind::Array(value_type) } else { Kind::Value(value_type) };
            // The engines can take the bounds of a global array for granted.
            let is_local = !variable.is_array || self.builder.current != FunctionId::MAIN;
            let place = Place::Variable(self.builder.variable(name, is_local, kind, Role::Named));
            let existence = is_watched
                .then(|| self.builder.variable(&format!("~{name} exists"), true, Kind::Value(FLAG), Role::Named));
            Binding { place, existence, own: None }
        });
        binding.clone()
    }

    /// A scalar that may be assigned to. Any mention makes the variable exist.
    pub fn scalar(&mut self, name: Name<'a>) -> Target {
        let (variable, value_type) = (Parameter { name, is_array: false }, name.value_type());
        if self.version.is_dynamic {
            return Target { place: Place::Located(self.look_up(variable, Purpose::Use, None)), value_type };
        }
        self.copy_if_borrowed(name);
        let Binding { place, existence, .. } = self.binding(variable);
        if let Some(flag) = existence.filter(|_| self.version.variables.mentioned.insert(name)) {
            self.builder.mark(FLAG, flag);
        }
        Target { place, value_type }
    }

    pub fn array(&mut self, name: Name<'a>) -> ArrayName {
        self.array_for(name, Purpose::Use)
    }

    /// With [`Purpose::Replace`], a parameter no longer stands for its argument.
    pub fn array_for(&mut self, name: Name<'a>, purpose: Purpose) -> ArrayName {
        let variable = Parameter { name, is_array: true };
        if self.version.is_dynamic {
            return ArrayName::Indirect(self.look_up(variable, purpose, None));
        }
        match self.binding(variable) {
            Binding { place: Place::Indirect { reference, .. }, own, .. } => {
                if let Some(own) = own.filter(|_| purpose == Purpose::Replace) {
                    self.builder.set(WHOLE, reference, array_index(ArrayName::Variable(own)));
                }
                ArrayName::Indirect(reference)
            }
            Binding { place: Place::Variable(slot), .. } => ArrayName::Variable(slot),
            other => unreachable!("{other:?} is no array"),
        }
    }

    /// After a name: the scalar, or the element whose subscripts follow.
    pub fn target_named(&mut self, name: Name<'a>) -> Lowered<Target> {
        if !self.scanner.take("[") {
            return Ok(self.scalar(name));
        }
        let array = self.array(name);
        if self.scanner.take("]") {
            // The message depends on the array's rank, which is known only at run time.
            self.builder.perform(&steps::REFUSE_EMPTY_SUBSCRIPTS, [array_index(array).into()]);
            return self.fail("An array needs subscripts here");
        }
        let subscripts = self.subscripts()?;
        Ok(Target { place: element(array, name.value_type(), subscripts), value_type: name.value_type() })
    }

    /// After the opening bracket. They are given in reverse, since the engines' first varies fastest.
    pub fn subscripts(&mut self) -> Lowered<Vec<IntExpression>> {
        let mut held = Vec::new();
        while held.is_empty() || self.scanner.take(",") {
            let subscript = self.integer()?;
            held.push(self.builder.hold(subscript));
        }
        self.expect("]")?;
        Ok(held.into_iter().rev().map(|held| self.builder.release(held).into_int()).collect())
    }

    pub fn target(&mut self) -> Lowered<Target> {
        match self.scanner.name() {
            Some(name) if !self.scanner.sees("(") => self.target_named(name),
            _ => self.raise(Fault::Syntax),
        }
    }

    /// One that has been checked, and stays the same for the rest of the statement.
    pub fn settled_target(&mut self) -> Lowered<Target> {
        self.target().map(|target| self.settle_target(target))
    }

    pub fn settle_target(&mut self, target: Target) -> Target {
        let target = Target { place: self.builder.settle_place(target.place), ..target };
        if let Place::Element(_) = target.place {
            self.builder.settle(target.location());
        }
        target
    }

    pub fn store(&mut self, target: Target, value: Expression) {
        self.builder.emit(Instruction::set(target.value_type, target.place, value));
    }
}
