//! Values, the formats of real numbers, and conversions.

use jiffy_runtime::number::Emulated;
use jiffy_runtime::number::mbf::Double;

use super::builtins::exact;
use super::*;
use crate::dialect::microsoft::strings;
use crate::program::build::Held;

/// Below this, whole numbers behave alike in every format, and are computed as integers.
pub const EXACT_WHOLE: i64 = 1 << 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Real {
    #[default]
    Cbm,
    MbfSingle,
    /// Its value is its eight bytes, as an integer.
    MbfDouble,
    Single,
    Double,
    /// An IEEE double that stands in for the Commodore's format.
    Wide,
}

impl Real {
    pub fn stored(self) -> Type {
        match self {
            Real::MbfDouble => Type::Int(IntType::I64),
            Real::Single => Type::Float(FloatType::F32),
            _ => Type::Float(FloatType::F64),
        }
    }

    pub fn is_double(self) -> bool {
        matches!(self, Real::MbfDouble | Real::Double)
    }
}

/// The formats of a program's two real types.
#[derive(Clone, Copy, Default)]
pub struct Numbers {
    pub single: Real,
    pub double: Real,
}

impl Numbers {
    pub fn real(self, kind: ValueKind) -> Real {
        if kind == ValueKind::Double { self.double } else { self.single }
    }

    pub fn stored(self, kind: ValueKind) -> Type {
        match kind {
            ValueKind::Integer => Type::Int(IntType::I16),
            ValueKind::Text => Type::Text,
            _ => self.real(kind).stored(),
        }
    }

    /// The operand that a stored value is.
    pub fn operand(self, kind: ValueKind, value: Expression) -> Operand {
        match kind {
            ValueKind::Integer => Operand::integer(value.into_int()),
            ValueKind::Text => Operand::text(value.into_text()),
            _ => Operand::Real { format: self.real(kind), value, is_rounded: true },
        }
    }
}

#[derive(Clone, Debug)]
pub enum Operand {
    /// With a bound on its magnitude, at most [`EXACT_WHOLE`].
    Whole(IntExpression, i64),
    /// Unless it `is_rounded`, it has more precision or range than a variable can hold.
    Real { format: Real, value: Expression, is_rounded: bool },
    /// The parts of a concatenation.
    Text(Vec<TextExpression>),
}

/// An operand with its values taken out.
pub struct HeldOperand(Operand, Vec<Held>);

impl Operand {
    pub fn integer(value: IntExpression) -> Operand {
        let bound = value.constant().map_or(1 << 15, i64::abs);
        Operand::Whole(value, bound)
    }

    pub fn text(text: TextExpression) -> Operand {
        Operand::Text(vec![text])
    }

    /// The result of an operation.
    pub fn computed(format: Real, value: impl Into<Expression>) -> Operand {
        let value = match (format, value.into()) {
            (Real::Single, Expression::Float(value)) => value.fit(FloatType::F32).into(),
            (Real::Double, Expression::Float(value)) => value.fit(FloatType::F64).into(),
            (_, value) => value,
        };
        match value {
            Expression::Float(FloatExpression::Constant(whole))
                if !format.is_double() && whole.fract() == 0.0 && whole.abs() <= EXACT_WHOLE as f64 =>
            {
                Operand::integer(IntExpression::Constant(whole as i64))
            }
            _ => Operand::Real { format, value, is_rounded: !matches!(format, Real::Cbm | Real::Wide) },
        }
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Operand::Text(_))
    }

    pub fn is_double(&self) -> bool {
        matches!(self, Operand::Real { format, .. } if format.is_double())
    }
}

impl Lowering<'_> {
    pub fn hold(&mut self, operand: Operand) -> HeldOperand {
        let nothing = IntExpression::Constant(0);
        match operand {
            Operand::Whole(value, bound) => HeldOperand(Operand::Whole(nothing, bound), vec![self.builder.hold(value)]),
            Operand::Real { format, value, is_rounded } => {
                HeldOperand(Operand::Real { format, value: nothing.into(), is_rounded }, vec![self.builder.hold(value)])
            }
            Operand::Text(parts) => {
                HeldOperand(Operand::Text(Vec::new()), parts.into_iter().map(|part| self.builder.hold(part)).collect())
            }
        }
    }

    pub fn release(&mut self, HeldOperand(mut operand, held): HeldOperand) -> Operand {
        for released in held.into_iter().map(|value| self.builder.release(value)) {
            match &mut operand {
                Operand::Whole(value, _) => *value = released.into_int(),
                Operand::Real { value, .. } => *value = released,
                Operand::Text(parts) => parts.push(released.into_text()),
            }
        }
        operand
    }

    /// Evaluates an operand now, for use more than once.
    pub fn settle(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::Whole(value, bound) => Operand::Whole(self.builder.settle(value).into_int(), bound),
            Operand::Real { format, value, is_rounded } => {
                Operand::Real { format, value: self.builder.settle(value), is_rounded }
            }
            Operand::Text(parts) => {
                let text = self.builder.join(parts, STRING_LIMIT);
                Operand::text(self.builder.settle(text).into_text())
            }
        }
    }

    /// Evaluates the operand, which may fail first, and then raises the error.
    pub fn mismatch<T>(&mut self, operand: Operand) -> Lowered<T> {
        self.settle(operand);
        self.raise(Fault::TypeMismatch)
    }

    pub fn text_of(&mut self, operand: Operand) -> Lowered<TextExpression> {
        if let Operand::Text(parts) = operand {
            Ok(self.builder.join(parts, STRING_LIMIT))
        } else {
            self.mismatch(operand)
        }
    }

    /// The format in which an operand is computed with.
    pub fn format_of(&self, operand: &Operand) -> Real {
        if operand.is_double() { self.numbers.double } else { self.numbers.single }
    }

    /// The value in a format, with any precision that it has to spare.
    pub fn real_of(&mut self, operand: Operand, wanted: Real) -> Lowered<Expression> {
        let (format, value) = match operand {
            Operand::Whole(value, _) => (self.numbers.single, value.into_float().into()),
            Operand::Real { format, value, .. } => (format, value),
            Operand::Text(_) => return self.mismatch(operand),
        };
        Ok(match (format, wanted, value) {
            (Real::MbfSingle, Real::MbfDouble, Expression::Float(FloatExpression::Constant(single)))
                if let Ok(double) = Double::from_ieee(single) =>
            {
                (double.to_bits() as i64).into()
            }
            (Real::MbfSingle, Real::MbfDouble, value) => self.builder.evaluate(&exact::WIDEN, [value]),
            (Real::MbfDouble, Real::MbfSingle, value) => self.builder.evaluate(&exact::NARROW, [value]),
            (Real::Double, Real::Single, value) => value.into_float().fit(FloatType::F32).into(),
            (.., value) => value,
        })
    }

    pub fn single_of(&mut self, operand: Operand) -> Lowered<FloatExpression> {
        self.real_of(operand, self.numbers.single).map(Expression::into_float)
    }

    /// Drops what a variable could not hold.
    pub fn rounded(&self, operand: Operand) -> Operand {
        let Operand::Real { format, value, is_rounded: false } = operand else { return operand };
        let value = match format {
            Real::Cbm => value.into_float().emulated(Emulated::CbmRound, FloatExpression::Constant(0.0)),
            _ => value.into_float().fit(FloatType::F64),
        };
        Operand::Real { format, value: value.into(), is_rounded: true }
    }

    /// Converts as assignment does.
    pub fn convert(&mut self, operand: Operand, kind: ValueKind) -> Lowered<Expression> {
        let operand = self.rounded(operand);
        match kind {
            ValueKind::Integer => self.integer_of(operand).map(Into::into),
            ValueKind::Text => self.text_of(operand).map(Into::into),
            _ => self.real_of(operand, self.numbers.real(kind)),
        }
    }

    /// The whole number that the dialect makes of an operand, in the range given.
    fn whole_of(&mut self, operand: Operand, minimum: i64, maximum: i64) -> Lowered<IntExpression> {
        let fault = if self.rules.is_commodore { Fault::IllegalArgument } else { Fault::Overflow };
        let whole = match operand {
            Operand::Whole(value @ IntExpression::Load(IntType::I16, _), _) if minimum < 0 => return Ok(value),
            Operand::Whole(value, _) => value,
            Operand::Real { format: Real::MbfDouble, value, .. } => {
                self.builder.evaluate(&exact::NEAREST, [value]).into_int()
            }
            Operand::Real { format, value, .. } => match format {
                Real::MbfSingle => value.into_float().emulated(Emulated::MbfNearest, FloatExpression::Constant(0.0)),
                Real::Single | Real::Double => value.into_float().unary(FloatFunction::RoundAway),
                _ => value.into_float().unary(FloatFunction::Floor),
            }
            .truncate(),
            Operand::Text(_) => return self.mismatch(operand),
        };
        Ok(whole.within(minimum, maximum, fault))
    }

    pub fn integer_of(&mut self, operand: Operand) -> Lowered<IntExpression> {
        self.whole_of(operand, i16::MIN.into(), i16::MAX.into())
    }

    /// An argument that must lie in a range of 16-bit integers.
    pub fn ranged_of(&mut self, operand: Operand, minimum: i64, maximum: i64) -> Lowered<IntExpression> {
        if self.rules.is_commodore {
            return self.whole_of(operand, minimum, maximum);
        }
        Ok(self.integer_of(operand)?.within(minimum, maximum, Fault::IllegalArgument))
    }

    /// Sixteen bits, which MBASIC also takes signed.
    pub fn address_of(&mut self, operand: Operand) -> Lowered<IntExpression> {
        let minimum = if self.rules.is_commodore { 0 } else { i16::MIN.into() };
        Ok(self.whole_of(operand, minimum, u16::MAX.into())?.binary(
            IntOperator::And,
            IntType::I32,
            IntExpression::Constant(0xFFFF),
        ))
    }

    /// As `STR$` gives it.
    pub fn number_text(&mut self, operand: Operand) -> Lowered<TextExpression> {
        let (builtin, value) = match (self.format_of(&operand), operand) {
            (_, Operand::Whole(value, ..=999_999)) => (&strings::INTEGER_TEXT, value.into()),
            (format @ Real::Wide, operand) => (&exact::WIDE_TEXT, self.real_of(self.rounded(operand), format)?),
            (format, operand) => (
                match format {
                    Real::MbfSingle => &exact::SINGLE_TEXT,
                    Real::MbfDouble => &exact::DOUBLE_TEXT,
                    Real::Single => &strings::SINGLE_TEXT,
                    Real::Double => &strings::DOUBLE_TEXT,
                    _ => &exact::CBM_TEXT,
                },
                self.real_of(operand, format)?,
            ),
        };
        Ok(self.builder.evaluate(builtin, [value]).into_text())
    }

    /// The number that a text starts with, read as for a variable of this kind.
    pub fn number_in(&mut self, text: TextExpression, kind: ValueKind) -> Operand {
        let format = self.numbers.real(kind);
        let builtin = match format {
            Real::Cbm => &exact::CBM_VALUE,
            Real::Wide => &exact::WIDE_VALUE,
            Real::MbfSingle => &exact::SINGLE_VALUE,
            Real::MbfDouble => &exact::DOUBLE_VALUE,
            Real::Single | Real::Double => &strings::VALUE,
        };
        Operand::computed(format, self.builder.evaluate(builtin, [text.into()]))
    }
}
