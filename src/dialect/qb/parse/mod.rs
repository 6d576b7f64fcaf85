//! Tokens to a syntax tree. This file has the cursor, and the division into lines, statements and procedures.

mod control;
mod declarations;
mod devices;
mod expressions;
mod graphics;
mod statements;

use rustc_hash::FxHashSet;

use super::lex::{Token, TokenKind};
use super::syntax::*;
use super::{Checked, ensure, refuse};
use crate::program::{Relation, Type};
use crate::source::{Diagnostic, Span};

/// How deeply brackets, operators and one-line `IF`s may nest.
const NESTING_LIMIT: usize = 1000;

/// The rest of a line with a problem is left out.
pub fn module(tokens: &[Token], problems: &mut Vec<Diagnostic>) -> Module {
    let mut parser = Parser {
        tokens,
        position: 0,
        module: Module::default(),
        default_types: [SINGLE; 26],
        dynamic_arrays: false,
        dimensioned: FxHashSet::default(),
        procedure: None,
        closed_at: None,
        at_line_start: true,
        one_line_ifs: 0,
        depth: 0,
        problems: Vec::new(),
    };
    let main = parser.body();
    problems.append(&mut parser.problems);
    Module { main, end: parser.span(), ..parser.module }
}

struct Parser<'a> {
    /// The last is `EndOfProgram`, which is never passed.
    tokens: &'a [Token],
    position: usize,
    module: Module,
    default_types: [Type; 26],
    dynamic_arrays: bool,
    /// The base names of the arrays in the `DIM` statements so far.
    dimensioned: FxHashSet<String>,
    /// The kind of procedure whose body is being read.
    procedure: Option<ProcedureKind>,
    /// Set by the `END` statement of that procedure.
    closed_at: Option<Span>,
    /// Nothing but labels precedes the current statement on its line.
    at_line_start: bool,
    one_line_ifs: usize,
    depth: usize,
    problems: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a TokenKind {
        self.peek_ahead(0)
    }

    fn peek_ahead(&self, distance: usize) -> &'a TokenKind {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)].kind
    }

    fn span(&self) -> Span {
        self.tokens[self.position].span
    }

    /// From `start` through the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    /// `wanted` is a keyword or a symbol.
    fn is_ahead(&self, distance: usize, wanted: &str) -> bool {
        match self.peek_ahead(distance) {
            TokenKind::Keyword(word) => word == wanted,
            TokenKind::Symbol(symbol) => wanted.chars().eq([*symbol]),
            TokenKind::Relation(Relation::Equal) => wanted == "=",
            _ => false,
        }
    }

    fn at(&self, wanted: &str) -> bool {
        self.is_ahead(0, wanted)
    }

    fn take(&mut self, wanted: &str) -> bool {
        let found = self.at(wanted);
        if found {
            self.advance();
        }
        found
    }

    fn take_one_of(&mut self, choices: &[&'static str]) -> Option<&'static str> {
        choices.iter().copied().find(|choice| self.take(choice))
    }

    fn expect(&mut self, wanted: &str) -> Checked<()> {
        if self.take(wanted) { Ok(()) } else { self.expected(wanted) }
    }

    fn expect_one_of(&mut self, choices: &[&'static str]) -> Checked<&'static str> {
        self.take_one_of(choices).map_or_else(|| self.expected(&choices.join(" or ")), Ok)
    }

    fn expected<T>(&self, what: &str) -> Checked<T> {
        refuse(&format!("Expected: {what}"), self.span())
    }

    /// Parses what follows `marker`, if that comes next.
    fn after<T>(&mut self, marker: &str, parse: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<Option<T>> {
        self.take(marker).then(|| parse(self)).transpose()
    }

    /// Parses something unless the statement ends here.
    fn optional<T>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<Option<T>> {
        (!self.at_statement_end()).then(|| parse(self)).transpose()
    }

    /// One or more items with commas between them.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list in brackets, if one comes next. It may be empty.
    fn bracketed_list<T>(&mut self, item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Option<Vec<T>>> {
        self.after("(", |parser| {
            let items = if parser.at(")") { Vec::new() } else { parser.list(item)? };
            if parser.take(")") { Ok(items) } else { parser.expected(", or )") }
        })
    }

    fn deepen(&mut self) -> Checked<()> {
        self.depth += 1;
        ensure(self.depth <= NESTING_LIMIT, "Expression too complex", self.span())
    }

    fn at_line_end(&self) -> bool {
        matches!(self.peek(), TokenKind::EndOfLine | TokenKind::EndOfProgram | TokenKind::DynamicArrays(_))
    }

    fn at_statement_end(&self) -> bool {
        self.at_line_end() || self.at(":") || self.at("ELSE") || *self.peek() == TokenKind::Remark
    }

    /// Reads lines up to the end of the current procedure, or of the program.
    fn body(&mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        while *self.peek() != TokenKind::EndOfProgram && self.closed_at.is_none() {
            self.recovering(|parser| {
                parser.labels(&mut statements)?;
                parser.at_line_start = true;
                parser.rest_of_line(&mut statements)
            });
        }
        statements
    }

    fn rest_of_line(&mut self, statements: &mut Vec<Statement>) -> Checked<()> {
        self.statements(statements)?;
        if self.closed_at.is_none() { self.end_line() } else { Ok(()) }
    }

    /// After a problem, goes on with the next line.
    fn recovering(&mut self, parse: impl FnOnce(&mut Self) -> Checked<()>) {
        let nesting = (self.depth, self.one_line_ifs);
        if let Err(problem) = parse(self) {
            self.problems.push(problem);
            (self.depth, self.one_line_ifs) = nesting;
            while !matches!(self.peek(), TokenKind::EndOfLine | TokenKind::EndOfProgram) {
                self.advance();
            }
            self.advance();
        }
    }

    fn end_line(&mut self) -> Checked<()> {
        while let TokenKind::DynamicArrays(dynamic) = self.peek() {
            self.dynamic_arrays = *dynamic;
            self.advance();
        }
        if !self.at_line_end() {
            return self.expected("end-of-statement");
        }
        self.advance();
        Ok(())
    }

    fn labels(&mut self, statements: &mut Vec<Statement>) -> Checked<()> {
        if let TokenKind::LineNumber(number) = self.peek() {
            self.define_label(number, statements)?;
        }
        if let (TokenKind::Name(name, None), true) = (self.peek(), self.is_ahead(1, ":")) {
            self.define_label(name, statements)?;
            self.advance();
        }
        Ok(())
    }

    fn define_label(&mut self, name: &str, statements: &mut Vec<Statement>) -> Checked<()> {
        let span = self.span();
        ensure(self.module.labels.insert(name.into(), self.module.data.len()).is_none(), "Duplicate label", span)?;
        statements.push(Statement { kind: StatementKind::Label(LabelName { name: name.into(), span }), span });
        self.advance();
        Ok(())
    }

    /// Reads statements up to the end of the line, of a branch of a one-line `IF`, or of the procedure.
    fn statements(&mut self, statements: &mut Vec<Statement>) -> Checked<()> {
        loop {
            while self.take(":") {}
            if self.at_line_end() || self.closed_at.is_some() || self.one_line_ifs > 0 && self.at("ELSE") {
                return Ok(());
            }
            let start = self.span();
            let kinds = self.statement()?;
            let may_run_on = matches!(kinds.last(), Some(StatementKind::Else | StatementKind::ElseIf(_)));
            let span = self.since(start);
            statements.extend(kinds.into_iter().map(|kind| Statement { kind, span }));
            self.at_line_start = false;
            if !may_run_on && !self.at_statement_end() {
                return self.expected("end-of-statement");
            }
        }
    }

    /// Reads the body that follows a heading.
    fn procedure_body(&mut self, heading: Heading) -> Checked<Procedure> {
        self.procedure = Some(heading.kind);
        let mut body = Vec::new();
        self.at_line_start = false;
        self.recovering(|parser| parser.rest_of_line(&mut body));
        body.extend(self.body());
        self.procedure = None;
        let word = heading.kind.word();
        match self.closed_at.take() {
            Some(end) => Ok(Procedure { heading, body, end }),
            None => refuse(&format!("{word} without END {word}"), heading.name.span),
        }
    }
}

impl ProcedureKind {
    const ALL: [ProcedureKind; 3] = [ProcedureKind::Sub, ProcedureKind::Function, ProcedureKind::DefFn];

    pub fn word(self) -> &'static str {
        match self {
            ProcedureKind::Sub => "SUB",
            ProcedureKind::Function => "FUNCTION",
            ProcedureKind::DefFn => "DEF",
        }
    }
}
