//! Calls, `GOSUB`s, and the frames that they make and end.

use jiffy_runtime::memory::{Extent, Location, ReturnPoint, STACK_BYTES};
use jiffy_runtime::{Fault, Outcome, fail, require};

use super::evaluate::home;
use super::{Arrival, Flow, Frame, Interpreter, Origin};
use crate::program::*;

/// How much of the stack only [`Program::error_entry`] and its callees may use.
const HANDLER_RESERVE: u32 = 256 << 10;

impl Interpreter<'_> {
    /// Where the frame of a call made now would begin.
    #[inline]
    fn top(&self) -> Extent {
        self.frame.base + self.program.functions[self.frame.function].frame.size
    }

    /// The offset in the number store that ordinary frames must not pass.
    #[inline]
    pub(super) fn stack_limit(&self) -> u32 {
        let reserve = if self.program.error_entry.is_some() { HANDLER_RESERVE } else { 0 };
        self.program.globals.size.bytes + STACK_BYTES - reserve
    }

    /// How much of the number store is left for ordinary frames, the current one included.
    pub fn stack_room(&self) -> u32 {
        self.stack_limit().saturating_sub(self.frame.base.bytes)
    }

    /// Whether a new frame of `function`, from `start` to `end`, may pass the stack limit for an error handler.
    /// Each handler gets half of the stack above it, which leaves room to handle an error within the handler.
    #[cold]
    fn fits_in_reserve(&self, function: FunctionId, start: u32, end: u32) -> bool {
        let Some(entry) = self.program.error_entry else { return false };
        let stack_end = self.stack_limit() + HANDLER_RESERVE;
        let active = self.callers.iter().chain([&self.frame]).map(|frame| (frame.function, frame.base.bytes));
        let innermost_first = active.chain([(function, start)]).rev();
        innermost_first.take_while(|&(_, base)| end <= base.midpoint(stack_end)).any(|(function, _)| function == entry)
    }

    /// Makes a zeroed frame above the current one, which stays current.
    #[inline]
    pub(super) fn new_frame(&mut self, function: FunctionId, origin: Origin) -> Outcome<Frame> {
        let (base, size) = (self.top(), self.program.functions[function].frame.size);
        let end = base.bytes + size.bytes;
        require(end <= self.stack_limit() || self.fits_in_reserve(function, base.bytes, end), Fault::OutOfStack)?;
        let memory = &mut self.machine.memory;
        memory.bytes_mut(Location::variable(base.bytes), size.bytes as usize).fill(0);
        if size.texts > 0 || size.arrays > 0 {
            memory.reserve(base + size);
            let texts = &mut memory.arrays[0].texts[base.texts as usize..][..size.texts as usize];
            texts.iter_mut().for_each(|text| text.edit(Vec::clear));
        }
        Ok(Frame { function, base, origin })
    }

    #[inline]
    pub(super) fn enter(&mut self, frame: Frame) {
        self.callers.push(std::mem::replace(&mut self.frame, frame));
    }

    pub(super) fn call(&mut self, function: FunctionId, arguments: &[Argument]) -> Outcome<Flow> {
        let callee = &self.program.functions[function];
        // The new frame is not in use yet, so filling it is no effect.
        let frame = self.new_frame(function, Origin::Call(self.position))?;
        for (argument, &(slot, kind)) in arguments.iter().zip(&callee.parameters) {
            let (scope, parameter) = (self.scope(), home(slot, frame.base.bytes));
            let (int_type, value) = match (argument, kind) {
                (Argument::Value(Expression::Int(value)), Kind::Value(Type::Int(int_type))) => {
                    (int_type, scope.int(value)?)
                }
                (Argument::Value(Expression::Float(value)), Kind::Value(Type::Float(float_type))) => {
                    let value = scope.float(value)?;
                    self.machine.memory.set_float(float_type, parameter, value);
                    continue;
                }
                (Argument::Value(value), _) => {
                    let Expression::Text(text) = value else { unreachable!("{value:?} is no {kind:?}") };
                    let copy = scope.text(text)?.to_vec();
                    *self.machine.memory.text_mut(home(slot, frame.base.texts))? = copy.into();
                    continue;
                }
                (Argument::Reference(Store::Texts, place), _) => (IntType::I64, scope.text_place(place)?.to_bits()),
                (Argument::Reference(_, place), _) => {
                    (IntType::I64, scope.memory.address_of_number(scope.number_place(place)?))
                }
                (Argument::Array(array), _) => (IntType::I64, scope.array(*array).into()),
            };
            self.machine.memory.set_int(int_type, parameter, value);
        }
        self.enter(frame);
        Ok(Flow::Arrive(callee.code.start, Arrival::FunctionEntry))
    }

    /// Takes over a call that native code began at the current instruction, and whose frame it has filled.
    pub fn adopt_call(&mut self) {
        let Instruction::Call { function, .. } = self.program.instructions[self.position] else {
            unreachable!("no call at {}", self.position)
        };
        self.begin_call(function);
    }

    /// Makes current the frame that has been filled for a call at the current instruction.
    #[inline]
    pub(super) fn begin_call(&mut self, function: FunctionId) {
        self.enter(Frame { function, base: self.top(), origin: Origin::Call(self.position) });
    }

    /// Takes over `GOSUB`s of the current call that native code did not record. Calls within it may have recorded theirs.
    pub fn adopt_gosubs(&mut self, positions: &[Position]) {
        let frame = self.frame.base.bytes;
        self.machine.memory.returns.edit(|returns| {
            let index = returns.partition_point(|point| point.frame <= frame);
            returns.splice(
                index..index,
                positions.iter().map(|position| ReturnPoint { frame, position: position.as_u32() }),
            );
        });
    }

    /// Ends the current call, hands its result to the caller, and returns where the caller goes on.
    #[inline(always)]
    pub fn finish_call(&mut self) -> Position {
        let Frame { function, base, origin: Origin::Call(call) } = self.frame else { unreachable!("not in a call") };
        self.leave();
        if let (Some((from, result_type)), Instruction::Call { result: Some(to), .. }) =
            (self.program.functions[function].result, &self.program.instructions[call])
        {
            let (memory, caller) = (&mut self.machine.memory, self.frame.base);
            if result_type == Type::Text {
                memory.arrays[0].texts.swap((base.texts + from.index) as usize, (caller.texts + to.index) as usize);
            } else {
                memory.write::<8>(home(*to, caller.bytes), memory.read(home(from, base.bytes)));
            }
        }
        call.next()
    }

    /// Drops the current frame, with all that belongs to it.
    #[inline(always)]
    pub(super) fn leave(&mut self) {
        self.close_scope();
        let Frame { function, base, origin } = self.frame;
        let memory = &mut self.machine.memory;
        for array in base.arrays..base.arrays + self.program.functions[function].frame.size.arrays {
            memory.arrays[array as usize].erase();
        }
        while memory.returns.last().is_some_and(|point| point.frame >= base.bytes) {
            memory.returns.edit(Vec::pop);
        }
        memory.address_space.release_from(base.bytes);
        if let Origin::EventHandler(event, _) = origin {
            self.machine.runtime.events.handler_returned(event);
        }
        self.frame = self.callers.pop().expect("the first frame is never left");
        self.failure.take_if(|(_, depth)| *depth > self.callers.len());
    }

    pub(super) fn unwind_to(&mut self, depth: usize) {
        while self.callers.len() > depth {
            self.leave();
        }
    }

    pub(super) fn gosub(&mut self, target: Position) -> Outcome<Flow> {
        let point = ReturnPoint { frame: self.frame.base.bytes, position: self.position.next().as_u32() };
        self.machine.memory.push_return(point)?;
        Ok(Flow::Arrive(target, Arrival::Continuation))
    }

    pub(super) fn return_from_gosub(&mut self, target: Option<Position>) -> Outcome<Flow> {
        let frame = self.frame.base.bytes;
        let point = self.machine.memory.returns.edit(|returns| returns.pop_if(|point| point.frame == frame));
        let position = match (point, self.frame.origin, target) {
            (Some(point), ..) => target.unwrap_or(Position::from_u32(point.position)),
            (None, Origin::EventHandler(_, poll), None) => {
                self.leave();
                poll.next()
            }
            (None, Origin::EventHandler(..), Some(target)) => {
                self.unwind_to(0);
                target
            }
            _ => return fail(Fault::ReturnWithoutGosub),
        };
        Ok(Flow::Arrive(position, Arrival::Continuation))
    }

    pub(super) fn restart(&mut self, target: Position) -> Outcome<Flow> {
        self.unwind_to(0);
        self.failure = None;
        self.clear();
        self.zero_globals(|_| true);
        Ok(Flow::Arrive(target, Arrival::Continuation))
    }
}
