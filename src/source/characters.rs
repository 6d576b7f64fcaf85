//! Chooses the run's code page by what a program's text asks for.

use jiffy_runtime::text::CodePage;

/// The codes at which the pages of DOS have shades and pieces of boxes.
const BOXES: std::ops::RangeInclusive<u8> = 176..=223;
/// The full block, which every page of DOS has and no page of Windows.
const BLOCK: u8 = 219;

/// A line of a Microsoft BASIC, split where its remark begins. In `DATA`, an apostrophe is part of an item.
pub fn split_remark(line: &str) -> (&str, &str) {
    let (bytes, mut is_quoted) = (line.as_bytes(), false);
    let is_word = |start: usize, word: &[u8]| {
        let is_letter = |index: usize| bytes.get(index).is_some_and(u8::is_ascii_alphabetic);
        bytes[start..].get(..word.len()).is_some_and(|found| found.eq_ignore_ascii_case(word))
            && !is_letter(start.wrapping_sub(1))
            && !is_letter(start + word.len())
    };
    for (index, &byte) in bytes.iter().enumerate() {
        is_quoted ^= byte == b'"';
        if !is_quoted && is_word(index, b"DATA") {
            break;
        } else if !is_quoted && (byte == b'\'' || is_word(index, b"REM")) {
            return line.split_at(index);
        }
    }
    (line, "")
}

/// The codes above ASCII that a text has as numbers.
#[derive(Default)]
struct Mentions {
    /// The arguments of `CHR$` and `STRING$`.
    codes: Vec<u8>,
    /// Whether there is a `CHR$` of something other than a number.
    computes_codes: bool,
    /// Whether any number, line numbers aside, is the code of a piece of a box.
    has_box_number: bool,
}

fn mentions(text: &str) -> Mentions {
    let mut found = Mentions::default();
    for line in text.lines() {
        let line = line.trim_start().trim_start_matches(|digit: char| digit.is_ascii_digit());
        let mut numbers = line.split(|digit: char| !digit.is_ascii_digit()).filter(|digits| digits.len() == 3);
        found.has_box_number |= numbers.any(|digits| digits.parse().is_ok_and(|code| BOXES.contains(&code)));
        for (end, _) in line.match_indices("$(") {
            let is = |name: &str| {
                line.get(end.wrapping_sub(name.len())..end).is_some_and(|word| word.eq_ignore_ascii_case(name))
            };
            let last_argument = line[end + 2..].split(')').next().and_then(|arguments| arguments.rsplit(',').next());
            match last_argument.filter(|_| is("CHR") || is("STRING")).map(|argument| argument.trim().parse::<u8>()) {
                Some(Ok(code)) => found.codes.extend((!code.is_ascii()).then_some(code)),
                Some(Err(_)) => found.computes_codes |= is("CHR"),
                None => {}
            }
        }
    }
    found
}

/// Chooses for all the text outside remarks at once, which may find a page where one string after another would not.
///
/// A program can also name a character by its code. Such codes keep their meaning, and so limit the choice. But a program
/// with letters that the page lacks was written for another page, and only the boxes that it draws must stay boxes.
pub fn choose_page(text: &str, code_page: &CodePage) {
    let Mentions { codes, computes_codes, has_box_number } = mentions(text);
    let boxes = codes.iter().copied().filter(|code| BOXES.contains(code));
    code_page.mark_used(&boxes.chain((computes_codes && has_box_number).then_some(BLOCK)).collect::<Vec<_>>());
    let lines = text.lines().filter(|line| !line.is_ascii());
    let text: String = lines.map(|line| split_remark(line).0).collect();
    let page = code_page.page();
    if text.chars().all(|character| !character.is_alphabetic() || page.code(character).is_some()) {
        code_page.mark_used(&codes);
    }
    code_page.choose_for(&text);
    code_page.mark_used(&codes);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_and_codes_choose_the_page_and_remarks_do_not() {
        for (text, number) in [
            ("PRINT \"ö\"\nDATA it's Łódź", 852),
            ("PRINT \"é\" ' Иван\nREM Łódź", 437),
            ("PREMIUM = 1: PRINT \"'Иван\"; CHR$(128)", 866),
            ("200 PRINT \"a – b\"; CHR$(X)", 1252),
            ("PRINT \"a – b\"; STRING$(9, 205)", 437),
            ("PRINT \"a – b\"; CHR$(x): DATA 219", 437),
            ("PRINT \"a – b\"; CHR$(248)", 437),
            ("PRINT \"João\"; chr$(181)", 860),
        ] {
            let code_page = CodePage::default();
            choose_page(text, &code_page);
            assert_eq!(code_page.page().number(), number, "{text}");
        }
    }
}
