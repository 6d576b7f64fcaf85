//! DOS path names on the host's file system. Every path that a program names passes through here.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::listings::Listings;
use super::names::{matches, unpadded};
use super::{HostPath, Reach};
use crate::text::CodePage;
use crate::{Error, Fault, Outcome, fail, require};

/// The program's current folder. Changing it leaves the process's alone.
#[derive(Clone)]
pub struct Folder {
    current: PathBuf,
    reach: Arc<Reach>,
    listings: Arc<Listings>,
    /// The page of the names that the program gives.
    code_page: CodePage,
}

/// Which spellings of a name, apart from its letter case, mean the same file.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    Literal,
    /// Padding blanks and a last dot do not count, as under DOS and CP/M.
    Padded,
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
    /// `current` is one of the folders of `reach`.
    pub fn new(current: &Path, reach: Reach) -> Folder {
        Folder { reach: Arc::new(reach), ..Folder::nowhere() }.at(current)
    }

    /// One from which no file can be reached.
    pub fn nowhere() -> Folder {
        Folder {
            current: PathBuf::new(),
            reach: Arc::default(),
            listings: Arc::default(),
            code_page: CodePage::default(),
        }
    }

    /// Another folder, with the same reach.
    pub fn at(&self, path: &Path) -> Folder {
        Folder { current: path.canonicalize().unwrap_or_else(|_| path.into()), ..self.clone() }
    }

    pub fn path(&self) -> HostPath {
        HostPath::new(&self.current, self.reach.clone())
    }

    pub fn code_page(&self) -> &CodePage {
        &self.code_page
    }

    pub fn reach(&self) -> &Reach {
        &self.reach
    }

    /// The host's path for a DOS or CP/M name. Each part matches an existing entry whatever its case, padding or last
    /// dot; the last part need not exist.
    pub fn resolve(&self, name: &[u8]) -> Outcome<HostPath> {
        self.resolve_as(&self.code_page.decode(name.trim_ascii()), Spelling::Padded)
    }

    /// The host's path for a name in which only letter case is ignored.
    pub fn resolve_text(&self, name: &str) -> Outcome<HostPath> {
        self.resolve_as(name, Spelling::Literal)
    }

    /// Must follow anything but this program's own statements that may have created files, such as a shell command.
    pub fn forget_listings(&self) {
        self.listings.clear();
    }

    fn resolve_as(&self, name: &str, spelling: Spelling) -> Outcome<HostPath> {
        require(!name.is_empty() && !name.contains('\0'), Fault::BadFileName)?;
        let absolute = Some(Path::new(name)).filter(|path| path.is_absolute()).map(|path| self.path().join(path));
        if let Some(path) = absolute.clone().filter(HostPath::is_within_reach) {
            return Ok(path);
        }

        // Otherwise there is one drive, whose root is the current folder.
        let name = name.split_at_checked(2).filter(|(drive, _)| drive.ends_with(':')).map_or(name, |(_, rest)| rest);
        let mut path = self.path();
        for part in name.split(['\\', '/']).filter(|part| !matches!(*part, "" | ".")) {
            if path.is_within_reach() && !path.is_dir() {
                absolute
                    .into_iter()
                    .filter(|meant| meant.as_path().parent().is_some_and(Path::exists))
                    .for_each(|meant| _ = meant.refuse());
                return fail(Fault::PathNotFound);
            }
            path = self.entry(&path, part, spelling);
        }
        Ok(path)
    }

    /// The entry of `folder` that one part of a name means, or else the path at which it would be created.
    fn entry(&self, folder: &HostPath, part: &str, spelling: Spelling) -> HostPath {
        let exact = folder.join(part);
        if part == ".." || !folder.is_within_reach() || exact.exists_quietly() {
            return exact;
        }
        let new = if spelling == Spelling::Padded { unpadded(part) } else { part.into() };
        let entries = self.listings.spellings(folder, &new);
        let closest = (entries.iter().find(|entry| entry.eq_ignore_ascii_case(part)))
            .or_else(|| entries.iter().find(|entry| **entry == new))
            .or(entries.first().filter(|_| spelling == Spelling::Padded));
        folder.join(closest.unwrap_or(&new))
    }

    /// The existing entries that match a name whose last part may hold `*` and `?`, in order.
    pub fn matching(&self, pattern: &[u8]) -> Outcome<Vec<HostPath>> {
        let path = self.resolve(pattern)?;
        let (parent, pattern) = (path.join(".."), path.name());
        let found: Vec<_> = if pattern.contains(['*', '?']) {
            parent.entries().iter().filter(|name| matches(&pattern, name)).map(|name| parent.join(name)).collect()
        } else {
            path.exists().then(|| path.clone()).into_iter().collect()
        };
        require(!found.is_empty(), Fault::FileNotFound)?;
        Ok(found)
    }

    pub fn change(&mut self, name: &[u8]) -> Outcome<()> {
        *self = self.at(self.existing_folder(name)?.as_path());
        Ok(())
    }

    pub fn create(&self, name: &[u8]) -> Outcome<()> {
        let path = self.resolve(name)?;
        require(!path.exists(), Fault::PathAccess)?;
        path.create_dir().map_err(host_error)
    }

    pub fn remove(&self, name: &[u8]) -> Outcome<()> {
        let path = self.existing_folder(name)?;
        require(path.as_path() != self.current, Fault::PathAccess)?;
        path.remove_dir().map_err(host_error)
    }

    fn existing_folder(&self, name: &[u8]) -> Outcome<HostPath> {
        let path = self.resolve(name)?;
        require(path.is_dir(), Fault::PathNotFound)?;
        Ok(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folder_at(root: &Path) -> Folder {
        let mut reach = Reach::default();
        reach.allow(root, true).unwrap();
        Folder::new(root, reach)
    }

    #[test]
    fn a_padded_name_finds_the_entry_that_is_spelled_most_like_it() {
        let root = tempfile::tempdir().unwrap();
        for name in ["both", "both.", "old  .dat"] {
            std::fs::write(root.path().join(name), "").unwrap();
        }
        let folder = folder_at(root.path());
        let names =
            ["BOTH.", "BOTH", "OLD.DAT", "New  .x  "].map(|name| folder.resolve(name.as_bytes()).unwrap().name());
        assert_eq!(names, ["both.", "both", "old  .dat", "New.x"]);
        assert_eq!(folder.resolve_text("OLD.DAT").unwrap().name(), "OLD.DAT");
    }

    #[test]
    fn a_large_folder_shows_the_files_that_have_just_been_created_or_removed() {
        let root = tempfile::tempdir().unwrap();
        let folder = folder_at(root.path());
        for number in 0..200 {
            let created = folder.resolve_text(&format!("File{number}")).unwrap();
            std::fs::write(created.as_path(), "").unwrap();
            assert_eq!(folder.resolve_text(&format!("FILE{number}")).unwrap().name(), created.name());
        }
        std::fs::remove_file(root.path().join("File7")).unwrap();
        assert_eq!(folder.resolve_text("FILE7").unwrap().name(), "FILE7");
    }

    #[test]
    fn names_match_whatever_their_case() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("Data")).unwrap();
        std::fs::write(root.path().join("Data/Scores.txt"), "").unwrap();
        let folder = folder_at(root.path());
        let expected = root.path().join("Data/Scores.txt").canonicalize().unwrap();
        assert_eq!(folder.resolve(br"C:\DATA\scores.TXT").unwrap().as_path(), expected);
        assert_eq!(folder.matching(br"data\s*.t?t").unwrap()[0].as_path(), expected);
        assert_eq!(*folder.matching(br"data\*").err().unwrap(), Fault::FileNotFound);
        assert_eq!(*folder.resolve(br"none\x").err().unwrap(), Fault::PathNotFound);
    }
}
