//! Runs a program within this process, and records all that can be seen of the run.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use jiffy_runtime::Runtime;
use jiffy_runtime::console::devices::{Picture, Terminal};
use jiffy_runtime::console::{Console, Key};
use jiffy_runtime::files::{Files, Folder, Reach};
use jiffy_runtime::interrupts::{Interrupts, Stop};
use tempfile::TempDir;

use crate::Capture;
use crate::dialect::{Dialect, Math};
use crate::engine::{Engine, Profile, Settings, Statistics};
use crate::session::{Cause, Failure, Loaded, Observer};

/// A run that has been stopped, and has still not ended after this long, never will.
const STUCK: Duration = Duration::from_secs(120);

/// A program that prints this is stopped at that moment, as if by Ctrl-C. It then enters a long cycle that prints
/// nothing, so every engine must stop with the same output. One that misses the interrupt goes on to print
/// [`LATE_WORD`].
const STOP_WORD: &str = "HALT";
const LATE_WORD: &str = "LATE";

/// The text of a program from where it asks to be stopped to the end of the cycle that follows.
pub fn from_stop(program: &str) -> Option<&str> {
    let (_, rest) = program.split_once(STOP_WORD)?;
    rest.split_once(LATE_WORD).map(|(cycle, _)| cycle)
}

fn contains(bytes: &[u8], word: &str) -> bool {
    bytes.windows(word.len()).any(|other| other == word.as_bytes())
}

#[derive(Debug, Default, PartialEq)]
pub struct Outcome {
    pub output: String,
    /// With its line, its column and the active calls, unless the run was stopped: the engines poll at different places.
    pub error: Option<(Cause, String)>,
    pub files: BTreeMap<PathBuf, Vec<u8>>,
    pub panic: Option<String>,
}

impl Outcome {
    pub fn cause(&self) -> Option<Cause> {
        self.error.as_ref().map(|(cause, _)| *cause)
    }

    pub fn was_stopped(&self) -> bool {
        self.cause() == Some(Cause::Stopped(Stop::Interrupt))
    }

    /// Whether the run went wrong in a way that needs no other engine to show it.
    pub fn is_faulty(&self) -> bool {
        let ran_on = || self.output.split_once(STOP_WORD).is_none_or(|(_, rest)| rest.contains(LATE_WORD));
        self.panic.is_some() || self.was_stopped() && ran_on()
    }
}

/// Presses F1 at every fourth look, so that events come at the same points under each engine.
struct Typist(u32);

impl Terminal for Typist {
    fn take_keyboard(&mut self) {}

    fn next_key(&mut self, _: Duration) -> io::Result<Option<Key>> {
        self.0 += 1;
        Ok(self.0.is_multiple_of(4).then_some(Key::function(1, 0)))
    }

    fn size(&self) -> (usize, usize) {
        (80, 25)
    }

    fn paint(&mut self, _: Picture) -> io::Result<()> {
        Ok(())
    }

    fn release(&mut self) {}
}

/// Takes a program's output, and interrupts the program from within its own writes, and so at fixed points.
struct Interrupting {
    output: Capture,
    /// Left empty if the program is not to be interrupted.
    interrupts: Arc<OnceLock<Arc<Interrupts>>>,
    /// Whether to stop the run at [`STOP_WORD`]. Otherwise each write raises an interrupt that the program must not notice.
    stops: bool,
}

impl Write for Interrupting {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.interrupts.get() {
            Some(interrupts) if !self.stops => interrupts.raise(),
            Some(interrupts) if contains(bytes, STOP_WORD) => interrupts.stop(Stop::Interrupt),
            _ => {}
        }
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Default)]
struct Counter(u64);

impl Observer for Counter {
    fn program_ended(&mut self, _: &Loaded, statistics: &Statistics, _: Option<Profile>) {
        self.0 += statistics.interpreted_instructions;
    }

    fn child_failed(&mut self, _: Failure) {}
}

pub struct Bench {
    pub dialect: Dialect,
    pub math: Math,
    /// Holds the program that is running, which is left there if the process dies, and the working folder.
    folder: TempDir,
    watchdog: Sender<Option<(Arc<Interrupts>, Duration)>>,
}

impl Bench {
    pub fn new(dialect: Dialect) -> Bench {
        let folder = tempfile::Builder::new().prefix(&format!("jiffy-{}-", super::name_of(dialect))).tempdir().unwrap();
        std::fs::create_dir(folder.path().join("work")).unwrap();
        let ((watchdog, runs), shown) = (mpsc::channel::<Option<(Arc<Interrupts>, _)>>(), folder.path().to_owned());
        std::thread::spawn(move || {
            while let Ok(Some((interrupts, time))) = runs.recv() {
                let is_late = |time| matches!(runs.recv_timeout(time), Err(RecvTimeoutError::Timeout));
                if is_late(time) && (interrupts.stop(Stop::Timeout), is_late(STUCK)).1 {
                    let _ = writeln!(io::stderr(), "the program in {} hangs", shown.display());
                    std::process::abort();
                }
            }
        });
        Bench { dialect, math: Math::Exact, folder, watchdog }
    }

    pub fn keep(&self, program: &[u8]) {
        std::fs::write(self.folder.path().join("running.bas"), program).unwrap();
    }

    /// Gives the message of any panic. The runtime is stopped after the time.
    pub fn watch(&self, runtime: &mut Runtime, time: Duration, work: impl FnOnce(&mut Runtime)) -> Option<String> {
        self.watchdog.send(Some((runtime.interrupts.clone(), time))).unwrap();
        let result = catch_unwind(AssertUnwindSafe(|| work(runtime)));
        self.watchdog.send(None).unwrap();
        let payload = result.err()?;
        Some(
            payload
                .downcast_ref::<String>()
                .cloned()
                .or(payload.downcast_ref::<&str>().map(|&text| text.into()))
                .unwrap_or_default(),
        )
    }

    /// Also gives how many instructions were interpreted.
    pub fn run(&self, program: &[u8], engine: Engine, time: Duration) -> (Outcome, u64) {
        let (work, mut reach, output) = (self.folder.path().join("work"), Reach::default(), Capture::default());
        reach.allow(&work, true).unwrap();
        // A terminal that is given pictures gets no stream. Without a terminal, output is buffered and comes too late to stop at.
        let has_terminal = !contains(program, "SCREEN");
        let has_keys = has_terminal && contains(program, "KEY");
        let stops = has_terminal && contains(program, STOP_WORD);
        let interrupts = Arc::default();
        let writer = Interrupting { output: output.clone(), interrupts: Arc::clone(&interrupts), stops };
        let console = Console::new(Box::new(io::empty()), Box::new(writer));
        let console = if has_terminal { console.at_terminal(has_keys, Some(Box::new(Typist(0)))) } else { console };
        // Serving an interrupt looks for keys, and the engines need not do that at the same point.
        if stops || !has_keys {
            interrupts.get_or_init(|| console.interrupts());
        }
        let mut runtime = Runtime::new(console, Files::new(Folder::new(&work, reach)));

        runtime.memory_limit = 1 << 28;
        let (mut error, mut counter) = (None, Counter::default());
        let panic = self.watch(&mut runtime, time, |runtime| {
            let loaded = Loaded::new(self.dialect, self.math, "p.bas".as_ref(), program, runtime);
            error =
                loaded.and_then(|loaded| loaded.run(runtime, Settings { engine, is_paced: false }, &mut counter)).err();
        });
        let mut files = BTreeMap::new();
        for path in work.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let contents = std::fs::read(&path).unwrap_or_default();
            std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path)).unwrap();
            files.insert(path, contents);
        }
        let error = error.map(|failure: Failure| match failure.cause {
            Cause::Stopped(_) => (failure.cause, String::new()),
            _ => (failure.cause, failure.report),
        });
        let mut outcome = Outcome { output: output.take(), error, files, panic };
        if outcome.was_stopped() {
            // The interpreter stops even before the line end that follows the word, and native code at its next poll.
            outcome.output.truncate(outcome.output.trim_end().len());
        }
        (outcome, counter.0)
    }
}
