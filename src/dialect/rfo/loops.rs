//! `FOR`, `WHILE` and `DO`. A closer acts on the top entry of its own stack, whoever pushed it.
//!
//! A static copy handles only the loop that it expects, and leaves any other to the dynamic copy.

use super::library::steps;
use super::lowering::*;
use super::stacks::{Field, Stack};
use super::variables::Target;

pub const COUNTED: usize = 0;
pub const TESTED: usize = 1;
pub const REPEATED: usize = 2;

/// By kind of loop: the opener and the closer, and the error of a `BREAK` outside one.
const KINDS: [([&str; 2], &str); 3] = [
    (["for", "next"], "No For Loop Active"),
    (["while", "repeat"], "No While Loop Active"),
    (["do", "until"], "No DO loop active"),
];
/// The shared code of the dynamic copy that repeats the top loop of each kind.
const REPEATERS: [&str; 3] = ["step", "test again", "do again"];

fn without(first: &str, second: &str) -> String {
    format!("{} without {}", first.to_uppercase(), second.to_uppercase())
}

/// Whether a counter has passed its limit.
fn is_past(counter: FloatExpression, [limit, step]: [FloatExpression; 2]) -> IntExpression {
    let is_upward = step.compare(Relation::Greater, FloatExpression::Constant(0.0));
    let [above, below] =
        [Relation::Greater, Relation::Less].map(|relation| counter.clone().compare(relation, limit.clone()));
    match is_upward.constant() {
        Some(0) => below,
        Some(_) => above,
        None => above
            .with(IntOperator::And, is_upward.clone())
            .with(IntOperator::Or, below.with(IntOperator::And, is_upward.with(IntOperator::Xor, -1))),
    }
}

impl<'a> Lowering<'a> {
    fn stack(&self, kind: usize) -> Option<Stack> {
        self.stacks.map(|stacks| stacks.loops[kind])
    }

    /// Goes past the closer that the text has for the current statement.
    fn skip_loop(&mut self, kind: usize) {
        let pair = KINDS[kind].0;
        match self.outline.closer(self.index, pair) {
            Some(closer) => self.go(closer + 1),
            None => drop(self.fail::<()>(without(pair[0], pair[1]))),
        }
    }

    fn open(&mut self, kind: usize) {
        self.nesting.loops[kind].push(self.index);
        if let Some(stack) = self.stack(kind) {
            stack.push(&mut self.builder, self.index);
        }
    }

    fn close(&mut self, kind: usize) {
        self.nesting.loops[kind].pop();
        if let Some(stack) = self.stack(kind) {
            stack.pop(&mut self.builder);
        }
    }

    fn require_open(&mut self, kind: usize, message: &str) -> Lowered<()> {
        match self.stack(kind) {
            Some(stack) => stack.require_entry(&mut self.builder, message),
            None if self.nesting.loops[kind].is_empty() => {
                if self.nesting.duty != Duty::Main || self.nesting.subroutine.is_some() {
                    self.untidy();
                }
                return self.fail(message);
            }
            None => {}
        }
        Ok(())
    }

    /// The name of a `FOR`'s counter, unless that is an element.
    fn counter_name(&self, site: usize) -> Option<Name<'a>> {
        let mut scanner = self.outline.scanner(site);
        scanner.name().filter(|name| scanner.sees("=") && !name.is_text())
    }

    pub fn begin_for(&mut self) -> Lowered<()> {
        let counter = self.settled_target()?;
        if counter.value_type != NUMBER {
            return self.raise(jiffy_runtime::Fault::Syntax);
        }
        let part = |this: &mut Self, before: &str, stop_word| {
            this.expect(before)?;
            this.scanner.stop_word = stop_word;
            this.number().map(|number| this.builder.settle(number).into_float())
        };
        let (start, limit) = (part(self, "=", Some("to"))?, part(self, "to", Some("step"))?);
        let step = if self.scanner.sees("step") { part(self, "step", None)? } else { FloatExpression::Constant(1.0) };
        self.end_of_statement()?;
        self.store(counter.clone(), start.clone().into());
        let mut limits = [limit, step];
        self.when(is_past(start.clone(), limits.clone()), true, |this| this.skip_loop(COUNTED));

        self.open(COUNTED);
        let (stack, is_element) = (self.stack(COUNTED), self.counter_name(self.index).is_none());
        for (value, field) in limits.iter_mut().zip([Field::Limit, Field::Step]) {
            let kept = match stack {
                Some(stack) => stack.place(field),
                None if value.constant().is_some() => continue,
                None => Place::Variable(self.builder.variable("~loop", true, Kind::Value(NUMBER), Role::Hidden)),
            };
            self.builder.emit(Instruction::set(NUMBER, kept.clone(), value.clone().into()));
            if value.constant().is_none() {
                *value = FloatExpression::Load(FloatType::F64, kept);
            }
        }
        self.version.limits.insert(self.index, limits);
        match stack {
            Some(stack) => {
                let token = if is_element { counter.location() } else { self.token() };
                stack.set(&mut self.builder, Field::Token, token);
                stack.set(&mut self.builder, Field::Counter, start);
                if is_element {
                    let serial = self.builder.evaluate(&steps::SERIAL, [counter.location().into()]);
                    stack.set(&mut self.builder, Field::Serial, serial);
                }
            }
            None if is_element => self.untidy(),
            None => {}
        }
        self.go_on()
    }

    pub fn begin_while(&mut self) -> Lowered<()> {
        let condition = self.whole_condition()?;
        self.when(condition, false, |this| this.skip_loop(TESTED));
        self.open(TESTED);
        self.go_on()
    }

    pub fn begin_do(&mut self) -> Lowered<()> {
        self.end_of_statement()?;
        self.open(REPEATED);
        self.go_on()
    }

    /// The condition that is the rest of the statement.
    pub fn whole_condition(&mut self) -> Lowered<IntExpression> {
        let condition = self.condition().map(|condition| self.builder.hold(condition))?;
        self.end_of_statement().map(|()| self.builder.release(condition).into_int())
    }

    /// Steps the counter, or tests the condition again, and gives whether the loop of `site` is over.
    fn is_over(&mut self, kind: usize, site: usize, limits: Option<[FloatExpression; 2]>) -> Lowered<IntExpression> {
        let Some(limits) = limits.filter(|_| kind == COUNTED) else {
            self.scanner = self.outline.scanner(site);
            return Ok(self.whole_condition()?.is(Relation::Equal, 0));
        };
        let counter = self.counter_name(site).map(|name| self.scalar(name)).ok_or(Stop)?;
        self.store(counter.clone(), counter.value().into_float().binary(FloatOperator::Add, limits[1].clone()).into());
        if let Some(stack) = self.stack(COUNTED) {
            stack.set(&mut self.builder, Field::Counter, counter.value());
        }
        Ok(is_past(counter.value().into_float(), limits))
    }

    /// `NEXT`, `REPEAT` or `UNTIL`.
    pub fn end_loop(&mut self, kind: usize) -> Lowered<()> {
        let ([opener, closer], stack) = (KINDS[kind].0, self.stack(kind));
        let expected = self.nesting.loops[kind]
            .last()
            .copied()
            .filter(|&site| kind != COUNTED || self.counter_name(site).is_some());
        if let (Some(stack), false) = (stack, self.version.is_dynamic) {
            let mut is_expected = expected.map_or(0.into(), |site| stack.is_at(site));
            if kind == COUNTED {
                is_expected =
                    is_expected.with(IntOperator::And, stack.int(Field::Token).compare(Relation::Equal, self.token()));
            }
            self.stray_unless(is_expected);
        } else {
            self.require_open(kind, &without(closer, opener))?;
        }
        if kind == TESTED {
            self.end_of_statement()?;
        }

        let mut is_over = (kind == REPEATED).then(|| self.whole_condition()).transpose()?;
        if stack.is_some() && self.version.is_dynamic {
            if let Some(is_over) = is_over {
                self.when(is_over, true, |this| {
                    this.close(kind);
                    this.go(this.index + 1);
                });
            }
            self.go_shared(REPEATERS[kind]);
            return Ok(());
        }
        let Some(site) = expected else {
            // The dynamic copy comes back here when it has finished some other loop.
            self.nesting.loops[kind].pop();
            return if stack.is_some() { self.go_on() } else { self.fail(without(closer, opener)) };
        };
        if is_over.is_none() {
            is_over = Some(self.is_over(kind, site, self.version.limits.get(&site).cloned())?);
        }
        self.repeat_unless(is_over.unwrap_or(0.into()), site);
        self.close(kind);
        self.go_on()
    }

    fn repeat_unless(&mut self, is_over: IntExpression, site: usize) {
        if self.open_ifs.is_none() || self.outline.depth(site + 1) == self.outline.depth(self.index) {
            let body = self.reach(site + 1);
            self.builder.jump_if(is_over, false, body);
        } else {
            self.when(is_over, false, |this| this.go(site + 1));
        }
    }

    pub fn break_loop(&mut self, kind: usize) -> Lowered<()> {
        self.require_open(kind, KINDS[kind].1)?;
        self.end_of_statement()?;
        self.close(kind);
        self.skip_loop(kind);
        Ok(())
    }

    pub fn continue_loop(&mut self, kind: usize) -> Lowered<()> {
        self.require_open(kind, KINDS[kind].1)?;
        self.end_of_statement()?;
        let pair = KINDS[kind].0;
        let Some(closer) = self.outline.closer(self.index, pair) else { return self.fail(without(pair[0], pair[1])) };
        self.go(closer);
        Ok(())
    }

    /// Before a call returns: leaves the counter of its innermost open loop for whoever steps it next.
    pub fn abandon_counter(&mut self) {
        let site = self.nesting.loops[COUNTED].last().copied();
        let (Some(stack), Some((site, name))) =
            (self.stack(COUNTED), site.and_then(|site| Some((site, self.counter_name(site)?))))
        else {
            return;
        };
        let (done, is_own) = (self.builder.label(), stack.int(Field::Token).compare(Relation::Equal, self.token()));
        self.builder.jump_if(stack.is_at(site).with(IntOperator::And, is_own), false, done);
        let counter = self.scalar(name);
        stack.set(&mut self.builder, Field::Counter, counter.value());
        self.builder.place(done);
    }

    /// The code with which the dynamic copy repeats whichever loop is on top.
    pub fn place_repeaters(&mut self) {
        for (kind, purpose) in REPEATERS.into_iter().enumerate() {
            let Some(stack) = self.stack(kind).filter(|_| self.place_dispatcher(purpose)) else { continue };
            for site in (0..self.outline.words.len()).filter(|&index| self.outline.words[index] == KINDS[kind].0[0]) {
                self.begin(site);
                self.when(stack.is_at(site), true, |this| {
                    this.count_ifs(-this.outline.depth(site));
                    this.catch_errors();
                    let is_over = match kind {
                        COUNTED => this.step_any(stack, site),
                        TESTED => this.is_over(kind, site, None),
                        _ => Ok(0.into()),
                    };
                    let Ok(is_over) = is_over else { return };
                    this.when(is_over, false, |this| this.jump(site + 1));
                    stack.pop(&mut this.builder);
                    this.go_after_shared();
                });
            }
            self.builder.emit(Instruction::End);
        }
    }

    fn step_any(&mut self, stack: Stack, site: usize) -> Lowered<IntExpression> {
        let (limits, done) = ([Field::Limit, Field::Step].map(|field| stack.float(field)), self.builder.label());
        let kept = Target { place: stack.place(Field::Counter), value_type: NUMBER };
        let stepped = if self.counter_name(site).is_some() {
            let is_own = stack.int(Field::Token).compare(Relation::Equal, self.token());
            self.when(is_own, true, |this| {
                let _ = this.is_over(COUNTED, site, Some(limits.clone()));
                this.builder.jump(done);
            });
            kept.value().into_float().binary(FloatOperator::Add, limits[1].clone()).into()
        } else {
            let [location, serial] = [Field::Token, Field::Serial].map(|field| stack.int(field).into());
            self.builder.evaluate(&steps::STEP_ELEMENT, [location, serial, kept.value(), limits[1].clone().into()])
        };
        self.store(kept.clone(), stepped);
        self.builder.place(done);
        Ok(is_past(kept.value().into_float(), limits))
    }
}
