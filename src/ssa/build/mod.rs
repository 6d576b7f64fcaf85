//! Builds the SSA of one unit from the typed program.
//!
//! Steps are visited in reverse postorder while the value of each variable is tracked. A join gets a parameter for
//! each live variable whose values differ; a loop head gets one for all of them, and later passes drop the needless.

mod calls;
mod expressions;
mod guesses;
mod instructions;
mod pixels;
mod places;
mod plan;
mod texts;
mod variables;
mod wholes;

use entity::{EntityRef, SecondaryMap};
pub use guesses::Evidence;
use guesses::Guesses;
use plan::{Action, ActivationId, ContextId, Plan, ROOT, StepId};
use variables::{Keeping, VariableId, Variables};

use super::analysis::Analysis;
use super::graph::reverse_postorder;
use super::*;
use crate::program::*;

pub struct Options<'a> {
    /// Which jump targets the interpreter has reached, by position. The others become exits.
    pub reached: Option<&'a [bool]>,
    /// Without it, nothing is guessed.
    pub evidence: Option<Evidence<'a>>,
    /// The most instructions in a unit. Compile time grows faster than size, so big programs get several units.
    pub maximum_steps: usize,
    /// Makes every instruction count down to a fallback.
    pub forces_fallbacks: bool,
}

pub fn build<'a>(analysis: &Analysis<'a>, options: &Options<'a>, entry: Entry) -> Unit {
    let plan = Plan::new(analysis, options, entry);
    let variables = Variables::new(analysis, &plan, matches!(entry, Entry::Function(_)));
    let guesses =
        options.evidence.map(|evidence| Guesses::new(analysis, &plan, &variables, evidence)).unwrap_or_default();
    let first = StepId::new(0);
    let order = reverse_postorder(first, |step, index| plan.steps[step].successors.get(index).copied());
    let (mut joins, mut is_passed) = (SecondaryMap::<StepId, Join>::new(), SecondaryMap::<StepId, bool>::new());
    for &step in &order {
        is_passed[step] = true;
        for &next in plan.steps[step].successors.iter().filter(|&&next| is_passed[next]) {
            // A head has exits, and there is no position to leave at in the middle of a `RETURN`.
            let head = if plan.steps[next].action == Action::Pop { plan.steps[next].successors[0] } else { next };
            joins[head].is_loop_head = true;
        }
    }
    let mut builder = Builder {
        analysis,
        program: analysis.program,
        options,
        plan: &plan,
        variables: &variables,
        unit: Unit::new(entry),
        block: Block::ENTRY,
        state: State::default(),
        context: plan.steps[first].context,
        position: plan.steps[first].position,
        check_exit: None,
        guess_exit: None,
        guesses: &guesses,
        joins,
    };
    builder.enter();
    builder.end_block(End::Jump, None, &[first]);

    let mut arrivals = SecondaryMap::<StepId, usize>::new();
    order.iter().flat_map(|&step| &plan.steps[step].successors).chain([&first]).for_each(|&step| arrivals[step] += 1);
    for step in order {
        if builder.joins[step].block.is_some() {
            builder.fill_block(step, &arrivals);
        }
    }
    builder.finish()
}

/// What the unit would cost to compile, in plain instructions, and how many it would cover.
pub fn size(analysis: &Analysis, options: &Options, entry: Entry) -> (usize, usize) {
    let plan = Plan::new(analysis, options, entry);
    (plan.weight, plan.steps.len())
}

/// What is known at one point of the code.
#[derive(Clone, Default)]
struct State {
    /// The value of each cached or deferred variable. That of a float may be an integer of 32 bits.
    values: SecondaryMap<VariableId, Option<Value>>,
    /// Events have been polled for, and since then nothing has looped or could have made one due.
    has_polled: bool,
}

/// A step that begins a block.
#[derive(Clone, Default)]
struct Join {
    block: Option<Block>,
    is_loop_head: bool,
    /// The variable of each parameter.
    variables: Vec<VariableId>,
    /// Each edge that arrives: its block, its index there, and the state.
    edges: Vec<(Block, usize, State)>,
}

struct Builder<'a> {
    analysis: &'a Analysis<'a>,
    program: &'a Program,
    options: &'a Options<'a>,
    plan: &'a Plan,
    variables: &'a Variables,
    unit: Unit,
    block: Block,
    state: State,
    context: ContextId,
    position: Position,
    /// The exit that the checks of the current instruction share.
    check_exit: Option<ExitId>,
    /// The same for what is guessed of it.
    guess_exit: Option<ExitId>,
    guesses: &'a Guesses<'a>,
    joins: SecondaryMap<StepId, Join>,
}

impl Builder<'_> {
    /// Builds the block that begins at `step`, which goes on for as long as steps simply follow each other.
    fn fill_block(&mut self, mut step: StepId, arrivals: &SecondaryMap<StepId, usize>) {
        self.begin_block(step, arrivals[step]);
        loop {
            let plan::Step { context, position, action, ref successors } = self.plan.steps[step];
            (self.context, self.position, self.check_exit, self.guess_exit) = (context, position, None, None);
            if self.options.forces_fallbacks && !matches!(action, Action::Leave(_) | Action::Pop) {
                self.count_down();
            }
            // The flag of events is raised for interrupts too.
            let polls_anyway =
                matches!(self.program.instructions[position], Instruction::Poll | Instruction::Divert(_));
            if self.joins[step].is_loop_head && !(polls_anyway && action == Action::Run) {
                self.poll(Known::Pending, Reason::Interrupt);
            }
            if let Some(probe) = &self.program.probe {
                let operands = [
                    self.unit.known(Known::Literal(probe.as_ptr().expose_provenance())),
                    self.unit.int(position.index() as i64),
                ];
                self.effect(Op::Store(Access::untracked(Scalar::I32, 0)), &operands);
            }
            let (end, operand) = match action {
                Action::Run => self.instruction(successors),
                Action::Pass => (End::Jump, None),
                Action::Pop => {
                    self.pop_gosub();
                    (End::Jump, None)
                }
                Action::Inline(callee) => {
                    self.inline_call(callee);
                    (End::Jump, None)
                }
                Action::Leave(reason) => (End::Exit(self.exit(reason)), None),
            };
            match successors[..] {
                [next] if end == End::Jump && arrivals[next] == 1 => step = next,
                _ => return self.end_block(end, operand, successors),
            }
        }
    }

    fn begin_block(&mut self, step: StepId, arrivals: usize) {
        let plan::Step { context, position, .. } = self.plan.steps[step];
        let live = self.live_locals(context, position, false);
        let join = &mut self.joins[step];
        let (block, is_complete) = (join.block.expect("an edge has arrived"), join.edges.len() == arrivals);
        let mut state =
            State { has_polled: is_complete && join.edges.iter().all(|edge| edge.2.has_polled), ..State::default() };
        for variable in live.into_iter().chain(self.variables.cached_globals.iter().copied()) {
            let (home, first) = (&self.variables.homes[variable], join.edges[0].2.values[variable]);
            if home.keeping == Keeping::Memory {
                continue;
            }
            state.values[variable] = if is_complete && join.edges.iter().all(|edge| edge.2.values[variable] == first) {
                first
            } else {
                let is_integer = |edge: &(_, _, State)| {
                    edge.2.values[variable].is_none_or(|value| self.unit.values[value].class == Class::Int)
                };
                let is_whole = if join.is_loop_head {
                    self.guesses.wholes[variable]
                } else {
                    is_complete && home.scalar.class() != Class::Int && join.edges.iter().all(is_integer)
                };
                join.variables.push(variable);
                Some(self.unit.add_parameter(block, if is_whole { Scalar::I32 } else { home.scalar }))
            };
        }
        (self.block, self.state) = (block, state);
    }

    fn end_block(&mut self, end: End, operand: Option<Value>, successors: &[StepId]) {
        for &head in successors.iter().filter(|&&step| self.joins[step].is_loop_head).collect::<Vec<_>>() {
            // A step with one successor may have had its effect. One with several has none.
            let plan::Step { context, position, .. } = self.plan.steps[head];
            if end == End::Jump {
                (self.context, self.position) = (context, position);
            }
            for variable in self
                .live_locals(context, position, false)
                .into_iter()
                .chain(self.variables.cached_globals.iter().copied())
            {
                if self.guesses.wholes[variable] && self.state.values[variable].is_some() {
                    self.make_integer(variable);
                }
            }
        }
        let mut edges = Vec::new();
        for &step in successors {
            let join = &mut self.joins[step];
            join.edges.push((self.block, edges.len(), self.state.clone()));
            let block = *join.block.get_or_insert_with(|| self.unit.blocks.push(BlockData::default()));
            edges.push(Edge { block, arguments: Vec::new() });
        }
        let data = &mut self.unit.blocks[self.block];
        (data.end, data.operand, data.edges) = (end, operand, edges);
    }

    fn finish(mut self) -> Unit {
        for join in std::mem::take(&mut self.joins).values() {
            for (block, index, state) in &join.edges {
                self.block = *block;
                let parameters = join.block.map_or(Vec::new(), |target| self.unit.blocks[target].parameters.clone());
                let values = join.variables.iter().zip(parameters).map(|(&variable, parameter)| {
                    let class = self.unit.values[parameter].class;
                    let value = state.values[variable].unwrap_or_else(|| self.unit.zero(class));
                    self.convert(value, class)
                });
                self.unit.blocks[*block].edges[*index].arguments = values.collect();
            }
        }
        self.unit
    }

    fn activation(&self) -> ActivationId {
        self.plan.contexts[self.context].activation
    }

    /// The locals that may still be read, in every call under way. `during` is for a call at `position` itself.
    fn live_locals(&self, context: ContextId, position: Position, during: bool) -> Vec<VariableId> {
        let mut live = Vec::new();
        for (depth, (context, position)) in self.plan.chain(context, position).enumerate() {
            let activation = self.plan.contexts[context].activation;
            let liveness = self.analysis.liveness(self.plan.activations[activation].function);
            let indices =
                if depth == 0 && !during { liveness.before(position) } else { liveness.during(self.program, position) };
            live.extend(indices.into_iter().map(|index| self.variables.locals[activation][index]));
            let bound = self.variables.bindings[activation].iter().map(|&(_, variable)| variable);
            live.extend(bound.filter(|&variable| self.variables.homes[variable].slot.local));
        }
        live.sort();
        live.dedup();
        live
    }

    /// An exit to the current instruction, which has had no effect yet.
    fn exit(&mut self, reason: Reason) -> ExitId {
        self.exit_saving(
            reason,
            [self.live_locals(self.context, self.position, false), self.variables.cached_globals.clone()].concat(),
        )
    }

    fn exit_saving(&mut self, reason: Reason, variables: Vec<VariableId>) -> ExitId {
        let saves = variables.into_iter().filter_map(|variable| {
            let home = &self.variables.homes[variable];
            let value = self.state.values[variable].filter(|_| home.keeping == Keeping::Deferred && home.changes)?;
            Some(Save { slot: home.slot, scalar: home.scalar, value })
        });
        let chain = self.plan.chain(self.context, self.position);
        let mut frames: Vec<_> = chain
            .map(|(context, position)| ExitFrame { position, gosubs: self.plan.contexts[context].gosubs.clone() })
            .collect();
        frames.reverse();
        self.unit.exits.push(Exit { reason, frames, saves: saves.collect() })
    }

    /// Hands the current instruction to the interpreter unless the condition holds.
    fn check(&mut self, condition: Value) {
        let exit = self.check_exit.unwrap_or_else(|| self.exit(Reason::Check));
        self.check_exit = Some(exit);
        self.effect(Op::Guard(exit), &[condition]);
    }

    fn guard(&mut self, condition: Value, reason: Reason) {
        let exit = self.exit(reason);
        self.effect(Op::Guard(exit), &[condition]);
    }

    fn poll(&mut self, flag: Known, reason: Reason) {
        let flag = self.unit.known(flag);
        let (is_raised, yes) = (self.node(Op::LoadFlag, Class::Bool, &[flag]), self.unit.bool(true));
        let is_quiet = self.binary(is_raised, IntOp::Xor, yes);
        self.guard(is_quiet, reason);
    }

    fn count_down(&mut self) {
        let (cell, access) = (self.unit.known(Known::Countdown), Access::untracked(Scalar::I64, 0));
        let count = self.load(cell, access);
        let has_more = self.compare_with(count, Relation::Greater, 0);
        self.guard(has_more, Reason::Forced);
        let count = self.with_constant(count, IntOp::Subtract, 1);
        self.effect(Op::Store(access), &[cell, count]);
    }

    fn node(&mut self, op: Op, class: Class, operands: &[Value]) -> Value {
        self.unit.append(self.block, op, class, operands)
    }

    fn effect(&mut self, op: Op, operands: &[Value]) {
        self.node(op, Class::Nothing, operands);
    }

    fn load(&mut self, address: Value, access: Access) -> Value {
        self.node(Op::Load(access), access.scalar.class(), &[address])
    }

    fn binary(&mut self, left: Value, operation: IntOp, right: Value) -> Value {
        self.node(Op::Int(operation), self.unit.values[left].class, &[left, right])
    }

    fn with_constant(&mut self, left: Value, operation: IntOp, right: i64) -> Value {
        let right = self.unit.int(right);
        self.binary(left, operation, right)
    }

    fn compare_with(&mut self, left: Value, relation: Relation, right: i64) -> Value {
        let right = self.unit.int(right);
        self.node(Op::Compare(relation), Class::Bool, &[left, right])
    }

    /// `base + index * size`
    fn indexed(&mut self, base: Value, index: Value, size: usize) -> Value {
        let distance = self.with_constant(index, IntOp::Multiply, size as i64);
        self.binary(base, IntOp::Add, distance)
    }
}

impl Access {
    fn untracked(scalar: Scalar, offset: usize) -> Access {
        Access { scalar, offset: offset as i32, region: Region::Untracked, is_safe: false }
    }
}
