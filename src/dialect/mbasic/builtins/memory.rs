//! Memory, the addresses of variables, and the state of arrays.

use jiffy_runtime::memory::{Array, Location};
use jiffy_runtime::{Fault, Machine, Outcome, fail, require};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::dialect::mbasic::saved::TEXT_START;
use crate::dialect::numbered::ValueKind;
use crate::dialect::numbered::inventory::{Entry, Inventory, Layout, Species};

/// The top of BASIC's memory and the size of the stack below it, unless `CLEAR` changes them.
const TOP: usize = 64512;
const STACK: usize = 512;
const SMALLEST_STACK: usize = 79;
/// Where the parameters of the running function lie. The original's place is among its own variables too.
const PARAMETER_AREA: i32 = 2400;
/// The bytes of a parameter that is a string, at 256 bytes for each position in the list.
const PARAMETER_STRINGS: i32 = 4096;

#[derive(Default)]
pub struct Ram {
    /// The bytes that have been poked. The others are zero.
    bytes: FxHashMap<i32, u8>,
    top: Option<usize>,
    stack: Option<usize>,
    /// The `USR` routines that have been given an address.
    routines: FxHashSet<i16>,
    pub has_array_base: bool,
}

impl Ram {
    /// `CLEAR`. A size that is not given stays as it is.
    pub fn resize(&mut self, top: Option<usize>, stack: Option<usize>) -> Outcome<()> {
        require(top != Some(0), Fault::IllegalArgument)?;
        let (top, stack) = (top.or(self.top), stack.or(self.stack));
        let stack_size = stack.unwrap_or(STACK);
        require(stack_size >= SMALLEST_STACK && top.unwrap_or(TOP) > TEXT_START + stack_size, Fault::OutOfMemory)?;
        (self.top, self.stack) = (top, stack);
        Ok(())
    }

    fn write(&mut self, address: i32, bytes: &[u8]) {
        self.bytes.extend((address..).zip(bytes.iter().copied()));
    }
}

/// The top of the space for variables and strings.
fn top(machine: &mut Machine) -> usize {
    let ram = machine.runtime.own::<Ram>();
    ram.top.unwrap_or(TOP) - ram.stack.unwrap_or(STACK)
}

/// The bytes in a value of this kind, or in the descriptor of a string.
pub fn value_size(kind: ValueKind) -> u8 {
    match kind {
        ValueKind::Integer => 2,
        ValueKind::Text => 3,
        ValueKind::Single => 4,
        ValueKind::Double => 8,
    }
}

pub fn layout(image_length: usize) -> Layout {
    Layout { start: TEXT_START + image_length, header, ..Layout::default() }
}

/// The size of a value, two letters, and the rest of the name with its length. An array adds its size, rank and bounds.
fn header(entry: &Entry, array: Option<(&Array, usize)>) -> Vec<u8> {
    let size = value_size(entry.kind);
    let (name, mark) = (entry.base.as_bytes(), u8::from(entry.species == Species::Function) << 7);
    let rest = name.get(2..).unwrap_or_default();
    let mut header = vec![size, name[0] | mark, name.get(1).copied().unwrap_or(0), rest.len() as u8];
    header.extend(rest.iter().map(|letter| letter | 0x80));
    if let Some((array, size)) = array {
        header.extend(((size + 1 + 2 * array.bounds().len()) as u16).to_le_bytes());
        header.push(array.bounds().len() as u8);
        header.extend(array.bounds().iter().rev().flat_map(|bound| (bound.count as u16).to_le_bytes()));
    }
    header
}

builtins! {
    /// `PEEK`
    PEEK = "peek" system[machine] (address: i32) -> i16 {
        let top = top(machine);
        let variable = machine.runtime.own::<Inventory>().peek(&machine.memory, address as usize, top)?;
        variable.or(machine.runtime.own::<Ram>().bytes.get(&address).copied()).unwrap_or(0).into()
    }
    /// `POKE`. If the address is in a variable it does nothing, and gives -1.
    POKE = "poke" system[machine] (address: i32, value: i16) -> i16 {
        let top = top(machine);
        machine.runtime.own::<Ram>().bytes.insert(address, value as u8);
        -i16::from(machine.runtime.own::<Inventory>().covers(&machine.memory, address as usize, top))
    }
    /// `POKE` into a variable.
    POKE_VARIABLE = "poke variable" reflective[machine] (address: i32, value: i16) {
        let top = top(machine);
        machine.runtime.own::<Inventory>().poke(&mut machine.memory, address as usize, top, value as u8)?
    }
    /// `VARPTR`
    ADDRESS = "address" system[Machine { runtime, memory }] (variable: Location, suffix: i16) -> i16 {
        runtime.own::<Inventory>().address_of(memory, ValueKind::of_suffix(suffix as u8).unwrap_or_default(), variable) as i16
    }
    /// `VARPTR` of a function's parameter, given the bytes of its value. Nothing in a function can change a parameter
    /// or `POKE`, so a copy serves. A string comes with its position in the list.
    PARAMETER_ADDRESS = "parameter address" effect[runtime] (offset: i32, value: &[u8], string_position: Option<i32>) -> i16 {
        let (ram, address) = (runtime.own::<Ram>(), PARAMETER_AREA + offset);
        match string_position.map(|position| PARAMETER_STRINGS + 256 * position) {
            Some(characters) => {
                ram.write(characters, value);
                ram.write(address, &[value.len() as u8, characters as u8, (characters >> 8) as u8]);
            }
            None => ram.write(address, value),
        }
        address as i16
    }
    /// `FRE`
    FREE = "free bytes" system[machine] () -> i32 {
        let top = top(machine);
        machine.runtime.own::<Inventory>().free(&machine.memory, top).max(0) as i32
    }
    /// `DEF USR`
    DEFINE_ROUTINE = "define routine" effect[runtime] (routine: i16, address: i32) {
        let _ = address;
        runtime.own::<Ram>().routines.insert(routine);
    }
    /// `USR`
    CALL_ROUTINE = "call routine" effect[runtime] (routine: i16) -> i16 {
        require(runtime.own::<Ram>().routines.contains(&routine), Fault::IllegalArgument)?;
        fail(Fault::Unsupported { name: "USR".into(), needs: "an 8080 to run machine code".into() })?
    }

    /// The lower bound of arrays.
    ARRAY_BASE = "array base" effect[runtime] () -> i16 { runtime.array_base as i16 }
    /// `OPTION BASE`, which is allowed once, before there is any array.
    SET_ARRAY_BASE = "set array base" system[Machine { runtime, memory }] (base: i16) {
        let has_array = memory.arrays.iter().any(|array| !array.is_fixed() && !array.bounds().is_empty());
        require(!has_array && !std::mem::replace(&mut runtime.own::<Ram>().has_array_base, true), Fault::AlreadyDimensioned)?;
        runtime.array_base = base.into()
    }
    /// Comes before `ERASE`.
    REQUIRE_ARRAY = "require array" system[machine] (array: i32) { require(!machine.memory.arrays[array as usize].bounds().is_empty(), Fault::IllegalArgument)? }
}
