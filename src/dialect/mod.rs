//! The dialects. Each turns source text into a typed [`Program`], and nothing after that knows which one did.

mod qb;
#[cfg(test)]
mod reference;

use crate::program::Program;
use crate::source::{Diagnostic, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Dialect {
    /// Microsoft QuickBASIC 4.5
    Qb,
}

impl Dialect {
    /// Parses and checks a program. The files that it includes are added to `source`.
    pub fn load(self, source: &mut Source) -> Result<Program, Diagnostic> {
        match self {
            Dialect::Qb => qb::load(source),
        }
    }
}
