//! `PRINT USING` formats.

use std::io::Write;

use super::digits::Digits;
use super::{FloatType, format};
use crate::{Fault, Outcome, fail, require};

const MAXIMUM_DIGITS: usize = 24;

/// The two generations of `PRINT USING`, which differ in exponent fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// An exponent has two digits. The sign takes a digit's position even when none comes before the point, a dollar
    /// sign takes none, and a mantissa that rounds up to a power of ten keeps its exponent.
    Mbasic,
    #[default]
    QuickBasic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// A string, cut or padded to this width if there is one.
    Text(Option<usize>),
    Number(NumberField),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NumberField {
    /// Positions before the point, counting those of `**`, `$$` and commas, but not a leading `+`.
    pub whole: usize,
    /// Positions after the point, if there is a point.
    pub fraction: Option<usize>,
    pub leading_plus: bool,
    pub trailing_sign: Option<u8>,
    pub asterisks: bool,
    pub dollar: bool,
    pub commas: bool,
    /// Digits of the exponent, if there is one.
    pub exponent: Option<usize>,
    pub style: Style,
}

/// Copies literal text from `position` to `output`, up to a field or the end.
/// Returns the field, if there was one, and the position after it.
pub fn advance(format: &[u8], mut position: usize, style: Style, output: &mut Vec<u8>) -> Option<(Field, usize)> {
    while let Some(rest) = format.get(position..).filter(|rest| !rest.is_empty()) {
        if let Some((field, length)) = field_at(rest, style) {
            return Some((field, position + length));
        }
        let escaped = usize::from(rest[0] == b'_' && rest.len() > 1);
        output.push(rest[escaped]);
        position += 1 + escaped;
    }
    None
}

/// Like [`advance`], but starts the format again if its fields are used up.
pub fn next_field(format: &[u8], position: usize, style: Style, output: &mut Vec<u8>) -> Outcome<(Field, usize)> {
    let mut found = advance(format, position, style, output);
    if found.is_none() && position > 0 {
        found = advance(format, 0, style, output);
    }
    Ok(found.ok_or(Fault::IllegalArgument)?)
}

fn field_at(format: &[u8], style: Style) -> Option<(Field, usize)> {
    match format[0] {
        b'!' => Some((Field::Text(Some(1)), 1)),
        b'&' => Some((Field::Text(None), 1)),
        b'\\' => {
            let width = 2 + format[1..].iter().take_while(|&&byte| byte == b' ').count();
            (format.get(width - 1) == Some(&b'\\')).then_some((Field::Text(Some(width)), width))
        }
        _ => number_field_at(format, style),
    }
}

fn number_field_at(format: &[u8], style: Style) -> Option<(Field, usize)> {
    fn take(rest: &mut &[u8], wanted: &[u8]) -> bool {
        rest.strip_prefix(wanted).map(|tail| *rest = tail).is_some()
    }
    let rest = &mut &*format;
    let mut field = NumberField { leading_plus: take(rest, b"+"), style, ..Default::default() };
    field.asterisks = take(rest, b"**");
    field.dollar = take(rest, if field.asterisks { b"$" } else { b"$$" });
    field.whole = format.len() - rest.len() - usize::from(field.leading_plus);
    if field.whole == 0 && !rest.starts_with(b"#") && !rest.starts_with(b".#") {
        return None;
    }
    while let [byte @ (b'#' | b','), tail @ ..] = rest {
        field.commas |= *byte == b',';
        field.whole += 1;
        *rest = tail;
    }
    if take(rest, b".") {
        field.fraction = Some(std::iter::from_fn(|| take(rest, b"#").then_some(())).count());
    }
    if take(rest, b"^^^^") {
        field.exponent = Some(2 + usize::from(style == Style::QuickBasic && take(rest, b"^")));
    }
    if !field.leading_plus {
        field.trailing_sign = [b'+', b'-'].into_iter().find(|&sign| take(rest, &[sign]));
    }
    Some((Field::Number(field), format.len() - rest.len()))
}

impl Field {
    pub fn show_text(self, text: &[u8], output: &mut Vec<u8>) -> Outcome<()> {
        let Field::Text(width) = self else { return fail(Fault::TypeMismatch) };
        output.extend(text.iter().copied().chain(std::iter::repeat(b' ')).take(width.unwrap_or(text.len())));
        Ok(())
    }

    pub fn for_number(self) -> Outcome<NumberField> {
        let Field::Number(field) = self else { return fail(Fault::TypeMismatch) };
        require(field.whole + field.fraction.unwrap_or(0) <= MAXIMUM_DIGITS, Fault::IllegalArgument)?;
        Ok(field)
    }

    pub fn show_number(self, value: f64, float_type: FloatType, output: &mut Vec<u8>) -> Outcome<()> {
        let field = self.for_number()?;
        require(value.is_finite(), Fault::Overflow)?;
        field.show(value < 0.0, Digits::of(value), format::exponent_letter(float_type), output);
        Ok(())
    }
}

impl NumberField {
    pub fn show(self, negative: bool, number: Digits, exponent_letter: char, output: &mut Vec<u8>) {
        let places = self.fraction.unwrap_or(0) as i32;
        let mut text = Vec::new();
        if self.leading_plus || negative && self.trailing_sign.is_none() {
            text.push(if negative { b'-' } else { b'+' });
        }
        if self.dollar {
            text.push(b'$');
        }

        // `point` is how many of the digits go before the point.
        let (number, point) = if self.exponent.is_some() {
            let sign_position = !self.leading_plus && self.trailing_sign.is_none();
            let positions = self.whole as i32 - i32::from(sign_position);
            let whole = match self.style {
                Style::Mbasic => positions,
                Style::QuickBasic => (positions - i32::from(self.dollar)).max((places == 0).into()),
            };
            let point = if number.digits.is_empty() { 0 } else { whole };
            let (before, number) = (number.point, number.rounded(whole + places));
            let carry = if self.style == Style::QuickBasic { 0 } else { number.point - before };
            (number, point + carry)
        } else {
            let count = number.point + places;
            let number = number.rounded(count);
            let point = number.point;
            (number, point)
        };
        for index in 0..point {
            if self.commas && self.exponent.is_none() && index > 0 && (point - index) % 3 == 0 {
                text.push(b',');
            }
            text.push(number.digit(index));
        }
        let width = self.whole + usize::from(self.leading_plus);
        if point <= 0 && (text.len() < width || self.fraction.is_none()) {
            text.push(b'0');
        }

        match width.checked_sub(text.len()) {
            Some(padding) => output.extend(std::iter::repeat_n(if self.asterisks { b'*' } else { b' ' }, padding)),
            None => output.push(b'%'),
        }
        output.append(&mut text);
        if self.fraction.is_some() {
            output.push(b'.');
            output.extend(number.range(point..point + places));
        }
        if let Some(digits) = self.exponent {
            let _ = write!(output, "{exponent_letter}{:+0width$}", number.point - point, width = digits + 1);
        }
        output.extend(self.trailing_sign.map(|sign| match (negative, sign) {
            (true, _) => b'-',
            (false, b'+') => b'+',
            (false, _) => b' ',
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn show(format: &str, value: f64) -> String {
        let mut output = Vec::new();
        let (field, position) = next_field(format.as_bytes(), 0, Style::QuickBasic, &mut output).unwrap();
        field.show_number(value, FloatType::F32, &mut output).unwrap();
        advance(format.as_bytes(), position, Style::QuickBasic, &mut output);
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn fixed_fields() {
        assert_eq!(show("<#.#>", -0.05), "<-.1>");
        assert_eq!(show("**$##,###.##-", -1234.5), "***$1,234.50-");
        assert_eq!(show("_###", 99.5), "#%100");
        assert_eq!(show("#.###", 0.0004), "0.000");
        assert_eq!(show("#.###", 0.004), "0.004");
    }

    #[test]
    fn exponent_fields_keep_a_place_for_the_sign() {
        assert_eq!(show("#.###^^^^", 1234.56), "0.123E+04");
        assert_eq!(show("+#.##^^^^", -9.999), "-1.00E+01");
        assert_eq!(show("##.##^^^^", 0.0), " 0.00E+00");
    }
}
