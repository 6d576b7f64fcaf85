//! The limits that only RFO BASIC! and Retro Rocket have, or that their error handlers can trap.

mod common;

use common::{Finished, run};

/// The engines that are quick enough to fill the stack.
const DEEP_ENGINES: [&str; 2] = ["--engine interp", "--engine auto"];

fn rocket(flags: &str, program: &str) -> Finished {
    run(&format!("--dialect rocket {flags} p.bas"), program, "")
}

fn rfo(flags: &str, program: &str) -> Finished {
    run(&format!("--dialect rfo {flags} p.bas"), program, "")
}

#[test]
fn one_line_ifs_beyond_the_nesting_limit_are_an_error() {
    let nested = |depth, end: &str| format!("x = 1\n{}PRINT 1{end}", "IF x THEN ".repeat(depth));
    assert_eq!(rfo("--engine interp", &nested(1000, "")).lines(), ["1.0"]);
    for end in ["", " : PRINT 2"] {
        rfo("--engine auto", &nested(1002, end)).assert_fails(1, "Expression too complex");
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

#[test]
fn no_rocket_function_builds_a_string_beyond_the_limit() {
    let program = "p = MEMALLOC(210000000)\nPRINT LEN(TOBASE64$(p, 210000000))";
    rocket("--engine interp", program).assert_fails(1, "Out of memory");
}

#[test]
fn rfo_traps_endless_recursion() {
    let program = "FN.DEF down(n)\nFN.RTN down(n + 1)\nFN.END\nFN.DEF twice(n)\nFN.RTN 2 * n\nFN.END\n\
                   PRINT down(1) > 200000\nEND \"\"\nONERROR:\nPRINT WORD$(GETERROR$(), 1, \"\\n\")\nFN.RTN twice(n)";
    for engine in DEEP_ENGINES {
        assert_eq!(rfo(engine, program).lines(), ["Out of memory", "1.0"]);
    }
}

#[test]
fn on_error_costs_rocket_few_frames() {
    let program = "ON ERROR PROCcaught\nPRINT FNdown(100000)\nEND\nDEF FNdown(n)\nIF n = 0 THEN = 0\n\
                   = FNdown(n - 1) + 1\nDEF PROCcaught\nPRINT ERR$\nENDPROC";
    assert_eq!(rocket("--engine auto", program).lines(), ["100000"]);
}

#[test]
fn rocket_traps_endless_recursion_at_one_depth_in_all_engines() {
    let locals: String = (1..=30).map(|number| format!("LOCAL v{number} = n\n")).collect();
    let handler = "DEF PROCcaught\nPRINT ERR$; \" \"; FNsame(n) >= 10000\nPRINT n\nEND\nDEF FNsame(k)\n= k";
    for body in
        [format!("{locals}LOCAL s$ = \"\"\nEVAL \"\""), "REPEAT\nREPEAT\nREPEAT\nREPEAT\nIF n < 0 THEN UNTIL 1".into()]
    {
        let program =
            format!("ON ERROR PROCcaught\nPROCdown(1)\nDEF PROCdown(n)\n{body}\nPROCdown(n + 1)\nENDPROC\n{handler}");
        let [interpreted, compiled] = DEEP_ENGINES.map(|engine| rocket(engine, &program));
        assert_eq!(interpreted.lines()[0], "Call stack depth exceeded 1");
        assert_eq!(interpreted, compiled);
    }
}

#[test]
fn many_rfo_functions_share_a_long_subroutine() {
    let count = 300;
    let definitions: String = (0..count)
        .map(|n| format!("FN.DEF f{n}(x)\nFOR k = 1 TO 2\nGOSUB work\nNEXT\nGOTO finish\nFN.END\nt += f{n}({n})\n"))
        .collect();
    let program = format!(
        "{definitions}PRINT t\nEND \"\"\nwork:\nIF x > 0 THEN RETURN\n{}RETURN\nfinish:\nFN.RTN x + k",
        "x++\n".repeat(1000)
    );
    assert_eq!(rfo("--engine auto", &program).lines(), [format!("{}.0", 1000 + (0..count).sum::<i32>() + 3 * count)]);
    let dump = run("dump --stage program --dialect rfo p.bas", &program, "");
    assert!(dump.lines().len() < 1000 * count as usize, "each function has a copy");
}

#[test]
fn rocket_keeps_the_locals_of_ten_thousand_frames_for_a_callee_to_see() {
    let locals: String = (1..=20).map(|number| format!("LOCAL v{number} = n + 1\n")).collect();
    let sum: String = (1..=20).map(|number| format!(" + v{number}")).collect();
    let program = format!(
        "PRINT FNdown(10000)\nEND\nDEF FNdown(n)\n{locals}LOCAL s$ = STR$(n)\nIF n = 0 THEN = 0\n\
         = FNdown(n - 1) + FNsum\nDEF FNsum\n= VAL(s$){sum}"
    );
    let total: i64 = (1..=10_000).map(|n| n + 20 * (n + 1)).sum();
    for engine in ["--engine interp", "--engine auto", "--engine jit"] {
        assert_eq!(rocket(engine, &program).lines(), [total.to_string()]);
    }
}

#[test]
fn rocket_evaluates_many_different_texts_in_little_memory() {
    let program = "t = 0\nFOR i = 1 TO 12000\nEVAL \"t = t + \" + STR$(i)\nEVAL \"t = t - \" + STR$(i % 400)\n\
                   IF i = 700 THEN EVAL \"PROClate\"\nIF i = 900 THEN EVAL \"t = t + FNone\"\nNEXT\nPROClate\nPRINT t\nEND\n\
                   DEF PROClate\nt = t + 1\nENDPROC\nDEF FNone\n= 1";
    let total = (1..=12_000).map(|i| i - i % 400).sum::<i64>() + 3;
    assert_eq!(rocket("--max-memory 60M --stats --profile", program).lines(), [total.to_string()]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_archive_on_a_full_disk_is_jiffys_own_error() {
    for (entries, end) in [(1, "ZIP.CLOSE z"), (1, ""), (50, "")] {
        let program = format!(
            "FOR i = 1 TO 2000\ns$ += CHR$(RND() * 256)\nNEXT\nZIP.OPEN w, z, \"a.zip\"\n\
             FOR i = 1 TO {entries}\nZIP.WRITE z, s$, STR$(i)\nNEXT\n{end}"
        );
        let result = common::run_after("ulimit -f 1", "--dialect rfo p.bas", program);
        result.assert_fails(1, "error: I/O error");
        assert!(result.errors.starts_with("error: ") && !result.errors.contains("ZipWriter"), "{result:?}");
    }
}
