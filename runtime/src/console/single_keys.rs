//! Makes the terminal on standard input pass each key on at once, unechoed.

#[cfg(unix)]
use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex};

/// The terminal is as it was once this is dropped.
pub struct SingleKeys {
    #[cfg(unix)]
    before: termios::Termios,
}

#[cfg(unix)]
impl SingleKeys {
    pub fn begin() -> Option<SingleKeys> {
        let before = termios::tcgetattr(std::io::stdin()).ok()?;
        let mut settings = before.clone();
        settings.local_modes.remove(LocalModes::ICANON | LocalModes::ECHO);
        settings.special_codes[SpecialCodeIndex::VMIN] = 1;
        termios::tcsetattr(std::io::stdin(), OptionalActions::Now, &settings).ok()?;
        Some(SingleKeys { before })
    }
}

#[cfg(unix)]
impl Drop for SingleKeys {
    fn drop(&mut self) {
        // A terminal that has gone away needs no restoring.
        let _ = termios::tcsetattr(std::io::stdin(), OptionalActions::Now, &self.before);
    }
}

#[cfg(not(unix))]
impl SingleKeys {
    /// Keys arrive a line at a time.
    pub fn begin() -> Option<SingleKeys> {
        None
    }
}
