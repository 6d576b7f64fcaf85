//! Direct mode. All that has been typed is one program, which is begun at its newest part.

use std::path::Path;

use jiffy_runtime::text::CodePage;
use jiffy_runtime::{Machine, Runtime};

use super::syntax::{Module, StatementKind, type_suffix};
use super::{lex, parse};
use crate::Value;
use crate::dialect::direct::*;
use crate::interp::End;
use crate::program::{FunctionId, Position, Program, Type};
use crate::source::{Source, text};

#[derive(Default)]
pub struct Direct {
    /// The texts that have loaded, each with the procedure that it is, if it is one.
    history: Vec<(Option<String>, String)>,
    /// Where the newest begins in the source.
    newest: u32,
    variables: Variables,
    data_position: usize,
    /// The procedures, with the types of their results.
    signatures: Vec<(String, Option<Type>)>,
}

/// The text by itself, with the complaints about it.
fn parsed(text: &str) -> (Module, Vec<String>) {
    let (mut source, mut problems) = (Source::from_text(typed(), text.into()), Vec::new());
    let tokens = lex::tokens(&mut source, &Runtime::detached().files.folder, &mut problems);
    (parse::module(&tokens, &mut problems), problems.into_iter().map(|problem| problem.message).collect())
}

/// The name of the procedure that is all there is in a text.
fn defined(text: &str) -> Option<String> {
    let (module, _) = parsed(text);
    match (&module.procedures[..], &module.main[..]) {
        ([procedure], []) => Some(procedure.heading.name.base.clone()),
        ([], [only]) if let StatementKind::DefFn { procedure, .. } = &only.kind => {
            Some(procedure.heading.name.spelled())
        }
        _ => None,
    }
}

impl Direct {
    fn load(&mut self, path: &Path, text: String, is_passing: bool, runtime: &Runtime) -> Entered {
        let (name, mut history) = (defined(&text), self.history.clone());
        // A new definition takes the place of the old, above the lines that use it.
        let replaced = history.iter_mut().find(|(other, _)| name.is_some() && *other == name);
        let text = replaced.map_or_else(|| text.clone(), |(_, old)| (*old = text.clone(), String::new()).1);
        let earlier: String = history.iter().flat_map(|(_, text)| [text, "\n"]).collect();
        let loaded = super::load_source(Source::from_text(path, format!("{earlier}{text}")), runtime)?;
        self.newest = earlier.len() as u32;
        history.extend((!is_passing && !text.is_empty()).then_some((name, text)));
        self.history = history;
        let functions = loaded.1.functions.values().skip(1);
        self.signatures =
            functions.map(|function| (function.name.clone(), function.result.map(|result| result.1))).collect();
        Ok(Some(loaded))
    }
}

impl DirectMode for Direct {
    fn is_complete(&self, text: &str) -> bool {
        use StatementKind::*;
        let (module, problems) = parsed(text);
        let depth = module.main.iter().map(|statement| match statement.kind {
            If(_) | For { .. } | While(_) | Do(_) | Select(_) => 1,
            EndIf | Next(_) | Wend | Loop(_) | EndSelect => -1,
            _ => 0,
        });
        let is_open = |problem: &String| problem.contains(" without END ");
        if problems.is_empty() { depth.sum::<i32>() <= 0 } else { !problems.iter().any(is_open) }
    }

    fn enter(&mut self, text: &str, is_passing: bool, runtime: &mut Runtime) -> Entered {
        self.load(typed(), text.into(), is_passing, runtime)
    }

    fn open(&mut self, path: &Path, contents: &[u8], runtime: &mut Runtime) -> Entered {
        self.load(path, text::decode(contents, &runtime.code_page), false, runtime)
    }

    fn begin(&mut self, program: &Program, machine: &mut Machine) -> Position {
        self.variables.give(program, machine);
        machine.runtime.data.position = self.data_position;
        let main = &program.functions[FunctionId::MAIN].code;
        let statements = program.statements.iter().take_while(|statement| statement.start < main.end);
        // The last statement is the end of the program, whatever text it is laid to.
        let statements: Vec<_> = statements.collect();
        let last_old =
            statements[..statements.len() - 1].iter().rposition(|statement| statement.span.start < self.newest);
        statements[last_old.map_or(0, |last| last + 1)].start
    }

    fn finish(&mut self, program: &Program, machine: &mut Machine, _: &End) -> Next {
        self.variables.take(program, machine);
        self.data_position = machine.runtime.data.position;
        successor_or_prompt(&mut machine.runtime)
    }

    fn write_call(&mut self, name: &str, arguments: &[Value], code_page: &CodePage) -> Option<Call> {
        let is_it = |own: &str| {
            [own, own.trim_end_matches(['%', '&', '!', '#', '$'])].iter().any(|own| own.eq_ignore_ascii_case(name))
        };
        let (name, result_type) = self.signatures.iter().find(|(own, _)| is_it(own))?.clone();
        // In brackets, an argument is converted to its parameter's type.
        let list = argument_list(arguments, |number, value| {
            let variable = format!("JIFFYARGUMENT{number}{}", if let Value::Text(_) = value { '$' } else { '#' });
            self.variables.set_value(&variable, value, code_page);
            format!("({variable})")
        });
        let result = result_type.map(|result_type| format!("JIFFYRESULT{}", type_suffix(result_type)));
        let text =
            result.as_ref().map_or_else(|| format!("CALL {name}{list}"), |result| format!("{result} = {name}{list}"));
        Some(Call { text, result })
    }

    fn value_of(&mut self, variable: &str, code_page: &CodePage) -> Option<Value> {
        self.variables.value(variable, |bytes| code_page.decode(bytes))
    }
}
