//! Memory that the system refuses, under `ulimit -v`.

use crate::common::DIALECTS;
use crate::{Run, for_ever, writing_then};

fn start_limited(megabytes: usize, dialect: &str, flags: &str, rest: &str) -> Run {
    let script = format!("ulimit -v {}; exec \"$JIFFY\" --dialect {dialect} {flags} p.bas", megabytes << 10);
    Run::start(&script, &writing_then(dialect, rest), |_| {})
}

#[track_caller]
fn assert_out_of_memory(run: &mut Run, context: &str) {
    let (status, errors) = (run.status(), run.text("errors"));
    let message = errors.lines().next().unwrap_or_default().to_lowercase();
    assert!(matches!(status, Some(1 | 3)), "{context}: {status:?} {errors}");
    assert!(message.starts_with("error: ") && message.contains("out of memory"), "{context}: {errors}");
}

/// The least limit, to within a few megabytes, under which the program gets as far as `rest`.
fn least_to_start(dialect: &str) -> usize {
    let (mut refused, mut enough) = (0, 512);
    while enough - refused > 4 {
        let middle = (refused + enough) / 2;
        if start_limited(middle, dialect, "", "").status() == Some(0) { enough = middle } else { refused = middle }
    }
    enough
}

#[test]
fn whichever_allocation_is_refused_the_files_and_the_output_are_kept() {
    let doubling = format!("A$ = \"X\"\n{}", for_ever("A$ = A$ + A$\nB$ = A$ + \"Y\""));
    let many_strings = "DIM A$(999,499):B$=\"X\":FOR I=1 TO 7:B$=B$+B$:NEXT\n\
        FOR I=0 TO 999:FOR J=0 TO 499:A$(I,J)=B$+\"Y\":NEXT:NEXT";
    let list = format!("LIST.CREATE N, l\n{}", for_ever("LIST.ADD l, 1, 2, 3, 4, 5, 6, 7, 8"));
    let bundle = format!("BUNDLE.CREATE m\n{}", for_ever("n = n + 1\nBUNDLE.PUT m, STR$(n), n"));
    let blocks = for_ever("p = MEMALLOC(100000)");
    let recursion = "Again\nSUB Again\na$ = SPACE$(30000)\nAgain\nEND SUB";
    let cases: [(&str, &[&str]); 5] = [
        ("c64", &[many_strings]),
        ("mbasic", &[many_strings]),
        ("qb", &[many_strings, recursion]),
        ("rfo", &[&doubling, &list, &bundle]),
        ("rocket", &[&doubling, &blocks]),
    ];
    for (dialect, programs) in cases {
        let limit = least_to_start(dialect) + 24;
        for (rest, engine) in programs.iter().flat_map(|rest| [(rest, "auto"), (rest, "interp")]) {
            let mut run = start_limited(limit, dialect, &format!("--engine {engine}"), rest);
            assert_out_of_memory(&mut run, rest);
            assert_eq!(run.text("output"), "SHOWN\n", "{rest}");
            run.assert_kept(dialect);
        }
    }
}

#[test]
fn a_limit_that_leaves_no_room_to_start_or_to_compile_gets_a_message() {
    for dialect in DIALECTS {
        let least = least_to_start(dialect);
        // The lowest of these limits still lets the system load the executable.
        for limit in (56..least - 8).step_by(8).chain(least - 8..least + 4) {
            let mut run = start_limited(limit, dialect, "--engine jit", "A = 0\nFOR I = 1 TO 9\nA = A + I\nNEXT");
            if run.status() != Some(0) {
                assert_out_of_memory(&mut run, &format!("{dialect} in {limit} MB"));
            }
            if run.text("output").contains("SHOWN") {
                run.assert_kept(dialect);
            }
        }
    }
}

#[test]
fn an_array_that_is_refused_is_an_error_that_can_be_trapped() {
    let rest = "ON ERROR GOTO 9: n = 100000000: REDIM a#(n): REDIM a$(n / 4): END\n9 PRINT ERR: RESUME NEXT";
    let mut run = start_limited(200, "qb", "", rest);
    assert_eq!((run.status(), &*run.text("output")), (Some(0), "SHOWN\n 7 \n 7 \n"));
}
