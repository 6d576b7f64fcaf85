//! Tests on programs that nobody wrote: generated ones, on which the engines must agree, and damaged ones, on which
//! nothing may crash. `docs/testing.md` has the commands for long runs.

mod coverage;
mod differential;
mod fuzz;
mod grammar;
mod outcome;
mod shrink;

use std::time::{Duration, Instant};

use clap::ValueEnum;

use crate::dialect::Dialect;

/// SplitMix64: a seed gives the same programs on every machine.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % limit.max(1) as u64) as usize
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} cannot be {text}")))
}

/// Whether a long run is to cover this part. `ONLY` lists those that it does.
fn is_chosen(name: &str) -> bool {
    setting::<String>("ONLY").is_none_or(|names| names.split(',').any(|chosen| chosen == name))
}

fn name_of(dialect: Dialect) -> String {
    dialect.to_possible_value().unwrap().get_name().into()
}

/// How much is to be tried: the seeds from `first` to before `end`, until so many cases have counted or the time is up.
#[derive(Clone, Copy)]
struct Extent {
    first: u64,
    end: u64,
    cases: u64,
    time: Duration,
}

impl Extent {
    fn quick(cases: u64) -> Extent {
        Extent { first: 0, end: u64::MAX, cases, time: Duration::MAX }
    }

    fn from_environment() -> Extent {
        let (cases, seconds) = (setting("CASES"), setting("DURATION"));
        let end = setting("END");
        let is_endless = cases.is_none() && end.is_none();
        let time = seconds.or(is_endless.then_some(60)).map_or(Duration::MAX, Duration::from_secs);
        Extent {
            first: setting("SEED").unwrap_or(0),
            end: end.unwrap_or(u64::MAX),
            cases: cases.unwrap_or(u64::MAX),
            time,
        }
    }

    /// Tries one seed after another. Those for which `case` gives false do not count.
    fn each_seed(self, mut case: impl FnMut(u64) -> bool) -> u64 {
        let (started, mut count, mut seed) = (Instant::now(), 0, self.first);
        while seed < self.end && count < self.cases && started.elapsed() < self.time {
            count += u64::from(case(seed));
            seed += 1;
        }
        count
    }
}
