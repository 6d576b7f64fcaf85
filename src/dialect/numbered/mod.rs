//! What Commodore BASIC and MBASIC share: numbered lines of tokens, which are parsed only as they run.
//!
//! Nothing is refused at load. A statement is lowered as it is parsed, from left to right, and where the original would
//! find an error the lowering raises it and [stops](Stop). So whatever comes before the bad spot still happens.

mod bindings;
pub mod builtins;
pub mod direct;
mod expressions;
mod flow;
mod functions;
pub mod inventory;
pub mod listing;
mod loops;
mod numbers;
mod operators;
mod pace;
mod reading;
pub mod string_space;
mod survey;
mod typing;
mod variables;

pub use functions::Definition;
use jiffy_runtime::items::{DataPool, Item};
use jiffy_runtime::number::parse::Decimal;
use jiffy_runtime::{Fault, Machine, Outcome, Runtime};
pub use loops::LoopSite;
pub use numbers::{Numbers, Operand, Real};
use rustc_hash::FxHashMap;
pub use survey::{Survey, data};
pub use typing::{TABLE_PREFIX, ValueKind};
pub use variables::Target;

use super::control_stack::ControlStack;
use super::microsoft::inheritance::Inheritance;
use crate::program::build::{Builder, Label};
use crate::program::builtin::Builtin;
use crate::program::*;
use crate::source::Span;

pub const STRING_LIMIT: u32 = 255;

// Errors that have no name in the runtime, by MBASIC's numbers.
pub const NEXT_WITHOUT_FOR: Fault = Fault::Code(1);
pub const UNDEFINED_LINE: Fault = Fault::Code(8);
pub const ILLEGAL_DIRECT: Fault = Fault::Code(12);
pub const CANNOT_CONTINUE: Fault = Fault::Code(17);
pub const UNDEFINED_FUNCTION: Fault = Fault::Code(18);
pub const MISSING_OPERAND: Fault = Fault::Code(22);

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A keyword, an operator or a sign.
    Word(&'static str),
    Name(Name),
    /// A number that is converted each time it is evaluated.
    Decimal(Decimal),
    /// A number that was converted when the line was typed.
    Constant(Constant),
    Text(Vec<u8>),
    /// All that follows the word `DATA`.
    Data(Vec<u8>),
    /// Something that no statement accepts.
    Junk,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    Whole(i64),
    Single(jiffy_runtime::number::mbf::Single),
    Double(jiffy_runtime::number::mbf::Double),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    /// The characters that count.
    pub base: String,
    pub suffix: Option<ValueKind>,
}

pub struct Line {
    pub number: u16,
    /// Without any remark.
    pub tokens: Vec<Token>,
    pub span: Span,
}

/// A message with the line that it is for, which follows `word`.
pub fn in_line(message: &str, word: &str, line_number: u32) -> String {
    if line_number == u32::from(direct::DIRECT_LINE) {
        message.into()
    } else {
        format!("{message} {word} {line_number}")
    }
}

/// A token of the program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cursor {
    pub line: usize,
    pub token: usize,
}

impl Cursor {
    /// As one number, for a built-in.
    pub fn to_bits(self) -> i64 {
        (self.line as i64) << 32 | self.token as i64
    }

    pub fn from_bits(bits: i64) -> Cursor {
        Cursor { line: (bits >> 32) as usize, token: bits as u32 as usize }
    }
}

/// An error has been emitted, and nothing after it in the statement can run.
pub struct Stop;

pub type Lowered<T> = Result<T, Stop>;

/// Where the two dialects part, within what is shared.
pub struct Rules {
    /// Lowers an operand that is no literal, variable, user function or bracket, if the next token begins one.
    pub builtin: fn(&mut Lowering) -> Option<Lowered<Operand>>,
    /// Whether a name is one that cannot be assigned to.
    pub is_reserved: fn(&Name) -> bool,
    /// The Commodore floors numbers to integers and calls too large a one an illegal quantity, where MBASIC rounds them
    /// and calls it an overflow. Its user functions' parameters are the globals of that name, saved and restored.
    pub is_commodore: bool,
    /// What an expression that ends too soon raises.
    pub missing_operand: Fault,
    /// The highest line number.
    pub last_line: u32,
    /// How long a statement takes, as a percentage of its time on a Commodore 64.
    pub pace: u32,
}

pub struct Lowering<'a> {
    pub builder: Builder,
    pub lines: &'a [Line],
    pub cursor: Cursor,
    pub numbers: Numbers,
    pub stack: ControlStack,
    pub survey: &'a Survey,
    /// The counted loops that have been lowered so far. A site's number is one more than its index.
    pub sites: Vec<LoopSite>,
    rules: &'static Rules,
    /// One for each line, and one for the end.
    line_labels: Vec<Label>,
    /// The first line with each number.
    line_indices: FxHashMap<u32, usize>,
    variables: variables::Variables,
    typing: typing::Typing,
    functions: functions::Functions,
    depth: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(
        lines: &'a [Line],
        survey: &'a Survey,
        rules: &'static Rules,
        numbers: Numbers,
        runtime: &mut Runtime,
    ) -> Lowering<'a> {
        let mut builder = Builder::default();
        builder.begin_statement(
            lines.first().map_or(Span::default(), |line| line.span),
            lines.first().map_or(0, |line| line.number.into()),
        );
        let (stack, line_labels) =
            (ControlStack::new(&mut builder, "loops"), (0..=lines.len()).map(|_| builder.label()).collect());
        let inherited = &runtime.own::<Inheritance>().0;
        let typing = typing::Typing::new(&mut builder, survey, inherited);
        let variables = variables::Variables::new(&mut builder, inherited);
        let (cursor, sites, functions) = Default::default();
        Lowering {
            builder,
            lines,
            cursor,
            numbers,
            stack,
            survey,
            sites,
            rules,
            line_labels,
            line_indices: lines.iter().enumerate().rev().map(|(index, line)| (line.number.into(), index)).collect(),
            variables,
            typing,
            functions,
            depth: 0,
        }
    }

    pub fn line(&self) -> &'a Line {
        &self.lines[self.cursor.line]
    }

    pub fn peek(&self) -> Option<&'a Token> {
        self.peek_ahead(0)
    }

    pub fn peek_ahead(&self, distance: usize) -> Option<&'a Token> {
        self.line().tokens.get(self.cursor.token + distance)
    }

    pub fn advance(&mut self) {
        self.cursor.token += 1;
    }

    /// The next token, if it is a word.
    pub fn word(&self) -> &'static str {
        if let Some(Token::Word(word)) = self.peek() { word } else { "" }
    }

    pub fn take(&mut self, word: &str) -> bool {
        let found = self.word() == word;
        self.cursor.token += usize::from(found);
        found
    }

    /// Takes a word that is not reserved, and so looks like a name.
    pub fn take_name(&mut self, base: &str) -> bool {
        let found = matches!(self.peek(), Some(Token::Name(name)) if name.base == base && name.suffix.is_none());
        self.cursor.token += usize::from(found);
        found
    }

    pub fn expect(&mut self, word: &str) -> Lowered<()> {
        let found = self.take(word);
        self.require(found, Fault::Syntax)
    }

    /// Parses what follows `word`, if that comes next.
    pub fn after<T>(&mut self, word: &str, parse: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<Option<T>> {
        self.take(word).then(|| parse(self)).transpose()
    }

    /// One or more items with commas between them.
    pub fn list(&mut self, mut item: impl FnMut(&mut Self) -> Lowered<()>) -> Lowered<()> {
        item(self)?;
        while self.take(",") {
            item(self)?;
        }
        Ok(())
    }

    pub fn at_statement_end(&self) -> bool {
        self.peek().is_none() || self.word() == ":"
    }

    pub fn end_statement(&mut self) -> Lowered<()> {
        self.require(self.at_statement_end(), Fault::Syntax)
    }

    /// Moves to the colon or the end of the line.
    pub fn skip_statement(&mut self) {
        while !self.at_statement_end() {
            self.advance();
        }
    }

    pub fn raise<T>(&mut self, fault: Fault) -> Lowered<T> {
        self.builder.emit(Instruction::Raise(fault));
        self.builder.warn_of_error();
        Err(Stop)
    }

    pub fn require(&mut self, condition: bool, fault: Fault) -> Lowered<()> {
        if condition { Ok(()) } else { self.raise(fault) }
    }

    pub fn unsupported<T>(&mut self, name: &str, needs: &str) -> Lowered<T> {
        self.raise(Fault::Unsupported { name: name.into(), needs: needs.into() })
    }

    /// Ends the run.
    pub fn end(&mut self) -> Lowered<()> {
        self.builder.emit(Instruction::End);
        Err(Stop)
    }

    pub fn begin_statement(&mut self) {
        let line = self.lines.get(self.cursor.line);
        let tokens = line.and_then(|line| line.tokens.get(self.cursor.token..)).unwrap_or_default();
        self.builder.duration = pace::duration(tokens) / 100 * self.rules.pace;
        self.builder
            .begin_statement(line.map_or(Span::default(), |line| line.span), line.map_or(0, |line| line.number.into()));
        self.landmark();
        self.depth = 0;
    }

    /// Lowers something that is written elsewhere.
    pub fn at<T>(&mut self, cursor: Cursor, lower: impl FnOnce(&mut Self) -> T) -> T {
        let here = std::mem::replace(&mut self.cursor, cursor);
        let result = lower(self);
        self.cursor = here;
        result
    }

    /// Calls a built-in whose result is a string, or a whole number of 16 bits.
    pub fn call<const COUNT: usize>(&mut self, builtin: &'static Builtin, arguments: [Expression; COUNT]) -> Operand {
        match self.builder.evaluate(builtin, arguments) {
            Expression::Text(text) => Operand::text(text),
            number => Operand::integer(number.into_int()),
        }
    }

    /// A statement that passes one operand to a built-in.
    pub fn perform_with<T: Into<Expression>>(
        &mut self,
        builtin: &'static Builtin,
        parse: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<()> {
        parse(self).map(|argument| self.builder.perform(builtin, [argument.into()]))
    }

    /// A statement that is one call of a builtin.
    pub fn perform<const COUNT: usize>(
        &mut self,
        builtin: &'static Builtin,
        arguments: [Expression; COUNT],
    ) -> Lowered<()> {
        self.builder.perform(builtin, arguments);
        Ok(())
    }

    /// Begins the code of a line, or with the number of lines that of the end of the text.
    pub fn begin_line(&mut self, line: usize) {
        self.builder.place(self.line_labels[line]);
        if self.survey.is_direct && line + 1 == self.lines.len() {
            self.builder.emit(Instruction::End);
        }
        if line < self.lines.len() {
            self.cursor = Cursor { line, token: 0 };
            self.begin_statement();
        }
    }

    /// The main program must have been ended. `prepare` runs once the shared state is ready.
    pub fn finish(
        mut self,
        errors: ErrorRules,
        data: Vec<Item>,
        layout: inventory::Layout,
        prepare: impl Fn(&mut Machine) -> Outcome<()> + 'static,
    ) -> Program {
        self.lower_function_bodies();
        let entries = self.variables.entries();
        let globals: FxHashMap<_, _> =
            self.builder.globals().iter().map(|variable| (variable.name.clone(), variable.clone())).collect();
        let inventory = inventory::Inventory::new(
            entries,
            self.builder.globals().into(),
            layout,
            self.numbers,
            self.variables.tracks_all(),
            string_space::StringSpace::new(self.survey.has("FRE")),
        );
        let program = self.builder.finish(
            errors,
            Box::new(move |machine| {
                machine.runtime.data = DataPool { items: data.clone(), position: 0 };
                for kept in std::mem::take(&mut machine.runtime.own::<Inheritance>().0) {
                    let heir = &globals[&kept.name];
                    kept.give(&mut machine.memory, heir)?;
                }
                *machine.runtime.own() = inventory.clone();
                prepare(machine)
            }),
        );
        Program { has_signed_zeros: false, ..program }
    }
}
