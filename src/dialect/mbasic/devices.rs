//! Statements for the console, files and hardware.

use jiffy_runtime::Fault;
use jiffy_runtime::print::SCREEN;

use super::builtins::{console, files, memory, numbers};
use crate::dialect::microsoft::{files as shared_files, print, strings};
use crate::dialect::numbered::*;
use crate::program::{Expression, IntExpression, Store, TextExpression};

fn constant(bytes: &[u8]) -> Expression {
    TextExpression::constant(bytes).into()
}

pub fn file_number(lowering: &mut Lowering) -> Lowered<IntExpression> {
    lowering.take("#");
    lowering.byte()
}

fn settled_file(lowering: &mut Lowering) -> Lowered<Expression> {
    file_number(lowering).map(|file| lowering.builder.settle(file))
}

/// The name of a file, which must be well formed.
pub fn file_name(lowering: &mut Lowering) -> Lowered<Expression> {
    let name = settled_text(lowering)?;
    lowering.builder.perform(&files::CHECK_NAME, [name.clone()]);
    Ok(name)
}

fn record_number(lowering: &mut Lowering) -> Lowered<IntExpression> {
    let operand = lowering.expression()?;
    lowering.ranged_of(operand, 0, i16::MAX.into())
}

fn settled_text(lowering: &mut Lowering) -> Lowered<Expression> {
    lowering.text().map(|text| lowering.builder.settle(text))
}

pub fn statement(lowering: &mut Lowering, word: &str) -> Lowered<()> {
    match word {
        "PRINT" => output(lowering, print_items),
        "WRITE" => output(lowering, write_items),
        "INPUT" => input(lowering),
        "LINE" => lowering.expect("INPUT").and_then(|()| line_input(lowering)),
        "WIDTH" if lowering.word() != "LPRINT" => {
            lowering.perform_with(&console::WIDTH, |lowering| lowering.byte_from(1))
        }
        "NULL" => lowering.byte().map(|count| drop(lowering.builder.settle(count))),
        "RANDOMIZE" if lowering.at_statement_end() => lowering.perform(&numbers::ASK_FOR_SEED, []),
        "RANDOMIZE" => lowering.perform_with(&numbers::RANDOMIZE, Lowering::integer),

        "OPEN" => open(lowering),
        "CLOSE" | "RESET" if lowering.at_statement_end() => lowering.perform(&shared_files::CLOSE_ALL, []),
        "CLOSE" => lowering.list(|lowering| {
            let file = file_number(lowering)?.within(0, files::LAST_FILE.into(), Fault::BadFileNumber);
            lowering.perform(&shared_files::CLOSE, [file.into()])
        }),
        "FIELD" => field(lowering),
        "GET" | "PUT" => {
            let file = settled_file(lowering)?;
            lowering.builder.perform(&files::REQUIRE_RANDOM, [file.clone()]);
            let arguments = vec![Some(file), lowering.after(",", record_number)?.map(Into::into)];
            lowering
                .builder
                .builtin(if word == "GET" { &shared_files::GET_RECORD } else { &shared_files::PUT_RECORD }, arguments);
            Ok(())
        }
        "KILL" => lowering.perform_with(&shared_files::DELETE, file_name),
        "NAME" => {
            let (old, has_as) = (file_name(lowering)?, lowering.take_name("AS"));
            lowering.require(has_as, Fault::Syntax)?;
            let new = file_name(lowering)?;
            lowering.perform(&shared_files::RENAME, [old, new])
        }
        "FILES" if lowering.at_statement_end() => lowering.perform(&files::DIRECTORY, [constant(b"*.*")]),
        "FILES" => lowering.perform_with(&files::DIRECTORY, Lowering::text),

        "POKE" => {
            let address = lowering.address()?;
            let (address, value) = lowering.then_next(address, Lowering::byte)?;
            lowering.poke([address, value.into()], &memory::POKE, &memory::POKE_VARIABLE);
            Ok(())
        }
        "LPRINT" | "LLIST" => lowering.unsupported(word, "a printer"),
        "WIDTH" => lowering.unsupported("WIDTH LPRINT", "a printer"),
        "OUT" | "WAIT" => lowering.unsupported(word, "hardware ports"),
        "CALL" => lowering.unsupported(word, "an 8080 to run machine code"),
        "AUTO" | "EDIT" => lowering.unsupported(word, "the line editor"),
        _ => lowering.raise(Fault::Syntax),
    }
}

/// `#file,` if that comes next, with the file checked for reading or writing.
fn channel(lowering: &mut Lowering, writes: bool) -> Lowered<Option<Expression>> {
    lowering.after("#", |lowering| {
        let file = lowering.byte()?;
        let (file, ()) = lowering.then_next(file, |_| Ok(()))?;
        Ok(lowering.builder.evaluate(&files::CHANNEL, [file, i64::from(writes).into()]))
    })
}

fn output(lowering: &mut Lowering, items: fn(&mut Lowering, &Expression) -> Lowered<()>) -> Lowered<()> {
    let file = channel(lowering, true)?;
    items(lowering, file.as_ref().unwrap_or(&SCREEN.into()))?;
    if file.is_some() && lowering.survey.has("FIELD") {
        lowering.builder.perform(&files::REFRESH_FIELDS, []);
    }
    Ok(())
}

fn print_items(lowering: &mut Lowering, channel: &Expression) -> Lowered<()> {
    let mut ends_line = true;
    while !lowering.at_statement_end() {
        let (word, channel) = (lowering.word(), channel.clone());
        ends_line = !["TAB(", "SPC(", ",", ";", "USING"].iter().any(|separator| lowering.take(separator));
        match word {
            "USING" => ends_line = print_using(lowering, channel)?,
            "TAB(" | "SPC(" => {
                let count = lowering.integer()?;
                let (count, ()) = lowering.then(count, |lowering| lowering.expect(")"))?;
                lowering.builder.perform(if word == "TAB(" { &print::TAB } else { &print::SPACES }, [channel, count]);
            }
            "," => lowering.builder.perform(&print::ZONE, [channel]),
            ";" => {}
            _ => {
                let text = match lowering.expression()? {
                    text @ Operand::Text(_) => lowering.text_of(text)?,
                    number => lowering
                        .number_text(number)
                        .map(|text| lowering.builder.join(vec![text, TextExpression::constant(b" ")], STRING_LIMIT))?,
                };
                lowering.builder.perform(&print::TEXT, [channel, text.into()]);
            }
        }
    }
    if ends_line {
        lowering.builder.perform(&print::NEW_LINE, [channel.clone()]);
    }
    Ok(())
}

/// Gives whether the line ends.
fn print_using(lowering: &mut Lowering, channel: Expression) -> Lowered<bool> {
    let (format, mut position) = (settled_text(lowering)?, Expression::from(0));
    lowering.expect(";")?;
    loop {
        let (operand, so_far) = (lowering.expression()?, [channel.clone(), format.clone(), position]);
        let (builtin, value) = match (lowering.format_of(&operand), &operand) {
            (_, Operand::Text(_)) => (&print::USING_TEXT, lowering.text_of(operand.clone())?.into()),
            (format @ (Real::Single | Real::Double), _) => {
                (&console::USING_NATIVE_NUMBER, lowering.real_of(operand.clone(), format)?)
            }
            _ => (&console::USING_NUMBER, lowering.real_of(operand.clone(), Real::MbfDouble)?),
        };
        let arguments =
            so_far.into_iter().chain([value, i64::from(!operand.is_double()).into()]).take(builtin.parameters.len());
        position =
            lowering.builder.builtin(builtin, arguments.map(Some).collect()).expect("a field gives the next position");
        let has_separator = lowering.take(";") || lowering.take(",");
        if lowering.at_statement_end() {
            lowering.builder.perform(&print::USING_END, [channel, format, position]);
            return Ok(!has_separator);
        }
        lowering.require(has_separator, Fault::Syntax)?;
    }
}

fn write_items(lowering: &mut Lowering, channel: &Expression) -> Lowered<()> {
    let mut has_item = !lowering.at_statement_end();
    while has_item {
        match lowering.expression()? {
            text @ Operand::Text(_) => {
                let text = lowering.text_of(text)?;
                lowering.builder.perform(&print::WRITE_TEXT, [channel.clone(), text.into(), constant(b"")]);
            }
            number => {
                let text = lowering.number_text(number)?;
                let text = lowering.builder.evaluate(&strings::LEFT_TRIM, [text.into()]);
                lowering.builder.perform(&console::WRITE, [channel.clone(), text]);
            }
        }
        has_item = !lowering.at_statement_end();
        if has_item {
            let has_separator = lowering.take(",") || lowering.take(";");
            lowering.require(has_separator, Fault::Syntax)?;
            lowering.builder.perform(&console::WRITE, [channel.clone(), constant(b",")]);
        }
    }
    lowering.builder.perform(&files::END_WRITE, [channel.clone()]);
    Ok(())
}

/// `[;]["prompt"; or ,]`: the prompt, with the question mark that is `usual`, and whether the cursor stays on the line.
fn prompt(lowering: &mut Lowering, usual: &[u8]) -> Lowered<[Expression; 2]> {
    let stays = i64::from(lowering.take(";")).into();
    let Some(Token::Text(text)) = lowering.peek() else { return Ok([constant(usual), stays]) };
    lowering.advance();
    let mark = if lowering.take(",") { &[] } else { lowering.expect(";").map(|()| usual)? };
    Ok([constant(&[text, mark].concat()), stays])
}

/// The whole reply is checked before any of it is assigned.
fn input(lowering: &mut Lowering) -> Lowered<()> {
    if let Some(file) = channel(lowering, false)? {
        return lowering.list(|lowering| {
            let target = lowering.settled_target()?;
            let item = lowering
                .builder
                .evaluate(&files::ITEM, [file.clone(), i64::from(target.kind != ValueKind::Text).into()]);
            lowering.store_item(target, item)
        });
    }
    let [prompt, stays] = prompt(lowering, b"? ")?;
    let Some(suffixes) = suffixes_ahead(lowering) else {
        lowering.builder.evaluate(&console::ASK_LINE, [prompt, stays]);
        return lowering.raise(Fault::Syntax);
    };
    let (reply, mut indices) = (lowering.builder.evaluate(&console::ASK, [prompt, stays, constant(&suffixes)]), 0..);
    lowering.list(|lowering| {
        let target = lowering.settled_target()?;
        let item = lowering.builder.evaluate(&console::REPLY_ITEM, [reply.clone(), indices.next().unwrap_or(0).into()]);
        lowering.store_item(target, item)
    })
}

/// The suffix of each variable in the list that follows, if it is one.
fn suffixes_ahead(lowering: &Lowering) -> Option<Vec<u8>> {
    let (mut suffixes, mut brackets, mut wants_name) = (Vec::new(), 0, true);
    for token in lowering.line().tokens[lowering.cursor.token..].iter().take_while(|token| !token.is(":")) {
        let is_first = std::mem::take(&mut wants_name);
        match token {
            Token::Name(name) if is_first => suffixes.push(lowering.kind_of(name).suffix()),
            _ if is_first => return None,
            Token::Word("(" | "[") => brackets += 1,
            Token::Word(")" | "]") => brackets -= 1,
            Token::Word(",") => wants_name = brackets == 0,
            _ => {}
        }
    }
    (!wants_name).then_some(suffixes)
}

fn line_input(lowering: &mut Lowering) -> Lowered<()> {
    let (builtin, arguments) = match channel(lowering, false)? {
        Some(file) => (&files::LINE, vec![Some(file)]),
        None => (&console::ASK_LINE, prompt(lowering, b"")?.map(Some).into()),
    };
    let target = lowering.settled_target()?;
    lowering.require(target.kind == ValueKind::Text, Fault::TypeMismatch)?;
    let line = lowering.builder.builtin(builtin, arguments).expect("it gives the line");
    lowering.store_item(target, line)
}

fn open(lowering: &mut Lowering) -> Lowered<()> {
    let mode = settled_text(lowering)?;
    let file = lowering.expect(",").and_then(|()| settled_file(lowering))?;
    let name = lowering.expect(",").and_then(|()| file_name(lowering))?;
    let length = lowering.after(",", Lowering::integer)?.map(Into::into);
    lowering.builder.builtin(&files::OPEN, vec![Some(mode), Some(file), Some(name), length]);
    Ok(())
}

fn field(lowering: &mut Lowering) -> Lowered<()> {
    let (file, mut offset) = (settled_file(lowering)?, 0.into());
    while lowering.take(",") {
        let width = lowering.byte().map(|width| lowering.builder.settle(width))?;
        let has_as = lowering.take_name("AS");
        lowering.require(has_as, Fault::Syntax)?;
        let target = lowering.settled_target()?;
        lowering.require(target.kind == ValueKind::Text, Fault::TypeMismatch)?;
        lowering.note_origin(&target.place, string_space::COMPUTED.into());
        offset = lowering.builder.evaluate(
            &shared_files::FIELD,
            [file.clone(), offset, width, IntExpression::Location(Store::Texts, target.place).into()],
        );
    }
    Ok(())
}
