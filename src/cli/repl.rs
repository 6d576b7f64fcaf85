//! `jiffy repl`. Through a pipe it shows no prompts, so that the output is only what the statements print.

use jiffy_runtime::console::History;
use jiffy_runtime::interrupts::Stop;
use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, Outcome};

use super::arguments::Options;
use super::{Reporter, Status, allocator, complain, forced_exit, host, name_of, report, signals};
use crate::dialect::Dialect;
use crate::session::{Cause, Done, Supervisor, Workspace};

const FAREWELLS: [&str; 4] = ["exit", "quit", "bye", "system"];

struct Repl<'a> {
    options: &'a Options,
    workspace: Workspace,
    history: History,
    /// Until the first line has been seen, if no dialect was named.
    is_undecided: bool,
}

pub fn run(options: &Options) -> Result<(), Status> {
    let (runtime, dialect) = (host::runtime(options, None)?, options.dialect.unwrap_or(Dialect::Qb));
    signals::catch(&runtime.interrupts);
    let _watchdog = Supervisor::watchdog(runtime.interrupts.clone(), forced_exit::when_stuck);
    let workspace = Workspace::new(dialect, options.math, host::settings(options), runtime);
    let mut repl = Repl { options, workspace, history: History::default(), is_undecided: options.dialect.is_none() };
    let status = repl.greet(dialect).and_then(|()| repl.converse());
    match (status, repl.workspace.close()) {
        (Err(error), _) | (_, Err(error)) => Err(status_after(&error)),
        (Ok(status), Ok(())) => {
            if status == Status::Ended {
                Ok(())
            } else {
                Err(status)
            }
        }
    }
}

fn status_after(fault: &Fault) -> Status {
    match *fault {
        Fault::Stopped(stop) => Cause::Stopped(stop).into(),
        Fault::Output(std::io::ErrorKind::BrokenPipe) => Status::Ended,
        Fault::Unheld(unheld) => complain(&unheld.to_string()).min(Status::BasicError),
        ref other => complain(&format!("the output or a file cannot be written: {other:?}")).min(Status::BasicError),
    }
}

impl Repl<'_> {
    fn is_interactive(&self) -> bool {
        self.workspace.runtime.console.is_interactive()
    }

    /// Shows a line of its own, if there is someone to see it.
    fn say(&mut self, text: &str) -> Outcome<()> {
        let console = &mut self.workspace.runtime.console;
        if console.is_interactive() {
            if console.column() > 0 {
                console.new_line()?;
            }
            console.control(&if text.is_empty() { String::new() } else { format!("{text}\n") });
        }
        Ok(())
    }

    fn greet(&mut self, dialect: Dialect) -> Outcome<()> {
        self.say(&format!(
            "Jiffy {}, speaking {}. Ctrl-C stops a program, and Ctrl-D leaves.",
            env!("CARGO_PKG_VERSION"),
            name_of(dialect)
        ))?;
        self.say(self.workspace.mode.prompts()[0])
    }

    /// Gets ready for the next text, whatever has stopped the last one. It fails if a signal has come to end the process.
    fn recover(&mut self) -> Outcome<()> {
        if self.is_interactive() {
            signals::forget_interrupt();
        }
        self.workspace.runtime.interrupts.reset();
        allocator::fill_reserves();
        if let Some(stop) = signals::received() {
            signals::stop_run(stop);
        }
        self.workspace.runtime.interrupts.check()
    }

    /// A line, or all the lines of a block. Nothing at the end of the input.
    fn read(&mut self) -> Outcome<Option<String>> {
        let mut lines = Vec::new();
        while lines.is_empty() || !self.workspace.mode.is_complete(&lines.join("\n")) {
            let (prompt, console) = (self.workspace.mode.prompts()[1], &mut self.workspace.runtime.console);
            if console.is_interactive() {
                console.write(if lines.is_empty() { prompt } else { ". " }.as_bytes())?;
            }
            match console.read_command(&mut self.history) {
                Ok(line) if lines.is_empty() && line.trim().is_empty() => {}
                Ok(line) => lines.push(line.replace('\u{A0}', " ")),
                Err(error) if *error == Fault::KeyboardEnded => break,
                Err(error) if *error == Fault::Stopped(Stop::Interrupt) && self.is_interactive() => {
                    self.recover()?;
                    lines.clear();
                }
                Err(error) => return Err(error),
            }
        }
        Ok((!lines.is_empty()).then(|| lines.join("\n")))
    }

    fn converse(&mut self) -> Outcome<Status> {
        let mut reporter = Reporter { options: self.options, report: String::new() };
        while let Some(text) = self.read()?.filter(|text| !FAREWELLS.contains(&&*text.trim().to_lowercase())) {
            if std::mem::take(&mut self.is_undecided)
                && text.trim_start().starts_with(|first: char| first.is_ascii_digit())
            {
                let runtime = self.workspace.runtime.lend();
                self.workspace =
                    Workspace::new(Dialect::Mbasic, self.options.math, host::settings(self.options), runtime);
                self.say("That is a numbered line, so Jiffy now speaks mbasic.")?;
            }
            let supervisor = Supervisor::start(host::limits(self.options), &mut self.workspace.runtime);
            let result = self.workspace.enter(&text, &mut reporter);
            drop(supervisor);
            match result {
                Ok(Done::Stored) => continue,
                Ok(Done::Quit) => break,
                Ok(Done::Ran) => {}
                Err(failure) => {
                    self.say("")?;
                    self.workspace.runtime.console.flush()?;
                    let status = report(&failure);
                    let can_go_on =
                        self.is_interactive() && status != Status::Terminated || status == Status::BasicError;
                    if !can_go_on || failure.cause == Cause::OutputClosed {
                        return Ok(status);
                    }
                }
            }
            self.recover()?;
            reporter.finish(&mut self.workspace.runtime);
            self.say(self.workspace.mode.prompts()[0])?;
        }
        Ok(Status::Ended)
    }
}
