//! Signals stop the run in good order, and end the process once its files are closed.
//!
//! A shell abandons a loop or a script only if the command died of Ctrl-C's signal. An exit with status 130 means to it
//! that the command dealt with Ctrl-C itself. Nothing like that depends on the other signals, which give status 143.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, OnceLock};

use jiffy_runtime::interrupts::{Interrupts, Stop};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::Status;

/// The interrupts of the one run, or direct mode, that this process has.
static INTERRUPTS: OnceLock<Arc<Interrupts>> = OnceLock::new();

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// Ctrl-C came as a key, so the terminal has signalled nobody.
static INTERRUPTED_BY_KEY: AtomicBool = AtomicBool::new(false);
/// A request to end has come, or a hang-up.
static TERMINATED: AtomicBool = AtomicBool::new(false);

/// Makes Ctrl-C, a hang-up and a request to end stop the run.
pub fn catch(interrupts: &Arc<Interrupts>) {
    INTERRUPTS.get_or_init(|| interrupts.clone());
    handle(SIGINT, || note(&INTERRUPTED, Stop::Interrupt));
    handle(SIGTERM, || note(&TERMINATED, Stop::Termination));
    #[cfg(windows)]
    handle(signal_hook::consts::SIGBREAK, || note(&INTERRUPTED, Stop::Interrupt));
    #[cfg(unix)]
    {
        handle(signal_hook::consts::SIGHUP, || note(&TERMINATED, Stop::Termination));
        // With a handler, a write beyond `ulimit -f` fails and is reported like any other.
        handle(signal_hook::consts::SIGXFSZ, || {});
    }
}

/// A signal that the parent has set to be ignored, as `nohup` does, stays ignored.
fn handle(signal: c_int, handler: fn()) {
    if !is_ignored(signal) {
        // A thread that waited for signals would slow the start of every program.
        // SAFETY: the handlers only use atomics. If registering fails, the signal still ends the process.
        let _ = unsafe { signal_hook::low_level::register(signal, handler) };
    }
}

#[cfg(unix)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}

fn note(flag: &AtomicBool, stop: Stop) {
    flag.store(true, SeqCst);
    stop_run(stop);
}

/// Stops the run, if there is one. This is safe in a signal handler and in the allocator.
pub fn stop_run(stop: Stop) {
    if let Some(interrupts) = INTERRUPTS.get() {
        interrupts.stop(stop);
    }
}

/// Handles a Ctrl-C that the terminal has delivered as a key.
pub fn note_interrupt_key() {
    INTERRUPTED_BY_KEY.store(true, SeqCst);
    note(&INTERRUPTED, Stop::Interrupt);
}

/// Handles a terminal that is found to be closed. `SIGHUP` may come later than that, or go only to the shell.
#[cfg(unix)]
pub fn note_hang_up() {
    if !is_ignored(signal_hook::consts::SIGHUP) {
        note(&TERMINATED, Stop::Termination);
    }
}

/// For direct mode, where Ctrl-C stops a program and not the process.
pub fn forget_interrupt() {
    INTERRUPTED.store(false, SeqCst);
    INTERRUPTED_BY_KEY.store(false, SeqCst);
}

/// What the signals that have come so far ask for.
pub fn received() -> Option<Stop> {
    if INTERRUPTED.load(SeqCst) { Some(Stop::Interrupt) } else { TERMINATED.load(SeqCst).then_some(Stop::Termination) }
}

/// Dies of SIGINT if Ctrl-C has come, and otherwise returns the status to exit with. It is safe in a
/// signal handler.
///
/// A signal overrides `status`, because the run may have ended some other way before it noticed: the same Ctrl-C also
/// kills the reader of a pipe, for example.
pub fn die_if_signalled(status: Status) -> Status {
    if INTERRUPTED.load(SeqCst) || status == Status::Interrupted {
        die_of_interrupt();
        Status::Interrupted
    } else if TERMINATED.load(SeqCst) {
        Status::Terminated
    } else {
        status
    }
}

/// Returns if the signal is ignored, or if this is the first process of a container, which cannot die of its own
/// signals. signal-hook's `emulate_default_handler` would abort there.
#[cfg(unix)]
fn die_of_interrupt() {
    use rustix::{process, termios};
    if is_ignored(SIGINT) {
        return;
    }
    // SAFETY: restoring the default action runs no code of ours.
    unsafe { libc::signal(SIGINT, libc::SIG_DFL) };
    // A script goes on unless its shell is signalled too, so do what the terminal would have done.
    if INTERRUPTED_BY_KEY.load(SeqCst) && termios::tcgetpgrp(rustix::stdio::stdin()) == Ok(process::getpgrp()) {
        let _ = process::kill_current_process_group(process::Signal::INT);
    }
    let _ = signal_hook::low_level::raise(SIGINT);
}

#[cfg(not(unix))]
fn die_of_interrupt() {}
