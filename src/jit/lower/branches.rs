//! Guards and branches, laid out so that the likely way takes no jump.
//!
//! Cranelift orders the blocks itself. Of a branch's two successors it puts the second first, unless that is cold.

use cranelift_codegen::ir::condcodes::IntCC;

use super::*;
use crate::ssa::graph::Loop;

/// What is to be expected of a branch.
#[derive(Clone, Copy)]
pub(super) enum Bias {
    None,
    /// This is a guard, whose first test nearly always decides it.
    Passes,
    /// One way stays in a loop, and the other leaves it.
    Loop {
        staying: ir::Block,
        leaving: ir::Block,
    },
}

pub(super) fn depths(loops: &[Loop]) -> SecondaryMap<Block, u32> {
    let mut depths = SecondaryMap::new();
    loops.iter().flat_map(|found| &found.blocks).for_each(|&block| depths[block] += 1);
    depths
}

impl Lowering<'_> {
    pub(super) fn bias(&self, block: Block) -> Bias {
        let edges = &self.unit.blocks[block].edges;
        let lowered = |index: usize| self.blocks[edges[index].block].expect("it is reachable");
        match [0, 1].map(|index| self.depths[edges[index].block] >= self.depths[block]) {
            [true, false] => Bias::Loop { staying: lowered(0), leaving: lowered(1) },
            [false, true] => Bias::Loop { staying: lowered(1), leaving: lowered(0) },
            _ => Bias::None,
        }
    }

    pub(super) fn guard(&mut self, condition: Value, exit: ExitId) {
        let (next, exit) = (self.builder.create_block(), self.exit_block(exit));
        self.branch(condition, [&(next, Vec::new()), &(exit, Vec::new())], Bias::Passes);
        self.builder.switch_to_block(next);
    }

    /// The operands of `AND` and `OR` have been checked by now, so testing the second can be skipped.
    pub(super) fn branch(&mut self, condition: Value, [then, otherwise]: [&Destination; 2], bias: Bias) {
        let node = &self.unit.values[condition];
        match (node.op, &node.operands[..]) {
            (Op::Int(IntOp::Xor), &[inner, flip]) if self.unit.constant(flip) == Some(1) => {
                self.branch(inner, [otherwise, then], bias)
            }
            (Op::IsUsual(operation), operands) => {
                self.require_usual(operation, operands, otherwise);
                self.builder.ins().jump(then.0, &then.1);
            }
            (Op::Int(operation @ (IntOp::And | IntOp::Or)), &[first, second]) => {
                let undecided = (self.builder.create_block(), Vec::new());
                if matches!((operation, bias), (IntOp::Or, Bias::Passes)) {
                    self.builder.set_cold_block(undecided.0);
                }
                self.branch(
                    first,
                    if operation == IntOp::And { [&undecided, otherwise] } else { [then, &undecided] },
                    bias,
                );
                self.builder.switch_to_block(undecided.0);
                self.branch(second, [then, otherwise], bias);
            }
            _ => {
                let holds = self.value(condition);
                if matches!(bias, Bias::Loop { staying, leaving } if then.0 == staying || otherwise.0 == leaving) {
                    let fails = self.builder.ins().icmp_imm_s(IntCC::Equal, holds, 0);
                    self.builder.ins().brif(fails, otherwise.0, &otherwise.1, then.0, &then.1);
                } else {
                    self.builder.ins().brif(holds, then.0, &then.1, otherwise.0, &otherwise.1);
                }
            }
        }
    }
}
