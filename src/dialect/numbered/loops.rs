//! What `FOR` and `NEXT` do in both dialects, once a loop has been found.

use super::*;
use crate::dialect::control_stack::Field;

/// A `FOR` in the text, for one typing of its variable.
#[derive(Clone)]
pub struct LoopSite {
    pub number: i64,
    pub counter: Target,
    /// Each is given if it is a constant, and is otherwise in the loop's entry.
    pub limit: Option<Operand>,
    pub step: Option<Operand>,
    pub body: Label,
}

impl Target {
    /// What a loop with this counter is found by. A counter is always a plain variable.
    pub fn key(&self) -> i64 {
        if let Place::Variable(slot) = self.place { i64::from(slot.index / 8) + 1 } else { 0 }
    }
}

impl Lowering<'_> {
    /// The number that the next loop will get.
    pub fn next_site(&self) -> i64 {
        self.sites.len() as i64 + 1
    }

    /// Pushes a loop. The limit and the step are stored values of the counter's kind.
    pub fn open_loop(
        &mut self,
        counter: Target,
        limit: Expression,
        step: Expression,
        marked: i64,
        body: Label,
    ) -> LoopSite {
        let (number, kind) = (self.next_site(), counter.kind);
        let values = [limit, step].map(|value| self.builder.hold(value));
        self.stack.push(&mut self.builder, number, counter.key(), marked);
        let values = values.map(|value| self.builder.release(value));
        let [limit, step] = values.clone().map(|value| value.is_constant().then(|| self.numbers.operand(kind, value)));
        for (field, value) in [Field::Limit, Field::Step].into_iter().zip(values) {
            self.builder.emit(Instruction::set(self.numbers.stored(kind), self.stack.place(field), value));
        }
        self.sites.push_mut(LoopSite { number, counter, limit, step, body }).clone()
    }

    fn loop_value(&self, site: &LoopSite, field: Field) -> Operand {
        let constant = if let Field::Limit = field { &site.limit } else { &site.step };
        constant
            .clone()
            .unwrap_or_else(|| self.value_of(Target { place: self.stack.place(field), ..site.counter.clone() }))
    }

    /// Adds the step of the loop on top.
    pub fn step_loop(&mut self, site: &LoopSite) -> Lowered<()> {
        let stepped = self.arithmetic(
            self.value_of(site.counter.clone()),
            FloatOperator::Add,
            self.loop_value(site, Field::Step),
        )?;
        self.store(site.counter.clone(), stepped)
    }

    /// Goes to the body unless the counter has passed the limit, or with a step of 0 has reached it. Otherwise pops the loop.
    pub fn repeat_or_close(&mut self, site: &LoopSite) -> Lowered<()> {
        let (finished, zero) = (self.builder.label(), Operand::integer(IntExpression::Constant(0)));
        for (direction, goes_on) in [
            (Relation::Greater, Relation::LessOrEqual),
            (Relation::Less, Relation::GreaterOrEqual),
            (Relation::Equal, Relation::NotEqual),
        ] {
            let applies = match direction {
                Relation::Equal => IntExpression::Constant(-1),
                _ => self.compare(self.loop_value(site, Field::Step), direction, zero.clone())?,
            };
            let (known, otherwise) = (applies.constant(), self.builder.rare_label("a loop's step was not positive"));
            match known {
                Some(0) => continue,
                Some(_) => {}
                None => self.builder.jump_if(applies, false, otherwise),
            }
            let goes_on =
                self.compare(self.value_of(site.counter.clone()), goes_on, self.loop_value(site, Field::Limit))?;
            self.builder.branch(goes_on, site.body, finished);
            if known.is_some() {
                break;
            }
            self.builder.place(otherwise);
        }
        self.builder.place(finished);
        self.stack.pop(&mut self.builder, NEXT_WITHOUT_FOR);
        Ok(())
    }
}
