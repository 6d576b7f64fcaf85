//! Which numeric locals may still be read, by either engine. An exit saves only those.

use entity::EntityRef;
use rustc_hash::FxHashMap;

use crate::program::visit::Access;
use crate::program::*;

/// A set of indices into [`Liveness::variables`].
#[derive(Clone, PartialEq)]
struct Set(smallvec::SmallVec<[u64; 2]>);

impl Set {
    fn set(&mut self, index: usize, present: bool) {
        let word = &mut self.0[index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(present) << (index % 64);
    }

    fn add_all(&mut self, other: &Set) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, more)| *word |= more);
    }

    fn indices(&self) -> Vec<usize> {
        let bits = |(number, &word): (usize, &u64)| {
            let remaining = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)))
                .take_while(|&word| word != 0);
            remaining.map(move |word| number * 64 + word.trailing_zeros() as usize)
        };
        self.0.iter().enumerate().flat_map(bits).collect()
    }
}

pub struct Liveness {
    /// The function's locals that fit a register.
    pub variables: Vec<Variable>,
    /// The index of each, by its offset.
    pub indices: FxHashMap<u32, usize>,
    start: Position,
    /// Before each instruction, and after the last.
    before: Vec<Set>,
}

impl Liveness {
    pub fn new(program: &Program, id: FunctionId) -> Liveness {
        let function = &program.functions[id];
        let variables: Vec<_> =
            function.frame.variables.iter().filter(|variable| variable.kind.scalar_type().is_some()).cloned().collect();
        let indices = variables.iter().enumerate().map(|(index, variable)| (variable.slot.index, index)).collect();
        let empty = Set(smallvec::smallvec![0; variables.len().div_ceil(64)]);
        let before = vec![empty.clone(); function.positions().count() + 1];
        let mut liveness = Liveness { variables, indices, start: function.code.start, before };

        let mut named = empty.clone();
        liveness
            .variables
            .iter()
            .enumerate()
            .for_each(|(index, variable)| named.set(index, variable.role == Role::Named));
        let is_always_seen = program.reflection.as_ref().is_some_and(|reflection| reflection.sees_callers);

        // Any RETURN may go to the instruction after any GOSUB.
        let mut after_gosubs = empty.clone();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for position in function.positions().rev() {
                let instruction = &program.instructions[position];
                if let Instruction::Gosub(_) = instruction {
                    let known = after_gosubs.clone();
                    after_gosubs.add_all(liveness.at(position.next()));
                    changed |= known != after_gosubs;
                }
                let mut live =
                    if let Instruction::GosubReturn(None) = instruction { after_gosubs.clone() } else { empty.clone() };
                instruction.successors(position).into_iter().for_each(|next| live.add_all(liveness.at(next)));
                liveness.step_back(program, position, &mut live);
                if is_always_seen
                    || matches!(instruction, Instruction::Call { function, .. } if program.is_reflective(*function))
                {
                    live.add_all(&named);
                }

                let mut read = |slot: &Slot| liveness.index(*slot).into_iter().for_each(|index| live.set(index, true));
                instruction.visit_places(&mut |store, place, access| match (store, place) {
                    (Store::Numbers, Place::Variable(slot)) if access != Access::Write => read(slot),
                    _ => {}
                });
                if let (Instruction::Return, Some((slot, Type::Int(_) | Type::Float(_)))) =
                    (instruction, function.result)
                {
                    read(&slot);
                }
                changed |= *liveness.at(position) != live;
                liveness.before[position.index() - function.code.start.index()] = live;
            }
        }
        liveness
    }

    fn at(&self, position: Position) -> &Set {
        &self.before[position.index() - self.start.index()]
    }

    fn index(&self, slot: Slot) -> Option<usize> {
        self.indices.get(&slot.index).copied().filter(|_| slot.local)
    }

    /// From what is live after an instruction to what is live once it has read its operands.
    fn step_back(&self, program: &Program, position: Position, live: &mut Set) {
        let written = match &program.instructions[position] {
            Instruction::SetInt { place: Place::Variable(slot), .. }
            | Instruction::SetFloat { place: Place::Variable(slot), .. } => Some(*slot),
            other => {
                program.result_of(other).filter(|&(_, result_type)| result_type != Type::Text).map(|(slot, _)| slot)
            }
        };
        if let Some(index) = written.and_then(|slot| self.index(slot)) {
            live.set(index, false);
        }
        if program.resumes {
            let statement = program.statement_at(position);
            live.add_all(self.at(statement.retry));
            live.add_all(self.at(statement.next));
        }
    }

    pub fn before(&self, position: Position) -> Vec<usize> {
        self.at(position).indices()
    }

    /// While the call at `position` is under way.
    pub fn during(&self, program: &Program, position: Position) -> Vec<usize> {
        let mut live = self.at(position.next()).clone();
        self.step_back(program, position, &mut live);
        live.indices()
    }
}
