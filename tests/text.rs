//! Text means the same in any encoding: in programs, data files, pipes and keys, and from one run to the next.

mod common;

use std::path::Path;
use std::process::{Command, Stdio};

use common::Finished;
use jiffy_runtime::text::{ByteOrder, Encoding, Page};
use tempfile::TempDir;

/// A working folder that lasts for several runs.
struct Folder(TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// With a data file called `D`.
    fn with_data(contents: impl AsRef<[u8]>) -> Folder {
        let folder = Folder::new();
        std::fs::write(folder.0.path().join("D"), contents).unwrap();
        folder
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn data(&self) -> Vec<u8> {
        self.read("D")
    }

    /// `arguments` begins with the dialect.
    fn run(&self, arguments: &str, program: impl AsRef<[u8]>, input: impl AsRef<[u8]>) -> Finished {
        let path = |name: &str| self.0.path().join(name);
        std::fs::write(path("p.bas"), program).and(std::fs::write(path("input"), input)).unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_jiffy"))
            .args(["p.bas", "--no-echo", "--timeout=100", "--dialect"])
            .args(arguments.split(' '))
            .env_remove("DISPLAY")
            .current_dir(&self.0)
            .stdin(Stdio::from(std::fs::File::open(path("input")).unwrap()))
            .output()
            .unwrap();
        let [output_text, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Finished { status: output.status.code(), output: output_text, errors }
    }

    /// Whether the file system can store how a file was written.
    fn keeps_records(&self) -> bool {
        let probe = tempfile::NamedTempFile::new_in(&self.0).unwrap();
        set_attribute(probe.path())
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn set_attribute(path: &Path) -> bool {
    rustix::fs::setxattr(path, "user.probe", b"", rustix::fs::XattrFlags::empty()).is_ok()
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn set_attribute(_: &Path) -> bool {
    false
}

fn in_page(number: u16, text: &str) -> Vec<u8> {
    Encoding::Page(Page::numbered(number).unwrap()).encode(text).unwrap()
}

/// The ways in which people's tools save a text.
fn savings(text: &str) -> [Vec<u8>; 5] {
    let marked = format!("\u{FEFF}{text}");
    let [little, big] =
        [ByteOrder::Little, ByteOrder::Big].map(|order| Encoding::Utf16(order).encode(&marked).unwrap());
    [text.into(), marked.into(), little, big, in_page(1252, text)]
}

/// For each dialect: a program that lists `D` with the length of each line, one that does so for two lines of input, and
/// one that appends the line `NEW` to `D`, in which `NEW` is to be replaced.
const PROGRAMS: [(&str, [&str; 3]); 5] = [
    (
        "c64",
        [
            "10 OPEN 2,8,2,\"D,S,R\"\n20 INPUT#2,A$:S=ST:PRINT A$;LEN(A$):IF S=0 THEN 20",
            "10 OPEN 1,0:FOR I=1 TO 2:INPUT#1,A$:PRINT A$;LEN(A$):NEXT",
            "10 OPEN 2,8,2,\"D,S,A\":PRINT#2,\"NEW\":CLOSE 2",
        ],
    ),
    (
        "mbasic",
        [
            "10 OPEN \"I\",1,\"D\":WHILE NOT EOF(1):LINE INPUT#1,A$:PRINT A$;LEN(A$):WEND",
            "10 FOR I=1 TO 2:LINE INPUT A$:PRINT A$;LEN(A$):NEXT",
            "",
        ],
    ),
    (
        "qb",
        [
            LIST,
            "FOR i = 1 TO 2: LINE INPUT a$: PRINT a$; LEN(a$): NEXT",
            "OPEN \"D\" FOR APPEND AS 1: PRINT #1, \"NEW\"",
        ],
    ),
    (
        "rfo",
        [
            "TEXT.OPEN r, f, \"D\"\nTEXT.READLN f, a$\nWHILE a$ <> \"EOF\"\nPRINT a$; LEN(a$)\nTEXT.READLN f, a$\nREPEAT",
            "FOR i = 1 TO 2\nINPUT \"\", a$\nPRINT a$; LEN(a$)\nNEXT",
            "TEXT.OPEN a, f, \"D\"\nTEXT.WRITELN f, \"NEW\"",
        ],
    ),
    (
        "rocket",
        [
            "f = OPENIN(\"D\")\nREPEAT\na$ = READ$(f)\nPRINT a$; LEN(a$)\nUNTIL EOF(f)",
            "FOR i = 1 TO 2\nINPUT a$\nPRINT a$; LEN(a$)\nNEXT",
            "f = OPENUP(\"D\")\nSEEK f, FILESIZE(\"D\")\nWRITE f, \"NEW\"\nCLOSE f",
        ],
    ),
];

const LIST: &str = "OPEN \"D\" FOR INPUT AS 1: DO UNTIL EOF(1): LINE INPUT #1, a$: PRINT a$; LEN(a$): LOOP";

/// Two lines with letters that both the dialect and Windows-1252 have.
fn lines_for(dialect: &str) -> [&'static str; 2] {
    if dialect == "c64" { ["COST £5", "END"] } else { ["Zoë", "naïve café"] }
}

#[test]
fn data_files_and_pipes_read_alike_however_they_are_saved() {
    for (dialect, [from_file, from_pipe, _]) in PROGRAMS {
        let lines = lines_for(dialect);
        let clean = lines.join("\n") + "\n";
        for program in [from_file, from_pipe] {
            let expected = Folder::with_data(&clean).run(dialect, program, &clean);
            assert!(expected.output.contains(lines[1]) && expected.errors.is_empty(), "{dialect}: {expected:?}");
            for text in [lines.join("\n"), lines.join("\r\n") + "\r\n", lines.join("\r") + "\r"] {
                for bytes in savings(&text) {
                    assert_eq!(
                        Folder::with_data(&bytes).run(dialect, program, &bytes),
                        expected,
                        "{dialect} {bytes:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn appending_keeps_the_encoding_and_the_line_ends() {
    for (dialect, [.., append]) in PROGRAMS.into_iter().filter(|(_, [.., append])| !append.is_empty()) {
        let (old, new) = (lines_for(dialect), if dialect == "c64" { "NEW" } else { "Genève" });
        for (end, last) in [("\n", "\n"), ("\r\n", "\r\n"), ("\n", ""), ("\r\n", "")] {
            let whole = [old[0], old[1], new, ""].join(end);
            for (before, after) in savings(&(old.join(end) + last)).into_iter().zip(savings(&whole)) {
                let folder = Folder::with_data(&before);
                folder.run(dialect, append.replace("NEW", new), "").lines();
                assert_eq!(folder.data(), after, "{dialect} {before:?}");
            }
        }
    }
}

#[test]
fn a_line_that_a_program_left_open_is_continued() {
    let folder = Folder::new();
    let append = "OPEN \"D\" FOR APPEND AS 1: PRINT #1, \"a\": PRINT #1, \"b\"; : CLOSE\n";
    folder.run("qb", append.repeat(2), "").lines();
    assert_eq!(folder.data(), b"a\r\nba\r\nb");
}

#[test]
fn names_that_were_typed_in_several_runs_all_read_back() {
    let folder = Folder::new();
    let program = "LINE INPUT n$: OPEN \"D\" FOR APPEND AS 1: PRINT #1, n$: CLOSE\n\
                   OPEN \"D\" FOR INPUT AS 1: DO UNTIL EOF(1): LINE INPUT #1, a$: PRINT a$; a$ = n$: LOOP";
    assert_eq!(folder.run("qb", program, "João").errors, "");
    folder.run("qb", program, "Łukasz").lines();
    let last = folder.run("qb", program, "Иван");
    assert_eq!(last.lines(), ["João 0", "Łukasz 0", "Иван-1"]);
    assert!(last.errors.contains("866 has no 'ã' (U+00E3)") && last.errors.contains("--codepage"), "{last:?}");
    assert_eq!(folder.data(), "João\r\nŁukasz\r\nИван\r\n".as_bytes());
}

#[test]
fn what_one_program_writes_another_reads() {
    for text in ["Zürich ╔═╗", "Łódź", "Привет", "§ 5 Ελλάδα", "don’t ═ 日本"] {
        for (dialect, write) in [
            ("qb", format!("OPEN \"D\" FOR OUTPUT AS 1: PRINT #1, \"{text}\"")),
            ("mbasic", format!("10 OPEN \"O\",1,\"D\":A$=\"{text}\":FOR I=1 TO LEN(A$):PRINT#1,MID$(A$,I,1);:NEXT")),
        ] {
            let folder = Folder::new();
            folder.run(dialect, write, "").lines();
            // A copy has only the bytes to go by.
            for folder in [&Folder::with_data(folder.data()), &folder] {
                assert!(folder.run("qb", LIST, "").output.starts_with(&format!("{text} ")), "{dialect} {text}");
            }
        }
    }
}

#[test]
fn bytes_that_only_look_like_another_encoding_read_back_as_they_were_written() {
    for codes in ["195, 169", "99, 97, 102, 233", "239, 187, 191, 65", "97, 10, 98, 10, 99", "255, 254, 65, 0, 10, 0"] {
        let text = format!("t$ = CHR$({})\n", codes.replace(", ", ") + CHR$("));
        let write = "OPEN \"D\" FOR OUTPUT AS 1: PRINT #1, t$: CLOSE\n";
        let read = "OPEN \"D\" FOR INPUT AS 1: LINE INPUT #1, a$: PRINT a$ = t$; LOF(1) - LEN(t$)";
        let folder = Folder::new();
        assert_eq!(folder.run("qb", [&text, write, read].concat(), "").lines(), ["-1  2"], "{codes}");
        if folder.keeps_records() {
            assert_eq!(folder.run("qb", text + read, "").lines(), ["-1  2"], "{codes}");
        }
    }
}

#[test]
fn a_random_file_stays_bytes_and_a_later_run_learns_their_page() {
    let (folder, open) = (Folder::new(), "DIM a AS STRING * 4: OPEN \"D\" FOR RANDOM AS 1 LEN = 4\n");
    let written = folder.run("qb", format!("{open}LINE INPUT a: PUT 1, , a"), "Иван");
    assert_eq!(folder.data(), in_page(866, "Иван"));
    let read = format!("{open}GET 1, , a: PRINT a");
    if folder.keeps_records() {
        assert_eq!(folder.run("qb", &read, "").lines(), ["Иван"]);
    } else {
        assert!(written.errors.contains("--codepage 866"), "{written:?}");
    }
    assert_eq!(Folder::with_data(folder.data()).run("qb --codepage 866", read, "").lines(), ["Иван"]);
    let binary = "OPEN \"D\" FOR BINARY AS 1: a$ = INPUT$(9, 1): PRINT LEN(a$); ASC(a$)";
    assert_eq!(Folder::with_data("\u{FEFF}é\n").run("qb", binary, "").lines(), ["6  239"]);
}

#[test]
fn a_random_file_takes_no_string_in_another_page() {
    let put = "DIM a AS STRING * 6: LINE INPUT a: OPEN \"D\" FOR RANDOM AS 1 LEN = 6: PUT 1, LOF(1) / 6 + 1, a";
    let folder = Folder::new();
    if folder.keeps_records() {
        folder.run("qb", put, "João").lines();
        folder.run("qb", put, "Łukasz").assert_fails(1, "code page 850, in which 'Ł' (U+0141) would read back");
        assert_eq!(folder.data(), in_page(850, "João  "));
    }
}

#[test]
fn bytes_stay_bytes_in_a_program_that_has_other_letters() {
    for text in ["João", "✓"] {
        let folder = Folder::new();
        let program =
            format!("PRINT \"{text}\": OPEN \"D\" FOR OUTPUT AS 1: PRINT #1, CHR$(137); \"PNG\"; CHR$(0); CHR$(200);");
        folder.run("qb", program, "").lines();
        assert_eq!(folder.data(), b"\x89PNG\0\xC8");
    }
}

#[test]
fn what_was_put_is_not_guessed_at() {
    for text in ["\"caf\" + CHR$(233)", "MKI$(100) + MKI$(10) + MKI$(50)"] {
        let program = format!(
            "t$ = {text}: OPEN \"D\" FOR BINARY AS 1: PUT 1, , t$: CLOSE\n\
             OPEN \"D\" FOR INPUT AS 1: PRINT INPUT$(LOF(1), 1) = t$"
        );
        assert_eq!(Folder::new().run("qb", program, "").lines(), ["-1"], "{text}");
    }
}

#[test]
fn asking_for_the_length_does_not_move_the_end_of_a_long_file() {
    let folder = Folder::with_data("Zoë\n".repeat(30_000));
    let program = "OPEN \"D\" FOR APPEND AS 1: PRINT LOF(1); SEEK(1): PRINT #1, \"end\"";
    assert_eq!(folder.run("qb", program, "").lines(), ["120000  120001"]);
    assert!(folder.data() == ("Zoë\n".repeat(30_000) + "end\n").as_bytes());
}

#[test]
fn line_ends_within_the_strings_of_a_file_without_a_record_stay() {
    let quoted = "OPEN \"D\" FOR INPUT AS 1: INPUT #1, a$: PRINT LEN(a$); ASC(MID$(a$, 2))";
    assert_eq!(Folder::with_data("\"a\nb\nc\"\r\n").run("qb", quoted, "").lines(), ["5  10"]);
    let first_line = "PRINT LEN(READ$(OPENIN(\"D\")))";
    assert_eq!(Folder::with_data("a\rb\n").run("rocket", first_line, "").lines(), ["3"]);
    let bytes = "10 OPEN 2,8,2,\"D,S,R\":GET#2,A$,B$:PRINT ASC(A$);ASC(B$)";
    assert_eq!(Folder::with_data(b"\xC8\xA9\r").run("c64", bytes, "").lines(), ["200  169"]);
}

#[test]
fn lengths_and_positions_count_characters() {
    let program = "OPEN \"D\" FOR INPUT AS 1: PRINT INPUT$(LOF(1), 1); EOF(1): SEEK 1, 3: PRINT INPUT$(2, 1); SEEK(1)";
    for bytes in savings("Zoë café") {
        assert_eq!(Folder::with_data(bytes).run("qb", program, "").lines(), ["Zoë café-1", "ë  5"]);
    }
}

#[test]
fn a_letter_is_found_after_any_amount_of_ascii() {
    let data = "plain\n".repeat(20_000) + "Zürich\r\nŁódź\r\n";
    assert!(Folder::with_data(data).run("qb", LIST, "").output.ends_with("plain 5 \nZürich 6 \nŁódź 4 \n"));
}

#[test]
fn a_page_is_stated_or_detected_for_the_program_and_its_data() {
    for (number, text) in [(866, "Привет, мир"), (1251, "Привет, мир"), (850, "Ação"), (737, "Καλημέρα κόσμε")]
    {
        let (bytes, length) = (in_page(number, text), text.chars().count());
        for flag in [String::new(), format!(" --codepage {number}")] {
            let folder = Folder::with_data(&bytes);
            let program = in_page(number, &format!("10 PRINT \"{text}\";ASC(RIGHT$(\"{text}\",2))"));
            for dialect in ["qb", "mbasic"].map(|dialect| format!("{dialect}{flag}")) {
                assert_eq!(folder.run(&dialect, &program, "").lines(), [format!("{text} {}", bytes[length - 2])]);
            }
            assert_eq!(folder.run(&format!("qb{flag}"), LIST, "").lines(), [format!("{text} {length}")]);
        }
    }
    common::run("--codepage 65001 p.bas", "", "").assert_fails(2, "UTF-8 and UTF-16 are always detected");
}

#[test]
fn a_character_that_cannot_be_held_is_named() {
    let message = "Code page 437 has no 'Ж' (U+0416); --codepage 866 has it";
    let folder = Folder::with_data("ok\nЖ\n");
    for dialect in ["qb --codepage 437", "mbasic --codepage 437"] {
        folder.run(dialect, "10 PRINT \"Ж\"", "").assert_fails(1, message);
        folder.run(dialect, "10 ON ERROR GOTO 20:INPUT A$\n20 END", "Ж").assert_fails(1, message);
        assert_eq!(folder.run(dialect, "10 PRINT 1 'Ж", "").lines(), ["1"]);
    }
    let listed = folder.run("qb --codepage 437", LIST, "");
    listed.assert_fails(1, message);
    assert_eq!(listed.output, "ok 2 \n");
    folder.run("c64", PROGRAMS[0].1[0], "").assert_fails(1, "PETSCII has no 'Ж'");
    folder.run("c64", "10 INPUT A$", "Ж").assert_fails(1, "PETSCII has no 'Ж'");

    let folder = Folder::with_data(in_page(1252, "café\r\n"));
    folder.run("qb", PROGRAMS[2].1[2].replace("NEW", "Ж"), "").assert_fails(1, "code page 1252, which has no 'Ж'");
    assert_eq!(folder.data(), in_page(1252, "café\r\n"));
}

#[test]
fn a_character_beyond_the_detected_page_prints_as_itself_with_a_note() {
    let program = "10 A$=\"✓ don’t\":PRINT CHR$(205);A$;POS(0):FOR I=1 TO LEN(A$):PRINT MID$(A$,I,1);:NEXT";
    for dialect in ["qb", "mbasic"] {
        let result = Folder::new().run(dialect, program, "");
        assert_eq!(result.lines(), ["═✓ don’t 9", "✓ don’t"]);
        assert!(result.errors.contains("has no '✓' (U+2713)") && result.errors.contains("--codepage"), "{result:?}");
    }
}

#[test]
fn a_saved_program_loads_with_its_letters() {
    for form in ["", ",A"] {
        let folder = Folder::new();
        folder.run("mbasic", format!("10 PRINT \"Привет, мир\"\n20 SAVE \"S.BAS\"{form}"), "").lines();
        assert_eq!(Folder::new().run("mbasic", folder.read("S.BAS"), "").lines(), ["Привет, мир"]);
    }
}

#[test]
fn arguments_arrive_whole() {
    for (dialect, program) in [("qb", "PRINT COMMAND$"), ("rfo", "PRINT COMMAND$()"), ("rocket", "PRINT ARGS$")] {
        assert_eq!(Folder::new().run(&format!("{dialect} -- Иван"), program, "").lines(), ["Иван"]);
    }
}

#[test]
fn the_window_draws_the_letters_of_the_page() {
    let picture = |flags: &str, text: &str| {
        let folder = Folder::new();
        folder.run(&format!("qb --screenshot s.png{flags}"), format!("SCREEN 12: PRINT {text}"), "").lines();
        folder.read("s.png")
    };
    let cyrillic = picture("", "\"Ж\"");
    assert!(cyrillic == picture(" --codepage 866", "CHR$(134)"));
    assert!(["CHR$(134)", "\"?\"", "\"\""].iter().all(|other| cyrillic != picture("", other)));
}

#[cfg(unix)]
#[test]
fn typed_letters_choose_the_page() {
    let program = "CLS: LINE INPUT \"Name? \"; n$: PRINT n$; LEN(n$): PRINT \"✓\": SLEEP";
    let mut session = common::terminal::Session::with_rows(25, "p.bas", &program.replace("\"✓\"", "\"done\""));
    session.see("Name?");
    session.press("Σοφία\r");
    session.see("Σοφία 5");
    let mut session = common::terminal::Session::with_rows(25, "p.bas", program);
    session.see("Name?");
    session.press("\r");
    session.see("✓");
}
