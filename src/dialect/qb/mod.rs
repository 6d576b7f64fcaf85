//! Microsoft QuickBASIC 4.5. The whole program is checked before any of it runs.

pub(super) mod builtins;
mod check;
mod errors;
mod lex;
mod parse;
mod syntax;
mod words;

use std::path::Path;

use super::Refusal;
use crate::program::Program;
use crate::source::{Diagnostic, Source, Span};

type Checked<T> = Result<T, Diagnostic>;

/// The most bytes in a string.
const STRING_LIMIT: u32 = 32767;

pub fn load(path: &Path, contents: &[u8]) -> Result<(Source, Program), Refusal> {
    let mut source = Source::new(path, contents);
    match lex::tokens(&mut source).and_then(|tokens| check::program(&parse::module(&tokens)?)) {
        Ok(program) => Ok((source, program)),
        Err(diagnostic) => Err(Refusal(source, diagnostic)),
    }
}

fn refuse<T>(message: &str, span: Span) -> Checked<T> {
    Err(Diagnostic::new(message, span))
}

fn ensure(condition: bool, message: &str, span: Span) -> Checked<()> {
    if condition { Ok(()) } else { refuse(message, span) }
}
