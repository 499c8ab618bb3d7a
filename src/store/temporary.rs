//! Temporary folders that do not pile up. A process that is killed cannot remove its folder, but its
//! lock goes with it, and so the next one knows that the folder is free to remove.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::Lock;
use crate::error::{AtPath, Result};

const PREFIX: &str = "slpdb-temporary-";
const LOCK_FILE: &str = "temporary.lock";

pub struct TemporaryFolder {
    content: PathBuf,
    // In this order, since NFS does not remove an open file.
    _lock: Lock,
    _outer: TempDir,
}

/// It is only tidiness, so no failure matters.
fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let (folder, is_folder) = (entry.path(), entry.file_type().is_ok_and(|it| it.is_dir()));
        let is_ours = is_folder
            && entry.file_name().to_string_lossy().starts_with(PREFIX)
            && folder.join(LOCK_FILE).is_file();
        if is_ours && Lock::at_once(&folder, LOCK_FILE).is_ok() {
            let _ = fs::remove_dir_all(&folder);
        }
    }
}

impl TemporaryFolder {
    /// In the system's folder for temporary files.
    pub fn new() -> Result<TemporaryFolder> {
        TemporaryFolder::within(&std::env::temp_dir())
    }

    pub fn within(parent: &Path) -> Result<TemporaryFolder> {
        remove_abandoned(parent);
        let outer = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent).at(parent)?;
        // The file gets its name only once it is locked.
        let (lock, folder) = (Lock::at_once(outer.path(), "new")?, outer.path());
        fs::rename(folder.join("new"), folder.join(LOCK_FILE)).at(folder)?;
        let content = folder.join("content");
        fs::create_dir(&content).at(folder)?;
        Ok(TemporaryFolder { content, _lock: lock, _outer: outer })
    }

    /// It is empty at first.
    pub fn path(&self) -> &Path {
        &self.content
    }
}
