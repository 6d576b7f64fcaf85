//! The allocator of the `jiffy` command: the system's, but a refusal ends the run and does not abort the process.
//!
//! Rust aborts when an ordinary allocation fails, and nearly every operation allocates. So refusals, which `ulimit -v`
//! causes, are handled here once:
//!
//! 1. A caller that [checks for failure](jiffy_runtime::memory::fallibly), as `DIM` does, gets its failure.
//! 2. A small request is met by freeing a reserve. The run is stopped, and ends in good order at its next poll.
//! 3. Otherwise the process [exits from here](super::forced_exit), with a second reserve to finish its files.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;

use jiffy_runtime::interrupts::Stop;

use super::{forced_exit, signals};

/// A larger request could use up the reserve, and leave nothing for the rest of the operation.
const SMALL_REQUEST_BYTES: usize = 1 << 20;

static FOR_STOPPING: Reserve = Reserve::new(4 << 20);
static FOR_EXITING: Reserve = Reserve::new(2 << 20);

/// Memory that is held only so that it can be freed. It is never touched, so it takes address space and no RAM.
struct Reserve {
    block: AtomicPtr<u8>,
    layout: Layout,
}

impl Reserve {
    const fn new(bytes: usize) -> Reserve {
        let Ok(layout) = Layout::array::<u8>(bytes) else { panic!("a reserve is a few megabytes") };
        Reserve { block: AtomicPtr::new(ptr::null_mut()), layout }
    }

    /// Only the main thread calls this, so no block is overwritten.
    fn fill(&self) {
        if self.block.load(SeqCst).is_null() {
            // SAFETY: the size is not zero.
            self.block.store(unsafe { System.alloc(self.layout) }, SeqCst);
        }
    }

    fn release(&self) {
        let block = self.block.swap(ptr::null_mut(), SeqCst);
        if !block.is_null() {
            // SAFETY: `fill` allocated the block with this layout, and the swap has made this thread its only owner.
            unsafe { System.dealloc(block, self.layout) };
        }
    }
}

/// Sets the reserves aside, as far as there is room. Direct mode calls this again after each text.
pub fn fill_reserves() {
    FOR_EXITING.fill();
    FOR_STOPPING.fill();
}

pub fn release_reserves() {
    FOR_STOPPING.release();
    FOR_EXITING.release();
}

/// glibc maps 64 MB for each thread that allocates. Under a limit on address space the program needs that room.
pub fn share_one_arena() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a parameter, and no other thread has been started.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// The global allocator of the `jiffy` binary.
pub struct Allocator;

/// Makes a request for `bytes`, and returns null only to a caller that expects it.
#[inline(always)]
fn request(bytes: usize, attempt: impl Fn() -> *mut u8) -> *mut u8 {
    let block = attempt();
    if block.is_null() { after_refusal(bytes, attempt) } else { block }
}

#[cold]
#[inline(never)]
fn after_refusal(bytes: usize, attempt: impl Fn() -> *mut u8) -> *mut u8 {
    if jiffy_runtime::memory::is_fallible() {
        return ptr::null_mut();
    }
    if bytes <= SMALL_REQUEST_BYTES {
        signals::stop_run(Stop::MemoryRefused);
        FOR_STOPPING.release();
        let block = attempt();
        if !block.is_null() {
            return block;
        }
    }
    forced_exit::when_memory_is_refused()
}

// SAFETY: every block comes from `System` with the caller's own arguments. A refused request changes nothing, not even
// in `realloc`, so it may be repeated. Nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        request(layout.size(), move || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        request(layout.size(), move || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        request(new_size, move || unsafe { System.realloc(block, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is that of `System`.
        unsafe { System.dealloc(block, layout) }
    }
}
