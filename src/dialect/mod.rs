//! The dialects. Each turns a file into a typed [`Program`], and nothing after that knows which one did.

mod c64;
mod control_stack;
pub mod detect;
pub mod direct;
mod mbasic;
mod microsoft;
mod numbered;
mod qb;
#[cfg(test)]
mod reference;
mod rfo;
mod rocket;

use std::borrow::Cow;
use std::path::Path;

use direct::DirectMode;
use jiffy_runtime::text::CodePage;
use jiffy_runtime::{Outcome, Runtime};

use crate::program::Program;
use crate::source::{Diagnostic, Source, Span, forms};

/// A kind of BASIC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
#[non_exhaustive]
pub enum Dialect {
    /// Commodore 64 BASIC V2
    C64,
    /// Microsoft BASIC-80 5.21 for CP/M
    Mbasic,
    /// Microsoft QuickBASIC 4.5
    Qb,
    /// RFO BASIC! 1.92
    Rfo,
    /// Retro Rocket BASIC
    Rocket,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Math {
    /// The original's, bit for bit
    Exact,
    /// IEEE floats
    Native,
}

/// Why a program cannot be loaded.
pub struct Refusal {
    pub source: Source,
    /// Never empty. The first is the one that the original would report.
    pub problems: Vec<Diagnostic>,
}

impl Refusal {
    fn new(source: Source, problem: Diagnostic) -> Refusal {
        Refusal { source, problems: vec![problem] }
    }

    /// For a file that has no text to show.
    fn of_file(path: &Path, problem: Diagnostic) -> Refusal {
        Refusal::new(Source::from_text(path, String::new()), problem)
    }

    fn with_note(mut self, note: String) -> Refusal {
        self.problems[0].notes.push(note);
        self
    }
}

impl Dialect {
    /// If it `is_checking`, the code after a statement that is sure to fail is looked at too, for its warnings.
    pub(crate) fn load(
        self,
        path: &Path,
        contents: &[u8],
        math: Math,
        is_checking: bool,
        runtime: &mut Runtime,
    ) -> Result<(Source, Program), Refusal> {
        let contents = &*readable(path, contents)?;
        match self {
            Dialect::C64 => c64::load(path, contents, math, runtime),
            Dialect::Mbasic => mbasic::load(path, contents, math, runtime),
            Dialect::Qb => qb::load_source(Source::new(path, contents, &runtime.code_page), runtime),
            Dialect::Rfo => rfo::load_source(Source::new(path, contents, &runtime.code_page), runtime, is_checking),
            Dialect::Rocket => rocket::load(path, contents, runtime, is_checking),
        }
    }

    pub(crate) fn direct_mode(self, math: Math) -> Box<dyn DirectMode> {
        match self {
            Dialect::C64 => Box::new(numbered::direct::Direct::new(&c64::LANGUAGE, math)),
            Dialect::Mbasic => Box::new(numbered::direct::Direct::new(&mbasic::LANGUAGE, math)),
            Dialect::Qb => Box::<qb::Direct>::default(),
            Dialect::Rfo => Box::<rfo::Direct>::default(),
            Dialect::Rocket => Box::<rocket::Direct>::default(),
        }
    }

    /// Gives the console the dialect's display, before any program has.
    pub(crate) fn set_up_console(self, runtime: &mut Runtime) {
        match self {
            Dialect::C64 => c64::builtins::memory::install(runtime, &[0, 0]),
            Dialect::Mbasic => mbasic::set_up_console(runtime),
            Dialect::Qb => {}
            Dialect::Rfo | Dialect::Rocket => runtime.console.use_unicode(self == Dialect::Rocket),
        }
    }

    /// At the end of direct mode: finishes the files that the dialect keeps in a table of its own.
    pub(crate) fn close(self, runtime: &mut Runtime) -> Outcome<()> {
        if self == Dialect::Rfo { rfo::close(runtime) } else { Ok(()) }
    }

    /// The program as text, as the original would list it.
    pub(crate) fn list(self, path: &Path, contents: &[u8], code_page: &CodePage) -> Result<String, Refusal> {
        let contents = &*readable(path, contents)?;
        match self {
            Dialect::C64 => c64::list(path, contents, code_page),
            Dialect::Mbasic => mbasic::list(path, contents, code_page),
            Dialect::Qb | Dialect::Rfo | Dialect::Rocket => {
                Ok(Source::new(path, contents, code_page).main().text.clone())
            }
        }
    }
}

/// Some front ends take time in the square of a line's length. The originals allow 255 bytes, or have no use for more.
const LONGEST_LINE: usize = 32_767;

fn is_too_long(line: &[u8]) -> bool {
    line.len() > LONGEST_LINE
        && line.split(|&byte| byte == b'"').step_by(2).map(|code| code.len() + 2).sum::<usize>() > LONGEST_LINE
}

/// The file as 8-bit text, or in a dialect's own saved form.
fn readable<'a>(path: &Path, contents: &'a [u8]) -> Result<Cow<'a, [u8]>, Refusal> {
    let contents = forms::without_utf16(contents);
    if let Some(diagnostic) = forms::foreign(&contents) {
        return Err(Refusal::of_file(path, diagnostic));
    } else if contents.split(|byte| b"\r\n\0".contains(byte)).any(is_too_long) {
        let source = Source::new(path, &contents, &CodePage::default());
        let text = &source.main().text;
        if let Some(line) = text.lines().find(|line| is_too_long(line.as_bytes())) {
            let start = (line.as_ptr().addr() - text.as_ptr().addr()) as u32;
            let problem = Diagnostic::new("Line too long", Span { start, end: start + line.len() as u32 });
            return Err(Refusal::new(source, problem)
                .with_note(format!("a line may have {LONGEST_LINE} bytes outside its strings")));
        }
    }
    Ok(contents)
}
