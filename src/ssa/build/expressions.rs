//! Numeric expressions. Wherever the interpreter could fail, there is a check.

use std::mem::offset_of;

use jiffy_runtime::memory::{Array, Bound};

use super::places::Address;
use super::*;
use crate::program::builtin::Body;
use jiffy_runtime::number::Emulated;

impl Builder<'_> {
    pub(super) fn int(&mut self, expression: &IntExpression) -> Value {
        coverage::note(expression);
        match expression {
            IntExpression::Constant(value) => self.unit.int(*value),
            IntExpression::Load(int_type, place) => self.load_number(Scalar::of(Type::Int(*int_type)), place),
            IntExpression::Binary(operator, int_type, pair) => {
                let (left, right) = (self.int(&pair[0]), self.int(&pair[1]));
                self.int_binary(left, *operator, *int_type, right)
            }
            IntExpression::Absolute(int_type, operand) => {
                let (value, zero) = (self.int(operand), self.unit.int(0));
                let (is_negative, negated) =
                    (self.compare_with(value, Relation::Less, 0), self.binary(zero, IntOp::Subtract, value));
                let magnitude = self.node(Op::Select, Class::Int, &[is_negative, negated, value]);
                self.fit(magnitude, *int_type)
            }
            IntExpression::Within(within) => {
                let value = self.int(&within.value);
                self.check_within(value, within.minimum, within.maximum)
            }
            IntExpression::CompareInts(relation, pair) => {
                let operands = [self.int(&pair[0]), self.int(&pair[1])];
                self.truth(Op::Compare(*relation), operands)
            }
            IntExpression::CompareFloats(relation, pair) if let Some(operands) = self.ordered_integers(pair) => {
                self.truth(Op::Compare(*relation), operands)
            }
            IntExpression::Truncate(operand) if let Some(value) = self.integer_if_whole(operand) => value,
            IntExpression::Truncate(operand) if let Some(value) = self.truncated_half_above(operand) => value,
            IntExpression::Round(int_type, operand) if let Some(value) = self.integer_if_whole(operand) => {
                self.fit(value, *int_type)
            }
            IntExpression::Sign(operand) if let Some(value) = self.integer_if_whole(operand) => {
                let at_most_one = self.with_constant(value, IntOp::Minimum, 1);
                self.with_constant(at_most_one, IntOp::Maximum, -1)
            }
            IntExpression::CompareFloats(relation, pair) => {
                let operands = [self.float(&pair[0]), self.float(&pair[1])];
                self.truth(Op::FloatCompare(*relation), operands)
            }
            IntExpression::CompareTexts(relation, pair) => self.compare_texts(*relation, pair),
            IntExpression::Round(int_type, operand) => {
                // Whatever is too large saturates, and so is out of range too.
                let value = self.float(operand);
                self.check_is_number(value);
                let whole = self.node(Op::Nearest, Class::F64, &[value]);
                let whole = self.node(Op::FloatToInt, Class::Int, &[whole]);
                self.check_within(whole, int_type.minimum().max(i64::MIN + 1), int_type.maximum().min(i64::MAX - 1))
            }
            IntExpression::Truncate(operand) => {
                let value = self.float(operand);
                self.node(Op::FloatToInt, Class::Int, &[value])
            }
            IntExpression::Sign(operand) => {
                let operands = [self.float(operand), self.unit.zero(Class::F64)];
                let [below, above] = [Relation::Less, Relation::Greater]
                    .map(|relation| self.truth(Op::FloatCompare(relation), operands));
                self.binary(below, IntOp::Subtract, above)
            }
            IntExpression::Length(operand) => self.text(operand)[1],
            IntExpression::Leading(count, operand) => {
                let ([bytes, length], zero) = (self.text(operand), self.unit.int(0));
                let has_enough = self.compare_with(length, Relation::GreaterOrEqual, (*count).into());
                self.check(has_enough);
                (0..usize::from(*count)).fold(zero, |number, offset| {
                    let byte = self.load(bytes, Access::untracked(Scalar::U8, offset));
                    self.indexed(byte, number, 256)
                })
            }
            IntExpression::FirstByte(operand) => {
                let [bytes, length] = self.text(operand);
                let has_byte = self.compare_with(length, Relation::Greater, 0);
                self.check(has_byte);
                self.load(bytes, Access::untracked(Scalar::U8, 0))
            }
            IntExpression::Bound { array, upper, dimension } => self.bound(*array, *upper, dimension),
            IntExpression::Location(store, place) => self.location(*store, place),
            IntExpression::Pure(call) => {
                let (call, result) = (self.pure(call), call.builtin.result);
                let value = self.node(Op::Output(0), Class::Int, &[call]);
                // This never fails, but tells the passes the range.
                if let Some(Type::Int(int_type)) = result { self.fit(value, int_type) } else { value }
            }
        }
    }

    /// The operands of a comparison, if both are whole.
    fn ordered_integers(&mut self, pair: &[FloatExpression; 2]) -> Option<[Value; 2]> {
        match pair {
            [FloatExpression::Emulated(Emulated::CbmOrder, inner), FloatExpression::Constant(0.0)] => {
                self.integers_if_whole(inner)
            }
            _ => self.integers_if_whole(pair),
        }
    }

    pub(super) fn truth(&mut self, comparison: Op, operands: [Value; 2]) -> Value {
        let holds = self.node(comparison, Class::Bool, &operands);
        self.node(Op::Mask, Class::Int, &[holds])
    }

    pub(super) fn check_within(&mut self, value: Value, minimum: i64, maximum: i64) -> Value {
        let in_range = self.node(Op::Within(minimum, maximum), Class::Bool, &[value]);
        self.check(in_range);
        value
    }

    fn fit(&mut self, value: Value, int_type: IntType) -> Value {
        if int_type == IntType::I64 { value } else { self.check_within(value, int_type.minimum(), int_type.maximum()) }
    }

    fn int_binary(&mut self, left: Value, operator: IntOperator, int_type: IntType, right: Value) -> Value {
        let operation = match operator {
            IntOperator::Minimum => return self.binary(left, IntOp::Minimum, right),
            IntOperator::Maximum => return self.binary(left, IntOp::Maximum, right),
            IntOperator::And => return self.binary(left, IntOp::And, right),
            IntOperator::Or => return self.binary(left, IntOp::Or, right),
            IntOperator::Xor => return self.binary(left, IntOp::Xor, right),
            IntOperator::Add => IntOp::Add,
            IntOperator::Subtract => IntOp::Subtract,
            IntOperator::Multiply => IntOp::Multiply,
            IntOperator::Divide => IntOp::Divide(Operands::Any),
            IntOperator::Remainder => IntOp::Remainder(Operands::Any),
        };
        if let IntOperator::Divide | IntOperator::Remainder = operator {
            let is_divisor = self.compare_with(right, Relation::NotEqual, 0);
            self.check(is_divisor);
            if int_type == IntType::I64 {
                let (usual_left, usual_right) = (
                    self.compare_with(left, Relation::NotEqual, i64::MIN),
                    self.compare_with(right, Relation::NotEqual, -1),
                );
                let quotient_fits = self.binary(usual_left, IntOp::Or, usual_right);
                self.check(quotient_fits);
            }
        }
        let result = self.binary(left, operation, right);
        self.fit(result, int_type)
    }

    fn bound(&mut self, array: ArrayName, upper: bool, dimension: &IntExpression) -> Value {
        let known = self.steady_array(array).zip(dimension.constant());
        let bound = known.and_then(|((bounds, _), dimension)| bounds.get(dimension.wrapping_sub(1) as usize).copied());
        if let Some(bound) = bound {
            return self.unit.int(if upper { bound.upper() } else { bound.lower });
        }
        let dimension = self.int(dimension);
        self.check_within(dimension, 1, Array::LEADING_BOUNDS as i64);
        let (dimension, index) = (self.with_constant(dimension, IntOp::Subtract, 1), self.array_index(array));
        let header = self.array_header(index);
        let rank = self.header_field(header, Scalar::Count, Array::RANK);
        let exists = self.node(Op::Below, Class::Bool, &[dimension, rank]);
        self.check(exists);

        let base = self.indexed(header, dimension, size_of::<Bound>());
        let bound = Address { base, offset: Array::LEADING as i32, region: Region::ArrayHeaders, is_safe: false };
        let lower = self.load(base, bound.access(Scalar::I64, offset_of!(Bound, lower)));
        if !upper {
            return lower;
        }
        let count = self.load(base, bound.access(Scalar::Count, offset_of!(Bound, count)));
        let end = self.binary(lower, IntOp::Add, count);
        self.with_constant(end, IntOp::Subtract, 1)
    }

    /// A double, with the outermost operation done in floats.
    pub(super) fn real(&mut self, expression: &FloatExpression) -> Value {
        coverage::note(expression);
        match expression {
            FloatExpression::Constant(value) => self.unit.float(Class::F64, *value),
            FloatExpression::Load(float_type, place) => {
                let value = self.load_number(Scalar::of(Type::Float(*float_type)), place);
                self.convert(value, Class::F64)
            }
            FloatExpression::Binary(operator, pair) => {
                let (left, right) = (self.float(&pair[0]), self.float(&pair[1]));
                if let FloatOperator::Divide | FloatOperator::Remainder = operator {
                    self.check_against_zero(right, Relation::NotEqual);
                }
                self.node(Op::Float(*operator), Class::F64, &[left, right])
            }
            FloatExpression::Unary(function, operand) => {
                let value = self.float(operand);
                if *function == FloatFunction::SquareRoot {
                    self.check_against_zero(value, Relation::GreaterOrEqual);
                }
                self.node(Op::FloatUnary(*function), Class::F64, &[value])
            }
            FloatExpression::FromInt(operand) => {
                let value = self.int(operand);
                self.node(Op::IntToFloat { is_exact: false }, Class::F64, &[value])
            }
            FloatExpression::Fit(float_type, operand) => {
                let value = self.float(operand);
                let rounded = self.convert(value, Scalar::of(Type::Float(*float_type)).class());
                let is_finite = self.node(Op::IsFinite, Class::Bool, &[rounded]);
                self.check(is_finite);
                self.convert(rounded, Class::F64)
            }
            FloatExpression::Pure(call) if let Body::Real(..) = call.builtin.body => {
                let (operands, _) = self.builtin_arguments(call);
                let value = self.node(Op::Real(call.builtin), Class::F64, &operands);
                self.check_is_number(value)
            }
            FloatExpression::Emulated(operation, pair) => {
                let operands = [self.float(&pair[0]), self.float(&pair[1])];
                let value = self.node(Op::Emulated(*operation), Class::F64, &operands);
                let is_usual = self.node(Op::IsUsual(*operation), Class::Bool, &[operands[0], operands[1], value]);
                self.check(is_usual);
                value
            }
            FloatExpression::Pure(call) => {
                let call = self.pure(call);
                self.node(Op::Output(0), Class::F64, &[call])
            }
        }
    }

    fn check_is_number(&mut self, value: Value) -> Value {
        let is_number = self.node(Op::FloatCompare(Relation::Equal), Class::Bool, &[value, value]);
        self.check(is_number);
        value
    }

    fn check_against_zero(&mut self, value: Value, relation: Relation) {
        let zero = self.unit.zero(Class::F64);
        let holds = self.node(Op::FloatCompare(relation), Class::Bool, &[value, zero]);
        self.check(holds);
    }

    pub(super) fn convert(&mut self, value: Value, class: Class) -> Value {
        match self.unit.values[value].class {
            from if from == class => value,
            Class::Int => self.node(Op::IntToFloat { is_exact: class == Class::F64 }, class, &[value]),
            _ => self.node(Op::Convert, class, &[value]),
        }
    }

    /// The operands, and a bit for each argument that is given.
    pub(super) fn builtin_arguments(&mut self, call: &BuiltinCall) -> (Vec<Value>, u8) {
        let (mut operands, mut given) = (Vec::new(), 0);
        for (index, argument) in call.arguments.iter().enumerate() {
            match argument {
                Some(Expression::Int(int)) => operands.push(self.int(int)),
                Some(Expression::Float(float)) => operands.push(self.float(float)),
                Some(Expression::Text(text)) => operands.extend(self.text(text)),
                None => continue,
            }
            given |= 1 << index;
        }
        (operands, given)
    }

    pub(super) fn pure(&mut self, call: &BuiltinCall) -> Value {
        let (operands, given) = self.builtin_arguments(call);
        let succeeded = self.node(Op::Builtin(call.builtin, given), Class::Bool, &operands);
        self.check(succeeded);
        succeeded
    }
}
