//! The operations of the SSA form, and what they say about memory.

use jiffy_runtime::number::Emulated;

use super::ExitId;
use crate::program::builtin::Builtin;
use crate::program::{FloatFunction, FloatOperator, FloatType, FunctionId, IntType, Relation, Slot, Type};

/// What kind of register a value needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Class {
    Nothing,
    Bool,
    /// 64 bits: a number or an address.
    Int,
    F32,
    F64,
    /// Two floats, of two turns of a loop.
    F32Pair,
    F64Pair,
}

impl Class {
    /// The class that holds two of a float.
    pub fn paired(self) -> Option<Class> {
        match self {
            Class::F32 => Some(Class::F32Pair),
            Class::F64 => Some(Class::F64Pair),
            _ => None,
        }
    }
}

/// How a value is kept in memory, which also bounds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Scalar {
    U8,
    I16,
    I32,
    I64,
    /// 64 bits that hold a count below 2^31.
    Count,
    F32,
    F64,
}

impl Scalar {
    pub fn of(number: Type) -> Scalar {
        match number {
            Type::Int(IntType::I16) => Scalar::I16,
            Type::Int(IntType::I32) => Scalar::I32,
            Type::Int(IntType::I64) => Scalar::I64,
            Type::Float(FloatType::F32) => Scalar::F32,
            Type::Float(FloatType::F64) => Scalar::F64,
            Type::Text | Type::Bytes(_) => unreachable!("{number} fits no register"),
        }
    }

    pub fn size(self) -> i32 {
        match self {
            Scalar::U8 => 1,
            Scalar::I16 => 2,
            Scalar::I32 | Scalar::F32 => 4,
            Scalar::I64 | Scalar::Count | Scalar::F64 => 8,
        }
    }

    pub fn class(self) -> Class {
        match self {
            Scalar::F32 => Class::F32,
            Scalar::F64 => Class::F64,
            _ => Class::Int,
        }
    }
}

/// An address or figure that does not change while native code runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Known {
    NumberStore,
    TextStore,
    ArrayStore,
    /// The elements of the fixed array with this index.
    FixedArray(u32),
    /// The address of the elements of an array that has been guarded.
    Elements(usize),
    /// The address of bytes that the program owns.
    Literal(usize),
    /// The buffer of pending `GOSUB`s.
    Returns,
    /// The flag that events raise.
    Attention,
    /// The flag that interrupts raise.
    Pending,
    /// The cell that holds the highest frame address from which a call may be made. An interrupt lowers that.
    FrameLimit,
    /// The cell that holds the address of a function's native code, or 0.
    CodeCell(FunctionId),
    /// The cell that counts down to a forced fallback.
    Countdown,
    /// Where the pixels are.
    Plate,
}

/// A part of memory. Accesses to regions that cannot overlap may be reordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Region {
    /// A numeric variable, by its offset among the globals or from the unit's frame.
    Variable(Slot),
    /// So many bytes of a record or fixed-length string variable, whose start is counted as a variable's is.
    Fields { start: Slot, size: u32 },
    /// Whatever a numeric reference parameter of the unit's own call stands for. That is never in the unit's frames:
    /// the references of inlined calls are resolved while the unit is built.
    Indirect,
    /// One field of the elements of one global array, as far as they are known.
    Elements { array: Option<u32>, field: Option<u32> },
    /// The bounds and element address of any array.
    ArrayHeaders,
    /// The address and length of a string variable, if it is known which.
    TextHeader(Option<Slot>),
    /// The description of where the pixels are.
    Plate,
    /// Memory whose accesses are never merged or moved.
    Untracked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub scalar: Scalar,
    /// Added to the address operand.
    pub offset: i32,
    pub region: Region,
    /// Whether the address is valid no matter which guards have passed.
    pub is_safe: bool,
}

/// Integer arithmetic, which wraps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum IntOp {
    Add,
    Subtract,
    Multiply,
    /// The divisor is not zero, and the quotient fits.
    Divide(Operands),
    Remainder(Operands),
    And,
    Or,
    Xor,
    ShiftRight,
    Minimum,
    Maximum,
}

impl IntOp {
    /// Gives nothing for a division that its guard will not let happen.
    pub fn fold(self, left: i64, right: i64) -> Option<i64> {
        Some(match self {
            IntOp::Add => left.wrapping_add(right),
            IntOp::Subtract => left.wrapping_sub(right),
            IntOp::Multiply => left.wrapping_mul(right),
            IntOp::Divide(_) => left.checked_div(right)?,
            IntOp::Remainder(_) => left.checked_rem(right)?,
            IntOp::And => left & right,
            IntOp::Or => left | right,
            IntOp::Xor => left ^ right,
            IntOp::ShiftRight => left >> (right & 63),
            IntOp::Minimum => left.min(right),
            IntOp::Maximum => left.max(right),
        })
    }
}

/// What is known of the operands of a division.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Operands {
    Any,
    /// Both they and the quotient fit 32 bits.
    Narrow,
    /// Also, neither is negative.
    Natural,
}

/// A routine of the JIT. A string operand is two: address and length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Helper {
    /// Variable, then any number of strings, which may view it.
    JoinTexts,
    /// The same, keeping the variable's contents in front.
    AppendTexts,
    /// Target string, source string: copies, then cuts or pads.
    Pad,
    /// Target address, source address, count.
    Move,
    /// The same, a byte at a time from the front.
    Smear,
    /// Target string.
    Zero,
    /// Two strings; gives -1, 0 or 1.
    CompareTexts,
    /// Two strings; gives 1 or 0.
    EqualTexts,
    /// Array, element size or 0 for strings, whether to replace, then the limits; gives 0 after raising an error.
    Dimension,
    /// Array.
    Erase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(test, derive(strum::IntoStaticStr, strum::VariantNames))]
pub enum Op {
    /// Of a block.
    Parameter(Scalar),
    /// An integer, a truth value, or the bits of a double whose value the class can hold.
    Constant(i64),
    Known(Known),

    /// `And`, `Or` and `Xor` also take truth values.
    Int(IntOp),
    Compare(Relation),
    /// Whether the first is below the second, both taken as unsigned.
    Below,
    /// Whether the operand lies in this inclusive range.
    Within(i64, i64),
    /// -1 or 0, from a truth value.
    Mask,
    Select,

    Float(FloatOperator),
    FloatUnary(FloatFunction),
    FloatCompare(Relation),
    /// Whether a double is a whole number that fits 32 bits.
    IsWhole {
        sign_matters: bool,
    },
    /// The integer that such a double equals.
    AsWhole,
    IsFinite,
    /// Between the two float classes.
    Convert,
    /// A single, unchanged but that a signalling NaN becomes quiet. Converting to a double and back does that.
    Quiet,
    /// `is_exact` if the float is known to equal the integer.
    IntToFloat {
        is_exact: bool,
    },
    /// Two floats as a pair, on which `Float`, `FloatUnary`, `Convert` and `Quiet` work too.
    Pack,
    Lane(u8),
    /// To the nearest whole number, ties to even.
    Nearest,
    /// Towards zero, saturating.
    FloatToInt,
    /// The nearest integer if that fits 32 bits, and otherwise any that does not.
    NearestInt,
    /// Right only in the usual cases. An ordering is any number of the right sign.
    Emulated(Emulated),
    /// Given that operation's operands and result, whether this is such a case. Only a guard may use it.
    IsUsual(Emulated),
    /// The direct form of a real built-in, which gives NaN for any error.
    Real(&'static Builtin),

    Load(Access),
    /// Address, value.
    Store(Access),
    /// Reads a byte that another thread may write.
    LoadFlag,
    /// The same for 64 bits.
    LoadLimit,
    /// Leaves unless the operand is true.
    Guard(ExitId),
    /// With the region that it writes, if any.
    Helper(Helper, Option<Region>),
    /// With a bit for each argument that is given. A string result goes to the variable that is the last operand.
    /// True unless an error was raised.
    Builtin(&'static Builtin, u8),
    /// With the offset of the callee's frame from the unit's. The first operand is the code address, except in a call
    /// to the unit itself. True unless the callee left.
    Call(FunctionId, u32),
    /// One result of a built-in or a call.
    Output(u8),
}

impl Op {
    /// Whether it belongs to no block.
    pub fn floats(self) -> bool {
        matches!(self, Op::Constant(_) | Op::Known(_))
    }

    /// Whether its value depends on its operands alone, and it does nothing else.
    pub fn is_pure(self) -> bool {
        !self.has_effect()
            && !matches!(
                self,
                Op::Parameter(_) | Op::Load(_) | Op::LoadFlag | Op::LoadLimit | Op::Helper(..) | Op::Output(_)
            )
    }

    /// Whether it must run even if its value is not used.
    pub fn has_effect(self) -> bool {
        matches!(self, Op::Store(_) | Op::Guard(_) | Op::Helper(_, Some(_)) | Op::Builtin(..) | Op::Call(..))
    }
}
