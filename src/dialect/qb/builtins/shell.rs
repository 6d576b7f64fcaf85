//! `SHELL`.

use std::io::IsTerminal;
use std::process::{Command, Stdio};
use std::time::Duration;

use jiffy_runtime::files::host_error;
use jiffy_runtime::{Fault, require};

const PERMISSION_DENIED: u8 = 70;

builtins! {
    /// Runs a command in the host's shell, or that shell itself. It needs `--allow-shell`.
    SHELL = "SHELL" effect[runtime] (command: Option<&[u8]>) {
        runtime.was_refused_shell.set(!runtime.allows_shell);
        require(runtime.allows_shell, Fault::Code(PERMISSION_DENIED))?;
        runtime.flush()?;
        let (program, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
        let mut shell = Command::new(program);
        shell.args(command.filter(|command| !command.is_empty()).into_iter().flat_map(|command| [flag.into(), runtime.code_page.decode(command)]));
        shell.envs(runtime.environment.iter().map(|(name, text)| (runtime.code_page.decode(name), runtime.code_page.decode(text))));
        // Piped input is the program's own.
        shell.stdin(if std::io::stdin().is_terminal() { Stdio::inherit() } else { Stdio::null() });
        let mut child = shell.current_dir(runtime.files.folder.path().as_path()).spawn().map_err(host_error)?;
        while child.try_wait().map_err(host_error)?.is_none() {
            runtime.console.sleep(Duration::from_millis(2)).inspect_err(|_| drop(child.kill().and_then(|()| child.wait())))?
        }
        runtime.files.folder.forget_listings()
    }
}
