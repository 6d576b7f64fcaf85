//! Runs the texts of direct mode, and the calls that a host makes.

use std::path::Path;

use jiffy_runtime::Runtime;

use super::{Failure, Loaded, Observer, Settings};
use crate::Value;
use crate::dialect::direct::{DirectMode, Entered, Next};
use crate::dialect::{Dialect, Math};

pub struct Workspace {
    pub runtime: Runtime,
    pub mode: Box<dyn DirectMode>,
    dialect: Dialect,
    math: Math,
    settings: Settings,
}

/// What has come of a text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Done {
    Stored,
    Ran,
    /// It asks for direct mode to end.
    Quit,
}

impl Workspace {
    pub fn new(dialect: Dialect, math: Math, settings: Settings, mut runtime: Runtime) -> Workspace {
        dialect.set_up_console(&mut runtime);
        Workspace { runtime, mode: dialect.direct_mode(math), dialect, math, settings }
    }

    pub fn enter(&mut self, text: &str, observer: &mut dyn Observer) -> Result<Done, Failure> {
        let entered = self.mode.enter(text, false, &mut self.runtime);
        self.run(entered, observer)
    }

    /// Runs a whole program, and keeps what it leaves.
    pub fn open(&mut self, path: &Path, contents: &[u8], observer: &mut dyn Observer) -> Result<Done, Failure> {
        let entered = self.mode.open(path, contents, &mut self.runtime);
        self.run(entered, observer)
    }

    /// Gives nothing if there is no such function, and within that nothing if it has no result.
    pub fn call(
        &mut self,
        name: &str,
        arguments: &[Value],
        observer: &mut dyn Observer,
    ) -> Option<Result<Option<Value>, Failure>> {
        let is_name = name
            .trim_end_matches(['$', '%', '&', '!', '#'])
            .chars()
            .all(|part| part.is_ascii_alphanumeric() || "_.".contains(part));
        let call = self.mode.write_call(Some(name).filter(|_| is_name)?, arguments, &self.runtime.code_page)?;
        let entered = self.mode.enter(&call.text, true, &mut self.runtime);
        Some(
            self.run(entered, observer)
                .map(|_| call.result.and_then(|result| self.mode.value_of(&result, &self.runtime.code_page))),
        )
    }

    /// Closes the files that have been left open.
    pub fn close(&mut self) -> jiffy_runtime::Outcome<()> {
        let closed = self.runtime.close_files();
        self.dialect.close(&mut self.runtime).and(closed).and(self.runtime.flush())
    }

    fn run(&mut self, mut entered: Entered, observer: &mut dyn Observer) -> Result<Done, Failure> {
        loop {
            let refused = |refusal| Failure::from(refusal).with_refusal(&self.runtime);
            let Some((source, program)) = entered.map_err(refused)? else { return Ok(Done::Stored) };
            let mut loaded = Loaded { source, program, dialect: self.dialect, math: self.math };
            let (mode, settings) = (&mut *self.mode, self.settings);
            let next = loaded.with_machine(&mut self.runtime, |loaded, machine| {
                let mut start = mode.begin(&loaded.program, machine);
                loop {
                    let end = loaded.run_from(start, machine, settings, observer);
                    match mode.finish(&loaded.program, machine, &end) {
                        Next::Resume(position) => start = position,
                        next => break loaded.conclude(end, machine, false).map(|()| next),
                    }
                }
            });
            entered = match next.map_err(|failure| failure.with_refusal(&self.runtime))? {
                Next::Prompt | Next::Resume(_) => return Ok(Done::Ran),
                Next::Quit => return Ok(Done::Quit),
                Next::Refuse(refusal) => Err(refusal),
                Next::Enter(text) => self.mode.enter(&text, true, &mut self.runtime),
                Next::Run(file) => {
                    self.runtime.forget_program();
                    return loaded
                        .sibling(&file, &mut self.runtime)?
                        .run(&mut self.runtime, settings, observer)
                        .map(|()| Done::Ran);
                }
            };
        }
    }
}
