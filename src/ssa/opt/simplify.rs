//! Folds constants, applies identities, and reuses a value that a dominating block has computed already.

use rustc_hash::FxHashMap;

use super::rewrite::Rewrite;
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
        numbers: FxHashMap::default(),
    };
    for block in graph.preorder() {
        simplifier.block = block;
        if let [(source, 0)] = graph.predecessors[block][..]
            && let BlockData { end: End::Branch, operand: Some(condition), .. } = simplifier.unit.blocks[source]
        {
            simplifier.note_numbers(replacements.resolve(condition));
        }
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
    /// Where each float was last found not to be NaN.
    numbers: FxHashMap<Value, Block>,
}

/// A value that equals a node, with the rule that found it.
type Simpler = (Rewrite, Value);

impl Simplifier<'_> {
    fn guard(&mut self, condition: Value, exit: ExitId) {
        if let (Op::Int(IntOp::And), &[first, second]) = self.shape(condition) {
            Rewrite::SplitGuard.note();
            return [first, second].into_iter().for_each(|part| self.guard(part, exit));
        }
        let is_known = self.guarded.get(&condition).is_some_and(|&block| self.graph.dominates(block, self.block));
        if is_known {
            Rewrite::RepeatedGuard.note();
        } else if self.unit.constant(condition) == Some(1) {
            Rewrite::FoldGuard.note();
        } else {
            self.guarded.insert(condition, self.block);
            self.note_numbers(condition);
            self.unit.append(self.block, Op::Guard(exit), Class::Nothing, &[condition]);
        }
    }

    fn simplify_end(&mut self, replacements: &Replacements) {
        let operand = self.unit.blocks[self.block].operand.map(|operand| replacements.resolve(operand));
        let constant = operand.and_then(|operand| self.unit.constant(operand));
        let data = &mut self.unit.blocks[self.block];
        let (rewrite, taken) = match (data.end, constant) {
            (End::Branch, Some(truth)) => (Rewrite::FoldBranch, usize::from(truth == 0)),
            (End::Switch, Some(selector)) => {
                (Rewrite::FoldSwitch, data.cases.iter().take_while(|&&case| i64::from(case) != selector).count())
            }
            _ => return,
        };
        rewrite.note();
        (data.end, data.operand, data.edges, data.cases) =
            (End::Jump, None, vec![data.edges.swap_remove(taken)], Vec::new());
    }

    /// The simplest value that equals a pure node. If that is the node itself, `existing` is used for it.
    fn add(&mut self, node: Node, existing: Option<Value>) -> Value {
        if let Some((rewrite, simpler)) = self.integer_rule(&node).or_else(|| self.float_rule(&node)) {
            rewrite.note();
            return simpler;
        }
        match self.computed.get(&node) {
            Some(&(value, block)) if self.graph.dominates(block, self.block) => {
                Rewrite::ReuseValue.note();
                value
            }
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

    fn integer_rule(&mut self, node: &Node) -> Option<Simpler> {
        let constant = |index: usize| node.operands.get(index).and_then(|&operand| self.unit.constant(operand));
        Some(match (node.op, &node.operands[..], constant(0), constant(1)) {
            (Op::Int(operation), &[left, right], ..) => {
                return self.arithmetic_rule(operation, node.class, left, right);
            }
            (Op::Compare(relation), _, Some(left), Some(right)) => {
                (Rewrite::FoldCompare, self.unit.bool(relation.holds(left.partial_cmp(&right))))
            }
            (Op::Compare(relation), &[left, right], Some(_), None) => {
                (Rewrite::CommuteCompare, self.node(Op::Compare(relation.reversed()), Class::Bool, &[right, left]))
            }
            (Op::Compare(relation @ (Relation::Equal | Relation::NotEqual)), &[left, _], _, Some(0)) => {
                return self.zero_test_rule(relation, left);
            }
            (Op::Within(minimum, maximum), &[tested], None, _) if minimum == maximum => (
                Rewrite::RangeOfOneValue,
                self.with_constant(Op::Compare(Relation::Equal), Class::Bool, tested, minimum),
            ),
            (Op::Below, &[left, _], _, Some(limit @ 1..)) => {
                (Rewrite::BelowConstant, self.node(Op::Within(0, limit - 1), Class::Bool, &[left]))
            }
            (Op::Within(minimum, maximum), _, Some(value), _) => {
                (Rewrite::FoldWithin, self.unit.bool((minimum..=maximum).contains(&value)))
            }
            (Op::Mask, _, Some(truth), _) => (Rewrite::FoldMask, self.unit.int(-truth)),
            (Op::Select, &[_, first, second], Some(truth), _) => {
                (Rewrite::FoldSelect, if truth != 0 { first } else { second })
            }
            (Op::Select, &[_, first, second], ..) if first == second => (Rewrite::SelectOfEqualValues, first),
            _ => return None,
        })
    }

    fn zero_test_rule(&mut self, relation: Relation, tested: Value) -> Option<Simpler> {
        if let Some(truth) = self.operand_of(Op::Mask, tested) {
            return Some((
                Rewrite::ZeroTestOfMask,
                if relation == Relation::NotEqual { truth } else { self.not(truth) },
            ));
        }
        // Whether a remainder is zero does not depend on the sign.
        let (dividend, divisor) = self.constant_operation(Op::Int(IntOp::Remainder(Operands::Any)), tested)?;
        let bits = (divisor > 0 && divisor.count_ones() == 1)
            .then(|| self.with_constant(Op::Int(IntOp::And), Class::Int, dividend, divisor - 1))?;
        Some((Rewrite::ZeroTestOfRemainder, self.with_constant(Op::Compare(relation), Class::Bool, bits, 0)))
    }

    fn arithmetic_rule(&mut self, operation: IntOp, class: Class, left: Value, right: Value) -> Option<Simpler> {
        use IntOp::*;
        let (op, all_ones) = (Op::Int(operation), if class == Class::Bool { 1 } else { -1 });
        let masks = (self.operand_of(Op::Mask, left), self.operand_of(Op::Mask, right));
        Some(match (operation, self.unit.constant(left), self.unit.constant(right)) {
            (_, Some(left), Some(right)) => {
                let value = operation.fold(left, right)?;
                (
                    Rewrite::FoldArithmetic,
                    if class == Class::Bool { self.unit.bool(value != 0) } else { self.unit.int(value) },
                )
            }
            (Add | Multiply | And | Or | Xor | Minimum | Maximum, Some(_), None) => {
                (Rewrite::CommuteArithmetic, self.node(op, class, &[right, left]))
            }
            (Add | Or | Xor | ShiftRight, _, Some(0)) | (Multiply | Divide(_), _, Some(1)) => {
                (Rewrite::NeutralOperand, left)
            }
            (Multiply | And, _, Some(0)) => (Rewrite::AbsorbingZero, right),
            (And, _, Some(bits)) if bits == all_ones => (Rewrite::AndAllOnes, left),
            (Or, _, Some(bits)) if bits == all_ones => (Rewrite::OrAllOnes, right),
            (Subtract, _, Some(amount)) => {
                (Rewrite::SubtractConstant, self.with_constant(Op::Int(Add), class, left, amount.wrapping_neg()))
            }
            (Subtract, ..) if left == right => (Rewrite::SubtractItself, self.unit.int(0)),
            (And | Or | Minimum | Maximum, ..) if left == right => (Rewrite::Idempotent, left),
            (Add | Multiply, _, Some(outer)) if let Some((inner, amount)) = self.constant_operation(op, left) => {
                (Rewrite::Reassociate, self.with_constant(op, class, inner, operation.fold(amount, outer)?))
            }
            (And | Or | Xor, ..) if let (Some(first), Some(second)) = masks => {
                let truth = self.node(op, Class::Bool, &[first, second]);
                (Rewrite::LogicOfMasks, self.node(Op::Mask, class, &[truth]))
            }
            (Xor, _, Some(-1)) if let (Some(truth), _) = masks => {
                let opposite = self.not(truth);
                (Rewrite::ComplementOfMask, self.node(Op::Mask, class, &[opposite]))
            }
            (Xor, _, Some(1)) if class == Class::Bool => match self.shape(left) {
                (Op::Compare(relation), &[first, second]) => {
                    (Rewrite::NegateCompare, self.node(Op::Compare(relation.negated()), class, &[first, second]))
                }
                _ => {
                    let (truth, flip) = self.constant_operation(op, left)?;
                    debug_assert_eq!(flip, 1, "an exclusive or with false has been removed");
                    (Rewrite::DoubleNegation, truth)
                }
            },
            _ => return None,
        })
    }

    fn float_constant(&self, value: Value) -> Option<f64> {
        self.unit.constant(value).map(|bits| f64::from_bits(bits as u64))
    }

    /// The single that a double is known to equal. If that is a signalling NaN, the double is a quiet one.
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

    /// Whether a single cannot be a signalling NaN here. Only memory holds those, and arithmetic never makes one.
    fn is_quiet(&self, single: Value) -> bool {
        match self.shape(single) {
            (Op::Constant(_) | Op::Float(_) | Op::Convert | Op::Quiet | Op::IntToFloat { .. }, _) => true,
            (Op::FloatUnary(FloatFunction::Negate | FloatFunction::Absolute), operands) => self.is_quiet(operands[0]),
            (Op::FloatUnary(_), _) => true,
            _ => self.numbers.get(&single).is_some_and(|&block| self.graph.dominates(block, self.block)),
        }
    }

    /// Records the floats that cannot be NaN, now that a condition is known to hold.
    fn note_numbers(&mut self, condition: Value) {
        let Node { op, ref operands, .. } = self.unit.values[condition];
        if op == Op::IsFinite || matches!(op, Op::FloatCompare(relation) if !relation.holds(None)) {
            self.numbers.extend(operands.iter().map(|&operand| (operand, self.block)));
        }
    }

    fn float_rule(&mut self, node: &Node) -> Option<Simpler> {
        let (class, &first) = (node.class, node.operands.first()?);
        let second = node.operands.get(1).copied();
        let rounded = |value: f64| if class == Class::F32 { f64::from(value as f32) } else { value };
        let is_integer = matches!(self.shape(first).0, Op::IntToFloat { .. });
        Some(match (node.op, self.float_constant(first), second.and_then(|second| self.float_constant(second))) {
            (Op::IntToFloat { .. }, ..) => {
                let value = self.unit.constant(first).filter(|value| value.unsigned_abs() < 1 << 53)?;
                (Rewrite::FoldIntToFloat, self.unit.float(class, rounded(value as f64)))
            }
            (Op::IsWhole { sign_matters }, Some(value), _) => {
                let whole = f64::from(value as i32);
                let is_whole = if sign_matters { whole.to_bits() == value.to_bits() } else { whole == value };
                (Rewrite::FoldIsWhole, self.unit.bool(is_whole))
            }
            (Op::Float(operator), Some(left), Some(right)) => {
                (Rewrite::FoldFloatArithmetic, self.unit.float(class, rounded(operator.apply(left, right).ok()?)))
            }
            (Op::FloatUnary(function), Some(value), _) => {
                (Rewrite::FoldFloatFunction, self.unit.float(class, rounded(function.apply(value).ok()?)))
            }
            (Op::FloatCompare(relation), Some(left), Some(right)) => {
                (Rewrite::FoldFloatCompare, self.unit.bool(relation.holds(left.partial_cmp(&right))))
            }
            (Op::IsFinite, Some(value), _) => (Rewrite::FoldIsFinite, self.unit.bool(value.is_finite())),
            (Op::Convert, Some(value), _) => (Rewrite::FoldConvert, self.unit.float(class, rounded(value))),
            (Op::Nearest, Some(value), _) => (Rewrite::FoldNearest, self.unit.float(class, value.round_ties_even())),
            (Op::FloatToInt | Op::AsWhole, Some(value), _) => (Rewrite::FoldFloatToInt, self.unit.int(value as i64)),
            (Op::NearestInt, Some(value), _) => {
                (Rewrite::FoldNearestInt, self.unit.int(value.round_ties_even() as i64))
            }

            (Op::Float(FloatOperator::Divide), _, Some(divisor))
                if divisor.to_bits() << 12 == 0 && (1e-30..1e30).contains(&divisor.abs()) =>
            {
                let reciprocal = self.unit.float(class, 1.0 / divisor);
                (
                    Rewrite::DivideByPowerOfTwo,
                    self.node(Op::Float(FloatOperator::Multiply), class, &[first, reciprocal]),
                )
            }
            (Op::Nearest | Op::FloatUnary(FloatFunction::Floor | FloatFunction::Truncate), ..)
                if self.is_whole(first) =>
            {
                (Rewrite::RoundWholeNumber, first)
            }
            (Op::NearestInt | Op::FloatToInt, ..) => (Rewrite::IntegerRoundTrip, self.as_integer(first)?),
            (Op::IsFinite, ..) if is_integer => (Rewrite::IntegerIsFinite, self.unit.bool(true)),
            (Op::AsWhole, ..) if is_integer => (Rewrite::IntegerAsWhole, self.shape(first).1[0]),
            (Op::IsWhole { .. }, ..) if is_integer => {
                let fits = Op::Within(i32::MIN.into(), i32::MAX.into());
                (Rewrite::IntegerIsWhole, self.node(fits, class, &[self.shape(first).1[0]]))
            }
            (Op::FloatCompare(Relation::Equal), ..) if is_integer && second == Some(first) => {
                (Rewrite::IntegerIsNumber, self.unit.bool(true))
            }
            (Op::FloatCompare(relation), ..)
                if let (Some(left), Some(right)) = (self.as_integer(first), self.as_integer(second?)) =>
            {
                (Rewrite::CompareAsIntegers, self.node(Op::Compare(relation), class, &[left, right]))
            }
            (Op::Quiet, ..) if self.is_quiet(first) => (Rewrite::AlreadyQuiet, first),
            // These give the same for a signalling NaN as for a quiet one.
            (Op::Float(_) | Op::FloatCompare(_) | Op::IsFinite | Op::Convert, ..)
                if node.operands.iter().any(|&operand| self.shape(operand).0 == Op::Quiet) =>
            {
                let original = |&operand: &Value| self.operand_of(Op::Quiet, operand).unwrap_or(operand);
                let operands: Vec<_> = node.operands.iter().map(original).collect();
                (Rewrite::NeedlessQuiet, self.node(node.op, class, &operands))
            }
            (Op::FloatCompare(_), ..) => {
                let singles = [self.as_single(first)?, self.as_single(second?)?];
                (Rewrite::CompareAsSingles, self.node(node.op, class, &singles))
            }
            (Op::Convert, ..) if class == Class::F32 => match self.as_single(first) {
                Some(single) => (Rewrite::SingleRoundTrip, self.node(Op::Quiet, class, &[single])),
                None => (Rewrite::ComputeAsSingle, self.in_single_precision(first)?),
            },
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
        // Changing only the sign leaves a NaN signalling.
        let result = self.node(op, Class::F32, &singles);
        Some(if self.is_quiet(result) { result } else { self.node(Op::Quiet, Class::F32, &[result]) })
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

    #[test]
    fn a_copied_single_is_made_quiet_unless_it_is_known_to_be() {
        let is_quieted = |program: &str| optimised(&format!("DIM a(9), b(9)\n{program}")).contains("quiet");
        assert!(is_quieted("b(i%) = a(i%)"));
        assert!(!is_quieted("x = a(i%) * 3: b(i%) = x"));
        assert!(!is_quieted("IF a(i%) > x THEN x = a(i%)"));
    }
}
