//! The screen and the keyboard.
//!
//! The output is a plain UTF-8 stream, in which colours, clearing and cursor moves emit nothing. On a [`Terminal`] it
//! stays that until the program first uses one of those; from then on the terminal is given whole pictures instead.

pub mod commodore;
pub mod devices;
mod editor;
mod keyboard;
mod keys;
mod pipe;
pub mod screen;
pub mod teletype;
pub mod unicode;
mod window;

use std::fs::File;
use std::io::{Read, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use commodore::Commodore;
use devices::Terminal;
pub use editor::History;
use keyboard::Keyboard;
pub use keys::{ENTER, Key};
use screen::Screen;
use teletype::Teletype;
use unicode::Unicode;
use window::Pane;

use crate::files::FileWriter;
use crate::interrupts::Interrupts;
use crate::print::Device;
use crate::text::{Charset, Page, Strings, Unit};
use crate::{Fault, Outcome, fail};

const BUFFER_BYTES: usize = 1 << 15;
/// The least time between two pictures.
const FRAME: Duration = Duration::from_millis(12);

/// Which of the two streams a person is at.
#[derive(Clone, Copy, Default)]
struct Terminals {
    input: bool,
    output: bool,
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
    /// To change it other than by printing, see [`Console::addressed_screen`].
    pub screen: Screen,
    pub keyboard: Keyboard,
    /// Whether a line from a pipe is shown as if it had been typed.
    pub echoes: bool,
    pub(crate) interrupts: Arc<Interrupts>,
    output: Box<dyn Write>,
    pending: Vec<u8>,
    /// How many bytes gather in `pending` before they go to an output that is no terminal.
    batch_bytes: usize,
    /// Whether the output has been given bytes since it was last flushed.
    is_unflushed: bool,
    /// The start of a character beyond the code page, whose other bytes have not been printed yet.
    unfinished: Vec<u8>,
    terminals: Terminals,
    /// That of the output.
    terminal: Option<Box<dyn Terminal>>,
    /// While the terminal is given pictures: when the next may be.
    next_picture: Option<Instant>,
    is_editing: bool,
    pane: Pane,
    /// Whether the program has ever chosen a graphics mode.
    pub has_had_graphics: bool,
}

impl Console {
    pub fn new(input: Box<dyn Read + Send>, output: Box<dyn Write>) -> Console {
        let (screen, interrupts, pending, terminals, terminal, next_picture, is_editing) = Default::default();
        let (display, keyboard, echoes) = (Display::Cells, Keyboard::new(input), true);
        Console {
            display,
            screen,
            keyboard,
            echoes,
            interrupts,
            output,
            pending,
            batch_bytes: BUFFER_BYTES,
            is_unflushed: false,
            unfinished: Vec::new(),
            terminals,
            terminal,
            next_picture,
            is_editing,
            pane: Pane::Closed(None),
            has_had_graphics: false,
        }
    }

    /// A console that keeps no text back, so that all of it is in a buffer that a [rescue](crate::files::rescue) reaches.
    pub fn writing_to_file(input: Box<dyn Read + Send>, output: File) -> Console {
        Console { batch_bytes: 0, ..Console::new(input, Box::new(FileWriter::with_capacity(BUFFER_BYTES, output))) }
    }

    /// Says that the input or the output is a terminal. The output's comes with the means to work it.
    pub fn at_terminal(self, has_input: bool, terminal: Option<Box<dyn Terminal>>) -> Console {
        Console { terminals: Terminals { input: has_input, output: terminal.is_some() }, terminal, ..self }
    }

    pub fn interrupts(&self) -> Arc<Interrupts> {
        self.interrupts.clone()
    }

    /// Makes both the display and the keyboard work in UTF-8.
    pub fn use_unicode(&mut self, obeys_codes: bool) {
        if !matches!(self.display, Display::Unicode(_)) {
            self.display = Display::Unicode(Unicode::new(obeys_codes, self.terminals.output));
        }
    }

    /// The character set of the strings that are printed and typed.
    fn charset(&self) -> Charset {
        self.screen.code_page.charset(match &self.display {
            Display::Cells | Display::Teletype(_) => Strings::CodePage,
            Display::Commodore(_) => Strings::Petscii,
            Display::Unicode(unicode) if unicode.obeys_codes => Strings::Bytes,
            Display::Unicode(_) => Strings::Unicode,
        })
    }

    /// The columns and rows of the terminal, or those that a pipe is taken to have.
    pub fn size(&self) -> (usize, usize) {
        self.terminal.as_ref().map_or((unicode::COLUMNS, unicode::ROWS), |terminal| terminal.size())
    }

    /// Sends an escape sequence, if the output is a terminal that is taking a stream.
    pub fn control(&mut self, sequence: &str) {
        if self.terminals.output {
            self.pending.extend_from_slice(sequence.as_bytes());
        }
    }

    /// For a display that has no cells of its own.
    pub fn clear_terminal(&mut self) -> Outcome<()> {
        self.control("\x1B[2J\x1B[H");
        self.write(b"")
    }

    /// The screen, for a program that treats it as more than a stream.
    pub fn addressed_screen(&mut self) -> &mut Screen {
        self.show_unfinished();
        self.begin_pictures();
        &mut self.screen
    }

    pub fn begin_pictures(&mut self) {
        self.keyboard.vain_polls = None;
        if let (Some(terminal), None) = (&mut self.terminal, self.next_picture) {
            // Otherwise what is typed would be echoed over the picture.
            if self.terminals.input {
                terminal.take_keyboard();
            }
            self.next_picture = Some(Instant::now());
            self.interrupts.ask_for_ticks();
        }
    }

    /// Writes out all that is buffered, and gives the terminal back. More may follow later, as a stream again.
    pub fn finish(&mut self) -> Outcome<()> {
        self.show_unfinished();
        if let Display::Unicode(unicode) = &mut self.display {
            unicode.finish(&mut self.pending);
            if unicode.obeys_codes {
                self.control("\x1B[0m");
            }
        }
        let shown = self.flush().and_then(|()| self.paint());
        if self.next_picture.take().is_some() && self.column() > 0 {
            self.show(self.line_end());
            self.pending.clear();
        }
        self.terminal.iter_mut().for_each(|terminal| terminal.release());
        shown
    }

    /// Writes out the stream.
    pub fn flush(&mut self) -> Outcome<()> {
        self.send()?;
        if std::mem::take(&mut self.is_unflushed) {
            self.output.flush().or_else(|error| fail(Fault::Output(error.kind())))?;
        }
        Ok(())
    }

    /// Gives the stream to the output, which may buffer it.
    #[inline]
    fn send(&mut self) -> Outcome<()> {
        if self.pending.is_empty() || self.next_picture.is_some() {
            self.pending.clear();
            return Ok(());
        }
        let written = self.output.write_all(&self.pending);
        self.pending.clear();
        self.is_unflushed = written.is_ok();
        written.or_else(|error| fail(Fault::Output(error.kind())))
    }

    /// Brings what a person sees up to date, unless that has only just been done.
    pub fn refresh(&mut self) -> Outcome<()> {
        self.flush()?;
        self.tend_window()?;
        if self.next_picture.is_some_and(|next| self.is_editing || next <= Instant::now()) {
            self.paint()
        } else {
            Ok(())
        }
    }

    fn paint(&mut self) -> Outcome<()> {
        let (Some(terminal), Some(next_picture)) = (&mut self.terminal, &mut self.next_picture) else { return Ok(()) };
        let mut picture = match &mut self.display {
            Display::Commodore(commodore) => commodore.picture(),
            _ => self.screen.picture(),
        };
        picture.shows_cursor |= self.is_editing;
        let painted = terminal.paint(picture);
        *next_picture = Instant::now() + FRAME;
        painted.or_else(|error| fail(Fault::Output(error.kind())))
    }

    fn show(&mut self, bytes: &[u8]) {
        match &mut self.display {
            Display::Cells | Display::Teletype(_) if !self.unfinished.is_empty() => {
                let joined = [&std::mem::take(&mut self.unfinished), bytes].concat();
                self.show(&joined);
            }
            Display::Cells => self.show_in_cells(bytes),
            Display::Unicode(unicode) => unicode.show(bytes, &mut self.pending),
            Display::Teletype(_) => self.show_on_teletype(bytes),
            Display::Commodore(screen) => {
                (screen.wraps_stream, screen.keeps_history) = (self.terminals.output, self.next_picture.is_some());
                bytes.iter().for_each(|&byte| screen.show(byte, &mut self.pending));
                if self.terminals.output && bytes.iter().copied().any(commodore::is_screen_code) {
                    self.begin_pictures();
                }
            }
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
            let shown = match first {
                128.. => self.show_beyond_ascii(bytes),
                _ if plain > 0 => {
                    self.screen.put(&bytes[..plain]);
                    self.pending.extend_from_slice(&bytes[..plain]);
                    plain
                }
                _ => {
                    self.show_special(first);
                    1
                }
            };
            bytes = &bytes[shown..];
        }
    }

    fn show_on_teletype(&mut self, mut bytes: &[u8]) {
        while let Display::Teletype(teletype) = &mut self.display
            && !bytes.is_empty()
        {
            let ascii = bytes.iter().take_while(|byte| byte.is_ascii()).count();
            bytes[..ascii].iter().for_each(|&byte| teletype.show(byte.into(), &mut self.pending));
            bytes = &bytes[if ascii > 0 { ascii } else { self.show_beyond_ascii(bytes) }..];
        }
    }

    /// Shows one or more characters beyond ASCII that `bytes` begin with, and returns how many bytes they took.
    fn show_beyond_ascii(&mut self, bytes: &[u8]) -> usize {
        if let (count @ 1.., page) = self.screen.code_page.use_upper_half(bytes) {
            self.show_upper_half(&bytes[..count], page);
            return count;
        }
        match (self.screen.code_page.unit_at(bytes), &mut self.display) {
            (Unit::Beyond(character), Display::Teletype(teletype)) => {
                teletype.show(character, &mut self.pending);
                character.len_utf8()
            }
            (Unit::Beyond(character), _) => {
                self.wrap_if_full();
                self.screen.put_beyond_page(character);
                push_character(&mut self.pending, character);
                character.len_utf8()
            }
            _ => {
                self.unfinished = bytes.into();
                bytes.len()
            }
        }
    }

    fn show_upper_half(&mut self, mut bytes: &[u8], page: Page) {
        if let Display::Teletype(teletype) = &mut self.display {
            return bytes.iter().for_each(|&byte| teletype.show(page.character(byte), &mut self.pending));
        }
        while !bytes.is_empty() {
            self.wrap_if_full();
            let row;
            (row, bytes) = bytes.split_at(bytes.len().min(self.screen.width() - self.screen.column));
            self.screen.put(row);
            row.iter().for_each(|&byte| push_character(&mut self.pending, page.character(byte)));
        }
    }

    /// Shows the bytes of an unfinished UTF-8 sequence as characters of the page, once no write can finish it.
    fn show_unfinished(&mut self) {
        if !self.unfinished.is_empty() {
            let bytes = std::mem::take(&mut self.unfinished);
            self.show_upper_half(&bytes, self.screen.code_page.page());
        }
    }

    fn show_special(&mut self, byte: u8) {
        let width = self.screen.width() as isize;
        match byte {
            7 => self.control("\x07"),
            b'\t' => self.show(&[b' '; 8][self.screen.column % 8..]),
            b'\n' | b'\r' => self.break_line(),
            11 => self.addressed_screen().home(),
            12 => self.addressed_screen().clear_view(),
            28 => self.addressed_screen().step(1),
            29 => self.addressed_screen().step(-1),
            30 => self.addressed_screen().step(-width),
            31 => self.addressed_screen().step(width),
            _ => {
                self.wrap_if_full();
                self.screen.put(&[byte]);
                push_character(&mut self.pending, self.screen.code_page.glyph(byte));
            }
        }
    }

    fn wrap_if_full(&mut self) {
        if self.screen.column == self.screen.width() {
            self.break_line();
        }
    }

    fn break_line(&mut self) {
        self.screen.new_line(self.next_picture.is_some());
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
        self.keyboard.vain_polls = None;
        if self.terminals.output {
            self.refresh()
        } else if self.pending.len() >= self.batch_bytes {
            self.send()
        } else {
            Ok(())
        }
    }

    fn new_line(&mut self) -> Outcome<()> {
        self.write(self.line_end())
    }
}
