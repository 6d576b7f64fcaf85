//! Strings are UTF-16 with the high byte first, so that comparing bytes compares units.

use std::rc::Rc;

use fancy_regex::Regex;
use jiffy_runtime::{Fault, Outcome, require};
use rustc_hash::FxHashMap;

use super::error;
use crate::dialect::rfo::lowering::TEXT_LIMIT;
use crate::program::TextExpression;

/// The most UTF-16 units in a string.
pub const MAXIMUM_LENGTH: usize = TEXT_LIMIT as usize / 2;

/// Fails if a string of this many bytes would be too long. Call it before building a result that can be far larger
/// than the arguments.
pub fn require_room(bytes: usize) -> Outcome<()> {
    require(bytes <= TEXT_LIMIT as usize, Fault::StringTooLong)
}

pub fn within_limit(text: Vec<u8>) -> Outcome<Vec<u8>> {
    require_room(text.len()).map(|()| text)
}

pub fn encode(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

pub fn constant(text: &str) -> TextExpression {
    TextExpression::Constant(encode(text).into())
}

pub fn units(text: &[u8]) -> &[[u8; 2]] {
    text.as_chunks().0
}

/// Half a surrogate pair becomes a question mark, as in Java.
pub fn decode(text: &[u8]) -> String {
    char::decode_utf16(units(text).iter().copied().map(u16::from_be_bytes))
        .map(|decoded| decoded.unwrap_or('?'))
        .collect()
}

pub fn from_latin1(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| [0, byte]).collect()
}

/// As Java encodes ISO 8859-1: a character that does not fit becomes a question mark.
pub fn to_latin1(text: &[u8]) -> Vec<u8> {
    decode(text).chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect()
}

pub fn low_bytes(text: &[u8]) -> Vec<u8> {
    units(text).iter().map(|unit| unit[1]).collect()
}

/// The index of the first unit of a match.
pub fn find(text: &[[u8; 2]], wanted: &[[u8; 2]]) -> Option<usize> {
    (0..=text.len().checked_sub(wanted.len())?)
        .find(|&start| wanted.first().is_none_or(|first| *first == text[start]) && text[start..].starts_with(wanted))
}

/// Compiled patterns, which programs tend to use again.
#[derive(Default)]
pub struct Patterns(FxHashMap<String, Rc<Regex>>);

pub const COSTLY_PATTERN: &str = "The pattern is too complex";
const KEPT_PATTERNS: usize = 256;

impl Patterns {
    pub fn get(&mut self, pattern: &str) -> Outcome<Rc<Regex>> {
        if let Some(known) = self.0.get(pattern) {
            return Ok(known.clone());
        } else if self.0.len() >= KEPT_PATTERNS {
            self.0.clear();
        }
        let compiled =
            Regex::new(&from_java(pattern)).or_else(|_| error(format!("{pattern} is invalid argument at")))?;
        Ok(self.0.entry(pattern.into()).or_insert(Rc::new(compiled)).clone())
    }
}

/// Rewrites what Java spells differently.
fn from_java(pattern: &str) -> String {
    const CLASSES: [&str; 12] =
        ["Lower", "Upper", "ASCII", "Alpha", "Digit", "Alnum", "Punct", "Graph", "Print", "Blank", "Cntrl", "Space"];
    let (mut result, mut rest) = (String::new(), pattern);
    while let Some((before, after)) = rest.split_once('\\') {
        result += before;
        let escaped = after.chars().next();
        rest = &after[escaped.map_or(0, char::len_utf8)..];
        let class = rest
            .strip_prefix('{')
            .and_then(|inner| inner.split_once('}'))
            .filter(|(name, _)| CLASSES.contains(name) || *name == "XDigit");
        match (escaped, class) {
            (Some('Q'), _) => {
                let quoted;
                (quoted, rest) = rest.split_once("\\E").unwrap_or((rest, ""));
                result += &fancy_regex::escape(quoted);
            }
            (Some(letter @ ('p' | 'P')), Some((name, after))) => {
                result += &format!("[[:{}{}:]]", if letter == 'P' { "^" } else { "" }, name.to_lowercase());
                rest = after;
            }
            (Some('h'), _) => result += r"[\t\p{Zs}]",
            (Some(sign), _) if !sign.is_ascii_alphanumeric() => result += &format!("\\x{{{:X}}}", u32::from(sign)),
            _ => result.extend(['\\'].into_iter().chain(escaped)),
        }
    }
    result + rest
}

/// As Java splits: a match of nothing at the very start makes no field.
pub fn split<'a>(pattern: &Regex, text: &'a str, keeps_empty_end: bool) -> Outcome<Vec<&'a str>> {
    let (mut fields, mut start) = (Vec::new(), 0);
    for found in pattern.find_iter(text) {
        let found = found.or_else(|_| error(COSTLY_PATTERN))?;
        if found.end() > 0 {
            fields.push(&text[start..found.start()]);
            start = found.end();
        }
    }
    fields.push(&text[start..]);
    while !keeps_empty_end && fields.len() > 1 && fields.pop_if(|last| last.is_empty()).is_some() {}
    Ok(fields)
}
