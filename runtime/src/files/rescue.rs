//! Saves open files when the process must exit and the run cannot close them.
//!
//! A run that ends in good order closes its own files. It cannot when it is blocked in a write, when an allocation
//! has been refused, or when a library is about to call `exit`. So whatever holds unwritten data is also registered
//! here, where any thread can reach it. The list belongs to the process, as an exit does.
//!
//! [`save_all`] may be called from within the allocator, so nothing allocates while the list is locked.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError, Weak};
use std::time::{Duration, Instant};

/// The kinds of unwritten data, in the order in which to save them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The buffer of a file on a disk. Saving it neither allocates nor waits for a reader.
    File,
    /// An archive that lacks its directory. Saving it allocates.
    Archive,
    /// The buffer of a pipe or a device. Saving it may block for ever.
    Stream,
}

/// Something that holds data which is not in its file yet.
pub trait Unsaved: Send + Sync {
    fn kind(&self) -> Kind;

    /// Makes the file whole. The owner may be running on another thread, or be further up this thread's stack.
    fn save(&self) -> io::Result<()>;
}

/// An entry keeps its index for as long as it is alive. Dead entries are reused.
static REGISTERED: Mutex<Vec<Weak<dyn Unsaved>>> = Mutex::new(Vec::new());

fn registered() -> MutexGuard<'static, Vec<Weak<dyn Unsaved>>> {
    REGISTERED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes `unsaved` known to [`save_all`] until it is dropped.
pub fn register<T: Unsaved + 'static>(unsaved: T) -> Arc<T> {
    let unsaved = Arc::new(unsaved);
    let entry = Arc::downgrade(&unsaved);
    let mut larger = Vec::new();
    loop {
        let mut list = registered();
        if larger.capacity() > list.capacity() {
            larger.append(&mut list);
            std::mem::swap(&mut *list, &mut larger);
        }
        if let Some(dead) = list.iter_mut().find(|other| other.strong_count() == 0) {
            *dead = entry;
            return unsaved;
        } else if list.len() < list.capacity() {
            list.push(entry);
            return unsaved;
        }
        let capacity = 2 * list.len() + 4;
        drop(list);
        larger = Vec::with_capacity(capacity);
    }
}

/// Saves everything of one kind, and returns whether all of it could be saved.
pub fn save_all(kind: Kind) -> bool {
    let mut is_complete = true;
    let count = registered().len();
    for index in 0..count {
        let entry = registered()[index].upgrade();
        if let Some(unsaved) = entry.filter(|unsaved| unsaved.kind() == kind) {
            is_complete &= unsaved.save().is_ok();
        }
    }
    is_complete
}

/// Locks a mutex for [`Unsaved::save`]. It gives up after a while, because the holder may never let go.
pub fn lock_briefly<T>(mutex: &Mutex<T>, kind: Kind) -> io::Result<MutexGuard<'_, T>> {
    // A write to a disk ends by itself. A write to a pipe that is still under way has had its time already.
    let patience = if kind == Kind::Stream { Duration::from_millis(50) } else { Duration::from_secs(5) };
    let started = Instant::now();
    loop {
        match mutex.try_lock() {
            Ok(guard) => return Ok(guard),
            Err(TryLockError::Poisoned(poisoned)) => return Ok(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) if started.elapsed() > patience => return Err(io::ErrorKind::TimedOut.into()),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(1)),
        }
    }
}
