//! Calls of the library, whose arguments are read as each command's signature says.

use jiffy_runtime::Fault;

use super::library::{self, steps};
use super::lowering::*;
use super::variables::{Target, array_index};

/// The groups of commands, as an error names them.
const GROUPS: [&str; 19] = [
    "List", "Array", "Bundle", "Stack", "FN", "SW", "Text", "Byte", "File", "Read", "SQL", "Zip", "Console", "Dialog",
    "Debug", "Timer", "TimeZone", "Program", "Echo",
];
const GROUP_WORDS: [&str; 19] = [
    "list.",
    "array.",
    "bundle.",
    "stack.",
    "fn.",
    "sw.",
    "text.",
    "byte.",
    "file.",
    "read.",
    "sql.",
    "zip.",
    "console.",
    "dialog.",
    "debug.",
    "timer.",
    "timezone.",
    "program.",
    "echo.",
];

/// What some statements need, and how they begin.
const DEVICES: [(&str, &[&str]); 4] = [
    (
        "graphics or a touch screen",
        &["gr.", "font.", "html.", "screen.", "kb.", "console.front", "debug.show", "debug.watch", "debug.console"],
    ),
    ("sound", &["audio.", "soundpool.", "tone", "ringer.", "tts.", "stt.listen", "stt.results"]),
    ("a network", &["socket.", "ftp.", "bt.", "graburl", "http.post", "browse", "email.send", "wifi.info", "wifilock"]),
    (
        "an Android phone",
        &[
            "gps.",
            "sensors.",
            "phone.",
            "sms.",
            "myphonenumber",
            "headset",
            "device",
            "vibrate",
            "wakelock",
            "volkeys.",
            "notify",
            "home",
            "app.",
            "su.",
            "system.",
            "debug.stats",
            "debug.commands",
        ],
    ),
];

/// The keyword of a statement that the library does not have.
pub fn unknown_word(text: &str) -> Option<&'static str> {
    DEVICES.iter().flat_map(|(_, words)| *words).chain(&GROUP_WORDS).copied().find(|word| text.starts_with(word))
}

/// An argument that has been evaluated.
enum Given<'a> {
    Absent,
    Value(Expression),
    /// A number that `USING$` takes as an integer.
    Integral(Expression),
    Variable(Target),
    Segment(Name<'a>, [Option<Expression>; 2]),
    Replaced(Name<'a>),
}

impl<'a> Lowering<'a> {
    pub fn unknown_command(&mut self, word: &str) -> Lowered<()> {
        let Some((needs, _)) = DEVICES.iter().find(|(_, words)| words.contains(&word)) else {
            let group = GROUP_WORDS.iter().position(|group| *group == word).map_or("", |index| GROUPS[index]);
            return self.fail(format!("Unknown {group} command"));
        };
        // The rest of the name ends where a blank stood.
        let code = &self.outline.statements[self.index].code;
        let is_name = |at: usize| {
            word.ends_with('.')
                && (at == word.len() || !code.follows_blank[at])
                && matches!(code.text.as_bytes()[at], b'a'..=b'z' | b'.' | b'_')
        };
        let end = (word.len()..code.text.len()).find(|&at| !is_name(at)).unwrap_or(code.text.len());
        self.raise(Fault::Unsupported { name: code.text[..end].to_uppercase(), needs: (*needs).into() })
    }

    /// `kind` is a letter of a signature; see [`library::Command`].
    fn given(&mut self, kind: char) -> Lowered<Given<'a>> {
        let mut ahead = self.scanner;
        let name = ahead.name();
        let is_whole_array = name.is_some() && ahead.sees("[]");
        if name.is_some() && ahead.take("[") {
            super::expressions::skip_brackets(&mut ahead);
        }
        let is_variable = name.is_some_and(|name| !name.is_text()) && (ahead.is_done() || ahead.sees(","));
        let is_integral = kind == 'f' && self.sees_integral();
        let value = match kind {
            't' => return self.given(if self.sees_text() { 'S' } else { 'n' }),
            'N' | 'S' | 'V' | 'h' | 'R' if (kind != 'h' || is_variable) && !(kind == 'R' && is_whole_array) => {
                let target = self.settled_target()?;
                let suits =
                    matches!((kind, target.value_type), ('V' | 'R', _) | ('S', Type::Text) | ('N' | 'h', NUMBER));
                return if suits { Ok(Given::Variable(target)) } else { self.raise(Fault::Syntax) };
            }
            'A' | 'R' => return self.whole_array_name().map(Given::Replaced),
            'a' | 'l' if kind == 'a' || is_whole_array => {
                let name = self.array_name()?;
                return self.segment().map(|parts| Given::Segment(name, parts));
            }
            'k' => match self.scanner.rest().chars().next().filter(char::is_ascii_lowercase) {
                Some(letter) if self.scanner.take(letter.encode_utf8(&mut [0; 4])) => {
                    library::text::constant(&letter.to_string()).into()
                }
                _ => return self.raise(Fault::Syntax),
            },
            's' => self.text()?.into(),
            'v' | 'f' => self.value()?,
            _ => self.number()?.into(),
        };
        let value = self.builder.settle(value);
        Ok(if is_integral { Given::Integral(value) } else { Given::Value(value) })
    }

    fn all_given(&mut self, signature: &str, end: &str) -> Lowered<Vec<Given<'a>>> {
        let (required, optional) =
            signature.trim_end_matches('*').split_once('?').unwrap_or((signature.trim_end_matches('*'), ""));
        let repeated = signature.strip_suffix('*').and_then(|kinds| kinds.chars().last()).into_iter().cycle();
        let mut arguments = Vec::new();
        for kind in required.chars().chain(optional.chars()).chain(repeated) {
            let at_end = |this: &Self| if end.is_empty() { this.scanner.is_done() } else { this.scanner.sees(end) };
            let is_required = arguments.len() < required.len();
            // What follows the colon of SQL.UPDATE is its last argument, and is marked by a gap.
            if !is_required && self.scanner.take(":") {
                arguments.extend([Given::Absent, self.given('s')?]);
                break;
            }
            if !(if arguments.is_empty() { !at_end(self) } else { self.scanner.take(",") }) {
                return if is_required { self.raise(Fault::Syntax) } else { Ok(arguments) };
            }
            let may_be_empty = !is_required || kind == 'o';
            let is_empty = may_be_empty && (self.scanner.sees(",") || at_end(self));
            arguments.push(if is_empty { Given::Absent } else { self.given(if kind == 'o' { 's' } else { kind })? });
        }
        Ok(arguments)
    }

    /// Hands the arguments over, once none of them can run another command, and runs this one.
    fn run_library(&mut self, index: usize, arguments: &[Given<'a>]) {
        let (mut has_array, mut replaces) = (false, false);
        self.builder.perform(&steps::BEGIN_COMMAND, []);
        for argument in arguments {
            let (name, purpose, [start, count]) = match argument {
                Given::Segment(name, parts) => (*name, Purpose::Use, parts.clone()),
                Given::Replaced(name) => (*name, Purpose::Replace, [None, None]),
                other => {
                    let (builtin, value) = match other {
                        Given::Value(text @ Expression::Text(_)) => (&steps::PASS_TEXT, Some(text.clone())),
                        Given::Value(number) => (&steps::PASS_NUMBER, Some(number.clone())),
                        Given::Integral(number) => (&steps::PASS_INTEGER, Some(number.clone())),
                        Given::Variable(target) if target.value_type == NUMBER => {
                            (&steps::PASS_NUMBER_VARIABLE, Some(target.value()))
                        }
                        Given::Variable(target) => (&steps::PASS_TEXT_VARIABLE, Some(target.value())),
                        _ => (&steps::PASS_NOTHING, None),
                    };
                    self.builder.builtin(builtin, vec![value]);
                    continue;
                }
            };
            (has_array, replaces) =
                (true, replaces || purpose == Purpose::Replace || library::command(index).name == "array.copy");
            let [array, name] =
                [array_index(self.array_for(name, purpose)).into(), TextExpression::constant(name.0.as_bytes()).into()];
            self.builder.builtin(&steps::PASS_ARRAY, vec![Some(array), Some(name), start, count]);
        }
        let runner = if replaces {
            &steps::RUN_REPLACING
        } else if has_array {
            &steps::RUN_ON_ARRAYS
        } else {
            &steps::RUN_COMMAND
        };
        self.builder.perform(runner, [(index as i64).into(), (self.index as i64).into()]);
    }

    fn library_result(&mut self, position: usize, value_type: Type) -> Expression {
        self.builder.evaluate(
            if value_type == NUMBER { &steps::NUMBER_RESULT } else { &steps::TEXT_RESULT },
            [(position as i64).into()],
        )
    }

    pub fn command(&mut self, index: usize) -> Lowered<()> {
        let library::Command { name, signature, .. } = library::command(index);
        loop {
            let arguments = self.all_given(signature, "")?;
            // Each item is assigned before the next one's subscripts are evaluated.
            let goes_on = *name == "read.next" && self.scanner.take(",");
            if !goes_on {
                self.end_of_statement()?;
            }
            self.run_library(index, &arguments);
            for (position, argument) in arguments.into_iter().enumerate() {
                if let Given::Variable(target) = argument {
                    let result = self.library_result(position, target.value_type);
                    self.store(target, result);
                }
            }
            if !goes_on {
                return Ok(());
            }
        }
    }

    /// Its result takes the place of its first argument.
    pub fn library_function(&mut self, index: usize, name: Name) -> Lowered<Expression> {
        let arguments = self.all_given(library::command(index).signature, ")")?;
        self.expect(")")?;
        self.run_library(index, &arguments);
        Ok(self.library_result(0, name.value_type()))
    }
}
