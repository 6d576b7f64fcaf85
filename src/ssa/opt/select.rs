//! Turns a branch over a few cheap integer operations into a choice of values, which cannot be mispredicted.

use super::rewrite::Rewrite;
use crate::program::Relation;
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

/// The most operations and choices that are worth doing every time.
const BUDGET: usize = 6;

pub fn run(unit: &mut Unit, _: &Analysis) {
    let graph = Graph::new(unit);
    for &block in &graph.order {
        let data = &unit.blocks[block];
        let (End::Branch, Some(condition), [first, second]) = (data.end, data.operand, &data.edges[..]) else {
            continue;
        };
        let (taken, other) = (arm(unit, &graph, first), arm(unit, &graph, second));
        let pairs = || taken.edge.arguments.iter().copied().zip(other.edge.arguments.iter().copied());
        let choices = || pairs().filter(|(first, second)| first != second);
        let is_extreme = |(first, second)| {
            let Node { op, ref operands, .. } = unit.values[condition];
            matches!(op, Op::FloatCompare(Relation::Less | Relation::Greater))
                && (operands[..] == [first, second] || operands[..] == [second, first])
        };
        // Cranelift makes a branch of a choice between floats, unless it is their minimum or maximum.
        if taken.edge.block != other.edge.block
            || choices().any(|choice| unit.values[choice.0].class != Class::Int && !is_extreme(choice))
            || taken.body.len() + other.body.len() + choices().count() > BUDGET
        {
            continue;
        }

        Rewrite::BranchToSelect.note();
        // A value belongs to one block, reachable or not.
        for (edge, arm) in [first.block, second.block].into_iter().zip([&taken, &other]) {
            if !arm.body.is_empty() {
                unit.blocks[edge].body.clear();
            }
        }
        let yes = unit.bool(true);
        let opposite = unit.append(block, Op::Int(IntOp::Xor), Class::Bool, &[condition, yes]);
        for (body, is_skipped) in [(&taken.body, opposite), (&other.body, condition)] {
            for &value in body {
                if let Op::Guard(_) = unit.values[value].op {
                    Rewrite::PredicateGuard.note();
                    let passes = unit.values[value].operands[0];
                    unit.values[value].operands[0] =
                        unit.append(block, Op::Int(IntOp::Or), Class::Bool, &[passes, is_skipped]);
                }
                unit.blocks[block].body.push(value);
            }
        }
        let choose = |(first, second)| {
            if first == second {
                first
            } else {
                Rewrite::SelectFloatExtreme.note_if(unit.values[first].class != Class::Int);
                unit.append(block, Op::Select, unit.values[first].class, &[condition, first, second])
            }
        };
        let edge = Edge { block: taken.edge.block, arguments: pairs().map(choose).collect() };
        let data = &mut unit.blocks[block];
        (data.end, data.operand, data.edges) = (End::Jump, None, vec![edge]);
    }
}

/// What one side of a branch does that is safe on the other side too, and where it goes next.
struct Arm {
    body: Vec<Value>,
    edge: Edge,
}

fn arm(unit: &Unit, graph: &Graph, edge: &Edge) -> Arm {
    let data = &unit.blocks[edge.block];
    let is_cheap = |value: Value| match unit.values[value].op {
        Op::Int(IntOp::Divide(_) | IntOp::Remainder(_)) => false,
        op => matches!(op, Op::Int(_) | Op::Compare(_) | Op::Within(..) | Op::Below),
    };
    let can_move = |&value: &Value| match unit.values[value].op {
        Op::Guard(_) => is_cheap(unit.values[value].operands[0]),
        _ => is_cheap(value),
    };
    let is_private = graph.predecessors[edge.block].len() == 1 && data.parameters.is_empty();
    if is_private && data.end == End::Jump && data.body.iter().all(can_move) {
        Arm { body: data.body.clone(), edge: data.edges[0].clone() }
    } else {
        Arm { body: Vec::new(), edge: edge.clone() }
    }
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn a_minimum_needs_no_branch() {
        let text =
            optimised("DEFINT A-Z\nFUNCTION Least (a, b)\nc = a: d = b\nIF d < c THEN c = d\nLeast = c\nEND FUNCTION");
        assert!(text.contains("select") && !text.contains("branch"), "{text}");
    }

    #[test]
    fn a_division_keeps_its_branch() {
        let text = optimised("DEFINT A-Z\nFUNCTION Part (a, b)\nc = a\nIF b THEN c = c \\ b\nPart = c\nEND FUNCTION");
        assert!(text.contains("branch"), "{text}");
    }
}
