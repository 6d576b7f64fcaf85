//! The arguments of a command, and its way to the arrays among them.

use std::ops::Range;

use jiffy_runtime::memory::{Array, Bound, Element, Memory};
use jiffy_runtime::{Fault, Outcome, Runtime, fail};

use super::{ensure, numbers, text};
use crate::dialect::rfo::errors::NO_ARRAY;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Text(Vec<u8>),
}

impl Value {
    pub fn is_text(&self) -> bool {
        matches!(self, Value::Text(_))
    }

    /// Refuses a string that is too long for a variable.
    fn within_limit(self) -> Outcome<Value> {
        match self {
            Value::Text(text) => text::within_limit(text).map(Value::Text),
            number => Ok(number),
        }
    }

    /// As the debugging statements show it.
    pub fn dumped(&self) -> String {
        match self {
            Value::Number(number) => numbers::to_text(*number),
            Value::Text(bytes) => format!("\"{}\"", text::decode(bytes)),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Value {
        Value::Number(number)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Value {
        Value::Number(count as f64)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Number(truth.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::Text(text::encode(text))
    }
}

#[derive(Clone)]
pub struct Segment {
    pub array: usize,
    pub name: String,
    pub start: Option<f64>,
    pub count: Option<f64>,
}

#[derive(Clone)]
pub enum Argument {
    Absent,
    Value(Value),
    /// The value of a variable, to which it is assigned back afterwards.
    Variable(Value),
    Integer(i64),
    Array(Segment),
}

/// The arguments of the command that is being called, or has just been.
#[derive(Default)]
pub struct Arguments(pub Vec<Argument>);

pub struct Call<'a> {
    pub arguments: Vec<Argument>,
    /// The index of the statement that makes the call.
    pub statement: usize,
    pub runtime: &'a mut Runtime,
    /// There if an argument is an array.
    pub memory: Option<&'a mut Memory>,
}

impl Call<'_> {
    pub fn count(&self) -> usize {
        self.arguments.len()
    }

    pub fn has(&self, position: usize) -> bool {
        !matches!(self.arguments.get(position), None | Some(Argument::Absent))
    }

    pub fn is_variable(&self, position: usize) -> bool {
        matches!(self.arguments.get(position), Some(Argument::Variable(_)))
    }

    pub fn value(&self, position: usize) -> Option<&Value> {
        if let Argument::Value(value) | Argument::Variable(value) = self.arguments.get(position)? {
            Some(value)
        } else {
            None
        }
    }

    /// One that the signature does not require may be missing.
    pub fn take(&mut self, position: usize) -> Outcome<Value> {
        match self.arguments.get_mut(position).map(|argument| std::mem::replace(argument, Argument::Absent)) {
            Some(Argument::Value(value)) => Ok(value),
            _ => fail(Fault::Syntax),
        }
    }

    pub fn number_or(&self, position: usize, default: f64) -> f64 {
        if let Some(Value::Number(number)) = self.value(position) { *number } else { default }
    }

    pub fn number(&self, position: usize) -> f64 {
        self.number_or(position, 0.0)
    }

    pub fn int(&self, position: usize) -> i64 {
        (self.number(position) as i32).into()
    }

    pub fn units(&self, position: usize) -> &[u8] {
        if let Some(Value::Text(text)) = self.value(position) { text } else { &[] }
    }

    pub fn text(&self, position: usize) -> String {
        text::decode(self.units(position))
    }

    pub fn text_or(&self, position: usize, default: &str) -> String {
        if self.has(position) { self.text(position) } else { default.into() }
    }

    pub fn is_text(&self, position: usize) -> bool {
        self.value(position).is_some_and(Value::is_text)
            || self.segment(position).is_some_and(|segment| segment.name.ends_with('$'))
    }

    /// Sets a variable, if one was given.
    pub fn set(&mut self, position: usize, value: impl Into<Value>) -> Outcome<()> {
        let value = value.into().within_limit()?;
        if let Some(Argument::Variable(old)) = self.arguments.get_mut(position) {
            ensure(old.is_text() == value.is_text(), "Type mismatch")?;
            *old = value;
        }
        Ok(())
    }

    /// The result of a function.
    pub fn give(&mut self, value: impl Into<Value>) -> Outcome<()> {
        self.arguments = vec![Argument::Value(value.into().within_limit()?)];
        Ok(())
    }

    pub fn segment(&self, position: usize) -> Option<&Segment> {
        if let Argument::Array(segment) = self.arguments.get(position)? { Some(segment) } else { None }
    }

    pub fn array(&mut self, position: usize) -> Outcome<&mut Array> {
        let index = self.segment(position).ok_or(Fault::Syntax)?.array;
        Ok(&mut self.memory.as_mut().expect("it comes with an array").arrays[index])
    }

    /// The elements that a segment covers.
    pub fn range(&mut self, position: usize) -> Outcome<Range<usize>> {
        let array = self.array(position)?;
        let length = array.texts.len() + array.bytes.len() / 8;
        ensure(length > 0, NO_ARRAY)?;
        let Segment { start, count, .. } = self.segment(position).ok_or(Fault::Syntax)?;
        let start = (start.unwrap_or(1.0) as usize).saturating_sub(1).min(length);
        Ok(start..start + count.map_or(length, |count| count as usize).min(length - start))
    }

    pub fn elements(&mut self, position: usize) -> Outcome<Vec<Value>> {
        let (range, array) = (self.range(position)?, self.array(position)?);
        Ok(range.map(|index| element(array, index)).collect())
    }

    /// Overwrites elements, from `start` for as far as the array goes.
    pub fn put(&mut self, position: usize, start: usize, values: impl IntoIterator<Item = Value>) -> Outcome<()> {
        let array = self.array(position)?;
        for (index, value) in (start..array.texts.len() + array.bytes.len() / 8).zip(values) {
            match value {
                Value::Number(number) => array.bytes.as_chunks_mut().0[index] = number.to_le_bytes(),
                Value::Text(text) => array.texts[index] = text::within_limit(text)?.into(),
            }
        }
        Ok(())
    }

    pub fn dimension(&mut self, position: usize, count: usize) -> Outcome<()> {
        ensure(count > 0, "DIMs must be >= 1 at")?;
        let element = if self.is_text(position) { Element::Text } else { Element::Bytes(8) };
        self.array(position)?.dimension(element, &[Bound { lower: 1, count: count as i64 }], true)
    }

    /// Makes a new array of the values. `mismatch` is the error if they do not suit it.
    pub fn replace(&mut self, position: usize, values: Vec<Value>, mismatch: &str) -> Outcome<()> {
        ensure(values.iter().all(|value| value.is_text() == self.is_text(position)), mismatch)?;
        self.dimension(position, values.len())?;
        self.put(position, 0, values)
    }
}

pub fn element(array: &Array, index: usize) -> Value {
    match array.texts.get(index) {
        Some(text) => Value::Text(text.to_vec()),
        None => Value::Number(f64::from_le_bytes(array.bytes.as_chunks().0[index])),
    }
}
