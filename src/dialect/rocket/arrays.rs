//! Arrays, which are global and have one dimension, and the statements on them.

use super::calls::by_type;
use super::cells::Field;
use super::errors::fault;
use super::library::{arrays, maps};
use super::lowering::*;

impl Lowering {
    fn array(&mut self, name: &Name) -> Slot {
        let declare = || self.builder.variable(name, false, Kind::Array(type_of(name)), Role::Named);
        *self.arrays.entry(name.clone()).or_insert_with(declare)
    }

    /// After the array's name: the index in brackets.
    pub fn element(&mut self, name: &Name) -> Lowered<Place> {
        self.expect("(")?;
        let index = self.typed(INTEGER).map(|index| self.builder.hold(index))?;
        self.expect(")")?;
        let (array, stride) = (ArrayName::Variable(self.array(name)), if type_of(name) == Type::Text { 1 } else { 8 });
        let subscripts = vec![self.builder.release(index).into_int()];
        Ok(Place::Element(Box::new(ElementPlace { array, subscripts, stride, offset: 0, declares: false })))
    }

    /// A name, and the index and name by which the library knows that array.
    fn array_argument(&mut self) -> Lowered<(Name, [Expression; 2])> {
        let name = self.variable_name()?;
        let arguments = [i64::from(self.array(&name).index).into(), text(&name)];
        Ok((name, arguments))
    }

    fn next_value(&mut self, value_type: Type) -> Lowered<Expression> {
        self.expect(",")?;
        self.typed(value_type).map(|value| self.builder.settle(value))
    }

    /// Runs a step that makes an array, which no scalar may have the name of.
    fn create<T>(&mut self, name: &Name, make: impl FnOnce(&mut Self) -> T) -> Lowered<T> {
        self.seen.arrays.insert(name.clone());
        let Some((cells, number)) = self.dynamic(name)? else { return Ok(make(self)) };
        self.builder.check(
            cells.get(&number, Field::State),
            0..=0,
            fault(format!("Variable '{name}' already exists as non-array type")),
        );
        let (made, index) = (make(self), i64::from(self.array(name).index));
        cells.set(&mut self.builder, &number, Field::Owner, index.into());
        Ok(made)
    }

    pub fn array_statement(&mut self, word: &str) -> Lowered<()> {
        if word == "MAPKEYS" {
            let map = self.typed(INTEGER).map(|map| self.builder.settle(map))?;
            return self.search_into(Type::Text, |this, output| this.builder.evaluate(&maps::KEYS, [map, output]));
        }
        let (name, [array, shown]) = self.array_argument()?;
        match word {
            "DIM" | "REDIM" | "PUSH" | "POP" => {
                let number = self.next_value(INTEGER)?;
                self.end_of_statement()?;
                let arguments = [array, shown, number];
                match word {
                    "DIM" => self.create(&name, |this| this.builder.perform(&arrays::DIMENSION, arguments))?,
                    "REDIM" => self.builder.perform(&arrays::RESIZE, arguments),
                    "PUSH" => self.builder.perform(&arrays::OPEN_SLOT, arguments),
                    _ => self.builder.perform(&arrays::CLOSE_SLOT, arguments),
                }
            }
            "ARRAYFIND" => {
                let given = by_type(self.next_value(type_of(&name))?);
                self.search_into(INTEGER, |this, output| {
                    let arguments = [array, shown, output].map(Some).into_iter().chain(given).collect();
                    this.builder.builtin(&arrays::FIND, arguments).expect("it gives the count")
                })?;
            }
            _ => {
                let keys =
                    (word == "ARRSORTBY").then(|| self.expect(",").and_then(|()| self.array_argument())).transpose()?;
                let descends = if self.is_done() { 0.into() } else { self.next_value(INTEGER)? };
                self.end_of_statement()?;
                match keys {
                    Some((_, [keys, keys_shown])) => {
                        self.builder.perform(&arrays::SORT_BY, [array, shown, keys, keys_shown, descends])
                    }
                    None => self.builder.perform(&arrays::SORT, [array, shown, descends]),
                }
            }
        }
        Ok(())
    }

    /// `, array, count`. `search` is given the array, and gives the count.
    fn search_into(&mut self, element: Type, search: impl FnOnce(&mut Self, Expression) -> Expression) -> Lowered<()> {
        let (name, [output, _]) = self.expect(",").and_then(|()| self.array_argument())?;
        let count = self.expect(",").and_then(|()| self.target())?;
        self.end_of_statement()?;
        if type_of(&name) != element {
            return self.fail(format!("Array '{name}' must be of type {}", super::errors::type_name(element)));
        }
        let found = self.create(&name, |this| search(this, output))?;
        self.store_in(count, found)
    }
}
