//! Runs the `jiffy` binary.

#![allow(dead_code, reason = "each test binary uses only a part")]

#[cfg(unix)]
pub mod terminal;

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Every way of running a program. They must all agree.
pub const ENGINES: [&str; 4] = ["interp", "jit", "auto", "fallback"];

/// Only there so that a hang fails a test instead of stalling it.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub const DIALECTS: [&str; 5] = ["c64", "mbasic", "qb", "rfo", "rocket"];

/// Gives a program the line numbers that its dialect needs.
pub fn in_dialect(dialect: &str, program: &str) -> String {
    let numbered = program.lines().zip(1..).map(|(line, number)| format!("{number} {line}\n"));
    if matches!(dialect, "c64" | "mbasic") { numbered.collect() } else { program.into() }
}

/// Each writes a line to the output and to the file `OUT`, and leaves that open.
pub const WRITERS: [(&str, &str); 5] = [
    ("c64", "OPEN 1,8,2,\"OUT,S,W\":PRINT#1,\"KEPT\":PRINT \"SHOWN\""),
    ("mbasic", "OPEN \"O\",1,\"OUT\":PRINT#1,\"KEPT\":PRINT \"SHOWN\""),
    ("qb", "OPEN \"OUT\" FOR OUTPUT AS 1: PRINT #1, \"KEPT\": PRINT \"SHOWN\""),
    ("rfo", "TEXT.OPEN w, f, \"OUT\"\nTEXT.WRITELN f, \"KEPT\"\nPRINT \"SHOWN\""),
    ("rocket", "f = OPENOUT(\"OUT\")\nWRITE f, \"KEPT\"\nPRINT \"SHOWN\""),
];

/// The status as a shell shows it. After cleaning up, `jiffy` dies of Ctrl-C. Any other signal is a crash,
/// and has no status.
pub fn shell_status(status: ExitStatus) -> Option<i32> {
    #[cfg(unix)]
    if let Some(signal @ libc::SIGINT) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return Some(128 + signal);
    }
    status.code()
}

/// `jiffy` respects ignored signals, and the tests may themselves run in the background or under `nohup`.
pub fn with_default_signals(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    #[allow(unsafe_code)]
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                libc::signal(signal, libc::SIG_DFL);
            }
            Ok(())
        });
    }
    command
}

pub struct Running {
    child: Child,
    /// Holds the three streams, and the working folder.
    scratch: TempDir,
}

#[derive(Debug, PartialEq)]
pub struct Finished {
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

/// Starts `jiffy` in a folder of its own, which `prepare` may put files in.
pub fn start(arguments: &[&str], input: &[u8], prepare: impl FnOnce(&Path)) -> Running {
    start_command(Command::new(env!("CARGO_BIN_EXE_jiffy")).args(arguments), input, prepare)
}

fn start_command(command: &mut Command, input: &[u8], prepare: impl FnOnce(&Path)) -> Running {
    let scratch = tempfile::tempdir().unwrap();
    let path = |name| scratch.path().join(name);
    std::fs::create_dir(path("work")).unwrap();
    prepare(&path("work"));
    std::fs::write(path("input"), input).unwrap();
    let child = with_default_signals(command)
        .env_remove("DISPLAY")
        .current_dir(path("work"))
        .stdin(File::open(path("input")).unwrap())
        .stdout(File::create(path("output")).unwrap())
        .stderr(File::create(path("errors")).unwrap())
        .spawn()
        .unwrap();
    Running { child, scratch }
}

impl Running {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// A file of the working folder, or with `..` of the folder that this is in.
    pub fn path(&self, name: &str) -> std::path::PathBuf {
        self.scratch.path().join("work").join(name)
    }

    pub fn finish(mut self) -> Finished {
        self.wait()
    }

    /// The same, but the files stay.
    pub fn wait(&mut self) -> Finished {
        let started = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            if started.elapsed() > PATIENCE {
                self.child.kill().unwrap();
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        let read = |name| String::from_utf8(std::fs::read(self.scratch.path().join(name)).unwrap()).unwrap();
        Finished { status: shell_status(self.child.wait().unwrap()), output: read("output"), errors: read("errors") }
    }
}

/// Runs `jiffy` beside a file `p.bas` that holds the program. The arguments have blanks between them.
pub fn run(arguments: &str, program: impl AsRef<[u8]>, input: &str) -> Finished {
    let arguments: Vec<_> = arguments.split(' ').collect();
    start(&arguments, input.as_bytes(), |folder| std::fs::write(folder.join("p.bas"), program).unwrap()).finish()
}

/// The same from a shell that has run a command first.
pub fn run_after(command: &str, arguments: &str, program: impl AsRef<[u8]>) -> Finished {
    let script = format!(
        "{command}; {} '{}' {arguments}",
        if command.contains("trap") { "" } else { "exec" },
        env!("CARGO_BIN_EXE_jiffy")
    );
    start_command(Command::new("sh").args(["-c", &script]), b"", |folder| {
        std::fs::write(folder.join("p.bas"), program).unwrap()
    })
    .finish()
}

#[track_caller]
pub fn wait_for(mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < PATIENCE / 4, "it has not happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

impl Finished {
    /// The output of a run that has ended well, without the blanks around its lines.
    #[track_caller]
    pub fn lines(&self) -> Vec<&str> {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.output.lines().map(str::trim).collect()
    }

    /// Requires this status, and this text in the first line of standard error.
    #[track_caller]
    pub fn assert_fails(&self, status: i32, message: &str) {
        assert!(self.status == Some(status) && self.errors.lines().next().unwrap_or("").contains(message), "{self:?}");
    }
}
