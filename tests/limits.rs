//! Each limit on a program, and what is left when a run is ended.

mod common;

use common::{DIALECTS, ENGINES, Finished, WRITERS, in_dialect, run};

/// With 8 GB of address space, where the system has such a limit.
fn confined(dialect: &str, flags: &str, program: &str) -> Finished {
    let arguments = format!("--dialect {dialect} {flags} p.bas");
    common::run_after(
        if cfg!(target_os = "linux") { "ulimit -v 8388608" } else { ":" },
        &arguments,
        in_dialect(dialect, program),
    )
}

#[test]
fn a_million_brackets_or_operators_are_refused() {
    for dialect in DIALECTS {
        for (open, close) in [("(", ")"), ("1+", "")] {
            let result = confined(
                dialect,
                "",
                &format!("IF {}1{} THEN PRINT 1", open.repeat(1_000_000), close.repeat(1_000_000)),
            );
            result.assert_fails(1, "Line too long");
        }
    }
}

#[test]
fn nesting_has_a_limit_within_a_line_too() {
    for (dialect, (open, close)) in
        DIALECTS.into_iter().flat_map(|dialect| [("(", ")"), ("ABS(", ")"), ("1+", "")].map(|pair| (dialect, pair)))
    {
        let nested = |depth| {
            confined(dialect, "--engine jit", &format!("A = 1\nPRINT {}A{}", open.repeat(depth), close.repeat(depth)))
        };
        assert_eq!(nested(150).lines().len(), 1);
        nested(5_000).assert_fails(1, "error");
    }
}

#[test]
fn blocks_may_be_nested_deeply() {
    for (dialect, open, close) in
        [("qb", "IF 1 THEN\n", "END IF\n"), ("rfo", "IF 1\n", "ENDIF\n"), ("rocket", "IF 1 THEN\n", "ENDIF\n")]
    {
        let result = confined(
            dialect,
            "--engine jit",
            &format!("{}PRINT \"IN\"\n{}", open.repeat(20_000), close.repeat(20_000)),
        );
        assert_eq!(result.lines(), ["IN"]);
    }
}

#[test]
fn a_huge_source_file_is_refused() {
    run("p.bas", vec![b'\n'; 17 << 20], "").assert_fails(2, "larger than 16 MB");
}

#[test]
fn endless_recursion_ends_in_the_dialects_error() {
    for (dialect, program, message) in [
        ("c64", "GOSUB 1", "OUT OF MEMORY"),
        ("c64", "DEF FNA(X)=FNA(X)+1\nPRINT FNA(1)", "OUT OF MEMORY"),
        ("mbasic", "DEF FNA$(X$)=FNA$(X$)+\"A\"\nPRINT FNA$(\"\")", "Out of memory"),
        ("qb", "1 GOSUB 1", "Out of stack space"),
        ("qb", "Again \"\"\nSUB Again (a$)\nDIM b(20)\nAgain a$\nEND SUB", "Out of stack space"),
        ("rfo", "FN.DEF f(x)\nFN.RTN f(x) + 1\nFN.END\nPRINT f(1)", "Out of memory"),
        ("rfo", "again:\nGOSUB again", "Out of memory"),
        ("rocket", "PROCa\nDEF PROCa\nPROCa\nENDPROC", "Call stack depth exceeded"),
    ] {
        for engine in ["interp", "auto"] {
            confined(dialect, &format!("--engine {engine}"), program).assert_fails(1, message);
        }
    }
}

#[test]
fn a_program_that_runs_itself_for_ever_is_refused() {
    let result = confined("rocket", "", "CHAIN \"p.bas\"");
    assert!(result.errors.starts_with("error: ") && result.status.is_some_and(|status| status < 2), "{result:?}");
    confined("qb", "", "'$INCLUDE: 'p.bas'").assert_fails(1, "Too many files");
}

#[test]
fn a_string_cannot_double_for_ever() {
    let messages = ["STRING TOO LONG", "String too long", "Out of string space", "memory", "memory"];
    for (dialect, message) in DIALECTS.into_iter().zip(messages) {
        confined(dialect, "", "A$ = \"X\"\nFOR I = 1 TO 99\nA$ = A$ + A$\nNEXT").assert_fails(1, message);
    }
}

#[test]
fn an_impossible_array_is_refused_and_a_large_one_is_not() {
    for (dialect, program, message) in [
        ("c64", "DIM A(32000,32000,32000,32000,32000)", "OUT OF MEMORY"),
        ("mbasic", "DIM A$(32000,32000,32000)", "Out of memory"),
        ("qb", "DIM a(2000000000, 2000000000, 2000000000) AS DOUBLE", "Out of memory"),
        ("qb", "n = 2000000000: REDIM a$(n)", "Out of memory"),
        ("rfo", "DIM a[2000000000, 2000000000]", "memory"),
        ("rocket", "DIM a, 9000000000000000000", "rror"),
    ] {
        confined(dialect, "", program).assert_fails(1, message);
    }
    assert_eq!(confined("qb", "", "DIM a&(5000000): a&(5000000) = 7: PRINT a&(5000000)").lines(), ["7"]);
}

#[test]
fn the_time_limit_ends_any_run_and_cannot_be_trapped() {
    for (dialect, program) in [
        ("c64", "PRINT \"GO\"\nGOTO 2"),
        ("mbasic", "ON ERROR GOTO 3:PRINT \"GO\"\nWHILE 1:WEND\nPRINT \"NO\":RESUME"),
        ("qb", "ON ERROR GOTO 3: PRINT \"GO\"\nDO: LOOP\n3 PRINT \"NO\": RESUME"),
        ("qb", "PRINT \"GO\": x = f(90)\nFUNCTION f (n)\nIF n > 0 THEN f = f(n - 1) + f(n - 2)\nEND FUNCTION"),
        ("qb", "ON ERROR GOTO 3: PRINT \"GO\"\nERROR 5\n3 RESUME"),
        ("qb", "PRINT \"GO\": SOUND 440, 60000"),
        ("qb", "PRINT \"GO\": RUN 2\n2 RUN 2"),
        ("rfo", "PRINT \"GO\"\nDO\nUNTIL 0\nONERROR:\nPRINT \"NO\""),
        ("rfo", "PRINT \"GO\"\nPAUSE 1000000"),
        (
            "rfo",
            "PRINT \"GO\"\nSQL.OPEN d, \":memory:\"\nSQL.EXEC d, \"CREATE TABLE t AS WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x FROM c) SELECT count(*) FROM c\"",
        ),
        ("rocket", "ON ERROR PROCno\nPRINT \"GO\"\nREPEAT\nUNTIL 0\nDEF PROCno\nPRINT \"NO\"\nENDPROC"),
    ] {
        let start = |engine| {
            let arguments = ["--dialect", dialect, "--engine", engine, "--timeout", "0.5", "p.bas"];
            common::start(&arguments, b"", |folder| {
                std::fs::write(folder.join("p.bas"), in_dialect(dialect, program)).unwrap()
            })
        };
        for result in ENGINES.map(start).map(common::Running::finish) {
            result.assert_fails(3, "Time limit exceeded");
            assert_eq!(result.output, "GO\n", "{program}");
        }
    }
}

#[test]
fn the_memory_limit_ends_any_run_and_cannot_be_trapped() {
    for (dialect, program) in [
        ("qb", "ON ERROR GOTO 3\nn = 9000000: REDIM a#(n)\n3 PRINT \"NO\""),
        ("qb", "ON ERROR GOTO 3: DIM a$(200000)\nFOR i = 0 TO 200000: a$(i) = SPACE$(30000): NEXT\n3 PRINT \"NO\""),
        (
            "rfo",
            "LIST.CREATE s, l\nDO\nLIST.ADD l, \"0123456789012345678901234567890123456789\"\nUNTIL 0\nONERROR:\nPRINT \"NO\"",
        ),
        ("rocket", "REPEAT\np = MEMALLOC(100000)\nMEMSET p, 1, 100000\nUNTIL 0"),
    ] {
        for engine in ["interp", "jit"] {
            let result = confined(dialect, &format!("--engine {engine} --max-memory 40M"), program);
            result.assert_fails(3, "Memory limit exceeded");
            assert_eq!(result.output, "", "{program}");
        }
    }
}

#[cfg(unix)]
#[test]
fn whatever_ends_a_run_its_output_and_files_are_complete() {
    use rustix::process::{Pid, Signal, kill_process};
    const SPIN: &str = "FOR I = 1 TO 2\nI = 1\nNEXT";
    for (dialect, writer) in WRITERS {
        let signal_file = writer
            .split("\n")
            .flat_map(|line| line.split(':'))
            .next()
            .unwrap()
            .replace("OUT\"", "UP\"")
            .replace("OUT,", "UP,");
        let signal_file = signal_file.replace("1,", "2,").replace("AS 1", "AS 2").replace(",8,2", ",8,3")
            + if dialect == "c64" { ":CLOSE 2" } else { "" };
        for (ending, time, signal, status) in [
            ("PRINT SQR(-1)", "99", None, 1),
            (SPIN, "0.3", None, 3),
            (SPIN, "99", Some(Signal::INT), 130),
            (SPIN, "99", Some(Signal::TERM), 143),
        ] {
            let program =
                in_dialect(dialect, &format!("{writer}\n{signal_file}\n{}", ending.replace("I = 1\n", "I = 0\n")));
            let arguments = ["--dialect", dialect, "--timeout", time, "p.bas"];
            let mut running =
                common::start(&arguments, b"", |folder| std::fs::write(folder.join("p.bas"), program).unwrap());
            if let Some(signal) = signal {
                common::wait_for(|| {
                    running.path("").read_dir().unwrap().count() == 3 || dialect == "c64" && running.path("UP").exists()
                });
                kill_process(Pid::from_raw(running.id() as i32).unwrap(), signal).unwrap();
            }
            let result = running.wait();
            assert_eq!((result.status, &*result.output), (Some(status), "SHOWN\n"), "{dialect}: {result:?}");
            assert!(std::fs::read(running.path("OUT")).unwrap().starts_with(b"KEPT"), "{dialect} {status}");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for (dialect, writer) in WRITERS {
        let (arguments, program) = (format!("--dialect {dialect} p.bas"), in_dialect(dialect, writer));
        let long = program.replace("\"KEPT\"", "A$;A$;A$;A$;A$;A$;A$;A$;A$;A$;A$;A$");
        let long = format!("{}A$ = \"{}\"\n{long}", if long.starts_with('1') { "0 " } else { "" }, "X".repeat(200));
        common::run_after("ulimit -f 2", &arguments, long).assert_fails(1, "");
        common::run_after("exec >/dev/full", &arguments, program).assert_fails(1, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_save_that_fails_leaves_the_old_program() {
    for (dialect, save) in
        [("mbasic", "SAVE \"OLD.BAS\",A"), ("mbasic", "SAVE \"OLD.BAS\""), ("c64", "SAVE \"@0:OLD.BAS\",8")]
    {
        let program = in_dialect(dialect, &format!("{save}\n{}", "REM 01234567890123456789\n".repeat(200)));
        let before = "echo good >OLD.BAS; trap 'cat OLD.BAS; ls -A' EXIT; ulimit -f 2";
        let result = common::run_after(before, &format!("--dialect {dialect} p.bas"), program);
        assert_eq!((result.status, &*result.output), (Some(1), "good\nOLD.BAS\np.bas\n"), "{result:?}");
    }
}

#[test]
fn control_characters_are_shown_escaped() {
    let excerpt = run("p.bas", "PRINT \"\x1B]0;x\x07\u{9B}\"; 1 / 0", "");
    let name = run("no\x1B[2Jfile.bas", "", "");
    let message = run("--dialect rocket p.bas", "ERROR CHR$(27) + \"[2J\"", "");
    for result in [excerpt, name, message] {
        assert!(
            result.errors.starts_with("error")
                && result.errors.chars().all(|shown| shown == '\n' || !shown.is_control()),
            "{result:?}"
        );
    }
}
