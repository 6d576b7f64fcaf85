//! Text files in any encoding and with any line end, for all dialects.
//!
//! Opening a file finds its [`Format`]: from a [record](records) if Jiffy wrote the file last, and otherwise by a
//! [survey] of its bytes. A [`Decoder`] or a [`LineReader`] then converts what is read, and an [`Encoder`] what is
//! written.

mod attribute;
mod decoder;
mod encoder;
mod items;
mod lines;
mod records;
mod survey;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use lines::{LineReader, decode_whole};
pub use records::Records;

use crate::text::{Encoding, Strings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEnd {
    Cr,
    Lf,
    CrLf,
}

impl LineEnd {
    /// The line end that the original BASICs with this kind of string write.
    pub fn native(strings: Strings) -> LineEnd {
        match strings {
            Strings::CodePage | Strings::Unicode => LineEnd::CrLf,
            Strings::Petscii => LineEnd::Cr,
            Strings::Bytes => LineEnd::Lf,
        }
    }

    pub fn bytes(self) -> &'static [u8] {
        match self {
            LineEnd::Cr => b"\r",
            LineEnd::Lf => b"\n",
            LineEnd::CrLf => b"\r\n",
        }
    }
}

/// How a text file is saved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Format {
    pub encoding: Encoding,
    /// The line end that appending keeps. Without one, it is the dialect's own.
    pub line_end: Option<LineEnd>,
    /// Whether an LF with no CR before it ends a line. To the Microsoft BASICs it is part of the line otherwise.
    pub lf_ends_line: bool,
    /// Whether an editor has left out the last line end, which appending then supplies.
    pub lacks_last_line_end: bool,
    /// Whether there are control codes that text has no use for.
    pub has_controls: bool,
    /// Whether a BASIC program wrote the whole file, so that every byte is meant as it is.
    pub is_from_program: bool,
}
