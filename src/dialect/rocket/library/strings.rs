//! The string functions.

use jiffy_runtime::{Fault, Outcome, require};

use super::ensure;
use super::numbers::{between, checked_radix, secure_bits};
use crate::dialect::rocket::lowering::TEXT_LIMIT;

fn find(text: &[u8], wanted: &[u8]) -> Option<usize> {
    if wanted.is_empty() {
        Some(0)
    } else {
        text.windows(wanted.len()).position(|window| window[0] == wanted[0] && window == wanted)
    }
}

/// Refuses the length of a string that is too long for a variable. A negative length counts as zero.
pub fn checked_length(length: i64) -> Outcome<usize> {
    require(length <= TEXT_LIMIT.into(), Fault::StringTooLong).map(|()| length.max(0) as usize)
}

fn padding(text: &[u8], width: i64, fill: &[u8]) -> Outcome<Vec<u8>> {
    ensure(!fill.is_empty(), || "No fill character".into())?;
    Ok(fill.iter().copied().cycle().take(checked_length(width)?.saturating_sub(text.len())).collect())
}

fn trim_start(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| byte == b' ').count()..]
}

fn trim_end(text: &[u8]) -> &[u8] {
    &text[..text.len() - text.iter().rev().take_while(|&&byte| byte == b' ').count()]
}

fn real_text(number: f64) -> String {
    if !number.is_finite() {
        return number.to_string().to_uppercase();
    }
    let whole_digits = format!("{:.0}", number.abs().trunc()).len();
    let text = format!("{number:.*}", 15usize.saturating_sub(whole_digits).min(10));
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.into()
}

builtins! {
    /// `STR$`
    INTEGER_TEXT = "integer text" effect[_] (number: i64) -> Vec<u8> { number.to_string().into_bytes() }
    /// `STR$`
    REAL_TEXT = "real text" effect[_] (number: f64) -> Vec<u8> { real_text(number).into_bytes() }
    /// `~` in `PRINT`.
    HEXADECIMAL = "hexadecimal" effect[_] (number: i64) -> Vec<u8> { format!("{number:X}").into_bytes() }
    /// `BOOL$`
    TRUTH_TEXT = "truth text" pure (truth: i64) -> &[u8] { if truth != 0 { b"TRUE" } else { b"FALSE" } }
    /// For `TOKENIZE$`: what comes before the separator, or after it.
    SIDE = "side" pure (text: &[u8], separator: &[u8], is_after: i64) -> &[u8] {
        let index = find(text, separator).filter(|_| !separator.is_empty());
        if is_after != 0 { index.map_or(&[][..], |index| &text[index + separator.len()..]) } else { &text[..index.unwrap_or(text.len())] }
    }
    /// Where `wanted` is, counted from 1; or 0.
    INSTR = "INSTR" pure (text: &[u8], wanted: &[u8]) -> i64 { find(text, wanted).map_or(0, |index| index as i64 + 1) }
    /// In capitals.
    UPPER = "UPPER$" effect[_] (text: &[u8]) -> Vec<u8> { text.to_ascii_uppercase() }
    /// In small letters.
    LOWER = "LOWER$" effect[_] (text: &[u8]) -> Vec<u8> { text.to_ascii_lowercase() }
    /// Its bytes backwards.
    REVERSE = "REVERSE$" effect[_] (text: &[u8]) -> Vec<u8> { text.iter().rev().copied().collect() }
    /// Without spaces at either end.
    TRIM = "TRIM$" pure (text: &[u8]) -> &[u8] { trim_start(trim_end(text)) }
    /// Without spaces at the start.
    LTRIM = "LTRIM$" pure (text: &[u8]) -> &[u8] { trim_start(text) }
    /// Without spaces at the end.
    RTRIM = "RTRIM$" pure (text: &[u8]) -> &[u8] { trim_end(text) }
    /// Replaces every `old`.
    REPLACE = "REPLACE$" effect[_] (text: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
        let (mut rest, mut result) = (text, Vec::new());
        while let Some(index) = find(rest, old).filter(|_| !old.is_empty()) {
            checked_length((result.len() + new.len()) as i64)?;
            result.extend(rest[..index].iter().chain(new));
            rest = &rest[index + old.len()..];
        }
        checked_length((result.len() + rest.len()) as i64)?;
        [&result, rest].concat()
    }
    /// So many copies.
    REP = "REP$" effect[_] (text: &[u8], count: i64) -> Vec<u8> { checked_length(count.saturating_mul(text.len() as i64)).map(|length| text.repeat(length / text.len().max(1)))? }
    /// Filled on the right.
    LJUST = "LJUST$" effect[_] (text: &[u8], width: i64, fill: &[u8]) -> Vec<u8> { [text, &padding(text, width, fill)?].concat() }
    /// Filled on the left.
    RJUST = "RJUST$" effect[_] (text: &[u8], width: i64, fill: &[u8]) -> Vec<u8> { [&padding(text, width, fill)?, text].concat() }
    /// The low bytes of a number, up to the first zero.
    INTOASC = "INTOASC$" effect[_] (number: i64, length: i64) -> Vec<u8> {
        ensure((0..=8).contains(&length), || "INTOASC$ length out of range (0..8)".into())?;
        number.to_le_bytes().into_iter().take(length as usize).take_while(|&byte| byte != 0).collect()
    }
    /// Random characters of an alphabet, fit for secrets.
    SECSTR = "SECSTR$" effect[_] (length: i64, alphabet: &[u8]) -> Vec<u8> {
        let alphabet: Vec<u8> = if alphabet.is_empty() { (0..128).filter(u8::is_ascii_alphanumeric).collect() } else { alphabet.into() };
        (0..checked_length(length)?).map(|_| Ok(alphabet[between(0, alphabet.len() as i64 - 1, secure_bits)? as usize])).collect::<Outcome<_>>()?
    }
    /// A number in any base.
    RADIX = "RADIX$" effect[_] (number: i64, radix: i64) -> Vec<u8> { num_bigint::BigInt::from(number).to_str_radix(checked_radix(radix)?).to_uppercase().into_bytes() }
}
