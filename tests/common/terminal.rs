//! Runs `jiffy` on a real pseudo-terminal, and reads its screen through an emulator.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, LocalModes, Winsize};
use tempfile::TempDir;

pub const UP: &str = "\x1B[A";
pub const RIGHT: &str = "\x1B[C";
pub const LEFT: &str = "\x1B[D";
pub const F1: &str = "\x1BOP";
pub const BACKSPACE: &str = "\x7F";
pub const CONTROL_C: &str = "\x03";

/// Without this, the child of another test could inherit a terminal and keep it open. Only Linux has the flag.
#[cfg(target_os = "linux")]
const CLOSE_AT_EXEC: OpenptFlags = OpenptFlags::CLOEXEC;
#[cfg(not(target_os = "linux"))]
const CLOSE_AT_EXEC: OpenptFlags = OpenptFlags::empty();

/// Gives the command a new terminal of 80 columns. Returns the user's end of it, and then the command's.
pub fn attach(command: &mut Command, rows: u16) -> (File, File) {
    let controller = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | CLOSE_AT_EXEC).unwrap();
    rustix::io::fcntl_setfd(&controller, rustix::io::FdFlags::CLOEXEC).unwrap();
    pty::grantpt(&controller).and_then(|()| pty::unlockpt(&controller)).unwrap();
    termios::tcsetwinsize(&controller, Winsize { ws_row: rows, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
    let name = pty::ptsname(&controller, Vec::new()).unwrap();
    let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
    let device = File::from(rustix::fs::open(name, flags, rustix::fs::Mode::empty()).unwrap());

    let stream = || device.try_clone().unwrap();
    super::with_default_signals(command).stdin(stream()).stdout(stream()).stderr(stream());
    command.env("TERM", "xterm-256color").env_remove("NO_COLOR").env_remove("DISPLAY");
    // SAFETY: these are two plain system calls. They make the terminal the child's own, so that Ctrl-C signals it.
    #[allow(unsafe_code)]
    unsafe {
        command.pre_exec(|| {
            Ok(rustix::process::setsid().and_then(|_| rustix::process::ioctl_tiocsctty(rustix::stdio::stdin()))?)
        });
    }
    (File::from(controller), device)
}

pub struct Session {
    child: Child,
    keyboard: File,
    /// The end that the program has, whose settings it changes.
    device: File,
    emulator: Arc<Mutex<vt100::Parser>>,
    _folder: TempDir,
}

impl Session {
    /// Beside a file `p.bas` that holds the program, on 80 columns by so many rows.
    pub fn with_rows(rows: u16, arguments: &str, program: &str) -> Session {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.bas"), program).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_jiffy"));
        let (controller, device) = attach(command.args(arguments.split_whitespace()).current_dir(&folder), rows);

        let (keyboard, emulator) = (
            controller,
            Arc::new(Mutex::new(vt100::Parser::new(rows.try_into().unwrap(), 80.try_into().unwrap(), 200))),
        );
        let (mut output, shared) = (keyboard.try_clone().unwrap(), emulator.clone());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = output.read(&mut buffer) {
                shared.lock().unwrap().process(&buffer[..count]);
            }
        });
        Session { child: command.spawn().unwrap(), keyboard, device, emulator, _folder: folder }
    }

    pub fn start(arguments: &str, program: &str) -> Session {
        Session::with_rows(25, arguments, program)
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn press(&mut self, keys: &str) -> &mut Session {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn screen(&self) -> vt100::Screen {
        self.emulator.lock().unwrap().screen().clone()
    }

    #[track_caller]
    pub fn wait_until(&mut self, is_done: impl Fn(&mut Session) -> bool) -> &mut Session {
        let started = Instant::now();
        while !is_done(self) {
            assert!(started.elapsed() < super::PATIENCE / 4, "the screen stays:\n{}", self.screen().contents());
            std::thread::sleep(Duration::from_millis(5));
        }
        self
    }

    #[track_caller]
    pub fn see(&mut self, text: &str) -> &mut Session {
        self.wait_until(|session| session.screen().contents().contains(text))
    }

    /// Rows and columns count from 0.
    #[track_caller]
    pub fn see_at(&mut self, row: u16, column: u16, text: &str) -> vt100::Cell {
        self.wait_until(|session| session.screen().rows(column, 80).nth(row.into()).unwrap().starts_with(text));
        self.screen().cell(row, column).unwrap().clone()
    }

    pub fn takes_single_keys(&self) -> bool {
        !termios::tcgetattr(&self.device).unwrap().local_modes.contains(LocalModes::ICANON | LocalModes::ECHO)
    }

    /// Gives the exit status, and requires the terminal to be as it was.
    #[track_caller]
    pub fn end(&mut self) -> i32 {
        self.wait_until(|session| session.child.try_wait().unwrap().is_some());
        self.wait_until(|session| {
            !session.screen().hide_cursor() && session.screen().fgcolor() == vt100::Color::Default
        });
        assert!(!self.takes_single_keys());
        super::shell_status(self.child.wait().unwrap()).unwrap()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
