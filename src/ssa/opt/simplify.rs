//! Folds constants, applies identities, and reuses a value that a dominating block has computed already.

use rustc_hash::FxHashMap;

use crate::program::{FloatFunction, FloatOperator, Relation};
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

pub fn run(unit: &mut Unit, _: &Analysis) {
    let (graph, mut replacements) = (Graph::new(unit), Replacements::default());
    let mut simplifier = Simplifier {
        unit,
        graph: &graph,
        block: Block::ENTRY,
        computed: FxHashMap::default(),
        guarded: FxHashMap::default(),
    };
    for block in graph.preorder() {
        simplifier.block = block;
        for value in std::mem::take(&mut simplifier.unit.blocks[block].body) {
            let node = &mut simplifier.unit.values[value];
            node.operands.iter_mut().for_each(|operand| *operand = replacements.resolve(*operand));
            match node.op {
                Op::Guard(exit) => {
                    let condition = node.operands[0];
                    simplifier.guard(condition, exit);
                }
                op if op.is_pure() => {
                    let node = node.clone();
                    let simplest = simplifier.add(node, Some(value));
                    if simplest != value {
                        replacements.insert(value, simplest);
                    }
                }
                _ => simplifier.unit.blocks[block].body.push(value),
            }
        }
        simplifier.simplify_end(&replacements);
    }
    unit.substitute(&replacements);
}

struct Simplifier<'a> {
    unit: &'a mut Unit,
    graph: &'a Graph,
    block: Block,
    /// The latest value of each pure node, with its block.
    computed: FxHashMap<Node, (Value, Block)>,
    /// Where each condition was last guarded.
    guarded: FxHashMap<Value, Block>,
}

impl Simplifier<'_> {
    fn guard(&mut self, condition: Value, exit: ExitId) {
        if let (Op::Int(IntOp::And), &[first, second]) = self.shape(condition) {
            return [first, second].into_iter().for_each(|part| self.guard(part, exit));
        }
        let is_known = self.guarded.get(&condition).is_some_and(|&block| self.graph.dominates(block, self.block));
        if !is_known && self.unit.constant(condition) != Some(1) {
            self.guarded.insert(condition, self.block);
            self.unit.append(self.block, Op::Guard(exit), Class::Nothing, &[condition]);
        }
    }

    fn simplify_end(&mut self, replacements: &Replacements) {
        let operand = self.unit.blocks[self.block].operand.map(|operand| replacements.resolve(operand));
        let constant = operand.and_then(|operand| self.unit.constant(operand));
        let data = &mut self.unit.blocks[self.block];
        let taken = match (data.end, constant) {
            (End::Branch, Some(truth)) => usize::from(truth == 0),
            (End::Switch, Some(selector)) => data.cases.iter().take_while(|&&case| i64::from(case) != selector).count(),
            _ => return,
        };
        (data.end, data.operand, data.edges, data.cases) =
            (End::Jump, None, vec![data.edges.swap_remove(taken)], Vec::new());
    }

    /// The simplest value that equals a pure node. If that is the node itself, `existing` is used for it.
    fn add(&mut self, node: Node, existing: Option<Value>) -> Value {
        if let Some(simpler) = self.integer_rule(&node).or_else(|| self.float_rule(&node)) {
            return simpler;
        }
        match self.computed.get(&node) {
            Some(&(value, block)) if self.graph.dominates(block, self.block) => value,
            _ => {
                let value = existing.unwrap_or_else(|| self.unit.values.push(node.clone()));
                self.unit.blocks[self.block].body.push(value);
                self.computed.insert(node, (value, self.block));
                value
            }
        }
    }

    fn node(&mut self, op: Op, class: Class, operands: &[Value]) -> Value {
        self.add(Node::new(op, class, operands), None)
    }

    fn with_constant(&mut self, op: Op, class: Class, left: Value, right: i64) -> Value {
        let right = self.unit.int(right);
        self.node(op, class, &[left, right])
    }

    fn not(&mut self, truth: Value) -> Value {
        let yes = self.unit.bool(true);
        self.node(Op::Int(IntOp::Xor), Class::Bool, &[truth, yes])
    }

    fn shape(&self, value: Value) -> (Op, &[Value]) {
        (self.unit.values[value].op, &self.unit.values[value].operands)
    }

    /// The operand of `value`, if that is made by `op`.
    fn operand_of(&self, op: Op, value: Value) -> Option<Value> {
        (self.shape(value).0 == op).then(|| self.shape(value).1[0])
    }

    /// The left operand and the constant right one, if `value` is made by `op`.
    fn constant_operation(&self, op: Op, value: Value) -> Option<(Value, i64)> {
        self.operand_of(op, value).and_then(|left| Some((left, self.unit.constant(self.shape(value).1[1])?)))
    }

    fn integer_rule(&mut self, node: &Node) -> Option<Value> {
        let constant = |index: usize| node.operands.get(index).and_then(|&operand| self.unit.constant(operand));
        Some(match (node.op, &node.operands[..], constant(0), constant(1)) {
            (Op::Int(operation), &[left, right], ..) => {
                return self.arithmetic_rule(operation, node.class, left, right);
            }
            (Op::Compare(relation), _, Some(left), Some(right)) => {
                self.unit.bool(relation.holds(left.partial_cmp(&right)))
            }
            (Op::Compare(relation), &[left, right], Some(_), None) => {
                self.node(Op::Compare(relation.reversed()), Class::Bool, &[right, left])
            }
            (Op::Compare(relation @ (Relation::Equal | Relation::NotEqual)), &[left, _], _, Some(0)) => {
                return self.zero_test_rule(relation, left);
            }
            (Op::Within(minimum, maximum), &[tested], None, _) if minimum == maximum => {
                self.with_constant(Op::Compare(Relation::Equal), Class::Bool, tested, minimum)
            }
            (Op::Below, &[left, _], _, Some(limit @ 1..)) => self.node(Op::Within(0, limit - 1), Class::Bool, &[left]),
            (Op::Within(minimum, maximum), _, Some(value), _) => self.unit.bool((minimum..=maximum).contains(&value)),
            (Op::Mask, _, Some(truth), _) => self.unit.int(-truth),
            (Op::Select, &[_, first, second], Some(truth), _) => {
                if truth != 0 {
                    first
                } else {
                    second
                }
            }
            (Op::Select, &[_, first, second], ..) if first == second => first,
            _ => return None,
        })
    }

    fn zero_test_rule(&mut self, relation: Relation, tested: Value) -> Option<Value> {
        if let Some(truth) = self.operand_of(Op::Mask, tested) {
            return Some(if relation == Relation::NotEqual { truth } else { self.not(truth) });
        }
        // Whether a remainder is zero does not depend on the sign.
        let (dividend, divisor) = self.constant_operation(Op::Int(IntOp::Remainder(Operands::Any)), tested)?;
        let bits = (divisor > 0 && divisor.count_ones() == 1)
            .then(|| self.with_constant(Op::Int(IntOp::And), Class::Int, dividend, divisor - 1))?;
        Some(self.with_constant(Op::Compare(relation), Class::Bool, bits, 0))
    }

    fn arithmetic_rule(&mut self, operation: IntOp, class: Class, left: Value, right: Value) -> Option<Value> {
        use IntOp::*;
        let (op, all_ones) = (Op::Int(operation), if class == Class::Bool { 1 } else { -1 });
        let masks = (self.operand_of(Op::Mask, left), self.operand_of(Op::Mask, right));
        Some(match (operation, self.unit.constant(left), self.unit.constant(right)) {
            (_, Some(left), Some(right)) => {
                let value = operation.fold(left, right)?;
                if class == Class::Bool { self.unit.bool(value != 0) } else { self.unit.int(value) }
            }
            (Add | Multiply | And | Or | Xor | Minimum | Maximum, Some(_), None) => {
                self.node(op, class, &[right, left])
            }
            (Add | Or | Xor | ShiftRight, _, Some(0)) | (Multiply | Divide(_), _, Some(1)) => left,
            (Multiply | And, _, Some(0)) => right,
            (And, _, Some(bits)) if bits == all_ones => left,
            (Or, _, Some(bits)) if bits == all_ones => right,
            (Subtract, _, Some(amount)) => self.with_constant(Op::Int(Add), class, left, amount.wrapping_neg()),
            (Subtract, ..) if left == right => self.unit.int(0),
            (And | Or | Minimum | Maximum, ..) if left == right => left,
            (Add | Multiply, _, Some(outer)) if let Some((inner, amount)) = self.constant_operation(op, left) => {
                self.with_constant(op, class, inner, operation.fold(amount, outer)?)
            }
            (And | Or | Xor, ..) if let (Some(first), Some(second)) = masks => {
                let truth = self.node(op, Class::Bool, &[first, second]);
                self.node(Op::Mask, class, &[truth])
            }
            (Xor, _, Some(-1)) if let (Some(truth), _) = masks => {
                let opposite = self.not(truth);
                self.node(Op::Mask, class, &[opposite])
            }
            (Xor, _, Some(1)) if class == Class::Bool => match self.shape(left) {
                (Op::Compare(relation), &[first, second]) => {
                    self.node(Op::Compare(relation.negated()), class, &[first, second])
                }
                _ => self.constant_operation(op, left)?.0,
            },
            _ => return None,
        })
    }

    fn float_constant(&self, value: Value) -> Option<f64> {
        self.unit.constant(value).map(|bits| f64::from_bits(bits as u64))
    }

    /// The single that a double is known to equal.
    fn as_single(&mut self, double: Value) -> Option<Value> {
        match self.float_constant(double) {
            _ if self.unit.values[double].class != Class::F64 => None,
            Some(value) => (f64::from(value as f32) == value).then(|| self.unit.float(Class::F32, value)),
            None => self.operand_of(Op::Convert, double),
        }
    }

    /// The integer that a float is known to equal.
    fn as_integer(&mut self, float: Value) -> Option<Value> {
        match self.float_constant(float) {
            Some(value) => (f64::from(value as i32) == value).then(|| self.unit.int(value as i64)),
            None => self.operand_of(Op::IntToFloat { is_exact: true }, float),
        }
    }

    fn is_whole(&self, value: Value) -> bool {
        matches!(
            self.shape(value).0,
            Op::IntToFloat { .. } | Op::Nearest | Op::FloatUnary(FloatFunction::Floor | FloatFunction::Truncate)
        )
    }

    fn float_rule(&mut self, node: &Node) -> Option<Value> {
        let (class, &first) = (node.class, node.operands.first()?);
        let second = node.operands.get(1).copied();
        let rounded = |value: f64| if class == Class::F32 { f64::from(value as f32) } else { value };
        let is_integer = matches!(self.shape(first).0, Op::IntToFloat { .. });
        Some(match (node.op, self.float_constant(first), second.and_then(|second| self.float_constant(second))) {
            (Op::IntToFloat { .. }, ..) => self.unit.float(
                class,
                rounded(self.unit.constant(first).filter(|value| value.unsigned_abs() < 1 << 53)? as f64),
            ),
            (Op::IsWhole { sign_matters }, Some(value), _) => {
                let whole = f64::from(value as i32);
                self.unit.bool(if sign_matters { whole.to_bits() == value.to_bits() } else { whole == value })
            }
            (Op::Float(operator), Some(left), Some(right)) => {
                self.unit.float(class, rounded(operator.apply(left, right).ok()?))
            }
            (Op::FloatUnary(function), Some(value), _) => self.unit.float(class, rounded(function.apply(value).ok()?)),
            (Op::FloatCompare(relation), Some(left), Some(right)) => {
                self.unit.bool(relation.holds(left.partial_cmp(&right)))
            }
            (Op::IsFinite, Some(value), _) => self.unit.bool(value.is_finite()),
            (Op::Convert, Some(value), _) => self.unit.float(class, rounded(value)),
            (Op::Nearest, Some(value), _) => self.unit.float(class, value.round_ties_even()),
            (Op::FloatToInt | Op::AsWhole, Some(value), _) => self.unit.int(value as i64),
            (Op::NearestInt, Some(value), _) => self.unit.int(value.round_ties_even() as i64),

            (Op::Float(FloatOperator::Divide), _, Some(divisor))
                if divisor.to_bits() << 12 == 0 && (1e-30..1e30).contains(&divisor.abs()) =>
            {
                let reciprocal = self.unit.float(class, 1.0 / divisor);
                self.node(Op::Float(FloatOperator::Multiply), class, &[first, reciprocal])
            }
            (Op::Nearest | Op::FloatUnary(FloatFunction::Floor | FloatFunction::Truncate), ..)
                if self.is_whole(first) =>
            {
                first
            }
            (Op::NearestInt | Op::FloatToInt, ..) => self.as_integer(first)?,
            (Op::IsFinite, ..) if is_integer => self.unit.bool(true),
            (Op::AsWhole, ..) if is_integer => self.shape(first).1[0],
            (Op::IsWhole { .. }, ..) if is_integer => {
                self.node(Op::Within(i32::MIN.into(), i32::MAX.into()), class, &[self.shape(first).1[0]])
            }
            (Op::FloatCompare(Relation::Equal), ..) if is_integer && second == Some(first) => self.unit.bool(true),
            (Op::FloatCompare(relation), ..)
                if let (Some(left), Some(right)) = (self.as_integer(first), self.as_integer(second?)) =>
            {
                self.node(Op::Compare(relation), class, &[left, right])
            }
            (Op::FloatCompare(_), ..) => {
                let singles = [self.as_single(first)?, self.as_single(second?)?];
                self.node(node.op, class, &singles)
            }
            (Op::Convert, ..) if class == Class::F32 => {
                return self.as_single(first).or_else(|| self.in_single_precision(first));
            }
            _ => return None,
        })
    }

    /// One operation on singles, rounded to double and then to single, gives what rounding once would.
    fn in_single_precision(&mut self, double: Value) -> Option<Value> {
        let Node { op: op @ (Op::Float(_) | Op::FloatUnary(_)), operands, .. } = self.unit.values[double].clone()
        else {
            return None;
        };
        // This one is two operations.
        (op != Op::FloatUnary(FloatFunction::RoundAway)).then_some(())?;
        let singles = operands.iter().map(|&operand| self.as_single(operand)).collect::<Option<Vec<_>>>()?;
        Some(self.node(op, Class::F32, &singles))
    }
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    #[test]
    fn a_condition_never_becomes_an_integer() {
        let text = optimised("DEFINT A-Z\nIF NOT (a < b AND b < c) THEN a = 1");
        assert!(!text.contains("mask"), "{text}");
    }

    #[test]
    fn one_operation_on_singles_stays_single_but_two_do_not() {
        assert!(!optimised("a = b * c").contains("f64"));
        assert!(optimised("a = b * c + d").contains("f64 = float.add"));
    }

    #[test]
    fn a_repeated_subscript_is_checked_once() {
        let text = optimised("DIM a%(9)\na%(i%) = a%(i%) AND a%(i%)");
        assert_eq!(text.matches("guard").count(), 1, "{text}");
    }
}
