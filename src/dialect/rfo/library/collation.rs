//! The two collations that Android adds to SQLite, `LOCALIZED` and `UNICODE`.
//!
//! Android takes them from ICU. This follows the three levels of the Unicode Collation Algorithm (base letters, then
//! accents, then case) without its table of weights, which would add megabytes. The order is ICU's root order for
//! ASCII and for accented Latin letters. Other letters are in the order of their code points, less accents and case.

use std::cmp::Ordering;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// ASCII's white space, punctuation and symbols, in ICU's root order.
const ASCII_SIGNS: &str = "\t\n\x0B\x0C\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$";

/// The first-level weight of a character. The variants are in sorting order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    AsciiSign(usize),
    OtherSign(char),
    Alphanumeric(char),
}

/// Compares base letters only, so strings that differ in case or accents alone are equal.
pub fn localized(left: &str, right: &str) -> Ordering {
    base_weights(left).cmp(base_weights(right))
}

/// Breaks the ties of [`localized`] by accents, and then by case with small letters first.
pub fn unicode(left: &str, right: &str) -> Ordering {
    localized(left, right).then_with(|| accents(left).cmp(accents(right))).then_with(|| cases(left).cmp(cases(right)))
}

/// The lower-case characters of a text, with each accent as a character of its own.
fn decomposed(text: &str) -> impl Iterator<Item = char> {
    let is_ignored = |character: &char| character.is_control() && !character.is_whitespace();
    text.nfkd().flat_map(char::to_lowercase).filter(move |character| !is_ignored(character))
}

/// The plain letters that sort in place of a letter which Unicode does not decompose.
fn plain_letters(letter: char) -> [Option<char>; 2] {
    match letter {
        'ß' => [Some('s'), Some('s')],
        'æ' => [Some('a'), Some('e')],
        'œ' => [Some('o'), Some('e')],
        'ø' => [Some('o'), None],
        'đ' | 'ð' => [Some('d'), None],
        'ħ' => [Some('h'), None],
        'ł' => [Some('l'), None],
        'ς' => [Some('σ'), None],
        other => [Some(other), None],
    }
}

fn base_weights(text: &str) -> impl Iterator<Item = Weight> {
    let letters = decomposed(text).filter(|&character| !is_combining_mark(character)).flat_map(plain_letters).flatten();
    letters.map(|character| match ASCII_SIGNS.find(character) {
        Some(rank) => Weight::AsciiSign(rank),
        None if character.is_alphanumeric() => Weight::Alphanumeric(character),
        None => Weight::OtherSign(character),
    })
}

/// The second-level weights: `None` for a plain character, and otherwise the place of the accent in ICU's order.
fn accents(text: &str) -> impl Iterator<Item = Option<usize>> {
    // Acute, grave, breve, circumflex, caron, ring, diaeresis, double acute, tilde, dot, cedilla, ogonek and macron.
    const ORDER: &str = "\u{301}\u{300}\u{306}\u{302}\u{30C}\u{30A}\u{308}\u{30B}\u{303}\u{307}\u{327}\u{328}\u{304}";
    decomposed(text).map(|character| {
        let is_plain = !is_combining_mark(character) && plain_letters(character)[0] == Some(character);
        (!is_plain).then(|| ORDER.find(character).unwrap_or(character as usize))
    })
}

fn cases(text: &str) -> impl Iterator<Item = bool> {
    text.nfkd().filter(|character| character.is_alphabetic()).map(char::is_uppercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_count_before_accents_and_accents_before_case() {
        let sorted =
            [" x", "_x", "-x", "10", "9", "cote", "Cote", "coté", "côte", "Øl", "om", "Straße", "strata", "Zoë"];
        for pair in sorted.windows(2) {
            assert_eq!(unicode(pair[0], pair[1]), Ordering::Less, "{pair:?}");
            assert_eq!(unicode(pair[1], pair[0]), Ordering::Greater, "{pair:?}");
        }
    }

    #[test]
    fn localized_ignores_case_and_accents() {
        assert_eq!(localized("Émile", "emile"), Ordering::Equal);
        assert_eq!(localized("STRASSE", "straße"), Ordering::Equal);
        assert_eq!(localized("émile", "Emma"), Ordering::Less);
    }
}
