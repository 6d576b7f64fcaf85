//! Instructions: each evaluates its operands and then has one effect.

use jiffy_runtime::memory::Element;
use smallvec::{SmallVec, smallvec};

use super::*;

/// In a store, the value is evaluated before the subscripts of the place.
#[derive(Clone, Debug)]
#[repr(u8)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Instruction {
    /// The value fits the type.
    SetInt {
        int_type: IntType,
        place: Place,
        value: IntExpression,
    },
    /// The value fits the type.
    SetFloat {
        float_type: FloatType,
        place: Place,
        value: FloatExpression,
    },
    /// Joins the parts. More than `limit` bytes is an error.
    SetText {
        place: Place,
        parts: Vec<TextExpression>,
        limit: u32,
    },
    /// Cuts the value to the length, or pads it with blanks.
    SetBytes {
        length: u32,
        place: Place,
        value: TextExpression,
    },
    Overwrite(Box<Overwrite>),
    SwapTexts(Place, Place),
    /// Allocates an array, given the lower and upper bound of each subscript.
    Dimension {
        array: ArrayName,
        element: Element,
        bounds: Vec<[IntExpression; 2]>,
        replace: bool,
    },
    Erase(ArrayName),
    /// Runs a built-in that is not pure. The result goes to a temporary.
    Builtin {
        call: BuiltinCall,
        result: Option<Slot>,
    },
    /// The result goes to a temporary.
    Call {
        function: FunctionId,
        arguments: Vec<Argument>,
        result: Option<Slot>,
    },
    /// Calls the function with this number, which has no parameters and no result.
    CallNumbered(IntExpression),
    Return,
    LookUp(Box<LookUp>),
    /// Gives the current frame variables of its own; see [`Reflection`].
    OpenScope,

    Jump(Position),
    /// Any value but zero is true.
    Branch {
        condition: IntExpression,
        then: Position,
        otherwise: Position,
    },
    /// Picks a target by its index.
    Switch {
        selector: IntExpression,
        targets: Vec<Position>,
        otherwise: Position,
    },
    Gosub(Position),
    /// Ends the current call's newest `GOSUB`, and goes on after it or at the position given.
    GosubReturn(Option<Position>),
    /// Lets the handler of a due event run.
    Poll,
    /// Goes to the position if an event may be due. Only the interpreter does, so that is no successor.
    Divert(Position),
    /// Stops the run, so that the runtime's request can be met, if it has one.
    Pause,
    Raise(Fault),
    Resume(Resumption),

    /// Zeroes the named globals, and forgets `GOSUB`s and the place in the `DATA`.
    Clear,
    /// Does the same for all globals, ends all calls, and goes to a position in the main program.
    Restart(Position),
    End,
}

/// Changes bytes of a string without changing its length.
#[derive(Clone, Debug)]
pub struct Overwrite {
    /// A [`TextExpression::Load`] or [`TextExpression::Bytes`].
    pub target: TextExpression,
    /// Where to begin, which must lie within the target. Without it, even an empty target will do.
    pub offset: Option<IntExpression>,
    /// What does not fit is left out.
    pub source: TextExpression,
    /// A source that starts where the target does is copied a byte at a time, so that its first bytes repeat.
    pub smears: bool,
}

#[derive(Clone, Debug)]
pub enum Argument {
    /// It fits the parameter's type.
    Value(Expression),
    /// Of all array elements, only strings can be passed so.
    Reference(Store, Place),
    Array(ArrayName),
}

#[derive(Clone, Copy, Debug)]
pub enum Resumption {
    Retry,
    Next,
    /// In the main program, whose active calls are abandoned.
    At(Position),
}

impl Instruction {
    /// A plain store of a value that fits the type.
    pub fn set(value_type: Type, place: Place, value: Expression) -> Instruction {
        match value_type {
            Type::Int(int_type) => Instruction::SetInt { int_type, place, value: value.into_int() },
            Type::Float(float_type) => Instruction::SetFloat { float_type, place, value: value.into_float() },
            Type::Text => Instruction::SetText { place, parts: vec![value.into_text()], limit: u32::MAX },
            Type::Bytes(length) => Instruction::SetBytes { length, place, value: value.into_text() },
        }
    }

    /// Where the function can go on from this instruction at `position`, leaving aside errors and returns from a
    /// `GOSUB` to its caller.
    pub fn successors(&self, position: Position) -> SmallVec<[Position; 2]> {
        match self {
            Instruction::Jump(target) | Instruction::Gosub(target) | Instruction::GosubReturn(Some(target)) => {
                smallvec![*target]
            }
            Instruction::Branch { then, otherwise, .. } => smallvec![*then, *otherwise],
            Instruction::Switch { targets, otherwise, .. } => targets.iter().chain([otherwise]).copied().collect(),
            Instruction::Return
            | Instruction::GosubReturn(None)
            | Instruction::Raise(_)
            | Instruction::Resume(_)
            | Instruction::Restart(_)
            | Instruction::End => smallvec![],
            _ => smallvec![position.next()],
        }
    }

    pub(super) fn targets_mut(&mut self) -> Vec<&mut Position> {
        match self {
            Instruction::Jump(target)
            | Instruction::Gosub(target)
            | Instruction::GosubReturn(Some(target))
            | Instruction::Resume(Resumption::At(target))
            | Instruction::Divert(target)
            | Instruction::Restart(target) => vec![target],
            Instruction::Branch { then, otherwise, .. } => vec![then, otherwise],
            Instruction::Switch { targets, otherwise, .. } => targets.iter_mut().chain([otherwise]).collect(),
            _ => Vec::new(),
        }
    }
}
