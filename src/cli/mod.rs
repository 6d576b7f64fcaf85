//! The `jiffy` command.

mod arguments;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Command, Options, Run};
use clap::Parser;
use jiffy_runtime::console::{Console, Terminals};
use jiffy_runtime::files::{Files, Folder};
use jiffy_runtime::{Machine, Runtime, codepage};

use crate::engine::{Profile, Statistics, inspect};
use crate::session::{Failure, Loaded, Observer};

/// Room for the recursion of the parser and the checker, and for native calls. It is committed only as it is used.
const STACK_BYTES: usize = 64 << 20;

/// The exit statuses, from the mildest up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Ended = 0,
    BasicError = 1,
    Usage = 2,
}

pub fn main() -> ExitCode {
    let Arguments { command, run, options } = Arguments::parse();
    let status = stacker::grow(STACK_BYTES, || match command.or(run.map(Command::Run)) {
        Some(Command::Run(run)) => status(run_program(&run, &options)),
        Some(Command::Check { programs }) => {
            programs.iter().map(|path| status(check(path, &options))).fold(Status::Ended, Status::max)
        }
        Some(Command::List { program }) => status(list(&program, &options)),
        Some(Command::Explain { program }) => status(show(&program, &options, |loaded, machine| {
            Ok(inspect::explain(&loaded.program, &loaded.source, machine))
        })),
        Some(Command::Dump { stage, program }) => {
            status(show(&program, &options, |loaded, machine| inspect::dump(&loaded.program, machine, stage)))
        }
        None => complain("no program is named", Status::Usage),
    });
    ExitCode::from(status as u8)
}

fn status(result: Result<(), Status>) -> Status {
    result.err().unwrap_or(Status::Ended)
}

/// A message that cannot be written has nowhere else to go.
fn tell(text: &str) {
    let _ = writeln!(io::stderr(), "{}", text.trim_end());
}

fn complain(message: &str, status: Status) -> Status {
    tell(&format!("error: {message}"));
    status
}

fn report(failure: Failure) -> Status {
    match failure {
        Failure::Reported(text) => {
            tell(&text);
            Status::BasicError
        }
        Failure::OutputClosed => Status::Ended,
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Status> {
    std::fs::read(path).map_err(|error| complain(&format!("cannot read {}: {error}", path.display()), Status::Usage))
}

fn load(path: &Path, options: &Options) -> Result<Loaded, Status> {
    Loaded::new(options.dialect, options.math, path, &read(path)?, &mut standard_runtime()).map_err(report)
}

fn standard_runtime() -> Runtime {
    let terminals = Terminals { input: io::stdin().is_terminal(), output: io::stdout().is_terminal() };
    let folder = || Folder::new(std::env::current_dir().unwrap_or_else(|_| ".".into()));
    Runtime::new(Console::new(Box::new(io::stdin()), Box::new(io::stdout()), terminals), Files::new(folder(), folder()))
}

struct Reporter<'a> {
    options: &'a Options,
    /// What is to be told when the run is over.
    report: String,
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

    fn child_failed(&mut self, report: &str) {
        tell(report);
    }
}

fn check(path: &Path, options: &Options) -> Result<(), Status> {
    let loaded = load(path, options)?;
    loaded.program.warnings.iter().for_each(|warning| tell(&warning.render_warning(&loaded.source)));
    Ok(())
}

fn run_program(run: &Run, options: &Options) -> Result<(), Status> {
    let (loaded, mut runtime) = (load(&run.program, options)?, standard_runtime());
    let arguments: Vec<_> = run.arguments.iter().map(|argument| argument.to_string_lossy()).collect();
    runtime.command_line = codepage::encode(&arguments.join(" "));
    let mut reporter = Reporter { options, report: String::new() };
    let result = loaded.run(runtime, options.engine, &mut reporter);
    // An error has the first line of standard error.
    let result = result.map_err(report);
    if !reporter.report.is_empty() {
        tell(&reporter.report);
    }
    result
}

fn show(
    path: &Path,
    options: &Options,
    describe: impl FnOnce(&Loaded, &Machine) -> Result<String, String>,
) -> Result<(), Status> {
    let loaded = load(path, options)?;
    let machine = loaded.new_machine(standard_runtime()).map_err(report)?;
    print(&describe(&loaded, &machine).map_err(|reason| complain(&reason, Status::Usage))?)
}

fn list(path: &Path, options: &Options) -> Result<(), Status> {
    print(&options.dialect.list(path, &read(path)?).map_err(|refusal| report(refusal.into()))?)
}

fn print(text: &str) -> Result<(), Status> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(complain(&format!("cannot write the output: {error}"), Status::Usage))
        }
        _ => Ok(()),
    }
}
