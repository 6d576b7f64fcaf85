//! Calls of built-in functions. The common ones become plain expressions.

use jiffy_runtime::Fault;

use super::errors::{WANTED_NUMBER, wrong_count};
use super::library::{self, strings};
use super::lowering::*;
use super::variables::REFLECTIVE;
use crate::program::builtin::Builtin;

const INLINE: [&str; 27] = [
    "ABS",
    "SGN",
    "INT",
    "ROUND",
    "CEIL",
    "MIN",
    "MAX",
    "SQR",
    "SQRT",
    "BITAND",
    "BITOR",
    "BITEOR",
    "BITNOT",
    "BITNAND",
    "BITNOR",
    "BITXNOR",
    "LEN",
    "ASC",
    "CHR$",
    "LEFT$",
    "RIGHT$",
    "MID$",
    "STR$",
    "TOKENIZE$",
    "ATN",
    "LN",
    "BOOL$",
];

pub fn is_function(word: &str) -> bool {
    INLINE.contains(&word)
        || REFLECTIVE[..6].contains(&word)
        || library::find(word).is_some_and(|builtin| builtin.result.is_some())
        || library::device(word).is_some_and(|(_, is_function)| is_function)
}

impl Lowering {
    /// How many arguments are in the brackets ahead. None is the same as no brackets.
    pub fn count_arguments(&self) -> usize {
        let (mut open, rest) = (0, &self.tokens[self.at..]);
        let within = rest.iter().take_while(|_| self.word() == "(").map_while(|token| {
            open += i32::from(token.word() == "(") - i32::from(token.word() == ")");
            (open > 0).then_some(open == 1 && token.word() == ",")
        });
        let (tokens, commas) =
            within.fold((0, 0), |(tokens, commas), is_comma| (tokens + 1, commas + usize::from(is_comma)));
        if tokens > 1 { commas + 1 } else { 0 }
    }

    /// The arguments in brackets, which have been counted. One with no type is left as it is.
    pub fn counted_arguments(&mut self, types: &[Option<Type>]) -> Lowered<Vec<Expression>> {
        let (has_brackets, mut held) = (self.take("("), Vec::new());
        for wanted in types {
            if !held.is_empty() {
                self.expect(",")?;
            }
            let argument = if let Some(wanted) = wanted {
                self.typed(*wanted)?
            } else {
                self.expression().map(|operand| self.joined(operand))?
            };
            held.push(self.builder.hold(argument));
        }
        if has_brackets {
            self.expect(")")?;
        }
        Ok(held.into_iter().map(|held| self.builder.release(held)).collect())
    }

    pub fn arguments(&mut self, word: &str, types: &[Type], required: usize) -> Lowered<Vec<Expression>> {
        match types.get(..self.count_arguments()) {
            Some(given) if given.len() >= required => {
                self.counted_arguments(&given.iter().copied().map(Some).collect::<Vec<_>>())
            }
            _ => self.fail(wrong_count(word)),
        }
    }

    fn integers<const COUNT: usize>(&mut self, word: &str) -> Lowered<[IntExpression; COUNT]> {
        let mut arguments = self.arguments(word, &[INTEGER; COUNT], COUNT)?.into_iter();
        Ok(std::array::from_fn(|_| arguments.next().expect("all are required").into_int()))
    }

    fn only_argument(&mut self, word: &str, wanted: Type) -> Lowered<Expression> {
        self.arguments(word, &[wanted], 1).map(|mut arguments| arguments.remove(0))
    }

    /// One number of either type.
    fn any_number(&mut self, word: &str) -> Lowered<Expression> {
        if self.count_arguments() != 1 {
            return self.fail(wrong_count(word));
        }
        match self.counted_arguments(&[None])?.remove(0) {
            Expression::Text(_) => self.fail(WANTED_NUMBER),
            number => Ok(number),
        }
    }

    /// Nothing if the word is no function.
    pub fn built_in_call(&mut self, word: &str) -> Option<Lowered<Expression>> {
        is_function(word).then(|| {
            if self.restricted.contains(word) {
                return self.fail(format!("Function '{word}' is restricted by parent program"));
            }
            match (library::find(word), library::device(word)) {
                (Some(builtin), _) => self.declared_call(word, builtin),
                (_, Some((needs, _))) => self.raise(Fault::Unsupported { name: word.into(), needs: needs.into() }),
                _ if REFLECTIVE.contains(&word) => self.reflective_function(word),
                _ => self.inline_call(word),
            }
        })
    }

    fn declared_call(&mut self, word: &str, builtin: &'static Builtin) -> Lowered<Expression> {
        let (types, required) = library::signature(builtin);
        let arguments = self.arguments(word, &types, required)?.into_iter().map(Some).collect();
        Ok(self.builder.builtin(builtin, arguments).expect("a function has a result"))
    }

    pub fn number_text(&mut self, number: Expression) -> Expression {
        self.builder.evaluate(
            if let Expression::Int(_) = number { &strings::INTEGER_TEXT } else { &strings::REAL_TEXT },
            [number],
        )
    }

    fn inline_call(&mut self, word: &str) -> Lowered<Expression> {
        let natural = |count: Expression| count.into_int().with(IntOperator::Maximum, 0);
        let negated = |number: FloatExpression| number.unary(FloatFunction::Negate);
        Ok(match word {
            "ATN" => self.declared_call(word, &library::numbers::ATAN)?,
            "LN" => self.declared_call(word, &library::numbers::LOG)?,
            "BOOL$" => self
                .any_number(word)
                .map(|number| self.truth(number.into()))
                .map(|truth| self.builder.evaluate(&strings::TRUTH_TEXT, [truth.into()]))?,
            "STR$" => self.any_number(word).map(|number| self.number_text(number))?,
            "ABS" | "SGN" | "INT" | "ROUND" | "CEIL" => match (word, self.any_number(word)?) {
                ("ABS", Expression::Int(value)) => IntExpression::Absolute(IntType::I64, Box::new(value)).into(),
                ("SGN", Expression::Int(value)) => value.clamp(-1, 1).into(),
                (_, whole @ Expression::Int(_)) => whole,
                ("ABS", value) => value.into_float().unary(FloatFunction::Absolute).into(),
                ("SGN", value) => IntExpression::Sign(Box::new(value.into_float())).into(),
                ("INT", value) => self.truncated(value.into_float()).into(),
                ("CEIL", value) => {
                    self.truncated(negated(negated(value.into_float()).unary(FloatFunction::Floor))).into()
                }
                (_, value) => {
                    let rounded = self.builder.evaluate(&library::numbers::NEAREST, [value]);
                    self.truncated(rounded.into_float()).into()
                }
            },
            "SQR" | "SQRT" => self.only_argument(word, REAL)?.into_float().unary(FloatFunction::SquareRoot).into(),
            "BITNOT" => self.integers(word).map(|[value]| value.with(IntOperator::Xor, -1))?.into(),
            "LEN" => IntExpression::Length(Box::new(self.only_argument(word, Type::Text)?.into_text())).into(),
            "ASC" => IntExpression::Leading(1, Box::new(self.only_argument(word, Type::Text)?.into_text()))
                .with(IntOperator::Maximum, 0)
                .into(),
            "CHR$" => {
                let code =
                    self.integers(word).map(|[code]| self.builder.settle(code.with(IntOperator::And, 255)))?.into_int();
                TextExpression::Character(Box::new(code.clone())).cut(Cut::First, code).into()
            }
            "LEFT$" | "RIGHT$" | "MID$" => {
                let mut arguments =
                    self.arguments(word, &[Type::Text, INTEGER, INTEGER][..if word == "MID$" { 3 } else { 2 }], 2)?;
                let first = if word == "LEFT$" {
                    Cut::First
                } else if word == "RIGHT$" {
                    Cut::Last
                } else {
                    Cut::Skip
                };
                let text = arguments.remove(0).into_text();
                [first, Cut::First]
                    .into_iter()
                    .zip(arguments)
                    .fold(text, |text, (cut, count)| text.cut(cut, natural(count)))
                    .into()
            }
            "TOKENIZE$" => self.tokenize()?,
            _ => {
                let [left, right] = self.integers(word)?;
                let operator = match word {
                    "MIN" => IntOperator::Minimum,
                    "MAX" => IntOperator::Maximum,
                    "BITAND" | "BITNAND" => IntOperator::And,
                    "BITOR" | "BITNOR" => IntOperator::Or,
                    _ => IntOperator::Xor,
                };
                let is_inverted = ["BITNAND", "BITNOR", "BITXNOR"].contains(&word);
                left.with(operator, right).with(IntOperator::Xor, -i64::from(is_inverted)).into()
            }
        })
    }
}
