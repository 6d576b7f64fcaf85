//! Chooses the code of a unit: which instructions it covers, what it inlines, and where it stops.
//!
//! The result is a graph of steps. A step is an instruction in a context, which says what inlined calls and `GOSUB`s
//! are under way; so an instruction appears once for each context that it runs in.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use entity::{EntityRef, PrimaryMap, entity_impl};
use jiffy_runtime::memory::Extent;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use crate::program::*;
use crate::ssa::analysis::Analysis;
use crate::ssa::{Entry, MAXIMUM_INLINING_DEPTH, Reason, coverage};

/// The most instructions in a function or subroutine that is inlined wherever it may be hot.
const SMALL: usize = 48;
/// The same for one that has a single caller.
const UNIQUE: usize = 400;
/// The most instructions that inlining a function into itself may come to.
const RECURSIVE: usize = 40;
/// An operation of exact arithmetic takes as long to compile as so many plain instructions, and as much memory.
const EMULATED_WEIGHT: usize = 12;
const MAXIMUM_WEIGHT: usize = 12_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StepId(u32);
entity_impl!(StepId, "step");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ActivationId(u32);
entity_impl!(ActivationId, "activation");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ContextId(u32);
entity_impl!(ContextId, "context");

/// The unit's own call.
pub const ROOT: ActivationId = ActivationId(0);

/// The unit's own call, or one that is inlined.
pub struct Activation {
    pub function: FunctionId,
    /// Where it was called from.
    pub caller: Option<(ContextId, Position)>,
    /// From the unit's frame to its own.
    pub offset: Extent,
    /// The loops around its call.
    pub loop_depth: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Context {
    pub activation: ActivationId,
    /// Where its inlined `GOSUB`s return to, oldest first. They are not on the real stack.
    pub gosubs: Vec<Position>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Run,
    /// A `GOSUB` or `RETURN` that needs no code.
    Pass,
    /// Ends a real `GOSUB`, on the way to the instruction.
    Pop,
    /// Begins an inlined call.
    Inline(ActivationId),
    Leave(Reason),
}

pub struct Step {
    pub context: ContextId,
    pub position: Position,
    pub action: Action,
    /// In the order of the instruction's targets. Those of a real `RETURN` are where it may go, and then an exit.
    pub successors: Vec<StepId>,
}

pub struct Plan {
    /// The first is the entry.
    pub steps: PrimaryMap<StepId, Step>,
    pub contexts: PrimaryMap<ContextId, Context>,
    pub activations: PrimaryMap<ActivationId, Activation>,
    /// What it costs to compile, in plain instructions.
    pub weight: usize,
}

impl Plan {
    pub fn new(analysis: &Analysis, options: &Options, entry: Entry) -> Plan {
        let program = analysis.program;
        let start = entry.position(program);
        let function = program.function_at(start);
        let root = Activation {
            function,
            caller: None,
            offset: Extent::default(),
            loop_depth: u32::from(function != FunctionId::MAIN),
        };
        let plan = Plan {
            steps: PrimaryMap::new(),
            contexts: PrimaryMap::new(),
            activations: PrimaryMap::from_iter([root]),
            weight: 0,
        };
        let (step_ids, context_ids, pending, return_sites) = Default::default();
        let mut planner =
            Planner { analysis, options, entry, start, plan, step_ids, context_ids, pending, return_sites };
        let context = planner.context(ROOT, Vec::new());
        planner.step(context, start);
        planner.explore();
        planner.plan
    }

    pub fn activation_of(&self, context: ContextId) -> &Activation {
        &self.activations[self.contexts[context].activation]
    }

    /// The context and position of each call under way, from the innermost out.
    pub fn chain(&self, context: ContextId, position: Position) -> impl Iterator<Item = (ContextId, Position)> {
        std::iter::successors(Some((context, position)), |&(context, _)| self.activation_of(context).caller)
    }

    pub fn loop_depth(&self, analysis: &Analysis, context: ContextId, position: Position) -> u32 {
        let positions = self.contexts[context].gosubs.iter().chain([&position]);
        self.activation_of(context).loop_depth + positions.map(|&at| u32::from(analysis.loop_depth[at])).sum::<u32>()
    }
}

struct Planner<'a> {
    analysis: &'a Analysis<'a>,
    options: &'a Options<'a>,
    entry: Entry,
    start: Position,
    plan: Plan,
    /// The flag marks a step that only leaves.
    step_ids: FxHashMap<(ContextId, Position, bool), StepId>,
    context_ids: FxHashMap<Context, ContextId>,
    /// Deeper contexts first, then in the order of the text, so that a full unit ends in few places.
    pending: BinaryHeap<(usize, Reverse<Position>, StepId)>,
    /// Where the real `GOSUB`s of each call return to.
    return_sites: FxHashMap<ActivationId, BTreeMap<Position, StepId>>,
}

impl Planner<'_> {
    fn context(&mut self, activation: ActivationId, gosubs: Vec<Position>) -> ContextId {
        let context = Context { activation, gosubs };
        *self.context_ids.entry(context.clone()).or_insert_with(|| self.plan.contexts.push(context))
    }

    fn depth(&self, context: ContextId) -> usize {
        self.plan
            .chain(context, self.start)
            .map(|(context, _)| 1 + self.plan.contexts[context].gosubs.len())
            .sum::<usize>()
            - 1
    }

    fn step(&mut self, context: ContextId, position: Position) -> StepId {
        let depth = self.depth(context);
        *self.step_ids.entry((context, position, false)).or_insert_with(|| {
            let step = self.plan.steps.push(Step { context, position, action: Action::Run, successors: Vec::new() });
            self.pending.push((depth, Reverse(position), step));
            step
        })
    }

    fn leave(&mut self, context: ContextId, position: Position, reason: Reason) -> StepId {
        let step = Step { context, position, action: Action::Leave(reason), successors: Vec::new() };
        *self.step_ids.entry((context, position, true)).or_insert_with(|| self.plan.steps.push(step))
    }

    fn has_run(&self, target: Position) -> bool {
        let is_likely = || !self.analysis.program.hints.get(&target).is_some_and(|hint| hint.is_rare);
        self.options.reached.map_or_else(is_likely, |reached| reached[target.index()])
    }

    /// The step that a jump from `source` arrives at.
    fn jump(&mut self, context: ContextId, source: Position, target: Position) -> StepId {
        // An outer loop gets a unit of its own, in which it is entered at its head and so keeps its shape.
        let closes_outer_loop = context.index() == 0 && target < self.start && self.start <= source;
        if !self.has_run(target) {
            self.leave(context, target, Reason::Cold)
        } else if closes_outer_loop {
            self.leave(context, target, Reason::Boundary)
        } else {
            self.step(context, target)
        }
    }

    fn explore(&mut self) {
        let (mut explored, mut returns) = (0, Vec::new());
        while let Some((.., step)) = self.pending.pop() {
            let Step { context, position, .. } = self.plan.steps[step];
            explored += 1;
            let (action, successors) = if explored > self.options.maximum_steps || self.plan.weight > MAXIMUM_WEIGHT {
                (Action::Leave(Reason::Full), Vec::new())
            } else {
                self.plan.weight += 1;
                self.analysis.program.instructions[position].visit_floats(&mut |float, _| {
                    self.plan.weight += if let FloatExpression::Emulated(..) = float { EMULATED_WEIGHT } else { 0 }
                });
                self.follow(context, position)
            };
            if let (Action::Run, Instruction::GosubReturn(None)) =
                (action, &self.analysis.program.instructions[position])
            {
                returns.push(step);
            }
            (self.plan.steps[step].action, self.plan.steps[step].successors) = (action, successors);
        }

        for step in returns {
            let Step { context, position, .. } = self.plan.steps[step];
            let sites =
                self.return_sites.get(&self.plan.contexts[context].activation).into_iter().flat_map(BTreeMap::values);
            let mut successors: Vec<_> = sites.copied().collect();
            if successors.is_empty() {
                self.plan.steps[step].action = Action::Leave(Reason::Finish);
            } else {
                successors.push(self.leave(context, position, Reason::Finish));
            }
            self.plan.steps[step].successors = successors;
        }
    }

    fn pop_before(&mut self, context: ContextId, position: Position) -> StepId {
        let successors = vec![self.jump(context, position, position)];
        self.plan.steps.push(Step { context, position, action: Action::Pop, successors })
    }

    fn follow(&mut self, context: ContextId, position: Position) -> (Action, Vec<StepId>) {
        let instruction = &self.analysis.program.instructions[position];
        coverage::note(instruction);
        if let Some(why) = self.analysis.needs_interpreter(instruction) {
            return (Action::Leave(Reason::Interpreted(why)), Vec::new());
        }
        let Context { activation, mut gosubs } = self.plan.contexts[context].clone();
        match *instruction {
            Instruction::Raise(_) => (Action::Leave(Reason::Raised), Vec::new()),
            Instruction::End => (Action::Leave(Reason::Finish), Vec::new()),
            Instruction::Return => match (self.plan.activations[activation].caller, self.entry) {
                (Some((caller, call)), _) => (Action::Run, vec![self.step(caller, call.next())]),
                (None, Entry::Function(_)) => (Action::Run, Vec::new()),
                (None, Entry::Resume(_)) => (Action::Leave(Reason::Finish), Vec::new()),
            },
            Instruction::Call { function, .. } if self.inlines_call(context, position, function) => {
                let caller = &self.plan.activations[activation];
                let offset = caller.offset + self.analysis.program.functions[caller.function].frame.size;
                let loop_depth = self.plan.loop_depth(self.analysis, context, position);
                let callee = self.plan.activations.push(Activation {
                    function,
                    caller: Some((context, position)),
                    offset,
                    loop_depth,
                });
                let context = self.context(callee, Vec::new());
                (Action::Inline(callee), vec![self.step(context, self.analysis.program.functions[function].code.start)])
            }
            Instruction::Gosub(target) => {
                let inlines = self.inlines_gosub(context, position, target);
                gosubs.push(position.next());
                let context = self.context(activation, if inlines { std::mem::take(&mut gosubs) } else { Vec::new() });
                for site in gosubs {
                    let step = self.pop_before(context, site);
                    self.return_sites.entry(activation).or_default().insert(site, step);
                }
                (if inlines { Action::Pass } else { Action::Run }, vec![self.jump(context, target, target)])
            }
            Instruction::GosubReturn(target) if let Some(site) = gosubs.pop() => {
                let context = self.context(activation, gosubs);
                (Action::Pass, vec![self.jump(context, site, target.unwrap_or(site))])
            }
            Instruction::GosubReturn(target) => {
                (Action::Run, target.map(|target| self.pop_before(context, target)).into_iter().collect())
            }
            Instruction::Jump(_) | Instruction::Branch { .. } | Instruction::Switch { .. } => (
                Action::Run,
                instruction
                    .successors(position)
                    .into_iter()
                    .map(|target| self.jump(context, position, target))
                    .collect(),
            ),
            _ => (Action::Run, vec![self.step(context, position.next())]),
        }
    }

    /// The most instructions worth inlining for a call from here to `target`.
    fn allowance(&self, context: ContextId, position: Position, target: Position) -> usize {
        let has_room =
            self.plan.steps.len() < self.options.maximum_steps / 2 && self.depth(context) < MAXIMUM_INLINING_DEPTH;
        let may_be_hot = self.options.reached.is_some() || self.plan.loop_depth(self.analysis, context, position) > 0;
        match self.analysis.callers[&target] {
            _ if !has_room || !may_be_hot => 0,
            1 => UNIQUE,
            _ => SMALL,
        }
    }

    fn inlines_call(&self, context: ContextId, position: Position, id: FunctionId) -> bool {
        let code = &self.analysis.program.functions[id].code;
        let size = code.end.index() - code.start.index();
        let copies = self.plan.activations.values().filter(|activation| activation.function == id).count();
        let is_recursive =
            self.plan.chain(context, position).any(|(context, _)| self.plan.activation_of(context).function == id);
        size <= self.allowance(context, position, code.start)
            && (!is_recursive || self.depth(context) == 0 && size * copies <= RECURSIVE)
    }

    /// A subroutine is all that can be reached from its start. One that jumps back to its caller is left alone.
    fn inlines_gosub(&self, context: ContextId, position: Position, target: Position) -> bool {
        let allowance = self.allowance(context, position, target);
        let (mut seen, mut pending) = (FxHashSet::from_iter([target]), vec![target]);
        while let Some(at) = pending.pop() {
            if seen.len() > allowance || at == position {
                return false;
            }
            let next = match &self.analysis.program.instructions[at] {
                Instruction::Gosub(_) => smallvec::smallvec![at.next()],
                other => other.successors(at),
            };
            pending.extend(
                next.into_iter().filter(|&next| (next == at.next() || self.has_run(next)) && seen.insert(next)),
            );
        }
        !self.plan.contexts[context].gosubs.contains(&position.next())
    }
}
