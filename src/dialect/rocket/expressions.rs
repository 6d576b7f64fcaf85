//! Expressions.

use super::errors::{WANTED_NUMBER, WANTED_TEXT};
use super::library::Value;
use super::listing::is_routine;
use super::lowering::*;
use crate::program::build::Held;

const NESTING_LIMIT: usize = 1000;
/// How tightly the operators bind.
const LOGIC: u8 = 1;
const NOT: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;

#[derive(Clone)]
pub enum Operand {
    Integer(IntExpression),
    Real(FloatExpression),
    /// The parts of a concatenation.
    Text(Vec<TextExpression>),
}

impl Operand {
    pub fn value_type(&self) -> Type {
        match self {
            Operand::Integer(_) => INTEGER,
            Operand::Real(_) => REAL,
            Operand::Text(_) => Type::Text,
        }
    }

    /// 1 or 0, from -1 or 0. The narrow type marks it, so that [`Lowering::truth`] can take it apart again.
    fn of_truth(mask: IntExpression) -> Operand {
        Operand::Integer(mask.binary(IntOperator::And, IntType::I16, 1.into()))
    }
}

impl From<Expression> for Operand {
    fn from(value: Expression) -> Operand {
        match value {
            Expression::Int(value) => Operand::Integer(value),
            Expression::Float(value) => Operand::Real(value),
            Expression::Text(value) => Operand::Text(vec![value]),
        }
    }
}

impl From<&Value> for Operand {
    fn from(value: &Value) -> Operand {
        match value {
            Value::Integer(value) => Operand::Integer((*value).into()),
            Value::Real(value) => Operand::Real(FloatExpression::Constant(*value)),
            Value::Text(value) => Operand::Text(vec![TextExpression::constant(value)]),
        }
    }
}

impl Lowering {
    pub fn joined(&mut self, operand: Operand) -> Expression {
        match operand {
            Operand::Integer(value) => value.into(),
            Operand::Real(value) => value.into(),
            Operand::Text(parts) => self.builder.join(parts, TEXT_LIMIT).into(),
        }
    }

    pub fn settled(&mut self, operand: Operand) -> Expression {
        let value = self.joined(operand);
        self.builder.settle(value)
    }

    pub fn hold(&mut self, operand: Operand) -> Vec<Held> {
        let parts = if let Operand::Text(parts) = operand {
            parts.into_iter().map(Into::into).collect()
        } else {
            vec![self.joined(operand)]
        };
        parts.into_iter().map(|part| self.builder.hold(part)).collect()
    }

    pub fn release(&mut self, held: Vec<Held>) -> Operand {
        let mut parts: Vec<_> = held.into_iter().map(|part| self.builder.release(part)).collect();
        if parts.len() == 1 {
            parts.remove(0).into()
        } else {
            Operand::Text(parts.into_iter().map(Expression::into_text).collect())
        }
    }

    /// Evaluates the operands, which may fail first, and then raises the error.
    fn mismatch<T>(&mut self, operands: impl IntoIterator<Item = Operand>, message: &str) -> Lowered<T> {
        operands.into_iter().for_each(|operand| drop(self.settled(operand)));
        self.fail(message)
    }

    /// Towards zero. What does not fit gives the lowest integer.
    pub fn truncated(&mut self, real: FloatExpression) -> IntExpression {
        let real = self.builder.settle(real).into_float();
        let fits = real.clone().compare(Relation::Less, FloatExpression::Constant(i64::MAX as f64));
        real.truncate().with(IntOperator::Xor, i64::MIN).with(IntOperator::And, fits).with(IntOperator::Xor, i64::MIN)
    }

    pub fn converted(&mut self, operand: Operand, wanted: Type) -> Lowered<Operand> {
        Ok(match (operand, wanted) {
            (Operand::Integer(value), REAL) => Operand::Real(value.into_float()),
            (Operand::Real(value), INTEGER) => Operand::Integer(self.truncated(value)),
            (operand, _) if operand.value_type() == wanted => operand,
            (operand, _) => {
                return self.mismatch([operand], if wanted == Type::Text { WANTED_TEXT } else { WANTED_NUMBER });
            }
        })
    }

    pub fn expression(&mut self) -> Lowered<Operand> {
        self.operation(0)
    }

    pub fn typed_operand(&mut self, wanted: Type) -> Lowered<Operand> {
        self.expression().and_then(|operand| self.converted(operand, wanted))
    }

    pub fn typed(&mut self, wanted: Type) -> Lowered<Expression> {
        self.typed_operand(wanted).map(|operand| self.joined(operand))
    }

    /// -1 or 0.
    pub fn truth(&mut self, operand: Operand) -> IntExpression {
        match self.joined(operand) {
            Expression::Int(IntExpression::Binary(IntOperator::And, IntType::I16, pair)) => pair[0].clone(),
            Expression::Int(value) => value.is(Relation::NotEqual, 0),
            Expression::Float(value) => value.compare(Relation::NotEqual, FloatExpression::Constant(0.0)),
            Expression::Text(value) => IntExpression::Length(Box::new(value)).is(Relation::NotEqual, 0),
        }
    }

    fn deeper(&mut self) -> Lowered<()> {
        self.expression_depth += 1;
        if self.expression_depth > NESTING_LIMIT { self.fail("Expression too complex") } else { Ok(()) }
    }

    fn relation(&mut self) -> Relation {
        match [self.take("<"), self.take(">")] {
            [true, true] => Relation::NotEqual,
            [true, false] => {
                if self.take("=") {
                    Relation::LessOrEqual
                } else {
                    Relation::Less
                }
            }
            [false, true] => {
                if self.take("=") {
                    Relation::GreaterOrEqual
                } else {
                    Relation::Greater
                }
            }
            [false, false] => (self.take("="), Relation::Equal).1,
        }
    }

    /// Takes the operators that bind more tightly than `floor`.
    fn operation(&mut self, floor: u8) -> Lowered<Operand> {
        let depth = self.expression_depth;
        self.deeper()?;
        let mut left = if floor <= NOT && self.take("NOT") {
            let operand = self.operation(NOT)?;
            Operand::of_truth(self.truth(operand).with(IntOperator::Xor, -1))
        } else {
            self.signed()?
        };
        loop {
            let (level, operator) = match self.word() {
                "AND" => (LOGIC, IntOperator::And),
                "OR" => (LOGIC, IntOperator::Or),
                "<" | ">" | "=" => (COMPARISON, IntOperator::Subtract),
                "+" => (SUM, IntOperator::Add),
                "-" => (SUM, IntOperator::Subtract),
                "*" => (PRODUCT, IntOperator::Multiply),
                "/" => (PRODUCT, IntOperator::Divide),
                "%" | "MOD" => (PRODUCT, IntOperator::Remainder),
                _ => (0, IntOperator::Add),
            };
            if level <= floor {
                self.expression_depth = depth;
                return Ok(left);
            }
            self.deeper()?;
            let relation = if level == COMPARISON { Some(self.relation()) } else { (self.at += 1, None).1 };
            if level == LOGIC {
                left = Operand::Integer(self.truth(left));
            }
            let held = self.hold(left);
            let right = self.operation(level)?;
            let right = if level == LOGIC { Operand::Integer(self.truth(right)) } else { right };
            left = match (self.release(held), right, relation) {
                (Operand::Integer(left), Operand::Integer(right), _) if level == LOGIC => {
                    Operand::of_truth(left.with(operator, right))
                }
                (left, right, Some(relation)) => Operand::of_truth(self.compare(left, relation, right)?),
                (left, right, None) => self.arithmetic(left, operator, right)?,
            };
        }
    }

    /// Two numbers, as one type.
    fn pair(&mut self, left: Operand, right: Operand, wanted: Type) -> Lowered<[Expression; 2]> {
        let left = self.converted(left, wanted).map(|left| self.hold(left))?;
        let right = self.converted(right, wanted)?;
        Ok([self.release(left), right].map(|operand| self.joined(operand)))
    }

    pub fn compare(&mut self, left: Operand, relation: Relation, right: Operand) -> Lowered<IntExpression> {
        match (left, right) {
            (Operand::Integer(left), Operand::Integer(right)) => Ok(left.compare(relation, right)),
            (Operand::Text(left), Operand::Text(right)) => {
                let left = self.builder.join(left, TEXT_LIMIT);
                Ok(left.compare(relation, self.builder.join(right, TEXT_LIMIT)))
            }
            (left @ Operand::Text(_), right) | (left, right @ Operand::Text(_)) => {
                self.mismatch([left, right], "Cannot compare string with number")
            }
            (left, right) => self
                .pair(left, right, REAL)
                .map(|[left, right]| left.into_float().compare(relation, right.into_float())),
        }
    }

    pub fn arithmetic(&mut self, left: Operand, operator: IntOperator, right: Operand) -> Lowered<Operand> {
        let is_sum = matches!(operator, IntOperator::Add | IntOperator::Subtract);
        let real_operator = match (&left, &right, operator) {
            (Operand::Text(left), Operand::Text(right), IntOperator::Add) => {
                return Ok(Operand::Text([&left[..], right].concat()));
            }
            (Operand::Text(_), ..) | (_, Operand::Text(_), _) => {
                return self.mismatch(
                    [left, right],
                    if is_sum { "Cannot mix string and number with '+' or '-'" } else { "Numeric operator on string" },
                );
            }
            (Operand::Integer(_), Operand::Integer(_), _) | (.., IntOperator::Remainder) => {
                return self
                    .pair(left, right, INTEGER)
                    .map(|[left, right]| Operand::Integer(left.into_int().with(operator, right.into_int())));
            }
            (.., IntOperator::Add) => FloatOperator::Add,
            (.., IntOperator::Subtract) => FloatOperator::Subtract,
            (.., IntOperator::Multiply) => FloatOperator::Multiply,
            _ => FloatOperator::Divide,
        };
        self.pair(left, right, REAL)
            .map(|[left, right]| Operand::Real(left.into_float().binary(real_operator, right.into_float())))
    }

    fn signed(&mut self) -> Lowered<Operand> {
        let is_negated = self.take("-");
        if !is_negated && !self.take("+") {
            return self.operand();
        }
        self.deeper()?;
        match self.signed()? {
            text @ Operand::Text(_) => self.mismatch([text], "Unary +/- on string"),
            Operand::Integer(value) if is_negated => {
                Ok(Operand::Integer(IntExpression::from(0).with(IntOperator::Subtract, value)))
            }
            Operand::Real(value) if is_negated => Ok(Operand::Real(value.unary(FloatFunction::Negate))),
            number => Ok(number),
        }
    }

    fn operand(&mut self) -> Lowered<Operand> {
        if let Some(Token::Literal(value)) = self.tokens.get(self.at) {
            self.at += 1;
            return Ok(value.into());
        } else if self.take("(") {
            let inner = self.expression().map(|inner| self.hold(inner))?;
            return self.expect(")").map(|()| self.release(inner));
        }
        let value = match self.take_word() {
            Some(name) if name.starts_with("FN") => self.call(&name)?.ok_or(Stop)?,
            Some(name) if let Some(value) = self.built_in_call(&name) => value?,
            Some(name) if is_routine(&name) || self.is_reserved(&name) => {
                return self.fail(format!("Syntax error: {name} is not a value"));
            }
            Some(name) if self.word() == "(" => Expression::load(type_of(&name), self.element(&name)?),
            Some(name) => self.read(&name)?,
            None => return self.fail("Syntax error: expected a value"),
        };
        Ok(value.into())
    }
}
