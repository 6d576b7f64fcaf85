//! DOS path names on the host's file system. Every path that a program names passes through here.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::{Error, Fault, Outcome, codepage, fail, require};

/// The program's current folder. Changing it leaves the process's alone.
pub struct Folder {
    current: PathBuf,
}

pub fn host_error(error: io::Error) -> Error {
    Box::new(match error.kind() {
        ErrorKind::NotFound => Fault::FileNotFound,
        ErrorKind::AlreadyExists => Fault::FileAlreadyExists,
        ErrorKind::NotADirectory => Fault::PathNotFound,
        ErrorKind::InvalidFilename | ErrorKind::InvalidInput => Fault::BadFileName,
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => Fault::DiskFull,
        ErrorKind::PermissionDenied
        | ErrorKind::IsADirectory
        | ErrorKind::DirectoryNotEmpty
        | ErrorKind::ReadOnlyFilesystem => Fault::PathAccess,
        _ => Fault::DeviceError,
    })
}

impl Folder {
    pub fn new(current: PathBuf) -> Folder {
        Folder { current }
    }

    pub fn path(&self) -> &Path {
        &self.current
    }

    /// The host's path for `name`. Each part matches an existing entry whatever its case; the last need not exist.
    pub fn resolve(&self, name: &[u8]) -> Outcome<PathBuf> {
        self.resolve_text(&codepage::decode(name.trim_ascii()))
    }

    pub fn resolve_text(&self, name: &str) -> Outcome<PathBuf> {
        require(!name.is_empty() && !name.contains('\0'), Fault::BadFileName)?;
        // There is one drive, whose root is the current folder.
        let name = name.split_at_checked(2).filter(|(drive, _)| drive.ends_with(':')).map_or(name, |(_, rest)| rest);
        let mut path = self.current.clone();
        for part in name.split(['\\', '/']).filter(|part| !matches!(*part, "" | ".")) {
            require(path.is_dir(), Fault::PathNotFound)?;
            if part == ".." {
                path.pop();
            } else if path.join(part).exists() {
                path.push(part);
            } else {
                let other_case = entries(&path).into_iter().find(|entry| entry.eq_ignore_ascii_case(part));
                path.push(other_case.as_deref().unwrap_or(part));
            }
        }
        Ok(path)
    }

    /// The existing entries that match a name whose last part may hold `*` and `?`, in order.
    pub fn matching(&self, pattern: &[u8]) -> Outcome<Vec<PathBuf>> {
        let path = self.resolve(pattern)?;
        let (Some(parent), Some(pattern)) = (path.parent(), path.file_name().and_then(|name| name.to_str())) else {
            return fail(Fault::FileNotFound);
        };
        let found: Vec<_> = if pattern.contains(['*', '?']) {
            entries(parent).iter().filter(|name| matches(pattern, name)).map(|name| parent.join(name)).collect()
        } else {
            path.exists().then(|| path.clone()).into_iter().collect()
        };
        require(!found.is_empty(), Fault::FileNotFound)?;
        Ok(found)
    }

    pub fn change(&mut self, name: &[u8]) -> Outcome<()> {
        self.current = self.existing_folder(name)?;
        Ok(())
    }

    pub fn create(&self, name: &[u8]) -> Outcome<()> {
        let path = self.resolve(name)?;
        require(!path.exists(), Fault::PathAccess)?;
        std::fs::create_dir(path).map_err(host_error)
    }

    pub fn remove(&self, name: &[u8]) -> Outcome<()> {
        let path = self.existing_folder(name)?;
        require(path != self.current, Fault::PathAccess)?;
        std::fs::remove_dir(path).map_err(host_error)
    }

    fn existing_folder(&self, name: &[u8]) -> Outcome<PathBuf> {
        let path = self.resolve(name)?;
        require(path.is_dir(), Fault::PathNotFound)?;
        Ok(path)
    }
}

/// The names in a folder, in order.
pub fn entries(folder: &Path) -> Vec<String> {
    let listing = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = listing.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// DOS matches the name and the extension apart. In each, `*` stands for the whole rest.
fn matches(pattern: &str, name: &str) -> bool {
    fn part_matches(pattern: &str, part: &str) -> bool {
        let mut characters = part.chars();
        for wanted in pattern.chars() {
            match (wanted, characters.next()) {
                ('*', _) => return true,
                ('?', _) => {}
                (_, Some(found)) if found.eq_ignore_ascii_case(&wanted) => {}
                _ => return false,
            }
        }
        characters.next().is_none()
    }
    let [pattern, split] = [pattern, name].map(|text| text.rsplit_once('.').unwrap_or((text, "")));
    !name.starts_with('.') && part_matches(pattern.0, split.0) && part_matches(pattern.1, split.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_match_whatever_their_case() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("Data")).unwrap();
        std::fs::write(root.path().join("Data/Scores.txt"), "").unwrap();
        let folder = Folder::new(root.path().into());
        let expected = root.path().join("Data/Scores.txt");
        assert_eq!(folder.resolve(br"C:\DATA\scores.TXT").unwrap(), expected);
        assert_eq!(folder.matching(br"data\s*.t?t").unwrap(), [expected]);
        assert_eq!(*folder.matching(br"data\*").unwrap_err(), Fault::FileNotFound);
        assert_eq!(*folder.resolve(br"none\x").unwrap_err(), Fault::PathNotFound);
    }
}
