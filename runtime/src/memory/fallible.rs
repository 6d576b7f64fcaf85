//! Marks the allocations whose failure is a BASIC error.
//!
//! The `jiffy` command's allocator ends the run when the system refuses memory, because Rust would abort. An allocator
//! is not told whether its caller checks for failure, so such a caller says so here.

use std::cell::Cell;

thread_local! {
    static IS_FALLIBLE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `allocate`, all of whose allocations must check for failure, as `Vec::try_reserve` does.
pub fn fallibly<T>(allocate: impl FnOnce() -> T) -> T {
    let outer = IS_FALLIBLE.replace(true);
    let result = allocate();
    IS_FALLIBLE.set(outer);
    result
}

/// Whether this thread is within [`fallibly`].
pub fn is_fallible() -> bool {
    IS_FALLIBLE.get()
}
