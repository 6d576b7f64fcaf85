//! The files that a user keeps in the working folder outlast programs that think they have a disk or a tape to themselves.

mod common;

use std::collections::BTreeMap;
use std::fs;

use common::Finished;

/// How a run ended, and the name and contents of each file that it left beside the program.
struct Aftermath {
    run: Finished,
    files: BTreeMap<String, Vec<u8>>,
}

impl Aftermath {
    fn names(&self) -> Vec<&str> {
        self.files.keys().map(String::as_str).collect()
    }

    #[track_caller]
    fn assert_untouched(&self) {
        assert_eq!(self.names(), ["game.prg", "notes", "p.bas"]);
        assert!(self.files["notes"] == b"mine" && self.files["game.prg"] == b"mine");
    }
}

fn run_among_files(flags: &str, program: &str) -> Aftermath {
    let arguments: Vec<_> = flags.split(' ').chain(["p.bas"]).collect();
    let mut running = common::start(&arguments, b"", |folder| {
        for (name, contents) in [("notes", "mine"), ("game.prg", "mine"), ("p.bas", program)] {
            fs::write(folder.join(name), contents).unwrap();
        }
    });
    let run = running.wait();
    let entries = fs::read_dir(running.path("")).unwrap().map(Result::unwrap);
    let files = entries.map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap()));
    Aftermath { run, files: files.collect() }
}

fn c64(statements: &str) -> Aftermath {
    run_among_files("--dialect c64", &format!("10 OPEN 15,8,15:{statements}"))
}

const STATUS: &str = "INPUT#15,E,E$,T:PRINT E;E$;T";

const WRITES_TO_EXISTING_FILES: [&str; 7] = [
    r#"OPEN 2,8,2,"NOTES,S,W":PRINT#2,"NEW":CLOSE 2"#,
    r#"OPEN 2,8,1,"0:NOTES":PRINT#2,"NEW":CLOSE 2"#,
    r#"SAVE "NOTES",8"#,
    r#"SAVE "GAME",8"#,
    r#"PRINT#15,"C0:NOTES=P.BAS""#,
    r#"PRINT#15,"C0:NOTES=NOTES,P.BAS""#,
    r#"PRINT#15,"R0:NOTES=P.BAS""#,
];

#[test]
fn the_drive_answers_63_and_keeps_the_file() {
    for statements in WRITES_TO_EXISTING_FILES {
        let after = c64(&format!("{statements}:{STATUS}"));
        assert_eq!((after.run.lines(), &*after.run.errors), (vec!["63 FILE EXISTS 0"], ""), "{statements}");
        after.assert_untouched();
    }
}

#[test]
fn a_refusal_that_the_program_never_reads_gets_a_note() {
    for statements in WRITES_TO_EXISTING_FILES {
        let after = c64(&format!(r#"{statements}:PRINT#15,"I":{STATUS}"#));
        assert_eq!(after.run.lines(), ["0 OK 0"]);
        assert!(after.run.errors.contains("was not written: the drive answered 63, FILE EXISTS"), "{:?}", after.run);
        after.assert_untouched();
    }
    assert_eq!(c64(r#"OPEN 2,8,2,"NOTES,S,W":CLOSE 2"#).run.errors, "");
}

#[test]
fn the_drive_writes_to_no_pattern() {
    let after = c64(&format!(r#"SAVE "@0:N*",8:{STATUS}:OPEN 2,8,2,",S,W":{STATUS}"#));
    assert_eq!(after.run.lines(), ["33 SYNTAX ERROR 0", "34 SYNTAX ERROR 0"]);
    after.assert_untouched();
}

#[test]
fn an_at_sign_replaces_the_file() {
    let after = c64(r#"OPEN 2,8,2,"@0:NOTES,S,W":PRINT#2,"NEW":CLOSE 2:SAVE "@:GAME",8:VERIFY "GAME",8"#);
    assert_eq!((after.run.lines(), &*after.run.errors), (vec!["", "OK"], ""));
    assert_eq!(after.names(), ["game.prg", "notes", "p.bas"]);
    assert!(after.files["notes"] == b"NEW\r" && after.files["game.prg"].starts_with(&[1, 8]));
}

#[test]
fn a_tape_keeps_the_users_file_under_another_name() {
    let after = c64(r#"FOR I=1 TO 2:OPEN 1,1,1,"NOTES":PRINT#1,CHR$(64+I):CLOSE 1:SAVE "GAME":NEXT"#);
    assert_eq!(after.names(), ["game.prg", "game.prg.~1~", "notes", "notes.~1~", "p.bas"]);
    assert!(after.files["notes"] == b"B\r" && after.files["notes.~1~"] == b"mine");
    assert!(after.run.errors.contains("the old file is now notes.~1~"), "{:?}", after.run);
}

#[test]
fn a_catch_all_pattern_deletes_only_what_the_run_has_created() {
    for (dialect, program, printed) in [
        ("c64", format!(r#"10 SAVE "OWN",8:OPEN 15,8,15,"S0:?*":{STATUS}"#), "1 FILES SCRATCHED 1"),
        ("mbasic", "10 ON ERROR GOTO 20:SAVE \"OWN\":KILL \"A:????????.???\"\n20 PRINT ERR:END".into(), "57"),
        ("qb", "ON ERROR GOTO 20: BSAVE \"OWN\", 0, 1: KILL \"*.*\"\n20 PRINT ERR: END".into(), "75"),
    ] {
        let after = run_among_files(&format!("--dialect {dialect}"), &program);
        assert_eq!(after.run.lines(), [printed]);
        assert!(after.run.errors.contains("--allow-delete-all"), "{:?}", after.run);
        after.assert_untouched();
        assert_eq!(run_among_files(&format!("--allow-delete-all --dialect {dialect}"), &program).names(), [""; 0]);
    }
}

#[test]
fn a_pattern_with_letters_deletes_what_it_names() {
    let after = c64(&format!(r#"PRINT#15,"S0:N?T*,0:GAME.PRG,P":{STATUS}"#));
    assert_eq!((after.run.lines(), after.names()), (vec!["1 FILES SCRATCHED 2"], vec!["p.bas"]));
    assert_eq!(run_among_files("--dialect qb", r#"KILL "*.PRG""#).names(), ["notes", "p.bas"]);
}
