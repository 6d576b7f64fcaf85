//! Deleting and renaming files.
//!
//! A program that wipes its disk with `*.*` had that disk to itself, but the working folder is the user's. So a
//! pattern that matches every name deletes there only the files that this run has created, unless the user allows more.

use super::{Files, HostPath, host_error, names};
use crate::{Fault, Outcome, require};

impl Files {
    /// Deletes the files that match a DOS pattern. Those that are spared fail as read-only files do.
    pub fn delete(&mut self, pattern: &[u8]) -> Outcome<()> {
        let mut paths: Vec<_> = self.folder.matching(pattern)?.into_iter().filter(|path| !path.is_dir()).collect();
        require(!paths.is_empty(), Fault::FileNotFound)?;
        let matched = paths.len();
        if names::is_catch_all(&self.folder.resolve(pattern)?.name()) {
            self.spare_users_files(&mut paths);
        }
        paths.iter().try_for_each(|path| self.delete_path(path))?;
        require(paths.len() == matched, Fault::PathAccess)
    }

    /// Removes from the matches of a catch-all pattern those that it may not delete, and leaves a note of that.
    pub fn spare_users_files(&mut self, paths: &mut Vec<HostPath>) {
        let real_folder = paths.first().and_then(|path| path.as_path().parent()?.canonicalize().ok());
        if self.may_delete_all || real_folder.is_none_or(|folder| folder != self.working_folder) {
            return;
        }
        let matched = paths.len();
        paths.retain(|path| self.was_created(path));
        if paths.len() < matched {
            self.notes.insert(
                "the program tried to delete every file in the working folder; those that it had not created were \
                 kept; --allow-delete-all lets it delete them"
                    .into(),
            );
        }
    }

    pub fn delete_path(&mut self, path: &HostPath) -> Outcome<()> {
        require(self.opened(path.as_path()).next().is_none(), Fault::FileAlreadyOpen)?;
        path.remove_file().map_err(host_error)?;
        self.created.remove(path.as_path());
        Ok(())
    }

    pub fn rename(&mut self, from: &[u8], to: &[u8]) -> Outcome<()> {
        self.rename_path(&self.folder.resolve(from)?, &self.folder.resolve(to)?)
    }

    /// Never replaces a file.
    pub fn rename_path(&mut self, from: &HostPath, to: &HostPath) -> Outcome<()> {
        from.metadata().map_err(host_error)?;
        require(!to.exists(), Fault::FileAlreadyExists)?;
        require(self.opened(from.as_path()).next().is_none(), Fault::FileAlreadyOpen)?;
        from.rename(to).map_err(host_error)?;
        self.records.rename(from.as_path(), to.as_path());
        if self.created.remove(from.as_path()) {
            self.created.insert(to.as_path().into());
        }
        // A renamed folder brings its entries to a path that may have been listed before.
        if to.is_dir() {
            self.folder.forget_listings();
        }
        Ok(())
    }
}
