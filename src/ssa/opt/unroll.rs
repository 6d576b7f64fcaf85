//! Unrolls counted loops of one block, and computes the floats that depend only on the counter two at a time.
//!
//! The loop's header gets a choice: while several more turns are certain it goes to a block that does them all, and
//! otherwise to the original body. So the loop still ends where it did, and the code after it does not change.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rewrite::Rewrite;
use crate::program::{FloatFunction, FloatOperator, Relation};
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

/// The longest body that is unrolled for its own sake; for the sake of elements that turns share; and for that of pairs.
const SHORT: usize = 24;
const MIDDLING: usize = 80;
const LONG: usize = 200;
/// Fewer paired operations than this do not pay for packing and unpacking.
const FEWEST_PAIRED: usize = 6;
/// How many values may be added to a unit.
const BUDGET: usize = 800;

pub fn run(unit: &mut Unit, _: &Analysis) {
    let limit = unit.values.len() + BUDGET;
    for block in Graph::new(unit).order {
        if let Some(counted) = Counted::new(unit, block).filter(|_| unit.values.len() < limit) {
            let (paired, size) = (counted.paired(unit), counted.data.body.len());
            match paired.len() >= FEWEST_PAIRED {
                true if size <= LONG => {
                    Rewrite::UnrollInPairs.note();
                    counted.unroll(unit, if size <= SHORT { 4 } else { 2 }, &paired);
                }
                false if size <= SHORT || size <= MIDDLING && counted.reads_neighbours(unit) => {
                    if size <= SHORT { Rewrite::UnrollShortLoop } else { Rewrite::UnrollForNeighbours }.note();
                    counted.unroll(unit, 4, &FxHashSet::default());
                }
                _ => {}
            }
        }
    }
}

/// A loop that goes on while `counter + offset` is on one side of `limit`.
struct Counted {
    header: Block,
    data: BlockData,
    /// The values that the loop defines.
    own: FxHashSet<Value>,
    /// What the next turn gets for each parameter.
    next: Vec<Value>,
    counter: Value,
    step: i64,
    offset: i64,
    limit: Value,
}

/// The values of one turn, by those of the original.
type Turn = FxHashMap<Value, Value>;

fn in_turn(turn: &Turn, value: Value) -> Value {
    turn.get(&value).copied().unwrap_or(value)
}

impl Counted {
    fn new(unit: &Unit, header: Block) -> Option<Counted> {
        let data = &unit.blocks[header];
        let back = data.edges.iter().position(|edge| edge.block == header).filter(|_| data.end == End::Branch)?;
        let Node { op: Op::Compare(relation), ref operands, .. } = unit.values[data.operand?] else { return None };
        let relation = if back == 0 { relation } else { relation.negated() };
        let own: FxHashSet<_> = data.parameters.iter().chain(&data.body).copied().collect();
        let (tested, relation, limit) = match operands.iter().map(|operand| own.contains(operand)).collect::<Vec<_>>()[..]
        {
            [true, false] => (operands[0], relation, operands[1]),
            [false, true] => (operands[1], relation.reversed(), operands[0]),
            _ => return None,
        };

        let ((counter, offset), next) = (unit.as_sum(tested), data.edges[back].arguments.clone());
        let (advanced, step) = unit.as_sum(next[data.parameters.iter().position(|&value| value == counter)?]);
        let approaches = match relation {
            Relation::Less | Relation::LessOrEqual => step > 0 && offset >= 0,
            Relation::Greater | Relation::GreaterOrEqual => step < 0 && offset <= 0,
            _ => false,
        };
        let is_plain = |&value: &Value| {
            !matches!(
                unit.values[value].op,
                Op::Call(..) | Op::Builtin(..) | Op::Helper(..) | Op::Real(_) | Op::Emulated(_)
            )
        };
        let is_modest = [step, offset].iter().all(|&amount| i16::try_from(amount).is_ok());
        (advanced == counter && approaches && is_modest && data.body.iter().all(is_plain)).then(|| Counted {
            header,
            data: data.clone(),
            own,
            next,
            counter,
            step,
            offset,
            limit,
        })
    }

    /// Whether an element that is read lies close to another that is used, which is likely to be the next turn's.
    fn reads_neighbours(&self, unit: &Unit) -> bool {
        let accesses = || {
            self.data.body.iter().map(|&value| &unit.values[value]).filter_map(|node| match node.op {
                Op::Load(access) | Op::Store(access) if self.own.contains(&node.operands[0]) => {
                    Some((node.operands[0], access, node.class != Class::Nothing))
                }
                _ => None,
            })
        };
        accesses().any(|(base, read, is_load)| {
            let is_next =
                |other: Access| other.region == read.region && (other.offset - read.offset).abs() == read.scalar.size();
            is_load
                && read.region != Region::Untracked
                && accesses().any(|(other_base, other, _)| other_base == base && is_next(other))
        })
    }

    /// The floats, and the integers behind them, that can be computed ahead of their turn.
    fn foreseen(&self, unit: &Unit) -> FxHashSet<Value> {
        let mut foreseen = FxHashSet::from_iter([self.counter]);
        for &value in &self.data.body {
            let Node { op, ref operands, .. } = unit.values[value];
            let cannot_fail = match op {
                Op::Float(FloatOperator::Remainder | FloatOperator::Minimum | FloatOperator::Maximum) => false,
                Op::Float(_) | Op::Quiet => true,
                Op::FloatUnary(function) => function != FloatFunction::RoundAway,
                _ => matches!(
                    op,
                    Op::Convert | Op::IntToFloat { .. } | Op::Int(IntOp::Add | IntOp::Subtract | IntOp::Multiply)
                ),
            };
            if cannot_fail && operands.iter().all(|operand| foreseen.contains(operand) || !self.own.contains(operand)) {
                foreseen.insert(value);
            }
        }
        foreseen
    }

    fn paired(&self, unit: &Unit) -> FxHashSet<Value> {
        self.foreseen(unit).into_iter().filter(|&value| unit.values[value].class != Class::Int).collect()
    }

    fn unroll(&self, unit: &mut Unit, count: i64, paired: &FxHashSet<Value>) {
        let [single, several] =
            [BlockData { parameters: Vec::new(), short_loop: None, ..self.data.clone() }, BlockData::default()]
                .map(|data| unit.blocks.push(data));
        let parameters = self.data.parameters.clone();
        unit.blocks[self.header] = BlockData {
            parameters: parameters.clone(),
            end: End::Branch,
            edges: [several, single].map(|block| Edge { block, arguments: Vec::new() }).into(),
            short_loop: self.data.short_loop,
            ..BlockData::default()
        };
        unit.blocks[self.header].operand = Some(self.has_room(unit, count));

        let mut arguments = parameters;
        for first in (0..count).step_by(2) {
            let pairs = self.compute_pairs(unit, several, first, paired);
            for lane in 0..2 {
                let mut turn: Turn = self.data.parameters.iter().copied().zip(arguments).collect();
                self.copy_body(unit, several, &mut turn, &pairs, first + lane);
                arguments = self.next.iter().map(|&value| in_turn(&turn, value)).collect();
            }
        }
        unit.blocks[several].edges = vec![Edge { block: self.header, arguments }];
    }

    /// Whether the loop goes on after each of the next `count` turns. Nothing here can wrap.
    fn has_room(&self, unit: &mut Unit, count: i64) -> Value {
        // The last of them tests this much more than the counter is now.
        let reach = (count - 1) * self.step + self.offset;
        let (clamp, edge, relation) = match self.step > 0 {
            true => (IntOp::Maximum, i64::MIN + reach, Relation::Less),
            false => (IntOp::Minimum, i64::MAX + reach, Relation::Greater),
        };
        let [edge, back] = [edge, -reach].map(|constant| unit.int(constant));
        let limit = unit.append(self.header, Op::Int(clamp), Class::Int, &[self.limit, edge]);
        let bound = unit.append(self.header, Op::Int(IntOp::Add), Class::Int, &[limit, back]);
        unit.append(self.header, Op::Compare(relation), Class::Bool, &[self.counter, bound])
    }

    /// Computes each of `paired` for the turn `first` and the one after it.
    fn compute_pairs(&self, unit: &mut Unit, block: Block, first: i64, paired: &FxHashSet<Value>) -> Turn {
        let (mut pairs, foreseen) = (Turn::default(), self.foreseen(unit));
        let mut turns = [first, first + 1].map(|number| {
            let distance = unit.int(number * self.step);
            Turn::from_iter([(
                self.counter,
                unit.append(block, Op::Int(IntOp::Add), Class::Int, &[self.counter, distance]),
            )])
        });
        for &value in self.data.body.iter().filter(|value| !paired.is_empty() && foreseen.contains(value)) {
            let Node { op, class, operands } = unit.values[value].clone();
            if let Op::Int(_) | Op::IntToFloat { .. } = op {
                let both = turns.each_mut().map(|turn| {
                    let operands: Vec<_> = operands.iter().map(|&operand| in_turn(turn, operand)).collect();
                    *turn.entry(value).or_insert(unit.append(block, op, class, &operands))
                });
                pairs.extend(class.paired().map(|class| (value, unit.append(block, Op::Pack, class, &both))));
                continue;
            }
            let of_floats = |class: Class| class.paired().expect("it is a float");
            let pair_of = |&operand: &Value| {
                let class = of_floats(unit.values[operand].class);
                pairs.get(&operand).copied().unwrap_or_else(|| unit.append(block, Op::Pack, class, &[operand; 2]))
            };
            let operands: Vec<_> = operands.iter().map(pair_of).collect();
            pairs.insert(value, unit.append(block, op, of_floats(class), &operands));
        }
        pairs
    }

    fn copy_body(&self, unit: &mut Unit, block: Block, turn: &mut Turn, pairs: &Turn, number: i64) {
        let mut exits = FxHashMap::default();
        for &value in &self.data.body {
            let Node { mut op, class, mut operands } = unit.values[value].clone();
            operands.iter_mut().for_each(|operand| *operand = in_turn(turn, *operand));
            if let Op::Guard(exit) = &mut op {
                if number > 0 && matches!(unit.exits[*exit].reason, Reason::Interrupt | Reason::Event) {
                    Rewrite::DropUnrolledPoll.note();
                    continue;
                }
                *exit = *exits.entry(*exit).or_insert_with(|| {
                    let mut copy = unit.exits[*exit].clone();
                    copy.saves.iter_mut().for_each(|save| save.value = in_turn(turn, save.value));
                    unit.exits.push(copy)
                });
            }
            let copy = match pairs.get(&value) {
                Some(&pair) => unit.append(block, Op::Lane(number as u8 % 2), class, &[pair]),
                None => unit.append(block, op, class, &operands),
            };
            turn.insert(value, copy);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn a_short_loop_does_four_turns_at_once_and_keeps_its_last() {
        assert_eq!(optimised("DIM a%(99)\nFOR i% = 0 TO n%: a%(i%) = 7: NEXT").matches(", 7\n").count(), 5);
    }

    #[test]
    fn a_recurrence_reads_memory_once_in_four_turns() {
        let text = optimised(
            "DIM a%(99)\nFOR i% = 1 TO n%\nk% = a%(i% - 1) * 3 + 1\nIF k% > 99 THEN k% = 0\na%(i%) = k%\nNEXT",
        );
        let count = |op| text.lines().filter(|line| line.contains(op) && !line.contains("numberstore")).count();
        assert_eq!((count("load.i16"), count("store.i16")), (2, 5), "{text}");
    }

    #[test]
    fn only_what_depends_on_the_counter_alone_is_paired() {
        let sum = |term: &str| optimised(&format!("DEFDBL S, X\nFOR i% = 1 TO n%\nx = i% / 7#\ns = s + {term}\nNEXT"));
        assert!(sum("x * x * (3 - x) / (1 + x)").contains("pair"));
        assert!(!sum("s * x * (3 - s) / (1 + s)").contains("pair"));
    }
}
