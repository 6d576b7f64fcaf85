//! Arithmetic, comparison and the numeric functions, in each format.

use jiffy_runtime::number::Emulated;

use super::builtins::{exact, functions};
use super::numbers::EXACT_WHOLE;
use super::*;
use crate::dialect::microsoft::math;

const ZERO: FloatExpression = FloatExpression::Constant(0.0);

impl Lowering<'_> {
    fn common_format(&self, left: &Operand, right: &Operand) -> Real {
        self.format_of(if left.is_double() { left } else { right })
    }

    /// Both operands in a format. The Commodore rounds the left one, which it keeps on its stack meanwhile.
    fn pair(&mut self, left: Operand, right: Operand, format: Real) -> Lowered<[Expression; 2]> {
        if left.is_text() || right.is_text() {
            self.settle(left);
            return self.mismatch(right);
        }
        let left = if format == Real::Cbm { self.rounded(left) } else { left };
        Ok([self.real_of(left, format)?, self.real_of(right, format)?])
    }

    pub fn arithmetic(&mut self, left: Operand, operator: FloatOperator, right: Operand) -> Lowered<Operand> {
        let format = self.common_format(&left, &right);
        let (int_operator, combine): (_, fn(i64, i64) -> i64) = match operator {
            FloatOperator::Add => (IntOperator::Add, i64::saturating_add),
            FloatOperator::Subtract => (IntOperator::Subtract, i64::saturating_add),
            FloatOperator::Multiply => (IntOperator::Multiply, i64::saturating_mul),
            _ => (IntOperator::Divide, |_, _| i64::MAX),
        };
        let is_whole_dividend = operator == FloatOperator::Divide && matches!(left, Operand::Whole(..));
        let operands = match (left, right) {
            (Operand::Text(parts), Operand::Text(more)) if operator == FloatOperator::Add => {
                return Ok(Operand::Text([parts, more].concat()));
            }
            (Operand::Whole(left, first), Operand::Whole(right, second)) if combine(first, second) <= EXACT_WHOLE => {
                return Ok(Operand::Whole(left.binary(int_operator, IntType::I64, right), combine(first, second)));
            }
            (left, right) => self.pair(left, right, format)?,
        };
        let (cbm, single, double) = match operator {
            FloatOperator::Add => (Emulated::CbmAdd, Emulated::MbfAdd, &exact::ADD),
            FloatOperator::Subtract => (Emulated::CbmSubtract, Emulated::MbfSubtract, &exact::SUBTRACT),
            FloatOperator::Multiply => (Emulated::CbmMultiply, Emulated::MbfMultiply, &exact::MULTIPLY),
            _ => (Emulated::CbmDivide, Emulated::MbfDivide, &exact::DIVIDE),
        };
        if format == Real::MbfDouble {
            return Ok(Operand::computed(format, self.builder.evaluate(double, operands)));
        }
        let [left, right] = operands.map(Expression::into_float);
        Ok(Operand::computed(
            format,
            match format {
                Real::Cbm => left.emulated(cbm, right),
                // An integer zero is converted without its sign being set, so 0/0 has the one that the divisor left
                // behind. After a subtraction that cancelled, that is minus.
                Real::MbfSingle
                    if is_whole_dividend && matches!(right, FloatExpression::Emulated(Emulated::MbfSubtract, ..)) =>
                {
                    left.unary(FloatFunction::Negate).emulated(single, right).unary(FloatFunction::Negate)
                }
                Real::MbfSingle => left.emulated(single, right),
                _ => left.binary(operator, right),
            },
        ))
    }

    pub fn power(&mut self, base: Operand, exponent: Operand) -> Lowered<Operand> {
        let format = self.numbers.single;
        let operands = self.pair(base, exponent, format)?;
        let builtin = match format {
            Real::Cbm => &functions::CBM_POWER,
            Real::MbfSingle => &functions::MBF_POWER,
            _ => &math::POWER,
        };
        Ok(Operand::computed(format, self.builder.evaluate(builtin, operands)))
    }

    pub fn compare(&mut self, left: Operand, relation: Relation, right: Operand) -> Lowered<IntExpression> {
        let format = self.common_format(&left, &right);
        let has_rounding_byte = matches!(right, Operand::Real { format: Real::Cbm, is_rounded: false, .. });
        let operands = match (left, right) {
            (Operand::Whole(left, _), Operand::Whole(right, _)) => return Ok(left.compare(relation, right)),
            (Operand::Text(left), Operand::Text(right)) => {
                let left = self.builder.join(left, STRING_LIMIT);
                return Ok(left.compare(relation, self.builder.join(right, STRING_LIMIT)));
            }
            (left, right) => self.pair(left, right, format)?,
        };
        if format == Real::MbfDouble {
            return Ok(self
                .builder
                .evaluate(&exact::ORDER, operands)
                .into_int()
                .compare(relation, IntExpression::Constant(0)));
        }
        let [left, right] = operands.map(Expression::into_float);
        Ok(if has_rounding_byte {
            left.emulated(Emulated::CbmOrder, right).compare(relation, ZERO)
        } else {
            left.compare(relation, right)
        })
    }

    /// -1, 0 or 1.
    pub fn sign(&mut self, operand: Operand) -> Lowered<IntExpression> {
        Ok(match operand {
            Operand::Real { format: Real::MbfDouble, value, .. } => {
                self.builder.evaluate(&exact::ORDER, [value, 0.into()]).into_int()
            }
            other => IntExpression::Sign(Box::new(self.real_of(other.clone(), self.format_of(&other))?.into_float())),
        })
    }

    /// An integer that is zero when the operand is.
    pub fn truth(&mut self, operand: Operand) -> Lowered<IntExpression> {
        match operand {
            Operand::Whole(value, _) | Operand::Real { value: Expression::Int(value), .. } => Ok(value),
            Operand::Real { value, .. } => Ok(value.into_float().compare(Relation::NotEqual, ZERO)),
            Operand::Text(_) => self.mismatch(operand),
        }
    }

    /// Negation, `ABS`, `INT` or `FIX`, which all keep the type.
    pub fn unary(&mut self, function: FloatFunction, operand: Operand) -> Lowered<Operand> {
        Ok(match (function, operand) {
            (FloatFunction::Negate, Operand::Whole(value, bound)) => {
                Operand::Whole(IntExpression::Constant(0).binary(IntOperator::Subtract, IntType::I64, value), bound)
            }
            (FloatFunction::Absolute, Operand::Whole(value, bound)) => {
                Operand::Whole(IntExpression::Absolute(IntType::I64, Box::new(value)), bound)
            }
            (_, whole @ Operand::Whole(..)) => whole,
            (_, Operand::Real { format: format @ Real::MbfDouble, value, .. }) => Operand::computed(
                format,
                self.builder.evaluate(
                    match function {
                        FloatFunction::Negate => &exact::NEGATE,
                        FloatFunction::Absolute => &exact::ABSOLUTE,
                        FloatFunction::Floor => &exact::FLOOR,
                        _ => &exact::TRUNCATE,
                    },
                    [value],
                ),
            ),
            (FloatFunction::Floor, Operand::Real { format: format @ Real::Cbm, value, is_rounded: false }) => {
                Operand::computed(format, value.into_float().emulated(Emulated::CbmFloor, ZERO))
            }
            (_, Operand::Real { format, value, is_rounded }) => {
                Operand::Real { format, value: value.into_float().unary(function).into(), is_rounded }
            }
            (_, text) => return self.mismatch(text),
        })
    }

    /// One of the numeric functions that both dialects have, if `name` is one.
    pub fn numeric_function(name: &str) -> Option<impl FnOnce(&mut Self, Operand) -> Lowered<Operand>> {
        use functions::*;
        let by_format: Option<[&Builtin; 3]> = match name {
            "ABS" | "INT" | "SGN" => None,
            "SQR" => Some([&CBM_SQUARE_ROOT, &MBF_SQUARE_ROOT, &math::POWER]),
            "LOG" => Some([&CBM_LOGARITHM, &MBF_LOGARITHM, &math::LOGARITHM]),
            "EXP" => Some([&CBM_EXPONENTIAL, &MBF_EXPONENTIAL, &math::EXPONENTIAL]),
            "SIN" => Some([&CBM_SINE, &MBF_SINE, &math::SINE]),
            "COS" => Some([&CBM_COSINE, &MBF_COSINE, &math::COSINE]),
            "TAN" => Some([&CBM_TANGENT, &MBF_TANGENT, &math::TANGENT]),
            "ATN" => Some([&CBM_ARCTANGENT, &MBF_ARCTANGENT, &math::ARCTANGENT]),
            _ => return None,
        };
        Some(move |this: &mut Self, operand| {
            let Some([cbm, mbf, ieee]) = by_format else {
                return match name {
                    "SGN" => Ok(Operand::Whole(this.sign(operand)?, 1)),
                    _ => {
                        this.unary(if name == "ABS" { FloatFunction::Absolute } else { FloatFunction::Floor }, operand)
                    }
                };
            };
            let (format, argument) = (this.numbers.single, this.single_of(operand)?);
            Ok(Operand::computed(
                format,
                match format {
                    Real::Cbm => this.builder.evaluate(cbm, [argument.into()]),
                    Real::MbfSingle => this.builder.evaluate(mbf, [argument.into()]),
                    _ if name == "SQR" => argument.unary(FloatFunction::SquareRoot).into(),
                    _ => this.builder.evaluate(ieee, [argument.into()]),
                },
            ))
        })
    }

    /// `\`, `MOD` and the logical operators, on 16-bit integers.
    pub fn integer_operation(&mut self, left: Operand, word: &str, right: Operand) -> Lowered<Operand> {
        let (left, right) = (self.integer_of(self.rounded(left))?, self.integer_of(right)?);
        let apply = |left: IntExpression, operator, right| left.binary(operator, IntType::I64, right);
        let complement = |value| apply(value, IntOperator::Xor, IntExpression::Constant(-1));
        Ok(Operand::integer(match word {
            "\\" => apply(left, IntOperator::Divide, right),
            "MOD" => apply(left, IntOperator::Remainder, right),
            "AND" => apply(left, IntOperator::And, right),
            "OR" => apply(left, IntOperator::Or, right),
            "XOR" => apply(left, IntOperator::Xor, right),
            "EQV" => complement(apply(left, IntOperator::Xor, right)),
            _ => apply(complement(left), IntOperator::Or, right),
        }))
    }
}
