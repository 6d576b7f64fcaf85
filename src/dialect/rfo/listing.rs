//! From lines of text to statements, which are in lower case and have no blanks.

use std::rc::Rc;

use jiffy_runtime::Successor;
use jiffy_runtime::files::{Folder, LARGEST_PROGRAM};
use rustc_hash::FxHashSet;

use crate::source::{Source, Span};

/// Text that remembers where its blanks were, since `THEN`, `ELSE`, `TO` and `STEP` depend on that.
#[derive(Clone, Default)]
pub struct Squeezed {
    pub text: String,
    /// For each byte, whether a blank came before it.
    pub follows_blank: Vec<bool>,
}

/// How a statement stands in its line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Whole,
    /// The `IF`, `ELSE` or `ENDIF` of a block that was written on one line with colons.
    LineBlock,
    /// The same of a single-line `IF`, which uses no stack.
    Inline,
    /// What a single-line `IF` runs. Searches do not see it.
    Branch,
}

pub struct Statement {
    pub code: Squeezed,
    pub part: Part,
    /// The whole statement, as messages show it.
    pub shown: Rc<str>,
    pub span: Span,
}

/// Stands for the test of an `ELSEIF`, as a statement after its `ELSE`. No program can write it.
pub const TEST: &str = "TEST";
/// Stands for a one-line `IF` that nests more than [`NESTING_LIMIT`] others. Running it is an error.
pub const TOO_DEEP: &str = "TOO_DEEP";
const NESTING_LIMIT: usize = 1000;

pub fn is_name_start(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'_' | b'@' | b'#')
}

pub fn is_name_part(byte: u8) -> bool {
    is_name_start(byte) || byte.is_ascii_digit()
}

pub fn is_name(text: &str) -> bool {
    text.bytes().next().is_some_and(is_name_start) && text.bytes().all(is_name_part)
}

/// The length of the string literal that `text` starts with.
pub fn literal_length(text: &[u8]) -> usize {
    let mut index = 1;
    while index < text.len() && text[index] != b'"' {
        index += if text[index] == b'\\' { 2 } else { 1 };
    }
    text.len().min(index + 1)
}

impl Squeezed {
    fn new(line: &str) -> Squeezed {
        let (mut squeezed, mut quoted, mut blank) = (Squeezed::default(), false, false);
        let mut characters = line.chars();
        while let Some(character) = characters.next() {
            match character {
                '"' | '\u{201C}' | '\u{201D}' => {
                    quoted = !quoted;
                    squeezed.push('"', &mut blank);
                }
                '\\' if quoted => [character, characters.next().unwrap_or('\\')]
                    .into_iter()
                    .for_each(|each| squeezed.push(each, &mut blank)),
                _ if quoted => squeezed.push(character, &mut blank),
                ' ' | '\t' | '\u{A0}' => blank = true,
                '%' => break,
                _ => character.to_lowercase().for_each(|lower| squeezed.push(lower, &mut blank)),
            }
        }
        if quoted {
            squeezed.push('"', &mut blank);
        }
        squeezed
    }

    fn of(text: &str) -> Squeezed {
        Squeezed { text: text.into(), follows_blank: vec![false; text.len()] }
    }

    fn push(&mut self, character: char, blank: &mut bool) {
        self.text.push(character);
        self.follows_blank.push(std::mem::take(blank));
        self.follows_blank.resize(self.text.len(), false);
    }

    fn slice(&self, start: usize, end: usize) -> Squeezed {
        Squeezed { text: self.text[start..end].into(), follows_blank: self.follows_blank[start..end].into() }
    }

    fn from(&self, start: usize) -> Squeezed {
        self.slice(start, self.text.len())
    }

    fn append(&mut self, more: Squeezed) {
        self.text += &more.text;
        self.follows_blank.extend(more.follows_blank);
    }

    /// The offsets of the bytes that are outside strings.
    fn unquoted(&self) -> impl Iterator<Item = usize> {
        let bytes = self.text.as_bytes();
        let after = move |&at: &usize| {
            bytes.get(at).map(|&byte| at + if byte == b'"' { literal_length(&bytes[at..]) } else { 1 })
        };
        std::iter::successors(Some(0), after).filter(move |&at| bytes.get(at).is_some_and(|&byte| byte != b'"'))
    }

    /// Where `word` follows an operand.
    fn word_after_operand(&self, word: &str, start: usize) -> impl Iterator<Item = usize> {
        let bytes = self.text.as_bytes();
        self.unquoted().filter(move |&at| {
            let run = || bytes[start..at].iter().rev().take_while(|&&byte| is_name_part(byte)).last();
            at > start
                && bytes[at..].starts_with(word.as_bytes())
                && match run() {
                    Some(first) => self.follows_blank[at] || first.is_ascii_digit() && bytes[at - 1].is_ascii_digit(),
                    None => {
                        b")]$\".".contains(&bytes[at - 1])
                            || self.follows_blank[at] && matches!(bytes[..at], [.., b'+', b'+'] | [.., b'-', b'-'])
                    }
                }
        })
    }

    /// The parts of `IF c THEN rest`.
    fn split_if(&self) -> Option<(Squeezed, Squeezed)> {
        let then = self.text.starts_with("if").then(|| self.word_after_operand("then", 2).next())??;
        Some((self.slice(0, then), self.from(then + 4)))
    }

    fn find_else(&self) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let is_edge = |at: usize, beside: usize| {
            at == 0 || self.follows_blank.get(at).is_none_or(|&blank| blank) || !is_name_part(bytes[beside])
        };
        self.unquoted().find(|&at| {
            let length = if bytes[at..].starts_with(b"elseif") && !is_edge(at + 4, at + 4) { 6 } else { 4 };
            bytes[at..].starts_with(b"else")
                && (is_edge(at, at.saturating_sub(1)) || self.word_after_operand("else", 0).any(|found| found == at))
                && is_edge(at + length, at + length)
                && bytes.get(at + length).is_none_or(|byte| !b"=$[".contains(byte))
        })
    }

    /// The statements of a line. Labels keep their colon.
    fn pieces(&self) -> Vec<Squeezed> {
        let (mut pieces, mut start, mut is_spared) = (Vec::new(), 0, false);
        for colon in self.unquoted().filter(|&at| self.text.as_bytes()[at] == b':') {
            let Some(before) = self.text.get(start..colon) else { continue };
            let after = &self.text[colon + 1..];
            if is_remark(before) {
                break;
            } else if before.contains("sensors.open")
                || before.contains("sql.update") && !std::mem::replace(&mut is_spared, true)
            {
                continue;
            }
            let is_label =
                is_name(before) && (after.is_empty() && (start == 0 || !is_closer(before)) || after.starts_with(':'));
            pieces.push(self.slice(start, colon + usize::from(is_label)));
            (start, is_spared) = (colon + 1 + usize::from(is_label && !after.is_empty()), false);
        }
        pieces.extend(
            Some(self.from(start)).filter(|rest| !is_remark(&rest.text) && (!rest.text.is_empty() || start == 0)),
        );
        pieces
    }
}

fn is_remark(text: &str) -> bool {
    text.starts_with('!') || text.starts_with("rem")
}

fn is_closer(name: &str) -> bool {
    ["endif", "next", "repeat", "return"].contains(&name)
}

struct Reader<'a> {
    source: &'a mut Source,
    folders: [Folder; 2],
    included: FxHashSet<String>,
    statements: Vec<Statement>,
    shown: Rc<str>,
    span: Span,
    /// Whether the current line has passed [`NESTING_LIMIT`].
    is_too_deep: bool,
}

pub fn read(source: &mut Source, working_folder: &Folder) -> Vec<Statement> {
    let (folders, text) = ([working_folder.at(source.folder()), working_folder.clone()], source.main().text.clone());
    let (included, statements, shown, span) = Default::default();
    let mut reader = Reader { source, folders, included, statements, shown, span, is_too_deep: false };
    reader.file(&text, 0);
    reader.statements
}

impl Reader<'_> {
    fn file(&mut self, text: &str, mut offset: u32) {
        let (mut in_comment, mut joined) = (false, None::<(Squeezed, Span)>);
        for line in text.split('\n').chain([""]) {
            let mut span =
                Span { start: offset + (line.len() - line.trim_start().len()) as u32, end: offset + line.len() as u32 };
            offset = span.end + 1;
            let line = line.trim_start_matches(|first: char| first.is_whitespace() || first == ':' && joined.is_none());
            let mut squeezed = Squeezed::new(line);
            in_comment ^= line.starts_with("!!");
            if in_comment || is_remark(&squeezed.text) && (joined.is_none() || squeezed.text.starts_with('!')) {
                continue;
            }
            if let Some((mut before, first)) = joined.take() {
                let is_list = before
                    .pieces()
                    .last()
                    .is_some_and(|last| ["array.load", "list.add"].iter().any(|word| last.text.starts_with(word)));
                if is_list
                    && !before.text.ends_with(',')
                    && !squeezed.text.starts_with(',')
                    && !squeezed.text.is_empty()
                {
                    before.append(Squeezed::of(","));
                }
                squeezed.follows_blank.iter_mut().take(1).for_each(|blank| *blank = true);
                before.append(squeezed);
                (squeezed, span) = (before, first);
            }
            match squeezed.text.strip_suffix('~') {
                Some(kept) => joined = Some((squeezed.slice(0, kept.len()), span)),
                None => self.line(&squeezed, span),
            }
        }
    }

    fn push(&mut self, code: Squeezed, part: Part) {
        if !code.text.is_empty() {
            self.statements.push(Statement { code, part, shown: self.shown.clone(), span: self.span });
        }
    }

    fn line(&mut self, line: &Squeezed, span: Span) {
        let (pieces, mut is_in_block) = (line.pieces(), false);
        let count = pieces.len();
        // The statement at which the line's outermost `IF` begins, if it has one.
        let mut first = self.statements.len();
        for (index, mut piece) in pieces.into_iter().enumerate() {
            (self.shown, self.span) = (piece.text.as_str().into(), span);
            if !is_in_block {
                first = self.statements.len();
            }
            if let Some((condition, rest)) = piece.split_if().filter(|_| !is_in_block && index + 1 < count) {
                self.shown = format!("{}then", condition.text).into();
                self.push(condition, Part::LineBlock);
                (self.shown, piece, is_in_block) = (rest.text.as_str().into(), rest, true);
            }
            if !is_in_block {
                self.whole(piece);
                continue;
            }
            while let Some(rest) = self.branch(piece, Part::Whole, 0) {
                self.push(Squeezed::of("else"), Part::LineBlock);
                (self.shown, piece) = (rest.text.as_str().into(), rest);
            }
        }
        if is_in_block {
            self.push(Squeezed::of("endif"), Part::LineBlock);
        }
        // The unread rest of the line may hold the `ELSE` of any outer `IF`, so none of them can run.
        if std::mem::take(&mut self.is_too_deep) {
            self.statements.truncate(first);
            self.push(Squeezed::of(TOO_DEEP), Part::Whole);
        }
    }

    fn whole(&mut self, piece: Squeezed) {
        if let Some(name) = piece.text.strip_prefix("include").filter(|_| !piece.text.ends_with(':')) {
            self.include(name.trim_matches('"'));
        } else if piece.text.starts_with("elseif") {
            self.push(Squeezed::of("elseif"), Part::Whole);
            let (mut test, rest) = (Squeezed::of(TEST), piece.from(4));
            test.append(
                rest.split_if()
                    .filter(|(_, tail)| tail.text.is_empty())
                    .map_or(rest, |(condition, _)| condition)
                    .from(2),
            );
            self.push(test, Part::Whole);
        } else if piece.split_if().is_none() {
            self.push(piece, Part::Whole);
        } else if let Some(mut junk) = self.branch(piece, Part::Whole, 0) {
            junk.append(Squeezed::of("else"));
            self.push(junk, Part::Whole);
        }
    }

    /// Adds a statement that an `ELSE` may end, and gives what follows that `ELSE`.
    fn branch(&mut self, piece: Squeezed, part: Part, depth: usize) -> Option<Squeezed> {
        match piece.split_if() {
            Some(_) if depth == NESTING_LIMIT => self.is_too_deep = true,
            Some((condition, rest)) if rest.text.is_empty() => self.push(condition, part),
            Some((condition, rest)) => {
                self.push(condition, Part::Inline);
                let after = self.branch(rest, Part::Branch, depth + 1).and_then(|otherwise| {
                    self.push(Squeezed::of("else"), Part::Inline);
                    self.branch(otherwise, Part::Branch, depth + 1)
                });
                self.push(Squeezed::of("endif"), Part::Inline);
                return after;
            }
            None if is_remark(&piece.text) => {}
            None => {
                let end = piece.find_else();
                self.push(piece.slice(0, end.unwrap_or(piece.text.len())), part);
                return end.map(|end| piece.from(end + 4));
            }
        }
        None
    }

    fn include(&mut self, name: &str) {
        if !self.included.insert(name.into()) {
            return;
        }
        let read = |folder: &Folder| folder.resolve_text(name).ok()?.read_program().ok();
        match self.folders.iter().find_map(read).filter(|_| u64::from(self.source.size()) <= LARGEST_PROGRAM) {
            Some(Successor { contents, path }) => {
                let file = self.source.add(&path, &contents, self.folders[0].code_page());
                let (text, start) = (file.text.clone(), file.start);
                self.file(&text, start);
            }
            None => {
                let name = name.replace('\\', "\\\\").replace('"', "\\\"");
                self.push(Squeezed::of(&format!("end\"Error opening INCLUDE file {name}\"")), Part::Whole)
            }
        }
    }
}
