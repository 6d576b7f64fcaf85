//! How other threads get the attention of a running program.
//!
//! Both engines look at one flag at the head of every loop. Calls need no look of their own: native code checks the room
//! for each against a limit, and that limit is taken away.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};

use crate::{Fault, Outcome, fail};

/// Why a run is ended from outside. No program can trap that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Ctrl-C.
    Interrupt = 1,
    /// The system has asked the process to end.
    Termination,
    Timeout,
    /// The run has passed its own memory limit.
    Memory,
    /// The system has refused an allocation, or is about to.
    MemoryRefused,
    WindowClosed,
}

const STOPS: [Stop; 6] =
    [Stop::Interrupt, Stop::Termination, Stop::Timeout, Stop::Memory, Stop::MemoryRefused, Stop::WindowClosed];

/// What the user is told about [`Stop::MemoryRefused`].
pub const MEMORY_REFUSED_NOTE: &str = "the system gives no more memory; `ulimit -v` may set its limit";

#[derive(Default)]
pub struct Interrupts {
    /// Raised until [`crate::Runtime::serve`] has run.
    pending: AtomicBool,
    /// The flag that programs with event traps poll. It is raised with `pending`, so they need not poll both.
    pub(crate) attention: AtomicBool,
    frame_limit: AtomicUsize,
    stop: AtomicU8,
    wants_ticks: AtomicBool,
}

impl Interrupts {
    /// Asks for [`crate::Runtime::serve`] to be run soon.
    pub fn raise(&self) {
        self.pending.store(true, SeqCst);
        self.attention.store(true, SeqCst);
        self.frame_limit.store(0, SeqCst);
    }

    /// Ends the run. The first reason stands. A signal handler may call this.
    pub fn stop(&self, stop: Stop) {
        let _ = self.stop.compare_exchange(0, stop as u8, SeqCst, SeqCst);
        self.raise();
    }

    pub fn stopped(&self) -> Option<Stop> {
        STOPS.into_iter().find(|&stop| stop as u8 == self.stop.load(SeqCst))
    }

    pub fn check(&self) -> Outcome<()> {
        self.stopped().map_or(Ok(()), |stop| fail(Fault::Stopped(stop)))
    }

    /// Lets another run begin.
    pub fn reset(&self) {
        self.stop.store(0, SeqCst);
    }

    #[inline]
    pub fn is_pending(&self) -> bool {
        self.pending.load(Relaxed)
    }

    pub(crate) fn acknowledge(&self) {
        self.pending.store(false, SeqCst);
    }

    /// Whether there is a screen to refresh or a keyboard to watch, for which someone should keep raising the flag.
    pub fn wants_ticks(&self) -> bool {
        self.wants_ticks.load(Relaxed)
    }

    pub fn ask_for_ticks(&self) {
        self.wants_ticks.store(true, Relaxed);
    }

    /// Sets the address beyond which native code makes no call. Gives whether it may begin.
    pub fn admit_frames(&self, limit: usize) -> bool {
        self.frame_limit.store(limit, SeqCst);
        !self.pending.load(SeqCst)
    }

    /// The address of the flag, one byte, for native code to poll.
    pub fn pending_address(&self) -> usize {
        self.pending.as_ptr().expose_provenance()
    }

    /// The same for the flag of events.
    pub fn attention_address(&self) -> usize {
        self.attention.as_ptr().expose_provenance()
    }

    pub fn frame_limit_address(&self) -> usize {
        self.frame_limit.as_ptr().expose_provenance()
    }
}
