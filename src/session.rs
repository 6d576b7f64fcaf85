//! One run: a program, and the programs that it goes on to load.

use std::path::Path;

use jiffy_runtime::files::Folder;
use jiffy_runtime::{Error, Fault, Machine, Runtime, Successor};

use crate::dialect::{Dialect, Math, Refusal};
use crate::engine::{self, Engine, Statistics};
use crate::interp::Ending;
use crate::program::{FunctionId, Program, Statement};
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
        use jiffy_runtime::{console::Console, files::Files};
        let console = Console::new(Box::new(std::io::empty()), Box::new(std::io::sink()), Default::default());
        let mut runtime = Runtime::new(console, Files::new(Folder::new(".".into()), Folder::new(".".into())));
        Loaded::new(dialect, Math::Exact, "test.bas".as_ref(), text.as_bytes(), &mut runtime).unwrap()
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

    /// The machine as the program finds it when it starts.
    pub fn new_machine(&self, mut runtime: Runtime) -> Result<Machine, Failure> {
        let first = self.program.statement_at(self.program.functions[FunctionId::MAIN].code.start);
        let memory = engine::new_memory(&self.program)
            .map_err(|(error, span)| self.failure(error, &Statement { span, ..*first }))?;
        runtime.files.program_folder = Folder::new(self.source.folder().into());
        let mut machine = Machine { runtime, memory };
        (self.program.prepare)(&mut machine).map_err(|error| self.failure(error, first))?;
        Ok(machine)
    }

    /// Runs to the end, and leaves nothing buffered. `report` is given the statistics of each program in turn.
    pub fn run(
        mut self,
        mut runtime: Runtime,
        engine: Engine,
        mut report: impl FnMut(&Loaded, &Statistics),
    ) -> Result<(), Failure> {
        loop {
            let (mut machine, mut statistics) = (self.new_machine(runtime)?, Statistics::default());
            let (ending, position) = engine::run(&self.program, &mut machine, engine, &mut statistics);
            report(&self, &statistics);
            let successor = machine.runtime.successor.take().filter(|_| matches!(ending, Ending::Finished));
            let closed =
                if successor.is_none() { machine.runtime.files.close_all(&mut machine.memory) } else { Ok(()) };
            if let (Ending::Failed(error), _) | (_, Err(error)) = (ending, closed.and(machine.runtime.flush())) {
                return Err(self.failure(error, self.program.statement_at(position)));
            }

            let Some(Successor { path, contents }) = successor else { return Ok(()) };
            runtime = machine.runtime;
            runtime.forget_program();
            let shown = std::env::current_dir().ok().and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(&path);
            self = Loaded::new(self.dialect, self.math, shown, &contents, &mut runtime)?;
        }
    }
}
