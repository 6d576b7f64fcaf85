//! Standard input as a keyboard.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::codepage;

pub const ENTER: u8 = b'\r';

enum Source {
    /// Nothing is read, and no thread started, until the program first wants a key.
    Untouched(Box<dyn Read + Send>),
    Reading(Receiver<Vec<u8>>),
    Ended,
}

pub struct Keyboard {
    source: Source,
    keys: VecDeque<u8>,
    /// The start of a UTF-8 sequence whose end has not arrived yet.
    partial: Vec<u8>,
    after_carriage_return: bool,
    pub keeps_utf8: bool,
    /// A flag to raise whenever input arrives.
    watcher: Arc<OnceLock<Arc<AtomicBool>>>,
}

impl Keyboard {
    pub fn new(input: Box<dyn Read + Send>) -> Keyboard {
        Keyboard {
            source: Source::Untouched(input),
            keys: VecDeque::new(),
            partial: Vec::new(),
            after_carriage_return: false,
            keeps_utf8: false,
            watcher: Arc::default(),
        }
    }

    pub fn watch(&mut self, attention: Arc<AtomicBool>) {
        self.watcher.get_or_init(|| attention);
        self.wait(Some(Instant::now()));
    }

    pub fn has_key(&self) -> bool {
        !self.keys.is_empty()
    }

    pub fn has_ended(&self) -> bool {
        self.keys.is_empty() && matches!(self.source, Source::Ended)
    }

    pub fn take(&mut self) -> Option<u8> {
        self.keys.pop_front()
    }

    /// Waits until there is a key, the input ends, or the deadline passes.
    pub fn wait(&mut self, deadline: Option<Instant>) {
        while self.keys.is_empty() {
            self.source = match std::mem::replace(&mut self.source, Source::Ended) {
                Source::Untouched(input) => Source::Reading(start_reader(input, self.watcher.clone())),
                other => other,
            };
            let Source::Reading(chunks) = &self.source else { return };
            let chunk = match deadline {
                Some(deadline) => chunks.recv_timeout(deadline.saturating_duration_since(Instant::now())),
                None => chunks.recv().map_err(RecvTimeoutError::from),
            };
            match chunk {
                Ok(chunk) => self.accept(&chunk),
                Err(RecvTimeoutError::Timeout) => return,
                Err(RecvTimeoutError::Disconnected) => {
                    self.keys.extend(self.partial.drain(..));
                    self.source = Source::Ended;
                }
            }
        }
    }

    /// Turns UTF-8 into the code page, and any line end into Enter. Bytes that are not UTF-8 pass as they are.
    fn accept(&mut self, chunk: &[u8]) {
        let bytes = [&std::mem::take(&mut self.partial), chunk].concat();
        let mut pieces = bytes.utf8_chunks().peekable();
        while let Some(piece) = pieces.next() {
            for byte in if self.keeps_utf8 { piece.valid().into() } else { codepage::encode(piece.valid()) } {
                if !(std::mem::replace(&mut self.after_carriage_return, byte == b'\r') && byte == b'\n') {
                    self.keys.push_back(if byte == b'\n' { ENTER } else { byte });
                }
            }
            if pieces.peek().is_some() {
                self.keys.extend(piece.invalid());
            } else {
                self.partial = piece.invalid().to_vec();
            }
        }
    }
}

/// Reads on another thread, so that a wait can have a deadline.
fn start_reader(mut input: Box<dyn Read + Send>, watcher: Arc<OnceLock<Arc<AtomicBool>>>) -> Receiver<Vec<u8>> {
    let (sender, chunks) = mpsc::sync_channel(1);
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        loop {
            match input.read(&mut buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Ok(count) if count > 0 && sender.send(buffer[..count].to_vec()).is_ok() => {
                    watcher.get().into_iter().for_each(|flag| flag.store(true, Ordering::SeqCst))
                }
                _ => return,
            }
        }
    });
    chunks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joins_characters_and_line_ends_split_between_reads() {
        let mut keyboard = Keyboard::new(Box::new(b"a\xC3".chain(&b"\xA9\r"[..]).chain(&b"\nb\n\x82!"[..])));
        let keys = std::iter::from_fn(|| {
            keyboard.wait(None);
            keyboard.take()
        });
        assert_eq!(keys.collect::<Vec<u8>>(), b"a\x82\rb\r\x82!");
        assert!(keyboard.has_ended());
    }
}
