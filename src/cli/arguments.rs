//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use jiffy_runtime::text::Page;

use crate::dialect::{Dialect, Math};
use crate::engine::Engine;
use crate::engine::inspect::Stage;

const EXAMPLES: &str = "\
Examples:
  jiffy GAME.BAS                  Run a program, in whichever dialect it is
  jiffy --pace --dialect c64 -    Run standard input, as slowly as a Commodore 64
  jiffy repl --dialect mbasic     Type lines, then LIST and RUN them
  jiffy check *.BAS               List every problem, and run nothing

Exit status: 0 ended, 1 BASIC error, 2 wrong usage or unreadable file, 3 limit hit, 130 Ctrl-C";

/// Runs classic BASIC programs unchanged, as native code.
#[derive(Parser)]
#[command(name = "jiffy", version, subcommand_negates_reqs = true, after_help = EXAMPLES)]
#[command(override_usage = "jiffy [run] [OPTIONS] <PROGRAM> [-- <ARGUMENTS>...]\n       jiffy <COMMAND> [OPTIONS] ...")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The BASIC program, or - for standard input. With none, direct mode on a terminal
    #[arg(value_hint = ValueHint::FilePath)]
    pub program: Option<PathBuf>,
    /// Passed to the program
    #[arg(last = true, requires = "program")]
    pub arguments: Vec<OsString>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program (the default)
    Run {
        /// The BASIC program, or - for standard input
        program: PathBuf,
        /// Passed to the program
        #[arg(last = true)]
        arguments: Vec<OsString>,
    },
    /// Direct mode: type statements and programs, and run them
    Repl,
    /// List the problems of programs without running them; fail if the original would refuse one
    Check {
        #[arg(required = true, value_name = "PROGRAM")]
        programs: Vec<PathBuf>,
        /// How to report them
        #[arg(long, default_value = "text")]
        format: Format,
    },
    /// Print a program as UTF-8 text, whatever form it was saved in
    List { program: PathBuf },
    /// Show which functions are native, and the line and reason of each fallback
    Explain { program: PathBuf },
    /// Print one stage of compilation
    Dump {
        #[arg(long)]
        stage: Stage,
        program: PathBuf,
    },
    /// Print a script that completes jiffy's commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// With excerpts, on standard error
    Text,
    /// One array on standard output
    Json,
}

#[derive(Args)]
pub struct Options {
    /// The dialect that the program is written in [default: detected]
    #[arg(long, global = true)]
    pub dialect: Option<Dialect>,
    /// The code page of the program, its data and the window's font, such as 850 or 866 [default: detected]
    #[arg(long, global = true, value_name = "N", value_parser = page)]
    pub codepage: Option<Page>,
    /// How to run the program
    #[arg(long, global = true, default_value = "auto")]
    pub engine: Engine,
    /// Which arithmetic to use, for c64 and mbasic
    #[arg(long, global = true, default_value = "exact")]
    pub math: Math,
    /// Run at about the original machine's speed, for games and delay loops
    #[arg(long, global = true)]
    pub pace: bool,
    /// Do not show the lines that are read from piped input
    #[arg(long, global = true)]
    pub no_echo: bool,

    /// End the run after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// End the run if it takes more memory than this, such as 500M
    #[arg(long, global = true, value_name = "SIZE", value_parser = size, default_value = "2G", help_heading = "Limits")]
    pub max_memory: usize,
    /// Let the program read and write in this folder too, besides the working folder
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Limits")]
    pub allow_dir: Vec<PathBuf>,
    /// Let SHELL run commands, which can do anything that you can
    #[arg(long, global = true, help_heading = "Limits")]
    pub allow_shell: bool,
    /// Let a wildcard that matches every name delete files of the working folder that the run has not created
    #[arg(long, global = true, help_heading = "Limits")]
    pub allow_delete_all: bool,

    /// After the run, report on standard error what was compiled and what fell back
    #[arg(long, global = true, help_heading = "Reports")]
    pub stats: bool,
    /// After the run, show the time spent in each function and line
    #[arg(long, global = true, help_heading = "Reports")]
    pub profile: bool,
    /// After the run, however it ends, save the screen of a qb program
    #[arg(long, global = true, value_name = "FILE.png", help_heading = "Reports")]
    pub screenshot: Option<PathBuf>,
}

/// The number, alone or as in `cp850` and `windows-1252`.
fn page(text: &str) -> Result<Page, String> {
    let lower = text.to_ascii_lowercase();
    let number = ["cp", "ibm", "windows"].iter().find_map(|prefix| lower.strip_prefix(prefix)).unwrap_or(&lower);
    number.trim_start_matches('-').parse().ok().and_then(Page::numbered).ok_or_else(|| {
        let mut numbers: Vec<_> = Page::all().map(Page::number).collect();
        numbers.sort_unstable();
        let numbers: Vec<_> = numbers.iter().map(u16::to_string).collect();
        format!("give one of {}; UTF-8 and UTF-16 are always detected", numbers.join(", "))
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("give a number of seconds above 0")
}

/// Bytes, or with a letter so many times 1,024 or its powers.
fn size(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.strip_suffix("IB").filter(|letter| !letter.is_empty()).or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    Ok(bytes.filter(|&bytes| bytes >= 1.0).ok_or("give a size such as 800K, 64M or 2G")? as usize)
}
