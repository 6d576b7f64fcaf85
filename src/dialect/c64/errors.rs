//! The Commodore's wording for errors. None can be trapped.

use jiffy_runtime::interrupts::Stop;
use jiffy_runtime::{Fault, Saturation};

use crate::dialect::numbered::*;
use crate::program::{ErrorRules, Wording};

pub const RULES: ErrorRules =
    ErrorRules { handles_in_place: false, has_line_numbers: true, wording, blames_target_first: true, warning: None };

pub const NOT_INPUT_FILE: Fault = Fault::Code(101);
pub const NOT_OUTPUT_FILE: Fault = Fault::Code(102);
pub const DEVICE_NOT_PRESENT: Fault = Fault::Code(103);
pub const MISSING_FILE_NAME: Fault = Fault::Code(104);
pub const ILLEGAL_DEVICE: Fault = Fault::Code(105);
pub const FILE_DATA: Fault = Fault::Code(106);
pub const VERIFY_FAILED: Fault = Fault::Code(107);

const NAMES: [(Fault, &str); 27] = [
    (ILLEGAL_DIRECT, "ILLEGAL DIRECT"),
    (CANNOT_CONTINUE, "CAN'T CONTINUE"),
    (Fault::TooManyFiles, "TOO MANY FILES"),
    (Fault::FileAlreadyOpen, "FILE OPEN"),
    (Fault::BadFileNumber, "FILE NOT OPEN"),
    (Fault::FileNotFound, "FILE NOT FOUND"),
    (Fault::PathNotFound, "FILE NOT FOUND"),
    (NOT_INPUT_FILE, "NOT INPUT FILE"),
    (NOT_OUTPUT_FILE, "NOT OUTPUT FILE"),
    (MISSING_FILE_NAME, "MISSING FILE NAME"),
    (ILLEGAL_DEVICE, "ILLEGAL DEVICE NUMBER"),
    (NEXT_WITHOUT_FOR, "NEXT WITHOUT FOR"),
    (Fault::Syntax, "SYNTAX"),
    (Fault::ReturnWithoutGosub, "RETURN WITHOUT GOSUB"),
    (Fault::OutOfData, "OUT OF DATA"),
    (Fault::IllegalArgument, "ILLEGAL QUANTITY"),
    (Fault::Overflow, "OVERFLOW"),
    (Fault::OutOfMemory, "OUT OF MEMORY"),
    (Fault::OutOfStack, "OUT OF MEMORY"),
    (UNDEFINED_LINE, "UNDEF'D STATEMENT"),
    (Fault::SubscriptOutOfRange, "BAD SUBSCRIPT"),
    (Fault::AlreadyDimensioned, "REDIM'D ARRAY"),
    (Fault::DivisionByZero, "DIVISION BY ZERO"),
    (Fault::TypeMismatch, "TYPE MISMATCH"),
    (Fault::StringTooLong, "STRING TOO LONG"),
    (FILE_DATA, "FILE DATA"),
    (UNDEFINED_FUNCTION, "UNDEF'D FUNCTION"),
];

fn wording(fault: &Fault, line_number: u32) -> Wording {
    let name = match (fault.cause(), NAMES.iter().find(|(known, _)| known == fault.cause())) {
        (Fault::Break | Fault::KeyboardEnded | Fault::Stopped(Stop::Interrupt), _) => {
            return Wording::new(fault, 0, in_line("BREAK", "IN", line_number));
        }
        _ if matches!(fault, Fault::Saturated { cause: Saturation::ZeroByZero, .. }) => "DIVISION BY ZERO",
        (_, Some((_, name))) => name,
        (other, _) if *other == VERIFY_FAILED => "VERIFY",
        // Whatever else goes wrong with the host's files, the drive has failed.
        _ => "DEVICE NOT PRESENT",
    };
    let wording = Wording::new(fault, 0, in_line(&format!("?{name}  ERROR"), "IN", line_number));
    let cause = matches!(fault, Fault::DiskFull | Fault::PathAccess | Fault::DeviceError | Fault::BadFileName)
        .then(|| format!("the host reports: {fault:?}"));
    Wording { note: wording.note.or(cause), ..wording }
}
