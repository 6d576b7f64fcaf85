//! The variables as the original lays them out in memory, for `PEEK`, `POKE`, `VARPTR` and `FRE`.
//!
//! Jiffy keeps them otherwise, so the layout is worked out whenever a program looks: scalars in the order of their
//! creation, then arrays in theirs, and the strings' bytes downwards from the top of memory.

use jiffy_runtime::memory::{Array, Location, Memory};
use jiffy_runtime::number::{cbm, mbf};
use rustc_hash::FxHashSet;

use super::string_space::StringSpace;
use super::*;
use crate::dialect::microsoft::inheritance::Kept;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Species {
    Scalar,
    Array,
    Function,
}

impl Species {
    /// The name of the global.
    pub fn spell(self, base: &str, kind: ValueKind) -> String {
        let name = format!("{base}{}", char::from(kind.suffix()));
        match self {
            Species::Scalar => name,
            Species::Array => name + "()",
            Species::Function => format!("FN{name}"),
        }
    }
}

#[derive(Clone)]
pub struct Entry {
    pub species: Species,
    pub base: String,
    pub kind: ValueKind,
    pub slot: Slot,
    pub stamp: Option<Slot>,
}

impl Entry {
    /// Its rank in the order of creation, if it exists.
    pub fn rank(&self, memory: &Memory) -> Option<u64> {
        match (self.species, self.stamp) {
            (Species::Array, _) => Some(&memory.arrays[self.slot.index as usize])
                .filter(|array| !array.bounds().is_empty())
                .map(|array| array.serial),
            (_, Some(stamp)) => {
                Some(memory.int(IntType::I32, Location::variable(stamp.index)) as u64).filter(|&rank| rank > 0)
            }
            (_, None) => Some(0),
        }
    }
}

/// What the Commodore keeps as the value of a function's name.
#[derive(Clone)]
pub struct FunctionRecord {
    pub body_address: u16,
    /// The base of the parameter's name.
    pub parameter: String,
    pub first_byte: u8,
}

#[derive(Clone)]
pub struct Layout {
    /// The address of the first variable.
    pub start: usize,
    /// The bytes before a variable's value or an array's elements.
    pub header: fn(&Entry, Option<SizedArray>) -> Vec<u8>,
    /// Whether the formats are the Commodore's, in which every scalar takes five bytes.
    pub is_commodore: bool,
    /// By the number of the definition. The value of any other function reads as zeros.
    pub functions: FxHashMap<i64, FunctionRecord>,
}

/// An array, with the bytes that its elements take in the original.
type SizedArray<'a> = (&'a Array, usize);

impl Default for Layout {
    fn default() -> Layout {
        Layout { start: 0, header: |_, _| Vec::new(), is_commodore: false, functions: FxHashMap::default() }
    }
}

#[derive(Clone, Default)]
pub struct Inventory {
    pub entries: Vec<Entry>,
    /// All the program's globals, the hidden ones included.
    pub globals: Vec<Variable>,
    layout: Layout,
    numbers: Numbers,
    /// Otherwise the program cannot look, and the order of creation is not recorded.
    is_complete: bool,
    pub string_space: StringSpace,
    /// No string is in memory until the program has seen a string's address.
    shows_strings: bool,
}

/// A variable or array in memory.
struct Object<'a> {
    entry: &'a Entry,
    address: usize,
    header: Vec<u8>,
    value_size: usize,
    count: usize,
}

impl Object<'_> {
    fn values(&self) -> usize {
        self.address + self.header.len()
    }

    fn end(&self) -> usize {
        self.values() + self.value_size * self.count
    }
}

/// What is at an address.
enum Found {
    Fixed(u8),
    /// A byte of a value, which takes so many.
    Value {
        kind: ValueKind,
        location: Location,
        byte: usize,
        size: usize,
    },
    Character(Location, usize),
}

impl Inventory {
    pub fn new(
        entries: Vec<Entry>,
        globals: Vec<Variable>,
        layout: Layout,
        numbers: Numbers,
        is_complete: bool,
        string_space: StringSpace,
    ) -> Inventory {
        Inventory { entries, globals, layout, numbers, is_complete, string_space, shows_strings: false }
    }

    fn objects(&self, memory: &Memory) -> Vec<Object<'_>> {
        let existing = self
            .entries
            .iter()
            .filter(|_| self.is_complete)
            .filter_map(|entry| Some(((entry.species == Species::Array, entry.rank(memory)?), entry)));
        let mut existing: Vec<_> = existing.collect();
        existing.sort_by_key(|(order, _)| *order);
        let mut address = self.layout.start;
        let objects = existing.into_iter().map(|((is_array, _), entry)| {
            let value_size = match entry.kind {
                _ if self.layout.is_commodore && !is_array => 5,
                ValueKind::Integer => 2,
                ValueKind::Text => 3,
                ValueKind::Single => 4 + usize::from(self.layout.is_commodore),
                ValueKind::Double => 8,
            };
            let array = is_array.then(|| &memory.arrays[entry.slot.index as usize]);
            let count = array.map_or(1, |array| array.bounds().iter().map(|bound| bound.count as usize).product());
            let object = Object {
                entry,
                address,
                header: (self.layout.header)(entry, array.map(|array| (array, count * value_size))),
                value_size,
                count,
            };
            address = object.end();
            object
        });
        objects.collect()
    }

    /// Where the scalars begin, where the arrays begin, and where they end.
    pub fn bounds(&self, memory: &Memory) -> [usize; 3] {
        let objects = self.objects(memory);
        let end = objects.last().map_or(self.layout.start, Object::end);
        [
            self.layout.start,
            objects.iter().find(|object| object.entry.species == Species::Array).map_or(end, |first| first.address),
            end,
        ]
    }

    fn stride(&self, kind: ValueKind) -> usize {
        if kind == ValueKind::Text { 1 } else { self.numbers.stored(kind).element().size() }
    }

    fn location(&self, object: &Object, element: usize) -> Location {
        match object.entry.species {
            Species::Array => {
                Location { array: object.entry.slot.index, index: (element * self.stride(object.entry.kind)) as u32 }
            }
            _ => Location::variable(object.entry.slot.index),
        }
    }

    /// Each string with its address and length.
    fn strings(&self, memory: &Memory, mut top: usize) -> Vec<(Location, usize, usize)> {
        let objects = self.objects(memory);
        let texts = objects
            .iter()
            .filter(|object| object.entry.kind == ValueKind::Text && object.entry.species != Species::Function);
        let strings =
            texts.flat_map(|object| (0..object.count).map(|element| self.location(object, element))).map(|location| {
                let length = memory.text(location).map_or(0, |text| text.len());
                top = top.saturating_sub(length);
                (location, top, length)
            });
        strings.collect()
    }

    /// The bytes between the arrays and the strings, which is negative if the original would have run out.
    pub fn free(&mut self, memory: &Memory, top: usize) -> i64 {
        let mut used = self.bounds(memory)[2];
        for entry in self.entries.iter().filter(|entry| self.is_complete && entry.kind == ValueKind::Text) {
            used += match entry.species {
                Species::Scalar => self.string_space.string_size(memory, Location::variable(entry.slot.index)),
                Species::Array => self.string_space.array_size(memory, entry.slot.index),
                Species::Function => 0,
            };
        }
        top as i64 - used as i64
    }

    /// The address of a variable's or an element's value.
    pub fn address_of(&self, memory: &Memory, kind: ValueKind, location: Location) -> usize {
        let is_it = |object: &Object| {
            object.entry.kind == kind
                && object.entry.species != Species::Function
                && match self.location(object, 0) {
                    first @ Location { array: 0, .. } => first == location,
                    first => first.array == location.array,
                }
        };
        let element = if location.array == 0 { 0 } else { location.index as usize / self.stride(kind) };
        self.objects(memory).into_iter().find(is_it).map_or(0, |object| object.values() + element * object.value_size)
    }

    /// The address of the body, that of the parameter's value, and the body's first byte.
    fn function_value(&self, memory: &Memory, function: &Entry) -> Option<[u8; 5]> {
        let record = self.layout.functions.get(&memory.int(IntType::I32, Location::variable(function.slot.index)))?;
        let parameter = self.objects(memory).into_iter().find(|Object { entry, .. }| {
            (entry.species, entry.kind, &entry.base) == (Species::Scalar, ValueKind::Single, &record.parameter)
        })?;
        let [body_low, body_high] = record.body_address.to_le_bytes();
        let [low, high] = (parameter.values() as u16).to_le_bytes();
        Some([body_low, body_high, low, high, record.first_byte])
    }

    fn find(&self, memory: &Memory, address: usize, top: usize) -> Option<Found> {
        if !self.is_complete || !(self.layout.start..top).contains(&address) {
            return None;
        }
        let Some(object) = self.objects(memory).into_iter().find(|object| address < object.end()) else {
            let strings = self.shows_strings.then(|| self.strings(memory, top))?;
            return strings
                .into_iter()
                .find(|&(_, start, _)| start <= address)
                .map(|(location, start, _)| Found::Character(location, address - start));
        };
        Some(match address.checked_sub(object.values()) {
            None => Found::Fixed(object.header[address - object.address]),
            Some(offset) if object.entry.species == Species::Function => {
                Found::Fixed(self.function_value(memory, object.entry).map_or(0, |value| value[offset]))
            }
            Some(offset) => {
                let (kind, size) = (object.entry.kind, object.value_size);
                Found::Value { kind, location: self.location(&object, offset / size), byte: offset % size, size }
            }
        })
    }

    /// Whether a variable has the byte at an address, given the top of BASIC's memory.
    pub fn covers(&self, memory: &Memory, address: usize, top: usize) -> bool {
        self.find(memory, address, top).is_some()
    }

    fn encode(&self, memory: &Memory, kind: ValueKind, location: Location, top: usize) -> Outcome<Vec<u8>> {
        Ok(match (kind, self.numbers.stored(kind)) {
            (_, Type::Int(IntType::I16)) => {
                let value = memory.int(IntType::I16, location) as i16;
                if self.layout.is_commodore { value.to_be_bytes() } else { value.to_le_bytes() }.into()
            }
            (_, Type::Int(bits)) => memory.int(bits, location).to_le_bytes().into(),
            (_, Type::Float(float_type)) if self.layout.is_commodore => {
                cbm::to_bytes(memory.float(float_type, location)).into()
            }
            (ValueKind::Single, Type::Float(float_type)) => {
                mbf::Single::from_ieee(memory.float(float_type, location))?.to_bytes()
            }
            (_, Type::Float(float_type)) => mbf::Double::from_ieee(memory.float(float_type, location))?.to_bytes(),
            _ => {
                let (_, address, length) = self
                    .strings(memory, top)
                    .into_iter()
                    .find(|(other, ..)| *other == location)
                    .unwrap_or((location, 0, 0));
                vec![length as u8, address as u8, (address >> 8) as u8]
            }
        })
    }

    pub fn peek(&mut self, memory: &Memory, address: usize, top: usize) -> Outcome<Option<u8>> {
        Ok(Some(match self.find(memory, address, top) {
            None => return Ok(None),
            Some(Found::Fixed(byte)) => byte,
            Some(Found::Character(location, index)) => memory.text(location)?[index],
            Some(Found::Value { kind, location, byte, .. }) => {
                self.shows_strings |= kind == ValueKind::Text;
                self.encode(memory, kind, location, top)?.get(byte).copied().unwrap_or(0)
            }
        }))
    }

    /// Changes a value, a character or a string's length. Names and addresses cannot be changed.
    pub fn poke(&mut self, memory: &mut Memory, address: usize, top: usize, new: u8) -> Outcome<()> {
        let (kind, location, mut bytes) = match self.find(memory, address, top) {
            Some(Found::Character(location, index)) => return memory.text_mut(location).map(|text| text[index] = new),
            Some(Found::Value { kind: ValueKind::Text, location, byte: 0, .. }) => {
                self.string_space.note_change(location);
                return memory.text_mut(location).map(|text| text.edit(|bytes| bytes.resize(new.into(), 0)));
            }
            Some(Found::Value { kind, location, byte, size }) if kind != ValueKind::Text => {
                let mut bytes = self.encode(memory, kind, location, top)?;
                bytes.resize(size, 0);
                bytes[byte] = new;
                (kind, location, bytes)
            }
            _ => {
                return Err(Fault::Unsupported {
                    name: "A POKE to a variable's name or address".into(),
                    needs: "the original's own tables".into(),
                }
                .into());
            }
        };
        match self.numbers.stored(kind) {
            Type::Float(float_type) => memory.set_float(
                float_type,
                location,
                match kind {
                    _ if self.layout.is_commodore => cbm::from_bytes(std::array::from_fn(|index| bytes[index])),
                    ValueKind::Single => mbf::Single::from_bytes(&bytes)?.to_ieee(),
                    _ => mbf::Double::from_bytes(&bytes)?.to_ieee(),
                },
            ),
            Type::Int(IntType::I64) => {
                memory.set_int(IntType::I64, location, mbf::Double::from_bytes(&bytes)?.to_bits() as i64)
            }
            _ => {
                bytes[..2].rotate_left(self.layout.is_commodore.into());
                memory.write(location, [bytes[0], bytes[1]]);
            }
        }
        Ok(())
    }
}

/// Leaves the globals whose names are chosen to the next program.
pub fn bequeath(Machine { runtime, memory }: &mut Machine, is_chosen: impl Fn(&str) -> bool) {
    let inventory = runtime.own::<Inventory>();
    let unborn: FxHashSet<_> = inventory
        .entries
        .iter()
        .filter(|entry| entry.rank(memory).is_none())
        .map(|entry| entry.species.spell(&entry.base, entry.kind))
        .collect();
    let chosen =
        inventory.globals.iter().filter(|variable| is_chosen(&variable.name) && !unborn.contains(&variable.name));
    runtime.own::<Inheritance>().0 = chosen.map(|variable| Kept::copy(memory, variable)).collect();
}
