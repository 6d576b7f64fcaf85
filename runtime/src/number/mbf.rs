//! Microsoft Binary Format: the floats of the BASICs before QuickBASIC 4.
//!
//! The mantissa comes first, low byte first, with the sign in place of its leading 1. The last byte is the exponent,
//! biased by 128 for a mantissa in 0.5..1; an exponent of 0 is zero.

use crate::{Fault, Outcome, require};

/// The difference between an IEEE double's exponent field and ours, for the same value.
const BIAS_DIFFERENCE: i64 = 1022 - 128;

/// `SIZE` is 4 or 8. For 4, `value` must have no more than 24 significant bits.
pub fn from_double<const SIZE: usize>(value: f64) -> Outcome<[u8; SIZE]> {
    let bits = value.to_bits();
    let exponent = (bits >> 52 & 0x7FF) as i64 - BIAS_DIFFERENCE;
    require(exponent <= 255, Fault::Overflow)?;
    let packed = if exponent > 0 { (exponent as u64) << 56 | (bits >> 63) << 55 | bits << 12 >> 9 } else { 0 };
    Ok(std::array::from_fn(|index| packed.to_le_bytes()[8 - SIZE + index]))
}

/// Rounds the 56 bits of a double to the nearest 53.
pub fn to_double<const SIZE: usize>(bytes: [u8; SIZE]) -> f64 {
    let mut padded = [0; 8];
    padded[8 - SIZE..].copy_from_slice(&bytes);
    let packed = u64::from_le_bytes(padded);
    let exponent = (packed >> 56) as i32;
    let magnitude = libm::ldexp((packed << 8 | 1 << 63) as f64, exponent - 128 - 64);
    match (exponent, packed >> 55 & 1) {
        (0, _) => 0.0,
        (_, 0) => magnitude,
        _ => -magnitude,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn converts_both_ways() {
        assert_eq!(from_double::<4>(1.0).unwrap(), [0, 0, 0, 0x81]);
        assert_eq!(from_double::<4>(-12.75).unwrap(), [0, 0, 0xCC, 0x84]);
        assert_eq!(to_double(from_double::<8>(-0.1).unwrap()), -0.1);
        assert_eq!(to_double(from_double::<8>(1e-60).unwrap()), 0.0);
        assert!(from_double::<8>(1e39).is_err());
    }
}
