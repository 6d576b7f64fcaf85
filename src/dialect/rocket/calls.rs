//! `FN`, `PROC` and `GOSUB`, each of which pushes a frame; and the ways out of one.

use jiffy_runtime::memory::STACK_BYTES;

use super::errors::{no_routine, wrong_count};
use super::library::process;
use super::listing::Definition;
use super::loops::OPENERS;
use super::lowering::*;
use crate::dialect::control_stack::{self, BARRIER, Search};

const EPILOGUE: &str = "epilogue";
/// What a static local takes.
const FRAME_BYTES_PER_BINDING: u32 = 8;
const FRAME_BYTES_PER_LOOP: u32 = STACK_BYTES / control_stack::CAPACITY as u32;
/// A frame is padded for no more entries on the stack of loops, so that there is still room for 10,000 frames.
const MOST_LOOP_ENTRIES: usize = 64;

impl Lowering {
    /// The function that a routine is, which is lowered later if it has not been.
    pub fn function_of(&mut self, routine: Routine, name: &str, parameters: &[Name]) -> FunctionId {
        let kind = |name: &Name| {
            if self.borrows(routine, name) { Kind::Reference(Store::Texts) } else { Kind::Value(type_of(name)) }
        };
        let kinds: Vec<_> = parameters.iter().map(|name| (&**name, kind(name))).collect();
        *self.routines.entry(routine).or_insert_with(|| {
            let result_type = (routine.frame == Frame::Function).then(|| type_of(name));
            let (function, slots, result) = self.builder.function(name, &kinds, result_type, false);
            self.pending.push(Pending {
                routine,
                parameters: parameters.iter().cloned().zip(slots).collect(),
                result: result.zip(result_type),
            });
            function
        })
    }

    pub fn defined(&mut self, name: &str) -> Option<(Routine, Definition)> {
        let definition = self.listing.definitions.get(name)?.clone();
        Some((
            Routine {
                frame: if name.starts_with("FN") { Frame::Function } else { Frame::Procedure },
                start: definition.start,
            },
            definition,
        ))
    }

    fn call_routine(
        &mut self,
        routine: Routine,
        name: &str,
        parameters: &[Name],
        arguments: Vec<Expression>,
    ) -> Option<Expression> {
        let arguments = self.pass_arguments(routine, parameters, arguments);
        self.seen.calls.entry(self.node()).or_default().push(routine);
        let function = self.function_of(routine, name, parameters);
        let result = self.builder.call(function, arguments);
        self.after_call(routine.frame);
        result
    }

    /// After the name of a function or a procedure.
    pub fn call(&mut self, name: &str) -> Lowered<Option<Expression>> {
        let count = self.count_arguments();
        let Some((routine, Definition { parameters, .. })) = self.defined(name) else {
            return if self.is_extensible { self.call_by_name(name, count) } else { self.fail(no_routine(name)) };
        };
        if count != parameters.len() {
            return self.fail(wrong_count(name));
        }
        let arguments =
            self.counted_arguments(&parameters.iter().map(|name| Some(type_of(name))).collect::<Vec<_>>())?;
        Ok(self.call_routine(routine, name, &parameters, arguments))
    }

    /// Calls what a library may have defined by the time that this runs.
    fn call_by_name(&mut self, name: &str, count: usize) -> Lowered<Option<Expression>> {
        let function = self.builder.evaluate(&process::RESOLVE, [text(name), (count as i64).into()]).into_int();
        let held: Vec<_> = self
            .counted_arguments(&vec![None; count])?
            .into_iter()
            .map(|argument| self.builder.hold(argument))
            .collect();
        for (position, held) in held.into_iter().enumerate() {
            let argument = self.builder.release(held);
            self.builder.builtin(
                &process::PASS,
                [Some(text(name)), Some((position as i64).into())].into_iter().chain(by_type(argument)).collect(),
            );
        }
        self.builder.emit(Instruction::CallNumbered(function));
        let is_function = name.starts_with("FN");
        self.after_call(if is_function { Frame::Function } else { Frame::Procedure });
        Ok(is_function.then(|| self.builder.evaluate(process::passed(type_of(name)), [0.into()])))
    }

    /// The function through which a library's routine is called by name.
    pub fn relay(&mut self, name: &str) -> FunctionId {
        let (routine, Definition { parameters, .. }) = self.defined(name).expect("it has just been added");
        let (relay, function) = (
            self.builder.function(&format!("call of {name}"), &[], None, true).0,
            self.function_of(routine, name, &parameters),
        );
        self.begin_version(routine, relay);
        let arguments = (0..)
            .zip(&parameters)
            .map(|(position, name)| {
                Argument::Value(self.builder.evaluate(process::passed(type_of(name)), [position.into()]))
            })
            .collect();
        if let Some(result) = self.builder.call(function, arguments) {
            self.builder.builtin(&process::PASS, [None, Some(0.into())].into_iter().chain(by_type(result)).collect());
        }
        self.builder.emit(Instruction::Return);
        relay
    }

    pub fn gosub(&mut self) -> Lowered<()> {
        let start = self.line_target()?;
        let name = format!("GOSUB {}", self.listing.statements[start].line_number);
        self.call_routine(Routine { frame: Frame::Subroutine, start }, &name, &[], Vec::new());
        Ok(())
    }

    /// Lowers the routines that have been called for, and those that they call.
    pub fn lower_pending(&mut self) {
        while let Some(Pending { routine, parameters, result }) = self.pending.pop() {
            self.begin_version(routine, self.routines[&routine]);
            self.version.result = result;
            if routine.frame == Frame::Eval {
                self.builder.perform(&process::ENTER_EVAL, []);
            }
            if let Some(cells) = self.cells {
                let base =
                    *self.version.base.insert(self.builder.variable("~base", true, Kind::Value(INTEGER), Role::Hidden));
                self.builder.set(INTEGER, base, cells.end());
            }
            if self.version.is_irregular {
                self.stack().push(&mut self.builder, BARRIER, 0, 0);
            }
            for (name, slot) in parameters {
                let storage = self.parameter_storage(&name, slot);
                self.version.locals.insert(name.clone(), storage);
                if self.facts.is_none() || !matches!(self.dynamic(&name), Ok(None)) {
                    let _ =
                        self.store(&name, Access::Parameter, Expression::load(type_of(&name), Place::Variable(slot)));
                }
            }
            self.lower_body();
        }
    }

    /// The statements of the current routine, after its prologue.
    pub fn lower_body(&mut self) {
        let _ = self.go(self
            .listing
            .typed_start
            .filter(|_| self.routine.frame == Frame::None)
            .unwrap_or(self.routine.start));
        self.drain(false);
        let epilogue = self.shared(EPILOGUE, 0);
        self.builder.continue_at(epilogue);
        self.begin(super::facts::ENTRY);
        if self.routine.frame == Frame::None {
            self.builder.emit(Instruction::End);
        } else {
            self.epilogue();
        }
        self.drain(true);
        self.place_repeaters();
        self.pad_frame();
    }

    /// Makes the frame large enough that endless recursion reaches the stack limit before it fills the table of cells or
    /// the stack of loops. That limit is met in a calling statement, where the error can be trapped.
    fn pad_frame(&mut self) {
        self.builder.pad_frame(FRAME_BYTES_PER_BINDING * self.version.bound_names.len() as u32);
        if self.version.is_irregular && self.recovery.catches() {
            let reached = self.version.reached.keys().map(|&index| self.listing.statements[index].word());
            let entries = 1 + reached.filter(|word| OPENERS.contains(word)).count();
            self.builder.pad_frame(FRAME_BYTES_PER_LOOP * entries.min(MOST_LOOP_ENTRIES) as u32);
        }
    }

    fn epilogue(&mut self) {
        if let Some((cells, base)) = self.cells.zip(self.version.base) {
            cells.unbind(&mut self.builder, whole(base));
        }
        if self.version.is_irregular {
            let stack = self.stack();
            stack.unwind_unless_at(&mut self.builder, BARRIER, Search::Barrier, 0, jiffy_runtime::Fault::OutOfStack);
            stack.pop(&mut self.builder, jiffy_runtime::Fault::OutOfStack);
        }
        self.builder.emit(Instruction::Return);
    }

    /// Leaves the current frame, or in the main program ends the run.
    pub fn leave(&mut self) -> Lowered<()> {
        self.seen.returns.insert(self.node());
        let epilogue = self.shared(EPILOGUE, 0);
        self.builder.jump(epilogue);
        Ok(())
    }

    /// `= e`, `ENDPROC` or `RETURN`, each of which needs the innermost frame to be of its own kind.
    pub fn finish_call(&mut self, word: &str) -> Lowered<()> {
        match (word, self.routine.frame, self.version.result) {
            ("=", _, Some((slot, result_type))) => {
                let result = self.typed_operand(result_type).map(|result| self.hold(result))?;
                self.end_of_statement()?;
                let result = self.release(result);
                self.put(Place::Variable(slot), result);
                self.leave()
            }
            ("ENDPROC", Frame::Procedure, _) | ("RETURN", Frame::Subroutine, _) => {
                self.end_of_statement().and_then(|()| self.leave())
            }
            ("=", Frame::Procedure, _) => self.fail("Can't return a value from a PROC"),
            ("=", ..) => self.fail("Can't return a value outside a FN"),
            ("ENDPROC", Frame::Function, _) => self.fail("Can't ENDPROC from a FN"),
            ("ENDPROC", ..) => self.fail("ENDPROC when not inside PROC"),
            _ => self.fail("RETURN without GOSUB"),
        }
    }
}

/// A value as the three optional arguments of a step that takes any type.
pub fn by_type(value: Expression) -> [Option<Expression>; 3] {
    match value {
        Expression::Int(_) => [Some(value), None, None],
        Expression::Float(_) => [None, Some(value), None],
        Expression::Text(_) => [None, None, Some(value)],
    }
}
