//! A thread that watches over a run: its time, its memory, and the ticks that keep a screen fresh.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use jiffy_runtime::Runtime;
use jiffy_runtime::interrupts::{Interrupts, Stop};

use super::process_memory::{Usage, address_space_limit};

const TICK: Duration = Duration::from_millis(8);
/// How long a run that has been stopped may take to end.
const GRACE: Duration = Duration::from_secs(2);
/// How often the watchdog looks for a run that has been stopped.
const WATCHDOG_TICK: Duration = Duration::from_millis(100);

pub const DEFAULT_MEMORY: usize = 2 << 30;
/// The most address space that is kept free below `ulimit -v`. It is about what a run can touch in one tick.
const LARGEST_MARGIN: usize = 16 << 20;

/// Ends the process, because a run that has been stopped is stuck in one operation, such as a write that nobody reads.
pub type OnStuck = fn(Stop) -> !;

#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Option<Duration>,
    /// How much more the process may hold than when the run began.
    pub memory: usize,
    pub on_stuck: Option<OnStuck>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { time: None, memory: DEFAULT_MEMORY, on_stuck: None }
    }
}

/// The thread ends when this is dropped.
pub struct Supervisor {
    _running: Sender<()>,
}

impl Supervisor {
    pub fn start(limits: Limits, runtime: &mut Runtime) -> Supervisor {
        runtime.memory_limit = limits.memory;
        let interrupts = runtime.interrupts.clone();
        let started = Instant::now();
        let most_held = Usage::now().held.saturating_add(limits.memory);
        // Stopping short of the system's limit leaves room to end in good order.
        let most_mapped = address_space_limit().map_or(usize::MAX, |limit| limit - LARGEST_MARGIN.min(limit / 32));
        Supervisor::every(TICK, interrupts.clone(), limits.on_stuck, move || {
            let usage = Usage::now();
            if limits.time.is_some_and(|time| started.elapsed() >= time) {
                interrupts.stop(Stop::Timeout);
            } else if usage.held > most_held {
                interrupts.stop(Stop::Memory);
            } else if usage.mapped > most_mapped {
                interrupts.stop(Stop::MemoryRefused);
            } else if interrupts.wants_ticks() {
                interrupts.raise();
            }
        })
    }

    /// A supervisor that sets no limits. Direct mode has one between its runs, where it can be stuck too.
    pub fn watchdog(interrupts: Arc<Interrupts>, on_stuck: OnStuck) -> Supervisor {
        Supervisor::every(WATCHDOG_TICK, interrupts, Some(on_stuck), || {})
    }

    /// Calls `check` at each tick while the run has not been stopped.
    fn every(
        tick: Duration,
        interrupts: Arc<Interrupts>,
        on_stuck: Option<OnStuck>,
        check: impl Fn() + Send + 'static,
    ) -> Supervisor {
        let (running, ended) = mpsc::channel();
        std::thread::spawn(move || {
            // The time since the stop is counted in ticks, so that a process that was suspended still gets its grace.
            let mut waited = Duration::ZERO;
            while ended.recv_timeout(tick) == Err(RecvTimeoutError::Timeout) {
                let Some(stop) = interrupts.stopped() else {
                    waited = Duration::ZERO;
                    check();
                    continue;
                };
                waited += tick;
                if waited > GRACE
                    && let Some(give_up) = on_stuck
                {
                    give_up(stop);
                }
            }
        });
        Supervisor { _running: running }
    }
}
