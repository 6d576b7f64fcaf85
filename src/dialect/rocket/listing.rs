//! From text to statements, with the definitions and the data that are collected at load.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::blocks::Closers;
use super::library::Value;
use crate::program::{FloatType, IntType, Type};
use crate::source::Span;

pub const INTEGER: Type = Type::Int(IntType::I64);
pub const REAL: Type = Type::Float(FloatType::F64);
/// The statements that end a file and a one-line `EVAL`. No program can write them.
pub const END_OF_FILE: &str = "~file";
pub const END_OF_EVAL: &str = "~eval";
const NAME_LIMIT: usize = 60;

pub type Name = Rc<str>;

pub fn type_of(name: &str) -> Type {
    match name.bytes().last() {
        Some(b'$') => Type::Text,
        Some(b'#') => REAL,
        _ => INTEGER,
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A keyword, a name or a sign.
    Word(Name),
    Literal(Value),
}

impl Token {
    pub fn word(&self) -> &str {
        if let Token::Word(word) = self { word } else { "" }
    }

    pub fn name(&self) -> Option<Name> {
        let Token::Word(word) = self else { return None };
        word.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_').then(|| word.clone())
    }
}

#[derive(Clone)]
pub struct Statement {
    /// An `IF` ends with its `THEN`, and an `ELSE` stands alone.
    pub tokens: Rc<[Token]>,
    pub line_number: u32,
    pub span: Span,
    /// The first statement of the next line.
    pub next_line: usize,
    pub opens_line: bool,
    /// Whether a one-line `IF` comes before it in its line.
    pub is_in_branch: bool,
}

impl Statement {
    pub fn word(&self) -> &str {
        self.tokens.first().map_or("", Token::word)
    }
}

#[derive(Clone)]
pub struct Definition {
    pub start: usize,
    pub parameters: Vec<Name>,
}

#[derive(Clone, Default)]
pub struct Listing {
    pub statements: Vec<Statement>,
    pub closers: Vec<Closers>,
    /// The first statement of each line of the program itself.
    pub lines: FxHashMap<i64, usize>,
    /// By their names, with `FN` or `PROC`.
    pub definitions: FxHashMap<Name, Definition>,
    pub data: Vec<Value>,
    /// Each name of a `DATASET`, with its offset in the data.
    pub datasets: Vec<(Name, usize)>,
    /// Whether it is only loaded to be checked.
    pub is_checking: bool,
    /// In direct mode: the first statement that is to run, and the arrays that earlier texts have made.
    pub typed_start: Option<usize>,
    pub known_arrays: Vec<Name>,
    last_line: u32,
}

pub type Complaint = (String, Span);

fn number(text: &str) -> (Token, usize) {
    let bytes = text.as_bytes();
    let digits_from = |start: usize| start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits_from(0);
    let mut length = if bytes.get(whole) == Some(&b'.') { digits_from(whole + 1) } else { whole };
    match bytes[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] => length = digits_from(length + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => length = digits_from(length + 2),
        _ => {}
    }
    let has_suffix = bytes.get(length) == Some(&b'#');
    let value = if length > whole + 1 || has_suffix {
        Value::Real(text[..length].parse().unwrap_or(0.0))
    } else {
        Value::Integer(super::library::numbers::digits(&bytes[..whole], 10).unwrap_or(0))
    };
    (Token::Literal(value), length + usize::from(has_suffix))
}

/// The tokens up to any remark, each with its offset; and where they end.
fn lex(line: &str) -> (Vec<(Token, usize)>, usize) {
    let (mut tokens, mut rest) = (Vec::new(), line.trim_start());
    while let Some(first) = rest.chars().next() {
        let run =
            |is_part: fn(char) -> bool| 1 + rest[1..].find(|character| !is_part(character)).unwrap_or(rest.len() - 1);
        let word = |length: usize| (Token::Word(rest[..length].into()), length);
        let (token, length) = match (first, rest.as_bytes().get(1).copied().unwrap_or(0)) {
            ('"', _) if let Some(length) = rest[1..].find('"') => {
                (Token::Literal(Value::Text(rest[1..=length].replace('\t', " ").replace('\0', "").into())), length + 2)
            }
            ('"', _) => word(rest.len()),
            ('0'..='9', _) | ('.', b'0'..=b'9') => number(rest),
            ('&', second) if second.is_ascii_hexdigit() => {
                let length = run(|digit| digit.is_ascii_hexdigit());
                (
                    Token::Literal(Value::Integer(
                        super::library::numbers::digits(&rest.as_bytes()[1..length], 16).unwrap_or(0),
                    )),
                    length,
                )
            }
            ('A'..='Z' | 'a'..='z' | '_', _) => match run(|part| part.is_ascii_alphanumeric() || part == '_') {
                length if length > NAME_LIMIT => (Token::Word("?".into()), length),
                length => word(length + usize::from(rest[length..].starts_with(['$', '#']))),
            },
            _ => word(first.len_utf8()),
        };
        if ["'", "REM"].contains(&token.word()) {
            break;
        }
        tokens.push((token, line.len() - rest.len()));
        rest = rest[length..].trim_start();
    }
    (tokens, line.len() - rest.len())
}

fn data_items(tokens: &[Token]) -> Vec<Value> {
    let item = |tokens: &[Token]| match tokens {
        [sign, Token::Literal(Value::Integer(number))] if sign.word() == "-" => {
            Some(Value::Integer(number.wrapping_neg()))
        }
        [sign, Token::Literal(Value::Real(number))] if sign.word() == "-" => Some(Value::Real(-number)),
        [Token::Literal(value)] => Some(value.clone()),
        [sign, Token::Literal(value)] if sign.word() == "+" => Some(value.clone()),
        _ => None,
    };
    tokens.split(|token| token.word() == ",").filter_map(item).collect()
}

/// What follows a definition's name: nothing, or a list in brackets.
fn parameters(tokens: &[Token]) -> Option<Vec<Name>> {
    match tokens {
        [] => Some(Vec::new()),
        [open, list @ .., close] if (open.word(), close.word()) == ("(", ")") => {
            let names = list.split(|token| token.word() == ",").filter(|_| !list.is_empty());
            names.map(|tokens| if let [only] = tokens { only.name() } else { None }).collect()
        }
        _ => None,
    }
}

pub fn is_routine(name: &str) -> bool {
    name.starts_with("FN") || name.starts_with("PROC")
}

impl Listing {
    pub fn add_program(&mut self, text: &str) -> Result<(), Complaint> {
        self.add_file(text, 0, text.trim_start().starts_with(|first: char| first.is_ascii_digit()), true)
    }

    pub fn add_library(&mut self, text: &str, offset: u32) -> Result<(), Complaint> {
        self.add_file(text, offset, false, false)
    }

    /// Gives its first statement.
    pub fn add_eval(&mut self, text: &str, like: usize) -> usize {
        let (first, &Statement { line_number, span, .. }) = (self.statements.len(), &self.statements[like]);
        self.add_line(text, line_number, |_, _| span);
        self.add_end(END_OF_EVAL, line_number, span);
        first
    }

    /// Undoes the last [`Self::add_eval`], given what that returned.
    pub fn remove_eval(&mut self, first: usize) {
        self.statements.truncate(first);
        self.closers.truncate(first);
    }

    fn add_end(&mut self, word: &str, line_number: u32, span: Span) {
        let (tokens, next_line) = ([Token::Word(word.into())].into(), self.statements.len());
        self.statements.push(Statement { tokens, line_number, span, next_line, opens_line: true, is_in_branch: false });
        self.match_blocks();
    }

    fn add_file(&mut self, text: &str, mut offset: u32, is_numbered: bool, is_program: bool) -> Result<(), Complaint> {
        let mut span = Span::default();
        for line in text.split('\n') {
            span = Span { start: offset, end: offset + line.len() as u32 };
            offset = span.end + 1;
            let code = if is_numbered {
                line.trim_start().trim_start_matches(|digit: char| digit.is_ascii_digit())
            } else {
                line
            };
            self.last_line = match line[..line.len() - code.len()].trim_start().parse() {
                _ if !is_numbered => self.last_line + 1,
                _ if line.trim().is_empty() => continue,
                Ok(number) if number > self.last_line || self.lines.is_empty() => number,
                _ => return Err(("Misordered lines in BASIC program".into(), span)),
            };
            let (first, start) = (self.statements.len(), span.end - code.len() as u32);
            if is_program {
                self.lines.insert(self.last_line.into(), first);
            }
            self.add_line(code, self.last_line, |from, to| Span { start: start + from as u32, end: start + to as u32 });
            self.collect(first)?;
        }
        self.add_end(END_OF_FILE, self.last_line, span);
        Ok(())
    }

    fn add_line(&mut self, code: &str, line_number: u32, span: impl Fn(usize, usize) -> Span) {
        let ((tokens, end), first, mut is_in_branch) = (lex(code), self.statements.len(), false);
        let is_data = tokens.first().is_some_and(|(token, _)| token.word() == "DATA");
        let is_joined = |(left, _): &(Token, usize), (right, _): &(Token, usize)| {
            is_data || ![":", "THEN", "ELSE"].contains(&left.word()) && ![":", "ELSE"].contains(&right.word())
        };
        let mut pieces = tokens.chunk_by(is_joined).peekable();
        while let Some(piece) = pieces.next() {
            let span = span(piece[0].1, pieces.peek().map_or(end, |next| next[0].1));
            if piece[0].0.word() != ":" {
                let (tokens, opens_line) =
                    (piece.iter().map(|(token, _)| token.clone()).collect(), self.statements.len() == first);
                self.statements.push(Statement { tokens, line_number, span, next_line: 0, opens_line, is_in_branch });
                is_in_branch |= piece[0].0.word() == "IF";
            }
        }
        let next_line = self.statements.len();
        self.statements[first..].iter_mut().for_each(|statement| statement.next_line = next_line);
    }

    /// Takes note of the line that begins at `index`.
    fn collect(&mut self, index: usize) -> Result<(), Complaint> {
        let Some(statement) = self.statements.get(index) else { return Ok(()) };
        match (statement.word(), statement.tokens.get(1).and_then(Token::name)) {
            ("DATA", _) => self.data.extend(data_items(&statement.tokens[1..])),
            ("DATASET", Some(name)) if type_of(&name) == INTEGER => self.datasets.push((name, self.data.len())),
            ("DEF", Some(name)) if is_routine(&name) => {
                // The body may follow on the same line, if it is `= e`.
                let end =
                    statement.tokens.iter().position(|token| token.word() == "=").unwrap_or(statement.tokens.len());
                let definition =
                    parameters(&statement.tokens[2..end]).map(|parameters| Definition { start: index + 1, parameters });
                if definition.and_then(|definition| self.definitions.insert(name.clone(), definition)).is_some() {
                    let bare = name.strip_prefix("FN").unwrap_or_else(|| &name[4..]);
                    return Err((format!("Duplicate function name '{bare}'"), statement.span));
                } else if end < statement.tokens.len() {
                    self.statements.insert(
                        index + 1,
                        Statement { tokens: statement.tokens[end..].into(), opens_line: false, ..statement.clone() },
                    );
                    self.statements[index..].iter_mut().for_each(|statement| statement.next_line += 1);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub fn mentions(&self, words: &[&str]) -> bool {
        self.statements.iter().any(|statement| statement.tokens.iter().any(|token| words.contains(&token.word())))
    }

    /// Whether a statement is an `IF` whose `THEN` ends its line.
    pub fn is_block_if(&self, index: usize) -> bool {
        let statement = &self.statements[index];
        statement.word() == "IF"
            && statement.next_line == index + 1
            && statement.tokens.last().is_some_and(|last| last.word() == "THEN")
    }

    /// The statements after `index` in the same file.
    fn after(&self, index: usize) -> impl Iterator<Item = usize> {
        (index + 1..).take_while(|&at| !self.statements[at].word().starts_with('~'))
    }

    /// Where execution goes on that reaches the `DEF` at `index`.
    pub fn after_definition(&self, index: usize) -> usize {
        let is_function = self.statements[index].tokens.get(1).is_some_and(|name| name.word().starts_with("FN"));
        let (mut open, mut last) = (0, index);
        for at in self.after(index) {
            let statement = &self.statements[at];
            match statement.word() {
                "DEF" if statement.opens_line => return at,
                "IF" if self.is_block_if(at) => open += 1,
                "ENDIF" if open > 0 => open -= 1,
                word if word == if is_function { "=" } else { "ENDPROC" } && open == 0 && !statement.is_in_branch => {
                    return statement.next_line;
                }
                _ => {}
            }
            last = at;
        }
        last + 1
    }
}
