//! QuickBASIC's built-in functions and statements, by topic.
//!
//! Several may share a name. The checker takes the first whose parameters suit the arguments without narrowing them,
//! so they are listed from the narrowest up.

pub mod console;
pub mod input;
pub mod memory;
pub mod numbers;
pub mod system;

use crate::dialect::microsoft::ranged;
pub use crate::dialect::microsoft::{files, math, print, strings, traps};
use crate::program::builtin::Builtin;

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    let tables = [
        math::TABLE,
        numbers::TABLE,
        strings::TABLE,
        console::TABLE,
        print::TABLE,
        input::TABLE,
        files::TABLE,
        traps::TABLE,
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
