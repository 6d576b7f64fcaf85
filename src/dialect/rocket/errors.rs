//! The wording of errors, which have no numbers.

use jiffy_runtime::Fault;

use crate::program::{ErrorRules, Type, Wording};

pub const RULES: ErrorRules =
    ErrorRules { handles_in_place: true, has_line_numbers: true, wording, blames_target_first: false, warning: None };

pub const WANTED_NUMBER: &str = "String in numeric expression";
pub const WANTED_TEXT: &str = "Numeric value in string expression";

pub fn fault(message: impl Into<String>) -> Fault {
    Fault::Message(message.into())
}

fn wording(fault: &Fault, _line: u32) -> Wording {
    Wording::new(fault, 0, message(fault))
}

pub fn type_name(value_type: Type) -> &'static str {
    match value_type {
        Type::Int(_) => "integer",
        Type::Float(_) => "real",
        _ => "string",
    }
}

pub fn no_variable(name: &str, value_type: Type) -> String {
    format!("No such {} variable '{name}'", type_name(value_type))
}

pub fn no_array(name: &str) -> String {
    format!("No such array variable '{name}'")
}

pub fn out_of_bounds(index: i64, count: usize) -> String {
    let range = if index < 0 { String::new() } else { format!(" [0..{}]", count - 1) };
    format!("Array index {index} out of bounds{range}")
}

/// `name` begins with `FN` or `PROC`.
pub fn no_routine(name: &str) -> String {
    match name.strip_prefix("PROC") {
        Some(rest) => format!("No such PROC {rest}"),
        None => format!("No such {} FN", type_name(super::listing::type_of(name))),
    }
}

pub fn wrong_count(name: &str) -> String {
    format!("Invalid number of parameters for {name}")
}

pub fn message(fault: &Fault) -> String {
    match (fault, fault.cause()) {
        (Fault::Message(message), _) => message,
        (Fault::Subscript(bad), _) => {
            return bad
                .bounds
                .first()
                .map_or_else(|| no_array(&bad.name), |bound| out_of_bounds(bad.subscripts[0], bound.count as usize));
        }
        (_, Fault::DivisionByZero | Fault::Overflow) => "Division by zero",
        (_, Fault::IllegalArgument) => "SQR argument must be >= 0",
        (_, Fault::OutOfStack) => "Call stack depth exceeded",
        (_, Fault::OutOfMemory | Fault::StringTooLong) => "Out of memory",
        (_, Fault::KeyboardEnded) => "No more input",
        (_, Fault::Output(_)) => "Error writing to the console",
        _ => "Syntax error",
    }
    .into()
}
