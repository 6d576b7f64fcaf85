//! Floats that hold whole numbers, computed as integers.
//!
//! Within the bounds that are guarded here, every float format gives just what integer arithmetic does. An integer
//! has no negative zero, so where a program could tell, that is guarded against too.

use jiffy_runtime::number::Emulated;

use super::*;

/// Up to these magnitudes whole numbers are exact: in a double, and in every other format.
const WIDE: i64 = 1 << 53;
const NARROW: i64 = 1 << 24;
const VARIABLE: i64 = 1 << 31;

/// An integer, with a bound on its magnitude.
#[derive(Clone, Copy)]
struct Whole(Value, i64);

/// The operation that a float expression is, whatever its format.
enum Shape<'a> {
    Leaf,
    /// With the bound up to which it is exact.
    Arithmetic(FloatOperator, &'a [FloatExpression; 2], i64),
    /// Rounding to a format, which changes no whole number up to the bound.
    Fit(&'a FloatExpression, i64),
    /// Rounding to a whole number: down or towards zero if it `cuts`.
    Integral {
        operand: &'a FloatExpression,
        cuts: bool,
    },
    Sign(FloatFunction, &'a FloatExpression),
    Other,
}

fn shape(expression: &FloatExpression) -> Shape<'_> {
    match expression {
        FloatExpression::Constant(_) | FloatExpression::Load(..) | FloatExpression::FromInt(_) => Shape::Leaf,
        FloatExpression::Binary(operator, pair) => Shape::Arithmetic(*operator, pair, WIDE),
        FloatExpression::Fit(float_type, operand) => {
            Shape::Fit(operand, if *float_type == FloatType::F32 { NARROW } else { WIDE })
        }
        FloatExpression::Unary(function @ (FloatFunction::Negate | FloatFunction::Absolute), operand) => {
            Shape::Sign(*function, operand)
        }
        FloatExpression::Unary(FloatFunction::SquareRoot, _) | FloatExpression::Pure(_) => Shape::Other,
        FloatExpression::Unary(function, operand) => {
            Shape::Integral { operand, cuts: *function != FloatFunction::RoundAway }
        }
        FloatExpression::Emulated(operation, pair) => match operation {
            Emulated::CbmAdd | Emulated::MbfAdd => Shape::Arithmetic(FloatOperator::Add, pair, NARROW),
            Emulated::CbmSubtract | Emulated::MbfSubtract => Shape::Arithmetic(FloatOperator::Subtract, pair, NARROW),
            Emulated::CbmMultiply | Emulated::MbfMultiply => Shape::Arithmetic(FloatOperator::Multiply, pair, NARROW),
            Emulated::CbmDivide | Emulated::MbfDivide => Shape::Arithmetic(FloatOperator::Divide, pair, NARROW),
            Emulated::CbmRound => Shape::Fit(&pair[0], NARROW),
            Emulated::CbmFloor => Shape::Integral { operand: &pair[0], cuts: true },
            // Adding a half must not round.
            Emulated::MbfNearest => Shape::Fit(&pair[0], NARROW / 2 - 1),
            Emulated::CbmOrder => Shape::Other,
        },
    }
}

fn has_arithmetic(expression: &FloatExpression) -> bool {
    match shape(expression) {
        Shape::Fit(operand, _) | Shape::Sign(_, operand) => has_arithmetic(operand),
        other => matches!(other, Shape::Arithmetic(..)),
    }
}

/// The operands of a division whose quotient may have been rounded to a format, and the bound of that.
fn as_quotient(expression: &FloatExpression) -> Option<(&[FloatExpression; 2], i64)> {
    match shape(expression) {
        Shape::Arithmetic(FloatOperator::Divide, pair, limit) => Some((pair, limit)),
        Shape::Fit(inner, limit) if !matches!(expression, FloatExpression::Emulated(Emulated::MbfNearest, _)) => {
            as_quotient(inner).map(|(pair, inner_limit)| (pair, limit.min(inner_limit)))
        }
        _ => None,
    }
}

impl Builder<'_> {
    /// Whether an expression is to be computed as an integer. If it is `bold`, values of which nothing is known are
    /// guessed to be whole.
    fn is_whole(&self, expression: &FloatExpression, is_bold: bool) -> bool {
        let may_guess = self.may_guess(Guess::Instruction(self.position));
        let both = |pair: &[FloatExpression; 2], is_bold| pair.iter().all(|operand| self.is_whole(operand, is_bold));
        match (expression, shape(expression)) {
            (FloatExpression::Constant(value), _) => f64::from(*value as i32).to_bits() == value.to_bits(),
            (FloatExpression::FromInt(_), _) => may_guess,
            (FloatExpression::Load(_, place), _) => match self.variables.resolve(self.activation(), place) {
                Some(variable) if self.holds_integer(variable) || self.guesses.wholes[variable] => true,
                Some(variable) => {
                    may_guess
                        && is_bold
                        && self
                            .guesses
                            .temporaries
                            .contains(&(variable, self.program.statement_at(self.position).start))
                }
                None => may_guess && is_bold && self.guesses.may_be_whole(place),
            },
            _ if !may_guess => false,
            (_, Shape::Arithmetic(FloatOperator::Divide, pair, _)) => {
                is_bold && pair[1].constant() == Some(2.0) && both(pair, is_bold)
            }
            (_, Shape::Arithmetic(operator, pair, _)) => both(pair, is_bold || operator == FloatOperator::Remainder),
            (_, Shape::Fit(operand, _) | Shape::Sign(_, operand)) => self.is_whole(operand, is_bold),
            (_, Shape::Integral { operand, cuts }) => {
                is_bold
                    || as_quotient(operand)
                        .filter(|_| cuts)
                        .map_or_else(|| self.is_whole(operand, false), |(pair, _)| both(pair, false))
            }
            _ => false,
        }
    }

    fn holds_integer(&self, variable: VariableId) -> bool {
        self.state.values[variable].is_some_and(|value| self.unit.values[value].class == Class::Int)
    }

    pub(super) fn may_guess(&self, guess: Guess) -> bool {
        self.options.evidence.is_some_and(|evidence| !evidence.refuted.contains(&guess))
    }

    pub(super) fn assume(&mut self, condition: Value) {
        let exit = self.guess_exit.unwrap_or_else(|| self.exit(Reason::Guess(Guess::Instruction(self.position))));
        self.guess_exit = Some(exit);
        self.effect(Op::Guard(exit), &[condition]);
    }

    fn assume_within(&mut self, value: Value, minimum: i64, maximum: i64) {
        let in_range = self.node(Op::Within(minimum, maximum), Class::Bool, &[value]);
        self.assume(in_range);
    }

    fn bounded(&mut self, Whole(value, bound): Whole, limit: i64) -> Whole {
        if bound > limit {
            self.assume_within(value, -limit, limit - i64::from(limit == VARIABLE));
        }
        Whole(value, bound.min(limit))
    }

    /// The nearest integer to a float that has been made a single, on the guess that it fits 16 bits.
    pub(super) fn short_integer(&mut self, expression: &FloatExpression) -> Value {
        let integer = if self.is_whole(expression, false) {
            self.whole(expression, false, false).0
        } else {
            let float = self.float(expression);
            let rounded = [Class::F32, Class::F64].into_iter().fold(float, |float, class| self.convert(float, class));
            self.node(Op::NearestInt, Class::Int, &[rounded])
        };
        self.assume_within(integer, i16::MIN.into(), i16::MAX.into());
        integer
    }

    /// The integer that a float may equal, and whether it does and fits 32 bits.
    fn try_integer(&mut self, float: Value, sign_matters: bool) -> (Value, Value) {
        let float = self.convert(float, Class::F64);
        (self.node(Op::AsWhole, Class::Int, &[float]), self.node(Op::IsWhole { sign_matters }, Class::Bool, &[float]))
    }

    fn guard_variable(&mut self, variable: VariableId, condition: Value) {
        self.guard(condition, Reason::Guess(Guess::Variable(self.variables.homes[variable].key)));
    }

    /// Makes a variable that is guessed to be whole hold an integer from here on.
    pub(super) fn make_integer(&mut self, variable: VariableId) -> Value {
        let value = self.read(variable);
        if self.unit.values[value].class == Class::Int {
            return value;
        }
        let (integer, holds) = self.try_integer(value, self.program.has_signed_zeros);
        self.guard_variable(variable, holds);
        *self.state.values[variable].insert(integer)
    }

    /// `sign_matters` is whether it would show if a zero should have been negative.
    fn whole(&mut self, expression: &FloatExpression, is_bold: bool, sign_matters: bool) -> Whole {
        let guessed = |this: &mut Self, float| {
            let (integer, holds) = this.try_integer(float, sign_matters);
            this.assume(holds);
            Whole(integer, VARIABLE)
        };
        match (expression, shape(expression)) {
            (FloatExpression::Constant(value), _) => Whole(self.unit.int(*value as i64), value.abs() as i64),
            (FloatExpression::FromInt(operand), _) => {
                let value = self.int(operand);
                self.bounded(Whole(value, i64::MAX), VARIABLE)
            }
            (FloatExpression::Load(float_type, place), _) => match self.variables.resolve(self.activation(), place) {
                Some(variable) if self.holds_integer(variable) || self.guesses.wholes[variable] => {
                    Whole(self.make_integer(variable), VARIABLE)
                }
                _ => {
                    let float = self.load_number(Scalar::of(Type::Float(*float_type)), place);
                    guessed(self, float)
                }
            },
            (_, Shape::Arithmetic(operator, pair, limit)) => {
                let result = self.whole_arithmetic(operator, pair, is_bold, sign_matters);
                self.bounded(result, limit)
            }
            (_, Shape::Fit(operand, limit)) => {
                let inner = self.whole(operand, is_bold, sign_matters);
                self.bounded(inner, limit)
            }
            (_, Shape::Sign(function, operand)) => {
                let (Whole(value, bound), zero) =
                    (self.whole(operand, is_bold, sign_matters && function == FloatFunction::Negate), self.unit.int(0));
                let negated = self.binary(zero, IntOp::Subtract, value);
                if function == FloatFunction::Absolute {
                    return Whole(self.binary(value, IntOp::Maximum, negated), bound);
                } else if sign_matters {
                    let is_nonzero = self.compare_with(value, Relation::NotEqual, 0);
                    self.assume(is_nonzero);
                }
                Whole(negated, bound)
            }
            (_, Shape::Integral { operand, cuts }) => match as_quotient(operand) {
                Some((pair, limit)) if cuts && pair.iter().all(|operand| self.is_whole(operand, is_bold)) => {
                    // A rounded quotient reaches the next whole number only from beyond these bounds.
                    let (Whole(dividend, _), Whole(divisor, _)) =
                        (self.whole(&pair[0], is_bold, sign_matters), self.whole(&pair[1], is_bold, false));
                    let largest = (limit - 1).min(VARIABLE - 1);
                    self.assume_within(dividend, 0, largest);
                    self.assume_within(divisor, 1, largest);
                    let sum = self.binary(dividend, IntOp::Add, divisor);
                    self.assume_within(sum, 0, limit - 1);
                    Whole(self.binary(dividend, IntOp::Divide(Operands::Any), divisor), largest)
                }
                _ if self.is_whole(operand, false) => self.whole(operand, false, sign_matters),
                _ => {
                    let float = self.real(expression);
                    guessed(self, float)
                }
            },
            _ => unreachable!("{expression:?} is not whole"),
        }
    }

    fn whole_arithmetic(
        &mut self,
        operator: FloatOperator,
        pair: &[FloatExpression; 2],
        is_bold: bool,
        sign_matters: bool,
    ) -> Whole {
        // A sum is a negative zero only if both its terms could make it one.
        let matters = match operator {
            FloatOperator::Add if matches!(shape(&pair[1]), Shape::Leaf) => [false, sign_matters],
            FloatOperator::Multiply | FloatOperator::Minimum | FloatOperator::Maximum => [sign_matters; 2],
            _ => [sign_matters, false],
        };
        let is_bold = is_bold || operator == FloatOperator::Remainder;
        let [mut left, mut right] = [0, 1].map(|side| self.whole(&pair[side], is_bold, matters[side]));
        match operator {
            FloatOperator::Add | FloatOperator::Subtract => Whole(
                self.binary(left.0, if operator == FloatOperator::Add { IntOp::Add } else { IntOp::Subtract }, right.0),
                left.1 + right.1,
            ),
            FloatOperator::Multiply => {
                if left.1.checked_mul(right.1).is_none() {
                    (left, right) = (self.bounded(left, VARIABLE), self.bounded(right, VARIABLE));
                }
                let product = self.binary(left.0, IntOp::Multiply, right.0);
                if sign_matters
                    && [left, right]
                        .iter()
                        .all(|factor| self.unit.constant(factor.0).is_none_or(|constant| constant <= 0))
                {
                    let signs = self.binary(left.0, IntOp::Or, right.0);
                    let (is_natural, is_nonzero) = (
                        self.compare_with(signs, Relation::GreaterOrEqual, 0),
                        self.compare_with(product, Relation::NotEqual, 0),
                    );
                    let is_plain = self.binary(is_natural, IntOp::Or, is_nonzero);
                    self.assume(is_plain);
                }
                Whole(product, left.1 * right.1)
            }
            FloatOperator::Minimum => Whole(self.binary(left.0, IntOp::Minimum, right.0), left.1.max(right.1)),
            FloatOperator::Maximum => Whole(self.binary(left.0, IntOp::Maximum, right.0), left.1.max(right.1)),
            FloatOperator::Divide => {
                let odd = self.with_constant(left.0, IntOp::And, 1);
                self.assume_within(odd, 0, 0);
                Whole(self.with_constant(left.0, IntOp::ShiftRight, 1), left.1)
            }
            FloatOperator::Remainder => {
                self.assume_within(left.0, 0, WIDE);
                self.assume_within(right.0, 1, WIDE);
                Whole(self.binary(left.0, IntOp::Remainder(Operands::Any), right.0), right.1)
            }
        }
    }

    /// A double.
    pub(super) fn float(&mut self, expression: &FloatExpression) -> Value {
        // Converting back costs as much as one float operation would have.
        let is_worth_it = match shape(expression) {
            Shape::Arithmetic(FloatOperator::Remainder, ..) | Shape::Integral { .. } => true,
            Shape::Leaf => false,
            _ => self.guesses.is_emulated,
        };
        if !is_worth_it || !self.is_whole(expression, false) {
            return self.real(expression);
        }
        let Whole(value, _) = self.whole(expression, false, self.program.has_signed_zeros);
        self.convert(value, Class::F64)
    }

    /// For a use that would make an integer of it anyway.
    pub(super) fn integer_if_whole(&mut self, expression: &FloatExpression) -> Option<Value> {
        let is_bold = matches!(expression, FloatExpression::Emulated(Emulated::MbfNearest, _));
        self.is_whole(expression, is_bold).then(|| self.whole(expression, is_bold, false).0)
    }

    /// A half is added to round, and most often to what is whole already.
    pub(super) fn truncated_half_above(&mut self, sum: &FloatExpression) -> Option<Value> {
        let FloatExpression::Binary(FloatOperator::Add, pair) = sum else { return None };
        let may_guess = self.may_guess(Guess::Instruction(self.position));
        (may_guess && pair[1].constant() == Some(0.5) && self.is_whole(&pair[0], false)).then_some(())?;
        let Whole(value, _) = self.whole(&pair[0], false, false);
        self.assume_within(value, 0, VARIABLE - 1);
        Some(value)
    }

    /// For a comparison. Where float arithmetic is dear, the elements in it are worth converting.
    pub(super) fn integers_if_whole(&mut self, pair: &[FloatExpression; 2]) -> Option<[Value; 2]> {
        let is_bold = self.guesses.is_emulated && pair.iter().any(has_arithmetic);
        pair.iter()
            .all(|operand| self.is_whole(operand, is_bold))
            .then(|| [0, 1].map(|side| self.whole(&pair[side], is_bold, false).0))
    }

    /// The value to assign to a variable or to memory: an integer, or a float of the class given.
    pub(super) fn assigned(
        &mut self,
        expression: &FloatExpression,
        class: Class,
        variable: Option<VariableId>,
    ) -> Value {
        let wanted = variable.filter(|&variable| self.guesses.wholes[variable]);
        let is_flexible = variable.is_none_or(|variable| self.variables.homes[variable].is_temporary);
        let is_bold = wanted.is_some()
            || variable.is_none() && self.guesses.is_emulated && !matches!(shape(expression), Shape::Leaf);
        if (wanted.is_some() || is_flexible) && self.is_whole(expression, is_bold) {
            let Whole(value, bound) = self.whole(expression, is_bold, self.program.has_signed_zeros);
            if bound >= VARIABLE {
                let fits = self.node(Op::Within(-VARIABLE, VARIABLE - 1), Class::Bool, &[value]);
                match wanted {
                    Some(variable) => self.guard_variable(variable, fits),
                    None => self.assume(fits),
                }
            }
            return value;
        }
        let float = self.float(expression);
        let float = self.convert(float, class);
        let Some(variable) = wanted else { return float };
        let (integer, holds) = self.try_integer(float, self.program.has_signed_zeros);
        self.guard_variable(variable, holds);
        integer
    }
}
