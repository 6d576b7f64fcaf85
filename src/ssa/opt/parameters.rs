//! Removes the block parameters that only ever receive one value, apart from themselves.

use super::rewrite::Rewrite;
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

pub fn run(unit: &mut Unit, _: &Analysis) {
    remove_needless(unit);
}

pub fn remove_needless(unit: &mut Unit) {
    let (graph, mut replacements) = (Graph::new(unit), Replacements::default());
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in &graph.order[1..] {
            for (index, &parameter) in unit.blocks[block].parameters.iter().enumerate() {
                let arguments = graph.predecessors[block]
                    .iter()
                    .map(|&(source, edge)| unit.blocks[source].edges[edge].arguments[index]);
                let mut others =
                    arguments.map(|argument| replacements.resolve(argument)).filter(|&argument| argument != parameter);
                if replacements.resolve(parameter) == parameter
                    && let Some(first) = others.next()
                    && others.all(|other| other == first)
                {
                    Rewrite::RedundantParameter.note();
                    replacements.insert(parameter, first);
                    changed = true;
                }
            }
        }
    }
    retain(unit, &graph, |parameter| replacements.resolve(parameter) == parameter);
    unit.substitute(&replacements);
}

/// Removes the other parameters, and their arguments.
pub fn retain(unit: &mut Unit, graph: &Graph, keeps: impl Fn(Value) -> bool) {
    for &block in &graph.order[1..] {
        let parameters = std::mem::take(&mut unit.blocks[block].parameters);
        for &(source, edge) in &graph.predecessors[block] {
            let mut kept = parameters.iter().map(|&parameter| keeps(parameter));
            unit.blocks[source].edges[edge].arguments.retain(|_| kept.next() == Some(true));
        }
        unit.blocks[block].parameters = parameters.into_iter().filter(|&parameter| keeps(parameter)).collect();
    }
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn a_constant_is_seen_through_a_loop_that_leaves_it_alone() {
        let text = optimised("DEFINT A-Z\nk = 6\nFOR i = 1 TO 9: t = i: NEXT\nr = k * 7");
        assert!(text.contains("numberstore, 42"), "{text}");
    }
}
