//! Direct mode. A function exists once its definition has run, so each text is run after all those that were typed.

use std::path::Path;

use jiffy_runtime::text::CodePage;
use jiffy_runtime::{Machine, Runtime};

use super::library::{self, text};
use super::listing;
use super::outline::Outline;
use crate::Value;
use crate::dialect::direct::*;
use crate::interp::End;
use crate::program::{FunctionId, Position, Program, Type};
use crate::source::Source;

#[derive(Default)]
pub struct Direct {
    /// The text of each function, with its name.
    definitions: Vec<(String, String)>,
    variables: Variables,
}

fn outline(text: &str) -> Option<Outline> {
    Outline::new(listing::read(&mut Source::from_text(typed(), text.into()), &Runtime::detached().files.folder)).ok()
}

fn definitions(text: &str) -> Vec<(String, String)> {
    let Some(outline) = outline(text) else { return Vec::new() };
    let starts = outline.definitions.iter().flat_map(|(name, starts)| starts.iter().map(move |&start| (start, name)));
    let mut starts: Vec<_> = starts.collect();
    starts.sort();
    let definition = |(start, name): (usize, &String)| {
        let end = (start..outline.words.len()).find(|&index| outline.words[index] == "fn.end")?;
        let [first, last] = [start, end].map(|index| outline.statements[index].span);
        Some((name.clone(), text.get(first.start as usize..last.end as usize)?.into()))
    };
    starts.into_iter().filter_map(definition).collect()
}

impl Direct {
    fn load(&mut self, path: &Path, text: &str, runtime: &mut Runtime) -> Entered {
        if outline(text).is_some_and(|outline| outline.statements.is_empty()) {
            return Ok(None);
        }
        let new = definitions(text);
        let mut kept = self.definitions.clone();
        kept.retain(|(name, _)| new.iter().all(|(other, _)| other != name));
        let earlier: String = kept.iter().flat_map(|(_, text)| [text, "\n"]).collect();
        let (source, program) = super::load_source(Source::from_text(path, earlier + text), runtime, false)?;
        self.definitions = [kept, new].concat();
        runtime.forget_program();
        Ok(Some((source, Program { conclude: library::suspend, ..program })))
    }
}

impl DirectMode for Direct {
    fn is_complete(&self, text: &str) -> bool {
        let Some(outline) = outline(text) else { return true };
        let depth = outline.words.iter().map(|word| match *word {
            "for" | "while" | "do" | "sw.begin" | "fn.def" => 1,
            "next" | "repeat" | "until" | "sw.end" | "fn.end" => -1,
            _ => 0,
        });
        let is_in_remark = text.lines().filter(|line| line.trim_start().starts_with("!!")).count() % 2 == 1;
        depth.sum::<i64>() + outline.depth(outline.words.len()) <= 0 && !is_in_remark && !text.trim_end().ends_with('~')
    }

    fn enter(&mut self, text: &str, _: bool, runtime: &mut Runtime) -> Entered {
        self.load(typed(), text, runtime)
    }

    fn open(&mut self, path: &Path, contents: &[u8], runtime: &mut Runtime) -> Entered {
        self.load(path, &crate::source::text::decode(contents, &runtime.code_page), runtime)
    }

    fn begin(&mut self, program: &Program, machine: &mut Machine) -> Position {
        self.variables.give(program, machine);
        program.functions[FunctionId::MAIN].code.start
    }

    fn finish(&mut self, program: &Program, machine: &mut Machine, _: &End) -> Next {
        self.variables.take(program, machine);
        successor_or_prompt(&mut machine.runtime)
    }

    fn write_call(&mut self, name: &str, arguments: &[Value], code_page: &CodePage) -> Option<Call> {
        self.definitions.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?;
        let list = argument_list(arguments, |number, value| {
            let variable = format!("jiffy_argument{number}{}", if let Value::Text(_) = value { "$" } else { "" });
            match value {
                Value::Text(value) => self.variables.set(&variable, Type::Text, text::encode(value)),
                number => self.variables.set_value(&variable, number, code_page),
            }
            variable
        });
        let result = format!("jiffy_result{}", if name.ends_with('$') { "$" } else { "" });
        Some(Call {
            text: format!("{result} = {name}{}", if list.is_empty() { "()" } else { &list }),
            result: Some(result),
        })
    }

    fn value_of(&mut self, variable: &str, _: &CodePage) -> Option<Value> {
        self.variables.value(variable, text::decode)
    }
}
