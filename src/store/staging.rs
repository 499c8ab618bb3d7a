//! A table in the making: its finished files and how far the work has come.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::Content;
use super::files::{exists, open_stored, remove_file, remove_own_folder};
use super::sealed::Format;
use crate::error::{AtPath, Error, Result};
use crate::tuning::UNSAVED_START;

pub const SCRATCH_FOLDER: &str = "scratch";
/// A subfolder that the method may use as it likes.
pub const METHOD_FOLDER: &str = "keys";
const PROGRESS_FILE: &str = "progress";
const FORMAT: Format = Format { name: "build checkpoint", magic: *b"slpdbPRG", version: 1 };

/// A finished scratch file.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StagedFile {
    pub name: String,
    pub checksum: u64,
}

/// Where a section of a run starts, and its checksum.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Section {
    pub offset: u64,
    pub bytes: u64,
    pub checksum: u64,
}

/// A sorted file of index entries, in sections by the integers' bit length.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Run {
    pub file: StagedFile,
    pub sections: Vec<Section>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    method: String,
    /// The programs of the level below that are extended, in a method that has two passes.
    pub extended: u64,
    pub runs: Vec<Run>,
    /// The programs of the level below, or the sections, that are written to table files.
    pub written: u64,
    pub tables: Vec<StagedFile>,
    pub content: Content,
}

pub struct Staging {
    folder: PathBuf,
    opened: Instant,
    pub progress: Progress,
    /// Set when earlier progress was found damaged and given up.
    pub discarded: Option<Error>,
}

impl StagedFile {
    /// Hashes the file `name` in `folder`.
    pub fn of(folder: &Path, name: String) -> Result<StagedFile> {
        let path = folder.join(&name);
        let (mut file, mut hash, mut buffer) = (open_stored(&path)?, Xxh3::new(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer).at(&path)? {
                0 => return Ok(StagedFile { name, checksum: hash.digest() }),
                read => hash.update(&buffer[..read]),
            }
        }
    }
}

impl Progress {
    fn files(&self) -> impl Iterator<Item = &StagedFile> {
        self.tables.iter().chain(self.runs.iter().map(|run| &run.file))
    }

    pub fn check_files(&self, folder: &Path) -> Result<()> {
        for file in self.files() {
            if StagedFile::of(folder, file.name.clone())?.checksum != file.checksum {
                return Err(Error::damaged(
                    &folder.join(&file.name),
                    "it is not the file that was written",
                ));
            }
        }
        Ok(())
    }

    /// Names the files by their whole paths, so that another staging can list them where they are.
    pub fn locate_files(&mut self, folder: &Path) -> Result<()> {
        super::tables::check_path(folder)?;
        for file in self.tables.iter_mut().chain(self.runs.iter_mut().map(|run| &mut run.file)) {
            file.name = folder.join(&file.name).display().to_string();
        }
        Ok(())
    }

    fn read_checked(folder: &Path) -> Result<Progress> {
        let progress: Progress = FORMAT.read(&folder.join(PROGRESS_FILE))?;
        progress.check_files(folder).map(|()| progress)
    }
}

impl Staging {
    /// Takes up earlier progress by the same method, and removes every file that it does not list.
    pub fn open(folder: PathBuf, method: &str) -> Result<Staging> {
        fs::create_dir_all(&folder).at(&folder)?;
        let fresh = Progress { method: method.to_owned(), ..Progress::default() };
        let earlier = exists(&folder.join(PROGRESS_FILE))?.then(|| Progress::read_checked(&folder));
        let (progress, discarded) = match earlier {
            Some(Ok(progress)) if progress.method == method => (progress, None),
            Some(Err(damage @ Error::Damaged { .. })) => (fresh, Some(damage)),
            Some(Err(error)) => return Err(error),
            _ => (fresh, None),
        };
        let resumes = progress.extended > 0 || progress.written > 0;
        for entry in fs::read_dir(&folder).at(&folder)? {
            let entry = entry.at(&folder)?;
            let name = entry.file_name();
            let listed = name == PROGRESS_FILE
                || name == METHOD_FOLDER
                || progress.files().any(|file| name == *file.name);
            match (resumes && listed, entry.file_type().at(&folder)?.is_dir()) {
                (true, _) => {}
                (false, true) => remove_own_folder(&entry.path())?,
                (false, false) => remove_file(&entry.path())?,
            }
        }
        Ok(Staging { folder, opened: Instant::now(), progress, discarded })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn save(&self) -> Result<()> {
        FORMAT.write(&self.folder.join(PROGRESS_FILE), &self.progress)
    }

    /// For progress that only adds files, so that what was saved before still holds.
    pub fn save_unless_young(&self) -> Result<()> {
        if self.opened.elapsed() < UNSAVED_START { Ok(()) } else { self.save() }
    }

    pub(super) fn table_files(&self) -> Vec<PathBuf> {
        self.progress.tables.iter().map(|file| self.folder.join(&file.name)).collect()
    }
}
