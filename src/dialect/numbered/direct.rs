//! Direct mode: a program that is edited by its line numbers, and lines without one that run at once.
//!
//! Such a line is lowered as one more, after the end of the program. Places in the code differ from one lowering to
//! the next, so what `CONT` and `RETURN` need is kept as places in the text: the program's landmarks.

use std::path::Path;

use jiffy_runtime::Successor;
use jiffy_runtime::memory::ReturnPoint;
use jiffy_runtime::number::{cbm, mbf};
use jiffy_runtime::text::CodePage;

use super::listing::{Listing, split_line_number};
use super::*;
use crate::Value;
use crate::dialect::direct::*;
use crate::dialect::microsoft::inheritance::Kept;
use crate::dialect::{Math, Refusal};
use crate::interp::{End, Ending};
use crate::source::{Diagnostic, Source};

/// The number that a line without one runs under.
pub const DIRECT_LINE: u16 = u16::MAX;
/// The variable that `TRON` sets, which outlasts `RUN`.
pub const TRACING: &str = "~tracing";

/// Adds the lines of a file, given by its path and contents, to a program.
type ReadFile = fn(Listing, &Path, &[u8], Math, &CodePage) -> Result<Listing, Refusal>;

/// What the editor needs of a dialect.
pub struct Language {
    pub rules: &'static Rules,
    pub ready: &'static str,
    pub errors: ErrorRules,
    pub read: ReadFile,
    /// Fails with a note.
    pub tokenise: fn(&str, Math, &CodePage) -> Result<Vec<u8>, String>,
    pub list: fn(&[u8], &CodePage) -> String,
    /// The last line is the direct one.
    pub lower: fn(&Listing, Math, &mut Runtime) -> Program,
}

/// What a statement has asked of the editor. Without one, it has just ended the run.
#[derive(Default)]
pub enum Order {
    #[default]
    Nothing,
    Continue,
    New,
    Quit,
    /// The program is now this.
    Become(Listing),
    Load {
        file: Successor,
        merges: bool,
    },
}

/// Where the next program is to begin.
#[derive(Default)]
pub struct StartLine(pub Option<u16>);

builtins! {
    /// `CONT`, typed directly.
    CONTINUE = "continue" effect[runtime] () { *runtime.own() = Order::Continue }
    /// `NEW`
    NEW = "new" effect[runtime] () { *runtime.own() = Order::New }
    /// `SYSTEM`
    QUIT = "quit" effect[runtime] () { *runtime.own() = Order::Quit }
}

type Landmark = u64;

pub struct Direct {
    language: &'static Language,
    math: Math,
    listing: Listing,
    variables: Variables,
    data_position: usize,
    /// Where `CONT` goes on, and where the open subroutines return to.
    stopped_at: Option<Landmark>,
    returns: Vec<Landmark>,
    /// The name of the variable for the result of a call.
    holders: Vec<String>,
}

impl Lowering<'_> {
    pub fn is_direct(&self) -> bool {
        self.line().number == DIRECT_LINE && self.survey.is_direct
    }

    /// Notes that the code which follows is that of the text from the cursor on.
    pub(super) fn landmark(&mut self) {
        if self.survey.is_direct && self.builder.current == FunctionId::MAIN && self.cursor.line < self.lines.len() {
            self.builder.landmark(u64::from(self.line().number) << 32 | self.cursor.token as u64);
        }
    }

    /// `END`, or `STOP` if it `breaks`.
    pub fn halt(&mut self, breaks: bool) -> Lowered<()> {
        self.end_statement()?;
        self.builder.emit(if breaks { Instruction::Raise(Fault::Break) } else { Instruction::End });
        self.landmark();
        Ok(())
    }

    /// A statement that ends the run, and leaves the rest to the editor.
    pub fn order(&mut self, builtin: &'static Builtin) -> Lowered<()> {
        self.end_statement()?;
        self.builder.perform(builtin, []);
        self.end()
    }
}

fn is_in_direct_line(landmark: Landmark) -> bool {
    landmark >> 32 == u64::from(DIRECT_LINE)
}

/// The last landmark at or before a position.
fn landmark_at(program: &Program, position: Position) -> Option<Landmark> {
    let passed = program.landmarks.iter().filter(|(at, _)| *at <= position);
    passed.max_by_key(|(at, _)| *at).map(|(_, landmark)| *landmark)
}

/// A direct line is gone once it has run, so to go back to one is to end.
fn position_of(program: &Program, landmark: Landmark) -> Position {
    let found = program.landmarks.iter().find(|&&(_, other)| other == landmark && !is_in_direct_line(landmark));
    found.map_or_else(|| Position::from_u32(direct_start(program).as_u32() - 1), |(position, _)| *position)
}

/// The instruction before it ends the program.
fn direct_start(program: &Program) -> Position {
    program.landmarks.iter().find(|(_, landmark)| is_in_direct_line(*landmark)).expect("the line has been lowered").0
}

impl Direct {
    pub fn new(language: &'static Language, math: Math) -> Direct {
        let (listing, variables, data_position, stopped_at, returns, holders) = Default::default();
        Direct { language, math, listing, variables, data_position, stopped_at, returns, holders }
    }

    fn clear(&mut self, runtime: &mut Runtime) {
        self.variables.0.retain(|kept| kept.name == TRACING);
        (self.data_position, self.stopped_at, self.returns) = (0, None, Vec::new());
        runtime.forget_program();
    }

    fn refusal(&self, text: &str, fault: Fault) -> Refusal {
        let span = Span { start: 0, end: text.len() as u32 };
        let message = (self.language.errors.wording)(&fault, DIRECT_LINE.into()).message;
        Refusal::new(Source::from_text(typed(), text.into()), Diagnostic::new(message, span))
    }

    fn tokenise(&self, text: &str, code: &str, code_page: &CodePage) -> Result<Vec<u8>, Refusal> {
        (self.language.tokenise)(code, self.math, code_page)
            .map_err(|note| self.refusal(text, Fault::Syntax).with_note(note))
    }

    fn load(&mut self, file: &Successor, merges: bool, runtime: &mut Runtime) -> Result<(), Refusal> {
        let kept = if merges { self.listing.clone() } else { Listing::default() };
        self.listing = (self.language.read)(kept, &file.path, &file.contents, self.math, &runtime.code_page)?;
        self.clear(runtime);
        Ok(())
    }

    /// After a `LOAD`, `RUN` or `CHAIN` of another file.
    fn follow(&mut self, file: &Successor, was_typed: bool, runtime: &mut Runtime) -> Next {
        let (inherited, start) =
            (std::mem::take(&mut runtime.own::<Inheritance>().0), runtime.own::<StartLine>().0.take());
        match self.load(file, false, runtime).map(|()| self.listing.0.first()) {
            Err(refusal) => Next::Refuse(refusal),
            Ok(Some(&(first, _))) if !(was_typed && self.language.rules.is_commodore) => {
                self.variables.0.extend(inherited);
                Next::Enter(format!("GOTO {}", start.unwrap_or(first)))
            }
            Ok(_) => Next::Prompt,
        }
    }

    /// A name for each of so many variables that the program does not have.
    fn holder(&mut self, number: usize) -> String {
        while self.holders.len() <= number {
            let text: String =
                self.listing.0.iter().map(|(_, (line, _))| (self.language.list)(line, &CodePage::default())).collect();
            let names =
                ('A'..='Z').rev().flat_map(|letter| ('0'..='9').rev().map(move |digit| format!("{letter}{digit}")));
            let is_free =
                |name: &String| !self.holders.contains(name) && !text.to_uppercase().replace(' ', "").contains(name);
            let long = format!("JIFFY{}", self.holders.len());
            self.holders.push(names.filter(|_| self.language.rules.is_commodore).find(is_free).unwrap_or(long));
        }
        self.holders[number].clone()
    }

    /// As the text has it, and as the variable is named.
    fn spellings(&mut self, number: usize, is_text: bool) -> [String; 2] {
        let base = self.holder(number);
        match (is_text, self.language.rules.is_commodore) {
            (true, _) => ["$", "$"],
            (_, true) => ["", "!"],
            _ => ["#", "#"],
        }
        .map(|suffix| base.clone() + suffix)
    }
}

impl DirectMode for Direct {
    fn prompts(&self) -> [&'static str; 2] {
        [self.language.ready, ""]
    }

    fn enter(&mut self, text: &str, _: bool, runtime: &mut Runtime) -> Entered {
        let (number, code) = split_line_number(text.trim_start());
        if number.is_some() {
            let number = number.filter(|&number| number <= self.language.rules.last_line);
            let number = number.ok_or_else(|| self.refusal(text, Fault::Syntax))? as u16;
            if !code.trim().is_empty() {
                self.listing.enter(number, self.tokenise(text, code, &runtime.code_page)?, Span::default());
            } else if !self.listing.remove(number) && !self.language.rules.is_commodore {
                return Err(self.refusal(text, UNDEFINED_LINE));
            }
            self.clear(runtime);
            return Ok(None);
        }

        if code.to_ascii_uppercase().strip_prefix("RUN").is_some_and(|rest| !rest.contains(['=', '"'])) {
            self.clear(runtime);
        }
        let mut listing = self.listing.clone();
        let mut source =
            listing.as_source(Path::new("(program)"), |line| (self.language.list)(line, &runtime.code_page));
        let start = source.add_text(typed(), text.into()).start;
        listing.0.push((
            DIRECT_LINE,
            (self.tokenise(text, code, &runtime.code_page)?, Span { start, end: start + text.len() as u32 }),
        ));
        runtime.own::<Inheritance>().0 = std::mem::take(&mut self.variables.0);
        Ok(Some((source, (self.language.lower)(&listing, self.math, runtime))))
    }

    fn open(&mut self, path: &Path, contents: &[u8], runtime: &mut Runtime) -> Entered {
        self.load(&Successor { path: path.into(), contents: contents.into() }, false, runtime)?;
        self.enter("RUN", false, runtime)
    }

    fn begin(&mut self, program: &Program, machine: &mut Machine) -> Position {
        machine.runtime.data.position = self.data_position;
        let frame = program.globals.size.bytes;
        let points = self
            .returns
            .iter()
            .map(|&landmark| ReturnPoint { frame, position: position_of(program, landmark).as_u32() });
        machine.memory.returns = points.collect::<Vec<_>>().into();
        direct_start(program)
    }

    fn finish(&mut self, program: &Program, machine: &mut Machine, end: &End) -> Next {
        let (order, Machine { runtime, memory }) = (std::mem::take(machine.runtime.own::<Order>()), machine);
        if let (Order::Continue, Some(landmark)) = (&order, self.stopped_at) {
            self.stopped_at = None;
            return Next::Resume(position_of(program, landmark));
        }
        self.variables.0 = program.globals.variables.iter().map(|variable| Kept::take(memory, variable)).collect();
        self.data_position = runtime.data.position;
        let positions = memory.returns.iter().map(|point| Position::from_u32(point.position));
        self.returns = positions.filter_map(|position| landmark_at(program, position)).collect();

        let position =
            end.calls.iter().rfind(|call| call.callee.is_some()).map_or(end.position, |outermost| outermost.site);
        let was_typed = program.statement_at(position).line_number == u32::from(DIRECT_LINE);
        let resumes_at = match &end.ending {
            Ending::Failed(error) if matches!(**error, Fault::Stopped(_)) => Some(position),
            Ending::Failed(error) if **error != Fault::Break => None,
            _ => Some(position.next()),
        };
        if !was_typed {
            self.stopped_at =
                resumes_at.and_then(|at| landmark_at(program, at)).filter(|&landmark| !is_in_direct_line(landmark));
        }
        runtime.trap.handling.take_if(|_| resumes_at.is_none());

        match order {
            _ if let Some(file) = runtime.successor.take() => return self.follow(&file, was_typed, runtime),
            Order::Nothing => return Next::Prompt,
            Order::Continue => return Next::Refuse(self.refusal("CONT", CANNOT_CONTINUE)),
            Order::Quit => return Next::Quit,
            Order::Load { file, merges } => {
                return self.load(&file, merges, runtime).map_or_else(Next::Refuse, |()| Next::Prompt);
            }
            Order::New => (self.listing, self.variables) = Default::default(),
            Order::Become(listing) => self.listing = listing,
        }
        self.clear(runtime);
        Next::Prompt
    }

    fn write_call(&mut self, name: &str, arguments: &[Value], code_page: &CodePage) -> Option<Call> {
        name.to_ascii_uppercase().starts_with("FN").then_some(())?;
        let mut fits = true;
        let list = argument_list(arguments, |number, value| {
            let [written, variable] = self.spellings(number, matches!(value, Value::Text(_)));
            match (value.as_float().filter(|_| self.math == Math::Exact), self.language.rules.is_commodore) {
                (None, _) => self.variables.set_value(&variable, value, code_page),
                (Some(number), true) => {
                    fits &= cbm::round(number)
                        .map(|number| self.variables.set_value(&variable, &number.into(), code_page))
                        .is_ok()
                }
                (Some(number), false) => {
                    let set =
                        |number: mbf::Double| self.variables.set(&variable, Type::Int(IntType::I64), number.to_bytes());
                    fits &= mbf::Double::from_ieee(number).map(set).is_ok()
                }
            }
            written
        });
        let [written, result] = self.spellings(0, name.ends_with('$'));
        // A number that the format cannot hold is the overflow that the original would have had.
        let call = if fits { format!("{}{list}", name.to_ascii_uppercase()) } else { "1E38*1E38".into() };
        Some(Call { text: format!("{written}={call}"), result: Some(result) })
    }

    fn value_of(&mut self, variable: &str, code_page: &CodePage) -> Option<Value> {
        Some(match self.variables.value(variable, |bytes| code_page.decode(bytes))? {
            Value::Integer(bits) => Value::Float(mbf::Double::from_bits(bits as u64).to_ieee()),
            other => other,
        })
    }
}
