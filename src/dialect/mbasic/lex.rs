//! A tokenised line to tokens.

use super::words::{self, Piece};
use crate::dialect::numbered::listing::{sign, take_text};
use crate::dialect::numbered::{Constant, Name, Token, ValueKind};

const NAME_LIMIT: usize = 40;

pub fn tokens(line: &[u8]) -> Vec<Token> {
    let (mut pieces, mut tokens) = (words::pieces(line).0.into_iter().peekable(), Vec::new());
    while let Some(piece) = pieces.next() {
        let mut take_byte = |wanted: fn(&u8) -> bool| {
            pieces.next_if_map(|piece| match piece {
                Piece::Byte(byte) if wanted(&byte) => Ok(byte),
                other => Err(other),
            })
        };
        tokens.push(match piece {
            Piece::Byte(b' ' | b'\t' | b'\n' | b'\r') | Piece::Keyword("DATA") => continue,
            Piece::Keyword("REM") => {
                tokens.push(Token::Word("REM"));
                break;
            }
            Piece::Keyword(word) => Token::Word(word),
            Piece::Integer(value) => Token::Constant(Constant::Whole(value.into())),
            Piece::Bits(bits, _) => Token::Constant(Constant::Whole((bits as i16).into())),
            Piece::LineNumber(number) => Token::Constant(Constant::Whole(number.into())),
            Piece::Single(value) => Token::Constant(Constant::Single(value)),
            Piece::Double(value) => Token::Constant(Constant::Double(value)),
            Piece::Quoted(mut bytes) => take_text(&mut bytes),
            Piece::Verbatim(items) => Token::Data(items.into()),
            Piece::Byte(first @ b'A'..=b'Z') => {
                let base: String =
                    std::iter::successors(Some(first), |_| take_byte(words::is_name_part)).map(char::from).collect();
                let suffix = take_byte(|byte| b"%!#$".contains(byte)).and_then(ValueKind::of_suffix);
                if base.len() > NAME_LIMIT { Token::Junk } else { Token::Name(Name { base, suffix }) }
            }
            // The original leaves the digit after OPTION BASE as it was typed.
            Piece::Byte(digit @ b'0'..=b'9') => Token::Constant(Constant::Whole((digit - b'0').into())),
            Piece::Byte(other) => sign(other),
        });
    }
    tokens
}
