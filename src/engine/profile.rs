//! `--profile`: both engines write down the instruction that they are at, and a thread samples that.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::program::{Position, Program};
use crate::source::Source;

const INTERVAL: Duration = Duration::from_micros(250);
const LISTED_LINES: usize = 20;

/// The time spent at each instruction.
pub struct Profile(BTreeMap<Position, Duration>);

pub struct Sampler {
    /// The thread ends when this is dropped.
    running: Sender<()>,
    thread: JoinHandle<Profile>,
}

impl Sampler {
    pub fn start(program: &mut Program) -> Sampler {
        let (probe, (running, stopped)) =
            (Arc::clone(program.probe.insert(Arc::new(AtomicU32::new(0)))), mpsc::channel());
        let thread = std::thread::spawn(move || {
            let (mut times, mut last) = (BTreeMap::new(), Instant::now());
            loop {
                let goes_on = stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout);
                *times.entry(Position::from_u32(probe.load(Ordering::Relaxed))).or_default() +=
                    std::mem::replace(&mut last, Instant::now()).elapsed();
                if !goes_on {
                    return Profile(times);
                }
            }
        });
        Sampler { running, thread }
    }

    pub fn finish(self) -> Option<Profile> {
        drop(self.running);
        self.thread.join().ok()
    }
}

impl Profile {
    pub fn report(&self, program: &Program, source: &Source) -> String {
        let functions =
            self.table(usize::MAX, |position| program.functions[program.function_at(position)].name.clone());
        let lines = self.table(LISTED_LINES, |position| format!("line {}", program.line_at(position, source)));
        format!("time by function, without its calls:\n{functions}time by line:\n{lines}")
    }

    fn table(&self, rows: usize, name: impl Fn(Position) -> String) -> String {
        let (mut times, total) = (BTreeMap::<_, Duration>::new(), self.0.values().sum::<Duration>());
        self.0.iter().for_each(|(&position, &time)| *times.entry(name(position)).or_default() += time);
        let mut times: Vec<_> = times.into_iter().collect();
        times.sort_by_key(|&(_, time)| Reverse(time));
        times.into_iter().take(rows).fold(String::new(), |mut text, (name, time)| {
            let _ = writeln!(
                text,
                "{:10.1} ms {:5.1}%  {name}",
                time.as_secs_f64() * 1000.0,
                100.0 * time.div_duration_f64(total)
            );
            text
        })
    }
}
