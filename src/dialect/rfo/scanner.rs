//! Reads the words, names and literals of one statement.

use super::library::text;
use super::listing::{Squeezed, is_name_part, is_name_start, literal_length};

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    code: &'a Squeezed,
    at: usize,
    /// A word that ends a name if a blank came before it.
    pub stop_word: Option<&'static str>,
}

/// A name as it is written, with its `$`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name<'a>(pub &'a str);

impl Name<'_> {
    pub fn is_text(self) -> bool {
        self.0.ends_with('$')
    }
}

impl<'a> Scanner<'a> {
    pub fn new(code: &'a Squeezed, at: usize) -> Scanner<'a> {
        Scanner { code, at, stop_word: None }
    }

    /// A scanner at each place in the whole statement that comes just after `sign`.
    pub fn after_each(&self, sign: &'static str) -> impl Iterator<Item = Scanner<'a>> {
        let code = self.code;
        code.text.match_indices(sign).map(move |(at, _)| Scanner::new(code, at + sign.len()))
    }

    pub fn rest(&self) -> &'a str {
        &self.code.text[self.at..]
    }

    pub fn is_done(&self) -> bool {
        self.rest().is_empty()
    }

    pub fn sees(&self, word: &str) -> bool {
        self.rest().starts_with(word)
    }

    /// Undoes the taking of `word`, if that came last.
    pub fn put_back(&mut self, word: &str) {
        self.at -= if self.has_just_taken(word) { word.len() } else { 0 };
    }

    /// Whether what follows may end a numeric expression.
    pub fn sees_end(&self) -> bool {
        self.is_done()
            || self.rest().starts_with([',', ':', ';', ']', ')'])
            || self.stop_word.is_some_and(|word| self.sees(word))
    }

    pub fn has_just_taken(&self, word: &str) -> bool {
        self.code.text[..self.at].ends_with(word)
    }

    pub fn take(&mut self, word: &str) -> bool {
        self.sees(word).then(|| self.at += word.len()).is_some()
    }

    fn take_bytes(&mut self, length: usize) -> &'a str {
        self.at += length;
        &self.code.text[self.at - length..self.at]
    }

    pub fn name(&mut self) -> Option<Name<'a>> {
        let rest = self.rest().as_bytes();
        let stops = |index: usize| {
            self.code.follows_blank[self.at + index]
                && self.stop_word.is_some_and(|word| rest[index..].starts_with(word.as_bytes()))
        };
        rest.first().filter(|&&first| is_name_start(first))?;
        let length = (1..rest.len()).find(|&index| !is_name_part(rest[index]) || stops(index)).unwrap_or(rest.len());
        Some(Name(self.take_bytes(length + usize::from(rest.get(length) == Some(&b'$')))))
    }

    pub fn number(&mut self) -> Option<f64> {
        let rest = self.rest().as_bytes();
        let digits_from = |start: usize| start + rest[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let mut length = Some(digits_from(0)).filter(|&length| length > 0)?;
        if rest.get(length) == Some(&b'.') {
            length = digits_from(length + 1);
        }
        match rest[length..] {
            [b'e', b'0'..=b'9', ..] => length = digits_from(length + 1),
            [b'e', b'+' | b'-', b'0'..=b'9', ..] => length = digits_from(length + 2),
            _ => {}
        }
        self.take_bytes(length).parse().ok()
    }

    pub fn literal(&mut self) -> Option<Vec<u8>> {
        let length = self.sees("\"").then(|| literal_length(self.rest().as_bytes()))?;
        let mut characters = self.take_bytes(length).get(1..length - 1)?.chars();
        let unescaped = std::iter::from_fn(|| match characters.next()? {
            '\\' => characters.next().map(|escaped| match escaped {
                'n' => '\n',
                't' => '\t',
                other => other,
            }),
            plain => Some(plain),
        });
        Some(text::encode(&unescaped.collect::<String>()))
    }
}
