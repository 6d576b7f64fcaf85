//! The cassette, whose tape is the working folder.

use jiffy_runtime::files::{Files, HostPath};
use jiffy_runtime::{Fault, Outcome};

pub const DEVICE: i16 = 1;

/// Comes before writing to `path`. A tape takes a second file of the same name, and cannot refuse it. So a file that
/// this run has not created is kept under another name, and the user is told.
pub fn make_room(files: &mut Files, path: &HostPath) -> Outcome<()> {
    if !path.is_file() || files.was_created(path) {
        return Ok(());
    }
    let name = path.name();
    for number in 1..=u32::MAX {
        let backup = files.folder.resolve_text(&format!("./{name}.~{number}~"))?;
        if !backup.exists() {
            files.rename_path(path, &backup)?;
            files.notes.insert(format!("the program wrote {name} to tape; the old file is now {}", backup.name()));
            return Ok(());
        }
    }
    Err(Fault::DiskFull.into())
}
