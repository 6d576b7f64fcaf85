//! Entering a unit, calls and returns, and the `GOSUB` stack.
//!
//! A native call builds no record of itself. Its frame is at a known distance from the caller's, and if the callee
//! leaves, each caller leaves in turn, so that the interpreter ends up with all the calls.

use std::mem::offset_of;

use jiffy_runtime::memory::{Buffer, ReturnPoint};

use super::texts::View;
use super::*;

type Returns = Buffer<ReturnPoint>;

/// An argument that has been evaluated.
enum Passed {
    Number(Value),
    Text(View),
}

impl Builder<'_> {
    pub(super) fn enter(&mut self) {
        let id = self.plan.activations[ROOT].function;
        let function = &self.program.functions[id];
        self.unit.add_parameter(Block::ENTRY, Scalar::I64);
        if self.unit.entry != Entry::Function(id) || self.analysis.effects[id].has_stores {
            (0..2).for_each(|_| _ = self.unit.add_parameter(Block::ENTRY, Scalar::Count));
        }
        self.reach(function.frame.size);

        if self.unit.entry == Entry::Function(id) {
            let scalars =
                function.parameters.iter().filter_map(|&(slot, kind)| Some((slot, Scalar::of(kind.scalar_type()?))));
            let arguments: Vec<_> =
                scalars.map(|(slot, scalar)| (slot, self.unit.add_parameter(Block::ENTRY, scalar))).collect();
            self.begin_frame(ROOT, &arguments);
        } else {
            for variable in self.live_locals(self.context, self.position, false) {
                self.reload(variable);
            }
        }
        self.reload_globals(|_, _| true);
        self.guard_arrays();
    }

    fn reach(&mut self, end: Extent) {
        self.unit.extent = self.unit.extent.max(end);
    }

    /// Gives a new frame its numeric arguments, and zeroes what else may be read.
    fn begin_frame(&mut self, activation: ActivationId, arguments: &[(Slot, Value)]) {
        let plan::Activation { function: id, offset, .. } = self.plan.activations[activation];
        let (function, liveness) = (&self.program.functions[id], self.analysis.liveness(id));
        let live = liveness.before(function.code.start);
        for (index, (declared, &variable)) in
            liveness.variables.iter().zip(&self.variables.locals[activation]).enumerate()
        {
            if live.contains(&index) || self.analysis.exposed.contains(&(Some(id), declared.slot.index)) {
                let argument = arguments.iter().find(|(slot, _)| *slot == declared.slot).map(|(_, value)| *value);
                let class = if self.guesses.wholes[variable] {
                    Class::Int
                } else {
                    self.variables.homes[variable].scalar.class()
                };
                let value = argument.unwrap_or_else(|| self.unit.zero(class));
                self.write(variable, value);
            }
        }

        let is_parameter = |variable: &Variable| function.parameters.contains(&(variable.slot, variable.kind));
        for variable in function
            .frame
            .variables
            .iter()
            .filter(|variable| variable.role != Role::Temporary && !is_parameter(variable))
        {
            match variable.kind {
                Kind::Value(Type::Text) => {
                    let header = self.text_variable(variable.slot, offset);
                    self.empty_text(header);
                }
                Kind::Value(Type::Bytes(size)) => {
                    let record = self.field_address(activation, variable.slot, 0, size);
                    let operands = [self.pointer(record), self.unit.int(size.into())];
                    self.effect(Op::Helper(Helper::Zero, Some(record.region)), &operands);
                }
                _ => {}
            }
        }
    }

    /// Evaluates the arguments, puts the strings in the frame at `offset`, and returns the others with their slots.
    fn pass_arguments(
        &mut self,
        callee: &Function,
        arguments: &[Argument],
        offset: Extent,
        inlined: Option<ActivationId>,
    ) -> Vec<(Slot, Value)> {
        self.reach(offset + callee.frame.size);
        let passed: Vec<_> = arguments
            .iter()
            .zip(&callee.parameters)
            .map(|(argument, &(slot, kind))| {
                match (argument, inlined.and_then(|callee| self.variables.resolve(callee, &Place::Variable(slot)))) {
                    (Argument::Value(Expression::Float(value)), Some(parameter)) => (
                        slot,
                        Passed::Number(self.assigned(
                            value,
                            self.variables.homes[parameter].scalar.class(),
                            Some(parameter),
                        )),
                    ),
                    _ => (slot, self.argument(argument, kind)),
                }
            })
            .collect();
        let mut numbers = Vec::new();
        for (slot, argument) in passed {
            match argument {
                Passed::Number(value) => numbers.push((slot, value)),
                Passed::Text(view) => {
                    let header = self.text_variable(slot, offset);
                    self.join_texts(Helper::JoinTexts, header, &[view]);
                }
            }
        }
        numbers
    }

    fn argument(&mut self, argument: &Argument, kind: Kind) -> Passed {
        Passed::Number(match argument {
            Argument::Value(Expression::Text(text)) => return Passed::Text(self.text(text)),
            Argument::Value(Expression::Int(int)) => self.int(int),
            Argument::Value(Expression::Float(float)) => {
                let value = self.float(float);
                self.convert(
                    value,
                    if kind == Kind::Value(Type::Float(FloatType::F32)) { Class::F32 } else { Class::F64 },
                )
            }
            Argument::Reference(Store::Texts, place) => self.location(Store::Texts, place),
            Argument::Reference(_, place) => self.bytes_address(place, 0).0,
            Argument::Array(array) => self.array_index(*array),
        })
    }

    pub(super) fn inline_call(&mut self, callee: ActivationId) {
        let Instruction::Call { function, arguments, .. } = &self.program.instructions[self.position] else {
            unreachable!("no call to inline")
        };
        let arguments = self.pass_arguments(
            &self.program.functions[*function],
            arguments,
            self.plan.activations[callee].offset,
            Some(callee),
        );
        self.begin_frame(callee, &arguments);
    }

    pub(super) fn call(&mut self, id: FunctionId, arguments: &[Argument], result: Option<Slot>) {
        let (callee, effects) = (&self.program.functions[id], &self.analysis.effects[id]);
        let offset = self.offset() + self.program.functions[self.plan.activation_of(self.context).function].frame.size;
        let (frame, cell) = (self.unit.frame(), self.unit.known(Known::FrameLimit));
        let limit = self.node(Op::LoadLimit, Class::Int, &[cell]);
        let has_room = self.node(Op::Below, Class::Bool, &[frame, limit]);
        self.guard(has_room, Reason::Room);

        let mut operands = Vec::new();
        if self.unit.entry != Entry::Function(id) {
            let cell = self.unit.known(Known::CodeCell(id));
            let code = self.load(cell, Access::untracked(Scalar::I64, 0));
            let has_code = self.compare_with(code, Relation::NotEqual, 0);
            self.guard(has_code, Reason::Room);
            operands.push(code);
        }
        operands.push(self.with_constant(frame, IntOp::Add, offset.bytes.into()));
        if effects.has_stores {
            operands.extend(
                [Store::Texts, Store::Arrays]
                    .map(|store| self.slot_index(store, Slot { local: true, index: 0 }, offset)),
            );
        }
        operands.extend(self.pass_arguments(callee, arguments, offset, None).into_iter().map(|(_, value)| value));

        let (mut lent, mut lends_unknown) = (Vec::new(), false);
        for argument in arguments {
            if let Argument::Reference(Store::Numbers, place) = argument {
                let variable = self.variables.resolve(self.activation(), place);
                lends_unknown |= variable.is_none() && matches!(place, Place::Indirect { .. });
                lent.extend(variable);
            }
        }
        for &variable in lent.iter().filter(|&&variable| self.variables.homes[variable].keeping == Keeping::Deferred) {
            let value = self.read(variable);
            self.store_home(variable, value);
        }

        self.publish_globals();
        let returned = self.node(Op::Call(id, offset.bytes), Class::Bool, &operands);
        let mut saved = self.live_locals(self.context, self.position, true);
        saved.retain(|variable| !lent.contains(variable));
        let exit = self.exit_saving(Reason::Callee, saved);
        self.effect(Op::Guard(exit), &[returned]);

        self.state.has_polled = false;
        let (all_lent, writes_unknown) = (&self.analysis.lent, effects.references && lends_unknown);
        self.reload_globals(|offset, _| {
            effects.globals.contains(&offset) || writes_unknown && all_lent.contains(&(None, offset))
        });
        for variable in lent.into_iter().filter(|_| effects.references) {
            self.reload(variable);
        }
        match result.zip(callee.result) {
            Some((to, (from, Type::Text))) => self.take_text_result(to, self.offset(), from, offset),
            Some((to, (_, number))) => {
                let value = self.node(Op::Output(0), Scalar::of(number).class(), &[returned]);
                self.store_number(Scalar::of(number), &Place::Variable(to), value);
            }
            None => {}
        }
    }

    fn take_text_result(&mut self, to: Slot, caller: Extent, from: Slot, callee: Extent) {
        let (to, from) = (self.text_variable(to, caller), self.text_variable(from, callee));
        self.swap_texts(to, from);
    }

    pub(super) fn return_from_call(&mut self) -> (End, Option<Value>) {
        let plan::Activation { function: id, caller, offset, .. } = *self.plan.activation_of(self.context);
        let function = &self.program.functions[id];
        if function.positions().any(|position| matches!(self.program.instructions[position], Instruction::Gosub(_))) {
            // Leaving from within a subroutine is rare enough for the interpreter.
            let (is_pending, yes) = (self.newest_gosub().1, self.unit.bool(true));
            let is_clear = self.binary(is_pending, IntOp::Xor, yes);
            self.check(is_clear);
        }
        for index in 0..function.frame.size.arrays {
            let index = self.slot_index(Store::Arrays, Slot { local: true, index }, offset);
            self.erase(index);
        }
        let number = function.result.filter(|&(_, result_type)| result_type != Type::Text);
        let value = number.map(|(slot, number)| self.load_number(Scalar::of(number), &Place::Variable(slot)));
        let Some((context, call)) = caller else {
            return (
                End::Return,
                value.zip(number).map(|(value, (_, number))| self.convert(value, Scalar::of(number).class())),
            );
        };

        if let Some(((to, _), (from, _))) =
            self.program.result_of(&self.program.instructions[call]).zip(function.result)
        {
            match value.zip(self.variables.resolve(self.plan.contexts[context].activation, &Place::Variable(to))) {
                Some((value, variable)) => self.write(variable, value),
                None => self.take_text_result(to, self.plan.activation_of(context).offset, from, offset),
            }
        }
        (End::Jump, None)
    }

    /// The current frame's offset in the number store.
    fn frame_offset(&mut self) -> Value {
        let (frame, store) = (self.unit.frame(), self.unit.known(Known::NumberStore));
        let offset = self.binary(frame, IntOp::Subtract, store);
        self.with_constant(offset, IntOp::Add, self.offset().bytes.into())
    }

    fn returns_field(&mut self, field: usize) -> Value {
        let returns = self.unit.known(Known::Returns);
        self.load(returns, Access::untracked(Scalar::I64, field))
    }

    fn change_gosub_count(&mut self, count: Value, change: i64) {
        let (returns, count) = (self.unit.known(Known::Returns), self.with_constant(count, IntOp::Add, change));
        self.effect(Op::Store(Access::untracked(Scalar::I64, Returns::LENGTH)), &[returns, count]);
    }

    /// The address of the newest pending `GOSUB`, and whether there is one that belongs to this call.
    fn newest_gosub(&mut self) -> (Value, Value) {
        let (points, count) = (self.returns_field(Returns::POINTER), self.returns_field(Returns::LENGTH));
        let (index, exists) =
            (self.with_constant(count, IntOp::Subtract, 1), self.compare_with(count, Relation::NotEqual, 0));
        let (newest, readable) = (self.indexed(points, index, size_of::<ReturnPoint>()), self.unit.frame());
        let point = self.node(Op::Select, Class::Int, &[exists, newest, readable]);
        let (owner, frame) =
            (self.load(point, Access::untracked(Scalar::I32, offset_of!(ReturnPoint, frame))), self.frame_offset());
        let is_own = self.node(Op::Compare(Relation::Equal), Class::Bool, &[owner, frame]);
        (point, self.binary(exists, IntOp::And, is_own))
    }

    /// Records the current `GOSUB`, after the inlined ones that it is within.
    pub(super) fn push_gosubs(&mut self) {
        let sites: Vec<_> =
            self.plan.contexts[self.context].gosubs.iter().copied().chain([self.position.next()]).collect();
        let [points, count, capacity] =
            [Returns::POINTER, Returns::LENGTH, Returns::CAPACITY].map(|field| self.returns_field(field));
        let free = self.binary(capacity, IntOp::Subtract, count);
        let has_room = self.compare_with(free, Relation::GreaterOrEqual, sites.len() as i64);
        let is_far_from_limit = self.compare_with(count, Relation::LessOrEqual, (NATIVE_GOSUBS - sites.len()) as i64);
        let may_push = self.binary(has_room, IntOp::And, is_far_from_limit);
        self.guard(may_push, Reason::Room);
        let (first, frame) = (self.indexed(points, count, size_of::<ReturnPoint>()), self.frame_offset());
        for (index, site) in sites.iter().enumerate() {
            let position = self.unit.int(site.index() as i64);
            for (field, value) in
                [(offset_of!(ReturnPoint, frame), frame), (offset_of!(ReturnPoint, position), position)]
            {
                self.effect(
                    Op::Store(Access::untracked(Scalar::I32, index * size_of::<ReturnPoint>() + field)),
                    &[first, value],
                );
            }
        }
        self.change_gosub_count(count, sites.len() as i64);
    }

    /// Goes to the step that ends the newest `GOSUB`, which is chosen among `sites` unless the `RETURN` names it.
    pub(super) fn choose_return(&mut self, sites: Option<&[StepId]>) -> (End, Option<Value>) {
        let (point, is_pending) = self.newest_gosub();
        self.guard(is_pending, Reason::Finish);
        let Some(sites) = sites else { return (End::Jump, None) };
        self.unit.blocks[self.block].cases =
            sites.iter().map(|&site| self.plan.steps[site].position.as_u32()).collect();
        (End::Switch, Some(self.load(point, Access::untracked(Scalar::I32, offset_of!(ReturnPoint, position)))))
    }

    pub(super) fn pop_gosub(&mut self) {
        let count = self.returns_field(Returns::LENGTH);
        self.change_gosub_count(count, -1);
    }
}
