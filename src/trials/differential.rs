//! Compares the engines on generated programs.

use std::time::{Duration, Instant};

use clap::ValueEnum;

use super::grammar::Grammar;
use super::outcome::{Bench, Outcome, from_stop};
use super::{Extent, is_chosen, name_of, setting, shrink};
use crate::dialect::{Dialect, Math};
use crate::engine::{Engine, fuel};
use crate::session::{self, Cause};

/// Forced fallback takes as long as the other engines together, so only one program in so many has it. Its dense kind
/// takes three times as long again.
const SPARSE_SHARE: u64 = 3;
const DENSE_SHARE: u64 = 31;

/// A program for which the interpreter needs more instructions may be endless, and is left out.
const FUEL: u64 = 400_000;
/// An engine that takes this long over any other program hangs.
pub const LONG: Duration = Duration::from_secs(60);
/// While a failing program is being shrunk, that is taken to be so much sooner.
const SHORT: Duration = Duration::from_secs(if cfg!(debug_assertions) { 6 } else { 1 });
/// Shrinking takes seconds, and many failures have few causes.
const MOST_SHRUNK: usize = 10;

pub fn math_for(seed: u64) -> Math {
    if seed % 4 == 3 { Math::Native } else { Math::Exact }
}

/// The engines that the program of a seed is compared under.
pub fn engines_for(seed: u64) -> &'static [Engine] {
    match (seed.is_multiple_of(DENSE_SHARE), seed.is_multiple_of(SPARSE_SHARE)) {
        (true, _) => &[Engine::Jit, Engine::Auto, Engine::Fallback],
        (false, true) => &[Engine::Jit, Engine::Auto, Engine::Sparse],
        (false, false) => &[Engine::Jit, Engine::Auto],
    }
}

/// The interpreter's result and its count of instructions, unless the program does not load or does not end.
pub fn reference(bench: &Bench, program: &str) -> Option<(Outcome, u64)> {
    bench.keep(program.as_bytes());
    let (outcome, instructions) = fuel::limited(FUEL, || bench.run(program.as_bytes(), Engine::Interp, LONG));
    (matches!(outcome.cause(), None | Some(Cause::Error)) || outcome.was_stopped()).then_some((outcome, instructions))
}

fn report(bench: &Bench, original: &str, engine: Engine) -> String {
    let outcomes = |program: &str| {
        let (expected, _) = reference(bench, program)?;
        let (actual, _) = bench.run(program.as_bytes(), engine, SHORT);
        // Without all of the cycle that follows a stop, the engines would be free to stop at different points.
        let keeps_cycle = !expected.was_stopped() || from_stop(program) == from_stop(original);
        (keeps_cycle && (actual != expected || actual.is_faulty())).then_some((expected, actual))
    };
    let small = shrink::shrink(original, |candidate| outcomes(candidate).is_some());
    let (mut expected, mut actual) = outcomes(&small).unwrap_or_default();
    let same = expected.output.lines().zip(actual.output.lines()).take_while(|(one, other)| one == other).count();
    for outcome in [&mut expected, &mut actual] {
        outcome.output = outcome.output.lines().skip(same).take(3).collect::<Vec<_>>().join("\n");
        outcome.files.values_mut().for_each(|contents| contents.truncate(64));
    }
    format!("{small}after {same} lines,\nInterp: {expected:?}\n{engine:?}: {actual:?}\n")
}

#[derive(Default)]
struct Tally {
    programs: u64,
    left_out: u64,
    ended_in_errors: u64,
    stopped: u64,
    /// For `jit`, `auto` and forced fallback: the instructions of its programs, and those that it interpreted.
    work: [(u64, u64); 3],
    /// Their seeds.
    failures: Vec<u64>,
}

impl Tally {
    fn native_share(&self, compiler: usize) -> f64 {
        let (instructions, interpreted) = self.work[compiler];
        100.0 - 100.0 * interpreted as f64 / instructions as f64
    }

    fn summary(&self) -> String {
        let Tally { programs, left_out, ended_in_errors, stopped, failures, .. } = self;
        let [jit, auto, fallback] = [0, 1, 2].map(|compiler| self.native_share(compiler));
        format!(
            "{programs} programs, {} failed, {ended_in_errors} ended in errors, {stopped} stopped, {left_out} more left out; \
             native: jit {jit:.1}%, auto {auto:.1}%, fallback {fallback:.1}%",
            failures.len()
        )
    }
}

/// Goes on past a failure, and prints each.
fn compare(dialect: Dialect, extent: Extent) -> Tally {
    let (grammar, mut bench, mut tally) = (Grammar::of(dialect), Bench::new(dialect), Tally::default());
    let name = name_of(dialect);
    let most_shrunk = setting("SHRINK").unwrap_or(MOST_SHRUNK);
    let started = Instant::now();
    let case = |seed| {
        let program = grammar.program(seed);
        bench.math = math_for(seed);
        if setting::<u8>("SHOW").is_some() {
            let (outcome, _) = fuel::limited(FUEL, || bench.run(program.as_bytes(), Engine::Interp, LONG));
            println!("seed {seed}:\n{program}{:?}\n", outcome.error);
        }
        let Some((expected, instructions)) = reference(&bench, &program) else {
            tally.left_out += 1;
            return false;
        };
        tally.programs += 1;
        tally.ended_in_errors += u64::from(expected.cause() == Some(Cause::Error));
        tally.stopped += u64::from(expected.was_stopped());
        for (&engine, work) in engines_for(seed).iter().zip(&mut tally.work) {
            let (actual, interpreted) = bench.run(program.as_bytes(), engine, LONG);
            *work = (work.0 + instructions, work.1 + interpreted);
            if actual != expected || actual.is_faulty() {
                println!("FAILED: {name}, seed {seed}, {:?} math, under {engine:?}", bench.math);
                if tally.failures.len() < most_shrunk {
                    println!("{}", report(&bench, &program, engine));
                }
                tally.failures.push(seed);
                break;
            }
        }
        if tally.programs.is_multiple_of(10_000) {
            println!("{name}, to seed {seed}: {}", tally.summary());
        }
        true
    };
    session::with_stack(|| extent.each_seed(case));
    println!("{name}: {}; {:.0} s", tally.summary(), started.elapsed().as_secs_f64());
    tally
}

fn agree(dialect: Dialect) {
    let tally = compare(dialect, Extent::quick(60));
    assert_eq!(tally.failures, [0; 0], "the programs of these seeds have failed");
    assert!(tally.native_share(0) > 50.0 && tally.left_out < tally.programs);
}

#[test]
fn the_engines_agree_on_c64() {
    agree(Dialect::C64);
}

#[test]
fn the_engines_agree_on_mbasic() {
    agree(Dialect::Mbasic);
}

#[test]
fn the_engines_agree_on_qb() {
    agree(Dialect::Qb);
}

#[test]
fn the_engines_agree_on_rfo() {
    agree(Dialect::Rfo);
}

#[test]
fn the_engines_agree_on_rocket() {
    agree(Dialect::Rocket);
}

#[test]
#[ignore = "runs for as long as it is asked to"]
fn long_run() {
    let dialects = Dialect::value_variants().iter().filter(|&&dialect| is_chosen(&name_of(dialect)));
    assert_eq!(dialects.map(|&dialect| compare(dialect, Extent::from_environment()).failures.len()).sum::<usize>(), 0);
}

/// Faults that were found, and that only this harness's interrupts bring out. The others are among the test programs.
#[test]
fn an_interrupt_in_the_middle_of_a_return_leaves_no_subroutine_pending() {
    let program = "70 FOR H = 1 TO 1061\n100 GOSUB 210\n110 NEXT\n210 IF (1) = 7 THEN RETURN\n220 GOSUB 240\n230 RETURN\n\
                   240 PRINT E#; S$\n250 RETURN\n";
    let bench = Bench::new(Dialect::Mbasic);
    let outcome = |engine| session::with_stack(|| bench.run(program.as_bytes(), engine, LONG).0);
    assert!(Engine::value_variants().iter().all(|&engine| outcome(engine) == outcome(Engine::Interp)));
}

/// The trials make such cycles too, but not in every short run.
#[test]
fn every_engine_stops_in_a_cycle_with_two_entries_and_in_a_costly_loop() {
    let two_entries = "DEFINT A-Z\nFOR r = 1 TO 3000\nlate = r \\ 2500\nlaps& = 2 + late * 90000\nPRINT LEFT$(\"HALT\", 4 * late)\n\
                       IF r AND 1 THEN GOTO again\nspin: i = i + 1\nIF i < 10 THEN GOTO spin\n\
                       laps& = laps& - 1\nIF laps& < 0 THEN GOTO done\nagain: i = 0\nGOTO spin\n\
                       done: PRINT LEFT$(\"LATE\", 4 * late)\nNEXT\n";
    let costly = "10 PRINT \"HALT\"\n20 FOR I=1 TO 1000000:Y=ATN(I)^1.37:NEXT\n30 PRINT \"LATE\"\n";
    for (dialect, program) in [(Dialect::Qb, two_entries), (Dialect::C64, costly)] {
        let bench = Bench::new(dialect);
        for engine in [Engine::Interp, Engine::Jit, Engine::Auto] {
            let (outcome, _) = session::with_stack(|| bench.run(program.as_bytes(), engine, LONG));
            assert!(outcome.was_stopped() && !outcome.is_faulty(), "{engine:?}: {:?}", outcome.output.trim());
        }
    }
}
