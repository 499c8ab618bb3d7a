//! The checkpoint of a search: its job, to refuse any other, and how far it has come.

use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::passes::State;
use super::result::Job;
use crate::error::{Error, Result, refuse};
use crate::store::Database;
use crate::store::sealed::{Format, partial_path, remove};

const FORMAT: Format = Format { name: "search checkpoint", magic: *b"slpdbCHK", version: 1 };

pub struct Checkpoint<'a> {
    pub path: PathBuf,
    job: &'a Job,
}

impl<'a> Checkpoint<'a> {
    /// At `path`, or under a name made from the job: in the database if that can be written, else
    /// in the current folder.
    pub fn new(job: &'a Job, path: Option<PathBuf>, database: Option<&Database>) -> Result<Self> {
        let is_writable =
            |folder: &&Path| rustix::fs::access(*folder, rustix::fs::Access::WRITE_OK).is_ok();
        let folder = database.map(Database::folder).filter(is_writable).unwrap_or(Path::new(""));
        let name = format!("search-{:016x}.checkpoint", xxh3_64(&FORMAT.seal(job)?));
        Ok(Checkpoint { path: path.unwrap_or_else(|| folder.join(name)), job })
    }

    pub fn load(&self) -> Result<Option<State>> {
        if !self.path.exists() {
            return Ok(None);
        }
        let (job, state): (Job, State) = FORMAT.read(&self.path).map_err(|error| match error {
            Error::Damaged { path, cause } => {
                Error::damaged(&path, format_args!("{cause}; delete it to start the search afresh"))
            }
            other => other,
        })?;
        if let Some(difference) = self.job.difference(&job) {
            refuse!(
                "{} is the checkpoint of a search with {difference}; finish that search, or delete the file",
                self.path.display()
            );
        }
        if !job.accepts(&state.found) {
            return Err(Error::damaged(
                &self.path,
                "it holds a wrong program; delete it to start the search afresh",
            ));
        }
        Ok(Some(state))
    }

    pub fn save(&self, state: &State) -> Result<()> {
        FORMAT.write(&self.path, &(self.job, state))
    }

    pub fn remove(&self) -> Result<()> {
        [partial_path(&self.path), self.path.clone()]
            .iter()
            .filter(|path| path.exists())
            .try_for_each(|path| remove(path))
    }
}
