//! The passes that Cranelift lacks, or that need to know what BASIC's memory looks like. One pass to a file.

mod addresses;
mod aliasing;
mod blocks;
mod dead_code;
mod division;
mod finite;
mod guards;
mod hoist;
mod interval;
mod loads;
mod parameters;
mod polls;
mod ranges;
pub mod rewrite;
mod select;
mod simplify;
mod unroll;

use super::analysis::Analysis;
use super::{Unit, coverage};

type Pass = fn(&mut Unit, &Analysis);

/// `simplify` comes again whenever a pass may have made more values equal or constant.
pub(super) const PASSES: &[(&str, Pass)] = &[
    ("parameters", parameters::run),
    ("simplify", simplify::run),
    ("parameters", parameters::run),
    ("dead code", dead_code::run),
    ("hoist", hoist::run),
    ("simplify", simplify::run),
    ("loads", loads::run),
    ("simplify", simplify::run),
    ("loads", loads::run),
    ("simplify", simplify::run),
    ("parameters", parameters::run),
    ("dead code", dead_code::run),
    ("blocks", blocks::run),
    ("simplify", simplify::run),
    ("guards", guards::run),
    ("ranges", ranges::run),
    ("division", division::run),
    ("simplify", simplify::run),
    ("parameters", parameters::run),
    ("blocks", blocks::run),
    ("finite", finite::run),
    ("dead code", dead_code::run),
    ("select", select::run),
    ("blocks", blocks::run),
    ("addresses", addresses::run),
    ("simplify", simplify::run),
    ("dead code", dead_code::run),
    ("unroll", unroll::run),
    ("simplify", simplify::run),
    ("addresses", addresses::run),
    ("simplify", simplify::run),
    ("loads", loads::run),
    ("simplify", simplify::run),
    ("guards", guards::run),
    ("last ranges", ranges::run_last),
    ("simplify", simplify::run),
    ("finite", finite::run),
    ("parameters", parameters::run),
    ("dead code", dead_code::run),
    ("select", select::run),
    ("simplify", simplify::run),
    ("dead code", dead_code::run),
];

pub fn optimise(unit: &mut Unit, analysis: &Analysis) {
    if cfg!(debug_assertions) {
        check(unit, "building");
    }
    for (name, pass) in PASSES {
        coverage::note_pass(name, || pass(unit, analysis));
        if cfg!(debug_assertions) {
            check(unit, name);
        }
    }
    // The long trials are release builds, and can afford one check.
    if cfg!(test) {
        check(unit, "all passes");
    }
    coverage::note_unit(unit);
}

fn check(unit: &Unit, stage: &str) {
    if let Err(problem) = super::verify::verify(unit) {
        panic!("after {stage}: {problem}\n{unit}");
    }
}

/// The optimised text of a program's last function, for the tests of the passes.
#[cfg(test)]
fn optimised(text: &str) -> String {
    use super::{Entry, build};
    let program = crate::session::Loaded::for_test(text).program;
    let analysis = Analysis::new(&program);
    let options = build::Options { reached: None, evidence: None, maximum_steps: 1000, forces_fallbacks: false };
    let mut unit =
        build::build(&analysis, &options, Entry::whole(&program, program.functions.keys().next_back().unwrap()));
    optimise(&mut unit, &analysis);
    unit.to_string()
}
