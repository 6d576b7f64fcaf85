//! Merges the overflow checks of consecutive float operations.
//!
//! Until something has an effect, the interpreter can start again from an earlier instruction. So within such a
//! stretch one check at the end can stand for all, if every guard on the way leaves by the exit of the first. A store
//! that nothing in the stretch reads can wait for that check.

use super::aliasing::Write;
use super::rewrite::Rewrite;
use crate::program::{FloatFunction, FloatOperator};
use crate::ssa::analysis::Analysis;
use crate::ssa::*;

/// How far back an operand is looked for.
const REACH: usize = 4;
/// Each store that waits takes registers.
const MOST_STORES: usize = 4;

pub fn run(unit: &mut Unit, analysis: &Analysis) {
    for block in unit.blocks.keys() {
        let (mut stretch, mut stores, mut has_check) = (Vec::new(), Vec::<Write>::new(), false);
        for value in std::mem::take(&mut unit.blocks[block].body) {
            let op = unit.values[value].op;
            let ends_stretch = match op {
                Op::Guard(exit) => !matches!(unit.exits[exit].reason, Reason::Check | Reason::Guess(_)),
                Op::Load(access) => stores.iter().any(|store| store.changes(access, analysis)),
                Op::Store(access) => !has_check || stores.len() == MOST_STORES || access.region == Region::Untracked,
                Op::Helper(..) if !stores.is_empty() => true,
                op => op.has_effect(),
            };
            stretch.push(value);
            stores.extend(Write::of(op));
            has_check |= checked(unit, value).is_some();
            if ends_stretch {
                merge(unit, block, &std::mem::take(&mut stretch));
                (stores, has_check) = (Vec::new(), false);
            }
        }
        merge(unit, block, &stretch);
    }
}

/// The float that a guard checks, and its exit.
fn checked(unit: &Unit, guard: Value) -> Option<(Value, ExitId)> {
    let Node { op: Op::Guard(exit), ref operands, .. } = unit.values[guard] else { return None };
    let condition = &unit.values[operands[0]];
    (condition.op == Op::IsFinite).then(|| (condition.operands[0], exit))
}

/// Adds the operands that are finite whenever `value` is.
fn implied_by(unit: &Unit, value: Value, reach: usize, implied: &mut Vec<Value>) {
    let operands = match (unit.values[value].op, &unit.values[value].operands[..]) {
        _ if reach == 0 => return,
        (Op::Float(FloatOperator::Divide), operands) => &operands[..1],
        (Op::Float(FloatOperator::Add | FloatOperator::Subtract | FloatOperator::Multiply), operands) => operands,
        (Op::FloatUnary(FloatFunction::Negate | FloatFunction::Absolute | FloatFunction::SquareRoot), operands) => {
            operands
        }
        (Op::Convert | Op::Quiet, operands) => return implied_by(unit, *implied.push_mut(operands[0]), reach, implied),
        _ => return,
    };
    for &operand in operands {
        implied.push(operand);
        implied_by(unit, operand, reach - 1, implied);
    }
}

fn merge(unit: &mut Unit, block: Block, stretch: &[Value]) {
    let checks: Vec<_> =
        stretch.iter().enumerate().filter_map(|(index, &value)| Some((index, checked(unit, value)?))).collect();
    let [(first, (_, exit)), .., (last, _)] = checks[..] else { return unit.blocks[block].body.extend(stretch) };
    Rewrite::MergeOverflowGuards.note();
    unit.blocks[block].body.extend(&stretch[..first]);
    let (stores, others): (Vec<_>, Vec<_>) =
        stretch[first..last].iter().partition(|&&value| matches!(unit.values[value].op, Op::Store(_)));
    Rewrite::DelayStore.note_if(!stores.is_empty());
    for value in others {
        if checked(unit, value).is_some() {
            continue;
        } else if let Op::Guard(own) = unit.values[value].op {
            let reason = unit.exits[own].reason;
            let earlier = if reason == Reason::Check {
                Rewrite::EarlierCheckExit.note();
                exit
            } else {
                Rewrite::EarlierSpeculationExit.note();
                unit.exits.push(Exit { reason, ..unit.exits[exit].clone() })
            };
            unit.values[value].op = Op::Guard(earlier);
        }
        unit.blocks[block].body.push(value);
    }

    let mut implied = Vec::new();
    checks.iter().for_each(|&(_, (value, _))| implied_by(unit, value, REACH, &mut implied));
    for class in [Class::F32, Class::F64] {
        let needed: Vec<_> = checks
            .iter()
            .map(|&(_, (value, _))| value)
            .filter(|value| unit.values[*value].class == class && !implied.contains(value))
            .collect();
        Rewrite::CheckSumOfFloats.note_if(needed.len() > 1);
        // A sum of finite numbers may overflow too, but then the interpreter just finds nothing wrong.
        if let Some(sum) = needed
            .into_iter()
            .reduce(|sum, value| unit.append(block, Op::Float(FloatOperator::Add), class, &[sum, value]))
        {
            let is_finite = unit.append(block, Op::IsFinite, Class::Bool, &[sum]);
            unit.append(block, Op::Guard(exit), Class::Nothing, &[is_finite]);
        }
    }
    unit.blocks[block].body.extend(stores.iter().chain(&stretch[last + 1..]));
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn one_check_serves_a_run_of_operations_but_not_past_a_store_that_is_read() {
        let checks = |between: &str| {
            optimised(&format!(
                "SUB Work (a#(), b#())\nx# = a#(1) * 3\n{between}\ny# = x# * b#(4)\na#(1) = y# + x#\nEND SUB"
            ))
            .matches("isfinite")
            .count()
        };
        assert_eq!((checks(""), checks("a#(2) = 0")), (1, 2));
    }

    #[test]
    fn the_stores_to_different_arrays_wait_for_one_check() {
        let text = optimised("DIM a#(9), b#(9)\na#(i%) = a#(i%) * 3\nb#(i%) = b#(i%) * 3");
        assert_eq!(text.matches("isfinite").count(), 1, "{text}");
    }
}
