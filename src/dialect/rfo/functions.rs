//! Calls of built-in functions. The common ones become plain expressions.

use jiffy_runtime::Fault;

use super::expressions::{skip_brackets, truncated};
use super::library::{self, numbers, steps, strings};
use super::lowering::*;
use crate::program::builtin::Builtin;

const LONGEST: i64 = i32::MAX as i64;
/// The functions whose results `USING$` takes as integers.
const INTEGRAL: [&str; 14] =
    ["int", "floor", "ceil", "ascii", "ucode", "band", "bor", "bxor", "bnot", "shift", "hex", "oct", "bin", "time"];
const INLINE: [&str; 17] = [
    "abs",
    "sqr",
    "floor",
    "ceil",
    "int",
    "mod",
    "min",
    "max",
    "band",
    "bor",
    "bxor",
    "bnot",
    "len",
    "ascii",
    "ucode",
    "pi",
    "gr_collision",
];

fn declared(name: &str) -> Option<&'static Builtin> {
    numbers::TABLE
        .iter()
        .chain(strings::TABLE)
        .copied()
        .find(|builtin| builtin.is_public() && builtin.name.eq_ignore_ascii_case(name))
}

pub fn is_built_in(Name(name): Name) -> bool {
    INLINE.contains(&name)
        || ["left$", "right$", "mid$", "chr$"].contains(&name)
        || declared(name).is_some()
        || library::function(name).is_some()
}

fn length(text: TextExpression) -> IntExpression {
    IntExpression::Length(Box::new(text)).binary(IntOperator::Divide, IntType::I32, 2.into())
}

fn bytes(characters: IntExpression) -> IntExpression {
    characters.with(IntOperator::Multiply, 2)
}

/// An empty string has the unit -1, and gives one more than the largest code.
fn code_of(unit: IntExpression, mask: i64) -> IntExpression {
    unit.clone().with(IntOperator::And, mask).with(IntOperator::Subtract, unit.is(Relation::Less, 0))
}

impl Lowering<'_> {
    /// The arguments and the closing bracket. The first `required` must be there.
    fn arguments(&mut self, types: &[Type], required: usize) -> Lowered<Vec<Expression>> {
        let mut held = Vec::new();
        for &value_type in types {
            let is_given = if held.is_empty() { !self.scanner.sees(")") } else { self.scanner.take(",") };
            if !is_given {
                break;
            }
            let argument = self.value_of_type(value_type)?;
            held.push(self.builder.hold(argument));
        }
        if held.len() < required {
            return self.raise(Fault::Syntax);
        }
        self.expect(")")?;
        Ok(held.into_iter().map(|held| self.builder.release(held)).collect())
    }

    fn numbers<const COUNT: usize>(&mut self) -> Lowered<[FloatExpression; COUNT]> {
        let mut arguments = self.arguments(&[NUMBER; COUNT], COUNT)?.into_iter();
        Ok(std::array::from_fn(|_| arguments.next().expect("all are required").into_float()))
    }

    fn of_two_numbers(&mut self, operator: FloatOperator) -> Lowered<Expression> {
        self.numbers().map(|[left, right]| left.binary(operator, right).into())
    }

    /// A string, and up to two counts. They are settled if the last may be negative, for then they are used twice.
    fn slice_arguments(&mut self, required: usize, most: usize) -> Lowered<(TextExpression, Vec<IntExpression>)> {
        let mut arguments = self.arguments(&[Type::Text, NUMBER, NUMBER][..most], required)?;
        let text = self.builder.hold(arguments.remove(0));
        let counts = arguments.into_iter().map(|count| truncated(count.into_float()).clamp(-LONGEST, LONGEST));
        let mut counts: Vec<_> = counts.collect();
        if counts.len() == most - 1 && !matches!(counts.last(), Some(IntExpression::Constant(0..))) {
            counts = counts.into_iter().map(|count| self.builder.settle(count).into_int()).collect();
        }
        Ok((self.builder.release(text).into_text(), counts))
    }

    /// After the opening bracket.
    pub fn built_in_call(&mut self, Name(name): Name) -> Lowered<Expression> {
        let negated = |number: FloatExpression| number.unary(FloatFunction::Negate);
        Ok(match name {
            "pi" => self.numbers::<0>().map(|_| FloatExpression::Constant(std::f64::consts::PI))?.into(),
            "abs" | "sqr" | "floor" | "ceil" | "int" | "bnot" => {
                let [number] = self.numbers()?;
                match name {
                    "abs" => number.unary(FloatFunction::Absolute),
                    "sqr" => number.unary(FloatFunction::SquareRoot),
                    "floor" => number.unary(FloatFunction::Floor),
                    "ceil" => negated(negated(number).unary(FloatFunction::Floor)),
                    "int" => truncated(number).into_float(),
                    _ => truncated(number).with(IntOperator::Xor, -1).into_float(),
                }
                .into()
            }
            "mod" => self.of_two_numbers(FloatOperator::Remainder)?,
            "min" => self.of_two_numbers(FloatOperator::Minimum)?,
            "max" => self.of_two_numbers(FloatOperator::Maximum)?,
            "band" | "bor" | "bxor" => {
                let [left, right] = self.numbers()?.map(truncated);
                let operator = if name == "band" {
                    IntOperator::And
                } else if name == "bor" {
                    IntOperator::Or
                } else {
                    IntOperator::Xor
                };
                left.with(operator, right).into_float().into()
            }
            "len" => length(self.arguments(&[Type::Text], 1)?.remove(0).into_text()).into_float().into(),
            "ascii" | "ucode" => self.character_code(name == "ucode")?.into_float().into(),
            "left$" | "right$" => {
                let (text, counts) = self.slice_arguments(2, 2)?;
                let (kept, dropped) =
                    (counts[0].clone(), IntExpression::from(0).with(IntOperator::Subtract, counts[0].clone()));
                let cut = if name == "left$" { Cut::First } else { Cut::Last };
                if kept.constant().is_some_and(|kept| kept >= 0) {
                    return Ok(text.cut(cut, bytes(kept)).into());
                }
                let text = self.reusable(text);
                let remaining = length(text.clone()).with(IntOperator::And, dropped.is(Relation::Greater, 0));
                text.cut(cut, bytes(kept.with(IntOperator::Add, remaining).with(IntOperator::Maximum, 0))).into()
            }
            "round" => self.round()?,
            "mid$" => self.middle()?.into(),
            "gr_collision" => {
                return self.raise(Fault::Unsupported { name: "GR_COLLISION".into(), needs: "graphics".into() });
            }
            _ if let Some(builtin) = declared(name) => {
                let types: Vec<_> = builtin.parameters.iter().map(|parameter| parameter.value_type).collect();
                let arguments =
                    self.arguments(&types, builtin.parameters.iter().filter(|parameter| !parameter.optional).count())?;
                self.builder
                    .builtin(builtin, arguments.into_iter().map(Some).collect())
                    .expect("a function has a result")
            }
            _ if let Some(index) = library::function(name) => self.library_function(index, Name(name))?,
            _ => return self.raise(Fault::Syntax),
        })
    }

    /// `ROUND(x [, [places] [, mode$]])`: the only function of the table with an argument that can be skipped.
    fn round(&mut self) -> Lowered<Expression> {
        let number = self.number()?;
        let mut held = vec![self.builder.hold(number)];
        if self.scanner.take(",") {
            let places = if self.scanner.sees(",") { FloatExpression::Constant(0.0) } else { self.number()? };
            held.push(self.builder.hold(places));
            if self.scanner.take(",") {
                let mode = self.text()?;
                held.push(self.builder.hold(mode));
            }
        }
        self.expect(")")?;
        let arguments = held.into_iter().map(|held| Some(self.builder.release(held))).collect();
        Ok(self.builder.builtin(&numbers::ROUND, arguments).expect("a function has a result"))
    }

    fn reusable(&mut self, text: TextExpression) -> TextExpression {
        match text {
            TextExpression::Load(_) | TextExpression::Constant(_) => text,
            other => self.builder.settle(other).into_text(),
        }
    }

    fn middle(&mut self) -> Lowered<TextExpression> {
        let (text, counts) = self.slice_arguments(2, 3)?;
        let skipped = counts[0].clone().plus(-1).with(IntOperator::Maximum, 0);
        Ok(match counts.get(1).cloned() {
            None => text.cut(Cut::Skip, bytes(skipped)),
            Some(count @ IntExpression::Constant(0..)) => {
                text.cut(Cut::Skip, bytes(skipped)).cut(Cut::First, bytes(count))
            }
            // A negative count takes the characters that end at the start.
            Some(count) => {
                let text = self.reusable(text);
                let pivot = skipped
                    .with(IntOperator::Subtract, count.clone().is(Relation::Less, 0))
                    .with(IntOperator::Minimum, length(text.clone()));
                let [start, end] = [IntOperator::Minimum, IntOperator::Maximum]
                    .map(|side| pivot.clone().with(IntOperator::Add, count.clone().with(side, 0)));
                text.cut(Cut::First, bytes(end)).cut(Cut::Skip, bytes(start.with(IntOperator::Maximum, 0)))
            }
        })
    }

    fn character_code(&mut self, is_wide: bool) -> Lowered<IntExpression> {
        let mut arguments = self.arguments(&[Type::Text, NUMBER], 1)?;
        let mask = if is_wide { 0xFFFF } else { 0xFF };
        if let Some(index) = arguments.pop_if(|last| matches!(last, Expression::Float(_))) {
            let text = self.reusable(arguments.remove(0).into_text());
            let index = self.builder.settle(truncated(index.into_float()).clamp(i32::MIN.into(), LONGEST)).into_int();
            let skipped = bytes(index.clone().plus(-1).with(IntOperator::Maximum, 0));
            let unit = IntExpression::Leading(2, Box::new(text.clone().cut(Cut::Skip, skipped)));
            let unit = self.builder.settle(unit.with(IntOperator::Or, index.clone().is(Relation::Less, 1))).into_int();
            let (beyond, done) = (self.builder.rare_label("a character beyond its string"), self.builder.label());
            self.builder.branch(unit.clone().is(Relation::Less, 0), beyond, done);
            self.builder.place(beyond);
            self.builder.perform(&steps::REQUIRE_EMPTY_START, [text.into(), index.into()]);
            self.builder.place(done);
            return Ok(code_of(unit, mask));
        }
        let first =
            self.builder.settle(IntExpression::Leading(2, Box::new(arguments.remove(0).into_text()))).into_int();
        Ok(code_of(first, mask))
    }

    /// The arguments of `CHR$`, as the bytes of a string.
    pub fn characters(&mut self) -> Lowered<Vec<TextExpression>> {
        let mut parts = Vec::new();
        while parts.is_empty() || self.scanner.take(",") {
            let code = self.integer()?.clamp(i32::MIN.into(), i32::MAX.into()).with(IntOperator::And, 0xFFFF);
            let code = self.builder.settle(code).into_int();
            let halves =
                [code.clone().with(IntOperator::Divide, 256), code].map(|half| half.with(IntOperator::And, 255));
            parts.extend(halves.map(|half| TextExpression::Character(Box::new(half))));
        }
        self.expect(")").map(|()| parts)
    }

    /// Whether the argument ahead is, brackets aside, one call of a built-in that gives an integer.
    pub fn sees_integral(&self) -> bool {
        let (mut ahead, mut brackets) = (self.scanner, 0);
        while ahead.take("(") {
            brackets += 1;
        }
        let is_call = ahead
            .name()
            .is_some_and(|Name(name)| INTEGRAL.contains(&name) && !self.outline.definitions.contains_key(name))
            && ahead.take("(");
        skip_brackets(&mut ahead);
        is_call && (0..brackets).all(|_| ahead.take(")")) && (ahead.sees(",") || ahead.sees(")"))
    }

    pub fn require_array(&mut self, array: ArrayName) {
        self.builder.settle(IntExpression::Bound { array, upper: false, dimension: Box::new(1.into()) });
    }
}
