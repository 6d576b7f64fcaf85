//! Conversion between Unicode and the bytes of BASIC's strings.
//!
//! - A [`Page`] is one standard code page, and a [`CodePage`] is the choice of page that one run has made.
//! - An [`Encoding`] is how a file or a pipe spells its characters.
//! - A [`Charset`] is how a dialect's strings spell them: in the run's code page, in PETSCII or in UTF-8.

mod charset;
mod code_page;
mod encoding;
mod guess;
mod page;

use std::fmt;

pub use charset::{Charset, Strings};
pub use code_page::{CodePage, Unit};
pub use encoding::{ByteOrder, Encoding, has_utf16_mark, is_control, without_mark};
pub use guess::likeliest_page;
pub use page::Page;

/// A character that has no code where it has to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unheld {
    pub character: char,
    pub holder: Holder,
}

/// What lacks the character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// The page that `--codepage` names.
    Run(Page),
    /// The page of a file that is being written.
    File(Page),
    /// The page of the strings in a binary or random file, which has another code for the character, or none.
    BinaryFile(Page),
    Petscii,
}

/// A character as messages name it. The number identifies one that the reader's terminal cannot show.
fn named(character: char) -> String {
    format!("'{}' (U+{:04X})", character.escape_debug(), u32::from(character))
}

impl fmt::Display for Unheld {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let character = named(self.character);
        match self.holder {
            Holder::Run(page) => {
                write!(formatter, "Code page {page} has no {character}; ")?;
                match Page::all().find(|other| other.code(self.character).is_some()) {
                    Some(other) => write!(formatter, "--codepage {other} has it"),
                    None => write!(formatter, "run without --codepage"),
                }
            }
            Holder::File(page) => write!(
                formatter,
                "The file is in code page {page}, which has no {character}; save the file as UTF-8, or name its true \
                 page with --codepage"
            ),
            Holder::BinaryFile(page) => write!(
                formatter,
                "The file's strings are in code page {page}, in which {character} would read back as another character; \
                 --codepage chooses the page"
            ),
            Holder::Petscii => write!(formatter, "PETSCII has no {character}, and --codepage cannot add it"),
        }
    }
}

impl From<Unheld> for crate::Error {
    fn from(unheld: Unheld) -> crate::Error {
        Box::new(crate::Fault::Unheld(unheld))
    }
}
