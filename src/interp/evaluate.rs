//! Evaluates expressions. Nothing here can change the state.

use std::cell::Cell;

use jiffy_runtime::memory::{Bound, Extent, Location, Memory};
use jiffy_runtime::{BadSubscript, Error, Fault, Outcome, fail};

use crate::program::builtin::{Arguments, Body, FromValue, MAXIMUM_ARGUMENTS, Value};
use crate::program::*;

/// The memory as one call sees it.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub memory: &'a Memory,
    /// Where the call's frame begins.
    pub base: Extent,
    /// How many more floats that are too large have been warned of, and are to saturate instead of failing.
    pub forgiven: &'a Cell<u32>,
}

#[inline(always)]
pub fn home(slot: Slot, frame_base: u32) -> Location {
    Location::variable(slot.index + if slot.local { frame_base } else { 0 })
}

#[inline(always)]
fn truth(holds: bool) -> i64 {
    -i64::from(holds)
}

impl<'a> Scope<'a> {
    /// The bits of the number to go on with, if the error is one that has been forgiven.
    #[cold]
    fn forgive(&self, error: Error) -> Outcome<u64> {
        match (&*error, self.forgiven.get().checked_sub(1)) {
            (Fault::Saturated { bits, .. }, Some(remaining)) => {
                self.forgiven.set(remaining);
                Ok(*bits)
            }
            _ => Err(error),
        }
    }

    #[inline(always)]
    fn forgiving(&self, result: Outcome<f64>) -> Outcome<f64> {
        result.or_else(|error| self.forgive(error).map(f64::from_bits))
    }

    /// Most operands are leaves, which are worth handling without a call.
    #[inline(always)]
    pub fn int(&self, expression: &'a IntExpression) -> Outcome<i64> {
        match expression {
            IntExpression::Constant(value) => Ok(*value),
            IntExpression::Load(int_type, Place::Variable(slot)) => {
                Ok(self.memory.int(*int_type, home(*slot, self.base.bytes)))
            }
            IntExpression::Binary(operator, int_type, pair) => self.int_binary(*operator, *int_type, pair),
            _ => self.any_int(expression),
        }
    }

    #[inline(never)]
    fn int_binary(&self, operator: IntOperator, int_type: IntType, pair: &'a [IntExpression; 2]) -> Outcome<i64> {
        operator.apply(int_type, self.int(&pair[0])?, self.int(&pair[1])?)
    }

    #[inline(never)]
    fn any_int(&self, expression: &'a IntExpression) -> Outcome<i64> {
        Ok(match expression {
            IntExpression::Constant(value) => *value,
            IntExpression::Load(int_type, place) => self.memory.int(*int_type, self.number_place(place)?),
            IntExpression::Binary(operator, int_type, pair) => self.int_binary(*operator, *int_type, pair)?,
            IntExpression::Absolute(int_type, operand) => int_type.fit(self.int(operand)?.wrapping_abs())?,
            IntExpression::Within(within) => match self.int(&within.value)? {
                value if (within.minimum..=within.maximum).contains(&value) => value,
                _ => return fail(within.fault.clone()),
            },
            IntExpression::CompareInts(relation, pair) => {
                truth(relation.holds(self.int(&pair[0])?.partial_cmp(&self.int(&pair[1])?)))
            }
            IntExpression::CompareFloats(relation, pair) => {
                truth(relation.holds(self.float(&pair[0])?.partial_cmp(&self.float(&pair[1])?)))
            }
            IntExpression::CompareTexts(relation, pair) => {
                truth(relation.holds(self.text(&pair[0])?.partial_cmp(self.text(&pair[1])?)))
            }
            IntExpression::Round(int_type, operand) => int_type.round(self.float(operand)?)?,
            IntExpression::Truncate(operand) => self.float(operand)? as i64,
            IntExpression::Sign(operand) => {
                self.float(operand)?.partial_cmp(&0.0).map_or(0, |ordering| ordering as i64)
            }
            IntExpression::Length(operand) => self.text(operand)?.len() as i64,
            IntExpression::Leading(count, operand) => self
                .text(operand)?
                .get(..usize::from(*count))
                .map_or(-1, |bytes| bytes.iter().fold(0, |number, &byte| number << 8 | i64::from(byte))),
            IntExpression::FirstByte(operand) => match self.text(operand)?.first() {
                Some(&byte) => byte.into(),
                None => return fail(Fault::IllegalArgument),
            },
            IntExpression::Bound { array, upper, dimension } => {
                let dimension = self.int(dimension)?.wrapping_sub(1) as usize;
                match self.memory.arrays[self.array(*array) as usize].bounds().get(dimension) {
                    Some(bound) if *upper => bound.upper(),
                    Some(bound) => bound.lower,
                    None => return fail(Fault::SubscriptOutOfRange),
                }
            }
            IntExpression::Location(store, place) => self.place(*store, place)?.to_bits(),
            IntExpression::Pure(call) => i64::from_value(self.pure(call)?),
        })
    }

    #[inline(always)]
    pub fn float(&self, expression: &'a FloatExpression) -> Outcome<f64> {
        match expression {
            FloatExpression::Constant(value) => Ok(*value),
            FloatExpression::Load(float_type, Place::Variable(slot)) => {
                Ok(self.memory.float(*float_type, home(*slot, self.base.bytes)))
            }
            FloatExpression::Binary(operator, pair) => self.float_binary(*operator, pair),
            _ => self.any_float(expression),
        }
    }

    #[inline(never)]
    fn float_binary(&self, operator: FloatOperator, pair: &'a [FloatExpression; 2]) -> Outcome<f64> {
        self.forgiving(operator.apply(self.float(&pair[0])?, self.float(&pair[1])?))
    }

    #[inline(never)]
    fn any_float(&self, expression: &'a FloatExpression) -> Outcome<f64> {
        match expression {
            FloatExpression::Constant(value) => Ok(*value),
            FloatExpression::Load(float_type, place) => Ok(self.memory.float(*float_type, self.number_place(place)?)),
            FloatExpression::Binary(operator, pair) => self.float_binary(*operator, pair),
            FloatExpression::Unary(function, operand) => function.apply(self.float(operand)?),
            FloatExpression::FromInt(operand) => Ok(self.int(operand)? as f64),
            FloatExpression::Fit(float_type, operand) => self.forgiving(float_type.fit(self.float(operand)?)),
            FloatExpression::Emulated(operation, pair) => {
                self.forgiving(operation.apply(self.float(&pair[0])?, self.float(&pair[1])?))
            }
            FloatExpression::Pure(call) => self.pure(call).map(f64::from_value),
        }
    }

    pub fn text(&self, expression: &'a TextExpression) -> Outcome<&'a [u8]> {
        Ok(match expression {
            TextExpression::Constant(bytes) => bytes,
            TextExpression::Load(place) => self.memory.text(self.text_place(place)?)?,
            TextExpression::Bytes(length, place) => self.memory.bytes(self.number_place(place)?, *length as usize),
            TextExpression::Cut(cut, operands) => {
                let text = self.text(&operands.0)?;
                let count = text.len().min(self.int(&operands.1)? as usize);
                match cut {
                    Cut::First => &text[..count],
                    Cut::Last => &text[text.len() - count..],
                    Cut::Skip => &text[count..],
                }
            }
            TextExpression::Character(code) => std::slice::from_ref(&CHARACTERS[usize::from(self.int(code)? as u8)]),
            TextExpression::Pure(call) => FromValue::from_value(self.pure(call)?),
        })
    }

    #[inline]
    pub fn value(&self, expression: &'a Expression) -> Outcome<Value<'a>> {
        Ok(match expression {
            Expression::Int(int) => Value::Int(self.int(int)?),
            Expression::Float(float) => Value::Float(self.float(float)?),
            Expression::Text(text) => Value::Text(self.text(text)?),
        })
    }

    pub fn arguments(&self, call: &'a BuiltinCall) -> Outcome<Arguments<'a>> {
        let mut values = [Value::Absent; MAXIMUM_ARGUMENTS];
        for (value, argument) in values.iter_mut().zip(&call.arguments) {
            if let Some(argument) = argument {
                *value = self.value(argument)?;
            }
        }
        Ok(values)
    }

    #[inline(never)]
    fn pure(&self, call: &'a BuiltinCall) -> Outcome<Value<'a>> {
        let (Body::Pure(body) | Body::Real(body, _)) = call.builtin.body else {
            unreachable!("{} is an instruction", call.builtin.name)
        };
        body(&self.arguments(call)?).or_else(|error| {
            let bits = self.forgive(error)?;
            Ok(if let Some(Type::Int(_)) = call.builtin.result {
                Value::Int(bits as i64)
            } else {
                Value::Float(f64::from_bits(bits))
            })
        })
    }

    pub fn place(&self, store: Store, place: &'a Place) -> Outcome<Location> {
        match (store, place) {
            (Store::Numbers, _) => self.number_place(place),
            (Store::Arrays, Place::Variable(slot)) => Ok(home(*slot, self.base.arrays)),
            _ => self.text_place(place),
        }
    }

    #[inline(always)]
    pub fn number_place(&self, place: &'a Place) -> Outcome<Location> {
        let (whole, offset) = match place {
            Place::Variable(slot) => return Ok(home(*slot, self.base.bytes)),
            Place::Element(element) => return self.element(element).map(Location::from_bits),
            Place::Located(slot) => return self.located(*slot).map(Location::from_bits),
            Place::Field { record, offset } => (home(*record, self.base.bytes), offset),
            Place::Indirect { reference, offset } => {
                (self.memory.number_at_address(self.reference(*reference)), offset)
            }
        };
        Ok(Location::variable(whole.index + offset))
    }

    #[inline]
    pub fn text_place(&self, place: &'a Place) -> Outcome<Location> {
        match place {
            Place::Variable(slot) | Place::Field { record: slot, .. } => Ok(home(*slot, self.base.texts)),
            Place::Indirect { reference, .. } | Place::Located(reference) => {
                Ok(Location::from_bits(self.reference(*reference)))
            }
            Place::Element(element) => self.element(element).map(Location::from_bits),
        }
    }

    #[inline(always)]
    fn reference(&self, slot: Slot) -> i64 {
        self.memory.int(IntType::I64, home(slot, self.base.bytes))
    }

    /// This fails when the location has outlived its element.
    #[cold]
    fn located(&self, slot: Slot) -> Outcome<i64> {
        let Location { array, index } = Location::from_bits(self.reference(slot));
        let exists = array == 0 || (index as usize) < self.memory.arrays[array as usize].bytes.len();
        if exists { Ok(self.reference(slot)) } else { fail(Fault::SubscriptOutOfRange) }
    }

    #[cold]
    fn bad_subscript(&self, element: &'a ElementPlace, bounds: &[Bound]) -> Outcome<i64> {
        // Evaluating them again must not use up a warning.
        let again = Scope { forgiven: &Cell::new(u32::MAX), ..*self };
        let subscripts = element.subscripts.iter().map(|subscript| again.int(subscript)).collect::<Outcome<_>>()?;
        fail(Fault::Subscript(Box::new(BadSubscript {
            array: self.array(element.array),
            name: String::new(),
            subscripts,
            bounds: bounds.into(),
        })))
    }

    /// The array's index in the array store.
    #[inline(always)]
    pub fn array(&self, array: ArrayName) -> u32 {
        match array {
            ArrayName::Variable(slot) => home(slot, self.base.arrays).index,
            ArrayName::Indirect(reference) => self.reference(reference) as u32,
        }
    }

    /// The location is packed so that it comes back in a register.
    #[inline(never)]
    fn element(&self, element: &'a ElementPlace) -> Outcome<i64> {
        let array = self.array(element.array);
        let bounds = self.memory.arrays[array as usize].bounds();
        let mut in_range = bounds.len() == element.subscripts.len();
        let (mut index, mut stride) = (element.offset as usize, element.stride as usize);
        // An error in a later subscript comes before an earlier one is found to be out of range.
        for (dimension, subscript) in element.subscripts.iter().enumerate() {
            let subscript = self.int(subscript)?;
            match bounds.get(dimension).and_then(|bound| Some((bound.position(subscript)?, bound.count as usize))) {
                Some((position, count)) => (index, stride) = (index + position * stride, stride * count),
                None => in_range = false,
            }
        }
        match in_range {
            true => Ok(Location { array, index: index as u32 }.to_bits()),
            false if element.declares && bounds.is_empty() => {
                fail(Fault::Undimensioned { array, rank: element.subscripts.len() as u32 })
            }
            false => self.bad_subscript(element, bounds),
        }
    }
}
