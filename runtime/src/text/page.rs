//! The standard single-byte code pages of DOS and Windows. All have ASCII in their lower half.

use std::fmt;
use std::sync::OnceLock;

use oem_cp::code_table as dos;

enum Definition {
    Dos(&'static [char; 128]),
    DosWithGaps(&'static [Option<char>; 128]),
    Windows(&'static encoding_rs::Encoding),
}

const COUNT: usize = 21;

/// In order of preference, for text that several of them hold. The common pages of DOS come first, for their boxes.
static PAGES: [(u16, Definition); COUNT] = [
    (437, Definition::Dos(&dos::DECODING_TABLE_CP437)),
    (850, Definition::Dos(&dos::DECODING_TABLE_CP850)),
    (858, Definition::Dos(&dos::DECODING_TABLE_CP858)),
    (852, Definition::Dos(&dos::DECODING_TABLE_CP852)),
    (857, Definition::DosWithGaps(&dos::DECODING_TABLE_CP857)),
    (866, Definition::Dos(&dos::DECODING_TABLE_CP866)),
    (737, Definition::Dos(&dos::DECODING_TABLE_CP737)),
    (1252, Definition::Windows(&encoding_rs::WINDOWS_1252_INIT)),
    (775, Definition::Dos(&dos::DECODING_TABLE_CP775)),
    (860, Definition::Dos(&dos::DECODING_TABLE_CP860)),
    (861, Definition::Dos(&dos::DECODING_TABLE_CP861)),
    (862, Definition::Dos(&dos::DECODING_TABLE_CP862)),
    (863, Definition::Dos(&dos::DECODING_TABLE_CP863)),
    (865, Definition::Dos(&dos::DECODING_TABLE_CP865)),
    (855, Definition::Dos(&dos::DECODING_TABLE_CP855)),
    (869, Definition::Dos(&dos::DECODING_TABLE_CP869)),
    (1250, Definition::Windows(&encoding_rs::WINDOWS_1250_INIT)),
    (1251, Definition::Windows(&encoding_rs::WINDOWS_1251_INIT)),
    (1253, Definition::Windows(&encoding_rs::WINDOWS_1253_INIT)),
    (1254, Definition::Windows(&encoding_rs::WINDOWS_1254_INIT)),
    (1257, Definition::Windows(&encoding_rs::WINDOWS_1257_INIT)),
];

/// What a PC's screen shows for the control codes, in every page.
const SYMBOLS: [char; 32] = [
    ' ', '☺', '☻', '♥', '♦', '♣', '♠', '•', '◘', '○', '◙', '♂', '♀', '♪', '♫', '☼', //
    '►', '◄', '↕', '‼', '¶', '§', '▬', '↨', '↑', '↓', '→', '←', '∟', '↔', '▲', '▼',
];

/// The upper half of a page, in both directions.
struct Table {
    characters: [char; 128],
    /// Sorted by character.
    codes: [(char, u8); 128],
}

impl Definition {
    fn table(&self) -> Table {
        let character = |index: usize| match self {
            Definition::Dos(table) => Some(table[index]),
            Definition::DosWithGaps(table) => table[index],
            Definition::Windows(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(&[index as u8 + 128])?.chars().next()
            }
        };
        // An undefined code gets a private-use character, so that every byte survives a trip through Unicode.
        let private = |index: usize| char::from_u32(0xF780 + index as u32).expect("it is in the private use area");
        let characters: [char; 128] = std::array::from_fn(|index| character(index).unwrap_or_else(|| private(index)));
        let mut codes = std::array::from_fn(|index| (characters[index], index as u8 + 128));
        codes.sort_unstable();
        Table { characters, codes }
    }
}

/// One code page. It displays as its number, and the default is 437.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Page(u8);

impl Page {
    /// Code page 437.
    pub const IBM_PC: Page = Page(0);
    /// Windows-1252.
    pub const WINDOWS_WESTERN: Page = Page(7);

    /// In order of preference.
    pub fn all() -> impl Iterator<Item = Page> {
        (0..COUNT as u8).map(Page)
    }

    pub fn numbered(number: u16) -> Option<Page> {
        Page::all().find(|page| page.number() == number)
    }

    pub fn number(self) -> u16 {
        PAGES[usize::from(self.0)].0
    }

    fn table(self) -> &'static Table {
        static TABLES: [OnceLock<Table>; COUNT] = [const { OnceLock::new() }; COUNT];
        TABLES[usize::from(self.0)].get_or_init(|| PAGES[usize::from(self.0)].1.table())
    }

    /// What a byte means in text, where a control code is a control code.
    pub fn character(self, byte: u8) -> char {
        byte.checked_sub(128).map_or(byte.into(), |index| self.table().characters[usize::from(index)])
    }

    /// What a PC's screen shows for a byte.
    pub fn glyph(self, byte: u8) -> char {
        match byte {
            0..32 => SYMBOLS[usize::from(byte)],
            127 => '⌂',
            _ => self.character(byte),
        }
    }

    /// The inverse of [`Page::character`].
    pub fn code(self, character: char) -> Option<u8> {
        if character.is_ascii() {
            return Some(character as u8);
        }
        let codes = &self.table().codes;
        codes.binary_search_by_key(&character, |entry| entry.0).ok().map(|index| codes[index].1)
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        bytes.iter().map(|&byte| self.character(byte)).collect()
    }
}

impl fmt::Display for Page {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.number().fmt(formatter)
    }
}

impl fmt::Debug for Page {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Page({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_of_every_page_survives_a_trip_through_unicode() {
        for page in Page::all() {
            for byte in 0..=255 {
                assert_eq!(page.code(page.character(byte)), Some(byte), "{page}");
            }
        }
    }

    #[test]
    fn the_named_pages_have_their_numbers() {
        assert_eq!([Page::IBM_PC, Page::WINDOWS_WESTERN].map(Page::number), [437, 1252]);
    }
}
