//! Operators, and the meaning of a name in an expression.

use jiffy_runtime::Fault;

use super::*;
use crate::program::{FloatFunction, FloatOperator};

fn complement(int_type: IntType, value: IntExpression) -> IntExpression {
    value.binary(IntOperator::Xor, int_type, IntExpression::Constant(-1))
}

/// The type of `\`, `MOD` and the logical operators.
fn integer_type(operands: &[&Operand]) -> IntType {
    if operands.iter().all(|operand| operand.value_type() == INTEGER) { IntType::I16 } else { IntType::I32 }
}

impl Checker<'_> {
    pub(super) fn operand(&mut self, expression: &Expression) -> Checked<Operand> {
        let span = expression.span;
        Ok(match &expression.kind {
            ExpressionKind::Number(Literal::Int(int_type, value)) => {
                Operand::Int(*int_type, IntExpression::Constant(*value))
            }
            ExpressionKind::Number(Literal::Float(float_type, value)) => {
                Operand::Float(*float_type, FloatExpression::Constant(*value))
            }
            ExpressionKind::Text(bytes) => {
                ensure(bytes.len() <= crate::dialect::qb::STRING_LIMIT as usize, "Out of string space", span)?;
                Operand::Text(vec![TextExpression::constant(bytes)])
            }
            ExpressionKind::Reference(reference) => self.reference(reference)?,
            ExpressionKind::Builtin(name, arguments) => self.function(name, arguments, span)?,
            ExpressionKind::Bracketed(inner) => self.operand(inner)?,
            ExpressionKind::Negate(inner) => match self.operand(inner)? {
                Operand::Int(int_type, value) => {
                    Operand::Int(int_type, IntExpression::Constant(0).binary(IntOperator::Subtract, int_type, value))
                }
                other => Operand::Float(other.real_type(), other.into_float(span)?.unary(FloatFunction::Negate)),
            },
            ExpressionKind::Not(inner) => {
                let operand = self.operand(inner)?;
                let int_type = integer_type(&[&operand]);
                Operand::Int(int_type, complement(int_type, operand.into_int(int_type, span)?))
            }
            ExpressionKind::Binary(operator, pair) => {
                let mut left = self.operand(&pair[0])?;
                if let (Operator::Compare(_), Operand::Text(parts)) = (operator, &mut left) {
                    *parts = vec![self.join(std::mem::take(parts))];
                }
                let left = self.hold(left);
                let mut right = self.operand(&pair[1])?;
                if let (Operator::Compare(_), Operand::Text(parts)) = (operator, &mut right) {
                    *parts = vec![self.join(std::mem::take(parts))];
                }
                let left = self.release(left);
                self.binary(*operator, left, right, span)?
            }
        })
    }

    fn binary(&mut self, operator: Operator, left: Operand, right: Operand, span: Span) -> Checked<Operand> {
        let float_type = if left.real_type() == right.real_type() { left.real_type() } else { FloatType::F64 };
        let (int_operator, float_operator) = match operator {
            Operator::Compare(relation) => return Ok(Operand::integer(self.compare(left, relation, right, span)?)),
            Operator::Power => {
                let operands = [left.into_float(span)?.into(), right.into_float(span)?.into()];
                return Ok(Operand::Float(
                    float_type,
                    self.builder.evaluate(&builtins::math::POWER, operands).into_float(),
                ));
            }
            Operator::Add => (Some(IntOperator::Add), FloatOperator::Add),
            Operator::Subtract => (Some(IntOperator::Subtract), FloatOperator::Subtract),
            Operator::Multiply => (Some(IntOperator::Multiply), FloatOperator::Multiply),
            Operator::Divide => (None, FloatOperator::Divide),
            _ => return integer_operation(operator, left, right, span),
        };
        Ok(match (left, right, int_operator) {
            (Operand::Text(mut parts), Operand::Text(more), Some(IntOperator::Add)) => {
                parts.extend(more);
                Operand::Text(parts)
            }
            (Operand::Int(left_type, left), Operand::Int(right_type, right), Some(operator)) => {
                let int_type = left_type.max(right_type);
                Operand::Int(int_type, left.binary(operator, int_type, right))
            }
            (left, right, _) => {
                Operand::Float(float_type, left.into_float(span)?.binary(float_operator, right.into_float(span)?))
            }
        })
    }

    pub(super) fn compare(
        &mut self,
        left: Operand,
        relation: Relation,
        right: Operand,
        span: Span,
    ) -> Checked<IntExpression> {
        Ok(match (left, right) {
            (Operand::Int(_, left), Operand::Int(_, right)) => left.compare(relation, right),
            (Operand::Text(left), Operand::Text(right)) => self.join(left).compare(relation, self.join(right)),
            (left, right) => left.into_float(span)?.compare(relation, right.into_float(span)?),
        })
    }

    /// An integer that is zero when the expression is.
    pub(super) fn condition(&mut self, expression: &Expression) -> Checked<IntExpression> {
        match self.operand(expression)? {
            Operand::Int(_, value) => Ok(value),
            other => Ok(other.into_float(expression.span)?.compare(Relation::NotEqual, FloatExpression::Constant(0.0))),
        }
    }

    fn reference(&mut self, reference: &Reference) -> Checked<Operand> {
        if let Some(constant) = self.constant_named(reference)? {
            return Ok(constant);
        }
        match self.function_named(&reference.name)? {
            Some(signature) => self.call_function(&signature, reference),
            None => self.variable(reference)?.load(reference.span),
        }
    }

    /// The variable that an expression does no more than name.
    pub(super) fn as_variable(&mut self, expression: &Expression) -> Checked<Option<Target>> {
        match expression.as_reference() {
            Some(reference)
                if self.constant_named(reference)?.is_none() && self.function_named(&reference.name)?.is_none() =>
            {
                self.variable(reference).map(Some)
            }
            _ => Ok(None),
        }
    }
}

fn integer_operation(operator: Operator, left: Operand, right: Operand, span: Span) -> Checked<Operand> {
    let int_type = integer_type(&[&left, &right]);
    let (left, right) = (left.into_int(int_type, span)?, right.into_int(int_type, span)?);
    Ok(Operand::Int(
        int_type,
        match operator {
            // The processor reports -32768 \ -1 just as it does a zero divisor.
            Operator::IntegerDivide
                if int_type == IntType::I16 && right.constant().is_none_or(|divisor| divisor == -1) =>
            {
                left.binary(IntOperator::Divide, IntType::I32, right).within(
                    int_type.minimum(),
                    int_type.maximum(),
                    Fault::DivisionByZero,
                )
            }
            Operator::IntegerDivide => left.binary(IntOperator::Divide, int_type, right),
            Operator::Modulo => left.binary(IntOperator::Remainder, int_type, right),
            Operator::And => left.binary(IntOperator::And, int_type, right),
            Operator::Or => left.binary(IntOperator::Or, int_type, right),
            Operator::Xor => left.binary(IntOperator::Xor, int_type, right),
            Operator::Equivalent => complement(int_type, left.binary(IntOperator::Xor, int_type, right)),
            _ => complement(int_type, left).binary(IntOperator::Or, int_type, right),
        },
    ))
}
