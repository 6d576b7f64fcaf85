//! Drawing. A point is passed as one value, and a `form` has a bit for each of the words that may stand in a statement.

use jiffy_runtime::graphics::{Blend, Canvas, Ellipse, Ink, Place, Point, Rectangle};
use jiffy_runtime::memory::Location;
use jiffy_runtime::number::IntType;
use jiffy_runtime::{Fault, Machine, Outcome, Runtime, require};

use super::ranged;

pub const FIRST_STEP: i16 = 1;
pub const SECOND_STEP: i16 = 2;
/// `B` and `BF` of `LINE`.
pub const OUTLINED: i16 = 4;
pub const FILLED: i16 = 8;
/// `VIEW SCREEN` and `WINDOW SCREEN`.
pub const OF_SCREEN: i16 = 16;

pub const BLENDS: [(&str, Blend); 5] =
    [("XOR", Blend::Xor), ("PSET", Blend::Replace), ("PRESET", Blend::Invert), ("AND", Blend::And), ("OR", Blend::Or)];

/// What `WINDOW` was last given. A new mode ends that for drawing, but `PMAP` goes on using it.
#[derive(Default)]
struct LastWindow(Option<[Place; 2]>, bool);

pub fn canvas(runtime: &mut Runtime) -> Outcome<&mut Canvas> {
    runtime.console.screen.graphics()
}

fn place(point: i64) -> Place {
    [point, point >> 32].map(|bits| f32::from_bits(bits as u32))
}

/// A corner of `VIEW`, whose coordinates are `INTEGER`s.
fn pixel(point: i64) -> Outcome<Point> {
    let [x, y] = place(point).map(|coordinate| IntType::I16.round(coordinate.into()));
    Ok([x? as i32, y? as i32])
}

fn first_point(canvas: &mut Canvas, form: i16, point: i64) -> Outcome<Point> {
    canvas.move_cursor(place(point), form & FIRST_STEP != 0)
}

fn corners(canvas: &mut Canvas, form: i16, first: Option<i64>, second: i64) -> Outcome<(Point, Point)> {
    let first = first.map_or(Ok(canvas.cursor.point), |first| first_point(canvas, form, first))?;
    Ok((first, canvas.move_cursor(place(second), form & SECOND_STEP != 0)?))
}

fn circle(
    runtime: &mut Runtime,
    (form, centre): (i16, i64),
    radius: f32,
    colour: Option<i16>,
    [start, end, aspect]: [Option<f32>; 3],
) -> Outcome<()> {
    let (canvas, colour) = runtime.console.screen.drawing(colour)?;
    let (centre, radius) =
        (first_point(canvas, form, centre)?, (f64::from(radius) * canvas.viewport.scale(0)).round_ties_even());
    require(radius.abs() <= i16::MAX.into(), Fault::Overflow)?;
    canvas.ellipse(Ellipse { centre, radius: radius as i32, start, end, aspect }, colour)
}

builtins! {
    /// Two coordinates as one value.
    PAIR = "pair" pure (x: f32, y: f32) -> i64 { i64::from(y.to_bits()) << 32 | i64::from(x.to_bits()) }
    /// `PSET STEP` and `PRESET STEP`.
    PLOT_STEP = "plot step" quick_effect[runtime] (x: f32, y: f32, colour: Option<i16>) {
        let (canvas, colour) = runtime.console.screen.drawing(colour)?;
        let point = canvas.move_cursor([x, y], true)?;
        canvas.plot(point, colour)
    }
    /// The last point: 0 and 1 give x and y in pixels, 2 and 3 in the coordinates of `WINDOW`.
    LAST_POINT = "POINT" effect[runtime] (which: i16) -> f32 { canvas(runtime)?.cursor_coordinate(ranged(which, 0..=3)? % 2, which < 2) }
    /// 0 and 1 turn an x or y of `WINDOW` into pixels; 2 and 3 turn it back.
    MAP = "PMAP" effect[runtime] (coordinate: f32, which: i16) -> f32 {
        let LastWindow(corners, is_upward) = *runtime.own();
        let (viewport, axis) = (canvas(runtime)?.viewport.with_world(corners, is_upward)?, ranged(which, 0..=3)? % 2);
        if which < 2 { viewport.to_pixels(axis, coordinate)? as f32 } else { viewport.coordinate_of(axis, coordinate.round_ties_even() as i32) }
    }
    /// `LINE`.
    LINE = "line" effect[runtime] (form: i16, from: Option<i64>, to: i64, colour: Option<i16>, style: Option<i16>) {
        let (canvas, colour) = runtime.console.screen.drawing(colour)?;
        let ((from, to), style) = (corners(canvas, form, from, to)?, style.unwrap_or(-1) as u16);
        match form & (OUTLINED | FILLED) {
            FILLED => canvas.fill(Rectangle::between(from, to), colour),
            OUTLINED => canvas.outline(from, to, colour, style),
            _ => drop(canvas.styled_line(from, to, colour, style)),
        }
    }
    /// `CIRCLE`.
    CIRCLE = "circle" effect[runtime] (centre: i64, radius: f32, colour: Option<i16>, start: Option<f32>, end: Option<f32>, aspect: Option<f32>) {
        circle(runtime, (0, centre), radius, colour, [start, end, aspect])?
    }
    /// The same with `STEP`. It has no room for a form.
    CIRCLE_STEP = "circle step" effect[runtime] (centre: i64, radius: f32, colour: Option<i16>, start: Option<f32>, end: Option<f32>, aspect: Option<f32>) {
        circle(runtime, (FIRST_STEP, centre), radius, colour, [start, end, aspect])?
    }
    /// `PAINT` with a colour.
    PAINT = "paint" effect[runtime] (form: i16, seed: i64, colour: Option<i16>, border: Option<i16>, background: Option<&[u8]>) {
        require(background.is_none(), Fault::IllegalArgument)?;
        let (canvas, colour) = runtime.console.screen.drawing(colour)?;
        let seed = first_point(canvas, form, seed)?;
        canvas.paint(seed, &Ink::solid(colour), border.map_or(colour, |border| canvas.colour(border)))
    }
    /// `PAINT` with a tile.
    TILE = "paint" effect[runtime] (form: i16, seed: i64, tile: &[u8], border: Option<i16>, background: Option<&[u8]>) {
        let (pen, canvas) = (runtime.console.screen.attribute, canvas(runtime)?);
        let seed = first_point(canvas, form, seed)?;
        canvas.paint(seed, &Ink::tile(canvas.mode, tile, background)?, border.map_or(pen, |border| canvas.colour(border)))
    }
    /// `VIEW`.
    VIEW = "view" effect[runtime] (form: i16, first: Option<i64>, second: Option<i64>, fill: Option<i16>, border: Option<i16>) {
        let canvas = canvas(runtime)?;
        let screen = canvas.mode.screen();
        let area = match first.zip(second) {
            Some((first, second)) => Rectangle::between(pixel(first)?, pixel(second)?),
            None => screen,
        };
        let is_on_screen = screen.contains(area.least) && screen.contains(area.most);
        require(is_on_screen && !area.size().contains(&1), Fault::IllegalArgument)?;
        canvas.set_view(screen, false);
        if let Some(fill) = fill {
            canvas.fill(area, canvas.colour(fill));
        }
        if let Some(border) = border {
            canvas.outline(area.least.map(|edge| edge - 1), area.most.map(|edge| edge + 1), canvas.colour(border), u16::MAX);
        }
        canvas.set_view(area, form & OF_SCREEN == 0)
    }
    /// `WINDOW`.
    WINDOW = "window" effect[runtime] (form: i16, first: Option<i64>, second: Option<i64>) {
        let window = LastWindow(first.zip(second).map(|(first, second)| [first, second].map(place)), form & OF_SCREEN == 0);
        canvas(runtime)?.set_world(window.0, window.1)?;
        *runtime.own() = window
    }
    /// Comes before a statement that takes an array as a buffer, which must be allocated.
    REQUIRE_BUFFER = "require buffer" system[machine] (array: i64) {
        require(!machine.memory.arrays[array as usize].bounds().is_empty(), Fault::IllegalArgument)?
    }
    /// `GET` of a picture.
    CAPTURE = "capture" system[Machine { runtime, memory }] (form: i16, first: i64, second: i64, into: Location) {
        let canvas = canvas(runtime)?;
        let (first, second) = corners(canvas, form, Some(first), second)?;
        canvas.capture(Rectangle::between(first, second), &mut memory.arrays[into.array as usize].bytes[into.index as usize..])?
    }
    /// `PUT` of a picture, with an index into [`BLENDS`].
    STAMP = "stamp" system[Machine { runtime, memory }] (form: i16, corner: i64, blend: i16, from: Location) {
        let canvas = canvas(runtime)?;
        let corner = first_point(canvas, form, corner)?;
        canvas.stamp(corner, &memory.arrays[from.array as usize].bytes[from.index as usize..], BLENDS[blend as usize].1)?
    }
}
