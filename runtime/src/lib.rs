//! What a running BASIC program stands on: numbers, strings, arrays, the console, graphics, sound and files.
//!
//! This crate knows no parser and no compiler. It is an internal part of Jiffy, and its interface changes freely.

pub mod clock;
pub mod console;
mod error;
pub mod events;
pub mod files;
pub mod graphics;
pub mod interrupts;
pub mod items;
pub mod memory;
pub mod number;
pub mod petscii;
pub mod print;
pub mod sound;
pub mod text;

use std::any::Any;
use std::sync::Arc;

pub use error::{BadSubscript, Error, Fault, Outcome, Saturation, fail, require};

/// Everything a program can act on, apart from its variables.
pub struct Runtime {
    pub console: console::Console,
    pub files: files::Files,
    pub code_page: text::CodePage,
    pub data: items::DataPool,
    pub events: events::Events,
    pub clock: clock::Clock,
    pub speaker: sound::Speaker,
    pub trap: ErrorTrap,
    pub interrupts: Arc<interrupts::Interrupts>,
    /// The most bytes that a program may take.
    pub memory_limit: usize,
    /// Whether it may run the host's commands.
    pub allows_shell: bool,
    /// Whether it has tried to, and may not.
    pub was_refused_shell: std::cell::Cell<bool>,
    /// The program's own environment, in order of creation. The host's is never shown.
    pub environment: Vec<(Vec<u8>, Vec<u8>)>,
    pub command_line: String,
    /// The lower bound of arrays, where a statement can change it.
    pub array_base: i64,
    /// Set by a program that ends in order to run another.
    pub successor: Option<Successor>,
    /// Set by a program that cannot go on until something has been done for it.
    pub request: Option<Request>,
    /// What only one dialect knows about: a value of each type that has been asked for.
    own: Vec<Box<dyn Any>>,
}

impl Runtime {
    pub fn new(mut console: console::Console, files: files::Files) -> Self {
        let code_page = files.folder.code_page().clone();
        console.screen.code_page = code_page.clone();
        Runtime {
            code_page,
            events: events::Events::new(console.interrupts.clone()),
            interrupts: console.interrupts.clone(),
            memory_limit: usize::MAX,
            allows_shell: false,
            was_refused_shell: false.into(),
            console,
            files,
            data: Default::default(),
            clock: Default::default(),
            speaker: Default::default(),
            trap: Default::default(),
            environment: Vec::new(),
            command_line: String::new(),
            array_base: 0,
            successor: None,
            request: None,
            own: Vec::new(),
        }
    }

    /// One with no input and no files, whose output goes nowhere.
    pub fn detached() -> Runtime {
        let console = console::Console::new(Box::new(std::io::empty()), Box::new(std::io::sink()));
        Runtime::new(console, files::Files::new(files::Folder::nowhere()))
    }

    /// Does what an [interrupt](interrupts) was raised for: ends the run, or refreshes the screen and looks for keys.
    pub fn serve(&mut self) -> Outcome<()> {
        self.interrupts.acknowledge();
        self.interrupts.check()?;
        self.console.refresh()?;
        self.review_keys();
        Ok(())
    }

    /// Makes the events of keys, and of the speaker, due.
    pub fn review_keys(&mut self) {
        if self.console.keyboard.is_watched || !self.console.keyboard.traps.is_empty() {
            self.console.receive_typed();
        }
        let keyboard = &mut self.console.keyboard;
        keyboard.trapped.drain(..).for_each(|key| self.events.signal(events::Event::Key(key)));
        if keyboard.is_watched && keyboard.has_key() {
            self.events.demand_attention();
        }
        if self.speaker.take_event() {
            self.events.signal(events::Event::Music);
        }
        self.events.review();
    }

    /// Ends the run if one array, which could otherwise be made, takes more than all the memory that it may have.
    pub fn admit(&self, element: memory::Element, bounds: &[memory::Bound]) -> Outcome<()> {
        let is_beyond = memory::Array::size(element, bounds).is_some_and(|bytes| bytes > self.memory_limit);
        require(!is_beyond, Fault::Stopped(interrupts::Stop::Memory))
    }

    /// Takes the runtime away, until it is put back.
    pub fn lend(&mut self) -> Runtime {
        std::mem::replace(self, Runtime::detached())
    }

    /// The state of this type, which starts as its default and lasts for the whole run.
    #[inline]
    pub fn own<T: Any + Default>(&mut self) -> &mut T {
        let index = self.own.iter().position(|state| state.is::<T>()).unwrap_or_else(|| {
            self.own.push(Box::new(T::default()));
            self.own.len() - 1
        });
        self.own[index].downcast_mut().expect("it has that type")
    }

    /// Lends out that state together with the rest of the runtime.
    pub fn with_own<T: Any + Default, R>(&mut self, action: impl FnOnce(&mut T, &mut Runtime) -> R) -> R {
        let mut state = std::mem::take(self.own::<T>());
        let result = action(&mut state, self);
        *self.own() = state;
        result
    }

    /// Drops whatever refers to the code or the variables of the program that has been running.
    pub fn forget_program(&mut self) {
        self.files.detach_all_fields();
        self.events.reset();
        self.console.keyboard.traps.clear();
        self.trap = ErrorTrap::default();
    }

    /// For when the variables are gone already.
    pub fn close_files(&mut self) -> Outcome<()> {
        self.files.detach_all_fields();
        self.files.close_all(&mut memory::Memory::empty())
    }

    /// Writes out all that is buffered. Both the console and the files are tried, whichever fails.
    pub fn flush(&mut self) -> Outcome<()> {
        let files = self.files.flush();
        self.console.finish().and(files)
    }
}

/// The program that is to run next.
pub struct Successor {
    pub path: std::path::PathBuf,
    pub contents: Vec<u8>,
}

/// Why a program has paused.
pub enum Request {
    /// Its dialect has more code to add to it.
    Extension,
    /// Another program is to run to its end first.
    Child(Successor),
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
