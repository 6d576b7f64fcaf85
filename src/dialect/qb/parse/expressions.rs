//! Expressions and names.

use super::*;
use crate::program::IntType;

/// How tightly the prefix operators bind, on the scale of [`Parser::operator`].
const NOT: u8 = 6;
const NEGATE: u8 = 12;

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Checked<Expression> {
        self.binary(0)
    }

    /// The binary operator that comes next, and how tightly it binds.
    fn operator(&self) -> Option<(Operator, u8)> {
        Some(match self.peek() {
            TokenKind::Symbol('^') => (Operator::Power, 13),
            TokenKind::Symbol('*') => (Operator::Multiply, 11),
            TokenKind::Symbol('/') => (Operator::Divide, 11),
            TokenKind::Symbol('\\') => (Operator::IntegerDivide, 10),
            TokenKind::Symbol('+') => (Operator::Add, 8),
            TokenKind::Symbol('-') => (Operator::Subtract, 8),
            TokenKind::Relation(relation) => (Operator::Compare(*relation), 7),
            TokenKind::Keyword(word) => match word.as_str() {
                "MOD" => (Operator::Modulo, 9),
                "AND" => (Operator::And, 5),
                "OR" => (Operator::Or, 4),
                "XOR" => (Operator::Xor, 3),
                "EQV" => (Operator::Equivalent, 2),
                "IMP" => (Operator::Implies, 1),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// Takes the operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Checked<Expression> {
        let outer_depth = self.depth;
        self.deepen()?;
        let mut left = self.operand()?;
        while let Some((operator, strength)) = self.operator().filter(|&(_, strength)| strength > floor) {
            self.advance();
            self.deepen()?;
            let right = self.binary(strength)?;
            left = Expression {
                span: left.span.to(right.span),
                kind: ExpressionKind::Binary(operator, Box::new([left, right])),
            };
        }
        self.depth = outer_depth;
        Ok(left)
    }

    fn operand(&mut self) -> Checked<Expression> {
        let (start, token) = (self.span(), self.peek());
        let kind = match token {
            TokenKind::Name(..) => ExpressionKind::Reference(Box::new(self.reference()?)),
            TokenKind::Number(_) | TokenKind::Text(_) | TokenKind::Symbol('(' | '-' | '+') => {
                self.advance();
                match token {
                    TokenKind::Number(literal) => ExpressionKind::Number(*literal),
                    TokenKind::Text(text) => ExpressionKind::Text(text.clone()),
                    TokenKind::Symbol('-') => ExpressionKind::Negate(Box::new(self.binary(NEGATE)?)),
                    TokenKind::Symbol('+') => ExpressionKind::Bracketed(Box::new(self.binary(NEGATE)?)),
                    _ => {
                        let inner = self.expression()?;
                        self.expect(")")?;
                        ExpressionKind::Bracketed(Box::new(inner))
                    }
                }
            }
            _ if self.take("NOT") => ExpressionKind::Not(Box::new(self.binary(NOT)?)),
            TokenKind::Keyword(word) if crate::dialect::qb::check::is_function(word) => {
                self.advance();
                ExpressionKind::Builtin(word.clone(), self.bracketed_list(Self::file_number)?.unwrap_or_default())
            }
            _ => return self.expected("expression"),
        };
        Ok(Expression { kind, span: self.since(start) })
    }

    /// An expression that may have `#` before it.
    pub(super) fn file_number(&mut self) -> Checked<Expression> {
        self.take("#");
        self.expression()
    }

    pub(super) fn name(&mut self) -> Checked<Name> {
        let TokenKind::Name(base, suffix) = self.peek() else { return self.expected("identifier") };
        let letter = base.strip_prefix("FN").unwrap_or(base).bytes().next().filter(u8::is_ascii_uppercase);
        let implied = suffix.unwrap_or(letter.map_or(SINGLE, |letter| self.default_types[usize::from(letter - b'A')]));
        let span = self.span();
        self.advance();
        Ok(Name { base: base.clone(), suffix: *suffix, implied, span })
    }

    /// A field may be named like a reserved word.
    pub(super) fn field_name(&mut self) -> Checked<Name> {
        let TokenKind::Keyword(word) = self.peek() else { return self.name() };
        let name = Name { base: word.clone(), suffix: None, implied: SINGLE, span: self.span() };
        self.advance();
        Ok(name)
    }

    pub(super) fn reference(&mut self) -> Checked<Reference> {
        if !matches!(self.peek(), TokenKind::Name(..)) {
            return self.expected("variable");
        }
        let name = self.name()?;
        let arguments = self.bracketed_list(Self::expression)?;
        let field = self.after(".", Self::field_name)?;
        Ok(Reference { span: self.since(name.span), name, arguments, field })
    }

    /// An integer that the statement implies.
    pub(super) fn implied_number(&self, value: i64) -> Expression {
        Expression { kind: ExpressionKind::Number(Literal::Int(IntType::I16, value)), span: self.span() }
    }
}
