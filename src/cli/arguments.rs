//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::dialect::{Dialect, Math};
use crate::engine::Engine;
use crate::engine::inspect::Stage;

/// Runs classic BASIC programs unchanged, as native code.
#[derive(Parser)]
#[command(name = "jiffy", version, subcommand_negates_reqs = true, arg_required_else_help = true)]
#[command(
    override_usage = "jiffy [run] [OPTIONS] <PROGRAM> [-- <ARGUMENTS>...]\n       jiffy <COMMAND> [OPTIONS] <PROGRAM>"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: Option<Run>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program (the default)
    Run(Run),
    /// Load programs without running them, and fail if the original would refuse one
    Check {
        #[arg(required = true, value_name = "PROGRAM")]
        programs: Vec<PathBuf>,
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
}

#[derive(Args)]
pub struct Run {
    /// The BASIC program
    pub program: PathBuf,
    /// Passed to the program
    #[arg(last = true)]
    pub arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct Options {
    /// The dialect that the program is written in
    #[arg(long, global = true, default_value = "qb")]
    pub dialect: Dialect,
    /// How to run the program
    #[arg(long, global = true, default_value = "auto")]
    pub engine: Engine,
    /// Which arithmetic to use, for c64 and mbasic
    #[arg(long, global = true, default_value = "exact")]
    pub math: Math,
    /// After the run, report on standard error what was compiled and what fell back
    #[arg(long, global = true)]
    pub stats: bool,
    /// After the run, show the time spent in each function and line
    #[arg(long, global = true)]
    pub profile: bool,
}
