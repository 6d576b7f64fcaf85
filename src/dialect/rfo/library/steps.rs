//! The steps that statements are made of.

use std::time::Duration;

use jiffy_runtime::events::Event;
use jiffy_runtime::memory::{Location, Memory};
use jiffy_runtime::number::FloatType;
use jiffy_runtime::{Machine, Outcome, Runtime};

use super::call::{Argument, Arguments, Call, Segment, Value};
use super::console::{self, Screen};
use super::{EVENTS, Setting, command, ensure, error, files, text};
use crate::dialect::rfo::errors;

fn pass(runtime: &mut Runtime, argument: Argument) {
    runtime.own::<Arguments>().0.push(argument);
}

fn run(runtime: &mut Runtime, memory: Option<&mut Memory>, index: i32, statement: i32) -> Outcome<()> {
    let arguments = std::mem::take(&mut runtime.own::<Arguments>().0);
    let mut call = Call { arguments, statement: statement as usize, runtime, memory };
    let outcome = (command(index as usize).run)(&mut call);
    call.runtime.own::<Arguments>().0 = call.arguments;
    outcome
}

fn result(runtime: &mut Runtime, position: i32) -> Option<&mut Value> {
    match runtime.own::<Arguments>().0.get_mut(position as usize)? {
        Argument::Value(value) | Argument::Variable(value) => Some(value),
        _ => None,
    }
}

builtins! {
    /// Forgets the arguments of the command before.
    BEGIN_COMMAND = "begin command" effect[runtime] () { runtime.own::<Arguments>().0.clear() }
    /// The next argument is left out.
    PASS_NOTHING = "pass nothing" effect[runtime] () { pass(runtime, Argument::Absent) }
    /// The next argument.
    PASS_NUMBER = "pass number" effect[runtime] (number: f64) { pass(runtime, Argument::Value(number.into())) }
    /// The next argument.
    PASS_INTEGER = "pass integer" effect[runtime] (number: f64) { pass(runtime, Argument::Integer(number as i64)) }
    /// The next argument.
    PASS_TEXT = "pass text" effect[runtime] (text: &[u8]) { pass(runtime, Argument::Value(Value::Text(text.into()))) }
    /// The next argument is a variable with this value.
    PASS_NUMBER_VARIABLE = "pass number variable" effect[runtime] (number: f64) { pass(runtime, Argument::Variable(number.into())) }
    /// The next argument is a variable with this value.
    PASS_TEXT_VARIABLE = "pass text variable" effect[runtime] (text: &[u8]) { pass(runtime, Argument::Variable(Value::Text(text.into()))) }
    /// The next argument.
    PASS_ARRAY = "pass array" effect[runtime] (array: i64, name: &[u8], start: Option<f64>, count: Option<f64>) {
        pass(runtime, Argument::Array(Segment { array: array as usize, name: String::from_utf8_lossy(name).into(), start, count }))
    }
    /// Runs a command that has no arrays.
    RUN_COMMAND = "run command" effect[runtime] (index: i32, statement: i32) { run(runtime, None, index, statement)? }
    /// Runs a command that reads or changes elements.
    RUN_ON_ARRAYS = "run command on arrays" system[Machine { runtime, memory }] (index: i32, statement: i32) {
        run(runtime, Some(memory), index, statement)?
    }
    /// Runs a command that makes arrays.
    RUN_REPLACING = "run command that makes arrays" reflective[Machine { runtime, memory }] (index: i32, statement: i32) {
        run(runtime, Some(memory), index, statement)?
    }
    /// What the command has left in an argument.
    NUMBER_RESULT = "number result" effect[runtime] (position: i32) -> f64 { if let Some(Value::Number(number)) = result(runtime, position) { *number } else { 0.0 } }
    /// What the command has left in an argument.
    TEXT_RESULT = "text result" effect[runtime] (position: i32) -> Vec<u8> { if let Some(Value::Text(text)) = result(runtime, position) { std::mem::take(text) } else { Vec::new() } }

    /// The text that `PRINT`, or `TEXT.WRITELN`, is holding.
    HELD = "held" effect[runtime] (is_for_file: i16) -> Vec<u8> { runtime.own::<Screen>().held[is_for_file as usize].clone() }
    /// Ends a `PRINT`. The text follows what is held, unless it `replaces` that.
    PRINT = "print" effect[runtime] (text: &[u8], holds: i16, replaces: i16) {
        if let Some(line) = runtime.own::<Screen>().add(0, text, holds != 0, replaces != 0)? {
            console::print_line(runtime, &text::decode(&line))?
        }
    }
    /// Begins a `TEXT.WRITELN`.
    CHECK_WRITER = "check writer" effect[runtime] (file: f64) { files::text_writer(runtime, file).map(drop)? }
    /// Ends it, as [`PRINT`] does.
    WRITE_LINE = "write line" effect[runtime] (text: &[u8], holds: i16, replaces: i16, file: f64) {
        if let Some(line) = runtime.own::<Screen>().add(1, text, holds != 0, replaces != 0)? {
            files::text_writer(runtime, file)?.write_line(&text::decode(&line))?
        }
    }
    /// `END`
    SAY_LAST = "say last" effect[runtime] (text: &[u8]) {
        console::release_held(runtime)?;
        if !text.is_empty() {
            console::print_line(runtime, &text::decode(text))?
        }
    }
    /// `RUN`. With no name, the same program starts again.
    RUN = "run" effect[runtime] (name: Option<&[u8]>, data: Option<&[u8]>) {
        let (own, name) = (runtime.own::<Setting>().path.clone(), name.map(text::decode));
        let folders = [&runtime.files.program_folder, &runtime.files.folder];
        let paths = folders.into_iter().filter_map(|folder| folder.resolve_text(name.as_deref().or(own.file_name().and_then(|name| name.to_str()))?).ok());
        let found = { paths }.find_map(|path| path.read_program().ok());
        runtime.successor = Some(found.map_or_else(|| error(format!("{} not found", name.unwrap_or_default())), Ok)?);
        runtime.own::<Setting>().run_data = data.unwrap_or_default().into()
    }
    /// What `RUN` has passed on.
    RUN_DATA = "run data" effect[runtime] () -> Vec<u8> { runtime.own::<Setting>().run_data.clone() }

    /// Whether `DEBUG.ON` is in force.
    IS_DEBUGGING = "is debugging" effect[runtime] () -> i16 { runtime.own::<Screen>().is_debugging.into() }
    /// A line that is shown only then.
    DEBUG_LINE = "debug line" effect[runtime] (line: &[u8]) { console::debug_lines(runtime, [text::decode(line)])? }
    /// Shows a statement, if `ECHO.ON` is in force.
    ECHO = "echo" effect[runtime] (statement: i32) {
        let shown = runtime.own::<Screen>().is_echoing.then(|| runtime.own::<Setting>().statements[statement as usize].to_string());
        console::debug_lines(runtime, shown)?
    }
    /// At the end of a run, given the height of each stack.
    REPORT_OPEN_LOOPS = "report open loops" effect[runtime] (counted: i64, tested: i64, repeated: i64) {
        let reports = [(counted, "ended with FOR without NEXT"), (tested, "ended with WHILE without REPEAT"), (repeated, "endedb with DO without UNTIL")];
        console::debug_lines(runtime, reports.iter().filter(|(open, _)| *open > 0).map(|(_, report)| format!("Program {report}")))?
    }

    /// Makes the error that has just been trapped that of `GETERROR$`.
    CATCH = "catch" effect[runtime] () {
        let (error, place) = (runtime.trap.handling.take(), runtime.trap.line_number as usize);
        let message = error.filter(|_| place % 2 == 0).map_or(errors::PARAMETER_MISMATCH.into(), |error| errors::message(&error));
        let setting = runtime.own::<Setting>();
        setting.last_error = Some(setting.error_report(&message, place / 2))
    }
    /// `TIMER.SET`
    SET_TIMER = "set timer" effect[runtime] (milliseconds: f64) {
        ensure(!runtime.events.has_timer(), "Previous Timer Not Cleared")?;
        runtime.events.set_timer_period(Duration::from_millis((milliseconds as u32).max(1).into()))
    }
    /// The first statement of the routine that is due, or -1.
    TAKE_INTERRUPT = "take interrupt" effect[runtime] () -> i64 {
        runtime.events.postpone();
        console::collect_keys(runtime)?;
        let due = runtime.events.take_due();
        runtime.own::<Setting>().serving = due.map(|(event, _)| event);
        runtime.console.flush()?;
        due.map_or(-1, |(_, routine)| routine.into())
    }
    /// `*.RESUME`
    END_INTERRUPT = "end interrupt" effect[runtime] () {
        let event: Event = runtime.own::<Setting>().serving.take().unwrap_or(EVENTS[0]);
        runtime.events.handler_returned(event)
    }
    /// Makes the next poll divert.
    INSIST = "insist" effect[runtime] (wanted: i64) { if wanted != 0 { runtime.events.demand_attention() } }

    /// Which allocation of its array an element is in.
    SERIAL = "serial" system[machine] (element: Location) -> i64 { machine.memory.arrays[element.array as usize].serial as i64 }
    /// Steps a counter that is an element. If its array is gone, the `kept` copy is stepped instead.
    STEP_ELEMENT = "step element" system[Machine { memory, .. }] (element: Location, serial: i64, kept: f64, step: f64) -> f64 {
        let is_there = memory.arrays.get(element.array as usize).is_some_and(|array| array.serial as i64 == serial && !array.bytes.is_empty());
        let stepped = if is_there { memory.float(FloatType::F64, element) } else { kept } + step;
        if is_there {
            memory.set_float(FloatType::F64, element, stepped);
        }
        stepped
    }
    /// Raises the error of an element that is written with no subscripts, as in `x = a[]`.
    REFUSE_EMPTY_SUBSCRIPTS = "refuse empty subscripts" system[machine] (array: i64) {
        error::<()>(errors::wrong_rank(machine.memory.arrays[array as usize].bounds().len(), 0))?
    }
    /// For `ASCII` or `UCODE` with an index at which there is no character.
    REQUIRE_EMPTY_START = "require empty start" effect[_] (text: &[u8], index: i32) {
        if !text.is_empty() || index != 1 { return error(format!("Index ({index}) out of range")) }
    }
}
