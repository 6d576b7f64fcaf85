//! Facts about the typed program that building and optimising SSA rely on.

mod effects;
mod liveness;

use std::cell::OnceCell;

pub use effects::Effects;
use entity::{EntityRef, PrimaryMap, SecondaryMap};
use jiffy_runtime::memory::Array;
pub use liveness::Liveness;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::builtin::Body;
use crate::program::visit::Access;
use crate::program::*;

/// A numeric variable: a global, or a local of the function given.
pub type VariableKey = (Option<FunctionId>, u32);

pub struct Analysis<'a> {
    pub program: &'a Program,
    pub effects: PrimaryMap<FunctionId, Effects>,
    /// The variables that are ever passed by reference.
    pub lent: FxHashSet<VariableKey>,
    /// The variables that a built-in may read or write at any time. They stay in memory.
    pub exposed: FxHashSet<VariableKey>,
    /// The type of each global that fits a register, by its offset.
    pub global_scalars: FxHashMap<u32, Type>,
    pub fixed_arrays: FxHashMap<u32, &'a FixedArray>,
    /// How many backward jumps pass over each instruction, counting those to one target once.
    pub loop_depth: SecondaryMap<Position, u8>,
    /// The last jump back to each loop head.
    pub loop_ends: FxHashMap<Position, Position>,
    /// How many calls or `GOSUB`s go to each position.
    pub callers: FxHashMap<Position, u32>,
    liveness: PrimaryMap<FunctionId, OnceCell<Liveness>>,
}

pub fn variable_key(function: FunctionId, slot: Slot) -> VariableKey {
    (slot.local.then_some(function), slot.index)
}

impl<'a> Analysis<'a> {
    pub fn new(program: &'a Program) -> Analysis<'a> {
        let (mut lent, mut exposed, mut exposes_parameter) = (FxHashSet::default(), FxHashSet::default(), false);
        let (mut callers, mut loop_ends) = (FxHashMap::default(), FxHashMap::default());
        for (function, position) in
            program.functions.iter().flat_map(|(id, function)| function.positions().map(move |at| (id, at)))
        {
            let instruction = &program.instructions[position];
            instruction.visit_places(&mut |store, place, access| match (store, place, access) {
                (Store::Numbers, Place::Variable(slot), Access::Lend) => _ = lent.insert(variable_key(function, *slot)),
                (Store::Numbers, Place::Variable(slot), Access::Expose) => {
                    _ = exposed.insert(variable_key(function, *slot))
                }
                (Store::Numbers, Place::Indirect { .. }, Access::Expose) => exposes_parameter = true,
                _ => {}
            });
            match instruction {
                Instruction::Call { function, .. } => {
                    *callers.entry(program.functions[*function].code.start).or_default() += 1
                }
                Instruction::Gosub(target) => *callers.entry(*target).or_default() += 1,
                _ => loop_ends.extend(
                    instruction
                        .successors(position)
                        .into_iter()
                        .filter(|&head| head <= position)
                        .map(|head| (head, position)),
                ),
            }
        }
        if exposes_parameter {
            exposed.extend(&lent);
        }

        let mut changes = vec![0i32; program.instructions.len() + 1];
        for (head, end) in &loop_ends {
            changes[head.index()] += 1;
            changes[end.index() + 1] -= 1;
        }
        let (mut loop_depth, mut depth) = (SecondaryMap::new(), 0);
        for position in program.instructions.keys() {
            depth += changes[position.index()];
            loop_depth[position] = depth.min(u8::MAX.into()) as u8;
        }

        let scalars = program
            .globals
            .variables
            .iter()
            .filter_map(|variable| Some((variable.slot.index, variable.kind.scalar_type()?)));
        Analysis {
            program,
            effects: effects::summarise(program),
            lent,
            exposed,
            global_scalars: scalars.collect(),
            fixed_arrays: program.fixed_arrays.iter().map(|array| (array.index, array)).collect(),
            loop_depth,
            loop_ends,
            callers,
            liveness: program.functions.keys().map(|_| OnceCell::new()).collect(),
        }
    }

    pub fn liveness(&self, function: FunctionId) -> &Liveness {
        self.liveness[function].get_or_init(|| Liveness::new(self.program, function))
    }

    pub fn fixed_array(&self, array: ArrayName) -> Option<&'a FixedArray> {
        let ArrayName::Variable(Slot { local: false, index }) = array else { return None };
        self.fixed_arrays.get(&index).copied()
    }

    /// Why only the interpreter can run an instruction, if that is so.
    pub fn needs_interpreter(&self, instruction: &Instruction) -> Option<&'static str> {
        let mut reason = match instruction {
            Instruction::Resume(_) => Some("it resumes after an error"),
            Instruction::Call { function, .. } if self.program.is_reflective(*function) => {
                Some("the code that follows finds its variables by name")
            }
            Instruction::LookUp(_) | Instruction::OpenScope => Some("it finds a variable by name"),
            Instruction::CallNumbered(_) | Instruction::Pause => Some("it runs code that is loaded at run time"),
            Instruction::Clear | Instruction::Restart(_) => Some("it resets all variables"),
            Instruction::Builtin { call, .. } if let Body::Reflective(_) = call.builtin.body => {
                Some("it may change any variable")
            }
            _ => None,
        };
        instruction.visit_places(&mut |store, place, access| match (store, place, access) {
            (_, Place::Element(element), _)
                if element.subscripts.len() > Array::LEADING_BOUNDS && self.fixed_array(element.array).is_none() =>
            {
                reason = Some("it uses a dynamic array of very many dimensions");
            }
            // Such an address must be withdrawn when the call ends, which only the interpreter does.
            (Store::Numbers, Place::Variable(Slot { local: true, .. }) | Place::Indirect { .. }, Access::Expose) => {
                reason = Some("it takes the address of a local variable");
            }
            _ => {}
        });
        reason
    }
}
