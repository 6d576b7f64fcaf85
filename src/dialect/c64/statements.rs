//! Statements, and the functions that only the Commodore has.

use jiffy_runtime::Fault;
use jiffy_runtime::number::cbm;

use super::builtins::{channels, input, memory, programs, text_pointers};
use super::loops::Loops;
use super::saved::LAST_LINE;
use crate::dialect::numbered::*;
use crate::program::builtin::Builtin;
use crate::program::{Expression, FloatExpression, Instruction, IntExpression, IntOperator, IntType, TextExpression};

pub static RULES: Rules =
    Rules { builtin, is_reserved, is_commodore: true, missing_operand: Fault::Syntax, last_line: LAST_LINE, pace: 100 };

fn is_reserved(name: &Name) -> bool {
    matches!((name.base.as_str(), name.suffix), ("TI", None | Some(ValueKind::Text)) | ("ST", None))
}

fn reserved_name<'a>(lowering: &Lowering<'a>) -> Option<&'a Name> {
    let Some(Token::Name(name)) = lowering.peek() else { return None };
    Some(name).filter(|name| is_reserved(name) && !lowering.peek_ahead(1).is_some_and(|next| next.is("(")))
}

fn builtin(lowering: &mut Lowering) -> Option<Lowered<Operand>> {
    let (word, reserved) = (lowering.word(), reserved_name(lowering));
    if reserved.is_none() && !matches!(word, "π" | "PEEK" | "RND" | "POS" | "FRE" | "USR") {
        return None;
    }
    lowering.advance();
    let format = lowering.numbers.single;
    Some(match (word, reserved) {
        (_, Some(Name { suffix: Some(_), .. })) => Ok(lowering.call(&memory::TIME_TEXT, [])),
        (_, Some(name)) if name.base == "TI" => {
            Ok(Operand::Whole(lowering.builder.evaluate(&memory::JIFFIES, []).into_int(), 1 << 24))
        }
        (_, Some(_)) => Ok(lowering.call(&channels::STATUS, [])),
        ("π", _) => Ok(Operand::computed(
            format,
            FloatExpression::Constant(if format == Real::Cbm { cbm::PI } else { std::f64::consts::PI }),
        )),
        _ => lowering.bracketed().and_then(|argument| function(lowering, word, argument)),
    })
}

fn function(lowering: &mut Lowering, word: &str, argument: Operand) -> Lowered<Operand> {
    if word == "PEEK" {
        let address = lowering.address_of(argument)?;
        let needs_site = address.constant().is_none_or(|address| text_pointers::depends_on_site(address as usize));
        let mut arguments = vec![Some(address.into())];
        if needs_site {
            arguments.extend([Some(lowering.cursor.to_bits().into()), Some(lowering.running_statement())]);
        }
        let byte = lowering.builder.builtin(&memory::PEEK, arguments).expect("it gives the byte");
        return Ok(Operand::Whole(byte.into_int(), 255));
    } else if word == "RND" {
        let argument = lowering.single_of(argument)?;
        let value = lowering.builder.evaluate(&memory::RANDOM, [argument.into()]);
        return Ok(lowering.numbers.operand(ValueKind::Single, value));
    }
    lowering.settle(argument);
    let builtin = match word {
        "POS" => &channels::COLUMN,
        "FRE" => &memory::FREE,
        _ => &memory::USER_ROUTINE,
    };
    Ok(lowering.call(builtin, []))
}

/// `image` is the program as it lies in memory.
pub fn program(lowering: &mut Lowering, image: &[u8]) {
    let mut statements = Statements { loops: Loops::new(lowering), lowering, image, is_conditional: false };
    for line in 0..statements.lowering.lines.len() {
        statements.lowering.begin_line(line);
        statements.is_conditional = false;
        // Nothing after an error can be reached, since only a whole line can be jumped to.
        let _ = statements.rest_of_line();
    }
    statements.lowering.begin_line(statements.lowering.lines.len());
    let _ = statements.lowering.end();
    statements.loops.finish(statements.lowering);
}

struct Statements<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    loops: Loops,
    image: &'l [u8],
    /// An `IF` has been passed on this line.
    is_conditional: bool,
}

impl Statements<'_, '_> {
    fn rest_of_line(&mut self) -> Lowered<()> {
        while self.lowering.peek().is_some() {
            self.lowering.begin_statement();
            if self.lowering.take("IF") {
                self.condition()?;
            } else if !self.lowering.take(":") {
                self.statement()?;
                self.lowering.end_statement()?;
            }
        }
        Ok(())
    }

    /// A false condition skips the whole line unread.
    fn condition(&mut self) -> Lowered<()> {
        let lowering = &mut *self.lowering;
        let operand = lowering.expression()?;
        let truth = match if lowering.word() == "GOTO" { operand } else { lowering.expect_after(operand, "THEN")? } {
            text @ Operand::Text(_) => IntExpression::Length(Box::new(lowering.text_of(text)?)),
            number => lowering.truth(number)?,
        };
        lowering.builder.jump_if(truth, false, lowering.next_line());
        self.is_conditional = true;
        if let Some(Token::Decimal(_)) = lowering.peek() { lowering.goto() } else { Ok(()) }
    }

    fn statement(&mut self) -> Lowered<()> {
        let lowering = &mut *self.lowering;
        if let Some(Token::Name(_)) = lowering.peek() {
            return assignment(lowering);
        }
        let (word, is_data) = (lowering.word(), matches!(lowering.peek(), Some(Token::Data(_))));
        lowering.advance();
        match word {
            _ if is_data || word == "REM" => Ok(()),
            "LET" => assignment(lowering),
            "DIM" => lowering.list(|lowering| lowering.dimension(IntExpression::Constant(0))),
            "DEF" | "INPUT" | "INPUT#" | "GET" if lowering.is_direct() => lowering.raise(ILLEGAL_DIRECT),
            "DEF" => definition(lowering),
            "FOR" => self.loops.begin(lowering),
            "NEXT" => self.loops.next(lowering, self.is_conditional),
            "GOTO" => lowering.goto(),
            "GO" => lowering.expect("TO").and_then(|()| lowering.goto()),
            "GOSUB" => lowering.gosub(),
            "RETURN" => lowering.return_from_subroutine(),
            "ON" => lowering.computed_jump(),
            "END" | "STOP" => lowering.halt(word == "STOP"),
            "NEW" => lowering.order(&direct::NEW),
            "CONT" if lowering.is_direct() => lowering.order(&direct::CONTINUE),
            "CONT" => lowering.unsupported("CONT in a program", "to loop for ever"),
            "CLR" | "RUN" => {
                lowering.builder.perform(&channels::CLOSE_ALL, []);
                if word == "RUN" { lowering.restart() } else { lowering.end_statement().map(|()| lowering.clear()) }
            }
            "READ" => lowering.read(),
            "RESTORE" => lowering.perform(&text_pointers::RESTORE, []),
            "PRINT" => print(lowering),
            "PRINT#" | "CMD" => print_to_file(lowering, word == "CMD"),
            "INPUT" => input(lowering),
            "INPUT#" | "GET" => read_from_channel(lowering, word),
            "OPEN" => device_call(lowering, &channels::OPEN),
            "CLOSE" => device_call(lowering, &channels::CLOSE),
            "LOAD" | "SAVE" | "VERIFY" => transfer_program(lowering, word, self.image),
            "LIST" => list(lowering, self.image),
            "POKE" => poke(lowering),
            "WAIT" => wait(lowering),
            "SYS" => {
                let address = lowering.address()?;
                lowering.builder.settle(address);
                lowering.unsupported("SYS", "a 6502 to run machine code")
            }
            _ => lowering.raise(Fault::Syntax),
        }
    }
}

fn assignment(lowering: &mut Lowering) -> Lowered<()> {
    if reserved_name(lowering).is_none_or(|name| name.suffix.is_none()) {
        return lowering.assignment();
    }
    lowering.advance();
    lowering.expect("=")?;
    let time = lowering.text()?;
    lowering.builder.perform(&memory::SET_TIME, [time.into()]);
    Ok(())
}

/// The one signature is float to float. An integer name is a syntax error, and a string name a type mismatch.
fn definition(lowering: &mut Lowering) -> Lowered<()> {
    let definition = lowering.definition_here();
    for (before, is_parameter) in [("FN", false), ("(", true)] {
        lowering.expect(before)?;
        let name = lowering.name()?;
        lowering
            .require(name.suffix != Some(ValueKind::Integer) && !(is_parameter && is_reserved(&name)), Fault::Syntax)?;
        lowering.require(name.suffix.is_none(), Fault::TypeMismatch)?;
    }
    lowering.expect(")")?;
    lowering.expect("=")?;
    definition.into_iter().for_each(|definition| lowering.define(definition));
    Ok(())
}

fn print(lowering: &mut Lowering) -> Lowered<()> {
    let mut ends_line = true;
    while !lowering.at_statement_end() {
        let word = lowering.word();
        ends_line = !["TAB(", "SPC(", ",", ";"].iter().any(|separator| lowering.take(separator));
        match word {
            "TAB(" | "SPC(" => {
                let count = lowering.byte()?;
                let (count, ()) = lowering.then(count, |lowering| lowering.expect(")"))?;
                lowering.builder.perform(if word == "TAB(" { &channels::TAB } else { &channels::SPACES }, [count]);
            }
            "," => lowering.builder.perform(&channels::ZONE, []),
            ";" => {}
            _ => {
                let (builtin, text) = match lowering.expression()? {
                    text @ Operand::Text(_) => (&channels::PRINT_TEXT, lowering.text_of(text)?),
                    number => (&channels::PRINT_NUMBER, lowering.number_text(number)?),
                };
                lowering.builder.perform(builtin, [text.into()]);
            }
        }
    }
    if ends_line {
        lowering.builder.perform(&channels::PRINT_TEXT, [TextExpression::constant(b"\r").into()]);
    }
    Ok(())
}

/// `CMD` is a `PRINT#` that leaves the output where it is.
fn print_to_file(lowering: &mut Lowering, stays: bool) -> Lowered<()> {
    let file = lowering.byte()?;
    let (file, ()) =
        lowering.then(file, |lowering| if lowering.at_statement_end() { Ok(()) } else { lowering.expect(",") })?;
    lowering.builder.perform(&channels::SELECT_OUTPUT, [file]);
    print(lowering)?;
    if !stays {
        lowering.builder.perform(&channels::RELEASE, []);
    }
    Ok(())
}

/// Reads an item for each target. `on_junk` is emitted for one that does not suit, after its good part is assigned.
fn read_items(lowering: &mut Lowering, fetch: &'static Builtin, on_junk: impl Fn(&mut Lowering)) -> Lowered<()> {
    lowering.list(|lowering| {
        let target = lowering.settled_target()?;
        let wants_number = Expression::from(i64::from(target.kind != ValueKind::Text));
        let item = lowering.builder.evaluate(fetch, [wants_number]);
        lowering.store_item(target, item)?;
        let (suits, fine) = (lowering.builder.evaluate(&input::ITEM_SUITS, []).into_int(), lowering.builder.label());
        lowering.builder.jump_if(suits, true, fine);
        on_junk(lowering);
        lowering.builder.place(fine);
        Ok(())
    })
}

/// An empty reply leaves every variable as it is, and a bad one runs the whole statement again.
fn input(lowering: &mut Lowering) -> Lowered<()> {
    let (again, done) = (lowering.builder.label_here(), lowering.builder.label());
    if let Some(Token::Text(prompt)) = lowering.peek() {
        lowering.advance();
        lowering.expect(";")?;
        lowering.builder.perform(&channels::PRINT_TEXT, [TextExpression::constant(prompt).into()]);
    }
    let has_reply = lowering.builder.evaluate(&input::ASK, []).into_int();
    lowering.builder.jump_if(has_reply, false, done);
    let outcome = read_items(lowering, &input::NEXT_ITEM, |lowering| {
        lowering.builder.perform(&channels::PRINT_TEXT, [TextExpression::constant(b"?REDO FROM START\r").into()]);
        lowering.builder.jump(again);
    });
    if outcome.and_then(|()| lowering.end_statement()).is_ok() {
        lowering.builder.perform(&input::FINISH, []);
    }
    lowering.builder.place(done);
    lowering.skip_statement();
    Ok(())
}

/// `INPUT#`, `GET` and `GET#`.
fn read_from_channel(lowering: &mut Lowering, word: &str) -> Lowered<()> {
    let has_file = word == "INPUT#" || lowering.take("#");
    if has_file {
        let file = lowering.byte()?;
        let (file, ()) = lowering.then_next(file, |_| Ok(()))?;
        lowering.builder.perform(&channels::SELECT_INPUT, [file]);
    }
    let (fetch, fault) =
        if word == "GET" { (&input::NEXT_KEY, Fault::Syntax) } else { (&input::NEXT_ITEM, super::errors::FILE_DATA) };
    read_items(lowering, fetch, |lowering| lowering.builder.emit(Instruction::Raise(fault.clone())))?;
    if has_file {
        lowering.builder.perform(&channels::RELEASE, []);
    }
    Ok(())
}

type Parse = fn(&mut Lowering) -> Lowered<Expression>;

/// Arguments with commas between them, of which any at the end may be left out.
fn device_arguments(lowering: &mut Lowering, parsers: &[Parse]) -> Lowered<Vec<Option<Expression>>> {
    let mut arguments = Vec::new();
    for parse in parsers {
        if lowering.at_statement_end() {
            break;
        } else if !arguments.is_empty() {
            lowering.expect(",")?;
        }
        let argument = parse(lowering)?;
        arguments.push(Some(lowering.builder.settle(argument)));
    }
    Ok(arguments)
}

fn byte(lowering: &mut Lowering) -> Lowered<Expression> {
    lowering.byte().map(Into::into)
}

fn text(lowering: &mut Lowering) -> Lowered<Expression> {
    lowering.text().map(Into::into)
}

/// `OPEN` or `CLOSE`.
fn device_call(lowering: &mut Lowering, builtin: &'static Builtin) -> Lowered<()> {
    let mut arguments = device_arguments(lowering, &[byte, byte, byte, text])?;
    lowering.require(!arguments.is_empty(), Fault::Syntax)?;
    arguments.truncate(builtin.parameters.len());
    lowering.builder.builtin(builtin, arguments);
    Ok(())
}

fn transfer_program(lowering: &mut Lowering, word: &str, image: &[u8]) -> Lowered<()> {
    let mut arguments = device_arguments(lowering, &[text, byte, byte])?;
    let builtin = match word {
        "LOAD" => &programs::LOAD,
        "SAVE" => &programs::SAVE,
        _ => &programs::VERIFY,
    };
    arguments.insert(0, Some(TextExpression::constant(image).into()));
    lowering.builder.builtin(builtin, arguments);
    if word == "LOAD" { lowering.end() } else { Ok(()) }
}

fn list(lowering: &mut Lowering, image: &[u8]) -> Lowered<()> {
    let first = lowering.line_number();
    let last = if lowering.take("-") { lowering.line_number() } else { first };
    lowering.end_statement()?;
    let [first, last] = [first.unwrap_or(0), last.filter(|&last| last > 0).unwrap_or(u16::MAX.into())]
        .map(|number| i64::from(number).into());
    lowering.builder.perform(&programs::LIST, [TextExpression::constant(image).into(), first, last]);
    lowering.end()
}

fn poke(lowering: &mut Lowering) -> Lowered<()> {
    let address = lowering.address()?;
    let (address, value) = lowering.then_next(address, Lowering::byte)?;
    lowering.poke([address, value.into()], &memory::POKE, &memory::POKE_VARIABLE);
    Ok(())
}

fn wait(lowering: &mut Lowering) -> Lowered<()> {
    let arguments = device_arguments(lowering, &[|lowering| lowering.address().map(Into::into), byte, byte])?;
    let [address, mask, flip @ ..] = &arguments.into_iter().flatten().collect::<Vec<_>>()[..] else {
        return lowering.raise(Fault::Syntax);
    };
    let (again, done) = (lowering.builder.label_here(), lowering.builder.label());
    let byte = lowering.builder.evaluate(&memory::PEEK, [address.clone()]).into_int();
    let byte =
        flip.iter().fold(byte, |byte, flip| byte.binary(IntOperator::Xor, IntType::I16, flip.clone().into_int()));
    lowering.builder.jump_if(byte.binary(IntOperator::And, IntType::I16, mask.clone().into_int()), true, done);
    lowering.builder.perform(&memory::IDLE, [address.clone()]);
    lowering.builder.jump(again);
    lowering.builder.place(done);
    Ok(())
}
