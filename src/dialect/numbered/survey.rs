//! What can be told of a program before it is lowered.

use jiffy_runtime::items::{self, Item};
use rustc_hash::FxHashSet;

use super::*;

/// Words after which the numbers on a line may be lines to go to.
const JUMPS: [&str; 7] = ["GOTO", "GO", "GOSUB", "THEN", "ELSE", "RESUME", "RUN"];
/// The other words that may make what follows run out of turn, or more than once.
const CONTROL: [&str; 8] = ["IF", "ON", "FOR", "WHILE", "NEXT", "WEND", "RETURN", "FN"];

pub struct Survey {
    /// The end of the preamble: the statements from the start that always run first, in order, and call no function.
    /// What they define holds for the rest of the run, unless it is changed or cleared there.
    pub preamble_end: Cursor,
    /// Whether anything after the preamble forgets all variables and definitions, and then goes on.
    pub clears_later: bool,
    /// Where each statement begins, those after `THEN` and `ELSE` included, with its tokens.
    pub statements: Vec<(Cursor, Vec<Token>)>,
    pub definitions: Vec<Definition>,
    /// The indices of the definitions, by the base of their name.
    pub definitions_by_name: FxHashMap<String, Vec<usize>>,
    /// For each first letter, one parameter without a suffix that begins with it.
    pub untyped_parameters: Vec<Name>,
    /// Whether the body of a function has a `PEEK`.
    pub peeks_in_function: bool,
    /// Whether the last line has been typed without a number.
    pub is_direct: bool,
    words: FxHashSet<&'static str>,
}

impl Token {
    /// As a line number: the digits that a number begins with.
    pub fn line_number(&self) -> Option<u32> {
        match self {
            Token::Constant(Constant::Whole(number)) => u32::try_from(*number).ok(),
            Token::Decimal(number) => {
                let whole = &number.digits[..number.digits.len() - number.fraction_digits as usize];
                Some(whole.iter().fold(0, |value: u32, &digit| value.saturating_mul(10).saturating_add(digit.into())))
            }
            _ => None,
        }
    }

    pub fn is(&self, word: &str) -> bool {
        matches!(self, Token::Word(own) if *own == word)
    }

    fn is_among(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }
}

impl Survey {
    pub fn of_direct(lines: &[Line]) -> Survey {
        Survey { is_direct: true, ..Survey::new(lines, false) }
    }

    /// There is no preamble unless the run begins with the first line.
    pub fn new(lines: &[Line], starts_at_top: bool) -> Survey {
        let mut statements = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let mut start = 0;
            for tokens in line.tokens.split_inclusive(|token| token.is_among(&[":", "THEN", "ELSE"])) {
                let length = tokens.len() - usize::from(tokens[tokens.len() - 1].is(":"));
                statements.push((Cursor { line: index, token: start }, tokens[..length].to_vec()));
                start += tokens.len();
            }
        }

        let mut targets = FxHashSet::default();
        for tokens in lines.iter().map(|line| &line.tokens) {
            targets.extend(tokens.iter().skip_while(|token| !token.is_among(&JUMPS)).filter_map(Token::line_number));
            // A missing number is 0.
            targets.extend(tokens.iter().any(|token| token.is_among(&JUMPS)).then_some(0));
        }
        let target = lines.iter().position(|line| !starts_at_top || targets.contains(&line.number.into()));
        let is_control = |tokens: &[Token]| {
            !tokens.first().is_some_and(|first| first.is("DEF"))
                && tokens.iter().any(|token| token.is_among(&JUMPS) || token.is_among(&CONTROL))
        };
        let control = statements.iter().find(|(_, tokens)| is_control(tokens)).map(|(cursor, _)| *cursor);
        let preamble_end = Cursor { line: target.unwrap_or(lines.len()), token: 0 };
        let preamble_end = control.map_or(preamble_end, |control| control.min(preamble_end));

        let clears =
            |tokens: &[Token]| matches!(tokens, [Token::Word("CLR" | "CLEAR"), ..] | [Token::Word("RUN"), _, ..]);
        let definitions: Vec<_> = statements
            .iter()
            .filter_map(|(cursor, tokens)| Definition::parse(*cursor, tokens, lines[cursor.line].number))
            .collect();
        let mut definitions_by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (index, definition) in definitions.iter().enumerate() {
            definitions_by_name.entry(definition.name.base.clone()).or_default().push(index);
        }
        let mut letters = FxHashSet::default();
        let untyped_parameters = (definitions.iter().flat_map(|definition| &definition.parameters))
            .filter(|name| name.suffix.is_none() && letters.insert(name.base.as_bytes()[0]))
            .cloned()
            .collect();
        let peeks = |tokens: &[Token]| {
            matches!(tokens, [Token::Word("DEF"), ..]) && tokens.iter().any(|token| token.is("PEEK"))
        };
        Survey {
            preamble_end,
            is_direct: false,
            clears_later: statements.iter().any(|(cursor, tokens)| *cursor >= preamble_end && clears(tokens)),
            definitions,
            definitions_by_name,
            untyped_parameters,
            peeks_in_function: statements.iter().any(|(_, tokens)| peeks(tokens)),
            words: lines
                .iter()
                .flat_map(|line| &line.tokens)
                .filter_map(|token| if let Token::Word(word) = token { Some(*word) } else { None })
                .collect(),
            statements,
        }
    }

    pub fn has(&self, word: &str) -> bool {
        self.words.contains(word)
    }

    /// The statements that begin with a word, without it.
    pub fn beginning_with(&self, word: &str) -> impl Iterator<Item = (Cursor, &[Token])> {
        self.statements.iter().filter_map(move |(cursor, tokens)| {
            Some((*cursor, tokens.split_first().filter(|(first, _)| first.is(word))?.1))
        })
    }
}

/// The items of each `DATA` that begins a line or follows a colon.
pub fn data(lines: &[Line], trim: fn(&[u8]) -> &[u8]) -> Vec<Item> {
    let mut all = Vec::new();
    for line in lines {
        for statement in line.tokens.split(|token| token.is(":")) {
            if let [Token::Data(text)] = statement {
                all.extend(
                    items::split_trimming(text, trim).into_iter().map(|item| Item { line: line.number.into(), ..item }),
                );
            }
        }
    }
    all
}
