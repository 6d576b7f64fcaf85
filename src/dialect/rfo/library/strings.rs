//! The string functions.

use jiffy_runtime::{Fault, Outcome, Runtime, require};

use super::text::{self, COSTLY_PATTERN, Patterns, decode, encode, find, units, within_limit};
use super::{Setting, ensure, error, numbers};

fn trim(runtime: &mut Runtime, text: &[u8], pattern: Option<&[u8]>, sides: &[bool]) -> Outcome<Vec<u8>> {
    let (mut text, pattern) = (decode(text), pattern.map(decode));
    for &is_start in sides {
        let Some(pattern) = &pattern else {
            text = if is_start { text.trim_start() } else { text.trim_end() }.into();
            continue;
        };
        let anchored = if is_start { format!("^{pattern}") } else { format!("{pattern}$") };
        let found = runtime.own::<Patterns>().get(&anchored)?.find(&text).or_else(|_| error(COSTLY_PATTERN))?;
        if let Some(range) = found.map(|found| found.range()) {
            text.replace_range(range, "");
        }
    }
    Ok(encode(&text))
}

/// `FORMAT$`
fn picture(pattern: &str, number: f64) -> Outcome<String> {
    ensure(number.is_finite(), "Infinite or NaN")?;
    let plain = number.abs().to_string();
    let (digits, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
    let (whole, places) = pattern.split_once('.').unwrap_or((pattern, ""));
    require(places.chars().all(|place| place == '#'), Fault::Syntax)?;
    let decimals = if places.is_empty() { String::new() } else { format!(".{fraction:0<0$.0$}", places.len()) };
    let (symbol, whole) = match whole.chars().next() {
        Some(first) if !"#%".contains(first) => (first, &whole[first.len_utf8()..]),
        _ => (' ', whole),
    };
    let (sign, is_zero) = (if number < 0.0 { '-' } else { ' ' }, digits == "0");
    let mut digits = digits.chars().rev().filter(|_| !is_zero || !whole.is_empty()).peekable();
    if whole.is_empty() && digits.peek().is_some() {
        return Ok(format!("*{decimals}"));
    }

    let (mut shown, mut blanks, mut is_filling) = (Vec::new(), 0, false);
    for place in whole.chars().rev() {
        let character = match place {
            '%' => digits.next().or(Some('0')),
            '#' => digits.next().map(|digit| if is_zero { ' ' } else { digit }),
            _ => (is_filling || digits.peek().is_some()).then_some(place),
        };
        is_filling = place == '%' || is_filling && place != '#';
        match character {
            Some(character) => shown.extend(std::iter::repeat_n(' ', std::mem::take(&mut blanks)).chain([character])),
            None => blanks += 1,
        }
    }
    let head = if digits.peek().is_some() { "**".into() } else { format!("{:blanks$}{sign}{symbol}", "") };
    Ok(head + &shown.iter().rev().collect::<String>() + &decimals)
}

builtins! {
    /// As `PRINT` shows it.
    STR = "STR$" effect[_] (number: f64) -> Vec<u8> { encode(&numbers::to_text(number)) }
    /// The whole part, in decimal.
    INT = "INT$" effect[_] (number: f64) -> Vec<u8> { encode(&(number as i64).to_string()) }
    /// The whole part, in hexadecimal.
    HEX = "HEX$" effect[_] (number: f64) -> Vec<u8> { encode(&format!("{:x}", number as i64)) }
    /// The whole part, in octal.
    OCT = "OCT$" effect[_] (number: f64) -> Vec<u8> { encode(&format!("{:o}", number as i64)) }
    /// The whole part, in binary.
    BIN = "BIN$" effect[_] (number: f64) -> Vec<u8> { encode(&format!("{:b}", number as i64)) }
    /// In capitals.
    UPPER = "UPPER$" effect[_] (text: &[u8]) -> Vec<u8> { within_limit(encode(&decode(text).to_uppercase()))? }
    /// In small letters.
    LOWER = "LOWER$" effect[_] (text: &[u8]) -> Vec<u8> { within_limit(encode(&decode(text).to_lowercase()))? }
    /// Replaces every `old`, taken literally.
    REPLACE = "REPLACE$" effect[_] (text: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
        let (mut rest, old, mut result) = (units(text), units(old), Vec::new());
        while let Some(index) = find(rest, old) {
            text::require_room(result.len() + new.len())?;
            result.extend(rest[..index].as_flattened().iter().chain(new));
            rest = &rest[index + old.len()..];
            if old.is_empty() {
                let Some(unit) = rest.split_off_first() else { break };
                result.extend(unit);
            }
        }
        within_limit([&result, rest.as_flattened()].concat())?
    }
    /// Removes blanks, or one match of a pattern, from both ends.
    TRIM = "TRIM$" effect[runtime] (text: &[u8], pattern: Option<&[u8]>) -> Vec<u8> { trim(runtime, text, pattern, &[true, false])? }
    /// The same from the start.
    LTRIM = "LTRIM$" effect[runtime] (text: &[u8], pattern: Option<&[u8]>) -> Vec<u8> { trim(runtime, text, pattern, &[true])? }
    /// The same from the end.
    RTRIM = "RTRIM$" effect[runtime] (text: &[u8], pattern: Option<&[u8]>) -> Vec<u8> { trim(runtime, text, pattern, &[false])? }
    /// One field of `SPLIT`, not counting empty ones at the start.
    WORD = "WORD$" effect[runtime] (text: &[u8], number: f64, pattern: Option<&[u8]>) -> Vec<u8> {
        let (text, pattern) = (decode(text), runtime.own::<Patterns>().get(&pattern.map_or(r"\s+".into(), decode))?);
        let mut fields = text::split(&pattern, &text, false)?.into_iter().skip_while(|field| field.is_empty());
        encode((number as usize).checked_sub(1).and_then(|index| fields.nth(index)).unwrap_or(""))
    }
    /// Fills a pattern of `#` and `%` with digits, without rounding.
    FORMAT = "FORMAT$" effect[_] (pattern: &[u8], number: f64) -> Vec<u8> { within_limit(encode(&picture(&decode(pattern), number)?))? }
    /// The last error and its statement, or "No error".
    GETERROR = "GETERROR$" effect[runtime] () -> Vec<u8> { encode(runtime.own::<Setting>().last_error.as_deref().unwrap_or("No error")) }
    /// The version of RFO BASIC! that Jiffy follows.
    VERSION = "VERSION$" effect[_] () -> Vec<u8> { encode("01.92") }
    /// The arguments of the command line.
    COMMAND = "COMMAND$" effect[runtime] () -> Vec<u8> { encode(&runtime.command_line) }
}
