//! Mathematics in IEEE arithmetic, and integers as bytes.

use jiffy_runtime::{Fault, Outcome, fail, require};

pub fn leading<const SIZE: usize>(bytes: &[u8]) -> Outcome<[u8; SIZE]> {
    bytes.first_chunk().map_or_else(|| fail(Fault::IllegalArgument), |chunk| Ok(*chunk))
}

builtins! {
    /// The sine of an angle in radians.
    SINE = "SIN" real (angle: f64) -> f64 { libm::sin(angle) }
    /// The cosine of an angle in radians.
    COSINE = "COS" real (angle: f64) -> f64 { libm::cos(angle) }
    /// The tangent of an angle in radians.
    TANGENT = "TAN" real (angle: f64) -> f64 { libm::tan(angle) }
    /// The arctangent, in radians.
    ARCTANGENT = "ATN" real (number: f64) -> f64 { libm::atan(number) }
    /// e raised to a power.
    EXPONENTIAL = "EXP" real (power: f64) -> f64 { libm::exp(power) }
    /// The natural logarithm of a positive number.
    LOGARITHM = "LOG" real (number: f64) -> f64 {
        require(number > 0.0, Fault::IllegalArgument)?;
        libm::log(number)
    }
    /// The `^` operator.
    POWER = "power" real (base: f64, exponent: f64) -> f64 {
        let defined = base > 0.0 || if base == 0.0 { exponent >= 0.0 } else { exponent.fract() == 0.0 };
        require(defined, Fault::IllegalArgument)?;
        if exponent == 2.0 { base * base } else { libm::pow(base, exponent) }
    }

    /// The 2 bytes of an `INTEGER`.
    MAKE_INTEGER = "MKI$" effect[_] (number: i16) -> Vec<u8> { number.to_le_bytes().into() }
    /// The inverse of `MKI$`.
    CONVERT_INTEGER = "CVI" pure (bytes: &[u8]) -> i16 { i16::from_le_bytes(leading(bytes)?) }
}
