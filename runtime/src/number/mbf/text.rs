//! Numbers to and from text, with the errors that MBASIC's repeated scaling gives.

use std::io::Write;

use super::*;
use crate::number::digits::Digits;
use crate::number::parse::Decimal;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parsed {
    Single(Single),
    Double(Double),
}

/// A number starts in single precision unless `is_double`, and turns double when it gets too long or its text says so.
pub fn parse(number: &Decimal, is_double: bool) -> Outcome<Parsed> {
    let (mut digits, mut single) = (number.digits.iter().copied().peekable(), Single::default());
    while let Some(digit) = digits.next_if(|_| !is_double && single.to_ieee() < 1e6) {
        single = single.with_digit(digit)?;
    }
    let stays_single = !is_double && digits.peek().is_none();
    let double = digits.try_fold(single.to_double(), Double::with_digit)?;
    if number.suffix == Some(b'!') || stays_single && !number.asks_for_double() {
        double.to_single()?.with_scale(number).map(Parsed::Single)
    } else {
        double.with_scale(number).map(Parsed::Double)
    }
}

impl<const BITS: u32> Number<BITS> {
    fn times_ten(self) -> Outcome<Self> {
        self.scaled(2)?.plus(self)?.scaled(1)
    }

    fn tenth(self) -> Outcome<Self> {
        if !Self::IS_DOUBLE {
            return self.over(Self::from_ieee(10.0)?);
        } else if self.exponent < 0x41 {
            return self.times(Self::from_bits(0x7D4CCCCCCCCCCCCD));
        }
        // A tenth is 0.000110011... in binary.
        let first = self.scaled(-1)?.plus(self.scaled(-2)?)?;
        (1..=15).try_fold(first, |sum, place| sum.plus(first.scaled(-4 * place)?))?.scaled(-3)
    }

    fn with_digit(self, digit: u8) -> Outcome<Self> {
        self.times_ten()?.plus(Self::from_ieee(digit.into())?)
    }

    fn with_scale(self, number: &Decimal) -> Outcome<Self> {
        let scale = number.exponent - number.fraction_digits;
        let signed = if number.negative { self.negated() } else { self };
        (0..scale.abs().min(256)).try_fold(signed, |value, _| if scale > 0 { value.times_ten() } else { value.tenth() })
    }

    /// The 6 or 16 digits that `PRINT` and `PRINT USING` start from.
    pub fn digits(self) -> Outcome<Digits> {
        let (count, high, low) =
            if Self::IS_DOUBLE { (16, 0xB60E1BC9BF03FFFE, 0xB2635FA9319FFFE1) } else { (6, 0x947423F8, 0x91434FF9) };
        let (high, low, mut scaled, mut point) = (Self::from_bits(high), Self::from_bits(low), self.magnitude(), count);
        if scaled.truncated() == scaled && scaled.to_ieee() < 1e5 {
            return Ok(Digits::of(scaled.to_ieee()));
        }
        while Self::IS_DOUBLE && scaled.exponent < 0x91 {
            (scaled, point) = (scaled.times(Self::from_ieee(1e10)?)?, point - 10);
        }
        let is_large = scaled.order(high).is_ge();
        while scaled.order(high).is_ge() {
            (scaled, point) = (scaled.tenth()?, point + 1);
        }
        while !is_large && scaled.order(low).is_lt() {
            (scaled, point) = (scaled.times_ten()?, point - 1);
        }
        let rounded = scaled.plus(Self::from_ieee(0.5)?)?;
        let whole = rounded.mantissa >> (128 + BITS as i32 - rounded.exponent);
        let digits = whole.to_string().into_bytes();
        Ok(Digits { point: point + digits.len() as i32 - count, digits }.rounded(count))
    }

    /// A blank or a minus, and then the digits.
    pub fn format(self) -> Outcome<Vec<u8>> {
        let (number, mut text) = (self.digits()?, vec![if self.negative { b'-' } else { b' ' }]);
        let (exponent, count) = (number.point - 1, number.digits.len() as i32);
        let is_fixed = match exponent {
            -2.. => exponent < if Self::IS_DOUBLE { 16 } else { 6 },
            _ if Self::IS_DOUBLE => count - exponent <= 17 && exponent > -16,
            _ => count - exponent <= 8,
        };
        number.write(if is_fixed { number.point } else { 1 }, &mut text);
        if !is_fixed {
            let _ = write!(text, "{}{exponent:+03}", if Self::IS_DOUBLE { 'D' } else { 'E' });
        }
        Ok(text)
    }
}
