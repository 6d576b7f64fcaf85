//! The limits that only RFO BASIC! and Retro Rocket have, or that their error handlers can trap.

mod common;

use common::{Finished, run};

fn rfo(flags: &str, program: &str) -> Finished {
    run(&format!("--dialect rfo {flags} p.bas").replace("  ", " "), program, "")
}

#[test]
fn one_line_ifs_beyond_the_nesting_limit_are_an_error() {
    let nested = |depth, end: &str| format!("x = 1\n{}PRINT 1{end}", "IF x THEN ".repeat(depth));
    assert_eq!(rfo("--engine interp", &nested(1000, "")).lines(), ["1.0"]);
    for end in ["", " : PRINT 2"] {
        rfo("", &nested(1002, end)).assert_fails(1, "Expression too complex");
    }
    let checked = run("check --dialect rfo p.bas", nested(1001, ""), "");
    assert!(checked.errors.contains("Expression too complex"), "{checked:?}");
}

#[test]
fn no_rfo_command_builds_a_string_beyond_the_limit() {
    let million = "m$ = \"x\"\nFOR i = 1 TO 20\nm$ += m$\nNEXT\n";
    for statement in ["DIM a$[300]\nJOIN.ALL a$[], s$, m$", "DIM a$[300]\nARRAY.FILL a$[], \"a\"\nJOIN a$[], s$, m$"] {
        rfo("--max-memory 100M", &format!("{million}{statement}")).assert_fails(1, "Out of memory");
    }
    let beside_large_file = |program: &str| {
        let running = common::start(&["--dialect", "rfo", "--max-memory", "100M", "p.bas"], b"", |folder| {
            std::fs::File::create(folder.join("large")).unwrap().set_len((1 << 27) + 1).unwrap();
            std::fs::write(folder.join("p.bas"), program).unwrap();
        });
        running.finish()
    };
    beside_large_file("GRABFILE s$, \"large\"").assert_fails(1, "Out of memory");
}

#[test]
fn the_time_limit_ends_a_wait_for_a_locked_database() {
    let program = "SQL.OPEN a, \"d\"\nSQL.EXEC a, \"BEGIN EXCLUSIVE\"\nSQL.OPEN b, \"d\"\n\
                   SQL.EXEC b, \"PRAGMA busy_timeout = 600000\"\nPRINT \"GO\"\nSQL.EXEC b, \"CREATE TABLE t(a)\"";
    let result = rfo("--timeout 1", program);
    result.assert_fails(3, "Time limit exceeded");
    // A run that had to be abandoned in its wait would not name the statement.
    assert!(result.output == "GO\n" && result.errors.contains("CREATE TABLE"), "{result:?}");
}
