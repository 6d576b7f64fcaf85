//! Expressions: typed trees that read the state and may fail, but change nothing.

use jiffy_runtime::number::Emulated;

use super::builtin::Builtin;
use super::*;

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
    /// The number whose packed location is in this slot. Only a reflective function has these.
    Located(Slot),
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
    /// If the array is not allocated, this use allocates it, with an upper bound of [`IMPLICIT_BOUND`].
    pub declares: bool,
}

pub const IMPLICIT_BOUND: i64 = 10;

impl Place {
    /// The field that begins `extra` bytes into this record.
    pub fn field(self, extra: u32) -> Place {
        match self {
            Place::Variable(record) => Place::Field { record, offset: extra },
            Place::Field { record, offset } => Place::Field { record, offset: offset + extra },
            Place::Indirect { reference, offset } => Place::Indirect { reference, offset: offset + extra },
            Place::Located(_) => unreachable!("a record is never looked up"),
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
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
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
    /// Towards zero, saturating.
    Truncate(Box<FloatExpression>),
    Sign(Box<FloatExpression>),
    Length(Box<TextExpression>),
    /// An empty string is an illegal argument.
    FirstByte(Box<TextExpression>),
    /// So many of the first bytes as a number, the highest first, or -1 if there are fewer.
    Leading(u8, Box<TextExpression>),
    /// A bound of the dimension that the operand counts from 1.
    Bound {
        array: ArrayName,
        upper: bool,
        dimension: Box<IntExpression>,
    },
    /// The place as a packed [`jiffy_runtime::memory::Location`], for a built-in. That of an array is its index.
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
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum FloatExpression {
    Constant(f64),
    Load(FloatType, Place),
    Binary(FloatOperator, Box<[FloatExpression; 2]>),
    Unary(FloatFunction, Box<FloatExpression>),
    Emulated(Emulated, Box<[FloatExpression; 2]>),
    FromInt(Box<IntExpression>),
    /// The nearest value of the type, which must be finite.
    Fit(FloatType, Box<FloatExpression>),
    Pure(Box<BuiltinCall>),
}

/// A view of bytes that exist already. Anything that makes new bytes is an instruction.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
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

/// Every byte, for [`TextExpression::Character`] to view.
pub static CHARACTERS: [u8; 256] = {
    let (mut bytes, mut code) = ([0; 256], 0);
    while code < 256 {
        bytes[code] = code as u8;
        code += 1;
    }
    bytes
};
