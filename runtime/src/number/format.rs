//! Numbers as `PRINT` and `STR$` show them.

use std::io::Write;

use super::FloatType;
use super::digits::Digits;

fn sign(negative: bool) -> u8 {
    if negative { b'-' } else { b' ' }
}

/// A sign or blank, then the digits.
pub fn integer(value: i64) -> Vec<u8> {
    let mut text = Vec::with_capacity(24);
    text.push(sign(value < 0));
    let _ = write!(text, "{}", value.unsigned_abs());
    text
}

/// A sign or blank, then up to 7 or 16 digits, in fixed notation if that needs no more places.
pub fn float(value: f64, float_type: FloatType) -> Vec<u8> {
    let mut text = vec![sign(value < 0.0)];
    if !value.is_finite() {
        text.extend_from_slice(if value.is_nan() { b"1.#IND" } else { b"1.#INF" });
        return text;
    }
    let places = if float_type == FloatType::F32 { 7 } else { 16 };
    let number = Digits::of(value).rounded(places);
    let count = number.digits.len() as i32;
    let fixed = number.point <= places && count - number.point.min(0) <= places;
    number.write(if fixed { number.point } else { 1 }, &mut text);
    if !fixed {
        let _ = write!(text, "{}{:+03}", exponent_letter(float_type), number.point - 1);
    }
    text
}

pub(super) fn exponent_letter(float_type: FloatType) -> char {
    if float_type == FloatType::F32 { 'E' } else { 'D' }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn singles_switch_notation_at_seven_places() {
        let show = |value: f32| String::from_utf8(float(value.into(), FloatType::F32)).unwrap();
        assert_eq!(
            [1e-7, 1e-8, 0.0078125, 0.00390625, 1e7, 9999999.0, -0.0, 1234568.5, -120.5].map(show),
            [" .0000001", " 1E-08", " .0078125", " 3.90625E-03", " 1E+07", " 9999999", " 0", " 1234569", "-120.5"]
        );
    }

    #[test]
    fn doubles_have_sixteen_digits() {
        let show = |value| String::from_utf8(float(value, FloatType::F64)).unwrap();
        assert_eq!([0.1, 2.0 / 3.0, 1e16, 1e100].map(show), [" .1", " .6666666666666666", " 1D+16", " 1D+100"]);
    }
}
