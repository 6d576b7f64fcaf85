//! `BEEP`, `SOUND` and `PLAY`.

use jiffy_runtime::events::Event;
use jiffy_runtime::sound::Note;
use jiffy_runtime::{Fault, Machine, Outcome, Runtime, fail, require};

use super::commands::Commands;
use super::ranged;
use super::system::{SWITCHES, TICKS_PER_SECOND};

/// How many notes can wait in the background.
const QUEUE: usize = 32;
/// The semitones from C to each of A to G.
const NATURALS: [i32; 7] = [9, 11, 0, 2, 4, 5, 7];

/// What lasts from one `PLAY` to the next.
#[derive(Clone, Copy)]
struct Style {
    octave: i32,
    /// 4 is a quarter note.
    length: i32,
    /// Quarter notes to a minute.
    tempo: i32,
    fill: f64,
    is_background: bool,
}

impl Default for Style {
    fn default() -> Style {
        Style { octave: 4, length: 4, tempo: 120, fill: 7.0 / 8.0, is_background: false }
    }
}

fn wait_for_room(runtime: &mut Runtime, left: usize) -> Outcome<()> {
    runtime.speaker.time_with_room(left).map_or(Ok(()), |time| runtime.console.sleep_until(time))
}

fn enqueue(runtime: &mut Runtime, note: Note) -> Outcome<()> {
    wait_for_room(runtime, QUEUE - 1).map(|()| runtime.speaker.enqueue(note))
}

fn finish(runtime: &mut Runtime) -> Outcome<()> {
    if runtime.own::<Style>().is_background { Ok(()) } else { wait_for_room(runtime, 0) }
}

impl Style {
    /// Changes the style, or gives a note.
    fn obey(&mut self, letter: u8, commands: &mut Commands, machine: &mut Machine) -> Outcome<Option<Note>> {
        let mut number = |commands: &mut Commands, least: i32, most: i32, default: Option<i32>| -> Outcome<i32> {
            // Only a note has a default, and a sign after a note is not its length's.
            let number =
                if default.is_some() { commands.number(machine)?.or(default) } else { commands.argument(machine)? };
            Ok(number.filter(|number| (least..=most).contains(number)).ok_or(Fault::IllegalArgument)?)
        };
        // Keys count from 1, and 0 is a rest.
        let (key, length) = match letter {
            b'A'..=b'G' => {
                let shift = commands.take_one_of(b"#+-").map_or(0, |sign| if sign == b'-' { -1 } else { 1 });
                let semitone = NATURALS[usize::from(letter - b'A')] + shift;
                require(shift == 0 || !NATURALS.contains(&semitone.rem_euclid(12)), Fault::IllegalArgument)?;
                let length = number(commands, 0, 64, Some(0))?;
                (12 * self.octave + semitone + 1, if length == 0 { self.length } else { length })
            }
            b'N' => (number(commands, 0, 84, None)?, self.length),
            b'P' => (0, number(commands, 0, 64, None)?),
            _ => {
                match (letter, (letter == b'M').then(|| commands.take_one_of(b"NLSFB")).flatten()) {
                    (b'O', _) => self.octave = number(commands, 0, 6, None)?,
                    (b'L', _) => self.length = number(commands, 1, 64, None)?,
                    (b'T', _) => self.tempo = number(commands, 32, 255, None)?,
                    (b'<', _) => self.octave = 0.max(self.octave - 1),
                    (b'>', _) => self.octave = 6.min(self.octave + 1),
                    (_, Some(b'N')) => self.fill = Style::default().fill,
                    (_, Some(b'L')) => self.fill = 1.0,
                    (_, Some(b'S')) => self.fill = 0.75,
                    (_, Some(ground)) => self.is_background = ground == b'B',
                    _ => return fail(Fault::IllegalArgument),
                }
                return Ok(None);
            }
        };
        // Each dot adds half as much as the one before.
        let dots = std::iter::from_fn(|| commands.take_one_of(b".")).count();
        let seconds = 240.0 / f64::from(self.tempo * length) * (2.0 - 0.5f64.powi(dots as i32));
        let hertz = if key == 0 { 0.0 } else { 440.0 * libm::exp2(f64::from(key - 34) / 12.0) };
        Ok((length > 0).then_some(Note { hertz, seconds, fill: self.fill }))
    }
}

builtins! {
    /// Sounds for a quarter of a second. Without audio output it rings the terminal's bell.
    BEEP = "BEEP" effect[runtime] () {
        enqueue(runtime, Note { hertz: 800.0, seconds: 0.25, fill: 1.0 })?;
        if !runtime.speaker.is_audible() {
            runtime.console.control("\x07");
        }
        finish(runtime)?
    }
    /// Sounds for so many 18.2ths of a second. A duration of 0 stops all sound.
    SOUND = "SOUND" effect[runtime] (hertz: i16, duration: f32) {
        require((0.0..=65535.0).contains(&duration), Fault::IllegalArgument)?;
        if duration == 0.0 {
            runtime.speaker.silence()
        } else {
            require(matches!(hertz, 0 | 37..), Fault::IllegalArgument)?;
            enqueue(runtime, Note { hertz: hertz.into(), seconds: f64::from(duration) / TICKS_PER_SECOND, fill: 1.0 })?;
            finish(runtime)?
        }
    }
    /// Plays a string of notes.
    PLAY = "PLAY" system[machine] (commands: &[u8]) {
        Commands::new(commands).run(machine, |letter, commands, machine| {
            let mut style = *machine.runtime.own::<Style>();
            let note = style.obey(letter, commands, machine)?;
            *machine.runtime.own() = style;
            note.map_or(Ok(()), |note| enqueue(&mut machine.runtime, note))
        })?;
        finish(&mut machine.runtime)?
    }
    /// How many notes are left to play in the background.
    QUEUED = "PLAY" effect[runtime] (unused: f64) -> i16 {
        let _ = unused;
        runtime.speaker.queued() as i16
    }
    /// `ON PLAY`.
    ON_PLAY = "on play" effect[runtime] (notes: i16, handler: Option<i32>) {
        runtime.speaker.low_mark = ranged(notes, 1..=QUEUE as i64)?;
        runtime.interrupts.ask_for_ticks();
        runtime.events.set_handler(Event::Music, handler.map(|handler| handler as u32))
    }
    /// `PLAY OFF`, `ON` or `STOP`.
    SWITCH_PLAY = "switch play" effect[runtime] (switch: i16) { runtime.events.switch(Event::Music, SWITCHES[switch as usize]) }
}

#[cfg(test)]
mod tests {
    use jiffy_runtime::memory::Memory;

    use super::*;

    #[test]
    fn a_tune_has_its_pitches_and_lengths() {
        let (mut style, mut notes) = (Style::default(), Vec::new());
        let mut machine = Machine { runtime: Runtime::detached(), memory: Memory::new(Default::default()) };
        let run =
            Commands::new(b"o2 a t60 ms > a8. p2 p0 l1 ml n1 <e-").run(&mut machine, |letter, commands, machine| {
                style
                    .obey(letter, commands, machine)
                    .map(|note| notes.extend(note.map(|note| (note.hertz.round(), note.seconds, note.fill))))
            });
        assert_eq!(run, Ok(()));
        assert_eq!(
            notes,
            [(440.0, 0.5, 0.875), (880.0, 0.75, 0.75), (0.0, 2.0, 0.75), (65.0, 4.0, 1.0), (311.0, 4.0, 1.0)]
        );
    }
}
