//! The numeric functions, and numbers from text.

use jiffy_runtime::{Outcome, Runtime};

use super::{ensure, error};

/// Modulo 2^64. Nothing if there are no digits, or anything else.
pub fn digits(text: &[u8], radix: u32) -> Option<i64> {
    text.first()?;
    text.iter().try_fold(0i64, |number, &digit| {
        Some(number.wrapping_mul(radix.into()).wrapping_add(char::from(digit).to_digit(radix)?.into()))
    })
}

fn signed(text: &[u8], radix: u32) -> i64 {
    text.strip_prefix(b"-")
        .map_or_else(|| digits(text, radix), |rest| digits(rest, radix).map(i64::wrapping_neg))
        .unwrap_or(0)
}

fn real(text: &[u8]) -> Option<f64> {
    let text = str::from_utf8(text.trim_ascii()).ok()?;
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte)))
}

pub fn checked_radix(radix: i64) -> Outcome<u32> {
    ensure((2..=36).contains(&radix), || "Invalid radix (not in range between 2 and 36)".into()).map(|()| radix as u32)
}

fn rotated(value: i64, count: i64, width: i64) -> i64 {
    let width = if (1..=64).contains(&width) { width } else { 64 };
    let (mask, count) = (u128::MAX >> (128 - width), count.rem_euclid(width));
    let value = value as u128 & mask;
    ((value << count | value >> (width - count)) & mask) as i64
}

fn shift_count(count: i64, word: &str) -> Outcome<i64> {
    ensure((0..64).contains(&count), || format!("{word} count out of range (0..63)")).map(|()| count)
}

pub fn secure_bits() -> Outcome<u64> {
    getrandom::u64().or_else(|_| error("No source of random numbers"))
}

/// SplitMix64, from a secure seed.
#[derive(Default)]
struct Generator(Option<u64>);

fn quick_bits(runtime: &mut Runtime) -> Outcome<u64> {
    let Generator(state) = runtime.own();
    let next = *state.insert(state.map_or_else(secure_bits, Ok)?.wrapping_add(0x9E37_79B9_7F4A_7C15));
    let mixed = [(30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB)]
        .into_iter()
        .fold(next, |bits, (shift, factor)| (bits ^ bits >> shift).wrapping_mul(factor));
    Ok(mixed ^ mixed >> 31)
}

/// Draws again whenever bits would favour the low end.
pub fn between(first: i64, second: i64, mut bits: impl FnMut() -> Outcome<u64>) -> Outcome<i64> {
    let count = u128::from(first.abs_diff(second)) + 1;
    loop {
        let drawn = u128::from(bits()?);
        if drawn < (1 << 64) / count * count {
            return Ok(first.min(second).wrapping_add((drawn % count) as i64));
        }
    }
}

fn inverse(word: &str, number: f64, function: fn(f64) -> f64) -> Outcome<f64> {
    ensure(number.abs() <= 1.0 || number.is_nan(), || format!("{word} argument out of range (-1..1)"))
        .map(|()| function(number))
}

builtins! {
    /// Of an angle in radians.
    SIN = "SIN" real (angle: f64) -> f64 { libm::sin(angle) }
    /// Of an angle in radians.
    COS = "COS" real (angle: f64) -> f64 { libm::cos(angle) }
    /// Of an angle in radians.
    TAN = "TAN" real (angle: f64) -> f64 { libm::tan(angle) }
    /// In radians. `ATN` is the same.
    ATAN = "ATAN" real (number: f64) -> f64 { libm::atan(number) }
    /// The angle of a vector, in radians.
    ATAN2 = "ATAN2" real (y: f64, x: f64) -> f64 { libm::atan2(y, x) }
    /// In radians.
    ASN = "ASN" real (number: f64) -> f64 { inverse("ASN", number, libm::asin)? }
    /// In radians.
    ACS = "ACS" real (number: f64) -> f64 { inverse("ACS", number, libm::acos)? }
    /// e raised to a power.
    EXP = "EXP" real (power: f64) -> f64 { libm::exp(power) }
    /// The natural logarithm. `LN` is the same.
    LOG = "LOG" real (number: f64) -> f64 { ensure(number > 0.0 || number.is_nan(), || "LOG argument must be > 0".into()).map(|()| libm::log(number))? }
    /// A power.
    POW = "POW" real (base: f64, exponent: f64) -> f64 { libm::pow(base, exponent) }
    /// The remainder, with the sign of the dividend.
    FMOD = "FMOD" real (dividend: f64, divisor: f64) -> f64 { ensure(divisor != 0.0, || "FMOD divide by zero".into()).map(|()| jiffy_runtime::number::remainder(dividend, divisor))? }
    /// The smaller real.
    MINR = "MINR" real (first: f64, second: f64) -> f64 { if first < second { first } else { second } }
    /// The larger real.
    MAXR = "MAXR" real (first: f64, second: f64) -> f64 { if first > second { first } else { second } }
    /// From radians.
    DEG = "DEG" real (angle: f64) -> f64 { angle.to_degrees() }
    /// From degrees.
    RAD = "RAD" real (angle: f64) -> f64 { angle.to_radians() }
    /// For `ROUND`.
    NEAREST = "nearest" real (number: f64) -> f64 { number.round() }

    /// A colour, as `&RRGGBB`.
    RGB = "RGB" pure (red: i64, green: i64, blue: i64) -> i64 { (red & 255) << 16 | (green & 255) << 8 | blue & 255 }
    /// Shifts left.
    SHL = "SHL" pure (value: i64, count: i64) -> i64 { value << shift_count(count, "SHL")? }
    /// Shifts right, bringing in zeros.
    SHR = "SHR" pure (value: i64, count: i64) -> i64 { (value as u64 >> shift_count(count, "SHR")?) as i64 }
    /// `SHL` with the count clamped.
    BITSHL = "BITSHL" pure (value: i64, count: i64) -> i64 { value << count.clamp(0, 63) }
    /// `SHR` with the count clamped.
    BITSHR = "BITSHR" pure (value: i64, count: i64) -> i64 { (value as u64 >> count.clamp(0, 63)) as i64 }
    /// Rotates the low bits left.
    BITROL = "BITROL" pure (value: i64, count: i64, width: i64) -> i64 { rotated(value, count, width) }
    /// Rotates the low bits right.
    BITROR = "BITROR" pure (value: i64, count: i64, width: i64) -> i64 { rotated(value, count.wrapping_neg(), width) }
    /// A random integer between the two, inclusive.
    RND = "RND" effect[runtime] (first: i64, second: i64) -> i64 { between(first, second, || quick_bits(runtime))? }
    /// The same, fit for secrets.
    SECRND = "SECRND" effect[_] (first: i64, second: i64) -> i64 { between(first, second, secure_bits)? }

    /// The whole part of a decimal number, or 0 for any other text.
    VAL = "VAL" pure (text: &[u8]) -> i64 {
        let text = text.trim_ascii();
        let (whole, fraction) = text.split_at(text.iter().position(|&byte| byte == b'.').unwrap_or(text.len()));
        if fraction.iter().skip(1).all(u8::is_ascii_digit) { whole.strip_prefix(b"+").map_or_else(|| signed(whole, 10), |rest| digits(rest, 10).unwrap_or(0)) } else { 0 }
    }
    /// Reads hexadecimal digits.
    HEXVAL = "HEXVAL" pure (text: &[u8]) -> i64 { digits(text, 16).unwrap_or(0) }
    /// Reads octal digits.
    OCTVAL = "OCTVAL" pure (text: &[u8]) -> i64 { digits(text, 8).unwrap_or(0) }
    /// Reads digits in any base.
    RADIX = "RADIX" pure (text: &[u8], radix: i64) -> i64 { signed(text, checked_radix(radix)?) }
    /// Reads a real.
    REALVAL = "REALVAL" pure (text: &[u8]) -> f64 { real(text).map_or_else(|| error("Malformed number"), Ok)? }
    /// The same for `INPUT`, where bad text gives 0.
    TYPED_REAL = "typed real" pure (text: &[u8]) -> f64 { real(text).unwrap_or(0.0) }
}
