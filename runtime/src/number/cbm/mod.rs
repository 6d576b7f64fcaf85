//! The Commodore 64's arithmetic, bit for bit, its bugs included.
//!
//! A stored number has a 32-bit mantissa. A working value has 8 bits more, the rounding byte, and fits a double
//! exactly, so that is how values are passed. The left operand of an operator must have been [rounded](round).

mod functions;
mod text;

pub use functions::*;
pub use text::{format, format_native, parse};

use std::hint::select_unpredictable;

use crate::{Fault, Outcome, fail, require};

const TOP_BIT: u64 = 1 << 39;

/// `mantissa × 2^(exponent - 168)`, or zero if the exponent is.
#[derive(Clone, Copy, Default)]
struct Working {
    negative: bool,
    exponent: i32,
    mantissa: u64,
}

impl Working {
    #[inline(always)]
    const fn of(value: f64) -> Working {
        let bits = value.to_bits();
        match (bits >> 52 & 0x7FF) as i32 - super::MICROSOFT_BIAS {
            ..=0 => Working { negative: false, exponent: 0, mantissa: 0 },
            exponent => Working { negative: value < 0.0, exponent, mantissa: bits << 12 >> 25 | TOP_BIT },
        }
    }

    /// From the five bytes of a number that is not zero.
    #[inline(always)]
    fn stored(bytes: u64) -> Working {
        Working {
            negative: bytes >> 31 & 1 != 0,
            exponent: (bytes >> 32) as i32,
            mantissa: bytes << 32 >> 24 | TOP_BIT,
        }
    }

    /// The number must be [checked](Self::checked).
    #[inline(always)]
    fn value(self) -> f64 {
        let exponent = (self.exponent + super::MICROSOFT_BIAS) as u64;
        let bits = u64::from(self.negative) << 63 | exponent << 52 | self.mantissa << 25 >> 12;
        if self.exponent == 0 { 0.0 } else { f64::from_bits(bits) }
    }

    /// Brings the exponent into its range.
    #[inline(always)]
    fn checked(self) -> Outcome<Working> {
        match self.exponent {
            1..256 => Ok(self),
            ..=0 => Ok(Working::default()),
            _ => fail(Fault::Overflow),
        }
    }

    /// A mantissa that is all rounding byte counts as zero.
    #[inline(always)]
    fn normalised(negative: bool, exponent: i32, mantissa: u64) -> Outcome<Working> {
        if mantissa < 256 {
            return Ok(Working::default());
        }
        let shift = mantissa.leading_zeros() - 24;
        Working { negative, exponent: exponent - shift as i32, mantissa: mantissa << shift }.checked()
    }

    /// The same for a mantissa that lacks one bit at most.
    #[inline(always)]
    fn nearly_normal(negative: bool, exponent: i32, mantissa: u64) -> Outcome<Working> {
        let (exponent, mantissa) =
            select_unpredictable(mantissa < TOP_BIT, (exponent - 1, mantissa << 1), (exponent, mantissa));
        Working { negative, exponent, mantissa }.checked()
    }

    /// With a mantissa that may have one bit too many.
    #[inline(always)]
    fn carrying(self, mantissa: u64) -> Outcome<Working> {
        let carry = mantissa >> 40;
        Working { exponent: self.exponent + carry as i32, mantissa: mantissa >> carry, ..self }.checked()
    }

    #[inline(always)]
    fn negated(self) -> Working {
        Working { negative: !self.negative, ..self }
    }

    /// Drops the rounding byte, halves away from zero.
    #[inline(always)]
    fn rounded(self) -> Outcome<Working> {
        self.carrying((self.mantissa + 128) & !0xFF)
    }

    #[inline(always)]
    fn plus(self, other: Working) -> Outcome<Working> {
        if self.exponent == 0 || other.exponent == 0 {
            return Ok(if self.exponent == 0 { other } else { self });
        }
        let (big, small) = select_unpredictable(self.exponent > other.exponent, (self, other), (other, self));
        let aligned = small.mantissa >> (big.exponent - small.exponent).min(63);
        if big.negative != small.negative {
            let negative = big.negative != (aligned > big.mantissa);
            return Working::normalised(negative, big.exponent, big.mantissa.abs_diff(aligned));
        }
        // The comparison of equal exponents leaves the carry flag set.
        big.carrying(big.mantissa + aligned + u64::from(big.exponent == small.exponent))
    }

    #[inline(always)]
    fn times(self, multiplier: Working) -> Outcome<Working> {
        let (negative, exponent) = (self.negative != multiplier.negative, self.exponent + multiplier.exponent - 128);
        if self.exponent == 0 || multiplier.exponent == 0 || exponent <= 0 {
            return Ok(Working::default());
        } else if exponent > 255 {
            return fail(Fault::Overflow);
        }
        if may_meet_multiply_bug(multiplier.mantissa) {
            return Working::normalised(negative, exponent, product_by_bytes(self.mantissa, multiplier.mantissa));
        }
        let product = (u128::from(self.mantissa << 24) * u128::from(multiplier.mantissa)) >> 64;
        Working::nearly_normal(negative, exponent, product as u64)
    }

    #[inline(always)]
    fn over(self, divisor: Working) -> Outcome<Working> {
        require(divisor.exponent != 0, Fault::DivisionByZero)?;
        let divisor = divisor.rounded()?;
        match self.exponent - divisor.exponent + 129 {
            _ if self.exponent == 0 => Ok(Working::default()),
            256.. => fail(Fault::Overflow),
            exponent => {
                // The quotient has one more bit than a single division of 64 bits gives.
                let (dividend, by) = (self.mantissa << 24, divisor.mantissa >> 8);
                let quotient = (dividend / by) << 1 | u64::from(2 * (dividend % by) >= by);
                Working::nearly_normal(self.negative != divisor.negative && exponent != 1, exponent, quotient << 6)
            }
        }
    }
}

#[inline(always)]
fn may_meet_multiply_bug(multiplier: u64) -> bool {
    multiplier & 0xFF_0000 == 0 && multiplier & 0xFFFF != 0
}

#[cold]
fn product_by_bytes(multiplicand: u64, multiplier: u64) -> u64 {
    let (mut product, mut after_zero) = (0, false);
    for &byte in &multiplier.to_le_bytes()[..5] {
        product = ((product & !0xFF) + u64::from(byte) * multiplicand) >> 8;
        // The multiply bug: the second of two zero bytes shifts one bit too far.
        if std::mem::replace(&mut after_zero, byte == 0) && byte == 0 {
            product = product >> 9 << 8 | product & 0xFF;
        }
    }
    product
}

/// From the five bytes of a stored number, exponent first.
pub const fn from_stored(stored: u64) -> f64 {
    match stored >> 32 {
        0 => 0.0,
        exponent => f64::from_bits(
            (stored >> 31 & 1) << 63 | (exponent + super::MICROSOFT_BIAS as u64) << 52 | stored << 33 >> 12,
        ),
    }
}

pub fn from_bytes([exponent, first, second, third, fourth]: [u8; 5]) -> f64 {
    from_stored(u64::from_be_bytes([0, 0, 0, exponent, first, second, third, fourth]))
}

/// What does not fit is cut off.
pub fn to_bytes(value: f64) -> [u8; 5] {
    let Working { negative, exponent, mantissa } = Working::of(value);
    let [first, second, third, fourth] =
        ((mantissa >> 8) as u32 & !(1 << 31) | u32::from(negative) << 31).to_be_bytes();
    [exponent.min(255) as u8, first, second, third, fourth]
}

/// Drops the rounding byte, halves away from zero.
#[inline]
pub fn round(value: f64) -> Outcome<f64> {
    Working::of(f64::from_bits((value.to_bits() + (1 << 20)) & !((1 << 21) - 1))).checked().map(Working::value)
}

#[inline]
pub fn add(left: f64, right: f64) -> Outcome<f64> {
    Working::of(left).plus(Working::of(right)).map(Working::value)
}

pub fn subtract(left: f64, right: f64) -> Outcome<f64> {
    add(left, -right)
}

#[inline]
pub fn multiply(left: f64, right: f64) -> Outcome<f64> {
    Working::of(left).times(Working::of(right)).map(Working::value)
}

pub fn divide(left: f64, right: f64) -> Outcome<f64> {
    Working::of(left).over(Working::of(right)).map(Working::value)
}

/// -1, 0 or 1 as `left` is below, equal to or above `right`, whose rounding carries no further than its last byte.
pub fn order(left: f64, right: f64) -> f64 {
    let sign = |ordering: Option<std::cmp::Ordering>| ordering.map_or(0.0, |ordering| f64::from(ordering as i8));
    let (stored, working) = (Working::of(left), Working::of(right));
    let head = |number: Working| (number.negative, number.exponent, number.mantissa >> 16);
    if head(stored) != head(working) {
        return sign(left.partial_cmp(&right));
    }
    let (last, rounded) = (stored.mantissa >> 8 & 0xFF, ((working.mantissa & 0xFFFF) + 128) >> 8);
    let magnitude = if (last, rounded) == (0, 256) { 0.0 } else { sign(last.partial_cmp(&rounded)) };
    if stored.negative { 0.0 - magnitude } else { magnitude }
}

/// `INT`. A number of 2^31 or more keeps its rounding byte.
#[inline]
pub fn floor(value: f64) -> f64 {
    if value.abs() < 2_147_483_648.0 { value.floor() } else { value }
}

/// The limit as `FOR` keeps it: a positive one that rounds up to a power of two loses its top bit to the sign.
pub fn loop_limit(value: f64) -> Outcome<f64> {
    let rounded = round(value)?;
    Ok(if value > 0.0 && Working::of(rounded).exponent > Working::of(value).exponent {
        -rounded / 2.0
    } else {
        rounded
    })
}
