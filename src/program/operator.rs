//! The operators of expressions, and what they compute.

use std::cmp::Ordering;

use jiffy_runtime::number::{self, IntType};
use jiffy_runtime::{Fault, Outcome, Saturation, fail, require};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntOperator {
    Add,
    Subtract,
    Multiply,
    /// Towards zero.
    Divide,
    /// With the sign of the dividend.
    Remainder,
    And,
    Or,
    Xor,
    Minimum,
    Maximum,
}

impl IntOperator {
    #[inline(always)]
    pub fn apply(self, int_type: IntType, left: i64, right: i64) -> Outcome<i64> {
        int_type.fit(match self {
            IntOperator::Add => left.wrapping_add(right),
            IntOperator::Subtract => left.wrapping_sub(right),
            IntOperator::Multiply => left.wrapping_mul(right),
            IntOperator::Divide | IntOperator::Remainder if right == 0 => return fail(Fault::DivisionByZero),
            IntOperator::Divide => left.wrapping_div(right),
            IntOperator::Remainder => left.wrapping_rem(right),
            IntOperator::And => left & right,
            IntOperator::Or => left | right,
            IntOperator::Xor => left ^ right,
            IntOperator::Minimum => left.min(right),
            IntOperator::Maximum => left.max(right),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum FloatOperator {
    Add,
    Subtract,
    Multiply,
    /// A zero divisor is an error.
    Divide,
    /// With the sign of the dividend. A zero divisor is an error.
    Remainder,
    /// NaN if either is. A negative zero counts as the smaller.
    Minimum,
    Maximum,
}

impl FloatOperator {
    #[inline(always)]
    pub fn apply(self, left: f64, right: f64) -> Outcome<f64> {
        Ok(match self {
            FloatOperator::Add => left + right,
            FloatOperator::Subtract => left - right,
            FloatOperator::Multiply => left * right,
            FloatOperator::Minimum => libm::fminimum(left, right),
            FloatOperator::Maximum => libm::fmaximum(left, right),
            FloatOperator::Remainder if right != 0.0 => number::remainder(left, right),
            FloatOperator::Remainder => return fail(Fault::DivisionByZero),
            FloatOperator::Divide if right != 0.0 => left / right,
            // The sign of a zero must not show here: the compiler may keep a whole float as an integer, which has none.
            FloatOperator::Divide if left == 0.0 => return number::saturated(1.0, Saturation::ZeroByZero),
            FloatOperator::Divide => return number::saturated(left, Saturation::DivisionByZero),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum FloatFunction {
    Negate,
    Absolute,
    Floor,
    Truncate,
    /// To the nearest whole number, halves away from zero. Exact for a single.
    RoundAway,
    /// A negative operand is an illegal argument.
    SquareRoot,
}

impl FloatFunction {
    #[inline]
    pub fn apply(self, value: f64) -> Outcome<f64> {
        Ok(match self {
            FloatFunction::Negate => -value,
            FloatFunction::Absolute => value.abs(),
            FloatFunction::Floor => value.floor(),
            FloatFunction::Truncate => value.trunc(),
            FloatFunction::RoundAway => (value + 0.5f64.copysign(value)).trunc(),
            FloatFunction::SquareRoot => {
                require(value >= 0.0 || value.is_nan(), Fault::IllegalArgument)?;
                value.sqrt()
            }
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    First,
    Last,
    /// All but the first so many bytes.
    Skip,
}

/// The bits are the outcomes for which it holds: less, equal, greater, unordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less = 0b0001,
    Equal = 0b0010,
    LessOrEqual = 0b0011,
    Greater = 0b0100,
    NotEqual = 0b1101,
    GreaterOrEqual = 0b0110,
}

impl Relation {
    #[inline(always)]
    pub fn holds(self, ordering: Option<Ordering>) -> bool {
        self as u8 >> ordering.map_or(3, |ordering| ordering as i8 + 1) & 1 != 0
    }

    /// The same for two floats, without a branch.
    #[inline(always)]
    pub fn holds_for(self, left: f64, right: f64) -> bool {
        let ordered = u8::from(left < right) | u8::from(left == right) << 1 | u8::from(left > right) << 2;
        self as u8 & (ordered | u8::from(ordered == 0) << 3) != 0
    }

    /// The opposite, for operands that are always ordered.
    pub fn negated(self) -> Relation {
        match self {
            Relation::Less => Relation::GreaterOrEqual,
            Relation::Equal => Relation::NotEqual,
            Relation::LessOrEqual => Relation::Greater,
            Relation::Greater => Relation::LessOrEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::GreaterOrEqual => Relation::Less,
        }
    }

    /// The same relation with the operands exchanged.
    pub fn reversed(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::LessOrEqual => Relation::GreaterOrEqual,
            Relation::Greater => Relation::Less,
            Relation::GreaterOrEqual => Relation::LessOrEqual,
            symmetric => symmetric,
        }
    }
}
