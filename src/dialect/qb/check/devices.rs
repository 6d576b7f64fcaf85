//! `PRINT`, `INPUT`, `READ` and the other statements that take variables. Each becomes a sequence of built-in steps.

use jiffy_runtime::print::SCREEN;

use super::*;
use crate::program::Expression as Value;
use builtins::{files, input, math, numbers, print, strings};

fn constant(bytes: &[u8]) -> Value {
    TextExpression::constant(bytes).into()
}

impl Checker<'_> {
    /// Evaluates a file number once for the whole statement.
    fn file(&mut self, number: &Expression) -> Checked<Value> {
        let number = self.int(number, IntType::I16)?;
        Ok(self.builder.settle(number))
    }

    fn channel(&mut self, file: Option<&Expression>) -> Checked<Value> {
        let Some(file) = file else { return Ok(SCREEN.into()) };
        let file = self.converted(file, INTEGER)?;
        Ok(self.builder.evaluate(&print::CHANNEL, [file]))
    }

    /// A number rounded to its own type, and whether it shows as a `SINGLE`.
    fn shown_number(&mut self, operand: Operand, span: Span) -> Checked<(Value, Value)> {
        let float_type = operand.real_type();
        Ok((self.convert(operand, Type::Float(float_type), span)?, i64::from(float_type == FloatType::F32).into()))
    }

    pub(super) fn print(&mut self, file: Option<&Expression>, items: &[PrintItem]) -> Checked<()> {
        let channel = self.channel(file)?;
        // The format of USING, and the position in it.
        let mut using: Option<(Value, Value)> = None;
        for item in items {
            let channel = channel.clone();
            match item {
                PrintItem::Using(format) => {
                    let format = self.text(format)?;
                    using = Some((self.builder.settle(format), 0.into()));
                }
                PrintItem::Value(expression) => {
                    let operand = self.operand(expression)?;
                    match &mut using {
                        Some((format, position)) => {
                            *position =
                                self.print_using(channel, format.clone(), position.clone(), operand, expression.span)?
                        }
                        None => self.print_value(channel, operand, expression.span)?,
                    }
                }
                PrintItem::Tab(count) | PrintItem::Spaces(count) => {
                    let count = self.converted(count, INTEGER)?;
                    self.builder.perform(
                        if matches!(item, PrintItem::Tab(_)) { &print::TAB } else { &print::SPACES },
                        [channel, count],
                    );
                }
                PrintItem::Comma if using.is_none() => self.builder.perform(&print::ZONE, [channel]),
                PrintItem::Comma | PrintItem::Semicolon => {}
            }
        }
        if let Some((format, position)) = using {
            self.builder.perform(&print::USING_END, [channel.clone(), format, position]);
        }
        if matches!(items.last(), None | Some(PrintItem::Value(_) | PrintItem::Using(_))) {
            self.builder.perform(&print::NEW_LINE, [channel]);
        }
        Ok(())
    }

    fn print_value(&mut self, channel: Value, operand: Operand, span: Span) -> Checked<()> {
        match operand {
            Operand::Text(parts) => {
                let text = self.join(parts);
                self.builder.perform(&print::TEXT, [channel, text.into()]);
            }
            Operand::Int(_, number) => self.builder.perform(&print::INTEGER, [channel, number.into()]),
            float => {
                let (number, is_single) = self.shown_number(float, span)?;
                self.builder.perform(&print::FLOAT, [channel, number, is_single]);
            }
        }
        Ok(())
    }

    fn print_using(
        &mut self,
        channel: Value,
        format: Value,
        position: Value,
        operand: Operand,
        span: Span,
    ) -> Checked<Value> {
        if let Operand::Text(parts) = operand {
            let text = self.join(parts);
            return Ok(self.builder.evaluate(&print::USING_TEXT, [channel, format, position, text.into()]));
        }
        // The type only picks the letter of an exponent, which is D for a DOUBLE alone.
        let is_single = i64::from(operand.value_type() != DOUBLE).into();
        let (number, _) = self.shown_number(operand, span)?;
        Ok(self.builder.evaluate(&print::USING_NUMBER, [channel, format, position, number, is_single]))
    }

    pub(super) fn write(&mut self, file: Option<&Expression>, values: &[Expression]) -> Checked<()> {
        let channel = self.channel(file)?;
        for (index, value) in values.iter().enumerate() {
            let separator = constant(if index + 1 < values.len() { b"," } else { b"" });
            match self.operand(value)? {
                Operand::Text(parts) => {
                    let text = self.join(parts);
                    self.builder.perform(&print::WRITE_TEXT, [channel.clone(), text.into(), separator]);
                }
                number => {
                    let (number, is_single) = self.shown_number(number, value.span)?;
                    self.builder.perform(&print::WRITE_NUMBER, [channel.clone(), number, is_single, separator]);
                }
            }
        }
        self.builder.perform(&print::NEW_LINE, [channel]);
        Ok(())
    }

    /// The target of an item that is about to be read. A bad subscript is found now, so that no item is consumed.
    fn checked_target(&mut self, reference: &Reference) -> Checked<Target> {
        let Target { data_type, place } = self.target(reference)?;
        let target = Target { data_type, place: self.builder.settle_place(place) };
        if let Place::Element(_) = target.place {
            match target.clone().contents() {
                Value::Text(text) => self.builder.settle(IntExpression::Length(Box::new(text))),
                number => self.builder.settle(number),
            };
        }
        Ok(target)
    }

    /// Assigns what `read` gives for the type of the target.
    fn read_into(&mut self, reference: &Reference, read: impl FnOnce(&mut Builder, Type) -> Value) -> Checked<Type> {
        let target = self.checked_target(reference)?;
        let Some(wanted) = target.data_type.suffix_type() else { return refuse(TYPE_MISMATCH, reference.span) };
        let value = Operand::new(if wanted == Type::Text { wanted } else { DOUBLE }, read(&mut self.builder, wanted));
        self.store(target, value, reference.span)?;
        Ok(wanted)
    }

    pub(super) fn input(&mut self, source: &InputSource, whole_line: bool, targets: &[Reference]) -> Checked<()> {
        let (prompt, stay_on_line) = match source {
            InputSource::Keyboard { prompt, stay_on_line } => (constant(prompt), i64::from(*stay_on_line).into()),
            InputSource::File(file) => {
                let file = self.file(file)?;
                if whole_line {
                    return self.line_input(&targets[0], |builder| builder.evaluate(&input::FILE_LINE, [file]));
                }
                let step = |wanted| if wanted == Type::Text { &input::FILE_TEXT } else { &input::FILE_NUMBER };
                let read = |builder: &mut Builder, wanted| builder.evaluate(step(wanted), [file.clone()]);
                return targets.iter().try_for_each(|target| self.read_into(target, read).map(drop));
            }
        };
        if whole_line {
            return self.line_input(&targets[0], |builder| builder.evaluate(&input::ASK_LINE, [prompt, stay_on_line]));
        }

        // Asking needs the types of all the targets, which are known only once they have been lowered.
        let [ask, assign, end] = [(); 3].map(|()| self.builder.label());
        let reply = Place::Variable(self.builder.temporary(Type::Text));
        self.builder.jump(ask);
        self.builder.place(assign);
        let mut suffixes = Vec::new();
        for (index, target) in targets.iter().enumerate() {
            let wanted = self.read_into(target, |builder, wanted| {
                let item = builder
                    .evaluate(&input::REPLY_ITEM, [TextExpression::Load(reply.clone()).into(), (index as i64).into()]);
                if wanted == Type::Text { item } else { builder.evaluate(&strings::VALUE, [item]) }
            })?;
            suffixes.push(type_suffix(wanted) as u8);
        }
        self.builder.jump(end);
        self.builder.place(ask);
        let answer = self.builder.evaluate(&input::ASK, [prompt, stay_on_line, constant(&suffixes)]);
        self.builder.emit(Instruction::set(Type::Text, reply, answer));
        self.builder.jump(assign);
        self.builder.place(end);
        Ok(())
    }

    fn line_input(&mut self, reference: &Reference, read: impl FnOnce(&mut Builder) -> Value) -> Checked<()> {
        let target = self.checked_target(reference)?;
        let line = Operand::new(Type::Text, read(&mut self.builder));
        self.store(target, line, reference.span)
    }

    pub(super) fn read(&mut self, target: &Reference) -> Checked<()> {
        let read = |builder: &mut Builder, wanted| match wanted {
            Type::Text => builder.evaluate(&input::DATA_TEXT, []),
            _ => builder.evaluate(&input::DATA_NUMBER, [constant(&[type_suffix(wanted) as u8])]),
        };
        self.read_into(target, read).map(drop)
    }

    pub(super) fn restore(&mut self, label: Option<&LabelName>) -> Checked<()> {
        let index = match label {
            Some(label) => self
                .module
                .labels
                .get(&label.name)
                .map_or_else(|| refuse("Label not defined", label.span), |index| Ok(*index))?,
            None => 0,
        };
        self.builder.perform(&builtins::traps::RESTORE, [(index as i64).into()]);
        Ok(())
    }

    pub(super) fn array_command(
        &mut self,
        name: &str,
        arguments: &[Option<Expression>],
        array: &Reference,
    ) -> Checked<()> {
        let builtin = builtins::statements(name).next().expect("the parser names a built-in");
        let mut values = Vec::new();
        for (argument, parameter) in arguments.iter().flatten().zip(builtin.parameters) {
            let value = self.converted(argument, parameter.value_type)?;
            values.push(self.builder.settle(value));
        }

        // The subscripts need not match the dimensions. One that is missing is the lowest.
        let mut subscripts = array.arguments.clone().unwrap_or_default();
        if subscripts.is_empty() || self.find(&array.name, true).is_some() {
            let info = self.whole_array(&array.name)?;
            let rank = info.rank.unwrap_or(subscripts.len().max(1));
            if subscripts.is_empty() && info.allocation != scope::Allocation::Fixed {
                self.builder.perform(&builtins::graphics::REQUIRE_BUFFER, [info.name.index().into()]);
            }
            let expression = |kind| Expression { kind, span: array.span };
            let whole = expression(ExpressionKind::Reference(Box::new(array.clone())));
            let lowest = |dimension: usize| {
                let dimension = expression(ExpressionKind::Number(Literal::Int(IntType::I16, dimension as i64 + 1)));
                expression(ExpressionKind::Builtin("LBOUND".into(), vec![whole.clone(), dimension]))
            };
            subscripts = (0..rank)
                .map(|dimension| subscripts.get(dimension).cloned().unwrap_or_else(|| lowest(dimension)))
                .collect();
        }
        let Target { data_type, place } = self.variable(&Reference { arguments: Some(subscripts), ..array.clone() })?;
        ensure(data_type.stored() != Type::Text, TYPE_MISMATCH, array.span)?;
        let size = if let Type::Int(_) = data_type.stored() { data_type.stored().element().size() as i64 } else { 0 };
        values.extend([IntExpression::Location(Store::Numbers, place).into(), size.into()]);
        self.builder.builtin(builtin, values.into_iter().take(builtin.parameters.len()).map(Some).collect());
        Ok(())
    }

    pub(super) fn field(&mut self, file: &Expression, fields: &[(Expression, Reference)]) -> Checked<()> {
        let (file, mut offset) = (self.file(file)?, 0.into());
        for (width, reference) in fields {
            let width = self.converted(width, INTEGER)?;
            let width = self.builder.hold(width);
            let Target { data_type, place } = self.target(reference)?;
            ensure(data_type == DataType::Plain(Type::Text), TYPE_MISMATCH, reference.span)?;
            if let (Some(local), Place::Variable(program::Slot { local: true, .. })) = (&mut self.local, &place) {
                local.fields.push(place.clone());
            }
            let (width, location) = (self.builder.release(width), IntExpression::Location(Store::Texts, place));
            offset = self.builder.evaluate(&files::FIELD, [file.clone(), offset, width, location.into()]);
        }
        Ok(())
    }

    pub(super) fn transfer(
        &mut self,
        put: bool,
        file: &Expression,
        position: Option<&Expression>,
        variable: Option<&Reference>,
    ) -> Checked<()> {
        let file = Some(self.file(file)?);
        let position = position
            .map(|position| self.int(position, IntType::I32))
            .transpose()?
            .map(|position| self.builder.settle(position));
        let Some(reference) = variable else {
            self.builder.builtin(if put { &files::PUT_RECORD } else { &files::GET_RECORD }, vec![file, position]);
            return Ok(());
        };

        let Target { data_type, place } = self.target(reference)?;
        let target = Target { data_type, place: self.builder.settle_place(place) };
        let stored = data_type.stored();
        let is_string = Some(i64::from(stored == Type::Text).into());
        let conversions = match stored {
            INTEGER => Some((&math::MAKE_INTEGER, &math::CONVERT_INTEGER)),
            LONG => Some((&numbers::MAKE_LONG, &numbers::CONVERT_LONG)),
            SINGLE => Some((&numbers::MAKE_SINGLE, &numbers::CONVERT_SINGLE)),
            DOUBLE => Some((&numbers::MAKE_DOUBLE, &numbers::CONVERT_DOUBLE)),
            _ => None,
        };
        if put {
            let bytes =
                conversions.iter().fold(target.contents(), |number, (make, _)| self.builder.evaluate(make, [number]));
            self.builder.builtin(&files::PUT, vec![file, position, Some(bytes), is_string]);
        } else {
            let size = match stored {
                Type::Text => IntExpression::Length(Box::new(TextExpression::Load(target.place.clone()))).into(),
                _ => (stored.element().size() as i64).into(),
            };
            let bytes = self
                .builder
                .builtin(&files::GET, vec![file, position, Some(size), is_string])
                .expect("GET has a result");
            let value = conversions.iter().fold(bytes, |bytes, (_, convert)| self.builder.evaluate(convert, [bytes]));
            self.store_contents(target, value);
        }
        Ok(())
    }
}
