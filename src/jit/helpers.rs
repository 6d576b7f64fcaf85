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

/// Like [`ptr::copy`], but with no call for the short strings that most are.
#[inline(always)]
unsafe fn copy_bytes(source: *const u8, target: *mut u8, count: usize) {
    /// Copies from one to two times the size of `T`, as two pieces that may overlap.
    #[inline(always)]
    unsafe fn ends<T>(source: *const u8, target: *mut u8, count: usize) {
        let rest = count - size_of::<T>();
        // SAFETY: both pieces lie within the `count` bytes.
        unsafe {
            let (first, last) = (source.cast::<T>().read_unaligned(), source.add(rest).cast::<T>().read_unaligned());
            target.cast::<T>().write_unaligned(first);
            target.add(rest).cast::<T>().write_unaligned(last);
        }
    }
    // SAFETY: see the module.
    unsafe {
        match count {
            0 => {}
            1 => *target = *source,
            2..4 => ends::<u16>(source, target, count),
            4..8 => ends::<u32>(source, target, count),
            8..16 => ends::<u64>(source, target, count),
            16..=32 => ends::<u128>(source, target, count),
            _ => ptr::copy(source, target, count),
        }
    }
}

/// Copies the parts to the end of `bytes`, which has room for them.
#[inline(always)]
unsafe fn append(bytes: &mut Vec<u8>, parts: &[View]) {
    let mut length = bytes.len();
    // SAFETY: see the module.
    unsafe {
        for part in parts {
            copy_bytes(part.bytes, bytes.as_mut_ptr().add(length), part.length);
            length += part.length;
        }
        bytes.set_len(length);
    }
}

/// Gives `text` the parts as its contents, after those that it has if it `keeps` them.
pub unsafe extern "C" fn join_texts(
    shared: *mut Shared,
    text: *mut Text,
    keeps: bool,
    parts: *const View,
    count: usize,
) {
    // SAFETY: see the module. No reference to the text's bytes is alive while they change.
    unsafe {
        let (parts, old_bytes) = (from_raw_parts(parts, count), (*text).as_ptr_range());
        let (mut total, mut is_viewed) = (0, false);
        for part in parts {
            (total, is_viewed) = (total + part.length, is_viewed | old_bytes.contains(&part.bytes));
        }
        (*text).edit(|bytes| {
            let kept = if keeps { bytes.len() } else { 0 };
            let is_in_place = (keeps || count == 1) && kept + total <= bytes.capacity();
            if !is_viewed || is_in_place {
                bytes.truncate(kept);
                bytes.reserve(total);
                return append(bytes, parts);
            }
            if let [prefix, rest] = *parts
                && !keeps
                && rest.bytes == old_bytes.start
                && total <= bytes.capacity()
                && !old_bytes.contains(&prefix.bytes)
            {
                copy_bytes(rest.bytes, bytes.as_mut_ptr().add(prefix.length), rest.length);
                copy_bytes(prefix.bytes, bytes.as_mut_ptr(), prefix.length);
                return bytes.set_len(total);
            }
            // The two buffers change places, so each byte is copied once.
            let spare = &mut (*shared).spare_text;
            spare.clear();
            spare.reserve((kept + total).max(2 * kept));
            append(spare, &[View { bytes: old_bytes.start, length: kept }]);
            append(spare, parts);
            std::mem::swap(bytes, spare);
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
    unsafe { copy_bytes(source, target, count) }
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
    let (left, right) = unsafe { (from_raw_parts(left, left_length), from_raw_parts(right, right_length)) };
    // Most strings differ at once, or are short.
    match left.iter().zip(right).take(4).find(|(one, other)| one != other) {
        Some((one, other)) => one.cmp(other) as i64,
        None if left_length.min(right_length) <= 4 => left_length.cmp(&right_length) as i64,
        None => left.cmp(right) as i64,
    }
}

pub unsafe extern "C" fn equal_bytes(left: *const u8, right: *const u8, count: usize) -> bool {
    /// For one to two times `SIZE` bytes.
    fn same_ends<const SIZE: usize>(left: &[u8], right: &[u8]) -> bool {
        (left.first_chunk::<SIZE>() == right.first_chunk()) & (left.last_chunk::<SIZE>() == right.last_chunk())
    }
    // SAFETY: see the module.
    let (left, right) = unsafe { (from_raw_parts(left, count), from_raw_parts(right, count)) };
    match count {
        0..2 => left.first() == right.first(),
        2..4 => same_ends::<2>(left, right),
        4..8 => same_ends::<4>(left, right),
        8..=16 => same_ends::<8>(left, right),
        _ => left == right,
    }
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
        let outcome = Bound::from_pairs(from_raw_parts(limits, count)).and_then(|bounds| {
            (*(*shared).machine).runtime.admit(element, &bounds)?;
            (*array).dimension(element, &bounds, replace != 0)
        });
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
        shared.plate = (*shared.machine).runtime.console.screen.plate();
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
