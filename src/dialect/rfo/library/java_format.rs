//! `USING$`, which is Java's `String.format`.

use jiffy_runtime::{Fault, Outcome, fail, require};

use super::call::{Argument, Call, Value};
use super::{Command, entry, error, numbers, text, time};

pub const COMMANDS: &[Command] = &[entry("using$(", "os?f*", using), entry("format_using$(", "os?f*", using)];

const WIDEST: usize = 1 << 20;

struct Specifier<'a> {
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    /// The locale's decimal point and separator of thousands.
    marks: [char; 2],
}

fn marks(locale: &str) -> [char; 2] {
    match locale.split('_').next().unwrap_or("").to_lowercase().as_str() {
        "de" | "es" | "it" | "pt" | "nl" | "da" | "el" | "id" | "ro" | "tr" | "hr" | "sl" | "vi" => [',', '.'],
        "fr" | "ru" | "pl" | "cs" | "sv" | "fi" | "nb" | "no" | "hu" | "uk" | "sk" | "bg" => [',', '\u{A0}'],
        _ => ['.', ','],
    }
}

fn take_while<'a>(rest: &mut &'a str, is_wanted: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|character| !is_wanted(character)).unwrap_or(rest.len()));
    taken
}

fn using(call: &mut Call) -> Outcome<()> {
    require((2..call.count()).all(|position| call.has(position)), Fault::Syntax)?;
    match format(call) {
        Some(text) => call.give(text?.as_str()),
        None => error("Cannot complete FPRINT"),
    }
}

/// Gives `None` if the pattern is malformed, or does not suit the arguments.
fn format(call: &mut Call) -> Option<Outcome<String>> {
    let (pattern, marks, zone) = (call.text(1), marks(&call.text(0)), time::zone(call.runtime));
    let (mut rest, mut result, mut next, mut last) = (pattern.as_str(), String::new(), 0, None);
    let mut length = 0;
    while let Some((before, after)) = rest.split_once('%') {
        (rest, result) = (after, result + before);
        let mut ahead = rest;
        let number = take_while(&mut ahead, |digit| digit.is_ascii_digit()).parse::<usize>().ok();
        let chosen =
            number.zip(ahead.strip_prefix('$')).map(|(number, after)| (number.wrapping_sub(1), rest = after).0);
        let flags = take_while(&mut rest, |flag| "-#+ 0,(<".contains(flag));
        let width = take_while(&mut rest, |digit| digit.is_ascii_digit()).parse().unwrap_or(0);
        let precision = rest
            .strip_prefix('.')
            .map(|after| (rest = after, take_while(&mut rest, |digit| digit.is_ascii_digit()).parse().ok()).1);
        let specifier =
            Specifier { flags, width, precision: precision.map_or(Some(None), |given| given.map(Some))?, marks };
        let mut characters = rest.chars();
        let conversion = characters.next()?;
        if width.max(specifier.precision.unwrap_or(0)) > WIDEST || width == 0 && flags.contains(['-', '0']) {
            return None;
        }
        let shown = match conversion {
            'n' => "\n".into(),
            '%' => "%".into(),
            _ => {
                last = if flags.contains('<') { last } else { chosen.or_else(|| (Some(next), next += 1).0) };
                let argument = call.arguments[2..].get(last?)?;
                match (conversion, argument) {
                    ('t' | 'T', Argument::Integer(moment)) => time::format(*moment, characters.next()?, &zone)?,
                    _ => specifier.convert(conversion.to_ascii_lowercase(), argument)?,
                }
            }
        };
        let shown = if conversion.is_ascii_uppercase() { shown.to_uppercase() } else { shown };
        let padded = specifier.padded(&shown);
        length += padded.encode_utf16().count();
        if length > text::MAXIMUM_LENGTH {
            return Some(fail(Fault::StringTooLong));
        }
        result += &padded;
        rest = characters.as_str();
    }
    Some(Ok(result + rest))
}

/// The first `count` digits, rounded half up. A carry makes one more.
fn rounded(digits: &str, count: usize) -> String {
    let mut kept: Vec<u8> = digits.bytes().chain(std::iter::repeat(b'0')).take(count).collect();
    if digits.as_bytes().get(count).is_some_and(|&digit| digit >= b'5') {
        let nines = kept.iter().rev().take_while(|&&digit| digit == b'9').count();
        kept[count - nines..].fill(b'0');
        match (count - nines).checked_sub(1) {
            Some(index) => kept[index] += 1,
            None => kept.insert(0, b'1'),
        }
    }
    kept.into_iter().map(char::from).collect()
}

impl Specifier<'_> {
    fn padded(&self, shown: &str) -> String {
        let blanks = " ".repeat(self.width.saturating_sub(shown.encode_utf16().count()));
        if self.flags.contains('-') { [shown, &blanks] } else { [&blanks, shown] }.concat()
    }

    fn convert(&self, conversion: char, argument: &Argument) -> Option<String> {
        let cut = |text: String| {
            (!self.flags.contains(['0', '+', ' ', ',', '(', '#']))
                .then(|| text.chars().take(self.precision.unwrap_or(usize::MAX)).collect())
        };
        match (conversion, argument) {
            ('b', _) => cut("true".into()),
            ('s', Argument::Integer(number)) => cut(number.to_string()),
            ('s', Argument::Value(Value::Number(number))) => cut(numbers::to_text(*number)),
            ('s', Argument::Value(Value::Text(units))) => cut(text::decode(units)),
            ('d' | 'x' | 'o', Argument::Integer(_)) if self.precision.is_some() => None,
            ('d', Argument::Integer(number)) => {
                Some(self.signed(*number < 0, "", &self.grouped(&number.unsigned_abs().to_string())))
            }
            ('x' | 'o', Argument::Integer(number)) if !self.flags.contains(['+', ' ', ',', '(']) => {
                let (prefix, digits) =
                    if conversion == 'x' { ("0x", format!("{number:x}")) } else { ("0", format!("{number:o}")) };
                Some(self.signed(false, if self.flags.contains('#') { prefix } else { "" }, &digits))
            }
            ('e' | 'f' | 'g' | 'a', Argument::Value(Value::Number(number))) => Some(self.real(conversion, *number)),
            _ => None,
        }
    }

    fn grouped(&self, digits: &str) -> String {
        let is_break = |index: usize| self.flags.contains(',') && index > 0 && (digits.len() - index).is_multiple_of(3);
        digits
            .chars()
            .enumerate()
            .flat_map(|(index, digit)| is_break(index).then_some(self.marks[1]).into_iter().chain([digit]))
            .collect()
    }

    fn signed(&self, is_negative: bool, prefix: &str, magnitude: &str) -> String {
        let [before, after] = match is_negative {
            true if self.flags.contains('(') => ["(", ")"],
            true => ["-", ""],
            false => [["+", " "].into_iter().find(|sign| self.flags.contains(sign)).unwrap_or(""), ""],
        };
        let room = self.width.saturating_sub(before.len() + prefix.len() + magnitude.chars().count() + after.len());
        let is_filled = self.flags.contains('0') && magnitude != "Infinity";
        [before, prefix, &"0".repeat(if is_filled { room } else { 0 }), magnitude, after].concat()
    }

    fn with_point(&self, whole: &str, fraction: &str) -> String {
        if fraction.is_empty() && !self.flags.contains('#') {
            whole.into()
        } else {
            format!("{whole}{}{fraction}", self.marks[0])
        }
    }

    fn real(&self, conversion: char, number: f64) -> String {
        if number.is_nan() {
            return "NaN".into();
        }
        let (digits, exponent) = numbers::shortest(number);
        let precision = self.precision.unwrap_or(6);
        let fixed = |places: usize| {
            let all =
                rounded(&("0".repeat((-exponent).max(0) as usize) + &digits), exponent.max(0) as usize + 1 + places);
            let (whole, fraction) = all.split_at(all.len() - places);
            self.with_point(&self.grouped(whole), fraction)
        };
        let power = |count: usize| exponent + (rounded(&digits, count).len() - count) as i32;
        let scientific = |count: usize| {
            let all = rounded(&digits, count);
            format!("{}e{:+03}", self.with_point(&all[..1], &all[1..count]), power(count))
        };
        let magnitude = match (conversion, precision.max(1)) {
            _ if number.is_infinite() => "Infinity".into(),
            ('f', _) => fixed(precision),
            ('g', count) if (-4..count as i32).contains(&power(count)) => {
                fixed((count as i32 - 1 - power(count)) as usize)
            }
            ('g', count) => scientific(count),
            ('a', _) => {
                let (fraction, biased) =
                    (format!("{:013x}", number.to_bits() << 12 >> 12), (number.abs().to_bits() >> 52) as i32);
                let power = if number == 0.0 { 0 } else { biased.max(1) - 1023 };
                format!("0x{}.{:0<1}p{power}", biased.min(1), fraction.trim_end_matches('0'))
            }
            _ => scientific(precision + 1),
        };
        self.signed(number.is_sign_negative(), "", &magnitude)
    }
}
