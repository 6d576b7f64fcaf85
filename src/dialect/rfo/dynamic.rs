//! The dynamic copy of the program, and the ways into and out of it.
//!
//! A static copy calls it with the number of a statement, and it then runs on the caller's variables. It returns a
//! statement's number whenever it jumps, so that the caller can take over again if it has that statement. While an
//! interrupt is being served it never does, and calls functions as further frames of itself.
//!
//! Between the copies, and in shared code, the count of open `IF`s is the true one.

use jiffy_runtime::memory::Extent;
use rustc_hash::FxHashMap;

use super::calls::Passed;
use super::errors::fault;
use super::library::{steps, text};
use super::listing::Part;
use super::lowering::*;
use super::outline::{INTERRUPTS, LABEL, Parameter, Signature};
use super::variables::{Target, array_index};

/// Results that are not statements.
const CARRY_ON: i64 = -1;
const RETURNED: i64 = -2;
const SPARE_ARRAYS: u32 = 1024;
const LANDING: &str = "landing";
const DUMP: &str = "dump";

/// Why a frame of the dynamic copy was begun.
#[derive(Clone, Copy)]
enum Errand {
    Stray,
    Interrupt,
    Call,
}

/// What `FN.RTN` has to give.
#[derive(Clone, Copy)]
enum Due {
    Nothing,
    Number,
    Text,
}

#[derive(Clone, Copy)]
struct Slots {
    /// The parameters.
    statement: Slot,
    errand: Slot,
    due: Slot,
    result: Slot,
    /// Where shared code goes on.
    continuation: Slot,
    /// The globals.
    is_serving: Slot,
    interrupted: Slot,
    interrupted_ifs: Slot,
    number_result: Slot,
    text_result: Slot,
}

pub struct Dynamic<'a> {
    function: FunctionId,
    slots: Slots,
    names: FxHashMap<Parameter<'a>, NameId>,
    /// Whether it matters if a scalar exists yet.
    probes: bool,
    /// The globals that carry each argument: a number, a string and a location.
    arguments: Vec<[Slot; 3]>,
    called: Vec<usize>,
    bindings: FxHashMap<(FunctionId, NameId), Binding>,
}

impl Dynamic<'_> {
    pub fn asks_after(&self, variable: Parameter) -> bool {
        self.probes && self.names.contains_key(&variable)
    }
}

impl<'a> Lowering<'a> {
    fn dynamic(&mut self) -> &mut Dynamic<'a> {
        self.dynamic.as_mut().expect("a program that needs it has a dynamic copy")
    }

    fn slots(&mut self) -> Slots {
        self.dynamic().slots
    }

    pub fn is_in_call(&mut self) -> IntExpression {
        if self.version.is_dynamic { whole(self.slots().due) } else { i64::from(self.version.result.is_some()).into() }
    }

    pub fn dynamic_version(&mut self) {
        let parameters = ["statement", "errand", "due", "token"].map(|name| (name, Kind::Value(WHOLE)));
        let (function, parameters, result) =
            self.builder.function("interrupt and error routines", &parameters, Some(WHOLE), false);
        let mut version = Version::default();
        (version.is_dynamic, version.token) = (true, Some(parameters[3]));
        self.begin_version(function, version, 0);
        let mut declare =
            |name, local, value_type| self.builder.variable(name, local, Kind::Value(value_type), Role::Hidden);
        let slots = Slots {
            statement: parameters[0],
            errand: parameters[1],
            due: parameters[2],
            result: result.expect("it has one"),
            continuation: declare("~continuation", true, WHOLE),
            is_serving: declare("~is serving", false, WHOLE),
            interrupted: declare("~interrupted", false, WHOLE),
            interrupted_ifs: declare("~interrupted IFs", false, WHOLE),
            number_result: declare("~number result", false, NUMBER),
            text_result: declare("~text result", false, Type::Text),
        };
        let (names, arguments, called, bindings) = Default::default();
        let probes = self.has_interrupts || self.outline.has("debug.dump.scalars");
        self.dynamic = Some(Dynamic { function, slots, names, probes, arguments, called, bindings });

        let [landing, interrupt, call] = [self.dispatcher(LANDING), self.builder.label(), self.builder.label()];
        self.builder.switch(whole(slots.errand), &[landing, interrupt], call);
        self.builder.place(interrupt);
        self.begin_interrupt(landing);
        if self.stacks.is_some() {
            (0..=self.outline.words.len()).for_each(|index| _ = self.reach(index));
        }
        self.drain();
        self.place_repeaters();
        self.drain();
        self.builder.place(call);
        self.begin_calls();
        self.finish_version();
    }

    fn begin_interrupt(&mut self, landing: Label) {
        let slots = self.slots();
        // Once a routine has left without resuming, everything runs here.
        self.when(whole(slots.is_serving), true, |this| {
            this.builder.set(WHOLE, slots.errand, Errand::Stray as i64);
            this.builder.jump(landing);
        });
        let routine = self.builder.evaluate(&steps::TAKE_INTERRUPT, []).into_int();
        self.when(routine.clone().is(Relation::Less, 0), true, |this| this.give(CARRY_ON.into()));
        self.builder.set(WHOLE, slots.is_serving, 1);
        self.builder.set(WHOLE, slots.interrupted, whole(slots.statement));
        self.builder.set(WHOLE, slots.interrupted_ifs, self.open_ifs.map_or(0.into(), whole));
        self.builder.set(WHOLE, slots.statement, routine);
        self.builder.jump(landing);
        self.nesting.duty = Duty::Interrupt;
        for &label in INTERRUPTS.iter().filter_map(|name| self.outline.labels.get(*name)) {
            self.reach(label + 1);
        }
    }

    fn give(&mut self, result: IntExpression) {
        let slot = self.slots().result;
        self.builder.set(WHOLE, slot, result);
        self.builder.emit(Instruction::Return);
    }

    /// `*.RESUME`
    pub fn resume(&mut self, message: &str) -> Lowered<()> {
        self.end_of_statement()?;
        if !self.version.is_dynamic {
            return self.fail(message);
        } else if self.nesting != (Nesting { duty: Duty::Interrupt, ..Nesting::default() }) {
            self.untidy();
        }
        let (slots, landing) = (self.slots(), self.dispatcher(LANDING));
        self.builder.check(whole(slots.is_serving), 1..=1, fault(message));
        self.builder.perform(&steps::END_INTERRUPT, []);
        self.builder.set(WHOLE, slots.is_serving, 0);
        if let Some(open) = self.open_ifs {
            self.builder.set(WHOLE, open, whole(slots.interrupted_ifs));
        }
        self.when(whole(slots.errand).is(Relation::Equal, Errand::Interrupt as i64), true, |this| {
            this.give(CARRY_ON.into())
        });
        self.builder.set(WHOLE, slots.statement, whole(slots.interrupted));
        self.builder.jump(landing);
        Ok(())
    }

    fn due(&mut self) -> IntExpression {
        let due = match self.version.result {
            _ if self.version.is_dynamic => return whole(self.slots().due),
            None => Due::Nothing,
            Some((.., Type::Text)) => Due::Text,
            Some(_) => Due::Number,
        };
        (due as i64).into()
    }

    fn call_dynamic(&mut self, statement: IntExpression, errand: Errand, due: IntExpression) -> IntExpression {
        self.copy_all_borrowed();
        let (function, arguments) = (self.dynamic().function, [statement, (errand as i64).into(), due, self.token()]);
        self.builder
            .call(function, arguments.map(|argument| Argument::Value(argument.into())).into())
            .expect("it has a result")
            .into_int()
    }

    /// The hidden variable that says where [`LANDING`] is to go.
    fn destination(&mut self) -> Slot {
        if self.version.is_dynamic {
            return self.slots().statement;
        }
        *self
            .version
            .destination
            .get_or_insert_with(|| self.builder.variable("~destination", true, Kind::Value(WHOLE), Role::Hidden))
    }

    fn land_at(&mut self, statement: IntExpression) {
        let (destination, landing) = (self.destination(), self.dispatcher(LANDING));
        self.builder.set(WHOLE, destination, statement);
        self.builder.jump(landing);
    }

    /// Goes on at a statement of the dynamic copy, from shared code.
    pub fn enter_dynamic(&mut self, statement: IntExpression) {
        let due = self.due();
        let next = if self.version.is_dynamic { statement } else { self.call_dynamic(statement, Errand::Stray, due) };
        self.land_at(next);
    }

    /// The same from the current statement.
    pub fn stray_to(&mut self, statement: IntExpression) {
        self.count_ifs(self.outline.depth(self.index));
        self.enter_dynamic(statement);
    }

    /// Leaves the current statement to the dynamic copy unless the condition holds.
    pub fn stray_unless(&mut self, condition: IntExpression) {
        let stray = self.later("a loop was left open", |this| this.stray_to((this.index as i64).into()));
        self.builder.jump_if(condition, false, stray);
    }

    /// Goes to a statement, and lets a static copy take over if it can.
    pub fn jump(&mut self, target: usize) {
        if self.version.is_dynamic && self.stacks.is_some() {
            let slots = self.slots();
            let is_tied = whole(slots.is_serving)
                .with(IntOperator::Or, whole(slots.errand).is(Relation::Equal, Errand::Call as i64));
            self.when(is_tied, false, |this| {
                this.count_ifs(this.outline.depth(this.index));
                this.give((target as i64).into());
            });
        }
        self.go(target);
    }

    pub fn go_shared(&mut self, purpose: &'static str) {
        if self.version.is_dynamic {
            let continuation = self.slots().continuation;
            self.builder.set(WHOLE, continuation, self.index as i64 + 1);
        }
        self.count_ifs(self.outline.depth(self.index));
        let shared = self.dispatcher(purpose);
        self.builder.jump(shared);
    }

    pub fn go_after_shared(&mut self) {
        let continuation = self.slots().continuation;
        self.stray_to(whole(continuation));
    }

    /// Before a statement: lets an interrupt in, if one could have become due since the last chance.
    pub fn poll(&mut self) {
        let (outline, index) = (self.outline, self.index);
        let before = index.saturating_sub(1);
        let is_quiet = ["", "let", "if", "else", "endif", "swap"].contains(&outline.words[before])
            && !outline.may_call(before)
            && !outline.statements[before].code.text.contains("clock(");
        if !self.has_interrupts || is_quiet || outline.statements[index].part == Part::Branch {
            return;
        }
        let after = self.builder.label();
        let stub = self.later("an interrupt was due", move |this| {
            if this.version.is_dynamic {
                let is_serving = this.slots().is_serving;
                this.builder.jump_if(whole(is_serving), true, after);
            }
            this.count_ifs(outline.depth(index));
            let due = this.due();
            let next = this.call_dynamic((index as i64).into(), Errand::Interrupt, due);
            this.when(next.clone().is(Relation::Equal, CARRY_ON), true, |this| {
                this.count_ifs(-outline.depth(index));
                this.builder.jump(after);
            });
            this.land_at(next);
        });
        self.builder.emit(Instruction::Divert(stub.target()));
        self.builder.place(after);
    }

    /// Goes to whichever of the statements has this number, from shared code.
    pub fn land_among(&mut self, number: IntExpression, statements: &[usize]) {
        for &index in statements {
            self.when(number.clone().is(Relation::Equal, index as i64), true, |this| this.land(index));
        }
    }

    fn land(&mut self, index: usize) {
        self.count_ifs(-self.outline.depth(index));
        self.builder.jump(self.version.reached[&index].0);
    }

    pub fn place_dispatchers(&mut self) {
        self.place_return();
        self.place_dump();
        if !self.place_dispatcher(LANDING) {
            return;
        }
        let destination = self.destination();
        self.when(whole(destination).is(Relation::Equal, RETURNED), true, Self::pass_result_on);

        let mut reached: Vec<_> = self.version.reached.keys().copied().collect();
        reached.sort();
        if !self.version.is_dynamic {
            let may_be_given = |&index: &usize| {
                index > 0 && [LABEL, "for", "while", "do", "gosub"].contains(&self.outline.words[index - 1])
            };
            reached.retain(|index| self.stacks.is_some() && may_be_given(index));
            self.land_among(whole(destination), &reached);
            return self.enter_dynamic(whole(destination));
        }
        let (nowhere, mut targets) = (self.builder.label(), Vec::new());
        for &index in &reached {
            targets.resize(index, nowhere);
            targets.push(if self.outline.depth(index) == 0 {
                self.version.reached[&index].0
            } else {
                self.later("landing", move |this| this.land(index))
            });
        }
        self.builder.switch(whole(destination), &targets, nowhere);
        self.builder.place(nowhere);
        self.builder.emit(Instruction::End);
    }

    /// A frame of the dynamic copy has run `FN.RTN` on behalf of this one.
    fn pass_result_on(&mut self) {
        let slots = self.slots();
        match self.version.result {
            _ if self.version.is_dynamic => self.give(RETURNED.into()),
            Some((_, result, result_type)) => {
                let given = if result_type == NUMBER { slots.number_result } else { slots.text_result };
                self.builder.set(result_type, result, Expression::load(result_type, Place::Variable(given)));
                self.builder.emit(Instruction::Return);
            }
            None => self.builder.emit(Instruction::End),
        }
    }

    pub fn finish_call_dynamically(&mut self, word: &str) -> Lowered<()> {
        let (slots, start) = (self.slots(), self.scanner);
        for (due, result_type, result) in
            [(Due::Number, NUMBER, slots.number_result), (Due::Text, Type::Text, slots.text_result)]
        {
            self.scanner = start;
            self.when(whole(slots.due).is(Relation::Equal, due as i64), true, |this| {
                if this.give_result(word, result_type, result).is_ok() {
                    // A static caller must not carry on while the interrupt lasts.
                    this.builder.perform(&steps::INSIST, [whole(slots.is_serving).into()]);
                    this.give(RETURNED.into());
                }
            });
        }
        self.fail(format!("misplaced {word}"))
    }

    fn carriers(&mut self, position: usize) -> [Slot; 3] {
        while self.dynamic().arguments.len() <= position {
            let carriers = [NUMBER, Type::Text, WHOLE]
                .map(|carried| self.builder.variable("~argument", false, Kind::Value(carried), Role::Hidden));
            self.dynamic().arguments.push(carriers);
        }
        self.dynamic().arguments[position]
    }

    pub fn call_dynamically(
        &mut self,
        definition: usize,
        signature: &Signature<'a>,
        arguments: Vec<Passed>,
    ) -> Expression {
        for (position, (argument, parameter)) in arguments.into_iter().zip(&signature.parameters).enumerate() {
            let [number, text, location] = self.carriers(position);
            let shared = match argument {
                Passed::Value(value) => {
                    self.builder.set(
                        parameter.name.value_type(),
                        if parameter.name.is_text() { text } else { number },
                        value,
                    );
                    (-1).into()
                }
                Passed::Borrowed(_) => unreachable!("the dynamic copy copies its string arguments"),
                Passed::Cell(target) => target.location(),
                Passed::Array(array) => array_index(array),
            };
            self.builder.set(WHOLE, location, shared);
        }
        if !self.dynamic().called.contains(&definition) {
            self.dynamic().called.push(definition);
            let outer = std::mem::replace(&mut self.nesting, Nesting { duty: Duty::Function, ..Nesting::default() });
            self.reach(definition + 1);
            self.nesting = outer;
        }
        let (slots, result_type) = (self.slots(), signature.name.value_type());
        let (due, result) =
            if result_type == NUMBER { (Due::Number, slots.number_result) } else { (Due::Text, slots.text_result) };
        self.call_dynamic((definition as i64).into(), Errand::Call, (due as i64).into());
        self.builder.settle(Expression::load(result_type, Place::Variable(result)))
    }

    /// The start of each function that the dynamic copy calls.
    fn begin_calls(&mut self) {
        self.begin(0);
        self.builder.emit(Instruction::OpenScope);
        self.take_token();
        let (called, statement) = (self.dynamic().called.clone(), self.slots().statement);
        for definition in called {
            self.begin(definition);
            self.when(whole(statement).is(Relation::Equal, definition as i64), true, |this| {
                let signature = this.outline.signature(definition).expect("it has been called");
                for (position, parameter) in signature.parameters.into_iter().enumerate() {
                    let ([number, text, location], value_type, done) =
                        (this.carriers(position), parameter.name.value_type(), this.builder.label());
                    let place = Place::Located(this.look_up(parameter, Purpose::Bind, Some(whole(location))));
                    this.builder.jump_if(whole(location).is(Relation::Less, 0), false, done);
                    this.store(
                        Target { place, value_type },
                        Expression::load(value_type, Place::Variable(if value_type == NUMBER { number } else { text })),
                    );
                    this.builder.place(done);
                }
                this.builder.jump(this.version.reached[&(definition + 1)].0);
            });
        }
        self.builder.emit(Instruction::End);
    }

    /// Gives the temporary that holds the variable's location.
    pub fn look_up(&mut self, variable: Parameter<'a>, purpose: Purpose, given: Option<IntExpression>) -> Slot {
        let (result, dynamic) = (self.builder.temporary(WHOLE), self.dynamic());
        let (count, is_serving) = (dynamic.names.len() as NameId, dynamic.slots.is_serving);
        let name = *dynamic.names.entry(variable).or_insert(count);
        if let Some(given) = given {
            self.builder.set(WHOLE, result, given);
        }
        let searches_all = if purpose == Purpose::Probe { 0.into() } else { whole(is_serving) };
        self.builder.emit(Instruction::LookUp(Box::new(LookUp {
            name,
            store: variable.store(),
            purpose,
            searches_all,
            result,
        })));
        result
    }

    /// `DEBUG.DUMP.SCALARS`
    pub fn dump_scalars(&mut self) -> Lowered<()> {
        match self.stacks {
            None => return self.go_on(),
            Some(_) if self.version.is_dynamic => self.go_shared(DUMP),
            Some(_) => {
                self.reach(self.index + 1);
                self.stray_to((self.index as i64).into());
            }
        }
        Ok(())
    }

    fn place_dump(&mut self) {
        if !self.place_dispatcher(DUMP) {
            return;
        }
        let mut scalars: Vec<_> = self.dynamic().names.keys().copied().filter(|variable| !variable.is_array).collect();
        scalars.sort_by_key(|variable| variable.name);
        let show = |this: &mut Self, line: TextExpression| this.builder.perform(&steps::DEBUG_LINE, [line.into()]);
        ["Scalar Dump", "  Local"].into_iter().for_each(|line| show(self, text::constant(line)));
        for variable in scalars {
            self.begin(self.index);
            let (location, absent) = (self.look_up(variable, Purpose::Probe, None), self.builder.label());
            self.builder.jump_if(whole(location).is(Relation::Less, 0), true, absent);
            let quote = text::constant(if variable.name.is_text() { "\"" } else { "" });
            let value = self.shown(Expression::load(variable.name.value_type(), Place::Located(location)));
            let line = self.builder.join(
                vec![text::constant(&format!("{} = ", variable.name.0)), quote.clone(), value, quote],
                TEXT_LIMIT,
            );
            show(self, line);
            self.builder.place(absent);
        }
        ["  Global", "...."].into_iter().for_each(|line| show(self, text::constant(line)));
        let continuation = self.slots().continuation;
        self.land_at(whole(continuation));
    }

    /// Tells the dynamic copy where the one that has just been made keeps its variables.
    pub fn publish_variables(&mut self) {
        let Some(dynamic) = &mut self.dynamic else { return };
        for (variable, binding) in self.version.variables.bindings.drain() {
            dynamic.bindings.extend(dynamic.names.get(&variable).map(|&name| ((self.builder.current, name), binding)));
        }
    }

    pub fn reflection(&mut self) -> Option<Reflection> {
        let Dynamic { function, bindings, .. } = self.dynamic.take()?;
        let first = self.builder.variable("~spare", false, Kind::Array(NUMBER), Role::Hidden).index;
        self.builder.reserve_globals(Extent { arrays: SPARE_ARRAYS, ..Extent::default() });
        Some(Reflection {
            function,
            sees_callers: self.has_interrupts,
            bindings,
            spare_arrays: first..first + SPARE_ARRAYS,
        })
    }
}
