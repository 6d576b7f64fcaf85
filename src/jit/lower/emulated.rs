//! The arithmetic of the old float formats, in line.
//!
//! Each operation is the IEEE one, with its operands or its result cut where the original cuts them. That is exact in
//! all but a few cases: near the ends of the range, and where the original has a bug. [`usual`](super::usual) tells
//! those apart, and they are left to the interpreter.
//!
//! Cutting is integer arithmetic on the bits of a float. To do that without leaving the float registers, a value is
//! kept in both lanes of a vector.

use cranelift_codegen::ir::Endianness;
use cranelift_codegen::ir::condcodes::IntCC;
use jiffy_runtime::number::Emulated;
use rustc_hash::FxHashSet;
use types::{F64, F64X2, I64X2};

use super::*;
use crate::program::FloatFunction;

const SIGN: i64 = i64::MIN;
const EXPONENT: i64 = 0x7FF << 52;
pub(super) const BIAS: i64 = 1023;

/// The bits of a stored mantissa, and of a working one.
pub(super) const CBM: [i64; 2] = [32, 40];
pub(super) const MBF: [i64; 2] = [24, 32];

/// The bits of a double that lie below its first `bits` significant ones.
pub(super) const fn below(bits: i64) -> i64 {
    (1 << (53 - bits)) - 1
}

/// A double in both lanes of a vector.
#[derive(Clone, Copy)]
pub(super) struct Lanes(ir::Value);

#[derive(Default)]
pub(super) struct Emulation {
    /// The vector that each result was taken from.
    origins: FxHashMap<ir::Value, Lanes>,
    /// The values that the current block rounds.
    pub to_be_rounded: FxHashSet<Value>,
    /// For some of those, a float that is quicker to get and rounds to the same.
    pub stand_ins: FxHashMap<Value, Lanes>,
}

impl Emulation {
    pub fn begin_block(&mut self, unit: &Unit, block: Block) {
        let rounded = unit.blocks[block].body.iter().filter_map(|&value| match &unit.values[value] {
            Node { op: Op::Emulated(Emulated::CbmRound), operands, .. } => Some(operands[0]),
            Node { op: Op::Emulated(Emulated::CbmDivide | Emulated::CbmOrder), operands, .. } => Some(operands[1]),
            _ => None,
        });
        self.to_be_rounded = rounded.collect();
        self.stand_ins.clear();
    }
}

/// What is known of the rounding byte of a Commodore's working value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RoundingByte {
    Zero,
    LikelyZero,
    Any,
}

impl Lowering<'_> {
    pub(super) fn lanes(&mut self, value: Value) -> Lanes {
        let float = self.value(value);
        self.emulation.origins.get(&float).copied().unwrap_or_else(|| Lanes(self.builder.ins().splat(F64X2, float)))
    }

    pub(super) fn float(&mut self, lanes: Lanes) -> ir::Value {
        let float = self.builder.ins().extractlane(lanes.0, 0);
        self.emulation.origins.insert(float, lanes);
        float
    }

    pub(super) fn bits(&mut self, lanes: Lanes) -> ir::Value {
        let float = self.float(lanes);
        self.builder.ins().bitcast(I64, MemFlagsData::new(), float)
    }

    pub(super) fn cast(&mut self, vector_type: ir::Type, vector: ir::Value) -> ir::Value {
        self.builder.ins().bitcast(vector_type, MemFlagsData::new().with_endianness(Endianness::Little), vector)
    }

    fn lane_constant(&mut self, bits: i64) -> ir::Value {
        let bits = self.constant(I64, bits);
        self.builder.ins().splat(I64X2, bits)
    }

    fn masked(&mut self, lanes: Lanes, mask: i64) -> ir::Value {
        let (integers, mask) = (self.cast(I64X2, lanes.0), self.lane_constant(mask));
        self.builder.ins().band(integers, mask)
    }

    fn floats(&mut self, integers: ir::Value) -> Lanes {
        Lanes(self.cast(F64X2, integers))
    }

    /// Adds to the bits, and keeps so many significant ones.
    fn carried(&mut self, lanes: Lanes, carry: ir::Value, bits: i64) -> Lanes {
        let integers = self.cast(I64X2, lanes.0);
        let sum = self.builder.ins().iadd(integers, carry);
        let sum = self.floats(sum);
        self.truncated(sum, bits)
    }

    fn truncated(&mut self, lanes: Lanes, bits: i64) -> Lanes {
        let kept = self.masked(lanes, !below(bits));
        self.floats(kept)
    }

    /// To so many significant bits, halves away from zero.
    fn rounded(&mut self, lanes: Lanes, bits: i64) -> Lanes {
        let half = self.lane_constant(below(bits + 1) + 1);
        self.carried(lanes, half, bits)
    }

    /// The IEEE result of an operation of either format. A Commodore's divisor has been rounded.
    pub(super) fn ieee(&mut self, operation: Emulated, [Lanes(left), Lanes(right)]: [Lanes; 2]) -> Lanes {
        let instructions = self.builder.ins();
        Lanes(match operation {
            Emulated::CbmAdd | Emulated::MbfAdd => instructions.fadd(left, right),
            Emulated::CbmSubtract | Emulated::CbmOrder | Emulated::MbfSubtract => instructions.fsub(left, right),
            Emulated::CbmMultiply | Emulated::MbfMultiply => instructions.fmul(left, right),
            Emulated::CbmDivide | Emulated::MbfDivide => instructions.fdiv(left, right),
            Emulated::CbmFloor => instructions.floor(left),
            Emulated::CbmRound | Emulated::MbfNearest => left,
        })
    }

    pub(super) fn operands(&mut self, operation: Emulated, nodes: &[Value]) -> [Lanes; 2] {
        let rounds = matches!(operation, Emulated::CbmDivide | Emulated::CbmOrder);
        [self.lanes(nodes[0]), if rounds { self.stored(nodes[1]) } else { self.lanes(nodes[1]) }]
    }

    /// A product before it is cut, or any other value as it is.
    pub(super) fn uncut(&mut self, value: Value) -> Lanes {
        match &self.unit.values[value] {
            Node { op: Op::Emulated(operation @ Emulated::CbmMultiply), operands, .. } => {
                let operands = self.operands(*operation, operands);
                self.ieee(*operation, operands)
            }
            _ => self.lanes(value),
        }
    }

    /// A Commodore's working value, rounded. That looks at no bit that a product loses.
    fn stored(&mut self, value: Value) -> Lanes {
        let lanes = self.emulation.stand_ins.get(&value).copied().unwrap_or_else(|| self.uncut(value));
        if self.rounding_byte(value) == RoundingByte::Zero { lanes } else { self.rounded(lanes, CBM[0]) }
    }

    pub(super) fn is_power_of_two(&self, value: Value) -> bool {
        self.unit.constant(value).is_some_and(|bits| bits & below(1) == 0)
    }

    pub(super) fn rounding_byte(&self, value: Value) -> RoundingByte {
        let Node { op, ref operands, .. } = self.unit.values[value];
        match op {
            Op::Constant(bits) if bits & below(CBM[0]) == 0 => RoundingByte::Zero,
            Op::Load(Access { region: Region::Elements { .. }, .. })
            | Op::IntToFloat { .. }
            | Op::Emulated(Emulated::CbmRound) => RoundingByte::Zero,
            Op::Emulated(Emulated::CbmMultiply) if self.is_power_of_two(operands[1]) => RoundingByte::Zero,
            Op::Emulated(Emulated::CbmMultiply) if self.is_power_of_two(operands[0]) => self.rounding_byte(operands[1]),
            Op::FloatUnary(FloatFunction::Negate | FloatFunction::Absolute) => self.rounding_byte(operands[0]),
            Op::Load(_) | Op::Parameter(_) => RoundingByte::LikelyZero,
            _ => RoundingByte::Any,
        }
    }

    /// Cuts a product or a quotient to `bits`, or to one fewer if the original had to normalise it. Whether it did
    /// shows in the parity of the three exponents.
    fn cut(&mut self, operands: [Lanes; 2], result: Lanes, bits: i64, full_parity: i64) -> Lanes {
        let [left, right, exact] = [operands[0], operands[1], result].map(|lanes| self.cast(I64X2, lanes.0));
        let parity = self.builder.ins().bxor(left, right);
        let parity = self.builder.ins().bxor(parity, exact);
        let parity = self.builder.ins().ushr_imm_u(parity, bits - 1);
        let last = self.lane_constant(below(bits) + 1);
        let dropped = if full_parity == 0 {
            self.builder.ins().band(parity, last)
        } else {
            self.builder.ins().band_not(last, parity)
        };
        let kept = self.masked(result, !below(bits));
        let kept = self.builder.ins().band_not(kept, dropped);
        self.floats(kept)
    }

    /// Cuts both operands to `bits` of the larger, and adds or subtracts them. Gives the result in units of the last
    /// bit, and the unit.
    pub(super) fn aligned_sum(&mut self, operation: Emulated, operands: [Lanes; 2], bits: i64) -> [Lanes; 2] {
        // An exponent fills the upper half of its lane, so a 32-bit maximum will do.
        let exponents = operands.map(|lanes| self.masked(lanes, EXPONENT));
        let [left, right] = exponents.map(|exponent| self.cast(types::I32X4, exponent));
        let larger = self.builder.ins().smax(left, right);
        let larger = self.cast(I64X2, larger);
        let [to_inverse, to_unit] =
            [2 * BIAS + bits - 1, bits - 1].map(|exponent| self.lane_constant(exponent.wrapping_shl(52)));
        let [inverse, unit] = [self.builder.ins().isub(to_inverse, larger), self.builder.ins().isub(larger, to_unit)]
            .map(|integers| self.floats(integers));
        let terms = operands.map(|operand| {
            let scaled = self.builder.ins().fmul(operand.0, inverse.0);
            Lanes(self.builder.ins().trunc(scaled))
        });
        [self.ieee(operation, terms), unit]
    }

    pub(super) fn commodore_sum(&mut self, operation: Emulated, nodes: &[Value]) -> Lanes {
        let operands = self.operands(operation, nodes);
        let [sum, unit] = self.aligned_sum(operation, operands, CBM[1]);
        let kept = if self.rounding_byte(nodes[1]) == RoundingByte::Zero {
            self.truncated(sum, CBM[1])
        } else {
            // Equal exponents and signs leave the carry flag set.
            let term =
                if operation == Emulated::CbmAdd { operands[1].0 } else { self.builder.ins().fneg(operands[1].0) };
            let [first, second] = [operands[0], Lanes(term)].map(|lanes| self.masked(lanes, SIGN | EXPONENT));
            let (are_equal, half) =
                (self.builder.ins().icmp(IntCC::Equal, first, second), self.lane_constant(below(CBM[1] + 1) + 1));
            let carry = self.builder.ins().band(are_equal, half);
            self.carried(sum, carry, CBM[1])
        };
        Lanes(self.builder.ins().fmul(kept.0, unit.0))
    }

    /// `quick` if all the tests pass, and otherwise what `careful` computes out of line.
    pub(super) fn unless_doubtful(
        &mut self,
        tests: &[ir::Value],
        quick: Lanes,
        careful: impl FnOnce(&mut Self) -> Lanes,
    ) -> Lanes {
        let [doubtful, done] = [(); 2].map(|()| self.builder.create_block());
        for &is_sure in tests {
            let next = self.builder.create_block();
            self.builder.ins().brif(is_sure, next, &[], doubtful, &[]);
            self.builder.switch_to_block(next);
        }
        self.builder.ins().jump(done, &[quick.0.into()]);

        self.builder.switch_to_block(doubtful);
        self.builder.set_cold_block(doubtful);
        let result = careful(self);
        self.builder.ins().jump(done, &[result.0.into()]);
        self.builder.switch_to_block(done);
        Lanes(self.builder.append_block_param(done, F64X2))
    }

    /// Whether the bits after the first `kept` lie outside a window around a half. The window begins `before` units
    /// below it, and is 2 to the `width` units wide, where a unit is 1/256 of the last bit that is kept.
    pub(super) fn is_clear_of_half(&mut self, bits: ir::Value, kept: i64, before: i64, width: i64) -> ir::Value {
        let unit = below(kept + 8) + 1;
        let shifted = self.builder.ins().iadd_imm_s(bits, (128 + before) * unit);
        self.has_any(shifted, below(kept) & !below(kept + 8 - width))
    }

    pub(super) fn emulated(&mut self, operation: Emulated, nodes: &[Value]) -> ir::Value {
        let operands = self.operands(operation, nodes);
        let exact = self.ieee(operation, operands);
        let result = match operation {
            Emulated::CbmAdd | Emulated::CbmSubtract => self.commodore_sum(operation, nodes),
            Emulated::CbmMultiply if self.is_power_of_two(nodes[1]) => exact,
            Emulated::CbmMultiply
                if self.is_power_of_two(nodes[0]) && self.rounding_byte(nodes[1]) == RoundingByte::Zero =>
            {
                exact
            }
            Emulated::CbmMultiply => self.cut(operands, exact, CBM[1], 0),
            Emulated::CbmDivide => self.cut(operands, exact, CBM[0] + 2, 1),
            Emulated::CbmRound => self.stored(nodes[0]),
            Emulated::CbmOrder | Emulated::CbmFloor => exact,
            Emulated::MbfAdd | Emulated::MbfSubtract => {
                // Cutting the smaller term matters only just below a half.
                let bits = self.bits(exact);
                let is_clear = self.is_clear_of_half(bits, MBF[0], 2, 1);
                let sum = self.unless_doubtful(&[is_clear], exact, |this| {
                    let [sum, unit] = this.aligned_sum(operation, operands, MBF[1]);
                    Lanes(this.builder.ins().fmul(sum.0, unit.0))
                });
                self.rounded(sum, MBF[0])
            }
            Emulated::MbfMultiply if nodes.iter().any(|&node| self.is_power_of_two(node)) => exact,
            Emulated::MbfMultiply | Emulated::MbfDivide => self.rounded(exact, MBF[0]),
            Emulated::MbfNearest => {
                let arguments = [self.constant(I64, operation as i64), self.value(nodes[0]), self.value(nodes[1])];
                let helper = crate::jit::helpers::emulate as *const ();
                return self.call_address(helper, &arguments, Some(F64)).expect("it has a result");
            }
        };
        self.float(result)
    }
}
