//! The screen and keyboard, on standard output and input.
//!
//! The output is a plain UTF-8 stream: colours, clearing and cursor moves change the [`Screen`] but emit nothing.

pub mod commodore;
mod keyboard;
pub mod screen;
mod single_keys;
pub mod teletype;
pub mod unicode;

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use commodore::Commodore;
pub use keyboard::ENTER;
use keyboard::Keyboard;
use screen::Screen;
use single_keys::SingleKeys;
use teletype::Teletype;
use unicode::Unicode;

use crate::print::Device;
use crate::{Fault, Outcome, codepage, fail, require};

const BUFFER_BYTES: usize = 1 << 15;

/// Which of the two streams a person is at.
#[derive(Clone, Copy, Default)]
pub struct Terminals {
    pub input: bool,
    pub output: bool,
}

/// What kind of display the program prints to.
pub enum Display {
    /// The console's own [`Screen`].
    Cells,
    Teletype(Teletype),
    Commodore(Commodore),
    Unicode(Unicode),
}

fn push_character(stream: &mut Vec<u8>, character: char) {
    stream.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
}

pub struct Console {
    pub display: Display,
    pub screen: Screen,
    /// The texts of the function keys.
    pub soft_keys: [Vec<u8>; 12],
    keyboard: Keyboard,
    output: Box<dyn Write>,
    pending: Vec<u8>,
    terminals: Terminals,
    single_keys: Option<SingleKeys>,
}

impl Console {
    pub fn new(input: Box<dyn Read + Send>, output: Box<dyn Write>, terminals: Terminals) -> Console {
        let (screen, soft_keys) = Default::default();
        Console {
            display: Display::Cells,
            screen,
            soft_keys,
            keyboard: Keyboard::new(input),
            output,
            pending: Vec::new(),
            terminals,
            single_keys: None,
        }
    }

    /// Makes both the display and the keyboard work in UTF-8.
    pub fn use_unicode(&mut self, obeys_codes: bool) {
        if !matches!(self.display, Display::Unicode(_)) {
            self.display = Display::Unicode(Unicode::new(obeys_codes));
        }
        self.keyboard.keeps_utf8 = true;
    }

    /// From now on a key that is pressed at a terminal raises the flag, and can be taken without Enter.
    pub fn watch_keys(&mut self, attention: Arc<AtomicBool>) {
        if self.terminals.input && self.single_keys.is_none() {
            self.single_keys = SingleKeys::begin();
            self.keyboard.watch(attention);
        }
    }

    /// The keys that have been pressed at a watched terminal. Those of one escape sequence come together.
    pub fn pressed_keys(&mut self) -> Vec<u8> {
        if self.single_keys.is_none() {
            return Vec::new();
        }
        self.keyboard.wait(Some(Instant::now()));
        std::iter::from_fn(|| self.keyboard.take()).collect()
    }

    /// Writes out all that is buffered, when nothing more will follow.
    pub fn finish(&mut self) -> Outcome<()> {
        if let Display::Unicode(unicode) = &mut self.display {
            unicode.finish(&mut self.pending);
        }
        self.flush()
    }

    pub fn flush(&mut self) -> Outcome<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.output.write_all(&self.pending).and_then(|()| self.output.flush());
        self.pending.clear();
        written.or_else(|error| fail(Fault::Output(error.kind())))
    }

    /// The next key if there is one. Piped input counts as already typed, so it is waited for.
    pub fn poll_key(&mut self) -> Outcome<Option<u8>> {
        self.has_key()?;
        Ok(self.keyboard.take())
    }

    pub fn read_key(&mut self) -> Outcome<u8> {
        self.wait_for_key(None)?;
        Ok(self.keyboard.take().ok_or(Fault::KeyboardEnded)?)
    }

    /// The keys up to and including Enter, or up to the end of the input.
    pub fn read_keys_through_enter(&mut self) -> Outcome<Vec<u8>> {
        let mut keys = Vec::new();
        while keys.last() != Some(&ENTER) {
            self.wait_for_key(None)?;
            let Some(key) = self.keyboard.take() else { break };
            keys.push(key);
        }
        Ok(keys)
    }

    /// Reads a line and shows it after the prompt. The cursor stays at its end.
    pub fn read_line(&mut self) -> Outcome<Vec<u8>> {
        // The terminal edits and echoes a line itself.
        let was_watching = self.single_keys.take().is_some();
        let line = self.read_keys_through_enter();
        self.single_keys = was_watching.then(SingleKeys::begin).flatten();
        let mut line = line?;
        require(!line.is_empty(), Fault::KeyboardEnded)?;
        line.pop_if(|key| *key == ENTER);
        if let Display::Commodore(screen) = &self.display {
            // Letters are read unshifted, and shown as they were typed where the font can.
            let shown: Vec<u8> = line
                .iter()
                .map(|&key| match key {
                    b'A'..=b'Z' if screen.has_small_letters() => key | 0x80,
                    _ => key.to_ascii_uppercase(),
                })
                .collect();
            return self.echo(&shown).map(|()| line.to_ascii_uppercase());
        }
        self.echo(&line)?;
        Ok(line)
    }

    /// Shows the Enter that ended a typed line.
    pub fn end_typed_line(&mut self) -> Outcome<()> {
        self.echo(self.line_end())
    }

    /// A terminal has shown what was typed already, so then only the display learns of it.
    fn echo(&mut self, typed: &[u8]) -> Outcome<()> {
        if !self.terminals.input || !self.terminals.output {
            return self.write(typed);
        }
        self.flush()?;
        self.show(typed);
        self.pending.clear();
        Ok(())
    }

    /// Whether a key is waiting, or will be; it stays unread.
    pub fn has_key(&mut self) -> Outcome<bool> {
        self.wait_for_key(self.terminals.input.then(Instant::now))?;
        Ok(self.keyboard.has_key())
    }

    pub fn is_interactive(&self) -> bool {
        self.terminals.input && self.terminals.output
    }

    pub fn input_has_ended(&self) -> bool {
        self.keyboard.has_ended()
    }

    /// Waits for the deadline or for a key, which stays unread. Piped input never cuts a timed pause short.
    pub fn pause(&mut self, deadline: Option<Instant>) -> Outcome<()> {
        self.flush()?;
        if self.terminals.input || deadline.is_none() {
            self.keyboard.wait(deadline);
        }
        if let Some(deadline) = deadline.filter(|_| !self.terminals.input || self.keyboard.has_ended()) {
            std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
        }
        Ok(())
    }

    fn wait_for_key(&mut self, deadline: Option<Instant>) -> Outcome<()> {
        if !self.keyboard.has_key() {
            self.flush()?;
            self.keyboard.wait(deadline);
        }
        Ok(())
    }

    fn show(&mut self, bytes: &[u8]) {
        match &mut self.display {
            Display::Cells => self.show_in_cells(bytes),
            Display::Unicode(unicode) => unicode.show(bytes, &mut self.pending),
            Display::Teletype(teletype) => bytes.iter().for_each(|&byte| teletype.show(byte, &mut self.pending)),
            Display::Commodore(screen) => bytes.iter().for_each(|&byte| screen.show(byte, &mut self.pending)),
        }
    }

    fn line_end(&self) -> &'static [u8] {
        match self.display {
            Display::Teletype(_) => b"\r\n",
            Display::Unicode(_) => b"\n",
            _ => b"\r",
        }
    }

    fn show_in_cells(&mut self, mut bytes: &[u8]) {
        while let Some(&first) = bytes.first() {
            let room = self.screen.width() - self.screen.column;
            let plain = bytes.iter().take(room).take_while(|byte| (b' '..=b'~').contains(byte)).count();
            if plain > 0 {
                self.screen.put(&bytes[..plain]);
                self.pending.extend_from_slice(&bytes[..plain]);
            } else {
                self.show_special(first);
            }
            bytes = &bytes[plain.max(1)..];
        }
    }

    fn show_special(&mut self, byte: u8) {
        let width = self.screen.width() as isize;
        match byte {
            7 => {}
            b'\t' => self.show(&[b' '; 8][self.screen.column % 8..]),
            b'\n' | b'\r' => self.break_line(),
            11 => self.screen.home(),
            12 => self.screen.clear_view(),
            28 => self.screen.step(1),
            29 => self.screen.step(-1),
            30 => self.screen.step(-width),
            31 => self.screen.step(width),
            _ => {
                if self.screen.column == self.screen.width() {
                    self.break_line();
                }
                self.screen.put(&[byte]);
                push_character(&mut self.pending, codepage::glyph(byte));
            }
        }
    }

    fn break_line(&mut self) {
        self.screen.new_line();
        self.pending.push(b'\n');
    }
}

impl Device for Console {
    fn column(&self) -> usize {
        match &self.display {
            Display::Cells => self.screen.column,
            Display::Teletype(teletype) => teletype.column,
            Display::Commodore(screen) => screen.column(),
            Display::Unicode(unicode) => unicode.column,
        }
    }

    fn width(&self) -> Option<usize> {
        match &self.display {
            Display::Cells => Some(self.screen.width()),
            Display::Teletype(teletype) => teletype.width,
            Display::Commodore(_) | Display::Unicode(_) => None,
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Outcome<()> {
        self.show(bytes);
        if self.terminals.output || self.pending.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    fn new_line(&mut self) -> Outcome<()> {
        self.write(self.line_end())
    }
}
