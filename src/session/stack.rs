//! The machine stack on which programs are loaded and run.

use super::process_memory::{address_space_limit, can_map};

/// Room for the recursion of the parser and the checker, and for native calls. It is committed only as it is used.
const USUAL_BYTES: usize = 64 << 20;
/// The least that the limits on nesting allow for.
const LEAST_BYTES: usize = 32 << 20;
/// Room for the stack's guard pages, and for the allocations that come with making it.
const OVERHEAD_BYTES: usize = 1 << 20;

/// Whether the system would grant the stack that [`with_stack`] needs. That function panics if it does not.
pub fn has_room_for_stack() -> bool {
    can_map(LEAST_BYTES + OVERHEAD_BYTES)
}

/// Whatever loads or runs a program does so within this.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    if address_space_limit().is_none() && can_map(2 * USUAL_BYTES) {
        stacker::maybe_grow(LEAST_BYTES, USUAL_BYTES, work)
    } else {
        // Memory is short. The main thread's own stack will not do, however large it may become: it is mapped as it
        // grows, and a refusal then is a segmentation fault.
        stacker::grow(LEAST_BYTES, work)
    }
}
