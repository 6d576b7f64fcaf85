//! The arithmetic of the old float formats, in line.
//!
//! Each operation is the IEEE one, with its operands or its result cut where the original cuts them. That is exact in
//! all but a few cases: near the ends of the range, and where the original has a bug. [`Op::IsUsual`] tells those
//! apart, and they are left to the interpreter.

use cranelift_codegen::ir::Endianness;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use jiffy_runtime::number::Emulated;
use types::{F64, F64X2, I64X2};

use super::*;

const SIGN: i64 = i64::MIN;
const EXPONENT: i64 = 0x7FF << 52;
const BIAS: i64 = 1023;
/// No result with a smaller binary exponent than this comes near an overflow or an underflow.
const SAFE_EXPONENT: i64 = 124;

/// The bits of a stored mantissa, and of a working one.
const CBM: [i64; 2] = [32, 40];
const MBF: [i64; 2] = [24, 32];

/// The bits of a double that lie below its first `bits` significant ones.
const fn below(bits: i64) -> i64 {
    (1 << (53 - bits)) - 1
}

impl Lowering<'_> {
    /// The bits of a float, without their leaving its register.
    fn lanes(&mut self, float: ir::Value) -> ir::Value {
        let both = self.builder.ins().splat(F64X2, float);
        self.builder.ins().bitcast(I64X2, MemFlagsData::new().with_endianness(Endianness::Little), both)
    }

    fn lane_constant(&mut self, bits: i64) -> ir::Value {
        let bits = self.constant(I64, bits);
        self.builder.ins().splat(I64X2, bits)
    }

    fn first_lane(&mut self, lanes: ir::Value) -> ir::Value {
        let floats = self.builder.ins().bitcast(F64X2, MemFlagsData::new().with_endianness(Endianness::Little), lanes);
        self.builder.ins().extractlane(floats, 0)
    }

    fn masked(&mut self, lanes: ir::Value, mask: i64) -> ir::Value {
        let mask = self.lane_constant(mask);
        self.builder.ins().band(lanes, mask)
    }

    fn bits(&mut self, float: ir::Value) -> ir::Value {
        self.builder.ins().bitcast(I64, MemFlagsData::new(), float)
    }

    /// To so many significant bits, halves away from zero.
    fn rounded(&mut self, float: ir::Value, bits: i64) -> ir::Value {
        let (lanes, half) = (self.lanes(float), self.lane_constant(below(bits + 1) + 1));
        let sum = self.builder.ins().iadd(lanes, half);
        let kept = self.masked(sum, !below(bits));
        self.first_lane(kept)
    }

    /// Cuts a product or a quotient to `bits`, or to one fewer if the original had to normalise it. Whether it did
    /// shows in the parity of the three exponents.
    fn cut(&mut self, operands: [ir::Value; 3], bits: i64, full_parity: i64) -> ir::Value {
        let [left, right, result] = operands.map(|operand| self.lanes(operand));
        let parity = self.builder.ins().bxor(left, right);
        let parity = self.builder.ins().bxor(parity, result);
        let parity = self.builder.ins().ushr_imm_u(parity, bits - 1);
        let last = self.lane_constant(below(bits) + 1);
        let dropped = if full_parity == 0 {
            self.builder.ins().band(parity, last)
        } else {
            self.builder.ins().band_not(last, parity)
        };
        let kept = self.masked(result, !below(bits));
        let kept = self.builder.ins().band_not(kept, dropped);
        self.first_lane(kept)
    }

    /// Cuts both operands to `bits` of the larger, and adds them. Gives the sum in units of the last bit, and the unit.
    fn aligned_sum(&mut self, operands: [ir::Value; 2], bits: i64) -> [ir::Value; 2] {
        let [left, right] = operands.map(|operand| self.lanes(operand)).map(|lanes| self.masked(lanes, EXPONENT));
        // An exponent fills the upper half of its lane, so a 32-bit maximum will do.
        let little = MemFlagsData::new().with_endianness(Endianness::Little);
        let [left, right] = [left, right].map(|lanes| self.builder.ins().bitcast(types::I32X4, little, lanes));
        let larger = self.builder.ins().smax(left, right);
        let larger = self.builder.ins().bitcast(I64X2, little, larger);
        let [to_inverse, to_unit] =
            [2 * BIAS + bits - 1, bits - 1].map(|exponent| self.lane_constant(exponent.wrapping_shl(52)));
        let [inverse, unit] = [self.builder.ins().isub(to_inverse, larger), self.builder.ins().isub(larger, to_unit)]
            .map(|lanes| self.first_lane(lanes));
        let [left, right] = operands.map(|operand| {
            let scaled = self.builder.ins().fmul(operand, inverse);
            self.builder.ins().trunc(scaled)
        });
        [self.builder.ins().fadd(left, right), unit]
    }

    fn terms(&mut self, operation: Emulated, [left, right]: [ir::Value; 2]) -> [ir::Value; 2] {
        [
            left,
            if matches!(operation, Emulated::CbmSubtract | Emulated::MbfSubtract) {
                self.builder.ins().fneg(right)
            } else {
                right
            },
        ]
    }

    fn commodore_sum(&mut self, [left, right]: [ir::Value; 2], has_rounding_byte: bool) -> ir::Value {
        let [mut sum, unit] = self.aligned_sum([left, right], CBM[1]);
        if has_rounding_byte {
            // Equal exponents and signs leave the carry flag set.
            let [first, second] =
                [left, right].map(|operand| self.lanes(operand)).map(|lanes| self.masked(lanes, SIGN | EXPONENT));
            let (are_equal, whole_sum, half) = (
                self.builder.ins().icmp(IntCC::Equal, first, second),
                self.lanes(sum),
                self.lane_constant(below(CBM[1] + 1) + 1),
            );
            let carry = self.builder.ins().band(are_equal, half);
            let carried = self.builder.ins().iadd(whole_sum, carry);
            sum = self.first_lane(carried);
        }
        let sum = self.lanes(sum);
        let kept = self.masked(sum, !below(CBM[1]));
        let kept = self.first_lane(kept);
        self.builder.ins().fmul(kept, unit)
    }

    /// A sum that rounds as the original's does. Cutting the smaller term matters only just below a half.
    fn microsoft_sum(&mut self, [left, right]: [ir::Value; 2]) -> ir::Value {
        let ([near, done], exact) =
            ([(); 2].map(|()| self.builder.create_block()), self.builder.ins().fadd(left, right));
        let (bits, window) = (self.bits(exact), below(MBF[0]) & !below(MBF[1] - 1));
        let rest = self.builder.ins().band_imm_s(bits, window);
        let is_near = self.builder.ins().icmp_imm_s(IntCC::Equal, rest, window & below(MBF[0] + 1));
        self.builder.ins().brif(is_near, near, &[], done, &[exact.into()]);

        self.builder.switch_to_block(near);
        self.builder.set_cold_block(near);
        let [sum, unit] = self.aligned_sum([left, right], MBF[1]);
        let cut = self.builder.ins().fmul(sum, unit);
        self.builder.ins().jump(done, &[cut.into()]);
        self.builder.switch_to_block(done);
        self.builder.append_block_param(done, F64)
    }

    /// Whether a value is known to have no rounding byte.
    fn is_stored(&self, value: Value) -> bool {
        match self.unit.values[value].op {
            Op::Constant(bits) => bits & below(CBM[0]) == 0,
            Op::Load(Access { region: Region::Elements { .. }, .. })
            | Op::IntToFloat
            | Op::Emulated(Emulated::CbmRound) => true,
            _ => false,
        }
    }

    pub(super) fn emulated(&mut self, operation: Emulated, nodes: &[Value], operands: [ir::Value; 2]) -> ir::Value {
        let [left, right] = operands;
        match operation {
            Emulated::CbmAdd | Emulated::CbmSubtract => {
                let terms = self.terms(operation, operands);
                self.commodore_sum(terms, !self.is_stored(nodes[1]))
            }
            Emulated::CbmMultiply => {
                let product = self.builder.ins().fmul(left, right);
                self.cut([left, right, product], CBM[1], 0)
            }
            Emulated::CbmDivide => {
                let divisor = self.rounded(right, CBM[0]);
                let quotient = self.builder.ins().fdiv(left, divisor);
                self.cut([left, divisor, quotient], CBM[0] + 2, 1)
            }
            Emulated::CbmRound => {
                // Rounding looks at no bit that a product loses.
                let inner = match &self.unit.values[nodes[0]] {
                    Node { op: Op::Emulated(Emulated::CbmMultiply), operands, .. } => {
                        let [left, right] = [0, 1].map(|side| self.value(operands[side]));
                        self.builder.ins().fmul(left, right)
                    }
                    _ => left,
                };
                self.rounded(inner, CBM[0])
            }
            Emulated::CbmOrder => {
                let right = self.rounded(right, CBM[0]);
                self.builder.ins().fsub(left, right)
            }
            Emulated::CbmFloor => self.builder.ins().floor(left),
            Emulated::MbfAdd | Emulated::MbfSubtract => {
                let terms = self.terms(operation, operands);
                let sum = self.microsoft_sum(terms);
                self.rounded(sum, MBF[0])
            }
            Emulated::MbfMultiply | Emulated::MbfDivide | Emulated::MbfRound => {
                let exact = match operation {
                    Emulated::MbfMultiply => self.builder.ins().fmul(left, right),
                    Emulated::MbfDivide => self.builder.ins().fdiv(left, right),
                    _ => left,
                };
                self.rounded(exact, MBF[0])
            }
            Emulated::MbfNearest => {
                let operation = self.constant(I64, operation as i64);
                self.call_address(crate::jit::helpers::emulate as *const (), &[operation, left, right], Some(F64))
                    .expect("it has a result")
            }
        }
    }

    /// Goes on if `likely` holds, or else if what `otherwise` computes does; and if neither, to `unusual`.
    fn require_either(
        &mut self,
        likely: ir::Value,
        unusual: &Destination,
        otherwise: impl FnOnce(&mut Self) -> ir::Value,
    ) {
        let [doubtful, next] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(likely, next, &[], doubtful, &[]);
        self.builder.switch_to_block(doubtful);
        self.builder.set_cold_block(doubtful);
        let holds = otherwise(self);
        self.builder.ins().brif(holds, next, &[], unusual.0, &unusual.1);
        self.builder.switch_to_block(next);
    }

    fn has_any(&mut self, bits: ir::Value, mask: i64) -> ir::Value {
        let some = self.builder.ins().band_imm_s(bits, mask);
        self.builder.ins().icmp_imm_s(IntCC::NotEqual, some, 0)
    }

    fn is_zero(&mut self, float: ir::Value) -> ir::Value {
        let zero = self.constant(F64, 0);
        self.builder.ins().fcmp(FloatCC::Equal, float, zero)
    }

    /// Requires a result to be zero, or to have a binary exponent in the range.
    fn require_exponent(&mut self, result: ir::Value, [lowest, highest]: [i64; 2], unusual: &Destination) {
        let bits = self.bits(result);
        let doubled = self.builder.ins().iadd(bits, bits);
        let exponent = self.builder.ins().ushr_imm_u(doubled, 53);
        let distance = self.builder.ins().iadd_imm_s(exponent, -(BIAS + lowest));
        let is_safe = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, distance, highest - lowest);
        self.require_either(is_safe, unusual, |this| this.is_zero(result));
    }

    /// Requires that the IEEE rounding of a result has not carried into the bits that are kept. It has not if `left`
    /// times `right` is `exact`.
    fn require_no_carry(
        &mut self,
        result: ir::Value,
        bits: i64,
        [left, right, exact]: [ir::Value; 3],
        unusual: &Destination,
    ) {
        let result = self.bits(result);
        let has_low_bits = self.has_any(result, below(bits));
        self.require_either(has_low_bits, unusual, |this| {
            let negated = this.builder.ins().fneg(exact);
            let error = this.builder.ins().fma(left, right, negated);
            this.is_zero(error)
        });
    }

    /// Goes on if [`Self::emulated`] is right for these operands, and otherwise to `unusual`.
    pub(super) fn require_usual(&mut self, operation: Emulated, nodes: &[Value], unusual: &Destination) {
        const SAFE: [i64; 2] = [-SAFE_EXPONENT, SAFE_EXPONENT];
        let [left, right, result] = [0, 1, 2].map(|index| self.value(nodes[index]));
        match operation {
            Emulated::CbmAdd | Emulated::CbmSubtract => {
                self.require_exponent(result, SAFE, unusual);
                // A sum that is all rounding byte counts as zero.
                let terms = self.terms(operation, [left, right]);
                let [sum, _] = self.aligned_sum(terms, CBM[1]);
                let (size, byte) = (self.builder.ins().fabs(sum), self.constant(F64, 256f64.to_bits() as i64));
                let is_large = self.builder.ins().fcmp(FloatCC::GreaterThanOrEqual, size, byte);
                self.require_either(is_large, unusual, |this| this.is_zero(sum));
            }
            Emulated::CbmMultiply => {
                let product = self.builder.ins().fmul(left, right);
                self.require_exponent(product, SAFE, unusual);
                // Few enough bits make an exact product.
                if !nodes[..2]
                    .iter()
                    .any(|&node| self.unit.constant(node).is_some_and(|bits| bits & below(53 - CBM[1]) == 0))
                {
                    self.require_no_carry(product, CBM[1], [left, right, product], unusual);
                }
                // The multiply bug needs two zero bytes in a row, above a byte that is not. The middle one is in both cases.
                let multiplier = self.bits(right);
                let [lowest, second, middle, fourth] = [0, 1, 2, 3].map(|byte| 0xFF << (53 - CBM[1] + 8 * byte));
                let has_middle = self.has_any(multiplier, middle);
                self.require_either(has_middle, unusual, |this| {
                    let [has_low, has_second, has_middle, has_fourth] =
                        [lowest | second, second, middle, fourth].map(|mask| this.has_any(multiplier, mask));
                    let is_apart = this.builder.ins().band(has_second, has_fourth);
                    let is_harmless = this.builder.ins().bxor_imm_s(has_low, 1);
                    [is_apart, has_middle]
                        .into_iter()
                        .fold(is_harmless, |either, other| this.builder.ins().bor(either, other))
                });
            }
            Emulated::CbmDivide => {
                let divisor = self.rounded(right, CBM[0]);
                let quotient = self.builder.ins().fdiv(left, divisor);
                self.require_exponent(quotient, SAFE, unusual);
                self.require_exponent(divisor, SAFE, unusual);
                self.require_no_carry(quotient, CBM[0] + 2, [quotient, divisor, left], unusual);
            }
            Emulated::CbmOrder => {
                // The original's rounding carries no further than the last byte.
                let rounded = self.rounded(right, CBM[0]);
                let [first, exact, second] = [left, right, rounded].map(|operand| self.bits(operand));
                let has_last_byte = self.has_any(second, below(CBM[0] - 8));
                self.require_either(has_last_byte, unusual, |this| {
                    let [from_exact, from_rounded] = [exact, second]
                        .map(|other| this.builder.ins().bxor(first, other))
                        .map(|bits| this.has_any(bits, !below(CBM[0] - 8)));
                    let (is_far, is_stored) = (
                        this.builder.ins().band(from_exact, from_rounded),
                        this.builder.ins().icmp(IntCC::Equal, exact, second),
                    );
                    this.builder.ins().bor(is_far, is_stored)
                });
            }
            Emulated::CbmRound if matches!(self.unit.values[nodes[0]].op, Op::Emulated(_)) => {}
            Emulated::CbmFloor => self.require_exponent(result, [0, 30], unusual),
            Emulated::MbfAdd | Emulated::MbfSubtract => {
                self.require_exponent(result, SAFE, unusual);
                // The original ignores a term so small that it could only take a power of two one step down.
                let bits = self.bits(result);
                let next = self.builder.ins().iadd_imm_s(bits, below(MBF[0]) + 1);
                let fraction = self.builder.ins().ishl_imm_u(next, 12);
                self.require_either(fraction, unusual, |this| {
                    let terms = this.terms(operation, [left, right]);
                    let exact = this.builder.ins().fadd(terms[0], terms[1]);
                    this.builder.ins().fcmp(FloatCC::Equal, exact, result)
                });
            }
            _ => self.require_exponent(result, SAFE, unusual),
        }
    }
}
