//! Expressions. Whether an operand is a number or a string shows in its first token.
//!
//! A numeric operand that is an integer expression is a truth value, -1 or 0, and stands for 1 or 0.

use jiffy_runtime::Fault;

use super::errors::TOO_COMPLEX;
use super::library::numbers;
use super::lowering::*;
use super::variables::Target;

const NESTING_LIMIT: usize = 1000;
const RELATIONS: [(&str, Relation); 6] = [
    ("<=", Relation::LessOrEqual),
    ("<>", Relation::NotEqual),
    (">=", Relation::GreaterOrEqual),
    ("<", Relation::Less),
    (">", Relation::Greater),
    ("=", Relation::Equal),
];

/// How tightly each binary operator binds.
const OPERATORS: [(&str, u8); 7] = [("|", 1), ("&", 2), ("+", 5), ("-", 5), ("*", 6), ("/", 6), ("^", 7)];
const NOT: u8 = 3;
const COMPARISON: u8 = 4;

pub fn real(operand: Expression) -> FloatExpression {
    match operand {
        Expression::Int(truth) => truth.with(IntOperator::And, 1).into_float(),
        other => other.into_float(),
    }
}

pub fn truth(operand: Expression) -> IntExpression {
    match operand {
        Expression::Int(truth) => truth,
        other => other.into_float().compare(Relation::NotEqual, FloatExpression::Constant(0.0)),
    }
}

/// Towards zero, saturating.
pub fn truncated(number: FloatExpression) -> IntExpression {
    match number {
        FloatExpression::FromInt(small)
            if matches!(*small, IntExpression::Binary(IntOperator::And | IntOperator::Divide, IntType::I32, _)) =>
        {
            *small
        }
        other => other.truncate(),
    }
}

impl<'a> Lowering<'a> {
    fn deeper(&mut self) -> Lowered<()> {
        self.expression_depth += 1;
        if self.expression_depth > NESTING_LIMIT { self.fail(TOO_COMPLEX) } else { Ok(()) }
    }

    pub fn relation(&mut self) -> Option<Relation> {
        RELATIONS.iter().find(|(sign, _)| self.scanner.take(sign)).map(|(_, relation)| *relation)
    }

    /// Whether the next token, past any brackets, is a string.
    pub fn sees_text_token(&self) -> bool {
        let mut ahead = self.scanner;
        while ahead.take("(") {}
        ahead.sees("\"") || ahead.name().is_some_and(Name::is_text)
    }

    /// Where either type may stand: whether a string follows that is not the start of a comparison.
    pub fn sees_text(&self) -> bool {
        let mut ahead = self.scanner;
        self.sees_text_token() && skip_text(&mut ahead, 0) && !RELATIONS.iter().any(|(sign, _)| ahead.sees(sign))
    }

    /// Whether a string that cannot fail for its syntax follows.
    pub fn sees_whole_text(&self) -> bool {
        skip_text(&mut { self.scanner }, 0)
    }

    /// A number or a string.
    pub fn value(&mut self) -> Lowered<Expression> {
        if self.sees_text() { self.text().map(Into::into) } else { self.number().map(Into::into) }
    }

    pub fn value_of_type(&mut self, value_type: Type) -> Lowered<Expression> {
        if value_type == Type::Text { self.text().map(Into::into) } else { self.number().map(Into::into) }
    }

    pub fn number(&mut self) -> Lowered<FloatExpression> {
        self.whole_operation().map(real)
    }

    pub fn integer(&mut self) -> Lowered<IntExpression> {
        self.number().map(truncated)
    }

    pub fn condition(&mut self) -> Lowered<IntExpression> {
        self.whole_operation().map(truth)
    }

    fn whole_operation(&mut self) -> Lowered<Expression> {
        let value = self.operation(0)?;
        if self.scanner.sees_end() { Ok(value) } else { self.raise(Fault::Syntax) }
    }

    /// Takes the operators that bind more tightly than `floor`.
    fn operation(&mut self, floor: u8) -> Lowered<Expression> {
        let depth = self.expression_depth;
        self.deeper()?;
        let mut left = if self.scanner.take("!") {
            self.require_no_prefix("!")?;
            truth(self.operation(NOT)?).with(IntOperator::Xor, -1).into()
        } else {
            self.signed()?
        };
        loop {
            let relation = if floor < COMPARISON { self.relation() } else { None };
            let operator =
                OPERATORS.iter().find(|(sign, level)| relation.is_none() && *level > floor && self.scanner.take(sign));
            if relation.is_none() && operator.is_none() {
                self.expression_depth = depth;
                return Ok(left);
            }
            self.deeper()?;
            let held = self.builder.hold(left);
            let right = self.operation(operator.map_or(COMPARISON, |(_, level)| *level))?;
            let operands = [self.builder.release(held), right];
            left = match (relation, operands) {
                (Some(relation), [left, right]) => real(left).compare(relation, real(right)).into(),
                (None, operands) => self.apply(operator.map_or("", |(sign, _)| sign), operands),
            };
        }
    }

    pub fn apply(&mut self, sign: &str, [left, right]: [Expression; 2]) -> Expression {
        let operator = match sign {
            "|" => return truth(left).with(IntOperator::Or, truth(right)).into(),
            "&" => return truth(left).with(IntOperator::And, truth(right)).into(),
            "^" => return self.builder.evaluate(&numbers::POW, [real(left).into(), real(right).into()]),
            "+" => FloatOperator::Add,
            "-" => FloatOperator::Subtract,
            "*" => FloatOperator::Multiply,
            _ => FloatOperator::Divide,
        };
        real(left).binary(operator, real(right)).into()
    }

    fn require_no_prefix(&mut self, prefixes: &str) -> Lowered<()> {
        if self.scanner.rest().starts_with(|first| prefixes.contains(first)) {
            self.raise(Fault::Syntax)
        } else {
            Ok(())
        }
    }

    fn increment(&mut self) -> Option<f64> {
        [("++", 1.0), ("--", -1.0)].into_iter().find(|(sign, _)| self.scanner.take(sign)).map(|(_, step)| step)
    }

    fn sees_increment(&self) -> bool {
        let mut ahead = self.scanner;
        (ahead.take("++") || ahead.take("--")) && ahead.name().is_some()
    }

    fn signed(&mut self) -> Lowered<Expression> {
        if !self.sees_increment() && self.scanner.take("-") {
            return Ok(real(self.operand()?).unary(FloatFunction::Negate).into());
        } else if !self.sees_increment() {
            self.scanner.take("+");
        }
        self.operand()
    }

    fn step(&mut self, target: &Target, step: f64) {
        self.store(
            target.clone(),
            target.value().into_float().binary(FloatOperator::Add, FloatExpression::Constant(step)).into(),
        );
    }

    /// Applies `++` or `--` to a numeric target, if one follows.
    pub fn step_after(&mut self, target: &Target) -> Option<Expression> {
        let step = (target.value_type == NUMBER).then(|| self.increment())??;
        let target = self.settle_target(target.clone());
        let before = self.builder.settle(target.value());
        self.step(&target, step);
        Some(before)
    }

    /// A target, with any `++` or `--` before it applied. Gives whether there was one.
    pub fn stepped_target(&mut self) -> Lowered<(Target, bool)> {
        let Some(step) = self.increment() else { return Ok((self.target()?, false)) };
        let target = self.settled_target()?;
        if target.value_type != NUMBER {
            return self.raise(Fault::Syntax);
        }
        self.step(&target, step);
        Ok((target, true))
    }

    fn operand(&mut self) -> Lowered<Expression> {
        if let Some(number) = self.scanner.number() {
            return Ok(FloatExpression::Constant(number).into());
        } else if self.sees_text_token() && (!self.scanner.sees("(") || self.sees_whole_text()) {
            let left = self.text().map(|left| self.builder.hold(left))?;
            let Some(relation) = self.relation() else { return self.raise(Fault::Syntax) };
            let right = self.text_parts_while(|this| this.sees_text_token())?;
            self.scanner.put_back("+");
            let right = self.builder.join(right, TEXT_LIMIT);
            return Ok(self.builder.release(left).into_text().compare(relation, right).into());
        } else if self.scanner.take("(") {
            let inner = self.operation(0)?;
            return self.closed(inner);
        }
        let mut ahead = self.scanner;
        if let Some(name) = ahead.name().filter(|_| ahead.take("(")) {
            self.scanner = ahead;
            return self.call(name);
        }
        let (target, _) = self.stepped_target()?;
        Ok(self.step_after(&target).unwrap_or_else(|| target.value()))
    }

    /// Takes a closing bracket. If that is missing, an error in the value comes first.
    pub fn closed(&mut self, value: Expression) -> Lowered<Expression> {
        let held = self.builder.hold(value);
        self.expect(")").map(|()| self.builder.release(held))
    }

    pub fn text(&mut self) -> Lowered<TextExpression> {
        self.text_parts().map(|parts| self.builder.join(parts, TEXT_LIMIT))
    }

    pub fn text_parts(&mut self) -> Lowered<Vec<TextExpression>> {
        self.text_parts_while(|_| true)
    }

    /// `goes_on` is asked after each `+`.
    pub fn text_parts_while(&mut self, goes_on: fn(&Self) -> bool) -> Lowered<Vec<TextExpression>> {
        self.deeper()?;
        let mut held = Vec::new();
        while held.is_empty() || self.scanner.take("+") && goes_on(self) {
            let parts = self.text_operand()?;
            held.extend(parts.into_iter().map(|part| self.builder.hold(part)));
        }
        self.expression_depth -= 1;
        Ok(held.into_iter().map(|held| self.builder.release(held).into_text()).collect())
    }

    fn text_operand(&mut self) -> Lowered<Vec<TextExpression>> {
        if let Some(literal) = self.scanner.literal() {
            return Ok(vec![TextExpression::Constant(literal.into())]);
        } else if self.scanner.take("(") {
            let parts = self.text_parts()?;
            return self.expect(")").map(|()| parts);
        }
        match self.scanner.name().filter(|name| name.is_text()) {
            Some(Name("chr$")) if self.scanner.take("(") => self.characters(),
            Some(name) if self.scanner.take("(") => Ok(vec![self.call(name)?.into_text()]),
            Some(name) if let Some(place) = self.borrowed_place(name).filter(|_| !self.scanner.sees("[")) => {
                Ok(vec![TextExpression::Load(place)])
            }
            Some(name) => Ok(vec![self.target_named(name)?.value().into_text()]),
            None => self.raise(Fault::Syntax),
        }
    }
}

/// Passes what is in brackets, the opening one having been taken.
pub fn skip_brackets(scanner: &mut Scanner) {
    let mut open = 1;
    while let Some(first) = scanner.rest().chars().next().filter(|_| open > 0) {
        open += i32::from("([".contains(first)) - i32::from(")]".contains(first));
        if scanner.literal().is_none() {
            scanner.take(first.encode_utf8(&mut [0; 4]));
        }
    }
}

/// Passes a string expression, and gives whether it begins as one.
fn skip_text(scanner: &mut Scanner, depth: usize) -> bool {
    let mut is_first = true;
    loop {
        let is_operand = if scanner.take("(") {
            depth < NESTING_LIMIT && skip_text(scanner, depth + 1) && scanner.take(")")
        } else if scanner.name().is_some_and(Name::is_text) {
            if scanner.take("(") || scanner.take("[") {
                skip_brackets(scanner);
            }
            true
        } else {
            scanner.literal().is_some()
        };
        if !is_operand || !scanner.take("+") {
            return is_operand || !is_first;
        }
        is_first = false;
    }
}
