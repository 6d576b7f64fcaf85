//! Exits without the help of the run, when that cannot end in good order. Open files are saved first.
//!
//! This may run on any thread, on two at once, or within the allocator. So the code here allocates nothing, and
//! whatever may block comes after the files and under a deadline.

use std::io::{self, Write};

use jiffy_runtime::files::rescue::{self, Kind};
use jiffy_runtime::interrupts::Stop;

use super::{Status, allocator, signals, terminal};
use crate::session::{self, Cause, stop_message};

/// A panic counts as a refusal of memory if the system will not map this much. A thread's stack takes half of it.
const LOW_MEMORY_BYTES: usize = 4 << 20;

/// Ends a run that was stopped, and is still within one operation, such as a write that nobody reads.
pub fn when_stuck(stop: Stop) -> ! {
    exit(stop, stop_message(stop), "one operation did not end in time")
}

pub fn when_memory_is_refused() -> ! {
    exit(Stop::MemoryRefused, stop_message(Stop::MemoryRefused), jiffy_runtime::interrupts::MEMORY_REFUSED_NOTE)
}

#[cfg(all(unix, not(target_os = "macos")))]
pub fn when_display_is_lost() -> ! {
    exit(Stop::Termination, "Display lost", "the X server has gone away, or has destroyed the window")
}

/// Keeps the files through a panic, which aborts if it happens below native code.
///
/// Rust's library also panics when the system refuses it the stack of a new thread. That is no bug, and is reported as
/// any other refusal of memory.
pub fn guard_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !session::can_map(LOW_MEMORY_BYTES) {
            when_memory_is_refused();
        }
        rescue::save_all(Kind::File);
        report(panic);
    }));
}

fn exit(stop: Stop, message: &str, note: &str) -> ! {
    let status = Status::from(Cause::Stopped(stop));
    allocator::release_reserves();
    // If this thread blocks on a pipe, the supervisor sees a stopped run that does not end, and finishes the job.
    signals::stop_run(stop);
    let has_saved_files = rescue::save_all(Kind::File) & rescue::save_all(Kind::Archive);
    set_deadline(status);
    let has_saved_streams = rescue::save_all(Kind::Stream);
    terminal::restore();

    // The lock is never released, so only one thread reports. A message that cannot be written has nowhere else to go.
    let mut errors = io::stderr().lock();
    let _ = writeln!(errors, "error: {message}\nnote: {note}");
    if !has_saved_files {
        let _ = writeln!(errors, "note: a file could not be finished");
    }
    if !has_saved_streams {
        let _ = writeln!(errors, "note: output that was still buffered is lost");
    }
    exit_at_once(status)
}

/// Runs no exit handlers, because other threads are still running and a C library may be in the middle of a call.
fn exit_at_once(status: Status) -> ! {
    signal_hook::low_level::exit(signals::die_if_signalled(status) as i32)
}

/// Ends the process soon even if the message blocks, as it does when standard error is the same full pipe.
#[cfg(unix)]
#[allow(unsafe_code)]
fn set_deadline(status: Status) {
    /// Longer than the supervisor's grace, so that the supervisor gets to report first.
    const SECONDS: u32 = 3;
    static STATUS: std::sync::OnceLock<Status> = std::sync::OnceLock::new();
    extern "C" fn on_alarm(_: std::ffi::c_int) {
        exit_at_once(STATUS.get().copied().unwrap_or(Status::Limit))
    }
    if STATUS.set(status).is_ok() {
        // SAFETY: the handler only reads atomics and makes system calls that are safe in a signal handler.
        unsafe {
            libc::signal(libc::SIGALRM, on_alarm as extern "C" fn(_) as libc::sighandler_t);
            libc::alarm(SECONDS);
        }
    }
}

#[cfg(not(unix))]
fn set_deadline(_: Status) {}
