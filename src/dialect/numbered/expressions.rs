//! Parses and lowers expressions.

use jiffy_runtime::number::cbm;

use super::*;
use crate::dialect::microsoft::strings;

/// How deeply brackets and operators may nest before the stack is said to be full.
const NESTING_LIMIT: usize = 1000;

const NOT: u8 = 6;
const RELATION: u8 = 7;
const NEGATE: u8 = 12;

/// How tightly a binary operator binds.
fn strength(word: &str) -> Option<u8> {
    Some(match word {
        "^" => 13,
        "*" | "/" => 11,
        "\\" => 10,
        "MOD" => 9,
        "+" | "-" => 8,
        "<" | "=" | ">" => RELATION,
        "AND" => 5,
        "OR" => 4,
        "XOR" => 3,
        "EQV" => 2,
        "IMP" => 1,
        _ => return None,
    })
}

impl Lowering<'_> {
    pub fn expression(&mut self) -> Lowered<Operand> {
        self.binary(0)
    }

    pub fn text(&mut self) -> Lowered<TextExpression> {
        let operand = self.expression()?;
        self.text_of(operand)
    }

    pub fn integer(&mut self) -> Lowered<IntExpression> {
        let operand = self.expression()?;
        self.integer_of(operand)
    }

    /// An expression whose value must lie in `minimum..=255`.
    pub fn byte_from(&mut self, minimum: i64) -> Lowered<IntExpression> {
        let operand = self.expression()?;
        self.ranged_of(operand, minimum, 255)
    }

    pub fn byte(&mut self) -> Lowered<IntExpression> {
        self.byte_from(0)
    }

    pub fn address(&mut self) -> Lowered<IntExpression> {
        let operand = self.expression()?;
        self.address_of(operand)
    }

    /// Parses something while an earlier operand waits, and gives both.
    pub fn then<T>(
        &mut self,
        earlier: impl Into<Expression>,
        parse: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<(Expression, T)> {
        let held = self.builder.hold(earlier);
        let later = parse(self)?;
        Ok((self.builder.release(held), later))
    }

    /// The same, after a comma.
    pub fn then_next<T>(
        &mut self,
        earlier: impl Into<Expression>,
        parse: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<(Expression, T)> {
        self.then(earlier, |this| this.expect(",").and_then(|()| parse(this)))
    }

    /// Takes a word after an operand, which is evaluated before the word can be found missing.
    pub fn expect_after(&mut self, operand: Operand, word: &str) -> Lowered<Operand> {
        if self.word() != word {
            self.settle(operand.clone());
        }
        self.expect(word).map(|()| operand)
    }

    pub fn bracketed(&mut self) -> Lowered<Operand> {
        self.expect("(")?;
        let operand = self.expression()?;
        self.expect_after(operand, ")")
    }

    fn deepen(&mut self) -> Lowered<()> {
        self.depth += 1;
        self.require(self.depth <= NESTING_LIMIT, Fault::OutOfStack)
    }

    /// Takes the operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Lowered<Operand> {
        let outer_depth = self.depth;
        self.deepen()?;
        let mut left = self.operand()?;
        while let Some(strength) = strength(self.word()).filter(|&strength| strength > floor) {
            let (word, held) = (self.word(), self.hold(left));
            let outcomes = if strength == RELATION { self.relation()? } else { self.take(word).into() };
            self.deepen()?;
            let right = self.binary(strength)?;
            left = self.release(held);
            left = match word {
                "^" => self.power(left, right)?,
                "*" => self.arithmetic(left, FloatOperator::Multiply, right)?,
                "/" => self.arithmetic(left, FloatOperator::Divide, right)?,
                "+" => self.arithmetic(left, FloatOperator::Add, right)?,
                "-" => self.arithmetic(left, FloatOperator::Subtract, right)?,
                "<" | "=" | ">" => Operand::Whole(self.comparison(left, outcomes, right)?, 1),
                _ => self.integer_operation(left, word, right)?,
            };
        }
        self.depth = outer_depth;
        Ok(left)
    }

    /// Takes any run of `<`, `=` and `>`, each at most once, and gives a bit for each.
    fn relation(&mut self) -> Lowered<u8> {
        let mut outcomes = 0;
        while let Some(index) = ["<", "=", ">"].iter().position(|word| self.take(word)) {
            self.require(outcomes >> index & 1 == 0, Fault::Syntax)?;
            outcomes |= 1 << index;
        }
        Ok(outcomes)
    }

    fn comparison(&mut self, left: Operand, outcomes: u8, right: Operand) -> Lowered<IntExpression> {
        use Relation::*;
        match [Less, Equal, LessOrEqual, Greater, NotEqual, GreaterOrEqual].get(usize::from(outcomes) - 1) {
            Some(&relation) => self.compare(left, relation, right),
            None => {
                Ok(self.compare(left, Equal, right)?.binary(IntOperator::Or, IntType::I16, IntExpression::Constant(-1)))
            }
        }
    }

    fn operand(&mut self) -> Lowered<Operand> {
        if let Some(operand) = (self.rules.builtin)(self) {
            return operand;
        }
        let token = match self.peek() {
            Some(Token::Name(_)) => return self.variable().map(|target| self.value_of(target)),
            Some(Token::Word("(")) => return self.bracketed(),
            Some(token) if !self.at_statement_end() => token,
            _ => return self.raise(self.rules.missing_operand.clone()),
        };
        self.advance();
        match token {
            Token::Decimal(number) => {
                match if self.numbers.single == Real::Cbm { cbm::parse(number) } else { number.to_ieee() } {
                    Ok(value) => Ok(Operand::computed(self.numbers.single, FloatExpression::Constant(value))),
                    Err(fault) => self.raise(*fault),
                }
            }
            Token::Constant(constant) => Ok(match (*constant, self.numbers.double) {
                (Constant::Whole(value), _) => Operand::integer(IntExpression::Constant(value)),
                (Constant::Single(value), _) => {
                    Operand::computed(self.numbers.single, FloatExpression::Constant(value.to_ieee()))
                }
                (Constant::Double(value), format @ Real::MbfDouble) => {
                    Operand::computed(format, value.to_bits() as i64)
                }
                (Constant::Double(value), format) => {
                    Operand::computed(format, FloatExpression::Constant(value.to_ieee()))
                }
            }),
            Token::Text(bytes) => self
                .require(bytes.len() <= STRING_LIMIT as usize, Fault::StringTooLong)
                .map(|()| Operand::text(TextExpression::constant(bytes))),
            Token::Word("+") => self.deepen().and_then(|()| self.operand()),
            Token::Word("-") => {
                let operand = self.binary(NEGATE)?;
                self.unary(FloatFunction::Negate, operand)
            }
            Token::Word("NOT") => {
                let operand = self.binary(NOT)?;
                Ok(Operand::integer(self.integer_of(operand)?.binary(
                    IntOperator::Xor,
                    IntType::I16,
                    IntExpression::Constant(-1),
                )))
            }
            Token::Word("FN") => self.call_user_function(),
            Token::Word(word) => self.function(word),
            _ => self.raise(Fault::Syntax),
        }
    }

    /// The built-in functions that both dialects have.
    fn function(&mut self, name: &str) -> Lowered<Operand> {
        if let Some(function) = Self::numeric_function(name) {
            let argument = self.bracketed()?;
            return function(self, argument);
        } else if matches!(name, "LEFT$" | "RIGHT$" | "MID$") {
            return self.part_of_text(name);
        }
        self.require(matches!(name, "LEN" | "ASC" | "VAL" | "STR$" | "CHR$"), Fault::Syntax)?;
        let argument = self.bracketed()?;
        Ok(match name {
            "LEN" => Operand::Whole(IntExpression::Length(Box::new(self.text_of(argument)?)), 255),
            "ASC" => Operand::Whole(IntExpression::FirstByte(Box::new(self.text_of(argument)?)), 255),
            "VAL" => {
                let text = self.text_of(argument)?;
                self.number_in(text, ValueKind::Double)
            }
            "STR$" => Operand::text(self.number_text(argument)?),
            _ => Operand::text(strings::character(self.ranged_of(argument, 0, 255)?)),
        })
    }

    fn part_of_text(&mut self, name: &str) -> Lowered<Operand> {
        self.expect("(")?;
        let text = self.text()?;
        let (text, first) = self.then_next(text, |this| this.byte_from((name == "MID$").into()))?;
        let mut part = match name {
            "LEFT$" => text.into_text().cut(Cut::First, first),
            "RIGHT$" => text.into_text().cut(Cut::Last, first),
            _ => text.into_text().cut(Cut::Skip, first.plus(-1)),
        };
        if name == "MID$" && self.word() == "," {
            let (rest, count) = self.then_next(part, Self::byte)?;
            part = rest.into_text().cut(Cut::First, count);
        }
        self.expect_after(Operand::text(part), ")")
    }
}
