//! The error numbers that MBASIC and QuickBASIC share.

use jiffy_runtime::Fault;

pub fn code(fault: &Fault) -> u8 {
    match fault.cause() {
        Fault::Code(code) => *code,
        Fault::Syntax => 2,
        Fault::ReturnWithoutGosub => 3,
        Fault::OutOfData => 4,
        Fault::IllegalArgument => 5,
        Fault::Overflow => 6,
        Fault::OutOfMemory | Fault::OutOfStack => 7,
        Fault::SubscriptOutOfRange => 9,
        Fault::AlreadyDimensioned => 10,
        Fault::DivisionByZero => 11,
        Fault::TypeMismatch => 13,
        Fault::StringTooLong => 15,
        Fault::NoResume => 19,
        Fault::ResumeWithoutError => 20,
        Fault::FieldOverflow => 50,
        Fault::BadFileNumber => 52,
        Fault::FileNotFound => 53,
        Fault::BadFileMode => 54,
        Fault::FileAlreadyOpen => 55,
        Fault::FieldActive => 56,
        Fault::DeviceError | Fault::Output(_) => 57,
        Fault::FileAlreadyExists => 58,
        Fault::BadRecordLength => 59,
        Fault::DiskFull => 61,
        Fault::InputPastEnd | Fault::KeyboardEnded => 62,
        Fault::BadRecordNumber => 63,
        Fault::BadFileName => 64,
        Fault::TooManyFiles => 67,
        Fault::Unsupported { .. } => 73,
        Fault::PathAccess => 75,
        Fault::PathNotFound => 76,
        Fault::Break
        | Fault::Stopped(_)
        | Fault::Unheld(_)
        | Fault::Saturated { .. }
        | Fault::Undimensioned { .. }
        | Fault::InLine(..)
        | Fault::Subscript(_)
        | Fault::Message(_) => 0,
    }
}

/// The messages that both have word for word.
pub fn shared_message(code: u8) -> &'static str {
    match code {
        1 => "NEXT without FOR",
        2 => "Syntax error",
        3 => "RETURN without GOSUB",
        4 => "Out of DATA",
        5 => "Illegal function call",
        6 => "Overflow",
        7 => "Out of memory",
        9 => "Subscript out of range",
        11 => "Division by zero",
        13 => "Type mismatch",
        14 => "Out of string space",
        16 => "String formula too complex",
        19 => "No RESUME",
        20 => "RESUME without error",
        29 => "WHILE without WEND",
        30 => "WEND without WHILE",
        50 => "FIELD overflow",
        51 => "Internal error",
        53 => "File not found",
        54 => "Bad file mode",
        55 => "File already open",
        58 => "File already exists",
        61 => "Disk full",
        63 => "Bad record number",
        64 => "Bad file name",
        67 => "Too many files",
        _ => "Unprintable error",
    }
}
