//! Locks on files, which the system releases when a process dies.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use crate::error::{AtPath, Error, Result};

pub struct Lock(File);

fn open(path: &Path) -> Result<File> {
    fs::OpenOptions::new().create(true).truncate(false).write(true).open(path).at(path)
}

impl Lock {
    /// Takes the lock `name` in `folder`, or fails if another has it.
    pub fn at_once(folder: &Path, name: &str) -> Result<Lock> {
        let path = folder.join(name);
        let file = open(&path)?;
        match file.try_lock() {
            Ok(()) => Ok(Lock(file)),
            Err(TryLockError::WouldBlock) => Err(Error::InUse(folder.to_owned())),
            Err(TryLockError::Error(cause)) => Err(cause).at(&path),
        }
    }

    pub fn when_free(folder: &Path, name: &str) -> Result<Lock> {
        let path = folder.join(name);
        let file = open(&path)?;
        file.lock().at(&path).map(|()| Lock(file))
    }
}

/// Closing the file is not enough, since a forked child would hold on to the lock.
impl Drop for Lock {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
