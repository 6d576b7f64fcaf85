//! The dialects. Each turns a file into a typed [`Program`], and nothing after that knows which one did.

mod c64;
mod control_stack;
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

use jiffy_runtime::Runtime;

use crate::program::Program;
use crate::source::{Diagnostic, Source, forms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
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
pub struct Refusal(pub Source, pub Diagnostic);

impl Refusal {
    /// For a file that has no text to show.
    fn of_file(path: &Path, diagnostic: Diagnostic) -> Refusal {
        Refusal(Source::from_text(path, String::new()), diagnostic)
    }
}

impl Dialect {
    pub fn load(
        self,
        path: &Path,
        contents: &[u8],
        math: Math,
        runtime: &mut Runtime,
    ) -> Result<(Source, Program), Refusal> {
        let contents = &*readable(path, contents)?;
        match self {
            Dialect::C64 => c64::load(path, contents, math, runtime),
            Dialect::Mbasic => mbasic::load(path, contents, math, runtime),
            Dialect::Qb => qb::load(path, contents),
            Dialect::Rfo => rfo::load(path, contents, runtime),
            Dialect::Rocket => rocket::load(path, contents, runtime),
        }
    }

    /// The program as text, as the original would list it.
    pub fn list(self, path: &Path, contents: &[u8]) -> Result<String, Refusal> {
        let contents = &*readable(path, contents)?;
        match self {
            Dialect::C64 => c64::list(path, contents),
            Dialect::Mbasic => mbasic::list(path, contents),
            Dialect::Qb | Dialect::Rfo | Dialect::Rocket => Ok(Source::new(path, contents).main().text.clone()),
        }
    }
}

/// The file as 8-bit text, or in a dialect's own saved form.
fn readable<'a>(path: &Path, contents: &'a [u8]) -> Result<Cow<'a, [u8]>, Refusal> {
    let contents = forms::without_utf16(contents);
    match forms::foreign(&contents) {
        Some(diagnostic) => Err(Refusal::of_file(path, diagnostic)),
        None => Ok(contents),
    }
}
