//! Errors, events, the clock and the environment.

use std::time::{Duration, Instant};

use jiffy_runtime::events::{Event, Switch};
use jiffy_runtime::number::random::Congruential;
use jiffy_runtime::{Fault, Machine, Outcome, fail, require};

use super::{keys, ranged};
use crate::dialect::microsoft::inheritance::{Inheritance, Kept};
use crate::dialect::qb::STRING_LIMIT;
use crate::program::Variable;

/// The PC's timer interrupt, which is all that moves `TIMER`.
pub const TICKS_PER_SECOND: f64 = 1_193_182.0 / 65536.0;

pub const SWITCHES: [Switch; 3] = [Switch::Off, Switch::On, Switch::Held];

fn key_event(key: i16) -> Outcome<Event> {
    require(matches!(key, 1..=25 | 30 | 31), Fault::IllegalArgument)?;
    Ok(Event::Key(key as u8))
}

/// The numbers in a date or a time.
fn parts(text: &[u8], separators: &[char]) -> Outcome<Vec<i16>> {
    let text = String::from_utf8_lossy(text);
    let parts = text
        .split(separators)
        .map(|part| part.trim().parse::<u16>().ok().filter(|&part| part < 10000).map(|part| part as i16));
    Ok(parts.collect::<Option<_>>().ok_or(Fault::IllegalArgument)?)
}

fn small(part: i16) -> Outcome<i8> {
    Ok(ranged(part, 0..=99)? as i8)
}

/// The running program's `COMMON` variables.
#[derive(Default)]
pub struct Common(pub Vec<Variable>);

fn reset(machine: &mut Machine) -> Outcome<()> {
    machine.runtime.forget_program();
    *machine.runtime.own() = Congruential::default();
    machine.runtime.files.close_all(&mut machine.memory)
}

builtins! {
    /// The last line number before the error being handled.
    ERROR_LINE = "ERL" effect[runtime] () -> i32 { runtime.trap.handling.as_ref().map_or(0, |_| runtime.trap.line_number as i32) }
    /// The last error of a DOS device driver. There are none, so it is 0.
    DEVICE_ERROR = "ERDEV" pure () -> i16 { 0 }
    /// The device that had that error, so `""`.
    DEVICE_NAME = "ERDEV$" pure () -> &[u8] { b"" }
    /// What `RUN` resets, apart from the variables.
    RESET = "reset" system[machine] () { reset(machine)? }
    /// Makes another program the next to run. Chaining keeps the open files and the common variables.
    LOAD = "load" system[machine] (name: &[u8], chain: i16) {
        machine.runtime.successor = Some(machine.runtime.files.read_program(name, b".BAS")?);
        if chain == 0 {
            reset(machine)?;
        } else {
            let common = std::mem::take(&mut machine.runtime.own::<Common>().0);
            machine.runtime.own::<Inheritance>().0 = common.iter().map(|variable| Kept::copy(&machine.memory, variable)).collect();
        }
    }

    /// `ON TIMER`.
    ON_TIMER = "on timer" effect[runtime] (seconds: i32, handler: Option<i32>) {
        runtime.events.set_timer_period(Duration::from_secs(ranged(seconds, 1..=86400)? as u64));
        runtime.events.set_handler(Event::Timer, handler.map(|handler| handler as u32))
    }
    /// `ON KEY`.
    ON_KEY = "on key" effect[runtime] (key: i16, handler: Option<i32>) {
        runtime.events.set_handler(key_event(key)?, handler.map(|handler| handler as u32))
    }
    /// `TIMER OFF`, `ON` or `STOP`.
    SWITCH_TIMER = "switch timer" effect[runtime] (switch: i16) { runtime.events.switch(Event::Timer, SWITCHES[switch as usize]) }
    /// `KEY(n) OFF`, `ON` or `STOP`. Key 0 stands for all.
    SWITCH_KEY = "switch key" effect[runtime] (key: i16, switch: i16) {
        let events = if key == 0 { (1..=31).flat_map(key_event).collect() } else { vec![key_event(key)?] };
        for event in events {
            runtime.events.switch(event, SWITCHES[switch as usize]);
            if let Event::Key(number) = event {
                keys::trap(runtime, number, switch != 0);
            }
        }
        runtime.review_keys()
    }
    /// Waits so many seconds, or with none for ever, unless a key or a trapped event comes first.
    SLEEP = "SLEEP" effect[runtime] (seconds: Option<i32>) {
        let end = seconds.filter(|&seconds| seconds > 0).map(|seconds| Instant::now() + Duration::from_secs(seconds as u64));
        runtime.console.pause(end.into_iter().chain(runtime.events.wake_time()).min())?;
        runtime.review_keys()
    }

    /// The seconds since midnight, which advance 18.2 times a second.
    TIMER = "TIMER" effect[runtime] () -> f32 {
        let ticks = runtime.clock.seconds_since_midnight() * TICKS_PER_SECOND;
        runtime.console.note_clock_read(Duration::from_secs_f64((1.0 - ticks.fract()) / TICKS_PER_SECOND))?;
        ((ticks.floor() / TICKS_PER_SECOND * 100.0).floor() / 100.0) as f32
    }
    /// The date, as `mm-dd-yyyy`.
    DATE = "DATE$" effect[runtime] () -> Vec<u8> { runtime.clock.now().strftime("%m-%d-%Y").to_string().into() }
    /// The time, as `hh:mm:ss`.
    TIME = "TIME$" effect[runtime] () -> Vec<u8> { runtime.clock.now().strftime("%H:%M:%S").to_string().into() }
    /// `DATE$ = date` sets the program's clock, never the host's.
    SET_DATE = "DATE$" effect[runtime] (date: &[u8]) {
        let [month, day, year] = parts(date, &['-', '/'])?[..] else { return fail(Fault::IllegalArgument) };
        let year = year + if year < 80 { 2000 } else if year < 100 { 1900 } else { 0 };
        runtime.clock.set_date(ranged(year, 1980..=2099)? as i16, small(month)?, small(day)?)?
    }
    /// `TIME$ = time` does the same.
    SET_TIME = "TIME$" effect[runtime] (time: &[u8]) {
        let parts = parts(time, &[':'])?;
        require(parts.len() <= 3, Fault::IllegalArgument)?;
        let part = |index| small(parts.get(index).copied().unwrap_or(0));
        runtime.clock.set_time(part(0)?, part(1)?, part(2)?)?
    }

    /// The program's arguments, in upper case.
    COMMAND_LINE = "COMMAND$" effect[runtime] () -> Vec<u8> { runtime.code_page.encode(&runtime.command_line)?.iter().take(STRING_LIMIT as usize).map(u8::to_ascii_uppercase).collect() }
    /// Sets `name=text` in the program's own environment, which starts empty. No text, or `;`, removes the name.
    SET_ENVIRONMENT = "ENVIRON" effect[runtime] (setting: &[u8]) {
        let split = setting.iter().position(|byte| b"= ".contains(byte)).filter(|&split| split > 0).ok_or(Fault::IllegalArgument)?;
        let (name, text) = (setting[..split].to_ascii_uppercase(), &setting[split + 1..]);
        runtime.environment.retain(|(other, _)| *other != name);
        if !matches!(text, b"" | b";") {
            runtime.environment.push((name, text.into()))
        }
    }
    /// The text of a name in that environment.
    NAMED_SETTING = "ENVIRON$" effect[runtime] (name: &[u8]) -> Vec<u8> {
        require(!name.is_empty(), Fault::IllegalArgument)?;
        runtime.environment.iter().find(|(other, _)| other == name).map(|(_, text)| text.clone()).unwrap_or_default()
    }
    /// One whole setting of that environment, counted from 1.
    NUMBERED_SETTING = "ENVIRON$" effect[runtime] (number: i16) -> Vec<u8> {
        let setting = runtime.environment.get(ranged(number, 1..=255)? - 1);
        setting.map(|(name, text)| [name, &b"="[..], text].concat()).unwrap_or_default()
    }
}
