//! A terminal that is closed, and Ctrl-C at one.

use std::fs::File;
use std::io::Write;

use rustix::termios::{self, LocalModes};

use crate::common::terminal::{CONTROL_C, attach};
use crate::common::{DIALECTS, wait_for};
use crate::{Run, for_ever, read_through, writing_then};

/// Returns the run and the user's end of its terminal. The script's standard error stays the file `errors`.
fn at_terminal(script: &str, program: &str) -> (Run, File) {
    let mut terminal = None;
    let run =
        Run::start(&format!("exec 2>errors; {script}"), program, |command| terminal = Some(attach(command, 25).0));
    (run, terminal.unwrap())
}

fn wait_for_raw_mode(terminal: &File) {
    wait_for(|| {
        let modes = termios::tcgetattr(terminal).unwrap().local_modes;
        !modes.contains(LocalModes::ICANON) && modes.contains(LocalModes::ISIG)
    });
}

#[track_caller]
fn assert_hung_up(run: &mut Run, dialect: &str) {
    assert_eq!(run.status(), Some(143), "{dialect}: {}", run.text("errors"));
    run.assert_kept(dialect);
}

/// Closes the terminal of a program in each dialect that has come to `rest`.
fn close_during(rest: impl Fn(&str) -> String, reads_keys: bool) {
    for dialect in DIALECTS {
        let script = format!("exec \"$JIFFY\" --dialect {dialect} p.bas");
        let (mut run, mut terminal) = at_terminal(&script, &writing_then(dialect, &rest(dialect)));
        read_through(&mut terminal, "SHOWN");
        if reads_keys {
            wait_for_raw_mode(&terminal);
        }
        drop(terminal);
        assert_hung_up(&mut run, dialect);
        assert!(!run.text("errors").contains("did not end"), "{dialect} has needed a forced exit");
    }
}

#[test]
fn closing_the_terminal_at_input_keeps_the_files() {
    close_during(|dialect| if dialect == "rfo" { "INPUT \"NAME\", A$" } else { "INPUT A$" }.into(), true);
}

#[test]
fn closing_the_terminal_in_a_key_loop_keeps_the_files() {
    let poll = |dialect: &str| match dialect {
        "c64" => "GET A$",
        "rfo" => "INKEY$ A$",
        _ => "A$ = INKEY$",
    };
    close_during(|dialect| for_ever(poll(dialect)), true);
}

#[test]
fn closing_the_terminal_while_printing_keeps_the_files() {
    close_during(|_| for_ever("PRINT \"MORE\""), false);
}

#[test]
fn closing_the_terminal_in_direct_mode_keeps_the_files() {
    for dialect in ["qb", "rfo"] {
        let (mut run, mut terminal) = at_terminal(&format!("exec \"$JIFFY\" repl --dialect {dialect}"), "");
        wait_for_raw_mode(&terminal);
        let lines = writing_then(dialect, "PRINT \"DO\" + \"NE\"\n");
        terminal.write_all(lines.replace('\n', "\r").as_bytes()).unwrap();
        read_through(&mut terminal, "DONE");
        drop(terminal);
        assert_hung_up(&mut run, dialect);
    }
}

#[test]
fn with_hang_ups_ignored_a_closed_terminal_is_the_end_of_the_input() {
    let rest = "DO: k$ = INKEY$: OPEN \"GO\" FOR APPEND AS 2: n = LOF(2): CLOSE 2: LOOP UNTIL n\n\
        FOR i = 1 TO 500: k$ = INKEY$: NEXT: PRINT #1, \"FINISHED\"";
    let script = "trap '' HUP; exec \"$JIFFY\" --dialect qb p.bas";
    let (mut run, mut terminal) = at_terminal(script, &writing_then("qb", rest));
    read_through(&mut terminal, "SHOWN");
    wait_for_raw_mode(&terminal);
    drop(terminal);
    std::fs::write(run.path("GO"), "x").unwrap();
    assert_eq!(run.status(), Some(0), "{}", run.text("errors"));
    assert_eq!(run.text("OUT"), "KEPT\r\nFINISHED\r\n");
}

#[test]
fn control_c_stops_a_shell_loop_as_a_signal_and_as_a_key() {
    for setting in ["", "stty intr undef;"] {
        let script = format!("{setting} for n in 1 2; do echo $n >>rounds; \"$JIFFY\" --dialect qb p.bas; done; :");
        let (mut run, mut terminal) = at_terminal(&script, &writing_then("qb", "DO: k$ = INKEY$: LOOP"));
        read_through(&mut terminal, "SHOWN");
        wait_for_raw_mode(&terminal);
        terminal.write_all(CONTROL_C.as_bytes()).unwrap();
        assert_eq!((run.status(), &*run.text("rounds")), (Some(130), "1\n"), "{setting}");
        assert!(run.text("errors").starts_with("error: Break"));
        run.assert_kept("qb");
    }
}
