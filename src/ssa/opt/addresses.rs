//! Moves the constants in an address to the offset of its access, so that neighbouring elements share the rest.
//!
//! Those in a subscript that is checked are gathered too, so that the checks of neighbours can be merged.

use super::rewrite::Rewrite;
use crate::ssa::analysis::Analysis;
use crate::ssa::*;

/// How many operations deep a constant is looked for: enough for three dimensions.
const REACH: usize = 8;

pub fn run(unit: &mut Unit, _: &Analysis) {
    for block in unit.blocks.keys() {
        for value in std::mem::take(&mut unit.blocks[block].body) {
            if let Op::Load(access) | Op::Store(access) = unit.values[value].op {
                let (base, constant) = split(unit, block, unit.values[value].operands[0], REACH);
                // Far from the ends, so that a size can be added.
                let offset = i32::try_from(constant.wrapping_add(access.offset.into()))
                    .ok()
                    .filter(|offset| offset.unsigned_abs() < 1 << 30);
                if let (Some(offset), Node { op: Op::Load(access) | Op::Store(access), operands, .. }) =
                    (offset, &mut unit.values[value])
                {
                    Rewrite::FoldOffset.note_if(constant != 0);
                    (operands[0], access.offset) = (base, offset);
                }
            } else if let Op::Within(..) = unit.values[value].op {
                let (base, constant) = split(unit, block, unit.values[value].operands[0], REACH);
                Rewrite::GatherSubscriptConstants.note_if(constant != 0);
                let constant = unit.int(constant);
                unit.values[value].operands[0] = unit.append(block, Op::Int(IntOp::Add), Class::Int, &[base, constant]);
            }
            unit.blocks[block].body.push(value);
        }
    }
}

/// An integer as another, which is computed here if need be, plus a constant.
fn split(unit: &mut Unit, block: Block, value: Value, reach: usize) -> (Value, i64) {
    let Node { op: op @ Op::Int(operation), ref operands, .. } = unit.values[value] else { return (value, 0) };
    let (left, right) = (operands[0], operands[1]);
    let (operands, constant) = match (operation, unit.constant(right)) {
        _ if reach == 0 => return (value, 0),
        (IntOp::Add, Some(amount)) => {
            let (rest, constant) = split(unit, block, left, reach - 1);
            return (rest, constant.wrapping_add(amount));
        }
        (IntOp::Multiply, Some(factor)) => {
            let (rest, constant) = split(unit, block, left, reach - 1);
            ([rest, right], constant.wrapping_mul(factor))
        }
        (IntOp::Add | IntOp::Subtract, _) => {
            let [(left, first), (right, second)] = [left, right].map(|operand| split(unit, block, operand, reach - 1));
            (
                [left, right],
                if operation == IntOp::Add { first.wrapping_add(second) } else { first.wrapping_sub(second) },
            )
        }
        _ => return (value, 0),
    };
    if operands == [left, right] { (value, 0) } else { (unit.append(block, op, Class::Int, &operands), constant) }
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn the_neighbours_of_a_cell_need_no_arithmetic_of_their_own() {
        let products =
            |sum: &str| optimised(&format!("DEFINT A-Z\nDIM a(9, 9)\nk = {sum}")).matches("multiply").count();
        assert_eq!(products("a(x, y) OR a(x - 1, y + 1) OR a(x + 1, y - 1)"), products("a(x, y)"));
    }
}
