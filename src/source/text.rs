//! From the bytes of a file to its text.

use jiffy_runtime::text::{CodePage, Encoding, Page, Strings};

use super::{characters, forms};

/// Reads UTF-16, UTF-8, or else the stated or the likeliest code page. The run's page is then chosen to suit the text.
pub fn decode(bytes: &[u8], code_page: &CodePage) -> String {
    let bytes = forms::without_utf16(bytes);
    let bytes = body(&bytes);
    let text = with_plain_blanks(&without_colours(tidy(&encoding_of(bytes, code_page).decode(bytes))));
    characters::choose_page(&text, code_page);
    text
}

/// Tells the encoding of 8-bit program text. If that is another page than the PC's own, the run moves to it.
pub fn encoding_of(bytes: &[u8], code_page: &CodePage) -> Encoding {
    if bytes.is_ascii() {
        return Encoding::Ascii;
    }
    let charset = code_page.charset(Strings::CodePage);
    let page_of = |bytes: &[u8]| charset.page_of(bytes, 2 * no_break_spaces(bytes));
    let encoding = Encoding::detect_utf8(bytes, page_of).unwrap_or_else(|| Encoding::Page(page_of(bytes)));
    if encoding != Encoding::Page(Page::IBM_PC) {
        charset.try_adopt(encoding);
    }
    encoding
}

/// For a file whose bytes are to be got back from the text, through code page 437.
pub fn decode_verbatim(bytes: &[u8]) -> String {
    tidy(&Page::IBM_PC.decode(body(bytes)))
}

/// Without any byte-order mark, and up to any Ctrl-Z outside a string.
pub fn body(bytes: &[u8]) -> &[u8] {
    let (bytes, mut is_quoted) = (bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes), false);
    let end = bytes.iter().position(|&byte| {
        is_quoted = is_quoted != (byte == b'"') && !b"\r\n".contains(&byte);
        byte == 26 && !is_quoted
    });
    &bytes[..end.unwrap_or(bytes.len())]
}

/// With LF line ends and no padding. The lines at the top that are not for BASIC are left empty.
fn tidy(text: &str) -> String {
    let text = text.trim_end_matches('\0').replace("\r\n", "\n").replace('\r', "\n");
    let is_ours = |line: &str| named_dialect(line).is_some() && !line.trim_start().starts_with(char::is_numeric);
    let heading = text.split_inclusive('\n').take(2).take_while(|line| line.starts_with("#!") || is_ours(line));
    let (count, length) = heading.fold((0, 0), |(count, length), line| (count + 1, length + line.len()));
    if count == 0 { text } else { "\n".repeat(count) + &text[length..] }
}

/// The name in a remark such as `REM jiffy: c64`.
pub fn named_dialect(line: &str) -> Option<&str> {
    let (start, name) = line.split_once(':')?;
    let start = start.trim_start().trim_start_matches(char::is_numeric).trim().to_ascii_lowercase();
    let remark = start.strip_suffix("jiffy")?.trim_end();
    ["rem", "'", "!", "%"].contains(&remark).then(|| name.trim())
}

/// The rest of a text that begins with a terminal's code for a colour, such as `ESC [32m`.
fn after_colour(text: &str) -> Option<&str> {
    text.strip_prefix("\x1B[")?.trim_start_matches(|part: char| part.is_ascii_digit() || part == ';').strip_prefix('m')
}

/// A listing that was saved from a terminal may have its colours. No statement begins with one, so that tells such a
/// listing from a program that has colours in its `DATA`. Those within strings always stay.
fn without_colours(text: String) -> String {
    if !text.contains('\x1B') || text.lines().all(|line| after_colour(line.trim_start()).is_none()) {
        return text;
    }
    let (mut rest, mut plain, mut is_quoted) = (&*text, String::new(), false);
    while let Some(character) = rest.chars().next() {
        if let Some(after) = after_colour(rest).filter(|_| !is_quoted) {
            rest = after;
            continue;
        }
        is_quoted = is_quoted != (character == '"') && character != '\n';
        plain.push(character);
        rest = &rest[character.len_utf8()..];
    }
    plain
}

/// Web pages put no-break spaces for blanks. In a string one stays what it is.
fn with_plain_blanks(text: &str) -> String {
    let mut is_quoted = false;
    let plain = |character| {
        is_quoted = is_quoted != (character == '"') && character != '\n';
        if matches!(character, '\u{A0}' | '\u{2007}' | '\u{202F}') && !is_quoted { ' ' } else { character }
    };
    if text.is_ascii() { text.into() } else { text.chars().map(plain).collect() }
}

/// How often byte 160 stands between the words of a statement. There it is the no-break space of Windows, and not the
/// `á` of DOS.
fn no_break_spaces(bytes: &[u8]) -> i32 {
    let mut is_quoted = false;
    let is_blank = |&index: &usize| {
        is_quoted = is_quoted != (bytes[index] == b'"') && !b"\r\n".contains(&bytes[index]);
        let [before, after] = [index.wrapping_sub(1), index + 1].map(|at| bytes.get(at).copied().unwrap_or(b' '));
        let is_in_word =
            before.is_ascii_lowercase() && after.is_ascii_alphabetic() || !before.is_ascii() || !after.is_ascii();
        bytes[index] == 0xA0 && !is_quoted && !is_in_word
    };
    (0..bytes.len()).filter(is_blank).count() as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> String {
        super::decode(bytes, &CodePage::default())
    }

    #[test]
    fn all_encodings_and_line_ends_give_the_same_text() {
        for bytes in [
            &b"PRINT \"se\xA4al\"\r\nEND\r\x1Ajunk"[..],
            b"PRINT\xA0\"se\xF1al\"\rEND\r",
            "\u{FEFF}PRINT \"señal\"\nEND\n".as_bytes(),
        ] {
            assert_eq!(decode(bytes), "PRINT \"señal\"\nEND\n");
        }
    }

    #[test]
    fn the_code_page_is_told_by_its_neighbours() {
        for (bytes, text) in [
            (&b"\"\xC9\xCD\xCD\xBB\" \"\xBAa\xBA\""[..], "\"╔══╗\" \"║a║\""),
            (b"\"Stra\xE1e\"", "\"Straße\""),
            (b"\"Stra\xDFe\"", "\"Straße\""),
            (b"\"caf\x82\"", "\"café\""),
            (b"\"caf\xE9\"", "\"café\""),
            (b"\"m\xE1s\"", "\"más\""),
            (b"\"\xC4pfel\"", "\"Äpfel\""),
            (b"\"don\x92t\"", "\"don’t\""),
            (b"\"Gen\xC3\xA8ve don\x92t\"", "\"Genève don’t\""),
            (b"\"20\xF8C \xE3\"", "\"20°C π\""),
        ] {
            assert_eq!(decode(bytes), text);
        }
    }

    #[test]
    fn the_colours_of_a_listing_go_and_those_of_a_program_stay() {
        assert_eq!(decode(b"\x1B[1;32mPRINT\x1B[0m \"\x1B[7m\""), "PRINT \"\x1B[7m\"");
        assert_eq!(decode(b"DATA \x1B[7m"), "DATA \x1B[7m");
    }

    #[test]
    fn lines_for_the_system_and_for_us_are_blanked() {
        assert_eq!(decode(b"#!/usr/bin/env jiffy\nREM jiffy: c64\n10 END"), "\n\n10 END");
        assert_eq!(decode(b"5 rem jiffy:c64\n10 END"), "5 rem jiffy:c64\n10 END");
    }
}
