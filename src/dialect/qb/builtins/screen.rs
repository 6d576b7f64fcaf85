//! The modes, pages and colours of the screen.

use jiffy_runtime::graphics::Mode;
use jiffy_runtime::graphics::palette::{Palette, low_resolution_entry};
use jiffy_runtime::memory::Location;
use jiffy_runtime::{Fault, Machine, Outcome, Runtime, fail, require};

use super::draw::Turtle;
use super::ranged;

/// The original passes -1 for an omitted argument of `CLS` and `WIDTH`, so a program's own -1 counts as omitted too.
fn given(argument: Option<i16>) -> Option<i16> {
    argument.filter(|&value| value != -1)
}

fn set_mode(runtime: &mut Runtime, mode: Result<Mode, (usize, usize)>) {
    runtime.console.set_mode(mode);
    *runtime.own() = Turtle::default();
}

/// What `SCREEN` sets: a graphics mode, or a size of text. Either keeps the number of rows if it can show that many.
fn keeping_rows(mode: Option<Mode>, columns: usize, rows: usize) -> Result<Mode, (usize, usize)> {
    match mode {
        Some(mode) => Ok(mode.with_text_size((mode.text_size().0, rows)).unwrap_or(mode)),
        None => Err((columns, if matches!(rows, 43 | 50) { rows } else { 25 })),
    }
}

fn resize(runtime: &mut Runtime, columns: Option<i16>, rows: Option<i16>) -> Outcome<()> {
    let screen = runtime.console.addressed_screen();
    let (old, mode) = ((screen.width(), screen.height()), screen.mode());
    let size = (columns.map_or(old.0, |columns| columns as usize), rows.map_or(old.1, |rows| rows as usize));
    let sibling = |mode: Mode| match mode.number {
        1 | 7 => Mode::numbered(mode.number + 1),
        2 | 8 => Mode::numbered(mode.number - 1),
        9 => Mode::numbered(7),
        _ => None,
    };
    let mode = [mode, mode.and_then(sibling)].into_iter().flatten().find_map(|mode| mode.with_text_size(size));
    require(mode.is_some() || matches!(size, (40 | 80, 25 | 43 | 50)), Fault::IllegalArgument)?;
    if size != old {
        set_mode(runtime, mode.ok_or(size));
    }
    Ok(())
}

fn set_text_colours(runtime: &mut Runtime, [foreground, background, border]: [Option<i16>; 3]) -> Outcome<()> {
    let mut attribute = runtime.console.screen.attribute;
    if let Some(foreground) = foreground {
        let colour = ranged(foreground, 0..=31)? as u8;
        attribute = attribute & 0x70 | colour & 15 | (colour & 16) << 3;
    }
    if let Some(background) = background {
        attribute = attribute & 0x8F | (ranged(background, 0..=15)? as u8 & 7) << 4;
    }
    ranged(border.unwrap_or(0), 0..=15)?;
    let screen = runtime.console.addressed_screen();
    (screen.attribute, screen.is_coloured) = (attribute, true);
    Ok(())
}

fn set_graphics_colours(runtime: &mut Runtime, mode: Mode, given: [Option<i16>; 3]) -> Outcome<()> {
    let tops: &[u8] = match mode.number {
        1 => &[255; 3],
        2 | 11 => &[],
        7..=10 => &[mode.top, highest_value(mode.number)],
        _ => &[mode.top],
    };
    let allowed = |(index, colour): (usize, &Option<i16>)| {
        colour.is_none_or(|colour| tops.get(index).is_some_and(|&top| (0..=top.into()).contains(&colour)))
    };
    require(given.iter().enumerate().all(allowed), Fault::IllegalArgument)?;
    let ([first, second, _], screen) =
        (given.map(|colour| colour.map(|colour| colour as u8)), &mut runtime.console.screen);
    let (pen, background, set) =
        if mode.number == 1 { (None, first.map(|colour| colour & 15), second) } else { (first, second, None) };
    screen.attribute = pen.unwrap_or(screen.attribute);
    if let Some(set) = set {
        screen.palette.choices[1..4].copy_from_slice(&[2, 4, 6].map(|colour| colour + set % 2));
    }
    background.map_or(Ok(()), |colour| set_palette(runtime, 0, colour.into()))
}

/// Of what `PALETTE` takes, in a mode where that is no mixture of red, green and blue.
fn highest_value(mode: u8) -> u8 {
    match mode {
        0 | 9 => 63,
        10 => 8,
        _ => 15,
    }
}

fn set_palette(runtime: &mut Runtime, colour: u8, value: i32) -> Outcome<()> {
    let screen = &mut runtime.console.screen;
    let (mode, top) = screen.mode().map_or((0, 15), |mode| (mode.number, mode.top));
    require(colour <= top, Fault::IllegalArgument)?;
    match (mode, value) {
        (_, -1) => {}
        (11.., _) => {
            require(value & !0x3F3F3F == 0, Fault::IllegalArgument)?;
            screen.palette.entries[usize::from(colour)] = [0, 8, 16].map(|shift| (value >> shift) as u8);
        }
        _ => {
            let value = ranged(value, 0..=highest_value(mode).into())? as u8;
            screen.palette.choices[usize::from(colour)] = match mode {
                0 | 9 => value,
                // Those between off, on and bright blink in the original.
                10 => [0, 7, 63][usize::from(value.div_ceil(4))],
                _ => low_resolution_entry(value),
            };
        }
    }
    Ok(())
}

builtins! {
    /// Clears the screen. In text, 2 spares the bottom row; in graphics, 0 ignores `VIEW` and 2 clears the rows of `VIEW PRINT`.
    CLEAR_SCREEN = "CLS" effect[runtime] (part: Option<i16>) {
        let screen = runtime.console.addressed_screen();
        let (part, height, pen) = (given(part).map(|part| ranged(part, 0..=2)).transpose()?, screen.height(), screen.attribute);
        let canvas = screen.canvas.as_mut().filter(|_| part != Some(2));
        let is_drawing = canvas.is_some();
        let clears_all = canvas.is_some_and(|canvas| {
            canvas.fill(canvas.viewport.clip, 0);
            canvas.centre_cursor();
            canvas.cursor.colour = pen;
            canvas.viewport.clip == canvas.mode.screen()
        });
        let rows = match part {
            _ if clears_all || part == Some(0) => Some(0..height),
            Some(2) => Some(0..0),
            None if !is_drawing => Some(height - 1..height),
            _ => None,
        };
        if let Some(rows) = rows {
            screen.clear_rows(rows);
            screen.clear_view()
        }
        if is_drawing {
            *runtime.own() = Turtle::default()
        }
    }
    /// Sets the colours of what is printed and drawn next. `SCREEN 1` takes a background and a palette instead.
    COLOR = "COLOR" effect[runtime] (foreground: Option<i16>, background: Option<i16>, border: Option<i16>) {
        match runtime.console.screen.mode() {
            Some(mode) => set_graphics_colours(runtime, mode, [foreground, background, border])?,
            None => set_text_colours(runtime, [foreground, background, border])?,
        }
    }
    /// Chooses the mode, and the pages that are written and shown.
    MODE = "SCREEN" effect[runtime] (mode: Option<i16>, colour: Option<i16>, active: Option<i16>, shown: Option<i16>) {
        ranged(colour.unwrap_or(0), 0..=255)?;
        let screen = &runtime.console.screen;
        if let Some(number) = mode.filter(|&number| number != screen.mode().map_or(0, |mode| mode.number.into())) {
            let mode = Mode::numbered(ranged(number, 0..=13)? as u8);
            require(mode.is_some() || number == 0, Fault::IllegalArgument)?;
            set_mode(runtime, keeping_rows(mode, screen.width(), screen.height()));
        }
        let pages = runtime.console.screen.pages();
        if let Some(active) = active {
            runtime.console.addressed_screen().select_page(ranged(active, 0..=7)?)?
        }
        if let Some(shown) = shown.or(active) {
            runtime.console.addressed_screen().show_page(ranged(shown, 0..=7)?)?
        }
        if runtime.console.screen.pages() != pages {
            runtime.console.screen.reset_pen()
        }
    }
    /// Copies one page of the screen to another.
    COPY_PAGE = "PCOPY" effect[runtime] (from: i16, to: i16) {
        runtime.console.addressed_screen().copy_page(ranged(from, 0..=7)?, ranged(to, 0..=7)?)?
    }
    /// Sets the columns and rows of text, and changes to a mode that has them.
    SIZE = "WIDTH" effect[runtime] (columns: Option<i16>, rows: Option<i16>) { resize(runtime, given(columns), given(rows))? }
    /// Sets the width of a device. Only `"SCRN:"` has one.
    DEVICE_WIDTH = "WIDTH" effect[runtime] (device: &[u8], columns: i16) {
        match device.to_ascii_uppercase().as_slice() {
            b"SCRN:" => resize(runtime, Some(columns), None)?,
            b"CONS:" | [b'L', b'P', b'T', b'1'..=b'3', b':'] | [b'C', b'O', b'M', b'1'..=b'2', b':'] => _ = ranged(columns, 1..=255)?,
            _ => fail(Fault::IllegalArgument)?,
        }
    }
    /// Changes how a colour looks, or with no arguments resets all. `PALETTE USING array` changes all.
    PALETTE = "PALETTE" effect[runtime] (colour: Option<i16>, value: Option<i32>) {
        match (colour, value) {
            (Some(colour), Some(value)) => set_palette(runtime, colour as u8, value)?,
            (None, None) => runtime.console.screen.palette = Palette::new(runtime.console.screen.mode()),
            _ => fail(Fault::IllegalArgument)?,
        }
    }
    /// `PALETTE USING`, given the size of an element if that is an integer.
    PALETTE_USING = "palette using" system[Machine { runtime, memory }] (first: Location, size: i16) {
        let (mode, top) = runtime.console.screen.mode().map_or((0, 15), |mode| (mode.number, mode.top));
        let bytes = &memory.arrays[first.array as usize].bytes[first.index as usize..];
        require((size == 4 || size == 2 && mode < 11) && bytes.len() > usize::from(top) * size as usize, Fault::IllegalArgument)?;
        for (colour, element) in (0..=top).zip(bytes.chunks(size as usize)) {
            let value = element.iter().rev().fold(-i32::from(element[element.len() - 1] >> 7), |value, &byte| value << 8 | i32::from(byte));
            set_palette(runtime, colour, value)?;
        }
    }
}
