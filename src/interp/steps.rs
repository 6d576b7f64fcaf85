//! A flat form of the commonest instructions, which runs several times faster than their trees.
//!
//! It only ever does what succeeds. A step that would fail hands its whole instruction back to the trees.
//! Every operand is an 8-byte cell of the number store: a variable, or one of the scratch cells at its end.

use entity::EntityRef;
use jiffy_runtime::memory::{Memory, SCRATCH_CELLS};
use jiffy_runtime::number::Emulated;
use rustc_hash::FxHashMap;

use crate::program::*;

/// The first scratch cells hold intermediate results, and the rest constants.
const INTERMEDIATES: u32 = 64;
/// The most instructions that are translated at once.
const LONGEST_RUN: usize = 256;
/// The most instructions that one call is expanded to.
const LONGEST_FORMULA: usize = 48;

#[derive(Clone, Copy)]
pub struct Operand {
    pub cell: u32,
    /// -1 if `cell` counts from the frame, or 0.
    pub frame_mask: i8,
    /// For an integer: how many of the cell's high bits are not part of it.
    pub spare_bits: u8,
    /// For a subscript: whether it is a float that is to be truncated.
    pub is_float: bool,
}

/// Somewhere other than a variable's cell.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Address {
    Element { array: ArrayName, subscript: Operand, stride: u32, offset: u32 },
    Element2 { array: ArrayName, subscripts: [Operand; 2], stride: u32, offset: u32 },
    Indirect { reference: Operand, offset: u32 },
    Field { record: Operand, offset: u32 },
}

/// The result comes first. An integer must fit it, and a float that is `checked` must be finite.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Step<'a> {
    Copy(Operand, Operand),
    Add(Operand, [Operand; 2]),
    Subtract(Operand, [Operand; 2]),
    Multiply(Operand, [Operand; 2]),
    Int(Operand, IntOperator, [Operand; 2]),
    /// With the least and the greatest value allowed. Reading those from the tree would miss the cache in a large program.
    Within(Operand, Operand, [i64; 2]),
    CompareInts(Operand, Relation, [Operand; 2]),
    CompareFloats(Operand, Relation, [Operand; 2]),
    Truncate(Operand, Operand),
    Round(Operand, Operand),
    AnyInt(Operand, &'a IntExpression),

    FloatAdd(Operand, [Operand; 2], bool),
    FloatSubtract(Operand, [Operand; 2], bool),
    FloatMultiply(Operand, [Operand; 2], bool),
    Float(Operand, FloatOperator, [Operand; 2]),
    Unary(Operand, FloatFunction, Operand),
    Emulated(Operand, Emulated, [Operand; 2]),
    FromInt(Operand, Operand),
    Fit(Operand, FloatType, Operand),
    FromSingle(Operand, Operand),
    /// It must be finite.
    ToSingle(Operand, Operand),
    AnyFloat(Operand, &'a FloatExpression),

    Load(Operand, Type, Address),
    Store(Operand, Type, Address),
    AddressOf(Operand, Operand),

    Jump(Position),
    /// These go on to the next step unless the outcome is as given.
    JumpIfInts(Relation, [Operand; 2], bool, Position),
    JumpIfFloats(Relation, [Operand; 2], bool, Position),
    Switch(Operand, &'a [Position], Position),
    /// Makes the callee's frame, for the steps up to the call to fill.
    NewFrame(FunctionId),
    /// The same for a frame that holds only numbers: its first cell, and how many must be zeroed and how many it takes.
    NewPlainFrame(Operand, [u32; 2]),
    Call(FunctionId),
    Return,
    Poll,
    /// For the profiler.
    Mark,
    /// Leaves the instruction to the trees.
    Slow,
}

pub struct Steps<'a> {
    program: &'a Program,
    /// Each with its instruction.
    pub steps: Vec<(Step<'a>, Position)>,
    /// One more than the first step of each instruction that has been translated.
    pub starts: Vec<u32>,
    scratch: u32,
    constants: FxHashMap<u64, u32>,
    /// The constants that are not in their cells yet.
    fresh: Vec<(u32, u64)>,
    intermediates: u32,
    /// Whether the instruction after the current one has been reached.
    has_fallen_through: bool,
    position: Position,
    /// How far the frame of the call that is being expanded lies above the current one, and how large it is.
    expansion: Option<(u32, u32)>,
    /// Whether the calls of [formulas](is_formula) are being expanded.
    expands: bool,
}

pub fn variable(slot: Slot, spare_bits: u8) -> Operand {
    Operand { cell: slot.index / 8, frame_mask: -i8::from(slot.local), spare_bits, is_float: false }
}

fn spare_bits(int_type: IntType) -> u8 {
    64 - 8 * int_type.size() as u8
}

/// Whether a function only computes: it has no jumps, and changes nothing but the numbers in its own frame. Its
/// steps can stand in its caller's, since the call can still be abandoned when one of them fails.
fn is_formula(program: &Program, function: FunctionId, budget: &mut usize) -> bool {
    let function = &program.functions[function];
    let instructions = function.positions().map(|position| &program.instructions[position]);
    function.frame.variables.iter().all(|variable| variable.kind.scalar_type().is_some())
        && instructions.take_while(|instruction| !matches!(instruction, Instruction::Return)).all(|instruction| {
            budget.checked_sub(1).map(|rest| *budget = rest).is_some()
                && match instruction {
                    Instruction::SetInt { place, .. } | Instruction::SetFloat { place, .. } => {
                        matches!(place, Place::Variable(Slot { local: true, .. }))
                    }
                    Instruction::Call { function, .. } => is_formula(program, *function, budget),
                    _ => false,
                }
        })
}

impl<'a> Steps<'a> {
    pub fn new(program: &'a Program, memory: &Memory) -> Steps<'a> {
        let (starts, scratch) =
            (vec![0; program.instructions.len()], (memory.numbers.len() / 8) as u32 - SCRATCH_CELLS);
        Steps {
            program,
            steps: Vec::new(),
            starts,
            scratch,
            constants: FxHashMap::default(),
            fresh: Vec::new(),
            intermediates: 0,
            has_fallen_through: false,
            position: Position::new(0),
            expansion: None,
            expands: false,
        }
    }

    /// Translates the instructions that follow each other from `start`.
    #[inline(never)]
    pub fn translate(&mut self, start: Position, memory: &mut Memory, reached: &[bool]) {
        for position in (start.index()..).map(Position::new) {
            let (instruction, before) = (&self.program.instructions[position], self.steps.len());
            self.position = position;
            self.has_fallen_through = reached.get(position.index() + 1) == Some(&true);
            if self.starts[position.index()] != 0 || position.index() == start.index() + LONGEST_RUN {
                self.position = Position::new(position.index() - 1);
                self.push(Step::Jump(position));
                break;
            }
            self.starts[position.index()] = before as u32 + 1;
            if self.program.probe.is_some() {
                self.push(Step::Mark);
            }
            let first = self.steps.len();
            let is_done = [true, false].into_iter().any(|expands| {
                self.steps.truncate(first);
                (self.intermediates, self.expansion, self.expands) = (0, None, expands && self.program.probe.is_none());
                self.instruction(instruction).is_some()
            });
            if !is_done {
                self.steps.truncate(before);
                self.push(Step::Slow);
            }
            let goes_on = match instruction {
                Instruction::Branch { then, otherwise, .. } => [*then, *otherwise].contains(&position.next()),
                Instruction::Jump(_) | Instruction::Switch { .. } => false,
                other => other.successors(position)[..] == [position.next()],
            };
            if !goes_on {
                break;
            }
        }
        let cells = memory.numbers.as_chunks_mut().0;
        self.fresh.drain(..).for_each(|(cell, bits)| cells[cell as usize] = bits.to_le_bytes());
    }

    fn push(&mut self, step: Step<'a>) {
        self.steps.push((step, self.position));
    }

    fn variable(&self, slot: Slot, spare_bits: u8) -> Operand {
        let distance = self.expansion.filter(|_| slot.local).map_or(0, |(distance, _)| distance);
        variable(Slot { index: slot.index + distance, ..slot }, spare_bits)
    }

    fn constant(&mut self, bits: u64) -> Option<Operand> {
        let next = Some(INTERMEDIATES + self.constants.len() as u32).filter(|&next| next < SCRATCH_CELLS);
        let cell = match self.constants.get(&bits) {
            Some(&cell) => cell,
            None => self.fresh.push_mut((*self.constants.entry(bits).or_insert(self.scratch + next?), bits)).0,
        };
        Some(Operand { cell, frame_mask: 0, spare_bits: 0, is_float: false })
    }

    /// Adds a step whose result goes to `target`, or else to a scratch cell.
    fn result(
        &mut self,
        target: Option<Operand>,
        spare_bits: u8,
        step: impl FnOnce(Operand) -> Step<'a>,
    ) -> Option<Operand> {
        self.intermediates += u32::from(target.is_none());
        let scratch = Operand { cell: self.scratch + self.intermediates, frame_mask: 0, spare_bits, is_float: false };
        let result = Operand { spare_bits, ..target.or(Some(scratch).filter(|_| self.intermediates < INTERMEDIATES))? };
        self.push(step(result));
        Some(result)
    }

    fn instruction(&mut self, instruction: &'a Instruction) -> Option<()> {
        match instruction {
            Instruction::SetInt { int_type, place, value } => {
                self.assign(Type::Int(*int_type), place, Source::Int(value))?
            }
            Instruction::SetFloat { float_type, place, value } => {
                self.assign(Type::Float(*float_type), place, Source::Float(value))?
            }
            Instruction::Jump(target) => self.push(Step::Jump(*target)),
            Instruction::Branch { condition, then, otherwise } => {
                let (wanted, [target, other]) = if *then == self.position.next() {
                    (false, [*otherwise, *then])
                } else {
                    (true, [*then, *otherwise])
                };
                let step = match condition {
                    IntExpression::CompareInts(relation, pair) => {
                        Step::JumpIfInts(*relation, self.ints(pair)?, wanted, target)
                    }
                    IntExpression::CompareFloats(relation, pair) => {
                        Step::JumpIfFloats(*relation, self.floats(pair)?, wanted, target)
                    }
                    _ => Step::JumpIfInts(
                        Relation::NotEqual,
                        [self.int(condition, None)?, self.constant(0)?],
                        wanted,
                        target,
                    ),
                };
                self.push(step);
                // Falling through is not reported to the monitor, so that is done only where it has seen control come.
                if other != self.position.next() || !self.has_fallen_through {
                    self.push(Step::Jump(other));
                }
            }
            Instruction::Switch { selector, targets, otherwise } => {
                self.int(selector, None).map(|selector| self.push(Step::Switch(selector, targets, *otherwise)))?
            }
            Instruction::Call { function, arguments, result } => self.call(*function, arguments, *result)?,
            Instruction::Return => self.push(Step::Return),
            Instruction::Poll | Instruction::Divert(_) => self.push(Step::Poll),
            _ => return None,
        }
        Some(())
    }

    fn call(&mut self, function: FunctionId, arguments: &'a [Argument], result: Option<Slot>) -> Option<()> {
        let caller = &self.program.functions[self.program.function_at(self.position)];
        let (distance, own_bytes) = self.expansion.unwrap_or((0, caller.frame.size.bytes));
        let callee = &self.program.functions[function];
        // Temporaries need no value.
        let named = callee.frame.variables.iter().rfind(|variable| variable.role != Role::Temporary);
        let is_plain = callee.frame.variables.iter().all(|variable| variable.kind.scalar_type().is_some());
        let (first, cells) = (
            self.variable(Slot { local: true, index: own_bytes }, 0),
            [named.map_or(0, |last| last.slot.index / 8 + 1), callee.frame.size.bytes / 8],
        );
        self.push(if is_plain { Step::NewPlainFrame(first, cells) } else { Step::NewFrame(function) });
        for (argument, &(slot, kind)) in arguments.iter().zip(&self.program.functions[function].parameters) {
            let slot = Slot { index: own_bytes + slot.index, ..slot };
            let target = self.variable(slot, 0);
            match (argument, kind) {
                (Argument::Value(Expression::Int(value)), Kind::Value(value_type)) => {
                    self.set(value_type, target, Source::Int(value))?
                }
                (Argument::Value(Expression::Float(value)), Kind::Value(value_type)) => {
                    self.set(value_type, target, Source::Float(value))?
                }
                (Argument::Reference(Store::Numbers, Place::Variable(lent)), _) => {
                    self.push(Step::AddressOf(target, self.variable(*lent, 0)))
                }
                (
                    Argument::Reference(Store::Numbers, Place::Indirect { reference, offset: 0 })
                    | Argument::Array(ArrayName::Indirect(reference)),
                    _,
                ) => self.push(Step::Copy(target, self.variable(*reference, 0))),
                (Argument::Array(ArrayName::Variable(Slot { local: false, index })), _) => {
                    self.constant((*index).into()).map(|index| self.push(Step::Copy(target, index)))?
                }
                _ => return None,
            }
        }
        if !self.expands || !is_formula(self.program, function, &mut { LONGEST_FORMULA }) {
            self.push(Step::Call(function));
            return Some(());
        }

        let outer = self.expansion.replace((distance + own_bytes, callee.frame.size.bytes));
        for position in
            callee.positions().take_while(|&at| !matches!(self.program.instructions[at], Instruction::Return))
        {
            self.intermediates = 0;
            self.instruction(&self.program.instructions[position])?;
        }
        let from = callee.result.map(|(from, _)| self.variable(from, 0));
        self.expansion = outer;
        if let Some((to, from)) = result.zip(from) {
            self.push(Step::Copy(self.variable(to, 0), from));
        }
        Some(())
    }

    fn value(&mut self, value: Source<'a>, target: Option<Operand>) -> Option<Operand> {
        match value {
            Source::Int(value) => self.int(value, target),
            Source::Float(value) => self.float(value, target),
        }
    }

    fn set(&mut self, value_type: Type, target: Operand, value: Source<'a>) -> Option<()> {
        if let (Source::Float(value), Type::Float(FloatType::F32)) = (value, value_type) {
            let exact = if let FloatExpression::Fit(FloatType::F32, exact) = value { exact } else { value };
            return self.float(exact, None).map(|value| self.push(Step::ToSingle(target, value)));
        }
        let before = self.steps.len();
        let result = self.value(value, Some(target))?;
        if self.steps.len() == before {
            self.push(Step::Copy(target, result));
        }
        Some(())
    }

    fn assign(&mut self, value_type: Type, place: &'a Place, value: Source<'a>) -> Option<()> {
        if let Place::Variable(slot) = place {
            return self.set(value_type, self.variable(*slot, 0), value);
        }
        let value = self.value(value, None)?;
        self.address(place).map(|address| self.push(Step::Store(value, value_type, address)))
    }

    fn address(&mut self, place: &'a Place) -> Option<Address> {
        Some(match place {
            Place::Element(element) => {
                let ElementPlace { mut array, stride, offset, .. } = **element;
                if let ArrayName::Indirect(reference) = &mut array {
                    reference.index = 8 * self.variable(*reference, 0).cell;
                }
                match &element.subscripts[..] {
                    [only] => Address::Element { array, subscript: self.subscript(only)?, stride, offset },
                    [first, second] => Address::Element2 {
                        array,
                        subscripts: [self.subscript(first)?, self.subscript(second)?],
                        stride,
                        offset,
                    },
                    _ => return None,
                }
            }
            Place::Indirect { reference, offset } => {
                Address::Indirect { reference: self.variable(*reference, 0), offset: *offset }
            }
            Place::Field { record, offset } => Address::Field { record: self.variable(*record, 0), offset: *offset },
            Place::Variable(_) | Place::Located(_) => return None,
        })
    }

    fn subscript(&mut self, subscript: &'a IntExpression) -> Option<Operand> {
        match subscript {
            IntExpression::Truncate(float) => {
                self.float(float, None).map(|operand| Operand { is_float: true, ..operand })
            }
            _ => self.int(subscript, None),
        }
    }

    fn ints(&mut self, pair: &'a [IntExpression; 2]) -> Option<[Operand; 2]> {
        Some([self.int(&pair[0], None)?, self.int(&pair[1], None)?])
    }

    fn floats(&mut self, pair: &'a [FloatExpression; 2]) -> Option<[Operand; 2]> {
        Some([self.float(&pair[0], None)?, self.float(&pair[1], None)?])
    }

    /// The result may be put in `target`, by the last step.
    fn int(&mut self, expression: &'a IntExpression, target: Option<Operand>) -> Option<Operand> {
        match expression {
            IntExpression::Constant(value) => self.constant(*value as u64),
            IntExpression::Load(int_type, Place::Variable(slot)) => Some(self.variable(*slot, spare_bits(*int_type))),
            IntExpression::Load(int_type, place) if let Some(address) = self.address(place) => {
                self.result(target, 0, |to| Step::Load(to, Type::Int(*int_type), address))
            }
            IntExpression::Binary(operator, int_type, pair) => {
                let pair = self.ints(pair)?;
                self.result(target, spare_bits(*int_type), |to| match operator {
                    IntOperator::Add => Step::Add(to, pair),
                    IntOperator::Subtract => Step::Subtract(to, pair),
                    IntOperator::Multiply => Step::Multiply(to, pair),
                    _ => Step::Int(to, *operator, pair),
                })
            }
            IntExpression::Within(within) => self.int(&within.value, None).and_then(|value| {
                self.result(target, 0, |to| Step::Within(to, value, [within.minimum, within.maximum]))
            }),
            IntExpression::CompareInts(relation, pair) => {
                self.ints(pair).and_then(|pair| self.result(target, 0, |to| Step::CompareInts(to, *relation, pair)))
            }
            IntExpression::CompareFloats(relation, pair) => {
                self.floats(pair).and_then(|pair| self.result(target, 0, |to| Step::CompareFloats(to, *relation, pair)))
            }
            IntExpression::Truncate(operand) => {
                self.float(operand, None).and_then(|value| self.result(target, 0, |to| Step::Truncate(to, value)))
            }
            IntExpression::Round(int_type, operand) => self
                .float(operand, None)
                .and_then(|value| self.result(target, spare_bits(*int_type), |to| Step::Round(to, value))),
            _ if self.expansion.is_some() => None,
            _ => self.result(target, 0, |to| Step::AnyInt(to, expression)),
        }
    }

    fn float(&mut self, expression: &'a FloatExpression, target: Option<Operand>) -> Option<Operand> {
        let (inner, is_checked) = match expression {
            FloatExpression::Fit(FloatType::F64, inner)
                if matches!(
                    **inner,
                    FloatExpression::Binary(FloatOperator::Add | FloatOperator::Subtract | FloatOperator::Multiply, _)
                ) =>
            {
                (&**inner, true)
            }
            _ => (expression, false),
        };
        match inner {
            FloatExpression::Constant(value) => self.constant(value.to_bits()),
            FloatExpression::Load(FloatType::F64, Place::Variable(slot)) => Some(self.variable(*slot, 0)),
            FloatExpression::Load(FloatType::F32, Place::Variable(slot)) => {
                let single = self.variable(*slot, 0);
                self.result(target, 0, |to| Step::FromSingle(to, single))
            }
            FloatExpression::Load(float_type, place) if let Some(address) = self.address(place) => {
                self.result(target, 0, |to| Step::Load(to, Type::Float(*float_type), address))
            }
            FloatExpression::Binary(operator, pair) => {
                let pair = self.floats(pair)?;
                self.result(target, 0, |to| match operator {
                    FloatOperator::Add => Step::FloatAdd(to, pair, is_checked),
                    FloatOperator::Subtract => Step::FloatSubtract(to, pair, is_checked),
                    FloatOperator::Multiply => Step::FloatMultiply(to, pair, is_checked),
                    _ => Step::Float(to, *operator, pair),
                })
            }
            FloatExpression::Unary(function, operand) => self
                .float(operand, None)
                .and_then(|value| self.result(target, 0, |to| Step::Unary(to, *function, value))),
            FloatExpression::Emulated(operation, pair) => {
                self.floats(pair).and_then(|pair| self.result(target, 0, |to| Step::Emulated(to, *operation, pair)))
            }
            FloatExpression::FromInt(operand) => {
                self.int(operand, None).and_then(|value| self.result(target, 0, |to| Step::FromInt(to, value)))
            }
            FloatExpression::Fit(float_type, operand) => self
                .float(operand, None)
                .and_then(|value| self.result(target, 0, |to| Step::Fit(to, *float_type, value))),
            _ if self.expansion.is_some() => None,
            _ => self.result(target, 0, |to| Step::AnyFloat(to, expression)),
        }
    }
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Int(&'a IntExpression),
    Float(&'a FloatExpression),
}
