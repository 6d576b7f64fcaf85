//! Statements on whole programs. Most of them return to the prompt, which ends the run.

use jiffy_runtime::Fault;

use super::builtins::programs::{self, ALL, MERGE, NATIVE};
use super::devices::file_name;
use crate::dialect::numbered::inventory::Species;
use crate::dialect::numbered::*;
use crate::program::builtin::Builtin;
use crate::program::{Expression, TextExpression};

/// The variables named by any `COMMON`, executed or not.
pub fn common_names(survey: &Survey) -> Vec<(Name, Species)> {
    let items = survey.beginning_with("COMMON").flat_map(|(_, tokens)| tokens.split(|token| token.is(",")));
    let names = items.filter_map(|tokens| match tokens {
        [Token::Name(name)] => Some((name.clone(), Species::Scalar)),
        [Token::Name(name), Token::Word("("), ..] => Some((name.clone(), Species::Array)),
        _ => None,
    });
    names.collect()
}

/// `[first][-[last]]`, as the two in the high and low 16 bits.
fn line_range(lowering: &mut Lowering) -> Expression {
    let first = lowering.line_number();
    let last = if lowering.take("-") { lowering.line_number() } else { first };
    i64::from(first.unwrap_or(0) << 16 | last.unwrap_or(u16::MAX.into())).into()
}

/// Lowers the statement if `word` begins one of these.
pub fn statement(lowering: &mut Lowering, word: &str, image: &[u8]) -> Option<Lowered<()>> {
    let image = || Expression::from(TextExpression::constant(image));
    Some(match word {
        "RUN" if lowering.at_statement_end() || lowering.peek()?.line_number().is_some() => {
            lowering.builder.builtin(&programs::RESET, Vec::new());
            lowering.restart()
        }
        "RUN" | "LOAD" | "MERGE" => load(lowering, word),
        "CHAIN" => chain(lowering, image()),
        "SAVE" => save(lowering, image()),
        "LIST" => {
            let range = line_range(lowering);
            on_range(lowering, &programs::LIST, [image(), range])
        }
        "RENUM" => {
            let numbers =
                [(); 3].map(|()| (lowering.line_number().map(|number| i64::from(number).into()), lowering.take(",")).0);
            lowering.builder.builtin(&programs::RENUMBER, [Some(image())].into_iter().chain(numbers).collect());
            lowering.end()
        }
        "DELETE" => {
            let range = line_range(lowering);
            on_range(lowering, &programs::DELETE, [image(), range])
        }
        _ => return None,
    })
}

/// `LIST` or `DELETE`, after its range.
fn on_range(lowering: &mut Lowering, builtin: &'static Builtin, arguments: [Expression; 2]) -> Lowered<()> {
    lowering.end_statement()?;
    lowering.builder.perform(builtin, arguments);
    lowering.end()
}

/// The file's name, and the letter after it.
fn name_and_option(lowering: &mut Lowering, letters: &[&'static str]) -> Lowered<(Expression, Option<&'static str>)> {
    let name = file_name(lowering)?;
    let option = |lowering: &mut Lowering| {
        letters
            .iter()
            .copied()
            .find(|letter| lowering.take_name(letter))
            .map_or_else(|| lowering.raise(Fault::Syntax), Ok)
    };
    lowering.then(name, |lowering| lowering.after(",", option))
}

fn load(lowering: &mut Lowering, word: &str) -> Lowered<()> {
    let (name, keeps_files) = name_and_option(lowering, &["R"])?;
    let runs = word == "RUN" || keeps_files.is_some();
    lowering.builder.perform(
        &programs::LOAD,
        [name, i64::from(runs).into(), i64::from(keeps_files.is_some()).into(), i64::from(word == "MERGE").into()],
    );
    lowering.end()
}

fn save(lowering: &mut Lowering, image: Expression) -> Lowered<()> {
    let (name, form) = name_and_option(lowering, &["A", "P"])?;
    lowering
        .builder
        .perform(&programs::SAVE, [image, name, TextExpression::constant(form.unwrap_or("").as_bytes()).into()]);
    if form == Some("A") { lowering.end() } else { Ok(()) }
}

/// `CHAIN [MERGE] file[,[line][,ALL][,DELETE range]]`
fn chain(lowering: &mut Lowering, image: Expression) -> Lowered<()> {
    let mut options = if lowering.take("MERGE") { MERGE } else { 0 }
        | if lowering.numbers.single == Real::Single { NATIVE } else { 0 };
    let name = file_name(lowering)?;
    let (mut line, mut deleted) = (None, None);
    while lowering.take(",") {
        if lowering.take_name("ALL") {
            options |= ALL;
        } else if lowering.take("DELETE") {
            deleted = Some(line_range(lowering));
        } else if lowering.word() != "," {
            line = Some(lowering.address().map(|line| lowering.builder.settle(line))?);
        }
    }
    let common: Vec<_> =
        common_names(lowering.survey).iter().map(|(name, species)| lowering.spelling(*species, name)).collect();
    let common = TextExpression::constant(common.join(" ").as_bytes()).into();
    lowering.builder.builtin(
        &programs::CHAIN,
        vec![Some(image), Some(name), Some(i64::from(options).into()), Some(common), line, deleted],
    );
    lowering.end()
}
