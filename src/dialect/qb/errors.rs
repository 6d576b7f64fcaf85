//! QuickBASIC's numbers and wording for run-time errors.

use jiffy_runtime::Fault;

use crate::program::Wording;

pub fn wording(fault: &Fault) -> Wording {
    let code = code(fault);
    let (message, note) = match fault {
        Fault::OutOfStack => ("Out of stack space".into(), None),
        Fault::Unsupported { name, needs } => (format!("{name} is not supported: it needs {needs}"), None),
        Fault::KeyboardEnded => {
            (message(code).into(), Some("the program waits for a key, and standard input has ended".into()))
        }
        Fault::Output(kind) => (message(code).into(), Some(format!("standard output cannot be written: {kind}"))),
        Fault::Code(_) => (message(code).into(), Some(format!("the program raised error {code} itself"))),
        _ => (message(code).into(), None),
    };
    Wording { code, message, note }
}

fn code(fault: &Fault) -> u8 {
    match fault {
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
        Fault::StringTooLong => 14,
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
    }
}

fn message(code: u8) -> &'static str {
    match code {
        1 => "NEXT without FOR",
        2 => "Syntax error",
        3 => "RETURN without GOSUB",
        4 => "Out of DATA",
        5 => "Illegal function call",
        6 => "Overflow",
        7 => "Out of memory",
        8 => "Label not defined",
        9 => "Subscript out of range",
        10 => "Duplicate definition",
        11 => "Division by zero",
        12 => "Illegal in direct mode",
        13 => "Type mismatch",
        14 => "Out of string space",
        16 => "String formula too complex",
        17 => "Cannot continue",
        18 => "Function not defined",
        19 => "No RESUME",
        20 => "RESUME without error",
        24 => "Device timeout",
        25 => "Device fault",
        26 => "FOR without NEXT",
        27 => "Out of paper",
        29 => "WHILE without WEND",
        30 => "WEND without WHILE",
        33 => "Duplicate label",
        35 => "Subprogram not defined",
        37 => "Argument-count mismatch",
        38 => "Array not defined",
        39 => "CASE ELSE expected",
        40 => "Variable required",
        50 => "FIELD overflow",
        51 => "Internal error",
        52 => "Bad file name or number",
        53 => "File not found",
        54 => "Bad file mode",
        55 => "File already open",
        56 => "FIELD statement active",
        57 => "Device I/O error",
        58 => "File already exists",
        59 => "Bad record length",
        61 => "Disk full",
        62 => "Input past end of file",
        63 => "Bad record number",
        64 => "Bad file name",
        67 => "Too many files",
        68 => "Device unavailable",
        69 => "Communication-buffer overflow",
        70 => "Permission denied",
        71 => "Disk not ready",
        72 => "Disk-media error",
        73 => "Advanced feature unavailable",
        74 => "Rename across disks",
        75 => "Path/File access error",
        76 => "Path not found",
        _ => "Unprintable error",
    }
}
