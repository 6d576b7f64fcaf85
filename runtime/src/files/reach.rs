//! Which of the host's files a program can reach. Nothing else opens, lists or changes one for it.
//!
//! A path has its links resolved, and must then lie in one of the allowed folders. The work is done through a handle
//! of that folder, which cap-std keeps any path from leaving, whatever has changed meanwhile.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

use cap_std::fs::{Dir, Metadata, OpenOptions};

use crate::Successor;

/// The most bytes in a file of program text.
pub const LARGEST_PROGRAM: u64 = 16 << 20;
/// The same for any other file that is read whole.
const LARGEST_WHOLE_FILE: u64 = 256 << 20;

#[derive(Default)]
pub struct Reach {
    /// Each with whether it may be written to.
    folders: Vec<(PathBuf, bool)>,
    refused: Mutex<Option<PathBuf>>,
}

impl Reach {
    pub fn allow(&mut self, folder: &Path, may_write: bool) -> io::Result<()> {
        let folder = folder.canonicalize()?;
        if !folder.is_dir() {
            return Err(ErrorKind::NotADirectory.into());
        }
        self.folders.push((folder, may_write));
        Ok(())
    }

    /// The last path that was refused. Some dialects have no error for that, and none can say why.
    pub fn take_refusal(&self) -> Option<PathBuf> {
        self.refused.lock().ok()?.take()
    }
}

fn read_at_most(file: File, limit: u64) -> io::Result<Vec<u8>> {
    let mut contents = Vec::new();
    file.take(limit + 1).read_to_end(&mut contents)?;
    let too_large = || io::Error::new(ErrorKind::FileTooLarge, format!("it is larger than {} MB", limit >> 20));
    if contents.len() as u64 > limit { Err(too_large()) } else { Ok(contents) }
}

/// Reads a program that the user has named, wherever it is.
pub fn read_program_file(path: &Path) -> io::Result<Vec<u8>> {
    read_at_most(File::open(path)?, LARGEST_PROGRAM)
}

/// Creates an empty file beside `path`, under a name that is not taken.
///
/// A process that was killed may have left a draft, and in a container the next one has the same number. Such a file is
/// passed over and not removed, because it could also be that of another thread or container that is saving now.
fn create_draft(folder: &Dir, path: &Path) -> io::Result<(PathBuf, cap_std::fs::File)> {
    let mut attempt = 0u64;
    loop {
        let draft = path.with_file_name(format!(".jiffy-{}-{attempt}", std::process::id()));
        match folder.open_with(&draft, OpenOptions::new().write(true).create_new(true)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            opened => return Ok((draft, opened?)),
        }
    }
}

/// An absolute path, and the means to act on it.
#[derive(Clone)]
pub struct HostPath {
    path: PathBuf,
    reach: Arc<Reach>,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Read,
    Write,
    /// To remove or rename the entry itself, even if it is a link.
    Unlink,
}

impl HostPath {
    pub(super) fn new(path: &Path, reach: Arc<Reach>) -> HostPath {
        HostPath { path: path.into(), reach }
    }

    pub fn as_path(&self) -> &Path {
        &self.path
    }

    /// The last part.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn join(&self, rest: impl AsRef<Path>) -> HostPath {
        let mut path = self.path.clone();
        for part in rest.as_ref().components() {
            match part {
                Component::ParentDir => _ = path.pop(),
                Component::CurDir => {}
                _ => path.push(part),
            }
        }
        HostPath { path, reach: self.reach.clone() }
    }

    /// The allowed folder that it lies in, and its path from there.
    fn place(&self, purpose: Use) -> Option<(&Path, PathBuf)> {
        let mut ancestors = self.path.ancestors().skip(usize::from(purpose == Use::Unlink));
        let real = ancestors.find_map(|known| {
            Some(
                known
                    .canonicalize()
                    .ok()?
                    .components()
                    .chain(self.path.strip_prefix(known).ok()?.components())
                    .collect::<PathBuf>(),
            )
        })?;
        let mut folders = self.reach.folders.iter().filter(|(_, may_write)| *may_write || purpose == Use::Read);
        folders.find_map(|(folder, _)| Some((&**folder, Path::new(".").join(real.strip_prefix(folder).ok()?))))
    }

    pub fn is_within_reach(&self) -> bool {
        self.place(Use::Read).is_some()
    }

    /// Where it really is, for a library that opens files itself and will write to this one.
    pub fn for_writing(&self) -> io::Result<PathBuf> {
        let (folder, rest) = self.place(Use::Write).ok_or_else(|| self.refuse())?;
        let real = folder.join(rest);
        // A link that leads nowhere yet could lead anywhere.
        if real.is_symlink() { Err(self.refuse()) } else { Ok(real) }
    }

    pub(super) fn refuse(&self) -> io::Error {
        self.reach.refused.lock().into_iter().for_each(|mut refused| *refused = Some(self.path.clone()));
        ErrorKind::PermissionDenied.into()
    }

    fn with_folder<T>(&self, purpose: Use, action: impl FnOnce(&Dir, &Path) -> io::Result<T>) -> io::Result<T> {
        let (folder, rest) = self.place(purpose).ok_or_else(|| self.refuse())?;
        action(&Dir::open_ambient_dir(folder, cap_std::ambient_authority())?, &rest).map_err(|error| {
            let is_escape = error.kind() == ErrorKind::PermissionDenied && error.raw_os_error().is_none();
            if is_escape { self.refuse() } else { error }
        })
    }

    pub fn metadata(&self) -> io::Result<Metadata> {
        self.with_folder(Use::Read, |folder, path| folder.metadata(path))
    }

    pub fn exists(&self) -> bool {
        self.metadata().is_ok()
    }

    /// The same, but a path that is out of reach is not noted as refused.
    pub(super) fn exists_quietly(&self) -> bool {
        self.is_within_reach() && self.exists()
    }

    pub fn is_dir(&self) -> bool {
        self.metadata().is_ok_and(|metadata| metadata.is_dir())
    }

    pub fn is_file(&self) -> bool {
        self.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    /// The names in a folder, in order.
    pub fn entries(&self) -> Vec<String> {
        let listing = self.with_folder(Use::Read, |folder, path| folder.read_dir(path)).into_iter().flatten().flatten();
        let mut names: Vec<String> = listing.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }

    pub fn open_to_read(&self) -> io::Result<File> {
        self.with_folder(Use::Read, |folder, path| Ok(folder.open(path)?.into_std()))
    }

    /// With options that write.
    pub fn open(&self, options: &OpenOptions) -> io::Result<File> {
        self.with_folder(Use::Write, |folder, path| Ok(folder.open_with(path, options)?.into_std()))
    }

    pub fn read(&self) -> io::Result<Vec<u8>> {
        read_at_most(self.open_to_read()?, LARGEST_WHOLE_FILE)
    }

    pub fn read_program(&self) -> io::Result<Successor> {
        Ok(Successor { contents: read_at_most(self.open_to_read()?, LARGEST_PROGRAM)?, path: self.path.clone() })
    }

    /// Gives the file new contents. If that fails, it keeps the old ones whole.
    pub fn replace(&self, contents: &[u8]) -> io::Result<()> {
        self.with_folder(Use::Write, |folder, path| {
            let old = match folder.open_with(path, OpenOptions::new().write(true)) {
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                other => Some(other?),
            };
            let permissions = match old.map(|file| file.metadata().map(|metadata| (file, metadata))).transpose()? {
                // A device or a pipe has no contents to lose.
                Some((mut file, metadata)) if !metadata.is_file() => return file.write_all(contents),
                other => other.map(|(_, metadata)| metadata.permissions()),
            };
            let (draft, mut file) = create_draft(folder, path)?;
            let written = (|| {
                permissions.map(|permissions| file.set_permissions(permissions)).transpose()?;
                file.write_all(contents)?;
                file.sync_data()?;
                folder.rename(&draft, folder, path)
            })();
            written.inspect_err(|_| _ = folder.remove_file(&draft))
        })
    }

    pub fn create_dir(&self) -> io::Result<()> {
        self.with_folder(Use::Write, |folder, path| folder.create_dir(path))
    }

    pub fn remove_dir(&self) -> io::Result<()> {
        self.with_folder(Use::Unlink, |folder, path| folder.remove_dir(path))
    }

    pub fn remove_file(&self) -> io::Result<()> {
        self.with_folder(Use::Unlink, |folder, path| folder.remove_file(path))
    }

    pub fn rename(&self, new: &HostPath) -> io::Result<()> {
        self.with_folder(Use::Unlink, |folder, path| {
            Ok(new.with_folder(Use::Unlink, |new_folder, new_path| folder.rename(path, new_folder, new_path)))
        })?
    }
}
