//! However a run is ended from outside, its files are whole, the message is Jiffy's own and the status is documented.
#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;
mod display;
mod memory;
mod pipes;
mod signals;
mod terminal;

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use common::{WRITERS, in_dialect, wait_for};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

/// Leaves a byte file, a zip archive and a database open, each with `KEPT` in it.
const OTHER_RFO_WRITERS: &str = "BYTE.OPEN w, b, \"BYTES\"\nBYTE.WRITE.BUFFER b, \"KEPT\"\n\
    ZIP.OPEN w, z, \"ZIP\"\nZIP.WRITE z, \"KEPT\", \"entry\"\n\
    SQL.OPEN d, \"DB\"\nSQL.NEW_TABLE d, \"t\", \"c\"\nSQL.INSERT d, \"t\", \"c\", \"KEPT\"\n";

/// A program that opens its files, writes `KEPT` to them and prints `SHOWN`, and then does the `rest`.
///
/// The file `OUT` is written last, because `rfo` flushes its files whenever it opens another.
fn writing_then(dialect: &str, rest: &str) -> String {
    let (_, writer) = WRITERS.into_iter().find(|&(name, _)| name == dialect).unwrap();
    let others = if dialect == "rfo" { OTHER_RFO_WRITERS } else { "" };
    in_dialect(dialect, &format!("{others}{writer}\n{rest}"))
}

/// A loop that repeats `body` for ever, in any dialect.
fn for_ever(body: &str) -> String {
    format!("FOR I = 1 TO 2\nI = 0\n{body}\nNEXT")
}

/// A shell script that runs in a folder of its own. In it, `$JIFFY` is the command, and `p.bas` the program.
struct Run {
    child: Child,
    folder: TempDir,
}

impl Run {
    /// The output goes to the files `output` and `errors`, unless `connect` changes that.
    fn start(script: &str, program: &str, connect: impl FnOnce(&mut Command)) -> Run {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.bas"), program).unwrap();
        let file = |name| File::create(folder.path().join(name)).unwrap();
        let mut command = Command::new("bash");
        common::with_default_signals(&mut command)
            .args(["-c", script])
            .current_dir(&folder)
            .env("JIFFY", env!("CARGO_BIN_EXE_jiffy"))
            .env_remove("DISPLAY")
            .stdin(Stdio::null())
            .stdout(file("output"))
            .stderr(file("errors"));
        connect(&mut command);
        Run { child: command.spawn().unwrap(), folder }
    }

    /// Runs [`writing_then`] as the shell's own process.
    fn of_writer(dialect: &str, rest: &str, connect: impl FnOnce(&mut Command)) -> Run {
        Run::start(&format!("exec \"$JIFFY\" --dialect {dialect} p.bas"), &writing_then(dialect, rest), connect)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap_or_default()).into()
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    #[track_caller]
    fn wait(&mut self) -> ExitStatus {
        wait_for(|| self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap()
    }

    /// Waits for the end, and gives the status as a shell shows it.
    #[track_caller]
    fn status(&mut self) -> Option<i32> {
        common::shell_status(self.wait())
    }

    /// Requires all the files of [`writing_then`] to be whole.
    #[track_caller]
    fn assert_kept(&self, dialect: &str) {
        assert!(self.text("OUT").starts_with("KEPT"), "{dialect}: {}", self.text("errors"));
        if dialect == "rfo" {
            assert_eq!(self.text("BYTES"), "KEPT");
            let mut archive = zip::ZipArchive::new(File::open(self.path("ZIP")).unwrap()).unwrap();
            assert_eq!(std::io::read_to_string(archive.by_name("entry").unwrap()).unwrap(), "KEPT");
            let database = rusqlite::Connection::open(self.path("DB")).unwrap();
            assert_eq!(database.query_row("SELECT c FROM t", [], |row| row.get::<_, String>(0)).unwrap(), "KEPT");
        }
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Reads until the text has come.
#[track_caller]
fn read_through(stream: &mut (impl Read + std::os::fd::AsFd), text: &str) {
    use rustix::event::{PollFd, PollFlags, poll};
    let mut seen = Vec::new();
    while !String::from_utf8_lossy(&seen).contains(text) {
        let patience = common::PATIENCE.try_into().unwrap();
        let ready = poll(&mut [PollFd::new(stream, PollFlags::IN)], Some(&patience)).unwrap();
        let mut buffer = [0; 256];
        let count = if ready > 0 { stream.read(&mut buffer).unwrap_or(0) } else { 0 };
        assert!(count > 0, "no {text} in {}", String::from_utf8_lossy(&seen));
        seen.extend(&buffer[..count]);
    }
}
