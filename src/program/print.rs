//! The text form of a program, for `jiffy dump --stage program`.

use std::fmt::{self, Display, Formatter};

use rustc_hash::FxHashMap;

use super::*;

impl Display for Type {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Type::Int(int_type) => write!(formatter, "i{}", int_type.size() * 8),
            Type::Float(float_type) => write!(formatter, "f{}", float_type.size() * 8),
            Type::Text => write!(formatter, "text"),
            Type::Bytes(size) => write!(formatter, "bytes{size}"),
        }
    }
}

impl Display for Relation {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Relation::Less => "<",
            Relation::Equal => "=",
            Relation::LessOrEqual => "<=",
            Relation::Greater => ">",
            Relation::NotEqual => "<>",
            Relation::GreaterOrEqual => ">=",
        })
    }
}

impl Display for Program {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let mut printer = Printer { program: self, names: FxHashMap::default() };
        writeln!(formatter, "globals")?;
        printer.declare(&self.globals, formatter)?;
        for function in self.functions.values() {
            writeln!(formatter, "\nfunction {}", function.name)?;
            printer.declare(&function.frame, formatter)?;
            for position in function.positions() {
                writeln!(formatter, "  {position}: {}", printer.instruction(&self.instructions[position]))?;
            }
        }
        Ok(())
    }
}

struct Printer<'a> {
    program: &'a Program,
    names: FxHashMap<(Store, Slot), &'a str>,
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

fn word(name: impl fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

impl<'a> Printer<'a> {
    fn declare(&mut self, layout: &'a Layout, formatter: &mut Formatter) -> fmt::Result {
        for variable in &layout.variables {
            self.names.insert((variable.kind.store(), variable.slot), &variable.name);
            let kind = match variable.kind {
                Kind::Value(value_type) => value_type.to_string(),
                Kind::Array(element) => format!("array of {element}"),
                Kind::Reference(store) => format!("reference into {}", word(store)),
            };
            writeln!(formatter, "  {}: {kind} at {}", variable.name, variable.slot.index)?;
        }
        Ok(())
    }

    fn name(&self, store: Store, slot: Slot) -> String {
        self.names.get(&(store, slot)).copied().unwrap_or("?").to_owned()
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        let result =
            self.program.result_of(instruction).map(|(slot, result_type)| self.name(result_type.store(), slot));
        let assigned = result.map_or(String::new(), |name| name + " = ");
        let number = |place| self.place(Store::Numbers, place);
        let text = |place| self.place(Store::Texts, place);
        match instruction {
            Instruction::SetInt { place, value, .. } => format!("{} = {}", number(place), self.int(value)),
            Instruction::SetFloat { place, value, .. } => format!("{} = {}", number(place), self.float(value)),
            Instruction::SetText { place, parts, .. } => {
                format!("{} = join({})", text(place), list(parts, |part| self.text(part)))
            }
            Instruction::SetBytes { length, place, value } => {
                format!("{} = pad{length}({})", number(place), self.text(value))
            }
            Instruction::Overwrite(overwrite) => {
                let (target, source) = (self.text(&overwrite.target), self.text(&overwrite.source));
                format!("overwrite {target}[{}..] with {source}", list(&overwrite.offset, |offset| self.int(offset)))
            }
            Instruction::SwapTexts(first, second) => format!("swap {}, {}", text(first), text(second)),
            Instruction::Dimension { array, bounds, replace, .. } => {
                let bounds = list(bounds, |[lower, upper]| format!("{} to {}", self.int(lower), self.int(upper)));
                format!("{}dimension {}[{bounds}]", if *replace { "re" } else { "" }, self.array(*array))
            }
            Instruction::Erase(array) => format!("erase {}", self.array(*array)),
            Instruction::Builtin { call, .. } => assigned + &self.builtin(call),
            Instruction::Call { function, arguments, .. } => {
                let arguments = list(arguments, |argument| match argument {
                    Argument::Value(value) => self.expression(value),
                    Argument::Reference(store, place) => format!("&{}", self.place(*store, place)),
                    Argument::Array(array) => format!("&{}[]", self.array(*array)),
                });
                format!("{assigned}call {}({arguments})", self.program.functions[*function].name)
            }
            Instruction::CallNumbered(number) => format!("call number {}", self.int(number)),
            Instruction::LookUp(look_up) => format!(
                "{} = {} name {}",
                self.name(Store::Numbers, look_up.result),
                word(look_up.purpose),
                look_up.name
            ),
            Instruction::Divert(target) => format!("on attention {target}"),
            Instruction::Jump(target) => format!("jump {target}"),
            Instruction::Branch { condition, then, otherwise } => {
                format!("if {} then {then} else {otherwise}", self.int(condition))
            }
            Instruction::Switch { selector, targets, otherwise } => {
                format!("switch {} to [{}] else {otherwise}", self.int(selector), list(targets, Position::to_string))
            }
            Instruction::Gosub(target) => format!("gosub {target}"),
            Instruction::GosubReturn(None) => "return from gosub".into(),
            Instruction::GosubReturn(Some(target)) => format!("return from gosub to {target}"),
            Instruction::Return
            | Instruction::Poll
            | Instruction::Pause
            | Instruction::OpenScope
            | Instruction::Raise(_)
            | Instruction::Resume(_)
            | Instruction::Clear
            | Instruction::Restart(_)
            | Instruction::End => word(instruction),
        }
    }

    fn array(&self, array: ArrayName) -> String {
        match array {
            ArrayName::Variable(slot) => self.name(Store::Arrays, slot),
            ArrayName::Indirect(reference) => format!("*{}", self.name(Store::Numbers, reference)),
        }
    }

    fn place(&self, store: Store, place: &Place) -> String {
        let (whole, offset) = match place {
            Place::Variable(slot) => (self.name(store, *slot), 0),
            Place::Field { record, offset } => return format!("{}.{offset}", self.name(store, *record)),
            Place::Indirect { reference, offset } => (format!("*{}", self.name(Store::Numbers, *reference)), *offset),
            Place::Located(location) => (format!("*{}", self.name(Store::Numbers, *location)), 0),
            Place::Element(element) => {
                let subscripts = list(&element.subscripts, |subscript| self.int(subscript));
                (format!("{}[{subscripts}]", self.array(element.array)), element.offset)
            }
        };
        if offset == 0 { whole } else { format!("{whole}.{offset}") }
    }

    fn builtin(&self, call: &BuiltinCall) -> String {
        let arguments =
            list(&call.arguments, |argument| argument.as_ref().map_or("_".into(), |given| self.expression(given)));
        format!("{}({arguments})", call.builtin.name)
    }

    fn expression(&self, expression: &Expression) -> String {
        match expression {
            Expression::Int(int) => self.int(int),
            Expression::Float(float) => self.float(float),
            Expression::Text(text) => self.text(text),
        }
    }

    fn int(&self, expression: &IntExpression) -> String {
        match expression {
            IntExpression::Constant(value) => value.to_string(),
            IntExpression::Load(_, place) => self.place(Store::Numbers, place),
            IntExpression::Binary(operator, int_type, pair) => {
                format!("{}.{}({})", word(operator), word(int_type), list(&**pair, |operand| self.int(operand)))
            }
            IntExpression::Absolute(int_type, operand) => format!("absolute.{}({})", word(int_type), self.int(operand)),
            IntExpression::Within(within) => {
                format!("within({}, {}, {})", self.int(&within.value), within.minimum, within.maximum)
            }
            IntExpression::CompareInts(relation, pair) => {
                format!("({} {relation} {})", self.int(&pair[0]), self.int(&pair[1]))
            }
            IntExpression::CompareFloats(relation, pair) => {
                format!("({} {relation} {})", self.float(&pair[0]), self.float(&pair[1]))
            }
            IntExpression::CompareTexts(relation, pair) => {
                format!("({} {relation} {})", self.text(&pair[0]), self.text(&pair[1]))
            }
            IntExpression::Round(int_type, operand) => format!("round.{}({})", word(int_type), self.float(operand)),
            IntExpression::Truncate(operand) => format!("truncate({})", self.float(operand)),
            IntExpression::Sign(operand) => format!("sign({})", self.float(operand)),
            IntExpression::Length(operand) => format!("length({})", self.text(operand)),
            IntExpression::Leading(count, operand) => format!("leading{count}({})", self.text(operand)),
            IntExpression::FirstByte(operand) => format!("first_byte({})", self.text(operand)),
            IntExpression::Bound { array, upper, dimension } => {
                format!("{}({}, {})", if *upper { "upper" } else { "lower" }, self.array(*array), self.int(dimension))
            }
            IntExpression::Location(store, place) => format!("location({})", self.place(*store, place)),
            IntExpression::Pure(call) => self.builtin(call),
        }
    }

    fn float(&self, expression: &FloatExpression) -> String {
        match expression {
            FloatExpression::Constant(value) => format!("{value:?}"),
            FloatExpression::Load(_, place) => self.place(Store::Numbers, place),
            FloatExpression::Binary(operator, pair) => {
                format!("{}({})", word(operator), list(&**pair, |operand| self.float(operand)))
            }
            FloatExpression::Unary(function, operand) => format!("{}({})", word(function), self.float(operand)),
            FloatExpression::Emulated(operation, pair) => {
                format!("{}({})", word(operation), list(&**pair, |operand| self.float(operand)))
            }
            FloatExpression::FromInt(operand) => format!("float({})", self.int(operand)),
            FloatExpression::Fit(float_type, operand) => format!("fit.{}({})", word(float_type), self.float(operand)),
            FloatExpression::Pure(call) => self.builtin(call),
        }
    }

    fn text(&self, expression: &TextExpression) -> String {
        match expression {
            TextExpression::Constant(bytes) => format!("\"{}\"", bytes.escape_ascii()),
            TextExpression::Load(place) => self.place(Store::Texts, place),
            TextExpression::Bytes(length, place) => format!("bytes{length}({})", self.place(Store::Numbers, place)),
            TextExpression::Cut(cut, operands) => {
                format!("{}({}, {})", word(cut), self.text(&operands.0), self.int(&operands.1))
            }
            TextExpression::Character(code) => format!("character({})", self.int(code)),
            TextExpression::Pure(call) => self.builtin(call),
        }
    }
}
