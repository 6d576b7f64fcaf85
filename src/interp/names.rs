//! Looks variables up by name, through the active calls.

use jiffy_runtime::memory::{Location, Text};
use jiffy_runtime::{Fault, Outcome};
use rustc_hash::FxHashMap;

use super::evaluate::{Scope, home};
use super::{Frame, Interpreter};
use crate::program::*;

/// A variable that is not in its frame's layout.
#[derive(Clone, Copy, Debug)]
struct Extra {
    store: Store,
    /// As [`LookUp`] gives it.
    location: i64,
    /// Otherwise it stands for a variable of some caller.
    is_own: bool,
}

#[derive(Debug, Default)]
pub struct Tables {
    /// By the depth of their frames, which ascends.
    tables: Vec<(usize, FxHashMap<NameId, Extra>)>,
    /// The locations that can be used again, by store.
    free: [Vec<i64>; 3],
    arrays_taken: u32,
}

impl Tables {
    fn at(&self, depth: usize) -> Option<&FxHashMap<NameId, Extra>> {
        self.tables.binary_search_by_key(&depth, |table| table.0).ok().map(|index| &self.tables[index].1)
    }

    /// For the innermost frame that has variables.
    fn open(&mut self, depth: usize) -> &mut FxHashMap<NameId, Extra> {
        if self.at(depth).is_none() {
            self.tables.push((depth, FxHashMap::default()));
        }
        &mut self.tables.last_mut().expect("it has just been opened").1
    }
}

impl<'a> Interpreter<'a> {
    fn reflection(&self) -> &'a Reflection {
        self.program.reflection.as_ref().expect("only a program with reflection looks names up")
    }

    fn frame_at(&self, depth: usize) -> Frame {
        *self.callers.get(depth).unwrap_or(&self.frame)
    }

    fn has_variables(&self, depth: usize) -> bool {
        self.frame_at(depth).function != self.reflection().function || self.tables.at(depth).is_some()
    }

    pub(super) fn open_scope(&mut self) {
        self.tables.open(self.callers.len());
    }

    /// Releases the variables of the current frame, which is ending.
    #[inline(always)]
    pub(super) fn close_scope(&mut self) {
        if !self.tables.tables.is_empty() {
            self.close_table();
        }
    }

    fn close_table(&mut self) {
        let Some((_, table)) = self.tables.tables.pop_if(|table| table.0 == self.callers.len()) else { return };
        for extra in table.into_values().filter(|extra| extra.is_own) {
            let (memory, location) = (&mut self.machine.memory, Location::from_bits(extra.location));
            match extra.store {
                Store::Numbers => memory.write(location, [0; 8]),
                Store::Texts => drop(memory.set_text(location, b"")),
                Store::Arrays => memory.arrays[location.index as usize].erase(),
            }
            self.tables.free[extra.store as usize].push(extra.location);
        }
    }

    /// Where a name is in one frame, and whether the variable exists yet.
    fn find_in(&self, depth: usize, name: NameId, store: Store) -> Outcome<Option<(i64, bool)>> {
        let (frame, memory) = (self.frame_at(depth), &self.machine.memory);
        let (location, existence) = match self.reflection().bindings.get(&(frame.function, name)) {
            Some(binding) => {
                (Scope { base: frame.base, ..self.scope() }.place(store, &binding.place)?.to_bits(), binding.existence)
            }
            None => match self.tables.at(depth).and_then(|table| table.get(&name)) {
                Some(extra) => (extra.location, None),
                None => return Ok(None),
            },
        };
        let exists = match store {
            Store::Arrays => !memory.arrays[location as usize].bounds().is_empty(),
            _ => existence.is_none_or(|flag| memory.int(IntType::I16, home(flag, frame.base.bytes)) != 0),
        };
        Ok(Some((location, exists)))
    }

    fn allocate(&mut self, store: Store) -> Outcome<i64> {
        if let Some(location) = self.tables.free[store as usize].pop() {
            return Ok(location);
        }
        let spare = self.reflection().spare_arrays.clone();
        let pool = &mut self.machine.memory.arrays[spare.start as usize];
        let index = match store {
            Store::Numbers => pool.bytes.edit(|bytes| {
                bytes.extend([0; 8]);
                bytes.len() - 8
            }),
            Store::Texts => pool.texts.edit(|texts| {
                texts.push(Text::default());
                texts.len() - 1
            }),
            Store::Arrays => {
                let index = { spare }.nth(self.tables.arrays_taken as usize + 1).ok_or(Fault::OutOfMemory)?;
                self.tables.arrays_taken += 1;
                return Ok(index.into());
            }
        };
        Ok(Location { array: spare.start, index: index as u32 }.to_bits())
    }

    /// Gives a frame that has a table, or is the innermost, a variable of its own.
    fn create(&mut self, depth: usize, name: NameId, store: Store) -> Outcome<i64> {
        let location = self.allocate(store)?;
        let index = self.tables.tables.binary_search_by_key(&depth, |table| table.0);
        let table = if let Ok(index) = index { &mut self.tables.tables[index].1 } else { self.tables.open(depth) };
        table.insert(name, Extra { store, location, is_own: true });
        Ok(location)
    }

    pub(super) fn look_up(&mut self, look_up: &LookUp) -> Outcome<()> {
        let result = home(look_up.result, self.frame.base.bytes);
        let location = match (look_up.purpose, self.machine.memory.int(IntType::I64, result)) {
            (Purpose::Bind, -1) => self.create(self.callers.len(), look_up.name, look_up.store)?,
            (Purpose::Bind, location) => {
                let extra = Extra { store: look_up.store, location, is_own: false };
                self.tables.open(self.callers.len()).insert(look_up.name, extra);
                location
            }
            _ => self.search(look_up)?,
        };
        self.machine.memory.set_int(IntType::I64, result, location);
        Ok(())
    }

    fn search(&mut self, look_up: &LookUp) -> Outcome<i64> {
        let &LookUp { name, store, purpose, .. } = look_up;
        let innermost = (0..=self.callers.len()).rfind(|&depth| self.has_variables(depth)).unwrap_or(0);
        let mut depth = if self.scope().int(&look_up.searches_all)? != 0 { 0 } else { innermost };
        let found = loop {
            match self.find_in(depth, name, store)? {
                found @ Some((_, true)) => break found,
                found if depth == innermost => break found,
                _ => depth += 1,
            }
        };
        let location = match (found, purpose) {
            (None | Some((_, false)), Purpose::Probe) => return Ok(-1),
            (None, _) => return self.create(depth, name, store),
            (Some((location, _)), _) => location,
        };

        let (frame, replaces) = (self.frame_at(depth), purpose == Purpose::Replace);
        match self.reflection().bindings.get(&(frame.function, name)) {
            Some(&Binding { place: Place::Indirect { reference, .. }, own: Some(own), .. }) if replaces => {
                let own = home(own, frame.base.arrays).to_bits();
                self.machine.memory.set_int(IntType::I64, home(reference, frame.base.bytes), own);
                return Ok(own);
            }
            Some(&Binding { existence: Some(flag), .. }) => {
                self.machine.memory.set_int(IntType::I16, home(flag, frame.base.bytes), 1)
            }
            None if replaces && self.tables.at(depth).is_some_and(|table| !table[&name].is_own) => {
                return self.create(depth, name, store);
            }
            _ => {}
        }
        Ok(location)
    }
}
