//! What a call of each function can change, the calls that it makes included.
//!
//! Handlers need no thought here: before one runs, all native code has left.

use entity::PrimaryMap;
use rustc_hash::FxHashSet;

use crate::program::builtin::Body;
use crate::program::visit::Access;
use crate::program::*;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Effects {
    /// The offsets of the numeric globals.
    pub globals: FxHashSet<u32>,
    /// Whatever its numeric reference parameters stand for.
    pub references: bool,
    pub fields: bool,
    pub elements: bool,
    pub array_headers: bool,
    /// Whether those may be of arrays other than its own.
    pub replaces_arrays: bool,
    pub texts: bool,
    /// Any variable that has been exposed to a built-in.
    pub exposed: bool,
    /// Whether it has strings or arrays in its frames, and so must be told where those begin.
    pub has_stores: bool,
}

impl Effects {
    fn write(&mut self, store: Store, place: &Place) {
        match (store, place) {
            (Store::Texts, _) => self.texts = true,
            (Store::Arrays, Place::Variable(Slot { local: true, .. })) => self.array_headers = true,
            (Store::Arrays, _) => (self.array_headers, self.replaces_arrays) = (true, true),
            (_, Place::Element(_)) => self.elements = true,
            (_, Place::Indirect { .. } | Place::Located(_)) => self.references = true,
            (_, Place::Field { .. }) => self.fields = true,
            (_, Place::Variable(slot)) if slot.local => {}
            (_, Place::Variable(slot)) => _ = self.globals.insert(slot.index),
        }
    }

    /// Adds a call. What the callee's references stand for is known here.
    fn include(&mut self, callee: &Effects, arguments: &[Argument]) {
        self.globals.extend(&callee.globals);
        self.fields |= callee.fields || callee.references;
        self.elements |= callee.elements;
        self.array_headers |= callee.array_headers;
        self.replaces_arrays |= callee.replaces_arrays;
        self.texts |= callee.texts;
        self.exposed |= callee.exposed;
        self.has_stores |= callee.has_stores;
        for argument in arguments.iter().filter(|_| callee.references) {
            if let Argument::Reference(Store::Numbers, place) = argument {
                self.write(Store::Numbers, place);
            }
        }
    }
}

pub fn summarise(program: &Program) -> PrimaryMap<FunctionId, Effects> {
    let mut summaries: PrimaryMap<_, _> =
        program.functions.values().map(|function| own_effects(program, function)).collect();
    let mut callers: PrimaryMap<FunctionId, Vec<_>> = program.functions.keys().map(|_| Vec::new()).collect();
    for (caller, function) in program.functions.iter() {
        for position in function.positions() {
            if let Instruction::Call { function, arguments, .. } = &program.instructions[position]
                && !program.is_reflective(*function)
            {
                callers[*function].push((caller, arguments));
            }
        }
    }

    let mut pending: Vec<_> = program.functions.keys().collect();
    while let Some(callee) = pending.pop() {
        let effects: Effects = Effects::clone(&summaries[callee]);
        for &(caller, arguments) in &callers[callee] {
            let summary: &mut Effects = &mut summaries[caller];
            let before = summary.weight();
            summary.include(&effects, arguments);
            if summary.weight() != before && !pending.contains(&caller) {
                pending.push(caller);
            }
        }
    }
    summaries
}

impl Effects {
    /// Grows whenever anything is added.
    fn weight(&self) -> usize {
        let flags = [
            self.references,
            self.fields,
            self.elements,
            self.array_headers,
            self.replaces_arrays,
            self.texts,
            self.exposed,
            self.has_stores,
        ];
        self.globals.len() + flags.into_iter().filter(|&flag| flag).count()
    }
}

fn own_effects(program: &Program, function: &Function) -> Effects {
    let size = function.frame.size;
    let (texts, array_headers) = (size.texts > 0, size.arrays > 0);
    let mut effects = Effects { texts, array_headers, has_stores: texts || array_headers, ..Effects::default() };
    for instruction in function.positions().map(|position| &program.instructions[position]) {
        instruction.visit_places(&mut |store, place, access| {
            if access == Access::Write {
                effects.write(store, place);
            }
        });
        match instruction {
            Instruction::Builtin { call, .. } => effects.exposed |= matches!(call.builtin.body, Body::System(_)),
            Instruction::SetBytes { .. } | Instruction::Overwrite(_) => effects.fields = true,
            _ => {}
        }
    }
    effects
}
