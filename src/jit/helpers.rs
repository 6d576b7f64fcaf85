//! The routines that native code calls. See [`crate::ssa::Helper`] for what each does.
//!
//! All of them require that their pointers are valid for the lengths given, as the SSA builder ensures, and that
//! `shared` is that of the run in progress. A string may view the variable that is being assigned.

use std::ptr;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use jiffy_runtime::memory::{Array, Bound, Element, Text};
use jiffy_runtime::number::Emulated;

use super::Shared;
use crate::program::Type;
use crate::program::builtin::{self, Body, Builtin, MAXIMUM_ARGUMENTS, Output, Value};

#[repr(C)]
#[derive(Clone, Copy)]
pub struct View {
    bytes: *const u8,
    length: usize,
}

/// Replaces what follows the first `kept` bytes of `text` with the parts.
pub unsafe extern "C" fn join_texts(
    shared: *mut Shared,
    text: *mut Text,
    kept: usize,
    parts: *const View,
    count: usize,
) {
    // SAFETY: see the module. No reference to the text's bytes is alive while they change.
    unsafe {
        let parts = from_raw_parts(parts, count);
        let (old_bytes, total) = ((*text).as_ptr_range(), parts.iter().map(|part| part.length).sum::<usize>());
        let append_to = |bytes: &mut Vec<u8>| {
            bytes.reserve(total);
            parts.iter().for_each(|part| bytes.extend_from_slice(from_raw_parts(part.bytes, part.length)));
        };
        if !parts.iter().any(|part| old_bytes.contains(&part.bytes)) {
            return (*text).edit(|bytes| {
                bytes.truncate(kept);
                append_to(bytes);
            });
        }
        let scratch = &mut (*shared).scratch;
        scratch.clear();
        append_to(scratch);
        (*text).edit(|bytes| {
            bytes.truncate(kept);
            bytes.extend_from_slice(scratch);
        });
    }
}

pub extern "C" fn emulate(operation: Emulated, left: f64, right: f64) -> f64 {
    operation.apply(left, right).unwrap_or(f64::NAN)
}

pub unsafe extern "C" fn pad(target: *mut u8, length: usize, source: *const u8, available: usize) {
    let count = length.min(available);
    // SAFETY: see the module.
    unsafe {
        ptr::copy(source, target, count);
        from_raw_parts_mut(target, length)[count..].fill(b' ');
    }
}

pub unsafe extern "C" fn move_bytes(target: *mut u8, source: *const u8, count: usize) {
    // SAFETY: see the module.
    unsafe { ptr::copy(source, target, count) }
}

pub unsafe extern "C" fn smear(target: *mut u8, source: *const u8, count: usize) {
    // SAFETY: see the module.
    (0..count).for_each(|index| unsafe { *target.add(index) = *source.add(index) });
}

pub unsafe extern "C" fn zero(target: *mut u8, length: usize) {
    // SAFETY: see the module.
    unsafe { target.write_bytes(0, length) }
}

pub unsafe extern "C" fn compare_texts(
    left: *const u8,
    left_length: usize,
    right: *const u8,
    right_length: usize,
) -> i64 {
    // SAFETY: see the module.
    unsafe { from_raw_parts(left, left_length).cmp(from_raw_parts(right, right_length)) as i64 }
}

pub unsafe extern "C" fn dimension(
    shared: *mut Shared,
    array: *mut Array,
    size: u64,
    replace: u64,
    limits: *const i64,
    count: usize,
) -> i64 {
    let element = if size == 0 { Element::Text } else { Element::Bytes(size as u32) };
    // SAFETY: see the module.
    unsafe {
        let outcome = Bound::from_pairs(from_raw_parts(limits, count))
            .and_then(|bounds| (*array).dimension(element, &bounds, replace != 0));
        (*shared).error = outcome.err();
        (*shared).error.is_none().into()
    }
}

pub unsafe extern "C" fn erase(array: *mut Array) {
    // SAFETY: see the module.
    unsafe { (*array).erase() }
}

/// `words` holds the arguments that have a bit in `given`, a string as two, and then the variable for a string result.
pub unsafe extern "C" fn run_builtin(
    shared: *mut Shared,
    builtin: &Builtin,
    given: u64,
    mut words: *const u64,
) -> bool {
    // SAFETY: see the module. Strings view the machine's memory, which is borrowed mutably only after they are copied.
    unsafe {
        let mut next = || {
            words = words.add(1);
            *words.sub(1)
        };
        let mut arguments = [Value::Absent; MAXIMUM_ARGUMENTS];
        for (index, parameter) in builtin.parameters.iter().enumerate().filter(|(index, _)| given >> index & 1 != 0) {
            arguments[index] = match parameter.value_type {
                Type::Int(_) => Value::Int(next() as i64),
                Type::Float(_) => Value::Float(f64::from_bits(next())),
                Type::Text | Type::Bytes(_) => {
                    Value::Text(from_raw_parts(ptr::with_exposed_provenance(next() as usize), next() as usize))
                }
            };
        }

        let shared = &mut *shared;
        let outcome = match builtin.body {
            Body::Effect(body) => body(&mut (*shared.machine).runtime, &arguments),
            Body::System(body) | Body::Reflective(body) => {
                shared.scratch.clear();
                let arguments = builtin::detach(&arguments, &mut shared.scratch);
                body(&mut *shared.machine, &arguments)
            }
            // Its error is dropped: the interpreter runs it again.
            Body::Pure(body) | Body::Real(body, _) => {
                shared.outputs = match body(&arguments) {
                    Ok(Value::Int(number)) => [number as u64, 0],
                    Ok(Value::Float(number)) => [number.to_bits(), 0],
                    Ok(Value::Text(text)) => [text.as_ptr().expose_provenance() as u64, text.len() as u64],
                    Ok(Value::Absent) | Err(_) => return false,
                };
                return true;
            }
        };
        match outcome {
            Ok(Output::Nothing) => {}
            Ok(Output::Int(number)) => shared.outputs[0] = number as u64,
            Ok(Output::Float(number)) => shared.outputs[0] = number.to_bits(),
            Ok(Output::Text(text)) => *ptr::with_exposed_provenance_mut::<Text>(next() as usize) = text.into(),
            Err(error) => {
                shared.error = Some(error);
                return false;
            }
        }
        true
    }
}
