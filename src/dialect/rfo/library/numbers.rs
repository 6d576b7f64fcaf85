//! The numeric functions, and numbers as Java prints and reads them.

use jiffy_runtime::Outcome;
use num_bigint::BigUint;
use num_integer::Integer;

use super::text::{decode, find, units};
use super::{ensure, error};

/// The shortest digits that identify a finite number's magnitude, and the power of ten of the first.
pub fn shortest(number: f64) -> (String, i32) {
    let text = format!("{:e}", number.abs());
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (digits.replace('.', ""), exponent.parse().unwrap_or(0))
}

pub fn to_text(number: f64) -> String {
    let sign = if number.is_sign_negative() { "-" } else { "" };
    if number.is_nan() {
        "NaN".into()
    } else if number.is_infinite() {
        format!("{sign}Infinity")
    } else if number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        if number.fract() == 0.0 { format!("{sign}{}.0", number.abs() as u32) } else { number.to_string() }
    } else {
        let (digits, exponent) = shortest(number);
        format!("{sign}{}.{}E{exponent}", &digits[..1], if digits.len() > 1 { &digits[1..] } else { "0" })
    }
}

/// Java's syntax, with blanks and control codes around it.
pub fn parse(text: &str) -> Option<f64> {
    let text = text.trim_matches(|character| character <= ' ');
    let (sign, unsigned) =
        text.strip_prefix('-').map_or((1.0, text.strip_prefix('+').unwrap_or(text)), |rest| (-1.0, rest));
    let bare = unsigned.strip_suffix(['d', 'D', 'f', 'F']).unwrap_or(unsigned);
    let magnitude = if let Some(hexadecimal) = bare.strip_prefix("0x").or(bare.strip_prefix("0X")) {
        let (digits, exponent) = hexadecimal.split_once(['p', 'P'])?;
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let mantissa = u128::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
        libm::scalbn(mantissa as f64, exponent.parse::<i32>().ok()?.saturating_sub(4 * fraction.len() as i32))
    } else if ["NaN", "Infinity"].contains(&unsigned)
        || bare.starts_with(|first: char| first.is_ascii_digit() || first == '.')
    {
        bare.parse().ok()?
    } else {
        return None;
    };
    Some(sign * magnitude)
}

/// With an optional sign. Only the low 64 bits are kept.
fn parse_bits(text: &[u8], radix: u32) -> Outcome<f64> {
    let text = decode(text);
    let digits = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let bits = digits.chars().try_fold(0i64, |bits, digit| {
        Some(bits.wrapping_mul(radix.into()).wrapping_add(digit.to_digit(radix)?.into()))
    });
    match bits.filter(|_| !digits.is_empty()) {
        Some(bits) => Ok(if text.starts_with('-') { bits.wrapping_neg() } else { bits } as f64),
        None => error(format!("Not a valid number: {text}")),
    }
}

/// On the exact binary value.
fn round_to_places(number: f64, places: i32, mode: &str) -> Outcome<f64> {
    ensure(places >= 0, &format!("Decimal place count ({places}) must be >= 0"))?;
    ensure(["hd", "he", "hu", "d", "u", "f", "c"].contains(&mode), &format!("Invalid rounding mode: {mode}"))?;
    let (fraction, exponent) = libm::frexp(number.abs());
    // A double has no more decimal places than binary ones.
    if !number.is_finite() || places >= 53 - exponent {
        return Ok(number + 0.0);
    }
    let scaled = BigUint::from(libm::scalbn(fraction, 53) as u64) * BigUint::from(10u8).pow(places as u32);
    let divisor = BigUint::from(1u8) << (53 - exponent);
    let (quotient, remainder) = scaled.div_rem(&divisor);
    let (is_inexact, half) = (remainder != BigUint::ZERO, (remainder * 2u8).cmp(&divisor));
    let goes_up = match mode {
        "hd" => half.is_gt(),
        "hu" => half.is_ge(),
        "he" => half.is_gt() || half.is_eq() && quotient.is_odd(),
        "d" => false,
        "u" => is_inexact,
        _ => is_inexact && (mode == "f") == (number < 0.0),
    };
    let magnitude: f64 = format!("{}e-{places}", quotient + u8::from(goes_up)).parse().unwrap_or(0.0);
    Ok(magnitude.copysign(number) + 0.0)
}

/// `java.util.Random`
#[derive(Default)]
pub struct Generator(Option<u64>);

impl Generator {
    const MULTIPLIER: u64 = 0x5_DEEC_E66D;

    pub fn next(&mut self) -> f64 {
        let seed = self.0.get_or_insert_with(|| getrandom::u64().unwrap_or(Self::MULTIPLIER));
        let [high, low] = [26, 27].map(|bits| {
            *seed = seed.wrapping_mul(Self::MULTIPLIER).wrapping_add(11) & ((1 << 48) - 1);
            *seed >> (48 - bits)
        });
        (high << 27 | low) as f64 / (1u64 << 53) as f64
    }
}

builtins! {
    /// -1, 0 or 1.
    SGN = "SGN" real (number: f64) -> f64 { if number == 0.0 { number } else { number.signum() } }
    /// The cube root.
    CBRT = "CBRT" real (number: f64) -> f64 { libm::cbrt(number) }
    /// The length of a vector.
    HYPOT = "HYPOT" real (x: f64, y: f64) -> f64 { libm::hypot(x, y) }
    /// The same as `^`.
    POW = "POW" real (base: f64, exponent: f64) -> f64 {
        let is_undefined = exponent.is_nan() || base.abs() == 1.0 && exponent.is_infinite();
        if exponent == 2.0 { base * base } else if is_undefined { f64::NAN } else { libm::pow(base, exponent) }
    }
    /// `/=`, for which a divisor of zero is no error.
    QUOTIENT = "quotient" real (dividend: f64, divisor: f64) -> f64 { dividend / divisor }
    /// e raised to a power.
    EXP = "EXP" real (power: f64) -> f64 { libm::exp(power) }
    /// The natural logarithm.
    LOG = "LOG" real (number: f64) -> f64 { libm::log(number) }
    /// The decimal logarithm.
    LOG10 = "LOG10" real (number: f64) -> f64 { libm::log10(number) }
    /// Of an angle in radians.
    SIN = "SIN" real (angle: f64) -> f64 { libm::sin(angle) }
    /// Of an angle in radians.
    COS = "COS" real (angle: f64) -> f64 { libm::cos(angle) }
    /// Of an angle in radians.
    TAN = "TAN" real (angle: f64) -> f64 { libm::tan(angle) }
    /// In radians.
    ASIN = "ASIN" real (number: f64) -> f64 { ensure(number.abs() <= 1.0 || number.is_nan(), "ASIN parameter out of range").map(|()| libm::asin(number))? }
    /// In radians.
    ACOS = "ACOS" real (number: f64) -> f64 { ensure(number.abs() <= 1.0 || number.is_nan(), "ACOS parameter out of range").map(|()| libm::acos(number))? }
    /// In radians.
    ATAN = "ATAN" real (number: f64) -> f64 { libm::atan(number) }
    /// The angle of a vector, in radians.
    ATAN2 = "ATAN2" real (y: f64, x: f64) -> f64 { libm::atan2(y, x) }
    /// The hyperbolic sine.
    SINH = "SINH" real (number: f64) -> f64 { libm::sinh(number) }
    /// The hyperbolic cosine.
    COSH = "COSH" real (number: f64) -> f64 { libm::cosh(number) }
    /// From radians.
    TODEGREES = "TODEGREES" real (angle: f64) -> f64 { angle * (180.0 / std::f64::consts::PI) }
    /// From degrees.
    TORADIANS = "TORADIANS" real (angle: f64) -> f64 { angle * (std::f64::consts::PI / 180.0) }
    /// The sign, and the digits that are printed after the point.
    FRAC = "FRAC" real (number: f64) -> f64 {
        let text = number.abs().to_string();
        let fraction = text.find('.').and_then(|point| text[point..].parse().ok()).unwrap_or(if number.is_finite() { 0.0 } else { f64::NAN });
        fraction.copysign(number)
    }
    /// To a whole number, halves up; or to some places in a mode: HD, HE, HU, D, U, F or C.
    ROUND = "ROUND" pure (number: f64, places: Option<f64>, mode: Option<&[u8]>) -> f64 {
        match places {
            Some(places) => round_to_places(number, places as i32, &mode.map_or("hd".into(), |mode| decode(mode).to_lowercase()))?,
            None => (number.floor() as i64).saturating_add((number - number.floor() >= 0.5).into()) as f64,
        }
    }
    /// Shifts 64 bits right, or by a negative count left.
    SHIFT = "SHIFT" real (value: f64, count: f64) -> f64 {
        let (value, count) = (value as i64, count as i32);
        (if count < 0 { value.wrapping_shl(count.unsigned_abs()) } else { value.wrapping_shr(count as u32) }) as f64
    }
    /// Reads hexadecimal digits.
    HEX = "HEX" pure (digits: &[u8]) -> f64 { parse_bits(digits, 16)? }
    /// Reads octal digits.
    OCT = "OCT" pure (digits: &[u8]) -> f64 { parse_bits(digits, 8)? }
    /// Reads binary digits.
    BIN = "BIN" pure (digits: &[u8]) -> f64 { parse_bits(digits, 2)? }
    /// Reads a number, which must be all that there is.
    VAL = "VAL" pure (text: &[u8]) -> f64 {
        let text = decode(text);
        ensure(!text.trim().is_empty(), "VAL of empty string is not valid")?;
        parse(&text).map_or_else(|| error(format!("Not a valid number: {}", text.trim())), Ok)?
    }
    /// Whether `VAL` would take it.
    IS_NUMBER = "IS_NUMBER" pure (text: &[u8]) -> f64 { parse(&decode(text)).is_some().into() }
    /// Where `wanted` is, or 0. A negative start searches backwards from that far from the end.
    IS_IN = "IS_IN" pure (wanted: &[u8], text: &[u8], start: Option<f64>) -> f64 {
        let (wanted, text, start) = (units(wanted), units(text), start.map_or(1, |start| start as i32) as isize);
        let found = match usize::try_from(start).map(|start| start.saturating_sub(1).min(text.len())) {
            Ok(skipped) => find(&text[skipped..], wanted).map(|index| skipped + index),
            Err(_) => text.len().checked_add_signed(start).and_then(|last| (0..=last).rfind(|&index| text[index..].starts_with(wanted))),
        };
        found.map_or(0.0, |index| index as f64 + 1.0)
    }
    /// The length of `wanted` if it is there, or 0.
    STARTS_WITH = "STARTS_WITH" pure (wanted: &[u8], text: &[u8], start: Option<f64>) -> f64 {
        let (wanted, text, start) = (units(wanted), units(text), start.map_or(1, |start| start as i32));
        ensure(start >= 1, "Start value must be >= 1")?;
        if text[(start as usize).min(text.len()).saturating_sub(1)..].starts_with(wanted) { wanted.len() as f64 } else { 0.0 }
    }
    /// Where `wanted` begins if it ends the text, or 0.
    ENDS_WITH = "ENDS_WITH" pure (wanted: &[u8], text: &[u8]) -> f64 { text.strip_suffix(wanted).map_or(0.0, |rest| (rest.len() / 2 + 1) as f64) }
    /// Seeds `RND`. With no seed, or 0, it is unpredictable.
    RANDOMIZE = "RANDOMIZE" effect[runtime] (seed: Option<f64>) -> f64 {
        *runtime.own() = Generator(seed.map(|seed| seed as i64 as u64).filter(|&seed| seed != 0).map(|seed| seed ^ Generator::MULTIPLIER));
        0.0
    }
    /// A random number from 0 up to 1.
    RND = "RND" effect[runtime] () -> f64 { runtime.own::<Generator>().next() }
    /// Milliseconds from some moment before the run.
    CLOCK = "CLOCK" effect[runtime] () -> f64 { runtime.clock.running_time().as_millis() as f64 }
    /// Always 0.
    BACKGROUND = "BACKGROUND" pure () -> f64 { 0.0 }
}
