//! Decides where each numeric variable of a unit is kept.
//!
//! Holding a variable only in a register makes every exit save it. That is cheap for the few locals of a small
//! function, but a main program has hundreds of variables and thousands of exits. So globals are written through,
//! but for the busiest few: each assignment also stores, which is off the critical path, and exits need do nothing.

use entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::plan::{Action, ActivationId, Plan, ROOT};
use crate::program::visit::Access;
use crate::program::*;
use crate::ssa::Scalar;
use crate::ssa::analysis::{Analysis, VariableKey, variable_key};

/// A function with more locals than this writes them through.
const DEFERRED_LOCALS: usize = 24;
/// How many written-through variables are also kept in SSA values: those used most.
const CACHED_VARIABLES: usize = 32;

/// How many of the globals that a loop assigns most are not written through, and the same times the unit's steps.
const DEFERRED_GLOBALS: usize = 12;
const SAVES_PER_UNIT: usize = 4000;

/// Whether an instruction may read globals where the unit cannot see it.
pub fn reads_globals(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Builtin { call, .. } => matches!(call.builtin.body, builtin::Body::System(_)),
        other => matches!(other, Instruction::Call { .. }),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(u32);
entity_impl!(VariableId, "variable");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keeping {
    /// Loaded at each use.
    Memory,
    /// Stored at each assignment, but read from its SSA value.
    Cached,
    /// Stored only by exits, and before it is passed by reference.
    Deferred,
}

pub struct Home {
    /// A local's offset counts from the unit's frame.
    pub slot: Slot,
    pub scalar: Scalar,
    pub keeping: Keeping,
    /// Whether the unit may assign to it.
    pub changes: bool,
    pub key: VariableKey,
    pub is_temporary: bool,
    /// Whether it is a local of the unit's own call.
    pub is_root: bool,
    /// How often it is likely to be used, and to be assigned.
    weight: u64,
    write_weight: u64,
}

#[derive(Default)]
pub struct Variables {
    pub homes: PrimaryMap<VariableId, Home>,
    /// The cached and the deferred globals.
    pub cached_globals: Vec<VariableId>,
    /// The locals of each call, in the order of its function's liveness.
    pub locals: PrimaryMap<ActivationId, Vec<VariableId>>,
    /// The variables that the reference parameters of an inlined call stand for, by the parameter's offset.
    pub bindings: PrimaryMap<ActivationId, Vec<(u32, VariableId)>>,
    globals: FxHashMap<u32, VariableId>,
    local_ids: FxHashMap<(ActivationId, u32), VariableId>,
}

impl Variables {
    pub fn new(analysis: &Analysis, plan: &Plan, enters_by_call: bool) -> Variables {
        let (mut variables, mut call_weight) = (Variables::default(), 0);
        for id in plan.activations.keys() {
            variables.add_activation(analysis, plan, id, enters_by_call || id != ROOT);
        }

        for step in plan.steps.values().filter(|step| !matches!(step.action, Action::Leave(_) | Action::Pop)) {
            let (activation, instruction) =
                (plan.contexts[step.context].activation, &analysis.program.instructions[step.position]);
            let weight = 1 << (3 * plan.loop_depth(analysis, step.context, step.position).min(8));
            let mut count = |store, place: &Place, access| {
                if store == Store::Numbers
                    && let Some(variable) = variables.declare(analysis, activation, place)
                {
                    variables.homes[variable].weight += weight;
                    variables.homes[variable].write_weight += if access == Access::Read { 0 } else { weight };
                    variables.homes[variable].changes |= access != Access::Read;
                }
            };
            if step.action == Action::Run && reads_globals(instruction) {
                call_weight += weight;
            }
            instruction.visit_places(&mut count);
            if let Some((slot, result_type)) = analysis.program.result_of(instruction) {
                count(result_type.store(), &Place::Variable(slot), Access::Write);
            }
        }

        let mut cached: Vec<_> =
            variables.homes.iter().filter(|(_, home)| home.keeping == Keeping::Cached).map(|(id, _)| id).collect();
        cached.sort_by_key(|&id| std::cmp::Reverse(variables.homes[id].weight));
        for id in cached.split_off(cached.len().min(CACHED_VARIABLES)) {
            variables.homes[id].keeping = Keeping::Memory;
        }
        cached.retain(|&id| !variables.homes[id].slot.local);

        // In a call, a reference could stand for a global.
        let is_private =
            |home: &Home| plan.activations[ROOT].function == FunctionId::MAIN || !analysis.lent.contains(&home.key);
        let mut busiest: Vec<_> = cached
            .iter()
            .copied()
            .filter(|&id| is_private(&variables.homes[id]) && variables.homes[id].write_weight > 2 * call_weight + 1)
            .collect();
        busiest.sort_by_key(|&id| std::cmp::Reverse(variables.homes[id].write_weight));
        for id in busiest.into_iter().take(if enters_by_call {
            0
        } else {
            DEFERRED_GLOBALS.min(SAVES_PER_UNIT / plan.steps.len())
        }) {
            variables.homes[id].keeping = Keeping::Deferred;
        }
        Variables { cached_globals: cached, ..variables }
    }

    fn add_activation(&mut self, analysis: &Analysis, plan: &Plan, id: ActivationId, is_new_frame: bool) {
        let activation = &plan.activations[id];
        let declared = &analysis.liveness(activation.function).variables;
        let is_small = declared.iter().filter(|variable| variable.role != Role::Temporary).count() <= DEFERRED_LOCALS;
        let mut locals = Vec::new();
        for (variable, scalar_type) in
            declared.iter().filter_map(|variable| Some((variable, variable.kind.scalar_type()?)))
        {
            let keeping = match variable.role {
                _ if analysis.exposed.contains(&variable_key(activation.function, variable.slot)) => Keeping::Memory,
                Role::Named | Role::Hidden if !is_small => Keeping::Cached,
                _ => Keeping::Deferred,
            };
            let slot = Slot { local: true, index: activation.offset.bytes + variable.slot.index };
            let local = self.homes.push(Home {
                slot,
                scalar: Scalar::of(scalar_type),
                keeping,
                changes: is_new_frame,
                key: variable_key(activation.function, variable.slot),
                is_temporary: variable.role == Role::Temporary,
                is_root: id == ROOT,
                weight: 0,
                write_weight: 0,
            });
            self.local_ids.insert((id, variable.slot.index), local);
            locals.push(local);
        }
        self.locals.push(locals);

        let mut bindings = Vec::new();
        if let Some((context, call)) = activation.caller
            && let Instruction::Call { arguments, .. } = &analysis.program.instructions[call]
        {
            for (argument, (slot, _)) in
                arguments.iter().zip(&analysis.program.functions[activation.function].parameters)
            {
                if let Argument::Reference(Store::Numbers, place) = argument {
                    bindings.extend(
                        self.declare(analysis, plan.contexts[context].activation, place)
                            .map(|bound| (slot.index, bound)),
                    );
                }
            }
        }
        self.bindings.push(bindings);
    }

    /// Like [`Self::resolve`], and gives a global its home at its first mention.
    fn declare(&mut self, analysis: &Analysis, activation: ActivationId, place: &Place) -> Option<VariableId> {
        if let Place::Variable(slot @ Slot { local: false, index }) = *place
            && let Some(&scalar_type) = analysis.global_scalars.get(&index)
        {
            let keeping = if analysis.exposed.contains(&(None, index)) { Keeping::Memory } else { Keeping::Cached };
            let home = Home {
                slot,
                scalar: Scalar::of(scalar_type),
                keeping,
                changes: false,
                key: (None, index),
                is_temporary: false,
                is_root: false,
                weight: 0,
                write_weight: 0,
            };
            self.globals.entry(index).or_insert_with(|| self.homes.push(home));
        }
        self.resolve(activation, place)
    }

    /// The variable that a place in the number store is known to be.
    pub fn resolve(&self, activation: ActivationId, place: &Place) -> Option<VariableId> {
        match *place {
            Place::Variable(Slot { local: false, index }) => self.globals.get(&index).copied(),
            Place::Variable(Slot { local: true, index }) => self.local_ids.get(&(activation, index)).copied(),
            Place::Indirect { reference, .. } => self.bindings[activation]
                .iter()
                .find(|(parameter, _)| *parameter == reference.index)
                .map(|(_, bound)| *bound),
            Place::Field { .. } | Place::Located(_) | Place::Element(_) => None,
        }
    }
}
