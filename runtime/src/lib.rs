//! What a running BASIC program stands on: numbers, strings, arrays, the console and files.
//!
//! This crate knows no parser and no compiler. It is an internal part of Jiffy, and its interface changes freely.

pub mod clock;
pub mod codepage;
pub mod console;
mod error;
pub mod events;
pub mod files;
pub mod items;
pub mod memory;
pub mod number;
pub mod print;

pub use error::{Error, Fault, Outcome, fail, require};

/// Everything a program can act on, apart from its variables.
pub struct Runtime {
    pub console: console::Console,
    pub files: files::Files,
    pub data: items::DataPool,
    pub events: events::Events,
    pub clock: clock::Clock,
    pub random: number::random::Congruential,
    pub trap: ErrorTrap,
    /// The program's own environment, in order of creation. The host's is never shown.
    pub environment: Vec<(Vec<u8>, Vec<u8>)>,
    pub command_line: Vec<u8>,
}

impl Runtime {
    pub fn new(console: console::Console, files: files::Files) -> Self {
        Runtime {
            console,
            files,
            data: Default::default(),
            events: Default::default(),
            clock: Default::default(),
            random: Default::default(),
            trap: Default::default(),
            environment: Vec::new(),
            command_line: Vec::new(),
        }
    }

    /// Drops whatever refers to the code or the variables of the program that has been running.
    pub fn forget_program(&mut self) {
        self.files.detach_all_fields();
        self.events.reset();
        self.trap = ErrorTrap::default();
    }

    /// Writes out all that is buffered. Both the console and the files are tried, whichever fails.
    pub fn flush(&mut self) -> Outcome<()> {
        let files = self.files.flush();
        self.console.flush().and(files)
    }
}

/// The state of `ON ERROR`.
#[derive(Default)]
pub struct ErrorTrap {
    /// An index into the program's table of handlers.
    pub handler: Option<u32>,
    /// The error being handled, from the trap until `RESUME`.
    pub handling: Option<Error>,
    pub code: u8,
    pub line_number: u32,
}

/// The whole state of a run, shared by the interpreter and native code.
pub struct Machine {
    pub runtime: Runtime,
    pub memory: memory::Memory,
}

impl Machine {
    /// Puts the runtime back as a program finds it when it starts. The screen stays as it is.
    pub fn reset(&mut self) -> Outcome<()> {
        self.runtime.files.close_all(&mut self.memory)?;
        self.runtime.forget_program();
        self.runtime.random = Default::default();
        Ok(())
    }
}
