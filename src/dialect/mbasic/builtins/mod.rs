//! What MBASIC's statements do at run time, where that differs from QuickBASIC.

pub mod console;
pub mod files;
pub mod memory;
pub mod numbers;
pub mod programs;
