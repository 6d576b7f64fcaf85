//! Variables, addresses, and the layout of strings and arrays.

use std::mem::offset_of;

use jiffy_runtime::memory::{Array, Bound, Text};

use super::*;

/// Some bytes of memory.
#[derive(Clone, Copy)]
pub struct Address {
    pub base: Value,
    pub offset: i32,
    pub region: Region,
    pub is_safe: bool,
}

impl Address {
    pub fn access(self, scalar: Scalar, extra: usize) -> Access {
        Access { scalar, offset: self.offset + extra as i32, region: self.region, is_safe: self.is_safe }
    }
}

impl Builder<'_> {
    pub(super) fn offset(&self) -> Extent {
        self.plan.activation_of(self.context).offset
    }

    pub(super) fn pointer(&mut self, address: Address) -> Value {
        self.with_constant(address.base, IntOp::Add, address.offset.into())
    }

    /// `slot` counts from the unit's frame.
    pub(super) fn number_address(&mut self, slot: Slot, region: Region) -> Address {
        let base = if slot.local { self.unit.frame() } else { self.unit.known(Known::NumberStore) };
        Address { base, offset: slot.index as i32, region, is_safe: true }
    }

    fn home_address(&mut self, variable: VariableId) -> (Value, Access) {
        let home = &self.variables.homes[variable];
        let address = self.number_address(home.slot, Region::Variable(home.slot));
        (address.base, address.access(home.scalar, 0))
    }

    /// Takes the variable's value from its home.
    pub(super) fn reload(&mut self, variable: VariableId) -> Value {
        let (base, access) = self.home_address(variable);
        let value = self.load(base, access);
        if self.variables.homes[variable].keeping != Keeping::Memory {
            self.state.values[variable] = Some(value);
        }
        value
    }

    pub(super) fn read(&mut self, variable: VariableId) -> Value {
        self.state.values[variable].unwrap_or_else(|| self.reload(variable))
    }

    pub(super) fn store_home(&mut self, variable: VariableId, value: Value) {
        let (base, access) = self.home_address(variable);
        let value = self.convert(value, access.scalar.class());
        self.effect(Op::Store(access), &[base, value]);
    }

    /// Stores the deferred globals, for code that reads them from memory.
    pub(super) fn publish_globals(&mut self) {
        for &variable in
            self.variables.cached_globals.iter().filter(|&&id| self.variables.homes[id].keeping == Keeping::Deferred)
        {
            let value = self.read(variable);
            self.store_home(variable, value);
        }
    }

    pub(super) fn write(&mut self, variable: VariableId, value: Value) {
        let keeping = self.variables.homes[variable].keeping;
        if keeping != Keeping::Deferred {
            self.store_home(variable, value);
        }
        if keeping != Keeping::Memory {
            self.state.values[variable] = Some(value);
        }
    }

    /// Reloads the cached globals that may have changed, given their offset and type.
    pub(super) fn reload_globals(&mut self, has_changed: impl Fn(u32, Scalar) -> bool) {
        for &variable in &self.variables.cached_globals {
            let home = &self.variables.homes[variable];
            if has_changed(home.slot.index, home.scalar) {
                self.reload(variable);
            }
        }
    }

    pub(super) fn load_number(&mut self, scalar: Scalar, place: &Place) -> Value {
        if let Some(variable) = self.variables.resolve(self.activation(), place) {
            return self.read(variable);
        }
        let address = self.address(place, scalar.size() as u32);
        self.load(address.base, address.access(scalar, 0))
    }

    pub(super) fn store_number(&mut self, scalar: Scalar, place: &Place, value: Value) {
        if let Some(variable) = self.variables.resolve(self.activation(), place) {
            return self.write(variable, value);
        }
        let address = self.address(place, scalar.size() as u32);
        let value = self.convert(value, scalar.class());
        self.effect(Op::Store(address.access(scalar, 0)), &[address.base, value]);
        if address.region == Region::Indirect {
            let lent = &self.analysis.lent;
            self.reload_globals(|offset, other| other == scalar && lent.contains(&(None, offset)));
        }
    }

    pub(super) fn reference(&mut self, slot: Slot) -> Value {
        self.load_number(Scalar::I64, &Place::Variable(slot))
    }

    /// The address of `size` bytes that lie `offset` bytes into a record or fixed-length string of some call.
    pub(super) fn field_address(&mut self, owner: ActivationId, record: Slot, offset: u32, size: u32) -> Address {
        let frame = if record.local { self.plan.activations[owner].offset.bytes } else { 0 };
        let start = Slot { index: frame + record.index + offset, ..record };
        self.number_address(start, Region::Fields { start, size })
    }

    /// The caller's place that a reference parameter stands for, if the call is inlined.
    fn referent(&self, callee: ActivationId, reference: Slot) -> Option<(ActivationId, &Place)> {
        let activation = &self.plan.activations[callee];
        let (context, call) = activation.caller?;
        let Instruction::Call { arguments, .. } = &self.program.instructions[call] else { return None };
        let parameters = &self.program.functions[activation.function].parameters;
        match &arguments
            [parameters.iter().position(|&parameter| parameter == (reference, Kind::Reference(Store::Numbers)))?]
        {
            Argument::Reference(_, place) => Some((self.plan.contexts[context].activation, place)),
            Argument::Value(_) | Argument::Array(_) => None,
        }
    }

    /// The variable of the unit's frames, or the global, that a reference leads to through the inlined calls. The
    /// result is its owner, its slot, and the offset within it.
    fn follow_reference(&self, callee: ActivationId, reference: Slot) -> Option<(ActivationId, Slot, u32)> {
        let (caller, place) = self.referent(callee, reference)?;
        match *place {
            Place::Variable(record) => Some((caller, record, 0)),
            Place::Field { record, offset } => Some((caller, record, offset)),
            Place::Indirect { reference, offset } => {
                let (owner, record, start) = self.follow_reference(caller, reference)?;
                Some((owner, record, start + offset))
            }
            Place::Located(_) | Place::Element(_) => None,
        }
    }

    /// Where a number, record or fixed-length string of `size` bytes is.
    fn address(&mut self, place: &Place, size: u32) -> Address {
        match *place {
            Place::Variable(record) => self.field_address(self.activation(), record, 0, size),
            Place::Field { record, offset } => self.field_address(self.activation(), record, offset, size),
            Place::Located(_) => unreachable!("a reflective function is not compiled"),
            Place::Indirect { reference, offset } => match self.follow_reference(self.activation(), reference) {
                Some((owner, record, start)) => self.field_address(owner, record, start + offset, size),
                None => {
                    let base = self.reference(reference);
                    Address { base, offset: offset as i32, region: Region::Indirect, is_safe: true }
                }
            },
            Place::Element(ref element) => {
                let array = if let ArrayName::Variable(Slot { local: false, index }) = element.array {
                    Some(index)
                } else {
                    None
                };
                let region = Region::Elements { array, field: Some(element.offset) };
                let base = self.element_address(element, offset_of!(Array, bytes), element.stride as usize);
                Address { base, offset: element.offset as i32, region, is_safe: false }
            }
        }
    }

    /// The pointer to a place, and its region, for an operation on `size` bytes of it.
    pub(super) fn bytes_address(&mut self, place: &Place, size: u32) -> (Value, Region) {
        let address = self.address(place, size);
        let region = if let Region::Elements { array, .. } = address.region {
            Region::Elements { array, field: None }
        } else {
            address.region
        };
        (self.pointer(address), region)
    }

    /// Where the unit's frame begins in the string store or the array store.
    pub(super) fn store_base(&self, store: Store) -> Value {
        self.unit.blocks[Block::ENTRY].parameters[if store == Store::Texts { 1 } else { 2 }]
    }

    /// The index of a string or array variable, in a frame at `offset` from the unit's.
    pub(super) fn slot_index(&mut self, store: Store, slot: Slot, offset: Extent) -> Value {
        if !slot.local {
            return self.unit.int(slot.index.into());
        }
        let index = slot.index + if store == Store::Texts { offset.texts } else { offset.arrays };
        self.with_constant(self.store_base(store), IntOp::Add, index.into())
    }

    pub(super) fn array_index(&mut self, array: ArrayName) -> Value {
        match array {
            ArrayName::Variable(slot) => self.slot_index(Store::Arrays, slot, self.offset()),
            ArrayName::Indirect(reference) => self.reference(reference),
        }
    }

    pub(super) fn array_header(&mut self, index: Value) -> Value {
        let store = self.unit.known(Known::ArrayStore);
        self.indexed(store, index, size_of::<Array>())
    }

    pub(super) fn header_field(&mut self, header: Value, scalar: Scalar, offset: usize) -> Value {
        self.load(header, Access { scalar, offset: offset as i32, region: Region::ArrayHeaders, is_safe: true })
    }

    /// The bounds and the elements of an array that is fixed, or guessed to stay as it is.
    pub(super) fn steady_array(&self, array: ArrayName) -> Option<(Vec<Bound>, Known)> {
        let ArrayName::Variable(Slot { local: false, index }) = array else { return None };
        let fixed = self.analysis.fixed_array(array).map(|fixed| (fixed.bounds.clone(), Known::FixedArray(index)));
        fixed.or_else(|| {
            self.guesses.arrays.get(&index).map(|array| (array.bounds().into(), Known::Elements(array.address())))
        })
    }

    /// On entering the unit, within which nothing can replace them.
    pub(super) fn guard_arrays(&mut self) {
        for (&index, array) in &self.guesses.arrays {
            let number = self.unit.int(index.into());
            let header = self.array_header(number);
            let serial = self.header_field(header, Scalar::I64, offset_of!(Array, serial));
            let is_same = self.compare_with(serial, Relation::Equal, array.serial as i64);
            self.guard(is_same, Reason::Guess(Guess::Array(index)));
        }
    }

    /// Checks the subscripts, and gives the number of the element.
    fn element_number(&mut self, element: &ElementPlace) -> Value {
        let subscripts: Vec<_> = element.subscripts.iter().map(|subscript| self.int(subscript)).collect();
        let mut dimensions = Vec::new();
        match self.steady_array(element.array).filter(|(bounds, _)| bounds.len() == subscripts.len()) {
            Some((bounds, _)) => {
                for (&subscript, bound) in subscripts.iter().zip(&bounds) {
                    let in_range = self.node(Op::Within(bound.lower, bound.upper()), Class::Bool, &[subscript]);
                    self.check(in_range);
                    dimensions.push((
                        self.with_constant(subscript, IntOp::Subtract, bound.lower),
                        self.unit.int(bound.count),
                    ));
                }
            }
            None => {
                let index = self.array_index(element.array);
                let header = self.array_header(index);
                let exit = self.guesses.lower_bound.map(|_| self.exit(Reason::Guess(Guess::LowerBounds)));
                let rank = self.header_field(header, Scalar::Count, Array::RANK);
                let mut suits = self.compare_with(rank, Relation::Equal, subscripts.len() as i64);
                for (dimension, &subscript) in subscripts.iter().enumerate() {
                    let bound = Array::LEADING + dimension * size_of::<Bound>();
                    let mut lower = self.header_field(header, Scalar::I64, bound + offset_of!(Bound, lower));
                    let count = self.header_field(header, Scalar::Count, bound + offset_of!(Bound, count));
                    if let Some(guessed) = self.guesses.lower_bound {
                        let is_right = self.compare_with(lower, Relation::Equal, guessed);
                        (suits, lower) = (self.binary(suits, IntOp::And, is_right), self.unit.int(guessed));
                    }
                    // In an array that does not suit nothing is in range. Unlike a guard of its own, this can leave a loop.
                    let zero = self.unit.int(0);
                    let limit = self.node(Op::Select, Class::Int, &[suits, count, zero]);
                    suits = self.unit.bool(true);
                    let position = self.binary(subscript, IntOp::Subtract, lower);
                    let in_range = self.node(Op::Below, Class::Bool, &[position, limit]);
                    match exit {
                        Some(exit) => self.effect(Op::Guard(exit), &[in_range]),
                        None => self.check(in_range),
                    }
                    dimensions.push((position, count));
                }
            }
        }
        let (last, _) = dimensions.pop().expect("an element has a subscript");
        dimensions.into_iter().rev().fold(last, |outer, (position, count)| {
            let passed = self.binary(outer, IntOp::Multiply, count);
            self.binary(passed, IntOp::Add, position)
        })
    }

    /// `buffer` is where in the array's header its elements are recorded.
    fn element_address(&mut self, element: &ElementPlace, buffer: usize, size: usize) -> Value {
        let number = self.element_number(element);
        let elements = match self.steady_array(element.array) {
            Some((_, elements)) => self.unit.known(elements),
            None => {
                let index = self.array_index(element.array);
                let header = self.array_header(index);
                self.header_field(header, Scalar::I64, buffer + Text::POINTER)
            }
        };
        self.indexed(elements, number, size)
    }

    pub(super) fn text_variable(&mut self, slot: Slot, offset: Extent) -> Address {
        let (store, index) =
            (self.unit.known(Known::TextStore), slot.index + if slot.local { offset.texts } else { 0 });
        let base =
            if slot.local { self.indexed(store, self.store_base(Store::Texts), size_of::<Text>()) } else { store };
        let region = Region::TextHeader(Some(Slot { index, ..slot }));
        Address { base, offset: (index as usize * size_of::<Text>()) as i32, region, is_safe: true }
    }

    /// Where a string's address and length are.
    pub(super) fn text_header(&mut self, place: &Place) -> Address {
        let base = match place {
            Place::Variable(slot) | Place::Field { record: slot, .. } => {
                return self.text_variable(*slot, self.offset());
            }
            Place::Element(element) => self.element_address(element, offset_of!(Array, texts), size_of::<Text>()),
            Place::Indirect { reference, .. } | Place::Located(reference) => {
                let location = self.reference(*reference);
                let array = self.with_constant(location, IntOp::ShiftRight, 32);
                let (header, index) =
                    (self.array_header(array), self.with_constant(location, IntOp::And, u32::MAX.into()));
                let count = self.header_field(header, Scalar::Count, offset_of!(Array, texts) + Text::LENGTH);
                let exists = self.node(Op::Below, Class::Bool, &[index, count]);
                self.check(exists);
                let texts = self.header_field(header, Scalar::I64, offset_of!(Array, texts) + Text::POINTER);
                self.indexed(texts, index, size_of::<Text>())
            }
        };
        Address { base, offset: 0, region: Region::TextHeader(None), is_safe: false }
    }

    /// A place as a packed [`jiffy_runtime::memory::Location`]. A number must be a global or an element.
    pub(super) fn location(&mut self, store: Store, place: &Place) -> Value {
        match *place {
            Place::Element(ref element) => {
                let (number, array) = (self.element_number(element), self.array_index(element.array));
                let start = self.with_constant(array, IntOp::Multiply, 1 << 32);
                let whole = self.indexed(start, number, element.stride as usize);
                self.with_constant(whole, IntOp::Add, element.offset.into())
            }
            Place::Indirect { reference, .. } | Place::Located(reference) => self.reference(reference),
            Place::Variable(slot) => self.slot_index(store, slot, self.offset()),
            Place::Field { record, offset } => self.unit.int((record.index + offset).into()),
        }
    }
}
