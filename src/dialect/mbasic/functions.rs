//! The functions that MBASIC has beyond the Commodore's.

use jiffy_runtime::Fault;

use super::builtins::{console, files, memory, numbers};
use super::words::LAST_LINE;
use crate::dialect::microsoft::{files as shared_files, math, strings, traps};
use crate::dialect::numbered::builtins::exact;
use crate::dialect::numbered::*;
use crate::program::{Expression, FloatExpression, FloatFunction, IntExpression, IntOperator, IntType, Store};

pub static RULES: Rules = Rules {
    builtin,
    is_reserved: |_| false,
    is_commodore: false,
    missing_operand: MISSING_OPERAND,
    pace: 60,
    last_line: LAST_LINE,
};

/// Those that take one argument in brackets.
const PLAIN: &str = "CINT CSNG CDBL FIX SPACE$ HEX$ OCT$ MKI$ MKS$ MKD$ CVI CVS CVD PEEK FRE POS EOF LOC LOF INP LPOS";
const OTHERS: &str = "RND ERR ERL INKEY$ INPUT STRING$ INSTR VARPTR USR";

fn builtin(lowering: &mut Lowering) -> Option<Lowered<Operand>> {
    let word = lowering.word();
    let [is_plain, is_other] = [PLAIN, OTHERS].map(|words| words.split(' ').any(|known| known == word));
    (is_plain || is_other).then(|| {
        lowering.advance();
        if is_plain {
            lowering.bracketed().and_then(|argument| plain(lowering, word, argument))
        } else {
            other(lowering, word)
        }
    })
}

/// Sixteen bits as an integer.
fn signed(bits: IntExpression) -> IntExpression {
    bits.binary(IntOperator::Xor, IntType::I32, IntExpression::Constant(0x8000)).plus(-0x8000)
}

/// The bytes of a double, whichever format it is computed in.
fn double_bits(lowering: &mut Lowering, operand: Operand) -> Lowered<Expression> {
    let value = lowering.convert(operand, ValueKind::Double)?;
    Ok(if let Expression::Float(_) = value { lowering.builder.evaluate(&exact::WIDEN, [value]) } else { value })
}

fn plain(lowering: &mut Lowering, word: &str, argument: Operand) -> Lowered<Operand> {
    let Numbers { single, double } = lowering.numbers;
    let (builtin, argument) = match word {
        "CINT" | "CSNG" | "CDBL" => {
            let kind = [("CINT", ValueKind::Integer), ("CDBL", ValueKind::Double)]
                .into_iter()
                .find(|entry| entry.0 == word)
                .map_or(ValueKind::Single, |entry| entry.1);
            return lowering.convert(argument, kind).map(|value| lowering.numbers.operand(kind, value));
        }
        "FIX" => return lowering.unary(FloatFunction::Truncate, argument),
        "CVS" | "CVD" => {
            let (format, bytes) = (if word == "CVS" { single } else { double }, lowering.text_of(argument)?);
            let builtin = match format {
                Real::MbfDouble => &numbers::DOUBLE_FROM_BYTES,
                Real::Double => &numbers::IEEE_FROM_BYTES,
                _ => &numbers::SINGLE_FROM_BYTES,
            };
            return Ok(Operand::computed(format, lowering.builder.evaluate(builtin, [bytes.into()])));
        }
        "FRE" | "POS" => {
            lowering.settle(argument);
            return Ok(Operand::Whole(
                lowering.builder.evaluate(if word == "FRE" { &memory::FREE } else { &console::COLUMN }, []).into_int(),
                1 << 16,
            ));
        }
        "LOC" => {
            let file = lowering.ranged_of(argument, 0, 255)?;
            return Ok(Operand::Whole(
                lowering.builder.evaluate(&shared_files::LAST_POSITION, [file.into()]).into_int().within(
                    0,
                    1 << 24,
                    Fault::Overflow,
                ),
                1 << 24,
            ));
        }
        "INP" => return lowering.unsupported(word, "hardware ports"),
        "LPOS" => return lowering.unsupported(word, "a printer"),
        "SPACE$" => (&strings::BLANKS, lowering.ranged_of(argument, 0, 255)?.into()),
        "HEX$" => (&strings::SHORT_HEXADECIMAL, signed(lowering.address_of(argument)?).into()),
        "OCT$" => (&strings::SHORT_OCTAL, signed(lowering.address_of(argument)?).into()),
        "MKI$" => (&math::MAKE_INTEGER, lowering.integer_of(argument)?.into()),
        "MKS$" => (&numbers::SINGLE_BYTES, lowering.single_of(argument)?.into()),
        "MKD$" => (&numbers::DOUBLE_BYTES, double_bits(lowering, argument)?),
        "CVI" => (&math::CONVERT_INTEGER, lowering.text_of(argument)?.into()),
        "PEEK" => (&memory::PEEK, lowering.address_of(argument)?.into()),
        "EOF" => (&shared_files::AT_END, lowering.ranged_of(argument, 0, 255)?.into()),
        _ => (&files::SECTORS, lowering.ranged_of(argument, 0, 255)?.into()),
    };
    Ok(lowering.call(builtin, [argument]))
}

fn other(lowering: &mut Lowering, word: &str) -> Lowered<Operand> {
    match word {
        "RND" => {
            let argument = if lowering.word() == "(" {
                lowering.bracketed().and_then(|argument| lowering.single_of(argument))?
            } else {
                FloatExpression::Constant(1.0)
            };
            Ok(Operand::computed(
                lowering.numbers.single,
                lowering.builder.evaluate(&numbers::RANDOM, [argument.into()]),
            ))
        }
        "ERR" => Ok(lowering.call(&traps::ERROR_CODE, [])),
        "ERL" => Ok(Operand::Whole(lowering.builder.evaluate(&numbers::ERROR_LINE, []).into_int(), 1 << 16)),
        "INKEY$" => Ok(lowering.call(&console::NEXT_KEY, [])),
        "USR" => {
            let routine = lowering.line_number().unwrap_or(0);
            lowering.bracketed().map(|argument| lowering.settle(argument))?;
            Ok(lowering.call(&memory::CALL_ROUTINE, [i64::from(routine).into()]))
        }
        _ => {
            if word == "INPUT" {
                lowering.expect("$")?;
            }
            lowering.expect("(")?;
            let result = match word {
                "INPUT" => characters(lowering),
                "STRING$" => repeated(lowering),
                "INSTR" => find(lowering),
                _ => address(lowering),
            }?;
            lowering.expect_after(result, ")")
        }
    }
}

fn characters(lowering: &mut Lowering) -> Lowered<Operand> {
    let count = lowering.byte_from(1)?;
    Ok(match lowering.then(count, |lowering| lowering.after(",", super::devices::file_number))? {
        (count, Some(file)) => lowering.call(&files::BYTES, [file.into(), count]),
        (count, None) => lowering.call(&console::KEYS, [count]),
    })
}

fn repeated(lowering: &mut Lowering) -> Lowered<Operand> {
    let count = lowering.byte()?;
    let (count, repeated) = lowering.then_next(count, Lowering::expression)?;
    let code = if repeated.is_text() {
        IntExpression::FirstByte(Box::new(lowering.text_of(repeated)?))
    } else {
        lowering.ranged_of(repeated, 0, 255)?
    };
    Ok(lowering.call(&strings::REPEAT_CODE, [count, code.into()]))
}

fn find(lowering: &mut Lowering) -> Lowered<Operand> {
    let (start, text) = match lowering.expression()? {
        text @ Operand::Text(_) => (1.into(), lowering.text_of(text)?),
        start => lowering.ranged_of(start, 1, 255).and_then(|start| lowering.then_next(start, Lowering::text))?,
    };
    let (start, (text, part)) = lowering.then(start, |lowering| lowering.then_next(text, Lowering::text))?;
    Ok(lowering.call(&strings::FIND_FROM, [start, text, part.into()]))
}

/// `VARPTR`
fn address(lowering: &mut Lowering) -> Lowered<Operand> {
    if lowering.take("#") {
        return lowering.unsupported("VARPTR of a file", "CP/M's file control blocks");
    }
    let target = lowering.variable()?;
    lowering.require_existing(&target);
    let is_target =
        |(_, parameter): &(String, Target)| parameter.kind == target.kind && parameter.place == target.place;
    if let Some(position) = lowering.parameters().iter().position(is_target) {
        return parameter_address(lowering, position);
    }
    let location = match target.place {
        // Only the interpreter's POKE can change the variable, so it need not be exposed.
        crate::program::Place::Variable(slot) => IntExpression::Constant(slot.index.into()),
        element => {
            IntExpression::Location(if target.kind == ValueKind::Text { Store::Texts } else { Store::Numbers }, element)
        }
    };
    Ok(lowering.call(&memory::ADDRESS, [location.into(), i64::from(target.kind.suffix()).into()]))
}

/// Parameters lie from the last to the first, each laid out as a variable: four bytes, the rest of a long name, and the value.
fn parameter_address(lowering: &mut Lowering, position: usize) -> Lowered<Operand> {
    let parameters = &lowering.parameters()[position..];
    let size = |target: &Target| i64::from(memory::value_size(target.kind));
    let end: i64 = parameters.iter().map(|(name, target)| 2 + name.len().max(2) as i64 + size(target)).sum();
    let target = parameters[0].1.clone();
    let value = lowering.value_of(target.clone());
    let bytes = match target.kind {
        ValueKind::Integer => plain(lowering, "MKI$", value)?,
        ValueKind::Single => plain(lowering, "MKS$", value)?,
        ValueKind::Double => plain(lowering, "MKD$", value)?,
        ValueKind::Text => value,
    };
    let arguments = vec![
        Some((end - size(&target)).into()),
        Some(lowering.text_of(bytes)?.into()),
        (target.kind == ValueKind::Text).then(|| (position as i64).into()),
    ];
    let address = lowering.builder.builtin(&memory::PARAMETER_ADDRESS, arguments).expect("it gives the address");
    Ok(Operand::integer(address.into_int()))
}
