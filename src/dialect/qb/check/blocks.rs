//! `IF`, `SELECT CASE` and the loops. Their statements are paired in the text; there is no loop stack at run time.

use super::*;
use crate::program::FloatOperator;

/// A block whose end has not been reached.
pub struct Open {
    block: Block,
    /// Where the code after the block begins.
    end: Label,
    span: Span,
}

enum Block {
    /// With the jump that the next `ELSEIF`, `ELSE` or `END IF` is the target of.
    If(Label),
    /// A branch of a one-line `IF`, which must close what it opens.
    Branch,
    For(ForLoop),
    Loop {
        is_do: bool,
        head: Label,
    },
    /// `next` is where to go if the last `CASE` does not match.
    Select {
        selector: Operand,
        next: Option<Label>,
        has_case: bool,
    },
}

struct ForLoop {
    counter: Target,
    limit: Operand,
    step: Operand,
    body: Label,
}

impl Block {
    fn unclosed(&self) -> &'static str {
        match self {
            Block::If(_) | Block::Branch => "Block IF without END IF",
            Block::For(_) => "FOR without NEXT",
            Block::Loop { is_do: true, .. } => "DO without LOOP",
            Block::Loop { is_do: false, .. } => "WHILE without WEND",
            Block::Select { .. } => "SELECT without END SELECT",
        }
    }
}

impl<'a> Checker<'a> {
    fn open(&mut self, block: Block, end: Label, span: Span) {
        self.has_executable_statement = true;
        self.body.blocks.push(Open { block, end, span });
    }

    /// Requires that no more than `depth` blocks are open.
    pub(super) fn close_blocks(&self, depth: usize) -> Checked<()> {
        self.body
            .blocks
            .last()
            .filter(|_| self.body.blocks.len() > depth)
            .map_or(Ok(()), |open| refuse(open.block.unclosed(), open.span))
    }

    /// Ends a branch. The jump is a statement of its own, so that `RESUME NEXT` in the branch reaches it.
    fn end_branch(&mut self, end: Label, span: Span) {
        self.builder.begin_statement(span, self.body.line_number);
        self.builder.jump(end);
    }

    /// Returns where control goes if the condition is false.
    fn test(&mut self, condition: &Expression) -> Checked<Label> {
        let (condition, otherwise) = (self.condition(condition)?, self.builder.label());
        self.builder.jump_if(condition, false, otherwise);
        Ok(otherwise)
    }

    pub(super) fn one_line_if(
        &mut self,
        condition: &Expression,
        then: &'a [Statement],
        otherwise: &'a [Statement],
        span: Span,
    ) -> Checked<()> {
        let (second, end) = (self.test(condition)?, self.builder.label());
        self.open(Block::Branch, end, span);
        let depth = self.body.blocks.len();
        self.statements(then)?;
        self.close_blocks(depth)?;
        if !otherwise.is_empty() {
            self.end_branch(end, span);
        }
        self.builder.place(second);
        self.statements(otherwise)?;
        self.close_blocks(depth)?;
        self.body.blocks.pop();
        self.builder.place(end);
        Ok(())
    }

    pub(super) fn block_if(&mut self, condition: &Expression, span: Span) -> Checked<()> {
        let (next, end) = (self.test(condition)?, self.builder.label());
        self.open(Block::If(next), end, span);
        Ok(())
    }

    /// `ELSEIF`, or with no condition `ELSE`. The original accepts more of them after an `ELSE`. The branch above an
    /// `ELSE` then jumps to the next of them, as a false condition does, and not to `END IF`.
    pub(super) fn else_branch(&mut self, condition: Option<&Expression>, span: Span) -> Checked<()> {
        let Some(Open { block: Block::If(entry), end, span: opened }) = self.body.blocks.pop() else {
            return refuse("ELSE without IF", span);
        };
        let exit = if condition.is_some() { end } else { self.builder.label() };
        self.end_branch(exit, span);
        self.builder.place(entry);
        self.builder.begin_statement(span, self.body.line_number);
        let next = condition.map_or(Ok(exit), |condition| self.test(condition))?;
        self.open(Block::If(next), end, opened);
        Ok(())
    }

    pub(super) fn end_if(&mut self, span: Span) -> Checked<()> {
        let Some(Open { block: Block::If(next), end, .. }) = self.body.blocks.pop() else {
            return refuse("END IF without block IF", span);
        };
        self.builder.place(next);
        self.builder.place(end);
        Ok(())
    }

    /// Keeps a value in a variable of the current call that the program cannot name.
    fn keep(&mut self, name: &str, value_type: Type, value: program::Expression) -> Operand {
        // A handler runs the main program in a frame of its own, and must still find the main program's values.
        let place =
            Place::Variable(self.builder.variable(name, self.local.is_some(), Kind::Value(value_type), Role::Hidden));
        self.builder.emit(Instruction::set(value_type, place.clone(), value));
        Operand::new(value_type, program::Expression::load(value_type, place))
    }

    pub(super) fn select(&mut self, selector: &Expression, span: Span) -> Checked<()> {
        // A float is kept and compared unrounded.
        let operand = self.operand(selector)?;
        let selector = match operand.value_type() {
            Type::Float(_) => self.keep("~selector", DOUBLE, operand.into_float(span)?.into()),
            other => {
                let value = self.convert(operand, other, span)?;
                self.keep("~selector", other, value)
            }
        };
        let end = self.builder.label();
        self.open(Block::Select { selector, next: None, has_case: false }, end, span);
        Ok(())
    }

    pub(super) fn require_case_before(&self, span: Span) -> Checked<()> {
        let is_too_early =
            matches!(self.body.blocks.last(), Some(Open { block: Block::Select { has_case: false, .. }, .. }));
        ensure(!is_too_early, "Statements/labels illegal between SELECT CASE and CASE", span)
    }

    pub(super) fn case(&mut self, tests: &[CaseTest], span: Span) -> Checked<()> {
        let Some(Open { block: Block::Select { selector, next, has_case }, end, span: opened }) =
            self.body.blocks.pop()
        else {
            return refuse("CASE without SELECT", span);
        };
        if has_case {
            self.end_branch(end, span);
        }
        next.into_iter().for_each(|label| self.builder.place(label));
        self.builder.begin_statement(span, self.body.line_number);
        let (body, mut next) = (self.builder.label(), None);
        for test in tests {
            next.into_iter().for_each(|label| self.builder.place(label));
            let condition = match test {
                CaseTest::Is(relation, value) => self.case_condition(&selector, *relation, value)?,
                CaseTest::Range(first, last) => {
                    let from = self.case_condition(&selector, Relation::GreaterOrEqual, first)?;
                    let from = self.builder.hold(from);
                    let to = self.case_condition(&selector, Relation::LessOrEqual, last)?;
                    self.builder.release(from).into_int().binary(IntOperator::And, IntType::I16, to)
                }
            };
            let otherwise = *next.insert(self.builder.label());
            self.builder.branch(condition, body, otherwise);
        }
        self.builder.place(body);
        self.open(Block::Select { selector, next, has_case: true }, end, opened);
        Ok(())
    }

    fn case_condition(&mut self, selector: &Operand, relation: Relation, value: &Expression) -> Checked<IntExpression> {
        let operand = match selector {
            Operand::Int(int_type, _) => Operand::Int(*int_type, self.int(value, *int_type)?),
            _ => self.operand(value)?,
        };
        self.compare(selector.clone(), relation, operand, value.span)
    }

    pub(super) fn end_select(&mut self, span: Span) -> Checked<()> {
        let Some(Open { block: Block::Select { next, .. }, end, .. }) = self.body.blocks.pop() else {
            return refuse("END SELECT without SELECT", span);
        };
        next.into_iter().chain([end]).for_each(|label| self.builder.place(label));
        Ok(())
    }

    pub(super) fn open_loop(&mut self, is_do: bool, test: Option<(&Expression, bool)>, span: Span) -> Checked<()> {
        let (head, end) = (self.builder.label_here(), self.builder.label());
        self.begin(span);
        if let Some((condition, goes_on_if)) = test {
            let condition = self.condition(condition)?;
            self.builder.jump_if(condition, !goes_on_if, end);
        }
        self.open(Block::Loop { is_do, head }, end, span);
        Ok(())
    }

    pub(super) fn close_loop(&mut self, wants_do: bool, test: Option<&LoopTest>, span: Span) -> Checked<()> {
        let (head, end) = match self.body.blocks.pop() {
            Some(Open { block: Block::Loop { is_do, head }, end, .. }) if is_do == wants_do => (head, end),
            _ => return refuse(if wants_do { "LOOP without DO" } else { "WEND without WHILE" }, span),
        };
        match test {
            Some(LoopTest(condition, goes_on_if)) => {
                let condition = self.condition(condition)?;
                self.builder.jump_if(condition, *goes_on_if, head);
            }
            None => self.builder.jump(head),
        }
        self.builder.place(end);
        Ok(())
    }

    pub(super) fn for_loop(
        &mut self,
        counter: &Reference,
        operands: [Option<&Expression>; 3],
        following: &[Statement],
    ) -> Checked<()> {
        let span = counter.span;
        let counter = self.counter(counter)?;
        let counter_type = counter.data_type.stored();
        let mut values = self.converted_all(operands.into_iter().flatten().map(|operand| (operand, counter_type)))?;

        // The body can be entered without this statement having finished, and then finds what it last left, or zeros.
        let may_fail = self.module.traps_errors && !values.iter().all(program::Expression::is_constant);
        let can_be_bypassed = may_fail || self.has_jump_target_before_next(following);
        let start = self.builder.hold(values.remove(0));
        let held: Vec<_> = values.into_iter().map(|value| self.builder.hold(value)).collect();
        let mut kept = Vec::new();
        for (value, name) in held.into_iter().zip(["~limit", "~step"]) {
            let value = self.builder.release(value);
            kept.push(if value.is_constant() && !can_be_bypassed {
                Operand::new(counter_type, value)
            } else {
                self.keep(name, counter_type, value)
            });
        }
        let start = self.builder.release(start);
        self.builder.emit(Instruction::set(counter_type, counter.place.clone(), start));

        let limit = kept.remove(0);
        let step = kept.pop().unwrap_or(Operand::integer(IntExpression::Constant(1)));
        let (for_loop, end) = (ForLoop { counter, limit, step, body: self.builder.label() }, self.builder.label());
        self.test_counter(&for_loop, end, span)?;
        self.builder.place(for_loop.body);
        self.open(Block::For(for_loop), end, span);
        Ok(())
    }

    fn counter(&mut self, reference: &Reference) -> Checked<Target> {
        let counter = self.target(reference)?;
        ensure(
            matches!(counter.data_type, DataType::Plain(Type::Int(_) | Type::Float(_))),
            TYPE_MISMATCH,
            reference.span,
        )?;
        ensure(reference.arguments.is_none(), "Variable required", reference.span)?;
        Ok(counter)
    }

    fn has_jump_target_before_next(&self, following: &[Statement]) -> bool {
        let mut depth = 0;
        for statement in following {
            match &statement.kind {
                StatementKind::Label(label) if self.module.jump_targets.contains(&label.name) => return true,
                StatementKind::For { .. } => depth += 1,
                StatementKind::Next(_) if depth == 0 => break,
                StatementKind::Next(_) => depth -= 1,
                _ => {}
            }
        }
        false
    }

    /// Goes to the body unless the counter is past the limit. A step of zero counts as upward.
    fn test_counter(&mut self, for_loop: &ForLoop, end: Label, span: Span) -> Checked<()> {
        let is_downward =
            self.compare(for_loop.step.clone(), Relation::Less, Operand::integer(IntExpression::Constant(0)), span)?;
        let test = |checker: &mut Self, relation| {
            let goes_on =
                checker.compare(for_loop.counter.clone().load(span)?, relation, for_loop.limit.clone(), span)?;
            checker.builder.branch(goes_on, for_loop.body, end);
            Ok(())
        };
        match is_downward.constant() {
            Some(0) => test(self, Relation::LessOrEqual),
            Some(_) => test(self, Relation::GreaterOrEqual),
            None => {
                let downward = self.builder.label();
                self.builder.jump_if(is_downward, true, downward);
                test(self, Relation::LessOrEqual)?;
                self.builder.place(downward);
                test(self, Relation::GreaterOrEqual)
            }
        }
    }

    pub(super) fn next(&mut self, named: Option<&Reference>, span: Span) -> Checked<()> {
        let named = named.map(|counter| self.counter(counter)).transpose()?;
        let (for_loop, end) = match self.body.blocks.pop() {
            Some(Open { block: Block::For(for_loop), end, .. })
                if named.is_none_or(|named| named.place == for_loop.counter.place) =>
            {
                (for_loop, end)
            }
            _ => return refuse("NEXT without FOR", span),
        };
        let step = for_loop.step.clone();
        let stepped = match for_loop.counter.clone().load(span)? {
            Operand::Int(int_type, value) => {
                Operand::Int(int_type, value.binary(IntOperator::Add, int_type, step.into_int(int_type, span)?))
            }
            float => Operand::Float(
                float.real_type(),
                float.into_float(span)?.binary(FloatOperator::Add, step.into_float(span)?),
            ),
        };
        self.store(for_loop.counter.clone(), stepped, span)?;
        self.test_counter(&for_loop, end, span)?;
        self.builder.place(end);
        Ok(())
    }

    pub(super) fn exit(&mut self, exit: Exit, span: Span) -> Checked<()> {
        let enclosing = |wanted: fn(&Block) -> bool| {
            self.body.blocks.iter().rev().find(|open| wanted(&open.block)).map(|open| open.end)
        };
        let (target, complaint) = match exit {
            Exit::For => (enclosing(|block| matches!(block, Block::For(_))), "EXIT not within FOR...NEXT".into()),
            Exit::Do => (
                enclosing(|block| matches!(block, Block::Loop { is_do: true, .. })),
                "EXIT DO not within DO...LOOP".into(),
            ),
            Exit::Procedure(kind) => {
                let end = self.local.as_ref().filter(|local| local.kind == kind).map(|local| local.end);
                (end, format!("EXIT {0} not within {0}...END {0}", kind.word()))
            }
        };
        let Some(target) = target else { return refuse(&complaint, span) };
        self.builder.jump(target);
        Ok(())
    }
}
