//! Reading, replacing and removing files. A failure to look at a path is never taken for its absence.

use std::fs::{self, File, Metadata};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::error::{AtPath, Error, Result, refuse};

/// Ends the name of a file while it is written. No user names a file so, and the name is fixed, so a
/// rerun replaces what a crash left.
const PARTIAL: &str = ".slpdb-partial";

/// That of what the path leads to, or `None` if nothing is there.
pub fn metadata(path: &Path) -> Result<Option<Metadata>> {
    match fs::metadata(path) {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        found => found.map(Some).at(path),
    }
}

pub fn exists(path: &Path) -> Result<bool> {
    Ok(metadata(path)?.is_some())
}

/// Whether a regular file is there that starts with these bytes.
pub fn starts_with(path: &Path, start: &[u8]) -> Result<bool> {
    let mut found = Vec::new();
    if metadata(path)?.is_some_and(|it| it.is_file()) {
        File::open(path).at(path)?.take(start.len() as u64).read_to_end(&mut found).at(path)?;
    }
    Ok(found == start)
}

/// Opens a file that must be there.
pub fn open_stored(path: &Path) -> Result<File> {
    match File::open(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            Err(Error::damaged(path, "it is missing"))
        }
        file => file.at(path),
    }
}

pub fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_stored(path)?.read_to_end(&mut bytes).at(path)?;
    Ok(bytes)
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Where [`replace_file`] writes first.
pub fn partial_path(path: &Path) -> PathBuf {
    with_suffix(path, PARTIAL)
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether both lead to one file, which need not exist yet.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| {
        let path = fs::read_link(path).map_or(path.to_owned(), |to| folder_of(path).join(to));
        let in_its_folder = || Some(folder_of(&path).canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_its_folder)
    };
    resolved(a).is_some() && resolved(a) == resolved(b)
}

/// Writes a file so that a crash or a failure leaves the old content or the new, never a mix.
pub fn replace_file<T>(path: &Path, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    // A device, a pipe or a link is written through, not replaced.
    if fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return write(&mut File::create(path).at(path)?);
    }
    let partial = partial_path(path);
    remove_file(&partial)?;
    let mut file = File::create_new(&partial).at(path)?;
    if let Ok(old) = fs::metadata(path) {
        // Some file systems have no modes.
        let _ = file.set_permissions(old.permissions());
    }
    let written = write(&mut file).and_then(|value| {
        file.sync_all().and_then(|()| fs::rename(&partial, path)).at(path)?;
        Ok(value)
    });
    match written {
        // Some file systems cannot sync a folder; the rename stands all the same.
        Ok(_) => drop(File::open(folder_of(path)).and_then(|folder| folder.sync_all())),
        Err(_) => drop(fs::remove_file(&partial)),
    }
    written
}

/// [`replace_file`] for an export or a report, which must not take the place of stored work.
pub fn replace_output<T>(path: &Path, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    let is_sealed = starts_with(path, b"slpdb")? && !starts_with(path, b"slpdbSED")?;
    let is_result = starts_with(path, b"{\"format\":\"slpdb")?;
    let real = path.canonicalize().unwrap_or_default();
    let is_table = folder_of(&real).ends_with(super::tables::TABLES_FOLDER)
        && super::holds_database(folder_of(folder_of(&real)))?;
    if is_sealed || is_result || is_table {
        refuse!("{} holds a part of a database or of a search; name another file", path.display());
    }
    replace_file(path, write)
}

fn unless_absent(removed: std::io::Result<()>, path: &Path) -> Result<()> {
    match removed {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause).at(path),
        _ => Ok(()),
    }
}

/// Removes a file if it is there, and never a folder.
pub fn remove_file(path: &Path) -> Result<()> {
    unless_absent(fs::remove_file(path), path)
}

/// Removes a folder with all in it, if it is there. slpdb must have made it.
pub fn remove_own_folder(path: &Path) -> Result<()> {
    unless_absent(fs::remove_dir_all(path), path)
}

/// The bytes that are free where `path` is, or would be, and the folder that was asked.
pub fn free_bytes(path: &Path) -> Result<(u64, &Path)> {
    let existing = path.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    let system = rustix::fs::statvfs(existing).map_err(std::io::Error::from).at(existing)?;
    Ok((system.f_bavail.saturating_mul(system.f_frsize), existing))
}
