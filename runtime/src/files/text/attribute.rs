//! The extended attribute that holds a file's [record](super::records). Only Unix has such attributes.

use std::fs::File;

#[cfg(unix)]
use xattr::FileExt;

#[cfg(unix)]
const NAME: &str = "user.jiffy.text";

#[cfg(unix)]
pub fn read(file: &File) -> Option<String> {
    String::from_utf8(file.get_xattr(NAME).ok()??).ok()
}

/// Returns whether the file system has stored the value.
#[cfg(unix)]
pub fn write(file: &File, value: &str) -> bool {
    file.set_xattr(NAME, value.as_bytes()).is_ok()
}

#[cfg(unix)]
pub fn remove(file: &File) {
    // This fails if there is nothing to remove, as is usual.
    let _ = file.remove_xattr(NAME);
}

#[cfg(not(unix))]
pub fn read(_: &File) -> Option<String> {
    None
}

#[cfg(not(unix))]
pub fn write(_: &File, _: &str) -> bool {
    false
}

#[cfg(not(unix))]
pub fn remove(_: &File) {}
