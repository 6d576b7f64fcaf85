//! Microsoft BASIC-80 5.21 for CP/M.

pub(super) mod builtins;
mod devices;
mod errors;
mod functions;
mod lex;
mod loops;
mod programs;
mod saved;
mod statements;
mod words;

use std::path::Path;

use jiffy_runtime::Runtime;
use jiffy_runtime::console::Display;
use jiffy_runtime::print::Device;

use super::numbered::{self, Lowering, Numbers, Real, Survey, Token};
use super::{Math, Refusal};
use crate::program::Program;
use crate::source::Source;

pub fn load(path: &Path, contents: &[u8], math: Math, runtime: &mut Runtime) -> Result<(Source, Program), Refusal> {
    let saved::Read { source, listing, overflows } = saved::read(path, contents, math)?;
    let (lines, start) = (listing.lex(lex::tokens), runtime.own::<builtins::programs::StartLine>().0.take());
    let survey = Survey::new(&lines, start.is_none());
    let numbers = match math {
        Math::Exact => Numbers { single: Real::MbfSingle, double: Real::MbfDouble },
        Math::Native => Numbers { single: Real::Single, double: Real::Double },
    };
    let mut lowering = Lowering::new(&lines, &survey, &functions::RULES, numbers, runtime);
    // These two statements fail for a variable that does not exist yet, and the two functions can tell of any.
    let tokens = survey.beginning_with("SWAP").chain(survey.beginning_with("COMMON")).flat_map(|(_, tokens)| tokens);
    let names = tokens.filter_map(|token| if let Token::Name(name) = token { Some(name.base.clone()) } else { None });
    lowering.track_existence((!survey.has("FRE") && !survey.has("VARPTR")).then(|| names.collect()));

    let image = saved::tokenised(&listing, saved::is_protected(contents));
    statements::program(&mut lowering, &image, start);
    let (data, layout) = (numbered::data(&lines, <[u8]>::trim_ascii_end), builtins::memory::layout(image.len()));
    let program = lowering.finish(errors::RULES, data, layout, move |machine| {
        let console = &mut machine.runtime.console;
        if !matches!(console.display, Display::Teletype(_)) {
            console.display = Display::Teletype(Default::default());
        }
        (0..overflows).try_for_each(|_| console.write(errors::OVERFLOW_WARNING))
    });
    Ok((source, program))
}

pub fn list(path: &Path, contents: &[u8]) -> Result<String, Refusal> {
    Ok(saved::read(path, contents, Math::Exact)?.listing.as_source(path, saved::line_text).main().text.clone())
}
