//! Numbers as `VAL`, `INPUT` and `READ` read them.

use super::{FloatType, IntType};
use crate::{Fault, Outcome, fail, require};

/// Reads the number that `text` starts with, or 0. Blanks are ignored anywhere.
pub fn prefix(text: &[u8]) -> Outcome<f64> {
    Ok(scan(text)?.0)
}

/// Reads a text that must hold one number, or nothing.
pub fn whole(text: &[u8]) -> Outcome<f64> {
    let (value, complete) = scan(text)?;
    require(complete, Fault::Syntax)?;
    Ok(value)
}

/// The value of hexadecimal or octal digits: an `INTEGER` if they fit 16 bits, unless `long`, or else a `LONG`.
pub fn bit_pattern(bits: u64, long: bool) -> Option<(i64, IntType)> {
    match (u16::try_from(bits), u32::try_from(bits)) {
        (Ok(bits), _) if !long => Some(((bits as i16).into(), IntType::I16)),
        (_, Ok(bits)) => Some(((bits as i32).into(), IntType::I32)),
        _ => None,
    }
}

/// A decimal number as it is written. Every part may be missing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    pub negative: bool,
    /// The values of all the digits, before the point and after.
    pub digits: Vec<u8>,
    pub fraction_digits: i32,
    pub has_point: bool,
    pub exponent_letter: Option<u8>,
    pub exponent: i32,
    pub suffix: Option<u8>,
}

/// Takes the next byte that is not a blank, in upper case, if it is among those wanted.
fn take(text: &mut &[u8], wanted: &[u8]) -> Option<u8> {
    *text = &text[text.iter().take_while(|byte| b" \t\n".contains(byte)).count()..];
    let byte = text.first().map(u8::to_ascii_uppercase).filter(|byte| wanted.contains(byte))?;
    *text = &text[1..];
    Some(byte)
}

fn take_digits(text: &mut &[u8], radix: u8) -> Vec<u8> {
    let digits = std::iter::from_fn(|| take(text, &b"0123456789ABCDEF"[..radix.into()]));
    digits.map(|digit| if digit > b'9' { digit - b'A' + 10 } else { digit - b'0' }).collect()
}

impl Decimal {
    /// Takes a number, and the blanks within and after it, from the start of `text`.
    pub fn take(text: &mut &[u8], exponent_letters: &[u8], suffixes: &[u8]) -> Decimal {
        let mut number =
            Decimal { negative: take(text, b"+-") == Some(b'-'), digits: take_digits(text, 10), ..Decimal::default() };
        if take(text, b".").is_some() {
            let fraction = take_digits(text, 10);
            (number.has_point, number.fraction_digits) = (true, fraction.len() as i32);
            number.digits.extend(fraction);
        }
        number.exponent_letter = take(text, exponent_letters);
        if number.exponent_letter.is_some() {
            let sign = if take(text, b"+-") == Some(b'-') { -1 } else { 1 };
            number.exponent = sign
                * take_digits(text, 10).into_iter().fold(0, |size, digit| (size * 10 + i32::from(digit)).min(99_999));
        }
        number.suffix = take(text, suffixes);
        take(text, b"");
        number
    }

    pub fn is_whole(&self) -> bool {
        !self.has_point && self.exponent_letter.is_none()
    }

    pub fn asks_for_double(&self) -> bool {
        self.exponent_letter == Some(b'D') || self.suffix == Some(b'#')
    }

    /// The nearest double, which must be finite.
    pub fn to_ieee(&self) -> Outcome<f64> {
        let digits: String = self.digits.iter().map(|&digit| char::from(b'0' + digit)).collect();
        let magnitude: f64 = format!("0{digits}e{}", self.exponent - self.fraction_digits).parse().unwrap_or(0.0);
        FloatType::F64.fit(if self.negative { 0.0 - magnitude } else { magnitude })
    }
}

/// Takes `&H` and hexadecimal digits, or `&O` or `&` and octal ones, from the start of `text`.
pub fn take_bits(text: &mut &[u8]) -> Option<u64> {
    take(text, b"&")?;
    let radix = if take(text, b"HO") == Some(b'H') { 16 } else { 8 };
    Some(
        take_digits(text, radix)
            .into_iter()
            .fold(0, |bits: u64, digit| bits.saturating_mul(radix.into()).saturating_add(digit.into())),
    )
}

/// The value, and whether it took up the whole text.
fn scan(mut text: &[u8]) -> Outcome<(f64, bool)> {
    let value = if let Some(bits) = take_bits(&mut text) {
        bit_pattern(bits, take(&mut text, b"&%") == Some(b'&')).ok_or(Fault::Overflow)?.0 as f64
    } else {
        let number = Decimal::take(&mut text, b"ED", b"%&!#");
        match number.suffix {
            Some(b'%' | b'&') if !number.is_whole() => return fail(Fault::TypeMismatch),
            Some(b'!') => FloatType::F32.fit(number.to_ieee()?)?,
            _ => number.to_ieee()?,
        }
    };
    Ok((value, text.trim_ascii().is_empty()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_longest_number() {
        let read = |text: &str| prefix(text.as_bytes()).unwrap();
        assert_eq!(
            ["1 2 3", "+.5e1x", "1d-2", "1e", "-", "&HFFFF", "&17", "1.2.3", "."].map(read),
            [123.0, 5.0, 0.01, 1.0, 0.0, -1.0, 15.0, 1.2, 0.0]
        );
    }

    #[test]
    fn tells_the_failures_apart() {
        let fault = |text: &str| whole(text.as_bytes()).unwrap_err().cause().clone();
        assert_eq!(["7x", "1e400", "1.5%"].map(fault), [Fault::Syntax, Fault::Overflow, Fault::TypeMismatch]);
    }
}
