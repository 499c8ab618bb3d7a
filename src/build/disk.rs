//! The paper's method: extend every program in every way, write each extension under its canonical
//! key, and let RocksDB collapse equal keys. It uses neither the orderly rule nor its kernel.

use std::ops::ControlFlow;
use std::time::Instant;

use super::{Put, put_family, write_level};
use crate::error::{Error, Result};
use crate::program::family::{begin_family, push_fresh};
use crate::program::{Brood, CodeSet, Key, Step, codes_on};
use crate::runtime::Runtime;
use crate::store::key_set::KeySet;
use crate::store::levels::Batch;
use crate::store::staging::{METHOD_FOLDER, Staging};
use crate::store::{Content, Database};
use crate::tuning::CHECKPOINT_INTERVAL;
use crate::walk::Chain;

/// Programs extended for one write to RocksDB.
const WRITE_PROGRAMS: u64 = 400;

pub(super) fn stage(
    database: &Database,
    level: usize,
    staging: &mut Staging,
    runtime: &Runtime,
) -> Result<()> {
    let folder = staging.folder().join(METHOD_FOLDER);
    let keys = KeySet::open(&folder, runtime.working_memory(), runtime.threads())?;
    let (total, stage) = (database.programs(level - 1)?, format!("level {level}, extending"));
    let mut batches = database.scan_level(level - 1, WRITE_PROGRAMS, staging.progress.extended)?;
    let mut ends = vec![staging.progress.extended; runtime.threads()];
    let mut finished = false;
    while !finished {
        let started = Instant::now();
        finished = runtime.round(&mut ends, &mut batches, |end, batch| {
            runtime.check_cancelled()?;
            keys.insert(&extensions(&batch))?;
            *end = batch.end;
            runtime.progress(&stage, batch.end, total);
            Ok(if started.elapsed() < CHECKPOINT_INTERVAL {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        })?;
        keys.flush()?;
        staging.progress.extended = ends.iter().fold(0, |a, &b| a.max(b));
        staging.save()?;
    }
    let mismatch = || {
        Error::damaged(
            &folder,
            "its keys are not a whole level; delete the scratch folder and build again",
        )
    };
    write_level(database, level, staging, runtime, |batch, put| {
        pack(&keys, level, batch, put, runtime)?.ok_or_else(mismatch)
    })
}

/// The canonical key of every normalized extension of every program, repeats included.
fn extensions(batch: &Batch) -> Vec<Key> {
    let (mut chain, mut keys) = (Chain::default(), Vec::new());
    for key in batch.broods().flat_map(Brood::keys) {
        chain.seek(&key);
        for code in 0..codes_on(key.steps() + 1) {
            let value = chain.result(Step::from_code(code));
            if value != 0 && !chain.members().contains(&value) {
                keys.push(chain.canonical_key(value));
            }
        }
    }
    // RocksDB takes sorted keys several times faster.
    keys.sort_unstable();
    keys
}

/// Packs the keys that extend a batch into records; `None` if a record cannot hold just those keys.
fn pack(
    keys: &KeySet,
    level: usize,
    batch: &Batch,
    put: Put,
    runtime: &Runtime,
) -> Result<Option<Content>> {
    let (mut cursor, mut record, mut content) = (keys.cursor(), Vec::new(), Content::default());
    let first_fresh = codes_on(level - 1);
    for (number, parents) in batch.broods().enumerate() {
        runtime.check_cancelled()?;
        if number == 0 {
            cursor.seek(parents.parent.codes());
        }
        begin_family(&parents, &mut record);
        let mut later_siblings = parents.children;
        while let Some(code) = later_siblings.next() {
            let parent = parents.parent.child(code);
            let (mut inherited, mut fresh) = (CodeSet::default(), 0);
            while let Some(&[code]) =
                cursor.record()?.and_then(|(key, _)| key.strip_prefix(parent.codes()))
            {
                match usize::from(code).checked_sub(first_fresh) {
                    Some(bit) => fresh |= 1u64 << (bit % 64),
                    None => inherited.insert(code),
                }
                cursor.advance();
            }
            let out_of_step = cursor.record()?.is_some_and(|(key, _)| key < parent.codes());
            if inherited != later_siblings || out_of_step {
                return Ok(None);
            }
            push_fresh(level, fresh, &mut record);
        }
        content += put_family(level, parents.parent.codes(), &record, put)?;
    }
    Ok(Some(content))
}
