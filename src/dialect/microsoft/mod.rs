//! What Microsoft's BASICs have in common: built-ins, error numbers, and variables that outlive their program.

pub mod errors;
pub mod files;
pub mod inheritance;
pub mod math;
pub mod print;
pub mod strings;
pub mod traps;

use jiffy_runtime::{Fault, Outcome, require};

/// An argument that must lie in a range, as an index or a count.
pub fn ranged(value: impl Into<i64>, range: std::ops::RangeInclusive<i64>) -> Outcome<usize> {
    let value = value.into();
    require(range.contains(&value), Fault::IllegalArgument)?;
    Ok(value as usize)
}
