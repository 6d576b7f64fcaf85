//! Output to a pipe that is full or closed.

use std::io::{PipeReader, PipeWriter};
use std::process::Command;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::Signal;

use crate::common::{DIALECTS, wait_for};
use crate::{Run, for_ever, read_through, writing_then};

const PRINTING: &str = "PRINT \"XXXXXXXXXXXXXXXXXXXX\"";

/// Starts a run whose output nobody reads, and returns once the pipe is full. The reader keeps the pipe open.
fn fill_pipe(start: impl FnOnce(&dyn Fn(&mut Command)) -> Run) -> (Run, PipeReader) {
    let (reader, writer) = std::io::pipe().unwrap();
    let run = start(&|command| _ = command.stdout(writer.try_clone().unwrap()));
    let is_full = |writer: &PipeWriter| {
        poll(&mut [PollFd::new(writer, PollFlags::OUT)], Some(&Timespec::default())).unwrap() == 0
    };
    wait_for(|| is_full(&writer));
    (run, reader)
}

/// A string that is larger than a pipe and its buffer, so that the write of it is sure to block.
const FLOOD: &str = "A$ = \"X\"\nFOR I = 1 TO 18\nA$ = A$ + A$\nNEXT\nPRINT A$";

#[test]
fn a_signal_ends_a_run_that_is_blocked_on_a_full_pipe() {
    let signals = [(Signal::INT, 130), (Signal::TERM, 143), (Signal::HUP, 143)];
    let mut runs = Vec::new();
    for (dialect, (signal, status)) in DIALECTS.into_iter().zip(signals.into_iter().cycle()) {
        let rest = if matches!(dialect, "rfo" | "rocket") { FLOOD.into() } else { for_ever(PRINTING) };
        let (run, reader) = fill_pipe(|connect| Run::of_writer(dialect, &rest, connect));
        run.signal(signal);
        runs.push((dialect, status, run, reader));
    }
    for (dialect, status, mut run, _reader) in runs {
        assert_eq!(run.status(), Some(status), "{dialect}");
        run.assert_kept(dialect);
        let errors = run.text("errors");
        assert!(errors.starts_with("error: ") && errors.contains("output that was still buffered is lost"), "{errors}");
    }
}

#[test]
fn the_run_ends_even_if_its_message_meets_the_same_full_pipe() {
    let script = "exec \"$JIFFY\" --dialect rocket p.bas 2>&1";
    let (mut run, _reader) = fill_pipe(|connect| Run::start(script, &writing_then("rocket", FLOOD), connect));
    run.signal(Signal::TERM);
    assert_eq!(run.status(), Some(143));
    run.assert_kept("rocket");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for dialect in DIALECTS {
        let (mut reader, writer) = std::io::pipe().unwrap();
        let mut run = Run::of_writer(dialect, &for_ever(PRINTING), |command| _ = command.stdout(writer));
        read_through(&mut reader, "SHOWN");
        drop(reader);
        assert_eq!((run.status(), &*run.text("errors")), (Some(0), ""), "{dialect}");
        run.assert_kept(dialect);
    }
}
