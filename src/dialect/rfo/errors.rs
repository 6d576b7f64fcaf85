//! The wording of errors, which have no numbers.

use jiffy_runtime::{BadSubscript, Fault};

use crate::program::{ErrorRules, Wording};

pub const RULES: ErrorRules =
    ErrorRules { handles_in_place: true, has_line_numbers: false, wording, blames_target_first: true, warning: None };

pub const NO_ARRAY: &str = "Array must be created before using";
pub const TOO_COMPLEX: &str = "Expression too complex";
pub const PARAMETER_MISMATCH: &str = "Parameter type mismatch at:";

pub fn fault(message: impl Into<String>) -> Fault {
    Fault::Message(message.into())
}

fn wording(fault: &Fault, _statement: u32) -> Wording {
    Wording::new(fault, 0, message(fault))
}

pub fn message(fault: &Fault) -> String {
    match (fault, fault.cause()) {
        (Fault::Message(message), _) => message,
        (Fault::Subscript(bad), _) => return subscript_message(bad),
        (_, Fault::DivisionByZero | Fault::Overflow) => "DIVIDE BY ZERO AT:",
        (_, Fault::IllegalArgument) => "SQR parameter must be >= 0",
        (_, Fault::SubscriptOutOfRange) => NO_ARRAY,
        (_, Fault::OutOfMemory | Fault::OutOfStack | Fault::StringTooLong) => "Out of memory",
        (_, Fault::Syntax) => "Syntax Error",
        (_, Fault::KeyboardEnded) => "No more input",
        (_, other) => return format!("I/O error: {other:?}"),
    }
    .into()
}

/// For an element that is written with the wrong number of subscripts. An array of rank 0 does not exist.
pub fn wrong_rank(rank: usize, subscripts: usize) -> String {
    match rank {
        0 => NO_ARRAY.into(),
        1 => format!("Expected 1 index but found {subscripts}:"),
        _ => format!("Expected {rank} indices but found {subscripts}:"),
    }
}

/// The original counts the subscripts first, and then blames the leftmost one that is out of range.
fn subscript_message(BadSubscript { subscripts, bounds, .. }: &BadSubscript) -> String {
    // The engines hold subscripts in reverse, since their first varies fastest.
    let mut dimensions = (1..).zip(subscripts.iter().rev().zip(bounds.iter().rev()));
    let culprit = dimensions.find(|(_, (subscript, bound))| !(1..=bound.count).contains(*subscript));
    match culprit.filter(|_| subscripts.len() == bounds.len()) {
        None => wrong_rank(bounds.len(), subscripts.len()),
        Some((_, (..1, _))) => "Index must be >=1 at:".into(),
        Some((number, (&subscript, bound))) => {
            format!("Index #{number} ({}) exceeds dimension ({}) at:", subscript.min(i32::MAX.into()), bound.count)
        }
    }
}
