//! The real terminal, through crossterm.

mod painter;

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use crossterm::{cursor, queue, style, terminal};
use jiffy_runtime::console::Key;
use jiffy_runtime::console::devices::{Picture, Terminal};
use painter::Painter;

use super::signals;

/// Whether a picture has changed the terminal's colours and cursor.
static IS_PAINTED: AtomicBool = AtomicBool::new(false);

#[derive(Default)]
pub struct RealTerminal {
    has_keyboard: bool,
    /// Whether crossterm may hold events that it has read already. It reads many bytes at a time.
    may_have_events: bool,
    painter: Option<Painter>,
}

impl RealTerminal {
    /// Once the terminal has been closed, crossterm retries its read for ever and ignores its timeout. So the waiting is
    /// done here, and crossterm is called only when it has something to read.
    fn next_event(&mut self, wait: Duration) -> io::Result<Option<Event>> {
        let is_readable = wait_for_input(if self.may_have_events { Duration::ZERO } else { wait })?;
        if is_readable || self.may_have_events {
            self.may_have_events = event::poll(if is_readable { wait } else { Duration::ZERO })?;
        }
        self.may_have_events.then(event::read).transpose()
    }
}

/// Makes the terminal as it was. Any thread may. One that has gone away needs no restoring, so errors are dropped.
pub fn restore() {
    // This comes first because it cannot block, as the write can.
    let _ = terminal::disable_raw_mode();
    if IS_PAINTED.swap(false, Ordering::SeqCst) {
        // Standard output may be locked by a write that is stuck.
        let _ = crossterm::execute!(io::stderr(), style::SetAttribute(style::Attribute::Reset), cursor::Show);
    }
}

/// Returns whether standard input can be read within the time, and fails if the terminal has been closed.
#[cfg(unix)]
fn wait_for_input(wait: Duration) -> io::Result<bool> {
    use rustix::event::{PollFd, PollFlags, poll};
    let mut input = [PollFd::from_borrowed_fd(rustix::stdio::stdin(), PollFlags::IN)];
    match poll(&mut input, Some(&wait.try_into().map_err(io::Error::other)?)) {
        Err(rustix::io::Errno::INTR) => Ok(false),
        Err(error) => Err(error.into()),
        Ok(_) if input[0].revents().intersects(PollFlags::HUP | PollFlags::ERR) => {
            signals::note_hang_up();
            Err(io::ErrorKind::UnexpectedEof.into())
        }
        Ok(ready) => Ok(ready > 0),
    }
}

#[cfg(not(unix))]
fn wait_for_input(_: Duration) -> io::Result<bool> {
    Ok(true)
}

/// Notes a hang-up if standard output is a terminal that has been closed.
pub fn check_output() {
    #[cfg(unix)]
    if rustix::termios::tcgetattr(io::stdout()).is_err_and(|error| error == rustix::io::Errno::IO) {
        signals::note_hang_up();
    }
}

/// Raw mode also takes away Ctrl-C and the line ends of the output, and both are wanted.
#[cfg(unix)]
fn keep_signals_and_line_ends() -> io::Result<()> {
    use rustix::termios::{self, LocalModes, OptionalActions, OutputModes, SpecialCodeIndex};
    let mut settings = termios::tcgetattr(io::stdin())?;
    settings.local_modes.insert(LocalModes::ISIG);
    settings.output_modes.insert(OutputModes::OPOST);
    // These two would leave the terminal raw, so they are ordinary keys.
    let disabled = if cfg!(target_os = "linux") { 0 } else { 0xFF };
    [SpecialCodeIndex::VSUSP, SpecialCodeIndex::VQUIT]
        .into_iter()
        .for_each(|code| settings.special_codes[code] = disabled);
    Ok(termios::tcsetattr(io::stdin(), OptionalActions::Now, &settings)?)
}

#[cfg(not(unix))]
fn keep_signals_and_line_ends() -> io::Result<()> {
    Ok(())
}

fn key(KeyEvent { code, modifiers, .. }: KeyEvent) -> Option<Key> {
    let held = [KeyModifiers::SHIFT, KeyModifiers::CONTROL, KeyModifiers::ALT]
        .iter()
        .rposition(|&key| modifiers.contains(key));
    let held = held.map_or(0, |index| index as u8 + 1);
    Some(match (code, held) {
        (KeyCode::Char(character), _) => Key::typed(character, held),
        (KeyCode::F(number @ 1..=12), _) => Key::function(number, held),
        (KeyCode::Enter, _) => Key::Character('\r'),
        (KeyCode::Tab, _) => Key::Character('\t'),
        (KeyCode::BackTab, _) => Key::Extended(15),
        (KeyCode::Backspace, _) => Key::BACKSPACE,
        (KeyCode::Esc, _) => Key::ESCAPE,
        (KeyCode::Left, 2) => Key::Extended(115),
        (KeyCode::Right, 2) => Key::Extended(116),
        (KeyCode::Left, _) => Key::LEFT,
        (KeyCode::Right, _) => Key::RIGHT,
        (KeyCode::Up, _) => Key::UP,
        (KeyCode::Down, _) => Key::DOWN,
        (KeyCode::Home, _) => Key::HOME,
        (KeyCode::End, _) => Key::END,
        (KeyCode::PageUp, _) => Key::PAGE_UP,
        (KeyCode::PageDown, _) => Key::PAGE_DOWN,
        (KeyCode::Insert, _) => Key::INSERT,
        (KeyCode::Delete, _) => Key::DELETE,
        _ => return None,
    })
}

impl Terminal for RealTerminal {
    fn take_keyboard(&mut self) {
        if !std::mem::replace(&mut self.has_keyboard, true) {
            // If this fails, so will reading a key.
            let _ = terminal::enable_raw_mode().and_then(|()| keep_signals_and_line_ends());
        }
    }

    fn next_key(&mut self, wait: Duration) -> io::Result<Option<Key>> {
        let event = self.next_event(wait)?;
        let Some(Event::Key(event @ KeyEvent { kind: KeyEventKind::Press | KeyEventKind::Repeat, .. })) = event else {
            return Ok(None);
        };
        Ok(match key(event) {
            Some(Key::Character('\x03')) => {
                signals::note_interrupt_key();
                None
            }
            // What was typed before the terminal was taken has had its Enter changed to this.
            Some(Key::Character('\n')) => Some(Key::Character('\r')),
            other => other,
        })
    }

    fn size(&self) -> (usize, usize) {
        // On Windows `window_size` always fails. On Unix `size` starts `tput` whenever the terminal does not answer.
        let size = if cfg!(windows) {
            terminal::size()
        } else {
            terminal::window_size().map(|size| (size.columns, size.rows))
        };
        let size = size.ok().filter(|&(columns, rows)| columns > 0 && rows > 0);
        size.map_or((80, 25), |(columns, rows)| (columns.into(), rows.into()))
    }

    fn paint(&mut self, picture: Picture) -> io::Result<()> {
        IS_PAINTED.store(true, Ordering::SeqCst);
        let size = self.size();
        let commands = self.painter.get_or_insert_default().paint(picture, size)?;
        io::stdout().write_all(&commands).and_then(|()| io::stdout().flush())
    }

    fn release(&mut self) {
        let mut commands = self.painter.take().map(Painter::leave).transpose().ok().flatten().unwrap_or_default();
        if IS_PAINTED.swap(false, Ordering::SeqCst) {
            let _ = queue!(commands, style::SetAttribute(style::Attribute::Reset), cursor::Show);
            let _ = io::stdout().write_all(&commands).and_then(|()| io::stdout().flush());
        }
        if std::mem::take(&mut self.has_keyboard) {
            restore();
        }
    }
}

impl Drop for RealTerminal {
    fn drop(&mut self) {
        self.release();
    }
}
