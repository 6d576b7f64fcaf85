//! What ran where, for `--stats`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::program::{Position, Program};
use crate::source::Source;
use crate::ssa::{Entry, Guess, Reason};

#[derive(Default)]
pub struct Statistics {
    pub(super) compile_time: Duration,
    pub interpreted_instructions: u64,
    /// Whether the program's reflective function has run.
    pub(super) reflected: bool,
    pub(super) native_entries: u64,
    /// Each compilation, with Cranelift's complaint if it failed.
    units: Vec<(Entry, Option<String>)>,
    exits: FxHashMap<(Position, Reason), u64>,
}

fn describe(reason: Reason) -> &'static str {
    match reason {
        Reason::Check => "a check failed",
        Reason::Guess(Guess::Array(_)) => "an array had been replaced",
        Reason::Guess(Guess::LowerBounds) => "a subscript was out of range, or an array began elsewhere",
        Reason::Guess(Guess::Slice(_)) => "a slice passed the end of its string",
        Reason::Guess(Guess::OnScreen(_)) => "a pixel was off the screen, or there was a view or a window",
        Reason::Guess(_) => "a number was not small and whole",
        Reason::Raised => "it raised an error",
        Reason::Cold => "it had not run before it was compiled",
        Reason::Interpreted(why) => why,
        Reason::Room => "it needs more room on a stack",
        Reason::Event | Reason::Interrupt => "an event was due",
        Reason::Forced => "the fallback was forced",
        Reason::Boundary | Reason::Full | Reason::Finish | Reason::Callee => "the compiled code ends here",
    }
}

impl Statistics {
    pub(super) fn note_unit(&mut self, entry: Entry, complaint: Option<&String>) {
        self.units.push((entry, complaint.cloned()));
    }

    pub(super) fn note_exit(&mut self, position: Position, reason: Reason) {
        if !matches!(reason, Reason::Boundary | Reason::Full | Reason::Finish | Reason::Interrupt) {
            *self.exits.entry((position, reason)).or_default() += 1;
        }
    }

    pub fn report(&self, program: &Program, source: &Source) -> String {
        let line = |position| program.line_at(position, source);
        let mut text = format!(
            "interpreted instructions: {}\nentries into native code: {}\n",
            self.interpreted_instructions, self.native_entries
        );
        let _ = writeln!(
            text,
            "units compiled: {}, in {:.2} ms",
            self.units.len(),
            self.compile_time.as_secs_f64() * 1000.0
        );
        for (entry, complaint) in &self.units {
            let position = entry.position(program);
            let (name, verdict) =
                (&program.functions[program.function_at(position)].name, complaint.as_deref().unwrap_or("native"));
            let _ = writeln!(text, "  {name}, from line {}: {verdict}", line(position));
        }
        if let Some(reflection) = program.reflection.as_ref().filter(|_| self.reflected) {
            let _ = writeln!(text, "  {}: interpreted", program.functions[reflection.function].name);
        }

        for (position, note) in &program.notes {
            let _ = writeln!(text, "  line {}: {note}", line(*position));
        }

        let mut by_line = BTreeMap::<_, u64>::new();
        for (&(position, reason), count) in &self.exits {
            let hint = program.hints.get(&position).filter(|_| reason == Reason::Cold);
            *by_line.entry((line(position), hint.map_or(describe(reason), |hint| hint.meaning))).or_default() += count;
        }
        let _ = writeln!(text, "fallbacks: {}", by_line.values().sum::<u64>());
        for ((line, reason), count) in by_line {
            let _ = writeln!(text, "  line {line}: {count}, because {reason}");
        }
        text
    }
}
