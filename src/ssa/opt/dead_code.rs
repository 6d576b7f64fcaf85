//! Removes the values and parameters that nothing with an effect depends on.

use entity::SecondaryMap;

use super::rewrite::Rewrite;
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

pub fn run(unit: &mut Unit, _: &Analysis) {
    let graph = Graph::new(unit);
    let saved = |exit: ExitId| unit.exits[exit].saves.iter().map(|save| save.value);
    let (mut pending, mut owners) =
        (unit.blocks[Block::ENTRY].parameters.clone(), SecondaryMap::<Value, Option<(Block, usize)>>::new());
    for &block in &graph.order {
        let data = &unit.blocks[block];
        data.parameters.iter().enumerate().for_each(|(index, &parameter)| owners[parameter] = Some((block, index)));
        pending
            .extend(data.body.iter().copied().filter(|&value| unit.values[value].op.has_effect()).chain(data.operand));
        if let End::Exit(exit) = data.end {
            pending.extend(saved(exit));
        }
    }

    let mut is_live = SecondaryMap::<Value, bool>::new();
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut is_live[value], true) {
            continue;
        }
        pending.extend(&unit.values[value].operands);
        if let Op::Guard(exit) = unit.values[value].op {
            pending.extend(saved(exit));
        }
        if let Some((block, index)) = owners[value] {
            pending.extend(
                graph.predecessors[block]
                    .iter()
                    .map(|&(source, edge)| unit.blocks[source].edges[edge].arguments[index]),
            );
        }
    }

    for &block in &graph.order {
        let data = &mut unit.blocks[block];
        let length = data.body.len();
        data.body.retain(|&value| is_live[value]);
        Rewrite::DeadValue.note_if(data.body.len() < length);
    }
    super::parameters::retain(unit, &graph, |parameter| {
        Rewrite::DeadParameter.note_if(!is_live[parameter]);
        is_live[parameter]
    });
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn a_local_that_is_never_read_costs_nothing() {
        let text = optimised("SUB Count\nFOR i% = 1 TO 9\nunused% = i% AND 5\nNEXT\nEND SUB");
        assert!(!text.contains("and") && !text.contains("store"), "{text}");
    }
}
