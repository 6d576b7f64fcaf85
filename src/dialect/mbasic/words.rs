//! The keywords, and turning typed lines into tokenised ones and back.

use std::sync::LazyLock;

use jiffy_runtime::items::trim_start;
use jiffy_runtime::number::mbf::{self, Double, Parsed, Single};
use jiffy_runtime::number::parse::{Decimal, take_bits};

use crate::dialect::Math;
use crate::dialect::numbered::builtins::exact::take_decimal;
use crate::dialect::numbered::listing::{data_length, quoted_length};

/// Runs of keywords, each with its first token. Those above 255 are two bytes.
const RUNS: [(u16, &str); 11] = [
    (
        0x81,
        "END FOR NEXT DATA INPUT DIM READ LET GOTO RUN IF RESTORE GOSUB RETURN REM STOP PRINT CLEAR LIST NEW ON NULL WAIT DEF POKE CONT",
    ),
    (0x9D, "OUT LPRINT LLIST"),
    (0xA1, "WIDTH ELSE TRON TROFF SWAP ERASE EDIT ERROR RESUME DELETE AUTO RENUM DEFSTR DEFINT DEFSNG DEFDBL LINE"),
    (0xB4, "WHILE WEND CALL WRITE COMMON CHAIN OPTION RANDOMIZE"),
    (0xBD, "SYSTEM"),
    (0xBF, "OPEN FIELD GET PUT CLOSE LOAD MERGE FILES NAME KILL LSET RSET SAVE RESET"),
    (0xCE, "TO THEN TAB( STEP USR FN SPC( NOT ERL ERR STRING$ USING INSTR ' VARPTR INKEY$"),
    (0xEF, "> = < + - * / ^ AND OR XOR EQV IMP MOD \\"),
    (
        0xFF81,
        "LEFT$ RIGHT$ MID$ SGN INT ABS SQR RND SIN LOG EXP COS TAN ATN FRE INP POS LEN STR$ VAL ASC CHR$ PEEK SPACE$ OCT$ HEX$ LPOS CINT CSNG CDBL FIX",
    ),
    (0xFFAB, "CVI CVS CVD"),
    (0xFFAF, "EOF LOC LOF MKI$ MKS$ MKD$"),
];

static KEYWORDS: LazyLock<Vec<(u16, &str)>> =
    LazyLock::new(|| RUNS.iter().flat_map(|&(first, words)| (first..).zip(words.split(' '))).collect());

/// The words after which a number is a line number.
const BEFORE_LINE_NUMBERS: [&str; 14] = [
    "GOTO", "GOSUB", "THEN", "ELSE", "RESTORE", "RESUME", "RUN", "ERL", "LIST", "LLIST", "DELETE", "RENUM", "AUTO",
    "EDIT",
];

pub const LAST_LINE: u32 = 65529;

const OCTAL: u8 = 0x0B;
const HEXADECIMAL: u8 = 0x0C;
const LINE_NUMBER: u8 = 0x0E;
const BYTE: u8 = 0x0F;
const ZERO: u8 = 0x11;
const INTEGER: u8 = 0x1C;
const SINGLE: u8 = 0x1D;
const DOUBLE: u8 = 0x1F;

/// A piece of a tokenised line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece<'a> {
    Keyword(&'static str),
    Integer(i16),
    /// With its radix.
    Bits(u16, u8),
    LineNumber(u16),
    Single(Single),
    Double(Double),
    /// With its quotes.
    Quoted(&'a [u8]),
    /// A remark, or the items of `DATA`.
    Verbatim(&'a [u8]),
    Byte(u8),
}

/// Takes a number or keyword from the start of a tokenised line.
fn take_token(rest: &mut &[u8]) -> Option<Piece<'static>> {
    let word = |low: &u8, high: &u8| u16::from_le_bytes([*low, *high]);
    let keyword = |token: u16| KEYWORDS.iter().find(|(known, _)| *known == token).map(|(_, word)| Piece::Keyword(word));
    let (piece, length) = match *rest {
        [OCTAL, low, high, ..] => (Piece::Bits(word(low, high), 8), 3),
        [HEXADECIMAL, low, high, ..] => (Piece::Bits(word(low, high), 16), 3),
        [LINE_NUMBER, low, high, ..] => (Piece::LineNumber(word(low, high)), 3),
        [INTEGER, low, high, ..] => (Piece::Integer(word(low, high) as i16), 3),
        [BYTE, value, ..] => (Piece::Integer((*value).into()), 2),
        [small @ ZERO..=0x1A, ..] => (Piece::Integer((small - ZERO).into()), 1),
        [SINGLE, bytes @ ..] => (Piece::Single(Single::from_bytes(bytes).ok()?), 5),
        [DOUBLE, bytes @ ..] => (Piece::Double(Double::from_bytes(bytes).ok()?), 9),
        [0xFF, second, ..] => (keyword(0xFF00 | u16::from(*second))?, 2),
        [first @ 0x80..=0xFF, ..] => (keyword((*first).into())?, 1),
        _ => return None,
    };
    *rest = &rest[length..];
    Some(piece)
}

/// The pieces up to the end of `line` or a zero byte, and how many bytes they take.
pub fn pieces(line: &[u8]) -> (Vec<Piece<'_>>, usize) {
    let (pieces, length) = pieces_with_ends(line);
    (pieces.into_iter().map(|(piece, _)| piece).collect(), length)
}

/// A line in which each line number that it refers to has been changed.
pub fn with_line_numbers<E>(line: &[u8], mut change: impl FnMut(u16) -> Result<u16, E>) -> Result<Vec<u8>, E> {
    let mut changed = line.to_vec();
    for (piece, end) in pieces_with_ends(line).0 {
        if let Piece::LineNumber(number) = piece {
            changed[end - 2..end].copy_from_slice(&change(number)?.to_le_bytes());
        }
    }
    Ok(changed)
}

fn pieces_with_ends(line: &[u8]) -> (Vec<(Piece<'_>, usize)>, usize) {
    let (mut rest, mut pieces) = (line, Vec::new());
    while let Some(&first @ 1..) = rest.first() {
        let piece = match take_token(&mut rest) {
            Some(piece) => piece,
            None if first == b'"' => Piece::Quoted(take_plain(&mut rest, quoted_length)),
            None => Piece::Byte(take_plain(&mut rest, |_| 1)[0]),
        };
        pieces.push((piece, line.len() - rest.len()));
        match piece {
            Piece::Keyword("REM") if rest.first() == Some(&token("'")[0]) => {}
            Piece::Keyword("REM" | "'") => {
                pieces.push((Piece::Verbatim(take_plain(&mut rest, <[u8]>::len)), line.len() - rest.len()))
            }
            Piece::Keyword("DATA") => {
                pieces.push((Piece::Verbatim(take_plain(&mut rest, data_length)), line.len() - rest.len()))
            }
            _ => {}
        }
    }
    (pieces, line.len() - rest.len())
}

/// Takes as many bytes as `length` makes of those before the next zero.
fn take_plain<'a>(rest: &mut &'a [u8], length: fn(&[u8]) -> usize) -> &'a [u8] {
    let line = rest.split(|&byte| byte == 0).next().unwrap_or_default();
    rest.split_off(..length(line)).unwrap_or_default()
}

fn token(word: &str) -> Vec<u8> {
    let token = KEYWORDS.iter().find(|(_, known)| *known == word).map_or(0, |(token, _)| *token);
    token.to_be_bytes()[usize::from(token < 256)..].into()
}

pub fn is_name_part(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'.'
}

/// The length of `GO TO`, which may have any number of blanks between its words. `GO SUB` has just one.
fn spaced_goto_length(typed: &[u8]) -> Option<usize> {
    let (_, rest) = typed.split_at_checked(3).filter(|(start, _)| start.eq_ignore_ascii_case(b"GO "))?;
    let (_, rest) = trim_start(rest).split_at_checked(2).filter(|(start, _)| start.eq_ignore_ascii_case(b"TO"))?;
    (!rest.first().is_some_and(is_name_part)).then_some(typed.len() - rest.len())
}

/// The keyword that `typed` begins with, and its length there. It must end there too, unless it is `FN` or `USR`.
fn keyword_at(typed: &[u8]) -> Option<(&'static str, usize)> {
    if let Some(length) = spaced_goto_length(typed) {
        return Some(("GOTO", length));
    }
    let spellings =
        [("GOSUB", "GO SUB"), ("PRINT", "?")].into_iter().chain(KEYWORDS.iter().map(|&(_, word)| (word, word)));
    let fits = |&(word, spelling): &(&str, &str)| {
        let needs_end = || spelling.ends_with(|last: char| last.is_ascii_alphabetic()) && !matches!(word, "FN" | "USR");
        typed.get(..spelling.len()).is_some_and(|start| start.eq_ignore_ascii_case(spelling.as_bytes()))
            && !(needs_end() && typed.get(spelling.len()).is_some_and(is_name_part))
    };
    spellings.filter(fits).map(|(word, spelling)| (word, spelling.len())).max_by_key(|(_, length)| *length)
}

/// A literal's token and bytes. Native arithmetic gets the nearest IEEE value, which the formats can hold exactly.
fn literal(number: &Decimal, math: Math, overflows: &mut usize) -> Vec<u8> {
    let nearest = number.to_ieee().unwrap_or(f64::MAX);
    if nearest < 32767.5 && (number.is_whole() && number.suffix.is_none() || number.suffix == Some(b'%')) {
        return match nearest.round() as u16 {
            small @ 0..10 => vec![ZERO + small as u8],
            byte @ 10..256 => vec![BYTE, byte as u8],
            word => [&[INTEGER][..], &word.to_le_bytes()].concat(),
        };
    }
    let parsed = mbf::parse(number, false).and_then(|parsed| match (parsed, math) {
        (Parsed::Single(_), Math::Native) => Single::from_ieee((nearest as f32).into()).map(Parsed::Single),
        (Parsed::Double(_), Math::Native) => Double::from_ieee(nearest).map(Parsed::Double),
        (_, Math::Exact) => Ok(parsed),
    });
    *overflows += usize::from(parsed.is_err());
    match parsed {
        Ok(Parsed::Single(single)) => [vec![SINGLE], single.to_bytes()].concat(),
        Ok(Parsed::Double(double)) => [vec![DOUBLE], double.to_bytes()].concat(),
        Err(_) if number.asks_for_double() => vec![DOUBLE, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F, 0xFF],
        Err(_) => vec![SINGLE, 0xFF, 0xFF, 0x7F, 0xFF],
    }
}

/// Takes a number, and leaves the blanks after it.
fn take_number(rest: &mut &[u8], wants_line: bool, math: Math, overflows: &mut usize) -> Vec<u8> {
    let start = *rest;
    let with_word = |token: u8, word: u16| [&[token][..], &word.to_le_bytes()].concat();
    let bytes = if rest[0] == b'&' {
        // Unlike a decimal number, this ends at a blank.
        let length = 1 + rest[1..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let mut digits = &rest[..length];
        let bits = take_bits(&mut digits).unwrap_or(0);
        *rest = &rest[length - digits.len()..];
        *overflows += usize::from(bits > u16::MAX.into());
        with_word(
            if start.get(1).is_some_and(|radix| b"Hh".contains(radix)) { HEXADECIMAL } else { OCTAL },
            bits as u16,
        )
    } else {
        let number = take_decimal(rest);
        match number.to_ieee() {
            Ok(line) if wants_line && number.is_whole() && line <= LAST_LINE.into() => {
                with_word(LINE_NUMBER, line as u16)
            }
            _ => literal(&number, math, overflows),
        }
    };
    *rest = &start[start[..start.len() - rest.len()].trim_ascii_end().len()..];
    bytes
}

/// `overflows` counts the literals that are too large.
pub fn tokenise(mut rest: &[u8], math: Math, overflows: &mut usize) -> Vec<u8> {
    let (mut line, mut wants_line) = (Vec::new(), false);
    while let Some(&first) = rest.first() {
        let copied = if let Some((word, length)) = keyword_at(rest) {
            let (before, after) = match word {
                "ELSE" => (vec![b':'], vec![]),
                "'" => ([vec![b':'], token("REM")].concat(), vec![]),
                "WHILE" => (vec![], token("+")),
                _ => (vec![], vec![]),
            };
            line.extend([before, token(word), after].concat());
            wants_line = BEFORE_LINE_NUMBERS.contains(&word) || wants_line && word.len() == 1;
            rest = &rest[length..];
            match word {
                "REM" | "'" => rest.len(),
                "DATA" => data_length(rest),
                _ => 0,
            }
        } else if first.is_ascii_digit() || b".&".contains(&first) {
            line.extend(take_number(&mut rest, wants_line, math, overflows));
            0
        } else if first == b'"' {
            quoted_length(rest)
        } else {
            let length = rest.iter().take_while(|byte| is_name_part(byte)).count().max(1);
            // Any other control code or high byte would pass for a token.
            let plain =
                |&byte: &u8| if matches!(byte, b'\t' | b'\n' | b' '..=b'~') { byte.to_ascii_uppercase() } else { b'~' };
            line.extend(rest.split_off(..length).unwrap_or_default().iter().map(plain));
            wants_line &= !first.is_ascii_alphabetic() && first != b':';
            0
        };
        line.extend(rest.split_off(..copied).unwrap_or_default().iter().map(|&byte| byte.max(1)));
    }
    line
}

/// The marker that a listed number needs to be read back as the same type.
fn with_suffix(text: Vec<u8>, suffix: u8, unless: &[u8]) -> Vec<u8> {
    let needs_suffix = !text.iter().any(|byte| unless.contains(byte));
    text.trim_ascii_start().iter().copied().chain(needs_suffix.then_some(suffix)).collect()
}

/// A line as `LIST` shows it.
pub fn expand(line: &[u8]) -> Vec<u8> {
    let (pieces, mut text, mut after_word) = (pieces(line).0, Vec::<u8>::new(), false);
    for (index, &piece) in pieces.iter().enumerate() {
        let shown = match (piece, &pieces[index + 1..]) {
            (Piece::Byte(b':'), [Piece::Keyword("ELSE"), ..] | [Piece::Keyword("REM"), Piece::Keyword("'"), ..])
            | (Piece::Keyword("REM"), [Piece::Keyword("'"), ..]) => continue,
            (Piece::Keyword("+"), _) if pieces[..index].ends_with(&[Piece::Keyword("WHILE")]) => continue,
            (Piece::Keyword(word), _) => word.into(),
            (Piece::Integer(value), _) => value.to_string().into(),
            (Piece::LineNumber(value), _) => value.to_string().into(),
            (Piece::Bits(bits, 8), _) => format!("&O{bits:o}").into(),
            (Piece::Bits(bits, _), _) => format!("&H{bits:X}").into(),
            (Piece::Single(value), _) => with_suffix(value.format().unwrap_or_default(), b'!', b".E"),
            (Piece::Double(value), _) => with_suffix(value.format().unwrap_or_default(), b'#', b"D"),
            (Piece::Quoted(bytes) | Piece::Verbatim(bytes), _) => bytes.to_vec(),
            (Piece::Byte(byte), _) => vec![byte],
        };
        // A blank keeps a keyword or a number apart from letters and digits.
        let is_word = !matches!(piece, Piece::Byte(_) | Piece::Verbatim(_) | Piece::Keyword("'"));
        let ends_in_prefix = matches!(pieces[..index], [.., Piece::Keyword("FN" | "USR")]);
        if (is_word || after_word)
            && !ends_in_prefix
            && text.last().is_some_and(is_name_part)
            && shown.first().is_some_and(is_name_part)
        {
            text.push(b' ');
        }
        text.extend(shown);
        after_word = is_word;
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokenised(text: &str) -> Vec<u8> {
        tokenise(text.as_bytes(), Math::Exact, &mut 0)
    }

    #[test]
    fn a_keyword_must_end_where_it_does() {
        assert_eq!(tokenised("total=fori+fnx"), b"TOTAL\xF0FORI\xF2\xD3X");
        assert_eq!(tokenised("if 1then 256else?'x"), b"\x8B \x12\xCF \x0E\x00\x01:\xA2\x91:\x8F\xDBx");
    }

    #[test]
    fn a_listed_line_reads_back_the_same() {
        let line = tokenised(r#"while a<1e3 and b#>2.5#:data x,"y:z":for i=&hff to &17:goto 10 'end"#);
        assert_eq!(
            String::from_utf8(expand(&line)).unwrap(),
            r#"WHILE A<1000! AND B#>2.5#:DATA x,"y:z":FOR I=&HFF TO &O17:GOTO 10 'end"#
        );
        assert_eq!(tokenised(str::from_utf8(&expand(&line)).unwrap()), line);
    }
}
