//! Static single assignment form, between the typed program and machine code.
//!
//! A [`Unit`] is the code that can be reached from one entry, with small callees inlined. It is low-level: addresses
//! are integers, and every check is a [guard](Op::Guard). A guard that fails leaves through an [`Exit`], which saves
//! the variables that are only in registers and names the instruction for the interpreter to go on from.
//!
//! What holds in every unit, and [`verify`] checks:
//!
//! - A value is defined once, by a block's parameter or body, or else floats: a constant belongs to no block.
//! - A definition dominates its uses, those in the exits of guards included.
//! - Operands have the classes that their operation takes, and edges pass one argument for each parameter.
//! - Every cycle has a poll for interrupts, or is a natural loop that has been [proved short](BlockData::short_loop).

pub mod analysis;
pub mod build;
#[cfg(test)]
pub mod coverage;
pub mod graph;
mod op;
pub mod opt;
mod print;
pub mod verify;

use entity::{PrimaryMap, SecondaryMap, entity_impl};
use jiffy_runtime::memory::{Extent, MAXIMUM_RETURNS};
pub use op::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::program::{FunctionId, Position, Program, Slot};

/// Only the tests record what the compiler does.
#[cfg(not(test))]
mod coverage {
    #[inline(always)]
    pub fn note<T>(_: &T) {}

    #[inline(always)]
    pub fn note_pass(_: &str, pass: impl FnOnce()) {
        pass();
    }

    #[inline(always)]
    pub fn note_unit(_: &super::Unit) {}
}

/// How deep calls and `GOSUB`s are inlined within each other.
pub const MAXIMUM_INLINING_DEPTH: usize = 6;

/// Native code runs only while at most this many `GOSUB`s are pending. It does not count the inlined ones, so it must
/// stay well below the program's limit. The interpreter, which counts them all, runs the rest of the way.
pub const NATIVE_GOSUBS: usize = MAXIMUM_RETURNS - (1 << 18);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block(u32);
entity_impl!(Block, "block");

impl Block {
    pub const ENTRY: Block = Block(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ExitId(u32);
entity_impl!(ExitId, "exit");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub class: Class,
    pub operands: SmallVec<[Value; 4]>,
}

impl Node {
    pub fn new(op: Op, class: Class, operands: &[Value]) -> Node {
        Node { op, class, operands: operands.into() }
    }
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub block: Block,
    pub arguments: Vec<Value>,
}

/// How a block ends. Its operand and edges are kept beside this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum End {
    #[default]
    Jump,
    /// To the first edge if the operand is true, or else the second.
    Branch,
    /// To the edge of the case that equals the operand, or else the last.
    Switch,
    Return,
    Exit(ExitId),
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub parameters: Vec<Value>,
    pub body: Vec<Value>,
    pub end: End,
    pub operand: Option<Value>,
    pub edges: Vec<Edge>,
    /// Those of a switch, ascending: one for each edge but the last.
    pub cases: Vec<u32>,
    /// For the header of a natural loop that needs no poll: the most work that one run of the loop does.
    pub short_loop: Option<u64>,
}

/// Something that a unit takes for granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Guess {
    /// A float variable holds only whole numbers of 32 bits.
    Variable(analysis::VariableKey),
    /// An instruction's float arithmetic can be done in integers.
    Instruction(Position),
    /// The global array with this index stays the one that it is.
    Array(u32),
    /// The arrays whose bounds are not known begin where all the arrays that exist do.
    LowerBounds,
    /// The pixel that an instruction reads or writes is on the screen.
    OnScreen(Position),
    /// The short slices that an instruction takes lie within their strings.
    Slice(Position),
}

/// Why native code hands over to the interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Reason {
    /// A check failed: most likely the instruction is about to raise an error.
    Check,
    Guess(Guess),
    /// The instruction has raised an error, or does nothing else.
    Raised,
    /// The function that the instruction called has left.
    Callee,
    /// The instruction had never run when the unit was compiled.
    Cold,
    /// The instruction belongs to the unit of an outer loop.
    Boundary,
    /// The unit has no room for the instruction.
    Full,
    /// Only the interpreter can run the instruction.
    Interpreted(&'static str),
    /// The program ends, or returns from a call that the interpreter began.
    Finish,
    /// Native code cannot make this call or `GOSUB`: there is no room for it, or no code.
    Room,
    Event,
    /// The run is being stopped, or the screen is to be refreshed.
    Interrupt,
    Forced,
}

/// Where a call has got to.
#[derive(Clone, Debug)]
pub struct ExitFrame {
    pub position: Position,
    /// Where its inlined `GOSUB`s return to, oldest first.
    pub gosubs: Vec<Position>,
}

/// A store to a global, or to the unit's frame. An integer that is stored as a float is converted.
#[derive(Clone, Copy, Debug)]
pub struct Save {
    pub slot: Slot,
    pub scalar: Scalar,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub struct Exit {
    pub reason: Reason,
    /// The unit's own call, then the inlined calls within it.
    pub frames: Vec<ExitFrame>,
    pub saves: Vec<Save>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    /// A call: the arguments are in registers, and the unit makes the frame.
    Function(FunctionId),
    /// Taking over a frame from the interpreter.
    Resume(Position),
}

impl Entry {
    /// The entry from which all of a function is compiled. The main program is never called.
    pub fn whole(program: &Program, function: FunctionId) -> Entry {
        if function == FunctionId::MAIN {
            Entry::Resume(program.functions[function].code.start)
        } else {
            Entry::Function(function)
        }
    }

    pub fn position(self, program: &Program) -> Position {
        match self {
            Entry::Function(function) => program.functions[function].code.start,
            Entry::Resume(position) => position,
        }
    }
}

pub struct Unit {
    pub entry: Entry,
    /// The entry block takes the frame's address, then [where its strings and arrays begin](analysis::Effects::has_stores),
    /// then the numeric arguments.
    pub blocks: PrimaryMap<Block, BlockData>,
    pub values: PrimaryMap<Value, Node>,
    pub exits: PrimaryMap<ExitId, Exit>,
    /// How far its frames reach, with those of the calls that it makes.
    pub extent: Extent,
    floating: FxHashMap<(Op, Class), Value>,
}

impl Unit {
    pub fn new(entry: Entry) -> Unit {
        let (values, exits, extent, floating) = Default::default();
        Unit { entry, blocks: PrimaryMap::from_iter([BlockData::default()]), values, exits, extent, floating }
    }

    fn floating(&mut self, op: Op, class: Class) -> Value {
        *self.floating.entry((op, class)).or_insert_with(|| self.values.push(Node::new(op, class, &[])))
    }

    pub fn int(&mut self, value: i64) -> Value {
        self.floating(Op::Constant(value), Class::Int)
    }

    pub fn bool(&mut self, value: bool) -> Value {
        self.floating(Op::Constant(value.into()), Class::Bool)
    }

    pub fn float(&mut self, class: Class, value: f64) -> Value {
        self.floating(Op::Constant(value.to_bits() as i64), class)
    }

    pub fn zero(&mut self, class: Class) -> Value {
        self.floating(Op::Constant(0), class)
    }

    pub fn known(&mut self, known: Known) -> Value {
        self.floating(Op::Known(known), Class::Int)
    }

    pub fn constant(&self, value: Value) -> Option<i64> {
        if let Op::Constant(bits) = self.values[value].op { Some(bits) } else { None }
    }

    /// An integer as some other plus a constant, which may be 0.
    pub fn as_sum(&self, value: Value) -> (Value, i64) {
        match &self.values[value] {
            Node { op: Op::Int(IntOp::Add), operands, .. } if let Some(amount) = self.constant(operands[1]) => {
                (operands[0], amount)
            }
            _ => (value, 0),
        }
    }

    pub fn add_parameter(&mut self, block: Block, scalar: Scalar) -> Value {
        let value = self.values.push(Node::new(Op::Parameter(scalar), scalar.class(), &[]));
        self.blocks[block].parameters.push(value);
        value
    }

    pub fn append(&mut self, block: Block, op: Op, class: Class, operands: &[Value]) -> Value {
        let value = self.values.push(Node::new(op, class, operands));
        self.blocks[block].body.push(value);
        value
    }

    /// The address of the unit's frame.
    pub fn frame(&self) -> Value {
        self.blocks[Block::ENTRY].parameters[0]
    }

    /// Whether a value is a guard that leaves when an interrupt has been raised.
    pub fn is_poll(&self, value: Value) -> bool {
        let Node { op: Op::Guard(_), operands, .. } = &self.values[value] else { return false };
        let condition = &self.values[operands[0]];
        condition.op == Op::Int(IntOp::Xor) && self.values[condition.operands[0]].op == Op::LoadFlag
    }

    pub fn has_poll(&self, block: Block) -> bool {
        self.blocks[block].body.iter().any(|&value| self.is_poll(value))
    }

    /// Makes every use of a replaced value use its replacement.
    pub fn substitute(&mut self, replacements: &Replacements) {
        let resolve = |value: &mut Value| *value = replacements.resolve(*value);
        self.values.values_mut().flat_map(|node| &mut node.operands).for_each(resolve);
        self.exits.values_mut().flat_map(|exit| &mut exit.saves).for_each(|save| resolve(&mut save.value));
        for block in self.blocks.values_mut() {
            block.edges.iter_mut().flat_map(|edge| &mut edge.arguments).chain(&mut block.operand).for_each(resolve);
        }
    }
}

/// Values that a pass has found to equal others.
#[derive(Default)]
pub struct Replacements(SecondaryMap<Value, Option<Value>>);

impl Replacements {
    pub fn insert(&mut self, old: Value, new: Value) {
        self.0[old] = Some(new);
    }

    pub fn resolve(&self, mut value: Value) -> Value {
        while let Some(replacement) = self.0[value] {
            value = replacement;
        }
        value
    }
}
