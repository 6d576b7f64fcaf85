//! Strings, and numbers as text.

use jiffy_runtime::items::{trim_end, trim_start};
use jiffy_runtime::number::{FloatType, format, parse};
use jiffy_runtime::{Fault, Outcome};

use super::ranged;
use crate::program::{IntExpression, TextExpression};

fn count(value: i16) -> Outcome<usize> {
    ranged(value, 0..=i16::MAX.into())
}

/// The position, from 1, of `part` in `text` at or after the index `start`; 0 if it is not there.
pub fn find(text: &[u8], part: &[u8], start: usize) -> i16 {
    let rest = text.get(start..).unwrap_or_default();
    let found = match part {
        [] => (!rest.is_empty()).then_some(0),
        [first, tail @ ..] => rest.windows(part.len()).position(|window| window[0] == *first && window[1..] == *tail),
    };
    found.map_or(0, |index| (start + index + 1) as i16)
}

/// `CHR$`, of a code that has been checked.
pub fn character(code: IntExpression) -> TextExpression {
    code.constant()
        .map_or_else(|| TextExpression::Character(Box::new(code)), |code| TextExpression::constant(&[code as u8]))
}

builtins! {
    /// The position of `part` in `text`, or 0.
    FIND = "INSTR" pure (text: &[u8], part: &[u8]) -> i16 { find(text, part, 0) }
    /// The position of `part` in `text` from `start` on, or 0.
    FIND_FROM = "INSTR" pure (start: i16, text: &[u8], part: &[u8]) -> i16 { find(text, part, count(start.saturating_sub(1))?) }
    /// The text without leading blanks.
    LEFT_TRIM = "LTRIM$" pure (text: &[u8]) -> &[u8] { trim_start(text) }
    /// The text without trailing blanks.
    RIGHT_TRIM = "RTRIM$" pure (text: &[u8]) -> &[u8] { trim_end(text) }
    /// The text with A to Z in lower case.
    LOWER_CASE = "LCASE$" effect[_] (text: &[u8]) -> Vec<u8> { text.to_ascii_lowercase() }
    /// The text with a to z in upper case.
    UPPER_CASE = "UCASE$" effect[_] (text: &[u8]) -> Vec<u8> { text.to_ascii_uppercase() }
    /// So many blanks.
    BLANKS = "SPACE$" effect[_] (length: i16) -> Vec<u8> { vec![b' '; count(length)?] }
    /// The character with this code, repeated.
    REPEAT_CODE = "STRING$" effect[_] (length: i16, code: i16) -> Vec<u8> { vec![code as u8; count(length)?] }
    /// The first character of the text, repeated.
    REPEAT_TEXT = "STRING$" effect[_] (length: i16, text: &[u8]) -> Vec<u8> {
        vec![*text.first().ok_or(Fault::IllegalArgument)?; count(length)?]
    }
    /// Pads or cuts the text to a length, for `LSET` and `RSET`.
    JUSTIFY = "justify" effect[_] (text: &[u8], length: i32, right: i16) -> Vec<u8> {
        let mut padded = vec![b' '; length as usize];
        let kept = text.len().min(padded.len());
        let start = if right != 0 { padded.len() - kept } else { 0 };
        padded[start..start + kept].copy_from_slice(&text[..kept]);
        padded
    }

    /// The number that the text starts with, or 0.
    VALUE = "VAL" pure (text: &[u8]) -> f64 { parse::prefix(text)? }
    /// The number as `PRINT` shows it, without the trailing blank.
    INTEGER_TEXT = "STR$" effect[_] (number: i32) -> Vec<u8> { format::integer(number.into()) }
    /// The same, to 7 digits.
    SINGLE_TEXT = "STR$" effect[_] (number: f32) -> Vec<u8> { format::float(number.into(), FloatType::F32) }
    /// The same, to 16 digits.
    DOUBLE_TEXT = "STR$" effect[_] (number: f64) -> Vec<u8> { format::float(number, FloatType::F64) }
    /// The 16 bits in hexadecimal.
    SHORT_HEXADECIMAL = "HEX$" effect[_] (number: i16) -> Vec<u8> { format!("{number:X}").into() }
    /// The 32 bits in hexadecimal.
    LONG_HEXADECIMAL = "HEX$" effect[_] (number: i32) -> Vec<u8> { format!("{number:X}").into() }
    /// The 16 bits in octal.
    SHORT_OCTAL = "OCT$" effect[_] (number: i16) -> Vec<u8> { format!("{number:o}").into() }
    /// The 32 bits in octal.
    LONG_OCTAL = "OCT$" effect[_] (number: i32) -> Vec<u8> { format!("{number:o}").into() }
}
