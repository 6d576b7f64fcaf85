//! One run: a program, and the programs that it goes on to load.

use std::path::Path;

use jiffy_runtime::files::Folder;
use jiffy_runtime::memory::Memory;
use jiffy_runtime::{Error, Fault, Machine, Outcome, Request, Runtime, Successor, fail};

use crate::dialect::{Dialect, Math, Refusal};
use crate::engine::{self, Engine, Profile, Sampler, Statistics};
use crate::interp::Ending;
use crate::program::{FunctionId, Position, Program, Statement};
use crate::source::{Diagnostic, Source};

/// A program that has passed its checks.
pub struct Loaded {
    pub source: Source,
    pub program: Program,
    dialect: Dialect,
    math: Math,
}

/// Why a run did not end well.
#[derive(Debug)]
pub enum Failure {
    /// A BASIC error, as the user is to see it.
    Reported(String),
    /// Nobody reads the output any more.
    OutputClosed,
}

/// Is told what happens during a run, apart from its output.
pub trait Observer {
    fn wants_profile(&self) -> bool;

    fn program_ended(&mut self, program: &Loaded, statistics: &Statistics, profile: Option<Profile>);

    /// A program that another has started has ended in this error.
    fn child_failed(&mut self, report: &str);
}

impl From<Refusal> for Failure {
    fn from(Refusal(source, diagnostic): Refusal) -> Failure {
        Failure::Reported(diagnostic.render(&source))
    }
}

impl Loaded {
    /// `runtime` holds whatever an earlier program has left for this one.
    pub fn new(
        dialect: Dialect,
        math: Math,
        path: &Path,
        contents: &[u8],
        runtime: &mut Runtime,
    ) -> Result<Loaded, Failure> {
        let (source, program) = dialect.load(path, contents, math, runtime)?;
        Ok(Loaded { source, program, dialect, math })
    }

    #[cfg(test)]
    pub fn for_test(dialect: Dialect, text: &str) -> Loaded {
        Loaded::new(dialect, Math::Exact, "test.bas".as_ref(), text.as_bytes(), &mut Runtime::detached()).unwrap()
    }

    fn failure(&self, error: Error, &Statement { span, line_number, .. }: &Statement) -> Failure {
        if *error == Fault::Output(std::io::ErrorKind::BrokenPipe) {
            return Failure::OutputClosed;
        }
        let (span, line_number) = match *error {
            Fault::InLine(line, _) => (
                self.program.statements.iter().find(|other| other.line_number == line).map_or(span, |other| other.span),
                line,
            ),
            _ => (span, line_number),
        };
        let wording = (self.program.errors.wording)(&error, line_number);
        Failure::Reported(Diagnostic { message: wording.message, span, note: wording.note }.render(&self.source))
    }

    fn first_statement(&self) -> &Statement {
        self.program.statement_at(self.program.functions[FunctionId::MAIN].code.start)
    }

    fn new_memory(&self) -> Result<Memory, Failure> {
        engine::new_memory(&self.program)
            .map_err(|(error, span)| self.failure(error, &Statement { span, ..*self.first_statement() }))
    }

    fn prepare(&self, machine: &mut Machine) -> Result<(), Failure> {
        machine.runtime.files.program_folder = Folder::new(self.source.folder().into());
        (self.program.prepare)(machine).map_err(|error| self.failure(error, self.first_statement()))
    }

    /// The machine as the program finds it when it starts.
    pub fn new_machine(&self, runtime: Runtime) -> Result<Machine, Failure> {
        let mut machine = Machine { runtime, memory: self.new_memory()? };
        self.prepare(&mut machine).map(|()| machine)
    }

    /// Runs to the end or to an error, and meets the program's requests on the way.
    fn run_through(
        &mut self,
        machine: &mut Machine,
        engine: Engine,
        observer: &mut dyn Observer,
    ) -> (Ending, Position) {
        let (mut statistics, mut pause) = (Statistics::default(), None);
        let sampler = observer.wants_profile().then(|| Sampler::start(&mut self.program));
        let (ending, position) = loop {
            let (ending, position) = engine::run(&self.program, machine, engine, pause, &mut statistics);
            let Ending::Paused(paused) = ending else { break (ending, position) };
            let outcome = match machine.runtime.request.take() {
                Some(Request::Child(child)) => self.run_child(child, &mut machine.runtime, engine, observer),
                _ => self.extend(machine),
            };
            if let Err(error) = outcome {
                break (Ending::Failed(error), position);
            }
            pause = Some(*paused);
        };
        observer.program_ended(self, &statistics, sampler.and_then(Sampler::finish));
        match ((self.program.conclude)(machine), ending) {
            (Err(error), Ending::Finished) => (Ending::Failed(error), position),
            (_, ending) => (ending, position),
        }
    }

    fn extend(&mut self, machine: &mut Machine) -> Outcome<()> {
        let mut extend = self.program.extend.take().expect("only a program that can be extended asks for that");
        let outcome = extend(&mut self.program, &mut self.source, machine);
        self.program.extend = Some(extend);
        outcome
    }

    /// A child's error is shown, and is not its parent's.
    fn run_child(
        &self,
        child: Successor,
        runtime: &mut Runtime,
        engine: Engine,
        observer: &mut dyn Observer,
    ) -> Outcome<()> {
        let trap = std::mem::take(&mut runtime.trap);
        let result = self.sibling(&child, runtime).and_then(|mut child| {
            let mut machine = Machine { memory: child.new_memory()?, runtime: runtime.lend() };
            let result =
                child.prepare(&mut machine).and_then(|()| match child.run_through(&mut machine, engine, observer) {
                    (Ending::Failed(error), position) => {
                        Err(child.failure(error, child.program.statement_at(position)))
                    }
                    _ => Ok(()),
                });
            *runtime = machine.runtime;
            result
        });
        runtime.trap = trap;
        match result {
            Ok(()) => Ok(()),
            Err(Failure::OutputClosed) => fail(Fault::Output(std::io::ErrorKind::BrokenPipe)),
            Err(Failure::Reported(text)) => runtime.flush().map(|()| observer.child_failed(&text)),
        }
    }

    /// Loads another program of the same dialect.
    fn sibling(&self, Successor { path, contents }: &Successor, runtime: &mut Runtime) -> Result<Loaded, Failure> {
        let shown = std::env::current_dir().ok().and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path);
        Loaded::new(self.dialect, self.math, shown, contents, runtime)
    }

    /// Runs to the end, and leaves nothing buffered.
    pub fn run(mut self, mut runtime: Runtime, engine: Engine, observer: &mut dyn Observer) -> Result<(), Failure> {
        loop {
            let mut machine = self.new_machine(runtime)?;
            let (ending, position) = self.run_through(&mut machine, engine, observer);
            let successor = machine.runtime.successor.take().filter(|_| matches!(ending, Ending::Finished));
            let closed =
                if successor.is_none() { machine.runtime.files.close_all(&mut machine.memory) } else { Ok(()) };
            if let (Ending::Failed(error), _) | (_, Err(error)) = (ending, closed.and(machine.runtime.flush())) {
                return Err(self.failure(error, self.program.statement_at(position)));
            }

            let Some(successor) = successor else { return Ok(()) };
            runtime = machine.runtime;
            runtime.forget_program();
            self = self.sibling(&successor, &mut runtime)?;
        }
    }
}
