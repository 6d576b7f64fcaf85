//! Retro Rocket BASIC.
//!
//! Scope is dynamic, and control may wander between bodies. So each routine gets a copy of every statement that it can
//! reach, and the program is lowered twice: once to learn what its names and loops can mean, and once to use that.

mod arrays;
mod blocks;
mod borrowing;
mod calls;
mod cells;
mod direct;
mod errors;
mod evals;
mod expressions;
mod facts;
mod flow;
mod functions;
mod library;
mod listing;
mod loading;
mod loops;
mod lowering;
mod recovery;
mod statements;
mod tokenize;
mod variables;

use std::path::Path;

pub use direct::Direct;
use jiffy_runtime::Runtime;

use super::Refusal;
use crate::program::Program;
use crate::source::{Diagnostic, Source};

pub fn load(
    path: &Path,
    contents: &[u8],
    runtime: &mut Runtime,
    is_checking: bool,
) -> Result<(Source, Program), Refusal> {
    let (source, mut listing) = (Source::new(path, contents, &runtime.code_page), listing::Listing::default());
    listing.is_checking = is_checking;
    let bequest = std::mem::take(runtime.own::<library::process::Bequest>());
    match listing.add_program(&source.main().text) {
        Ok(()) => Ok((source, loading::lower(listing, bequest, path))),
        Err((message, span)) => Err(Refusal::new(source, Diagnostic::new(message, span))),
    }
}
