//! Checks that the generated programs reach all of the compiler: every kind of instruction and expression that it is
//! given, every SSA operation that it generates code for, and every rewrite of its passes.
//!
//! What no generated program reaches, the differential trials do not test. Teach the grammars a shape that reaches it.
//!
//! Some rewrites come up in one program in hundreds. To be quick, the test begins with the programs in
//! `covering_seeds.txt`, which reached everything when they were chosen, and tries others only if those no longer do.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt::Write;

use clap::ValueEnum;

use super::differential::{LONG, engines_for, math_for, reference};
use super::grammar::Grammar;
use super::outcome::Bench;
use super::{name_of, setting};
use crate::dialect::Dialect;
use crate::session;
use crate::ssa::coverage::{self, Item};

/// How many seeds of each dialect the test tries for what the listed ones have missed.
const SPARE_SEEDS: u64 = 300;
/// How many the list is chosen from, unless `END` says otherwise.
const CANDIDATE_SEEDS: u64 = 800;

struct Generator {
    name: String,
    grammar: Grammar,
    bench: Bench,
}

impl Generator {
    fn all() -> Vec<Generator> {
        let generator =
            |&dialect| Generator { name: name_of(dialect), grammar: Grammar::of(dialect), bench: Bench::new(dialect) };
        Dialect::value_variants().iter().map(generator).collect()
    }

    /// What the differential trial of a seed reaches. The engines must agree on it too.
    fn reached_by(&mut self, seed: u64) -> BTreeSet<Item> {
        let program = self.grammar.program(seed);
        self.bench.math = math_for(seed);
        let Some((expected, _)) = reference(&self.bench, &program) else { return BTreeSet::new() };
        coverage::record(|| {
            for &engine in engines_for(seed) {
                let (actual, _) = self.bench.run(program.as_bytes(), engine, LONG);
                assert!(actual == expected, "{}, seed {seed}: {engine:?} differs from the interpreter", self.name);
            }
        })
    }
}

#[test]
fn generated_programs_reach_every_operation_and_rewrite() {
    let mut generators = Generator::all();
    let listed = include_str!("covering_seeds.txt").lines().map(|line| {
        let (name, seed) = line.split_once(' ').expect("a dialect and a seed");
        (generators.iter().position(|generator| generator.name == name).unwrap(), seed.parse().unwrap())
    });
    let count = generators.len();
    let spare = (0..SPARE_SEEDS).flat_map(|seed| (0..count).map(move |index| (index, seed)));
    let trials: Vec<(usize, u64)> = listed.chain(spare).collect();

    let mut unreached = coverage::all_items();
    for (index, seed) in trials {
        if unreached.is_empty() {
            break;
        }
        unreached = &unreached - &session::with_stack(|| generators[index].reached_by(seed));
    }
    assert!(unreached.is_empty(), "no generated program reached {unreached:?}; see `coverage::choose_seeds`");
}

/// Prints how many programs reach each item, and writes `covering_seeds.txt` anew. Run it after changing a grammar.
#[test]
#[ignore = "takes minutes, and rewrites a file"]
fn choose_seeds() {
    let mut candidates = Vec::new();
    for mut generator in Generator::all() {
        for seed in 0..setting("END").unwrap_or(CANDIDATE_SEEDS) {
            let reached = session::with_stack(|| generator.reached_by(seed));
            candidates.push((format!("{} {seed}", generator.name), reached));
        }
    }
    let programs = |item: &Item| candidates.iter().filter(|(_, reached)| reached.contains(item)).count();
    let counts: BTreeSet<_> = coverage::all_items().into_iter().map(|item| (programs(&item), item)).collect();
    for (count, (kind, name)) in &counts {
        println!("{count:6} {kind}::{name}");
    }

    // Two sets that each reach everything, so that a small change to the compiler seldom leaves a gap.
    let mut list = String::new();
    for _ in 0..2 {
        let mut unreached = coverage::all_items();
        let gain = |index: usize, candidates: &[(String, BTreeSet<Item>)], unreached: &BTreeSet<Item>| {
            candidates[index].1.intersection(unreached).count()
        };
        while let Some(best) = (0..candidates.len()).min_by_key(|&index| Reverse(gain(index, &candidates, &unreached)))
            && gain(best, &candidates, &unreached) > 0
        {
            let (trial, reached) = candidates.remove(best);
            unreached = &unreached - &reached;
            writeln!(list, "{trial}").unwrap();
        }
    }
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/trials/covering_seeds.txt"), list).unwrap();
    assert!(counts.first().is_some_and(|&(count, _)| count > 0), "no program reaches the first items above");
}
