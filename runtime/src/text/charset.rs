//! How a dialect's strings spell their characters.

use super::encoding::is_in_some_page;
use super::{CodePage, Encoding, Holder, Page, Unheld, is_control, likeliest_page};
use crate::petscii;

/// The code of `£` in Windows-1252.
const POUND_SIGN: u8 = 0xA3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strings {
    /// Bytes in the run's code page.
    CodePage,
    Petscii,
    /// Any bytes, which are UTF-8 where they are text.
    Bytes,
    /// Unicode and nothing else, which is exchanged as UTF-8.
    Unicode,
}

/// A kind of string, with the run's code page. Every kind needs the page, which `--codepage` also states for files.
#[derive(Clone)]
pub struct Charset {
    pub strings: Strings,
    pub code_page: CodePage,
}

/// A shifted letter and a graphic can make valid UTF-8 by chance, but hardly a character that people use.
fn is_utf8_rather_than_petscii(sample: &[u8]) -> bool {
    let is_usual = |character| is_in_some_page(character) || petscii::code(character).is_some();
    sample.contains(&b'\n') || Encoding::UTF8.decode(sample).chars().all(is_usual)
}

impl CodePage {
    pub fn charset(&self, strings: Strings) -> Charset {
        Charset { strings, code_page: self.clone() }
    }
}

impl Charset {
    /// The page of bytes that are not UTF-8.
    pub fn page_of(&self, bytes: &[u8], windows_bonus: i32) -> Page {
        let assumed = if self.strings == Strings::Unicode { Page::WINDOWS_WESTERN } else { self.code_page.assumed() };
        self.code_page.stated().unwrap_or_else(|| match (likeliest_page(bytes, assumed, windows_bonus), self.strings) {
            // PETSCII's shifted letters have the codes of Windows's accented capitals. So the guess needs support: an
            // LF, which a Commodore does not write, or no byte beyond ASCII but the pound sign.
            (Page::WINDOWS_WESTERN, Strings::Petscii)
                if bytes.contains(&b'\n') || bytes.iter().all(|&byte| byte.is_ascii() || byte == POUND_SIGN) =>
            {
                Page::WINDOWS_WESTERN
            }
            (_, Strings::Petscii) => Page::IBM_PC,
            (page, _) => page,
        })
    }

    /// The encoding of data that is not UTF-16.
    pub fn detect(&self, sample: &[u8]) -> Encoding {
        if sample.is_ascii() {
            Encoding::Ascii
        } else if let Some(utf8) = Encoding::detect_utf8(sample, |strays| self.page_of(strays, 0))
            && (self.strings != Strings::Petscii || is_utf8_rather_than_petscii(sample))
        {
            utf8
        } else if sample.iter().copied().any(is_control) {
            Encoding::Binary
        } else {
            Encoding::Page(self.page_of(sample, 0))
        }
    }

    /// Moves the run to the page of some bytes, if they have one and the run can. Returns whether the bytes can then go
    /// into strings as they are.
    pub fn try_adopt(&self, encoding: Encoding) -> bool {
        match (encoding, self.strings) {
            (Encoding::Ascii | Encoding::Binary, _) => true,
            // Windows-1252 is what editors and spreadsheets save, so it gives the same strings as UTF-8 does.
            (Encoding::Page(Page::WINDOWS_WESTERN), Strings::CodePage) => {
                self.code_page.page() == Page::WINDOWS_WESTERN
            }
            (Encoding::Page(page), Strings::CodePage) => self.code_page.adopt(page),
            // Nothing has spoken against the assumed page, so the bytes may well be the dialect's own.
            (Encoding::Page(page), Strings::Petscii | Strings::Bytes) => {
                page == Page::IBM_PC && self.code_page.stated().is_none()
            }
            _ => false,
        }
    }

    /// Appends the bytes of `text`. After an error, `bytes` has what came before the character.
    pub fn encode_into(&self, text: &str, bytes: &mut Vec<u8>) -> Result<(), Unheld> {
        match self.strings {
            Strings::CodePage => self.code_page.encode_into(text, bytes)?,
            Strings::Bytes | Strings::Unicode => bytes.extend_from_slice(text.as_bytes()),
            Strings::Petscii => {
                for character in text.chars() {
                    let code = if character.is_ascii() { Some(character as u8) } else { petscii::code(character) };
                    bytes.push(code.ok_or(Unheld { character, holder: Holder::Petscii })?);
                }
            }
        }
        Ok(())
    }

    /// Decodes all but an unfinished character at the end, whose bytes are returned too.
    pub fn decode_whole_characters<'a>(&self, bytes: &'a [u8]) -> (String, &'a [u8]) {
        match self.strings {
            Strings::CodePage => self.code_page.decode_whole_characters(bytes),
            Strings::Petscii => (bytes.iter().map(|&code| petscii::glyph(code, false)).collect(), &[]),
            Strings::Bytes | Strings::Unicode => {
                let (whole, rest) = bytes.split_at(Encoding::UTF8.whole_length(bytes));
                (Encoding::UTF8.decode(whole).into(), rest)
            }
        }
    }
}
