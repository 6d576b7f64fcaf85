//! What a program finds of a PC in its ports and in its upper and lower memory. None of it is the host's.

use std::time::Duration;

use jiffy_runtime::console::screen::VIDEO_BYTES;
use jiffy_runtime::graphics::font;
use jiffy_runtime::text::Page;
use jiffy_runtime::{Fault, Outcome, Runtime, fail};

use super::memory::word;
use super::system::TICKS_PER_SECOND;

const TEXT_START: u32 = 0xB_8000;
const FONT_START: u32 = 0xF_FA6E;

const SHIFT_KEYS: u32 = 0x417;
/// The two ends of the keyboard's buffer. Programs make them equal to empty it.
const BUFFER_ENDS: [u32; 2] = [0x41A, 0x41C];
const TICKS: u32 = 0x46C;

const STATUS: u16 = 0x3DA;
const RETRACING: u8 = 8;
/// The part of each frame that the retrace is seen to take.
const RETRACE_SHARE: f64 = 0.08;

#[derive(Default)]
struct Registers {
    /// The next level of the palette that is read, and that is written: three to an entry.
    levels: [usize; 2],
    /// The register that is chosen in the sequencer, and in the graphics controller.
    chosen: [u8; 2],
    /// A bit for each plane that a write leaves alone.
    spared_planes: u8,
    read_plane: u8,
    is_blanking: bool,
    /// The high bits of the byte of shift keys: Scroll Lock, Num Lock, Caps Lock and Insert.
    locks: u8,
}

fn text_offset(runtime: &Runtime, address: u32) -> Option<usize> {
    Some(address.wrapping_sub(TEXT_START) as usize)
        .filter(|&offset| offset < VIDEO_BYTES && runtime.console.screen.canvas.is_none())
}

/// Nothing for plain memory.
pub fn peek(runtime: &mut Runtime, address: u32) -> Option<u8> {
    let screen = &runtime.console.screen;
    Some(match address {
        SHIFT_KEYS => runtime.console.keyboard.modifiers | runtime.own::<Registers>().locks,
        0x449 => screen.mode().map_or(if screen.width() == 40 { 1 } else { 3 }, |mode| mode.bios_number),
        0x44A => screen.width() as u8,
        0x484 => screen.height() as u8 - 1,
        // A colour adapter, in the equipment list and as its port.
        0x410 => 0x21,
        0x463 | 0x464 => 0x3D4u16.to_le_bytes()[address as usize - 0x463],
        TICKS..0x470 => {
            (((runtime.clock.seconds_since_midnight() * TICKS_PER_SECOND) as u32) >> (8 * (address - TICKS))) as u8
        }
        FONT_START..0xF_FE6E => {
            font::row(Page::IBM_PC.glyph(((address - FONT_START) / 8) as u8), 8, (address - FONT_START) as usize % 8)
        }
        ..0xA_0000 => return None,
        _ if let Some(offset) = text_offset(runtime, address) => screen.video[offset],
        _ => {
            let plane = if screen.mode()?.planes > 1 { runtime.own::<Registers>().read_plane } else { 0 };
            runtime.console.screen.canvas.as_ref()?.peek(address, plane.into())?
        }
    })
}

#[inline]
pub fn poke(runtime: &mut Runtime, address: u32, value: u8) -> Option<()> {
    match address {
        SHIFT_KEYS => runtime.own::<Registers>().locks = value & 0xF0,
        _ if BUFFER_ENDS.contains(&address) => runtime.console.discard_keys(),
        ..0xA_0000 => return None,
        _ if let Some(offset) = text_offset(runtime, address) => {
            runtime.console.addressed_screen().video[offset] = value
        }
        _ => {
            let spared =
                if runtime.console.screen.mode()?.planes > 1 { runtime.own::<Registers>().spared_planes } else { 0 };
            runtime.console.screen.canvas.as_mut()?.poke(address, value, !spared)?
        }
    }
    Some(())
}

/// The frames to a second, and how far the present one has got.
fn frame_phase(runtime: &mut Runtime) -> (f64, f64) {
    let rate = if runtime.console.screen.mode().is_some_and(|mode| mode.height == 480) { 60.0 } else { 70.0 };
    (rate, (runtime.clock.running_time().as_secs_f64() * rate).fract())
}

fn next_level(runtime: &mut Runtime, is_writing: bool) -> &mut u8 {
    let position = &mut runtime.own::<Registers>().levels[usize::from(is_writing)];
    let level = std::mem::replace(position, (*position + 1) % (3 * 256));
    &mut runtime.console.screen.palette.entries.as_flattened_mut()[level]
}

fn read_port(runtime: &mut Runtime, port: u16) -> Outcome<u8> {
    Ok(match port {
        // The timer's counter, which programs take for a random number.
        0x40 => !((runtime.clock.running_time().as_secs_f64() * 65536.0 * TICKS_PER_SECOND) as u64 as u8),
        0x60 => runtime.console.scan_code()?,
        0x61 | 0x64 => 0,
        0x3C9 => *next_level(runtime, false),
        STATUS => {
            let (is_retracing, registers) = (frame_phase(runtime).1 < RETRACE_SHARE, runtime.own::<Registers>());
            registers.is_blanking ^= true;
            if is_retracing { RETRACING | 1 } else { registers.is_blanking.into() }
        }
        // No card answers.
        _ => u8::MAX,
    })
}

fn write_port(runtime: &mut Runtime, port: u16, value: u8) -> Outcome<()> {
    let registers = runtime.own::<Registers>();
    match (port, registers.chosen, value) {
        (0x3C7 | 0x3C8, ..) => registers.levels[usize::from(port - 0x3C7)] = 3 * usize::from(value),
        (0x3C9, ..) => *next_level(runtime, true) = value & 63,
        (0x3C4 | 0x3CE, ..) => registers.chosen[usize::from(port == 0x3CE)] = value,
        (0x3C5, [2, _], _) => registers.spared_planes = !value,
        (0x3CF, [_, 4], _) => registers.read_plane = value & 3,
        // These are as they were already.
        (0x3CF, [_, 0 | 1 | 3 | 5], 0) | (0x3CF, [_, 8], 255) | (0x3C6, _, 255) => {}
        // The picture would be wrong without the others.
        (0x3C0 | 0x3C2 | 0x3C5 | 0x3C6 | 0x3CF | 0x3D5, ..) => {
            return fail(Fault::Unsupported {
                name: format!("OUT &H{port:X}"),
                needs: "that register of a VGA card".into(),
            });
        }
        _ => {}
    }
    Ok(())
}

builtins! {
    /// Reads a port: the keyboard, the palette or the retrace. One with nothing behind it gives 255.
    READ_PORT = "INP" quick_effect[runtime] (port: i32) -> i16 { read_port(runtime, word(port)?)?.into() }
    /// Writes to a port: the palette, or the choice of planes. One with nothing behind it ignores that.
    WRITE_PORT = "OUT" quick_effect[runtime] (port: i32, value: i16) { write_port(runtime, word(port)?, value as u8)? }
    /// Waits until a port, with some bits inverted, has a bit of the mask. `WAIT &H3DA, 8` waits for the next frame.
    WAIT = "WAIT" effect[runtime] (port: i32, mask: i16, inverted: Option<i16>) {
        let (port, mask, inverted) = (word(port)?, mask as u8, inverted.unwrap_or(0) as u8);
        if port == STATUS && mask == RETRACING {
            // A real retrace is over before a program has drawn anything.
            let (rate, phase) = frame_phase(runtime);
            let frames = if inverted & RETRACING == 0 { 1.0 - phase } else { 0.0 };
            runtime.console.sleep(Duration::from_secs_f64(frames / rate))?
        } else {
            while (read_port(runtime, port)? ^ inverted) & mask == 0 {
                runtime.console.sleep(Duration::from_millis(u64::from(port != STATUS)))?
            }
        }
    }
}
