//! Comma-separated items, as written in `DATA` and typed at `INPUT`.

use crate::{Fault, Outcome, fail};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// Without its quotes or, if it had none, without the blanks around it.
    pub text: Vec<u8>,
    pub quoted: bool,
    /// Something other than blanks followed the closing quote.
    pub malformed: bool,
    /// The number of its `DATA` line, in a dialect that reports that.
    pub line: u32,
}

pub fn trim_start(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| byte == b' ').count()..]
}

pub fn trim_end(text: &[u8]) -> &[u8] {
    &text[..text.len() - text.iter().rev().take_while(|&&byte| byte == b' ').count()]
}

/// Splits `text` at the first `separator`, which belongs to neither part.
fn split_at_first(text: &[u8], separator: u8) -> (&[u8], Option<&[u8]>) {
    match text.iter().position(|&byte| byte == separator) {
        Some(position) => (&text[..position], Some(&text[position + 1..])),
        None => (text, None),
    }
}

/// There is always at least one item, though it may be empty.
pub fn split(line: &[u8]) -> Vec<Item> {
    split_trimming(line, <[u8]>::trim_ascii_end)
}

/// `trim` is given each unquoted item, which has lost its leading blanks.
pub fn split_trimming(line: &[u8], trim: fn(&[u8]) -> &[u8]) -> Vec<Item> {
    let mut items = Vec::new();
    scan(line, trim, |item, _| items.push(item));
    items
}

/// For each item, the offset of the comma after it, or for the last the length of the line.
pub fn ends(line: &[u8]) -> Vec<usize> {
    let mut ends = Vec::new();
    scan(line, |item| item, |_, end| ends.push(end));
    ends
}

fn scan(line: &[u8], trim: fn(&[u8]) -> &[u8], mut visit: impl FnMut(Item, usize)) {
    let mut rest = Some(line);
    while let Some(text) = rest.map(<[u8]>::trim_ascii_start) {
        let (quoted, tail) = match text.strip_prefix(b"\"").map(|inner| split_at_first(inner, b'"')) {
            Some((quoted, tail)) => (Some(quoted), tail.unwrap_or_default()),
            None => (None, text),
        };
        let (plain, after) = split_at_first(tail, b',');
        let malformed = quoted.is_some() && !plain.trim_ascii().is_empty();
        let item = Item { text: quoted.unwrap_or(trim(plain)).to_vec(), quoted: quoted.is_some(), malformed, line: 0 };
        visit(item, line.len() - after.map_or(0, |after| after.len() + 1));
        rest = after;
    }
}

/// All the `DATA` items of a program, and how far `READ` has got.
#[derive(Default)]
pub struct DataPool {
    pub items: Vec<Item>,
    pub position: usize,
}

impl DataPool {
    /// Converts the next item, which is consumed only if that succeeds.
    pub fn read<T>(&mut self, convert: impl FnOnce(&Item) -> Outcome<T>) -> Outcome<T> {
        let value = match self.items.get(self.position) {
            None => return fail(Fault::OutOfData),
            Some(item) if item.malformed => return fail(Fault::Syntax),
            Some(item) => convert(item)?,
        };
        self.position += 1;
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_outside_quotes_only() {
        let items = split(br#" a b ," c, d ",,x"y,"e"f,"open"#);
        let texts: Vec<&[u8]> = items.iter().map(|item| &item.text[..]).collect();
        assert_eq!(texts, [&b"a b"[..], b" c, d ", b"", b"x\"y", b"e", b"open"]);
        assert_eq!(items.iter().position(|item| item.malformed), Some(4));
    }
}
