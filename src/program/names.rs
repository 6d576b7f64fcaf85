//! Variables that are found by name at run time. Only the interpreter does that.

use std::ops::Range;

use super::*;

/// Stands for a name together with its type. The dialect chooses the numbers.
pub type NameId = u32;

/// What a name means in the frames of one function.
#[derive(Clone, Debug)]
pub struct Binding {
    pub place: Place,
    /// A flag that is set once a scalar exists. Without one it always does.
    pub existence: Option<Slot>,
    /// For an array parameter: the call's own array, to which the name can be bound instead.
    pub own: Option<Slot>,
}

/// Finds a variable, and puts its packed location, or for an array its index, in `result`.
#[derive(Clone, Debug)]
pub struct LookUp {
    pub name: NameId,
    pub store: Store,
    pub purpose: Purpose,
    /// If this is true, the main program and then each active call is searched, and not only the innermost.
    pub searches_all: IntExpression,
    pub result: Slot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// A name that is found nowhere is created in the innermost call.
    Use,
    /// The same, for an array that is about to be replaced: a parameter first lets go of its argument.
    Replace,
    /// Gives -1 for a variable that does not exist.
    Probe,
    /// Makes the name a parameter of the innermost call, which stands for the location in `result` unless that is -1.
    Bind,
}

/// What a program needs in order to look names up.
#[derive(Clone, Debug)]
pub struct Reflection {
    /// The function that does so. A frame of it shares the variables of its caller, unless it has run
    /// [`Instruction::OpenScope`].
    pub function: FunctionId,
    /// Whether it may be called, at any depth, to look at every active call.
    pub sees_callers: bool,
    pub bindings: FxHashMap<(FunctionId, NameId), Binding>,
    /// Global arrays for the variables that no frame has room for. The first holds the numbers and the strings.
    pub spare_arrays: Range<u32>,
}
