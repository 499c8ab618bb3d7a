//! The paper's method: extend every set in every way, write each extension under its canonical key,
//! and let equal keys collapse in RocksDB. It uses neither the orderly rule nor its kernel, so each
//! method checks the other.
//!
//! Writing a key twice does no harm. So after a kill it is enough to go back to the last point at
//! which all keys were on disk.

mod buffer;
mod extensions;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::source::Source;
use super::space::folder_bytes;
use super::{Put, put_cousins, write_level};
use crate::error::{Error, Result};
use crate::number::bytes_text;
use crate::program::siblings::{begin_cousins, push_fresh};
use crate::program::{CodeSet, Siblings, codes_on};
use crate::runtime::Runtime;
use crate::store::files::remove_file;
use crate::store::key_set::KeySet;
use crate::store::levels::Batch;
use crate::store::sealed::Format;
use crate::store::staging::{METHOD_FOLDER, StagedFile, Staging};
use crate::store::{Content, write_merge_file};
use crate::tuning::{CHECKPOINT_INTERVAL, TASK_PROGRAMS};
use buffer::KeyBuffer;
use extensions::Extender;

const TALLY_FILE: &str = "tally";
const TALLY_FORMAT: Format = Format { name: "build tally", magic: *b"slpdbTLY", version: 1 };

/// What is reported at the end. It is saved beside the keys, just before the progress.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Tally {
    /// The programs of the level below whose extensions are on disk.
    extended: u64,
    /// `None` if some were made by a release that did not count them.
    extensions: Option<u64>,
    peak_bytes: u64,
}

impl Tally {
    fn resumed(path: &Path, extended: u64) -> Tally {
        match TALLY_FORMAT.read::<Tally>(path) {
            Ok(tally) if tally.extended >= extended => tally,
            _ => Tally { extended, extensions: (extended == 0).then_some(0), peak_bytes: 0 },
        }
    }

    fn report(&self, level: usize, programs: u64) -> String {
        let counts = match self.extensions {
            Some(made) => {
                format!(
                    "{made} extensions made, {} duplicates dropped",
                    made.saturating_sub(programs)
                )
            }
            None => "its first extensions were not counted".to_owned(),
        };
        format!("level {level}: {counts}, {} of scratch at the peak", bytes_text(self.peak_bytes))
    }
}

struct Worker {
    extender: Extender,
    buffer: KeyBuffer,
    /// Where it writes its buffer, for RocksDB to take.
    file: PathBuf,
    extensions: u64,
    /// The programs of the level below up to the end of its latest batch.
    end: u64,
}

/// The keys on disk, and the most that the scratch folder has been seen to hold.
struct Scratch {
    keys: KeySet,
    folder: PathBuf,
    peak_bytes: AtomicU64,
}

impl Scratch {
    fn open(source: &Source, staging: &Staging) -> Result<(Scratch, Tally)> {
        let folder = staging.folder().join(METHOD_FOLDER);
        let tally = Tally::resumed(&folder.join(TALLY_FILE), staging.progress.extended);
        let keys = KeySet::open(&folder, source.level + 1)?;
        let peak_bytes = AtomicU64::new(tally.peak_bytes);
        Ok((Scratch { keys, folder: staging.folder().to_owned(), peak_bytes }, tally))
    }

    /// Writes the level from the keys.
    fn pack(&self, source: &Source, staging: &mut Staging, runtime: &Runtime) -> Result<()> {
        write_level(source, staging, runtime, |batch, put| {
            let content = pack(&self.keys, source.level + 1, batch, put, runtime)?;
            self.measure();
            let cause = "its keys are not a whole level; delete the scratch folder and build again";
            content.ok_or_else(|| Error::damaged(&self.folder.join(METHOD_FOLDER), cause))
        })
    }

    fn measure(&self) -> u64 {
        let bytes = folder_bytes(&self.folder);
        self.peak_bytes.fetch_max(bytes, Ordering::Relaxed).max(bytes)
    }
}

impl Worker {
    fn extend(&mut self, batch: &Batch, scratch: &Scratch, runtime: &Runtime) -> Result<()> {
        let mut keys = Vec::new();
        for key in batch.sibling_groups().flat_map(Siblings::keys) {
            self.extender.extend(&key, &mut keys);
            self.extensions += keys.len() as u64;
            self.buffer.insert(&keys);
            if self.buffer.is_full() {
                self.spill(scratch, runtime)?;
            }
        }
        self.end = batch.end;
        Ok(())
    }

    fn spill(&mut self, scratch: &Scratch, runtime: &Runtime) -> Result<()> {
        if write_merge_file(&self.file, |put| self.buffer.drain(put))? {
            scratch.measure();
            scratch.keys.ingest(&self.file, runtime)?;
            remove_file(&self.file)?;
        }
        Ok(())
    }
}

pub(super) fn stage(source: &Source, staging: &mut Staging, runtime: &Runtime) -> Result<()> {
    let (scratch, mut tally) = Scratch::open(source, staging)?;
    extend_all(source, &scratch, &mut tally, staging, runtime)?;
    scratch.pack(source, staging, runtime)?;
    tally.peak_bytes = scratch.measure();
    runtime.note(tally.report(source.level + 1, staging.progress.content.count));
    Ok(())
}

/// For a part: one sorted file of the keys of its extensions, each of them once.
pub(super) fn stage_keys(source: &Source, staging: &mut Staging, runtime: &Runtime) -> Result<()> {
    if staging.progress.written > 0 {
        return Ok(());
    }
    let (scratch, mut tally) = Scratch::open(source, staging)?;
    extend_all(source, &scratch, &mut tally, staging, runtime)?;
    let name = "keys.sst".to_owned();
    if write_merge_file(&scratch.folder.join(&name), |put| scratch.keys.export(put, runtime))? {
        staging.progress.tables.push(StagedFile::of(&scratch.folder, name)?);
    }
    staging.progress.written = source.programs();
    Ok(())
}

/// Lets the keys of all parts meet, and writes the level from them.
pub(super) fn stage_from_keys(
    source: &Source,
    files: Vec<StagedFile>,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let (scratch, _) = Scratch::open(source, staging)?;
    if staging.progress.extended == 0 {
        files.iter().try_for_each(|file| scratch.keys.ingest(Path::new(&file.name), runtime))?;
        staging.progress.extended = source.programs();
        staging.save()?;
    }
    scratch.pack(source, staging, runtime)
}

/// Writes the extensions of the level below that are not on disk yet, and saves the progress now
/// and then.
fn extend_all(
    source: &Source,
    scratch: &Scratch,
    tally: &mut Tally,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let tally_path = scratch.folder.join(METHOD_FOLDER).join(TALLY_FILE);
    let level = source.level + 1;
    let (total, stage) = (source.programs(), format!("level {level}, extending"));
    let mut batches = source.scan(TASK_PROGRAMS / 8, tally.extended)?;
    // The other half of the budget is RocksDB's.
    let memory = runtime.working_memory() / 2 / runtime.threads();
    let new_worker = |thread| Worker {
        extender: Extender::default(),
        buffer: KeyBuffer::new(level, memory),
        file: scratch.folder.join(format!("buffer-{thread}.sst")),
        extensions: 0,
        end: 0,
    };
    let mut workers: Vec<Worker> = (0..runtime.threads()).map(new_worker).collect();
    let mut finished = false;
    while !finished {
        let started = Instant::now();
        finished = runtime.round(&mut workers, &mut batches, |worker, batch| {
            runtime.check_cancelled()?;
            worker.extend(&batch, scratch, runtime)?;
            runtime.progress(&stage, batch.end, total);
            let is_due = started.elapsed() >= CHECKPOINT_INTERVAL;
            Ok(if is_due { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        runtime.on_each(&mut workers, |worker| worker.spill(scratch, runtime))?;
        for worker in &mut workers {
            let made = std::mem::take(&mut worker.extensions);
            tally.extensions = tally.extensions.map(|earlier| earlier + made);
            tally.extended = tally.extended.max(worker.end);
        }
        tally.peak_bytes = scratch.measure();
        TALLY_FORMAT.write(&tally_path, tally)?;
        staging.progress.extended = tally.extended;
        staging.save()?;
    }
    Ok(())
}

/// Packs the keys that extend a batch into records; `None` if a record cannot hold just those keys.
fn pack(
    keys: &KeySet,
    level: usize,
    batch: &Batch,
    put: Put,
    runtime: &Runtime,
) -> Result<Option<Content>> {
    let (mut reader, mut record, mut content) = (keys.reader(), Vec::new(), Content::default());
    let first_fresh = codes_on(level - 1);
    for (number, parents) in batch.sibling_groups().enumerate() {
        runtime.check_cancelled()?;
        if number == 0 {
            reader.seek(&parents.parent);
        }
        let Some(children) = reader.take_grandchildren(&parents)? else { return Ok(None) };
        begin_cousins(&parents, &mut record);
        let mut later_siblings = parents.children;
        while let Some(code) = later_siblings.next() {
            let own: CodeSet = children[usize::from(code)];
            let fresh = own.bits_from(first_fresh);
            if own != later_siblings.with_bits(first_fresh, fresh) {
                return Ok(None);
            }
            push_fresh(level, fresh, &mut record);
        }
        content += put_cousins(level, parents.parent.codes(), &record, put)?;
    }
    Ok(Some(content))
}
