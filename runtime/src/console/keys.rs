//! Keys, and what each display's programs receive for them.

use super::{Console, Display};
use crate::Outcome;

pub const ENTER: u8 = b'\r';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// From a pipe, and in the program's character set already.
    Byte(u8),
    /// Enter, Backspace, Tab, Esc and letters with Ctrl are their control characters.
    Character(char),
    /// A key that has no character, by the code that a PC gives it.
    Extended(u8),
}

impl Key {
    pub const HOME: Key = Key::Extended(71);
    pub const UP: Key = Key::Extended(72);
    pub const PAGE_UP: Key = Key::Extended(73);
    pub const LEFT: Key = Key::Extended(75);
    pub const RIGHT: Key = Key::Extended(77);
    pub const END: Key = Key::Extended(79);
    pub const DOWN: Key = Key::Extended(80);
    pub const PAGE_DOWN: Key = Key::Extended(81);
    pub const INSERT: Key = Key::Extended(82);
    pub const DELETE: Key = Key::Extended(83);
    pub const BACKSPACE: Key = Key::Character('\x08');
    pub const ESCAPE: Key = Key::Character('\x1B');

    /// F1 to F12, with nothing (0), Shift (1), Ctrl (2) or Alt (3) held.
    pub const fn function(number: u8, held: u8) -> Key {
        Key::Extended(match (number, held) {
            (11.., _) => 122 + number + 2 * held,
            (_, 0) => 58 + number,
            _ => 73 + number + 10 * held,
        })
    }

    /// A character's key, with the same held.
    pub fn typed(character: char, held: u8) -> Key {
        match (held, character, Key::Character(character).scan_code()) {
            (2, 'a'..='z' | 'A'..='Z', _) => Key::Character((character as u8 & 31).into()),
            (3, '0'..='9', Some(code)) => Key::Extended(code + 118),
            (3, 'a'..='z' | 'A'..='Z', Some(code)) => Key::Extended(code),
            _ => Key::Character(character),
        }
    }

    /// The number of the key on a PC's keyboard, whatever is held with it.
    pub fn scan_code(self) -> Option<u8> {
        const ROWS: [(u8, &str, &str); 5] = [
            (1, "\x1B1234567890-=\x08\t", "\x1B!@#$%^&*()_+"),
            (16, "qwertyuiop[]\r", "QWERTYUIOP{}"),
            (30, "asdfghjkl;'`", "ASDFGHJKL:\"~"),
            (43, "\\zxcvbnm,./", "|ZXCVBNM<>?"),
            (57, " ", ""),
        ];
        let character = match self {
            Key::Extended(code @ (133 | 134)) => return Some(code - 46),
            Key::Extended(code) => return Some(code).filter(|&code| code < 84),
            Key::Byte(byte) => char::from(byte),
            Key::Character(character) => character,
        };
        ROWS.iter()
            .find_map(|(first, plain, shifted)| Some(first + plain.find(character).or(shifted.find(character))? as u8))
    }
}

const COMMODORE: [(Key, u8); 18] = [
    (Key::UP, 145),
    (Key::DOWN, 17),
    (Key::LEFT, 157),
    (Key::RIGHT, 29),
    (Key::HOME, 19),
    (Key::END, 147),
    (Key::INSERT, 148),
    (Key::DELETE, 20),
    (Key::BACKSPACE, 20),
    (Key::ESCAPE, 95),
    (Key::function(1, 0), 133),
    (Key::function(2, 0), 137),
    (Key::function(3, 0), 134),
    (Key::function(4, 0), 138),
    (Key::function(5, 0), 135),
    (Key::function(6, 0), 139),
    (Key::function(7, 0), 136),
    (Key::function(8, 0), 140),
];

/// Retro Rocket numbers these from 245.
const ROCKET: [Key; 10] = [
    Key::PAGE_UP,
    Key::PAGE_DOWN,
    Key::DELETE,
    Key::INSERT,
    Key::END,
    Key::UP,
    Key::DOWN,
    Key::LEFT,
    Key::RIGHT,
    Key::HOME,
];

impl Console {
    /// What the program receives for a key. That is nothing for a key that the machine does not have.
    pub(super) fn bytes_of(&self, key: Key) -> Outcome<Vec<u8>> {
        Ok(match (&self.display, key) {
            (_, Key::Byte(byte)) => vec![byte],
            (Display::Commodore(_), _) if let Some(&(_, code)) = COMMODORE.iter().find(|(known, _)| *known == key) => {
                vec![code]
            }
            (_, Key::Character(character)) => self.bytes_of_character(character)?,
            (Display::Cells, Key::Extended(code)) => vec![0, code],
            (Display::Unicode(_), _) => {
                (245..=254).zip(ROCKET).filter(|&(_, known)| known == key).map(|(code, _)| code).collect()
            }
            _ => Vec::new(),
        })
    }

    /// A character that cannot be held is an error in piped input. A person sees that the key does nothing, and is told
    /// why when the run ends.
    fn bytes_of_character(&self, character: char) -> Outcome<Vec<u8>> {
        let (charset, mut bytes) = (self.charset(), Vec::new());
        charset.code_page.choose_for_key(character);
        match charset.encode_into(character.encode_utf8(&mut [0; 4]), &mut bytes) {
            Err(unheld) if self.is_interactive() => charset.code_page.warn(format!("a key was ignored: {unheld}")),
            other => other?,
        }
        Ok(bytes)
    }
}
