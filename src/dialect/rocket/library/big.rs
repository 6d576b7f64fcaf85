//! Integers of any size, as decimal strings.

use jiffy_runtime::{Fault, Outcome, require};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::{ensure, error};

const LONGEST_SHIFT: i64 = 1 << 24;

fn parse<const COUNT: usize>(word: &str, texts: [&[u8]; COUNT]) -> Outcome<[BigInt; COUNT]> {
    let numbers = texts.map(|text| BigInt::parse_bytes(text.trim_ascii(), 10).filter(|_| !text.contains(&b'_')));
    ensure(numbers.iter().all(Option::is_some), || format!("{word} invalid character"))?;
    Ok(numbers.map(Option::unwrap_or_default))
}

fn apply<const COUNT: usize>(
    word: &str,
    texts: [&[u8]; COUNT],
    operation: impl FnOnce([BigInt; COUNT]) -> Option<BigInt>,
) -> Outcome<Vec<u8>> {
    operation(parse(word, texts)?)
        .map_or_else(|| error(format!("{word} divide by zero")), |result| Ok(result.to_string().into_bytes()))
}

fn nonzero(number: BigInt) -> Option<BigInt> {
    Some(number).filter(|number| *number != BigInt::ZERO)
}

fn shift_count(word: &str, count: i64) -> Outcome<i64> {
    ensure(count >= 0, || format!("{word} negative shift")).map(|()| count)
}

builtins! {
    /// The sum.
    ADD = "BIGADD$" effect[_] (left: &[u8], right: &[u8]) -> Vec<u8> { apply("BIGADD$", [left, right], |[left, right]| Some(left + right))? }
    /// The difference.
    SUBTRACT = "BIGSUB$" effect[_] (left: &[u8], right: &[u8]) -> Vec<u8> { apply("BIGSUB$", [left, right], |[left, right]| Some(left - right))? }
    /// The product.
    MULTIPLY = "BIGMUL$" effect[_] (left: &[u8], right: &[u8]) -> Vec<u8> { apply("BIGMUL$", [left, right], |[left, right]| Some(left * right))? }
    /// The quotient, towards zero.
    DIVIDE = "BIGDIV$" effect[_] (left: &[u8], right: &[u8]) -> Vec<u8> { apply("BIGDIV$", [left, right], |[left, right]| Some(left / nonzero(right)?))? }
    /// The remainder, with the sign of the dividend.
    REMAINDER = "BIGMOD$" effect[_] (left: &[u8], right: &[u8]) -> Vec<u8> { apply("BIGMOD$", [left, right], |[left, right]| Some(left % nonzero(right)?))? }
    /// The greatest common divisor.
    GCD = "BIGGCD$" effect[_] (left: &[u8], right: &[u8]) -> Vec<u8> { apply("BIGGCD$", [left, right], |[left, right]| Some(left.gcd(&right)))? }
    /// The magnitude.
    ABSOLUTE = "BIGABS$" effect[_] (number: &[u8]) -> Vec<u8> { apply("BIGABS$", [number], |[number]| Some(number.abs()))? }
    /// The negation.
    NEGATE = "BIGNEG$" effect[_] (number: &[u8]) -> Vec<u8> { apply("BIGNEG$", [number], |[number]| Some(-number))? }
    /// Shifts the magnitude left.
    SHIFT_LEFT = "BIGSHL$" effect[_] (number: &[u8], count: i64) -> Vec<u8> {
        require(shift_count("BIGSHL$", count)? <= LONGEST_SHIFT, Fault::OutOfMemory)?;
        apply("BIGSHL$", [number], |[number]| Some(number << count))?
    }
    /// Shifts the magnitude right.
    SHIFT_RIGHT = "BIGSHR$" effect[_] (number: &[u8], count: i64) -> Vec<u8> {
        let count = shift_count("BIGSHR$", count)?;
        apply("BIGSHR$", [number], |[number]| Some((number.abs() >> count) * number.signum()))?
    }
    /// A power, modulo a number.
    POWER = "BIGMODPOW$" effect[_] (base: &[u8], exponent: &[u8], modulus: &[u8]) -> Vec<u8> {
        ensure(!parse("BIGMODPOW$", [exponent])?[0].is_negative(), || "BIGMODPOW$ negative exponent".into())?;
        apply("BIGMODPOW$", [base, exponent, modulus], |[base, exponent, modulus]| Some(base.modpow(&exponent, &nonzero(modulus)?.abs())))?
    }
    /// The inverse, modulo a number.
    INVERSE = "BIGMODINV$" effect[_] (number: &[u8], modulus: &[u8]) -> Vec<u8> {
        let [number, modulus] = parse("BIGMODINV$", [number, modulus])?;
        let Some(modulus) = nonzero(modulus) else { return error("BIGMODINV$ divide by zero") };
        number.modinv(&modulus.abs()).map_or_else(|| error("BIGMODINV$ has no inverse"), |inverse| Ok(inverse.to_string().into_bytes()))?
    }
    /// -1, 0 or 1.
    COMPARE = "BIGCMP" pure (left: &[u8], right: &[u8]) -> i64 { parse("BIGCMP", [left, right]).map(|[left, right]| left.cmp(&right) as i64)? }
}
