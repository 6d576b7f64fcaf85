//! One run: a program, and the programs that it goes on to load.

mod failure;
mod process_memory;
mod stack;
mod supervisor;
mod workspace;

use std::path::Path;

pub use failure::{Cause, Failure, refusal_note, stop_message};
use jiffy_runtime::{Fault, Machine, Outcome, Request, Runtime, Successor, fail};
pub use process_memory::{address_space_limit, can_map};
pub use stack::{has_room_for_stack, with_stack};
pub use supervisor::{Limits, Supervisor};
pub use workspace::{Done, Workspace};

use crate::dialect::{Dialect, Math};
pub use crate::engine::Settings;
use crate::engine::{self, Profile, Sampler, Statistics};
use crate::interp::{End, Ending, Pause};
use crate::program::{FunctionId, Position, Program, Statement};
use crate::source::Source;

/// A program that has passed its checks.
pub struct Loaded {
    pub source: Source,
    pub program: Program,
    dialect: Dialect,
    math: Math,
}

/// Is told what happens during a run, apart from its output.
pub trait Observer {
    fn wants_profile(&self) -> bool {
        false
    }

    fn program_ended(&mut self, _: &Loaded, _: &Statistics, _: Option<Profile>) {}

    /// A program that another has started has ended in an error.
    fn child_failed(&mut self, failure: Failure);
}

impl Observer for Vec<Failure> {
    fn child_failed(&mut self, failure: Failure) {
        self.push(failure);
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
        let loaded = dialect.load(path, contents, math, false, runtime);
        let (source, program) = loaded.map_err(|refusal| Failure::from(refusal).with_refusal(runtime))?;
        Ok(Loaded { source, program, dialect, math })
    }

    /// Gives the tests of later stages, which know no dialect, a typed program. The text is QuickBASIC.
    #[cfg(test)]
    pub fn for_test(text: &str) -> Loaded {
        Loaded::new(Dialect::Qb, Math::Exact, "test.bas".as_ref(), text.as_bytes(), &mut Runtime::detached()).unwrap()
    }

    fn start(&self) -> Position {
        self.program.functions[FunctionId::MAIN].code.start
    }

    /// Lends the runtime to a machine that is as the program finds it when it starts.
    pub fn with_machine<T>(
        &mut self,
        runtime: &mut Runtime,
        work: impl FnOnce(&mut Loaded, &mut Machine) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let first = self.program.statement_at(self.start()).clone();
        let memory = engine::new_memory(&self.program, runtime)
            .map_err(|(error, span)| self.failure(&error, &Statement { span, ..first }, &[]))?;
        runtime.files.program_folder = runtime.files.folder.at(self.source.folder());
        let mut machine = Machine { memory, runtime: runtime.lend() };
        let prepared = (self.program.prepare)(&mut machine).map_err(|error| self.failure(&error, &first, &[]));
        let result = prepared.and_then(|()| work(self, &mut machine));
        *runtime = machine.runtime;
        result
    }

    /// Runs to the end or to an error, and meets the program's requests on the way.
    fn run_from(
        &mut self,
        start: Position,
        machine: &mut Machine,
        settings: Settings,
        observer: &mut dyn Observer,
    ) -> End {
        let (mut statistics, mut pause) =
            (Statistics::default(), (start != self.start()).then(|| Pause::at(&self.program, start)));
        let sampler = observer.wants_profile().then(|| Sampler::start(&mut self.program));
        let end = loop {
            let end = engine::run(&self.program, machine, settings, pause, &mut statistics);
            let Ending::Paused(paused) = end.ending else { break end };
            let outcome = match machine.runtime.request.take() {
                Some(Request::Child(child)) => self.run_child(child, &mut machine.runtime, settings, observer),
                _ => self.extend(machine),
            };
            if let Err(error) = outcome {
                break End { ending: Ending::Failed(error), ..end };
            }
            pause = Some(*paused);
        };
        observer.program_ended(self, &statistics, sampler.and_then(Sampler::finish));
        end
    }

    /// Leaves nothing buffered, however the run has ended.
    fn conclude(&self, end: End, machine: &mut Machine, closes_files: bool) -> Result<(), Failure> {
        let concluded = (self.program.conclude)(machine);
        let closed = if closes_files { machine.runtime.files.close_all(&mut machine.memory) } else { Ok(()) };
        let flushed = if machine.runtime.successor.is_some() { Ok(()) } else { machine.runtime.flush() };
        let statement = self.program.statement_at(end.position);
        match (end.ending, concluded.and(closed).and(flushed)) {
            (Ending::Failed(error), Err(later)) if !matches!(*later, Fault::Output(_)) => {
                let mut failure = self.failure(&error, statement, &end.calls);
                failure.add_note(&format!(
                    "and a file could not be finished: {}",
                    self.failure(&later, statement, &[]).message
                ));
                Err(failure)
            }
            (Ending::Failed(error), _) | (_, Err(error)) => Err(self.failure(&error, statement, &end.calls)),
            _ => Ok(()),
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
        settings: Settings,
        observer: &mut dyn Observer,
    ) -> Outcome<()> {
        let trap = std::mem::take(&mut runtime.trap);
        let result = self.sibling(&child, runtime).and_then(|mut child| {
            child.with_machine(runtime, |child, machine| {
                let end = child.run_from(child.start(), machine, settings, observer);
                child.conclude(end, machine, false)
            })
        });
        runtime.trap = trap;
        match result {
            Ok(()) => Ok(()),
            Err(Failure { cause: Cause::OutputClosed, .. }) => fail(Fault::Output(std::io::ErrorKind::BrokenPipe)),
            Err(Failure { cause: Cause::Stopped(stop), .. }) => fail(Fault::Stopped(stop)),
            Err(failure) => runtime.flush().map(|()| observer.child_failed(failure)),
        }
    }

    /// Loads another program of the same dialect.
    fn sibling(&self, Successor { path, contents }: &Successor, runtime: &mut Runtime) -> Result<Loaded, Failure> {
        let shown = std::env::current_dir().ok().and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path);
        Loaded::new(self.dialect, self.math, shown, contents, runtime)
    }

    /// Runs to the end, and leaves nothing buffered.
    pub fn run(self, runtime: &mut Runtime, settings: Settings, observer: &mut dyn Observer) -> Result<(), Failure> {
        self.run_all(runtime, settings, observer).map_err(|failure| {
            // A successor may have failed to load, with files still open. The failure stands whatever comes of them.
            let _ = runtime.close_files().and(runtime.flush());
            failure.with_refusal(runtime)
        })
    }

    fn run_all(
        mut self,
        runtime: &mut Runtime,
        settings: Settings,
        observer: &mut dyn Observer,
    ) -> Result<(), Failure> {
        loop {
            self.with_machine(runtime, |loaded, machine| {
                let end = loaded.run_from(loaded.start(), machine, settings, observer);
                machine.runtime.successor.take_if(|_| !matches!(end.ending, Ending::Finished));
                loaded.conclude(end, machine, machine.runtime.successor.is_none())
            })?;
            let Some(successor) = runtime.successor.take() else { return Ok(()) };
            runtime.forget_program();
            self = self.sibling(&successor, runtime)?;
        }
    }
}
