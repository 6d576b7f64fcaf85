//! What the user is told when a run does not end well.

use jiffy_runtime::interrupts::Stop;
use jiffy_runtime::{Fault, Runtime};

use super::Loaded;
use crate::dialect::Refusal;
use crate::interp::ActiveCall;
use crate::program::Statement;
use crate::source::{Diagnostic, Source};

/// Of more active calls than this, only those at both ends are listed.
const LISTED_CALLS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The program cannot be loaded.
    Refused,
    /// A BASIC error that was not trapped.
    Error,
    Stopped(Stop),
    /// Nobody reads the output any more.
    OutputClosed,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    /// The original's wording.
    pub message: String,
    /// In the file, counted from 1.
    pub line: usize,
    /// The message with its excerpt and notes.
    pub report: String,
}

impl Failure {
    fn new(cause: Cause, diagnostic: &Diagnostic, source: &Source) -> Failure {
        Failure {
            cause,
            message: diagnostic.message.clone(),
            line: source.line(diagnostic.span),
            report: diagnostic.render(source),
        }
    }

    pub fn add_note(&mut self, note: &str) {
        let margin = self.report.lines().find_map(|line| line.find('|')).unwrap_or(2);
        self.report += &format!("\n{:margin$}= note: {}", "", crate::source::escaped(note));
    }

    /// Says why a file could not be reached, if that is so.
    pub fn with_refusal(mut self, runtime: &Runtime) -> Failure {
        refusal_note(runtime).into_iter().for_each(|note| self.add_note(&note));
        self
    }
}

pub fn refusal_note(runtime: &Runtime) -> Option<String> {
    let Some(path) = runtime.files.folder.reach().take_refusal() else {
        return runtime.was_refused_shell.take().then(|| "SHELL runs commands only with --allow-shell".into());
    };
    Some(format!("the program was kept from {}; --allow-dir gives it another folder", path.display()))
}

impl From<Refusal> for Failure {
    fn from(Refusal { source, mut problems }: Refusal) -> Failure {
        let more = problems.len() - 1;
        problems[0].notes.extend((more > 0).then(|| format!("`jiffy check` lists this problem and {more} more")));
        Failure::new(Cause::Refused, &problems[0], &source)
    }
}

impl Loaded {
    pub(super) fn failure(&self, fault: &Fault, statement: &Statement, calls: &[ActiveCall]) -> Failure {
        let &Statement { span, line_number, .. } = statement;
        let (span, line_number) = match *fault {
            Fault::InLine(line, _) => (
                self.program.statements.iter().find(|other| other.line_number == line).map_or(span, |other| other.span),
                line,
            ),
            _ => (span, line_number),
        };
        let cause = match *fault {
            Fault::Output(std::io::ErrorKind::BrokenPipe) => Cause::OutputClosed,
            Fault::Stopped(stop) => Cause::Stopped(stop),
            _ => Cause::Error,
        };
        let mut wording = (self.program.errors.wording)(fault, line_number);
        if let (Cause::Stopped(stop), false) = (cause, wording.message.to_lowercase().starts_with("break")) {
            let line = self.program.line_at(statement.start, &self.source);
            wording.message = format!("{} in line {line}", stop_message(stop));
        }
        let notes = wording.note.into_iter().chain(self.trace(calls)).collect();
        Failure::new(cause, &Diagnostic { message: wording.message, span, notes }, &self.source)
    }

    /// A line for each call, or for each run of calls from one place.
    fn trace(&self, calls: &[ActiveCall]) -> Vec<String> {
        let is_written = |call: &&[ActiveCall]| call[0].callee.is_none_or(|callee| !self.program.is_reflective(callee));
        let runs: Vec<_> = calls.chunk_by(|first, second| first == second).filter(is_written).collect();
        let describe = |run: &&[ActiveCall]| {
            let name = run[0].callee.map_or("a subroutine", |callee| &self.program.functions[callee].name);
            let times = if run.len() > 1 { format!(" ({} times)", run.len()) } else { String::new() };
            match self.program.line_at(run[0].site, &self.source) {
                65535 if self.program.errors.has_line_numbers => format!("in {name}, called directly"),
                line => format!("in {name}, called from line {line}{times}"),
            }
        };
        if runs.len() <= LISTED_CALLS {
            return runs.iter().map(describe).collect();
        }
        let (inner, rest) = runs.split_at(LISTED_CALLS / 2);
        let (middle, outer) = rest.split_at(rest.len() - LISTED_CALLS / 2);
        let left_out = format!("... {} more calls ...", middle.iter().map(|run| run.len()).sum::<usize>());
        inner.iter().map(describe).chain([left_out]).chain(outer.iter().map(describe)).collect()
    }
}

pub fn stop_message(stop: Stop) -> &'static str {
    match stop {
        Stop::Interrupt => "Break",
        Stop::Termination => "Terminated",
        Stop::Timeout => "Time limit exceeded",
        Stop::Memory => "Memory limit exceeded",
        Stop::MemoryRefused => "Out of memory",
        Stop::WindowClosed => "Window closed",
    }
}
