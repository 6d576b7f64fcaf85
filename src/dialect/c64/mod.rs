//! Commodore 64 BASIC V2.

pub(super) mod builtins;
mod errors;
mod lex;
mod loops;
mod notation;
mod saved;
mod statements;
mod text_map;
mod words;

use std::path::Path;

use jiffy_runtime::text::CodePage;
use jiffy_runtime::{Runtime, petscii};
pub use notation::has_named_code;
pub use saved::{is_framing, is_tokenised};

use super::numbered::direct::Language;
use super::numbered::listing::Listing;
use super::numbered::{self, Lowering, Numbers, Real, Survey, Token};
use super::{Math, Refusal};
use crate::program::Program;
use crate::source::Source;

pub fn load(path: &Path, contents: &[u8], math: Math, runtime: &mut Runtime) -> Result<(Source, Program), Refusal> {
    let (source, listing, image) = saved::read(path, contents, &runtime.code_page)?;
    Ok((source, lower(&listing, image, false, math, runtime)))
}

pub static LANGUAGE: Language = Language {
    rules: &statements::RULES,
    ready: "READY.",
    errors: errors::RULES,
    read: |_, path, contents, _, code_page| saved::read(path, contents, code_page).map(|(_, listing, _)| listing),
    tokenise: |text, _, _| saved::tokenise(text, notation::is_lower_case([text].into_iter()), petscii::code),
    list: |line, _| notation::to_text(line),
    lower: |listing, math, runtime| {
        lower(listing, listing.without_last().image(saved::TEXT_START), true, math, runtime)
    },
};

fn lower(listing: &Listing, image: Vec<u8>, is_direct: bool, math: Math, runtime: &mut Runtime) -> Program {
    let lines = listing.lex(lex::tokens);
    let survey = if is_direct { Survey::of_direct(&lines) } else { Survey::new(&lines, true) };
    let format = if math == Math::Exact { Real::Cbm } else { Real::Wide };
    let mut lowering =
        Lowering::new(&lines, &survey, &statements::RULES, Numbers { single: format, double: format }, runtime);
    let sees_variables = survey.has("FRE") || lines.iter().any(|line| may_peek_at_variables(&line.tokens));
    if sees_variables {
        lowering.track_existence(None);
    }
    statements::program(&mut lowering, &image);

    let layout = builtins::memory::layout(&image, if sees_variables { &survey.definitions } else { &[] });
    let ascii = ascii_in(&lines);
    lowering.finish(errors::RULES, numbered::data(&lines, |item| item), layout, move |machine| {
        builtins::memory::install(&mut machine.runtime, &image);
        builtins::commodore(&mut machine.runtime).keep_ascii(&ascii);
        Ok(())
    })
}

/// The small letters, braces and bars in strings and `DATA`. No key of the original gives their codes, so a listing that
/// has them means the ASCII characters.
fn ascii_in(lines: &[numbered::Line]) -> Vec<u8> {
    let texts = lines.iter().flat_map(|line| &line.tokens).filter_map(|token| match token {
        Token::Text(bytes) | Token::Data(bytes) => Some(bytes),
        _ => None,
    });
    texts.flatten().copied().filter(|byte| (b'a'..=b'}').contains(byte)).collect()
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

pub fn list(path: &Path, contents: &[u8], code_page: &CodePage) -> Result<String, Refusal> {
    let (_, mut listing, _) = saved::read(path, contents, code_page)?;
    Ok(listing.as_source(path, notation::to_text).main().text.clone())
}
