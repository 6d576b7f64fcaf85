//! Direct mode. Each text is loaded after the earlier ones that define something, and is begun at once. Its scalars
//! are in cells, and pass to the next as they would to a chained program.

use std::path::{Path, PathBuf};

use jiffy_runtime::text::CodePage;
use jiffy_runtime::{Machine, Runtime};

use super::library::process::{Bequest, Process};
use super::library::{self, shown};
use super::listing::{Listing, Name, is_routine};
use super::loading;
use crate::Value;
use crate::dialect::Refusal;
use crate::dialect::direct::*;
use crate::interp::End;
use crate::program::{FunctionId, Kind, Position, Program};
use crate::source::{Diagnostic, Source, text};

#[derive(Default)]
pub struct Direct {
    /// Each with the routines that it defines.
    history: Vec<(PathBuf, String, Vec<Name>)>,
    arrays: Variables,
    bequest: Bequest,
}

fn alone(text: &str) -> Listing {
    let mut listing = Listing::default();
    // Loading it with the rest finds the same fault.
    let _ = listing.add_program(text);
    listing
}

impl Direct {
    fn load(&mut self, path: &Path, text: String, runtime: &mut Runtime) -> Entered {
        let own = alone(&text);
        let mut history = self.history.clone();
        history.retain(|(.., routines)| !routines.iter().any(|name| own.definitions.contains_key(name)));
        history.push((path.into(), text, own.definitions.keys().cloned().collect()));

        let (mut source, mut listing) = (Source::from_text(&history[0].0, history[0].1.clone()), Listing::default());
        let mut added = listing.add_program(&history[0].1);
        listing.typed_start = Some(0);
        for (path, text, _) in &history[1..] {
            listing.typed_start = Some(listing.statements.len());
            added = added.and_then(|()| listing.add_library(text, source.add_text(path, text.clone()).start));
        }
        if let Err((message, span)) = added {
            return Err(Refusal::new(source, Diagnostic::new(message, span)));
        }
        history.pop_if(|_| own.definitions.is_empty() && own.data.is_empty());
        self.history = history;
        runtime.forget_program();
        let arrays = self.arrays.0.iter().map(|kept| Name::from(&*kept.name));
        listing.known_arrays = arrays.collect();
        Ok(Some((source, loading::lower(listing, self.bequest.clone(), path))))
    }

    fn set(&mut self, name: &str, value: library::Value) {
        self.bequest.exports.retain(|(other, _)| **other != *name);
        self.bequest.exports.push((name.into(), value));
    }
}

impl DirectMode for Direct {
    fn is_complete(&self, text: &str) -> bool {
        let listing = alone(text);
        let mut depth = 0;
        for (index, statement) in listing.statements.iter().enumerate() {
            depth += match statement.word() {
                "FOR" | "WHILE" | "REPEAT" | "DEF" => 1,
                "IF" => i32::from(listing.is_block_if(index)),
                "NEXT" | "ENDWHILE" | "UNTIL" | "ENDIF" => -1,
                // Within a block it is only an early way out.
                "=" | "ENDPROC" => -i32::from(depth == 1 && !statement.is_in_branch),
                _ => 0,
            };
        }
        depth <= 0
    }

    fn enter(&mut self, text: &str, _: bool, runtime: &mut Runtime) -> Entered {
        self.load(typed(), text.into(), runtime)
    }

    fn open(&mut self, path: &Path, contents: &[u8], runtime: &mut Runtime) -> Entered {
        self.load(path, text::decode(contents, &runtime.code_page), runtime)
    }

    fn begin(&mut self, program: &Program, machine: &mut Machine) -> Position {
        self.arrays.give(program, machine);
        program.functions[FunctionId::MAIN].code.start
    }

    fn finish(&mut self, program: &Program, machine: &mut Machine, _: &End) -> Next {
        self.arrays.take(program, machine);
        self.arrays.0.retain(|kept| matches!(kept.kind, Kind::Array(_)) && kept.is_allocated());
        self.bequest = machine.runtime.own::<Process>().all_globals(&machine.memory);
        successor_or_prompt(&mut machine.runtime)
    }

    fn write_call(&mut self, name: &str, arguments: &[Value], _: &CodePage) -> Option<Call> {
        is_routine(name).then_some(())?;
        let list = argument_list(arguments, |number, value| {
            let (suffix, value) = match value {
                Value::Integer(number) => ("", library::Value::Integer(*number)),
                Value::Float(number) => ("#", library::Value::Real(*number)),
                Value::Text(text) => ("$", library::Value::Text(text.clone().into())),
            };
            let variable = format!("jiffy_argument{number}{suffix}");
            self.set(&variable, value);
            variable
        });
        let suffix = &name[name.trim_end_matches(['$', '#']).len()..];
        let result = name.starts_with("FN").then(|| format!("jiffy_result{suffix}"));
        Some(Call {
            text: format!("{}{name}{list}", result.as_ref().map_or(String::new(), |result| format!("{result} = "))),
            result,
        })
    }

    fn value_of(&mut self, variable: &str, _: &CodePage) -> Option<Value> {
        Some(match &self.bequest.exports.iter().find(|(name, _)| **name == *variable)?.1 {
            library::Value::Integer(number) => Value::Integer(*number),
            library::Value::Real(number) => Value::Float(*number),
            library::Value::Text(text) => Value::Text(shown(text).into()),
        })
    }
}
