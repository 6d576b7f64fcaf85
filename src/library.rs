//! The Rust interface.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use jiffy_runtime::Runtime;
use jiffy_runtime::console::Console;
use jiffy_runtime::files::{Files, Folder, LARGEST_PROGRAM, Reach};
use jiffy_runtime::interrupts::Stop;

use crate::dialect::{Dialect, Math, detect};
use crate::session::{self, Cause, Failure, Limits, Loaded, Settings, Supervisor, Workspace};

/// What messages call a program that is no file.
const NAME: &str = "program";

/// A BASIC program that loads. It can be run any number of times, and from any thread.
#[derive(Clone, Debug)]
pub struct Program {
    dialect: Dialect,
    source: Vec<u8>,
}

impl Program {
    /// Loads a program, from text in any of the usual encodings or from a tokenised file's bytes.
    ///
    /// This fails where the original would refuse to load it. Its `$INCLUDE`s are looked for only when it runs.
    ///
    /// ```
    /// use jiffy::{Dialect, ErrorKind, Program};
    ///
    /// let error = Program::compile("PRINT 1\nFOR i = 1 TO 3", Dialect::Qb).unwrap_err();
    /// assert_eq!((error.kind(), error.message(), error.line()), (ErrorKind::Load, "FOR without NEXT", Some(2)));
    /// ```
    pub fn compile(source: impl AsRef<[u8]>, dialect: Dialect) -> Result<Program, Error> {
        let program = Program { dialect, source: source.as_ref().into() };
        if program.source.len() as u64 > LARGEST_PROGRAM {
            return Err(Error::plain(ErrorKind::Load, "The program is too large".into()));
        }
        let mut runtime = Runtime::detached();
        match session::with_stack(|| dialect.load(NAME.as_ref(), &program.source, Math::Exact, false, &mut runtime)) {
            Err(refusal) if runtime.files.folder.reach().take_refusal().is_none() => Err(Failure::from(refusal).into()),
            _ => Ok(program),
        }
    }

    /// Runs it to its end.
    ///
    /// ```
    /// use std::time::Duration;
    /// use jiffy::{Dialect, ErrorKind, Options, Program};
    ///
    /// let endless = Program::compile("10 GOTO 10", Dialect::C64)?;
    /// let error = endless.run(Options::new().timeout(Duration::from_millis(50))).unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit);
    /// # Ok::<(), jiffy::Error>(())
    /// ```
    pub fn run(&self, options: Options) -> Result<(), Error> {
        let (limits, mut runtime, mut failures) = (options.limits, options.runtime()?, Vec::new());
        let _supervisor = Supervisor::start(limits, &mut runtime);
        session::with_stack(|| {
            let path = runtime.files.folder.path().join(NAME);
            Loaded::new(self.dialect, Math::Exact, path.as_path(), &self.source, &mut runtime)?.run(
                &mut runtime,
                Settings::default(),
                &mut failures,
            )
        })?;
        failures.into_iter().next().map_or(Ok(()), |failure| Err(failure.into()))
    }

    /// Runs it to its end too, and keeps its variables and functions for [`Instance::call`].
    pub fn instantiate(&self, options: Options) -> Result<Instance, Error> {
        let (limits, runtime) = (options.limits, options.runtime()?);
        let path = runtime.files.folder.path().join(NAME);
        let mut instance =
            Instance { workspace: Workspace::new(self.dialect, Math::Exact, Settings::default(), runtime), limits };
        instance.work(|workspace, failures| Ok(workspace.open(path.as_path(), &self.source, failures)?))?;
        Ok(instance)
    }
}

impl Dialect {
    /// The likeliest dialect of a program, by its form and its text.
    ///
    /// ```
    /// assert_eq!(jiffy::Dialect::detect("10 POKE 53280,0"), jiffy::Dialect::C64);
    /// ```
    pub fn detect(source: impl AsRef<[u8]>) -> Dialect {
        detect::detect(NAME.as_ref(), source.as_ref()).map_or(Dialect::Qb, |(dialect, _)| dialect)
    }
}

/// A program that has run, with its variables as it left them. Dropping it closes the program's files.
pub struct Instance {
    workspace: Workspace,
    limits: Limits,
}

impl Instance {
    /// Calls one of the program's functions, by its name there: `FNA`, `Area#`, `greet$`, `PROCdraw`.
    ///
    /// Numbers are converted to the types of the parameters. A `SUB` or a `PROC` gives `None`. Each call has the
    /// whole time limit, and takes about as long as loading the program, so loops belong on the BASIC side.
    ///
    /// ```
    /// use jiffy::{Dialect, Options, Program, Value};
    ///
    /// let source = "10 R=3\n20 DEF FNS$(A$,N)=A$+STRING$(N*R,\"!\")";
    /// let mut instance = Program::compile(source, Dialect::Mbasic)?.instantiate(Options::new())?;
    /// assert_eq!(instance.call("FNS$", &["HI".into(), 1.into()])?, Some(Value::Text("HI!!!".into())));
    /// # Ok::<(), jiffy::Error>(())
    /// ```
    pub fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>, Error> {
        let missing = || Error::plain(ErrorKind::Load, format!("The program has no function {name}"));
        self.work(|workspace, failures| Ok(workspace.call(name, arguments, failures).ok_or_else(missing)??))
    }

    fn work<T>(
        &mut self,
        work: impl FnOnce(&mut Workspace, &mut Vec<Failure>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.workspace.runtime.interrupts.reset();
        let (_supervisor, mut failures) = (Supervisor::start(self.limits, &mut self.workspace.runtime), Vec::new());
        let result = session::with_stack(|| work(&mut self.workspace, &mut failures))?;
        failures.into_iter().next().map_or(Ok(result), |failure| Err(failure.into()))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // Each call has flushed the files and reported how that went.
        let _ = self.workspace.close();
    }
}

/// An argument or a result of a BASIC function.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number of one of the dialect's integer types.
    Integer(i64),
    /// Any other number.
    Float(f64),
    /// A string.
    Text(String),
}

impl Value {
    /// The number, of either kind.
    pub fn as_float(&self) -> Option<f64> {
        match *self {
            Value::Integer(number) => Some(number as f64),
            Value::Float(number) => Some(number),
            Value::Text(_) => None,
        }
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Integer(number)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value::Float(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

/// What a run is connected to. It starts with no input, no output, no files, no time limit and 2 GB of memory.
pub struct Options {
    input: Box<dyn Read + Send>,
    output: Box<dyn Write>,
    folder: Option<PathBuf>,
    arguments: String,
    limits: Limits,
}

impl Default for Options {
    fn default() -> Options {
        let (folder, arguments, limits) = Default::default();
        Options { input: Box::new(io::empty()), output: Box::new(io::sink()), folder, arguments, limits }
    }
}

impl Options {
    /// The same as the default.
    pub fn new() -> Options {
        Options::default()
    }

    /// What the program reads as its keyboard. It is read on another thread, and each line is echoed to the output.
    pub fn input(self, input: impl Read + Send + 'static) -> Options {
        Options { input: Box::new(input), ..self }
    }

    /// Where the program's text goes, as UTF-8. To have it in memory, pass a clone of a [`Capture`].
    pub fn output(self, output: impl Write + 'static) -> Options {
        Options { output: Box::new(output), ..self }
    }

    /// The program's working folder. It can reach no file outside that.
    pub fn folder(self, folder: impl AsRef<Path>) -> Options {
        Options { folder: Some(folder.as_ref().into()), ..self }
    }

    /// The text of `COMMAND$` or `ARGS$`.
    pub fn arguments(self, arguments: &str) -> Options {
        Options { arguments: arguments.into(), ..self }
    }

    /// Ends a run that takes longer.
    pub fn timeout(self, time: Duration) -> Options {
        Options { limits: Limits { time: Some(time), ..self.limits }, ..self }
    }

    /// Ends a run during which the memory of the whole process grows by more bytes.
    pub fn max_memory(self, bytes: usize) -> Options {
        Options { limits: Limits { memory: bytes, ..self.limits }, ..self }
    }

    fn runtime(self) -> Result<Runtime, Error> {
        let mut reach = Reach::default();
        let folder = self.folder.map_or(Ok(Folder::nowhere()), |path| match reach.allow(&path, true) {
            Ok(()) => Ok(Folder::new(&path, reach)),
            Err(error) => {
                Err(Error::plain(ErrorKind::Io, format!("The folder {} cannot be used: {error}", path.display())))
            }
        })?;
        let mut runtime = Runtime::new(Console::new(self.input, self.output), Files::new(folder));
        runtime.command_line = self.arguments;
        Ok(runtime)
    }
}

/// An output that is kept in memory. Its clones share what has been written.
#[derive(Clone, Debug, Default)]
pub struct Capture(Rc<RefCell<Vec<u8>>>);

impl Capture {
    /// Takes all that has been written so far.
    pub fn take(&self) -> String {
        String::from_utf8_lossy(&self.0.take()).into()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What kind of [`Error`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program, or a call of it, was refused before it ran.
    Load,
    /// The program had an error that it did not trap.
    Run,
    /// It took too much time or memory.
    Limit,
    /// The folder cannot be used, or the output has been closed.
    Io,
}

/// Why a program was refused, or did not end well. It displays with an excerpt of the source and the active calls.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    line: Option<usize>,
    report: String,
}

impl Error {
    fn plain(kind: ErrorKind, message: String) -> Error {
        Error { kind, report: message.clone(), message, line: None }
    }

    /// What kind it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message alone, in the original's words where it has any.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line of the source, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl From<Failure> for Error {
    fn from(Failure { cause, message, line, report }: Failure) -> Error {
        let kind = match cause {
            Cause::Refused => ErrorKind::Load,
            Cause::Stopped(Stop::Timeout | Stop::Memory | Stop::MemoryRefused) => ErrorKind::Limit,
            Cause::Error | Cause::Stopped(_) => ErrorKind::Run,
            Cause::OutputClosed => ErrorKind::Io,
        };
        Error { kind, message, line: Some(line), report }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.report)
    }
}

impl std::error::Error for Error {}
