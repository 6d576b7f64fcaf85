//! The text form of a unit, for `jiffy dump --stage ssa` and for tests.

use std::fmt::{self, Display, Formatter};

use super::graph::Graph;
use super::*;

fn words(item: impl fmt::Debug) -> String {
    format!("{item:?}").to_lowercase()
}

impl Unit {
    fn show(&self, value: Value) -> String {
        match self.values[value] {
            Node { op: Op::Constant(bits), class: Class::F32 | Class::F64, .. } => {
                format!("{:?}", f64::from_bits(bits as u64))
            }
            Node { op: Op::Constant(bits), class: Class::Bool, .. } => (bits != 0).to_string(),
            Node { op: Op::Constant(bits), .. } => bits.to_string(),
            Node { op: Op::Known(Known::Literal(_)), .. } => "literal".into(),
            Node { op: Op::Known(known), .. } => words(known),
            _ => value.to_string(),
        }
    }

    fn show_all(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.show(value)).collect::<Vec<_>>().join(", ")
    }

    fn show_exit(&self, exit: ExitId) -> String {
        let Exit { reason, frames, saves } = &self.exits[exit];
        let frames: Vec<_> = frames
            .iter()
            .flat_map(|frame| frame.gosubs.iter().chain([&frame.position]))
            .map(Position::to_string)
            .collect();
        let saves: String = saves
            .iter()
            .map(|save| {
                format!(
                    " [{}{}]={}",
                    if save.slot.local { "" } else { "global " },
                    save.slot.index,
                    self.show(save.value)
                )
            })
            .collect();
        format!("exit {} {}{saves}", words(reason), frames.join(">"))
    }

    fn show_node(&self, node: &Node) -> String {
        let operands = self.show_all(&node.operands);
        let name = match node.op {
            Op::Guard(exit) => return format!("guard {operands} else {}", self.show_exit(exit)),
            Op::Load(access) => format!("load.{}{:+}", words(access.scalar), access.offset),
            Op::Store(access) => format!("store.{}{:+}", words(access.scalar), access.offset),
            Op::Int(operation) => words(operation),
            Op::Float(operator) => format!("float.{}", words(operator)),
            Op::FloatUnary(function) => format!("float.{}", words(function)),
            Op::Compare(relation) => format!("compare {relation}"),
            Op::FloatCompare(relation) => format!("float.compare {relation}"),
            Op::IntToFloat { .. } => "inttofloat".into(),
            Op::Helper(helper, _) => words(helper),
            Op::Call(function, _) => format!("call({function})"),
            Op::Real(builtin) | Op::Builtin(builtin, _) => format!("builtin {:?}", builtin.name),
            other => words(other),
        };
        format!("{name} {operands}")
    }
}

impl Display for Unit {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        for block in Graph::new(self).order {
            let BlockData { parameters, body, end, operand, edges, cases, .. } = &self.blocks[block];
            let parameters: Vec<_> =
                parameters.iter().map(|&value| format!("{value}: {}", words(self.values[value].class))).collect();
            writeln!(formatter, "{block}({}):", parameters.join(", "))?;
            for (value, node) in body.iter().map(|&value| (value, &self.values[value])) {
                match node.class {
                    Class::Nothing => writeln!(formatter, "  {}", self.show_node(node))?,
                    class => writeln!(formatter, "  {value}: {} = {}", words(class), self.show_node(node))?,
                }
            }
            let name = match end {
                End::Exit(exit) => self.show_exit(*exit),
                End::Switch => format!("switch {cases:?}"),
                _ => words(end),
            };
            let edges = edges.iter().map(|edge| format!(" {}({})", edge.block, self.show_all(&edge.arguments)));
            let operands: Vec<_> =
                operand.map(|operand| format!(" {}", self.show(operand))).into_iter().chain(edges).collect();
            writeln!(formatter, "  {name}{}", operands.join(","))?;
        }
        Ok(())
    }
}
