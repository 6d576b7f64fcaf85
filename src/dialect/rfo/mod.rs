//! RFO BASIC! 1.92.
//!
//! Scope follows the call and not the text, so each function gets a copy of every statement that it can reach, with
//! its own variables compiled in. One more copy, the *dynamic* one, finds variables by name. It runs the interrupt and
//! error routines, and wherever else a call strays into text that it has no copy of.

mod arrays;
mod borrowing;
mod calls;
mod commands;
mod direct;
mod dynamic;
mod errors;
mod expressions;
mod flow;
mod functions;
mod library;
mod listing;
mod loops;
mod lowering;
mod outline;
mod scanner;
mod stacks;
mod statements;
mod variables;
mod warnings;

pub use direct::Direct;
use jiffy_runtime::Runtime;
pub use library::close;

use super::Refusal;
use crate::program::Program;
use crate::source::Source;

/// `is_checking` is as for [`super::Dialect::load`].
pub fn load_source(mut source: Source, runtime: &Runtime, is_checking: bool) -> Result<(Source, Program), Refusal> {
    let statements = listing::read(&mut source, &runtime.files.folder);
    match outline::Outline::new(statements) {
        Ok(outline) => {
            let outline = outline::Outline { is_checking, ..outline };
            let mut program = lowering::lower(&outline, &source.main().path);
            // The main program gets a copy of any function's body that a stray loop or an interrupt might lead into.
            program
                .warnings
                .retain(|warning| outline.definitions.is_empty() || !warning.message.starts_with("misplaced fn."));
            program.warnings.extend(warnings::find(&outline));
            Ok((source, program))
        }
        Err(diagnostic) => Err(Refusal::new(source, diagnostic)),
    }
}
