//! Expressions: typed trees that read the state and may fail, but change nothing.

use std::cmp::Ordering;

use jiffy_runtime::{Fault, Outcome, fail, require};

use super::builtin::Builtin;
use super::{FloatType, IntType, Slot, Store, Type};

/// Where a value is kept. Its type says in which store.
#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    Variable(Slot),
    /// Some bytes of a record or fixed-length string variable.
    Field {
        record: Slot,
        offset: u32,
    },
    /// What a reference parameter stands for, or a field of it.
    Indirect {
        reference: Slot,
        offset: u32,
    },
    Element(Box<ElementPlace>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ElementPlace {
    pub array: ArrayName,
    pub subscripts: Vec<IntExpression>,
    /// The bytes in an element, or 1 for an array of strings.
    pub stride: u32,
    /// Where in the element the field is.
    pub offset: u32,
}

impl Place {
    /// The field that begins `extra` bytes into this record.
    pub fn field(self, extra: u32) -> Place {
        match self {
            Place::Variable(record) => Place::Field { record, offset: extra },
            Place::Field { record, offset } => Place::Field { record, offset: offset + extra },
            Place::Indirect { reference, offset } => Place::Indirect { reference, offset: offset + extra },
            Place::Element(mut element) => {
                element.offset += extra;
                Place::Element(element)
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ArrayName {
    Variable(Slot),
    /// The array that this reference parameter stands for.
    Indirect(Slot),
}

/// A 64-bit integer.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum IntExpression {
    Constant(i64),
    Load(IntType, Place),
    /// The result must fit the type. In 64 bits it wraps.
    Binary(IntOperator, IntType, Box<[IntExpression; 2]>),
    Absolute(IntType, Box<IntExpression>),
    /// The value, which must lie in the range.
    Within(Box<Within>),
    /// A comparison gives -1 or 0.
    CompareInts(Relation, Box<[IntExpression; 2]>),
    CompareFloats(Relation, Box<[FloatExpression; 2]>),
    CompareTexts(Relation, Box<[TextExpression; 2]>),
    /// The nearest integer, ties to even. It must fit the type.
    Round(IntType, Box<FloatExpression>),
    Sign(Box<FloatExpression>),
    Length(Box<TextExpression>),
    /// An empty string is an illegal argument.
    FirstByte(Box<TextExpression>),
    /// A bound of the dimension that the operand counts from 1.
    Bound {
        array: ArrayName,
        upper: bool,
        dimension: Box<IntExpression>,
    },
    /// The place as a packed [`jiffy_runtime::memory::Location`], for a built-in.
    Location(Store, Place),
    Pure(Box<BuiltinCall>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Within {
    pub value: IntExpression,
    pub minimum: i64,
    pub maximum: i64,
    pub fault: Fault,
}

/// An IEEE double.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum FloatExpression {
    Constant(f64),
    Load(FloatType, Place),
    Binary(FloatOperator, Box<[FloatExpression; 2]>),
    Unary(FloatFunction, Box<FloatExpression>),
    FromInt(Box<IntExpression>),
    /// The nearest value of the type, which must be finite.
    Fit(FloatType, Box<FloatExpression>),
    Pure(Box<BuiltinCall>),
}

/// A view of bytes that exist already. Anything that makes new bytes is an instruction.
#[derive(Clone, Debug, PartialEq)]
pub enum TextExpression {
    Constant(Box<[u8]>),
    Load(Place),
    /// This many bytes of the number store or of an array: a fixed-length string or a record.
    Bytes(u32, Place),
    /// A part of the text. The count is never negative, and may exceed the length.
    Cut(Cut, Box<(TextExpression, IntExpression)>),
    /// One byte. The operand lies in 0..=255.
    Character(Box<IntExpression>),
    Pure(Box<BuiltinCall>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Int(IntExpression),
    Float(FloatExpression),
    Text(TextExpression),
}

#[derive(Clone, Debug, PartialEq)]
pub struct BuiltinCall {
    pub builtin: &'static Builtin,
    /// One for each parameter; an optional one may be left out.
    pub arguments: Vec<Option<Expression>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntOperator {
    Add,
    Subtract,
    Multiply,
    /// Towards zero.
    Divide,
    /// With the sign of the dividend.
    Remainder,
    And,
    Or,
    Xor,
}

impl IntOperator {
    #[inline(always)]
    pub fn apply(self, int_type: IntType, left: i64, right: i64) -> Outcome<i64> {
        int_type.fit(match self {
            IntOperator::Add => left.wrapping_add(right),
            IntOperator::Subtract => left.wrapping_sub(right),
            IntOperator::Multiply => left.wrapping_mul(right),
            IntOperator::Divide | IntOperator::Remainder if right == 0 => return fail(Fault::DivisionByZero),
            IntOperator::Divide => left.wrapping_div(right),
            IntOperator::Remainder => left.wrapping_rem(right),
            IntOperator::And => left & right,
            IntOperator::Or => left | right,
            IntOperator::Xor => left ^ right,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOperator {
    Add,
    Subtract,
    Multiply,
    /// A zero divisor is an error.
    Divide,
}

impl FloatOperator {
    #[inline(always)]
    pub fn apply(self, left: f64, right: f64) -> Outcome<f64> {
        Ok(match self {
            FloatOperator::Add => left + right,
            FloatOperator::Subtract => left - right,
            FloatOperator::Multiply => left * right,
            FloatOperator::Divide if right != 0.0 => left / right,
            FloatOperator::Divide => return fail(if left == 0.0 { Fault::Overflow } else { Fault::DivisionByZero }),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatFunction {
    Negate,
    Absolute,
    Floor,
    Truncate,
    /// A negative operand is an illegal argument.
    SquareRoot,
}

impl FloatFunction {
    #[inline]
    pub fn apply(self, value: f64) -> Outcome<f64> {
        Ok(match self {
            FloatFunction::Negate => -value,
            FloatFunction::Absolute => value.abs(),
            FloatFunction::Floor => value.floor(),
            FloatFunction::Truncate => value.trunc(),
            FloatFunction::SquareRoot => {
                require(value >= 0.0, Fault::IllegalArgument)?;
                value.sqrt()
            }
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    First,
    Last,
    /// All but the first so many bytes.
    Skip,
}

/// The bits are the outcomes for which it holds: less, equal, greater, unordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less = 0b0001,
    Equal = 0b0010,
    LessOrEqual = 0b0011,
    Greater = 0b0100,
    NotEqual = 0b1101,
    GreaterOrEqual = 0b0110,
}

impl Relation {
    #[inline(always)]
    pub fn holds(self, ordering: Option<Ordering>) -> bool {
        self as u8 >> ordering.map_or(3, |ordering| ordering as i8 + 1) & 1 != 0
    }

    /// The opposite, for operands that are always ordered.
    pub fn negated(self) -> Relation {
        match self {
            Relation::Less => Relation::GreaterOrEqual,
            Relation::Equal => Relation::NotEqual,
            Relation::LessOrEqual => Relation::Greater,
            Relation::Greater => Relation::LessOrEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::GreaterOrEqual => Relation::Less,
        }
    }

    /// The same relation with the operands exchanged.
    pub fn reversed(self) -> Relation {
        match self {
            Relation::Less => Relation::Greater,
            Relation::LessOrEqual => Relation::GreaterOrEqual,
            Relation::Greater => Relation::Less,
            Relation::GreaterOrEqual => Relation::LessOrEqual,
            symmetric => symmetric,
        }
    }
}

impl IntExpression {
    pub fn constant(&self) -> Option<i64> {
        if let IntExpression::Constant(value) = *self { Some(value) } else { None }
    }

    pub fn binary(self, operator: IntOperator, int_type: IntType, right: IntExpression) -> IntExpression {
        match self.constant().zip(right.constant()).map(|(left, right)| operator.apply(int_type, left, right)) {
            Some(Ok(value)) => IntExpression::Constant(value),
            _ => IntExpression::Binary(operator, int_type, Box::new([self, right])),
        }
    }

    /// For values so small that the sum needs no check.
    pub fn plus(self, amount: i64) -> IntExpression {
        self.binary(IntOperator::Add, IntType::I64, IntExpression::Constant(amount))
    }

    pub fn compare(self, relation: Relation, right: IntExpression) -> IntExpression {
        match self.constant().zip(right.constant()) {
            Some((left, right)) => IntExpression::Constant(-i64::from(relation.holds(left.partial_cmp(&right)))),
            None => IntExpression::CompareInts(relation, Box::new([self, right])),
        }
    }

    pub fn within(self, minimum: i64, maximum: i64, fault: Fault) -> IntExpression {
        if self.constant().is_some_and(|value| (minimum..=maximum).contains(&value)) {
            return self;
        }
        IntExpression::Within(Box::new(Within { value: self, minimum, maximum, fault }))
    }

    pub fn fit(self, int_type: IntType) -> IntExpression {
        self.within(int_type.minimum(), int_type.maximum(), Fault::Overflow)
    }

    pub fn into_float(self) -> FloatExpression {
        match self.constant() {
            Some(value) => FloatExpression::Constant(value as f64),
            None => FloatExpression::FromInt(Box::new(self)),
        }
    }
}

impl FloatExpression {
    pub fn constant(&self) -> Option<f64> {
        if let FloatExpression::Constant(value) = *self { Some(value) } else { None }
    }

    pub fn binary(self, operator: FloatOperator, right: FloatExpression) -> FloatExpression {
        match self.constant().zip(right.constant()).map(|(left, right)| operator.apply(left, right)) {
            Some(Ok(value)) => FloatExpression::Constant(value),
            _ => FloatExpression::Binary(operator, Box::new([self, right])),
        }
    }

    pub fn unary(self, function: FloatFunction) -> FloatExpression {
        match self.constant().map(|value| function.apply(value)) {
            Some(Ok(value)) => FloatExpression::Constant(value),
            _ => FloatExpression::Unary(function, Box::new(self)),
        }
    }

    pub fn compare(self, relation: Relation, right: FloatExpression) -> IntExpression {
        match self.constant().zip(right.constant()) {
            Some((left, right)) => IntExpression::Constant(-i64::from(relation.holds(left.partial_cmp(&right)))),
            None => IntExpression::CompareFloats(relation, Box::new([self, right])),
        }
    }

    pub fn fit(self, float_type: FloatType) -> FloatExpression {
        match (&self, self.constant().map(|value| float_type.fit(value))) {
            (_, Some(Ok(value))) => FloatExpression::Constant(value),
            (FloatExpression::Load(from, _) | FloatExpression::Fit(from, _), _) if from.size() <= float_type.size() => {
                self
            }
            _ => FloatExpression::Fit(float_type, Box::new(self)),
        }
    }

    pub fn round(self, int_type: IntType) -> IntExpression {
        match self.constant().map(|value| int_type.round(value)) {
            Some(Ok(value)) => IntExpression::Constant(value),
            _ => IntExpression::Round(int_type, Box::new(self)),
        }
    }
}

impl TextExpression {
    pub fn constant(bytes: &[u8]) -> TextExpression {
        TextExpression::Constant(bytes.into())
    }

    pub fn cut(self, cut: Cut, count: IntExpression) -> TextExpression {
        TextExpression::Cut(cut, Box::new((self, count)))
    }

    pub fn compare(self, relation: Relation, right: TextExpression) -> IntExpression {
        match (self, right) {
            (TextExpression::Constant(left), TextExpression::Constant(right)) => {
                IntExpression::Constant(-i64::from(relation.holds(left.partial_cmp(&right))))
            }
            (left, right) => IntExpression::CompareTexts(relation, Box::new([left, right])),
        }
    }
}

impl Expression {
    pub fn load(value_type: Type, place: Place) -> Expression {
        match value_type {
            Type::Int(int_type) => Expression::Int(IntExpression::Load(int_type, place)),
            Type::Float(float_type) => Expression::Float(FloatExpression::Load(float_type, place)),
            Type::Text => Expression::Text(TextExpression::Load(place)),
            Type::Bytes(length) => Expression::Text(TextExpression::Bytes(length, place)),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(
            self,
            Expression::Int(IntExpression::Constant(_))
                | Expression::Float(FloatExpression::Constant(_))
                | Expression::Text(TextExpression::Constant(_))
        )
    }

    /// The place that this expression does no more than read.
    pub fn as_load(&self) -> Option<(Store, &Place)> {
        match self {
            Expression::Int(IntExpression::Load(_, place))
            | Expression::Float(FloatExpression::Load(_, place))
            | Expression::Text(TextExpression::Bytes(_, place)) => Some((Store::Numbers, place)),
            Expression::Text(TextExpression::Load(place)) => Some((Store::Texts, place)),
            _ => None,
        }
    }
}

macro_rules! expression_conversions {
    ($($variant:ident($inner:ty) by $method:ident),*) => {$(
        impl From<$inner> for Expression {
            fn from(inner: $inner) -> Expression {
                Expression::$variant(inner)
            }
        }

        impl Expression {
            /// For a caller that has checked the type.
            pub fn $method(self) -> $inner {
                match self {
                    Expression::$variant(inner) => inner,
                    other => unreachable!("{other:?} passed the type check as {}", stringify!($variant)),
                }
            }
        }
    )*};
}

expression_conversions!(Int(IntExpression) by into_int, Float(FloatExpression) by into_float, Text(TextExpression) by into_text);

impl From<i64> for Expression {
    fn from(value: i64) -> Expression {
        Expression::Int(IntExpression::Constant(value))
    }
}

/// Every byte, for [`TextExpression::Character`] to view.
pub static CHARACTERS: [u8; 256] = {
    let (mut bytes, mut code) = ([0; 256], 0);
    while code < 256 {
        bytes[code] = code as u8;
        code += 1;
    }
    bytes
};
