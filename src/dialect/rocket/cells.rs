//! The variables whose meaning is found at run time.
//!
//! They are records in one array. The first is the global of each name, by the name's number. Above those is a stack of
//! bindings, and a global's link leads to the one that is visible. So using a name costs a load, and no search.
//! The array doubles whenever the stack of bindings fills it.

use jiffy_runtime::memory::{Bound, Element, Memory};
use jiffy_runtime::{Machine, Outcome};

use super::lowering::*;
use super::tokenize::Storage;

/// How many cells are set aside for globals.
const GLOBALS: i64 = 1 << 16;
/// The last of those cells stands for every name that has no number. So this is also the most names.
pub const NEVER_SET: i64 = GLOBALS - 1;
const INITIAL_CAPACITY: i64 = 2 * GLOBALS;
pub const CELL_BYTES: u32 = 40;

#[derive(Clone, Copy)]
pub enum Field {
    /// Strings are in an array of their own, and this is their [`Storage::consumed`].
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
    contents: Contents,
}

/// What the cells of a program must be able to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Numbers,
    Texts,
    /// Strings too, of which `TOKENIZE$` may have consumed the start.
    TokenisedTexts,
}

builtins! {
    /// Doubles the table of cells, given the indices of its arrays.
    GROW = "grow cells" reflective[Machine { memory, .. }] (records: i64, texts: Option<i64>) {
        let count = 2 * memory.arrays[records as usize].bounds()[0].count;
        // The records decide whether there is room, so they grow last.
        if let Some(texts) = texts {
            memory.arrays[texts as usize].resize(Element::Text, count)?;
        }
        memory.arrays[records as usize].resize(Element::Bytes(CELL_BYTES), count)?
    }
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
    pub fn new(builder: &mut Builder, contents: Contents) -> Cells {
        Cells {
            records: builder.variable("~cells", false, Kind::Array(Type::Bytes(CELL_BYTES)), Role::Hidden),
            texts: builder.variable("~texts of cells", false, Kind::Array(Type::Text), Role::Hidden),
            top: builder.variable("~bindings", false, Kind::Value(INTEGER), Role::Hidden),
            contents,
        }
    }

    /// Makes the arrays, before the program starts.
    pub fn allocate(self, memory: &mut Memory) -> Outcome<()> {
        let bounds = [Bound { lower: 0, count: INITIAL_CAPACITY }];
        if self.contents != Contents::Numbers {
            memory.arrays[self.texts.index as usize].dimension(Element::Text, &bounds, true)?;
        }
        memory.arrays[self.records.index as usize].dimension(Element::Bytes(CELL_BYTES), &bounds, true)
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

    pub fn storage(self, cell: &IntExpression, value_type: Type) -> Storage {
        let field = element(self.records, cell.clone(), CELL_BYTES, 8 * Field::Value as u32);
        if value_type != Type::Text {
            return Storage { place: field, value_type, consumed: None };
        }
        let consumed = (self.contents == Contents::TokenisedTexts).then_some(field);
        Storage { place: element(self.texts, cell.clone(), 1, 0), value_type, consumed }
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

    fn make_room(self, builder: &mut Builder) {
        let array = ArrayName::Variable(self.records);
        let last = IntExpression::Bound { array, upper: true, dimension: Box::new(1.into()) };
        let full = builder.rare_label("the table of variables had to grow");
        let ready = builder.label();
        builder.branch(self.end().compare(Relation::Greater, last), full, ready);
        builder.place(full);
        let texts = (self.contents != Contents::Numbers).then(|| i64::from(self.texts.index).into());
        builder.builtin(&GROW, vec![Some(i64::from(self.records.index).into()), texts]);
        builder.place(ready);
    }

    /// Makes a new cell the visible one of its name.
    pub fn bind(self, builder: &mut Builder, name: &IntExpression, is_parameter: bool) {
        self.make_room(builder);
        let cell = builder.settle(self.end()).into_int();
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
