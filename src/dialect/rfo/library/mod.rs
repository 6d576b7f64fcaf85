//! What RFO's statements and functions do at run time.

mod archives;
mod arrays;
mod call;
mod coding;
mod collation;
mod console;
mod database;
mod files;
mod guarded_file;
mod java_format;
pub mod numbers;
mod sql;
pub mod steps;
pub mod strings;
mod structures;
pub mod text;
mod time;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use call::Call;
pub use call::Value;
use jiffy_runtime::events::{Event, Switch};
use jiffy_runtime::{Machine, Outcome, Runtime, fail};

use super::errors::fault;
use super::outline::{INTERRUPTS, Outline};

/// A statement or a function of the library.
pub struct Command {
    /// That of a function ends in `(`.
    pub name: &'static str,
    /// A letter for each argument. Those after `?` may be left out, and one before `*` repeats.
    ///
    /// | Letter | Argument |
    /// |---|---|
    /// | `n`, `s`, `v` | A number, a string, or either |
    /// | `N`, `S`, `V` | A variable of that type, which the command may set |
    /// | `o` | A string that may be left out although more must follow |
    /// | `f` | Like `v`, but a number may be an integer |
    /// | `h` | A handle: a variable to put a new one in, or any number |
    /// | `t` | A number, or a string variable |
    /// | `k` | A key letter |
    /// | `a`, `l` | An array or a segment of one; the same, or the handle of a list |
    /// | `A`, `R` | An array that is replaced; the same, or a variable |
    pub signature: &'static str,
    run: fn(&mut Call) -> Outcome<()>,
}

const fn entry(name: &'static str, signature: &'static str, run: fn(&mut Call) -> Outcome<()>) -> Command {
    Command { name, signature, run }
}

static GROUPS: [&[Command]; 9] = [
    structures::COMMANDS,
    arrays::COMMANDS,
    console::COMMANDS,
    files::COMMANDS,
    archives::COMMANDS,
    sql::COMMANDS,
    time::COMMANDS,
    coding::COMMANDS,
    java_format::COMMANDS,
];
const GROUP_SIZE: usize = 256;

fn numbered() -> impl Iterator<Item = (usize, &'static Command)> {
    GROUPS.iter().enumerate().flat_map(|(group, commands)| (group * GROUP_SIZE..).zip(*commands))
}

pub fn command(index: usize) -> &'static Command {
    &GROUPS[index / GROUP_SIZE][index % GROUP_SIZE]
}

/// The longest statement that `text` starts with.
pub fn find(text: &str) -> Option<(usize, &'static Command)> {
    numbered()
        .filter(|(_, command)| text.starts_with(command.name) && !command.name.ends_with('('))
        .max_by_key(|(_, command)| command.name.len())
}

pub fn function(name: &str) -> Option<usize> {
    numbered().find(|(_, command)| command.name.strip_suffix('(') == Some(name)).map(|(index, _)| index)
}

fn error<T>(message: impl Into<String>) -> Outcome<T> {
    fail(fault(message))
}

fn ensure(condition: bool, message: &str) -> Outcome<()> {
    if condition { Ok(()) } else { error(message) }
}

/// What the library knows of the running program.
#[derive(Clone, Default)]
pub struct Setting {
    path: PathBuf,
    statements: Rc<[Rc<str>]>,
    data: Rc<[Value]>,
    data_position: usize,
    has_error_routine: bool,
    adds_to_lines: bool,
    /// The statement after each of [`INTERRUPTS`].
    routines: [Option<u32>; 3],
    serving: Option<Event>,
    /// What `GETERROR$` gives, unless that is "No error".
    last_error: Option<String>,
    /// What `RUN` passes to the next program.
    run_data: Vec<u8>,
}

/// In the order of [`INTERRUPTS`].
const EVENTS: [Event; 3] = [Event::Timer, Event::Key(0), Event::Key(27)];

impl Setting {
    pub fn new(outline: &Outline, path: &Path) -> Setting {
        Setting {
            path: path.into(),
            statements: outline.statements.iter().map(|statement| statement.shown.clone()).collect(),
            data: outline.data.as_slice().into(),
            has_error_routine: outline.labels.contains_key("onerror"),
            adds_to_lines: outline.has("console.line.char"),
            routines: INTERRUPTS.map(|name| outline.labels.get(name).map(|&label| label as u32 + 1)),
            ..Setting::default()
        }
    }

    /// The text of `GETERROR$` for an error in the statement with this index.
    fn error_report(&self, message: &str, statement: usize) -> String {
        format!("{message}\nLine: {}\n", self.statements.get(statement).map_or("", |shown| shown))
    }

    pub fn prepare(&self, Machine { runtime, .. }: &mut Machine) -> Outcome<()> {
        runtime.console.use_unicode(false);
        runtime.trap.handler = self.has_error_routine.then_some(0);
        for (event, routine) in EVENTS.into_iter().zip(self.routines) {
            runtime.events.set_handler(event, routine);
            runtime.events.switch(event, if routine.is_some() { Switch::On } else { Switch::Off });
        }
        if self.routines[1..].iter().any(Option::is_some) {
            runtime.console.watch_keys();
        }
        runtime.own::<console::Screen>().adds_to_lines = self.adds_to_lines;
        let run_data = std::mem::take(&mut runtime.own::<Setting>().run_data);
        *runtime.own() = Setting { run_data, ..self.clone() };
        Ok(())
    }
}

/// Sets or clears what `GETERROR$` gives, for the commands that fail without raising an error.
fn note_error(call: &mut Call, message: Option<String>) {
    let setting = call.runtime.own::<Setting>();
    setting.last_error = message.map(|message| setting.error_report(&message, call.statement));
}

/// Shows held text, and drops all that the program has made. A program that follows starts afresh.
pub fn conclude(Machine { runtime, .. }: &mut Machine) -> Outcome<()> {
    close(runtime)
}

/// Between two texts of direct mode, which keep what they have made.
pub fn suspend(Machine { runtime, .. }: &mut Machine) -> Outcome<()> {
    console::release_held(runtime).and(files::flush_all(runtime))
}

pub fn close(runtime: &mut Runtime) -> Outcome<()> {
    let shown = console::release_held(runtime);
    *runtime.own() = structures::Structures::default();
    *runtime.own() = sql::Databases::default();
    *runtime.own() = console::Screen::default();
    *runtime.own() = numbers::Generator::default();
    files::close_all(runtime).and(shown)
}
