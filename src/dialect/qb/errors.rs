//! QuickBASIC's numbers and wording for run-time errors.

use jiffy_runtime::Fault;

use crate::dialect::microsoft::errors;
use crate::program::{ErrorRules, Wording};

pub const RULES: ErrorRules =
    ErrorRules { handles_in_place: false, has_line_numbers: false, wording, blames_target_first: false, warning: None };

fn wording(fault: &Fault, _line_number: u32) -> Wording {
    match fault {
        Fault::OutOfStack => Wording { is_trappable: false, ..Wording::new(fault, 7, "Out of stack space".into()) },
        Fault::StringTooLong => Wording::new(fault, 14, message(14).into()),
        _ => Wording::new(fault, errors::code(fault), message(errors::code(fault)).into()),
    }
}

fn message(code: u8) -> &'static str {
    match code {
        8 => "Label not defined",
        10 => "Duplicate definition",
        12 => "Illegal in direct mode",
        17 => "Cannot continue",
        18 => "Function not defined",
        24 => "Device timeout",
        25 => "Device fault",
        26 => "FOR without NEXT",
        27 => "Out of paper",
        33 => "Duplicate label",
        35 => "Subprogram not defined",
        37 => "Argument-count mismatch",
        38 => "Array not defined",
        39 => "CASE ELSE expected",
        40 => "Variable required",
        52 => "Bad file name or number",
        56 => "FIELD statement active",
        57 => "Device I/O error",
        59 => "Bad record length",
        62 => "Input past end of file",
        68 => "Device unavailable",
        69 => "Communication-buffer overflow",
        70 => "Permission denied",
        71 => "Disk not ready",
        72 => "Disk-media error",
        73 => "Advanced feature unavailable",
        74 => "Rename across disks",
        75 => "Path/File access error",
        76 => "Path not found",
        _ => errors::shared_message(code),
    }
}
