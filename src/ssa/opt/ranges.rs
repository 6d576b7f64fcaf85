//! Finds the range of every integer, and removes the checks and comparisons that it decides.
//!
//! A walk down the dominator tree narrows a value wherever a branch or guard has tested it. A loop's parameters are
//! first assumed to get nothing new from its back edges; a walk that proves this wrong widens them and is repeated.
//! Only a walk whose assumptions all held is acted on.

use entity::SecondaryMap;

use super::interval::Interval;
use super::rewrite::Rewrite;
use crate::program::Relation;
use crate::ssa::analysis::Analysis;
use crate::ssa::graph::Graph;
use crate::ssa::*;

/// After so many walks, a parameter is assumed to hold whatever its type can.
const WIDENING_WALKS: usize = 8;
const NARROWING_WALKS: usize = 2;

/// The integers that a double holds exactly.
const EXACT: Interval = Interval::new(-(1 << 53), 1 << 53);
const EXACT_SINGLE: Interval = Interval::new(-(1 << 24), 1 << 24);

type Ranges = SecondaryMap<Value, Option<Interval>>;

enum Finding {
    Truth(bool),
    Equals(Value),
    Division(IntOp),
    /// A guard of a range that can be missed on one side only.
    OneSided(Value, Relation, i64),
}

pub fn run(unit: &mut Unit, _: &Analysis) {
    analyse(unit, false);
}

/// Also makes checks one-sided, after which they can no longer be merged.
pub fn run_last(unit: &mut Unit, _: &Analysis) {
    analyse(unit, true);
}

fn analyse(unit: &mut Unit, is_last: bool) {
    let graph = Graph::new(unit);
    let order = graph.preorder();
    let parameters: Vec<_> = order.iter().flat_map(|&block| unit.blocks[block].parameters.clone()).collect();
    let mut assumed = Ranges::new();
    let (mut walk, mut count) = (Walk::new(unit, &graph, &order, &assumed), 0);
    while !walk.held {
        count += 1;
        for &parameter in &parameters {
            if let (Some(late), Some(start)) = (walk.late[parameter], walk.started[parameter]) {
                let whole = declared(unit, parameter);
                let minimum = if late.minimum < start.minimum { whole.minimum } else { late.minimum };
                let maximum = if late.maximum > start.maximum { whole.maximum } else { late.maximum };
                let widened = if count < WIDENING_WALKS { Interval::new(minimum, maximum) } else { whole };
                assumed[parameter] = Some(assumed[parameter].map_or(widened, |earlier| earlier.join(widened)));
            }
        }
        walk = Walk::new(unit, &graph, &order, &assumed);
    }
    for _ in (0..NARROWING_WALKS).filter(|_| count > 0) {
        walk = Some(Walk::new(unit, &graph, &order, &walk.late)).filter(|narrower| narrower.held).unwrap_or(walk);
    }
    walk.undo_to(0);
    let Walk { mut findings, branches, ranges, late, .. } = walk;
    findings.retain(|(_, finding)| is_last || !matches!(finding, Finding::OneSided(..)));
    super::polls::remove(unit, &graph, |value| ranges[value], |parameter| late[parameter]);
    apply(unit, &order, findings, branches);
}

fn declared(unit: &Unit, parameter: Value) -> Interval {
    if let Op::Parameter(scalar) = unit.values[parameter].op { Interval::of(scalar) } else { Interval::ALL }
}

fn apply(unit: &mut Unit, order: &[Block], findings: Vec<(Value, Finding)>, branches: Vec<(Block, bool)>) {
    let (mut replacements, mut conditions) = (Replacements::default(), SecondaryMap::<Value, Option<Value>>::new());
    for (value, finding) in findings {
        match (finding, unit.values[value].op) {
            (Finding::Truth(truth), Op::Guard(_)) => {
                Rewrite::DecideGuard.note();
                unit.values[value].operands[0] = unit.bool(truth);
            }
            (Finding::Truth(truth), _) => {
                Rewrite::DecideComparison.note();
                replacements.insert(value, unit.bool(truth));
            }
            (Finding::Equals(other), op) => {
                if let Op::Int(_) = op { Rewrite::DecideExtreme } else { Rewrite::ExactConversion }.note();
                replacements.insert(value, other);
            }
            (Finding::Division(operation), _) => {
                Rewrite::NarrowDivision.note();
                unit.values[value].op = Op::Int(operation);
            }
            (Finding::OneSided(tested, relation, limit), _) => {
                Rewrite::OneSidedGuard.note();
                let limit = unit.int(limit);
                let condition = unit.values.push(Node::new(Op::Compare(relation), Class::Bool, &[tested, limit]));
                (unit.values[value].operands[0], conditions[value]) = (condition, Some(condition));
            }
        }
    }
    for (block, truth) in branches {
        Rewrite::DecideBranch.note();
        unit.blocks[block].operand = Some(unit.bool(truth));
    }
    for &block in order {
        let body = &mut unit.blocks[block].body;
        *body = body.iter().flat_map(|&value| conditions[value].into_iter().chain([value])).collect();
    }
    unit.substitute(&replacements);
}

struct Walk<'a> {
    unit: &'a Unit,
    /// What holds at the current point.
    ranges: SecondaryMap<Value, Interval>,
    /// What each narrowing replaced, newest last.
    undo: Vec<(Value, Interval)>,
    /// What reached each parameter before its block was visited, what it was then taken to be, and what came later.
    early: Ranges,
    started: Ranges,
    late: Ranges,
    held: bool,
    findings: Vec<(Value, Finding)>,
    branches: Vec<(Block, bool)>,
}

impl<'a> Walk<'a> {
    fn new(unit: &'a Unit, graph: &Graph, order: &[Block], assumed: &Ranges) -> Walk<'a> {
        let (ranges, undo, early, started, late, findings, branches) = Default::default();
        let mut walk = Walk { unit, ranges, undo, early, started, late, held: true, findings, branches };
        let mut path: Vec<(Block, usize)> = Vec::new();
        for &block in order {
            while let Some((_, mark)) = path.pop_if(|(upper, _)| !graph.dominates(*upper, block)) {
                walk.undo_to(mark);
            }
            path.push((block, walk.undo.len()));
            let mut entries = graph.predecessors[block].iter().filter(|&&(source, _)| !graph.dominates(block, source));
            if let (Some(&(source, edge)), None) = (entries.next(), entries.next()) {
                walk.take_edge(source, edge);
            }
            walk.visit(block, assumed);
        }
        walk
    }

    fn range(&self, value: Value) -> Interval {
        match (self.unit.constant(value), self.unit.as_sum(value)) {
            (Some(constant), _) => Interval::new(constant, constant),
            (_, (_, 0)) => self.ranges[value],
            // The base may have been narrowed since the sum was computed.
            (_, (base, amount)) => self.ranges[value].meet(self.ranges[base].plus(amount)),
        }
    }

    fn narrow(&mut self, value: Value, to: Interval) {
        self.undo.push((value, self.ranges[value]));
        self.ranges[value] = self.ranges[value].meet(to);
        let (base, amount) = self.unit.as_sum(value);
        if amount != 0 && self.unit.constant(base).is_none() {
            self.narrow(base, self.ranges[value].plus(amount.wrapping_neg()));
        }
    }

    fn undo_to(&mut self, mark: usize) {
        self.undo.drain(mark..).rev().for_each(|(value, range)| self.ranges[value] = range);
    }

    fn take_edge(&mut self, source: Block, edge: usize) {
        if let BlockData { end: End::Branch, operand: Some(condition), .. } = self.unit.blocks[source] {
            self.assume(condition, edge == 0);
        }
    }

    fn assume(&mut self, condition: Value, truth: bool) {
        let node = &self.unit.values[condition];
        match (node.op, &node.operands[..], truth) {
            (Op::Compare(relation), &[left, right], _) => {
                let relation = if truth { relation } else { relation.negated() };
                self.narrow(left, self.range(left).given(relation, self.range(right)));
                self.narrow(right, self.range(right).given(relation.reversed(), self.range(left)));
            }
            (Op::Within(minimum, maximum), &[value], true) => self.narrow(value, Interval::new(minimum, maximum)),
            (Op::Below, &[value, limit], true) if self.range(limit).minimum >= 0 => {
                self.narrow(value, Interval::new(0, (self.range(limit).maximum - 1).max(0)))
            }
            (Op::Int(IntOp::And), parts, true) | (Op::Int(IntOp::Or), parts, false) => {
                parts.iter().for_each(|&part| self.assume(part, truth))
            }
            (Op::Int(IntOp::Xor), &[inner, flip], _) if let Some(flip) = self.unit.constant(flip) => {
                self.assume(inner, truth != (flip != 0))
            }
            _ => {}
        }
    }

    fn decide(&self, condition: Value) -> Option<bool> {
        let node = &self.unit.values[condition];
        let operand = |index: usize| self.range(node.operands[index]);
        match node.op {
            Op::Compare(relation) => [true, false]
                .into_iter()
                .find(|&truth| operand(0).always(if truth { relation } else { relation.negated() }, operand(1))),
            Op::Within(minimum, maximum) => Interval::new(minimum, maximum).contains(operand(0)).then_some(true),
            Op::Int(IntOp::Or) if node.operands.iter().any(|&part| self.decide(part) == Some(true)) => Some(true),
            Op::Below => (operand(0).minimum >= 0 && operand(0).always(Relation::Less, operand(1))).then_some(true),
            _ => None,
        }
    }

    fn visit(&mut self, block: Block, assumed: &Ranges) {
        let data = &self.unit.blocks[block];
        for &parameter in &data.parameters {
            let whole = declared(self.unit, parameter);
            let arrived = [self.early[parameter], assumed[parameter]].into_iter().flatten().reduce(Interval::join);
            self.ranges[parameter] = whole.meet(arrived.unwrap_or(whole));
            self.started[parameter] = Some(self.ranges[parameter]);
        }
        for &value in &data.body {
            let finding = self.evaluate(value);
            self.findings.extend(finding.map(|finding| (value, finding)));
        }
        if let (End::Branch, Some(truth)) = (data.end, data.operand.and_then(|condition| self.decide(condition))) {
            self.branches.push((block, truth));
        }

        for (index, edge) in data.edges.iter().enumerate() {
            let mark = self.undo.len();
            self.take_edge(block, index);
            for (&argument, &parameter) in edge.arguments.iter().zip(&self.unit.blocks[edge.block].parameters) {
                // A variable only ever holds what its type can.
                let whole = declared(self.unit, parameter);
                let range = if self.unit.values[parameter].class == Class::Int {
                    self.range(argument).meet(whole)
                } else {
                    whole
                };
                self.held &= self.started[parameter].is_none_or(|start| start.contains(range));
                let arrived = if self.started[parameter].is_some() {
                    &mut self.late[parameter]
                } else {
                    &mut self.early[parameter]
                };
                *arrived = Some(arrived.map_or(range, |earlier| earlier.join(range)));
            }
            self.undo_to(mark);
        }
    }

    /// Works out the range of a value, and anything better that it could be.
    fn evaluate(&mut self, value: Value) -> Option<Finding> {
        let Node { op, class, ref operands } = self.unit.values[value];
        let operand = |index: usize| self.range(operands[index]);
        let (range, finding) = match op {
            Op::Guard(_) => return self.guard(operands[0]),
            _ if class != Class::Int => return self.decide(value).map(Finding::Truth),
            Op::Int(operation) => {
                (operand(0).apply(operation, operand(1)), self.cheaper(operation, operands[0], operands[1]))
            }
            Op::Mask | Op::Helper(..) => (Interval::new(-1, i64::from(op != Op::Mask)), None),
            Op::Load(access) => (Interval::of(access.scalar), None),
            Op::AsWhole => (Interval::of(Scalar::I32), None),
            Op::Select => (
                self.selected(operands[0], true, operands[1]).join(self.selected(operands[0], false, operands[2])),
                None,
            ),
            Op::FloatToInt | Op::NearestInt => match self.unit.values[operands[0]] {
                Node { op: Op::IntToFloat { .. }, class, ref operands }
                    if if class == Class::F64 { EXACT } else { EXACT_SINGLE }.contains(self.range(operands[0])) =>
                {
                    (self.range(operands[0]), Some(Finding::Equals(operands[0])))
                }
                _ => (Interval::ALL, None),
            },
            _ => (Interval::ALL, None),
        };
        self.ranges[value] = range;
        finding
    }

    fn selected(&mut self, condition: Value, truth: bool, value: Value) -> Interval {
        let mark = self.undo.len();
        self.assume(condition, truth);
        let range = self.range(value);
        self.undo_to(mark);
        range
    }

    fn guard(&mut self, condition: Value) -> Option<Finding> {
        let finding = self.decide(condition).map(Finding::Truth).or_else(|| {
            let Node { op: Op::Within(minimum, maximum), ref operands, .. } = self.unit.values[condition] else {
                return None;
            };
            match self.range(operands[0]) {
                range if range.minimum >= minimum => {
                    Some(Finding::OneSided(operands[0], Relation::LessOrEqual, maximum))
                }
                range if range.maximum <= maximum => {
                    Some(Finding::OneSided(operands[0], Relation::GreaterOrEqual, minimum))
                }
                _ => None,
            }
        });
        self.assume(condition, true);
        finding
    }

    fn cheaper(&self, operation: IntOp, left: Value, right: Value) -> Option<Finding> {
        let (first, second, narrow) = (self.range(left), self.range(right), Interval::of(Scalar::I32));
        let kind = match first.join(second) {
            both if Interval::of(Scalar::Count).contains(both) => Some(Operands::Natural),
            both if narrow.contains(both)
                && (first.minimum > narrow.minimum || !second.contains(Interval::new(-1, -1))) =>
            {
                Some(Operands::Narrow)
            }
            _ => None,
        };
        match operation {
            IntOp::Divide(_) => kind.map(IntOp::Divide).map(Finding::Division),
            IntOp::Remainder(_) => kind.map(IntOp::Remainder).map(Finding::Division),
            IntOp::Maximum if first.always(Relation::LessOrEqual, second) => Some(Finding::Equals(right)),
            IntOp::Maximum if second.always(Relation::LessOrEqual, first) => Some(Finding::Equals(left)),
            IntOp::Minimum if first.always(Relation::LessOrEqual, second) => Some(Finding::Equals(left)),
            IntOp::Minimum if second.always(Relation::LessOrEqual, first) => Some(Finding::Equals(right)),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::ssa::opt::optimised;

    fn guards(program: &str) -> usize {
        optimised(&format!("DEFINT A-Z\nDIM a(1 TO 50)\n{program}")).matches("exit check").count()
    }

    #[test]
    fn a_loop_within_the_bounds_needs_no_check() {
        assert_eq!(guards("FOR i = 1 TO 49: FOR j = i + 1 TO 50: a(j) = i * j: NEXT j, i"), 0);
        assert_eq!(guards("FOR i = 50 TO 1 STEP -1: a(i) = 0: NEXT"), 0);
    }

    #[test]
    fn a_loop_one_step_beyond_them_keeps_its_check() {
        assert_eq!(guards("FOR i = 1 TO 51: a(i) = 0: NEXT"), 1);
        assert_eq!(guards("FOR i = 50 TO 0 STEP -1: a(i) = 0: NEXT"), 1);
    }

    #[test]
    fn a_branch_narrows_only_its_own_side() {
        assert_eq!(guards("IF k > 0 AND k <= 50 THEN a(k) = 0"), 0);
        assert_eq!(guards("IF k > 0 AND k <= 50 THEN ELSE a(k) = 0"), 1);
    }
}
