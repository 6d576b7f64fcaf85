//! Values with their QuickBASIC types, and the conversions between them.

use super::*;
use crate::dialect::qb::STRING_LIMIT;
use crate::program::build::Held;

#[derive(Clone, Debug)]
pub enum Operand {
    Int(IntType, IntExpression),
    /// The value is not rounded to the type until it is stored, passed or printed.
    Float(FloatType, FloatExpression),
    /// The parts of a concatenation, which are joined only when they must be.
    Text(Vec<TextExpression>),
}

pub struct HeldOperand(Type, Vec<Held>);

impl Operand {
    pub fn new(value_type: Type, expression: program::Expression) -> Operand {
        match value_type {
            Type::Int(int_type) => Operand::Int(int_type, expression.into_int()),
            Type::Float(float_type) => Operand::Float(float_type, expression.into_float()),
            Type::Text | Type::Bytes(_) => Operand::Text(vec![expression.into_text()]),
        }
    }

    pub fn integer(value: IntExpression) -> Operand {
        Operand::Int(IntType::I16, value)
    }

    pub fn value_type(&self) -> Type {
        match self {
            Operand::Int(int_type, _) => Type::Int(*int_type),
            Operand::Float(float_type, _) => Type::Float(*float_type),
            Operand::Text(_) => Type::Text,
        }
    }

    pub fn is_constant(&self) -> bool {
        match self {
            Operand::Int(_, value) => value.constant().is_some(),
            Operand::Float(_, value) => value.constant().is_some(),
            Operand::Text(parts) => matches!(parts[..], [TextExpression::Constant(_)]),
        }
    }

    pub fn into_int(self, wanted: IntType, span: Span) -> Checked<IntExpression> {
        match self {
            Operand::Int(int_type, value) => Ok(if int_type <= wanted { value } else { value.fit(wanted) }),
            Operand::Float(_, value) => Ok(value.round(wanted)),
            Operand::Text(_) => refuse(TYPE_MISMATCH, span),
        }
    }

    /// The value as it is, unrounded.
    pub fn into_float(self, span: Span) -> Checked<FloatExpression> {
        match self {
            Operand::Int(_, value) => Ok(value.into_float()),
            Operand::Float(_, value) => Ok(value),
            Operand::Text(_) => refuse(TYPE_MISMATCH, span),
        }
    }

    pub fn into_parts(self, span: Span) -> Checked<Vec<TextExpression>> {
        if let Operand::Text(parts) = self { Ok(parts) } else { refuse(TYPE_MISMATCH, span) }
    }

    /// The type of a quotient, a power or a mathematical function of this operand.
    pub fn real_type(&self) -> FloatType {
        if matches!(self.value_type(), INTEGER | SINGLE) { FloatType::F32 } else { FloatType::F64 }
    }
}

impl Checker<'_> {
    /// Converts as assignment does.
    pub(super) fn convert(&mut self, operand: Operand, wanted: Type, span: Span) -> Checked<program::Expression> {
        Ok(match (wanted, operand.value_type()) {
            (Type::Int(int_type), _) => operand.into_int(int_type, span)?.into(),
            (DOUBLE, Type::Int(_)) | (SINGLE, INTEGER) => operand.into_float(span)?.into(),
            (Type::Float(float_type), _) => operand.into_float(span)?.fit(float_type).into(),
            (Type::Text | Type::Bytes(_), _) => self.join(operand.into_parts(span)?).into(),
        })
    }

    pub(super) fn join(&mut self, parts: Vec<TextExpression>) -> TextExpression {
        self.builder.join(parts, STRING_LIMIT)
    }

    pub(super) fn converted(&mut self, expression: &Expression, wanted: Type) -> Checked<program::Expression> {
        let operand = self.operand(expression)?;
        self.convert(operand, wanted, expression.span)
    }

    pub(super) fn int(&mut self, expression: &Expression, wanted: IntType) -> Checked<IntExpression> {
        self.operand(expression)?.into_int(wanted, expression.span)
    }

    pub(super) fn text(&mut self, expression: &Expression) -> Checked<TextExpression> {
        Ok(self.converted(expression, Type::Text)?.into_text())
    }

    /// Converts each expression to its type, from left to right.
    pub(super) fn converted_all<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = (&'e Expression, Type)>,
    ) -> Checked<Vec<program::Expression>> {
        let mut held = Vec::new();
        for (expression, wanted) in expressions {
            let value = self.converted(expression, wanted)?;
            held.push(self.builder.hold(value));
        }
        Ok(held.into_iter().map(|value| self.builder.release(value)).collect())
    }

    pub(super) fn hold(&mut self, operand: Operand) -> HeldOperand {
        HeldOperand(
            operand.value_type(),
            match operand {
                Operand::Int(_, value) => vec![self.builder.hold(value)],
                Operand::Float(_, value) => vec![self.builder.hold(value)],
                Operand::Text(parts) => parts.into_iter().map(|part| self.builder.hold(part)).collect(),
            },
        )
    }

    pub(super) fn release(&mut self, HeldOperand(value_type, held): HeldOperand) -> Operand {
        let mut values = held.into_iter().map(|value| self.builder.release(value));
        match value_type {
            Type::Text => Operand::Text(values.map(program::Expression::into_text).collect()),
            number => Operand::new(number, values.next().expect("a number is one value")),
        }
    }
}
