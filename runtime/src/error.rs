//! Run-time errors, by cause. Each dialect gives them its own numbers and wording.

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
    /// Raised by the program itself, by number.
    Code(u8),
    OutOfStack,
    /// The program waits for the keyboard, and standard input has ended.
    KeyboardEnded,
    /// Standard output cannot be written.
    Output(std::io::ErrorKind),
    /// The statement or function `name` needs something that Jiffy does not have.
    Unsupported {
        name: String,
        needs: &'static str,
    },
}

impl Fault {
    /// Whether an error handler may see this. Retrying the others could only loop for ever or hide the cause.
    pub fn is_trappable(&self) -> bool {
        !matches!(self, Fault::OutOfStack | Fault::KeyboardEnded | Fault::Output(_) | Fault::Unsupported { .. })
    }
}

/// A boxed [`Fault`], so that an [`Outcome`] of a number fits in two registers.
pub type Error = Box<Fault>;

pub type Outcome<T> = Result<T, Error>;

#[cold]
#[inline(never)]
pub fn fail<T>(fault: Fault) -> Outcome<T> {
    Err(Box::new(fault))
}

#[inline(always)]
pub fn require(condition: bool, fault: Fault) -> Outcome<()> {
    if condition { Ok(()) } else { fail(fault) }
}
