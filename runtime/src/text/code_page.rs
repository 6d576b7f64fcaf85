//! The code page of one run.
//!
//! Unless `--codepage` states it, the page starts as 437 and follows the text that the run meets. One invariant keeps
//! that safe: once the run has used a code, that code never means another character. So the run may move only to a page
//! that agrees with the present one on every code that it has used.
//!
//! A character that no such page has is *beyond the page*. A string holds it as its bytes of UTF-8, which is what the
//! original would have found in the same file, and the console and text files turn those bytes back into the character.
//! The user is warned, because `LEN` and `MID$` see the bytes. With a stated page such a character is an error.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{Holder, Page, Unheld, named};

const GREEK_PAGE: u16 = 737;

/// A handle on the run's choice of page. The console, the files and the front end each have a clone.
#[derive(Clone, Default)]
pub struct CodePage(Arc<Mutex<State>>);

/// What has decided the page.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Reason {
    /// The page holds the characters that have arrived in Unicode, if any have.
    #[default]
    Characters,
    /// A file is in this page, and its bytes are used as they are.
    Bytes,
    Stated,
}

#[derive(Default)]
struct State {
    page: Page,
    reason: Reason,
    /// A bit for each code of the upper half that has been used.
    used: u128,
    /// The used codes that have come from text, and not from `CHR$` or binary data.
    from_text: u128,
    /// A bit for each code of the lower half that has been given to a symbol, such as 3 to `♥`.
    symbols: u128,
    /// Whether the display obeys all control codes, and so shows no symbols for them.
    lacks_symbols: bool,
    /// The characters that strings hold as UTF-8.
    beyond: BTreeSet<char>,
    /// The UTF-8 of the characters in `beyond` and of like characters in remarks, padded with zeros.
    sequences: BTreeSet<[u8; 4]>,
    warnings: Vec<String>,
}

/// What the bytes at some place in a string stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// The first byte is a character of the page.
    Byte,
    Beyond(char),
    /// All the bytes are the start of a character beyond the page, which a later write may finish.
    Unfinished,
}

fn padded(bytes: &[u8]) -> [u8; 4] {
    std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0))
}

/// Joins letters and their accents, which macOS may store apart and which a page has only together.
fn composed(text: &str) -> Cow<'_, str> {
    if text.chars().any(|character| character >= '\u{300}' && is_combining_mark(character)) {
        text.nfc().collect()
    } else {
        text.into()
    }
}

impl State {
    fn mark_used(&mut self, byte: u8) {
        self.used |= byte.checked_sub(128).map_or(0, |index| 1 << index);
    }

    fn character(&mut self, byte: u8) -> char {
        self.mark_used(byte);
        if byte < 128 && self.symbols >> byte & 1 == 1 { self.page.glyph(byte) } else { self.page.character(byte) }
    }

    fn is_from_text(&self, byte: u8) -> bool {
        byte.checked_sub(128).is_some_and(|index| self.from_text >> index & 1 == 1)
    }

    fn may_move_to(&self, page: Page) -> bool {
        let agrees = |index: u8| page.character(128 + index) == self.page.character(128 + index);
        page == self.page
            || self.reason != Reason::Stated && (0..128).all(|index| self.used >> index & 1 == 0 || agrees(index))
    }

    /// The control code that `PRINT` shows as this symbol. The codes that move the cursor, ring the bell, begin an
    /// escape sequence or end a file do not count.
    fn symbol_code(&self, character: char) -> Option<u8> {
        let mut codes = (1..=6).chain(14..=25).chain([127]).filter(|_| !self.lacks_symbols);
        codes.find(|&code| Page::IBM_PC.glyph(code) == character)
    }

    /// A character keeps the code that it has been given, even if the run has since moved to a page that has another.
    fn code_in(&self, page: Page, character: char) -> Option<u8> {
        if self.beyond.contains(&character) {
            None
        } else if self.symbols == 0 {
            page.code(character).or_else(|| self.symbol_code(character))
        } else {
            let symbol = self.symbol_code(character);
            symbol.filter(|code| self.symbols >> code & 1 == 1).or(page.code(character)).or(symbol)
        }
    }

    fn choose_for(&mut self, text: &str) {
        let is_new = |character: &char| !character.is_ascii() && !self.beyond.contains(character);
        if text.chars().filter(is_new).all(|character| self.code_in(self.page, character).is_some()) {
            return;
        }
        let wanted: BTreeSet<char> = text.chars().filter(is_new).collect();
        let missing =
            |page: &Page| wanted.iter().filter(|&&character| self.code_in(*page, character).is_none()).count();
        let candidates = [self.page].into_iter().chain(Page::all().filter(|&page| self.may_move_to(page)));
        self.page = candidates.min_by_key(missing).unwrap_or(self.page);
    }

    /// Appends the character's code, and returns whether it has one.
    fn push_code(&mut self, character: char, bytes: &mut Vec<u8>) -> bool {
        if character.is_ascii() {
            bytes.push(character as u8);
            return true;
        }
        let Some(code) = self.code_in(self.page, character) else { return false };
        self.symbols |= if code < 128 { 1 << code } else { 0 };
        self.mark_used(code);
        self.from_text |= code.checked_sub(128).map_or(0, |index| 1 << index);
        bytes.push(code);
        true
    }

    fn push_sequence(&mut self, character: char, bytes: &mut Vec<u8>) {
        let mut sequence = [0; 4];
        bytes.extend(character.encode_utf8(&mut sequence).bytes());
        self.sequences.insert(sequence);
    }

    fn unit_at(&self, bytes: &[u8]) -> Unit {
        let length = bytes[0].leading_ones() as usize;
        if self.sequences.is_empty() || !(2..=4).contains(&length) {
            return Unit::Byte;
        }
        let start = &bytes[..length.min(bytes.len())];
        if !self.sequences.range(padded(start)..).next().is_some_and(|known| known.starts_with(start)) {
            return Unit::Byte;
        }
        str::from_utf8(start).ok().and_then(|text| text.chars().next()).map_or(Unit::Unfinished, Unit::Beyond)
    }
}

impl CodePage {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fixes the page, as `--codepage` does.
    pub fn state(&self, page: Page) {
        let mut state = self.lock();
        (state.page, state.reason) = (page, Reason::Stated);
    }

    /// Says that the display has no symbols for control codes.
    pub fn forgo_symbols(&self) {
        self.lock().lacks_symbols = true;
    }

    pub fn page(&self) -> Page {
        self.lock().page
    }

    pub fn stated(&self) -> Option<Page> {
        let state = self.lock();
        (state.reason == Reason::Stated).then_some(state.page)
    }

    /// The page to assume for a file whose bytes give no better evidence.
    pub fn assumed(&self) -> Page {
        let state = self.lock();
        if state.reason == Reason::Characters { Page::IBM_PC } else { state.page }
    }

    /// Whether the run has met any text beyond ASCII, or has been told its page.
    pub fn is_in_use(&self) -> bool {
        let state = self.lock();
        state.from_text != 0 || !state.beyond.is_empty() || state.reason == Reason::Stated
    }

    /// Whether text must be saved as UTF-8, because a later run would have no way to arrive at the same page.
    pub fn needs_unicode(&self) -> bool {
        let state = self.lock();
        !state.beyond.is_empty() || state.reason == Reason::Characters && state.page != Page::IBM_PC
    }

    /// Whether every byte of the upper half is one that the run has met as text. Binary data has others.
    pub fn has_met(&self, mut bytes: &[u8]) -> bool {
        let state = self.lock();
        while let Some(&first) = bytes.first() {
            bytes = match state.unit_at(bytes) {
                Unit::Byte if !first.is_ascii() && !state.is_from_text(first) => return false,
                Unit::Byte => &bytes[1..],
                Unit::Beyond(character) => &bytes[character.len_utf8()..],
                Unit::Unfinished => &[],
            };
        }
        true
    }

    /// The first character of text in `bytes` that would read as another one in the page `other`.
    pub fn first_misread_in(&self, other: Page, bytes: &[u8]) -> Option<char> {
        let state = self.lock();
        let is_misread = |&&byte: &&u8| state.is_from_text(byte) && other.character(byte) != state.page.character(byte);
        bytes.iter().find(is_misread).map(|&byte| state.page.character(byte))
    }

    /// Whether the bytes hold, or end with the start of, a character beyond the page.
    pub fn has_beyond(&self, bytes: &[u8]) -> bool {
        let state = self.lock();
        !state.beyond.is_empty() && (0..bytes.len()).any(|start| state.unit_at(&bytes[start..]) != Unit::Byte)
    }

    /// Moves to the page that has most of the text's characters, if the present one lacks any.
    pub fn choose_for(&self, text: &str) {
        self.lock().choose_for(&composed(text));
    }

    /// Moves to the Greek page when a Greek letter is typed. Page 437 has a few of those, but a person who types one
    /// will type the others.
    pub fn choose_for_key(&self, character: char) {
        let mut state = self.lock();
        let greek = Page::numbered(GREEK_PAGE).filter(|_| matches!(character, 'Α'..='ω') && character != 'π');
        if let Some(page) = greek.filter(|&page| state.page == Page::IBM_PC && state.may_move_to(page)) {
            state.page = page;
        }
    }

    /// Makes `page` the page for the rest of the run, so that bytes in it need no conversion. Returns whether the run
    /// could still move there.
    #[must_use]
    pub fn adopt(&self, page: Page) -> bool {
        let mut state = self.lock();
        let is_possible = state.may_move_to(page);
        if is_possible && state.reason != Reason::Stated {
            let reason = if page == state.page && page != Page::IBM_PC { state.reason } else { Reason::Bytes };
            (state.page, state.reason) = (page, reason);
            (state.used, state.from_text) = (u128::MAX, u128::MAX);
        }
        is_possible
    }

    /// Keeps these codes from changing their meaning.
    pub fn mark_used(&self, bytes: &[u8]) {
        let mut state = self.lock();
        bytes.iter().for_each(|&byte| state.mark_used(byte));
    }

    /// Appends the bytes of `text`. After an error, `bytes` has what came before the character.
    pub fn encode_into(&self, text: &str, bytes: &mut Vec<u8>) -> Result<(), Unheld> {
        if text.is_ascii() {
            bytes.extend_from_slice(text.as_bytes());
            return Ok(());
        }
        let (text, state) = (composed(text), &mut *self.lock());
        state.choose_for(&text);
        for character in text.chars() {
            if state.push_code(character, bytes) {
                continue;
            } else if state.reason == Reason::Stated {
                return Err(Unheld { character, holder: Holder::Run(state.page) });
            } else if state.beyond.is_empty() {
                state.warnings.push(format!(
                    "code page {} has no {}, so LEN and MID$ count it as its {} bytes of UTF-8; --codepage chooses \
                     another page",
                    state.page,
                    named(character),
                    character.len_utf8()
                ));
            }
            state.beyond.insert(character);
            state.push_sequence(character, bytes);
        }
        Ok(())
    }

    pub fn encode(&self, text: &str) -> Result<Vec<u8>, Unheld> {
        let mut bytes = Vec::with_capacity(text.len());
        self.encode_into(text, &mut bytes).map(|()| bytes)
    }

    /// Encodes text that is only ever listed. It neither moves the page nor causes a warning.
    pub fn encode_remark(&self, text: &str) -> Vec<u8> {
        let (mut bytes, mut state) = (Vec::new(), self.lock());
        for character in text.chars() {
            if !state.push_code(character, &mut bytes) {
                state.push_sequence(character, &mut bytes);
            }
        }
        bytes
    }

    /// The characters beyond the page, for a later run that reads this one's bytes.
    pub fn beyond(&self) -> String {
        self.lock().beyond.iter().collect()
    }

    /// Takes over the characters that an earlier run held as UTF-8.
    pub fn recognise(&self, beyond: &str) {
        let mut state = self.lock();
        for character in beyond.chars().filter(|character| !character.is_ascii()) {
            if state.page.code(character).is_none() {
                state.beyond.insert(character);
            }
            state.push_sequence(character, &mut Vec::new());
        }
    }

    /// How many of the first bytes are characters in the upper half of the page, and the page. They count as used.
    pub fn use_upper_half(&self, bytes: &[u8]) -> (usize, Page) {
        let mut state = self.lock();
        let is_in_page = |&start: &usize| bytes[start] >= 128 && state.unit_at(&bytes[start..]) == Unit::Byte;
        let count = (0..bytes.len()).take_while(is_in_page).count();
        bytes[..count].iter().for_each(|&byte| state.mark_used(byte));
        (count, state.page)
    }

    /// What the start of `bytes` stands for. They must not be empty.
    pub fn unit_at(&self, bytes: &[u8]) -> Unit {
        self.lock().unit_at(bytes)
    }

    /// What a byte means in text. The byte counts as used from now on.
    pub fn character(&self, byte: u8) -> char {
        self.lock().character(byte)
    }

    /// What a PC's screen shows for a byte. The byte counts as used from now on.
    pub fn glyph(&self, byte: u8) -> char {
        if byte.is_ascii() {
            return Page::IBM_PC.glyph(byte);
        }
        let mut state = self.lock();
        state.mark_used(byte);
        state.page.glyph(byte)
    }

    /// Decodes all but an [unfinished](Unit::Unfinished) character at the end, whose bytes are returned too.
    pub fn decode_whole_characters<'a>(&self, mut bytes: &'a [u8]) -> (String, &'a [u8]) {
        let (mut text, mut state) = (String::with_capacity(bytes.len()), self.lock());
        while let Some(&first) = bytes.first() {
            let (character, length) = match state.unit_at(bytes) {
                Unit::Byte => (state.character(first), 1),
                Unit::Beyond(character) => (character, character.len_utf8()),
                Unit::Unfinished => break,
            };
            text.push(character);
            bytes = &bytes[length..];
        }
        (text, bytes)
    }

    pub fn decode(&self, bytes: &[u8]) -> String {
        let (text, rest) = self.decode_whole_characters(bytes);
        text + &self.page().decode(rest)
    }

    /// Leaves a message for the end of the run, once.
    pub fn warn(&self, warning: String) {
        let warnings = &mut self.lock().warnings;
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.lock().warnings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_is_the_first_that_holds_the_text() {
        for (text, number) in
            [("año ╔♥", 437), ("João", 850), ("Ø€", 858), ("Łódź", 852), ("Muğla", 857), ("Иван", 866), ("“é” –", 1252)]
        {
            let code_page = CodePage::default();
            let bytes = code_page.encode(text).unwrap();
            assert_eq!((code_page.page().number(), bytes.len()), (number, text.chars().count()), "{text}");
            assert_eq!(code_page.decode(&bytes), text);
        }
    }

    #[test]
    fn a_code_that_has_been_used_keeps_its_meaning() {
        let code_page = CodePage::default();
        let words = ["Köln §", "Łódź §", "João", "Иван"];
        let encoded = words.map(|word| code_page.encode(word).unwrap());
        assert_eq!(code_page.page().number(), 852);
        assert_eq!(encoded.each_ref().map(|bytes| code_page.decode(bytes)), words);
        assert_eq!(words.map(|word| code_page.encode(word).unwrap()), encoded);
        assert!(
            matches!(&code_page.take_warnings()[..], [only] if only.contains("'ã'") && only.contains("--codepage"))
        );
    }

    #[test]
    fn a_stated_page_refuses_what_it_lacks() {
        let code_page = CodePage::default();
        code_page.state(Page::IBM_PC);
        let message = code_page.encode("é Ж").unwrap_err().to_string();
        assert_eq!(message, "Code page 437 has no 'Ж' (U+0416); --codepage 866 has it");
    }

    #[test]
    fn an_accent_that_is_stored_apart_joins_its_letter() {
        assert_eq!(CodePage::default().encode("e\u{301}"), Ok(vec![130]));
    }

    #[test]
    fn a_symbol_never_becomes_a_code_that_acts() {
        let bytes = CodePage::default().encode("→▲◙♪").unwrap();
        assert!(bytes.iter().all(|&byte| byte >= 128), "{bytes:?}");
    }
}
