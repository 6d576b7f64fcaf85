//! Microsoft Binary Format, and MBASIC's arithmetic on it, bit for bit.
//!
//! In memory the mantissa comes first, low byte first, with the sign in place of its leading 1. The last byte is the
//! exponent, biased by 128 for a mantissa in 0.5..1; an exponent of 0 is zero. A single fits an IEEE double exactly,
//! and is passed as one. A double does not, and is passed as its eight bytes.

mod functions;
mod text;

use std::cmp::Ordering;

pub use functions::*;
pub use text::{Parsed, parse};

use super::MICROSOFT_BIAS;
use crate::{Fault, Outcome, Saturation, fail, require};

/// `mantissa × 2^(exponent - 128 - BITS)`, or zero if the exponent is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Number<const BITS: u32> {
    negative: bool,
    exponent: i32,
    mantissa: u64,
}

pub type Single = Number<24>;
pub type Double = Number<56>;

impl<const BITS: u32> Number<BITS> {
    const TOP_BIT: u64 = 1 << (BITS - 1);
    const IS_DOUBLE: bool = BITS == 56;

    /// From the bytes in memory, read as an integer.
    pub const fn from_bits(bits: u64) -> Self {
        match (bits >> BITS) as i32 {
            0 => Number { negative: false, exponent: 0, mantissa: 0 },
            exponent => Number {
                negative: bits & Self::TOP_BIT != 0,
                exponent,
                mantissa: bits & (Self::TOP_BIT - 1) | Self::TOP_BIT,
            },
        }
    }

    pub fn to_bits(self) -> u64 {
        (self.exponent as u64) << BITS | self.mantissa & !Self::TOP_BIT | u64::from(self.negative) << (BITS - 1)
    }

    /// Rounds halves away from zero.
    #[inline]
    pub fn from_ieee(value: f64) -> Outcome<Self> {
        let bits = value.to_bits();
        let exponent = (bits >> 52 & 0x7FF) as i32 - MICROSOFT_BIAS;
        Self::finish(value < 0.0, exponent, (bits << 11 | 1 << 63) >> (56 - BITS))
    }

    /// Exact for a single. A double is rounded to the nearest.
    #[inline]
    pub const fn to_ieee(self) -> f64 {
        let scale = f64::from_bits(
            (self.negative as u64) << 63 | ((self.exponent + MICROSOFT_BIAS + 1 - BITS as i32) as u64) << 52,
        );
        self.mantissa as i64 as f64 * scale
    }

    pub fn is_zero(self) -> bool {
        self.exponent == 0
    }

    pub fn is_negative(self) -> bool {
        self.negative
    }

    pub fn negated(self) -> Self {
        Number { negative: !self.negative && !self.is_zero(), ..self }
    }

    pub fn magnitude(self) -> Self {
        Number { negative: false, ..self }
    }

    /// An error, with the largest number to go on with.
    fn saturated<T>(negative: bool, divided_by_zero: bool) -> Outcome<T> {
        let largest = Self { negative, exponent: 255, mantissa: (Self::TOP_BIT << 1) - 1 };
        fail(Fault::Saturated {
            cause: if divided_by_zero { Saturation::DivisionByZero } else { Saturation::Overflow },
            bits: if Self::IS_DOUBLE { largest.to_bits() } else { largest.to_ieee().to_bits() },
        })
    }

    /// Normalises a mantissa that has an extra low byte, and rounds that off. There is no sticky bit.
    #[inline(always)]
    fn finish(negative: bool, exponent: i32, extended: u64) -> Outcome<Self> {
        let shift = extended.leading_zeros() - (56 - BITS);
        if extended == 0 || exponent <= shift as i32 {
            return Ok(Self::default());
        }
        let mantissa = ((extended << shift >> 7) + 1) >> 1;
        let carry = mantissa >> BITS;
        match exponent - shift as i32 + carry as i32 {
            256.. => Self::saturated(negative, false),
            exponent => Ok(Number { negative, exponent, mantissa: mantissa >> carry }),
        }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Outcome<Self> {
        let is_smaller = self.magnitude().to_bits() < other.magnitude().to_bits();
        let (big, small) = std::hint::select_unpredictable(is_smaller, (other, self), (self, other));
        let distance = (big.exponent - small.exponent) as u32;
        if small.is_zero() || distance > BITS {
            return Ok(big);
        }
        let (extended, aligned) = (big.mantissa << 8, small.mantissa << 8 >> distance);
        if big.negative != small.negative {
            return Self::finish(
                big.negative,
                big.exponent,
                extended - if Self::IS_DOUBLE { aligned & !0xFF } else { aligned },
            );
        }
        let sum = u128::from(extended) + u128::from(aligned);
        let carry = (sum >> (BITS + 8)) as i32;
        Self::finish(big.negative, big.exponent + carry, (sum >> carry) as u64)
    }

    #[inline]
    pub fn minus(self, other: Self) -> Outcome<Self> {
        self.plus(other.negated())
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Outcome<Self> {
        let negative = self.negative != other.negative;
        match self.exponent + other.exponent - 128 {
            _ if self.is_zero() || other.is_zero() => Ok(Self::default()),
            256.. => Self::saturated(negative, false),
            exponent => Self::finish(
                negative,
                exponent,
                ((u128::from(self.mantissa) * u128::from(other.mantissa)) >> (BITS - 8)) as u64,
            ),
        }
    }

    #[inline]
    pub fn over(self, other: Self) -> Outcome<Self> {
        let (negative, is_below_one) = (self.negative != other.negative, u32::from(self.mantissa < other.mantissa));
        let exponent = match self.exponent - other.exponent + 127 {
            _ if other.is_zero() => return Self::saturated(self.negative, true),
            estimate if self.is_zero() || estimate <= 0 => return Ok(Self::default()),
            // The original's check misses this one case, and the exponent wraps.
            255 if Self::IS_DOUBLE => 1,
            254.. => return Self::saturated(negative, false),
            estimate => estimate + 2,
        };
        let shift = BITS + 7 + is_below_one;
        let quotient = match Self::IS_DOUBLE {
            true => ((u128::from(self.mantissa) << shift) / u128::from(other.mantissa)) as u64,
            false => (self.mantissa << shift) / other.mantissa,
        };
        Self::finish(negative, exponent - is_below_one as i32, quotient)
    }

    pub fn order(self, other: Self) -> Ordering {
        let key = |number: Self| i128::from(number.magnitude().to_bits()) * if number.negative { -1 } else { 1 };
        key(self).cmp(&key(other))
    }

    pub fn truncated(self) -> Self {
        match 128 + BITS as i32 - self.exponent {
            ..=0 => self,
            fraction_bits if fraction_bits >= BITS as i32 => Self::default(),
            fraction_bits => Number { mantissa: self.mantissa >> fraction_bits << fraction_bits, ..self },
        }
    }

    pub fn floor(self) -> Outcome<Self> {
        let whole = self.truncated();
        if self.negative && whole != self { whole.minus(Self::from_ieee(1.0)?) } else { Ok(whole) }
    }

    /// The whole number that `CINT` gives, before its range is checked.
    pub fn nearest(self) -> f64 {
        let shifted = Self::from_ieee(0.5).and_then(|half| self.plus(half)).and_then(Number::<BITS>::to_single);
        match shifted.map_or(self.to_ieee(), Single::to_ieee) {
            above if above > 0.0 => above.trunc(),
            below => below.trunc() - 1.0,
        }
    }

    pub fn to_single(self) -> Outcome<Single> {
        Single::finish(self.negative, self.exponent, self.mantissa << 8 >> (BITS - 24))
    }

    pub fn to_double(self) -> Double {
        Double { negative: self.negative, exponent: self.exponent, mantissa: self.mantissa << (56 - BITS) }
    }

    /// Multiplies by a power of two.
    fn scaled(self, power: i32) -> Outcome<Self> {
        if self.is_zero() { Ok(self) } else { Self::finish(self.negative, self.exponent + power, self.mantissa << 8) }
    }

    /// The first bytes of `bytes`, as `CVS` and `CVD` read them.
    pub fn from_bytes(bytes: &[u8]) -> Outcome<Self> {
        let size = BITS as usize / 8 + 1;
        require(bytes.len() >= size, Fault::IllegalArgument)?;
        Ok(Self::from_bits(bytes[..size].iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte))))
    }

    pub fn to_bytes(self) -> Vec<u8> {
        self.to_bits().to_le_bytes()[..=BITS as usize / 8].into()
    }
}

/// The nearest single. Most operands are one already.
#[inline(always)]
pub fn round(value: f64) -> Outcome<f64> {
    let is_single = value.to_bits().trailing_zeros() >= 29 && (1e-30..1e30).contains(&value.abs());
    if is_single { Ok(value) } else { Single::from_ieee(value).map(Single::to_ieee) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn converts_both_ways() {
        assert_eq!(Single::from_ieee(1.0).unwrap().to_bytes(), [0, 0, 0, 0x81]);
        assert_eq!(Single::from_ieee(-12.75).unwrap().to_bytes(), [0, 0, 0xCC, 0x84]);
        assert_eq!(Double::from_ieee(-0.1).unwrap().to_ieee(), -0.1);
        assert_eq!(Double::from_ieee(1e-60).unwrap().to_ieee(), 0.0);
        assert!(Double::from_ieee(1e39).is_err());
    }
}
