//! QuickBASIC's built-in functions and statements, by topic.
//!
//! Several may share a name. The checker takes the first whose parameters suit the arguments without narrowing them,
//! so they are listed from the narrowest up.

pub mod console;
pub mod files;
pub mod input;
pub mod memory;
pub mod numbers;
pub mod print;
pub mod strings;
pub mod system;

use crate::program::builtin::Builtin;

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    let tables = [
        numbers::TABLE,
        strings::TABLE,
        console::TABLE,
        print::TABLE,
        input::TABLE,
        files::TABLE,
        system::TABLE,
        memory::TABLE,
    ];
    tables.into_iter().flatten().copied()
}

pub fn functions(name: &str) -> impl Iterator<Item = &'static Builtin> {
    all().filter(move |builtin| builtin.name == name && builtin.result.is_some())
}

pub fn statements(name: &str) -> impl Iterator<Item = &'static Builtin> {
    all().filter(move |builtin| builtin.name == name && builtin.result.is_none())
}

/// An argument that must lie in a range, as an index or a count.
fn ranged(value: impl Into<i64>, range: std::ops::RangeInclusive<i64>) -> jiffy_runtime::Outcome<usize> {
    let value = value.into();
    jiffy_runtime::require(range.contains(&value), jiffy_runtime::Fault::IllegalArgument)?;
    Ok(value as usize)
}
