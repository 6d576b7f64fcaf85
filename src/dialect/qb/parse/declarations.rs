//! Declarations of variables, constants, types and procedures.

use super::statements::command;
use super::*;

const BUILTIN_TYPES: &str = "INTEGER or LONG or SINGLE or DOUBLE or STRING";

impl Parser<'_> {
    pub(super) fn declaration(&mut self, word: &str, start: Span) -> Checked<Option<StatementKind>> {
        Ok(Some(match word {
            "DIM" => self.variables(Declaration::Dim { dynamic: self.dynamic_arrays })?,
            "REDIM" => self.variables(Declaration::Redim)?,
            "COMMON" => self.variables(Declaration::Common(CommonBlock::Blank))?,
            "STATIC" => self.variables(Declaration::Static)?,
            "SHARED" => self.variables(Declaration::Shared)?,
            "CONST" => StatementKind::Constants(self.list(|parser| Ok((parser.name()?, parser.assigned_value()?)))?),
            "ERASE" => {
                let names = self.list(Self::name)?;
                self.module.reallocated.extend(names.iter().map(|name| name.base.clone()));
                StatementKind::Erase(names)
            }
            "TYPE" => self.record_type(start)?,
            "OPTION" => {
                self.expect("BASE")?;
                let &TokenKind::Number(Literal::Int(_, base @ 0..=1)) = self.peek() else {
                    return self.expected("0 or 1");
                };
                self.advance();
                StatementKind::OptionBase(base)
            }
            "DECLARE" => {
                let is_sub = self.expect_one_of(&["SUB", "FUNCTION"])? == "SUB";
                StatementKind::Declare(
                    self.heading(if is_sub { ProcedureKind::Sub } else { ProcedureKind::Function }, true)?,
                )
            }
            "DEF" if self.take("SEG") => command("DEF SEG", [self.after("=", Self::expression)?]),
            "DEF" => self.def_fn(start)?,
            _ => return Ok(None),
        }))
    }

    pub(super) fn default_type_range(&mut self, default: Type) -> Checked<()> {
        let first = self.letter()?;
        let last = self.after("-", Self::letter)?.unwrap_or(first);
        self.default_types[first.min(last)..=first.max(last)].fill(default);
        Ok(())
    }

    /// A whole word counts as its first letter.
    fn letter(&mut self) -> Checked<usize> {
        let (TokenKind::Name(word, _) | TokenKind::Keyword(word)) = self.peek() else { return self.expected("letter") };
        self.advance();
        Ok(usize::from(word.as_bytes()[0] - b'A'))
    }

    fn variables(&mut self, mut declaration: Declaration) -> Checked<StatementKind> {
        let shared = !matches!(declaration, Declaration::Static | Declaration::Shared) && self.take("SHARED");
        if matches!(declaration, Declaration::Common(_)) && self.take("/") {
            self.name()?;
            self.expect("/")?;
            declaration = Declaration::Common(CommonBlock::Named);
        }
        let variables = self.list(Self::declared)?;
        for array in variables.iter().filter(|declared| declared.bounds.is_some()) {
            let is_reallocated = match declaration {
                Declaration::Dim { .. } => !self.dimensioned.insert(array.name.base.clone()),
                _ => declaration == Declaration::Redim,
            };
            if is_reallocated {
                self.module.reallocated.insert(array.name.base.clone());
            }
        }
        Ok(StatementKind::Variables { declaration, shared, variables })
    }

    fn declared(&mut self) -> Checked<Declared> {
        let name = self.name()?;
        let bounds = self.bracketed_list(|parser| {
            let first = parser.expression()?;
            Ok(match parser.after("TO", Self::expression)? {
                Some(upper) => (Some(first), upper),
                None => (None, first),
            })
        })?;
        let type_name = self.as_clause(&name, Self::type_name)?;
        Ok(Declared { name, bounds, type_name })
    }

    fn as_clause(
        &mut self,
        name: &Name,
        parse: impl FnOnce(&mut Self) -> Checked<TypeName>,
    ) -> Checked<Option<TypeName>> {
        ensure(name.suffix.is_none() || !self.at("AS"), "Identifier cannot end with %, &, !, #, or $", name.span)?;
        self.after("AS", parse)
    }

    fn builtin_type(&mut self) -> Option<TypeName> {
        TYPES.iter().find(|entry| self.take(entry.2)).map(|entry| TypeName::Builtin(entry.0))
    }

    /// Any type but a fixed-length string.
    fn parameter_type(&mut self) -> Checked<TypeName> {
        match (self.builtin_type(), self.peek()) {
            (Some(builtin), _) => Ok(builtin),
            (None, TokenKind::Name(_, None)) => Ok(TypeName::Record(self.name()?)),
            _ => self.expected(&format!("{BUILTIN_TYPES} or identifier")),
        }
    }

    fn type_name(&mut self) -> Checked<TypeName> {
        match self.parameter_type()? {
            TypeName::Builtin(Type::Text) if self.take("*") => Ok(TypeName::FixedText(self.expression()?)),
            other => Ok(other),
        }
    }

    fn record_type(&mut self, start: Span) -> Checked<StatementKind> {
        let (name, mut fields) = (self.name()?, Vec::new());
        loop {
            match self.peek() {
                TokenKind::EndOfProgram => return refuse("TYPE without END TYPE", start),
                TokenKind::EndOfLine | TokenKind::Symbol(':') | TokenKind::Remark | TokenKind::LineNumber(_) => {
                    self.advance()
                }
                _ if !self.is_ahead(1, "AS") && self.take("END") => {
                    return self.expect("TYPE").map(|()| StatementKind::RecordType { name, fields });
                }
                token if matches!(token, TokenKind::Name(..)) || self.is_ahead(1, "AS") => {
                    let name = self.field_name()?;
                    let Some(type_name) = self.as_clause(&name, Self::type_name)? else { return self.expected("AS") };
                    if let TypeName::Builtin(Type::Text) = type_name {
                        return self.expected("*");
                    }
                    fields.push(Declared { name, bounds: None, type_name: Some(type_name) });
                }
                _ => return refuse("Statement illegal in TYPE block", self.span()),
            }
        }
    }

    fn heading(&mut self, kind: ProcedureKind, is_declare: bool) -> Checked<Heading> {
        let name = self.name()?;
        ensure(!name.is_def_fn(), "Cannot start with 'FN'", name.span)?;
        ensure(
            kind == ProcedureKind::Function || name.suffix.is_none(),
            "Identifier cannot end with %, &, !, #, or $",
            name.span,
        )?;
        if is_declare {
            self.take("CDECL");
            self.after("ALIAS", Self::expression)?;
        }
        let parameters = self.bracketed_list(|parser| {
            if is_declare {
                parser.take_one_of(&["BYVAL", "SEG"]);
            }
            let name = parser.name()?;
            let bounds = parser.bracketed_list(Self::expression)?.map(|_rank| Vec::new());
            let is_any = is_declare && parser.is_ahead(1, "ANY") && parser.take("AS") && parser.take("ANY");
            let type_name = if is_any { None } else { parser.as_clause(&name, Self::parameter_type)? };
            Ok(Declared { name, bounds, type_name })
        })?;
        Ok(Heading {
            kind,
            name,
            parameters: parameters.unwrap_or_default(),
            is_static: !is_declare && self.take("STATIC"),
        })
    }

    pub(super) fn procedure_definition(&mut self, kind: ProcedureKind, start: Span) -> Checked<()> {
        ensure(self.procedure.is_none(), "Illegal in procedure or DEF FN", start)?;
        ensure(self.one_line_ifs == 0, "Must be first statement on the line", start)?;
        let heading = self.heading(kind, false)?;
        if !self.at_statement_end() {
            return self.expected("end-of-statement");
        }
        let procedure = self.procedure_body(heading)?;
        self.module.procedures.push(procedure);
        Ok(())
    }

    fn def_fn(&mut self, start: Span) -> Checked<StatementKind> {
        if !matches!(self.peek(), TokenKind::Name(name, _) if name.starts_with("FN") && name.len() > 2) {
            return self.expected("SEG or FN");
        }
        ensure(self.procedure.is_none(), "Illegal in procedure or DEF FN", start)?;
        ensure(self.one_line_ifs == 0, "DEF FN not allowed in control statements", start)?;
        let name = self.name()?;
        if self.at("(") && self.is_ahead(1, ")") {
            self.advance();
            return self.expected("identifier");
        }
        let parameters = self.bracketed_list(|parser| {
            let name = parser.name()?;
            let type_name = parser
                .as_clause(&name, |parser| parser.builtin_type().map_or_else(|| parser.expected(BUILTIN_TYPES), Ok))?;
            Ok(Declared { name, bounds: None, type_name })
        })?;
        let heading =
            Heading { kind: ProcedureKind::DefFn, name, parameters: parameters.unwrap_or_default(), is_static: false };

        if self.at_statement_end() {
            return Ok(StatementKind::DefFn { procedure: self.procedure_body(heading)?, one_line: false });
        }
        let result = Reference { name: heading.name.clone(), arguments: None, field: None, span: heading.name.span };
        let kind = StatementKind::Assign(result, self.assigned_value()?);
        let span = self.since(start);
        Ok(StatementKind::DefFn {
            procedure: Procedure { heading, body: vec![Statement { kind, span }], end: span },
            one_line: true,
        })
    }
}
