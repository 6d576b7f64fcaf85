//! Arrays. The first subscript varies fastest.

use std::mem::offset_of;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Buffer, Text, fallibly};
use crate::{Fault, Outcome, require};

/// The most memory that the elements of one array may take.
const MAXIMUM_BYTES: usize = 1 << 30;

static ALLOCATIONS: AtomicU64 = AtomicU64::new(1);

/// What one element is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    /// A number, record or fixed-length string of this size.
    Bytes(u32),
    Text,
}

impl Element {
    pub fn size(self) -> usize {
        match self {
            Element::Bytes(size) => size as usize,
            Element::Text => size_of::<Text>(),
        }
    }
}

/// The range of one subscript.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bound {
    pub lower: i64,
    pub count: i64,
}

impl Bound {
    pub fn new(lower: i64, upper: i64) -> Outcome<Bound> {
        require(lower <= upper, Fault::SubscriptOutOfRange)?;
        let count = upper.checked_sub(lower).and_then(|span| span.checked_add(1)).ok_or(Fault::OutOfMemory)?;
        Ok(Bound { lower, count })
    }

    /// From a lower and an upper limit for each subscript.
    pub fn from_pairs(limits: &[i64]) -> Outcome<Vec<Bound>> {
        limits.as_chunks().0.iter().map(|&[lower, upper]| Bound::new(lower, upper)).collect()
    }

    pub fn upper(self) -> i64 {
        self.lower + self.count - 1
    }

    /// The distance of `subscript` from the lower bound, if it is in range.
    #[inline]
    pub fn position(self, subscript: i64) -> Option<usize> {
        let position = subscript.wrapping_sub(self.lower);
        ((position as u64) < self.count as u64).then_some(position as usize)
    }
}

/// An array variable. It has no bounds while it is not allocated.
#[repr(C)]
#[derive(Clone, Default)]
pub struct Array {
    pub bytes: Buffer<u8>,
    pub texts: Buffer<Text>,
    bounds: Buffer<Bound>,
    /// A copy of the first bounds, which native code can read even when the array is not allocated.
    leading: [Bound; Array::LEADING_BOUNDS],
    /// A fixed array keeps its bounds and its address for the whole run.
    fixed: bool,
    /// Arrays that were allocated later have higher numbers. One that is not allocated has zero.
    pub serial: u64,
}

impl Array {
    pub const LEADING_BOUNDS: usize = 6;
    pub const RANK: usize = offset_of!(Array, bounds) + Buffer::<Bound>::LENGTH;
    pub const LEADING: usize = offset_of!(Array, leading);

    #[inline]
    pub fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    /// Where the elements are.
    pub fn address(&self) -> usize {
        if self.texts.is_empty() { self.bytes.address() } else { self.texts.address() }
    }

    pub fn is_fixed(&self) -> bool {
        self.fixed
    }

    /// Allocates the array for the rest of the run.
    pub fn fix(&mut self, element: Element, bounds: &[Bound]) -> Outcome<()> {
        self.dimension(element, bounds, false)?;
        self.fixed = true;
        Ok(())
    }

    /// The bytes that the elements would take, unless that is more than an array can have.
    pub fn size(element: Element, bounds: &[Bound]) -> Option<usize> {
        let bytes =
            bounds.iter().try_fold(element.size().max(1), |bytes, bound| bytes.checked_mul(bound.count as usize));
        bytes.filter(|&bytes| bytes <= MAXIMUM_BYTES)
    }

    /// Allocates zeroed elements. An array that has some already is an error, unless it may be replaced.
    pub fn dimension(&mut self, element: Element, bounds: &[Bound], replace: bool) -> Outcome<()> {
        require(self.bounds.is_empty() || replace && !self.fixed, Fault::AlreadyDimensioned)?;
        let count = Array::size(element, bounds).ok_or(Fault::OutOfMemory)? / element.size().max(1);
        *self = Array::default();
        match element {
            Element::Bytes(size) => self.bytes = Buffer::zeroed(count * size as usize).ok_or(Fault::OutOfMemory)?,
            Element::Text => self.texts = empty_texts(count)?,
        }
        self.bounds = bounds.to_vec().into();
        self.serial = ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        self.leading.iter_mut().zip(bounds).for_each(|(copy, bound)| *copy = *bound);
        Ok(())
    }

    /// Gives a one-dimensional array another number of elements, and keeps those that fit. Growing by one element takes
    /// amortised constant time. The elements may move, so the array gets a new serial number.
    pub fn resize(&mut self, element: Element, count: i64) -> Outcome<()> {
        require(self.bounds.len() == 1 && !self.fixed, Fault::AlreadyDimensioned)?;
        let bound = Bound { count, ..self.bounds[0] };
        let size = Array::size(element, &[bound]).ok_or(Fault::OutOfMemory)?;
        match element {
            // A new zeroed buffer is committed only as it is touched, which matters when most of it is new.
            Element::Bytes(_) if size >= 2 * self.bytes.len() => {
                let mut bytes = Buffer::zeroed(size).ok_or(Fault::OutOfMemory)?;
                bytes[..self.bytes.len()].copy_from_slice(&self.bytes);
                self.bytes = bytes;
            }
            Element::Bytes(_) => self.bytes.edit(|bytes| resize_vector(bytes, size))?,
            Element::Text => self.texts.edit(|texts| resize_vector(texts, count as usize))?,
        }
        self.bounds[0] = bound;
        self.leading[0] = bound;
        self.serial = ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    /// Zeroes a fixed array and frees any other.
    pub fn erase(&mut self) {
        if self.fixed {
            self.bytes.fill(0);
            self.texts.fill_with(Text::default);
        } else if !self.bounds.is_empty() {
            *self = Array::default();
        }
    }

    /// Takes over the elements of `other`, whose elements must be of the same kind. The run must not have begun.
    pub fn adopt(&mut self, other: Array) -> Outcome<()> {
        if !self.fixed {
            *self = Array { fixed: false, ..other };
        } else if !other.bounds.is_empty() {
            require(
                self.bytes.len() == other.bytes.len() && self.texts.len() == other.texts.len(),
                Fault::TypeMismatch,
            )?;
            (self.bytes, self.texts) = (other.bytes, other.texts);
        }
        Ok(())
    }
}

fn resize_vector<T: Default>(elements: &mut Vec<T>, length: usize) -> Outcome<()> {
    fallibly(|| elements.try_reserve(length.saturating_sub(elements.len()))).map_err(|_| Fault::OutOfMemory)?;
    elements.resize_with(length, T::default);
    if length < elements.capacity() / 4 {
        elements.shrink_to_fit();
    }
    Ok(())
}

fn empty_texts(count: usize) -> Outcome<Buffer<Text>> {
    let mut elements = Vec::new();
    fallibly(|| elements.try_reserve_exact(count)).map_err(|_| Fault::OutOfMemory)?;
    elements.resize_with(count, Text::default);
    Ok(elements.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_array_is_zeroed_in_place_and_never_replaced() {
        let bounds = [Bound::new(1, 4).unwrap()];
        let mut array = Array::default();
        array.fix(Element::Bytes(2), &bounds).unwrap();
        let address = array.bytes.address();
        array.bytes[3] = 9;
        array.erase();
        assert_eq!((array.bytes.address(), &*array.bytes), (address, &[0; 8][..]));
        assert_eq!(*array.dimension(Element::Bytes(2), &bounds, true).unwrap_err(), Fault::AlreadyDimensioned);
    }

    #[test]
    fn resizing_keeps_what_fits_and_zeroes_the_rest() {
        let mut array = Array::default();
        array.dimension(Element::Bytes(1), &[Bound::new(0, 3).unwrap()], false).unwrap();
        array.bytes.copy_from_slice(&[1, 2, 3, 4]);
        for (count, bytes) in [(3, &[1, 2, 3][..]), (4, &[1, 2, 3, 0]), (1, &[1]), (5, &[1, 0, 0, 0, 0])] {
            let serial = array.serial;
            array.resize(Element::Bytes(1), count).unwrap();
            assert_eq!((&*array.bytes, array.bounds()[0].count, array.leading[0].count), (bytes, count, count));
            assert_ne!(array.serial, serial);
        }
    }

    #[test]
    fn an_impossible_size_is_refused() {
        let huge = Bound::new(0, i64::from(i32::MAX)).unwrap();
        assert_eq!(*Array::default().dimension(Element::Text, &[huge; 3], false).unwrap_err(), Fault::OutOfMemory);
    }
}
