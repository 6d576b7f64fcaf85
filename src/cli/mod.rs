//! The `jiffy` command.

mod allocator;
mod arguments;
#[cfg(feature = "audio")]
mod audio;
mod check;
mod forced_exit;
mod host;
mod repl;
mod screenshot;
mod signals;
mod terminal;
mod window;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::process::ExitCode;

pub use allocator::Allocator;
use arguments::{Arguments, Command, Options};
use clap::{CommandFactory, Parser, ValueEnum};
use jiffy_runtime::files::{LARGEST_PROGRAM, read_program_file};
use jiffy_runtime::interrupts::Stop;
use jiffy_runtime::text::CodePage;
use jiffy_runtime::{Machine, Runtime};

use crate::dialect::Dialect;
use crate::dialect::detect::{Certainty, detect};
use crate::engine::{Profile, Statistics, inspect};
use crate::session::{self, Cause, Failure, Loaded, Observer, Supervisor};
use crate::source::escaped;

/// The exit statuses, from the mildest up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Ended = 0,
    BasicError = 1,
    Usage = 2,
    Limit = 3,
    Interrupted = 130,
    Terminated = 143,
}

impl From<Cause> for Status {
    fn from(cause: Cause) -> Status {
        match cause {
            Cause::Refused | Cause::Error => Status::BasicError,
            Cause::OutputClosed | Cause::Stopped(Stop::WindowClosed) => Status::Ended,
            Cause::Stopped(Stop::Timeout | Stop::Memory | Stop::MemoryRefused) => Status::Limit,
            Cause::Stopped(Stop::Interrupt) => Status::Interrupted,
            Cause::Stopped(Stop::Termination) => Status::Terminated,
        }
    }
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let Arguments { command, program, arguments, options } = Arguments::parse();
    let command = command.or(program.map(|program| Command::Run { program, arguments }));
    prepare_for_refused_memory();
    let result = session::with_stack(|| match command {
        Some(Command::Run { program, arguments }) => run(&program, &arguments, &options),
        Some(Command::Repl) => repl::run(&options),
        Some(Command::Check { programs, format }) => check::run(&programs, format, &options),
        Some(Command::List { program }) => list(&program, &options),
        Some(Command::Explain { program }) => {
            show(&program, &options, |loaded, machine| Ok(inspect::explain(&loaded.program, &loaded.source, machine)))
        }
        Some(Command::Dump { stage, program }) => {
            show(&program, &options, |loaded, machine| inspect::dump(&loaded.program, machine, stage))
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "jiffy", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        None if io::stdin().is_terminal() => repl::run(&options),
        None => {
            tell(&Arguments::command().render_help().to_string());
            Err(Status::Usage)
        }
    });
    let status = result.err().unwrap_or(Status::Ended);
    if status == Status::BasicError {
        // The error may only be that of a write to a terminal that has just been closed.
        terminal::check_output();
    }
    ExitCode::from(signals::die_if_signalled(status) as u8)
}

fn prepare_for_refused_memory() {
    if session::address_space_limit().is_some() {
        allocator::share_one_arena();
    }
    forced_exit::guard_panics();
    allocator::fill_reserves();
    if !session::has_room_for_stack() {
        forced_exit::when_memory_is_refused();
    }
}

/// A message that cannot be written has nowhere else to go.
fn tell(text: &str) {
    let _ = writeln!(io::stderr(), "{}", text.trim_end());
}

fn complain(message: &str) -> Status {
    tell(&format!("error: {}", escaped(message)));
    Status::Usage
}

fn report(failure: &Failure) -> Status {
    let status = failure.cause.into();
    if status != Status::Ended {
        tell(&failure.report);
    }
    status
}

fn print(text: &str) -> Result<(), Status> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(complain(&format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

fn name_of(dialect: Dialect) -> String {
    dialect.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

/// A program as the user has named it.
struct ProgramFile<'a> {
    path: &'a Path,
    contents: Vec<u8>,
    dialect: Dialect,
    certainty: Certainty,
}

impl<'a> ProgramFile<'a> {
    fn read(path: &'a Path, options: &Options) -> Result<ProgramFile<'a>, String> {
        let mut contents = Vec::new();
        let read = match path.to_str() {
            Some("-") => io::stdin().take(LARGEST_PROGRAM + 1).read_to_end(&mut contents).and_then(|length| {
                if length as u64 > LARGEST_PROGRAM { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(()) }
            }),
            _ => read_program_file(path).map(|read| contents = read),
        };
        read.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let stated = options.dialect.map(|dialect| Ok((dialect, Certainty::Stated)));
        let (dialect, certainty) = stated.unwrap_or_else(|| detect(path, &contents)).map_err(|name| {
            format!("{} names the dialect `{name}`, which is none of c64, mbasic, qb, rfo and rocket", path.display())
        })?;
        Ok(ProgramFile { path, contents, dialect, certainty })
    }

    fn doubt(&self) -> Option<String> {
        let note = || {
            format!(
                "the dialect was taken to be {}; choose another with --dialect c64|mbasic|qb|rfo|rocket",
                name_of(self.dialect)
            )
        };
        (self.certainty == Certainty::Guessed).then(note)
    }

    fn report(&self, mut failure: Failure) -> Status {
        let is_in_doubt =
            matches!(failure.cause, Cause::Refused | Cause::Error) && !failure.message.starts_with("The file is");
        self.doubt().into_iter().filter(|_| is_in_doubt).for_each(|note| failure.add_note(&note));
        report(&failure)
    }

    fn load(&self, options: &Options, runtime: &mut Runtime) -> Result<Loaded, Status> {
        Loaded::new(self.dialect, options.math, self.path, &self.contents, runtime)
            .map_err(|failure| self.report(failure))
    }
}

struct Reporter<'a> {
    options: &'a Options,
    /// What is to be told when the run is over.
    report: String,
}

impl Reporter<'_> {
    /// After any error, which has the first line of standard error.
    fn finish(&mut self, runtime: &mut Runtime) {
        let notes = session::refusal_note(runtime).into_iter().chain(std::mem::take(&mut runtime.files.notes));
        let notes = notes.chain(runtime.code_page.take_warnings());
        self.report.extend(notes.map(|note| format!("note: {}\n", escaped(&note))));
        if !self.report.is_empty() {
            tell(&std::mem::take(&mut self.report));
        }
    }
}

impl Observer for Reporter<'_> {
    fn wants_profile(&self) -> bool {
        self.options.profile
    }

    fn program_ended(
        &mut self,
        Loaded { program, source, .. }: &Loaded,
        statistics: &Statistics,
        profile: Option<Profile>,
    ) {
        self.report.extend(self.options.stats.then(|| statistics.report(program, source)));
        self.report.extend(profile.map(|profile| profile.report(program, source)));
    }

    fn child_failed(&mut self, failure: Failure) {
        report(&failure);
    }
}

fn run(path: &Path, arguments: &[OsString], options: &Options) -> Result<(), Status> {
    let file = ProgramFile::read(path, options).map_err(|message| complain(&message))?;
    if options.screenshot.is_some() && file.dialect != Dialect::Qb {
        return Err(complain("--screenshot is only for qb programs"));
    }
    let mut runtime = host::runtime(options, Some(path))?;
    signals::catch(&runtime.interrupts);
    let _supervisor = Supervisor::start(host::limits(options), &mut runtime);
    let loaded = file.load(options, &mut runtime)?;
    if file.contents.trim_ascii().is_empty() {
        runtime.files.notes.insert(format!("{} is empty", path.display()));
    }
    let arguments: Vec<_> = arguments.iter().map(|argument| argument.to_string_lossy()).collect();
    runtime.command_line = arguments.join(" ");
    let mut reporter = Reporter { options, report: String::new() };
    let result =
        loaded.run(&mut runtime, host::settings(options), &mut reporter).map_err(|failure| file.report(failure));
    reporter.finish(&mut runtime);
    result.and(leave_picture(&mut runtime, options, result.is_ok()))
}

/// The picture that a program ends with is often what it is for.
fn leave_picture(runtime: &mut Runtime, options: &Options, has_ended_well: bool) -> Result<(), Status> {
    let (console, is_watched) = (&mut runtime.console, io::stdin().is_terminal() && io::stderr().is_terminal());
    if let Some(path) = &options.screenshot {
        let saved = screenshot::save(&console.screen.frame(false), path);
        return saved.map_err(|error| complain(&format!("cannot write {}: {error}", path.display())));
    } else if is_watched && console.has_window() && console.screen.canvas.is_some() && has_ended_well {
        tell("The program has ended. Press a key, or close its window.");
        console.discard_keys();
        // Whatever cuts this wait short, the program has ended well.
        let _ = console.pause(None).and(console.finish());
    } else if is_watched
        && console.has_had_graphics
        && !console.has_window()
        && runtime.interrupts.stopped() != Some(Stop::WindowClosed)
    {
        tell("note: there is no display for the graphics; --screenshot FILE.png saves the last picture");
    }
    Ok(())
}

fn show(
    path: &Path,
    options: &Options,
    describe: impl FnOnce(&Loaded, &Machine) -> Result<String, String>,
) -> Result<(), Status> {
    let file = ProgramFile::read(path, options).map_err(|message| complain(&message))?;
    let mut runtime = host::runtime(options, Some(path))?;
    let described =
        file.load(options, &mut runtime)?.with_machine(&mut runtime, |loaded, machine| Ok(describe(loaded, machine)));
    print(&described.map_err(|failure| file.report(failure))?.map_err(|reason| complain(&reason))?)
}

fn list(path: &Path, options: &Options) -> Result<(), Status> {
    let file = ProgramFile::read(path, options).map_err(|message| complain(&message))?;
    let code_page = CodePage::default();
    options.codepage.into_iter().for_each(|page| code_page.state(page));
    print(&file.dialect.list(path, &file.contents, &code_page).map_err(|refusal| file.report(refusal.into()))?)
}
