//! Guesses which code page some bytes are in.
//!
//! Each candidate decodes the bytes, and each character beyond ASCII is scored by how natural it looks among its
//! neighbours: a letter within a word scores, and a piece of a box within a word costs. The assumed page wins unless
//! another beats it by a margin, since a wrong guess changes what a correct program prints.

use super::Page;

/// No more bytes beyond ASCII than this are scored.
const MOST_SCORED: usize = 4096;

struct Candidate {
    number: u16,
    /// The small letters that the page's languages use much.
    common: &'static str,
    /// By how much its score must exceed that of the assumed page.
    margin: i32,
}

const WESTERN: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüß";
const CENTRAL: &str = "áäąăâćčďéěęíîłńňóöőřśšşťţúůüűýźżž";
const CYRILLIC: &str = "оеаинтсрвлкмдпуя";
const GREEK: &str = "αοειτνσςρπκμηυλάέίόή";

const CANDIDATES: [Candidate; 8] = [
    Candidate { number: 437, common: WESTERN, margin: 1 },
    Candidate { number: 1252, common: WESTERN, margin: 1 },
    Candidate { number: 850, common: WESTERN, margin: 3 },
    Candidate { number: 852, common: CENTRAL, margin: 5 },
    Candidate { number: 1250, common: CENTRAL, margin: 7 },
    Candidate { number: 866, common: CYRILLIC, margin: 7 },
    Candidate { number: 1251, common: CYRILLIC, margin: 7 },
    Candidate { number: 737, common: GREEK, margin: 7 },
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Latin,
    /// A Cyrillic letter, or a Greek one in a page that has the whole alphabet.
    OtherLetter,
    Digit,
    Box,
    Blank,
    Sign,
}

/// A character with the two before it and the two after it.
struct Context {
    characters: [char; 5],
    classes: [Class; 5],
}

fn class(character: char, page: Page) -> Class {
    match character {
        'a'..='z' | 'A'..='Z' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ž' => Class::Latin,
        'Ѐ'..='ӿ' => Class::OtherLetter,
        'Ά'..='ώ' if page.code('λ').is_some() => Class::OtherLetter,
        '0'..='9' => Class::Digit,
        '─'..='■' => Class::Box,
        ' ' | '"' | '\t' | '\r' | '\n' => Class::Blank,
        _ => Class::Sign,
    }
}

impl Context {
    fn is_letter(&self, index: usize) -> bool {
        matches!(self.classes[index], Class::Latin | Class::OtherLetter)
    }

    /// How many of the two nearest neighbours are of a class.
    fn beside(&self, class: Class) -> i32 {
        i32::from(self.classes[1] == class) + i32::from(self.classes[3] == class)
    }

    fn letters_beside(&self) -> i32 {
        self.beside(Class::Latin) + self.beside(Class::OtherLetter)
    }

    fn score(&self, common: &str) -> i32 {
        let [_, before, middle, after, _] = self.characters;
        match self.classes[2] {
            Class::Latin | Class::OtherLetter => self.score_letter(common),
            Class::Box if self.beside(Class::Box) > 0 => 2,
            Class::Box if self.letters_beside() == 2 => -2,
            // A title may stand between rules, as in `─MENU─`.
            Class::Box if "─═█".contains(middle) && (before.is_ascii_uppercase() || after.is_ascii_uppercase()) => {
                2
            }
            Class::Box => -i32::from(self.letters_beside() == 1),
            _ => self.score_sign(),
        }
    }

    fn score_letter(&self, common: &str) -> i32 {
        let [first, before, letter, after, last] = self.characters;
        let is_common = letter.to_lowercase().any(|small| common.contains(small));
        let breaks_case =
            before.is_lowercase() && letter.is_uppercase() || letter.is_lowercase() && after.is_uppercase();
        let ascii = [(before, first), (after, last)]
            .map(|(near, far)| i32::from(near.is_ascii_alphabetic()) * (1 + i32::from(far.is_ascii_alphabetic())));
        // A table of the alphabet, or a rule of one piece of a box, is no word.
        let step = |from: char, to: char| to as i32 - from as i32;
        let is_series = step(before, letter) == step(letter, after) && step(before, letter).abs() <= 1;
        if is_series || self.letters_beside() > self.beside(self.classes[2]) {
            -2
        } else if letter == 'ß' {
            if "aeiouäöüAEIOUÄÖÜ".contains(before) { 2 } else { 0 }
        } else if breaks_case || self.beside(Class::Digit) > 0 {
            -1
        } else if self.characters.iter().any(|&near| "~{|}^`\\[]@#%&*<>_+".contains(near)) {
            0
        } else if self.classes[2] == Class::OtherLetter {
            // Pieces of a box make words of capitals in Windows-1251, so capitals count for less.
            self.letters_beside().min(1) * (1 + i32::from(is_common && letter.is_lowercase()))
        } else if ascii == [0, 0] {
            -i32::from(self.letters_beside() == 2)
        } else {
            (ascii[0] + ascii[1]).min(2) * i32::from(is_common)
        }
    }

    fn score_sign(&self) -> i32 {
        let [_, before, sign, after, _] = self.characters;
        let (follows_word, precedes_word) = (self.is_letter(1), self.is_letter(3));
        match sign {
            '\u{80}'..='\u{9F}' | '\u{F780}'.. => -4,
            '’' if follows_word => 3,
            '“' if precedes_word && !follows_word => 3,
            '‘' | '«' | '¿' | '¡' if precedes_word && !follows_word => 2,
            '„' if !follows_word => 0,
            '”' if follows_word && !precedes_word => 2,
            '”' | '»' | '…' | '™' | '®' if !precedes_word && self.classes[1] != Class::Blank && before.is_ascii() => {
                1
            }
            '£' | '€' | '°' | '½' | '¼' | '±' if self.beside(Class::Digit) > 0 => 2,
            '€' if self.beside(Class::Blank) == 2 => 1,
            // Text that a program has scrambled by adding 128 looks like Cyrillic, with this for each blank.
            '\u{A0}' if self.beside(Class::OtherLetter) == 2 => -8,
            '²' | '³' if before.is_ascii_alphanumeric() && !precedes_word => 1,
            '–' | '—' | '©' if before == ' ' && after == ' ' => 1,
            '–' | '—' | '\u{A0}' | '≥' | '≤' | '÷' | '×' | '·' => 0,
            // A Greek letter before a one-letter name or unit, as in `πr` or `µs`.
            'µ' | 'Α'..='ω' if !follows_word && precedes_word && !self.is_letter(4) => 1,
            _ => -self.letters_beside(),
        }
    }
}

/// The total score, and the share of it that is lost to characters that look wrong.
fn score(bytes: &[u8], page: Page, common: &str) -> (i32, i32) {
    let places = (0..bytes.len()).filter(|&index| bytes[index] >= 128).take(MOST_SCORED);
    places.fold((0, 0), |(total, lost), index| {
        let at = |offset: usize| bytes.get((index + offset).wrapping_sub(2)).map_or(' ', |&byte| page.character(byte));
        let characters = std::array::from_fn(at);
        let score = Context { characters, classes: characters.map(|character| class(character, page)) }.score(common);
        (total + score, lost - score.min(0))
    })
}

/// The page that `bytes` are most likely in. `windows_bonus` is other evidence for Windows-1252, on the same scale: a
/// letter within a word is worth 2.
pub fn likeliest_page(bytes: &[u8], assumed: Page, windows_bonus: i32) -> Page {
    let Some(usual) = CANDIDATES.iter().find(|candidate| candidate.number == assumed.number()) else { return assumed };
    let mut best = (assumed, score(bytes, assumed, usual.common).0);
    for Candidate { number, common, margin } in CANDIDATES.iter().filter(|other| other.number != usual.number) {
        let page = Page::numbered(*number).expect("every candidate is a page");
        let (total, lost) = score(bytes, page, common);
        let total = total + if page == Page::WINDOWS_WESTERN { windows_bonus } else { 0 };
        // Bytes that are no text look wrong in every page, and the least wrong is no better than the assumed one.
        if total - margin >= best.1 && total > 2 * lost {
            best = (page, total - margin + 1);
        }
    }
    best.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Encoding;

    #[test]
    fn text_is_recognised_in_its_own_page() {
        for (number, texts) in [
            (437, &["╔══╗ ║a║", "Straße", "café", "Zoë", "20°C π", "4 m² ", "t≥0", "2πr", "5 µs", "▄█▀█▄", "Jo₧o"][..]),
            (1252, &["Straße", "café", "más", "Äpfel", "don’t", "Zoë", "né", "não Água", "£5", "“quoted”", "20°C"]),
            (850, &["Ação", "Søren køber"]),
            (852, &["Zażółć gęślą jaźń", "Příliš žluťoučký kůň"]),
            (1250, &["Łódź, Wrocław, Gdańsk i Białystok są duże"]),
            (866, &["Привет, мир", "ВВЕДИТЕ ЧИСЛО"]),
            (1251, &["Привет, мир"]),
            (737, &["Καλημέρα κόσμε"]),
        ] {
            let page = Page::numbered(number).unwrap();
            for text in texts {
                let bytes = Encoding::Page(page).encode(text).unwrap();
                assert_eq!(likeliest_page(&bytes, Page::IBM_PC, 0), page, "{text}");
            }
        }
    }

    #[test]
    fn bytes_that_are_no_text_keep_the_assumed_page() {
        let every: Vec<u8> = (32..=255).collect();
        let scrambled: Vec<u8> =
            b"The quick brown fox jumps".iter().zip(1..).map(|(byte, key)| byte ^ (0x80 + key * 5)).collect();
        assert_eq!([every, scrambled].map(|bytes| likeliest_page(&bytes, Page::IBM_PC, 0)), [Page::IBM_PC; 2]);
    }
}
