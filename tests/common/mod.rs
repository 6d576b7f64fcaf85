//! Runs the `jiffy` binary.

#![allow(dead_code, reason = "each test binary uses only a part")]

use std::fs::File;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Every way of running a program. They must all agree.
pub const ENGINES: [&str; 4] = ["interp", "jit", "auto", "fallback"];

/// Only there so that a hang fails a test instead of stalling it.
const PATIENCE: Duration = Duration::from_secs(120);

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
    let scratch = tempfile::tempdir().unwrap();
    let path = |name| scratch.path().join(name);
    std::fs::create_dir(path("work")).unwrap();
    prepare(&path("work"));
    std::fs::write(path("input"), input).unwrap();
    let child = Command::new(env!("CARGO_BIN_EXE_jiffy"))
        .args(arguments)
        .current_dir(path("work"))
        .stdin(File::open(path("input")).unwrap())
        .stdout(File::create(path("output")).unwrap())
        .stderr(File::create(path("errors")).unwrap())
        .spawn()
        .unwrap();
    Running { child, scratch }
}

impl Running {
    pub fn finish(mut self) -> Finished {
        let started = Instant::now();
        while self.child.try_wait().unwrap().is_none() {
            if started.elapsed() > PATIENCE {
                self.child.kill().unwrap();
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        let read = |name| String::from_utf8(std::fs::read(self.scratch.path().join(name)).unwrap()).unwrap();
        Finished { status: self.child.wait().unwrap().code(), output: read("output"), errors: read("errors") }
    }
}
