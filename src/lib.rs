//! Jiffy runs classic BASIC programs unchanged, as native code.
//!
//! The `jiffy` command is the interface. `docs/architecture.md` describes the inside.

#[macro_use]
mod program;

mod cli;
mod dialect;
mod engine;
mod interp;
mod jit;
mod session;
mod source;
mod ssa;

/// The whole of the `jiffy` command. It is public only so that the binary can call it.
#[doc(hidden)]
pub use cli::main as command_line;
