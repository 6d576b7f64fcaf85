//! The decimal digits of a number.

/// A magnitude `0.DIGITS × 10^point`, with no zero at either end of the digits. Zero has no digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Digits {
    pub digits: Vec<u8>,
    pub point: i32,
}

impl Digits {
    /// The 16 digits that QuickBASIC starts from, whatever it then shows. `value` must be finite.
    pub fn of(value: f64) -> Digits {
        let magnitude = value.abs();
        if magnitude < 1e15 && magnitude.fract() == 0.0 {
            let digits = (magnitude as u64).to_string().into_bytes();
            return Digits { point: digits.len() as i32, digits }.rounded(16);
        }
        // The spare digits let a tie round up, where the formatter alone would round it to even.
        let text = format!("{magnitude:.18e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let digits = mantissa.bytes().filter(u8::is_ascii_digit).collect();
        Digits { digits, point: exponent.parse().unwrap_or(0) + 1 }.rounded(16)
    }

    /// Keeps `count` digits, rounding halves up.
    pub fn rounded(mut self, count: i32) -> Digits {
        let round_up = self.digit(count) >= b'5';
        self.digits.truncate(count.max(0) as usize);
        let dropped = if round_up { b'9' } else { b'0' };
        while self.digits.pop_if(|digit| *digit == dropped).is_some() {}
        match (self.digits.last_mut(), round_up) {
            (Some(last), true) => *last += 1,
            (None, true) => self = Digits { digits: vec![b'1'], point: self.point + 1 },
            (None, false) => self.point = 0,
            (Some(_), false) => {}
        }
        self
    }

    /// The digit at `index`, which is a zero beyond either end.
    pub fn digit(&self, index: i32) -> u8 {
        usize::try_from(index).ok().and_then(|index| self.digits.get(index)).copied().unwrap_or(b'0')
    }

    /// Writes the digits with a point after `whole` of them, and no zero before the point or at the end.
    pub fn write(&self, whole: i32, text: &mut Vec<u8>) {
        let count = self.digits.len() as i32;
        text.extend(self.range(0..if count == 0 { 1 } else { whole }));
        if count > whole {
            text.push(b'.');
            text.extend(self.range(whole..count));
        }
    }

    pub fn range(&self, indices: std::ops::Range<i32>) -> impl Iterator<Item = u8> {
        indices.map(|index| self.digit(index))
    }
}
