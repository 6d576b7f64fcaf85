//! The basic operations of the old float formats whose values an IEEE double can hold.

use super::cbm;
use super::mbf::Single;
use crate::Outcome;

/// Those that take one operand ignore the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Emulated {
    CbmAdd,
    CbmSubtract,
    CbmMultiply,
    CbmDivide,
    /// Gives -1, 0 or 1.
    CbmOrder,
    CbmRound,
    CbmFloor,
    MbfAdd,
    MbfSubtract,
    MbfMultiply,
    MbfDivide,
    /// To the whole number that `CINT` gives.
    MbfNearest,
}

impl Emulated {
    pub fn apply(self, left: f64, right: f64) -> Outcome<f64> {
        let singles = |operation: fn(Single, Single) -> Outcome<Single>| {
            Ok(operation(Single::from_ieee(left)?, Single::from_ieee(right)?)?.to_ieee())
        };
        match self {
            Emulated::CbmAdd => cbm::add(left, right),
            Emulated::CbmSubtract => cbm::subtract(left, right),
            Emulated::CbmMultiply => cbm::multiply(left, right),
            Emulated::CbmDivide => cbm::divide(left, right),
            Emulated::CbmOrder => Ok(cbm::order(left, right)),
            Emulated::CbmRound => cbm::round(left),
            Emulated::CbmFloor => Ok(cbm::floor(left)),
            Emulated::MbfAdd => singles(Single::plus),
            Emulated::MbfSubtract => singles(Single::minus),
            Emulated::MbfMultiply => singles(Single::times),
            Emulated::MbfDivide => singles(Single::over),
            Emulated::MbfNearest => Ok(Single::from_ieee(left)?.nearest()),
        }
    }
}
