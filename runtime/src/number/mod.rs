//! Numeric types, and numbers to and from text.

pub mod cbm;
pub mod digits;
mod emulated;
pub mod format;
pub mod mbf;
pub mod parse;
pub mod random;
pub mod using;

pub use emulated::Emulated;

use crate::{Fault, Outcome, Saturation, fail, require};

/// How far an IEEE double's exponent field is above the exponent byte of Microsoft's formats, for the same value.
pub const MICROSOFT_BIAS: i32 = 1022 - 128;

/// A stored integer. All of them are computed in 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum IntType {
    I16,
    I32,
    I64,
}

impl IntType {
    #[inline]
    pub fn size(self) -> u32 {
        2 << self as u32
    }

    #[inline]
    pub fn maximum(self) -> i64 {
        i64::MAX >> (64 - 8 * self.size())
    }

    #[inline]
    pub fn minimum(self) -> i64 {
        !self.maximum()
    }

    #[inline]
    pub fn fit(self, value: i64) -> Outcome<i64> {
        let fits = match self {
            IntType::I16 => i64::from(value as i16) == value,
            IntType::I32 => i64::from(value as i32) == value,
            IntType::I64 => true,
        };
        require(fits, Fault::Overflow)?;
        Ok(value)
    }

    /// Rounds to the nearest integer, ties to even.
    #[inline]
    pub fn round(self, value: f64) -> Outcome<i64> {
        require(value.abs() < i64::MAX as f64, Fault::Overflow)?;
        let whole = value as i64;
        self.fit(if whole as f64 == value { whole } else { value.round_ties_even() as i64 })
    }
}

/// A stored float. All of them are computed in IEEE double precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatType {
    F32,
    F64,
}

impl FloatType {
    #[inline]
    pub fn size(self) -> u32 {
        4 << self as u32
    }

    /// The nearest value of this type, which must be finite.
    #[inline]
    pub fn fit(self, value: f64) -> Outcome<f64> {
        let rounded = if self == FloatType::F32 { f64::from(value as f32) } else { value };
        if rounded.is_finite() { Ok(rounded) } else { saturated(value, Saturation::Overflow) }
    }
}

/// The error of an IEEE result that is too large, with the largest single of its sign to go on with.
#[cold]
pub fn saturated(sign: f64, cause: Saturation) -> Outcome<f64> {
    fail(Fault::Saturated { cause, bits: f64::from(f32::MAX).copysign(sign).to_bits() })
}

/// C's `fmod`. Whole numbers are the usual case, and for them integer division is much faster.
pub extern "C" fn remainder(dividend: f64, divisor: f64) -> f64 {
    let (left, right) = (dividend as i64, divisor as i64);
    let is_whole =
        left as f64 == dividend && right as f64 == divisor && left.unsigned_abs().max(right.unsigned_abs()) < 1 << 53;
    left.checked_rem(right)
        .filter(|_| is_whole)
        .map_or_else(|| libm::fmod(dividend, divisor), |rest| (rest as f64).copysign(dividend))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_takes_ties_to_even_and_checks_afterwards() {
        let round = |value| IntType::I16.round(value).ok();
        assert_eq!([0.5, 1.5, -2.5, 32767.4, -32768.5].map(round), [0, 2, -2, 32767, -32768].map(Some));
        assert_eq!([32767.5, f64::NAN, f64::INFINITY].map(round), [None; 3]);
    }
}
