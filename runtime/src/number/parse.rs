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

/// The value, and whether it took up the whole text.
fn scan(text: &[u8]) -> Outcome<(f64, bool)> {
    let mut bytes = text.iter().map(u8::to_ascii_uppercase).filter(|byte| !b" \t\n".contains(byte)).peekable();
    let negative = bytes.next_if(|byte| b"+-".contains(byte)) == Some(b'-');
    let mut value;
    if bytes.next_if_eq(&b'&').is_some() {
        let radix = if bytes.next_if(|byte| b"HO".contains(byte)) == Some(b'H') { 16 } else { 8 };
        let mut bits = 0u64;
        while let Some(digit) = bytes.peek().and_then(|&byte| char::from(byte).to_digit(radix)) {
            bits = bits.saturating_mul(radix.into()).saturating_add(digit.into());
            bytes.next();
        }
        let long = bytes.next_if(|byte| b"&%".contains(byte)) == Some(b'&');
        value = bit_pattern(bits, long).ok_or(Fault::Overflow)?.0 as f64;
    } else {
        let mut plain = String::from("0");
        let mut take = |wanted: &[u8], plain: &mut String, shown: Option<char>| {
            let taken = bytes.next_if(|byte| wanted.contains(byte));
            plain.extend(taken.map(|byte| shown.unwrap_or(byte.into())));
            taken.is_some()
        };
        const DIGITS: &[u8] = b"0123456789";
        while take(DIGITS, &mut plain, None) {}
        let fraction = take(b".", &mut plain, None);
        while take(DIGITS, &mut plain, None) {}
        let exponent = take(b"ED", &mut plain, Some('e'));
        if exponent {
            take(b"+-", &mut plain, None);
            plain.push('0');
            while take(DIGITS, &mut plain, None) {}
        }
        value = FloatType::F64.fit(plain.parse().unwrap_or(0.0))?;
        value = match bytes.next_if(|byte| b"%&!#".contains(byte)) {
            Some(b'%' | b'&') if fraction || exponent => return fail(Fault::TypeMismatch),
            Some(b'!') => FloatType::F32.fit(value)?,
            _ => value,
        };
    }
    if negative {
        value = 0.0 - value;
    }
    Ok((value, bytes.next().is_none()))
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
        let fault = |text: &str| *whole(text.as_bytes()).unwrap_err();
        assert_eq!(["7x", "1e400", "1.5%"].map(fault), [Fault::Syntax, Fault::Overflow, Fault::TypeMismatch]);
    }
}
