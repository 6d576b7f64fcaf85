//! Which signals are obeyed, how the process ends after one, and what a kill leaves behind.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::process::Signal;

use crate::common::wait_for;
use crate::{Run, writing_then};

/// Starts a program that waits for a line, and returns once it does.
fn at_input(before: &str) -> Run {
    let program = writing_then("qb", "INPUT a$: PRINT \"FINISHED\"");
    let script = format!("{before} \"$JIFFY\" --dialect qb p.bas");
    let run = Run::start(&script, &program, |command| _ = command.stdin(Stdio::piped()));
    wait_for(|| run.text("output").contains("SHOWN"));
    run
}

#[test]
fn the_process_dies_of_ctrl_c_once_its_files_are_closed() {
    let mut run = at_input("exec");
    run.signal(Signal::INT);
    assert_eq!(run.wait().signal(), Some(Signal::INT.as_raw()));
    run.assert_kept("qb");
}

#[test]
fn a_request_to_end_and_a_hang_up_exit_with_143() {
    for signal in [Signal::TERM, Signal::HUP] {
        let mut run = at_input("exec");
        run.signal(signal);
        assert_eq!(run.wait().code(), Some(143));
        assert!(run.text("errors").starts_with("error: Terminated"));
        run.assert_kept("qb");
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    for (before, signal) in
        [("exec nohup", Signal::HUP), ("trap '' INT; exec", Signal::INT), ("trap '' TERM; exec", Signal::TERM)]
    {
        let mut run = at_input(before);
        run.signal(signal);
        run.child.stdin.take().unwrap().write_all(b"go\n").unwrap();
        assert_eq!(run.status(), Some(0), "{before}");
        assert!(run.text("output").ends_with("FINISHED\n"));
    }
}

#[test]
fn a_draft_that_a_killed_process_has_left_does_not_hinder_a_save() {
    let script = "echo stale >.jiffy-$$-0; exec \"$JIFFY\" --dialect mbasic p.bas";
    let mut run = Run::start(script, "10 SAVE \"NEW.BAS\",A", |_| {});
    assert_eq!(run.status(), Some(0), "{}", run.text("errors"));
    assert!(run.text("NEW.BAS").starts_with("10 SAVE"));
    assert_eq!(run.text(&format!(".jiffy-{}-0", run.child.id())), "stale\n");
}
