//! Direct mode: texts that are run one after another, on variables that last.
//!
//! Each text is loaded as a whole program, together with what the dialect keeps of the earlier ones, and the variables
//! are moved from one program to the next by their names. So the engines know nothing of it.

use std::path::Path;

use jiffy_runtime::text::CodePage;
use jiffy_runtime::{Machine, Runtime, Successor};

use super::Refusal;
use super::microsoft::inheritance::Kept;
use crate::Value;
use crate::interp::End;
use crate::program::*;
use crate::source::Source;

/// What messages call the text that was typed.
pub fn typed() -> &'static Path {
    Path::new("(typed)")
}

/// What is to happen when a run has ended.
pub enum Next {
    Prompt,
    /// The same program goes on from here.
    Resume(Position),
    /// This is run as if it had been typed.
    Enter(String),
    /// This is run as a program by itself.
    Run(Successor),
    Refuse(Refusal),
    Quit,
}

/// A text that calls a function, and the name of the variable that then has its result, if it has one.
pub struct Call {
    pub text: String,
    pub result: Option<String>,
}

pub type Entered = Result<Option<(Source, Program)>, Refusal>;

pub trait DirectMode {
    /// What is shown when a command has ended, and what is shown before each line.
    fn prompts(&self) -> [&'static str; 2] {
        ["", "> "]
    }

    /// Whether no block is left open.
    fn is_complete(&self, _text: &str) -> bool {
        true
    }

    /// Gives nothing if the text was only stored. One that `is_passing` is not remembered.
    fn enter(&mut self, text: &str, is_passing: bool, runtime: &mut Runtime) -> Entered;

    /// The same for a whole program, which is to be run.
    fn open(&mut self, path: &Path, contents: &[u8], runtime: &mut Runtime) -> Entered;

    /// Gives the program its variables, and says where it begins.
    fn begin(&mut self, program: &Program, machine: &mut Machine) -> Position;

    /// Takes them back.
    fn finish(&mut self, program: &Program, machine: &mut Machine, end: &End) -> Next;

    /// Puts the arguments in variables. Fails if the function is known not to exist.
    fn write_call(&mut self, name: &str, arguments: &[Value], code_page: &CodePage) -> Option<Call>;

    fn value_of(&mut self, variable: &str, code_page: &CodePage) -> Option<Value>;
}

/// The variables, between two programs.
#[derive(Default)]
pub struct Variables(pub Vec<Kept>);

/// The globals and the main program's locals, with the slots that they have in memory.
fn lasting(program: &Program) -> impl Iterator<Item = Variable> {
    let (base, locals) = (program.globals.size, &program.functions[FunctionId::MAIN].frame.variables);
    let locals = locals.iter().map(move |variable| {
        let start = match variable.kind.store() {
            Store::Numbers => base.bytes,
            Store::Texts => base.texts,
            Store::Arrays => base.arrays,
        };
        Variable { slot: Slot { local: false, index: start + variable.slot.index }, ..variable.clone() }
    });
    program
        .globals
        .variables
        .iter()
        .cloned()
        .chain(locals)
        .filter(|variable| variable.role == Role::Named && !variable.name.starts_with('~'))
}

impl Variables {
    /// Those that the program does not have stay here.
    pub fn give(&mut self, program: &Program, machine: &mut Machine) {
        machine.memory.reserve(program.globals.size + program.functions[FunctionId::MAIN].frame.size);
        for heir in lasting(program) {
            if let Some(index) = self.0.iter().position(|kept| kept.name == heir.name && kept.kind == heir.kind) {
                // A fixed array that has been given another size starts afresh.
                let _ = self.0.remove(index).give(&mut machine.memory, &heir);
            }
        }
    }

    pub fn take(&mut self, program: &Program, machine: &mut Machine) {
        self.0.extend(lasting(program).map(|variable| Kept::take(&mut machine.memory, &variable)));
    }

    pub fn set(&mut self, name: &str, value_type: Type, bytes: Vec<u8>) {
        self.0.retain(|kept| kept.name != name);
        self.0.push(Kept::scalar(name, value_type, bytes));
    }

    /// For a dialect whose strings are in the code page, and whose numbers are passed as doubles.
    pub fn set_value(&mut self, name: &str, value: &Value, code_page: &CodePage) {
        match *value {
            // Only a stated page refuses a character, and a host that calls functions cannot state one.
            Value::Text(ref text) => {
                self.set(name, Type::Text, code_page.encode(text).unwrap_or_else(|_| text.clone().into()))
            }
            Value::Integer(number) => self.set_value(name, &Value::Float(number as f64), code_page),
            Value::Float(number) => self.set(name, Type::Float(FloatType::F64), number.to_le_bytes().into()),
        }
    }

    pub fn value(&self, name: &str, decode: impl Fn(&[u8]) -> String) -> Option<Value> {
        let Kept { kind: Kind::Value(value_type), bytes, .. } = self.0.iter().find(|kept| kept.name == name)? else {
            return None;
        };
        Some(match value_type {
            Type::Int(IntType::I16) => Value::Integer(i16::from_le_bytes(*bytes.first_chunk()?).into()),
            Type::Int(IntType::I32) => Value::Integer(i32::from_le_bytes(*bytes.first_chunk()?).into()),
            Type::Int(IntType::I64) => Value::Integer(i64::from_le_bytes(*bytes.first_chunk()?)),
            Type::Float(FloatType::F32) => Value::Float(f32::from_le_bytes(*bytes.first_chunk()?).into()),
            Type::Float(FloatType::F64) => Value::Float(f64::from_le_bytes(*bytes.first_chunk()?)),
            Type::Text | Type::Bytes(_) => Value::Text(decode(bytes)),
        })
    }
}

/// The arguments in brackets, or nothing if there are none. `pass` is given each with its number.
pub fn argument_list(arguments: &[Value], mut pass: impl FnMut(usize, &Value) -> String) -> String {
    let passed: Vec<_> = (1..).zip(arguments).map(|(number, value)| pass(number, value)).collect();
    if passed.is_empty() { String::new() } else { format!("({})", passed.join(",")) }
}

/// What follows a run, in a dialect that has no commands of its own for direct mode.
pub fn successor_or_prompt(runtime: &mut Runtime) -> Next {
    runtime.trap.handling = None;
    runtime.successor.take().map_or(Next::Prompt, Next::Run)
}
