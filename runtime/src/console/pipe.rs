//! A stream of bytes as keys.

use std::io::{ErrorKind, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use super::keys::{ENTER, Key};
use crate::text::{Charset, Encoding, without_mark};

const RECENT_BYTES: usize = 256;
const CR: Key = Key::Byte(ENTER);
const LF: Key = Key::Byte(b'\n');

enum Source {
    /// Nothing is read, and no thread started, until the program first wants a key.
    Untouched(Box<dyn Read + Send>),
    Reading(Receiver<Vec<u8>>),
}

pub struct Pipe {
    /// Nothing once it has ended.
    source: Option<Source>,
    /// The encoding, if the first bytes were UTF-16. Otherwise each read is judged by itself.
    utf16: Option<Encoding>,
    /// The start of a character whose end has not arrived yet.
    partial: Vec<u8>,
    /// The last bytes that have arrived, which help to tell the page of the next.
    recent: Vec<u8>,
    after_carriage_return: bool,
    is_at_start: bool,
}

impl Pipe {
    pub fn new(input: Box<dyn Read + Send>) -> Pipe {
        Pipe {
            source: Some(Source::Untouched(input)),
            utf16: None,
            partial: Vec::new(),
            recent: Vec::new(),
            after_carriage_return: false,
            is_at_start: true,
        }
    }

    pub fn has_ended(&self) -> bool {
        self.source.is_none()
    }

    /// The keys that arrive next within the time, with Enter for any line end.
    pub fn receive(&mut self, wait: Duration, charset: &Charset) -> Vec<Key> {
        let Some(chunk) = self.next_chunk(wait) else { return Vec::new() };
        let mut bytes = [std::mem::take(&mut self.partial), chunk].concat();
        if self.is_at_start {
            let start = &bytes[..bytes.len() & !1];
            self.utf16 = Encoding::detect_utf16_data(start);
        }
        if !self.has_ended() {
            self.partial = bytes.split_off(self.utf16.unwrap_or(Encoding::UTF8).whole_length(&bytes));
        }
        let encoding = self.utf16.unwrap_or_else(|| self.detect(&bytes, charset));
        let mut keys = if charset.try_adopt(encoding) {
            bytes.iter().copied().map(Key::Byte).collect()
        } else {
            let text = encoding.decode(&bytes);
            keys_of(if self.is_at_start { without_mark(&text) } else { &text }, charset)
        };
        self.is_at_start &= bytes.is_empty();
        keys.retain(|&key| !(std::mem::replace(&mut self.after_carriage_return, key == CR) && key == LF));
        keys.into_iter().map(|key| if key == LF { CR } else { key }).collect()
    }

    fn detect(&mut self, bytes: &[u8], charset: &Charset) -> Encoding {
        self.recent.drain(..self.recent.len().saturating_sub(RECENT_BYTES));
        self.recent.extend_from_slice(bytes);
        match charset.detect(bytes) {
            Encoding::Page(_) => Encoding::Page(charset.page_of(&self.recent, 0)),
            other => other,
        }
    }

    /// Waits for the next bytes. Returns `None` if none come in time, and an empty chunk at the end of the input.
    fn next_chunk(&mut self, wait: Duration) -> Option<Vec<u8>> {
        let chunks = match self.source.take()? {
            Source::Untouched(input) => start_reader(input),
            Source::Reading(chunks) => chunks,
        };
        let chunk = match chunks.recv_timeout(wait) {
            Ok(chunk) => Some(chunk),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => return Some(Vec::new()),
        };
        self.source = Some(Source::Reading(chunks));
        chunk
    }
}

/// Converts text to keys, up to the first character that the character set lacks. That one is queued unconverted, so
/// that the error comes when the program reads it.
fn keys_of(text: &str, charset: &Charset) -> Vec<Key> {
    let mut bytes = Vec::new();
    let unheld_key = charset.encode_into(text, &mut bytes).err().map(|unheld| Key::Character(unheld.character));
    bytes.into_iter().map(Key::Byte).chain(unheld_key).collect()
}

/// Reads on another thread, so that a wait can have a deadline.
fn start_reader(mut input: Box<dyn Read + Send>) -> Receiver<Vec<u8>> {
    let (sender, chunks) = mpsc::sync_channel(1);
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        loop {
            match input.read(&mut buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Ok(count) if count > 0 && sender.send(buffer[..count].to_vec()).is_ok() => {}
                _ => return,
            }
        }
    });
    chunks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::{CodePage, Strings};

    #[test]
    fn joins_characters_and_line_ends_split_between_reads() {
        let mut pipe = Pipe::new(Box::new(b"a\xC3".chain(&b"\xA9\r"[..]).chain(&b"\nb\n\x82!"[..])));
        let (mut keys, charset) = (Vec::new(), CodePage::default().charset(Strings::CodePage));
        while !pipe.has_ended() {
            keys.extend(pipe.receive(Duration::from_secs(1), &charset));
        }
        assert_eq!(keys, b"a\x82\rb\r\x82!".map(Key::Byte));
    }
}
