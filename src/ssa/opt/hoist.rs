//! Moves loads that a loop does not disturb, with what they depend on, to just before the loop.
//!
//! They then run even if the loop would not have reached them, so only those that cannot fault are moved. A check
//! of such values moves too, if every turn begins with it.

use entity::SecondaryMap;

use super::aliasing::writes_in;
use super::rewrite::Rewrite;
use crate::program::FloatOperator;
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;
use jiffy_runtime::number::Emulated;

pub fn run(unit: &mut Unit, analysis: &Analysis) {
    add_preheaders(unit);
    let graph = Graph::new(unit);
    // The header of the loop being worked on, for the values that it defines.
    let mut defined_in = SecondaryMap::<Value, Option<Block>>::new();
    for found in graph.loops() {
        let writes = writes_in(unit, &found.blocks);
        for data in found.blocks.iter().map(|&block| &unit.blocks[block]) {
            data.parameters.iter().chain(&data.body).for_each(|&value| defined_in[value] = Some(found.header));
        }
        let mut hoisted = Vec::new();
        for &block in &found.blocks {
            hoisted.extend(unit.blocks[block].body.extract_if(.., |&mut value| {
                let node = &unit.values[value];
                let can_move = node.operands.iter().all(|&operand| defined_in[operand] != Some(found.header))
                    && match node.op {
                        Op::Load(access) => {
                            access.is_safe && !writes.iter().any(|write| write.changes(access, analysis))
                        }
                        Op::Int(IntOp::Divide(_) | IntOp::Remainder(_)) => {
                            matches!(unit.values[node.operands[1]].op, Op::Constant(1..))
                        }
                        // Too dear to run on the chance that it is needed.
                        Op::Real(_) | Op::Float(FloatOperator::Remainder) | Op::Emulated(Emulated::MbfNearest) => false,
                        op => op.is_pure(),
                    };
                if can_move {
                    match node.op {
                        Op::Load(_) => Rewrite::HoistLoad.note(),
                        Op::Int(IntOp::Divide(_) | IntOp::Remainder(_)) => Rewrite::HoistDivision.note(),
                        _ => Rewrite::HoistPureValue.note(),
                    }
                    defined_in[value] = None;
                }
                can_move
            }));
        }
        let (preheader, _) = entries(&graph, found.header)[0];
        unit.blocks[preheader].body.extend(hoisted);
        move_guards(unit, found.header, preheader, |value| defined_in[value] != Some(found.header));
    }
}

/// They leave as the header's poll does, before the first turn. The interpreter then comes to whatever fails.
fn move_guards(unit: &mut Unit, header: Block, preheader: Block, is_invariant: impl Fn(Value) -> bool) -> Option<()> {
    let exit_of =
        |unit: &Unit, value: Value| if let Op::Guard(exit) = unit.values[value].op { Some(exit) } else { None };
    let body = unit.blocks[header].body.clone();
    let poll = exit_of(unit, *body.iter().find(|&&value| unit.values[value].op.has_effect())?)?;
    let mut entry =
        Some(unit.exits[poll].clone()).filter(|exit| matches!(exit.reason, Reason::Interrupt | Reason::Event))?;
    for save in entry.saves.iter_mut().filter(|save| !is_invariant(save.value)) {
        let index = unit.blocks[header].parameters.iter().position(|&parameter| parameter == save.value)?;
        save.value = unit.blocks[preheader].edges[0].arguments[index];
    }
    for value in body {
        match exit_of(unit, value).map(|exit| unit.exits[exit].reason) {
            Some(reason @ (Reason::Check | Reason::Guess(_))) if is_invariant(unit.values[value].operands[0]) => {
                Rewrite::HoistGuard.note();
                unit.values[value].op = Op::Guard(unit.exits.push(Exit { reason, ..entry.clone() }));
                unit.blocks[header].body.retain(|&other| other != value);
                unit.blocks[preheader].body.push(value);
            }
            None | Some(Reason::Check | Reason::Guess(_) | Reason::Interrupt | Reason::Event | Reason::Raised) => {}
            // The others stand for branches, so what follows may not be reached.
            Some(_) => break,
        }
    }
    Some(())
}

fn entries(graph: &Graph, header: Block) -> Vec<(Block, usize)> {
    graph.predecessors[header].iter().copied().filter(|&(source, _)| !graph.dominates(header, source)).collect()
}

/// Gives each loop a block that is its only way in, and leads nowhere else.
fn add_preheaders(unit: &mut Unit) {
    let graph = Graph::new(unit);
    for header in graph.loops().into_iter().map(|found| found.header) {
        let entries = entries(&graph, header);
        if matches!(entries[..], [(source, _)] if unit.blocks[source].end == End::Jump) {
            continue;
        }
        Rewrite::AddPreheader.note();
        let preheader = unit.blocks.push(BlockData::default());
        let arguments: Vec<_> =
            unit.blocks[header].parameters.iter().map(|&parameter| unit.values[parameter].clone()).collect();
        let arguments: Vec<_> = arguments.into_iter().map(|parameter| unit.values.push(parameter)).collect();
        unit.blocks[preheader] = BlockData {
            parameters: arguments.clone(),
            edges: vec![Edge { block: header, arguments }],
            ..BlockData::default()
        };
        entries.into_iter().for_each(|(source, edge)| unit.blocks[source].edges[edge].block = preheader);
    }
    super::parameters::remove_needless(unit);
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    /// The loads from the first block with a parameter, which is the loop, less that of the flag of interrupts.
    fn loads_in_loop(body: &str) -> usize {
        let text = optimised(&format!("SUB Work (a#(), n#)\nDO\n{body}\ni% = i% XOR 1\nLOOP WHILE i%\nEND SUB"));
        text.rsplit_once(": int):").unwrap().1.matches("load").count() - 1
    }

    #[test]
    fn bounds_and_references_are_read_before_the_loop() {
        assert_eq!(loads_in_loop("a#(i%) = n#"), 0);
    }

    #[test]
    fn a_check_that_no_turn_changes_is_made_once() {
        let text = optimised("DEFINT A-Z\nDIM a(9)\nDO: i = i XOR a(k): LOOP WHILE i");
        assert!(
            text.contains("exit check") && !text.rsplit_once(": int):").unwrap().1.contains("exit check"),
            "{text}"
        );
    }

    #[test]
    fn they_stay_in_a_loop_that_changes_them() {
        assert_eq!(loads_in_loop("n# = n# + 1"), 1);
        assert!(loads_in_loop("ERASE a#: a#(i%) = 0") > 0);
    }
}
