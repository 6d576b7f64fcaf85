//! The mathematical functions, as each original computes them.

use jiffy_runtime::Outcome;
use jiffy_runtime::number::cbm;
use jiffy_runtime::number::mbf::{self, Single};

fn single(function: fn(Single) -> Outcome<Single>, argument: f64) -> Outcome<f64> {
    Ok(function(Single::from_ieee(argument)?)?.to_ieee())
}

builtins! {
    /// `^`
    CBM_POWER = "cbm power" real (base: f64, exponent: f64) -> f64 { cbm::power(base, exponent)? }
    /// `SQR`
    CBM_SQUARE_ROOT = "cbm square root" real (number: f64) -> f64 { cbm::square_root(number)? }
    /// `LOG`
    CBM_LOGARITHM = "cbm logarithm" real (number: f64) -> f64 { cbm::logarithm(number)? }
    /// `EXP`
    CBM_EXPONENTIAL = "cbm exponential" real (power: f64) -> f64 { cbm::exponential(power)? }
    /// `SIN`
    CBM_SINE = "cbm sine" real (angle: f64) -> f64 { cbm::sine(angle)? }
    /// `COS`
    CBM_COSINE = "cbm cosine" real (angle: f64) -> f64 { cbm::cosine(angle)? }
    /// `TAN`
    CBM_TANGENT = "cbm tangent" real (angle: f64) -> f64 { cbm::tangent(angle)? }
    /// `ATN`
    CBM_ARCTANGENT = "cbm arctangent" real (number: f64) -> f64 { cbm::arctangent(number)? }
    /// The limit of a `FOR`.
    CBM_LOOP_LIMIT = "cbm loop limit" real (limit: f64) -> f64 { cbm::loop_limit(limit)? }

    /// `^`
    MBF_POWER = "mbf power" real (base: f64, exponent: f64) -> f64 { mbf::power(mbf::round(base)?, mbf::round(exponent)?)? }
    /// `SQR`
    MBF_SQUARE_ROOT = "mbf square root" real (number: f64) -> f64 { mbf::square_root(mbf::round(number)?)? }
    /// `LOG`
    MBF_LOGARITHM = "mbf logarithm" real (number: f64) -> f64 { mbf::logarithm(mbf::round(number)?)? }
    /// `EXP`
    MBF_EXPONENTIAL = "mbf exponential" real (power: f64) -> f64 { mbf::exponential(mbf::round(power)?)? }
    /// `SIN`
    MBF_SINE = "mbf sine" real (angle: f64) -> f64 { single(mbf::sine, angle)? }
    /// `COS`
    MBF_COSINE = "mbf cosine" real (angle: f64) -> f64 { single(mbf::cosine, angle)? }
    /// `TAN`
    MBF_TANGENT = "mbf tangent" real (angle: f64) -> f64 { single(mbf::tangent, angle)? }
    /// `ATN`
    MBF_ARCTANGENT = "mbf arctangent" real (number: f64) -> f64 { single(mbf::arctangent, number)? }
}
