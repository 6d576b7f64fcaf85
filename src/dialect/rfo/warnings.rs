//! The traps that the manual warns of.

use rustc_hash::FxHashSet;

use super::outline::{INTERRUPTS, LABEL, Outline, RESUMES};
use super::scanner::Name;
use crate::source::Diagnostic;

pub fn find(outline: &Outline) -> Vec<Diagnostic> {
    let (mut warnings, mut in_functions) = (Vec::new(), FxHashSet::default());
    let warn = |index: usize, message: String, note: &str| {
        Diagnostic::new(message, outline.statements[index].span).with_note(note)
    };
    for definition in (0..outline.words.len()).filter(|&index| outline.words[index] == "fn.def") {
        let mut open_loops = 0;
        in_functions.extend(variables(outline, definition));
        for index in (definition + 1..outline.words.len())
            .take_while(|&index| !["fn.end", "fn.def"].contains(&outline.words[index]))
        {
            in_functions.extend(variables(outline, index));
            match outline.words[index] {
                "for" | "while" | "do" => open_loops += 1,
                "next" | "repeat" | "until" => open_loops -= 1,
                "fn.rtn" if open_loops > 0 => warnings.push(warn(
                    index,
                    "FN.RTN inside a loop leaves the loop open".into(),
                    "a loop of the caller would then jump back into this one; break out of it first",
                )),
                _ => {}
            }
        }
    }

    for &label in INTERRUPTS.iter().filter_map(|name| outline.labels.get(*name)) {
        let ends = |word: &str| word == LABEL || RESUMES.iter().any(|(resume, _)| *resume == word);
        for index in (label + 1..outline.words.len()).take_while(|&index| !ends(outline.words[index])) {
            for Name(name) in variables(outline, index).into_iter().filter(|name| in_functions.remove(name)) {
                warnings.push(warn(
                    index,
                    format!("the interrupt routine's `{name}` is also a variable of a function"),
                    "an interrupt routine sees and changes the variables of every active call",
                ));
            }
        }
    }
    warnings
}

/// The names in a statement that are not those of functions or labels.
fn variables(outline: &Outline, index: usize) -> Vec<Name<'_>> {
    let (mut scanner, mut names) = (outline.scanner(index), Vec::new());
    scanner.stop_word = (outline.words[index] == "for").then_some("to");
    while let Some(first) =
        scanner.rest().chars().next().filter(|_| !["goto", "gosub", LABEL].contains(&outline.words[index]))
    {
        if let Some(name) = scanner.name() {
            names.extend(Some(name).filter(|_| !scanner.sees("(")));
        } else if scanner.literal().is_none() && scanner.number().is_none() {
            scanner.take(first.encode_utf8(&mut [0; 4]));
        }
    }
    names
}
