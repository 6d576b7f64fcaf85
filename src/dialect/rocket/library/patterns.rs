//! `MATCH`: POSIX extended patterns, which find the longest match at the leftmost place.

use std::rc::Rc;

use jiffy_runtime::Outcome;
use regex_automata::meta::{self, Regex};
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input, MatchKind};
use rustc_hash::FxHashMap;

use super::error;

const KEPT_PATTERNS: usize = 256;

#[derive(Default)]
struct Matcher {
    /// For each pattern: what finds where a match starts, and what finds the longest one from there.
    compiled: FxHashMap<Vec<u8>, Rc<[Regex; 2]>>,
    captures: Vec<Vec<u8>>,
}

/// In brackets a backslash stands for itself. Every byte that is not an operator is spelled as a code.
fn translate(pattern: &[u8]) -> Outcome<String> {
    let (mut result, mut rest, mut open) = (String::new(), pattern, 0);
    let code = |byte: u8| format!("\\x{byte:02X}");
    while let Some(&byte) = rest.split_off_first() {
        open += i32::from(byte == b'(') - i32::from(byte == b')');
        match (byte, rest) {
            (b'\\', [class @ (b'd' | b'w' | b's' | b'D' | b'W' | b'S' | b'b' | b'n' | b't' | b'r'), after @ ..]) => {
                (result, rest) = (format!("{result}\\{}", char::from(*class)), after)
            }
            (b'\\', [escaped, after @ ..]) => (result, rest) = (result + &code(*escaped), after),
            (b'[', _) => {
                result += if rest.starts_with(b"^") { "[^" } else { "[" };
                rest = rest.strip_prefix(b"^").unwrap_or(rest);
                for position in 0.. {
                    let class_length = rest
                        .strip_prefix(b"[:")
                        .and_then(|name| name.windows(2).position(|end| end == b":]"))
                        .map(|length| length + 4);
                    match (class_length, rest) {
                        (Some(length), _) => result += &super::shown(rest.split_off(..length).unwrap_or_default()),
                        (_, []) => return error("MATCH: Missing ']'"),
                        (_, [b']', after @ ..]) if position > 0 => {
                            (result, rest) = (result + "]", after);
                            break;
                        }
                        (_, [first, b'-', last, after @ ..]) if *last != b']' => {
                            (result, rest) = (format!("{result}{}-{}", code(*first), code(*last)), after)
                        }
                        (_, [single, after @ ..]) => (result, rest) = (result + &code(*single), after),
                    }
                }
            }
            _ if byte.is_ascii_alphanumeric() || b".*+?|(){},^$".contains(&byte) => result.push(char::from(byte)),
            _ => result += &code(byte),
        }
    }
    if open > 0 { error("MATCH: Missing ')'") } else { Ok(result) }
}

impl Matcher {
    fn compile(&mut self, pattern: &[u8]) -> Outcome<Rc<[Regex; 2]>> {
        if let Some(known) = self.compiled.get(pattern) {
            return Ok(known.clone());
        } else if self.compiled.len() >= KEPT_PATTERNS {
            self.compiled.clear();
        }
        let (translated, syntax) =
            (translate(pattern)?, syntax::Config::new().unicode(false).utf8(false).dot_matches_new_line(true));
        let build = |kind| {
            Regex::builder()
                .syntax(syntax)
                .configure(meta::Config::new().match_kind(kind).utf8_empty(false))
                .build(&translated)
                .or_else(|_| error("MATCH: Invalid regexp"))
        };
        let compiled = Rc::new([build(MatchKind::LeftmostFirst)?, build(MatchKind::All)?]);
        Ok(self.compiled.entry(pattern.into()).or_insert(compiled).clone())
    }
}

builtins! {
    /// Searches, and keeps the captures.
    MATCH = "match" effect[runtime] (pattern: &[u8], text: &[u8]) -> i64 {
        let matcher = runtime.own::<Matcher>();
        let [leftmost, longest] = &*matcher.compile(pattern)?;
        let mut captures = longest.create_captures();
        if let Some(found) = leftmost.find(text) {
            longest.search_captures(&Input::new(text).range(found.start()..).anchored(Anchored::Yes), &mut captures);
        }
        matcher.captures = captures.iter().map(|span| span.map_or(Vec::new(), |span| text[span].into())).collect();
        captures.is_match().into()
    }
    /// One of those, counted from 1.
    CAPTURE = "capture" effect[runtime] (number: i64) -> Vec<u8> { runtime.own::<Matcher>().captures.get(number as usize).cloned().unwrap_or_default() }
}
