//! Picks out each statement by its keyword; and assignment, `PRINT` and the ends of a run.

use jiffy_runtime::Fault;

use super::errors::TOO_COMPLEX;
use super::expressions::real;
use super::library::{self, numbers, steps, strings, text};
use super::listing::{Part, TEST, TOO_DEEP};
use super::loops::{COUNTED, REPEATED, TESTED};
use super::lowering::*;
use super::outline::{LABEL, RESUMES};
use super::variables::Target;
use crate::program::builtin::Builtin;

impl Lowering<'_> {
    /// Lowers the current statement, and goes on from it.
    pub fn statement(&mut self) -> Lowered<()> {
        let Some(&word) = self.outline.words.get(self.index) else { return self.end() };
        self.poll();
        self.catch_errors();
        let part = self.outline.statements[self.index].part;
        let is_own_line = part != Part::Branch && word != TEST && (part != Part::Inline || word == "if");
        if is_own_line && self.outline.echoes {
            self.builder.perform(&steps::ECHO, [(self.index as i64).into()]);
        }
        match word {
            "if" | TEST => self.test(word),
            TOO_DEEP => self.fail(TOO_COMPLEX),
            "else" | "elseif" | "endif" => self.end_branch(word),
            "for" => self.begin_for(),
            "while" => self.begin_while(),
            "do" => self.begin_do(),
            "next" => self.end_loop(COUNTED),
            "repeat" => self.end_loop(TESTED),
            "until" => self.end_loop(REPEATED),
            _ if let Some(kind) = ["f_n.", "w_r.", "d_u."].iter().position(|prefix| word.starts_with(prefix)) => {
                if word.ends_with("break") { self.break_loop(kind) } else { self.continue_loop(kind) }
            }
            "sw.begin" => self.begin_switch(),
            "sw.break" => self.break_switch(),
            "sw.case" | "sw.default" | "sw.end" | "read.data" => self.go_on(),
            "goto" | "gosub" => self.transfer(word),
            "return" => self.return_from_subroutine(),
            "fn.def" => self.define(),
            "fn.rtn" | "fn.end" => self.finish_call(word),
            _ if let Some((_, message)) = RESUMES.iter().find(|(resume, _)| *resume == word) => self.resume(message),
            "debug.dump.scalars" => self.dump_scalars(),
            "end" | "exit" | "run" => self.stop(word),
            LABEL => {
                // The original runs it as a mention of the variable of that name.
                if let Some(name) = self.scanner.name().filter(|_| self.dynamic.is_some()) {
                    self.scalar(name);
                }
                self.go_on()
            }
            _ => {
                self.simple_statement(word)?;
                self.end_of_statement()?;
                self.go_on()
            }
        }
    }

    fn simple_statement(&mut self, word: &'static str) -> Lowered<()> {
        let mut ahead = self.scanner;
        match word {
            "" | "call" if let Some(name) = ahead.name().filter(|_| ahead.take("(")) => {
                self.scanner = ahead;
                self.call_or(name, |this| this.raise(Fault::Syntax)).map(drop)
            }
            "call" => self.raise(Fault::Syntax),
            "" | "let" => self.assignment(),
            "print" | "?" => self.print(&steps::PRINT, None),
            "debug.print" => {
                let is_on = self.builder.evaluate(&steps::IS_DEBUGGING, []).into_int();
                self.when(is_on, false, |this| this.go(this.index + 1));
                self.print(&steps::PRINT, None)
            }
            "text.writeln" => {
                let file = self.number().map(|file| self.builder.settle(file))?;
                self.builder.perform(&steps::CHECK_WRITER, [file.clone()]);
                self.expect(",")?;
                self.print(&steps::WRITE_LINE, Some(file))
            }
            "dim" => self.list(Self::dimension),
            "undim" | "array.delete" => self.list(Self::undimension),
            "swap" => self.swap(),
            "timer.set" if !self.outline.labels.contains_key("ontimer") => self.fail("No OnTimer: Label"),
            "timer.set" => self.number().map(|period| self.builder.perform(&steps::SET_TIMER, [period.into()])),
            _ => match library::find(word).filter(|(_, command)| command.name == word) {
                Some((index, _)) => self.command(index),
                None => self.unknown_command(word),
            },
        }
    }

    fn list(&mut self, item: fn(&mut Self) -> Lowered<()>) -> Lowered<()> {
        item(self)?;
        while self.scanner.take(",") {
            item(self)?;
        }
        Ok(())
    }

    fn assignment(&mut self) -> Lowered<()> {
        let (mut target, was_stepped) = self.stepped_target()?;
        let was_stepped = self.step_after(&target).is_some() || was_stepped;
        if was_stepped && self.scanner.is_done() {
            return Ok(());
        }
        let rest = self.scanner.rest();
        if self.outline.may_call(self.index)
            || !rest.starts_with('=')
            || rest.contains("++")
            || rest.contains("--")
            || rest.contains("rnd(")
        {
            target = self.settle_target(target);
        }
        let signs: &[&str] = if target.value_type == NUMBER { &["+", "-", "*", "/", "^", "&", "|"] } else { &["+"] };
        let sign = signs.iter().find(|sign| self.scanner.take(sign));
        self.expect("=")?;
        let Some(sign) = sign else { return self.assign(target) };

        let old = self.builder.hold(target.value());
        if target.value_type == Type::Text {
            let more = self.text_parts()?;
            let parts = [vec![self.builder.release(old).into_text()], more].concat();
            self.builder.emit(Instruction::SetText { place: target.place, parts, limit: TEXT_LIMIT });
            return Ok(());
        }
        let right = self.number()?;
        let operands = [self.builder.release(old), right.into()];
        let value =
            if *sign == "/" { self.builder.evaluate(&numbers::QUOTIENT, operands) } else { self.apply(sign, operands) };
        self.store(target, real(value).into());
        Ok(())
    }

    /// Assigns the expression that follows.
    pub fn assign(&mut self, target: Target) -> Lowered<()> {
        if target.value_type == NUMBER {
            return self.number().map(|number| self.store(target, number.into()));
        }
        let parts = self.text_parts()?;
        if self.relation().is_some() {
            return self.raise(Fault::Syntax);
        }
        self.builder.emit(Instruction::SetText { place: target.place, parts, limit: TEXT_LIMIT });
        Ok(())
    }

    fn swap(&mut self) -> Lowered<()> {
        let first = self.settled_target()?;
        let second = self.expect(",").and_then(|()| self.settled_target())?;
        if first.value_type != second.value_type {
            return self.fail("Type mismatch");
        } else if first.value_type == Type::Text {
            self.builder.emit(Instruction::SwapTexts(first.place, second.place));
        } else {
            let kept = self.builder.settle(first.value());
            self.store(first, second.value());
            self.store(second, kept);
        }
        Ok(())
    }

    /// A value as `PRINT` shows it.
    pub fn shown(&mut self, value: Expression) -> TextExpression {
        if let Expression::Text(text) = value {
            text
        } else {
            self.builder.evaluate(&strings::STR, [value]).into_text()
        }
    }

    /// The items of `PRINT` or `TEXT.WRITELN`, which are joined before any is shown.
    fn print(&mut self, finish: &'static Builtin, file: Option<Expression>) -> Lowered<()> {
        // A function may print too, and what it leaves held is then overwritten.
        let copies_held = self.outline.may_call(self.index);
        let start = if copies_held {
            self.builder.evaluate(&steps::HELD, [i64::from(file.is_some()).into()])
        } else {
            text::constant("").into()
        };
        let (mut held, mut holds) = (vec![self.builder.hold(start)], false);
        while !self.scanner.is_done() {
            self.item = Some(self.scanner.rest());
            let is_text = self.sees_text();
            let parts = if is_text {
                self.text_parts_while(Self::sees_text_token)?
            } else {
                self.number().map(|number| vec![self.shown(number.into())])?
            };
            held.extend(parts.into_iter().map(|part| self.builder.hold(part)));
            let dangles = is_text && self.scanner.has_just_taken("+");
            holds = !dangles && self.scanner.take(";");
            if !dangles && !holds && self.scanner.take(",") {
                held.push(self.builder.hold(text::constant(", ")));
            } else if dangles || !holds && !is_text {
                self.end_of_statement()?;
            }
        }
        let parts = held.into_iter().map(|held| self.builder.release(held).into_text());
        let mut parts: Vec<_> = parts.collect();
        parts.drain(..usize::from(!copies_held && parts.len() > 1));
        let line = self.builder.join(parts, TEXT_LIMIT);
        self.builder.builtin(
            finish,
            [Some(line.into()), Some(i64::from(holds).into()), Some(i64::from(copies_held).into()), file].into(),
        );
        Ok(())
    }

    /// `END`, `EXIT` or `RUN`.
    fn stop(&mut self, word: &str) -> Lowered<()> {
        let argument = |this: &mut Self| this.text().map(|text| this.builder.settle(text));
        let (builtin, arguments) = match word {
            "run" if !self.scanner.is_done() => {
                let name = argument(self)?;
                (&steps::RUN, vec![Some(name), self.scanner.take(",").then(|| argument(self)).transpose()?])
            }
            "run" => (&steps::RUN, Vec::new()),
            "end" if !self.scanner.is_done() => (&steps::SAY_LAST, vec![Some(argument(self)?)]),
            _ => (&steps::SAY_LAST, vec![Some(text::constant(if word == "end" { "END" } else { "" }).into())]),
        };
        self.end_of_statement()?;
        self.builder.builtin(builtin, arguments);
        self.end()
    }

    fn end(&mut self) -> Lowered<()> {
        if let Some(stacks) = self.stacks.filter(|_| self.outline.debugs) {
            self.builder.perform(&steps::REPORT_OPEN_LOOPS, stacks.loops.map(|stack| stack.height().into()));
        }
        self.builder.emit(Instruction::End);
        Ok(())
    }

    /// What `RUN` has passed on arrives in `##$`.
    pub fn receive_run_data(&mut self) {
        if self.outline.statements.iter().any(|statement| statement.code.text.contains("##$")) {
            let (target, data) = (self.scalar(Name("##$")), self.builder.evaluate(&steps::RUN_DATA, []));
            self.store(target, data);
        }
    }
}
