//! `DRAW`.

use jiffy_runtime::graphics::{Canvas, Ink, Point};
use jiffy_runtime::{Fault, Machine, Outcome, fail, require};

use super::commands::Commands;
use super::graphics::canvas;

const DIRECTIONS: [(u8, Point); 8] = [
    (b'U', [0, -1]),
    (b'D', [0, 1]),
    (b'L', [-1, 0]),
    (b'R', [1, 0]),
    (b'E', [1, -1]),
    (b'F', [1, 1]),
    (b'G', [-1, 1]),
    (b'H', [-1, -1]),
];

/// What lasts from one `DRAW` to the next.
#[derive(Clone, Copy)]
pub struct Turtle {
    /// In quarters.
    scale: i32,
    degrees: i32,
}

impl Default for Turtle {
    fn default() -> Turtle {
        Turtle { scale: 4, degrees: 0 }
    }
}

impl Turtle {
    /// Where a relative move ends, and the fraction of a pixel that is left over.
    fn target(self, canvas: &Canvas, step: Point) -> (Point, [i8; 2]) {
        let [x, y] = step.map(|part| f64::from(part * self.scale / 4));
        let ((sine, cosine), aspect) =
            (libm::sincos(f64::from(self.degrees).to_radians()), f64::from(canvas.mode.aspect) / 256.0);
        let turned = [x * cosine + y * sine / aspect, y * cosine - x * sine * aspect];
        let sums = [0, 1]
            .map(|axis| (256.0 * turned[axis]).round_ties_even() as i64 + i64::from(canvas.cursor.fraction[axis]));
        let wholes = sums.map(|sum| (sum + 128) >> 8);
        let point = [0, 1].map(|axis| i32::from((i64::from(canvas.cursor.point[axis]) + wholes[axis]) as i16));
        (point, [0, 1].map(|axis| (sums[axis] - 256 * wholes[axis]) as i8))
    }
}

/// The argument of `S`, `A` or `C`, which must have one.
fn within(commands: &mut Commands, machine: &mut Machine, least: i32, most: i32) -> Outcome<i32> {
    Ok(commands.argument(machine)?.filter(|number| (least..=most).contains(number)).ok_or(Fault::IllegalArgument)?)
}

fn pair(commands: &mut Commands, machine: &mut Machine) -> Outcome<Point> {
    let first = commands.signed(machine)?;
    commands.take_one_of(b",").ok_or(Fault::IllegalArgument)?;
    Ok([first, commands.signed(machine)?])
}

/// `B` and `N`, which wait for the next move.
#[derive(Default)]
struct Prefixes {
    is_blank: bool,
    returns: bool,
}

impl Prefixes {
    fn go(&mut self, machine: &mut Machine, step: Point, is_relative: bool) -> Outcome<()> {
        let (turtle, canvas) = (*machine.runtime.own::<Turtle>(), canvas(&mut machine.runtime)?);
        let (point, fraction) = if is_relative { turtle.target(canvas, step) } else { (step, [0; 2]) };
        if !std::mem::take(&mut self.is_blank) {
            canvas.line(canvas.cursor.point, point, canvas.cursor.colour);
        }
        if !std::mem::take(&mut self.returns) {
            (canvas.cursor.point, canvas.cursor.fraction) = (point, fraction);
        }
        Ok(())
    }

    fn obey(&mut self, letter: u8, commands: &mut Commands, machine: &mut Machine) -> Outcome<()> {
        match letter {
            _ if let Some((_, direction)) = DIRECTIONS.iter().find(|(known, _)| *known == letter) => {
                let count = commands.argument(machine)?.unwrap_or(1);
                self.go(machine, direction.map(|part| part * count), true)?
            }
            b'M' => {
                let (is_relative, step) = (matches!(commands.peek(), Some(b'+' | b'-')), pair(commands, machine)?);
                self.go(machine, step, is_relative)?
            }
            b'B' => self.is_blank = true,
            b'N' => self.returns = true,
            b'S' => machine.runtime.own::<Turtle>().scale = within(commands, machine, 1, 255)?,
            b'A' => machine.runtime.own::<Turtle>().degrees = 90 * within(commands, machine, 0, 3)?,
            b'T' if commands.take_one_of(b"A").is_some() => {
                let degrees = commands.signed(machine)?;
                require((-360..=360).contains(&degrees), Fault::IllegalArgument)?;
                machine.runtime.own::<Turtle>().degrees = degrees
            }
            b'C' => {
                let (number, canvas) = (within(commands, machine, i32::MIN, i32::MAX)?, canvas(&mut machine.runtime)?);
                canvas.cursor.colour = canvas.colour(number as i16);
            }
            b'P' => {
                let (numbers, canvas) = (pair(commands, machine)?, canvas(&mut machine.runtime)?);
                let [colour, border] = numbers.map(|number| canvas.colour(number as i16));
                canvas.paint(canvas.cursor.point, &Ink::solid(colour), border);
                canvas.cursor.colour = colour;
            }
            _ => return fail(Fault::IllegalArgument),
        }
        Ok(())
    }
}

builtins! {
    /// Draws by a string of commands.
    DRAW = "DRAW" system[machine] (commands: &[u8]) {
        canvas(&mut machine.runtime)?;
        let mut prefixes = Prefixes::default();
        Commands::new(commands).run(machine, |letter, commands, machine| prefixes.obey(letter, commands, machine))?
    }
}
