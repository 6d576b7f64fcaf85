//! The statements on whole arrays. An array is given as its index and its name.

use jiffy_runtime::memory::{Array, Bound, Memory};
use jiffy_runtime::{Machine, Outcome};

use super::{Value, ensure, error, shown};
use crate::dialect::rocket::errors::{no_array, out_of_bounds};
use crate::dialect::rocket::listing::{INTEGER, REAL, type_of};
use crate::program::Type;

fn length(array: &Array) -> usize {
    array.texts.len() + array.bytes.len() / 8
}

fn existing<'a>(memory: &'a mut Memory, array: i64, name: &[u8]) -> Outcome<&'a mut Array> {
    let array = &mut memory.arrays[array as usize];
    ensure(length(array) > 0, || no_array(&shown(name))).map(|()| array)
}

fn values(memory: &mut Memory, array: i64, name: &[u8]) -> Outcome<Vec<Value>> {
    let array = existing(memory, array, name)?;
    let numbers = array.bytes.as_chunks().0.iter().copied();
    Ok(match type_of(&shown(name)) {
        INTEGER => numbers.map(|bytes| Value::Integer(i64::from_le_bytes(bytes))).collect(),
        REAL => numbers.map(|bytes| Value::Real(f64::from_le_bytes(bytes))).collect(),
        _ => array.texts.iter().map(|text| Value::Text(text.to_vec())).collect(),
    })
}

/// Overwrites the first elements.
fn put(array: &mut Array, values: impl IntoIterator<Item = Value>) {
    for (index, value) in (0..length(array)).zip(values) {
        match value {
            Value::Integer(number) => array.bytes.as_chunks_mut().0[index] = number.to_le_bytes(),
            Value::Real(number) => array.bytes.as_chunks_mut().0[index] = number.to_le_bytes(),
            Value::Text(text) => array.texts[index] = text.into(),
        }
    }
}

fn require_valid_size(count: i64) -> Outcome<()> {
    ensure(count > 0, || format!("Invalid array size {count}"))
}

fn allocate(array: &mut Array, element: Type, count: i64) -> Outcome<()> {
    require_valid_size(count)?;
    array.dimension(element.element(), &[Bound { lower: 0, count }], true)
}

/// Makes an array of the values, or if there are none of just `filler`; and gives their count.
pub fn replace(array: &mut Array, values: Vec<Value>, filler: Value) -> Outcome<i64> {
    let count = values.len() as i64;
    allocate(array, filler.value_type(), count.max(1))?;
    put(array, values.into_iter().chain([filler]));
    Ok(count)
}

fn shift(array: &mut Array, index: i64, opens: bool) -> Outcome<()> {
    fn rotate<T: Default>(elements: &mut [T], index: usize, opens: bool) {
        let Some(rest) = elements.get_mut(index..).filter(|rest| !rest.is_empty()) else { return };
        rest[if opens { rest.len() - 1 } else { 0 }] = T::default();
        if opens { rest.rotate_right(1) } else { rest.rotate_left(1) }
    }
    ensure((index as usize) < length(array), || out_of_bounds(index, length(array)))?;
    rotate(array.bytes.as_chunks_mut::<8>().0, index as usize, opens);
    rotate(&mut array.texts, index as usize, opens);
    Ok(())
}

/// A total order, in which NaN comes last.
fn order(first: &Value, second: &Value, descends: i64) -> std::cmp::Ordering {
    let ascending = first.partial_cmp(second).unwrap_or_else(|| first.real().is_nan().cmp(&second.real().is_nan()));
    if descends != 0 { ascending.reverse() } else { ascending }
}

builtins! {
    /// `DIM`
    DIMENSION = "dimension" reflective[Machine { memory, .. }] (array: i64, name: &[u8], count: i64) {
        let array = &mut memory.arrays[array as usize];
        ensure(length(array) == 0, || format!("Array '{}' already dimensioned", shown(name)))?;
        allocate(array, type_of(&shown(name)), count)?
    }
    /// `REDIM`
    RESIZE = "resize" reflective[Machine { memory, .. }] (array: i64, name: &[u8], count: i64) {
        let array = existing(memory, array, name)?;
        require_valid_size(count)?;
        array.resize(type_of(&shown(name)).element(), count)?
    }
    /// An assignment to the array's name.
    FILL = "fill" system[Machine { memory, .. }] (array: i64, integer: Option<i64>, real: Option<f64>, text: Option<&[u8]>) {
        put(&mut memory.arrays[array as usize], std::iter::repeat(Value::given(integer, real, text)))
    }
    /// `PUSH`
    OPEN_SLOT = "open slot" system[Machine { memory, .. }] (array: i64, name: &[u8], index: i64) { shift(existing(memory, array, name)?, index, true)? }
    /// `POP`
    CLOSE_SLOT = "close slot" system[Machine { memory, .. }] (array: i64, name: &[u8], index: i64) { shift(existing(memory, array, name)?, index, false)? }
    /// `ARRSORT`
    SORT = "sort" system[Machine { memory, .. }] (array: i64, name: &[u8], descends: i64) {
        let mut values = values(memory, array, name)?;
        values.sort_by(|first, second| order(first, second, descends));
        put(&mut memory.arrays[array as usize], values)
    }
    /// `ARRSORTBY`
    SORT_BY = "sort by" system[Machine { memory, .. }] (array: i64, name: &[u8], keys: i64, keys_name: &[u8], descends: i64) {
        let (mut indices, keys, [name, keys_name]) = (values(memory, array, name)?, values(memory, keys, keys_name)?, [name, keys_name].map(shown));
        ensure(type_of(&name) == INTEGER, || format!("Index array '{name}' must be of type integer"))?;
        ensure(indices.len() == keys.len(), || format!("Index array '{name}' and key array '{keys_name}' differ in size"))?;
        if let Some(index) = indices.iter().map(Value::integer).find(|&index| index as usize >= keys.len()) {
            return error(format!("Index value {index} out of bounds for key array '{keys_name}' [0..{}]", keys.len() - 1));
        }
        indices.sort_by(|first, second| order(&keys[first.integer() as usize], &keys[second.integer() as usize], descends));
        put(&mut memory.arrays[array as usize], indices)
    }
    /// `ARRAYFIND`
    FIND = "find" reflective[Machine { memory, .. }] (array: i64, name: &[u8], output: i64, integer: Option<i64>, real: Option<f64>, text: Option<&[u8]>) -> i64 {
        ensure(array != output, || "Source and destination arrays must differ".into())?;
        let wanted = Value::given(integer, real, text);
        let found = (0..).zip(values(memory, array, name)?).filter(|(_, value)| *value == wanted).map(|(index, _)| Value::Integer(index));
        replace(&mut memory.arrays[output as usize], found.collect(), Value::Integer(-1))?
    }
}
