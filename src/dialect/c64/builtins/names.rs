//! The names of files on a Commodore's disk or tape, and the host files that they mean.

use jiffy_runtime::files::{Files, HostPath};
use jiffy_runtime::{Fault, Outcome, require};

pub const PROGRAM_EXTENSION: &[u8] = b".PRG";

/// A name without the `@`, the drive number and the type and mode after it. It never holds a path.
pub fn host_name(name: &[u8]) -> Vec<u8> {
    let name = name.iter().position(|&byte| byte == b':').map_or(name, |colon| &name[colon + 1..]);
    name.iter()
        .take_while(|&&byte| byte != b',')
        .map(|&byte| byte & 0x7F)
        .map(|byte| if b"/\\".contains(&byte) || byte < b' ' { b'_' } else { byte })
        .collect()
}

/// The file of the working folder that has a [`host_name`], in any letter case.
pub fn locate(files: &Files, name: &[u8]) -> Outcome<HostPath> {
    require(!name.trim_ascii().is_empty(), Fault::BadFileName)?;
    // The dot keeps a name with a colon from being read as a DOS drive.
    files.folder.resolve_text(&format!("./{}", files.folder.code_page().decode(name.trim_ascii())))
}

/// The file that `LOAD` would read, which may have the extension that host tools give to programs.
pub fn locate_program(files: &Files, name: &[u8]) -> Outcome<HostPath> {
    let extended = locate(files, &jiffy_runtime::files::with_extension(name, PROGRAM_EXTENSION))?;
    if extended.is_file() { Ok(extended) } else { locate(files, name) }
}

pub fn has_wildcard(name: &[u8]) -> bool {
    name.iter().any(|byte| b"*?".contains(byte))
}

/// Whether a pattern asks for no character in particular.
pub fn is_catch_all(pattern: &[u8]) -> bool {
    matches!(pattern.trim_ascii().iter().find(|&&byte| byte != b'?'), None | Some(b'*'))
}

/// The files that a pattern names. `?` is any one character and `*` the whole rest, with the host's extension.
pub fn matching(files: &Files, pattern: &[u8]) -> Vec<HostPath> {
    let paths = if has_wildcard(pattern) {
        let folder = files.folder.path();
        let fits = |name: &&String| !name.starts_with('.') && fits(pattern.trim_ascii(), name.as_bytes());
        folder.entries().iter().filter(fits).map(|name| folder.join(name)).collect()
    } else {
        Vec::from_iter(locate(files, pattern))
    };
    paths.into_iter().filter(HostPath::is_file).collect()
}

fn fits(pattern: &[u8], name: &[u8]) -> bool {
    let fixed = pattern.split(|&byte| byte == b'*').next().unwrap_or_default();
    let has_length = if fixed.len() < pattern.len() { name.len() >= fixed.len() } else { name.len() == fixed.len() };
    has_length && fixed.iter().zip(name).all(|(wanted, found)| *wanted == b'?' || wanted.eq_ignore_ascii_case(found))
}
