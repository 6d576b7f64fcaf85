//! Finds the places that an instruction uses, for the analyses.

use super::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// Passed by reference, so that the callee may read and write it.
    Lend,
    /// Its location is given to a built-in, which may keep it.
    Expose,
}

impl Instruction {
    /// Reports each place with its store. Going through a reference counts as a read of the reference too.
    pub fn visit_places(&self, visit: &mut dyn FnMut(Store, &Place, Access)) {
        self.walk(Walker { visit, visit_float: &mut |_, _| {} });
    }

    /// Reports every float expression, and again, with true, each that is made an integer.
    pub fn visit_floats<'a>(&'a self, visit_float: &mut dyn FnMut(&'a FloatExpression, bool)) {
        self.walk(Walker { visit: &mut |_, _, _| {}, visit_float });
    }

    fn walk<'a>(&'a self, mut walker: Walker<'_, 'a>) {
        match self {
            Instruction::SetInt { place, value, .. } => {
                walker.int(value);
                walker.place(Store::Numbers, place, Access::Write);
            }
            Instruction::SetFloat { place, value, .. } => {
                walker.float(value);
                walker.place(Store::Numbers, place, Access::Write);
            }
            Instruction::SetText { place, parts, .. } => {
                parts.iter().for_each(|part| walker.text(part));
                walker.place(Store::Texts, place, Access::Write);
            }
            Instruction::SetBytes { place, value, .. } => {
                walker.text(value);
                walker.place(Store::Numbers, place, Access::Write);
            }
            Instruction::Overwrite(overwrite) => {
                overwrite.offset.iter().for_each(|offset| walker.int(offset));
                walker.text(&overwrite.source);
                walker.text(&overwrite.target);
                match &overwrite.target {
                    TextExpression::Load(place) => (walker.visit)(Store::Texts, place, Access::Write),
                    TextExpression::Bytes(_, place) => (walker.visit)(Store::Numbers, place, Access::Write),
                    _ => {}
                }
            }
            Instruction::SwapTexts(first, second) => {
                for place in [first, second] {
                    (walker.visit)(Store::Texts, place, Access::Read);
                    walker.place(Store::Texts, place, Access::Write);
                }
            }
            Instruction::Dimension { array, bounds, .. } => {
                bounds.iter().flatten().for_each(|bound| walker.int(bound));
                walker.array(*array, Access::Write);
            }
            Instruction::Erase(array) => walker.array(*array, Access::Write),
            Instruction::Builtin { call, .. } => walker.builtin(call),
            Instruction::Call { arguments, .. } => arguments.iter().for_each(|argument| match argument {
                Argument::Value(value) => walker.expression(value),
                Argument::Reference(store, place) => walker.place(*store, place, Access::Lend),
                Argument::Array(array) => walker.array(*array, Access::Lend),
            }),
            Instruction::LookUp(look_up) => walker.int(&look_up.searches_all),
            Instruction::Branch { condition: operand, .. }
            | Instruction::CallNumbered(operand)
            | Instruction::Switch { selector: operand, .. } => walker.int(operand),
            Instruction::Return
            | Instruction::Jump(_)
            | Instruction::Gosub(_)
            | Instruction::GosubReturn(_)
            | Instruction::Poll
            | Instruction::Divert(_)
            | Instruction::Pause
            | Instruction::OpenScope
            | Instruction::Raise(_)
            | Instruction::Resume(_)
            | Instruction::Clear
            | Instruction::Restart(_)
            | Instruction::End => {}
        }
    }
}

impl Program {
    /// The temporary that gets the result of a call or built-in, which [`Instruction::visit_places`] leaves out.
    pub fn result_of(&self, instruction: &Instruction) -> Option<(Slot, Type)> {
        match instruction {
            Instruction::Builtin { call, result } => result.zip(call.builtin.result),
            Instruction::Call { function, result, .. } => {
                result.zip(self.functions[*function].result.map(|(_, result_type)| result_type))
            }
            _ => None,
        }
    }
}

struct Walker<'v, 'a> {
    visit: &'v mut dyn FnMut(Store, &Place, Access),
    visit_float: &'v mut dyn FnMut(&'a FloatExpression, bool),
}

impl<'a> Walker<'_, 'a> {
    fn place(&mut self, store: Store, place: &'a Place, access: Access) {
        match place {
            Place::Variable(_) | Place::Field { .. } => {}
            Place::Indirect { reference, .. } | Place::Located(reference) => {
                (self.visit)(Store::Numbers, &Place::Variable(*reference), Access::Read)
            }
            Place::Element(element) => {
                element.subscripts.iter().for_each(|subscript| self.int(subscript));
                self.array(element.array, Access::Read);
            }
        }
        (self.visit)(store, place, access);
    }

    fn array(&mut self, array: ArrayName, access: Access) {
        match array {
            ArrayName::Variable(slot) => (self.visit)(Store::Arrays, &Place::Variable(slot), access),
            ArrayName::Indirect(reference) => {
                (self.visit)(Store::Numbers, &Place::Variable(reference), Access::Read);
                (self.visit)(Store::Arrays, &Place::Indirect { reference, offset: 0 }, access)
            }
        }
    }

    fn builtin(&mut self, call: &'a BuiltinCall) {
        call.arguments.iter().flatten().for_each(|argument| self.expression(argument));
    }

    fn expression(&mut self, expression: &'a Expression) {
        match expression {
            Expression::Int(int) => self.int(int),
            Expression::Float(float) => self.float(float),
            Expression::Text(text) => self.text(text),
        }
    }

    fn int(&mut self, expression: &'a IntExpression) {
        match expression {
            IntExpression::Constant(_) => {}
            IntExpression::Load(_, place) => self.place(Store::Numbers, place, Access::Read),
            IntExpression::Binary(_, _, pair) | IntExpression::CompareInts(_, pair) => {
                pair.iter().for_each(|operand| self.int(operand))
            }
            IntExpression::CompareFloats(_, pair) => pair.iter().for_each(|operand| self.float(operand)),
            IntExpression::CompareTexts(_, pair) => pair.iter().for_each(|operand| self.text(operand)),
            IntExpression::Absolute(_, operand) => self.int(operand),
            IntExpression::Within(within) => self.int(&within.value),
            IntExpression::Sign(operand) => self.float(operand),
            IntExpression::Round(_, operand) | IntExpression::Truncate(operand) => {
                (self.visit_float)(operand, true);
                self.float(operand)
            }
            IntExpression::Length(operand) | IntExpression::FirstByte(operand) | IntExpression::Leading(_, operand) => {
                self.text(operand)
            }
            IntExpression::Bound { array, dimension, .. } => {
                self.int(dimension);
                self.array(*array, Access::Read);
            }
            IntExpression::Location(store, place) => self.place(*store, place, Access::Expose),
            IntExpression::Pure(call) => self.builtin(call),
        }
    }

    fn float(&mut self, expression: &'a FloatExpression) {
        (self.visit_float)(expression, false);
        match expression {
            FloatExpression::Constant(_) => {}
            FloatExpression::Load(_, place) => self.place(Store::Numbers, place, Access::Read),
            FloatExpression::Binary(_, pair) | FloatExpression::Emulated(_, pair) => {
                pair.iter().for_each(|operand| self.float(operand))
            }
            FloatExpression::Unary(_, operand) | FloatExpression::Fit(_, operand) => self.float(operand),
            FloatExpression::FromInt(operand) => self.int(operand),
            FloatExpression::Pure(call) => self.builtin(call),
        }
    }

    fn text(&mut self, expression: &'a TextExpression) {
        match expression {
            TextExpression::Constant(_) => {}
            TextExpression::Load(place) => self.place(Store::Texts, place, Access::Read),
            TextExpression::Bytes(_, place) => self.place(Store::Numbers, place, Access::Read),
            TextExpression::Cut(_, operands) => {
                self.text(&operands.0);
                self.int(&operands.1);
            }
            TextExpression::Character(code) => self.int(code),
            TextExpression::Pure(call) => self.builtin(call),
        }
    }
}
