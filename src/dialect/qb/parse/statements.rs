//! Tells statements apart, and reads assignments, calls and plain commands.

use jiffy_runtime::items;

use super::*;
use crate::dialect::qb::builtins;

impl Parser<'_> {
    /// One statement as written, which may come to none in the tree, or to several.
    pub(super) fn statement(&mut self) -> Checked<Vec<StatementKind>> {
        let (start, token) = (self.span(), self.peek());
        if let TokenKind::Name(..) = token {
            return Ok(vec![self.assignment_or_call()?]);
        }
        self.advance();
        let word = match token {
            TokenKind::Keyword(word) => word.as_str(),
            TokenKind::Remark => return Ok(Vec::new()),
            TokenKind::Data(text) => {
                self.module.data.extend(items::split(text));
                return Ok(Vec::new());
            }
            _ => return refuse("Expected: statement", start),
        };
        if let Some(&(default, ..)) = TYPES.iter().find(|entry| entry.3 == word) {
            self.list(|parser| parser.default_type_range(default))?;
            return Ok(Vec::new());
        }

        Ok(match word {
            "TRON" | "TROFF" => Vec::new(),
            "SUB" => self.procedure_definition(ProcedureKind::Sub, start).map(|()| Vec::new())?,
            "FUNCTION" => self.procedure_definition(ProcedureKind::Function, start).map(|()| Vec::new())?,
            "END" => self.end(start)?.into_iter().collect(),
            "NEXT" if self.at_statement_end() => vec![StatementKind::Next(None)],
            "NEXT" => self.list(|parser| Ok(StatementKind::Next(Some(parser.reference()?))))?,
            "CLOSE" if self.at_statement_end() => vec![command("RESET", [])],
            "CLOSE" => self.list(|parser| Ok(command("close", [Some(parser.file_number()?)])))?,
            _ => {
                for parse in [Self::declaration, Self::control, Self::device, Self::other] {
                    if let Some(kind) = parse(self, word, start)? {
                        return Ok(vec![kind]);
                    }
                }
                return refuse("Expected: statement", start);
            }
        })
    }

    fn other(&mut self, word: &str, _start: Span) -> Checked<Option<StatementKind>> {
        Ok(Some(match word {
            "LET" => StatementKind::Assign(self.reference()?, self.assigned_value()?),
            "CALL" => StatementKind::Call(self.name()?, self.bracketed_list(Self::call_argument)?.unwrap_or_default()),
            "SWAP" => {
                let first = self.reference()?;
                self.expect(",")?;
                StatementKind::Swap(first, self.reference()?)
            }
            "LSET" | "RSET" => StatementKind::Justify {
                target: self.reference()?,
                right: word == "RSET",
                value: self.assigned_value()?,
            },
            "MID$" => {
                self.expect("(")?;
                let target = self.reference()?;
                self.expect(",")?;
                let (start, length) = (self.expression()?, self.after(",", Self::expression)?);
                self.expect(")")?;
                StatementKind::SetMiddle { target, start, length, value: self.assigned_value()? }
            }
            "DATE$" | "TIME$" => command(word, [Some(self.assigned_value()?)]),
            "READ" => StatementKind::Read(self.list(Self::reference)?),
            "RESTORE" => StatementKind::Restore(self.optional(Self::label_name)?),
            _ if builtins::statements(word).next().is_some() => command(word, self.arguments()?),
            _ => return Ok(None),
        }))
    }

    pub(super) fn assigned_value(&mut self) -> Checked<Expression> {
        self.expect("=")?;
        self.expression()
    }

    /// The arguments of a command, any of which may be left out.
    pub(super) fn arguments(&mut self) -> Checked<Vec<Option<Expression>>> {
        let arguments = |parser: &mut Self| parser.list(Self::optional_argument);
        Ok(self.optional(arguments)?.unwrap_or_default())
    }

    pub(super) fn optional_argument(&mut self) -> Checked<Option<Expression>> {
        if self.at(",") { Ok(None) } else { self.optional(Self::file_number) }
    }

    /// `BYVAL` and `SEG` are for routines in other languages, which the checker refuses.
    fn call_argument(&mut self) -> Checked<Expression> {
        self.take_one_of(&["BYVAL", "SEG"]);
        self.expression()
    }

    fn assignment_or_call(&mut self) -> Checked<StatementKind> {
        if self.is_assignment() {
            return Ok(StatementKind::Assign(self.reference()?, self.assigned_value()?));
        }
        let name = self.name()?;
        if name.suffix.is_some() {
            return self.expected("variable=expression");
        }
        let arguments = self.optional(|parser| parser.list(Self::call_argument))?;
        Ok(StatementKind::Call(name, arguments.unwrap_or_default()))
    }

    /// Whether `=` follows the name that comes next, with its subscripts and field.
    fn is_assignment(&self) -> bool {
        let (mut distance, mut brackets) = (1, 0);
        while brackets > 0 || distance == 1 && self.is_ahead(1, "(") {
            match self.peek_ahead(distance) {
                TokenKind::Symbol('(') => brackets += 1,
                TokenKind::Symbol(')') => brackets -= 1,
                TokenKind::EndOfLine | TokenKind::EndOfProgram => return false,
                _ => {}
            }
            distance += 1;
        }
        self.is_ahead(distance, "=") || self.is_ahead(distance, ".")
    }
}

pub(super) fn command(name: &str, arguments: impl Into<Vec<Option<Expression>>>) -> StatementKind {
    StatementKind::Command { name: name.into(), arguments: arguments.into() }
}
