//! The tests for whether [emulated](super::emulated) arithmetic is right for its operands.
//!
//! Each has a quick form that nearly always passes, and a precise one out of line.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use jiffy_runtime::number::Emulated;
use types::F64;

use super::emulated::{BIAS, CBM, Lanes, MBF, RoundingByte, below};
use super::*;

/// No result with a binary exponent in this range comes near an overflow or an underflow.
const SAFE: [i64; 2] = [-124, 124];

impl Lowering<'_> {
    /// Goes on if `likely` holds, or else if what `otherwise` computes does; and if neither, to `unusual`.
    fn require_either(
        &mut self,
        likely: ir::Value,
        unusual: &Destination,
        otherwise: impl FnOnce(&mut Self) -> ir::Value,
    ) {
        let [doubtful, next] = [(); 2].map(|()| self.builder.create_block());
        if self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block)) {
            self.builder.set_cold_block(next);
        }
        self.builder.ins().brif(likely, next, &[], doubtful, &[]);
        self.builder.switch_to_block(doubtful);
        self.builder.set_cold_block(doubtful);
        let holds = otherwise(self);
        self.builder.ins().brif(holds, next, &[], unusual.0, &unusual.1);
        self.builder.switch_to_block(next);
    }

    pub(super) fn has_any(&mut self, bits: ir::Value, mask: i64) -> ir::Value {
        let some = self.builder.ins().band_imm_s(bits, mask);
        self.builder.ins().icmp_imm_s(IntCC::NotEqual, some, 0)
    }

    fn has_none(&mut self, bits: ir::Value, mask: i64) -> ir::Value {
        let some = self.builder.ins().band_imm_s(bits, mask);
        self.builder.ins().icmp_imm_s(IntCC::Equal, some, 0)
    }

    fn is_zero(&mut self, float: ir::Value) -> ir::Value {
        let zero = self.constant(F64, 0);
        self.builder.ins().fcmp(FloatCC::Equal, float, zero)
    }

    /// The biased exponent, with the sign above it.
    fn head(&mut self, lanes: Lanes) -> ir::Value {
        let bits = self.bits(lanes);
        self.builder.ins().ushr_imm_u(bits, 52)
    }

    /// Whether the binary exponent lies in -64..64.
    fn is_moderate(&mut self, lanes: Lanes) -> ir::Value {
        let head = self.head(lanes);
        let distance = self.builder.ins().iadd_imm_s(head, 64 - BIAS);
        self.has_none(distance, 0x780)
    }

    /// Whether a float is zero, or has a binary exponent in the range.
    fn has_exponent(&mut self, lanes: Lanes, [lowest, highest]: [i64; 2]) -> ir::Value {
        let head = self.head(lanes);
        let exponent = self.builder.ins().band_imm_s(head, 0x7FF);
        let distance = self.builder.ins().iadd_imm_s(exponent, -(BIAS + lowest));
        let is_within = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, distance, highest - lowest);
        let is_zero = self.builder.ins().icmp_imm_s(IntCC::Equal, exponent, 0);
        self.builder.ins().bor(is_within, is_zero)
    }

    fn require_safe(&mut self, result: Lanes, unusual: &Destination) {
        let is_moderate = self.is_moderate(result);
        self.require_either(is_moderate, unusual, |this| this.has_exponent(result, SAFE));
    }

    /// Requires that the IEEE rounding of a result has not carried into the bits that are kept. It has not if `left`
    /// times `right` is `exact`.
    fn require_no_carry(&mut self, result: Lanes, bits: i64, relation: [Lanes; 3], unusual: &Destination) {
        let result = self.bits(result);
        let has_low_bits = self.has_any(result, below(bits));
        self.require_either(has_low_bits, unusual, |this| {
            let [left, right, exact] = relation.map(|lanes| this.float(lanes));
            let negated = this.builder.ins().fneg(exact);
            let error = this.builder.ins().fma(left, right, negated);
            this.is_zero(error)
        });
    }

    fn require_usual_sum(&mut self, operation: Emulated, nodes: &[Value], unusual: &Destination) -> Lanes {
        let (result, operands) = (self.commodore_sum(operation, nodes), self.operands(operation, nodes));
        self.require_safe(result, unusual);
        // A sum that is all rounding byte counts as zero.
        let [sum, _] = self.aligned_sum(operation, operands, CBM[1]);
        let head = self.head(sum);
        let exponent = self.builder.ins().band_imm_s(head, 0x7FF);
        let is_large = self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, exponent, BIAS + 8);
        self.require_either(is_large, unusual, |this| this.has_none(head, 0x7FF));
        result
    }

    /// A Commodore's sum that is about to be rounded is nearly always as good as the IEEE one, which is far quicker.
    ///
    /// Call a unit the last bit of the result's rounding byte. Unless the terms cancel, what the original cuts off them
    /// moves the result by less than 2 units up or 4 down; and of two stored terms, only up. Terms that do cancel
    /// lose nothing if both are stored.
    fn stand_in_for_sum(&mut self, operation: Emulated, nodes: &[Value], unusual: &Destination) -> Lanes {
        let (rounding_byte, terms) = (self.rounding_byte(nodes[1]), [self.lanes(nodes[0]), self.uncut(nodes[1])]);
        let sum = self.ieee(operation, terms);
        let (bits, head) = (self.bits(sum), self.head(sum));
        let mut tests = vec![self.is_moderate(sum)];
        // With these exponents, a sum of stored terms is exact in IEEE. Otherwise it must keep all but a bit of each.
        let (most_lost, range, before, width) =
            if rounding_byte == RoundingByte::Any { (1, 64, 3, 3) } else { (11, 32, 2, 1) };
        let top = self.builder.ins().iadd_imm_s(head, most_lost);
        let [left, right] = terms.map(|term| {
            let head = self.head(term);
            self.builder.ins().isub(top, head)
        });
        let either = self.builder.ins().bor(left, right);
        tests.extend([self.has_none(either, 0x800 - range), self.is_clear_of_half(bits, CBM[0], before, width)]);
        if rounding_byte == RoundingByte::LikelyZero {
            let term = self.bits(terms[1]);
            tests.push(self.has_none(term, below(CBM[0])));
        }
        self.unless_doubtful(&tests, sum, |this| this.require_usual_sum(operation, nodes, unusual))
    }

    fn require_usual_product(
        &mut self,
        nodes: &[Value],
        [left, right]: [Lanes; 2],
        product: Lanes,
        unusual: &Destination,
    ) {
        self.require_safe(product, unusual);
        // Few enough bits make an exact product.
        let is_short = |&node: &Value| self.unit.constant(node).is_some_and(|bits| bits & below(53 - CBM[1]) == 0);
        if !nodes[..2].iter().any(is_short) {
            self.require_no_carry(product, CBM[1], [left, right, product], unusual);
        }
        // The multiply bug needs two zero bytes in a row, above a byte that is not. The middle one is in both cases.
        let [lowest, second, middle, fourth] = [0, 1, 2, 3].map(|byte| 0xFF << (53 - CBM[1] + 8 * byte));
        if self.unit.constant(nodes[1]).is_some_and(|bits| bits & middle != 0 || bits & (lowest | second) == 0) {
            return;
        }
        let multiplier = self.bits(right);
        let has_middle = self.has_any(multiplier, middle);
        self.require_either(has_middle, unusual, |this| {
            let [has_second, has_fourth] = [second, fourth].map(|mask| this.has_any(multiplier, mask));
            let is_apart = this.builder.ins().band(has_second, has_fourth);
            let is_harmless = this.has_none(multiplier, lowest | second);
            this.builder.ins().bor(is_harmless, is_apart)
        });
    }

    /// Goes on if [`Self::emulated`] is right for these operands, and otherwise to `unusual`.
    pub(super) fn require_usual(&mut self, operation: Emulated, nodes: &[Value], unusual: &Destination) {
        let (operands, result) = (self.operands(operation, nodes), self.lanes(nodes[2]));
        let exact = self.ieee(operation, operands);
        match operation {
            Emulated::CbmAdd | Emulated::CbmSubtract if self.emulation.to_be_rounded.contains(&nodes[2]) => {
                let stand_in = self.stand_in_for_sum(operation, nodes, unusual);
                self.emulation.stand_ins.insert(nodes[2], stand_in);
            }
            Emulated::CbmAdd | Emulated::CbmSubtract => _ = self.require_usual_sum(operation, nodes, unusual),
            Emulated::CbmMultiply => self.require_usual_product(nodes, operands, exact, unusual),
            Emulated::CbmDivide => {
                self.require_safe(exact, unusual);
                if self
                    .unit
                    .constant(nodes[1])
                    .is_none_or(|bits| !(1e-30..1e30).contains(&f64::from_bits(bits as u64).abs()))
                {
                    self.require_safe(operands[1], unusual);
                }
                if !self.is_power_of_two(nodes[1]) {
                    self.require_no_carry(exact, CBM[0] + 2, [exact, operands[1], operands[0]], unusual);
                }
            }
            Emulated::CbmOrder if self.rounding_byte(nodes[1]) == RoundingByte::Zero => {}
            Emulated::CbmOrder => {
                // The original's rounding carries no further than the last byte.
                let [first, second] = operands.map(|operand| self.bits(operand));
                let has_last_byte = self.has_any(second, below(CBM[0] - 8));
                self.require_either(has_last_byte, unusual, |this| {
                    let unrounded = this.lanes(nodes[1]);
                    let exact = this.bits(unrounded);
                    let [from_exact, from_rounded] = [exact, second]
                        .map(|other| this.builder.ins().bxor(first, other))
                        .map(|bits| this.has_any(bits, !below(CBM[0] - 8)));
                    let is_far = this.builder.ins().band(from_exact, from_rounded);
                    let is_stored = this.builder.ins().icmp(IntCC::Equal, exact, second);
                    this.builder.ins().bor(is_far, is_stored)
                });
            }
            Emulated::CbmRound if matches!(self.unit.values[nodes[0]].op, Op::Emulated(_)) => {}
            Emulated::CbmFloor => {
                let is_small = self.has_exponent(result, [0, 30]);
                let next = self.builder.create_block();
                self.builder.ins().brif(is_small, next, &[], unusual.0, &unusual.1);
                self.builder.switch_to_block(next);
            }
            Emulated::MbfAdd | Emulated::MbfSubtract => {
                self.require_safe(exact, unusual);
                // The original ignores a term so small that it could only take a power of two one step down.
                let bits = self.bits(exact);
                let beyond = self.builder.ins().iadd_imm_s(bits, 2 * (below(MBF[0]) + 1));
                let is_far = self.has_any(beyond, below(1) & !below(MBF[0] - 1));
                self.require_either(is_far, unusual, |this| {
                    let (bits, exact) = (this.bits(result), this.bits(exact));
                    let next = this.builder.ins().iadd_imm_s(bits, below(MBF[0]) + 1);
                    let is_apart = this.has_any(next, below(1));
                    let is_exact = this.builder.ins().icmp(IntCC::Equal, bits, exact);
                    this.builder.ins().bor(is_apart, is_exact)
                });
            }
            Emulated::MbfMultiply | Emulated::MbfDivide => self.require_safe(exact, unusual),
            Emulated::CbmRound | Emulated::MbfNearest => self.require_safe(result, unusual),
        }
    }
}
