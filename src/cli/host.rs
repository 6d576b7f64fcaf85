//! Connects a run to the process: its streams, its window and its folders.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use jiffy_runtime::Runtime;
use jiffy_runtime::console::Console;
use jiffy_runtime::console::devices::Terminal;
use jiffy_runtime::files::{Files, Folder, Reach};

use super::arguments::Options;
use super::terminal::RealTerminal;
use super::{Status, complain, forced_exit, window};
use crate::session::{Limits, Settings};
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
    let mut console = console().with_window(open_window);
    let terminal = is_capable_terminal().then(|| Box::new(RealTerminal::default()) as Box<dyn Terminal>);
    // A terminal that is not ours to work shows what is typed by itself.
    console.echoes = !(options.no_echo || io::stdin().is_terminal() && io::stdout().is_terminal());
    let mut runtime =
        Runtime::new(console.at_terminal(io::stdin().is_terminal(), terminal), Files::new(Folder::new(working, reach)));
    options.codepage.into_iter().for_each(|page| runtime.code_page.state(page));
    runtime.allows_shell = options.allow_shell;
    runtime.files.may_delete_all = options.allow_delete_all;
    #[cfg(feature = "audio")]
    runtime.speaker.connect.replace(super::audio::connect);
    Ok(runtime)
}

/// Output to a file or a pipe is buffered where a forced exit can save it. A terminal gets each write at once.
fn console() -> Console {
    #[cfg(unix)]
    let duplicate = || std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let duplicate = || std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();

    let input = Box::new(io::stdin());
    if !is_capable_terminal()
        && (cfg!(unix) || !io::stdout().is_terminal())
        && let Ok(output) = duplicate()
    {
        return Console::writing_to_file(input, File::from(output));
    }
    // Only the standard library's writer gives a Windows console the UTF-16 that it wants.
    Console::new(input, Box::new(io::stdout()))
}

fn is_capable_terminal() -> bool {
    io::stdout().is_terminal() && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb")
}

pub fn settings(options: &Options) -> Settings {
    Settings { engine: options.engine, is_paced: options.pace }
}

pub fn limits(options: &Options) -> Limits {
    Limits { time: options.timeout, memory: options.max_memory, on_stuck: Some(forced_exit::when_stuck) }
}
