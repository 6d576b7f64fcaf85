//! The type of a name without a suffix, which MBASIC's `DEFINT` and its kin can change while the program runs.
//!
//! Within the preamble the types are known. After it, a letter may have the type that the preamble left or any that a
//! later statement gives. A statement that uses such letters is lowered once for each way that they may be typed.

use super::*;
use crate::dialect::microsoft::inheritance::Kept;

/// The most ways that one statement is lowered.
const MAXIMUM_TYPINGS: usize = 1024;
const CODE: Type = Type::Int(IntType::I16);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ValueKind {
    /// First, so that a cleared table means it.
    #[default]
    Single,
    Integer,
    Double,
    Text,
}

impl ValueKind {
    const ALL: [(ValueKind, u8, &str); 4] = [
        (ValueKind::Single, b'!', "DEFSNG"),
        (ValueKind::Integer, b'%', "DEFINT"),
        (ValueKind::Double, b'#', "DEFDBL"),
        (ValueKind::Text, b'$', "DEFSTR"),
    ];

    pub fn of_suffix(suffix: u8) -> Option<ValueKind> {
        ValueKind::ALL.iter().find(|entry| entry.1 == suffix).map(|entry| entry.0)
    }

    /// The kind that a statement makes the default.
    pub fn of_statement(word: &str) -> Option<ValueKind> {
        ValueKind::ALL.iter().find(|entry| entry.2 == word).map(|entry| entry.0)
    }

    pub fn suffix(self) -> u8 {
        ValueKind::ALL[self as usize].1
    }
}

impl Name {
    fn letter(&self) -> usize {
        usize::from(self.base.as_bytes()[0] - b'A')
    }
}

/// The letters of the ranges that `tokens` begins with, and whether those are all that there is.
fn letter_ranges(tokens: &[Token]) -> (Vec<usize>, bool) {
    let letter = |token: &Token| {
        if let Token::Name(name @ Name { suffix: None, base }) = token {
            (base.len() == 1).then(|| name.letter())
        } else {
            None
        }
    };
    let mut letters = Vec::new();
    for range in tokens.split(|token| token.is(",")) {
        let ends = match range {
            [only] => letter(only).zip(letter(only)),
            [first, Token::Word("-"), last] => letter(first).zip(letter(last)).filter(|(first, last)| first <= last),
            _ => None,
        };
        let Some((first, last)) = ends else { return (letters, false) };
        letters.extend(first..=last);
    }
    (letters, true)
}

pub struct Typing {
    /// What is known or assumed of each letter at this point.
    current: [ValueKind; 26],
    /// Set by each later statement: the letter's new kind, or nothing if it leaves the letter alone.
    later: [Vec<Option<ValueKind>>; 26],
    /// The run-time table.
    table: Vec<Slot>,
    /// What the preamble leaves, once it has ended.
    after_preamble: Option<[ValueKind; 26]>,
}

/// What the names of the run-time table's variables begin with.
pub const TABLE_PREFIX: &str = "~type of ";

fn table_name(letter: usize) -> String {
    format!("{TABLE_PREFIX}{}", char::from(b'A' + letter as u8))
}

impl Typing {
    pub fn new(builder: &mut Builder, survey: &Survey, inherited: &[Kept]) -> Typing {
        let current = std::array::from_fn(|letter| {
            inherited
                .iter()
                .find(|kept| kept.name == table_name(letter))
                .map_or(ValueKind::Single, |kept| ValueKind::ALL[usize::from(kept.bytes[0])].0)
        });
        let mut later: [Vec<_>; 26] = Default::default();
        for (_, tokens) in survey.statements.iter().filter(|(cursor, _)| *cursor >= survey.preamble_end) {
            if let [Token::Word(word), ranges @ ..] = &tokens[..]
                && let Some(kind) = ValueKind::of_statement(word)
            {
                let (letters, _) = letter_ranges(ranges);
                later
                    .iter_mut()
                    .enumerate()
                    .for_each(|(letter, changes)| changes.push(letters.contains(&letter).then_some(kind)));
            }
        }
        if survey.clears_later || survey.has("RUN") && current != [ValueKind::Single; 26] {
            later.iter_mut().for_each(|changes| changes.push(Some(ValueKind::Single)));
        }
        let has_table = survey.is_direct
            || ValueKind::ALL.iter().any(|entry| survey.has(entry.2))
            || current != [ValueKind::Single; 26];
        let table = (0..26)
            .filter(|_| has_table)
            .map(|letter| builder.variable(&table_name(letter), false, Kind::Value(CODE), Role::Named));
        Typing { current, later, table: table.collect(), after_preamble: None }
    }

    /// The kind of each letter in the copy of the statement that is being lowered.
    pub fn current(&self) -> [ValueKind; 26] {
        self.current
    }

    /// The letters that always have the same kind as this one, itself included.
    fn class_of(&self, letter: usize) -> Vec<usize> {
        let start = self.after_preamble.unwrap_or(self.current);
        (0..26).filter(|&other| start[other] == start[letter] && self.later[other] == self.later[letter]).collect()
    }

    fn possible(&self, letter: usize) -> Vec<ValueKind> {
        let start = self.after_preamble.unwrap_or(self.current)[letter];
        ValueKind::ALL
            .map(|entry| entry.0)
            .into_iter()
            .filter(|&kind| kind == start || self.later[letter].contains(&Some(kind)))
            .collect()
    }
}

impl Lowering<'_> {
    pub fn in_preamble(&self) -> bool {
        self.typing.after_preamble.is_none() && self.cursor < self.survey.preamble_end
    }

    pub(super) fn end_preamble(&mut self) {
        self.typing.after_preamble.get_or_insert(self.typing.current);
    }

    pub fn kind_of(&self, name: &Name) -> ValueKind {
        name.suffix.unwrap_or(self.typing.current[name.letter()])
    }

    /// `DEFINT` and its kin, after the word.
    pub fn set_default_kind(&mut self, kind: ValueKind) -> Lowered<()> {
        let (start, in_preamble) = (self.cursor.token, self.in_preamble());
        self.skip_statement();
        let (letters, is_complete) = letter_ranges(&self.line().tokens[start..self.cursor.token]);
        for letter in letters {
            self.builder.set(CODE, self.typing.table[letter], kind as i64);
            if in_preamble {
                self.typing.current[letter] = kind;
            }
        }
        self.require(is_complete, Fault::Syntax)
    }

    /// Forgets all variables, functions and default types, the open loops and the place in the `DATA`.
    pub fn clear(&mut self) {
        self.builder.emit(Instruction::Clear);
        if self.in_preamble() {
            self.typing.current = Default::default();
            self.functions.forget_proofs();
        }
    }

    /// Lowers the rest of the statement, or the first part of it, for each typing of its names and of `others`.
    pub fn for_each_typing(&mut self, others: &[Name], mut lower: impl FnMut(&mut Self) -> Lowered<()>) -> Lowered<()> {
        if self.in_preamble() {
            return lower(self);
        }
        self.end_preamble();
        let tokens = self.line().tokens[self.cursor.token.min(self.line().tokens.len())..]
            .iter()
            .take_while(|token| !token.is(":") && !token.is("THEN"));
        let own = tokens.clone().filter_map(|token| if let Token::Name(name) = token { Some(name) } else { None });
        let calls = tokens.clone().any(|token| token.is("FN"));
        let parameters = self.survey.untyped_parameters.iter().filter(|_| calls);
        let letters = own.chain(others).chain(parameters).filter(|name| name.suffix.is_none()).map(Name::letter);
        let mut classes: Vec<_> = letters
            .filter(|&letter| self.typing.possible(letter).len() > 1)
            .map(|letter| self.typing.class_of(letter))
            .collect();
        classes.sort();
        classes.dedup();
        if classes.iter().fold(1, |count: usize, class| count.saturating_mul(self.typing.possible(class[0]).len()))
            > MAXIMUM_TYPINGS
        {
            return self.unsupported("This statement", "fewer letters whose type changes during the run");
        }
        self.branch_on_classes(&classes, &mut lower)
    }

    fn branch_on_classes(
        &mut self,
        classes: &[Vec<usize>],
        lower: &mut dyn FnMut(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        let Some((class, rest)) = classes.split_first() else { return lower(self) };
        let (start, done, kinds, mut end) = (self.cursor, self.builder.label(), self.typing.possible(class[0]), None);
        for (index, &kind) in kinds.iter().enumerate() {
            let otherwise = self.builder.hinted_label(Hint { is_rare: false, meaning: "a default type had changed" });
            if index + 1 < kinds.len() {
                let code = IntExpression::Load(IntType::I16, Place::Variable(self.typing.table[class[0]]));
                self.builder.jump_if(
                    code.compare(Relation::Equal, IntExpression::Constant(kind as i64)),
                    false,
                    otherwise,
                );
            }
            class.iter().for_each(|&letter| self.typing.current[letter] = kind);
            self.cursor = start;
            match self.branch_on_classes(rest, lower) {
                Ok(()) => {
                    end = Some(self.cursor);
                    self.builder.jump(done);
                }
                Err(Stop) => self.builder.drop_held(0),
            }
            self.builder.place(otherwise);
        }
        self.builder.place(done);
        self.cursor = end.ok_or(Stop)?;
        Ok(())
    }
}
