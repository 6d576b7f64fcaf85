//! Lines, `IF`, and the statements on variables and errors.
//!
//! A line is cut at its colons into segments, each with a label, since `RESUME NEXT` can go to any of them. The
//! statement after a `THEN` is part of the `IF`'s segment, and an `ELSE` always begins one.

use jiffy_runtime::Fault;
use rustc_hash::FxHashMap;

use super::builtins::{console, files, memory, programs as program_steps};
use super::loops::Loops;
use super::{devices, programs};
use crate::dialect::microsoft::files::{FIELD_CHANGED, change_text};
use crate::dialect::microsoft::{strings, traps};
use crate::dialect::numbered::*;
use crate::program::build::Label;
use crate::program::*;

const FLAG: Type = Type::Int(IntType::I16);

/// The label of each segment, by its first token.
pub struct Segments(FxHashMap<Cursor, Label>);

impl Segments {
    /// The segment after the one that `cursor` is in.
    pub fn after(&self, lowering: &mut Lowering, cursor: Cursor) -> Label {
        lowering.at(cursor, |lowering| {
            lowering.skip_statement();
            self.0.get(&Cursor { token: lowering.cursor.token + 1, ..cursor }).copied().unwrap_or(lowering.next_line())
        })
    }
}

fn segment_starts(line: &Line) -> impl Iterator<Item = usize> {
    (0..line.tokens.len()).filter(|&index| index == 0 || line.tokens[index - 1].is(":"))
}

/// `image` is the program as `SAVE` would write it. It begins at `start`, or else at its first line.
pub fn program(lowering: &mut Lowering, image: &[u8], start: Option<u16>) {
    let starts = lowering
        .lines
        .iter()
        .enumerate()
        .flat_map(|(line, text)| segment_starts(text).map(move |token| Cursor { line, token }));
    let segments = Segments(starts.map(|cursor| (cursor, lowering.builder.label())).collect());
    let may_trace = lowering.survey.has("TRON") || lowering.is_inherited(direct::TRACING);
    let tracing = may_trace.then(|| lowering.home(direct::TRACING, Kind::Value(FLAG), Role::Hidden));
    if let Some(Ok(start)) = start.map(|start| lowering.line_label(start.into())) {
        lowering.builder.jump(start);
    }
    let mut statements = Statements {
        loops: Loops::new(lowering.survey),
        segments,
        image,
        tracing,
        else_branches: FxHashMap::default(),
    };
    for line in 0..lowering.lines.len() {
        lowering.begin_line(line);
        statements.line(lowering);
    }
    lowering.begin_line(lowering.lines.len());
    if lowering.survey.has("ERROR") && !lowering.survey.is_direct {
        lowering.begin_statement();
        lowering.builder.perform(&traps::END_OF_TEXT, []);
    }
    let _ = lowering.end();
}

struct Statements<'a> {
    loops: Loops,
    segments: Segments,
    image: &'a [u8],
    tracing: Option<Slot>,
    /// By the `ELSE`: where a false `IF` goes, and where that `IF` is resumed.
    else_branches: FxHashMap<Cursor, (Label, [Label; 2])>,
}

impl Statements<'_> {
    fn line(&mut self, lowering: &mut Lowering) {
        if let Some(tracing) = self.tracing.filter(|_| !lowering.is_direct()) {
            let (untraced, number) = (lowering.builder.label(), format!("[{}]", lowering.line().number));
            lowering.builder.jump_if(IntExpression::Load(IntType::I16, Place::Variable(tracing)), false, untraced);
            lowering.builder.perform(&console::WRITE, [0.into(), TextExpression::constant(number.as_bytes()).into()]);
            lowering.builder.place(untraced);
        }
        for token in segment_starts(lowering.line()) {
            lowering.cursor.token = token;
            let (start, mut resumption) =
                (lowering.cursor, [self.segments.0[&lowering.cursor], self.segments.after(lowering, lowering.cursor)]);
            lowering.builder.place(resumption[0]);
            lowering.begin_statement();
            let is_branch = lowering.take("ELSE");
            if is_branch {
                lowering.builder.jump(lowering.next_line());
                let Some((entry, of_if)) = self.else_branches.remove(&start) else { continue };
                lowering.builder.place(entry);
                resumption = of_if;
            }
            lowering.builder.resume_at(resumption[0], resumption[1]);
            let _ = self.segment(lowering, is_branch, resumption);
        }
    }

    fn segment(&mut self, lowering: &mut Lowering, mut is_branch: bool, resumption: [Label; 2]) -> Lowered<()> {
        while lowering.take("IF") {
            let otherwise = match matching_else(lowering) {
                Some(cursor) => self.else_branches.entry(cursor).or_insert((lowering.builder.label(), resumption)).0,
                None => lowering.next_line(),
            };
            lowering.for_each_typing(&[], |lowering| {
                let operand = lowering.expression()?;
                let truth = lowering.truth(operand)?;
                lowering.take(",");
                let (truth, ()) = lowering
                    .then(truth, |lowering| if lowering.word() == "GOTO" { Ok(()) } else { lowering.expect("THEN") })?;
                lowering.builder.jump_if(truth.into_int(), false, otherwise);
                Ok(())
            })?;
            is_branch = true;
        }
        if is_branch && lowering.peek().is_some_and(|token| token.line_number().is_some()) {
            return lowering.goto();
        }
        let others = if lowering.word() == "CHAIN" {
            programs::common_names(lowering.survey).into_iter().map(|(name, _)| name).collect()
        } else {
            Vec::new()
        };
        lowering.for_each_typing(&others, |lowering| {
            self.statement(lowering, resumption).and_then(|()| lowering.end_statement())
        })
    }

    fn statement(&mut self, lowering: &mut Lowering, resumption: [Label; 2]) -> Lowered<()> {
        let (start, word) = (lowering.cursor, lowering.word());
        match lowering.peek() {
            _ if lowering.at_statement_end() => return Ok(()),
            Some(Token::Name(_)) => return lowering.assignment(),
            Some(Token::Data(_)) => {
                lowering.advance();
                return Ok(());
            }
            _ => lowering.advance(),
        }
        match word {
            "REM" | "COMMON" => {
                lowering.skip_statement();
                Ok(())
            }
            "LET" => lowering.assignment(),
            "MID$" => set_middle(lowering),
            "LSET" | "RSET" => justify(lowering, word == "RSET"),
            "SWAP" => swap(lowering),
            "DIM" => {
                let lower = if lowering.survey.has("OPTION") {
                    lowering.builder.evaluate(&memory::ARRAY_BASE, [])
                } else {
                    0.into()
                };
                lowering.list(|lowering| lowering.dimension(lower.clone().into_int()))
            }
            "ERASE" => lowering.list(erase),
            "OPTION" => option_base(lowering),
            "DEF" => definition(lowering),
            _ if let Some(kind) = ValueKind::of_statement(word) => lowering.set_default_kind(kind),
            "READ" => lowering.read(),
            "RESTORE" => restore(lowering),
            "CLEAR" => clear(lowering),

            "FOR" => self.loops.begin_for(lowering, &self.segments, start),
            "NEXT" => self.loops.next(lowering, start),
            "WHILE" => self.loops.begin_while(lowering, &self.segments, start),
            "WEND" => self.loops.wend(lowering, &self.segments, start, resumption),
            "GOTO" => lowering.goto(),
            "GOSUB" => lowering.gosub(),
            "RETURN" => lowering.return_from_subroutine(),
            "ON" if lowering.take("ERROR") => on_error(lowering),
            "ON" => lowering.computed_jump(),
            "RESUME" => resume(lowering),
            "ERROR" => lowering.perform_with(&traps::RAISE, Lowering::byte),
            "END" | "STOP" => {
                // Elsewhere the end of the run closes the files.
                if word == "END" && lowering.survey.is_direct {
                    lowering.builder.perform(&program_steps::CLOSE_ALL, []);
                }
                lowering.halt(word == "STOP")
            }
            "NEW" => lowering.order(&direct::NEW),
            "SYSTEM" => lowering.order(&direct::QUIT),
            "CONT" if lowering.is_direct() => lowering.order(&direct::CONTINUE),
            "CONT" => lowering.raise(CANNOT_CONTINUE),
            "TRON" | "TROFF" => {
                if let Some(tracing) = self.tracing {
                    lowering.builder.set(FLAG, tracing, i64::from(word == "TRON"));
                }
                Ok(())
            }
            _ => programs::statement(lowering, word, self.image).unwrap_or_else(|| devices::statement(lowering, word)),
        }
    }
}

/// The `ELSE` of the `IF` that has just been taken.
fn matching_else(lowering: &Lowering) -> Option<Cursor> {
    let mut open = 1;
    let token = (lowering.cursor.token..lowering.line().tokens.len()).find(|&index| {
        let token = &lowering.line().tokens[index];
        open += i32::from(token.is("IF")) - i32::from(token.is("ELSE"));
        open == 0
    })?;
    Some(Cursor { token, ..lowering.cursor })
}

fn text_target(lowering: &mut Lowering) -> Lowered<Target> {
    let target = lowering.settled_target()?;
    lowering.require(target.kind == ValueKind::Text, Fault::TypeMismatch).map(|()| target)
}

fn overwrite(
    lowering: &mut Lowering,
    target: Target,
    offset: Option<IntExpression>,
    source: TextExpression,
    smears: bool,
) {
    let change = |place| {
        Instruction::Overwrite(Box::new(Overwrite { target: TextExpression::Load(place), offset, source, smears }))
    };
    lowering.note_origin(&target.place, string_space::COMPUTED.into());
    change_text(&mut lowering.builder, target.place, lowering.survey.has("FIELD").then_some(&FIELD_CHANGED), change);
}

fn set_middle(lowering: &mut Lowering) -> Lowered<()> {
    lowering.expect("(")?;
    let target = text_target(lowering)?;
    lowering.expect(",")?;
    let start = lowering.byte_from(1)?;
    let (start, length) = lowering.then(start, |lowering| lowering.after(",", Lowering::byte))?;
    let start = lowering.builder.settle(start).into_int();
    let length = lowering.builder.settle(length.unwrap_or(IntExpression::Constant(STRING_LIMIT.into()))).into_int();
    lowering.expect(")")?;
    lowering.expect("=")?;
    let source = lowering.text()?;
    let smears = matches!(source, TextExpression::Load(_));
    overwrite(lowering, target, Some(start.plus(-1)), source.cut(Cut::First, length), smears);
    Ok(())
}

fn justify(lowering: &mut Lowering, right: bool) -> Lowered<()> {
    let target = text_target(lowering)?;
    lowering.expect("=")?;
    let (text, length) =
        (lowering.text()?, IntExpression::Length(Box::new(TextExpression::Load(target.place.clone()))));
    let source = lowering.builder.evaluate(&strings::JUSTIFY, [text.into(), length.into(), i64::from(right).into()]);
    overwrite(lowering, target, None, source.into_text(), false);
    Ok(())
}

/// The second variable must exist already.
fn swap(lowering: &mut Lowering) -> Lowered<()> {
    let first = lowering.settled_target()?;
    lowering.expect(",")?;
    let second = lowering.variable()?;
    let second = lowering.settle_target(second);
    lowering.require(first.kind == second.kind, Fault::TypeMismatch)?;
    lowering.require_existing(&second);
    if first.kind == ValueKind::Text {
        let locations =
            || [&first, &second].map(|target| IntExpression::Location(Store::Texts, target.place.clone()).into());
        if lowering.survey.has("FIELD") {
            lowering.builder.perform(&files::SWAP_FIELDS, locations());
        }
        if lowering.survey.has("FRE") {
            lowering.builder.perform(&string_space::NOTE_SWAP, locations());
        }
        lowering.builder.emit(Instruction::SwapTexts(first.place, second.place));
        return Ok(());
    }
    let kept = lowering.settle(lowering.value_of(first.clone()));
    lowering.store(first, lowering.value_of(second.clone()))?;
    lowering.store(second, kept)
}

fn erase(lowering: &mut Lowering) -> Lowered<()> {
    let name = lowering.name()?;
    let array = lowering.array(&name);
    lowering.builder.perform(&memory::REQUIRE_ARRAY, [i64::from(array.index).into()]);
    lowering.builder.emit(Instruction::Erase(ArrayName::Variable(array)));
    Ok(())
}

fn option_base(lowering: &mut Lowering) -> Lowered<()> {
    let base = lowering.take_name("BASE").then(|| lowering.line_number()).flatten().filter(|&base| base <= 1);
    let Some(base) = base else { return lowering.raise(Fault::Syntax) };
    lowering.builder.perform(&memory::SET_ARRAY_BASE, [i64::from(base).into()]);
    Ok(())
}

fn definition(lowering: &mut Lowering) -> Lowered<()> {
    if let Some(definition) = lowering.definition_here() {
        lowering.require(!lowering.is_direct(), ILLEGAL_DIRECT)?;
        lowering.define(definition);
        return lowering.require(definition.is_well_formed, Fault::Syntax);
    }
    lowering.expect("USR")?;
    let routine = lowering.line_number().unwrap_or(0);
    lowering.expect("=")?;
    let address = lowering.address()?;
    lowering.builder.perform(&memory::DEFINE_ROUTINE, [i64::from(routine).into(), address.into()]);
    Ok(())
}

fn restore(lowering: &mut Lowering) -> Lowered<()> {
    let line = lowering.line_number().filter(|&line| line > 0);
    line.map(|line| lowering.line_label(line)).transpose()?;
    lowering.builder.perform(&program_steps::RESTORE, [i64::from(line.unwrap_or(0)).into()]);
    Ok(())
}

/// `CLEAR [strings][,[top of memory][,stack]]`, of which the first is ignored. The others show only in `FRE`.
fn clear(lowering: &mut Lowering) -> Lowered<()> {
    let mut sizes = Vec::new();
    lowering.list(|lowering| {
        let size = (!lowering.at_statement_end() && lowering.word() != ",").then(|| lowering.address()).transpose()?;
        sizes.push(size.map(|size| lowering.builder.settle(size)));
        Ok(())
    })?;
    lowering.require(sizes.len() <= 3, Fault::Syntax)?;
    lowering.builder.builtin(&program_steps::RESET, sizes.into_iter().skip(1).take(2).collect());
    lowering.clear();
    Ok(())
}

fn on_error(lowering: &mut Lowering) -> Lowered<()> {
    lowering.expect("GOTO")?;
    let line = lowering.line_number().filter(|&line| line > 0).map(|line| lowering.line_label(line)).transpose()?;
    let handler = line.map(|line| handler_entry(lowering, line));
    let handler = handler.map(|label| lowering.builder.handler(label).into());
    lowering.builder.builtin(&traps::ON_ERROR, vec![handler]);
    Ok(())
}

/// Emits, out of line, what must be put right between an error and the first line of its handler.
fn handler_entry(lowering: &mut Lowering, line: Label) -> Label {
    let past = lowering.builder.label();
    lowering.builder.jump(past);
    let entry = lowering.builder.label_here();
    if lowering.survey.has("FIELD") {
        // A PRINT # that failed may have changed a record buffer.
        lowering.builder.perform(&files::REFRESH_FIELDS, []);
    }
    // The original needs its stack to report that the stack is full, so it drops all open loops and subroutines.
    let is_full = lowering.builder.evaluate(&program_steps::HAS_FULL_STACK, []).into_int();
    let full = lowering.builder.rare_label("the stack was full");
    lowering.builder.branch(is_full, full, line);
    lowering.builder.place(full);
    lowering.stack.empty(&mut lowering.builder);
    lowering.builder.perform(&program_steps::FORGET_RETURNS, []);
    lowering.builder.jump(line);
    lowering.builder.place(past);
    entry
}

fn resume(lowering: &mut Lowering) -> Lowered<()> {
    let resumption = match lowering.line_number() {
        None if lowering.take("NEXT") => Resumption::Next,
        None | Some(0) => Resumption::Retry,
        Some(line) => {
            // A missing line is found once the error has been cleared.
            let target = lowering.builder.label();
            lowering.builder.emit(Instruction::Resume(Resumption::At(target.target())));
            lowering.builder.place(target);
            let line = lowering.line_label(line)?;
            lowering.builder.jump(line);
            return Ok(());
        }
    };
    lowering.end_statement()?;
    lowering.builder.emit(Instruction::Resume(resumption));
    Ok(())
}
