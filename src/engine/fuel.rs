//! Stops a run after a given number of interpreted instructions. Only the tests have this: unlike a time limit, it
//! stops the same programs on every machine.

use std::cell::Cell;

use jiffy_runtime::interrupts::{Interrupts, Stop};

thread_local! {
    static REMAINING: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// Limits the runs that this thread makes during `work`, all together.
pub fn limited<T>(instructions: u64, work: impl FnOnce() -> T) -> T {
    REMAINING.set(instructions);
    let result = work();
    REMAINING.set(u64::MAX);
    result
}

#[inline]
pub(super) fn burn(instructions: usize, interrupts: &Interrupts) {
    match REMAINING.get().checked_sub(instructions as u64) {
        Some(remaining) => REMAINING.set(remaining),
        None => interrupts.stop(Stop::Timeout),
    }
}
