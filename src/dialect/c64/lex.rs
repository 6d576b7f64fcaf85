//! A tokenised line to tokens. Blanks mean nothing outside strings and `DATA`.

use jiffy_runtime::number::parse::Decimal;
use jiffy_runtime::petscii::PI;

use super::words::{self, DATA, REM};
use crate::dialect::numbered::listing::{data_length, sign, take_text};
use crate::dialect::numbered::{Name, Token, ValueKind};

/// The characters of a name that count.
const SIGNIFICANT: usize = 2;

/// Takes the next byte that is not a blank, if it is wanted. An operator counts as its character.
fn take(rest: &mut &[u8], wanted: impl Fn(u8) -> bool) -> Option<u8> {
    *rest = rest.trim_ascii_start();
    let (&first, tail) = rest.split_first()?;
    let byte = if let Some(&[operator]) = words::keyword(first).map(str::as_bytes) { operator } else { first };
    wanted(byte).then(|| *rest = tail).map(|()| byte)
}

fn take_all(rest: &mut &[u8], wanted: fn(&u8) -> bool) -> Vec<u8> {
    std::iter::from_fn(|| take(rest, |byte| wanted(&byte))).collect()
}

fn number(rest: &mut &[u8]) -> Token {
    let mut text = take_all(rest, u8::is_ascii_digit);
    text.extend(take(rest, |byte| byte == b'.'));
    text.extend(take_all(rest, u8::is_ascii_digit));
    if take(rest, |byte| byte == b'E').is_some() {
        text.extend([b'E'].into_iter().chain(take(rest, |byte| b"+-".contains(&byte))));
        text.extend(take_all(rest, u8::is_ascii_digit));
    }
    Token::Decimal(Decimal::take(&mut &text[..], b"E", b""))
}

pub fn tokens(line: &[u8]) -> Vec<Token> {
    let mut tokens = Vec::new();
    scan(line, |_, token| tokens.push(token));
    tokens
}

/// Gives `visit` each token, with the offset of its first byte.
pub fn scan(line: &[u8], mut visit: impl FnMut(usize, Token)) {
    let mut rest = line;
    while let Some((&first, tail)) = rest.split_first() {
        let offset = line.len() - rest.len();
        let token = match first {
            b' ' => {
                rest = tail;
                continue;
            }
            b'"' => take_text(&mut rest),
            b'0'..=b'9' | b'.' => number(&mut rest),
            b'A'..=b'Z' => {
                let base = take_all(&mut rest, u8::is_ascii_alphanumeric)
                    .into_iter()
                    .take(SIGNIFICANT)
                    .map(char::from)
                    .collect();
                Token::Name(Name {
                    base,
                    suffix: take(&mut rest, |byte| b"$%".contains(&byte)).and_then(ValueKind::of_suffix),
                })
            }
            DATA => {
                let items;
                (items, rest) = tail.split_at(data_length(tail));
                Token::Data(items.into())
            }
            _ => {
                rest = if first == REM { &[] } else { tail };
                words::keyword(first).or((first == PI).then_some("π")).map_or_else(|| sign(first), Token::Word)
            }
        };
        visit(offset, token);
    }
}
