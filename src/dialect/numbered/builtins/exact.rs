//! MBF doubles, which are passed as their bytes, and each format's numbers to and from text.

use jiffy_runtime::Outcome;
use jiffy_runtime::number::cbm;
use jiffy_runtime::number::mbf::{self, Double, Parsed, Single};
use jiffy_runtime::number::parse::{Decimal, take_bits};

pub fn double(bits: i64) -> Double {
    Double::from_bits(bits as u64)
}

fn bits(number: Double) -> i64 {
    number.to_bits() as i64
}

fn take_commodore_number(text: &mut &[u8]) -> Decimal {
    Decimal::take(text, b"E", b"")
}

/// Takes a number as MBASIC reads it, in double precision from the start if `is_double`.
pub fn take_number(text: &mut &[u8], is_double: bool) -> Outcome<Double> {
    if let Some(bits) = take_bits(text) {
        return Double::from_ieee((u16::try_from(bits).map_err(|_| jiffy_runtime::Fault::Overflow)? as i16).into());
    }
    let number = take_decimal(text);
    Ok(match mbf::parse(&number, is_double) {
        Ok(Parsed::Single(single)) => single.to_double(),
        Ok(Parsed::Double(double)) => double,
        // The number to go on with must have the precision that was asked for.
        Err(_) if is_double => Double::from_ieee(if number.negative { f64::MIN } else { f64::MAX })?,
        Err(_) => Single::from_ieee(if number.negative { f64::MIN } else { f64::MAX })?.to_double(),
    })
}

/// The `E` of a following `ELSE` or `EQV` begins no exponent.
pub fn take_decimal(text: &mut &[u8]) -> Decimal {
    let mut after = *text;
    Decimal::take(&mut after, b"", b"");
    let begins_word = matches!(after, [b'E' | b'e', b'L' | b'l' | b'Q' | b'q', ..]);
    Decimal::take(text, if begins_word { b"" } else { b"ED" }, b"%!#")
}

/// Whether a text holds one number and nothing else, or nothing at all.
pub fn is_number(mut text: &[u8], is_commodore: bool) -> bool {
    if is_commodore {
        take_commodore_number(&mut text);
    } else if take_bits(&mut text).is_none() {
        take_decimal(&mut text);
    }
    text.trim_ascii().is_empty()
}

builtins! {
    /// `+`
    ADD = "double add" pure (left: i64, right: i64) -> i64 { bits(double(left).plus(double(right))?) }
    /// `-`
    SUBTRACT = "double subtract" pure (left: i64, right: i64) -> i64 { bits(double(left).minus(double(right))?) }
    /// `*`
    MULTIPLY = "double multiply" pure (left: i64, right: i64) -> i64 { bits(double(left).times(double(right))?) }
    /// `/`
    DIVIDE = "double divide" pure (left: i64, right: i64) -> i64 { bits(double(left).over(double(right))?) }
    /// -1, 0 or 1.
    ORDER = "double order" pure (left: i64, right: i64) -> i16 { double(left).order(double(right)) as i16 }
    /// Unary `-`
    NEGATE = "double negate" pure (number: i64) -> i64 { bits(double(number).negated()) }
    /// `ABS`
    ABSOLUTE = "double absolute" pure (number: i64) -> i64 { bits(double(number).magnitude()) }
    /// `INT`
    FLOOR = "double floor" pure (number: i64) -> i64 { bits(double(number).floor()?) }
    /// `FIX`
    TRUNCATE = "double truncate" pure (number: i64) -> i64 { bits(double(number).truncated()) }
    /// `CINT`, before its range is checked.
    NEAREST = "double nearest" pure (number: i64) -> i64 { double(number).nearest() as i64 }
    /// `CDBL`
    WIDEN = "double from single" pure (number: f64) -> i64 { bits(Double::from_ieee(number)?) }
    /// `CSNG`
    NARROW = "double to single" pure (number: i64) -> f64 { double(number).to_single()?.to_ieee() }

    /// `STR$`
    CBM_TEXT = "cbm text" effect[_] (number: f64) -> Vec<u8> { cbm::format(number)? }
    /// `STR$`
    WIDE_TEXT = "wide text" effect[_] (number: f64) -> Vec<u8> { cbm::format_native(number) }
    /// `STR$`
    SINGLE_TEXT = "single text" effect[_] (number: f64) -> Vec<u8> { Single::from_ieee(number)?.format()? }
    /// `STR$`
    DOUBLE_TEXT = "double text" effect[_] (number: i64) -> Vec<u8> { double(number).format()? }
    /// `VAL`
    CBM_VALUE = "cbm value" pure (text: &[u8]) -> f64 { cbm::parse(&take_commodore_number(&mut { text }))? }
    /// `VAL`
    WIDE_VALUE = "wide value" pure (text: &[u8]) -> f64 { take_commodore_number(&mut { text }).to_ieee()? }
    /// A number that is read for a single or an integer.
    SINGLE_VALUE = "single value" pure (text: &[u8]) -> f64 { take_number(&mut { text }, false)?.to_single()?.to_ieee() }
    /// `VAL`
    DOUBLE_VALUE = "double value" pure (text: &[u8]) -> i64 { bits(take_number(&mut { text }, true)?) }
    /// Whether an item suits a numeric variable.
    IS_NUMBER = "is number" pure (text: &[u8], is_commodore: i16) -> i16 { is_number(text, is_commodore != 0).into() }
}
