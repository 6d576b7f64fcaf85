//! Calls of functions, built-ins and helpers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{StackSlotData, StackSlotKind};

use super::*;
use crate::jit::helpers;
use crate::program::builtin::{Body, Builtin};

impl Lowering<'_> {
    pub(super) fn call(&mut self, value: Value, operands: &[ir::Value]) -> Option<ir::Value> {
        let node = &self.unit.values[value];
        match node.op {
            Op::Real(&Builtin { body: Body::Real(_, direct), .. }) => {
                self.call_address(direct as *const (), &[operands[0], operands[operands.len() - 1]], Some(types::F64))
            }
            Op::Float(_) => {
                self.call_address(jiffy_runtime::number::remainder as *const (), operands, Some(types::F64))
            }
            Op::Helper(helper, _) => self.helper(helper, operands, &node.operands),
            Op::Builtin(&Builtin { quick: Some(quick), result, .. }, given) => {
                let (shared, mut operands) = (self.shared(), operands.iter());
                let machine = self.builder.ins().load(I64, flags(), shared, offset_of!(Shared, machine) as i32);
                let error = self.builder.ins().iadd_imm_s(shared, offset_of!(Shared, error) as i64);
                let mut arguments = vec![machine, error, self.constant(I64, given.into())];
                for index in 0..3 {
                    let operand = if given >> index & 1 != 0 { operands.next().copied() } else { None };
                    let operand = operand.unwrap_or(machine);
                    arguments.push(self.builder.ins().bitcast(I64, ir::MemFlagsData::new(), operand));
                }
                let bits = self.call_address(quick as *const (), &arguments, Some(I64))?;
                let register = if let Some(Type::Float(_)) = result { types::F64 } else { I64 };
                let output = self.builder.ins().bitcast(register, ir::MemFlagsData::new(), bits);
                self.outputs.insert(value, vec![output]);
                let error = self.builder.ins().load(I64, flags(), shared, offset_of!(Shared, error) as i32);
                Some(self.builder.ins().icmp_imm_s(IntCC::Equal, error, 0))
            }
            Op::Builtin(builtin, given) => {
                let (shared, words) = (self.shared(), self.words(operands));
                let (address, given) = (
                    self.constant(I64, std::ptr::from_ref(builtin).expose_provenance() as i64),
                    self.constant(I64, given.into()),
                );
                let succeeded =
                    self.call_address(helpers::run_builtin as *const (), &[shared, address, given, words], Some(I8));
                let registers: &[ir::Type] = match builtin.result {
                    Some(Type::Int(_)) => &[I64],
                    Some(Type::Float(_)) => &[types::F64],
                    Some(_) if builtin.is_pure() => &[I64; 2],
                    _ => &[],
                };
                let offsets = (offset_of!(Shared, outputs) as i32..).step_by(8);
                let outputs = registers
                    .iter()
                    .zip(offsets)
                    .map(|(&register, offset)| self.builder.ins().load(register, flags(), shared, offset));
                self.outputs.insert(value, outputs.collect());
                succeeded
            }
            Op::Call(function, _) => {
                let call = if self.unit.entry == Entry::Function(function) {
                    self.builder.ins().call(self.itself, operands)
                } else {
                    let signature = function_signature(self.program, function, self.types_of(&operands[1..]));
                    self.call_indirect(signature, operands[0], &operands[1..])
                };
                let results = self.builder.inst_results(call);
                self.outputs.insert(value, results[1..].to_vec());
                Some(results[0])
            }
            op => unreachable!("{op:?} has the wrong operands"),
        }
    }

    fn types_of(&self, values: &[ir::Value]) -> Vec<ir::Type> {
        values.iter().map(|&value| self.builder.func.dfg.value_type(value)).collect()
    }

    fn call_indirect(&mut self, signature: Signature, address: ir::Value, arguments: &[ir::Value]) -> ir::Inst {
        let signature =
            *self.signatures.entry(signature.clone()).or_insert_with(|| self.builder.import_signature(signature));
        self.builder.ins().call_indirect(signature, address, arguments)
    }

    /// Calls an `extern "C"` function.
    pub(super) fn call_address(
        &mut self,
        function: *const (),
        arguments: &[ir::Value],
        result: Option<ir::Type>,
    ) -> Option<ir::Value> {
        let address = self.constant(I64, function.expose_provenance() as i64);
        let call = self.call_indirect(signature(self.convention, self.types_of(arguments), result), address, arguments);
        self.builder.inst_results(call).first().copied()
    }

    /// Puts 64-bit values on the machine stack, and gives their address.
    pub(super) fn words(&mut self, values: &[ir::Value]) -> ir::Value {
        let slot = *self.words.get_or_insert_with(|| {
            self.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3))
        });
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max(8 * values.len() as u32);
        for (index, &value) in values.iter().enumerate() {
            self.builder.ins().stack_store(I64, value, slot, 8 * index as i32);
        }
        self.builder.ins().stack_addr(I64, slot, 0)
    }

    /// `nodes` are where the operands come from.
    fn helper(&mut self, helper: Helper, operands: &[ir::Value], nodes: &[Value]) -> Option<ir::Value> {
        let (function, result) = match helper {
            Helper::JoinTexts | Helper::AppendTexts => {
                self.join(operands[0], helper == Helper::AppendTexts, &nodes[1..]);
                return None;
            }
            Helper::EqualTexts => return Some(self.equal_texts(nodes)),
            Helper::Move if let Some(count) = self.short_count(nodes[2]) => {
                let pieces = self.load_pieces(operands[1], count);
                self.store_pieces(operands[0], pieces);
                return None;
            }
            Helper::Dimension => {
                let (shared, limits, count) =
                    (self.shared(), self.words(&operands[3..]), self.constant(I64, operands.len() as i64 - 3));
                return self.call_address(
                    helpers::dimension as *const (),
                    &[&[shared], &operands[..3], &[limits, count]].concat(),
                    Some(I64),
                );
            }
            Helper::Pad => (helpers::pad as *const (), None),
            Helper::Move => (helpers::move_bytes as *const (), None),
            Helper::Smear => (helpers::smear as *const (), None),
            Helper::Zero => (helpers::zero as *const (), None),
            Helper::Erase => (helpers::erase as *const (), None),
            Helper::CompareTexts => (helpers::compare_texts as *const (), Some(I64)),
        };
        self.call_address(function, operands, result)
    }
}
