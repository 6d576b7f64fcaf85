//! Times each kernel under the JIT and under the interpreter, beside its twins in C and, if LuaJIT is installed, Lua.
//!
//! A kernel reads a round count and prints a checksum, which must equal that of its C twin. Words on the command line
//! choose kernels or dialects: `cargo bench -- sieve qb`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const RUNS: usize = 3;
/// The interpreter does this fraction of the rounds, and its time is scaled up.
const INTERPRETER_SHARE: u32 = 40;
const COLUMNS: [&str; 4] = ["JIT", "native", "interp", "LuaJIT"];
/// The dialects in which `--math native` makes a difference.
const EMULATED: [&str; 2] = ["c64", "mbasic"];

/// The best whole-process time in seconds, and the last number printed.
fn measure(command: &mut Command, rounds: u32) -> (f64, String) {
    let runs = (0..RUNS).map(|_| {
        let started = Instant::now();
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("the command starts");
        writeln!(child.stdin.take().unwrap(), "{rounds}").unwrap();
        let result = child.wait_with_output().unwrap();
        assert!(result.status.success(), "{command:?} failed");
        let printed = String::from_utf8_lossy(&result.stdout);
        let checksum =
            printed.split_whitespace().rfind(|word| word.parse::<f64>().is_ok()).unwrap_or_default().to_owned();
        (started.elapsed().as_secs_f64(), checksum)
    });
    runs.min_by(|first, second| first.0.total_cmp(&second.0)).unwrap()
}

fn checked_time(command: &mut Command, rounds: u32, expected: &str) -> f64 {
    let (seconds, checksum) = measure(command, rounds);
    assert_eq!(checksum, expected, "{command:?} gave the wrong checksum");
    seconds
}

fn sorted_entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into_owned()
}

fn print_row(kernel: &str, dialect: &str, figures: [f64; 4]) {
    let cells = figures.map(|figure| if figure.is_nan() { format!("{:>10}", "-") } else { format!("{figure:10.2}") });
    println!("{kernel:12}{dialect:16}{}", cells.concat());
}

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let kernels = sorted_entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/kernels"));
    let (kernel_words, dialect_words): (Vec<_>, Vec<_>) =
        words.into_iter().partition(|word| kernels.iter().any(|kernel| stem(kernel) == *word));
    let is_chosen = |words: &[String], path: &Path| words.is_empty() || words.contains(&stem(path));
    let has_luajit = Command::new("luajit").arg("-v").output().is_ok();
    let (scratch, mut rows) = (tempfile::tempdir().unwrap(), std::collections::BTreeMap::<_, Vec<_>>::new());

    println!("Time as a ratio to cc -O2. \"native\" is the JIT with --math native.");
    println!("{:28}{}", "", COLUMNS.map(|column| format!("{column:>10}")).concat());
    for kernel in kernels.iter().filter(|kernel| is_chosen(&kernel_words, kernel)) {
        let rounds: u32 = std::fs::read_to_string(kernel.join("rounds")).unwrap().trim().parse().unwrap();
        let (twin, few_rounds) = (scratch.path().join("twin"), rounds / INTERPRETER_SHARE);
        let compiled = Command::new("cc").args(["-O2", "-o"]).arg(&twin).arg(kernel.join("twin.c")).arg("-lm").status();
        assert!(compiled.is_ok_and(|status| status.success()), "cc could not compile the twin");
        let ((floor, checksum), (_, short_checksum)) =
            (measure(&mut Command::new(&twin), rounds), measure(&mut Command::new(&twin), few_rounds));
        let lua = kernel.join("twin.lua");
        let lua = if has_luajit && lua.exists() {
            checked_time(Command::new("luajit").arg(lua), rounds, &checksum)
        } else {
            f64::NAN
        };

        let programs = sorted_entries(kernel)
            .into_iter()
            .filter(|file| file.extension().is_some_and(|extension| extension == "bas"));
        for program in programs.filter(|program| is_chosen(&dialect_words, program)) {
            let dialect = stem(&program);
            let time = |flag, rounds, checksum| {
                let arguments = ["--dialect", &dialect, flag];
                checked_time(Command::new(env!("CARGO_BIN_EXE_jiffy")).args(arguments).arg(&program), rounds, checksum)
            };
            let compiled = time("--engine=auto", rounds, &checksum);
            let native =
                if EMULATED.contains(&&*dialect) { time("--math=native", rounds, &checksum) } else { f64::NAN };
            let interpreted =
                time("--engine=interp", few_rounds, &short_checksum) * f64::from(rounds) / f64::from(few_rounds);
            let figures = [compiled, native, interpreted, lua].map(|seconds| seconds / floor);
            print_row(&stem(kernel), &dialect, figures);
            rows.entry(dialect).or_default().push(figures);
        }
    }

    for (dialect, figures) in rows {
        let mean = |column: usize| {
            let logarithms: Vec<_> =
                figures.iter().map(|row: &[f64; 4]| row[column].ln()).filter(|figure| !figure.is_nan()).collect();
            (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
        };
        print_row("geomean", &dialect, std::array::from_fn(mean));
    }
}
