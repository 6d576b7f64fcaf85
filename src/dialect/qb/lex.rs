//! Text to tokens. Included files are read here, and their tokens put in place.

use jiffy_runtime::Successor;
use jiffy_runtime::files::{Folder, LARGEST_PROGRAM};
use jiffy_runtime::number::parse::bit_pattern;

use super::syntax::{Literal, suffix_type};
use super::{Checked, ensure, refuse, words};
use crate::program::{FloatType, IntType, Relation, Type};
use crate::source::{Diagnostic, Source, Span};

const NAME_LIMIT: usize = 40;
const INCLUDE_DEPTH: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    /// A reserved word, in upper case.
    Keyword(String),
    /// In upper case, with the type that its suffix gives.
    Name(String, Option<Type>),
    Number(Literal),
    Text(Vec<u8>),
    /// The number that begins a line, in its shortest form. It is only a label, and may have a fraction.
    LineNumber(String),
    /// All that follows the word `DATA`.
    Data(Vec<u8>),
    /// `REM` and its text. Unlike an apostrophe, it counts as a statement.
    Remark,
    /// `$DYNAMIC` or `$STATIC`.
    DynamicArrays(bool),
    Relation(Relation),
    Symbol(char),
    EndOfLine,
    EndOfProgram,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// A line with a problem is left out.
pub fn tokens(source: &mut Source, folder: &Folder, problems: &mut Vec<Diagnostic>) -> Vec<Token> {
    let mut tokens = Vec::new();
    let text = source.main().text.clone();
    Lexer { text: &text, start: 0, position: 0, depth: 0, tokens: &mut tokens, source, folder, problems }.file();
    let end = text.trim_end().len() as u32;
    tokens.push(Token { kind: TokenKind::EndOfProgram, span: Span { start: end, end } });
    tokens
}

struct Lexer<'a> {
    text: &'a str,
    /// The offset of `text` within the source.
    start: u32,
    position: usize,
    /// How many files include this one.
    depth: usize,
    tokens: &'a mut Vec<Token>,
    source: &'a mut Source,
    /// The working folder.
    folder: &'a Folder,
    problems: &'a mut Vec<Diagnostic>,
}

fn is_blank(character: char) -> bool {
    character != '\n' && character.is_whitespace()
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn take_while(&mut self, mut wanted: impl FnMut(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|character| !wanted(character)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Takes the next character if it is among `wanted`, whose letters are capitals.
    fn take_one_of(&mut self, wanted: &str) -> Option<char> {
        let found =
            self.rest().chars().next().map(|next| next.to_ascii_uppercase()).filter(|&next| wanted.contains(next))?;
        self.position += 1;
        Some(found)
    }

    fn span_from(&self, start: usize) -> Span {
        Span { start: self.start + start as u32, end: self.start + self.position as u32 }
    }

    fn push(&mut self, kind: TokenKind, start: usize) {
        self.tokens.push(Token { kind, span: self.span_from(start) });
    }

    fn file(&mut self) {
        while self.position < self.text.len() && self.problems.len() < super::MOST_PROBLEMS {
            let before = self.tokens.len();
            if let Err(problem) = self.line_number().and_then(|()| self.line()) {
                self.problems.push(problem);
                let is_numbered = matches!(self.tokens.get(before), Some(Token { kind: TokenKind::LineNumber(_), .. }));
                self.tokens.truncate(before + usize::from(is_numbered));
                self.position = self.text.ceil_char_boundary(self.position);
                self.take_while(|character| character != '\n');
            }
            self.push(TokenKind::EndOfLine, self.position);
            self.take_one_of("\n");
        }
    }

    fn line_number(&mut self) -> Checked<()> {
        self.take_while(is_blank);
        let start = self.position;
        if self.rest().starts_with(|first: char| first.is_ascii_digit()) {
            let digits = self.take_while(|character| character.is_ascii_digit() || character == '.');
            let number: f64 = digits.parse().or_else(|_| refuse("Illegal number", self.span_from(start)))?;
            self.push(TokenKind::LineNumber(number.to_string()), start);
        }
        Ok(())
    }

    /// The bytes of a string or of `DATA`, in the token that began at `start`.
    fn encode(&self, text: &str, start: usize) -> Checked<Vec<u8>> {
        self.folder.code_page().encode(text).or_else(|unheld| refuse(&unheld.to_string(), self.span_from(start)))
    }

    fn line(&mut self) -> Checked<()> {
        loop {
            self.take_while(is_blank);
            let (start, rest) = (self.position, self.rest());
            let kind = match rest.chars().next() {
                None | Some('\n') => return Ok(()),
                Some('\'') => {
                    self.position += 1;
                    return self.remark();
                }
                Some('_') if rest[1..].trim_start_matches(is_blank).starts_with('\n') => {
                    self.take_while(|character| character != '\n');
                    self.position += 1;
                    continue;
                }
                Some('"') => {
                    self.position += 1;
                    let text = self.take_while(|character| !matches!(character, '"' | '\n'));
                    self.take_one_of("\"");
                    TokenKind::Text(self.encode(text, start)?)
                }
                Some('.') if rest[1..].starts_with(|next: char| next.is_ascii_alphabetic()) => {
                    self.position += 1;
                    TokenKind::Symbol('.')
                }
                Some('0'..='9' | '.') => TokenKind::Number(self.decimal()?),
                Some('&') => TokenKind::Number(self.bit_pattern()?),
                Some('<' | '=' | '>') => TokenKind::Relation(self.relation()),
                Some(letter) if letter.is_ascii_alphabetic() => self.word()?,
                Some(other) => {
                    self.position += other.len_utf8();
                    if other == '?' { TokenKind::Keyword("PRINT".into()) } else { TokenKind::Symbol(other) }
                }
            };
            let is_remark = kind == TokenKind::Remark;
            self.push(kind, start);
            if is_remark {
                return self.remark();
            }
        }
    }

    fn relation(&mut self) -> Relation {
        let first = self.take_one_of("<=>").unwrap_or('=');
        self.take_while(is_blank);
        match (first, self.take_one_of(&"<=>".replace(first, ""))) {
            ('<', None) => Relation::Less,
            ('>', None) => Relation::Greater,
            (_, None) => Relation::Equal,
            ('<', Some('=')) | ('=', Some('<')) => Relation::LessOrEqual,
            ('>', Some('=')) | ('=', Some('>')) => Relation::GreaterOrEqual,
            _ => Relation::NotEqual,
        }
    }

    fn follows_dot(&self) -> bool {
        self.tokens.last().is_some_and(|token| token.kind == TokenKind::Symbol('.'))
    }

    fn letters(&mut self) -> String {
        self.take_while(|character| character.is_ascii_alphanumeric() || character == '.').to_ascii_uppercase()
    }

    fn word(&mut self) -> Checked<TokenKind> {
        let start = self.position;
        let mut word = self.letters();
        match word.as_str() {
            "FN" => {
                self.take_while(is_blank);
                word += &self.letters();
            }
            "REM"
                if !self.rest().starts_with('$')
                    || self.rest()[1..].starts_with(|next: char| next.is_ascii_alphabetic()) =>
            {
                return Ok(TokenKind::Remark);
            }
            "DATA" if !self.rest().starts_with('$') && !self.follows_dot() => {
                let mut quoted = false;
                let items = self.take_while(|character| {
                    quoted ^= character == '"';
                    character != '\n' && (quoted || character != ':')
                });
                return Ok(TokenKind::Data(self.encode(items, start)?));
            }
            "GO" => {
                let after_go = self.position;
                self.take_while(is_blank);
                match self.letters().as_str() {
                    second @ ("TO" | "SUB") => word += second,
                    _ => self.position = after_go,
                }
            }
            _ => {}
        }
        // Only `$` makes a name of a reserved word; `PRINT#1` is a statement.
        let suffix = self.take_one_of(if words::is_reserved(&word) { "$" } else { "$%&!#" });
        let spelled = if suffix == Some('$') { format!("{word}$") } else { word.clone() };
        if words::is_reserved(&spelled) {
            return Ok(TokenKind::Keyword(spelled));
        }
        let longest_part = word.strip_prefix("FN").unwrap_or(&word).split('.').map(str::len).max();
        ensure(longest_part <= Some(NAME_LIMIT), "Identifier too long", self.span_from(start))?;
        Ok(TokenKind::Name(word, suffix.and_then(suffix_type)))
    }

    fn decimal(&mut self) -> Checked<Literal> {
        let start = self.position;
        let whole = self.take_while(|character| character.is_ascii_digit());
        let fraction = self.take_one_of(".").map(|_| self.take_while(|character| character.is_ascii_digit()));
        let mut plain = format!("0{whole}.{}", fraction.unwrap_or(""));
        // The E of `1ELSE` begins no exponent.
        let starts_word = self.rest().chars().nth(1).is_some_and(|second| second.is_ascii_alphabetic());
        let exponent = if starts_word { None } else { self.take_one_of("ED") };
        if exponent.is_some() {
            let sign = self.take_one_of("+-").unwrap_or('+');
            plain += &format!("e{sign}0{}", self.take_while(|character| character.is_ascii_digit()));
        }
        let suffix = self.take_one_of("%&!#").and_then(suffix_type);
        let (value, span) = (plain.parse().unwrap_or(f64::INFINITY), self.span_from(start));

        let is_whole = fraction.is_none() && exponent.is_none();
        let fitting =
            [IntType::I16, IntType::I32].into_iter().find(|int_type| is_whole && int_type.round(value).is_ok());
        let is_double = is_whole || exponent == Some('D') || whole.len() + fraction.map_or(0, str::len) > 7;
        let float_type = match (suffix, fitting) {
            (Some(Type::Int(int_type)), _) | (None, Some(int_type)) => {
                ensure(fitting.is_some_and(|least| least <= int_type), "Illegal number", span)?;
                return Ok(Literal::Int(int_type, value as i64));
            }
            (Some(Type::Float(float_type)), _) => float_type,
            _ if is_double => FloatType::F64,
            _ => FloatType::F32,
        };
        let value = if float_type == FloatType::F32 { plain.parse::<f32>().map_or(value, f64::from) } else { value };
        ensure(value.is_finite(), "Overflow", span)?;
        Ok(Literal::Float(float_type, value))
    }

    fn bit_pattern(&mut self) -> Checked<Literal> {
        let start = self.position;
        self.position += 1;
        let radix = if self.take_one_of("HO") == Some('H') { 16 } else { 8 };
        let digits = self.take_while(|character| character.is_digit(radix));
        let suffix = self.take_one_of("%&");
        let span = self.span_from(start);
        ensure(!digits.is_empty(), "Illegal number", span)?;
        match u64::from_str_radix(digits, radix).ok().and_then(|bits| bit_pattern(bits, suffix == Some('&'))) {
            Some((_, IntType::I32)) if suffix == Some('%') => refuse("Illegal number", span),
            Some((value, int_type)) => Ok(Literal::Int(int_type, value)),
            None => refuse("Overflow", span),
        }
    }

    /// A remark that begins with `$` holds metacommands.
    fn remark(&mut self) -> Checked<()> {
        let start = self.position;
        let remark = self.take_while(|character| character != '\n').trim();
        if !remark.starts_with('$') {
            return Ok(());
        }
        let capitals = remark.to_ascii_uppercase();
        for (offset, _) in capitals.match_indices('$') {
            let command = &capitals[offset..];
            if command.starts_with("$DYNAMIC") || command.starts_with("$STATIC") {
                self.push(TokenKind::DynamicArrays(command.starts_with("$D")), start);
            } else if command.starts_with("$INCLUDE") {
                return self.include(remark[offset..].split('\'').nth(1), self.span_from(start));
            }
        }
        Ok(())
    }

    fn include(&mut self, name: Option<&str>, span: Span) -> Checked<()> {
        let Some(name) = name else { return refuse("$Metacommand error", span) };
        if self.depth == INCLUDE_DEPTH || u64::from(self.source.size()) > LARGEST_PROGRAM {
            return Err(Diagnostic::new("Too many files", span)
                .with_note("$INCLUDE is nested too deeply, or brings in too much"));
        }
        let folders = [self.folder.at(self.source.folder()), self.folder.clone()];
        let mut paths = folders.iter().filter_map(|folder| folder.resolve_text(name.trim_ascii()).ok());
        let Some(Successor { path, contents }) = paths.find_map(|path| path.read_program().ok()) else {
            return Err(Diagnostic::new("File not found", span).with_note(format!("{name} is not beside the program")));
        };
        self.push(TokenKind::EndOfLine, self.position);
        let file = self.source.add(&path, &contents, self.folder.code_page());
        let (text, start) = (file.text.clone(), file.start);
        let Lexer { tokens, source, folder, problems, depth, .. } = self;
        Lexer { text: &text, start, position: 0, depth: *depth + 1, tokens, source, folder, problems }.file();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kinds(text: &str) -> Vec<TokenKind> {
        let tokens =
            tokens(&mut Source::from_text("test.bas".as_ref(), text.into()), &Folder::nowhere(), &mut Vec::new());
        tokens[..tokens.len() - 2].iter().map(|token| token.kind.clone()).collect()
    }

    #[test]
    fn a_literal_takes_its_type_from_how_it_is_written() {
        let types =
            kinds("? 32767 32768 2147483648 1.234567 0.1234567 1D0 &HFFFF &HFFFF&").into_iter().filter_map(|kind| {
                match kind {
                    TokenKind::Number(Literal::Int(int_type, _)) => Some(Type::Int(int_type).to_string()),
                    TokenKind::Number(Literal::Float(float_type, _)) => Some(Type::Float(float_type).to_string()),
                    _ => None,
                }
            });
        assert_eq!(types.collect::<Vec<_>>(), ["i16", "i32", "f64", "f32", "f64", "f64", "i16", "i32"]);
    }

    #[test]
    fn only_a_dollar_makes_a_name_of_a_keyword() {
        let expected = [
            TokenKind::Keyword("PRINT".into()),
            TokenKind::Symbol('#'),
            TokenKind::Name("NAME".into(), Some(Type::Text)),
        ];
        assert_eq!(kinds("print#name$"), expected);
    }
}
