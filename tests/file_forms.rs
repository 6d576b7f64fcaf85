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
