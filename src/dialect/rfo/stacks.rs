//! The run-time stacks of a program that is not tidy: one for each kind of loop, and one for `GOSUB`.
//!
//! They are global, so an entry can outlive the call that pushed it. A `FOR` entry therefore names its call by a token,
//! and keeps a copy of the counter for other calls to step.

use jiffy_runtime::Fault;
use jiffy_runtime::memory::Bound;

use super::lowering::*;

const CAPACITY: i64 = 1 << 22;

/// The fields of an entry. All but `FOR` have only the first.
#[derive(Clone, Copy)]
pub enum Field {
    /// One more than the statement that pushed it. That of the bottom entry is zero.
    Site,
    /// For a counter that is an element: its location.
    Token,
    Limit,
    Step,
    Counter,
    /// For a counter that is an element: which allocation of its array that is in.
    Serial,
}

#[derive(Clone, Copy)]
pub struct Stack {
    entries: Slot,
    top: Slot,
    stride: u32,
}

#[derive(Clone, Copy)]
pub struct Stacks {
    /// By kind of loop.
    pub loops: [Stack; 3],
    pub subroutines: Stack,
    /// The token of the newest call.
    last_token: Slot,
}

impl Stacks {
    pub fn new(builder: &mut Builder) -> Stacks {
        let [counted, tested, repeated, subroutines] =
            [("FOR", 48), ("WHILE", 8), ("DO", 8), ("GOSUB", 8)].map(|(name, stride)| {
                let bounds = vec![Bound { lower: 0, count: CAPACITY }];
                let entries = builder.fixed_array(&format!("~{name} stack"), Type::Bytes(stride), bounds);
                Stack {
                    entries,
                    top: builder.variable(&format!("~top of {name} stack"), false, Kind::Value(WHOLE), Role::Hidden),
                    stride,
                }
            });
        let last_token = builder.variable("~last token", false, Kind::Value(WHOLE), Role::Hidden);
        Stacks { loops: [counted, tested, repeated], subroutines, last_token }
    }
}

impl Stack {
    pub fn height(self) -> IntExpression {
        whole(self.top)
    }

    /// A field of the top entry.
    pub fn place(self, field: Field) -> Place {
        let (array, offset) = (ArrayName::Variable(self.entries), 8 * field as u32);
        Place::Element(Box::new(ElementPlace {
            array,
            subscripts: vec![self.height()],
            stride: self.stride,
            offset,
            declares: false,
        }))
    }

    pub fn int(self, field: Field) -> IntExpression {
        IntExpression::Load(IntType::I64, self.place(field))
    }

    pub fn float(self, field: Field) -> FloatExpression {
        FloatExpression::Load(FloatType::F64, self.place(field))
    }

    pub fn set(self, builder: &mut Builder, field: Field, value: impl Into<Expression>) {
        let value = value.into();
        builder.emit(Instruction::set(
            if let Expression::Int(_) = value { WHOLE } else { NUMBER },
            self.place(field),
            value,
        ));
    }

    pub fn is_at(self, statement: usize) -> IntExpression {
        self.int(Field::Site).is(Relation::Equal, statement as i64 + 1)
    }

    pub fn push(self, builder: &mut Builder, statement: usize) {
        builder.set(WHOLE, self.top, self.height().plus(1).within(1, CAPACITY - 1, Fault::OutOfMemory));
        self.set(builder, Field::Site, statement as i64 + 1);
    }

    pub fn require_entry(self, builder: &mut Builder, message: &str) {
        builder.check(self.height(), 1..=CAPACITY, super::errors::fault(message));
    }

    pub fn pop(self, builder: &mut Builder) {
        builder.set(WHOLE, self.top, self.height().plus(-1));
    }
}

impl Lowering<'_> {
    /// At the start of a call.
    pub fn take_token(&mut self) {
        let Some(Stacks { last_token, .. }) = self.stacks else { return };
        let token = *self
            .version
            .token
            .get_or_insert_with(|| self.builder.variable("~token", true, Kind::Value(WHOLE), Role::Named));
        self.builder.set(WHOLE, last_token, whole(last_token).plus(1));
        self.builder.set(WHOLE, token, whole(last_token));
    }

    /// That of the main program is zero.
    pub fn token(&self) -> IntExpression {
        self.version.token.map_or(0.into(), whole)
    }
}
