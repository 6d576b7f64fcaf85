//! Handlers of errors and events.

use jiffy_runtime::{Error, Fault, Outcome, fail};

use super::{Arrival, Ending, Flow, Interpreter, Origin};
use crate::program::*;

impl Interpreter<'_> {
    /// Sends an error of the current instruction to the handler, or ends the run.
    #[cold]
    pub(super) fn trap(&mut self, error: Error) -> Flow {
        while let (true, Origin::Call(call)) =
            (self.program.functions[self.frame.function].errors_belong_to_caller, self.frame.origin)
        {
            self.leave();
            self.position = call;
        }
        let trap = &self.machine.runtime.trap;
        let handler = match (trap.handler, &trap.handling, self.failure) {
            (Some(handler), None, _) if error.is_trappable() => self.program.handlers[handler as usize],
            // The handler gave up, and reports the error that it was called for.
            (None, Some(handled), Some((origin, _))) if *handled == error => {
                self.position = origin;
                return self.stop(Ending::Failed(error));
            }
            _ => return self.stop(Ending::Failed(error)),
        };

        self.failure = Some((self.position, self.callers.len()));
        // In the main program the handler can use the failing frame, and so return from its GOSUBs.
        if self.frame.function != FunctionId::MAIN {
            match self.new_frame(FunctionId::MAIN, Origin::ErrorHandler) {
                Ok(frame) => self.enter(frame),
                Err(no_room) => return self.stop(Ending::Failed(no_room)),
            }
        }
        let trap = &mut self.machine.runtime.trap;
        trap.code = (self.program.wording)(&error).code;
        trap.line_number = self.program.statement_at(self.position).line_number;
        trap.handling = Some(error);
        Flow::Arrive(handler, Arrival::Continuation)
    }

    pub(super) fn resume(&mut self, resumption: Resumption) -> Outcome<Flow> {
        let (depth, target) = match (resumption, self.failure) {
            (Resumption::At(target), _) if self.machine.runtime.trap.handling.is_some() => {
                // The main program's frame nearest to the failure: the first, or that of an event handler.
                let frames =
                    self.callers.iter().chain([&self.frame]).take(self.failure.map_or(1, |(_, depth)| depth + 1));
                let main = frames.enumerate().filter(|(_, frame)| frame.function == FunctionId::MAIN).last();
                (main.map_or(0, |(depth, _)| depth), target)
            }
            (Resumption::Retry, Some((position, depth))) => (depth, self.program.statement_at(position).code.start),
            (Resumption::Next, Some((position, depth))) => (depth, self.program.statement_at(position).code.end),
            _ => return fail(Fault::ResumeWithoutError),
        };
        self.unwind_to(depth);
        self.failure = None;
        let runtime = &mut self.machine.runtime;
        (runtime.trap.handling, runtime.trap.code, runtime.trap.line_number) = (None, 0, 0);
        runtime.events.review();
        Ok(Flow::Arrive(target, Arrival::Continuation))
    }

    #[cold]
    pub(super) fn serve_event(&mut self) -> Outcome<Flow> {
        let runtime = &mut self.machine.runtime;
        if runtime.trap.handling.is_some() {
            runtime.events.postpone();
        } else if let Some((event, handler)) = runtime.events.take_due() {
            let frame = self.new_frame(FunctionId::MAIN, Origin::EventHandler(event, self.position))?;
            self.enter(frame);
            return Ok(Flow::Arrive(self.program.handlers[handler as usize], Arrival::Continuation));
        }
        Ok(Flow::Next)
    }
}
