//! Reads the strings of `DRAW` and `PLAY`: letters and numbers, among which case and blanks do not count.

use jiffy_runtime::{Fault, Machine, Outcome, fail, require};

use super::memory::{Pointed, follow_pointer};

/// How many strings may be run within each other.
const DEEPEST: usize = 64;

pub struct Commands {
    /// What is left of each string that has been begun, backwards.
    strings: Vec<Vec<u8>>,
}

impl Commands {
    pub fn new(text: &[u8]) -> Commands {
        Commands { strings: vec![text.iter().rev().copied().collect()] }
    }

    pub fn peek(&mut self) -> Option<u8> {
        let rest = self.strings.last_mut()?;
        while rest.pop_if(|byte| matches!(byte, b' ' | b'\t')).is_some() {}
        rest.last().map(u8::to_ascii_uppercase)
    }

    pub fn take_one_of(&mut self, choices: &[u8]) -> Option<u8> {
        self.peek().filter(|next| choices.contains(next)).inspect(|_| _ = self.raw())
    }

    fn raw(&mut self) -> Option<u8> {
        self.strings.last_mut()?.pop()
    }

    /// The variable whose `VARPTR$` comes next.
    fn pointed(&mut self, machine: &mut Machine) -> Outcome<Pointed> {
        self.peek();
        let [Some(code), Some(low), Some(high)] = [(); 3].map(|()| self.raw()) else {
            return fail(Fault::IllegalArgument);
        };
        follow_pointer(machine, [code, low, high])
    }

    /// Digits, or `=` and a variable.
    pub fn number(&mut self, machine: &mut Machine) -> Outcome<Option<i32>> {
        let number = if self.take_one_of(b"=").is_some() {
            let Pointed::Number(number) = self.pointed(machine)? else { return fail(Fault::TypeMismatch) };
            Some(number.round_ties_even())
        } else {
            let digits = std::iter::from_fn(|| self.take_one_of(b"0123456789"));
            digits.map(|digit| f64::from(digit - b'0')).reduce(|number, digit| 10.0 * number + digit)
        };
        require(number.is_none_or(|number| (-32768.0..=32767.0).contains(&number)), Fault::Overflow)?;
        Ok(number.map(|number| number as i32))
    }

    /// A number after any signs. Missing digits count as 0, except at the end of the string.
    pub fn signed(&mut self, machine: &mut Machine) -> Outcome<i32> {
        let mut sign = 1;
        while let Some(mark) = self.take_one_of(b"+-") {
            sign *= if mark == b'-' { -1 } else { 1 };
        }
        require(self.peek().is_some(), Fault::IllegalArgument)?;
        Ok(sign * self.number(machine)?.unwrap_or(0))
    }

    /// The argument of a command, if it has one. A sign or a semicolon begins one, even with no digits.
    pub fn argument(&mut self, machine: &mut Machine) -> Outcome<Option<i32>> {
        let is_given = matches!(self.peek(), Some(b'+' | b'-' | b'=' | b';' | b'0'..=b'9'));
        is_given.then(|| self.signed(machine)).transpose()
    }

    /// Gives `obey` the letter of each command in turn. `X` runs another string.
    pub fn run(
        mut self,
        machine: &mut Machine,
        mut obey: impl FnMut(u8, &mut Commands, &mut Machine) -> Outcome<()>,
    ) -> Outcome<()> {
        while !self.strings.is_empty() {
            let letter = self.peek();
            self.raw();
            match letter {
                None => drop(self.strings.pop()),
                Some(b'X') => {
                    let Pointed::Text(text) = self.pointed(machine)? else { return fail(Fault::TypeMismatch) };
                    require(self.strings.len() < DEEPEST, Fault::OutOfStack)?;
                    machine.runtime.interrupts.check()?;
                    self.strings.append(&mut Commands::new(&text).strings);
                    continue;
                }
                Some(letter) => obey(letter, &mut self, machine)?,
            }
            self.take_one_of(b";");
        }
        Ok(())
    }
}
