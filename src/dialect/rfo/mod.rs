//! RFO BASIC! 1.92.
//!
//! Scope follows the call and not the text, so each function gets a copy of every statement that it can reach, with
//! its own variables compiled in. One more copy, the *dynamic* one, finds variables by name. It runs the interrupt and
//! error routines, and wherever else a call strays into text that it has no copy of.

mod arrays;
mod calls;
mod commands;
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

use std::path::Path;

use jiffy_runtime::Runtime;

use super::Refusal;
use crate::program::Program;
use crate::source::Source;

pub fn load(path: &Path, contents: &[u8], runtime: &Runtime) -> Result<(Source, Program), Refusal> {
    let mut source = Source::new(path, contents);
    let statements = listing::read(&mut source, &runtime.files.folder);
    match outline::Outline::new(statements) {
        Ok(outline) => {
            let program = lowering::lower(&outline, path);
            Ok((source, Program { warnings: warnings::find(&outline), ..program }))
        }
        Err(diagnostic) => Err(Refusal(source, diagnostic)),
    }
}
