//! Mathematics, random numbers, and numbers as bytes.

use jiffy_runtime::number::{FloatType, IntType, mbf, parse};
use jiffy_runtime::{Fault, Outcome, fail, require};

use super::input::ask;
use crate::dialect::qb::syntax::INTEGER;

fn leading<const SIZE: usize>(bytes: &[u8]) -> Outcome<[u8; SIZE]> {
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

    /// The next random number in 0..1. Zero repeats the last, and a negative argument seeds the generator.
    RANDOM = "RND" effect[runtime] (seed: Option<f32>) -> f32 { runtime.random.draw(seed.unwrap_or(1.0)) }
    /// Seeds `RND`, asking for a seed if none is given.
    RANDOMIZE = "RANDOMIZE" effect[runtime] (seed: Option<f64>) {
        match seed {
            Some(seed) => runtime.random.randomize(seed),
            None => {
                let reply = ask(&mut runtime.console, b"Random-number seed (-32768 to 32767)? ", false, &[INTEGER])?;
                runtime.random.set_middle(IntType::I16.round(parse::prefix(&reply)?)? as u16)
            }
        }
    }

    /// The 2 bytes of an `INTEGER`.
    MAKE_INTEGER = "MKI$" effect[_] (number: i16) -> Vec<u8> { number.to_le_bytes().into() }
    /// The 4 bytes of a `LONG`.
    MAKE_LONG = "MKL$" effect[_] (number: i32) -> Vec<u8> { number.to_le_bytes().into() }
    /// The 4 bytes of a `SINGLE`.
    MAKE_SINGLE = "MKS$" effect[_] (number: f32) -> Vec<u8> { number.to_le_bytes().into() }
    /// The 8 bytes of a `DOUBLE`.
    MAKE_DOUBLE = "MKD$" effect[_] (number: f64) -> Vec<u8> { number.to_le_bytes().into() }
    /// The 4 bytes of a `SINGLE` in Microsoft Binary Format.
    MAKE_OLD_SINGLE = "MKSMBF$" effect[_] (number: f32) -> Vec<u8> { mbf::from_double::<4>(number.into())?.into() }
    /// The 8 bytes of a `DOUBLE` in Microsoft Binary Format.
    MAKE_OLD_DOUBLE = "MKDMBF$" effect[_] (number: f64) -> Vec<u8> { mbf::from_double::<8>(number)?.into() }
    /// The inverse of `MKI$`.
    CONVERT_INTEGER = "CVI" pure (bytes: &[u8]) -> i16 { i16::from_le_bytes(leading(bytes)?) }
    /// The inverse of `MKL$`.
    CONVERT_LONG = "CVL" pure (bytes: &[u8]) -> i32 { i32::from_le_bytes(leading(bytes)?) }
    /// The inverse of `MKS$`.
    CONVERT_SINGLE = "CVS" pure (bytes: &[u8]) -> f32 { f32::from_le_bytes(leading(bytes)?) }
    /// The inverse of `MKD$`.
    CONVERT_DOUBLE = "CVD" pure (bytes: &[u8]) -> f64 { f64::from_le_bytes(leading(bytes)?) }
    /// The inverse of `MKSMBF$`.
    CONVERT_OLD_SINGLE = "CVSMBF" pure (bytes: &[u8]) -> f32 { FloatType::F32.fit(mbf::to_double::<4>(leading(bytes)?))? as f32 }
    /// The inverse of `MKDMBF$`.
    CONVERT_OLD_DOUBLE = "CVDMBF" pure (bytes: &[u8]) -> f64 { mbf::to_double::<8>(leading(bytes)?) }
}
