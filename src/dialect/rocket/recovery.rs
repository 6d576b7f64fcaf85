//! `ON ERROR`, and the ways in which a call can end without a result.
//!
//! A trapped error calls the handler on top of the failing frame. When a call has to be given up, it returns as usual,
//! with a global flag saying why; a program in which that can happen tests the flag after every call.

use super::library::process;
use super::lowering::*;

#[derive(Clone, Copy)]
enum Reason {
    None,
    /// The `= e` of a function has failed.
    Abandoned,
    /// The end of the program was reached.
    FellOff,
    /// There was an error within an `EVAL`.
    EvalFailed,
}

#[derive(Clone, Copy)]
pub struct Recovery {
    /// The flag.
    reason: Option<Slot>,
    /// The function that calls the handler, if errors can be trapped.
    pub entry: Option<FunctionId>,
}

impl Recovery {
    pub fn new(builder: &mut Builder, catches: bool, falls_off: bool) -> Recovery {
        let declare = || builder.variable("~reason for leaving", false, Kind::Value(INTEGER), Role::Hidden);
        let reason = (catches || falls_off).then(declare);
        Recovery { reason, entry: catches.then(|| builder.function("error recovery", &[], None, false).0) }
    }

    pub fn catches(self) -> bool {
        self.entry.is_some()
    }

    fn is(self, reason: Reason) -> IntExpression {
        self.reason.map_or(0.into(), |flag| whole(flag).is(Relation::Equal, reason as i64))
    }

    fn set(self, builder: &mut Builder, reason: Reason) {
        self.reason.into_iter().for_each(|flag| builder.set(INTEGER, flag, reason as i64));
    }
}

impl Lowering {
    /// Makes errors in the rest of the statement call the handler.
    pub fn catch_errors(&mut self) {
        let Some(recover) = self.recovery.entry else { return };
        let stub = self.later("an error was trapped", move |this| {
            this.builder.call(recover, Vec::new());
            this.when(this.recovery.is(Reason::None), false, Self::leave);
            this.drop_statement();
        });
        let &super::listing::Statement { span, line_number, .. } = self.statement_now();
        self.builder.begin_part(span, line_number);
        self.builder.resume_at(stub, stub);
    }

    fn drop_statement(&mut self) {
        let gives_result = self.routine.frame == Frame::Function && self.statement_now().word() == "=";
        self.recovery.set(&mut self.builder, if gives_result { Reason::Abandoned } else { Reason::None });
        let _ = if gives_result { self.leave() } else { self.go(self.statement_now().next_line) };
    }

    /// Deals with a call that may have been given up.
    pub fn after_call(&mut self, callee: Frame) {
        let (recovery, Some(flag)) = (self.recovery, self.recovery.reason) else { return };
        let stub = self.later("a call was given up", move |this| {
            if callee == Frame::Function {
                if recovery.catches() {
                    this.when(recovery.is(Reason::Abandoned), true, Self::drop_statement);
                }
                this.when(recovery.is(Reason::FellOff), true, |this| {
                    recovery.set(&mut this.builder, Reason::None);
                    this.catch_errors();
                    this.fail::<()>("End of function without returning value")
                });
            }
            let _ = this.leave();
        });
        if callee == Frame::Eval {
            self.when(recovery.is(Reason::EvalFailed), true, |this| recovery.set(&mut this.builder, Reason::None));
        }
        self.builder.jump_if(whole(flag), true, stub);
    }

    /// The end of the program's text.
    pub fn fall_off(&mut self) -> Lowered<()> {
        self.seen.falls_off |= self.routine.frame != Frame::None;
        self.recovery.set(&mut self.builder, Reason::FellOff);
        self.leave()
    }

    /// After `ON`.
    pub fn on_error(&mut self) -> Lowered<()> {
        self.expect("ERROR")?;
        let handler = match self.take_word() {
            Some(word) if &*word == "OFF" => None,
            Some(word) if ["GOTO", "GOSUB"].contains(&&*word) => {
                return self.fail("ON ERROR GOTO and ON ERROR GOSUB are deprecated. Use ON ERROR PROC");
            }
            Some(name) if name.starts_with("PROC") => {
                self.counted_arguments(&[])?;
                Some(match self.defined(&name) {
                    Some((routine, definition)) if definition.parameters.is_empty() => {
                        self.seen.handlers.insert(routine);
                        i64::from(self.function_of(routine, &name, &[]).as_u32()).into()
                    }
                    Some(_) => return self.fail(super::errors::wrong_count(&name)),
                    None => self.builder.evaluate(&process::RESOLVE_HANDLER, [text(&name)]),
                })
            }
            _ => return self.fail("Syntax error: expected a PROC or OFF"),
        };
        self.end_of_statement()?;
        self.builder.builtin(&process::ARM, vec![handler]);
        Ok(())
    }

    /// The function that runs after each trapped error.
    pub fn lower_recovery(&mut self) {
        let Some(recover) = self.recovery.entry else { return };
        self.begin_version(Routine::RECOVERY, recover);
        let [message, line] =
            [&process::ERROR_TEXT, &process::ERROR_LINE].map(|builtin| self.builder.evaluate(builtin, []));
        for (name, value) in [("ERR", 1.into()), ("ERR$", message.clone()), ("ERRLINE", line)] {
            let _ = self.store(&name.into(), Access::Global, value);
        }
        let handler = self.builder.evaluate(&process::TAKE_HANDLER, [message]).into_int();
        self.when(handler.clone().is(Relation::Less, 0), true, |this| {
            this.recovery.set(&mut this.builder, Reason::EvalFailed);
            this.builder.emit(Instruction::Return);
        });
        self.builder.emit(Instruction::CallNumbered(handler));
        self.builder.emit(Instruction::Return);
    }
}
