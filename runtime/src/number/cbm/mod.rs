//! The Commodore 64's arithmetic, bit for bit, its bugs included.
//!
//! A stored number has a 32-bit mantissa. A working value has 8 bits more, the rounding byte, and fits a double
//! exactly, so that is how values are passed. The left operand of an operator must have been [rounded](round).

mod functions;
mod text;

pub use functions::*;
pub use text::{format, format_native, parse};

use crate::{Fault, Outcome, fail};

const TOP_BIT: u64 = 1 << 39;

/// `mantissa × 2^(exponent - 168)`, or zero if the exponent is.
#[derive(Clone, Copy, Default)]
struct Working {
    negative: bool,
    exponent: i32,
    mantissa: u64,
}

impl Working {
    #[inline]
    fn of(value: f64) -> Working {
        let bits = value.to_bits();
        match (bits >> 52 & 0x7FF) as i32 - super::MICROSOFT_BIAS {
            ..=0 => Working::default(),
            exponent => Working { negative: value < 0.0, exponent, mantissa: bits << 12 >> 25 | TOP_BIT },
        }
    }

    #[inline]
    fn value(self) -> Outcome<f64> {
        match self.exponent {
            ..=0 => Ok(0.0),
            256.. => fail(Fault::Overflow),
            exponent => {
                let exponent = (exponent + super::MICROSOFT_BIAS) as u64;
                Ok(f64::from_bits(u64::from(self.negative) << 63 | exponent << 52 | self.mantissa << 25 >> 12))
            }
        }
    }

    /// A mantissa that is all rounding byte counts as zero.
    #[inline]
    fn normalised(negative: bool, exponent: i32, mantissa: u64) -> Outcome<f64> {
        if mantissa < 256 {
            return Ok(0.0);
        }
        let shift = mantissa.leading_zeros() - 24;
        Working { negative, exponent: exponent - shift as i32, mantissa: mantissa << shift }.value()
    }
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
    Working::of(f64::from_bits((value.to_bits() + (1 << 20)) & !((1 << 21) - 1))).value()
}

#[inline(always)]
pub fn add(left: f64, right: f64) -> Outcome<f64> {
    if left == 0.0 || right == 0.0 {
        return Ok(left + right);
    }
    let (left, right) = (Working::of(left), Working::of(right));
    let (big, small) = if left.exponent > right.exponent { (left, right) } else { (right, left) };
    let aligned = small.mantissa.checked_shr((big.exponent - small.exponent) as u32).unwrap_or(0);
    if big.negative != small.negative {
        return Working::normalised(
            big.negative != (aligned > big.mantissa),
            big.exponent,
            big.mantissa.abs_diff(aligned),
        );
    }
    // The comparison of equal exponents leaves the carry flag set.
    let sum = big.mantissa + aligned + u64::from(big.exponent == small.exponent);
    let carry = sum >> 40;
    Working { exponent: big.exponent + carry as i32, mantissa: sum >> carry, ..big }.value()
}

pub fn subtract(left: f64, right: f64) -> Outcome<f64> {
    add(left, -right)
}

#[inline(always)]
pub fn multiply(left: f64, right: f64) -> Outcome<f64> {
    let (left, right) = (Working::of(left), Working::of(right));
    let exponent = left.exponent + right.exponent - 128;
    if left.exponent == 0 || right.exponent == 0 || exponent <= 0 {
        return Ok(0.0);
    } else if exponent > 255 {
        return fail(Fault::Overflow);
    }
    // Without the bug, the bytes of the multiplier add up to the exact product, cut off.
    if right.mantissa & 0xFF_0000 != 0 || right.mantissa & 0xFFFF == 0 {
        let product = (u128::from(left.mantissa) * u128::from(right.mantissa)) >> 40;
        return Working::normalised(left.negative != right.negative, exponent, product as u64);
    }
    let (mut product, mut after_zero) = (0, false);
    for &byte in &right.mantissa.to_le_bytes()[..5] {
        product = ((product & !0xFF) + u64::from(byte) * left.mantissa) >> 8;
        // The multiply bug: the second of two zero bytes shifts one bit too far.
        if std::mem::replace(&mut after_zero, byte == 0) && byte == 0 {
            product = product >> 9 << 8 | product & 0xFF;
        }
    }
    Working::normalised(left.negative != right.negative, exponent, product)
}

pub fn divide(left: f64, right: f64) -> Outcome<f64> {
    if right == 0.0 {
        return fail(Fault::DivisionByZero);
    }
    let (left, right) = (Working::of(left), Working::of(round(right)?));
    match left.exponent - right.exponent + 129 {
        _ if left.exponent == 0 => Ok(0.0),
        256.. => fail(Fault::Overflow),
        exponent => {
            let quotient = ((u128::from(left.mantissa) << 33) / u128::from(right.mantissa)) as u64;
            Working::normalised(left.negative != right.negative && exponent != 1, exponent, quotient << 6)
        }
    }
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
