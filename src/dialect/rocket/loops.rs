//! `FOR`, `REPEAT` and `WHILE`. A closer acts on the newest open loop of its kind in the current frame.
//!
//! In most routines that is known for every statement. An irregular one keeps its open loops on the control stack.

use super::blocks::Closer;
use super::errors::fault;
use super::expressions::Operand;
use super::lowering::*;
use crate::dialect::control_stack::{ControlStack, Search};

pub const OPENERS: [&str; 3] = ["FOR", "REPEAT", "WHILE"];
const REPEATER: &str = "repeater";

/// What a `FOR` keeps.
#[derive(Clone)]
pub struct Counted {
    counter: Name,
    limit: Operand,
    step: Operand,
}

/// What a loop is found by on the stack.
fn key(opener: &str) -> usize {
    OPENERS.iter().position(|known| *known == opener).unwrap_or(0) + 1
}

fn site(statement: usize) -> i64 {
    statement as i64 + 1
}

impl Lowering {
    pub fn stack(&mut self) -> ControlStack {
        *self.stack.get_or_insert_with(|| ControlStack::new(&mut self.builder, "open loops"))
    }

    fn open(&mut self, opener: &str) {
        let index = self.index;
        self.open_loops.truncate(self.open_loops.iter().position(|&open| open == index).unwrap_or(usize::MAX));
        self.open_loops.push(index);
        if self.version.is_irregular {
            let stack = self.stack();
            stack.drop_earlier(&mut self.builder, Search::Site, site(index));
            stack.push(&mut self.builder, site(index), key(opener) as i64, site(index));
        }
    }

    fn close(&mut self) {
        self.open_loops.pop();
        if self.version.is_irregular {
            self.stack().pop(&mut self.builder, jiffy_runtime::Fault::OutOfStack);
        }
    }

    /// Drops the loops that are newer than the newest of a kind, and gives the statement that that most likely is.
    fn unwind(&mut self, opener: &str, message: &str) -> Option<usize> {
        let position = self.open_loops.iter().rposition(|&open| self.listing.statements[open].word() == opener);
        let likely = position.map(|position| self.open_loops[position]);
        match position {
            Some(position) => self.open_loops.truncate(position + 1),
            None => _ = self.seen.irregular.insert(self.routine),
        }
        if self.version.is_irregular {
            self.stack().unwind_unless_at(
                &mut self.builder,
                likely.map_or(-1, site),
                Search::Key,
                key(opener) as i64,
                fault(message),
            );
        }
        likely
    }

    /// Goes round the top loop again, or closes it if it is over and goes on.
    fn repeat(&mut self, opener: &str, likely: Option<usize>) -> Lowered<()> {
        let done = self.builder.label();
        if self.version.is_irregular {
            let (other, expected, repeater) = (
                self.builder.rare_label("a loop was left by a jump"),
                self.builder.label(),
                self.shared(REPEATER, key(opener)),
            );
            let is_expected = self.stack().is_at(likely.map_or(-1, site));
            self.builder.branch(is_expected, expected, other);
            self.builder.place(other);
            self.builder.emit(Instruction::Gosub(repeater.target()));
            self.builder.jump(done);
            self.builder.place(expected);
        }
        if let Some(likely) = likely {
            let (goes_round, target) = self.round(likely)?;
            self.builder.jump_if(goes_round, true, target);
            if opener == "FOR" {
                self.close();
            }
        }
        self.builder.place(done);
        if opener == "FOR" {
            return self.go_on();
        }
        // The other loops always go round from here, so this is never reached and is nothing to warn of.
        self.builder.emit(Instruction::Raise(jiffy_runtime::Fault::Syntax));
        Ok(())
    }

    /// Does what the closer of a loop does first, and gives whether to go round, and where to.
    fn round(&mut self, opener: usize) -> Lowered<(IntExpression, Label)> {
        let Some(Counted { counter, limit, step }) = self.version.counted.get(&opener).cloned() else {
            // A WHILE runs again, and a REPEAT need not.
            let is_while = self.listing.statements[opener].word() == "WHILE";
            if is_while {
                self.close();
            }
            return Ok(((-1).into(), self.reach(opener + usize::from(!is_while))));
        };
        let stepped =
            self.read(&counter).and_then(|value| self.arithmetic(value.into(), IntOperator::Add, step.clone()))?;
        self.store(&counter, Access::Visible, stepped)?;
        let stepped = Operand::from(self.read(&counter)?);
        let is_downward = self.compare(step, Relation::Less, Operand::Integer(0.into()))?;
        let (is_below, is_above) = (
            self.compare(stepped.clone(), Relation::LessOrEqual, limit.clone())?,
            self.compare(stepped, Relation::GreaterOrEqual, limit)?,
        );
        let goes_round = match is_downward.constant() {
            Some(0) => is_below,
            Some(_) => is_above,
            None => is_above
                .with(IntOperator::And, is_downward.clone())
                .with(IntOperator::Or, is_below.with(IntOperator::And, is_downward.with(IntOperator::Xor, -1))),
        };
        Ok((goes_round, self.reach(opener + 1)))
    }

    /// The subroutines that do the same for whichever loop is on top.
    pub fn place_repeaters(&mut self) {
        let mut reached: Vec<_> = self.version.reached.keys().copied().collect();
        reached.sort();
        for opener in OPENERS {
            let Some(&label) = self.version.shared.get(&(REPEATER, key(opener))) else { continue };
            self.builder.place(label);
            for &index in &reached {
                let is_opener = if opener == "FOR" {
                    self.version.counted.contains_key(&index)
                } else {
                    self.listing.statements[index].word() == opener
                };
                let Some((_, open_loops)) = self
                    .version
                    .reached
                    .get(&(index + 1))
                    .or(self.version.reached.get(&index).filter(|_| opener == "WHILE"))
                    .filter(|_| is_opener)
                else {
                    continue;
                };
                self.open_loops = open_loops.clone();
                self.begin(index + usize::from(opener == "FOR"));
                let is_on_top = self.stack().is_at(site(index));
                // What is observed here adds nothing to what the loop's own statements have shown.
                let seen = std::mem::take(&mut self.seen);
                self.when(is_on_top, true, |this| {
                    let (goes_round, target) = this.round(index)?;
                    this.when(goes_round, true, |this| {
                        this.builder.emit(Instruction::GosubReturn(Some(target.target())))
                    });
                    this.close();
                    this.builder.emit(Instruction::GosubReturn(None));
                    Lowered::Ok(())
                });
                self.seen = seen;
            }
            self.builder.emit(Instruction::End);
        }
    }

    pub fn begin_for(&mut self) -> Lowered<()> {
        let counter = self.variable_name()?;
        let value_type = type_of(&counter);
        if value_type == Type::Text {
            return self.fail(super::errors::WANTED_NUMBER);
        }
        let start = self.expect("=").and_then(|()| self.typed(value_type))?;
        self.store(&counter, Access::Visible, start)?;
        let part = |this: &mut Self, word| {
            this.expect(word).and_then(|()| this.typed(value_type)).map(|value| this.builder.settle(value))
        };
        let limit = part(self, "TO")?;
        let step = if self.is_done() {
            self.converted(Operand::Integer(1.into()), value_type).map(|one| self.joined(one))?
        } else {
            part(self, "STEP")?
        };
        self.end_of_statement()?;
        let is_moving = self.truth(step.clone().into());
        self.builder.check(is_moving, -1..=-1, fault("FOR loop is infinite"));

        let [limit, step] = [limit, step].map(|value| {
            if value.is_constant() {
                return value.into();
            }
            let kept = self.builder.variable("~loop", true, Kind::Value(value_type), Role::Hidden);
            self.builder.set(value_type, kept, value);
            Expression::load(value_type, Place::Variable(kept)).into()
        });
        self.version.counted.insert(self.index, Counted { counter, limit, step });
        self.open("FOR");
        self.go_on()
    }

    /// Any name after it is ignored.
    pub fn next(&mut self) -> Lowered<()> {
        self.take_word();
        self.end_of_statement()?;
        let likely = self.unwind("FOR", "NEXT without FOR");
        self.repeat("FOR", likely)
    }

    pub fn begin_repeat(&mut self) -> Lowered<()> {
        self.end_of_statement()?;
        self.open("REPEAT");
        self.go_on()
    }

    fn whole_condition(&mut self) -> Lowered<IntExpression> {
        let truth = self.expression().map(|condition| self.truth(condition))?;
        self.ended_with(truth).map(Expression::into_int)
    }

    pub fn until(&mut self) -> Lowered<()> {
        let likely = self.unwind("REPEAT", "UNTIL without REPEAT");
        let is_over = self.whole_condition()?;
        self.when(is_over, false, |this| this.repeat("REPEAT", likely));
        self.close();
        self.go_on()
    }

    pub fn begin_while(&mut self) -> Lowered<()> {
        self.open("WHILE");
        self.catch_errors();
        let holds = self.whole_condition()?;
        let end = self.listing.closer_after(self.index, Closer::EndWhile);
        self.when(holds, false, |this| {
            this.close();
            match end {
                Some(end) => this.go(end + 1),
                None => this.fail("Unclosed WHILE"),
            }
        });
        self.go_on()
    }

    /// A spare one does nothing.
    pub fn end_while(&mut self) -> Lowered<()> {
        self.end_of_statement()?;
        if self.version.is_irregular {
            let (stack, done) = (self.stack(), self.builder.label());
            let likely = self.open_loops.iter().rposition(|&open| self.listing.statements[open].word() == "WHILE");
            self.builder.jump_if(
                stack.is_at(likely.map_or(-1, |position| site(self.open_loops[position]))),
                true,
                done,
            );
            let found = stack.find(&mut self.builder, Search::Key, key("WHILE") as i64);
            self.when(found.is(Relation::Less, 0), true, |this| {
                this.open_loops.truncate(likely.unwrap_or(usize::MAX));
                this.go_on()
            });
            self.builder.place(done);
        }
        let likely = self.unwind("WHILE", "");
        self.repeat("WHILE", likely)
    }

    pub fn continue_loop(&mut self) -> Lowered<()> {
        let Some(opener) = OPENERS.into_iter().find(|opener| self.take(opener)) else {
            return self.fail("CONTINUE must be followed by WHILE, FOR, or REPEAT");
        };
        self.end_of_statement()?;
        let likely = self.unwind(opener, &format!("CONTINUE {opener} used outside {opener}"));
        if opener == "WHILE" {
            return self.repeat(opener, likely);
        }
        let (closer, word) = if opener == "FOR" { (Closer::Next, "NEXT") } else { (Closer::Until, "UNTIL") };
        match self.listing.closer_after(self.index, closer) {
            Some(closer) => self.go(closer),
            None => self.fail(format!("CONTINUE {opener} without {word}")),
        }
    }
}
