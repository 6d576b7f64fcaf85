//! The shape of a unit's control flow: block order, dominators and loops. It need not be reducible.

use entity::{EntityRef, SecondaryMap};

use super::{Block, Unit};

/// The nodes that can be reached from `entry`, each before its successors except along back edges.
/// Of two successors, the first comes first.
pub fn reverse_postorder<N: EntityRef>(entry: N, successor: impl Fn(N, usize) -> Option<N>) -> Vec<N> {
    let (mut order, mut seen) = (Vec::new(), SecondaryMap::<N, bool>::new());
    let count = |node| (0..).take_while(|&index| successor(node, index).is_some()).count();
    let mut path = vec![(entry, count(entry))];
    seen[entry] = true;
    while let Some((node, remaining)) = path.last_mut() {
        match remaining.checked_sub(1).and_then(|index| successor(*node, index)) {
            Some(next) => {
                *remaining -= 1;
                if !std::mem::replace(&mut seen[next], true) {
                    path.push((next, count(next)));
                }
            }
            None => order.extend(path.pop().map(|(node, _)| node)),
        }
    }
    order.reverse();
    order
}

/// Covers the reachable blocks only.
pub struct Graph {
    /// Reverse postorder.
    pub order: Vec<Block>,
    /// Each edge that arrives, as its block and its index there.
    pub predecessors: SecondaryMap<Block, Vec<(Block, usize)>>,
    rank: SecondaryMap<Block, u32>,
    /// A block's descendants in the dominator tree are those whose number lies in its range.
    subtree: SecondaryMap<Block, (u32, u32)>,
}

/// A header with all the blocks that can reach one of its back edges without passing it.
pub struct Loop {
    pub header: Block,
    /// In order, the header first.
    pub blocks: Vec<Block>,
}

impl Graph {
    pub fn new(unit: &Unit) -> Graph {
        let order =
            reverse_postorder(Block::ENTRY, |block, index| unit.blocks[block].edges.get(index).map(|edge| edge.block));
        let (predecessors, rank, subtree) = Default::default();
        let mut graph = Graph { order, predecessors, rank, subtree };
        for (rank, &block) in graph.order.iter().enumerate() {
            graph.rank[block] = rank as u32;
            for (index, edge) in unit.blocks[block].edges.iter().enumerate() {
                graph.predecessors[edge.block].push((block, index));
            }
        }

        let parents = graph.immediate_dominators();
        let mut sizes = vec![1; parents.len()];
        for rank in (1..parents.len()).rev() {
            sizes[parents[rank]] += sizes[rank];
        }
        graph.subtree[Block::ENTRY] = (0, sizes[0]);
        let mut next_free = vec![1; parents.len()];
        for (rank, &parent) in parents.iter().enumerate().skip(1) {
            let start = next_free[parent];
            (next_free[parent], next_free[rank]) = (start + sizes[rank], start + 1);
            graph.subtree[graph.order[rank]] = (start, start + sizes[rank]);
        }
        graph
    }

    /// By rank. The method is from Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".
    fn immediate_dominators(&self) -> Vec<usize> {
        const UNKNOWN: usize = usize::MAX;
        let mut parents = vec![UNKNOWN; self.order.len()];
        parents[0] = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (rank, &block) in self.order.iter().enumerate().skip(1) {
                let ranks = self.predecessors[block].iter().map(|&(source, _)| self.rank[source] as usize);
                let common = ranks.filter(|&source| parents[source] != UNKNOWN).reduce(|mut first, mut second| {
                    while first != second {
                        let later = if first > second { &mut first } else { &mut second };
                        *later = parents[*later];
                    }
                    first
                });
                let parent = common.unwrap_or(UNKNOWN);
                changed |= std::mem::replace(&mut parents[rank], parent) != parent;
            }
        }
        parents
    }

    /// The blocks with each followed at once by all that it dominates.
    pub fn preorder(&self) -> Vec<Block> {
        let mut blocks = self.order.clone();
        blocks.sort_by_key(|&block| self.subtree[block].0);
        blocks
    }

    /// A block dominates itself.
    pub fn dominates(&self, upper: Block, lower: Block) -> bool {
        let (start, end) = self.subtree[upper];
        (start..end).contains(&self.subtree[lower].0)
    }

    /// The blocks that control can come from without passing a poll, leaving out the back edges of short loops.
    /// A cycle along such edges could run for ever without noticing an interrupt.
    pub fn unpolled_sources(&self, unit: &Unit, block: Block) -> impl Iterator<Item = Block> {
        let is_short = unit.blocks[block].short_loop.is_some();
        let sources = self.predecessors[block].iter().map(|&(source, _)| source);
        sources.filter(move |&source| !(is_short && self.dominates(block, source) || unit.has_poll(source)))
    }

    /// Inner loops come before the loops that hold them.
    pub fn loops(&self) -> Vec<Loop> {
        let mut member_of = SecondaryMap::<Block, Option<Block>>::new();
        let loops = self.order.iter().rev().filter_map(|&header| {
            let sources = |block: Block| self.predecessors[block].iter().map(|&(source, _)| source);
            let mut pending: Vec<_> = sources(header).filter(|&source| self.dominates(header, source)).collect();
            pending.first()?;
            let mut blocks = vec![header];
            member_of[header] = Some(header);
            while let Some(block) = pending.pop() {
                if member_of[block].replace(header) != Some(header) {
                    blocks.push(block);
                    pending.extend(sources(block));
                }
            }
            blocks.sort_by_key(|&block| self.rank[block]);
            Some(Loop { header, blocks })
        });
        loops.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::FunctionId;
    use crate::ssa::{BlockData, Edge, Entry};

    fn graph(successors: &[&[usize]]) -> Graph {
        let mut unit = Unit::new(Entry::Function(FunctionId::MAIN));
        let edges = |targets: &[usize]| {
            targets.iter().map(|&target| Edge { block: Block::new(target), arguments: vec![] }).collect()
        };
        unit.blocks =
            successors.iter().map(|targets| BlockData { edges: edges(targets), ..Default::default() }).collect();
        Graph::new(&unit)
    }

    #[test]
    fn finds_nested_loops_from_the_inside() {
        let loops = graph(&[&[1], &[2], &[2, 3], &[1, 4], &[]]).loops();
        let members: Vec<Vec<usize>> =
            loops.iter().map(|found| found.blocks.iter().map(|block| block.index()).collect()).collect();
        assert_eq!(members, [vec![2], vec![1, 2, 3]]);
    }

    #[test]
    fn a_cycle_with_two_entries_is_no_loop() {
        let graph = graph(&[&[1, 2], &[2], &[1, 3], &[]]);
        assert!(graph.loops().is_empty());
        assert!(!graph.dominates(Block::new(1), Block::new(2)) && graph.dominates(Block::new(2), Block::new(3)));
    }
}
