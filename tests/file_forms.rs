//! A program gives the same result however its file was saved, and other files are told for what they are.

mod common;

use common::{ENGINES, Finished};

const PROGRAMS: [(&str, &str); 5] = [
    ("c64", "10 A$=\"HI\"\n\n20 PRINT A$;\"!\"\n"),
    ("mbasic", "10 A$=\"HI\"\n\n20 PRINT A$;\"!\"\n"),
    ("qb", "a$ = \"HI\"\n\nPRINT a$; \"!\"\n"),
    ("rfo", "a$ = \"HI\"\n\nPRINT a$; \"!\"\n"),
    ("rocket", "a$ = \"HI\"\n\nPRINT a$; \"!\"\n"),
];

fn run(dialect: &str, contents: &[u8]) -> Finished {
    let arguments = ["--dialect", dialect, "--engine", ENGINES[0], "p.bas"];
    common::start(&arguments, b"", |folder| std::fs::write(folder.join("p.bas"), contents).unwrap()).finish()
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for (dialect, program) in PROGRAMS {
        for text in ["\n", "\r\n", "\r"].map(|end| program.replace('\n', end)) {
            let marked = format!("\u{FEFF}{text}");
            let wide = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
            for contents in [
                text.trim_end().into(),
                format!("{text}\x1A\0\0").into(),
                wide(&text, u16::to_le_bytes),
                wide(&marked, u16::to_le_bytes),
                wide(&marked, u16::to_be_bytes),
                marked.into(),
            ] {
                let result = run(dialect, &contents);
                assert_eq!(
                    (result.status, &*result.output),
                    (Some(0), "HI!\n"),
                    "{dialect} {contents:?}: {}",
                    result.errors
                );
            }
        }
    }
}

#[test]
fn an_empty_program_gets_a_note() {
    let result = run("qb", b"\n");
    assert_eq!((result.status, &*result.errors), (Some(0), "note: p.bas is empty\n"));
}

#[test]
fn a_file_that_is_no_program_is_named() {
    let mut disk = vec![0; 174_848];
    disk[0x16500] = 18;
    for (contents, kind) in [
        (&b"\xFC\x00\x01\x00\x0C\x00"[..], "QuickBASIC's binary format"),
        (b"\xFC\x02\x00\x00", "QuickBASIC's binary format"),
        (b"PK\x03\x04\x14\x00", "archive"),
        (b"MZ\x90\x00\x03\x00", "executable"),
        (&disk, "disk"),
    ] {
        for (dialect, _) in PROGRAMS {
            let result = run(dialect, contents);
            assert_eq!((result.status, &*result.output), (Some(1), ""));
            assert!(result.errors.lines().next().unwrap().contains(kind), "{}", result.errors);
        }
    }
}

#[test]
fn tabs_no_break_spaces_and_a_first_line_for_the_system_change_nothing() {
    for (dialect, program) in PROGRAMS {
        let in_latin1 = |text: String| text.chars().map(|character| character as u8).collect::<Vec<_>>();
        let mut forms = vec![
            program.replace(' ', "\t").into(),
            program.replace(' ', "\u{A0}").into(),
            format!("#!/usr/bin/env jiffy\n{program}").into(),
            format!("\n  \n{program}\n\n").into(),
        ];
        // A Commodore's file that is not UTF-8 is PETSCII, and Retro Rocket's keywords are capitals.
        forms.extend((dialect != "c64").then(|| in_latin1(program.replace(' ', "\u{A0}"))));
        forms.extend((!["c64", "rocket"].contains(&dialect)).then(|| program.replace("PRINT", "print").into()));
        for contents in forms {
            assert_eq!(run(dialect, &contents).lines(), ["HI!"], "{dialect} {contents:?}");
        }
    }
}

#[test]
fn accents_and_boxes_print_right_and_count_as_one() {
    let texts: [(&[u8], &str); 5] = [
        ("año ╔═╗".as_bytes(), "año ╔═╗"),
        (b"a\xA4o \xC9\xCD\xBB", "año ╔═╗"),
        (b"a\xF1o caf\xE9", "año café"),
        (b"n\xE3o \xC1gua", "não Água"),
        ("Øre 5€".as_bytes(), "Øre 5€"),
    ];
    for (bytes, text) in texts {
        for dialect in ["mbasic", "qb", "rfo", "rocket"] {
            let [first, second] = if dialect == "mbasic" { ["10 ", "20 "] } else { ["", ""] };
            let program =
                [first.as_bytes(), b"a$=\"", bytes, format!("\"\n{second}PRINT a$:PRINT LEN(a$)").as_bytes()].concat();
            // Retro Rocket itself counts the bytes of UTF-8.
            let length = if dialect == "rocket" { text.len() } else { text.chars().count() };
            let result = run(dialect, &program);
            assert_eq!((result.lines()[0], result.lines()[1].parse()), (text, Ok(length as f64)), "{dialect}");
        }
    }
}

#[test]
fn piped_input_and_data_files_may_be_as_the_host_writes_them() {
    for (dialect, program) in [
        (
            "qb",
            "OPEN \"d\" FOR INPUT AS 1: LINE INPUT #1, a$: INPUT #1, n, b$: INPUT c$: PRINT a$; LEN(a$); n; b$; LEN(c$); EOF(1)",
        ),
        ("mbasic", "10 OPEN \"I\",1,\"D\":LINE INPUT#1,A$:INPUT#1,N,B$:INPUT C$:PRINT A$;LEN(A$);N;B$;LEN(C$);EOF(1)"),
    ] {
        for data in ["señal\n7,x\n".as_bytes(), "\u{FEFF}señal\r\n7,x\r\n".as_bytes(), b"se\xA4al\r\n7,x\r\n"] {
            let result = common::start(&["--dialect", dialect, "p.bas"], "né\r\n".as_bytes(), |folder| {
                std::fs::write(folder.join("p.bas"), program).and(std::fs::write(folder.join("d"), data)).unwrap()
            });
            assert_eq!(result.finish().lines(), ["? né", "señal 5  7 x 2 -1"], "{dialect}");
        }
    }
}

#[test]
fn a_remark_or_an_extension_names_the_dialect() {
    assert_eq!(common::run("p.bas", "REM jiffy: c64\n10 PRINT 1/3", "").lines(), [".333333333"]);
    assert_eq!(common::run("p.bas", "5 rem jiffy: mbasic\n10 PRINT 1/3", "").lines(), [".333333"]);
    common::run("p.bas", "REM jiffy: cobol", "").assert_fails(2, "cobol");
    let result =
        common::start(&["p.rrbasic"], b"", |folder| std::fs::write(folder.join("p.rrbasic"), "PRINT 7/2").unwrap());
    assert_eq!(result.finish().lines(), ["3"]);
}

#[test]
fn a_failure_after_a_guess_names_the_dialect() {
    let errors = |arguments| common::run(arguments, "10 NEXT", "").errors;
    assert!(errors("p.bas").contains("taken to be mbasic; choose another with --dialect"));
    assert!(!errors("--dialect mbasic p.bas").contains("--dialect"));
}
