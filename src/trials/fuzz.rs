//! Feeds damaged programs to the parsers, the decoders of files and the interpreter. They may refuse them, but never crash or hang.

use std::path::Path;
use std::time::Duration;

use clap::ValueEnum;
use jiffy_runtime::Runtime;

use super::grammar::Grammar;
use super::outcome::Bench;
use super::{Extent, Random, is_chosen, name_of};
use crate::dialect::detect::detect;
use crate::dialect::{Dialect, Math};
use crate::engine::Engine;
use crate::session::{self, Failure};
use crate::source::forms;

const LONGEST: usize = 1 << 13;

const ODD_PIECES: &str = "(|)|[|]|\"|:|,|;|\n|\r|\0|\x1A|\t| |-|&H|&|#|$|%|!|'|.|=|_|~|{|}|\\|0|-1|-32768|0.5|255|256|32767|32768|65535|65536|\
    2147483648|99999999999999999999|1E38|1E400|1D-400|é|π|\u{A0}|\u{FEFF}|😀";

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Parser(Dialect),
    /// The tokenised files of a dialect.
    Saved(Dialect),
    /// Encodings, foreign files and the detection of dialects.
    Text,
    /// The interpreter and the built-ins, on whatever loads.
    Run(Dialect),
}

impl Target {
    fn all() -> impl Iterator<Item = Target> {
        let own = Dialect::value_variants().iter().flat_map(|&dialect| [Target::Parser(dialect), Target::Run(dialect)]);
        own.chain([Target::Saved(Dialect::C64), Target::Saved(Dialect::Mbasic), Target::Text])
    }

    fn name(self) -> String {
        match self {
            Target::Parser(dialect) => name_of(dialect),
            Target::Saved(dialect) => format!("{}-saved", name_of(dialect)),
            Target::Run(dialect) => format!("{}-run", name_of(dialect)),
            Target::Text => "text".into(),
        }
    }

    fn dialect(self) -> Dialect {
        if let Target::Parser(dialect) | Target::Saved(dialect) | Target::Run(dialect) = self {
            dialect
        } else {
            Dialect::Qb
        }
    }
}

fn programs_in(folder: &Path, programs: &mut Vec<Vec<u8>>) {
    let mut paths: Vec<_> = folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        if path.is_dir() {
            programs_in(&path, programs);
        } else if path.extension().is_some_and(|extension| extension == "bas") {
            programs.push(std::fs::read(path).unwrap());
        }
    }
}

/// The examples, the test programs, and some generated ones.
fn programs_of(dialect: Dialect) -> Vec<Vec<u8>> {
    let grammar = Grammar::of(dialect);
    let mut programs: Vec<_> = (0..40).map(|seed| grammar.program(seed).into_bytes()).collect();
    for folder in ["examples", "tests/programs"] {
        programs_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join(name_of(dialect)), &mut programs);
    }
    programs
}

fn corpus(target: Target, bench: &Bench) -> Vec<Vec<u8>> {
    let programs = programs_of(target.dialect()).into_iter();
    match target {
        Target::Parser(_) | Target::Run(_) => programs.collect(),
        Target::Saved(dialect) => {
            let saves: &[&str] = if dialect == Dialect::C64 { &[",8"] } else { &["", ",P"] };
            let save = |program: Vec<u8>, how| {
                let program = [format!("0 SAVE \"S\"{how}:END\n").into(), program].concat();
                bench.run(&program, Engine::Interp, Duration::from_secs(1)).0.files.into_values()
            };
            programs.take(100).zip(saves.iter().cycle()).flat_map(|(program, how)| save(program, how)).collect()
        }
        Target::Text => {
            let programs = Dialect::value_variants().iter().flat_map(|&dialect| programs_of(dialect));
            let encode = |(index, program): (usize, Vec<u8>)| {
                let text = format!("{}{}", ["\u{FEFF}", "", "#!jiffy\n"][index % 3], String::from_utf8_lossy(&program));
                match index % 4 {
                    0 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                    1 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                    _ => text.into_bytes(),
                }
            };
            programs.enumerate().map(encode).collect()
        }
    }
}

fn some_of<'a>(bytes: &'a [u8], random: &mut Random) -> &'a [u8] {
    let (start, most) = (random.below(bytes.len()), *random.pick(&[2, 8, 30, 200]));
    &bytes[start..bytes.len().min(start + 1 + random.below(most))]
}

fn mutant(corpus: &[Vec<u8>], random: &mut Random) -> Vec<u8> {
    let (mut bytes, pieces) = (random.pick(corpus).clone(), ODD_PIECES.split('|').collect::<Vec<_>>());
    // A parser that stops at the first problem reaches the others only in a short program.
    if random.chance(40) {
        let lines: Vec<_> = bytes.split_inclusive(|&byte| byte == b'\n').collect();
        bytes = lines
            .iter()
            .skip(random.below(lines.len()))
            .take(1 + random.below(6))
            .copied()
            .flatten()
            .copied()
            .collect();
    }
    for _ in 0..*random.pick(&[1, 1, 2, 4, 12]) {
        let (start, other) = (random.below(bytes.len() + 1), random.pick(corpus));
        let word = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let removed = start..bytes.len().min(start + *random.pick(&[0, 0, 1, 1, word, word, 4, 30]));
        // Another number in the same place is the likeliest to load, and to take a built-in to its edges.
        if let Some(number) =
            (start..bytes.len()).find(|&index| bytes[index].is_ascii_digit()).filter(|_| random.chance(30))
        {
            let digits = bytes[number..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            let numbers: Vec<_> = pieces.iter().filter(|piece| piece.ends_with(char::is_numeric)).collect();
            bytes.splice(number..number + digits, random.pick(&numbers).bytes());
            continue;
        }
        let inserted = match random.below(16) {
            0..2 => Vec::new(),
            2..4 => vec![random.below(256) as u8],
            4..8 => random.pick(&pieces).as_bytes().into(),
            8..11 => (*random.pick(&other.split(u8::is_ascii_whitespace).collect::<Vec<_>>())).into(),
            11..14 => some_of(other, random).into(),
            14 => some_of(&bytes, random).repeat(random.below(200)),
            _ => {
                bytes.truncate(start);
                continue;
            }
        };
        bytes.splice(removed, inserted);
        bytes.truncate(LONGEST);
    }
    bytes
}

fn feed(target: Target, bytes: &[u8], is_checking: bool, runtime: &mut Runtime) {
    let (path, mut dialect) = (Path::new("p.bas"), target.dialect());
    if !matches!(target, Target::Parser(_)) {
        let detected = detect(path, bytes).map_or(dialect, |(dialect, _)| dialect);
        dialect = if target == Target::Text { detected } else { dialect };
        let _ = (forms::foreign(bytes), dialect.list(path, bytes, &Default::default()).map_err(Failure::from));
    }
    let (source, problems) = match dialect.load(path, bytes, Math::Exact, is_checking, runtime) {
        Ok((source, program)) => (source, program.warnings),
        Err(refusal) => (refusal.source, refusal.problems),
    };
    assert!(problems.iter().take(4).all(|problem| !problem.render(&source).is_empty()));
}

/// Gives the number of inputs that caused a panic.
fn fuzz(target: Target, extent: Extent) -> usize {
    let (bench, name, mut panics) = (Bench::new(target.dialect()), target.name(), Vec::new());
    let cases = session::with_stack(|| {
        let corpus = corpus(target, &bench);
        extent.each_seed(|seed| {
            let bytes = mutant(&corpus, &mut Random(seed));
            bench.keep(&bytes);
            let work = |runtime: &mut Runtime| feed(target, &bytes, seed % 2 == 0, runtime);
            let panic = match target {
                Target::Run(_) => bench.run(&bytes, Engine::Interp, Duration::from_millis(5)).0.panic,
                _ => bench.watch(&mut Runtime::detached(), Duration::from_secs(1), work),
            };
            if let Some(panic) = panic {
                println!("{name}, seed {seed}: {panic}\n{}", bytes.escape_ascii());
                panics.push(panic);
            }
            true
        })
    });
    println!("{name}: {cases} inputs, {} panics", panics.len());
    panics.len()
}

#[test]
fn damaged_programs_crash_nothing() {
    assert_eq!(Target::all().map(|target| fuzz(target, Extent::quick(300))).sum::<usize>(), 0);
}

#[test]
#[ignore = "runs for as long as it is asked to"]
fn long_run() {
    let targets = Target::all().filter(|target| is_chosen(&target.name()));
    assert_eq!(targets.map(|target| fuzz(target, Extent::from_environment())).sum::<usize>(), 0);
}
