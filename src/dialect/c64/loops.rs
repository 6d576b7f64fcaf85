//! `FOR` and `NEXT`, which are matched only at run time.

use jiffy_runtime::Fault;

use crate::dialect::control_stack::Search;
use crate::dialect::numbered::builtins::functions::CBM_LOOP_LIMIT;
use crate::dialect::numbered::*;
use crate::program::build::Label;
use crate::program::{Expression, FloatExpression, Instruction, Place};

/// Each `NEXT` has code for the `FOR` that the text suggests. For any other it calls shared code that switches on the site.
pub struct Loops {
    /// The loops that are open in the text.
    open: Vec<LoopSite>,
    /// Subroutines that copy the top loop's counter to `shared_counter` and back, and a jump to that loop's body.
    dispatch: [Label; 3],
    shared_counter: Target,
}

impl Loops {
    pub fn new(lowering: &mut Lowering) -> Loops {
        let place = Place::Variable(lowering.hidden("~counter", lowering.numbers.single.stored()));
        let dispatch = [(); 3].map(|()| lowering.builder.label());
        Loops { open: Vec::new(), dispatch, shared_counter: Target { kind: ValueKind::Single, place, stamp: None } }
    }

    /// The body always runs once. The limit and the step see the counter's new value.
    pub fn begin(&mut self, lowering: &mut Lowering) -> Lowered<()> {
        let name = lowering.at(lowering.cursor, Lowering::name)?;
        lowering.require(
            name.suffix != Some(ValueKind::Integer) && !lowering.peek_ahead(1).is_some_and(|next| next.is("(")),
            Fault::Syntax,
        )?;
        lowering.assignment()?;
        let counter = lowering.scalar(&name);
        lowering.stack.drop_earlier(&mut lowering.builder, Search::Key, counter.key());
        lowering.expect("TO")?;
        lowering.require(counter.kind != ValueKind::Text, Fault::TypeMismatch)?;

        let limit = match lowering.expression()? {
            Operand::Real { format: Real::Cbm, value, is_rounded: false } => {
                lowering.builder.evaluate(&CBM_LOOP_LIMIT, [value])
            }
            other => lowering.convert(other, counter.kind)?,
        };
        let (limit, step) = lowering.then(limit, |lowering| {
            let step = lowering.after("STEP", Lowering::expression)?;
            step.map_or(Ok(Expression::Float(FloatExpression::Constant(1.0))), |step| {
                lowering.convert(step, counter.kind)
            })
        })?;
        let (key, body) = (counter.key(), lowering.builder.label());
        self.open.push(lowering.open_loop(counter, limit, step, key, body));
        lowering.builder.place(body);
        Ok(())
    }

    /// A `NEXT` that `is_conditional` leaves its loop open in the text.
    pub fn next(&mut self, lowering: &mut Lowering, is_conditional: bool) -> Lowered<()> {
        let still_open = is_conditional.then(|| self.open.clone());
        let outcome = match lowering.at_statement_end() {
            true => self.close(lowering, None),
            false => {
                lowering.list(|lowering| lowering.target().and_then(|counter| self.close(lowering, Some(counter))))
            }
        };
        still_open.into_iter().for_each(|open| self.open = open);
        outcome
    }

    fn close(&mut self, lowering: &mut Lowering, named: Option<Target>) -> Lowered<()> {
        let key = named.as_ref().map(|counter| if counter.kind == ValueKind::Single { counter.key() } else { 0 });
        let is_meant = |site: &&LoopSite| key.is_none_or(|key| key == site.counter.key());
        let likely = match self.open.iter().rposition(|site| is_meant(&site)) {
            Some(index) => self.open.drain(index..).next(),
            None => lowering.sites.iter().rfind(is_meant).cloned(),
        };

        let (stack, done) = (lowering.stack, lowering.builder.label());
        let search = if key.is_some() { Search::Key } else { Search::AnyCounted };
        stack.unwind_unless_at(
            &mut lowering.builder,
            likely.as_ref().map_or(-1, |site| site.number),
            search,
            key.unwrap_or(0),
            NEXT_WITHOUT_FOR,
        );
        if let Some(site) = likely {
            let other = lowering.builder.rare_label("a NEXT closed another FOR than the text suggests");
            lowering.builder.jump_if(stack.is_at(site.number), false, other);
            lowering.step_loop(&site)?;
            lowering.repeat_or_close(&site)?;
            lowering.builder.jump(done);
            lowering.builder.place(other);
        }

        let [fetch, put_back, body] = self.dispatch;
        let site = LoopSite { number: 0, counter: self.shared_counter.clone(), limit: None, step: None, body };
        lowering.builder.emit(Instruction::Gosub(fetch.target()));
        lowering.step_loop(&site)?;
        lowering.builder.emit(Instruction::Gosub(put_back.target()));
        lowering.repeat_or_close(&site)?;
        lowering.builder.place(done);
        Ok(())
    }

    /// Emits the shared code, once all sites are known.
    pub fn finish(self, lowering: &mut Lowering) {
        let ([fetch, put_back, body], sites) = (self.dispatch, lowering.sites.clone());
        let (index, nowhere) = (lowering.stack.site().plus(-1), lowering.builder.label());
        for entry in [fetch, put_back] {
            let cases: Vec<_> = sites.iter().map(|_| lowering.builder.label()).collect();
            lowering.builder.place(entry);
            lowering.builder.switch(index.clone(), &cases, nowhere);
            for (site, case) in sites.iter().zip(cases) {
                let (from, to) = if entry == fetch {
                    (&site.counter, &self.shared_counter)
                } else {
                    (&self.shared_counter, &site.counter)
                };
                lowering.builder.place(case);
                lowering.builder.emit(Instruction::set(
                    lowering.numbers.single.stored(),
                    to.place.clone(),
                    lowering.contents(from.clone()),
                ));
                lowering.builder.emit(Instruction::GosubReturn(None));
            }
        }
        lowering.builder.place(body);
        lowering.builder.switch(index, &sites.iter().map(|site| site.body).collect::<Vec<_>>(), nowhere);
        lowering.builder.place(nowhere);
        lowering.builder.emit(Instruction::Raise(NEXT_WITHOUT_FOR));
    }
}
