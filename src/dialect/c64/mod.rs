//! Commodore 64 BASIC V2.

pub(super) mod builtins;
mod errors;
mod lex;
mod loops;
mod notation;
mod saved;
mod statements;
mod words;

use std::path::Path;

use jiffy_runtime::Runtime;

use super::numbered::{self, Lowering, Numbers, Real, Survey, Token};
use super::{Math, Refusal};
use crate::program::Program;
use crate::source::Source;

pub fn load(path: &Path, contents: &[u8], math: Math, runtime: &mut Runtime) -> Result<(Source, Program), Refusal> {
    let (source, listing, image) = saved::read(path, contents)?;
    let lines = listing.lex(lex::tokens);
    let survey = Survey::new(&lines, true);
    let format = if math == Math::Exact { Real::Cbm } else { Real::Wide };
    let mut lowering =
        Lowering::new(&lines, &survey, &statements::RULES, Numbers { single: format, double: format }, runtime);
    if survey.has("FRE") || lines.iter().any(|line| may_peek_at_variables(&line.tokens)) {
        lowering.track_existence(None);
    }
    statements::program(&mut lowering, &image);

    let layout = builtins::memory::layout(image.len());
    let program = lowering.finish(errors::RULES, numbered::data(&lines, |item| item), layout, move |machine| {
        builtins::memory::install(&mut machine.runtime, &image);
        Ok(())
    });
    Ok((source, program))
}

/// Whether a line has a `PEEK` that is not plainly of some address outside BASIC's pointers and memory.
fn may_peek_at_variables(tokens: &[Token]) -> bool {
    (0..tokens.len()).filter(|&index| tokens[index].is("PEEK")).any(|index| match &tokens[index + 1..] {
        [Token::Word("("), address, Token::Word(")"), ..] => {
            address.line_number().is_none_or(|address| matches!(address, 45..=50 | 2049..40960))
        }
        _ => true,
    })
}

pub fn list(path: &Path, contents: &[u8]) -> Result<String, Refusal> {
    let (_, mut listing, _) = saved::read(path, contents)?;
    Ok(listing.as_source(path, notation::to_text).main().text.clone())
}
