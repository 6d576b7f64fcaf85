//! Makes blocks longer, since most passes see one at a time.
//!
//! A branch to an exit becomes a guard, and a block that has one way in is joined to the block before it.

use entity::SecondaryMap;

use super::rewrite::Rewrite;
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

pub fn run(unit: &mut Unit, _: &Analysis) {
    let (graph, mut replacements) = (Graph::new(unit), Replacements::default());
    let mut is_joined = SecondaryMap::<Block, bool>::new();
    for &block in &graph.order {
        while !is_joined[block] {
            guard_instead_of_branch(unit, &graph, block);
            let BlockData { end: End::Jump, edges, .. } = &unit.blocks[block] else { break };
            let Edge { block: next, arguments } = edges[0].clone();
            if graph.predecessors[next].len() != 1 {
                break;
            }
            Rewrite::JoinBlocks.note();
            let rest = std::mem::take(&mut unit.blocks[next]);
            rest.parameters.iter().zip(arguments).for_each(|(&old, new)| replacements.insert(old, new));
            let data = &mut unit.blocks[block];
            data.body.extend(rest.body);
            (data.end, data.operand, data.edges, data.cases) = (rest.end, rest.operand, rest.edges, rest.cases);
            is_joined[next] = true;
        }
    }
    unit.substitute(&replacements);
}

fn guard_instead_of_branch(unit: &mut Unit, graph: &Graph, block: Block) {
    let BlockData { end: End::Branch, operand: Some(condition), ref edges, .. } = unit.blocks[block] else { return };
    let exit_at = |index: usize| match &unit.blocks[edges[index].block] {
        BlockData { end: End::Exit(exit), parameters, body, .. } if parameters.is_empty() && body.is_empty() => {
            Some((*exit, 1 - index))
        }
        _ => None,
    };
    // The test that closes a loop stays a branch, by which the loop is known to count.
    let Some((exit, kept)) = exit_at(0).or(exit_at(1)).filter(|&(_, kept)| !graph.dominates(edges[kept].block, block))
    else {
        return;
    };
    Rewrite::BranchToGuard.note();
    let flip = unit.bool(kept == 1);
    let stays = unit.append(block, Op::Int(IntOp::Xor), Class::Bool, &[condition, flip]);
    unit.append(block, Op::Guard(exit), Class::Nothing, &[stays]);
    let data = &mut unit.blocks[block];
    (data.end, data.operand, data.edges) = (End::Jump, None, vec![data.edges.swap_remove(kept)]);
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn a_way_out_does_not_split_a_block() {
        let text = optimised("IF a% THEN END\nb% = 1\nIF c% THEN END\nb% = 2");
        assert_eq!((text.matches("block").count(), text.matches("guard").count()), (1, 2), "{text}");
    }
}
