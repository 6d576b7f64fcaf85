//! An X server that goes away.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use rustix::process::Signal;

use crate::Run;
use crate::common::wait_for;

#[test]
fn a_lost_display_keeps_the_files_and_the_output() {
    let server = Command::new("Xvfb").args(["-displayfd", "1"]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let Ok(child) = server else { return eprintln!("not tested: Xvfb is not installed") };
    let mut server = Run { child, folder: tempfile::tempdir().unwrap() };
    let number = BufReader::new(server.child.stdout.take().unwrap()).lines().next().unwrap().unwrap();

    let rest = "SCREEN 13: PRINT \"OPEN\": DO: PSET (RND * 320, RND * 200), RND * 255: LOOP WHILE INKEY$ = \"\"";
    let mut run = Run::of_writer("qb", rest, |command| _ = command.env("DISPLAY", format!(":{number}")));
    wait_for(|| run.text("output").contains("OPEN"));
    server.signal(Signal::TERM);
    server.wait();

    assert_eq!((run.status(), &*run.text("output")), (Some(143), "SHOWN\nOPEN\n"));
    assert!(run.text("errors").starts_with("error: Display lost"), "{}", run.text("errors"));
    run.assert_kept("qb");
}
