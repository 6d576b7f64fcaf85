//! Replaces a load by the value that an earlier load or store had at the same address.

use entity::SecondaryMap;

use super::aliasing::{Write, writes_in};
use super::rewrite::Rewrite;
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

/// The oldest contents are forgotten beyond this, which keeps the pass linear and registers free.
const REMEMBERED: usize = 48;

#[derive(Clone, Copy, PartialEq)]
struct Content {
    base: Value,
    access: Access,
    value: Value,
}

pub fn run(unit: &mut Unit, analysis: &Analysis) {
    let (graph, mut replacements) = (Graph::new(unit), Replacements::default());
    let mut loop_writes = SecondaryMap::<Block, Vec<Write>>::new();
    for found in graph.loops() {
        loop_writes[found.header] = writes_in(unit, &found.blocks).into_iter().collect();
    }

    let mut at_end = SecondaryMap::<Block, Vec<Content>>::new();
    for &block in &graph.order {
        // A back edge brings what the loop has left alone. Any other edge that is still to come brings nothing known.
        let mut sources = graph.predecessors[block]
            .iter()
            .map(|&(source, _)| source)
            .filter(|&source| !graph.dominates(block, source));
        let mut contents = sources.next().map_or(Vec::new(), |first| at_end[first].clone());
        sources.for_each(|source| contents.retain(|content| at_end[source].contains(content)));
        contents.retain(|content| !loop_writes[block].iter().any(|write| write.changes(content.access, analysis)));

        unit.blocks[block].body.retain(|&value| {
            let Node { op, ref operands, .. } = unit.values[value];
            let operand = |index: usize| replacements.resolve(operands[index]);
            if let Some(write) = Write::of(op) {
                let is_beside = |content: &Content| matches!(op, Op::Store(access) if content.base == operand(0) && are_disjoint(access, content.access));
                contents.retain(|content| is_beside(content) || !write.changes(content.access, analysis));
            }
            let content = match op {
                Op::Load(access) => Content { base: operand(0), access, value },
                Op::Store(access) => Content { base: operand(0), access, value: operand(1) },
                _ => return true,
            };
            let is_same = |known: &&Content| (known.base, known.access.offset, known.access.scalar) == (content.base, content.access.offset, content.access.scalar);
            if let (Op::Load(_), Some(known)) = (op, contents.iter().find(is_same)) {
                Rewrite::ForwardLoad.note();
                Rewrite::ForwardFrameField.note_if(matches!(content.access.region, Region::Fields { start, .. } if start.local));
                replacements.insert(value, known.value);
                return false;
            }
            if content.access.region != Region::Untracked {
                contents.drain(..contents.len().saturating_sub(REMEMBERED));
                contents.push(content);
            }
            true
        });
        at_end[block] = contents;
    }
    unit.substitute(&replacements);
}

/// For two accesses from the same address.
fn are_disjoint(first: Access, second: Access) -> bool {
    let end = |access: Access| access.offset + access.scalar.size();
    end(first) <= second.offset || end(second) <= first.offset
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    fn element_loads(between: &str) -> usize {
        let text = optimised(&format!("DIM a#(9), b#(9)\na#(i%) = 1\n{between}\nb#(0) = a#(i%)"));
        text.matches("load.f64").count()
    }

    #[test]
    fn a_stored_element_is_reused_unless_it_may_have_changed() {
        assert_eq!(element_loads("b#(j%) = 2"), 0);
        assert_eq!(element_loads("a#(j%) = 2"), 1);
        assert_eq!(element_loads("ERASE a#"), 1);
    }

    #[test]
    fn two_references_may_be_one_variable() {
        let text = optimised("SUB Both (a#, b#)\na# = 1\nb# = 2\nb# = a#\nEND SUB");
        assert_eq!(text.matches("load.f64").count(), 1, "{text}");
    }
}
