//! `jiffy check`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::arguments::{Format, Options};
use super::{ProgramFile, Status, complain, host, print, tell};
use crate::dialect::Refusal;
use crate::session::refusal_note;
use crate::source::{Diagnostic, Source, escaped};

/// Of a file's errors or warnings, no more than this are shown.
const MOST_SHOWN: usize = 200;

pub fn run(paths: &[PathBuf], format: Format, options: &Options) -> Result<(), Status> {
    let (mut worst, mut entries) = (Status::Ended, Vec::new());
    for path in paths {
        worst = worst.max(
            check(path, options, (format == Format::Json).then_some(&mut entries)).unwrap_or_else(|status| status),
        );
    }
    if format == Format::Json {
        print(&format!("{:#}\n", Value::Array(entries)))?;
    }
    if worst == Status::Ended { Ok(()) } else { Err(worst) }
}

/// The problems go to `entries` if there are such, and otherwise to standard error.
fn check(path: &Path, options: &Options, entries: Option<&mut Vec<Value>>) -> Result<Status, Status> {
    let file = ProgramFile::read(path, options).map_err(|message| complain(&message))?;
    let mut runtime = host::runtime(options, Some(path))?;
    let (source, mut problems, is_refused) =
        match file.dialect.load(path, &file.contents, options.math, true, &mut runtime) {
            Ok((source, program)) => (source, program.warnings, false),
            Err(Refusal { source, problems }) => (source, problems, true),
        };
    if !is_refused {
        // A statement may have been lowered several times.
        problems.sort_by(|first, second| (first.span.start, &first.message).cmp(&(second.span.start, &second.message)));
        problems.dedup();
    }
    problems.truncate(MOST_SHOWN);
    problems
        .iter_mut()
        .take(1)
        .for_each(|first| first.notes.extend(refusal_note(&runtime).into_iter().chain(file.doubt())));

    if entries.is_none() && !is_refused {
        runtime.code_page.take_warnings().iter().for_each(|note| tell(&format!("note: {}", escaped(note))));
    }
    match entries {
        Some(entries) => entries.extend(problems.iter().map(|problem| entry(problem, &source, is_refused))),
        None if is_refused => problems.iter().for_each(|problem| tell(&problem.render(&source))),
        None => problems.iter().for_each(|problem| tell(&problem.render_warning(&source))),
    }
    Ok(if is_refused { Status::BasicError } else { Status::Ended })
}

fn entry(problem: &Diagnostic, source: &Source, is_error: bool) -> Value {
    let [before, marked, _] = source.around(problem.span).map(|part| part.chars().count());
    json!({
        "file": source.file_at(problem.span).path.to_string_lossy(),
        "line": source.line(problem.span),
        "column": before + 1,
        "end_column": before + marked + 1,
        "severity": if is_error { "error" } else { "warning" },
        "message": problem.message,
        "notes": problem.notes,
    })
}
