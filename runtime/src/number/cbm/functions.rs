//! The mathematical functions and `RND`, step for step as the ROM computes them.

use super::*;

const LOGARITHM_SERIES: [u64; 4] = [0x7F5E56CB79, 0x80139B0B64, 0x8076389316, 0x8238AA3B20];
const EXPONENTIAL_SERIES: [u64; 8] =
    [0x7134583E56, 0x74167EB31B, 0x772FEEE385, 0x7A1D841C2A, 0x7C6359580A, 0x7E75FDE7C6, 0x8031721810, 0x8100000000];
const SINE_SERIES: [u64; 6] = [0x84E61A2D1B, 0x862807FBF8, 0x8799688901, 0x872335DFE1, 0x86A55DE728, 0x83490FDAA2];
const ARCTANGENT_SERIES: [u64; 12] = [
    0x76B383BDD3,
    0x791EF4A6F5,
    0x7B83FCB010,
    0x7C0C1F67CA,
    0x7CDE53CBC1,
    0x7D1464704C, //
    0x7DB7EA517A,
    0x7D6330887E,
    0x7E9244993A,
    0x7E4CCC91C7,
    0x7FAAAAAA13,
    0x8100000000,
];

pub const PI: f64 = from_stored(0x82490FDAA1);
pub const FIRST_SEED: f64 = from_stored(0x804FC75258);
const HALF_PI: f64 = from_stored(0x81490FDAA2);
const TWO_PI: f64 = from_stored(0x83490FDAA2);
const ROOT_TWO: f64 = from_stored(0x813504F334);
const LOG_TWO: f64 = from_stored(0x80317217F8);
const LOG2_E: f64 = from_stored(0x8138AA3B29);

/// A series in fixed point, for a value in 0..1. Gives nothing unless each product is the smaller beside its term.
///
/// The original then cuts the product just once, at the term's last bit, so each sum is counted in those bits.
#[inline(always)]
fn quick_polynomial<const COUNT: usize>(value: Working, series: &[u64; COUNT]) -> Option<Working> {
    if value.negative || !(96..=128).contains(&value.exponent) || may_meet_multiply_bug(value.mantissa) {
        return None;
    }
    let (fraction, mut sum) = (value.mantissa << 24 >> (128 - value.exponent), Working::stored(series[0]).mantissa);
    for index in 1..COUNT {
        let (before, term) = (Working::stored(series[index - 1]), Working::stored(series[index]));
        let scaled = ((u128::from(fraction) * u128::from(sum << 16)) >> 64) as u64;
        let product = scaled >> (16 + term.exponent - before.exponent);
        if product >= TOP_BIT || sum < 256 || may_meet_multiply_bug(sum << sum.leading_zeros() >> 24) {
            return None;
        }
        sum = if term.negative == before.negative {
            // A carry pushes the last bit out.
            let whole = term.mantissa + product;
            whole & !(whole >> 40)
        } else {
            term.mantissa - product
        };
    }
    let (last, shift) = (Working::stored(series[COUNT - 1]), sum.leading_zeros());
    (sum >= 256).then(|| Working { exponent: last.exponent + 24 - shift as i32, mantissa: sum << shift >> 24, ..last })
}

#[cold]
fn stepwise_polynomial(value: f64, series: &[u64]) -> Outcome<f64> {
    let first = add(from_stored(series[1]), multiply(from_stored(series[0]), value)?)?;
    series[2..].iter().try_fold(first, |sum, &term| add(from_stored(term), multiply(value, sum)?))
}

#[inline(always)]
fn polynomial<const COUNT: usize>(value: Working, series: &[u64; COUNT]) -> Outcome<Working> {
    let value = value.rounded()?;
    match quick_polynomial(value, series) {
        Some(sum) => Ok(sum),
        None => Ok(Working::of(stepwise_polynomial(value.value(), series)?)),
    }
}

#[inline(always)]
fn odd_series<const COUNT: usize>(value: Working, series: &[u64; COUNT]) -> Outcome<Working> {
    let value = value.rounded()?;
    value.times(polynomial(value.times(value)?, series)?)
}

fn odd_polynomial<const COUNT: usize>(value: f64, series: &[u64; COUNT]) -> Outcome<f64> {
    odd_series(Working::of(value), series).map(Working::value)
}

#[inline(always)]
fn working_logarithm(number: Working) -> Outcome<Working> {
    require(number.exponent != 0 && !number.negative, Fault::IllegalArgument)?;
    let shifted = Working::of(ROOT_TWO / 2.0).plus(Working { exponent: 128, ..number })?;
    let reduced = Working::of(1.0).plus(Working::of(ROOT_TWO).over(shifted)?.negated())?;
    let of_fraction = Working::of(-0.5).plus(odd_series(reduced, &LOGARITHM_SERIES)?)?.rounded()?;
    Working::of(LOG_TWO).times(of_fraction.plus(Working::of(f64::from(number.exponent - 128)))?)
}

pub fn logarithm(value: f64) -> Outcome<f64> {
    working_logarithm(Working::of(value)).map(Working::value)
}

#[inline(always)]
fn working_exponential(value: Working) -> Outcome<Working> {
    let mut power = Working::of(LOG2_E).times(value)?;
    if power.exponent != 0 {
        power.mantissa += 80;
        if power.mantissa >> 40 != 0 {
            (power.exponent, power.mantissa) = (power.exponent + 1, TOP_BIT | power.mantissa & 0xFF);
        }
    }
    power.checked()?;
    let signed = (power.mantissa & !0xFF) as i64 * if power.negative { -1 } else { 1 };
    let whole = (signed >> (168 - power.exponent).clamp(0, 63)) as i32;
    if power.exponent >= 136 || whole == 127 {
        return if power.negative { Ok(Working::default()) } else { fail(Fault::Overflow) };
    }
    let result = polynomial(Working::of(whole.into()).plus(power.negated())?.negated(), &EXPONENTIAL_SERIES)?;
    Working { exponent: if whole == -128 { 0 } else { result.exponent + whole }, ..result }.checked()
}

pub fn exponential(value: f64) -> Outcome<f64> {
    working_exponential(Working::of(value)).map(Working::value)
}

#[inline(always)]
fn positive_power(base: f64, exponent: f64) -> Outcome<f64> {
    Ok(working_exponential(Working::of(exponent).times(working_logarithm(Working::of(base))?)?)?.value())
}

pub fn power(base: f64, exponent: f64) -> Outcome<f64> {
    if exponent == 0.0 || base == 0.0 {
        return Ok(f64::from(exponent == 0.0));
    }
    let exponent = round(exponent)?;
    require(base > 0.0 || exponent.fract() == 0.0, Fault::IllegalArgument)?;
    let magnitude = positive_power(base.abs(), exponent)?;
    Ok(if base < 0.0 && exponent % 2.0 != 0.0 { -magnitude } else { magnitude })
}

pub fn square_root(value: f64) -> Outcome<f64> {
    let value = round(value)?;
    if value == 0.0 { Ok(0.0) } else { positive_power(value, 0.5) }
}

/// The angle as a fraction of a turn within a quarter of zero that has the same sine, and whether its cosine is negative.
fn reduced_angle(angle: f64) -> Outcome<(f64, bool)> {
    let turns = round(divide(round(angle)?, TWO_PI)?)?;
    let to_quarter = subtract(0.25, subtract(turns, floor(turns))?)?;
    if to_quarter >= 0.0 {
        return Ok((add(0.25, -to_quarter)?, false));
    }
    let to_three_quarters = add(0.5, to_quarter)?;
    Ok((-add(0.25, -to_three_quarters.abs())?, to_three_quarters >= 0.0))
}

pub fn sine(angle: f64) -> Outcome<f64> {
    odd_polynomial(reduced_angle(angle)?.0, &SINE_SERIES)
}

pub fn cosine(angle: f64) -> Outcome<f64> {
    sine(add(HALF_PI, angle)?)
}

pub fn tangent(angle: f64) -> Outcome<f64> {
    let (turns, flips) = reduced_angle(angle)?;
    let complement = add(0.25, -round(turns)?.abs())?;
    divide(
        round(odd_polynomial(turns, &SINE_SERIES)?)?,
        odd_polynomial(if flips { -complement } else { complement }, &SINE_SERIES)?,
    )
}

pub fn arctangent(value: f64) -> Outcome<f64> {
    let angle = match value.abs() {
        small if small < 1.0 => odd_polynomial(small, &ARCTANGENT_SERIES)?,
        large => subtract(HALF_PI, odd_polynomial(divide(1.0, large)?, &ARCTANGENT_SERIES)?)?,
    };
    Ok(if value < 0.0 { -angle } else { angle })
}

/// The value that `RND` gives after `seed`, which is also the next seed.
pub fn next_random(seed: f64) -> Outcome<f64> {
    scramble(add(from_stored(0x6828B14600), multiply(from_stored(0x9835447A00), seed)?)?)
}

/// The value and seed that `RND` makes of a negative argument.
pub fn scramble(value: f64) -> Outcome<f64> {
    let number = Working::of(value);
    let mantissa = u64::from(((number.mantissa >> 8) as u32).swap_bytes()) << 8 | number.exponent as u64;
    Working::normalised(false, 128, mantissa)?.rounded().map(Working::value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agree<const COUNT: usize>(series: &[u64; COUNT], largest: f64) {
        let values = (1..20_000).map(|step| round(largest * f64::from(step).sin().powi(4)).unwrap());
        let quick = values.filter_map(|value| Some((value, quick_polynomial(Working::of(value), series)?.value())));
        let count = quick.inspect(|&(value, sum)| assert_eq!(sum, stepwise_polynomial(value, series).unwrap())).count();
        assert!(count > 15_000, "{count}");
    }

    #[test]
    fn a_series_in_fixed_point_is_the_one_done_step_by_step() {
        agree(&LOGARITHM_SERIES, 0.03);
        agree(&EXPONENTIAL_SERIES, 1.0);
        agree(&SINE_SERIES, 0.0625);
        agree(&ARCTANGENT_SERIES, 1.0);
    }
}
