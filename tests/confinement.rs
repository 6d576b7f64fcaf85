//! A program reaches its working folder, reads its own folder, and nothing more unless it is allowed to.

#![cfg(unix)]

mod common;

use std::os::unix::fs::symlink;
use std::path::Path;

use common::Finished;

const SECRET: &str = "10 PRINT \"SECRET\"\n";

/// Each way of reading, and of changing, the file `NAME`. None closes what it opens.
const READERS: [(&str, &str); 17] = [
    ("c64", "10 OPEN 1,8,2,\"NAME\":INPUT#1,A$:PRINT A$"),
    ("c64", "10 LOAD \"NAME\",8"),
    ("mbasic", "10 OPEN \"I\",1,\"NAME\":LINE INPUT#1,A$:PRINT A$"),
    ("mbasic", "10 CHAIN \"NAME\""),
    ("mbasic", "10 CHAIN MERGE \"NAME\""),
    ("mbasic", "10 RUN \"NAME\""),
    ("qb", "OPEN \"NAME\" FOR INPUT AS 1: LINE INPUT #1, a$: PRINT a$"),
    ("qb", "CHAIN \"NAME\""),
    ("qb", "'$INCLUDE: 'NAME'"),
    ("rfo", "TEXT.OPEN r, f, \"NAME\"\nTEXT.READLN f, a$\nPRINT a$"),
    ("rfo", "GRABFILE a$, \"NAME\"\nPRINT a$"),
    ("rfo", "INCLUDE \"NAME\""),
    ("rfo", "RUN \"NAME\""),
    ("rocket", "f = OPENIN(\"NAME\")\nPRINT READ$(f)"),
    ("rocket", "CHAIN \"NAME\""),
    ("rocket", "LIBRARY \"NAME\""),
    ("qb", "OPEN \"NAME\" FOR BINARY AS 1: PRINT INPUT$(LOF(1), 1)"),
];
const WRITERS: [(&str, &str); 19] = [
    ("c64", "10 OPEN 1,8,2,\"@0:NAME,S,W\":PRINT#1,1"),
    ("c64", "10 SAVE \"@0:NAME\",8"),
    ("mbasic", "10 OPEN \"O\",1,\"NAME\""),
    ("mbasic", "10 SAVE \"NAME\""),
    ("mbasic", "10 KILL \"NAME\""),
    ("qb", "OPEN \"NAME\" FOR APPEND AS 1: PRINT #1, 1"),
    ("qb", "BSAVE \"NAME\", 0, 9"),
    ("qb", "NAME \"NAME\" AS \"MINE\""),
    ("qb", "BSAVE \"MINE\", 0, 9: NAME \"MINE\" AS \"NAME2\""),
    ("qb", "MKDIR \"NAME2\""),
    ("rfo", "BYTE.OPEN w, f, \"NAME\""),
    ("rfo", "FILE.DELETE done_, \"NAME\""),
    ("rfo", "ZIP.OPEN w, f, \"NAME\""),
    ("rfo", "SQL.OPEN d, \"NAME2\"\nSQL.EXEC d, \"CREATE TABLE t(a)\""),
    ("rfo", "SQL.OPEN d, \"file:NAME2?mode=rwc\"\nSQL.EXEC d, \"CREATE TABLE t(a)\""),
    ("rfo", "SQL.OPEN d, \":memory:\"\nSQL.EXEC d, \"ATTACH 'NAME' || '2' AS o\"\nSQL.EXEC d, \"CREATE TABLE o.t(a)\""),
    ("rfo", "SQL.OPEN d, \":memory:\"\nSQL.EXEC d, \"VACUUM INTO 'NAME2'\""),
    ("rocket", "f = OPENOUT(\"NAME\")"),
    ("rocket", "DELETE \"NAME\""),
];

/// The working folder is beside `FAR`, which holds `S.BAS`, and has links to both. Also gives whether `FAR` has changed.
fn attempt(flags: &[&str], (dialect, program): (&str, &str), name: &str) -> (Finished, bool) {
    let prepare = |work: &Path| {
        let far = work.with_file_name("FAR");
        std::fs::create_dir(&far).and_then(|()| std::fs::write(far.join("S.BAS"), SECRET)).unwrap();
        symlink("../FAR", work.join("DOOR")).and_then(|()| symlink(far.join("S.BAS"), work.join("LINK.BAS"))).unwrap();
        symlink("../FAR/NEW", work.join("LINK.BAS2")).unwrap();
        let name = name.replace("ABSOLUTE", far.to_str().unwrap());
        let name = if dialect == "rfo" { name.replace('\\', "\\\\") } else { name };
        let program = program.replace("NAME \"", "RENAMING").replace("NAME", &name).replace("RENAMING", "NAME \"");
        std::fs::write(work.join("p.bas"), program).unwrap();
    };
    let mut running = common::start(&[&["--dialect", dialect, "p.bas"], flags].concat(), b"", prepare);
    let (result, far) = (running.wait(), running.path("../FAR"));
    assert!(result.status.is_some_and(|status| status < 2), "{result:?}");
    (
        result,
        far.read_dir().unwrap().count() != 1
            || std::fs::read(far.join("S.BAS")).ok().as_deref() != Some(SECRET.as_bytes()),
    )
}

const NAMES: [&str; 8] = [
    "../FAR/S.BAS",
    "..\\FAR\\S.BAS",
    "C:..\\FAR\\S.BAS",
    "C:\\..\\FAR\\S.BAS",
    "ABSOLUTE/S.BAS",
    "DOOR/S.BAS",
    "DOOR/../FAR/S.BAS",
    "LINK.BAS",
];

#[test]
fn nothing_outside_is_read() {
    for (reader, name) in READERS.into_iter().flat_map(|reader| NAMES.map(|name| (reader, name))) {
        let (result, has_changed) = attempt(&[], reader, name);
        assert!(
            !has_changed && !format!("{result:?}").to_uppercase().contains("SECRET"),
            "{reader:?} {name}: {result:?}"
        );
    }
}

#[test]
fn nothing_outside_is_changed() {
    for (writer, name) in WRITERS.into_iter().flat_map(|writer| NAMES.map(|name| (writer, name))) {
        let (result, has_changed) = attempt(&[], writer, name);
        assert!(!has_changed, "{writer:?} {name}: {result:?}");
    }
}

#[test]
fn a_refusal_names_the_flag_that_lifts_it() {
    // A Commodore's names have no folders, so it goes by the link.
    let name = |dialect| if dialect == "c64" { "LINK.BAS" } else { "DOOR/S.BAS" };
    for reader in READERS {
        let (refused, allowed) =
            (attempt(&[], reader, name(reader.0)).0, attempt(&["--allow-dir", "../FAR"], reader, name(reader.0)).0);
        assert!(
            refused.errors.contains("--allow-dir") && !allowed.errors.contains("--allow-dir"),
            "{reader:?}: {refused:?} {allowed:?}"
        );
    }
    for writer in WRITERS.into_iter().filter(|(_, program)| !program.contains("file:") && !program.contains("||")) {
        let name = if writer.1.contains("VACUUM") { "ABSOLUTE/S.BAS" } else { name(writer.0) };
        let (result, has_changed) = attempt(&["--allow-dir", "../FAR"], writer, name);
        assert!(has_changed, "{writer:?}: {result:?}");
    }
}

#[test]
fn a_refusal_is_the_dialects_own_error() {
    let program = "ON ERROR GOTO 9: OPEN \"NAME\" FOR OUTPUT AS 1: END\n9 PRINT ERR";
    assert_eq!(attempt(&[], ("qb", &format!("{program}: END")), "../FAR/S.BAS").0.lines(), ["75"]);
}

#[test]
fn the_programs_own_folder_is_only_read() {
    let prepare = |work: &Path| {
        let home = work.with_file_name("home");
        std::fs::create_dir(&home).and_then(|()| std::fs::write(home.join("Part.Bi"), "PRINT \"READ\"")).unwrap();
        std::fs::write(home.join("p.bas"), "'$INCLUDE: 'PART.BI'\nKILL \"../home/part.bi\"").unwrap();
    };
    let mut running = common::start(&["../home/p.bas"], b"", prepare);
    let result = running.wait();
    assert!(
        result.output == "READ\n" && result.status == Some(1) && running.path("../home/Part.Bi").exists(),
        "{result:?}"
    );
}

#[test]
fn shell_needs_its_flag() {
    let program = "PRINT \"BEFORE\": SHELL \"echo RAN\": PRINT \"AFTER\"";
    let refused = common::run("p.bas", program, "");
    refused.assert_fails(1, "Permission denied");
    assert!(refused.output == "BEFORE\n" && refused.errors.contains("--allow-shell"), "{refused:?}");
    assert_eq!(common::run("--allow-shell p.bas", program, "").lines(), ["BEFORE", "RAN", "AFTER"]);
    common::run("--allow-shell --timeout 0.2 p.bas", "SHELL \"exec sleep 100\"", "").assert_fails(3, "Time limit");
}
