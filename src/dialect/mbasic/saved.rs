//! Program files: text, tokenised, or tokenised and protected.

use std::path::Path;

use jiffy_runtime::text::{CodePage, Unheld};

use super::errors::{self, DIRECT_STATEMENT};
use super::words::{self, LAST_LINE};
use crate::dialect::numbered::listing::{Listing, TextLine, text_lines};
use crate::dialect::{Math, Refusal};
use crate::source::characters::split_remark;
use crate::source::{Diagnostic, Source, forms, text};

const TOKENISED: u8 = 0xFF;
const PROTECTED: u8 = 0xFE;
/// Where a program begins in memory.
pub const TEXT_START: usize = 25000;

/// A double-precision literal, with its token.
const LONGEST_TOKEN: usize = 9;

/// Stands for a line feed within a line, while the file is split into lines.
const SOFT_BREAK: u8 = 0x0B;

const FIRST_KEY: [u8; 11] = [0x4A, 0xD7, 0x3B, 0x78, 0x02, 0x6E, 0x84, 0x7B, 0xFE, 0xC1, 0x2F];
const SECOND_KEY: [u8; 13] = [0xFB, 0xD7, 0x1E, 0x86, 0x65, 0x26, 0x99, 0x87, 0x58, 0x34, 0x23, 0x87, 0xE1];

pub struct Read {
    pub source: Source,
    pub listing: Listing,
    /// How many literals were too large, each of which gets a warning.
    pub overflows: usize,
    /// The file ends in the middle of a line.
    pub is_cut_short: bool,
}

pub fn is_text(contents: &[u8]) -> bool {
    !matches!(*forms::without_utf16(contents), [TOKENISED | PROTECTED, ..])
}

pub fn is_protected(contents: &[u8]) -> bool {
    contents.first() == Some(&PROTECTED)
}

/// Each byte is mixed with two keys, which count down and so repeat every 143 bytes.
fn cipher(bytes: &[u8], protects: bool) -> Vec<u8> {
    let mix = |(index, &byte): (usize, &u8)| {
        let (first, second) = (11 - index % 11, 13 - index % 13);
        let (before, after) = if protects { (second, first) } else { (first, second) };
        (byte.wrapping_sub(before as u8) ^ FIRST_KEY[first - 1] ^ SECOND_KEY[second - 1]).wrapping_add(after as u8)
    };
    bytes.iter().enumerate().map(mix).collect()
}

/// What `SAVE` writes without `,A`.
pub fn tokenised(listing: &Listing, protects: bool) -> Vec<u8> {
    let image = listing.image(TEXT_START);
    if protects { [vec![PROTECTED], cipher(&image, true)].concat() } else { [vec![TOKENISED], image].concat() }
}

/// The lines of a file that is not text, and whether it is cut short. The original loads what there is of such a file,
/// and the unused memory after it ends the last line.
pub fn lines_of(contents: &[u8]) -> (Listing, bool) {
    let mut image = if is_protected(contents) { cipher(&contents[1..], false) } else { contents[1..].into() };
    let parse = |image: &[u8]| {
        Listing::from_image(image, |rest| Some(words::pieces(rest).1).filter(|&length| length < rest.len()))
    };
    if let Some(listing) = parse(&image) {
        return (listing, false);
    }
    image.extend([0; LONGEST_TOKEN + 3]);
    (parse(&image).unwrap_or_default(), true)
}

pub fn line_text(line: &[u8], code_page: &CodePage) -> String {
    code_page.decode(&words::expand(line)).replace('\n', " ")
}

pub fn read(path: &Path, contents: &[u8], math: Math, code_page: &CodePage) -> Result<Read, Refusal> {
    if is_text(contents) {
        return merge(Listing::default(), path, contents, math, code_page);
    }
    let (mut listing, is_cut_short) = lines_of(contents);
    follow_page(&listing, code_page);
    Ok(Read { source: listing.as_source(path, |line| line_text(line, code_page)), listing, overflows: 0, is_cut_short })
}

/// Moves the run to the page of a tokenised program's strings, whose bytes are never converted.
fn follow_page(listing: &Listing, code_page: &CodePage) {
    let bytes = listing.0.iter().map(|(_, (line, _))| words::expand(line)).collect::<Vec<_>>().join(&b'\n');
    if text::encoding_of(&bytes, code_page).is_unicode() {
        code_page.recognise(&bytes.utf8_chunks().map(|piece| piece.valid()).collect::<String>());
    }
}

/// Adds the lines of a text file to a program.
pub fn merge(
    mut listing: Listing,
    path: &Path,
    contents: &[u8],
    math: Math,
    code_page: &CodePage,
) -> Result<Read, Refusal> {
    code_page.forgo_symbols();
    let (source, mut overflows) = (Source::new(path, &with_soft_breaks(&forms::without_utf16(contents)), code_page), 0);
    let mut problems = Vec::new();
    for TextLine { number, rest, span } in text_lines(&source) {
        let code = match number {
            None => Some(DIRECT_STATEMENT),
            Some(number) if number > LAST_LINE => Some(2),
            Some(number) if rest.trim().is_empty() => (!listing.remove(number as u16)).then_some(8),
            Some(number) => {
                match tokenise(rest, math, &mut overflows, code_page) {
                    Ok(line) => listing.enter(number as u16, line, span),
                    Err(unheld) => problems.push(Diagnostic::new(unheld.to_string(), span)),
                }
                None
            }
        };
        problems.extend(code.map(|code| Diagnostic::new(errors::message(code), span)));
    }
    if problems.is_empty() {
        Ok(Read { source, listing, overflows, is_cut_short: false })
    } else {
        Err(Refusal { source, problems })
    }
}

/// What follows a line's number.
pub fn tokenise(text: &str, math: Math, overflows: &mut usize, code_page: &CodePage) -> Result<Vec<u8>, Unheld> {
    let text = text.strip_prefix(' ').unwrap_or(text).replace(char::from(SOFT_BREAK), "\n");
    let (code, remark) = if text.is_ascii() { (&*text, "") } else { split_remark(&text) };
    Ok(words::tokenise(&[code_page.encode(code)?, code_page.encode_remark(remark)].concat(), math, overflows))
}

/// MBASIC saves a line feed within a line as LF CR, the other way round from the end of a line.
fn with_soft_breaks(mut rest: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some(&first) = rest.first() {
        let (byte, length) = match rest {
            [b'\r', b'\n', ..] => (b'\n', 2),
            [b'\n', b'\r', 0, ..] => (SOFT_BREAK, 3),
            [b'\n', b'\r', next, ..] if *next != b'\n' && !next.is_ascii_digit() => (SOFT_BREAK, 2),
            _ => (first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}
