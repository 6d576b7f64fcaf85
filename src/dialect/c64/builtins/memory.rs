//! Memory and what lives in it: `PEEK` and `POKE`, the clock, the seed of `RND`, and the pointers to the variables.

use std::time::{Duration, Instant};

use jiffy_runtime::console::Display;
use jiffy_runtime::console::commodore::{Commodore, is_visible};
use jiffy_runtime::memory::Array;
use jiffy_runtime::number::cbm;
use jiffy_runtime::text::Strings;
use jiffy_runtime::{Fault, Machine, Outcome, Runtime, fail, require};

use super::channels::Channels;
use super::text_pointers::{self, DATA_POINTER, Site};
use super::{commodore, keys};
use crate::dialect::c64::saved::{self, TEXT_START};
use crate::dialect::c64::text_map::TextMap;
use crate::dialect::c64::words::REM;
use crate::dialect::numbered::inventory::{Entry, FunctionRecord, Inventory, Layout, Species};
use crate::dialect::numbered::{Cursor, Definition, ValueKind};

const TEXT_POINTER: usize = 43;
const VARIABLES_POINTER: usize = 45;
const TOP_POINTER: usize = 55;
const SEED: usize = 139;
const OPEN_FILES: usize = 152;
const CLOCK: usize = 160;
const KEYS_WAITING: usize = 198;
const USER_VECTOR: usize = 785;
const RASTER: usize = 53266;
const NOISE: usize = 54299;
const BASIC_ROM: usize = 40960;

/// Where `USR` goes until a routine is installed: to an error.
const NO_USER_ROUTINE: usize = 45640;
const JIFFIES_PER_DAY: u128 = 24 * 60 * 60 * 60;

/// What the system leaves in memory at power-on, beyond the screen: bytes that programs read.
const POWER_ON: [(usize, u8); 12] = [
    (0, 47),
    (1, 55),
    (197, 64),
    (203, 64),
    (648, 4),
    (784, 76),
    (53265, 27),
    (53270, 200),
    (53280, 254),
    (53281, 246),
    (56320, 127),
    (56321, 255),
];

struct Clock {
    started: Instant,
    /// What it showed then.
    jiffies: u128,
}

impl Default for Clock {
    fn default() -> Clock {
        Clock { started: Instant::now(), jiffies: 0 }
    }
}

impl Clock {
    fn now(&self) -> u32 {
        ((self.jiffies + self.started.elapsed().as_micros() * 60 / 1_000_000) % JIFFIES_PER_DAY) as u32
    }

    /// Bits that change too fast for a program to follow, like those of the hardware timers.
    fn noise(&self) -> u32 {
        (self.started.elapsed().as_nanos() as u64 ^ u64::from(std::process::id()) << 20)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(32) as u32
    }
}

fn pointer(ram: &[u8], address: usize) -> usize {
    u16::from_le_bytes([ram[address], ram[address + 1]]).into()
}

fn set_pointer(ram: &mut [u8], address: usize, value: usize) {
    ram[address..address + 2].copy_from_slice(&(value as u16).to_le_bytes());
}

fn top(runtime: &mut Runtime) -> usize {
    pointer(&*commodore(runtime).ram, TOP_POINTER)
}

/// Switches the machine on if this is the run's first program, and puts the program in its memory.
pub fn install(runtime: &mut Runtime, image: &[u8]) {
    if !matches!(runtime.console.display, Display::Commodore(_)) {
        let mut machine = Commodore::default();
        POWER_ON.into_iter().for_each(|(address, byte)| machine.ram[address] = byte);
        machine.ram[SEED..SEED + 5].copy_from_slice(&cbm::to_bytes(cbm::FIRST_SEED));
        for (address, value) in [(TEXT_POINTER, TEXT_START), (TOP_POINTER, BASIC_ROM), (USER_VECTOR, NO_USER_ROUTINE)] {
            set_pointer(&mut *machine.ram, address, value);
        }
        runtime.console.display = Display::Commodore(machine);
        runtime.files.strings = Strings::Petscii;
        runtime.own::<Clock>();
    }
    let (ram, length) = (&mut *commodore(runtime).ram, image.len().min(BASIC_ROM - TEXT_START));
    ram[TEXT_START..TEXT_START + length].copy_from_slice(&image[..length]);
    runtime.own::<CodeBytes>().0 = code_bytes(image);
    text_pointers::install(runtime, image);
}

/// For each byte of the program's lines, whether changing it would change what they do.
#[derive(Default)]
struct CodeBytes(Vec<bool>);

fn code_bytes(image: &[u8]) -> Vec<bool> {
    let lines = saved::lines_of(image).unwrap_or_default().0.into_iter().map(|(_, line)| line).flat_map(|(line, _)| {
        let code = line.iter().position(|&byte| byte == REM).map_or(line.len(), |remark| remark + 1);
        [vec![false; 4], vec![true; code], vec![false; line.len() - code + 1]].concat()
    });
    lines.take(BASIC_ROM - TEXT_START).collect()
}

/// `definitions` are those whose records the program may look at.
pub fn layout(image: &[u8], definitions: &[Definition]) -> Layout {
    let map = if definitions.is_empty() { TextMap::default() } else { TextMap::new(image) };
    let record = |definition: &Definition| {
        let body = map.token_address(Cursor { token: definition.rest.token + 1, ..definition.rest })?;
        let parameter = definition.parameters.first()?.base.clone();
        let first_byte = *image.get(body - TEXT_START)?;
        Some((definition.number, FunctionRecord { body_address: body as u16, parameter, first_byte }))
    };
    let functions = definitions.iter().filter_map(record).collect();
    Layout { start: TEXT_START + image.len(), header, is_commodore: true, functions }
}

/// The top bits of the two letters tell the kind. An array adds its size, its rank, and its bounds from the last.
fn header(entry: &Entry, array: Option<(&Array, usize)>) -> Vec<u8> {
    let marks = [
        entry.kind == ValueKind::Integer || entry.species == Species::Function,
        matches!(entry.kind, ValueKind::Integer | ValueKind::Text),
    ];
    let mut header: Vec<_> =
        entry.base.bytes().chain([0]).zip(marks).map(|(letter, marked)| letter | u8::from(marked) << 7).collect();
    if let Some((array, size)) = array {
        header.extend(((size + 5 + 2 * array.bounds().len()) as u16).to_le_bytes());
        header.push(array.bounds().len() as u8);
        header.extend(array.bounds().iter().rev().flat_map(|bound| (bound.count as u16).to_be_bytes()));
    }
    header
}

fn peek(Machine { runtime, memory }: &mut Machine, address: usize, site: Option<Site>) -> Outcome<u8> {
    let top = top(runtime);
    let half = |value: usize, first: usize| (value >> (8 * ((address - first) % 2))) as u8;
    Ok(match address {
        VARIABLES_POINTER..51 => {
            half(runtime.own::<Inventory>().bounds(memory)[(address - VARIABLES_POINTER) / 2], VARIABLES_POINTER)
        }
        51 | 52 => {
            let inventory = runtime.own::<Inventory>();
            half((inventory.bounds(memory)[2] as i64 + inventory.free(memory, top)) as usize, 51)
        }
        ..128 if let Some(byte) = text_pointers::peek(runtime, address, site) => byte,
        OPEN_FILES => runtime.own::<Channels>().count() as u8,
        CLOCK..163 => runtime.own::<Clock>().now().to_be_bytes()[address - CLOCK + 1],
        keys::HELD | keys::HELD_AGAIN | keys::JOYSTICK | keys::OTHER_JOYSTICK
            if let Some((key, true)) = runtime.console.last_press()? =>
        {
            keys::byte_for(address, key)
        }
        KEYS_WAITING => runtime.console.has_key()?.into(),
        RASTER => (runtime.own::<Clock>().started.elapsed().as_micros() / 64 % 312) as u8,
        NOISE => runtime.own::<Clock>().noise() as u8,
        _ => runtime.own::<Inventory>().peek(memory, address, top)?.unwrap_or(commodore(runtime).ram[address]),
    })
}

builtins! {
    /// `PEEK`, with the packed cursors of its site unless the address is known not to need them.
    PEEK = "peek" system[machine] (address: i32, own: Option<i64>, running: Option<i64>) -> i16 {
        let site = own.zip(running).map(|(own, running)| Site { own: Cursor::from_bits(own), running: Cursor::from_bits(running) });
        peek(machine, address as usize, site)?.into()
    }
    /// `POKE`. If the address is in a variable it does nothing, and gives -1.
    POKE = "poke" system[Machine { runtime, memory }] (address: i32, value: i16) -> i16 {
        let (address, value, top) = (address as usize, value as u8, top(runtime));
        let is_code = runtime.own::<CodeBytes>().0.get(address.wrapping_sub(TEXT_START)) == Some(&true);
        if is_code && commodore(runtime).ram[address] != value {
            return fail(Fault::Unsupported { name: "A POKE into the program's own text".into(), needs: "the program to be loaded again".into() });
        } else if (CLOCK..CLOCK + 3).contains(&address) {
            let mut bytes = runtime.own::<Clock>().now().to_be_bytes();
            bytes[address - CLOCK + 1] = value;
            *runtime.own() = Clock { jiffies: u32::from_be_bytes(bytes).into(), ..Clock::default() };
        } else if (DATA_POINTER..DATA_POINTER + 2).contains(&address) {
            text_pointers::poke_data_pointer(runtime, address - DATA_POINTER, value);
        } else if (address, value) == (KEYS_WAITING, 0) {
            runtime.console.discard_keys();
        } else if is_visible(address) {
            runtime.console.begin_pictures();
        }
        commodore(runtime).ram[address] = value;
        -i16::from(runtime.own::<Inventory>().covers(memory, address, top))
    }
    /// `POKE` into a variable.
    POKE_VARIABLE = "poke variable" reflective[Machine { runtime, memory }] (address: i32, value: i16) {
        let top = top(runtime);
        runtime.own::<Inventory>().poke(memory, address as usize, top, value as u8)?
    }
    /// Passes a moment while `WAIT` waits on an address.
    IDLE = "idle" effect[runtime] (address: i32) {
        match address as usize {
            KEYS_WAITING => require(!runtime.console.input_has_ended(), Fault::KeyboardEnded)?,
            CLOCK..163 | RASTER | NOISE => {}
            keys::HELD | keys::HELD_AGAIN | keys::JOYSTICK | keys::OTHER_JOYSTICK if runtime.console.is_interactive() => {}
            _ => return fail(Fault::Unsupported { name: format!("WAIT {address}"), needs: "hardware that changes that address".into() }),
        }
        runtime.console.sleep(Duration::from_micros(if address as usize == RASTER { 200 } else { 4000 }))?
    }
    /// `FRE`, as a signed 16-bit number.
    FREE = "free bytes" system[Machine { runtime, memory }] () -> i16 {
        let top = top(runtime);
        runtime.own::<Inventory>().free(memory, top).max(0) as i16
    }
    /// `USR`
    USER_ROUTINE = "user routine" effect[runtime] () -> i16 {
        require(pointer(&*commodore(runtime).ram, USER_VECTOR) != NO_USER_ROUTINE, Fault::IllegalArgument)?;
        fail(Fault::Unsupported { name: "USR".into(), needs: "a 6502 to run machine code".into() })?
    }
    /// `RND`
    RANDOM = "random" effect[runtime] (argument: f64) -> f64 {
        let seed = cbm::from_bytes(std::array::from_fn(|index| commodore(runtime).ram[SEED + index]));
        let value = match argument {
            0.0 => cbm::scramble(f64::from(runtime.own::<Clock>().noise() | 1 << 31))?,
            ..0.0 => cbm::scramble(argument)?,
            _ => cbm::next_random(seed)?,
        };
        commodore(runtime).ram[SEED..SEED + 5].copy_from_slice(&cbm::to_bytes(value));
        value
    }
    /// `TI`
    JIFFIES = "jiffies" effect[runtime] () -> i32 {
        runtime.console.note_clock_read(std::time::Duration::from_millis(4))?;
        runtime.own::<Clock>().now() as i32
    }
    /// `TI$`
    TIME_TEXT = "time text" effect[runtime] () -> Vec<u8> {
        let seconds = runtime.own::<Clock>().now() / 60;
        format!("{:02}{:02}{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60).into()
    }
    /// `TI$ =`
    SET_TIME = "set time" effect[runtime] (time: &[u8]) {
        require(time.len() == 6 && time.iter().all(u8::is_ascii_digit), Fault::IllegalArgument)?;
        let jiffies = 60 * time.chunks(2).fold(0, |seconds, pair| seconds * 60 + u128::from((pair[0] - b'0') * 10 + pair[1] - b'0'));
        *runtime.own() = Clock { jiffies: if jiffies < JIFFIES_PER_DAY { jiffies } else { 0 }, ..Clock::default() }
    }
}
