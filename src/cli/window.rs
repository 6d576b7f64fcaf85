//! The real window, through minifb, which loads the system's libraries only when one is opened.

use std::cell::RefCell;
use std::rc::Rc;

use jiffy_runtime::console::Key;
use jiffy_runtime::console::devices::{Frame, KeyChange, Window};
use minifb::{InputCallback, Key as Code, ScaleMode, WindowOptions};

const SIZE: (usize, usize) = (960, 720);

/// The keys of a PC, in runs that begin at a scan code.
#[rustfmt::skip]
const SCAN_CODES: &[(u8, &[Code])] = {
    use Code::*;
    &[
        (1, &[Escape, Key1, Key2, Key3, Key4, Key5, Key6, Key7, Key8, Key9, Key0, Minus, Equal, Backspace, Tab]),
        (16, &[Q, W, E, R, T, Y, U, I, O, P, LeftBracket, RightBracket, Enter, LeftCtrl]),
        (30, &[A, S, D, F, G, H, J, K, L, Semicolon, Apostrophe, Backquote, LeftShift, Backslash]),
        (44, &[Z, X, C, V, B, N, M, Comma, Period, Slash, RightShift, NumPadAsterisk, LeftAlt, Space, CapsLock]),
        (59, &[F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, NumLock, ScrollLock]),
        (71, &[NumPad7, NumPad8, NumPad9, NumPadMinus, NumPad4, NumPad5, NumPad6, NumPadPlus, NumPad1, NumPad2, NumPad3]),
        (71, &[Home, Up, PageUp]), (75, &[Left]), (77, &[Right]), (79, &[End, Down, PageDown, Insert, Delete]),
        (28, &[NumPadEnter, RightCtrl]), (56, &[RightAlt]), (82, &[NumPad0, NumPadDot]), (87, &[F11, F12]),
    ]
};

#[derive(Default)]
struct Keys {
    changes: Vec<KeyChange>,
    /// Shift, Ctrl and the left Alt. The right one makes characters.
    held: [bool; 3],
}

struct Listener(Rc<RefCell<Keys>>);

impl InputCallback for Listener {
    fn add_char(&mut self, code: u32) {
        let keys = &mut *self.0.borrow_mut();
        let character = char::from_u32(code).filter(|character| !character.is_control() && !keys.held[2]);
        keys.changes.extend(character.map(|character| KeyChange::Typed(Key::Character(character))));
    }

    /// Makes the keys that have no printed character. Systems differ on which of those reach `add_char`.
    fn set_key_state(&mut self, code: Code, is_down: bool) {
        let Keys { changes, held } = &mut *self.0.borrow_mut();
        match code {
            Code::LeftShift | Code::RightShift => held[0] = is_down,
            Code::LeftCtrl | Code::RightCtrl => held[1] = is_down,
            Code::LeftAlt => held[2] = is_down,
            Code::C | Code::Pause if is_down && held[1] => changes.push(KeyChange::Break),
            _ => {}
        }
        let known = |(first, codes): &(u8, &[Code])| Some(first + codes.iter().position(|&known| known == code)? as u8);
        let Some(scan_code) = SCAN_CODES.iter().find_map(known) else { return };
        let modifier = held.iter().rposition(|&is_held| is_held).map_or(0, |index| index as u8 + 1);
        let typed = match (scan_code, modifier) {
            (59..=68, _) => Some(Key::function(scan_code - 58, modifier)),
            (87 | 88, _) => Some(Key::function(scan_code - 76, modifier)),
            (71.., _) => (code < Code::NumPad0).then_some(Key::Extended(scan_code)),
            (15, 1) => Some(Key::Extended(scan_code)),
            _ => {
                let candidates = "\x1B\x08\t\r".chars().chain(('a'..='z').chain('0'..='9').filter(|_| modifier > 1));
                let mut candidates =
                    candidates.filter(|&character| Key::Character(character).scan_code() == Some(scan_code));
                candidates.next().map(|character| Key::typed(character, modifier))
            }
        };
        changes.push(KeyChange::Moved { scan_code, is_down });
        changes.extend(typed.filter(|_| is_down).map(KeyChange::Typed));
    }
}

struct RealWindow {
    window: minifb::Window,
    keys: Rc<RefCell<Keys>>,
    /// What the buffer shows, and at what size.
    shown: Option<(Frame, (usize, usize))>,
    buffer: Vec<u32>,
    /// How many times the buffer has not been sent, because it was the same.
    skipped: u32,
}

pub fn open(title: &str) -> Option<Box<dyn Window>> {
    let has_display =
        cfg!(any(windows, target_os = "macos")) || std::env::var_os("DISPLAY").is_some_and(|name| !name.is_empty());
    let options = WindowOptions {
        resize: true,
        scale_mode: ScaleMode::Center,
        use_gpu: minifb::UseGPU::Disabled,
        ..Default::default()
    };
    if !has_display {
        return None;
    }
    #[cfg(all(unix, not(target_os = "macos")))]
    catch_display_errors()?;
    let mut window = minifb::Window::new(title, SIZE.0, SIZE.1, options).ok()?;
    let keys = Rc::default();
    window.set_target_fps(0);
    window.set_input_callback(Box::new(Listener(Rc::clone(&keys))));
    Some(Box::new(RealWindow { window, keys, shown: None, buffer: Vec::new(), skipped: 0 }))
}

/// Replaces Xlib's error handlers, which print a message of their own and exit with the files unwritten. Xlib also
/// exits if the handler for a lost connection returns, so the run cannot be left to end in good order.
#[cfg(all(unix, not(target_os = "macos")))]
#[allow(unsafe_code)]
fn catch_display_errors() -> Option<()> {
    use std::ffi::c_int;

    use x11_dl::xlib::{Display, XErrorEvent, Xlib};

    extern "C" fn on_lost_connection(_: *mut Display) -> c_int {
        super::forced_exit::when_display_is_lost()
    }
    extern "C" fn on_failed_request(_: *mut Display, _: *mut XErrorEvent) -> c_int {
        super::forced_exit::when_display_is_lost()
    }
    let xlib = Xlib::open().ok()?;
    // SAFETY: the handlers have the types that Xlib calls, and make no call to it. x11-dl never unloads the library.
    unsafe {
        (xlib.XSetIOErrorHandler)(Some(on_lost_connection));
        (xlib.XSetErrorHandler)(Some(on_failed_request));
    }
    Some(())
}

/// For each new pixel: the old one that it begins in, and how many 256ths of it lie in the next.
fn coverage(old: usize, new: usize) -> impl Iterator<Item = (usize, u32)> {
    (0..new).map(move |index| {
        let first = index * old / new;
        (first, (((index + 1) * old).saturating_sub((first + 1) * new) * 256 / old) as u32)
    })
}

fn blend(first: u32, second: u32, share: u32) -> u32 {
    let part = |mask: u32| (((first & mask) * (256 - share) + (second & mask) * share) >> 8) & mask;
    part(0xFF00FF) | part(0xFF00)
}

/// Pixels stay sharp, and come out of equal size, because only those on their edges are blended.
fn scale(frame: &Frame, (width, height): (usize, usize), buffer: &mut Vec<u32>) {
    let across: Vec<_> = coverage(frame.width, width).collect();
    let mut wide = Vec::with_capacity(frame.pixels.len() / frame.width * width);
    for row in frame.pixels.chunks(frame.width) {
        let colour = |x: usize| frame.colours[usize::from(row[x.min(row.len() - 1)])];
        wide.extend(
            across
                .iter()
                .map(|&(x, share)| if share == 0 { colour(x) } else { blend(colour(x), colour(x + 1), share) }),
        );
    }
    let rows: Vec<_> = wide.chunks(width).collect();
    buffer.clear();
    for (y, share) in coverage(rows.len(), height) {
        match share {
            0 => buffer.extend_from_slice(rows[y]),
            _ => buffer.extend(rows[y].iter().zip(rows[y + 1]).map(|(&upper, &lower)| blend(upper, lower, share))),
        }
    }
}

impl Window for RealWindow {
    fn show(&mut self, frame: Frame) -> Option<Vec<KeyChange>> {
        let (width, height) = self.window.get_size();
        let unit = (width / 4).min(height / 3).max(1);
        let (picture, size) = ((frame, (width, height)), (4 * unit, 3 * unit));
        if self.shown.as_ref() != Some(&picture) {
            scale(&picture.0, size, &mut self.buffer);
            (self.shown, self.skipped) = (Some(picture), 0);
        }
        // Now and then it is sent all the same, in case another window has covered it.
        if self.skipped.is_multiple_of(16) {
            self.window.update_with_buffer(&self.buffer, size.0, size.1).ok()?;
        } else {
            self.window.update();
        }
        self.skipped = self.skipped.wrapping_add(1);
        self.window.is_open().then(|| std::mem::take(&mut self.keys.borrow_mut().changes))
    }
}
