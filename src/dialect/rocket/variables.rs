//! Reading and storing scalars. A name with one meaning is a plain local or global; any other is in the [`Cells`].

use jiffy_runtime::Fault;

use super::calls::by_type;
use super::cells::{Cells, EXPORTED, Field, NEVER_SET, SET};
use super::errors::{fault, no_variable};
use super::expressions::Operand;
use super::library::{arrays, process};
use super::lowering::*;
use super::tokenize::Storage;
use crate::program::builtin::Builtin;

pub const REFLECTIVE: [&str; 9] =
    ["GETVARI", "GETVARR", "GETVARS$", "EXISTSVARI", "EXISTSVARR", "EXISTSVARS", "SETVARI", "SETVARR", "SETVARS"];

/// Where `INPUT` and its kin put a value.
pub enum Target {
    Scalar(Name),
    Element(Place, Type),
}

impl Target {
    pub fn value_type(&self) -> Type {
        match self {
            Target::Scalar(name) => type_of(name),
            Target::Element(_, value_type) => *value_type,
        }
    }
}

/// The presets that stay constant unless a program stores to them.
pub fn constant(name: &str) -> Option<Expression> {
    Some(match name {
        "TRUE" => 1.into(),
        "FALSE" => 0.into(),
        "PI#" => FloatExpression::Constant(std::f64::consts::PI).into(),
        "E#" => FloatExpression::Constant(std::f64::consts::E).into(),
        _ => return None,
    })
}

impl Lowering {
    fn observe(&mut self, name: &Name, access: Access) {
        if self.facts.is_none() {
            self.seen.accesses.entry(self.node()).or_default().push((name.clone(), access));
        }
    }

    /// The cells and the name's number, if it is dynamic.
    pub fn dynamic(&mut self, name: &Name) -> Lowered<Option<(Cells, IntExpression)>> {
        let is_dynamic = self.reflects || self.facts.as_ref().is_some_and(|facts| facts.dynamic.contains(name));
        let Some(cells) = self.cells.filter(|_| is_dynamic) else { return Ok(None) };
        match self.names.number(name, type_of(name)) {
            number @ ..NEVER_SET => Ok(Some((cells, number.into()))),
            _ => self.raise(Fault::OutOfMemory),
        }
    }

    /// Declares a static variable, with a count of consumed bytes if the program tokenises that name.
    fn declare(&mut self, name: &Name, is_local: bool) -> Storage {
        let slot = self.builder.variable(name, is_local, Kind::Value(type_of(name)), Role::Named);
        self.storage_at(name, slot)
    }

    /// The storage of a static variable or parameter whose value is in `slot`.
    pub fn storage_at(&mut self, name: &Name, slot: Slot) -> Storage {
        let consumed = self.tokenised.contains(name).then(|| {
            let label = format!("~consumed of {name}");
            Place::Variable(self.builder.variable(&label, slot.local, Kind::Value(INTEGER), Role::Hidden))
        });
        Storage { place: Place::Variable(slot), value_type: type_of(name), consumed }
    }

    /// The storage of a static name, and the flag of a global that is not sure to be set.
    fn home(&mut self, name: &Name, access: Access) -> (Storage, Option<Slot>) {
        let node = self.node();
        if self.facts.as_ref().is_some_and(|facts| facts.is_local(node, name, access)) {
            if !self.version.locals.contains_key(name) {
                let storage = self.declare(name, true);
                self.version.locals.insert(name.clone(), storage);
            }
            return (self.version.locals[name].clone(), None);
        }
        if !self.globals.contains_key(name) {
            let is_doubtful = self.facts.as_ref().is_some_and(|facts| facts.doubtful.contains(name));
            let flag = is_doubtful
                .then(|| self.builder.variable(&format!("~{name} is set"), false, Kind::Value(INTEGER), Role::Hidden));
            let storage = self.declare(name, false);
            if let (Place::Variable(slot), Type::Text) = (&storage.place, storage.value_type) {
                self.text_globals.insert(*slot, name.clone());
            }
            self.globals.insert(name.clone(), (storage, flag));
        }
        let (storage, flag) = self.globals[name].clone();
        (storage, flag.filter(|_| !self.facts.as_ref().is_some_and(|facts| facts.is_set(node, name))))
    }

    /// The storage of the variable that reading a name finds.
    pub fn visible_storage(&mut self, name: &Name) -> Lowered<Storage> {
        Ok(match self.dynamic(name)? {
            Some((cells, number)) => cells.storage(&cells.visible(&number), type_of(name)),
            None => self.home(name, Access::Visible).0,
        })
    }

    /// Accounts for a change to the visible variable, which is set, that was not made by [`Self::store`].
    pub fn note_change_in_place(&mut self, name: &Name) -> Lowered<()> {
        self.observe(name, Access::Visible);
        if let Some((cells, number)) = self.dynamic(name)? {
            // Like any store, it clears the mark for export.
            cells.set(&mut self.builder, &cells.visible(&number), Field::State, SET.into());
        }
        Ok(())
    }

    pub fn read(&mut self, name: &Name) -> Lowered<Expression> {
        self.observe(name, Access::Read);
        let value_type = type_of(name);
        let (storage, state) = match (self.dynamic(name)?, constant(name)) {
            (Some((cells, number)), _) => {
                let cell = cells.visible(&number);
                (cells.storage(&cell, value_type), Some(cells.get(&cell, Field::State)))
            }
            (None, Some(value)) if self.facts.as_ref().is_some_and(|facts| !facts.written.contains(name)) => {
                return Ok(value);
            }
            (None, _) => {
                let (storage, flag) = self.home(name, Access::Read);
                (storage, flag.map(whole))
            }
        };
        if let Some(state) = state {
            self.builder.check(state, SET..=EXPORTED, fault(no_variable(name, value_type)));
        }
        Ok(storage.value())
    }

    /// The value has the name's type. `exports` marks a global for child programs.
    pub fn store_marked(&mut self, name: &Name, access: Access, value: Operand, exports: bool) -> Lowered<()> {
        let access = if access == Access::Local && self.routine.frame == Frame::None { Access::Global } else { access };
        self.observe(name, access);
        if let Some((cells, number)) = self.dynamic(name)? {
            if let Access::Parameter | Access::Local = access {
                self.version.bound_names.insert(name.clone());
            }
            let may_fill = matches!(access, Access::Assign | Access::Visible)
                && (self.is_extensible || self.seen.arrays.contains(name));
            if !may_fill {
                self.store_in_cell(cells, &number, access, value, exports);
                return Ok(());
            }
            let (array, done) = (
                cells
                    .get(&number, Field::Owner)
                    .with(IntOperator::And, cells.get(&number, Field::Link).is(Relation::Equal, 0)),
                self.builder.label(),
            );
            self.when(array.clone(), true, |this| {
                let given = by_type(this.joined(value.clone()));
                this.builder.builtin(&arrays::FILL, [Some(array.into())].into_iter().chain(given).collect());
                this.builder.jump(done);
            });
            self.store_in_cell(cells, &number, access, value, exports);
            self.builder.place(done);
            return Ok(());
        }
        let (storage, flag) = self.home(name, access);
        self.assign(storage, value);
        flag.into_iter().for_each(|flag| self.builder.mark(INTEGER, flag));
        Ok(())
    }

    pub fn store(&mut self, name: &Name, access: Access, value: impl Into<Operand>) -> Lowered<()> {
        self.store_marked(name, access, value.into(), false)
    }

    pub fn put(&mut self, place: Place, value: Operand) {
        self.builder.emit(match value {
            Operand::Text(parts) => Instruction::SetText { place, parts, limit: TEXT_LIMIT },
            Operand::Integer(value) => Instruction::set(INTEGER, place, value.into()),
            Operand::Real(value) => Instruction::set(REAL, place, value.into()),
        });
    }

    fn store_in_cell(&mut self, cells: Cells, name: &IntExpression, access: Access, mut value: Operand, exports: bool) {
        if let Access::Parameter | Access::Local = access {
            value = self.settled(value).into();
        }
        let cell = match (access, self.version.base) {
            (Access::Assign, _) => cells.assignable(name),
            (Access::Global, _) | (Access::Local, None) => name.clone(),
            (Access::Local, Some(base)) => {
                self.when(cells.visible(name).compare(Relation::Less, whole(base)), true, |this| {
                    cells.bind(&mut this.builder, name, false)
                });
                cells.visible(name)
            }
            _ => {
                if access == Access::Parameter {
                    cells.bind(&mut self.builder, name, true);
                }
                cells.visible(name)
            }
        };
        // Appending in place needs the same expression on both sides, and for a name that nothing hides they agree.
        let storage = cells.storage(&cell, value.value_type());
        let visible = cells.storage(&cells.visible(name), value.value_type());
        if access == Access::Assign && visible.is_extended_by(&value) {
            let done = self.builder.label();
            self.when(cell.clone().compare(Relation::Equal, cells.visible(name)), true, |this| {
                this.assign(visible, value.clone());
                this.builder.jump(done);
            });
            self.assign(storage, value);
            self.builder.place(done);
        } else {
            self.assign(storage, value);
        }
        cells.set(&mut self.builder, &cell, Field::State, if exports { EXPORTED } else { SET }.into());
    }

    pub fn variable_name(&mut self) -> Lowered<Name> {
        self.take_word()
            .filter(|name| !self.is_reserved(name))
            .map_or_else(|| self.fail("Syntax error: expected a variable"), Ok)
    }

    /// A scalar, or an element whose index has been evaluated.
    pub fn target(&mut self) -> Lowered<Target> {
        let name = self.variable_name()?;
        if self.word() != "(" {
            return Ok(Target::Scalar(name));
        }
        self.element(&name).map(|place| Target::Element(self.builder.settle_place(place), type_of(&name)))
    }

    /// Converts the value, and stores it in the visible variable or the element.
    pub fn store_in(&mut self, target: Target, value: impl Into<Operand>) -> Lowered<()> {
        let value = self.converted(value.into(), target.value_type())?;
        match target {
            Target::Scalar(name) => self.store(&name, Access::Visible, value)?,
            Target::Element(place, _) => self.put(place, value),
        }
        Ok(())
    }

    /// For one of [`REFLECTIVE`]: the type that its word stands for, and the number that `look_up` gives the name.
    fn reflected(&mut self, word: &str, name: Expression, look_up: &'static Builtin) -> (Cells, Type, IntExpression) {
        let index = REFLECTIVE.iter().position(|known| *known == word).unwrap_or(0) % 3;
        let number = self.builder.evaluate(look_up, [name, (index as i64).into()]).into_int();
        (self.cells.expect("a program that reflects has cells"), [INTEGER, REAL, Type::Text][index], number)
    }

    /// `GETVARI`, `EXISTSVARI` and their kin.
    pub fn reflective_function(&mut self, word: &str) -> Lowered<Expression> {
        let name =
            self.arguments(word, &[Type::Text], 1).map(|mut arguments| self.builder.settle(arguments.remove(0)))?;
        let (cells, value_type, number) = self.reflected(word, name.clone(), &process::KNOWN_NAME_NUMBER);
        let (cell, type_name) = (cells.visible(&number), text(super::errors::type_name(value_type)));
        if word.starts_with("EXISTS") {
            return Ok(cells.get(&cell, Field::State).with(IntOperator::Minimum, 1).into());
        }
        self.builder.perform(&process::REQUIRE_SET, [cells.get(&cell, Field::State).into(), type_name, name]);
        Ok(cells.storage(&cell, value_type).value())
    }

    /// `SETVARI` and its kin.
    pub fn reflective_store(&mut self, word: &str) -> Lowered<()> {
        let value_type =
            [INTEGER, REAL, Type::Text][REFLECTIVE.iter().position(|known| *known == word).unwrap_or(0) % 3];
        let arguments = self.statement_arguments(&[Type::Text, INTEGER, INTEGER, value_type], 4)?;
        let [name, exports, is_local, value] = [0, 1, 2, 3].map(|index| self.builder.settle(arguments[index].clone()));
        let ((cells, _, number), done) = (self.reflected(word, name, &process::NAME_NUMBER), self.builder.label());
        for (flag, access) in [(is_local, Access::Local), (exports, Access::Global), (1.into(), Access::Assign)] {
            self.when(flag.into_int(), true, |this| {
                this.store_in_cell(cells, &number, access, value.clone().into(), access == Access::Global);
                this.builder.jump(done);
            });
        }
        self.builder.place(done);
        Ok(())
    }
}
