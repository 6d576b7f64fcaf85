//! Waiting for keys, from a pipe or from a person.

use std::collections::VecDeque;
use std::io::Read;
use std::time::{Duration, Instant};

use super::Console;
use super::keys::{ENTER, Key};
use super::pipe::Pipe;
use crate::{Fault, Outcome, require};

/// The longest that a wait goes without looking for interrupts and refreshing the screen.
const SLICE: Duration = Duration::from_millis(20);
/// A terminal does not tell when a key is let go, so one counts as held for this long after it was last sent.
const HOLD: Duration = Duration::from_millis(120);

/// A program that asks for a key so often within this time, and shows nothing, is only waiting. It is made to nap.
const EAGER_POLLS: (u32, Duration) = (100, Duration::from_micros(500));
const NAP: Duration = Duration::from_millis(8);

/// How many keys that were typed ahead are kept for a program that looks only at the one that is held.
const TYPED_AHEAD: usize = 10;
/// The most bytes in a line from a pipe. No dialect has a use for more.
const LONGEST_LINE: usize = 1 << 28;

pub struct Keyboard {
    pipe: Pipe,
    pub(super) keys: VecDeque<Key>,
    /// The terminal has gone away.
    is_lost: bool,
    last_press: Option<(Key, Instant)>,
    /// The polls that have found nothing since the program last showed something, and when the first was.
    pub(super) vain_polls: Option<(u32, Instant)>,
    /// The texts that the function keys type.
    pub soft_keys: [Vec<u8>; 12],
    /// The keys that do not reach the program, each with the number of its event.
    pub traps: Vec<(Key, u8)>,
    /// The numbers of those that have been pressed.
    pub(crate) trapped: Vec<u8>,
    /// Whether any key is an event.
    pub(crate) is_watched: bool,
    /// From a window: the codes that the keyboard has sent and that have not been read, or else the last that was.
    scan_codes: VecDeque<u8>,
    /// A bit for each of the right Shift, the left Shift, Ctrl and Alt that is down.
    pub modifiers: u8,
}

impl Keyboard {
    pub(super) fn new(input: Box<dyn Read + Send>) -> Keyboard {
        let (keys, is_lost, last_press, vain_polls, soft_keys, traps, trapped, is_watched, scan_codes, modifiers) =
            Default::default();
        Keyboard {
            pipe: Pipe::new(input),
            keys,
            is_lost,
            last_press,
            vain_polls,
            soft_keys,
            traps,
            trapped,
            is_watched,
            scan_codes,
            modifiers,
        }
    }

    pub(crate) fn has_key(&self) -> bool {
        !self.keys.is_empty()
    }

    pub(super) fn note_move(&mut self, scan_code: u8, is_down: bool) {
        // A quick press and release come together, and a program is to see both.
        self.scan_codes.drain(..self.scan_codes.len().saturating_sub(1));
        self.scan_codes.push_back(scan_code | u8::from(!is_down) << 7);
        if let Some(bit) = [54, 42, 29, 56].iter().position(|&modifier| modifier == scan_code) {
            self.modifiers = self.modifiers & !(1 << bit) | u8::from(is_down) << bit;
        }
    }

    pub(super) fn press(&mut self, key: Key) {
        self.last_press = Some((key, Instant::now()));
        let soft =
            (1..).zip(&self.soft_keys).find(|(number, text)| key == Key::function(*number, 0) && !text.is_empty());
        match (self.traps.iter().find(|(trapped, _)| *trapped == key), soft) {
            (Some(&(_, event)), _) => self.trapped.push(event),
            (_, Some((_, text))) => self.keys.extend(text.iter().copied().map(Key::Byte)),
            _ => self.keys.push_back(key),
        }
    }
}

impl Console {
    /// Whether keys come from a person one by one, with nothing to echo or edit them but the console.
    pub fn is_interactive(&self) -> bool {
        self.terminals.input && self.terminal.is_some() || self.has_window()
    }

    /// Piped input counts as already typed, so a poll waits for it.
    fn has_typist(&self) -> bool {
        self.terminals.input || self.has_window()
    }

    pub fn input_has_ended(&self) -> bool {
        !self.keyboard.has_key()
            && !self.has_window()
            && if self.is_interactive() { self.keyboard.is_lost } else { self.keyboard.pipe.has_ended() }
    }

    /// Takes in what comes within the time. Gives whether anything has.
    fn receive(&mut self, wait: Duration) -> bool {
        if self.has_window() && (self.keyboard.is_lost || self.keyboard.pipe.has_ended()) {
            std::thread::sleep(wait);
            return false;
        }
        let Some(terminal) = self.terminal.as_mut().filter(|_| self.terminals.input) else {
            let keys = self.keyboard.pipe.receive(wait, &self.charset());
            self.keyboard.keys.extend(&keys);
            return !keys.is_empty();
        };
        terminal.take_keyboard();
        let key = terminal.next_key(wait).inspect_err(|_| self.keyboard.is_lost = true).unwrap_or_default();
        key.map(|key| self.keyboard.press(key)).is_some()
    }

    /// Takes in all that a person has typed.
    pub(crate) fn receive_typed(&mut self) {
        // A pipe may never end.
        while self.terminals.input && self.is_interactive() && self.receive(Duration::ZERO) {}
    }

    /// Waits until there is a key or the input ends, or else for the deadline.
    fn wait_for_key(&mut self, deadline: Option<Instant>) -> Outcome<()> {
        while !self.keyboard.has_key() && !self.input_has_ended() {
            self.interrupts.check()?;
            let left = deadline.map_or(SLICE, |deadline| deadline.saturating_duration_since(Instant::now()));
            if !left.is_zero() {
                self.refresh()?;
            }
            let wait = if self.keyboard.has_key() { Duration::ZERO } else { left.min(SLICE) };
            if !self.receive(wait) && left.is_zero() {
                break;
            }
        }
        Ok(())
    }

    /// Whether a key is waiting, or will be; it stays unread.
    pub fn has_key(&mut self) -> Outcome<bool> {
        self.wait_for_key(self.has_typist().then(Instant::now))?;
        if !self.keyboard.has_key() {
            self.flush()?;
            self.note_vain_poll(NAP)?;
        }
        Ok(self.keyboard.has_key())
    }

    fn note_vain_poll(&mut self, nap: Duration) -> Outcome<()> {
        let (count, since) = self.keyboard.vain_polls.get_or_insert_with(|| (0, Instant::now()));
        *count += 1;
        if *count >= EAGER_POLLS.0 {
            let is_only_waiting = since.elapsed() < EAGER_POLLS.1;
            self.keyboard.vain_polls = None;
            if is_only_waiting {
                return self.pause(Some(Instant::now() + nap));
            }
        }
        Ok(())
    }

    /// The next key, if there is one, as the program receives it.
    pub fn poll_key(&mut self) -> Outcome<Vec<u8>> {
        self.has_key()?;
        self.keyboard.keys.pop_front().map_or(Ok(Vec::new()), |key| self.bytes_of(key))
    }

    /// Nothing if the input has ended.
    pub(super) fn next_key(&mut self) -> Outcome<Option<Key>> {
        self.wait_for_key(None)?;
        Ok(self.keyboard.keys.pop_front())
    }

    /// One byte. Of a key that has no character, that is the 0 that it begins with.
    pub fn read_key(&mut self) -> Outcome<u8> {
        loop {
            let key = self.next_key()?.ok_or(Fault::KeyboardEnded)?;
            if let [first, ref rest @ ..] = self.bytes_of(key)?[..] {
                rest.iter()
                    .rev()
                    .filter(|_| first != 0)
                    .for_each(|&byte| self.keyboard.keys.push_front(Key::Byte(byte)));
                return Ok(first);
            }
        }
    }

    /// The keys up to and including Enter, or up to the end of the input.
    pub fn read_keys_through_enter(&mut self) -> Outcome<Vec<u8>> {
        let mut keys = Vec::new();
        while keys.last() != Some(&ENTER)
            && let Some(key) = self.next_key()?
        {
            keys.extend(self.bytes_of(key)?);
            require(keys.len() <= LONGEST_LINE, Fault::StringTooLong)?;
        }
        Ok(keys)
    }

    /// From now on a key that a person presses raises the flag of events.
    pub fn watch_keys(&mut self) {
        self.keyboard.is_watched = self.is_interactive();
        self.watch_traps();
    }

    /// Looks out for the [trapped](Keyboard::traps) keys even while the program asks for none.
    pub fn watch_traps(&mut self) {
        if self.is_interactive() {
            self.interrupts.ask_for_ticks();
            self.receive_typed();
        }
    }

    /// All the keys that a person has pressed. Piped input stays where it is.
    pub fn pressed_keys(&mut self) -> Outcome<Vec<Key>> {
        self.receive_typed();
        let keys: Vec<_> = if self.is_interactive() { self.keyboard.keys.drain(..).collect() } else { Vec::new() };
        if keys.is_empty() && self.is_interactive() {
            self.note_vain_poll(NAP)?;
        }
        Ok(keys)
    }

    /// Drops what a person has typed ahead.
    pub fn discard_keys(&mut self) {
        if self.is_interactive() {
            self.receive_typed();
            self.keyboard.keys.clear();
        }
    }

    /// The last key that a person pressed, and whether it is still held.
    pub fn last_press(&mut self) -> Outcome<Option<(Key, bool)>> {
        if self.is_interactive() {
            self.receive_typed();
            let unread = self.keyboard.keys.split_off(self.keyboard.keys.len().min(TYPED_AHEAD));
            if unread.is_empty() {
                self.note_vain_poll_beside_keys(NAP)?;
            }
        }
        Ok(self.keyboard.last_press.map(|(key, time)| (key, time.elapsed() < HOLD)))
    }

    /// What the keyboard has last sent: a key's number, plus 128 if it was let go.
    pub fn scan_code(&mut self) -> Outcome<u8> {
        let last = self.last_press()?.and_then(|(key, is_held)| Some(key.scan_code()? | u8::from(!is_held) << 7));
        let codes = &mut self.keyboard.scan_codes;
        Ok(if codes.len() > 1 { codes.pop_front() } else { codes.front().copied().or(last) }.unwrap_or(0))
    }

    /// Says that the program has read a clock that will next move after this long.
    ///
    /// A game that does little else naps until then. That also keeps its measure of the machine's speed, which is often
    /// a count of such reads, within what it was written for.
    pub fn note_clock_read(&mut self, next_tick: Duration) -> Outcome<()> {
        if self.has_had_graphics || self.next_picture.is_some() {
            self.note_vain_poll_beside_keys(next_tick)
        } else {
            Ok(())
        }
    }

    /// A nap would end at once for the keys that are waiting, so they are put aside meanwhile.
    fn note_vain_poll_beside_keys(&mut self, nap: Duration) -> Outcome<()> {
        let waiting = std::mem::take(&mut self.keyboard.keys);
        let outcome = self.note_vain_poll(nap);
        waiting.into_iter().rev().for_each(|key| self.keyboard.keys.push_front(key));
        outcome
    }

    /// Waits for the deadline or for a key, which stays unread. Piped input never cuts a timed pause short.
    pub fn pause(&mut self, deadline: Option<Instant>) -> Outcome<()> {
        let is_over = |console: &Console| console.keyboard.has_key() || !console.keyboard.trapped.is_empty();
        while (self.has_typist() || deadline.is_none()) && !self.input_has_ended() {
            let next = Instant::now() + SLICE;
            self.wait_for_key(Some(deadline.map_or(next, |deadline| deadline.min(next))))?;
            if is_over(self) || deadline.is_some_and(|deadline| deadline <= next) {
                return Ok(());
            }
        }
        self.sleep_until(deadline.unwrap_or_else(Instant::now))
    }

    /// No key cuts this short.
    pub fn sleep(&mut self, time: Duration) -> Outcome<()> {
        const A_CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 3600);
        self.sleep_until(Instant::now() + time.min(A_CENTURY))
    }

    pub fn sleep_until(&mut self, deadline: Instant) -> Outcome<()> {
        loop {
            self.interrupts.check()?;
            self.refresh()?;
            let left = deadline.saturating_duration_since(Instant::now());
            std::thread::sleep(left.min(SLICE));
            if left <= SLICE {
                return Ok(());
            }
        }
    }
}
