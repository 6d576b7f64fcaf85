//! The variables whose meaning is found at run time.
//!
//! They are records in one array. The first is the global of each name, by the name's number. Above those is a stack of
//! bindings, and a global's link leads to the one that is visible. So using a name costs a load, and no search.

use jiffy_runtime::Fault;
use jiffy_runtime::memory::Bound;

use super::lowering::*;

/// The most names.
pub const GLOBALS: i64 = 1 << 13;
const CAPACITY: i64 = 1 << 17;
pub const CELL_BYTES: u32 = 40;

#[derive(Clone, Copy)]
pub enum Field {
    /// Strings are in an array of their own.
    Value,
    /// Zero while it is unset; then [`SET`] or [`EXPORTED`].
    State,
    /// In a global: the distance to the visible cell. In a binding: what that was before.
    Link,
    /// In a global: the index of the array of that name, if there is one. In a binding: the name.
    Owner,
    /// -1 or 0.
    IsParameter,
}

pub const SET: i64 = 1;
pub const EXPORTED: i64 = 2;

#[derive(Clone, Copy)]
pub struct Cells {
    pub records: Slot,
    pub texts: Slot,
    /// How many bindings there are.
    top: Slot,
}

fn element(array: Slot, cell: IntExpression, stride: u32, offset: u32) -> Place {
    Place::Element(Box::new(ElementPlace {
        array: ArrayName::Variable(array),
        subscripts: vec![cell],
        stride,
        offset,
        declares: false,
    }))
}

impl Cells {
    pub fn new(builder: &mut Builder, has_texts: bool) -> Cells {
        let bounds = |count| vec![Bound { lower: 0, count }];
        Cells {
            records: builder.fixed_array("~cells", Type::Bytes(CELL_BYTES), bounds(CAPACITY)),
            texts: builder.fixed_array("~texts of cells", Type::Text, bounds(if has_texts { CAPACITY } else { 1 })),
            top: builder.variable("~bindings", false, Kind::Value(INTEGER), Role::Hidden),
        }
    }

    pub fn get(self, cell: &IntExpression, field: Field) -> IntExpression {
        IntExpression::Load(IntType::I64, element(self.records, cell.clone(), CELL_BYTES, 8 * field as u32))
    }

    pub fn set(self, builder: &mut Builder, cell: &IntExpression, field: Field, value: IntExpression) {
        builder.emit(Instruction::set(
            INTEGER,
            element(self.records, cell.clone(), CELL_BYTES, 8 * field as u32),
            value.into(),
        ));
    }

    pub fn value(self, cell: &IntExpression, value_type: Type) -> Place {
        if value_type == Type::Text {
            element(self.texts, cell.clone(), 1, 0)
        } else {
            element(self.records, cell.clone(), CELL_BYTES, 0)
        }
    }

    pub fn visible(self, name: &IntExpression) -> IntExpression {
        name.clone().with(IntOperator::Add, self.get(name, Field::Link))
    }

    /// The visible cell if it is a parameter, and otherwise the global.
    pub fn assignable(self, name: &IntExpression) -> IntExpression {
        name.clone().with(
            IntOperator::Add,
            self.get(name, Field::Link).with(IntOperator::And, self.get(&self.visible(name), Field::IsParameter)),
        )
    }

    /// The first cell that the next binding will take.
    pub fn end(self) -> IntExpression {
        whole(self.top).plus(GLOBALS)
    }

    /// Makes a new cell the visible one of its name.
    pub fn bind(self, builder: &mut Builder, name: &IntExpression, is_parameter: bool) {
        let cell = builder.settle(self.end().within(GLOBALS, CAPACITY - 1, Fault::OutOfStack)).into_int();
        builder.set(INTEGER, self.top, whole(self.top).plus(1));
        self.set(builder, &cell, Field::Link, self.get(name, Field::Link));
        self.set(builder, &cell, Field::Owner, name.clone());
        self.set(builder, &cell, Field::IsParameter, (-i64::from(is_parameter)).into());
        self.set(builder, name, Field::Link, cell.clone().with(IntOperator::Subtract, name.clone()));
    }

    /// Drops the bindings from `base` up.
    pub fn unbind(self, builder: &mut Builder, base: IntExpression) {
        let (done, again) = (builder.label(), builder.label_here());
        builder.jump_if(self.end().compare(Relation::Greater, base), false, done);
        builder.set(INTEGER, self.top, whole(self.top).plus(-1));
        self.set(builder, &self.get(&self.end(), Field::Owner), Field::Link, self.get(&self.end(), Field::Link));
        builder.jump(again);
        builder.place(done);
    }
}
