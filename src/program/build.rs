//! Builds a [`Program`], for the dialects.
//!
//! A dialect lowers an expression from left to right, and emits an instruction wherever it meets an effect. The
//! operands to the left of that effect must not see it, so the dialect [holds](Builder::hold) each operand while it
//! lowers the next. Emitting an instruction first moves the held operands that it could disturb into temporaries.

use entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builtin::{Body, Builtin};
use super::*;

/// A place in the code that may not be known yet. Until [`Builder::finish`], instructions hold labels as positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(u32);

impl Label {
    pub fn target(self) -> Position {
        Position(self.0)
    }
}

/// An operand that is waiting for the operands after it.
#[must_use]
#[derive(Debug)]
pub struct Held(usize);

/// A place whose subscripts are held.
#[must_use]
pub struct HeldPlace(Place, Vec<Held>);

struct StatementDraft {
    /// The index of its first instruction.
    start: u32,
    span: Span,
    line_number: u32,
    duration: u32,
    resumption: Option<[Label; 2]>,
}

#[derive(Default)]
struct Draft {
    name: String,
    frame: Layout,
    parameters: Vec<(Slot, Kind)>,
    result: Option<(Slot, Type)>,
    errors_belong_to_caller: bool,
    instructions: Vec<Instruction>,
    statements: Vec<StatementDraft>,
    /// The temporaries of each type, and how many of them the current statement uses.
    temporaries: FxHashMap<Type, (Vec<Slot>, usize)>,
    temporary_slots: FxHashSet<(Store, Slot)>,
    /// The index of the last instruction that has been given a label.
    labelled: usize,
}

pub struct Builder {
    /// The function that instructions and local variables go to.
    pub current: FunctionId,
    pub fixed_arrays: Vec<FixedArray>,
    /// The [duration](Statement::duration) of each statement that is begun from now on.
    pub duration: u32,
    /// The errors that a statement is sure to have if it is reached, each with its place and line number.
    doomed: Vec<(Fault, Span, u32)>,
    landmarks: Vec<(Label, u64)>,
    hints: Vec<(Label, Hint)>,
    notes: Vec<(Label, String)>,
    drafts: PrimaryMap<FunctionId, Draft>,
    globals: Layout,
    reserved: Extent,
    labels: Vec<(FunctionId, u32)>,
    handlers: Vec<Label>,
    held: Vec<Option<Expression>>,
}

impl Layout {
    fn add(&mut self, name: &str, local: bool, kind: Kind, role: Role) -> Slot {
        let (next, size) = match kind {
            Kind::Value(Type::Text) => (&mut self.size.texts, 1),
            Kind::Array(_) => (&mut self.size.arrays, 1),
            Kind::Value(Type::Bytes(size)) => (&mut self.size.bytes, size.max(1).next_multiple_of(8)),
            Kind::Value(_) | Kind::Reference(_) => (&mut self.size.bytes, 8),
        };
        let slot = Slot { local, index: *next };
        *next = next.saturating_add(size);
        self.variables.push(Variable { name: name.to_owned(), slot, kind, role });
        slot
    }
}

impl Default for Builder {
    fn default() -> Builder {
        Builder {
            current: FunctionId::MAIN,
            fixed_arrays: Vec::new(),
            duration: 0,
            doomed: Vec::new(),
            landmarks: Vec::new(),
            hints: Vec::new(),
            notes: Vec::new(),
            drafts: PrimaryMap::from_iter([Draft { name: "main program".into(), ..Draft::default() }]),
            // Array 0 is reserved.
            globals: Layout { variables: Vec::new(), size: Extent { arrays: 1, ..Extent::default() } },
            reserved: Extent::default(),
            labels: Vec::new(),
            handlers: Vec::new(),
            held: Vec::new(),
        }
    }
}

impl Builder {
    /// Adds a function, and returns it with the slots of its parameters and of its result.
    pub fn function(
        &mut self,
        name: &str,
        parameters: &[(&str, Kind)],
        result: Option<Type>,
        errors_belong_to_caller: bool,
    ) -> (FunctionId, Vec<Slot>, Option<Slot>) {
        let mut frame = Layout::default();
        let mut add = |name, kind| frame.add(name, true, kind, Role::Named);
        let parameters: Vec<_> = parameters.iter().map(|&(name, kind)| (add(name, kind), kind)).collect();
        let result = result.map(|result_type| (add(name, Kind::Value(result_type)), result_type));
        let slots = parameters.iter().map(|&(slot, _)| slot).collect();
        let draft = Draft { name: name.into(), frame, parameters, result, errors_belong_to_caller, ..Draft::default() };
        (self.drafts.push(draft), slots, result.map(|(slot, _)| slot))
    }

    pub fn variable(&mut self, name: &str, local: bool, kind: Kind, role: Role) -> Slot {
        let layout = if local { &mut self.drafts[self.current].frame } else { &mut self.globals };
        layout.add(name, local, kind, role)
    }

    /// A global array that exists from the start.
    pub fn fixed_array(&mut self, name: &str, element: Type, bounds: Vec<Bound>) -> Slot {
        let slot = self.variable(name, false, Kind::Array(element), Role::Hidden);
        self.fixed_arrays.push(FixedArray {
            index: slot.index,
            element: element.element(),
            bounds,
            span: Span::default(),
        });
        slot
    }

    pub fn globals(&self) -> &[Variable] {
        &self.globals.variables
    }

    /// The bytes that the globals or the current frame take, whichever is more.
    pub fn largest_layout(&self) -> u32 {
        self.globals.size.bytes.max(self.drafts[self.current].frame.size.bytes)
    }

    /// Pads the current function's frame to at least this size, once all its variables are declared. A dialect that
    /// keeps part of a call's state in a table of its own does so, and the stack limit then bounds that table too.
    pub fn pad_frame(&mut self, bytes: u32) {
        let size = &mut self.drafts[self.current].frame.size;
        size.bytes = size.bytes.max(bytes.next_multiple_of(8));
    }

    /// The bytes in a variable of the number store.
    pub fn size_of(&self, slot: Slot) -> u32 {
        let layout = if slot.local { &self.drafts[self.current].frame } else { &self.globals };
        let size = layout.variables.iter().find_map(|variable| match variable.kind {
            Kind::Value(value_type) if variable.slot == slot && value_type != Type::Text => {
                Some(value_type.element().size())
            }
            _ => None,
        });
        size.unwrap_or(0) as u32
    }

    /// A local variable that is free until the statement ends.
    pub fn temporary(&mut self, value_type: Type) -> Slot {
        let draft = &mut self.drafts[self.current];
        let (slots, used) = draft.temporaries.entry(value_type).or_default();
        if *used == slots.len() {
            let name = format!("~{}", draft.temporary_slots.len());
            let slot = draft.frame.add(&name, true, Kind::Value(value_type), Role::Temporary);
            draft.temporary_slots.insert((value_type.store(), slot));
            slots.push(slot);
        }
        *used += 1;
        slots[*used - 1]
    }

    pub fn label(&mut self) -> Label {
        self.labels.push((FunctionId::MAIN, 0));
        Label(self.labels.len() as u32 - 1)
    }

    /// Makes `label` stand for the next instruction.
    pub fn place(&mut self, label: Label) {
        let draft = &mut self.drafts[self.current];
        draft.labelled = draft.instructions.len();
        self.labels[label.0 as usize] = (self.current, draft.labelled as u32);
    }

    /// The same, and takes back a jump to it that has just been emitted.
    pub fn continue_at(&mut self, label: Label) {
        let draft = &mut self.drafts[self.current];
        let length = draft.instructions.len();
        if draft.labelled < length && draft.statements.last().is_some_and(|last| (last.start as usize) < length) {
            draft.instructions.pop_if(|last| matches!(last, Instruction::Jump(target) if *target == label.target()));
        }
        self.place(label);
    }

    pub fn label_here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    /// Enters a label in the table of handlers, and returns its index there.
    pub fn handler(&mut self, label: Label) -> i64 {
        self.handlers.push(label);
        self.handlers.len() as i64 - 1
    }

    /// What follows is reported and resumed as a statement of its own, but keeps the operands and temporaries.
    pub fn begin_part(&mut self, span: Span, line_number: u32) {
        let draft = &mut self.drafts[self.current];
        let start = draft.instructions.len() as u32;
        let duration = draft.statements.pop_if(|previous| previous.start == start).map_or(0, |empty| empty.duration);
        draft.statements.push(StatementDraft { start, span, line_number, duration, resumption: None });
    }

    pub fn begin_statement(&mut self, span: Span, line_number: u32) {
        self.begin_part(span, line_number);
        self.drafts[self.current].statements.last_mut().expect("it has just begun").duration = self.duration;
        self.drafts[self.current].temporaries.values_mut().for_each(|(_, used)| *used = 0);
        self.held.clear();
    }

    /// Makes `RESUME` and `RESUME NEXT` go elsewhere than to the current statement's start and end.
    pub fn resume_at(&mut self, retry: Label, next: Label) {
        self.drafts[self.current].statements.last_mut().expect("a statement has begun").resumption =
            Some([retry, next]);
    }

    /// Forgets the held operands of an expression that has ended in an error.
    pub fn drop_held(&mut self, kept: usize) {
        self.held.truncate(kept);
    }

    /// Sets the held operands aside while code is added to another function.
    pub fn take_held(&mut self) -> Vec<Option<Expression>> {
        std::mem::take(&mut self.held)
    }

    pub fn restore_held(&mut self, held: Vec<Option<Expression>>) {
        self.held = held;
    }

    pub fn held_count(&self) -> usize {
        self.held.len()
    }

    /// A label for code that is left out of native code until it has run.
    pub fn rare_label(&mut self, meaning: &'static str) -> Label {
        self.hinted_label(Hint { is_rare: true, meaning })
    }

    pub fn hinted_label(&mut self, hint: Hint) -> Label {
        let label = self.label();
        self.hints.push((label, hint));
        label
    }

    /// Attaches a remark to the next instruction.
    pub fn note(&mut self, text: String) {
        let label = self.label_here();
        self.notes.push((label, text));
    }

    /// Makes the next instruction one of the program's landmarks.
    pub fn landmark(&mut self, number: u64) {
        let label = self.label_here();
        self.landmarks.push((label, number));
    }

    /// Has `jiffy check` warn of the error that has just been emitted, if one has.
    pub fn warn_of_error(&mut self) -> bool {
        let draft = &self.drafts[self.current];
        let (Some(Instruction::Raise(fault)), Some(statement)) = (draft.instructions.last(), draft.statements.last())
        else {
            return false;
        };
        self.doomed.push((fault.clone(), statement.span, statement.line_number));
        true
    }

    pub fn hold(&mut self, operand: impl Into<Expression>) -> Held {
        self.held.push(Some(operand.into()));
        Held(self.held.len() - 1)
    }

    pub fn release(&mut self, held: Held) -> Expression {
        let operand = self.held[held.0].take().expect("a held operand is released once");
        while self.held.pop_if(|last| last.is_none()).is_some() {}
        operand
    }

    pub fn hold_place(&mut self, mut place: Place) -> HeldPlace {
        let subscripts =
            if let Place::Element(element) = &mut place { std::mem::take(&mut element.subscripts) } else { vec![] };
        HeldPlace(place, subscripts.into_iter().map(|subscript| self.hold(subscript)).collect())
    }

    pub fn release_place(&mut self, HeldPlace(mut place, subscripts): HeldPlace) -> Place {
        if let Place::Element(element) = &mut place {
            element.subscripts = subscripts.into_iter().map(|held| self.release(held).into_int()).collect();
        }
        place
    }

    /// Evaluates an operand now, and returns an expression that gives that value for the rest of the statement.
    pub fn settle(&mut self, operand: impl Into<Expression>) -> Expression {
        let operand = operand.into();
        if !self.is_settled(&operand) {
            self.spill_held(false);
        }
        self.spill(operand)
    }

    /// Evaluates the subscripts now, so that the place stays the same for the rest of the statement.
    pub fn settle_place(&mut self, mut place: Place) -> Place {
        if let Place::Element(element) = &mut place {
            element.subscripts =
                element.subscripts.drain(..).map(|subscript| self.settle(subscript).into_int()).collect();
        }
        place
    }

    pub fn is_temporary(&self, store: Store, place: &Place) -> bool {
        matches!(place, Place::Variable(slot) if self.drafts[self.current].temporary_slots.contains(&(store, *slot)))
    }

    fn is_settled(&self, operand: &Expression) -> bool {
        operand.is_constant() || operand.as_load().is_some_and(|(store, place)| self.is_temporary(store, place))
    }

    fn spill(&mut self, operand: Expression) -> Expression {
        let value_type = match &operand {
            settled if self.is_settled(settled) => return operand,
            Expression::Int(IntExpression::Load(int_type, _) | IntExpression::Binary(_, int_type, _)) => {
                Type::Int(*int_type)
            }
            Expression::Int(_) => Type::Int(IntType::I64),
            Expression::Float(FloatExpression::Load(float_type, _) | FloatExpression::Fit(float_type, _)) => {
                Type::Float(*float_type)
            }
            Expression::Float(_) => Type::Float(FloatType::F64),
            Expression::Text(_) => Type::Text,
        };
        let place = Place::Variable(self.temporary(value_type));
        self.drafts[self.current].instructions.push(Instruction::set(value_type, place.clone(), operand));
        Expression::load(value_type, place)
    }

    /// A plain variable can wait unless it may be changed. Anything else might fail, and must do so in its turn.
    fn spill_held(&mut self, variables_change: bool) {
        for index in 0..self.held.len() {
            if let Some(operand) = self.held[index].take() {
                let plain = operand.as_load().is_some_and(|(_, place)| !matches!(place, Place::Element(_)));
                self.held[index] = Some(if plain && !variables_change { operand } else { self.spill(operand) });
            }
        }
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.spill_held(match &instruction {
            Instruction::SetInt { place, .. }
            | Instruction::SetFloat { place, .. }
            | Instruction::SetBytes { place, .. } => !self.is_temporary(Store::Numbers, place),
            Instruction::SetText { place, .. } => !self.is_temporary(Store::Texts, place),
            Instruction::Builtin { call, .. } => matches!(call.builtin.body, Body::System(_) | Body::Reflective(_)),
            Instruction::LookUp(_) => false,
            _ => true,
        });
        self.drafts[self.current].instructions.push(instruction);
    }

    pub fn set(&mut self, value_type: Type, slot: Slot, value: impl Into<Expression>) {
        self.emit(Instruction::set(value_type, Place::Variable(slot), value.into()));
    }

    /// Sets a flag that no held operand reads.
    pub fn mark(&mut self, flag_type: Type, flag: Slot) {
        self.drafts[self.current].instructions.push(Instruction::set(flag_type, Place::Variable(flag), 1.into()));
    }

    /// Evaluates now whatever held operand might fail.
    pub fn settle_held(&mut self) {
        self.spill_held(false);
    }

    /// Fails now unless the value lies in the range.
    pub fn check(&mut self, value: IntExpression, range: std::ops::RangeInclusive<i64>, fault: Fault) {
        self.settle(value.within(*range.start(), *range.end(), fault));
    }

    /// Joins the parts of a string, in a temporary if there are several.
    pub fn join(&mut self, mut parts: Vec<TextExpression>, limit: u32) -> TextExpression {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let place = Place::Variable(self.temporary(Type::Text));
        self.emit(Instruction::SetText { place: place.clone(), parts, limit });
        TextExpression::Load(place)
    }

    pub fn switch(&mut self, selector: IntExpression, targets: &[Label], otherwise: Label) {
        let targets = targets.iter().map(|label| label.target()).collect();
        self.emit(Instruction::Switch { selector, targets, otherwise: otherwise.target() });
    }

    pub fn jump(&mut self, target: Label) {
        self.emit(Instruction::Jump(target.target()));
    }

    pub fn branch(&mut self, condition: IntExpression, then: Label, otherwise: Label) {
        match condition.constant() {
            Some(value) => self.jump(if value != 0 { then } else { otherwise }),
            None => self.emit(Instruction::Branch { condition, then: then.target(), otherwise: otherwise.target() }),
        }
    }

    /// Jumps if the condition's truth is `wanted`, and otherwise goes on.
    pub fn jump_if(&mut self, condition: IntExpression, wanted: bool, target: Label) {
        let next = self.label();
        if wanted {
            self.branch(condition, target, next)
        } else {
            self.branch(condition, next, target)
        }
        self.place(next);
    }

    /// Calls a built-in with arguments of the right types, and returns its result if it has one.
    pub fn builtin(&mut self, builtin: &'static Builtin, mut arguments: Vec<Option<Expression>>) -> Option<Expression> {
        arguments.resize(builtin.parameters.len(), None);
        let call = BuiltinCall { builtin, arguments };
        if builtin.is_pure() {
            return builtin.result.map(|result_type| match result_type {
                Type::Int(_) => IntExpression::Pure(Box::new(call)).into(),
                Type::Float(_) => FloatExpression::Pure(Box::new(call)).into(),
                Type::Text | Type::Bytes(_) => TextExpression::Pure(Box::new(call)).into(),
            });
        }
        let result = builtin.result.map(|result_type| (self.temporary(result_type), result_type));
        self.emit(Instruction::Builtin { call, result: result.map(|(slot, _)| slot) });
        result.map(|(slot, result_type)| Expression::load(result_type, Place::Variable(slot)))
    }

    /// [`Self::builtin`] for a statement.
    pub fn perform<const COUNT: usize>(&mut self, builtin: &'static Builtin, arguments: [Expression; COUNT]) {
        self.builtin(builtin, arguments.map(Some).into());
    }

    /// [`Self::builtin`] for a function.
    pub fn evaluate<const COUNT: usize>(
        &mut self,
        builtin: &'static Builtin,
        arguments: [Expression; COUNT],
    ) -> Expression {
        self.builtin(builtin, arguments.map(Some).into()).expect("the built-in has a result")
    }

    pub fn call(&mut self, function: FunctionId, arguments: Vec<Argument>) -> Option<Expression> {
        let result = self.drafts[function].result.map(|(_, result_type)| (self.temporary(result_type), result_type));
        self.emit(Instruction::Call { function, arguments, result: result.map(|(slot, _)| slot) });
        result.map(|(slot, result_type)| Expression::load(result_type, Place::Variable(slot)))
    }

    /// Leaves room for this much more of globals, for the functions that [`Self::extend`] will add.
    pub fn reserve_globals(&mut self, room: Extent) {
        self.reserved = self.globals.size + room;
    }

    pub fn has_room_for_globals(&self) -> bool {
        self.globals.size.max(self.reserved) == self.reserved
    }

    /// Every function must have begun with a statement, and must end with an instruction that cannot fail or go on.
    pub fn finish(&mut self, errors: ErrorRules, prepare: Prepare) -> Program {
        let warning = |(fault, span, line_number): (Fault, Span, u32)| {
            Diagnostic::new((errors.wording)(&fault, line_number).message, span)
                .with_note("the program stops there, if it gets there")
        };
        let mut program = Program {
            instructions: PrimaryMap::new(),
            statements: Vec::new(),
            functions: PrimaryMap::new(),
            globals: Layout { variables: Vec::new(), size: self.globals.size.max(self.reserved) },
            fixed_arrays: std::mem::take(&mut self.fixed_arrays),
            handlers: Vec::new(),
            resumes: false,
            has_signed_zeros: true,
            errors,
            error_entry: None,
            prepare,
            conclude: |_| Ok(()),
            extend: None,
            reflection: None,
            probe: None,
            warnings: self.doomed.drain(..).map(warning).collect(),
            landmarks: Vec::new(),
            hints: FxHashMap::default(),
            notes: Vec::new(),
        };
        self.extend(&mut program);
        program
    }

    /// Undoes the adding of the program's last function, which nothing may refer to. Nothing may have been built since
    /// the program was last extended.
    pub fn remove_last_function(&mut self, program: &mut Program) {
        fn truncate<Key: EntityRef, Item>(map: &mut PrimaryMap<Key, Item>, first_removed: Key) {
            let mut items = Vec::from(std::mem::take(map));
            items.truncate(first_removed.index());
            *map = items.into();
        }
        let (id, function) = program.functions.last().expect("there is a main program");
        let start = function.code.start;
        for position in function.positions() {
            program.hints.remove(&position);
        }
        program.statements.truncate(program.statements.partition_point(|statement| statement.start < start));
        truncate(&mut program.instructions, start);
        truncate(&mut program.functions, id);
        truncate(&mut self.drafts, id);
        self.current = FunctionId::MAIN;
        self.labels.clear();
        self.doomed.clear();
    }

    /// Adds what has been built since the program was finished or last extended.
    pub fn extend(&mut self, program: &mut Program) {
        let (first, mut end) = (program.functions.len(), program.instructions.len() as u32);
        let drafts = self.drafts.values().skip(first);
        let starts: Vec<_> = drafts
            .map(|draft| {
                end += draft.instructions.len() as u32;
                end - draft.instructions.len() as u32
            })
            .collect();
        let resolve = |label: u32| {
            let (function, index) = self.labels[label as usize];
            Position(starts[function.0 as usize - first] + index)
        };

        for (draft, start) in self.drafts.values_mut().skip(first).zip(&starts) {
            let at = |index: u32| Position(start + index);
            let code = at(0)..at(draft.instructions.len() as u32);
            for (index, &StatementDraft { start, span, line_number, duration, resumption }) in
                draft.statements.iter().enumerate()
            {
                let end = draft.statements.get(index + 1).map_or(code.end, |following| at(following.start));
                let [retry, next] = resumption.map_or([at(start), end], |labels| labels.map(|label| resolve(label.0)));
                program.resumes |= program.errors.handles_in_place && resumption.is_some();
                program.statements.push(Statement { span, start: at(start), retry, next, line_number, duration });
            }
            let Draft { name, mut frame, parameters, result, errors_belong_to_caller, instructions, .. } =
                std::mem::take(draft);
            for mut instruction in instructions {
                instruction.targets_mut().into_iter().for_each(|target| *target = resolve(target.0));
                program.resumes |= matches!(instruction, Instruction::Resume(_));
                program.instructions.push(instruction);
            }
            frame.size.bytes =
                frame.size.bytes.max(frame.size.texts.max(frame.size.arrays).max(1) * FRAME_BYTES_PER_SLOT);
            // Later functions may call it.
            draft.result = result;
            program.functions.push(Function { name, code, frame, parameters, result, errors_belong_to_caller });
        }

        let known = program.globals.variables.len();
        program.globals.variables.extend_from_slice(&self.globals.variables[known..]);
        program.handlers.extend(self.handlers.drain(..).map(|label| resolve(label.0)));
        program.hints.extend(self.hints.drain(..).map(|(label, hint)| (resolve(label.0), hint)));
        program.landmarks.extend(self.landmarks.drain(..).map(|(label, number)| (resolve(label.0), number)));
        program.notes.extend(self.notes.drain(..).map(|(label, text)| (resolve(label.0), text)));
    }
}
