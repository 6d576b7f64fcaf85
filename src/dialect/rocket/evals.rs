//! Adds the function of a one-line `EVAL` to the running program, and drops it again if it is unlikely to be needed.
//!
//! A function takes some kilobytes, and a program may evaluate any number of different texts. So after the first few
//! hundred, each new text replaces the one before it. A text that comes up a second time is kept for good.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::library::process::{EvalText, Process};
use super::lowering::{Frame, Lowering, Routine};
use crate::program::Program;

/// How many texts are kept although they have run only once.
const ALWAYS_KEPT: usize = 256;

#[derive(Default)]
pub struct Evals {
    /// The program's last function, if the next new text is to replace it.
    replaceable: Option<(EvalText, Routine)>,
    /// The hashes of the texts that have been made replaceable. A collision only keeps a text that need not be kept.
    met_once: FxHashSet<u64>,
}

impl Evals {
    /// For when other code is added after the last `EVAL`, which may still be running.
    pub fn keep_last(&mut self) {
        self.replaceable = None;
    }
}

impl Lowering {
    /// Lowers a text, and makes it the entry of `process`. No other `EVAL` is running, since they cannot nest.
    pub fn add_eval(&mut self, text: EvalText, program: &mut Program, process: &mut Process) {
        if let Some((replaced, routine)) = self.evals.replaceable.take() {
            process.evals.remove(&replaced);
            self.routines.remove(&routine);
            self.listing.remove_eval(routine.start);
            self.builder.remove_last_function(program);
            // Only the first lowering of the program draws on these.
            self.seen.calls.clear();
        }
        let start = self.listing.add_eval(&String::from_utf8_lossy(&text.code), text.statement);
        let routine = Routine { frame: Frame::Eval, start };
        let function = self.function_of(routine, "EVAL", &[]);
        let routine_count = self.routines.len();
        self.lower_pending();
        // The text may be the first to call some routine, whose function then comes after its own.
        let is_last = self.routines.len() == routine_count;
        if is_last && process.evals.len() >= ALWAYS_KEPT && self.evals.met_once.insert(FxBuildHasher.hash_one(&text)) {
            self.evals.replaceable = Some((text.clone(), routine));
        }
        process.entry = Some(function);
        process.evals.insert(text, function);
    }
}
