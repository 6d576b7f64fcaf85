//! Runs [steps](super::steps).

use entity::EntityRef;
use jiffy_runtime::memory::Array;

use super::steps::{Address, Operand, Step, Steps, variable};
use super::{Arrival, Interpreter, Monitor, Origin};
use crate::program::*;

/// The cells of the number store, as one call sees them.
struct Cells<'a> {
    numbers: &'a mut [[u8; 8]],
    arrays: &'a mut [Array],
    /// Where the call's frame begins in each.
    frame: u32,
    first_array: u32,
    /// The cell at which frames must end.
    limit: u32,
    address: usize,
}

impl Cells<'_> {
    #[inline(always)]
    fn index(&self, operand: &Operand) -> usize {
        operand.cell.wrapping_add(self.frame & i32::from(operand.frame_mask) as u32) as usize
    }

    #[inline(always)]
    fn bits(&self, operand: &Operand) -> Option<u64> {
        self.numbers.get(self.index(operand)).copied().map(u64::from_le_bytes)
    }

    #[inline(always)]
    fn int(&self, operand: &Operand) -> Option<i64> {
        Some(
            (self.bits(operand)? as i64)
                .wrapping_shl(operand.spare_bits.into())
                .wrapping_shr(operand.spare_bits.into()),
        )
    }

    #[inline(always)]
    fn float(&self, operand: &Operand) -> Option<f64> {
        self.bits(operand).map(f64::from_bits)
    }

    #[inline(always)]
    fn set_bits(&mut self, operand: &Operand, bits: u64) -> Option<()> {
        let index = self.index(operand);
        self.numbers.get_mut(index).map(|cell| *cell = bits.to_le_bytes())
    }

    #[inline(always)]
    fn set_int(&mut self, operand: &Operand, value: i64) -> Option<()> {
        (value.wrapping_shl(operand.spare_bits.into()).wrapping_shr(operand.spare_bits.into()) == value)
            .then_some(())?;
        self.set_bits(operand, value as u64)
    }

    #[inline(always)]
    fn set_float(&mut self, operand: &Operand, value: f64, is_checked: bool) -> Option<()> {
        (value.is_finite() || !is_checked).then_some(())?;
        self.set_bits(operand, value.to_bits())
    }

    /// The bytes from an address on.
    #[inline(always)]
    fn at(&mut self, address: &Address) -> Option<&mut [u8]> {
        let index_of = |array| match array {
            ArrayName::Variable(Slot { local, index }) => {
                Some((index + if local { self.first_array } else { 0 }) as usize)
            }
            ArrayName::Indirect(reference) => self.bits(&variable(reference, 0)).map(|index| index as usize),
        };
        let (array, position, stride, offset) = match address {
            Address::Element { array, subscript, stride, offset } => {
                let array = index_of(*array)?;
                let [bound] = self.arrays.get(array)?.bounds() else { return None };
                (array, bound.position(self.subscript(subscript)?)?, stride, offset)
            }
            Address::Element2 { array, subscripts: [first, second], stride, offset } => {
                let array = index_of(*array)?;
                let [inner, outer] = self.arrays.get(array)?.bounds() else { return None };
                (
                    array,
                    inner.position(self.subscript(first)?)?
                        + outer.position(self.subscript(second)?)? * inner.count as usize,
                    stride,
                    offset,
                )
            }
            Address::Indirect { reference, offset } => {
                let start = (self.int(reference)? as usize).wrapping_sub(self.address) as u32;
                return self.numbers.as_flattened_mut().get_mut((start + offset) as usize..);
            }
            Address::Field { record, offset } => {
                let start = 8 * self.index(record);
                return self.numbers.as_flattened_mut().get_mut(start + *offset as usize..);
            }
        };
        self.arrays.get_mut(array)?.bytes.get_mut(position * *stride as usize + *offset as usize..)
    }

    #[inline(always)]
    fn subscript(&self, operand: &Operand) -> Option<i64> {
        if operand.is_float { self.float(operand).map(|value| value as i64) } else { self.int(operand) }
    }

    /// Gives nothing if the step fails or needs the interpreter, and otherwise where it jumps to, if it does.
    #[inline(always)]
    fn run(&mut self, step: &Step) -> Option<Option<Position>> {
        match step {
            Step::Copy(to, from) => self.set_bits(to, self.int(from)? as u64),
            Step::Add(to, [left, right]) => self.set_int(to, self.int(left)?.wrapping_add(self.int(right)?)),
            Step::Subtract(to, [left, right]) => self.set_int(to, self.int(left)?.wrapping_sub(self.int(right)?)),
            Step::Multiply(to, [left, right]) => self.set_int(to, self.int(left)?.wrapping_mul(self.int(right)?)),
            Step::Int(to, operator, [left, right]) => {
                self.set_int(to, operator.apply(IntType::I64, self.int(left)?, self.int(right)?).ok()?)
            }
            Step::Within(to, value, [minimum, maximum]) => {
                self.set_bits(to, self.int(value).filter(|value| (*minimum..=*maximum).contains(value))? as u64)
            }
            Step::CompareInts(to, relation, [left, right]) => {
                self.set_bits(to, -i64::from(relation.holds(self.int(left)?.partial_cmp(&self.int(right)?))) as u64)
            }
            Step::CompareFloats(to, relation, [left, right]) => {
                self.set_bits(to, -i64::from(relation.holds_for(self.float(left)?, self.float(right)?)) as u64)
            }
            Step::Truncate(to, value) => self.set_bits(to, self.float(value)? as i64 as u64),
            Step::Round(to, value) => self.set_int(to, IntType::I64.round(self.float(value)?).ok()?),

            Step::FloatAdd(to, [left, right], is_checked) => {
                self.set_float(to, self.float(left)? + self.float(right)?, *is_checked)
            }
            Step::FloatSubtract(to, [left, right], is_checked) => {
                self.set_float(to, self.float(left)? - self.float(right)?, *is_checked)
            }
            Step::FloatMultiply(to, [left, right], is_checked) => {
                self.set_float(to, self.float(left)? * self.float(right)?, *is_checked)
            }
            Step::Float(to, operator, [left, right]) => {
                self.set_float(to, operator.apply(self.float(left)?, self.float(right)?).ok()?, false)
            }
            Step::Unary(to, function, value) => self.set_float(to, function.apply(self.float(value)?).ok()?, false),
            Step::Emulated(to, operation, [left, right]) => {
                self.set_float(to, operation.apply(self.float(left)?, self.float(right)?).ok()?, false)
            }
            Step::FromInt(to, value) => self.set_float(to, self.int(value)? as f64, false),
            Step::Fit(to, float_type, value) => self.set_float(to, float_type.fit(self.float(value)?).ok()?, false),
            Step::FromSingle(to, value) => self.set_float(to, f32::from_bits(self.bits(value)? as u32).into(), false),
            Step::ToSingle(to, value) => {
                self.set_bits(to, Some(self.float(value)? as f32).filter(|single| single.is_finite())?.to_bits().into())
            }

            Step::Load(to, value_type, address) => {
                let bytes = self.at(address)?;
                let bits = match value_type {
                    Type::Int(IntType::I16) => i16::from_le_bytes(*bytes.first_chunk()?) as u64,
                    Type::Int(IntType::I32) => i32::from_le_bytes(*bytes.first_chunk()?) as u64,
                    Type::Float(FloatType::F32) => f64::from(f32::from_le_bytes(*bytes.first_chunk()?)).to_bits(),
                    _ => u64::from_le_bytes(*bytes.first_chunk()?),
                };
                self.set_bits(to, bits)
            }
            Step::Store(value, value_type, address) => {
                let (bits, bytes) = (self.int(value)?, self.at(address)?);
                match value_type {
                    Type::Int(IntType::I16) => *bytes.first_chunk_mut()? = (bits as i16).to_le_bytes(),
                    Type::Int(IntType::I32) => *bytes.first_chunk_mut()? = (bits as i32).to_le_bytes(),
                    Type::Float(FloatType::F32) => {
                        *bytes.first_chunk_mut()? = (f64::from_bits(bits as u64) as f32).to_le_bytes()
                    }
                    _ => *bytes.first_chunk_mut()? = bits.to_le_bytes(),
                }
                Some(())
            }
            Step::AddressOf(to, variable) => self.set_bits(to, (self.address + 8 * self.index(variable)) as u64),
            Step::NewPlainFrame(first, [zeroed, size]) => {
                let first = self.index(first);
                (first + *size as usize <= self.limit as usize).then_some(())?;
                // Any frame has room for four, and a call of `fill` would cost more than they do.
                *self.numbers.get_mut(first..)?.first_chunk_mut()? = [[0; 8]; 4];
                if *zeroed > 4 {
                    self.numbers.get_mut(first + 4..first + *zeroed as usize)?.fill([0; 8]);
                }
                Some(())
            }

            Step::Jump(target) => return Some(Some(*target)),
            Step::JumpIfInts(relation, [left, right], wanted, target) => {
                return Some(
                    (relation.holds(self.int(left)?.partial_cmp(&self.int(right)?)) == *wanted).then_some(*target),
                );
            }
            Step::JumpIfFloats(relation, [left, right], wanted, target) => {
                return Some((relation.holds_for(self.float(left)?, self.float(right)?) == *wanted).then_some(*target));
            }
            Step::Switch(selector, targets, otherwise) => {
                return Some(Some(*targets.get(self.int(selector)? as usize).unwrap_or(otherwise)));
            }
            _ => None,
        }
        .map(|()| None)
    }
}

/// Why steps have stopped, at the interpreter's position.
pub enum Halt {
    /// The trees must run that instruction.
    Slow,
    /// The monitor wants it.
    Wanted,
}

impl<'a> Interpreter<'a> {
    #[inline(always)]
    fn cells(&mut self) -> Cells<'_> {
        let limit = self.stack_limit() / 8;
        let memory = &mut self.machine.memory;
        let (address, frame, first_array) =
            (memory.numbers.address(), self.frame.base.bytes / 8, self.frame.base.arrays);
        Cells {
            numbers: memory.numbers.as_chunks_mut().0,
            arrays: &mut memory.arrays,
            frame,
            first_array,
            limit,
            address,
        }
    }

    #[inline(never)]
    pub(super) fn run_steps(&mut self, code: &mut Steps<'a>, monitor: &mut impl Monitor) -> Halt {
        // Where the instructions that have not been counted yet begin.
        let mut start = self.position;
        'translating: loop {
            if code.starts[start.index()] == 0 {
                code.translate(start, &mut self.machine.memory, monitor.all_reached());
            }
            let (all, starts) = (&code.steps[..], &code.starts[..]);
            let (mut next, mut cells) = (starts[start.index()] as usize - 1, self.cells());
            loop {
                let (step, position) = &all[next];
                next += 1;
                let (target, arrival) = match cells.run(step) {
                    Some(None) => continue,
                    Some(Some(target)) => (target, (target <= *position).then_some(Arrival::LoopHead)),
                    None => {
                        self.position = *position;
                        let Some(transfer) = self.other_step(step) else {
                            monitor.steps(start, position.index() - start.index());
                            return Halt::Slow;
                        };
                        cells = self.cells();
                        let Some((target, arrival)) = transfer else { continue };
                        (target, Some(arrival))
                    }
                };
                monitor.steps(start, position.index() + 1 - start.index());
                monitor.reached(target);
                start = target;
                if let Some(arrival) = arrival {
                    let is_wanted = monitor.wants(target, arrival);
                    if is_wanted || monitor.is_interrupted() {
                        self.position = target;
                        return if is_wanted { Halt::Wanted } else { Halt::Slow };
                    }
                }
                let Some(first) = starts[target.index()].checked_sub(1) else { continue 'translating };
                next = first as usize;
            }
        }
    }

    /// Gives nothing if the step fails, and otherwise where control goes, unless that is to the next step.
    #[inline(always)]
    fn other_step(&mut self, step: &Step<'a>) -> Option<Option<(Position, Arrival)>> {
        match step {
            Step::Call(function) => {
                self.begin_call(*function);
                return Some(Some((self.program.functions[*function].code.start, Arrival::FunctionEntry)));
            }
            Step::Return => return Some(Some((self.finish_call(), Arrival::Continuation))),
            Step::AnyInt(to, expression) => {
                self.scope().int(expression).ok().and_then(|value| self.cells().set_int(to, value))?
            }
            Step::AnyFloat(to, expression) => {
                self.scope().float(expression).ok().and_then(|value| self.cells().set_float(to, value, false))?
            }
            Step::NewFrame(function) => _ = self.new_frame(*function, Origin::Call(self.position)).ok()?,
            Step::Poll if !self.machine.runtime.events.needs_attention() => {}
            Step::Mark => self.program.mark(self.position),
            _ => return None,
        }
        Some(None)
    }
}
