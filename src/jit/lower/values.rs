//! The operations that compute, load and store.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};

use super::*;
use crate::jit::Source;
use crate::program::{FloatFunction, FloatOperator, Relation};

/// Adding this double to another leaves the nearest integer in the low bits.
const ROUNDING_TERM: i64 = (1.5 * (1u64 << 52) as f64).to_bits() as i64;

pub fn load(builder: &mut FunctionBuilder, scalar: Scalar, base: ir::Value, offset: i32) -> ir::Value {
    match scalar {
        Scalar::U8 => builder.ins().uload8(I64, flags(), base, offset),
        Scalar::I16 => builder.ins().sload16(I64, flags(), base, offset),
        Scalar::I32 => builder.ins().sload32(flags(), base, offset),
        _ => builder.ins().load(register_type(scalar.class()), flags(), base, offset),
    }
}

pub fn store(builder: &mut FunctionBuilder, scalar: Scalar, base: ir::Value, offset: i32, value: ir::Value) {
    match scalar {
        Scalar::U8 => builder.ins().istore8(flags(), value, base, offset),
        Scalar::I16 => builder.ins().istore16(flags(), value, base, offset),
        Scalar::I32 => builder.ins().istore32(flags(), value, base, offset),
        _ => builder.ins().store(flags(), value, base, offset),
    };
}

fn conditions(relation: Relation) -> (IntCC, FloatCC) {
    match relation {
        Relation::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Relation::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Relation::Equal => (IntCC::Equal, FloatCC::Equal),
        Relation::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Relation::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Relation::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    }
}

impl Lowering<'_> {
    pub(super) fn constant(&mut self, register: ir::Type, bits: i64) -> ir::Value {
        match register {
            types::F32 => self.builder.ins().f32const(f64::from_bits(bits as u64) as f32),
            types::F64 => self.builder.ins().f64const(f64::from_bits(bits as u64)),
            _ => self.builder.ins().iconst(register, bits),
        }
    }

    /// A value that floats is made anew at each use, and Cranelift decides where it is best kept.
    pub(super) fn value(&mut self, value: Value) -> ir::Value {
        let node = &self.unit.values[value];
        match node.op {
            Op::Constant(bits) => self.constant(register_type(node.class), bits),
            Op::Known(known) => match self.addresses.of(known) {
                Source::Data(address)
                    if self.has_loop
                        && let Some((cell, distance)) = self.addresses.anchor(address) =>
                {
                    let cell = self.constant(I64, cell as i64);
                    let anchor = self.builder.ins().load(I64, flags().with_readonly().with_can_move(), cell, 0);
                    self.builder.ins().iadd_imm_s(anchor, i64::from(distance))
                }
                Source::Constant(address) | Source::Data(address) => self.constant(I64, address as i64),
                Source::Shared(offset) => {
                    let shared = self.shared();
                    self.builder.ins().load(I64, flags().with_readonly().with_can_move(), shared, offset as i32)
                }
            },
            _ => self.values[value].expect("a definition comes before its uses"),
        }
    }

    pub(super) fn node(&mut self, value: Value) -> Option<ir::Value> {
        let node = &self.unit.values[value];
        match node.op {
            Op::Guard(exit) => {
                self.guard(node.operands[0], exit);
                return None;
            }
            Op::IsUsual(_) => return None,
            Op::Output(index) => return Some(self.outputs[&node.operands[0]][usize::from(index)]),
            _ => {}
        }

        let operands: Vec<_> = node.operands.iter().map(|&operand| self.value(operand)).collect();
        let starts_constant = node.operands.first().is_some_and(|&first| self.unit.constant(first).is_some());
        let (register, instructions) = (register_type(node.class), self.builder.ins());
        Some(match (node.op, &operands[..]) {
            (Op::Int(operation), &[left, right]) => self.arithmetic(operation, left, right),
            (Op::Compare(relation), &[left, right]) => instructions.icmp(conditions(relation).0, left, right),
            (Op::Below, &[left, right]) => instructions.icmp(IntCC::UnsignedLessThan, left, right),
            (Op::Within(minimum, maximum), &[tested]) => self.within(tested, minimum, maximum),
            (Op::Mask, &[truth]) => {
                let one = instructions.uextend(I64, truth);
                self.builder.ins().ineg(one)
            }
            (Op::Select, &[condition, first, second]) => instructions.select(condition, first, second),

            // A constant on the right is read from memory, and one on the left is made anew each time.
            (Op::Float(FloatOperator::Add), &[left, right]) if starts_constant => instructions.fadd(right, left),
            (Op::Float(FloatOperator::Multiply), &[left, right]) if starts_constant => instructions.fmul(right, left),
            (Op::Float(FloatOperator::Add), &[left, right]) => instructions.fadd(left, right),
            (Op::Float(FloatOperator::Subtract), &[left, right]) => instructions.fsub(left, right),
            (Op::Float(FloatOperator::Multiply), &[left, right]) => instructions.fmul(left, right),
            (Op::Float(FloatOperator::Divide), &[left, right]) => instructions.fdiv(left, right),
            (Op::Float(FloatOperator::Minimum), &[left, right]) => self.float_minimum(left, right),
            (Op::Float(FloatOperator::Maximum), &[left, right]) => {
                let [left, right] = [left, right].map(|operand| self.builder.ins().fneg(operand));
                let least = self.float_minimum(left, right);
                self.builder.ins().fneg(least)
            }
            (Op::FloatUnary(FloatFunction::Negate), &[operand]) => instructions.fneg(operand),
            (Op::FloatUnary(FloatFunction::Absolute), &[operand]) => instructions.fabs(operand),
            (Op::FloatUnary(FloatFunction::Floor), &[operand]) => instructions.floor(operand),
            (Op::FloatUnary(FloatFunction::Truncate), &[operand]) => instructions.trunc(operand),
            (Op::FloatUnary(FloatFunction::RoundAway), &[operand]) => {
                let half = self.constant(register, 0.5f64.to_bits() as i64);
                let half = self.builder.ins().fcopysign(half, operand);
                let shifted = self.builder.ins().fadd(operand, half);
                self.builder.ins().trunc(shifted)
            }
            (Op::FloatUnary(FloatFunction::SquareRoot), &[operand]) => instructions.sqrt(operand),
            (Op::FloatCompare(Relation::Equal), &[left, right]) if left == right => {
                instructions.fcmp(FloatCC::Ordered, left, right)
            }
            // Cranelift knows a minimum or a maximum only by this relation.
            (Op::FloatCompare(Relation::Greater), &[left, right]) => instructions.fcmp(FloatCC::LessThan, right, left),
            (Op::FloatCompare(relation), &[left, right]) => instructions.fcmp(conditions(relation).1, left, right),
            (Op::IsWhole { sign_matters }, &[operand]) => self.is_whole(operand, sign_matters),
            (Op::AsWhole, &[operand]) => {
                let sum = self.with_integer_in_low_bits(operand);
                let bits = self.builder.ins().bitcast(I64, MemFlagsData::new(), sum);
                let low = self.builder.ins().ireduce(I32, bits);
                self.builder.ins().sextend(I64, low)
            }
            (Op::Emulated(operation), _) => self.emulated(operation, &node.operands),
            (Op::IsFinite, &[operand]) => {
                // The integer units have more time to spare than the float ones.
                let is_single = self.unit.values[node.operands[0]].class == Class::F32;
                let (integer, infinity) = if is_single { (I32, 0xFF << 24) } else { (I64, 0x7FF << 53) };
                let bits = instructions.bitcast(integer, MemFlagsData::new(), operand);
                let (unsigned, infinity) = (self.builder.ins().iadd(bits, bits), self.constant(integer, infinity));
                self.builder.ins().icmp(IntCC::UnsignedLessThan, unsigned, infinity)
            }
            (Op::Pack, &[first, second]) => {
                let both = instructions.splat(register, first);
                if node.operands[0] == node.operands[1] { both } else { self.builder.ins().insertlane(both, second, 1) }
            }
            (Op::Lane(lane), &[pair]) => instructions.extractlane(pair, lane),
            (Op::Convert, &[pair]) if node.class == Class::F32Pair => instructions.fvdemote(pair),
            (Op::Convert, &[pair]) if node.class == Class::F64Pair => instructions.fvpromote_low(pair),
            (Op::Convert, &[operand]) if register == types::F32 => instructions.fdemote(register, operand),
            (Op::Convert, &[operand]) => instructions.fpromote(register, operand),
            (Op::Quiet, &[operand]) => {
                let one = instructions.f32const(1.0);
                let one = if node.class == Class::F32 { one } else { self.builder.ins().splat(register, one) };
                self.builder.ins().fmul(operand, one)
            }
            (Op::IntToFloat { .. }, &[operand]) => instructions.fcvt_from_sint(register, operand),
            (Op::Nearest, &[operand]) => instructions.nearest(operand),
            (Op::NearestInt, &[operand]) => {
                let sum = self.with_integer_in_low_bits(operand);
                let bits = self.builder.ins().bitcast(I64, MemFlagsData::new(), sum);
                self.builder.ins().iadd_imm_s(bits, -ROUNDING_TERM)
            }
            (Op::FloatToInt, &[operand]) => instructions.fcvt_to_sint_sat(I64, operand),

            (Op::Load(access), &[base]) => load(&mut self.builder, access.scalar, base, access.offset),
            (Op::Store(access), &[base, stored]) => {
                store(&mut self.builder, access.scalar, base, access.offset, stored);
                return None;
            }
            (Op::LoadFlag | Op::LoadLimit, &[address]) => {
                instructions.atomic_load(register, MemFlagsData::trusted(), address)
            }
            _ => return self.call(value, &operands),
        })
    }

    fn with_integer_in_low_bits(&mut self, double: ir::Value) -> ir::Value {
        let term = self.constant(types::F64, ROUNDING_TERM);
        self.builder.ins().fadd(double, term)
    }

    /// Only such a double comes back from 32 bits as it was.
    fn is_whole(&mut self, double: ir::Value, sign_matters: bool) -> ir::Value {
        let sum = self.with_integer_in_low_bits(double);
        let lanes = self.builder.ins().splat(types::F64X2, sum);
        let integers = self.cast(types::I32X4, lanes);
        let low = self.builder.ins().swiden_low(integers);
        let floats = self.builder.ins().fcvt_from_sint(types::F64X2, low);
        let whole = self.builder.ins().extractlane(floats, 0);
        if !sign_matters {
            return self.builder.ins().fcmp(FloatCC::Equal, whole, double);
        }
        let difference = self.builder.ins().bxor(whole, double);
        let bits = self.builder.ins().bitcast(I64, MemFlagsData::new(), difference);
        self.builder.ins().icmp_imm_s(IntCC::Equal, bits, 0)
    }

    /// NaN if either is, and of two zeros the negative one. The machine's own minimum gives its second operand then.
    fn float_minimum(&mut self, left: ir::Value, right: ir::Value) -> ir::Value {
        let [one, other] = [[left, right], [right, left]].map(|[first, second]| {
            let is_less = self.builder.ins().fcmp(FloatCC::LessThan, first, second);
            self.builder.ins().select(is_less, first, second)
        });
        self.builder.ins().bor(one, other)
    }

    fn within(&mut self, tested: ir::Value, minimum: i64, maximum: i64) -> ir::Value {
        // Measured from above, the distance needs no constant of 64 bits.
        if (minimum, maximum) == (i32::MIN.into(), i32::MAX.into()) {
            let distance = self.builder.ins().iadd_imm_s(tested, minimum);
            return self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, distance, 2 * minimum);
        }
        let distance = self.builder.ins().iadd_imm_s(tested, minimum.wrapping_neg());
        self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, distance, maximum.wrapping_sub(minimum))
    }

    fn arithmetic(&mut self, operation: IntOp, left: ir::Value, right: ir::Value) -> ir::Value {
        let instructions = self.builder.ins();
        match operation {
            IntOp::Add => instructions.iadd(left, right),
            IntOp::Subtract => instructions.isub(left, right),
            IntOp::Multiply => instructions.imul(left, right),
            IntOp::And => instructions.band(left, right),
            IntOp::Or => instructions.bor(left, right),
            IntOp::Xor => instructions.bxor(left, right),
            IntOp::ShiftRight => instructions.sshr(left, right),
            IntOp::Minimum => instructions.smin(left, right),
            IntOp::Maximum => instructions.smax(left, right),
            IntOp::Divide(Operands::Any) => instructions.sdiv(left, right),
            IntOp::Remainder(Operands::Any) => instructions.srem(left, right),
            IntOp::Divide(kind) | IntOp::Remainder(kind) => {
                let [left, right] = [left, right].map(|operand| self.builder.ins().ireduce(I32, operand));
                let narrow = match (operation, kind) {
                    (IntOp::Divide(_), Operands::Natural) => self.builder.ins().udiv(left, right),
                    (IntOp::Divide(_), _) => self.builder.ins().sdiv(left, right),
                    (_, Operands::Natural) => self.builder.ins().urem(left, right),
                    _ => self.builder.ins().srem(left, right),
                };
                self.builder.ins().sextend(I64, narrow)
            }
        }
    }
}
