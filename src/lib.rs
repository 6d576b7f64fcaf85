//! Jiffy runs classic BASIC programs unchanged, as native code.
//!
//! This crate is the `jiffy` command, and a small library that runs BASIC within a Rust program.
//!
//! ```
//! use jiffy::{Capture, Dialect, Options, Program};
//!
//! let program = Program::compile("INPUT \"Name\"; n$: PRINT \"Hello, \"; n$", Dialect::Qb)?;
//! let output = Capture::default();
//! program.run(Options::new().input(&b"Ada\n"[..]).output(output.clone()))?;
//! assert_eq!(output.take(), "Name? Ada\nHello, Ada\n");
//! # Ok::<(), jiffy::Error>(())
//! ```
//!
//! [`Instance::call`] calls a BASIC function with typed arguments.
#![warn(missing_docs)]

#[macro_use]
mod program;

mod cli;
mod dialect;
mod engine;
mod interp;
mod jit;
mod library;
mod session;
mod source;
mod ssa;
#[cfg(test)]
mod trials;

/// The allocator of the `jiffy` command. It is public only so that the binary can install it.
#[doc(hidden)]
pub use cli::Allocator;
/// The whole of the `jiffy` command. It is public only so that the binary can call it.
#[doc(hidden)]
pub use cli::main as command_line;
pub use dialect::Dialect;
pub use library::{Capture, Error, ErrorKind, Instance, Options, Program, Value};
