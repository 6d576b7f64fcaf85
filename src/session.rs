//! One run: a program, and the programs that it goes on to load.

use std::path::Path;

use jiffy_runtime::files::Folder;
use jiffy_runtime::memory::{Location, Memory};
use jiffy_runtime::{Error, Fault, Machine, Outcome, Runtime, require};

use crate::dialect::Dialect;
use crate::engine::{self, Engine, Statistics};
use crate::interp::Ending;
use crate::program::{Kind, Program, Type};
use crate::source::{Diagnostic, Source, Span};

/// A program that has passed its checks.
pub struct Loaded {
    pub source: Source,
    pub program: Program,
    dialect: Dialect,
}

/// Why a run did not end well.
pub enum Failure {
    /// A BASIC error, as the user is to see it.
    Reported(String),
    /// Nobody reads the output any more.
    OutputClosed,
}

impl Loaded {
    pub fn new(dialect: Dialect, path: &Path, contents: &[u8]) -> Result<Loaded, Failure> {
        let mut source = Source::new(path, contents);
        match dialect.load(&mut source) {
            Ok(program) => Ok(Loaded { source, program, dialect }),
            Err(diagnostic) => Err(Failure::Reported(diagnostic.render(&source))),
        }
    }

    fn failure(&self, error: Error, span: Span) -> Failure {
        if *error == Fault::Output(std::io::ErrorKind::BrokenPipe) {
            return Failure::OutputClosed;
        }
        let wording = (self.program.wording)(&error);
        Failure::Reported(Diagnostic { message: wording.message, span, note: wording.note }.render(&self.source))
    }

    fn new_memory(&self) -> Result<Memory, Failure> {
        engine::new_memory(&self.program).map_err(|(error, span)| self.failure(error, span))
    }

    pub fn new_machine(&self, runtime: Runtime) -> Result<Machine, Failure> {
        Ok(Machine { runtime, memory: self.new_memory()? })
    }

    /// Runs to the end, and leaves nothing buffered. `report` is given the statistics of each program in turn.
    pub fn run(
        mut self,
        runtime: Runtime,
        engine: Engine,
        mut report: impl FnMut(&Loaded, &Statistics),
    ) -> Result<(), Failure> {
        let mut machine = self.new_machine(runtime)?;
        loop {
            machine.runtime.data =
                jiffy_runtime::items::DataPool { items: std::mem::take(&mut self.program.data), position: 0 };
            machine.runtime.files.program_folder = Folder::new(self.source.folder().into());
            let mut statistics = Statistics::default();
            let (ending, position) = engine::run(&self.program, &mut machine, engine, &mut statistics);
            let flushed = machine.runtime.flush();
            report(&self, &statistics);

            let span = self.program.statement_at(position).span;
            let (path, contents, chain) = match (ending, flushed) {
                (Ending::Failed(error), _) | (_, Err(error)) => return Err(self.failure(error, span)),
                (Ending::Finished, _) => return Ok(()),
                (Ending::Load { path, contents, chain }, _) => (path, contents, chain),
            };
            let shown = std::env::current_dir().ok().and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(&path);
            let next = Loaded::new(self.dialect, shown, &contents)?;
            let mut memory = next.new_memory()?;
            let prepared = if chain {
                pass_common(&self.program, &mut machine.memory, &next.program, &mut memory)
            } else {
                machine.reset()
            };
            prepared.map_err(|error| self.failure(error, span))?;
            machine.runtime.forget_program();
            (self, machine.memory) = (next, memory);
        }
    }
}

/// Moves the common variables, matched by position, to the program that is chained to.
fn pass_common(old: &Program, from: &mut Memory, new: &Program, to: &mut Memory) -> Outcome<()> {
    for (&(source, kind), &(target, target_kind)) in old.common.iter().zip(&new.common) {
        require(kind == target_kind, Fault::TypeMismatch)?;
        let (source, target) = (Location::variable(source.index), Location::variable(target.index));
        match kind {
            Kind::Value(Type::Text) => to.set_text(target, from.text(source)?)?,
            Kind::Value(other) => {
                to.bytes_mut(target, other.element().size()).copy_from_slice(from.bytes(source, other.element().size()))
            }
            Kind::Array(_) => {
                to.arrays[target.index as usize].adopt(std::mem::take(&mut from.arrays[source.index as usize]))?
            }
            Kind::Reference(_) => {}
        }
    }
    Ok(())
}
