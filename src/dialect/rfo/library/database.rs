//! Opens a database: confined to the program's folders, stoppable, and configured as on Android.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use jiffy_runtime::files::Folder;
use jiffy_runtime::interrupts::Interrupts;
use rusqlite::config::DbConfig;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{Connection, OpenFlags};

use super::call::Call;
use super::{collation, files};

/// How many milliseconds Android waits for another connection's lock.
const DEFAULT_BUSY_TIMEOUT: u64 = 2500;
const BUSY_RETRY_INTERVAL: Duration = Duration::from_millis(10);
/// How many of SQLite's own instructions run between two checks for Ctrl-C.
const PROGRESS_INTERVAL: i32 = 10_000;

/// Opens the database that the second argument names. SQLite opens files itself, so the path is checked first.
pub fn connect(call: &mut Call) -> rusqlite::Result<Connection> {
    let name = call.text(1);
    let path = if name == ":memory:" {
        Some(name.as_str().into())
    } else {
        files::path(call, 1).and_then(|path| path.for_writing().ok())
    };
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE | OpenFlags::SQLITE_OPEN_NOFOLLOW;
    let mut connection =
        Connection::open_with_flags(path.ok_or_else(|| rusqlite::Error::InvalidPath(name.into()))?, flags)?;

    // The bundled SQLite enforces foreign keys. Android's does so only after `PRAGMA foreign_keys = ON`.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
    connection.create_collation("LOCALIZED", collation::localized)?;
    connection.create_collation("UNICODE", collation::unicode)?;

    let interrupts = call.runtime.interrupts.clone();
    let busy_timeout = Arc::new(AtomicU64::new(DEFAULT_BUSY_TIMEOUT));
    connection.busy_handler(Some(busy_handler(interrupts.clone(), busy_timeout.clone())))?;
    connection.progress_handler(PROGRESS_INTERVAL, Some(move || interrupts.stopped().is_some()))?;
    let folder = call.runtime.files.folder.clone();
    connection.authorizer(Some(move |context: AuthContext| authorize(context.action, &folder, &busy_timeout)))?;
    Ok(connection)
}

/// Waits for a lock until `timeout` milliseconds have passed or the run is stopped. SQLite's own handler would sleep
/// through Ctrl-C and `--timeout`.
fn busy_handler(interrupts: Arc<Interrupts>, timeout: Arc<AtomicU64>) -> impl FnMut(i32) -> bool {
    let mut started = Instant::now();
    move |attempts| {
        if attempts == 0 {
            started = Instant::now();
        }
        let timeout = Duration::from_millis(timeout.load(Ordering::Relaxed));
        let retries = interrupts.stopped().is_none() && started.elapsed() < timeout;
        if retries {
            std::thread::sleep(BUSY_RETRY_INTERVAL);
        }
        retries
    }
}

fn authorize(action: AuthAction, folder: &Folder, busy_timeout: &AtomicU64) -> Authorization {
    match action {
        AuthAction::Attach { filename } if !may_attach(filename, folder) => Authorization::Deny,
        // An `ATTACH` of a computed file name arrives as an unknown action.
        AuthAction::Unknown { .. } => Authorization::Deny,
        AuthAction::Pragma { pragma_name, .. } if pragma_name.to_ascii_lowercase().ends_with("_directory") => {
            Authorization::Deny
        }
        // Running this pragma would put SQLite's own busy handler back, so its value goes to ours instead.
        AuthAction::Pragma { pragma_name, pragma_value: Some(milliseconds) }
            if pragma_name.eq_ignore_ascii_case("busy_timeout") =>
        {
            busy_timeout.store(milliseconds.parse().unwrap_or(0), Ordering::Relaxed);
            Authorization::Ignore
        }
        _ => Authorization::Allow,
    }
}

fn may_attach(name: &str, folder: &Folder) -> bool {
    let path = std::env::current_dir().map(|current| folder.at(&current).path().join(name));
    let is_plain = !name.starts_with("file:") && !name.split(['/', '\\']).any(|part| part == "..");
    matches!(name, "" | ":memory:") || path.is_ok_and(|path| path.for_writing().is_ok()) && is_plain
}
