//! Records the operations that the compiler meets and the rewrites that its passes make. Only the tests have this.
//!
//! The lists of what can be reached are derived from the enums, so a new variant is in them at once.

use std::any::type_name;
use std::cell::RefCell;
use std::collections::BTreeSet;

use jiffy_runtime::number::Emulated;
use rustc_hash::FxHashSet;
use strum::VariantNames;

use super::graph::Graph;
use super::opt::PASSES;
use super::opt::rewrite::Rewrite;
use super::{Class, End, ExitId, Guess, Helper, IntOp, Known, Op, Operands, Reason, Region, Scalar, Unit};
use crate::program::{FloatExpression, FloatFunction, FloatOperator, Instruction, IntExpression, TextExpression};

/// Only a reflective function has these instructions, and it is never compiled.
const NEVER_COMPILED: [Item; 2] = [("Instruction", "LookUp"), ("Instruction", "OpenScope")];

/// The name of an enum and that of one of its variants, or [`PASS`] and the name of a pass.
pub type Item = (&'static str, &'static str);

const PASS: &str = "pass";

#[derive(Default)]
struct Coverage {
    reached: FxHashSet<Item>,
    /// The pass that is running. It counts as reached when it makes a named rewrite.
    pass: Option<&'static str>,
}

thread_local! {
    static CURRENT: RefCell<Option<Coverage>> = const { RefCell::new(None) };
}

fn kind<T>() -> &'static str {
    type_name::<T>().rsplit("::").next().unwrap_or_default()
}

fn variants<T: VariantNames>() -> Vec<Item> {
    T::VARIANTS.iter().map(|&variant| (kind::<T>(), variant)).collect()
}

/// `Emulated` belongs to the runtime's crate, whose derives the tests of this one cannot turn on. The match makes a
/// variant that is missing from the list an error.
macro_rules! emulated_operations {
    ($($variant:ident),*) => {
        const EMULATED: &[Item] = &[$(("Emulated", stringify!($variant))),*];

        fn emulated(operation: Emulated) -> Item {
            match operation {
                $(Emulated::$variant => ("Emulated", stringify!($variant)),)*
            }
        }
    };
}

emulated_operations!(
    CbmAdd,
    CbmSubtract,
    CbmMultiply,
    CbmDivide,
    CbmOrder,
    CbmRound,
    CbmFloor,
    MbfAdd,
    MbfSubtract,
    MbfMultiply,
    MbfDivide,
    MbfNearest
);

/// What this thread's compiler reaches during `work`.
pub fn record(work: impl FnOnce()) -> BTreeSet<Item> {
    CURRENT.set(Some(Coverage::default()));
    work();
    CURRENT.take().expect("recordings are not nested").reached.into_iter().collect()
}

/// Everything that can be reached.
pub fn all_items() -> BTreeSet<Item> {
    let items = [
        variants::<Instruction>(),
        variants::<IntExpression>(),
        variants::<FloatExpression>(),
        variants::<TextExpression>(),
        variants::<Op>(),
        variants::<IntOp>(),
        variants::<Operands>(),
        variants::<FloatOperator>(),
        variants::<FloatFunction>(),
        variants::<Helper>(),
        variants::<Known>(),
        variants::<Region>(),
        variants::<Scalar>(),
        variants::<Class>(),
        variants::<End>(),
        variants::<Reason>(),
        variants::<Guess>(),
        variants::<Rewrite>(),
        EMULATED.into(),
        PASSES.iter().map(|&(name, _)| (PASS, name)).collect(),
    ];
    items.into_iter().flatten().filter(|item| !NEVER_COMPILED.contains(item)).collect()
}

fn update(change: impl FnOnce(&mut Coverage)) {
    CURRENT.with_borrow_mut(|current| current.as_mut().map(change));
}

fn note_item(item: Item) {
    update(|coverage| {
        coverage.reached.insert(item);
        if let Some(pass) = coverage.pass {
            coverage.reached.insert((PASS, pass));
        }
    });
}

pub fn note<T>(variant: &T)
where
    for<'a> &'a T: Into<&'static str>,
{
    if CURRENT.with_borrow(Option::is_some) {
        note_item((kind::<T>(), variant.into()));
    }
}

pub fn note_pass(name: &'static str, pass: impl FnOnce()) {
    update(|coverage| coverage.pass = Some(name));
    pass();
    update(|coverage| coverage.pass = None);
}

/// Records what is left of a unit after the passes, which is what code is generated for.
pub fn note_unit(unit: &Unit) {
    if CURRENT.with_borrow(Option::is_none) {
        return;
    }
    for block in Graph::new(unit).order {
        let data = &unit.blocks[block];
        note(&data.end);
        if let End::Exit(exit) = data.end {
            note_exit(unit, exit);
        }
        for node in data.parameters.iter().chain(&data.body).map(|&value| &unit.values[value]) {
            note(&node.class);
            note_op(unit, node.op);
            for op in node.operands.iter().map(|&operand| unit.values[operand].op).filter(|op| op.floats()) {
                note_op(unit, op);
            }
        }
    }
}

fn note_op(unit: &Unit, op: Op) {
    note(&op);
    match op {
        Op::Known(known) => note(&known),
        Op::Int(operation) => {
            note(&operation);
            if let IntOp::Divide(operands) | IntOp::Remainder(operands) = operation {
                note(&operands);
            }
        }
        Op::Float(operator) => note(&operator),
        Op::FloatUnary(function) => note(&function),
        Op::Emulated(operation) => note_item(emulated(operation)),
        Op::Load(access) | Op::Store(access) => {
            note(&access.scalar);
            note(&access.region);
        }
        Op::Guard(exit) => note_exit(unit, exit),
        Op::Helper(helper, _) => note(&helper),
        _ => {}
    }
}

fn note_exit(unit: &Unit, exit: ExitId) {
    let reason = unit.exits[exit].reason;
    note(&reason);
    if let Reason::Guess(guess) = reason {
        note(&guess);
    }
}
