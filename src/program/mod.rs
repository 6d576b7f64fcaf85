//! The typed program, which every dialect produces and both engines run. Dialect knowledge ends here.
//!
//! It is a list of instructions over trees of expressions, and it keeps two rules:
//!
//! - **An expression has no effects.** It may fail, but anything that changes the state, a call of a user function
//!   included, is an instruction of its own that leaves its result in a temporary.
//! - **An instruction evaluates all its operands before it changes anything.**
//!
//! So an instruction can be abandoned up to its last moment and run again from the start. Native code relies on
//! that: when any check fails it hands the instruction to the interpreter, which finds out what is wrong.

pub mod build;
#[macro_use]
pub mod builtin;
mod construct;
mod expression;
mod instruction;
mod names;
mod operator;
pub mod pixels;
mod print;
pub mod visit;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use entity::{PrimaryMap, entity_impl};
pub use expression::*;
pub use instruction::*;
use jiffy_runtime::interrupts::{MEMORY_REFUSED_NOTE, Stop};
use jiffy_runtime::memory::{Bound, Element, Extent};
pub use jiffy_runtime::number::{FloatType, IntType};
use jiffy_runtime::{Fault, Machine, Outcome};
pub use names::*;
pub use operator::*;
use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Source, Span};

/// A frame takes at least this much of the number store, and this much for each string or array in it. So one check
/// of the number store bounds the other two, and the depth of calls.
pub const FRAME_BYTES_PER_SLOT: u32 = 32;

/// The index of an instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position(u32);
entity_impl!(Position, "@");

impl Position {
    #[inline]
    pub fn next(self) -> Position {
        Position(self.0 + 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "function");

impl FunctionId {
    pub const MAIN: FunctionId = FunctionId(0);
}

/// What a variable holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int(IntType),
    Float(FloatType),
    Text,
    /// A record or a fixed-length string of this size.
    Bytes(u32),
}

impl Type {
    pub fn store(self) -> Store {
        if self == Type::Text { Store::Texts } else { Store::Numbers }
    }

    pub fn element(self) -> Element {
        match self {
            Type::Int(int_type) => Element::Bytes(int_type.size()),
            Type::Float(float_type) => Element::Bytes(float_type.size()),
            Type::Bytes(size) => Element::Bytes(size),
            Type::Text => Element::Text,
        }
    }
}

/// One of the three stores of [`jiffy_runtime::memory`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Store {
    Numbers,
    Texts,
    Arrays,
}

/// A variable's home: a byte offset in the number store, or an index in one of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot {
    /// Whether `index` counts from the current frame. Otherwise the variable is global.
    pub local: bool,
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Value(Type),
    Array(Type),
    /// A parameter that stands for something in the given store. The reference itself takes 64 bits of the number
    /// store: the address of a number, the packed location of a string, or the index of an array.
    Reference(Store),
}

impl Kind {
    pub fn store(self) -> Store {
        match self {
            Kind::Value(value_type) => value_type.store(),
            Kind::Array(_) => Store::Arrays,
            Kind::Reference(_) => Store::Numbers,
        }
    }

    /// The type of the variable's own contents, if they fit in a register.
    pub fn scalar_type(self) -> Option<Type> {
        match self {
            Kind::Value(scalar @ (Type::Int(_) | Type::Float(_))) => Some(scalar),
            Kind::Reference(_) => Some(Type::Int(IntType::I64)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Named,
    /// Kept by a statement for itself, such as the limit of a `FOR`.
    Hidden,
    /// Written before it is read, within one statement.
    Temporary,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub slot: Slot,
    pub kind: Kind,
    pub role: Role,
}

/// The globals, or the frame of one function.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Those of each store are in the order of their slots.
    pub variables: Vec<Variable>,
    pub size: Extent,
}

#[derive(Debug)]
pub struct Function {
    pub name: String,
    /// The first instruction is the entry.
    pub code: Range<Position>,
    /// Every call gets a frame in which all but the temporaries start as zero.
    pub frame: Layout,
    pub parameters: Vec<(Slot, Kind)>,
    pub result: Option<(Slot, Type)>,
    /// An error in the body abandons the call, and counts as an error of the calling statement.
    pub errors_belong_to_caller: bool,
}

impl Function {
    pub fn positions(&self) -> impl DoubleEndedIterator<Item = Position> + use<> {
        (self.code.start.0..self.code.end.0).map(Position)
    }
}

/// The instructions that one statement became.
#[derive(Clone, Debug)]
pub struct Statement {
    pub span: Span,
    pub start: Position,
    /// Where `RESUME` goes, and `RESUME NEXT`.
    pub retry: Position,
    pub next: Position,
    /// What `ERL` reports.
    pub line_number: u32,
    /// About how many microseconds it took on the original machine.
    pub duration: u32,
}

/// A global array that exists from the start, with bounds that never change.
#[derive(Clone, Debug)]
pub struct FixedArray {
    pub index: u32,
    pub element: Element,
    pub bounds: Vec<Bound>,
    pub span: Span,
}

/// How a dialect tells its user about a [`Fault`].
pub struct Wording {
    pub code: u8,
    pub message: String,
    pub note: Option<String>,
    /// Whether an error handler may see it.
    pub is_trappable: bool,
}

impl Wording {
    /// Adds to a dialect's message what only Jiffy can say.
    pub fn new(fault: &Fault, code: u8, message: String) -> Wording {
        let (message, note) = match fault {
            Fault::Unheld(unheld) => (unheld.to_string(), None),
            Fault::Unsupported { name, needs } => (format!("{name} is not supported: it needs {needs}"), None),
            Fault::KeyboardEnded => (message, Some("the program waits for a key, and standard input has ended".into())),
            Fault::Output(kind) => (message, Some(format!("standard output cannot be written: {kind}"))),
            Fault::Stopped(Stop::Timeout) => (message, Some("--timeout sets the limit".into())),
            Fault::Stopped(Stop::Memory) => (message, Some("--max-memory sets the limit".into())),
            Fault::Stopped(Stop::MemoryRefused) => (message, Some(MEMORY_REFUSED_NOTE.into())),
            _ => (message, None),
        };
        Wording { code, message, note, is_trappable: fault.is_trappable() }
    }
}

/// How errors behave.
#[derive(Clone, Copy)]
pub struct ErrorRules {
    /// A trapped error goes to the `retry` of its statement, in the failing call. It is left in the runtime's trap.
    pub handles_in_place: bool,
    /// Whether people know a line by its number, and not by its place in the file.
    pub has_line_numbers: bool,
    /// Given the line number of the failing statement too.
    pub wording: fn(&Fault, u32) -> Wording,
    /// If a store would fail both in its subscripts and in its value, the subscripts are blamed.
    pub blames_target_first: bool,
    /// With no handler, a float that is too large prints the fault's text and the program goes on.
    pub warning: Option<fn(&Fault) -> &'static [u8]>,
}

/// What a dialect knows about the code at a jump target.
#[derive(Clone, Copy)]
pub struct Hint {
    /// Not worth compiling until it has run.
    pub is_rare: bool,
    /// What it means when native code, which left it out, has to go there.
    pub meaning: &'static str,
}

/// Gets a machine ready for a program, once its variables are in place.
pub type Prepare = Box<dyn Fn(&mut Machine) -> Outcome<()>>;

/// Adds functions to a program that has paused for that. It may first remove a last function that is not running.
pub type Extend = Box<dyn FnMut(&mut Program, &mut Source, &mut Machine) -> Outcome<()>>;

pub struct Program {
    pub instructions: PrimaryMap<Position, Instruction>,
    /// In the order of their code, which they cover whole.
    pub statements: Vec<Statement>,
    /// In the order of their code, the main program first.
    pub functions: PrimaryMap<FunctionId, Function>,
    pub globals: Layout,
    pub fixed_arrays: Vec<FixedArray>,
    /// Where the handlers of errors and events begin. All are in the main program.
    pub handlers: Vec<Position>,
    /// Whether any statement may be resumed after an error.
    pub resumes: bool,
    /// Whether a program can tell a negative zero from zero.
    pub has_signed_zeros: bool,
    pub errors: ErrorRules,
    /// The function that is called, on top of the failing frame, to handle an error in place. The end of the stack is
    /// reserved for it and its callees, so that running out of stack can be handled too.
    pub error_entry: Option<FunctionId>,
    pub prepare: Prepare,
    /// Runs when the program has ended, in any way.
    pub conclude: fn(&mut Machine) -> Outcome<()>,
    pub extend: Option<Extend>,
    pub reflection: Option<Reflection>,
    /// Where the engines are to write down the position that they are at, if the run is being profiled.
    pub probe: Option<Arc<AtomicU32>>,
    /// What `jiffy check` has to say about a program that loads.
    pub warnings: Vec<Diagnostic>,
    pub hints: FxHashMap<Position, Hint>,
    /// Remarks on how instructions were compiled, for `jiffy explain`.
    pub notes: Vec<(Position, String)>,
    /// Places in the main program that keep their number when the same text is loaded again.
    pub landmarks: Vec<(Position, u64)>,
}

impl Program {
    /// The line of an instruction, for reports.
    pub fn line_at(&self, position: Position, source: &Source) -> usize {
        let statement = self.statement_at(position);
        if self.errors.has_line_numbers { statement.line_number as usize } else { source.line(statement.span) }
    }

    pub fn statement_at(&self, position: Position) -> &Statement {
        &self.statements[self.statements.partition_point(|statement| statement.start <= position) - 1]
    }

    /// Whether a function finds its variables by name, so that only the interpreter can run it.
    pub fn is_reflective(&self, function: FunctionId) -> bool {
        self.reflection.as_ref().is_some_and(|reflection| reflection.function == function)
    }

    #[inline]
    pub fn mark(&self, position: Position) {
        if let Some(probe) = &self.probe {
            probe.store(position.0, Ordering::Relaxed);
        }
    }

    /// A report may hold a position in a function that has been removed since, which counts as one of the last function.
    pub fn function_at(&self, position: Position) -> FunctionId {
        let functions = self.functions.values().as_slice();
        FunctionId(functions.partition_point(|function| function.code.end <= position).min(functions.len() - 1) as u32)
    }
}
