//! Turns a 32-bit division by a constant into a multiplication and shifts.
//!
//! The method is from Granlund and Montgomery, "Division by Invariant Integers using Multiplication". With 64-bit
//! registers the product needs no high half.

use super::rewrite::Rewrite;
use crate::ssa::analysis::Analysis;
use crate::ssa::*;

pub fn run(unit: &mut Unit, _: &Analysis) {
    let mut replacements = Replacements::default();
    for block in unit.blocks.keys() {
        for value in std::mem::take(&mut unit.blocks[block].body) {
            let Node { op, ref operands, .. } = unit.values[value];
            match op {
                Op::Int(operation @ (IntOp::Divide(kind) | IntOp::Remainder(kind)))
                    if kind != Operands::Any
                        && let Some(divisor @ 1..) = unit.constant(operands[1]) =>
                {
                    let dividend = operands[0];
                    let mut emit = |left, operation, right: Result<Value, i64>| {
                        let right = right.unwrap_or_else(|constant| unit.int(constant));
                        unit.append(block, Op::Int(operation), Class::Int, &[left, right])
                    };
                    replacements
                        .insert(value, expand(operation, kind == Operands::Natural, dividend, divisor, &mut emit));
                }
                _ => unit.blocks[block].body.push(value),
            }
        }
    }
    unit.substitute(&replacements);
}

/// `emit` makes one operation, whose right operand is a value or else a constant.
fn expand<V: Copy>(
    operation: IntOp,
    is_natural: bool,
    dividend: V,
    divisor: i64,
    emit: &mut impl FnMut(V, IntOp, Result<V, i64>) -> V,
) -> V {
    let (bits, is_remainder) =
        (i64::from((divisor as u64).next_power_of_two().ilog2()), matches!(operation, IntOp::Remainder(_)));
    let quotient = match (divisor.count_ones() == 1, is_natural) {
        (true, true) if is_remainder => {
            Rewrite::RemainderByMask.note();
            return emit(dividend, IntOp::And, Err(divisor - 1));
        }
        (true, true) => {
            Rewrite::NaturalDivisionByShift.note();
            emit(dividend, IntOp::ShiftRight, Err(bits))
        }
        (true, false) => {
            Rewrite::SignedDivisionByShift.note();
            let sign = emit(dividend, IntOp::ShiftRight, Err(63));
            let bias = emit(sign, IntOp::And, Err(divisor - 1));
            let biased = emit(dividend, IntOp::Add, Ok(bias));
            emit(biased, IntOp::ShiftRight, Err(bits))
        }
        (false, _) => {
            let product = emit(dividend, IntOp::Multiply, Err((1 << (31 + bits)) / divisor + 1));
            let floor = emit(product, IntOp::ShiftRight, Err(31 + bits));
            if is_natural {
                Rewrite::NaturalDivisionByProduct.note();
                floor
            } else {
                Rewrite::SignedDivisionByProduct.note();
                let sign = emit(dividend, IntOp::ShiftRight, Err(63));
                emit(floor, IntOp::Subtract, Ok(sign))
            }
        }
    };
    if !is_remainder {
        return quotient;
    }
    Rewrite::RemainderFromQuotient.note();
    let multiple = emit(quotient, IntOp::Multiply, Err(divisor));
    emit(dividend, IntOp::Subtract, Ok(multiple))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_division_at_the_edges() {
        let (lowest, highest) = (i64::from(i32::MIN), i64::from(i32::MAX));
        let mut compute = |left, operation: IntOp, right: Result<i64, i64>| {
            operation.fold(left, right.unwrap_or_else(|constant| constant)).unwrap()
        };
        for divisor in (1..300).chain([32749, 32768, 65537, (1 << 30) + 1, highest]) {
            let centres =
                [0, divisor, -divisor, highest / divisor * divisor, lowest / divisor * divisor, highest, lowest];
            for dividend in centres
                .into_iter()
                .flat_map(|centre| centre - 2..=centre + 2)
                .filter(|dividend| (lowest..=highest).contains(dividend))
            {
                for operation in [IntOp::Divide(Operands::Narrow), IntOp::Remainder(Operands::Narrow)] {
                    for is_natural in [false, dividend >= 0] {
                        assert_eq!(
                            Some(expand(operation, is_natural, dividend, divisor, &mut compute)),
                            operation.fold(dividend, divisor)
                        );
                    }
                }
            }
        }
    }
}
