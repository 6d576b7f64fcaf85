//! Instructions. All of an instruction's checks come before its effect.

use jiffy_runtime::memory::{Element, Text};

use super::places::Address;
use super::texts::View;
use super::*;

impl Builder<'_> {
    /// Returns how the step ends: a plain jump, unless the instruction chooses among its successors or returns.
    pub(super) fn instruction(&mut self, successors: &[StepId]) -> (End, Option<Value>) {
        match &self.program.instructions[self.position] {
            Instruction::SetInt { int_type, place, value } => {
                let value = self.int(value);
                self.store_number(Scalar::of(Type::Int(*int_type)), place, value);
            }
            Instruction::SetFloat { float_type, place, value } => {
                let scalar = Scalar::of(Type::Float(*float_type));
                let value = self.assigned(value, scalar.class(), self.variables.resolve(self.activation(), place));
                self.store_number(scalar, place, value);
            }
            Instruction::SetText { place, parts, limit } => self.set_text(place, parts, *limit),
            Instruction::SetBytes { length, place, value } => {
                let ([source, available], (target, region)) = (self.text(value), self.bytes_address(place, *length));
                let length = self.unit.int((*length).into());
                if available == length {
                    self.effect(Op::Helper(Helper::Move, Some(region)), &[target, source, length]);
                } else {
                    self.effect(Op::Helper(Helper::Pad, Some(region)), &[target, length, source, available]);
                }
            }
            Instruction::Overwrite(overwrite) => self.overwrite(overwrite),
            Instruction::SwapTexts(first, second) => {
                let (first, second) = (self.text_header(first), self.text_header(second));
                self.swap_texts(first, second);
            }
            Instruction::Dimension { array, element, bounds, replace } => {
                let (size, index) =
                    (if let Element::Bytes(size) = element { *size } else { 0 }, self.array_index(*array));
                let mut operands =
                    vec![self.array_header(index), self.unit.int(size.into()), self.unit.int((*replace).into())];
                operands.extend(bounds.iter().flatten().map(|limit| self.int(limit)));
                let status =
                    self.node(Op::Helper(Helper::Dimension, Some(Region::ArrayHeaders)), Class::Int, &operands);
                let succeeded = self.compare_with(status, Relation::NotEqual, 0);
                self.guard(succeeded, Reason::Raised);
            }
            Instruction::Erase(array) => {
                let index = self.array_index(*array);
                self.erase(index);
            }
            instruction @ Instruction::Builtin { call, result } => {
                if variables::reads_globals(instruction) {
                    self.publish_globals();
                }
                self.builtin(call, *result)
            }
            Instruction::Call { function, arguments, result } => self.call(*function, arguments, *result),
            Instruction::Return => return self.return_from_call(),

            Instruction::Jump(_) => {}
            Instruction::Branch { condition, .. } => {
                let condition = self.int(condition);
                return (End::Branch, Some(self.compare_with(condition, Relation::NotEqual, 0)));
            }
            Instruction::Switch { selector, targets, .. } => {
                self.unit.blocks[self.block].cases = (0..targets.len() as u32).collect();
                return (End::Switch, Some(self.int(selector)));
            }
            Instruction::Gosub(_) => self.push_gosubs(),
            Instruction::GosubReturn(target) => {
                return self.choose_return(target.is_none().then(|| &successors[..successors.len() - 1]));
            }
            Instruction::Poll | Instruction::Divert(_) => {
                if !std::mem::replace(&mut self.state.has_polled, true) {
                    self.poll(Known::Attention, Reason::Event);
                }
            }
            other @ (Instruction::Raise(_)
            | Instruction::Resume(_)
            | Instruction::CallNumbered(_)
            | Instruction::LookUp(_)
            | Instruction::OpenScope
            | Instruction::Pause
            | Instruction::Clear
            | Instruction::Restart(_)
            | Instruction::End) => {
                unreachable!("{other:?} is planned as an exit")
            }
        }
        (End::Jump, None)
    }

    fn set_text(&mut self, place: &Place, parts: &[TextExpression], limit: u32) {
        // A few of these could take all the memory there is, with no loop between them.
        if limit > u16::MAX.into() && parts.len() > 1 {
            self.poll(Known::Pending, Reason::Interrupt);
        }
        let views: Vec<View> = parts.iter().map(|part| self.text(part)).collect();
        let total = views[1..].iter().fold(views[0][1], |total, view| self.binary(total, IntOp::Add, view[1]));
        let fits = self.compare_with(total, Relation::LessOrEqual, limit.into());
        self.check(fits);
        let header = self.text_header(place);
        match parts {
            [TextExpression::Load(source), ..] if source == place => {
                self.join_texts(Helper::AppendTexts, header, &views[1..])
            }
            [TextExpression::Constant(bytes)] if bytes.is_empty() => self.empty_text(header),
            _ => self.join_texts(Helper::JoinTexts, header, &views),
        }
    }

    pub(super) fn join_texts(&mut self, helper: Helper, header: Address, views: &[View]) {
        let operands: Vec<_> = [self.pointer(header)].into_iter().chain(views.concat()).collect();
        self.effect(Op::Helper(helper, Some(header.region)), &operands);
    }

    pub(super) fn empty_text(&mut self, header: Address) {
        let zero = self.unit.int(0);
        self.effect(Op::Store(header.access(Scalar::Count, Text::LENGTH)), &[header.base, zero]);
    }

    pub(super) fn swap_texts(&mut self, first: Address, second: Address) {
        let fields = [(Scalar::I64, Text::POINTER), (Scalar::Count, Text::LENGTH), (Scalar::I64, Text::CAPACITY)];
        let contents = [first, second]
            .map(|header| fields.map(|(scalar, field)| self.load(header.base, header.access(scalar, field))));
        for (header, values) in [second, first].into_iter().zip(contents) {
            for ((scalar, field), value) in fields.into_iter().zip(values) {
                self.effect(Op::Store(header.access(scalar, field)), &[header.base, value]);
            }
        }
    }

    fn overwrite(&mut self, overwrite: &Overwrite) {
        let offset = overwrite.offset.as_ref().map(|offset| self.int(offset));
        let ([source, available], [mut target, mut room]) =
            (self.text(&overwrite.source), self.text(&overwrite.target));
        if let Some(offset) = offset {
            let is_inside = self.node(Op::Below, Class::Bool, &[offset, room]);
            self.check(is_inside);
            (target, room) = (self.binary(target, IntOp::Add, offset), self.binary(room, IntOp::Subtract, offset));
        }
        let region = if let TextExpression::Bytes(length, place) = &overwrite.target {
            self.bytes_address(place, *length).1
        } else {
            Region::Untracked
        };
        let count = self.binary(room, IntOp::Minimum, available);
        self.effect(
            Op::Helper(if overwrite.smears { Helper::Smear } else { Helper::Move }, Some(region)),
            &[target, source, count],
        );
    }

    pub(super) fn erase(&mut self, index: Value) {
        let header = self.array_header(index);
        self.effect(Op::Helper(Helper::Erase, Some(Region::ArrayHeaders)), &[header]);
    }

    fn builtin(&mut self, call: &BuiltinCall, result: Option<Slot>) {
        if self.pixel_access(call, result) {
            return;
        }
        let (mut operands, given) = self.builtin_arguments(call);
        let result = result.zip(call.builtin.result);
        if let Some((slot, Type::Text)) = result {
            let header = self.text_variable(slot, self.offset());
            operands.push(self.pointer(header));
        }
        let succeeded = self.node(Op::Builtin(call.builtin, given), Class::Bool, &operands);
        self.guard(succeeded, Reason::Raised);
        self.state.has_polled = false;
        if let Some((slot, number @ (Type::Int(_) | Type::Float(_)))) = result {
            let scalar = Scalar::of(number);
            let output = self.node(
                Op::Output(0),
                if scalar.class() == Class::Int { Class::Int } else { Class::F64 },
                &[succeeded],
            );
            let value = self.convert(output, scalar.class());
            self.store_number(scalar, &Place::Variable(slot), value);
        }
    }
}
