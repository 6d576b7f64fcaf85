//! What can be known of a program before it runs: each statement's keyword, the labels, the data and the definitions.

use rustc_hash::FxHashMap;

use super::library::Value;
use super::listing::{Part, Statement, TEST, TOO_DEEP, is_name};
use super::scanner::{Name, Scanner};
use super::{commands, library};
use crate::source::Diagnostic;

/// The keyword of a label, which no program can write.
pub const LABEL: &str = "LABEL";

/// The statements that are not commands of the library. A longer word comes before its prefix.
const WORDS: [&str; 40] = [
    "let",
    "if",
    "endif",
    "elseif",
    "else",
    TEST,
    TOO_DEEP,
    "print",
    "?",
    "for",
    "next",
    "while",
    "repeat",
    "do",
    "until",
    "f_n.break",
    "w_r.break",
    "d_u.break",
    "f_n.continue",
    "w_r.continue",
    "d_u.continue",
    "sw.begin",
    "sw.case",
    "sw.break",
    "sw.default",
    "sw.end",
    "fn.def",
    "fn.rtn",
    "fn.end",
    "call",
    "goto",
    "gosub",
    "return",
    "dim",
    "undim",
    "array.delete",
    "swap",
    "text.writeln",
    "read.data",
    "exit",
];
const LATE_WORDS: [&str; 5] = ["debug.print", "debug.dump.scalars", "end", "run", "timer.set"];

/// Each word that ends an interrupt, with its error for when there is none.
pub const RESUMES: [(&str, &str); 10] = [
    ("timer.resume", "No timer interrupt to resume"),
    ("back.resume", "Back key not hit"),
    ("key.resume", "No Current Key Interrupt"),
    ("menukey.resume", "Menu key not hit"),
    ("background.resume", "No background state change"),
    ("consoletouch.resume", "Console not touched"),
    ("lowmemory.resume", "No Low Memory signal"),
    ("kb.resume", "No keyboard change"),
    ("gr.ongrtouch.resume", "No onTouch Interrupt"),
    ("bt.onreadready.resume", "No Bluetooth Read Ready Interrupt"),
];

/// The labels of the interrupts that can happen at a terminal.
pub const INTERRUPTS: [&str; 3] = ["ontimer", "onkeypress", "onbackkey"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Parameter<'a> {
    pub name: Name<'a>,
    pub is_array: bool,
}

pub struct Signature<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Parameter<'a>>,
}

pub struct Outline {
    pub statements: Vec<Statement>,
    /// The keyword of each statement. An assignment or a call has none.
    pub words: Vec<&'static str>,
    /// Before each statement, and after the last: the block `IF`s less the `ENDIF`s so far, and those of them that were
    /// written on one line.
    pub depths: Vec<[i64; 2]>,
    pub labels: FxHashMap<String, usize>,
    pub data: Vec<Value>,
    /// Whether the program has `DEBUG.ON`, and whether it has `ECHO.ON` too.
    pub debugs: bool,
    pub echoes: bool,
    /// Whether it is only loaded to be checked.
    pub is_checking: bool,
    /// The well-formed definitions of each name.
    pub definitions: FxHashMap<String, Vec<usize>>,
}

fn keyword(text: &str) -> &'static str {
    if text.strip_suffix(':').is_some_and(is_name) {
        return LABEL;
    }
    let first_of = |words: &[&'static str]| words.iter().copied().find(|word| text.starts_with(word));
    first_of(&WORDS)
        .or_else(|| first_of(&RESUMES.map(|(word, _)| word)))
        .or_else(|| first_of(&LATE_WORDS))
        .or_else(|| library::find(text).map(|(_, command)| command.name))
        .or_else(|| commands::unknown_word(text))
        .unwrap_or("")
}

impl Outline {
    pub fn new(statements: Vec<Statement>) -> Result<Outline, Diagnostic> {
        let words: Vec<_> = statements.iter().map(|statement| keyword(&statement.code.text)).collect();
        let debugs = words.contains(&"debug.on");
        let echoes = debugs && words.iter().any(|word| word.ends_with("echo.on"));
        let (labels, data, definitions) = Default::default();
        let mut outline = Outline {
            statements,
            words,
            depths: vec![[0; 2]],
            labels,
            data,
            debugs,
            echoes,
            definitions,
            is_checking: false,
        };
        for index in 0..outline.statements.len() {
            let (Statement { code, part, span, .. }, word) = (&outline.statements[index], outline.words[index]);
            let [depth, in_lines] = outline.depths[index];
            let change = i64::from(word == "if") - i64::from(word == "endif");
            outline.depths.push(match part {
                Part::Whole => [depth + change, in_lines],
                Part::LineBlock => [depth + change, in_lines + change],
                Part::Inline | Part::Branch => [depth, in_lines],
            });
            match word {
                "fn.def" => {
                    if let Ok(name) = outline.signature(index).map(|signature| signature.name.0.to_owned()) {
                        outline.definitions.entry(name).or_default().push(index);
                    }
                }
                _ if *part == Part::Branch => {}
                LABEL if outline.labels.insert(code.text.trim_end_matches(':').into(), index).is_some() => {
                    return Err(Diagnostic::new("Duplicate label", *span));
                }
                "read.data" => {
                    let items = data_items(outline.scanner(index))
                        .ok_or_else(|| Diagnostic::new("Invalid Data Value", *span))?;
                    outline.data.extend(items);
                }
                _ => {}
            }
        }
        Ok(outline)
    }

    /// Just after the keyword.
    pub fn scanner(&self, index: usize) -> Scanner<'_> {
        let word = self.words[index];
        Scanner::new(&self.statements[index].code, if word == LABEL { 0 } else { word.len() })
    }

    pub fn has(&self, word: &str) -> bool {
        self.words.contains(&word)
    }

    pub fn depth(&self, index: usize) -> i64 {
        self.depths[index][0]
    }

    /// Of an `FN.DEF`. The error is a message.
    pub fn signature(&self, index: usize) -> Result<Signature<'_>, &'static str> {
        const SYNTAX: &str = "Syntax Error";
        let (mut scanner, mut parameters) = (self.scanner(index), Vec::new());
        let name = scanner.name().filter(|_| scanner.take("(")).ok_or(SYNTAX)?;
        while !scanner.take(")") {
            let name = (parameters.is_empty() || scanner.take(",")).then(|| scanner.name()).flatten().ok_or(SYNTAX)?;
            let parameter = Parameter { name, is_array: scanner.take("[") };
            if parameter.is_array && !scanner.take("]") {
                return Err("Expected '[]'");
            } else if parameters.contains(&parameter) {
                return Err("Duplicate parameter names at:");
            }
            parameters.push(parameter);
        }
        if scanner.is_done() { Ok(Signature { name, parameters }) } else { Err(SYNTAX) }
    }

    /// The statements after `index` that a search sees and that are not within a nested block, up to its `closer`.
    pub fn level(&self, index: usize, [opener, closer]: [&'static str; 2]) -> impl Iterator<Item = usize> {
        let (mut open, visible) =
            (1, (index + 1..self.words.len()).filter(|&at| self.statements[at].part != Part::Branch));
        let with_level = visible.map_while(move |at| {
            let before = open;
            open += i32::from(self.words[at] == opener) - i32::from(self.words[at] == closer);
            (before > 0).then_some((at, before))
        });
        with_level.filter(|&(_, level)| level == 1).map(|(at, _)| at)
    }

    pub fn closer(&self, index: usize, pair: [&'static str; 2]) -> Option<usize> {
        self.level(index, pair).last().filter(|&last| self.words[last] == pair[1])
    }

    /// Whether a statement may call a user function.
    pub fn may_call(&self, index: usize) -> bool {
        let text = &self.statements[index].code.text;
        let before_brackets = text.match_indices('(').map(|(at, _)| &text[..at]);
        let endings = before_brackets.flat_map(|before| {
            let length =
                before.bytes().rev().take_while(|&byte| super::listing::is_name_part(byte) || byte == b'$').count();
            (1..=length).map(|length| &before[before.len() - length..])
        });
        { endings }.any(|name| self.definitions.contains_key(name))
    }
}

fn data_items(mut scanner: Scanner) -> Option<Vec<Value>> {
    let mut items = Vec::new();
    while items.is_empty() || scanner.take(",") {
        items.push(match scanner.literal() {
            Some(text) => Value::Text(text),
            None if scanner.take("-") => Value::Number(-scanner.number()?),
            None => {
                scanner.take("+");
                Value::Number(scanner.number()?)
            }
        });
    }
    scanner.is_done().then_some(items)
}
