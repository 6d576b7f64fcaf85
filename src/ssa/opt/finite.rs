//! Merges the overflow checks of consecutive float operations.
//!
//! Until something has an effect, the interpreter can start again from an earlier instruction. So within such a
//! stretch one check at the end can stand for all, if every guard on the way leaves by the exit of the first.

use crate::program::{FloatFunction, FloatOperator};
use crate::ssa::analysis::Analysis;
use crate::ssa::*;

/// How far back an operand is looked for.
const REACH: usize = 4;

pub fn run(unit: &mut Unit, _: &Analysis) {
    for block in unit.blocks.keys() {
        let body = std::mem::take(&mut unit.blocks[block].body);
        let is_barrier = |value: &Value| match unit.values[*value].op {
            Op::Guard(exit) => !matches!(unit.exits[exit].reason, Reason::Check | Reason::Guess(_)),
            op => op.has_effect(),
        };
        for stretch in body.split_inclusive(is_barrier).collect::<Vec<_>>() {
            merge(unit, block, stretch);
        }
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
        (Op::Convert, operands) => return implied_by(unit, *implied.push_mut(operands[0]), reach, implied),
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
    unit.blocks[block].body.extend(&stretch[..first]);
    for &value in &stretch[first..last] {
        if checked(unit, value).is_some() {
            continue;
        } else if let Op::Guard(own) = unit.values[value].op {
            let reason = unit.exits[own].reason;
            let earlier = if reason == Reason::Check {
                exit
            } else {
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
        // A sum of finite numbers may overflow too, but then the interpreter just finds nothing wrong.
        if let Some(sum) = needed
            .into_iter()
            .reduce(|sum, value| unit.append(block, Op::Float(FloatOperator::Add), class, &[sum, value]))
        {
            let is_finite = unit.append(block, Op::IsFinite, Class::Bool, &[sum]);
            unit.append(block, Op::Guard(exit), Class::Nothing, &[is_finite]);
        }
    }
    unit.blocks[block].body.extend(&stretch[last + 1..]);
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn one_check_serves_a_run_of_operations_but_not_past_a_store() {
        let checks = |between: &str| {
            optimised(&format!("SUB Work (a#())\nx# = a#(1) * 3\n{between}\ny# = x# * x#\na#(1) = y# + x#\nEND SUB"))
                .matches("isfinite")
                .count()
        };
        assert_eq!((checks(""), checks("a#(2) = 0")), (1, 2));
    }
}
