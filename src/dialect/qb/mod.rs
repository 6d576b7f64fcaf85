//! Microsoft QuickBASIC 4.5. The whole program is checked before any of it runs.

pub(super) mod builtins;
mod check;
mod errors;
mod lex;
mod parse;
mod syntax;
mod words;

use crate::program::Program;
use crate::source::{Diagnostic, Source, Span};

type Checked<T> = Result<T, Diagnostic>;

/// The most bytes in a string.
const STRING_LIMIT: u32 = 32767;

pub fn load(source: &mut Source) -> Checked<Program> {
    let tokens = lex::tokens(source)?;
    check::program(&parse::module(&tokens)?)
}

fn refuse<T>(message: &str, span: Span) -> Checked<T> {
    Err(Diagnostic::new(message, span))
}

fn ensure(condition: bool, message: &str, span: Span) -> Checked<()> {
    if condition { Ok(()) } else { refuse(message, span) }
}
