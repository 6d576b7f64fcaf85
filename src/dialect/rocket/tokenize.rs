//! `TOKENIZE$`, which removes the first word from a string variable.
//!
//! Moving the rest of the string down for each word would make a pass over it quadratic. So each variable that the
//! program tokenises has a hidden count of the bytes at its start that are no longer part of its value.

use rustc_hash::FxHashSet;

use super::errors::wrong_count;
use super::expressions::Operand;
use super::library::strings;
use super::listing::{Listing, Name, type_of};
use super::lowering::{Lowered, Lowering};
use super::variables::Target;
use crate::program::{Cut, Expression, IntExpression, IntOperator, IntType, Place, Relation, TextExpression, Type};

const WORD: &str = "TOKENIZE$";

/// Where the value of a scalar is kept.
#[derive(Clone)]
pub struct Storage {
    pub place: Place,
    pub value_type: Type,
    /// For a string that may be tokenised: how many bytes at the start of `place` have been consumed.
    pub consumed: Option<Place>,
}

impl Storage {
    pub fn value(&self) -> Expression {
        let stored = Expression::load(self.value_type, self.place.clone());
        match &self.consumed {
            Some(consumed) => stored.into_text().cut(Cut::Skip, count_at(consumed)).into(),
            None => stored,
        }
    }

    /// Whether assigning `value` only adds to the end of this string.
    pub fn is_extended_by(&self, value: &Operand) -> bool {
        matches!(value, Operand::Text(parts) if Expression::Text(parts[0].clone()) == self.value())
    }
}

fn count_at(place: &Place) -> IntExpression {
    IntExpression::Load(IntType::I64, place.clone())
}

fn length(text: TextExpression) -> IntExpression {
    IntExpression::Length(Box::new(text))
}

/// The string scalars that the program's text gives to `TOKENIZE$`.
pub fn tokenised_names(listing: &Listing) -> FxHashSet<Name> {
    let calls = listing.statements.iter().flat_map(|statement| statement.tokens.windows(4));
    calls
        .filter(|call| call[0].word() == WORD && call[1].word() == "(" && call[3].word() == ",")
        .filter_map(|call| call[2].name())
        .filter(|name| type_of(name) == Type::Text)
        .collect()
}

impl Lowering {
    /// Assigns a value of the scalar's type.
    pub fn assign(&mut self, storage: Storage, mut value: Operand) {
        let appends = storage.is_extended_by(&value);
        if appends && let Operand::Text(parts) = &mut value {
            // The engines append in place only to the whole of a string, so the consumed bytes stay.
            parts[0] = TextExpression::Load(storage.place.clone());
        }
        self.put(storage.place, value);
        if let Some(consumed) = storage.consumed.filter(|_| !appends) {
            self.put(consumed, Operand::Integer(0.into()));
        }
    }

    /// After the word `TOKENIZE$`.
    pub fn tokenize(&mut self) -> Lowered<Expression> {
        if self.count_arguments() != 2 {
            return self.fail(wrong_count(WORD));
        }
        let target = self.expect("(").and_then(|()| self.target())?;
        let whole = match &target {
            Target::Scalar(name) => self.read(name)?,
            Target::Element(place, value_type) => Expression::load(*value_type, place.clone()),
        };
        if let Target::Scalar(name) = &target
            && !self.separator_may_assign()
            && let Storage { place, consumed: Some(consumed), .. } = self.visible_storage(name)?
        {
            let head = self.consume_word(place, consumed, whole.into_text())?;
            return self.note_change_in_place(name).map(|()| head);
        }
        let whole = self.converted(whole.into(), Type::Text).map(|whole| self.settled(whole))?;
        let separator = self.separator()?;
        let [head, rest] =
            [0, 1].map(|side| self.builder.evaluate(&strings::SIDE, [whole.clone(), separator.clone(), side.into()]));
        self.store_in(target, Operand::from(rest)).map(|()| head)
    }

    /// Whether the rest of the argument list has a call that could assign the variable before it is split.
    fn separator_may_assign(&self) -> bool {
        let mut open = 1;
        let mut within = self.tokens[self.at..].iter().take_while(|token| {
            open += i32::from(token.word() == "(") - i32::from(token.word() == ")");
            open > 0
        });
        within.any(|token| token.word().starts_with("FN") || token.word() == WORD)
    }

    /// The second argument and the closing bracket.
    fn separator(&mut self) -> Lowered<Expression> {
        self.expect(",")?;
        let separator = self.typed(Type::Text).map(|separator| self.builder.settle(separator))?;
        self.expect(")").map(|()| separator)
    }

    /// Gives the first word of `value`, which views the string at `place`, and counts it as consumed.
    fn consume_word(&mut self, place: Place, consumed: Place, value: TextExpression) -> Lowered<Expression> {
        let separator = self.separator()?;
        let head = self.builder.evaluate(&strings::SIDE, [value.clone().into(), separator.clone(), 0.into()]);
        let head = self.builder.settle(head);
        let stored = length(TextExpression::Load(place.clone()));
        let taken = length(head.clone().into_text()).with(IntOperator::Add, length(separator.into_text()));
        let total = count_at(&consumed).with(IntOperator::Add, taken).with(IntOperator::Minimum, stored.clone());
        self.put(consumed.clone(), Operand::Integer(total));
        // Dropping the consumed bytes once they are the greater part takes linear time in all, and bounds the waste.
        let is_mostly_consumed = count_at(&consumed).with(IntOperator::Multiply, 2).compare(Relation::Greater, stored);
        self.when(is_mostly_consumed, true, |this| {
            this.put(place, Operand::Text(vec![value]));
            this.put(consumed, Operand::Integer(0.into()));
        });
        Ok(head)
    }
}
