//! What belongs to one running program, and what it passes to its children.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use jiffy_runtime::memory::{Location, Memory};
use jiffy_runtime::number::{FloatType, IntType};
use jiffy_runtime::print::Device;
use jiffy_runtime::{Fault, Machine, Outcome, Request, Runtime, Successor, require};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Value, ensure, error, files, shown};
use crate::dialect::rocket::cells::{CELL_BYTES, Cells, EXPORTED, Field, NEVER_SET};
use crate::dialect::rocket::errors;
use crate::dialect::rocket::listing::{INTEGER, Name, REAL};
use crate::program::builtin::Builtin;
use crate::program::{FunctionId, Type};

/// The most programs that may be waiting for their children.
const GENERATIONS: usize = 64;

/// The numbers of the dynamic names. Both added code and reflection give out more.
#[derive(Clone, Default)]
pub struct Names(Rc<RefCell<FxHashMap<(Name, Type), i64>>>);

impl Names {
    pub fn number(&self, name: &Name, value_type: Type) -> i64 {
        let mut numbers = self.0.borrow_mut();
        let count = numbers.len() as i64;
        *numbers.entry((name.clone(), value_type)).or_insert(count)
    }

    /// The number of a name that has one already.
    fn find(&self, name: Name, value_type: Type) -> Option<i64> {
        self.0.borrow().get(&(name, value_type)).copied()
    }
}

/// What the next program to be loaded inherits.
#[derive(Clone, Default)]
pub struct Bequest {
    pub exports: Vec<(Name, Value)>,
    pub restricted: FxHashSet<Name>,
    /// The current folder, without a final slash.
    pub folder: String,
    data_position: usize,
}

#[derive(Clone)]
pub struct File {
    pub path: PathBuf,
    pub contents: Vec<u8>,
}

/// The text of a one-line `EVAL`, and the statement that runs it, whose line its errors are reported in.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct EvalText {
    pub code: Vec<u8>,
    pub statement: usize,
}

/// Code that the program waits to have added.
#[derive(Clone)]
pub enum Addition {
    Eval(EvalText),
    Library(File),
}

#[derive(Clone, Default)]
pub struct Process {
    names: Names,
    cells: Option<Cells>,
    pub folder: String,
    /// The words that its parents have forbidden, and those that it forbids too.
    restricted: [FxHashSet<Name>; 2],
    pub data: Vec<Value>,
    data_position: usize,
    handler: Option<u32>,
    is_in_eval: bool,

    pub addition: Option<Addition>,
    /// What came of that: an error, or the function to call.
    pub complaint: Option<String>,
    pub entry: Option<FunctionId>,
    pub evals: FxHashMap<EvalText, FunctionId>,
    pub libraries: FxHashMap<PathBuf, FunctionId>,
    /// The routines of libraries, with the types of their parameters.
    pub routines: FxHashMap<Name, (FunctionId, Vec<Type>)>,
    /// The arguments of a call of one, or its result.
    passed: Vec<Value>,
}

#[derive(Default)]
struct Parents(Vec<Process>);

impl Process {
    pub fn new(names: Names, cells: Option<Cells>, data: Vec<Value>, bequest: Bequest) -> Process {
        Process {
            names,
            cells,
            data,
            folder: bequest.folder,
            data_position: bequest.data_position,
            restricted: [bequest.restricted, FxHashSet::default()],
            ..Process::default()
        }
    }

    pub fn begin(self, Machine { runtime, memory }: &mut Machine) -> Outcome<()> {
        if let Some(cells) = self.cells {
            cells.allocate(memory)?;
        }
        runtime.console.use_unicode(true);
        let parent = std::mem::replace(runtime.own(), self);
        runtime.own::<Parents>().0.push(parent);
        Ok(())
    }

    /// What one text of direct mode leaves to the next.
    pub fn all_globals(&self, memory: &Memory) -> Bequest {
        let exports = self.globals(memory, |state| state != 0);
        Bequest { exports, folder: self.folder.clone(), data_position: self.data_position, ..Bequest::default() }
    }

    fn globals(&self, memory: &Memory, has_state: fn(i64) -> bool) -> Vec<(Name, Value)> {
        let Some(cells) = self.cells else { return Vec::new() };
        let at = |number: i64, field: Field| Location {
            array: cells.records.index,
            index: number as u32 * CELL_BYTES + 8 * field as u32,
        };
        let names = self.names.0.borrow();
        let marked = names.iter().filter(|&(_, &number)| {
            number < NEVER_SET && has_state(memory.int(IntType::I64, at(number, Field::State)))
        });
        let value = |number: i64, value_type| match value_type {
            INTEGER => Value::Integer(memory.int(IntType::I64, at(number, Field::Value))),
            REAL => Value::Real(memory.float(FloatType::F64, at(number, Field::Value))),
            _ => {
                let consumed = memory.int(IntType::I64, at(number, Field::Value)) as usize;
                Value::Text(memory.arrays[cells.texts.index as usize].texts[number as usize][consumed..].to_vec())
            }
        };
        let suitable =
            marked.filter(|((name, value_type), _)| crate::dialect::rocket::listing::type_of(name) == *value_type);
        suitable.map(|((name, value_type), &number)| (name.clone(), value(number, *value_type))).collect()
    }

    fn next_item(&mut self, wanted: Type) -> Outcome<&Value> {
        let Some(item) = self.data.get(self.data_position) else { return error("Out of DATA") };
        // An item of the wrong type is used up too.
        self.data_position += 1;
        ensure(item.value_type() == wanted || (item.value_type(), wanted) == (INTEGER, REAL), || {
            format!("Expected {} DATA", errors::type_name(wanted))
        })?;
        Ok(item)
    }
}

pub fn conclude(Machine { runtime, .. }: &mut Machine) -> Outcome<()> {
    *runtime.own() = runtime.own::<Parents>().0.pop().unwrap_or_default();
    files::finish_all(runtime)
}

/// Makes a change to what decides whether errors are trapped.
fn retrap<T>(runtime: &mut Runtime, change: impl FnOnce(&mut Process) -> T) -> T {
    let process = runtime.own::<Process>();
    let (result, is_trapping) = (change(process), process.handler.is_some() || process.is_in_eval);
    runtime.trap.handler = is_trapping.then_some(0);
    result
}

fn start_child(Machine { runtime, memory }: &mut Machine, File { path, contents }: File) -> Outcome<()> {
    require(runtime.own::<Parents>().0.len() < GENERATIONS, Fault::OutOfMemory)?;
    let process = runtime.own::<Process>();
    process.entry = None;
    *runtime.own() = Bequest {
        exports: process.globals(memory, |state| state == EXPORTED),
        data_position: 0,
        restricted: process.restricted.iter().flatten().cloned().collect(),
        folder: process.folder.clone(),
    };
    runtime.request = Some(Request::Child(Successor { path, contents }));
    Ok(())
}

/// Calls `known`, or else asks for the code to be added.
fn enter(runtime: &mut Runtime, known: Option<FunctionId>, addition: Addition) {
    let process = runtime.own::<Process>();
    (process.entry, process.addition) = (known, known.is_none().then_some(addition));
    runtime.request = known.is_none().then_some(Request::Extension);
}

/// The step that gives an argument or a result of this type.
pub fn passed(value_type: Type) -> &'static Builtin {
    match value_type {
        INTEGER => &PASSED_INTEGER,
        REAL => &PASSED_REAL,
        _ => &PASSED_TEXT,
    }
}

fn passed_at(runtime: &mut Runtime, position: i64) -> Outcome<&Value> {
    Ok(runtime.own::<Process>().passed.get(position as usize).ok_or(Fault::Syntax)?)
}

builtins! {
    /// Raises an error with this text.
    ERROR = "ERROR" effect[_] (message: &[u8]) { error::<()>(shown(message))? }
    /// Goes to an offset in the data, or to its start.
    RESTORE = "RESTORE" effect[runtime] (offset: Option<i64>) {
        let process = runtime.own::<Process>();
        let (offset, count) = (offset.unwrap_or(0) as usize, process.data.len());
        ensure(count > 0, || "No DATA".into())?;
        ensure(offset < count, || format!("Invalid DATA offset; allowed range is [0..{}]", count - 1))?;
        process.data_position = offset
    }
    /// The next item of data, which must be an integer.
    DATAREAD = "DATAREAD" effect[runtime] () -> i64 { runtime.own::<Process>().next_item(INTEGER)?.integer() }
    /// The next item of data, which must be a number.
    DATAREAD_REAL = "DATAREADR" effect[runtime] () -> f64 { runtime.own::<Process>().next_item(REAL)?.real() }
    /// The next item of data, which must be a string.
    DATAREAD_TEXT = "DATAREAD$" effect[runtime] () -> Vec<u8> { runtime.own::<Process>().next_item(Type::Text)?.text() }
    /// The value of `ARGS$`.
    ARGUMENTS = "arguments" effect[runtime] () -> Vec<u8> { runtime.command_line.clone().into_bytes() }

    /// The number of a name, whose type is integer, real or string.
    NAME_NUMBER = "name number" effect[runtime] (name: &[u8], kind: i64) -> i64 {
        let number = runtime.own::<Process>().names.number(&shown(name).into(), [INTEGER, REAL, Type::Text][kind as usize]);
        require(number < NEVER_SET, Fault::OutOfMemory).map(|()| number)?
    }
    /// Like [`NAME_NUMBER`], for a name that is only read. An unknown one is given no number, so it uses nothing up.
    KNOWN_NAME_NUMBER = "known name number" effect[runtime] (name: &[u8], kind: i64) -> i64 {
        let number = runtime.own::<Process>().names.find(shown(name).into(), [INTEGER, REAL, Type::Text][kind as usize]);
        number.map_or(NEVER_SET, |number| number.min(NEVER_SET))
    }
    /// Fails unless a cell's state is that of a variable.
    REQUIRE_SET = "require set" effect[_] (state: i64, kind: &[u8], name: &[u8]) { ensure(state != 0, || format!("No such {} variable '{}'", shown(kind), shown(name)))? }

    /// `ON ERROR`
    ARM = "arm" effect[runtime] (handler: Option<i64>) { retrap(runtime, |process| process.handler = handler.map(|function| function as u32)) }
    /// The message of the error that has just been trapped.
    ERROR_TEXT = "error text" effect[runtime] () -> Vec<u8> { runtime.trap.handling.take().map(|error| errors::message(&error).into_bytes()).unwrap_or_default() }
    /// Its line.
    ERROR_LINE = "error line" effect[runtime] () -> i64 { runtime.trap.line_number.into() }
    /// Disarms the handler and gives it. Within an `EVAL` it prints the message instead, and gives -1.
    TAKE_HANDLER = "take handler" effect[runtime] (message: &[u8]) -> i64 {
        let handler = retrap(runtime, |process| process.handler.take_if(|_| !process.is_in_eval));
        handler.map_or_else(|| runtime.console.write(&[message, b"\n"].concat()).map(|()| -1), |handler| Ok(handler.into()))?
    }

    /// `CHAIN`
    CHAIN = "chain" reflective[machine] (path: &[u8]) {
        let Some(file) = files::read_program(&mut machine.runtime, path) else { return error("File does not exist.") };
        start_child(machine, file)?
    }
    /// `RESTRICT` or `DERESTRICT`, for one word.
    RESTRICT = "restrict" effect[runtime] (word: &[u8], forbids: i64) {
        let (own, word) = (&mut runtime.own::<Process>().restricted[1], Name::from(shown(word)));
        if forbids != 0 { own.insert(word); } else { ensure(own.remove(&word), || "Keyword was not restricted".into())? }
    }
    /// Begins an `EVAL` that is this statement.
    BEGIN_EVAL = "begin eval" reflective[machine] (code: &[u8], statement: i64) {
        let process = machine.runtime.own::<Process>();
        ensure(!process.is_in_eval, || "Recursive EVAL".into())?;
        if code.contains(&b'\n') {
            start_child(machine, File { path: "EVAL".into(), contents: code.into() })?
        } else {
            let text = EvalText { code: code.into(), statement: statement as usize };
            let known = process.evals.get(&text).copied();
            enter(&mut machine.runtime, known, Addition::Eval(text))
        }
    }
    /// Runs in the frame of a one-line `EVAL`. A failure to make that frame is thus an error of the caller.
    ENTER_EVAL = "enter eval" effect[runtime] () { retrap(runtime, |process| process.is_in_eval = true) }
    /// Ends an `EVAL`.
    END_EVAL = "end eval" effect[runtime] () { retrap(runtime, |process| process.is_in_eval = false) }
    /// `LIBRARY`. One that has been loaded already is only started again.
    LOAD_LIBRARY = "load library" effect[runtime] (path: &[u8]) {
        let file = files::read_program(runtime, path).filter(|file| !file.contents.first().is_some_and(u8::is_ascii_digit));
        let Some(file) = file else { return error(format!("Not a library file: '{}'", shown(path))) };
        let known = runtime.own::<Process>().libraries.get(&file.path).copied();
        enter(runtime, known, Addition::Library(file))
    }
    /// Fails if code could not be added.
    REQUIRE_LOADED = "require loaded" effect[runtime] () { runtime.own::<Process>().complaint.take().map_or(Ok(()), error)? }
    /// The function that runs the added code, or -1.
    ENTRY = "entry" effect[runtime] () -> i64 { runtime.own::<Process>().entry.map_or(-1, |entry| entry.as_u32().into()) }
    /// The function for a library's routine.
    RESOLVE = "resolve" effect[runtime] (name: &[u8], count: i64) -> i64 {
        match runtime.own::<Process>().routines.get(&*shown(name)) {
            Some((function, types)) => ensure(types.len() == count as usize, || errors::wrong_count(&shown(name))).map(|()| function.as_u32().into())?,
            None => return error(errors::no_routine(&shown(name))),
        }
    }
    /// The same for `ON ERROR`.
    RESOLVE_HANDLER = "resolve handler" effect[runtime] (name: &[u8]) -> i64 {
        let found = runtime.own::<Process>().routines.get(&*shown(name)).filter(|(_, types)| types.is_empty());
        found.map_or_else(|| error(format!("ON ERROR: No such procedure {}", shown(name))), |(function, _)| Ok(function.as_u32().into()))?
    }
    /// An argument for the routine of this name, or with no name a result.
    PASS = "pass" effect[runtime] (name: Option<&[u8]>, position: i64, integer: Option<i64>, real: Option<f64>, text: Option<&[u8]>) {
        let process = runtime.own::<Process>();
        if let Some((_, types)) = name.and_then(|name| process.routines.get(&*shown(name))) {
            let wants_text = types[position as usize] == Type::Text;
            ensure(wants_text == text.is_some(), || if wants_text { errors::WANTED_TEXT } else { errors::WANTED_NUMBER }.into())?;
        }
        process.passed.truncate(position as usize);
        process.passed.push(Value::given(integer, real, text))
    }
    /// What has been passed.
    PASSED_INTEGER = "passed integer" effect[runtime] (position: i64) -> i64 { passed_at(runtime, position)?.integer() }
    /// What has been passed.
    PASSED_REAL = "passed real" effect[runtime] (position: i64) -> f64 { passed_at(runtime, position)?.real() }
    /// What has been passed.
    PASSED_TEXT = "passed text" effect[runtime] (position: i64) -> Vec<u8> { passed_at(runtime, position)?.text() }
}
