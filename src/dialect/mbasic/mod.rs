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
use jiffy_runtime::text::CodePage;

use super::numbered::direct::{Language, StartLine};
use super::numbered::listing::Listing;
use super::numbered::{self, Lowering, Numbers, Real, Survey, Token};
use super::{Math, Refusal};
use crate::program::Program;
use crate::source::Source;

pub fn load(path: &Path, contents: &[u8], math: Math, runtime: &mut Runtime) -> Result<(Source, Program), Refusal> {
    let saved::Read { source, listing, overflows, is_cut_short } =
        saved::read(path, contents, math, &runtime.code_page)?;
    if is_cut_short {
        runtime.files.notes.insert(format!("{} ends in the middle of a line, so some of it is lost", path.display()));
    }
    let protects = saved::is_protected(contents);
    Ok((source, lower(&listing, Form::File { protects, overflows }, math, runtime)))
}

pub static LANGUAGE: Language = Language {
    rules: &functions::RULES,
    ready: "Ok",
    errors: errors::RULES,
    read: |kept, path, contents, math, code_page| {
        let read = if saved::is_text(contents) {
            saved::merge(kept, path, contents, math, code_page)
        } else {
            saved::read(path, contents, math, code_page)
        };
        read.map(|read| read.listing)
    },
    tokenise: |text, math, code_page| {
        saved::tokenise(text, math, &mut 0, code_page).map_err(|unheld| unheld.to_string())
    },
    list: saved::line_text,
    lower: |listing, math, runtime| lower(listing, Form::Direct, math, runtime),
};

enum Form {
    File { protects: bool, overflows: usize },
    Direct,
}

pub fn is_tokenised(contents: &[u8]) -> bool {
    !saved::is_text(contents)
}

pub fn set_up_console(runtime: &mut Runtime) {
    if !matches!(runtime.console.display, Display::Teletype(_)) {
        runtime.console.display = Display::Teletype(Default::default());
        runtime.code_page.forgo_symbols();
    }
}

fn lower(listing: &Listing, form: Form, math: Math, runtime: &mut Runtime) -> Program {
    let (lines, start) = (listing.lex(lex::tokens), runtime.own::<StartLine>().0.take());
    let (survey, image, overflows) = match form {
        Form::File { protects, overflows } => {
            (Survey::new(&lines, start.is_none()), saved::tokenised(listing, protects), overflows)
        }
        Form::Direct => (Survey::of_direct(&lines), saved::tokenised(&listing.without_last(), false), 0),
    };
    let numbers = match math {
        Math::Exact => Numbers { single: Real::MbfSingle, double: Real::MbfDouble },
        Math::Native => Numbers { single: Real::Single, double: Real::Double },
    };
    let mut lowering = Lowering::new(&lines, &survey, &functions::RULES, numbers, runtime);
    // These two statements fail for a variable that does not exist yet, and the two functions can tell of any.
    let tokens = survey.beginning_with("SWAP").chain(survey.beginning_with("COMMON")).flat_map(|(_, tokens)| tokens);
    let names = tokens.filter_map(|token| if let Token::Name(name) = token { Some(name.base.clone()) } else { None });
    lowering.track_existence((!survey.has("FRE") && !survey.has("VARPTR")).then(|| names.collect()));

    statements::program(&mut lowering, &image, start);
    let (data, layout) = (numbered::data(&lines, <[u8]>::trim_ascii_end), builtins::memory::layout(image.len()));
    lowering.finish(errors::RULES, data, layout, move |machine| {
        set_up_console(&mut machine.runtime);
        (0..overflows).try_for_each(|_| machine.runtime.console.write(errors::OVERFLOW_WARNING))
    })
}

pub fn list(path: &Path, contents: &[u8], code_page: &CodePage) -> Result<String, Refusal> {
    Ok(saved::read(path, contents, Math::Exact, code_page)?
        .listing
        .as_source(path, |line| saved::line_text(line, code_page))
        .main()
        .text
        .clone())
}
