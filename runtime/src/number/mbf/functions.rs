//! The mathematical functions and `RND`, which all work in single precision. Constants are written exponent first.

use super::*;
use crate::number::Emulated;

const LOGARITHM_ABOVE: [f32; 4] = series([0x8319F79A, 0x83436324, 0x848DCD75, 0x82837FA9]);
const LOGARITHM_BELOW: [f32; 4] = series([0x81000000, 0x834DB0E2, 0x8311720A, 0x7F3504F4]);
const EXPONENTIAL_SERIES: [f32; 7] =
    series([0x7459887C, 0x772697E0, 0x7A1E1DC4, 0x7C63505E, 0x7E75FE1A, 0x80317218, 0x81000000]);
const SINE_SERIES: [f32; 5] = series([0x861ED7FB, 0x87992665, 0x87233458, 0x86A55DE1, 0x83490FDB]);
const ARCTANGENT_SERIES: [f32; 9] = series([
    0x783BD74A, 0x7B846E02, 0x7C2FC1FE, 0x7D9A3174, 0x7D5A3D84, 0x7E917FC8, 0x7E4CBBE4, 0x7FAAAA6C, 0x81000000,
]);

const LOG_TWO: u64 = 0x80317218;
const LOG2_E: u64 = 0x8138AA3B;
const ONE: Single = Single::from_bits(0x81000000);
const HALF: Single = Single::from_bits(0x80000000);
const QUARTER: Single = Single::from_bits(0x7F000000);
const HALF_PI: Single = Single::from_bits(0x81490FDB);

/// The last bit of a single, among those of a double.
const LAST_BIT: u64 = 1 << 29;
/// Below this no product with a constant overflows, in either format.
const MODEST: f64 = 1e30;

// The series are computed in IEEE singles, which differ from the original's only in the cases that are set apart here,
// and near the ends of the range. No term is so small that a product which underflows could matter to it.

/// A product or a sum of singles, halves away from zero. None comes so near a half that the nudge could take it past.
#[inline(always)]
fn rounded(exact: f64) -> f32 {
    (exact * (1.0 + f64::EPSILON)) as f32
}

#[inline(always)]
fn product(left: f32, right: f32) -> f32 {
    let is_half = (f64::from(left) * f64::from(right)).to_bits() % LAST_BIT == LAST_BIT / 2;
    if is_half { as_original(Single::times, left, right) } else { left * right }
}

/// The original cuts the smaller term, which can show only if that is taken away.
#[inline(always)]
fn sum(left: f32, right: f32) -> f32 {
    let exact = f64::from(left) + f64::from(right);
    let is_near_half = (exact.to_bits() + LAST_BIT / 2 + LAST_BIT / 128) % LAST_BIT < LAST_BIT / 128;
    let is_below_power_of_two = (exact.to_bits() + 2 * LAST_BIT) % (1 << 52) < 2 * LAST_BIT;
    let is_doubtful = (is_near_half | is_below_power_of_two) && (left < 0.0) != (right < 0.0);
    if is_doubtful { as_original(Single::plus, left, right) } else { rounded(exact) }
}

#[cold]
#[inline(never)]
fn as_original(operation: fn(Single, Single) -> Outcome<Single>, left: f32, right: f32) -> f32 {
    let result = || operation(Single::from_ieee(left.into())?, Single::from_ieee(right.into())?);
    result().map_or(f32::INFINITY, |result| result.to_ieee() as f32)
}

const fn constant(bits: u64) -> f32 {
    Single::from_bits(bits).to_ieee() as f32
}

const fn series<const COUNT: usize>(bits: [u64; COUNT]) -> [f32; COUNT] {
    let (mut terms, mut index) = ([0.0; COUNT], 0);
    while index < COUNT {
        terms[index] = constant(bits[index]);
        index += 1;
    }
    terms
}

/// Of a value that is at most 1.
#[inline(always)]
fn polynomial<const COUNT: usize>(value: f32, terms: &[f32; COUNT]) -> f32 {
    let mut total = terms[0];
    for &term in &terms[1..] {
        total = sum(product(total, value), term);
    }
    total
}

#[inline(always)]
fn odd_polynomial<const COUNT: usize>(value: Single, terms: &[f32; COUNT]) -> Outcome<Single> {
    let plain = value.to_ieee();
    Single::from_ieee(polynomial(rounded(plain * plain), terms).into())?.times(value)
}

/// This and the next three take and give singles as doubles.
#[inline(always)]
pub fn logarithm(value: f64) -> Outcome<f64> {
    require(value > 0.0, Fault::IllegalArgument)?;
    let fraction = f32::from_bits(((value.to_bits() / LAST_BIT) as u32 % (1 << 23)) | 0.5f32.to_bits());
    let exponent = (value.to_bits() >> 52) as i32 - MICROSOFT_BIAS - 128;
    let [above, below] = [polynomial(fraction, &LOGARITHM_ABOVE), polynomial(fraction, &LOGARITHM_BELOW)];
    // A quotient is never a half.
    Ok(product(sum(above / below, exponent as f32), const { constant(LOG_TWO) }).into())
}

#[inline(always)]
pub fn exponential(value: f64) -> Outcome<f64> {
    if value.abs() > MODEST {
        Single::from_ieee(value)?.times(Single::from_bits(LOG2_E))?;
    }
    let power = rounded(value * f64::from(const { constant(LOG2_E) }));
    if power <= -128.0 {
        return Ok(0.0);
    } else if power >= 127.0 {
        return Single::saturated(false, false);
    } else if power.abs() < 0.5f32.powi(25) {
        return Ok(1.0);
    }
    let whole = power as i32 - i32::from(power < power as i32 as f32);
    let mantissa = f64::from(polynomial(sum(power, -whole as f32), &EXPONENTIAL_SERIES));
    if whole.abs() > 120 {
        return Ok(Single::from_ieee(mantissa)?.times(ONE.scaled(whole)?)?.to_ieee());
    }
    Ok(mantissa * f64::from_bits(((1023 + whole) as u64) << 52))
}

pub fn power(base: f64, exponent: f64) -> Outcome<f64> {
    if exponent == 0.0 {
        return Ok(1.0);
    } else if base == 0.0 {
        return if exponent < 0.0 { Single::saturated(false, true) } else { Ok(0.0) };
    }
    require(base > 0.0 || exponent.fract() == 0.0, Fault::IllegalArgument)?;
    let (is_negative, logarithm) = (base < 0.0 && exponent % 2.0 != 0.0, logarithm(base.abs())?);
    let scaled = match logarithm * exponent {
        exact if exact.abs() < MODEST => Ok(rounded(exact).into()),
        _ => Emulated::MbfMultiply.apply(logarithm, exponent),
    };
    match scaled.and_then(exponential) {
        Ok(magnitude) => Ok(if is_negative { 0.0 - magnitude } else { magnitude }),
        Err(_) => Single::saturated(is_negative, false),
    }
}

pub fn square_root(value: f64) -> Outcome<f64> {
    if value == 0.0 { Ok(0.0) } else { exponential(logarithm(value)? / 2.0) }
}

pub fn sine(angle: Single) -> Outcome<Single> {
    if angle.exponent < 0x77 {
        return Ok(angle);
    } else if angle.negative {
        return sine(angle.negated()).map(Single::negated);
    }
    let turns = angle.times(Single::from_bits(0x7E22F983))?;
    let mut fraction = turns.minus(turns.floor()?)?;
    if fraction.order(QUARTER).is_ge() {
        fraction = QUARTER.minus(fraction.minus(QUARTER)?.minus(HALF)?.magnitude())?.negated();
    }
    odd_polynomial(fraction, &SINE_SERIES)
}

pub fn cosine(angle: Single) -> Outcome<Single> {
    sine(angle.plus(HALF_PI)?)
}

pub fn tangent(angle: Single) -> Outcome<Single> {
    sine(angle)?.over(cosine(angle)?)
}

pub fn arctangent(value: Single) -> Outcome<Single> {
    match value.exponent {
        _ if value.negative => arctangent(value.negated()).map(Single::negated),
        ..0x81 => odd_polynomial(value, &ARCTANGENT_SERIES),
        _ => HALF_PI.minus(odd_polynomial(ONE.over(value)?, &ARCTANGENT_SERIES)?),
    }
}

/// MBASIC's random numbers: a product and a sum from two rotating tables, with the result's bytes shuffled.
pub struct Random {
    last: Single,
    factor: u8,
    term: u8,
    draws: u8,
}

impl Default for Random {
    fn default() -> Random {
        Random { last: Single::from_bits(0x804FC752), factor: 0, term: 0, draws: 0 }
    }
}

impl Random {
    /// `RND(argument)`: a negative argument seeds the generator, and zero repeats the last value.
    pub fn draw(&mut self, argument: Single) -> Outcome<Single> {
        const FACTORS: [u64; 8] =
            [0x99CA4A35, 0x98761C39, 0x98B39522, 0x9847DD0A, 0x9999D153, 0x989F1A0A, 0x98CDBC65, 0x983E77D6];
        const TERMS: [u64; 3] = [0x6846B168, 0x6992E999, 0x6875D110];
        if argument.negative {
            (self.factor, self.term, self.draws) = (255, 0, 255);
            self.mix(argument)?;
        } else if !argument.is_zero() {
            self.factor = self.factor.wrapping_add(1) & 7;
            let product = self.last.times(Single::from_bits(FACTORS[usize::from(self.factor)]))?;
            self.mix(product.plus(Single::from_bits(TERMS[usize::from(self.term)]))?)?;
            self.term = (self.term + 1) % 3;
        }
        Ok(self.last)
    }

    fn mix(&mut self, value: Single) -> Outcome<()> {
        let [first, mut middle, mut low, extra] = (value.to_bits() as u32).to_le_bytes();
        let mut high = first ^ 0x4F;
        self.draws = self.draws.wrapping_add(1);
        if self.draws == 171 {
            (self.draws, high, middle, low) = (0, high.wrapping_add(1), middle.wrapping_sub(1), low.wrapping_add(1));
        }
        self.last = Single::finish(false, 128, u32::from_be_bytes([high, middle, low, extra]).into())?;
        Ok(())
    }

    /// Only two bytes of the state are replaced, so the same seed twice does not repeat a sequence.
    pub fn randomize(&mut self, seed: i16) -> Outcome<()> {
        self.last = Single::from_bits(self.last.to_bits() & 0xFF00_00FF | u64::from(seed as u16) << 8);
        self.draw(ONE).map(drop)
    }
}
