//! How a file or a pipe spells its characters, and how to tell from its bytes.

use std::borrow::Cow;

use super::Page;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub fn unit(self, pair: [u8; 2]) -> u16 {
        if self == ByteOrder::Little { u16::from_le_bytes(pair) } else { u16::from_be_bytes(pair) }
    }

    fn pair(self, unit: u16) -> [u8; 2] {
        if self == ByteOrder::Little { unit.to_le_bytes() } else { unit.to_be_bytes() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// No byte is above 127, so any encoding but UTF-16 may still follow.
    #[default]
    Ascii,
    /// Not text. The bytes are never converted.
    Binary,
    Page(Page),
    /// A byte that is not part of a valid sequence is read in the page `stray`.
    Utf8 {
        stray: Page,
    },
    Utf16(ByteOrder),
}

/// Whether a byte is a control code that a text file has no use for.
pub fn is_control(byte: u8) -> bool {
    byte < b' ' && !matches!(byte, b'\t'..=b'\r' | 26 | 27)
}

pub fn has_utf16_mark(start: &[u8]) -> bool {
    matches!(start, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
}

/// Removes the byte-order mark from the start of a decoded file.
pub fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}

pub(super) fn is_in_some_page(character: char) -> bool {
    character == '\u{FEFF}' || Page::all().any(|page| page.code(character).is_some())
}

/// Whether a valid sequence of UTF-8 is unlikely to have come about by chance.
fn is_likely(character: char) -> bool {
    character.len_utf8() > 2 || is_in_some_page(character)
}

/// Two pieces of a box, such as `─┐`, can be valid UTF-8 by accident.
fn is_accident(character: char) -> bool {
    matches!(character.encode_utf8(&mut [0; 4]).as_bytes(), [_, 0xB0..=0xBF]) && !is_in_some_page(character)
}

/// Whether decoded text is credible as UTF-16. Text in an 8-bit encoding fails, since it takes a zero byte to make a
/// pair of bytes an ASCII character.
fn is_mostly_ascii(text: &str) -> bool {
    let ascii = text.bytes().filter(u8::is_ascii).count();
    text.bytes().next().is_some_and(|first| first.is_ascii()) && 4 * ascii >= text.chars().count()
}

/// The byte order in which `start` is free of control codes and passes `is_text`. That is given the text without any
/// mark and padding, and whether there was a mark.
fn find_utf16(start: &[u8], is_text: impl Fn(&str, bool) -> bool) -> Option<Encoding> {
    if !start.len().is_multiple_of(2) || !(has_utf16_mark(start) || start.contains(&0)) {
        return None;
    }
    [ByteOrder::Little, ByteOrder::Big].map(Encoding::Utf16).into_iter().find(|encoding| {
        let text = encoding.decode(&start[..encoding.whole_length(start)]);
        let body = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\x1A']);
        let is_wrong =
            |character| matches!(character, '\u{FFFD}'..='\u{FFFF}') || u8::try_from(character).is_ok_and(is_control);
        !body.contains(is_wrong) && is_text(body, text.starts_with('\u{FEFF}'))
    })
}

impl Encoding {
    pub const UTF8: Encoding = Encoding::Utf8 { stray: Page::IBM_PC };

    /// Recognises a program in UTF-16 by its text. The byte-order mark is not enough: it may be missing, and a tokenised
    /// MBASIC file can begin like one.
    pub fn detect_utf16(start: &[u8]) -> Option<Encoding> {
        find_utf16(start, |body, _| is_mostly_ascii(body))
    }

    /// Recognises data in UTF-16, which may be all in another script.
    /// An array of small integers looks like UTF-16 too, so
    /// data needs a mark or a line end.
    pub fn detect_utf16_data(start: &[u8]) -> Option<Encoding> {
        find_utf16(start, |body, is_marked| match (is_marked, body.contains(['\r', '\n'])) {
            (true, true) => true,
            (false, false) => false,
            _ => is_mostly_ascii(body) || body.chars().all(is_in_some_page),
        })
    }

    /// Recognises UTF-8, also with some bytes from elsewhere, as a paste or an old program's `APPEND` leaves them.
    /// `page_of` says which page those are in.
    pub fn detect_utf8(sample: &[u8], page_of: impl FnOnce(&[u8]) -> Page) -> Option<Encoding> {
        if let Ok(text) = str::from_utf8(sample) {
            let mut characters = text.chars().filter(|character| !character.is_ascii());
            let is_text = if sample.iter().copied().any(is_control) {
                characters.all(is_likely)
            } else {
                !characters.all(is_accident)
            };
            return is_text.then_some(Encoding::UTF8);
        }
        let (mut letters, mut strays, mut rest) = (0, 0, Vec::new());
        for piece in sample.utf8_chunks() {
            // A sequence that touches a stray byte is more likely part of a run of bytes in some page.
            let is_high = |character: char| !character.is_ascii();
            let inner =
                piece.valid().strip_suffix(is_high).filter(|_| !piece.invalid().is_empty()).unwrap_or(piece.valid());
            let inner = inner.strip_prefix(is_high).filter(|_| strays > 0).unwrap_or(inner);
            letters += inner.chars().filter(|&character| is_high(character) && is_likely(character)).count();
            strays += piece.invalid().len();
            rest.extend(
                piece.valid().chars().map(|character| if character.is_ascii() { character as u8 } else { b'a' }),
            );
            rest.extend(piece.invalid());
        }
        let has_mark = sample.starts_with("\u{FEFF}".as_bytes());
        (has_mark || letters >= strays && !sample.iter().copied().any(is_control))
            .then(|| Encoding::Utf8 { stray: page_of(&rest) })
    }

    pub fn is_unicode(self) -> bool {
        matches!(self, Encoding::Utf8 { .. } | Encoding::Utf16(_))
    }

    pub fn is_utf16(self) -> bool {
        matches!(self, Encoding::Utf16(_))
    }

    /// How many of the bytes are left when a character that is cut short at the end is left out.
    pub fn whole_length(self, bytes: &[u8]) -> usize {
        match self {
            Encoding::Utf8 { .. } => {
                let is_cut = |&start: &usize| {
                    str::from_utf8(&bytes[start..])
                        .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
                };
                (bytes.len().saturating_sub(3)..bytes.len()).find(is_cut).unwrap_or(bytes.len())
            }
            Encoding::Utf16(order) => {
                let pairs = bytes.as_chunks().0;
                let is_cut = pairs.last().is_some_and(|&last| (0xD800..0xDC00).contains(&order.unit(last)));
                2 * (pairs.len() - usize::from(is_cut))
            }
            _ => bytes.len(),
        }
    }

    /// Decodes bytes, and keeps any byte-order mark. Binary data is decoded as UTF-8, with replacement characters.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Encoding::Ascii | Encoding::Binary => String::from_utf8_lossy(bytes),
            Encoding::Page(page) => page.decode(bytes).into(),
            Encoding::Utf8 { .. } if let Ok(text) = str::from_utf8(bytes) => text.into(),
            Encoding::Utf8 { stray } => {
                bytes.utf8_chunks().map(|piece| String::from(piece.valid()) + &stray.decode(piece.invalid())).collect()
            }
            Encoding::Utf16(order) => {
                let units = bytes.as_chunks().0.iter().map(|&pair| order.unit(pair));
                char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
            }
        }
    }

    /// Encodes text. The error is the first character that the page lacks.
    pub fn encode(self, text: &str) -> Result<Vec<u8>, char> {
        match self {
            Encoding::Page(page) => text.chars().map(|character| page.code(character).ok_or(character)).collect(),
            Encoding::Utf16(order) => Ok(text.encode_utf16().flat_map(|unit| order.pair(unit)).collect()),
            _ => Ok(text.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn as_utf8(bytes: &[u8]) -> Option<String> {
        Encoding::detect_utf8(bytes, |_| Page::IBM_PC).map(|encoding| encoding.decode(bytes).into())
    }

    #[test]
    fn a_stray_byte_does_not_spoil_utf8() {
        assert_eq!(as_utf8(b"Gen\xC3\xA8ve Z\x81rich").as_deref(), Some("Genève Zürich"));
    }

    #[test]
    fn boxes_are_not_utf8() {
        assert_eq!(
            [&b"\xDA\xC4\xBF"[..], b"a \xC4\xBF \xCD\xBB", b"\xC9\xC3\xB4\xB3"].map(as_utf8),
            [None, None, None]
        );
    }

    #[test]
    fn utf16_is_told_in_any_script_and_order() {
        for text in ["a\n", "\u{FEFF}Иван", "\u{FEFF}日本語のテキスト\n", "\u{FEFF}"] {
            for encoding in [ByteOrder::Little, ByteOrder::Big].map(Encoding::Utf16) {
                assert_eq!(Encoding::detect_utf16_data(&encoding.encode(text).unwrap()), Some(encoding), "{text}");
            }
        }
    }

    #[test]
    fn a_character_that_is_cut_short_is_left_out() {
        let wide = Encoding::Utf16(ByteOrder::Big);
        assert_eq!(Encoding::UTF8.whole_length(&"aé€".as_bytes()[..5]), 3);
        assert_eq!(wide.whole_length(&wide.encode("a😀").unwrap()[..5]), 2);
    }
}
