//! Tells which dialect a file is in.

use std::path::Path;

use clap::ValueEnum;
use jiffy_runtime::text::CodePage;
use rustc_hash::FxHashSet;

use super::{Dialect, c64, mbasic};
use crate::source::{forms, text};

/// No more than this much of a file is looked at.
const SAMPLE_BYTES: usize = 1 << 17;

/// Signs of each dialect, with their weights. One with a blank is a pair of tokens; `^` stands for the start of a
/// statement, and the odd ones are the shapes that [`features`] names. Each counts once.
const SIGNS: [(Dialect, u32, &str); 10] = [
    (
        Dialect::C64,
        4,
        "^ SYS|^ CLR|^ CMD|TI$|π|- TI|53280|53281|54272|54296|55296|56320|POKE 646|POKE 198|WAIT 198|STRING{}|OPEN NUMBER",
    ),
    (Dialect::C64, 2, "^ GET|= TI|( 147|CRUNCHED|, 8"),
    (
        Dialect::Mbasic,
        3,
        "ELSE|WEND|USING|DEFINT|DEFDBL|DEFSTR|DEFSNG|INKEY$|STRING$|SPACE$|INSTR|ON ERROR|SWAP|LINE INPUT|MOD|RANDOMIZE|LPRINT|FIELD|^ '|^ WIDTH|CHAIN|OPEN \"|EOF|HEX$",
    ),
    (
        Dialect::Qb,
        9,
        "^ DECLARE|END SUB|END FUNCTION|END DEF|END SELECT|END TYPE|SELECT CASE|^ LOOP|AS INTEGER|AS LONG|AS STRING|AS SINGLE|AS DOUBLE|DIM SHARED|DEFLNG|DEF SEG|^ LOCATE|^ SCREEN|KEY OFF|^ PSET|^ CIRCLE|FOR OUTPUT|FOR INPUT|UCASE$|LCASE$|LTRIM$ (|RANDOMIZE TIMER",
    ),
    (
        Dialect::Qb,
        4,
        "^ CLS|^ COLOR|^ BEEP|^ SOUND|^ PLAY|^ CONST|END IF|TIMER|CSRLIN|DATE$|TIME$|LINE (|^ VIEW|^ DRAW",
    ),
    (Dialect::Qb, 2, "WEND|USING|DEFINT|DEFDBL|DEFSTR|DEFSNG|STRING$|SPACE$|ERROR GOTO|LINE INPUT|RANDOMIZE"),
    (
        Dialect::Rfo,
        12,
        "FN.|LIST.|ARRAY.|BUNDLE.|STACK.|TEXT.|BYTE.|FILE.|SQL.|SW.|READ.|TIMER.|CONSOLE.|DEBUG.|GR.|F_N.|W_R.|D_U.",
    ),
    (
        Dialect::Rfo,
        5,
        "NAME[|^ !|INT$|FORMAT$|USING$|IS_IN|WORD$|CALLMOD|WHILE..REPEAT|DO..UNTIL|ONERROR|ONTIMER|++|^ PAUSE|^ TGET|^ UNDIM|GETERROR$|CLOCK (|ROUND (|POW (|BAND (|FLOOR (",
    ),
    (
        Dialect::Rocket,
        12,
        "ENDPROC|ENDWHILE|^ PROC*|^ =|^ LIBRARY|DATAREAD|DATAREAD$|DATAREADR|^ DATASET|ERROR PROC*|DIM NAME,",
    ),
    (
        Dialect::Rocket,
        5,
        "REPEAT..UNTIL|^ EVAL|^ KGET|^ COLOUR|^ BACKGROUND|^ CURSOR|^ GLOBAL|^ LOCAL|REP$|ARGS$|TICKS|TOKENIZE$|^ PUSH|^ MAPSET|OPENIN|OPENOUT|READ$|ERR$|PI#",
    ),
];

/// What the dialect of a file was told by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    /// Its extension or form, or a remark that names it.
    Stated,
    Guessed,
}

/// Fails with the name in a remark, if that is no dialect's.
pub fn detect(path: &Path, contents: &[u8]) -> Result<(Dialect, Certainty), String> {
    let contents = forms::without_utf16(contents);
    let sample = &contents[..contents.len().min(SAMPLE_BYTES)];
    let head = String::from_utf8_lossy(text::body(sample)).replace('\u{A0}', " ");
    let mut lines = head.split(['\r', '\n']).filter(|line| !line.trim().is_empty() && !line.starts_with("#!"));
    if let Some(name) = lines.next().and_then(text::named_dialect) {
        return Ok((Dialect::from_str(name, true).map_err(|_| name)?, Certainty::Stated));
    }
    let stated = match &*path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase() {
        _ if c64::is_tokenised(sample) => Dialect::C64,
        _ if mbasic::is_tokenised(sample) => Dialect::Mbasic,
        "prg" | "c64" => Dialect::C64,
        "rrbasic" => Dialect::Rocket,
        "qb" | "bi" => Dialect::Qb,
        "rfo" => Dialect::Rfo,
        _ => return Ok((guess(&text::decode(sample, &CodePage::default())), Certainty::Guessed)),
    };
    Ok((stated, Certainty::Stated))
}

fn guess(text: &str) -> Dialect {
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty() && !c64::is_framing(line));
    // MBASIC continues a line on the next, and a sample may end in the middle of one.
    let numbered = lines().filter(|line| line.starts_with(|first: char| first.is_ascii_digit())).count();
    let is_numbered = numbered > 0
        && 10 * numbered >= 6 * lines().count()
        && lines().next().is_some_and(|first| first.starts_with(char::is_numeric));
    let found = features(text);
    let score = |dialect: Dialect| -> u32 {
        let signs = SIGNS.iter().filter(|(own, ..)| *own == dialect);
        signs
            .map(|(_, weight, signs)| weight * signs.split('|').filter(|sign| found.contains(*sign)).count() as u32)
            .sum()
    };
    // Of equal scores the last wins.
    let candidates: &[Dialect] = match (is_numbered, numbered == lines().count()) {
        // What MBASIC has, QuickBASIC has too, so any sign that only it has decides between them.
        (true, _) if SIGNS[3..5].iter().any(|(.., signs)| signs.split('|').any(|sign| found.contains(sign))) => {
            &[Dialect::C64, Dialect::Rocket, Dialect::Qb]
        }
        (true, is_whole) if is_whole || text.contains("\n\n") => &[Dialect::C64, Dialect::Rocket, Dialect::Mbasic],
        _ => &[Dialect::Rfo, Dialect::Rocket, Dialect::Qb],
    };
    candidates.iter().copied().max_by_key(|&dialect| score(dialect)).unwrap_or(Dialect::Qb)
}

/// The tokens of a line in upper case, up to any remark or data. A string is its opening quote.
fn tokens<'a>(line: &'a str, found: &mut FxHashSet<String>) -> Vec<&'a str> {
    let (mut tokens, mut rest) =
        (vec!["^"], line.trim_start().trim_start_matches(|digit: char| digit.is_ascii_digit()).trim_start());
    while let Some(first) = rest.chars().next() {
        let run = |is_part: fn(char) -> bool| rest.find(|character| !is_part(character)).unwrap_or(rest.len());
        let length = match first {
            '"' => rest[1..].find('"').map_or(rest.len(), |inner| inner + 2),
            '0'..='9' => run(|digit| digit.is_ascii_digit()),
            'A'..='Z' => {
                let length = run(|part| part.is_ascii_alphanumeric() || part == '_');
                length + usize::from(rest[length..].starts_with(['$', '#', '.']))
            }
            _ if rest.starts_with("++") => 2,
            _ => first.len_utf8(),
        };
        let token = &rest[..length];
        if first == '"' && c64::has_named_code(token) {
            found.insert("STRING{}".into());
        }
        let is_remark = matches!(token, "'" | "DATA")
            || token.starts_with("REM") && !token.contains('$')
            || token == "!" && tokens.len() == 1;
        tokens.push(if first == '"' {
            "\""
        } else if token == ":" {
            "^"
        } else {
            token
        });
        rest = if is_remark { "" } else { rest[length..].trim_start() };
    }
    tokens
}

/// Whether a word has a keyword run together with what follows, as only a Commodore allows.
fn is_crunched(word: &str, next: &str) -> bool {
    let after = |keyword| word.strip_prefix(keyword).filter(|rest: &&str| !rest.is_empty());
    ["GOTO", "GOSUB", "THEN", "POKE"]
        .into_iter()
        .filter_map(after)
        .any(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
        || ["THENPRINT", "THENPOKE", "PRINTCHR$", "PRINTTAB"].iter().any(|start| word.starts_with(start))
        || after("NEXT").is_some_and(|name| name.len() <= 2 && matches!(next, "^" | "," | ""))
        || after("PRINT").is_some_and(|name| name.len() <= 3 && name != "#" && next != "=")
}

fn features(text: &str) -> FxHashSet<String> {
    let (text, mut found, mut last_loop) = (text.to_uppercase().replace('Π', "π"), FxHashSet::default(), "");
    for line in text.lines() {
        let tokens = tokens(line, &mut found);
        for (index, &token) in tokens.iter().enumerate() {
            let [next, second] = [1, 2].map(|ahead| tokens.get(index + ahead).copied().unwrap_or(""));
            let (is_name, before) = (token.starts_with(char::is_alphabetic), tokens[index.saturating_sub(1)]);
            let is_procedure = next.len() > 4 && next.starts_with("PROC") && second != "=";
            let shapes = [
                (is_name && is_crunched(token, next), "CRUNCHED"),
                (is_name && next == "[", "NAME["),
                (token == "OPEN" && next.starts_with(char::is_numeric), "OPEN NUMBER"),
                (
                    token == "DIM"
                        && second == ","
                        && tokens
                            .get(index + 3)
                            .is_some_and(|size| size.starts_with(char::is_numeric) || tokens.len() == index + 4),
                    "DIM NAME,",
                ),
                (token == "MOD" && next == "(" && matches!(before, "=" | "(" | "," | "+" | "IF" | "PRINT"), "CALLMOD"),
                (token == "DEF" && is_procedure, "^ PROC*"),
                (token == "ERROR" && is_procedure, "ERROR PROC*"),
                (before == "^" && token == "REPEAT" && last_loop == "WHILE", "WHILE..REPEAT"),
                (before == "^" && token == "UNTIL" && last_loop == "DO", "DO..UNTIL"),
                (before == "^" && token == "UNTIL" && last_loop == "REPEAT", "REPEAT..UNTIL"),
            ];
            let shapes = shapes.into_iter().filter(|(holds, _)| *holds).map(|(_, name)| name.to_owned());
            found.extend(shapes.chain([token.into(), format!("{token} {next}")]));
            if before == "^" && matches!(token, "WHILE" | "DO" | "REPEAT") {
                last_loop = if last_loop == "WHILE" && token == "REPEAT" { "" } else { token };
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_decides_and_the_numbers_break_a_tie() {
        for (text, dialect) in [
            ("10 PRINT 1\n20 GOTO 10", Dialect::Mbasic),
            ("PRINT 1", Dialect::Qb),
            ("10 CLS:LOCATE 2,3", Dialect::Qb),
            ("10 PRINT \"{CLR}HI\"", Dialect::C64),
            ("10 fori=1to9:nexti", Dialect::C64),
            ("10 PRINT \"POKE 53280\":REM POKE 53280", Dialect::Mbasic),
            ("dim a[3]\nprint a[1]", Dialect::Rfo),
            ("PRINT FNa(1)\nEND\nDEF FNa(x)\n=x*2", Dialect::Rocket),
            ("DEF FNa(x)\nFNa = x\nEND DEF", Dialect::Qb),
        ] {
            assert_eq!(guess(text), dialect, "{text}");
        }
    }
}
