//! The checkpoint of a search: its job, to refuse any other, and how far it has come.

use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result, refuse};
use crate::runtime::Runtime;
use crate::search::SearchOptions;
use crate::search::proof::job::Job;
use crate::search::proof::verdict::has_gap;
use crate::search::run::state::State;
use crate::store::Database;
use crate::store::files::{self, is_same_file, partial_path, read_whole, remove_file, with_suffix};
use crate::store::sealed::Format;

/// Version 2 adds whether the sets are counted, version 3 whether an earlier release began, and
/// version 4 the fingerprints and the record.
const FORMAT: Format = Format { name: "search checkpoint", magic: *b"slpdbCHK", version: 4 };
/// Default names are made with version 1, so that they never change.
const OF_NAMES: Format = Format { version: 1, ..FORMAT };

pub struct Checkpoint<'a> {
    path: PathBuf,
    is_named: bool,
    job: &'a Job,
}

impl<'a> Checkpoint<'a> {
    /// Where the options say, or under a name made from the job: in the database if that can be
    /// written, else in the current folder.
    pub fn new(job: &'a Job, options: &SearchOptions, database: Option<&Database>) -> Result<Self> {
        let beside_out = options.out.as_ref().map(|out| with_suffix(out, ".checkpoint"));
        if let Some(path) = options.checkpoint.clone().or(beside_out) {
            if options.out.as_ref().is_some_and(|out| is_same_file(out, &path)) {
                refuse!("{} cannot be both the result and the checkpoint", path.display());
            }
            return Ok(Checkpoint { path, is_named: true, job });
        }
        let folder = database
            .filter(|database| database.is_writable())
            .map_or(Path::new(""), Database::folder);
        // A search that proves bounds must never resume one that has skipped passes.
        let kind = if options.skips_shorter { "table" } else { "search" };
        let name = format!("{kind}-{:016x}.checkpoint", xxh3_64(&OF_NAMES.seal(job)?));
        Ok(Checkpoint { path: folder.join(name), is_named: false, job })
    }

    /// For the second search of a double check, beside this one.
    pub fn for_second(&self, job: &'a Job) -> Self {
        Checkpoint { path: with_suffix(&self.path, ".tails"), is_named: self.is_named, job }
    }

    /// The saved state, or else that of a new search. A path that the user chose is tried at once.
    pub fn resume(&self, runtime: &Runtime) -> Result<State> {
        if let Some(saved) = self.load()? {
            let name = self.path.display();
            if saved.earlier_release.is_some() && has_gap(self.job, saved.earlier_release) {
                runtime.note(format!(
                    "{name} is from release 1 or 2, whose search could miss a program; its programs \
                     are kept, and its passes start afresh"
                ));
                return Ok(State { found: saved.found, ..State::new(self.job.targets.len()) });
            }
            runtime.note(format!("resuming from {name}"));
            return Ok(saved);
        }
        let state = State::new(self.job.targets.len());
        if self.is_named {
            self.save(&state)?;
        }
        Ok(state)
    }

    /// Work that cannot be saved is still worth finishing.
    pub fn save_or_note(&self, state: &State, runtime: &Runtime) {
        if let Err(error) = self.save(state) {
            runtime.note(format!("no checkpoint was saved: {error}"));
        }
    }

    fn read(&self) -> Result<(Job, State)> {
        let bytes = read_whole(&self.path)?;
        let path = &self.path;
        match FORMAT.version_of(&bytes, path)? {
            1 => {
                let (job, state) = FORMAT.unseal(&bytes, path)?;
                Ok((job, State { earlier_release: Some(1), ..state }))
            }
            2 => {
                let (job, state, is_counted) = FORMAT.unseal(&bytes, path)?;
                Ok((job, State { is_counted, earlier_release: Some(2), ..state }))
            }
            3 => {
                let (job, state, is_counted, earlier): (_, _, _, Option<u32>) =
                    FORMAT.unseal(&bytes, path)?;
                Ok((job, State { is_counted, earlier_release: earlier.or(Some(3)), ..state }))
            }
            _ => {
                let (job, state, is_counted, earlier_release, fingerprints, record) =
                    FORMAT.unseal(&bytes, path)?;
                Ok((job, State { is_counted, earlier_release, fingerprints, record, ..state }))
            }
        }
    }

    /// Whether a checkpoint is there. Refuses a path that holds anything else.
    pub fn is_there(&self) -> Result<bool> {
        match files::metadata(&self.path)? {
            None => Ok(false),
            Some(found) if found.is_file() && found.len() == 0 => Ok(false),
            _ if files::starts_with(&self.path, &FORMAT.magic)? => Ok(true),
            _ => refuse!("{} exists and is no checkpoint; name another file", self.path.display()),
        }
    }

    fn load(&self) -> Result<Option<State>> {
        if !self.is_there()? {
            return Ok(None);
        }
        let (job, state) = self.read().map_err(|error| match error {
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
        let State { is_counted, earlier_release, fingerprints, record, .. } = state;
        FORMAT.write(
            &self.path,
            &(self.job, state, is_counted, earlier_release, fingerprints, record),
        )
    }

    /// Whether the file holds the checkpoint of this very job.
    pub fn is_saved(&self) -> bool {
        self.load().is_ok_and(|saved| saved.is_some())
    }

    pub fn remove(&self) -> Result<()> {
        if self.is_saved() {
            remove_file(&self.path)?;
        }
        let partial = partial_path(&self.path);
        if partial.is_file() { remove_file(&partial) } else { Ok(()) }
    }
}
