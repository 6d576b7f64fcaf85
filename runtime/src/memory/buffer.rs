//! A vector whose layout native code can rely on.
#![allow(unsafe_code)]

use std::mem::{self, ManuallyDrop, offset_of};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

/// The three parts of a `Vec<T>`, in a fixed order.
///
/// Native code may read all three and write elements. For plain `Copy` elements it may also move `length`
/// anywhere up to `capacity`, once it has written the elements below it.
#[repr(C)]
pub struct Buffer<T> {
    pointer: NonNull<T>,
    length: usize,
    capacity: usize,
}

impl<T> Buffer<T> {
    pub const POINTER: usize = offset_of!(Self, pointer);
    pub const LENGTH: usize = offset_of!(Self, length);
    pub const CAPACITY: usize = offset_of!(Self, capacity);

    /// Lends the contents out as a `Vec`, for anything that changes the length.
    #[inline]
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> R {
        let mut vector = self.take_vector();
        let result = change(&mut vector);
        // What is replaced is the empty buffer left by `take_vector`, which owns nothing.
        mem::forget(mem::replace(self, vector.into()));
        result
    }

    /// Where the elements are, for native code. Making a slice of them later does not invalidate it.
    pub fn address(&self) -> usize {
        self.pointer.as_ptr().expose_provenance()
    }

    #[inline]
    fn take_vector(&mut self) -> Vec<T> {
        let parts = ManuallyDrop::new(mem::take(self));
        // SAFETY: the parts came from a `Vec<T>`, and `self` has just given them up.
        unsafe { Vec::from_raw_parts(parts.pointer.as_ptr(), parts.length, parts.capacity) }
    }
}

impl Buffer<u8> {
    /// Gives nothing if there is no room. The system commits large buffers only as they are touched.
    pub fn zeroed(length: usize) -> Option<Buffer<u8>> {
        if length == 0 {
            return Some(Buffer::default());
        }
        let layout = std::alloc::Layout::array::<u8>(length).ok()?;
        // SAFETY: the size is not zero, and the layout is that of a vector with this capacity.
        let pointer = NonNull::new(super::fallibly(|| unsafe { std::alloc::alloc_zeroed(layout) }))?;
        Some(Buffer { pointer, length, capacity: length })
    }
}

impl<T> Default for Buffer<T> {
    #[inline]
    fn default() -> Self {
        Buffer { pointer: NonNull::dangling(), length: 0, capacity: 0 }
    }
}

impl<T> From<Vec<T>> for Buffer<T> {
    #[inline]
    fn from(vector: Vec<T>) -> Self {
        let mut vector = ManuallyDrop::new(vector);
        // SAFETY: a vector's pointer is never null.
        let pointer = unsafe { NonNull::new_unchecked(vector.as_mut_ptr()) };
        Buffer { pointer, length: vector.len(), capacity: vector.capacity() }
    }
}

impl<T: Clone> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        self.to_vec().into()
    }
}

impl<T> Drop for Buffer<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the parts came from a `Vec<T>`, and are not used again.
        drop(unsafe { Vec::from_raw_parts(self.pointer.as_ptr(), self.length, self.capacity) });
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `length` elements are initialised and owned by `self`.
        unsafe { std::slice::from_raw_parts(self.pointer.as_ptr(), self.length) }
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.pointer.as_ptr(), self.length) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_contents_across_growth() {
        let mut outer = Buffer::<Buffer<u8>>::default();
        for count in 0..100 {
            outer.edit(|texts| texts.push(vec![7; count].into()));
        }
        outer[3].edit(|bytes| bytes.push(9));
        assert_eq!((outer.len(), &*outer[3], outer[99].len()), (100, &[7, 7, 7, 9][..], 99));
    }
}
