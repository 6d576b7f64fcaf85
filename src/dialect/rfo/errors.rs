//! The wording of errors, which have no numbers.

use jiffy_runtime::{BadSubscript, Fault};

use crate::program::{ErrorRules, Wording};

pub const RULES: ErrorRules =
    ErrorRules { handles_in_place: true, has_line_numbers: false, wording, blames_target_first: true, warning: None };

pub const NO_ARRAY: &str = "Array must be created before using";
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

/// The engines hold subscripts in reverse, since their first varies fastest.
fn subscript_message(BadSubscript { subscripts, bounds, .. }: &BadSubscript) -> String {
    if bounds.is_empty() {
        return NO_ARRAY.into();
    } else if subscripts.iter().any(|&subscript| subscript < 1) {
        return "Index must be >=1 at:".into();
    }
    let mut pairs = (1..).zip(subscripts.iter().rev().zip(bounds.iter().rev()));
    match pairs.find(|(_, (subscript, bound))| **subscript > bound.count) {
        Some((number, (subscript, bound))) if subscripts.len() == bounds.len() => {
            format!("Index #{number} ({}) exceeds dimension ({}) at:", (*subscript).min(i32::MAX.into()), bound.count)
        }
        _ => {
            let noun = if bounds.len() == 1 { "index" } else { "indices" };
            format!("Expected {} {noun} but found {}:", bounds.len(), subscripts.len())
        }
    }
}
