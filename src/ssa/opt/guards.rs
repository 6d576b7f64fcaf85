//! Lets the first range check of a value stand for the later ones in its block, such as a subscript's after an overflow's.
//!
//! The first is made as strict as all together, and range analysis then removes the others. To leave early does no
//! harm: the interpreter goes on from there, and comes to the instruction that fails.

use rustc_hash::FxHashMap;

use super::rewrite::Rewrite;
use crate::ssa::analysis::Analysis;
use crate::ssa::*;

/// The first guard on some value plus a constant.
struct First {
    /// Where it is in the block.
    index: usize,
    reason: Reason,
    offset: i64,
}

pub fn run(unit: &mut Unit, _: &Analysis) {
    for block in unit.blocks.keys() {
        let mut firsts = FxHashMap::<Value, First>::default();
        for value in std::mem::take(&mut unit.blocks[block].body) {
            if let Op::Guard(exit) = unit.values[value].op {
                let (condition, reason) = (unit.values[value].operands[0], unit.exits[exit].reason);
                match (unit.values[condition].op, reason) {
                    (Op::Within(minimum, maximum), Reason::Check | Reason::Guess(_)) => {
                        let (base, offset) = unit.as_sum(unit.values[condition].operands[0]);
                        // A guess that fails must be found out.
                        match firsts.get(&base).filter(|first| reason == Reason::Check || reason == first.reason) {
                            Some(first) => _ = tighten(unit, block, first, [minimum, maximum], offset),
                            None => {
                                // The first gets a condition of its own, which can be changed.
                                let Node { op, class, operands } = unit.values[condition].clone();
                                let index = unit.blocks[block].body.len();
                                unit.values[value].operands[0] = unit.append(block, op, class, &operands);
                                firsts.insert(base, First { index, reason, offset });
                            }
                        }
                    }
                    // What follows a branch may hold only on this side of it.
                    (_, Reason::Check | Reason::Guess(_) | Reason::Event | Reason::Interrupt) => {}
                    _ => firsts.clear(),
                }
            }
            unit.blocks[block].body.push(value);
        }
    }
}

fn tighten(unit: &mut Unit, block: Block, first: &First, range: [i64; 2], offset: i64) -> Option<()> {
    let Op::Within(minimum, maximum) = &mut unit.values[unit.blocks[block].body[first.index]].op else { return None };
    let distance = first.offset.checked_sub(offset)?;
    let both = (range[0].checked_add(distance)?.max(*minimum), range[1].checked_add(distance)?.min(*maximum));
    Rewrite::TightenRangeGuard.note_if(both.0 <= both.1 && both != (*minimum, *maximum));
    (both.0 <= both.1).then(|| (*minimum, *maximum) = both)
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn neighbouring_subscripts_share_a_check() {
        let text = optimised("DEFINT A-Z\nDIM a(9)\na(i) = a(i - 1) AND a(i + 1)");
        assert_eq!(text.matches("guard").count(), 1, "{text}");
    }

    #[test]
    fn a_check_does_not_pass_a_branch() {
        let text = optimised("DEFINT A-Z\nDIM a(9), b(99)\nb(i) = 0\nIF k THEN END\na(i) = 0");
        assert!(text.contains("within(0, 99)"), "{text}");
    }
}
