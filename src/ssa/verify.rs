//! Checks the rules that the [module above](super) states. It runs after every pass in debug builds.

use super::graph::Graph;
use super::*;

pub fn verify(unit: &Unit) -> Result<(), String> {
    let graph = Graph::new(unit);
    // The block of each definition, and how many come before it there.
    let mut definitions = SecondaryMap::<Value, Option<(Block, usize)>>::new();
    for &block in &graph.order {
        let data = &unit.blocks[block];
        for (index, &value) in data.parameters.iter().chain(&data.body).enumerate() {
            let op = unit.values[value].op;
            if definitions[value].replace((block, index)).is_some() {
                return Err(format!("{value} is defined twice"));
            } else if op.floats() || matches!(op, Op::Parameter(_)) != (index < data.parameters.len()) {
                return Err(format!("{value} is out of place in {block}"));
            }
        }
    }

    let class = |value: &Value| unit.values[*value].class;
    for &block in &graph.order {
        let data = &unit.blocks[block];
        let check_use = |used: Value, index: usize| match definitions[used] {
            None if unit.values[used].op.floats() => Ok(()),
            Some((home, rank)) if if home == block { rank < index } else { graph.dominates(home, block) } => Ok(()),
            _ => Err(format!("{used} is used in {block} where it may not be defined")),
        };
        let check_exit = |exit: ExitId, index| {
            unit.exits[exit].saves.iter().try_for_each(|save| {
                match [Class::Int, save.scalar.class()].contains(&class(&save.value)) {
                    true => check_use(save.value, index),
                    false => Err(format!("{exit} saves {} as the wrong class", save.value)),
                }
            })
        };

        for (index, &value) in (data.parameters.len()..).zip(&data.body) {
            let node = &unit.values[value];
            node.operands.iter().try_for_each(|&operand| check_use(operand, index))?;
            if let Op::Guard(exit) = node.op {
                check_exit(exit, index)?;
            }
            if !is_well_typed(node, &node.operands.iter().map(class).collect::<Vec<_>>()) {
                return Err(format!("{value} has operands of the wrong class"));
            }
        }

        data.edges
            .iter()
            .flat_map(|edge| &edge.arguments)
            .chain(&data.operand)
            .try_for_each(|&used| check_use(used, usize::MAX))?;
        let is_well_formed = match (data.end, data.operand.as_ref().map(class), data.edges.len()) {
            (End::Exit(exit), None, 0) => check_exit(exit, usize::MAX).map(|()| true)?,
            (End::Switch, Some(Class::Int), edges) => edges == data.cases.len() + 1,
            (End::Jump, None, 1) | (End::Branch, Some(Class::Bool), 2) | (End::Return, _, 0) => true,
            _ => false,
        };
        let fits = |edge: &Edge| {
            edge.block != Block::ENTRY
                && edge.arguments.iter().map(class).eq(unit.blocks[edge.block].parameters.iter().map(class))
        };
        if !is_well_formed || !data.edges.iter().all(fits) {
            return Err(format!("{block} ends wrongly"));
        }
    }
    verify_polls(unit, &graph)
}

/// Sorts the blocks topologically along the edges that pass no poll. Any that are left over lie on a cycle, or lead to one.
fn verify_polls(unit: &Unit, graph: &Graph) -> Result<(), String> {
    let mut successors = SecondaryMap::<Block, usize>::new();
    for source in graph.order.iter().flat_map(|&block| graph.unpolled_sources(unit, block)) {
        successors[source] += 1;
    }
    let mut pending: Vec<_> = graph.order.iter().copied().filter(|&block| successors[block] == 0).collect();
    while let Some(block) = pending.pop() {
        for source in graph.unpolled_sources(unit, block) {
            successors[source] -= 1;
            if successors[source] == 0 {
                pending.push(source);
            }
        }
    }
    match graph.order.iter().rfind(|&&block| successors[block] > 0) {
        Some(block) => Err(format!("{block} is in a cycle that has no poll")),
        None => Ok(()),
    }
}

fn is_well_typed(node: &Node, operands: &[Class]) -> bool {
    use Class::*;
    match (node.op, operands, node.class) {
        (Op::Int(IntOp::And | IntOp::Or | IntOp::Xor), [Bool, Bool], Bool)
        | (Op::Int(_), [Int, Int], Int)
        | (Op::Compare(_) | Op::Below, [Int, Int], Bool)
        | (Op::Within(..) | Op::LoadFlag, [Int], Bool)
        | (Op::Mask, [Bool], Int)
        | (Op::LoadLimit, [Int], Int)
        | (Op::IsUsual(_), [F64, F64, F64], Bool)
        | (Op::FloatCompare(_), [F32, F32] | [F64, F64], Bool)
        | (Op::IsWhole { .. }, [F64], Bool)
        | (Op::Convert, [F32Pair], F64Pair)
        | (Op::Convert, [F64Pair], F32Pair)
        | (Op::Pack, [F32, F32], F32Pair)
        | (Op::Pack, [F64, F64], F64Pair)
        | (Op::Lane(0 | 1), [F32Pair], F32)
        | (Op::Lane(0 | 1), [F64Pair], F64)
        | (Op::IsFinite, [F32 | F64], Bool)
        | (Op::Quiet, [F32], F32)
        | (Op::Quiet, [F32Pair], F32Pair)
        | (Op::Convert, [F32], F64)
        | (Op::Convert, [F64], F32)
        | (Op::IntToFloat { .. }, [Int], F32 | F64)
        | (Op::FloatToInt, [F32 | F64], Int)
        | (Op::NearestInt | Op::AsWhole, [F64], Int)
        | (Op::Real(_) | Op::Emulated(_), [F64] | [F64, F64], F64)
        | (Op::Guard(_), [Bool], Nothing)
        | (Op::Builtin(..) | Op::Call(..), _, Bool)
        | (Op::Output(_), [Bool], Int | F32 | F64) => true,
        (Op::Float(_), [_, _], F32 | F64 | F32Pair | F64Pair)
        | (Op::FloatUnary(_) | Op::Nearest, [_], F32 | F64 | F32Pair | F64Pair) => {
            operands.iter().all(|&class| class == node.class)
        }
        (Op::Select, [Bool, first, second], class) => [*first, *second] == [class; 2],
        (Op::Load(access), [Int], class) | (Op::Store(access), &[Int, class], Nothing) => {
            class == access.scalar.class()
        }
        (Op::Helper(..), _, Int | Nothing) => operands.iter().all(|&class| class == Int),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit_with(body: impl FnOnce(&mut Unit, Value)) -> Unit {
        let mut unit = Unit::new(Entry::Function(FunctionId::MAIN));
        let parameter = unit.add_parameter(Block::ENTRY, Scalar::I64);
        unit.blocks[Block::ENTRY].end = End::Return;
        body(&mut unit, parameter);
        unit
    }

    #[test]
    fn refuses_a_use_before_the_definition() {
        let mut unit = unit_with(|unit, parameter| {
            let sum = unit.append(Block::ENTRY, Op::Int(IntOp::Add), Class::Int, &[parameter; 2]);
            unit.append(Block::ENTRY, Op::Int(IntOp::Add), Class::Int, &[sum; 2]);
        });
        assert_eq!(verify(&unit), Ok(()));
        unit.blocks[Block::ENTRY].body.reverse();
        assert_eq!(verify(&unit).unwrap_err(), "v1 is used in block0 where it may not be defined");
    }

    /// A unit with these edges, in which each block that has two branches on a flag.
    fn unit_with_edges(successors: &[&[u32]]) -> Unit {
        let mut unit = Unit::new(Entry::Function(FunctionId::MAIN));
        let condition = unit.bool(true);
        let block = |targets: &&[u32]| BlockData {
            end: [End::Return, End::Jump, End::Branch][targets.len()],
            operand: (targets.len() == 2).then_some(condition),
            edges: targets.iter().map(|&target| Edge { block: Block(target), arguments: Vec::new() }).collect(),
            ..BlockData::default()
        };
        unit.blocks = successors.iter().map(block).collect();
        unit
    }

    fn add_poll(unit: &mut Unit, block: Block) {
        let (address, yes) = (unit.known(Known::Pending), unit.bool(true));
        let is_raised = unit.append(block, Op::LoadFlag, Class::Bool, &[address]);
        let is_quiet = unit.append(block, Op::Int(IntOp::Xor), Class::Bool, &[is_raised, yes]);
        let exit = unit.exits.push(Exit { reason: Reason::Interrupt, frames: Vec::new(), saves: Vec::new() });
        unit.append(block, Op::Guard(exit), Class::Nothing, &[is_quiet]);
    }

    #[test]
    fn a_loop_needs_a_poll_unless_it_is_short() {
        let mut unit = unit_with_edges(&[&[1], &[1, 2], &[]]);
        assert_eq!(verify(&unit).unwrap_err(), "block1 is in a cycle that has no poll");
        unit.blocks[Block(1)].short_loop = Some(100);
        assert_eq!(verify(&unit), Ok(()));
    }

    #[test]
    fn a_short_loop_does_not_excuse_a_cycle_with_two_entries_through_its_header() {
        let mut unit = unit_with_edges(&[&[1, 2], &[1, 2], &[1, 3], &[]]);
        unit.blocks[Block(1)].short_loop = Some(100);
        assert_eq!(verify(&unit).unwrap_err(), "block1 is in a cycle that has no poll");
        add_poll(&mut unit, Block(2));
        assert_eq!(verify(&unit), Ok(()));
    }

    #[test]
    fn refuses_an_operand_of_the_wrong_class() {
        let unit = unit_with(|unit, parameter| _ = unit.append(Block::ENTRY, Op::IsFinite, Class::Bool, &[parameter]));
        assert_eq!(verify(&unit).unwrap_err(), "v1 has operands of the wrong class");
    }
}
