//! The program's calendar clock. Setting it never touches the host's.

use jiff::civil::{Date, DateTime, Time};
use jiff::{SignedDuration, Zoned};

use crate::{Fault, Outcome};

#[derive(Default)]
pub struct Clock {
    started: Option<std::time::Instant>,
    /// How far the program has moved its clock from the host's.
    shift: SignedDuration,
}

impl Clock {
    /// The time since this was first asked.
    pub fn running_time(&mut self) -> std::time::Duration {
        self.started.get_or_insert_with(std::time::Instant::now).elapsed()
    }

    pub fn now(&self) -> DateTime {
        Zoned::now().datetime().saturating_add(self.shift)
    }

    pub fn seconds_since_midnight(&self) -> f64 {
        self.now().time().duration_since(Time::midnight()).as_secs_f64()
    }

    pub fn set_date(&mut self, year: i16, month: i8, day: i8) -> Outcome<()> {
        let date = Date::new(year, month, day).map_err(|_| Fault::IllegalArgument)?;
        self.shift += date.duration_since(self.now().date());
        Ok(())
    }

    pub fn set_time(&mut self, hour: i8, minute: i8, second: i8) -> Outcome<()> {
        let time = Time::new(hour, minute, second, 0).map_err(|_| Fault::IllegalArgument)?;
        self.shift += time.duration_since(self.now().time());
        Ok(())
    }
}
