//! Finds the entries of a folder that differ from a name only in letter case or padding.
//!
//! That needs a listing of the folder for each name that does not exist as it is spelled, which includes every new
//! file. So that filling a folder does not take quadratic time, the listing of a large folder is kept for a moment.
//! The program's own changes are seen at once. Another process's may be missed until the listing expires.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::HostPath;
use super::names::unpadded;

/// A folder with fewer entries than this is listed for every look-up.
const FEWEST_KEPT: usize = 64;
/// A listing is kept this many times as long as it took to make, which bounds the share of time spent on listing.
const LIFETIME_FACTOR: u32 = 30;

struct Listing {
    /// The entries, and the names that the program may have created since, by [`key`].
    names: HashMap<String, Vec<String>>,
    expires: Instant,
}

#[derive(Default)]
pub(super) struct Listings(Mutex<HashMap<PathBuf, Listing>>);

/// What all the spellings of a name have in common.
fn key(name: &str) -> String {
    unpadded(name).to_ascii_uppercase()
}

impl Listings {
    /// The entries of `folder` that are spellings of `name`. The caller may go on to create `name`.
    pub fn spellings(&self, folder: &HostPath, name: &str) -> Vec<String> {
        let mut listings = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let started = Instant::now();
        listings.retain(|_, listing| started < listing.expires);
        if !listings.contains_key(folder.as_path()) {
            let entries = folder.entries();
            if entries.len() < FEWEST_KEPT {
                let wanted = key(name);
                return entries.into_iter().filter(|entry| key(entry) == wanted).collect();
            }
            let mut names: HashMap<_, Vec<_>> = HashMap::with_capacity(entries.len());
            for entry in entries {
                names.entry(key(&entry)).or_default().push(entry);
            }
            let expires = Instant::now() + started.elapsed() * LIFETIME_FACTOR;
            listings.insert(folder.as_path().into(), Listing { names, expires });
        }

        let listing = listings.get_mut(folder.as_path()).expect("the folder has been listed");
        let names = listing.names.entry(key(name)).or_default();
        let existing = names.iter().filter(|name| folder.join(name).exists_quietly()).cloned().collect();
        if !names.iter().any(|known| known == name) {
            names.push(name.into());
        }
        existing
    }

    pub fn clear(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }
}
