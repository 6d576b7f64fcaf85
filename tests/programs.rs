//! Runs every program under `tests/programs` with each engine, and compares it with its recording.
//! `tests/README.md` describes the files.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{ENGINES, Finished};
use libtest_mimic::{Arguments, Failed, Trial};

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let is_program = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "bas") && !is_fixture(path);
    let trials = files_under(&root).into_iter().filter(is_program).map(|program| {
        let name = program.strip_prefix(&root).unwrap().with_extension("");
        let dialect = name.iter().next().unwrap().to_string_lossy().into_owned();
        Trial::test(name.to_string_lossy(), move || check(&program, &dialect))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn is_fixture(path: &Path) -> bool {
    path.ancestors()
        .take_while(|folder| !folder.ends_with("tests"))
        .any(|folder| folder.extension().is_some_and(|extension| extension == "d"))
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries.into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn check(program: &Path, dialect: &str) -> Result<(), Failed> {
    let part = |extension| fs::read(program.with_extension(extension)).unwrap_or_default();
    let text = |extension| String::from_utf8(part(extension)).unwrap();
    let (flags, error, fixtures) = (text("flags"), text("err"), program.with_extension("d"));
    let expected = fs::read_to_string(program.with_extension("out"))?;
    let copy_fixtures = |folder: &Path| {
        for file in files_under(&fixtures) {
            let copy = folder.join(file.strip_prefix(&fixtures).unwrap());
            fs::create_dir_all(copy.parent().unwrap()).and_then(|()| fs::copy(&file, copy)).unwrap();
        }
    };

    // All at once, since some programs wait for a timer.
    let runs = ENGINES.map(|engine| {
        let mut arguments = vec!["run", "--dialect", dialect, "--engine", engine, program.to_str().unwrap()];
        arguments.extend(flags.split_whitespace());
        common::start(&arguments, &part("in"), copy_fixtures)
    });
    let results = runs.map(common::Running::finish);
    for (engine, result) in ENGINES.iter().zip(&results) {
        let Finished { status, output, errors } = result;
        if let Some(difference) = first_difference(&expected, output) {
            return Err(format!("{engine}: {difference}\n{errors}").into());
        }
        if *status != Some(i32::from(!error.is_empty())) || !errors.lines().next().unwrap_or("").contains(error.trim())
        {
            return Err(
                format!("{engine}: status {status:?} and {errors:?}, but the recorded error is {error:?}").into()
            );
        }
        if *result != results[0] {
            return Err(format!("{engine} and the interpreter differ:\n{result:?}\n{:?}", results[0]).into());
        }
    }
    Ok(())
}

/// Recordings come from a screen, so blanks at line ends and empty last lines do not count.
fn first_difference(expected: &str, found: &str) -> Option<String> {
    let [expected, found] = [expected, found].map(|text| {
        text.trim_end_matches([' ', '\n']).split('\n').map(|line| line.trim_end_matches(' ')).collect::<Vec<_>>()
    });
    let index = (0..expected.len().max(found.len())).find(|&index| expected.get(index) != found.get(index))?;
    Some(format!("line {} should be {:?}, but is {:?}", index + 1, expected.get(index), found.get(index)))
}
