//! Statements that change a variable.

use super::functions::at_least;
use super::*;
use crate::dialect::qb::STRING_LIMIT;
use crate::program::builtin::Builtin;
use crate::program::{Cut, Overwrite};

impl Checker<'_> {
    /// The variable, or the result of the current function, that a statement is about to change.
    pub(super) fn target(&mut self, reference: &Reference) -> Checked<Target> {
        if let Some(result) = self.own_result(reference) {
            return Ok(result);
        }
        let name = &reference.name;
        let is_variable =
            !name.is_def_fn() && self.constant_named(reference)?.is_none() && self.function_named(name)?.is_none();
        ensure(is_variable, DUPLICATE_DEFINITION, name.span)?;
        self.variable(reference)
    }

    pub(super) fn assignment(&mut self, reference: &Reference, value: &Expression) -> Checked<()> {
        // The right side is evaluated before the subscripts on the left.
        let operand = match self.as_variable(value)? {
            Some(Target { data_type: data_type @ DataType::Record(..), place }) => {
                let record = self.builder.hold(Target { data_type, place }.contents());
                let target = self.target(reference)?;
                ensure(target.data_type == data_type, TYPE_MISMATCH, value.span)?;
                let record = self.builder.release(record);
                self.builder.emit(Instruction::set(data_type.stored(), target.place, record));
                return Ok(());
            }
            Some(variable) => variable.load(value.span)?,
            None => self.operand(value)?,
        };
        let held = self.hold(operand);
        let target = self.target(reference)?;
        let operand = self.release(held);
        self.store(target, operand, value.span)
    }

    pub(super) fn store(&mut self, target: Target, operand: Operand, span: Span) -> Checked<()> {
        ensure(target.data_type.suffix_type().is_some(), TYPE_MISMATCH, span)?;
        let stored = target.data_type.stored();
        if stored == Type::Text {
            let parts = operand.into_parts(span)?;
            self.change_text(target.place, &builtins::files::FIELD_REPLACED, |place| Instruction::SetText {
                place,
                parts,
                limit: STRING_LIMIT,
            });
        } else {
            let value = self.convert(operand, stored, span)?;
            self.builder.emit(Instruction::set(stored, target.place, value));
        }
        Ok(())
    }

    fn change_text(&mut self, place: Place, report: &'static Builtin, change: impl FnOnce(Place) -> Instruction) {
        builtins::files::change_text(&mut self.builder, place, self.module.has_fields.then_some(report), change);
    }

    fn settled_target(&mut self, reference: &Reference) -> Checked<Target> {
        let Target { data_type, place } = self.target(reference)?;
        Ok(Target { data_type, place: self.builder.settle_place(place) })
    }

    pub(super) fn swap(&mut self, first: &Reference, second: &Reference) -> Checked<()> {
        let span = first.span.to(second.span);
        let (first, second) = (self.settled_target(first)?, self.settled_target(second)?);
        ensure(
            first.data_type == second.data_type || first.data_type.is_text() && second.data_type.is_text(),
            TYPE_MISMATCH,
            span,
        )?;
        let types = [first.data_type.stored(), second.data_type.stored()];
        if types == [Type::Text; 2] && !self.module.has_fields {
            self.builder.emit(Instruction::SwapTexts(first.place, second.place));
        } else {
            let kept = self.builder.settle(first.clone().contents());
            self.store_contents(first, second.clone().contents());
            self.store_contents(second, kept);
        }
        Ok(())
    }

    /// Stores a value that has the target's type already.
    pub(super) fn store_contents(&mut self, Target { data_type, place }: Target, value: program::Expression) {
        match data_type.stored() {
            Type::Text => self.change_text(place, &builtins::files::FIELD_REPLACED, |place| {
                Instruction::set(Type::Text, place, value)
            }),
            stored => self.builder.emit(Instruction::set(stored, place, value)),
        }
    }

    fn overwrite(&mut self, target: Target, offset: Option<IntExpression>, source: TextExpression, smears: bool) {
        let data_type = target.data_type;
        let change = |place| {
            let target = Target { data_type, place }.contents().into_text();
            Instruction::Overwrite(Box::new(Overwrite { target, offset, source, smears }))
        };
        match data_type.stored() {
            Type::Text => self.change_text(target.place, &builtins::files::FIELD_CHANGED, change),
            _ => self.builder.emit(change(target.place)),
        }
    }

    pub(super) fn set_middle(
        &mut self,
        reference: &Reference,
        start: &Expression,
        length: Option<&Expression>,
        value: &Expression,
    ) -> Checked<()> {
        let target = self.settled_target(reference)?;
        ensure(target.data_type.is_text(), TYPE_MISMATCH, reference.span)?;
        let operands = [Some((start, INTEGER)), length.map(|length| (length, INTEGER)), Some((value, Type::Text))];
        let mut values = self.converted_all(operands.into_iter().flatten())?;
        let source = values.pop().expect("there is a value").into_text();
        // Only a variable itself can smear; a part of it is a copy in the original.
        let smears = matches!(source, TextExpression::Load(_));
        let source = values.drain(1..).fold(source, |source, length| source.cut(Cut::First, at_least(length, 0)));
        self.overwrite(target, Some(at_least(values.remove(0), 1).plus(-1)), source, smears);
        Ok(())
    }

    pub(super) fn justify(&mut self, reference: &Reference, right: bool, value: &Expression) -> Checked<()> {
        let target = self.settled_target(reference)?;
        let source = if let (DataType::Record(..), false) = (target.data_type, right) {
            match self.as_variable(value)? {
                Some(record @ Target { data_type: DataType::Record(..), .. }) => record.contents(),
                _ => return refuse(TYPE_MISMATCH, value.span),
            }
        } else {
            ensure(target.data_type.is_text(), TYPE_MISMATCH, reference.span)?;
            let length = IntExpression::Length(Box::new(target.clone().contents().into_text()));
            let text = self.text(value)?;
            self.builder.evaluate(&builtins::strings::JUSTIFY, [text.into(), length.into(), i64::from(right).into()])
        };
        self.overwrite(target, None, source.into_text(), false);
        Ok(())
    }
}
