//! Removes the poll for interrupts from a natural loop that is sure to end soon, unless another cycle relies on it.

use rustc_hash::FxHashSet;

use super::interval::Interval;
use super::rewrite::Rewrite;
use crate::program::{FloatFunction, FloatOperator};
use crate::ssa::graph::{Graph, Loop};
use crate::ssa::*;

/// The most work in one run of a loop that has no poll, in simple machine operations: some hundredths of a second.
const MOST_WORK: u64 = 1 << 26;
/// The most work in all such loops of a unit, which may run one after another.
const MOST_WORK_IN_UNIT: u64 = 8 * MOST_WORK;

/// `range` gives what holds of a value wherever it is used, and `returning` what a parameter gets from back edges.
pub fn remove(
    unit: &mut Unit,
    graph: &Graph,
    range: impl Fn(Value) -> Interval,
    returning: impl Fn(Value) -> Option<Interval>,
) {
    let mut work_in_unit: u64 = graph.order.iter().filter_map(|&block| unit.blocks[block].short_loop).sum();
    let loops = graph.loops();
    // An earlier run of this pass has bounded the work of these blocks, relying on the polls that it left in them.
    let is_short = |found: &&Loop| unit.blocks[found.header].short_loop.is_some();
    let settled: FxHashSet<Block> = loops.iter().filter(is_short).flat_map(|found| &found.blocks).copied().collect();
    for found in loops.iter().filter(|found| !settled.contains(&found.header)) {
        let is_interrupt_poll = |&value: &Value| {
            let is_for_interrupts =
                matches!(unit.values[value].op, Op::Guard(exit) if unit.exits[exit].reason == Reason::Interrupt);
            is_for_interrupts && unit.is_poll(value)
        };
        let Some(poll) = unit.blocks[found.header].body.iter().copied().find(is_interrupt_poll) else { continue };
        let Some(iteration) = iteration_work(unit, found) else { continue };
        let counters = unit.blocks[found.header].parameters.iter().enumerate();
        let iterations = counters.filter_map(|(index, &counter)| {
            let Interval { minimum, maximum } = returning(counter)?;
            Some((maximum.abs_diff(minimum) / least_step(unit, graph, found, index, &range)?).saturating_add(2))
        });
        if let Some(work @ ..=MOST_WORK) = iterations.min().map(|count| count.saturating_mul(iteration))
            && work_in_unit + work <= MOST_WORK_IN_UNIT
            && !is_reentered_without_poll(unit, graph, found.header)
        {
            Rewrite::RemovePoll.note();
            work_in_unit += work;
            unit.blocks[found.header].short_loop = Some(work);
            unit.values[poll].operands[0] = unit.bool(true);
        }
    }
}

/// The most work in one iteration, with the short loops within it. Gives nothing if there is no bound.
fn iteration_work(unit: &Unit, found: &Loop) -> Option<u64> {
    let block_work = |&block: &Block| {
        let data = &unit.blocks[block];
        let body = data.body.iter().map(|&value| cost(unit.values[value].op)).sum::<Option<u64>>()?;
        Some(1 + body + data.short_loop.unwrap_or(0))
    };
    found.blocks.iter().map(block_work).sum()
}

/// About how many simple operations take as long as this one, at worst.
fn cost(op: Op) -> Option<u64> {
    match op {
        Op::Builtin(..) | Op::Helper(..) | Op::Call(..) => None,
        // The exact `ATN` and `^` of the old float formats are series in software, and `fmod` may take a step a bit.
        Op::Real(_) | Op::Float(FloatOperator::Remainder) => Some(2048),
        Op::Emulated(_)
        | Op::IsUsual(_)
        | Op::Int(IntOp::Divide(_) | IntOp::Remainder(_))
        | Op::Float(FloatOperator::Divide)
        | Op::FloatUnary(FloatFunction::SquareRoot) => Some(16),
        _ => Some(1),
    }
}

/// Whether control can leave a loop and enter it again with no poll on the way. A cycle with two entries has no
/// header of its own, so the only poll on it may be this loop's.
fn is_reentered_without_poll(unit: &Unit, graph: &Graph, header: Block) -> bool {
    let sources = |block: Block| graph.predecessors[block].iter().map(|&(source, _)| source);
    let is_entry = |&source: &Block| !graph.dominates(header, source) && !unit.has_poll(source);
    let mut pending: Vec<_> = sources(header).filter(is_entry).collect();
    let mut seen = FxHashSet::from_iter(pending.iter().copied());
    while let Some(block) = pending.pop() {
        if sources(block).any(|source| source == header) {
            return true;
        }
        pending.extend(graph.unpolled_sources(unit, block).filter(|&source| seen.insert(source)));
    }
    false
}

/// How far a parameter moves at least, if it moves the same way on every turn.
fn least_step(
    unit: &Unit,
    graph: &Graph,
    found: &Loop,
    index: usize,
    range: impl Fn(Value) -> Interval,
) -> Option<u64> {
    let counter = unit.blocks[found.header].parameters[index];
    let back_edges =
        graph.predecessors[found.header].iter().filter(|&&(source, _)| graph.dominates(found.header, source));
    let steps = back_edges.map(|&(source, edge)| {
        let Node { op, ref operands, .. } = unit.values[unit.blocks[source].edges[edge].arguments[index]];
        match (op, &operands[..]) {
            (Op::Int(IntOp::Add), &[base, step] | &[step, base]) if base == counter => {
                unit.constant(step).map_or_else(|| range(step), |step| Interval::new(step, step))
            }
            _ => Interval::ALL,
        }
    });
    // A huge step could wrap round.
    let steps = steps.reduce(Interval::join).filter(|&steps| Interval::of(Scalar::I32).contains(steps))?;
    u64::try_from(steps.minimum.max(-steps.maximum)).ok().filter(|&step| step > 0)
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    fn polls(program: &str) -> bool {
        optimised(&format!("DEFINT A-Z\n{program}")).contains("exit interrupt")
    }

    #[test]
    fn only_a_loop_that_must_end_soon_goes_without() {
        assert!(!polls("FOR i = 1 TO 99: FOR j = n TO 1 STEP -1: k = k XOR j: NEXT j, i"));
        assert!(polls("FOR i = 1 TO n: FOR j = 1 TO n: k = k XOR j: NEXT j, i"));
        assert!(polls("FOR i& = 1 TO n&: k = k XOR 1: NEXT"));
        assert!(polls("FOR i = 1 TO 9 STEP s: NEXT"));
        assert!(polls("FOR i = 1 TO 9: i = i - (k AND 1): NEXT"));
    }

    #[test]
    fn costly_operations_make_a_loop_long() {
        assert!(!polls("FOR i& = 1 TO 300000: y# = i& * 1.5#: NEXT"));
        assert!(polls("FOR i& = 1 TO 300000: y# = ATN(i&): NEXT"));
    }

    #[test]
    fn a_long_run_of_short_loops_has_polls() {
        let short = "FOR i& = 1 TO 4000000: k = k XOR 1: NEXT\n";
        assert!(!polls(&short.repeat(2)));
        assert!(polls(&short.repeat(60)));
    }

    #[test]
    fn a_short_loop_keeps_the_only_poll_of_a_cycle_with_two_entries() {
        assert!(polls("IF k THEN 20\n10 i = i + 1: IF i < 10 THEN 10\nIF n THEN END\n20 i = 0: GOTO 10"));
        assert!(polls("IF k THEN 10 ELSE 20\n10 i = i + 1: IF i < 10 THEN 10\nIF n THEN END\n20 i = 0: GOTO 10"));
    }
}
