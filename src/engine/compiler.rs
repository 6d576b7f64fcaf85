//! Compiles units when they are first wanted, and again when they turn out to cover too little.

use std::time::Instant;

use jiffy_runtime::Machine;
use jiffy_runtime::memory::Memory;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Engine, Statistics};
use crate::jit::{Code, Jit};
use crate::program::{FunctionId, Program};
use crate::ssa::analysis::Analysis;
use crate::ssa::build::{self, Evidence, Options};
use crate::ssa::{self, Entry, ExitFrame, Guess, Op, Reason, Unit};

/// The most instructions in a unit.
const MAXIMUM_STEPS: usize = 3000;

/// Under `auto`, what a unit weighs beyond this must first be paid for, by interpreting so many of its instructions for
/// each unit of weight. That takes about as long as compiling it will.
const FREE_WEIGHT: usize = 2000;
const PRICE: usize = 1500;

/// What one cold exit counts towards compiling its unit again. Leaving the loop that the unit is for counts 1, since
/// the loop around that one is about to get a unit that covers both.
const COLD_EXIT_WEIGHT: usize = 16;

pub struct ExitRecord {
    pub frames: Vec<ExitFrame>,
    reason: Reason,
    entry: Entry,
}

struct Compiled {
    /// Nothing if Cranelift refused the unit, which is then left to the interpreter.
    code: Option<Code>,
    /// How much more of cold exits it will stand. This doubles with each compilation, and grows with its cost.
    patience: usize,
    compilations: u32,
}

pub struct Compiler<'a> {
    pub jit: Jit<'a>,
    /// By the numbers that native code reports.
    pub exits: Vec<ExitRecord>,
    analysis: Analysis<'a>,
    units: FxHashMap<Entry, Compiled>,
    refuted: FxHashSet<Guess>,
    /// Under `auto`: how many more arrivals each unit must wait for.
    waits: Option<FxHashMap<Entry, usize>>,
    /// If fallbacks are forced.
    pub longest_run: Option<u64>,
}

/// The state of the run, for a compilation to go by.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    /// Which jump targets have been reached. Without it, the code that has not run is covered too.
    pub reached: Option<&'a [bool]>,
    pub memory: &'a Memory,
    /// The function of the innermost call, and where its frame is.
    pub frame: (FunctionId, u32),
}

/// Builds and optimises a unit. Without `reached`, it covers the code that has not run too.
pub fn unit<'a>(
    analysis: &Analysis<'a>,
    entry: Entry,
    reached: Option<&'a [bool]>,
    evidence: Evidence<'a>,
    longest_run: Option<u64>,
) -> Unit {
    let (maximum_steps, forces_fallbacks) =
        (longest_run.map_or(MAXIMUM_STEPS, |run| 2 * run as usize), longest_run.is_some());
    let mut unit =
        build::build(analysis, &Options { reached, evidence: Some(evidence), maximum_steps, forces_fallbacks }, entry);
    ssa::opt::optimise(&mut unit, analysis);
    unit
}

impl<'a> Compiler<'a> {
    pub fn new(program: &'a Program, machine: &Machine, engine: Engine) -> Option<Compiler<'a>> {
        let longest_run = engine.longest_run();
        let jit = Jit::new(program, machine, longest_run.is_some())?;
        Some(Compiler {
            jit,
            exits: Vec::new(),
            analysis: Analysis::new(program),
            units: FxHashMap::default(),
            refuted: FxHashSet::default(),
            waits: (engine == Engine::Auto).then(Default::default),
            longest_run,
        })
    }

    pub fn unit_count(&self) -> usize {
        self.units.len()
    }

    /// Counts an arrival at a unit that has not been compiled.
    fn must_wait(&mut self, entry: Entry, reached: Option<&[bool]>) -> bool {
        let Some(waits) = &mut self.waits else { return false };
        let wait = waits.entry(entry).or_insert_with(|| {
            let options = Options { reached, evidence: None, maximum_steps: MAXIMUM_STEPS, forces_fallbacks: false };
            let (weight, steps) = build::size(&self.analysis, &options, entry);
            weight.saturating_sub(FREE_WEIGHT) * PRICE / steps
        });
        wait.checked_sub(1).map(|left| *wait = left).is_some()
    }

    /// For a unit that goes on where a full one has ended, and so has been waited for as long as that.
    pub fn excuse(&mut self, entry: Entry) {
        self.waits.iter_mut().for_each(|waits| _ = waits.insert(entry, 0));
    }

    pub fn code(&mut self, entry: Entry, moment: Moment, statistics: &mut Statistics) -> Option<Code> {
        match self.units.get(&entry).map(|compiled| compiled.code) {
            Some(code) => code,
            None if self.must_wait(entry, moment.reached) => None,
            None => {
                self.compile(entry, moment, statistics);
                self.units[&entry].code
            }
        }
    }

    /// Compiles a unit, and each function that it calls and that has no code yet.
    pub fn compile(&mut self, entry: Entry, Moment { reached, memory, frame }: Moment, statistics: &mut Statistics) {
        let (started, mut pending) = (Instant::now(), vec![entry]);
        while let Some(entry) = pending.pop() {
            let function = self.analysis.program.function_at(entry.position(self.analysis.program));
            let evidence = Evidence { memory, frame: (frame.0 == function).then_some(frame.1), refuted: &self.refuted };
            let unit =
                unit(&self.analysis, entry, reached.filter(|_| self.longest_run.is_none()), evidence, self.longest_run);
            let code = self.jit.compile(&unit, self.exits.len() as u32, None);
            debug_assert!(code.is_ok(), "{:?}\n{unit}", code.as_ref().err());
            let compilations = self.units.get(&entry).map_or(0, |earlier| earlier.compilations) + 1;
            let patience = (COLD_EXIT_WEIGHT * (32 + unit.values.len() / 4)) << compilations.min(20);
            statistics.note_unit(entry, code.as_ref().err());
            self.units.insert(entry, Compiled { code: code.ok(), patience, compilations });

            for node in unit.values.values() {
                if let Op::Call(callee, _) = node.op
                    && !self.units.contains_key(&Entry::Function(callee))
                    && !pending.contains(&Entry::Function(callee))
                {
                    pending.push(Entry::Function(callee));
                }
            }
            self.exits.extend(unit.exits.into_iter().map(|(_, exit)| ExitRecord {
                frames: exit.frames,
                reason: exit.reason,
                entry,
            }));
        }
        statistics.compile_time += started.elapsed();
    }

    /// Records that an exit was taken, and returns why it was.
    pub fn note_exit(&mut self, exit: u32, moment: Moment, statistics: &mut Statistics) -> Reason {
        let ExitRecord { ref frames, reason, entry } = self.exits[exit as usize];
        statistics.note_exit(frames[frames.len() - 1].position, reason);
        if let Reason::Cold | Reason::Guess(_) = reason
            && let Some(compiled) = self.units.get_mut(&entry)
        {
            let place = frames[0].gosubs.first().unwrap_or(&frames[0].position);
            let leaves_loop = matches!(entry, Entry::Resume(head) if self.analysis.loop_ends.get(&head).is_some_and(|end| place > end));
            compiled.patience = compiled.patience.saturating_sub(if leaves_loop && reason == Reason::Cold {
                1
            } else {
                COLD_EXIT_WEIGHT
            });
            if let Reason::Guess(guess) = reason {
                self.refuted.insert(guess);
            }
            if compiled.patience == 0 {
                self.compile(entry, moment, statistics);
            }
        }
        reason
    }
}
