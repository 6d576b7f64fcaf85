//! Makes the program, and adds to it at run time: `LIBRARY` and `EVAL`. `CHAIN` is here too.

use std::path::Path;

use jiffy_runtime::memory::Extent;
use jiffy_runtime::{Fault, Machine, Outcome, fail, require};

use super::cells::{Cells, Contents};
use super::errors;
use super::facts::Facts;
use super::library::process::{self, Addition, Bequest, Process};
use super::library::{Value, presets};
use super::listing::Listing;
use super::lowering::*;
use crate::source::Source;

/// The globals that added code may have: its arrays. Its scalars are all in cells.
const ROOM: Extent = Extent { bytes: 64, texts: 0, arrays: 1024 };

pub fn lower(listing: Listing, bequest: Bequest, path: &Path) -> Program {
    let presets = presets(path);
    let mut first = Lowering::new(listing, None, bequest.restricted.clone());
    first.seen.arrays.extend(first.listing.known_arrays.iter().cloned());
    first.whole_program(&presets, &bequest);
    let mut facts = Facts::new(&first.seen, first.recovery.catches());
    if first.listing.mentions(&["CHAIN"]) {
        // Only a cell can be marked for export.
        let marked = first.listing.statements.iter().filter(|statement| statement.word() == "GLOBAL");
        facts.dynamic.extend(
            marked
                .filter_map(|statement| statement.tokens.get(1)?.name())
                .chain(bequest.exports.iter().map(|(name, _)| name.clone())),
        );
    }

    let mut lowering = Lowering::new(first.listing, Some(facts), bequest.restricted.clone());
    lowering.seen.arrays = first.seen.arrays;
    lowering.whole_program(&presets, &bequest);
    if lowering.is_extensible {
        lowering.stack();
        lowering.builder.reserve_globals(ROOM);
    }
    let process = Process::new(lowering.names.clone(), lowering.cells, lowering.listing.data.clone(), bequest);
    let program = lowering.builder.finish(errors::RULES, Box::new(move |machine| process.clone().begin(machine)));
    let error_entry = lowering.recovery.entry;
    let extend: Extend = Box::new(move |program, source, machine| lowering.extend(program, source, machine));
    Program { conclude: process::conclude, extend: Some(extend), error_entry, ..program }
}

impl Lowering {
    fn whole_program(&mut self, presets: &[(&str, Value)], bequest: &Bequest) {
        let dynamic: Vec<_> = self.facts.iter().flat_map(|facts| &facts.dynamic).collect();
        if self.reflects || !dynamic.is_empty() {
            let contents = if self.tokenised.iter().any(|name| self.reflects || dynamic.contains(&name)) {
                Contents::TokenisedTexts
            } else if self.reflects || dynamic.iter().any(|name| type_of(name) == Type::Text) {
                Contents::Texts
            } else {
                Contents::Numbers
            };
            self.cells = Some(Cells::new(&mut self.builder, contents));
        }
        self.begin_version(Routine::MAIN, FunctionId::MAIN);
        let mentioned: rustc_hash::FxHashSet<_> = self
            .listing
            .statements
            .iter()
            .flat_map(|statement| statement.tokens.iter().filter_map(Token::name))
            .collect();
        for (name, value) in
            presets.iter().filter(|(name, _)| self.reflects || mentioned.contains(*name)).collect::<Vec<_>>()
        {
            let value =
                if *name == "ARGS$" { self.builder.evaluate(&process::ARGUMENTS, []).into() } else { value.into() };
            let _ = self.store_marked(&(*name).into(), Access::Global, value, false);
        }
        for (name, value) in &bequest.exports {
            let _ = self.store_marked(name, Access::Global, value.into(), self.listing.typed_start.is_none());
        }
        self.set_datasets();
        self.lower_body();
        self.lower_pending();
        self.lower_recovery();
    }

    fn set_datasets(&mut self) {
        for (name, offset) in self.listing.datasets.clone() {
            let _ = self.store(&name, Access::Global, Expression::from(offset as i64));
        }
    }

    /// Waits for whatever the step before has asked for, and calls the function that that gives, if any.
    fn run_addition(&mut self, frame: Frame) {
        self.builder.emit(Instruction::Pause);
        self.builder.perform(&process::REQUIRE_LOADED, []);
        let entry = self.builder.evaluate(&process::ENTRY, []).into_int();
        self.when(entry.clone().is(Relation::Less, 0), false, |this| {
            this.builder.emit(Instruction::CallNumbered(entry))
        });
        if frame == Frame::Eval {
            self.builder.perform(&process::END_EVAL, []);
        }
        self.after_call(frame);
    }

    pub fn eval(&mut self) -> Lowered<()> {
        let code =
            self.statement_arguments(&[Type::Text], 1).map(|mut arguments| self.builder.settle(arguments.remove(0)))?;
        self.store(&"ERR".into(), Access::Global, Expression::from(0))?;
        self.store(&"ERR$".into(), Access::Global, text(""))?;
        self.builder.perform(&process::BEGIN_EVAL, [code, (self.index as i64).into()]);
        self.run_addition(Frame::Eval);
        Ok(())
    }

    pub fn library(&mut self) -> Lowered<()> {
        let path = self.statement_arguments(&[Type::Text], 1)?.remove(0);
        self.builder.perform(&process::LOAD_LIBRARY, [path]);
        self.run_addition(Frame::Procedure);
        Ok(())
    }

    /// A background program runs to its end at once, like any other.
    pub fn chain(&mut self) -> Lowered<()> {
        let arguments: Vec<_> =
            self.listed(&[Type::Text, INTEGER], 1)?.into_iter().map(|argument| self.builder.settle(argument)).collect();
        if self.take("MEMORY") && !["SMALL", "MEDIUM", "LARGE", "HUGE"].iter().any(|size| self.take(size)) {
            return self.fail("Syntax error: expected SMALL, MEDIUM, LARGE or HUGE");
        }
        self.end_of_statement()?;
        self.builder.perform(&process::CHAIN, [arguments[0].clone()]);
        self.builder.emit(Instruction::Pause);
        Ok(())
    }

    fn extend(&mut self, program: &mut Program, source: &mut Source, machine: &mut Machine) -> Outcome<()> {
        let code_page = machine.runtime.code_page.clone();
        let process = machine.runtime.own::<Process>();
        self.is_addition = true;
        match process.addition.take() {
            Some(Addition::Eval(text)) => self.add_eval(text, program, process),
            Some(Addition::Library(file)) => {
                self.evals.keep_last();
                let (added, mut listing) = (source.add(&file.path, &file.contents, &code_page), self.listing.clone());
                listing.datasets.clear();
                if let Err((message, _)) = listing.add_library(&added.text, added.start) {
                    process.complaint = Some(message);
                    return Ok(());
                }
                let before = std::mem::replace(&mut self.listing, listing);
                process.data.extend_from_slice(&self.listing.data[before.data.len()..]);
                let mut names: Vec<_> = self
                    .listing
                    .definitions
                    .keys()
                    .filter(|name| !before.definitions.contains_key(*name))
                    .cloned()
                    .collect();
                names.sort();
                for name in names {
                    let types =
                        self.listing.definitions[&name].parameters.iter().map(|parameter| type_of(parameter)).collect();
                    process.routines.insert(name.clone(), (self.relay(&name), types));
                }
                let constructor = format!("PROC{}", file.path.file_stem().unwrap_or_default().to_string_lossy());
                process.entry = Some(self.library_entry(&constructor));
                process.libraries.extend(process.entry.map(|entry| (file.path, entry)));
            }
            None => return fail(Fault::Syntax),
        }
        self.lower_pending();
        require(self.builder.has_room_for_globals(), Fault::OutOfMemory)?;
        self.builder.extend(program);
        Ok(())
    }

    /// A function that sets a library's datasets and calls its constructor.
    fn library_entry(&mut self, constructor: &str) -> FunctionId {
        let (entry, ..) = self.builder.function("LIBRARY", &[], None, true);
        self.begin_version(Routine { frame: Frame::Procedure, start: self.listing.statements.len() - 1 }, entry);
        self.set_datasets();
        if let Some((routine, _)) = self.defined(constructor).filter(|(_, definition)| definition.parameters.is_empty())
        {
            let function = self.function_of(routine, constructor, &[]);
            self.builder.call(function, Vec::new());
        }
        self.builder.emit(Instruction::Return);
        entry
    }
}
