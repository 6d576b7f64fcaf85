//! Connects a run to the process: its streams, its window, its folders and its signals.

use std::io::{self, IsTerminal};
use std::path::Path;

use jiffy_runtime::Runtime;
use jiffy_runtime::console::Console;
use jiffy_runtime::console::devices::Terminal;
use jiffy_runtime::files::{Files, Folder, Reach};
use jiffy_runtime::interrupts::Stop;

use super::arguments::Options;
use super::terminal::{self, RealTerminal};
use super::{Status, complain, tell, window};
use crate::session::{Cause, Limits, Settings, stop_message};
use crate::source::escaped;

/// `program` is the file whose folder may be read.
pub fn runtime(options: &Options, program: Option<&Path>) -> Result<Runtime, Status> {
    let (mut reach, working) = (Reach::default(), Path::new("."));
    for folder in &options.allow_dir {
        reach
            .allow(folder, true)
            .map_err(|error| complain(&format!("cannot use the folder {}: {error}", folder.display())))?;
    }
    // Without these two, a program that uses no files still runs.
    let _ = reach.allow(working, true);
    let _ = program.filter(|program| program.is_file()).and_then(Path::parent).map(|folder| reach.allow(folder, false));

    let name = program.and_then(Path::file_name).map(|name| format!("{} - ", escaped(&name.to_string_lossy())));
    let open_window = Box::new(move || window::open(&(name.unwrap_or_default() + "Jiffy")));
    let mut console = Console::new(Box::new(io::stdin()), Box::new(io::stdout())).with_window(open_window);
    let is_capable = io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb");
    let terminal = is_capable.then(|| Box::new(RealTerminal::new(console.interrupts())) as Box<dyn Terminal>);
    // A terminal that is not ours to work shows what is typed by itself.
    console.echoes = !(options.no_echo || io::stdin().is_terminal() && io::stdout().is_terminal());
    let mut runtime =
        Runtime::new(console.at_terminal(io::stdin().is_terminal(), terminal), Files::new(Folder::new(working, reach)));
    runtime.allows_shell = options.allow_shell;
    runtime.files.may_delete_all = options.allow_delete_all;
    #[cfg(feature = "audio")]
    runtime.speaker.connect.replace(super::audio::connect);
    Ok(runtime)
}

pub fn settings(options: &Options) -> Settings {
    Settings { engine: options.engine, is_paced: options.pace }
}

pub fn limits(options: &Options) -> Limits {
    Limits { time: options.timeout, memory: options.max_memory, on_stuck: Some(give_up) }
}

fn give_up(stop: Stop) {
    terminal::restore();
    tell(&format!(
        "error: {}\nnote: one operation did not end, so output that was still buffered is lost",
        stop_message(stop)
    ));
    std::process::exit(Status::from(Cause::Stopped(stop)) as i32)
}

/// Makes Ctrl-C and a request to end stop the run in good order.
#[cfg(unix)]
pub fn catch_signals(runtime: &Runtime) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    // After the last, the write that went beyond the system's limit fails, and is reported as any other.
    let termination = Some(Stop::Termination);
    for (signal, stop) in
        [(SIGINT, Some(Stop::Interrupt)), (SIGTERM, termination), (SIGHUP, termination), (SIGXFSZ, None)]
    {
        let interrupts = runtime.interrupts.clone();
        // A thread that waited for signals would slow the start of every program.
        // SAFETY: the handler only stores to atomics. Without it, the signal still ends the process.
        #[allow(unsafe_code)]
        let _ = unsafe {
            signal_hook::low_level::register(signal, move || stop.into_iter().for_each(|stop| interrupts.stop(stop)))
        };
    }
}

#[cfg(not(unix))]
pub fn catch_signals(_: &Runtime) {}
