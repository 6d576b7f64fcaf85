//! The keywords, and turning typed lines into tokenised ones and back.

use jiffy_runtime::petscii::PI;

use crate::dialect::numbered::listing::{data_length, quoted_length};

/// In the order of their tokens, from 128, which is also the order in which they are tried.
const KEYWORDS: [&str; 76] = [
    "END", "FOR", "NEXT", "DATA", "INPUT#", "INPUT", "DIM", "READ", "LET", "GOTO", "RUN", "IF", "RESTORE",
    "GOSUB", //
    "RETURN", "REM", "STOP", "ON", "WAIT", "LOAD", "SAVE", "VERIFY", "DEF", "POKE", "PRINT#", "PRINT", "CONT", //
    "LIST", "CLR", "CMD", "SYS", "OPEN", "CLOSE", "GET", "NEW", "TAB(", "TO", "FN", "SPC(", "THEN", "NOT",
    "STEP", //
    "+", "-", "*", "/", "^", "AND", "OR", ">", "=", "<", "SGN", "INT", "ABS", "USR", "FRE", "POS", "SQR",
    "RND", //
    "LOG", "EXP", "COS", "SIN", "TAN", "ATN", "PEEK", "LEN", "STR$", "VAL", "ASC", "CHR$", "LEFT$", "RIGHT$", //
    "MID$", "GO",
];

const FIRST_TOKEN: u8 = 128;
const SHIFT: u8 = 128;
const PRINT: u8 = 153;
pub const DATA: u8 = 131;
pub const REM: u8 = 143;

pub fn keyword(token: u8) -> Option<&'static str> {
    KEYWORDS.get(usize::from(token.checked_sub(FIRST_TOKEN)?)).copied()
}

/// How much of `typed` stands for the keyword. A shifted letter cuts a keyword short.
fn match_length(keyword: &str, typed: &[u8]) -> Option<usize> {
    let common = keyword.bytes().zip(typed).take_while(|(wanted, found)| *wanted == found.to_ascii_uppercase()).count();
    match keyword.as_bytes().get(common) {
        None => Some(common),
        Some(wanted) => (common > 0 && typed.get(common) == Some(&(wanted | SHIFT))).then_some(common + 1),
    }
}

/// Keywords are found at every position outside strings, remarks and `DATA`, also within names. Small letters
/// count as capitals there.
pub fn tokenise(typed: &[u8]) -> Vec<u8> {
    let (mut rest, mut line) = (typed.trim_ascii_start(), Vec::new());
    while let Some(&first) = rest.first() {
        let found =
            KEYWORDS.iter().zip(FIRST_TOKEN..).find_map(|(keyword, token)| Some((token, match_length(keyword, rest)?)));
        let (token, length) = found.unwrap_or((if first == b'?' { PRINT } else { first.to_ascii_uppercase() }, 1));
        let verbatim = match token {
            b'"' => quoted_length(rest) - 1,
            DATA if found.is_some() => data_length(&rest[length..]),
            REM if found.is_some() => rest.len() - length,
            _ => 0,
        };
        // Other shifted characters are dropped.
        line.extend((found.is_some() || first < SHIFT || first == PI).then_some(token));
        line.extend(&rest[length..length + verbatim]);
        rest = &rest[length + verbatim..];
    }
    line
}

/// A line as `LIST` shows it, in PETSCII.
pub fn expand(line: &[u8]) -> Vec<u8> {
    let (mut text, mut quoted) = (Vec::new(), false);
    for &byte in line {
        quoted ^= byte == b'"';
        match keyword(byte).filter(|_| !quoted) {
            Some(keyword) => text.extend(keyword.bytes()),
            None => text.push(byte),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_are_found_inside_names_but_not_in_strings() {
        assert_eq!(tokenise(br#"SCORE="OR":REM OR"#), b"SC\xB0E\xB2\"OR\":\x8F OR");
    }

    #[test]
    fn an_abbreviation_is_the_first_keyword_that_fits() {
        assert_eq!(expand(&tokenise(b"P\xCF 1,2:?G\xCF")), b"POKE 1,2:PRINTGOTO");
    }
}
