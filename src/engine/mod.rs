//! What runs where, and the hand-over between the interpreter and native code.
//!
//! The interpreter enters native code at function entries, at loop heads, and where it goes on after a return or a
//! fallback. Native code leaves all at once, however many calls deep it is, and each of them becomes a frame of the
//! interpreter. So errors, handlers and anything dynamic always find the whole state in memory.

mod compiler;
#[cfg(test)]
pub mod fuel;
mod heat;
pub mod inspect;
mod pace;
mod profile;
mod statistics;

use compiler::{Compiler, Moment};
use heat::Heat;
use jiffy_runtime::memory::Memory;
use jiffy_runtime::{Error, Machine, Runtime};
pub use profile::{Profile, Sampler};
pub use statistics::Statistics;

use crate::interp::{Arrival, End, Ending, Interpreter, Monitor, Pause};
use crate::program::{FunctionId, Program};
use crate::source::Span;
use crate::ssa::{Entry, Reason};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    /// Start in the interpreter, and compile what gets hot
    #[default]
    Auto,
    /// Compile everything before its first use
    Jit,
    /// Generate no code
    Interp,
    /// For tests: fall back after every few instructions, and enter native code again at the first chance
    #[value(hide = true)]
    Fallback,
    /// For tests: the same after longer runs, but enter again only at loop heads and calls, which compiles far less
    #[value(hide = true)]
    Sparse,
}

impl Engine {
    /// If fallbacks are forced, the longest run of native instructions. All shorter ones are used in turn.
    fn longest_run(self) -> Option<u64> {
        match self {
            Engine::Fallback => Some(13),
            Engine::Sparse => Some(61),
            Engine::Auto | Engine::Jit | Engine::Interp => None,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub engine: Engine,
    /// Whether to run at about the original machine's speed, which only the interpreter does.
    pub is_paced: bool,
}

/// The variables of a program as it starts, or the declaration for which there is no room.
pub fn new_memory(program: &Program, runtime: &Runtime) -> Result<Memory, (Error, Span)> {
    let mut memory = Memory::new(program.globals.size);
    for array in &program.fixed_arrays {
        // A dialect's own stacks are large, but hardly touched.
        if array.span != Span::default() {
            runtime.admit(array.element, &array.bounds).map_err(|error| (error, array.span))?;
        }
        memory.arrays[array.index as usize].fix(array.element, &array.bounds).map_err(|error| (error, array.span))?;
    }
    Ok(memory)
}

/// The machine's memory must come from [`new_memory`].
pub fn run(
    program: &Program,
    machine: &mut Machine,
    mut settings: Settings,
    pause: Option<Pause>,
    statistics: &mut Statistics,
) -> End {
    let engine = if settings.is_paced { Engine::Interp } else { settings.engine };
    settings.engine = engine;
    let mut heat = Heat::new(program, settings, machine.runtime.interrupts.clone());
    let mut interpreter = Interpreter::new(program, machine);
    let compiles_first = !matches!(engine, Engine::Auto | Engine::Interp) && pause.is_none();
    if let Some(pause) = pause {
        interpreter.resume_after(pause);
    }
    // Nothing is analysed until something is hot, and a short program ends before that.
    let mut ending = if compiles_first { None } else { interpreter.run(&mut heat, false) };
    let ending = loop {
        if let Some(ending) = ending {
            break ending;
        } else if let Some(compiler) = Compiler::new(program, interpreter.machine, engine) {
            break Tiers { program, interpreter: &mut interpreter, heat: &mut heat, compiler, statistics }
                .run(compiles_first);
        }
        heat.cool();
        ending = interpreter.run(&mut heat, false);
    };
    statistics.reflected |= program
        .reflection
        .as_ref()
        .is_some_and(|reflection| heat.reached[program.functions[reflection.function].code.start.as_u32() as usize]);
    statistics.interpreted_instructions += heat.instructions;
    interpreter.end(ending)
}

struct Tiers<'a, 'p> {
    program: &'p Program,
    interpreter: &'a mut Interpreter<'p>,
    heat: &'a mut Heat,
    compiler: Compiler<'p>,
    statistics: &'a mut Statistics,
}

/// What is left for the interpreter when native code has stopped.
enum Handover {
    /// It must run the next instruction itself.
    Step,
    /// It has arrived at the next instruction, where native code could take over again.
    Arrive(Arrival),
    End(Ending),
}

fn moment<'a>(interpreter: &'a Interpreter, reached: Option<&'a [bool]>) -> Moment<'a> {
    Moment {
        reached,
        memory: &interpreter.machine.memory,
        frame: (interpreter.frame.function, interpreter.frame.base.bytes),
    }
}

impl Tiers<'_, '_> {
    fn run(mut self, compiles_first: bool) -> Ending {
        if compiles_first {
            self.compiler.compile(
                Entry::whole(self.program, FunctionId::MAIN),
                moment(self.interpreter, None),
                self.statistics,
            );
        }
        loop {
            let single_step = match self.enter() {
                Handover::End(ending) => return ending,
                Handover::Arrive(arrival) if self.heat.wants(self.interpreter.position, arrival) => continue,
                Handover::Arrive(_) => false,
                Handover::Step => true,
            };
            if let Some(ending) = self.interpreter.run(self.heat, single_step) {
                return ending;
            }
        }
    }

    /// Runs native code from the interpreter's position, and makes the interpreter's state match where it stopped.
    fn enter(&mut self) -> Handover {
        let interpreter = &mut *self.interpreter;
        self.heat.settle(interpreter.position, self.compiler.unit_count());
        let is_call = self.heat.last_arrival == Arrival::FunctionEntry;
        let entry =
            if is_call { Entry::Function(interpreter.frame.function) } else { Entry::Resume(interpreter.position) };
        let Some(code) = self.compiler.code(entry, moment(interpreter, Some(&self.heat.reached)), self.statistics)
        else {
            return Handover::Step;
        };

        self.statistics.native_entries += 1;
        let countdown = self.compiler.longest_run.map_or(0, |run| self.statistics.native_entries % run + 1) as i64;
        let (base, room) = (interpreter.frame.base, interpreter.stack_room());
        let Some((trail, error)) = self.compiler.jit.run(code, interpreter.machine, base, room, countdown) else {
            return Handover::Step;
        };
        let Some(&innermost) = trail.first() else {
            interpreter.position = interpreter.finish_call();
            self.heat.reached(interpreter.position);
            return Handover::Arrive(Arrival::Continuation);
        };

        let frames = trail.iter().rev().flat_map(|&exit| &self.compiler.exits[exit as usize].frames);
        for (depth, frame) in frames.enumerate() {
            if depth > 0 {
                interpreter.adopt_call();
            }
            interpreter.position = frame.position;
            interpreter.adopt_gosubs(&frame.gosubs);
        }
        self.heat.reached(interpreter.position);
        match (
            self.compiler.note_exit(innermost, moment(interpreter, Some(&self.heat.reached)), self.statistics),
            error,
        ) {
            (_, Some(error)) => interpreter.raise(error).map_or(Handover::Arrive(Arrival::Continuation), Handover::End),
            (Reason::Boundary, None) => Handover::Arrive(Arrival::LoopHead),
            (Reason::Full, None) => {
                if self.heat.warm(interpreter.position) {
                    self.compiler.excuse(Entry::Resume(interpreter.position));
                }
                Handover::Arrive(Arrival::LoopHead)
            }
            (Reason::Interrupt, None) => match interpreter.machine.runtime.serve() {
                Ok(()) => Handover::Arrive(Arrival::LoopHead),
                Err(error) => Handover::End(Ending::Failed(error)),
            },
            (Reason::Cold, None) => Handover::Arrive(Arrival::Continuation),
            _ => Handover::Step,
        }
    }
}
