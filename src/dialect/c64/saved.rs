//! Program files: text, or the `.prg` form that `SAVE` writes.

use std::path::Path;

use jiffy_runtime::petscii;
use jiffy_runtime::text::{CodePage, Encoding, Page};

use super::notation;
use crate::dialect::Refusal;
use crate::dialect::numbered::listing::{Listing, TextLine, text_lines};
use crate::source::{Diagnostic, Source, Span, text};

/// Where a program begins in memory.
pub const TEXT_START: usize = 2049;
pub const LAST_LINE: u32 = 63999;

/// What listings have around the program, and would be typed without a number.
const FRAMING: [&str; 7] = [";", "#", "'", "REM", "RUN", "READY.", "NEW"];

/// The lines in a program's memory image.
pub fn lines_of(image: &[u8]) -> Option<Listing> {
    Listing::from_image(image, |rest| rest.iter().position(|&byte| byte == 0))
}

/// A `.prg` file begins with its load address, which for BASIC on any Commodore has a low byte of 1.
pub fn is_tokenised(contents: &[u8]) -> bool {
    matches!(contents, [1, _, ..] | [0, 8, 0, ..])
}

/// Gives the program's memory image too, with whatever a `.prg` file has after the last line.
pub fn read(path: &Path, contents: &[u8], code_page: &CodePage) -> Result<(Source, Listing, Vec<u8>), Refusal> {
    if is_tokenised(contents) {
        let image = &contents[if contents[0] == 0 { 3 } else { 2 }..];
        let Some(mut listing) = lines_of(image) else {
            let diagnostic =
                Diagnostic::new("?LOAD  ERROR", Span::default()).with_note("the file ends in the middle of a line");
            return Err(Refusal::of_file(path, diagnostic));
        };
        let lines = listing.image(TEXT_START);
        let image = [&lines, image.get(lines.len()..).unwrap_or_default()].concat();
        return Ok((listing.as_source(path, notation::to_text), listing, image));
    }

    // The bytes of a file that is not UTF-8 are PETSCII already, unless the user has named their page.
    let is_petscii = code_page.stated().is_none()
        && Encoding::detect_utf8(text::body(contents), |_| Page::IBM_PC).is_none()
        && !contents.is_ascii();
    let source = if is_petscii {
        Source::from_text(path, text::decode_verbatim(contents))
    } else {
        Source::new(path, contents, code_page)
    };
    let as_byte: fn(char) -> Option<u8> = |character| Page::IBM_PC.code(character);
    match read_text(&source, if is_petscii { as_byte } else { petscii::code }) {
        (listing, problems) if problems.is_empty() => Ok((source, listing.clone(), listing.image(TEXT_START))),
        (_, problems) => Err(Refusal { source, problems }),
    }
}

pub fn is_framing(line: &str) -> bool {
    FRAMING.iter().any(|word| line.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)))
}

/// What follows a line's number. Fails with a note.
pub fn tokenise(text: &str, is_lower_case: bool, beyond_ascii: fn(char) -> Option<u8>) -> Result<Vec<u8>, String> {
    let line = notation::from_text(text, is_lower_case, beyond_ascii)
        .map_err(|character| format!("PETSCII has no {character}"))?;
    Ok(line.into_iter().filter(|&byte| byte != 0).collect())
}

fn read_text(source: &Source, beyond_ascii: fn(char) -> Option<u8>) -> (Listing, Vec<Diagnostic>) {
    let is_lower_case =
        notation::is_lower_case(text_lines(source).filter(|line| line.number.is_some()).map(|line| line.rest));
    let (mut listing, mut problems) = (Listing::default(), Vec::new());
    for TextLine { number, rest, span } in text_lines(source) {
        let entered = match number {
            None if is_framing(rest) => Ok(()),
            Some(number @ 0..=LAST_LINE) if rest.trim().is_empty() => Ok(_ = listing.remove(number as u16)),
            Some(number @ 0..=LAST_LINE) => {
                tokenise(rest, is_lower_case, beyond_ascii).map(|line| listing.enter(number as u16, line, span))
            }
            _ => Err(format!("every line needs a number from 0 to {LAST_LINE}")),
        };
        problems.extend(entered.err().map(|note| Diagnostic::new("?SYNTAX  ERROR", span).with_note(note)));
    }
    (listing, problems)
}
