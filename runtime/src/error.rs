//! Run-time errors, by cause. Each dialect gives them its own numbers and wording.

/// Why a float result is too large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Saturation {
    Overflow,
    DivisionByZero,
    /// IEEE's 0/0, which counts as an overflow unless the dialect says otherwise.
    ZeroByZero,
}

/// Why an operation failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    Syntax,
    ReturnWithoutGosub,
    OutOfData,
    IllegalArgument,
    Overflow,
    OutOfMemory,
    SubscriptOutOfRange,
    AlreadyDimensioned,
    DivisionByZero,
    TypeMismatch,
    StringTooLong,
    NoResume,
    ResumeWithoutError,
    FieldOverflow,
    BadFileNumber,
    FileNotFound,
    BadFileMode,
    FileAlreadyOpen,
    FieldActive,
    DeviceError,
    FileAlreadyExists,
    BadRecordLength,
    DiskFull,
    InputPastEnd,
    BadRecordNumber,
    BadFileName,
    TooManyFiles,
    PathAccess,
    PathNotFound,
    /// A float result is too large. A dialect that only warns of that goes on with the number whose bits these are.
    Saturated {
        cause: Saturation,
        bits: u64,
    },
    /// An array that may be used without being declared has not been, and needs this many dimensions.
    Undimensioned {
        array: u32,
        rank: u32,
    },
    /// A subscript is out of range, their count is wrong, or the array is not allocated.
    Subscript(Box<BadSubscript>),
    /// In the words of a dialect that has no error numbers.
    Message(String),
    /// An error that is reported for another line than the one that was running.
    InLine(u32, Box<Fault>),
    /// The program stopped itself, in a way that its dialect reports.
    Break,
    Stopped(crate::interrupts::Stop),
    /// Raised by the program itself, by number.
    Code(u8),
    OutOfStack,
    /// The program waits for the keyboard, and standard input has ended.
    KeyboardEnded,
    /// Standard output cannot be written.
    Output(std::io::ErrorKind),
    /// A character has no code in the character set that it has to go into.
    Unheld(crate::text::Unheld),
    /// The statement or function `name` needs something that Jiffy does not have.
    Unsupported {
        name: String,
        needs: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadSubscript {
    pub array: u32,
    /// Filled in, for a global array, by whoever knows it.
    pub name: String,
    pub subscripts: Vec<i64>,
    pub bounds: Vec<crate::memory::Bound>,
}

impl Fault {
    /// The fault without its details.
    pub fn cause(&self) -> &Fault {
        match self {
            Fault::Saturated { cause: Saturation::DivisionByZero, .. } => &Fault::DivisionByZero,
            Fault::Saturated { .. } => &Fault::Overflow,
            Fault::Undimensioned { .. } | Fault::Subscript(_) => &Fault::SubscriptOutOfRange,
            Fault::InLine(_, fault) => fault.cause(),
            plain => plain,
        }
    }

    /// Whether an error handler may see this. Retrying the others could only loop for ever or hide the cause.
    pub fn is_trappable(&self) -> bool {
        !matches!(
            self,
            Fault::Break
                | Fault::Stopped(_)
                | Fault::KeyboardEnded
                | Fault::Output(_)
                | Fault::Unheld(_)
                | Fault::Unsupported { .. }
        )
    }
}

/// A boxed [`Fault`], so that an [`Outcome`] of a number fits in two registers.
pub type Error = Box<Fault>;

pub type Outcome<T> = Result<T, Error>;

/// In line, so that the caller knows the outcome, and keeps that of its other paths in registers.
#[inline(always)]
pub fn fail<T>(fault: Fault) -> Outcome<T> {
    #[cold]
    #[inline(never)]
    fn boxed(fault: Fault) -> Error {
        Box::new(fault)
    }
    Err(boxed(fault))
}

#[inline(always)]
pub fn require(condition: bool, fault: Fault) -> Outcome<()> {
    if !condition {
        return fail(fault);
    } else if !matches!(fault, Fault::Subscript(_) | Fault::Message(_) | Fault::InLine(..) | Fault::Unsupported { .. })
    {
        // It owns nothing, and the call that would find that out is not inlined.
        std::mem::forget(fault);
    }
    Ok(())
}
