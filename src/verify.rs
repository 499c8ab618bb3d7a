//! Checking a database, and dropping what is damaged.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use crate::build::orderly::extend;
use crate::error::{AtPath, Error, Result};
use crate::number::UBig;
use crate::program::{CodeSet, Cousins, Siblings, Step, codes_on};
use crate::runtime::Runtime;
use crate::simd::Kernel;
use crate::store::bounds::{BOUNDS_FILE, Bounds};
use crate::store::index::Entry;
use crate::store::levels::Batch;
use crate::store::sealed::with_suffix;
use crate::store::{Catalog, Database, Table, Writer, require_database};
use crate::walk::{Chain, Walker};

/// About this many records of each level are derived again by the orderly rule.
const DERIVED_RECORDS: u64 = 20_000;

/// What [`verify`] has found.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// The levels and index layers that are sound.
    pub sound_tables: usize,
    /// The recorded bounds that are sound.
    pub sound_bounds: usize,
    /// What is damaged; after a repair, what was dropped.
    pub damage: Vec<Error>,
}

/// The children of a key by the definition: its extensions whose canonical key starts with it.
fn children_by_definition(chain: &mut Chain, siblings: &Siblings) -> CodeSet {
    chain.seek(&siblings.parent);
    let is_canonical = |&code: &u8| {
        let value = chain.result(Step::from_code(code.into()));
        value != 0
            && !chain.members().contains(&value)
            && chain.canonical_key(value) == siblings.parent.child(code)
    };
    (0..codes_on(siblings.parent.steps() + 1) as u8).filter(is_canonical).collect()
}

/// Whether a record is what its parents give, by the kernel and for one parent by the definition.
fn is_derived(
    walker: &mut Walker,
    kernel: Kernel,
    cousins: Cousins,
    level: usize,
    pick: u64,
) -> bool {
    let (parents, mut record) = (cousins.parents(), Vec::new());
    let by_kernel = level == 1
        || (extend(walker, kernel, &parents, &mut record)
            && Cousins::decode(level, parents.parent.codes(), &record)
                .is_some_and(|again| again.sibling_groups().eq(cousins.sibling_groups())));
    let siblings = cousins.sibling_groups().nth((pick % parents.children.size().max(1)) as usize);
    by_kernel
        && siblings.is_none_or(|siblings| {
            children_by_definition(&mut Chain::default(), &siblings) == siblings.children
        })
}

fn check_level(database: &Database, level: usize, runtime: &Runtime) -> Result<()> {
    let (total, stage) = (database.programs(level)?, format!("checking level {level}"));
    let mut walkers = vec![Walker::default(); runtime.threads()];
    let mut batches = database.scan_level(level, (total / DERIVED_RECORDS).clamp(1, 1 << 22), 0)?;
    runtime.round(&mut walkers, &mut batches, |walker, batch: Batch| {
        runtime.check_cancelled()?;
        runtime.progress(&stage, batch.end, total);
        if let Some(cousins) = batch.cousin_groups().last()
            && !is_derived(walker, runtime.kernel(), cousins, level, batch.end)
        {
            let cause = "has a record that its parents do not give";
            return Err(database.damaged(Table::Level(level), cause));
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(())
}

fn check_layer(database: &Database, table: Table, runtime: &Runtime) -> Result<()> {
    let (mut chain, mut previous, mut done) = (Chain::default(), UBig::ONE, 0);
    let (total, steps) = (database.catalog().tables[&table].content.count, table.steps());
    let stage = format!("checking index {steps}");
    database.scan_index(table, |Entry { value, key }| {
        chain.seek(key);
        if chain.value(chain.members()[steps]) != *value || *value <= previous {
            return Err(database.damaged(table, "holds a wrong program"));
        }
        previous = value.clone();
        done += 1;
        if done % (1 << 16) == 0 || done == total {
            runtime.progress(&stage, done, total);
        }
        runtime.check_cancelled().map(|()| true)
    })
}

/// Sets damage aside in `damage`, and passes any other error on.
fn unless_damaged<T>(result: Result<T>, damage: &mut Vec<Error>) -> Result<Option<T>> {
    match result {
        Err(error @ Error::Damaged { .. }) => {
            damage.push(error);
            Ok(None)
        }
        other => other.map(Some),
    }
}

/// The tables that are sound.
fn check_tables(folder: &Path, damage: &mut Vec<Error>, runtime: &Runtime) -> Result<Catalog> {
    let Some((database, failures)) = unless_damaged(Database::open_leniently(folder), damage)?
    else {
        return Ok(Catalog::default());
    };
    let mut sound = database.catalog().clone();
    for (table, error) in failures {
        sound.tables.remove(&table);
        damage.push(error);
    }
    for table in sound.tables.keys().copied().collect::<Vec<_>>() {
        let checked = match table {
            Table::Level(level) => check_level(&database, level, runtime),
            _ => check_layer(&database, table, runtime),
        };
        if unless_damaged(checked, damage)?.is_none() {
            sound.tables.remove(&table);
        }
    }
    Ok(sound)
}

fn set_bounds_aside(folder: &Path) -> Result<()> {
    let path = folder.join(BOUNDS_FILE);
    if path.exists() {
        fs::rename(&path, with_suffix(&path, ".damaged")).at(&path)?;
    }
    Bounds::default().write(folder)
}

/// Drops the tables that are not in `sound`, and returns those that stay.
fn keep_only(
    folder: &Path,
    sound: Catalog,
    lock: fs::File,
    damage: &mut Vec<Error>,
) -> Result<Catalog> {
    sound.write(folder)?;
    let kept = Writer::with_catalog(folder, sound.clone(), &[], lock.try_clone().at(folder)?);
    if unless_damaged(kept, damage)?.is_some() {
        return Ok(sound);
    }
    // RocksDB's own files are beyond repair, so all tables must go.
    Catalog::default().write(folder)?;
    Writer::with_catalog(folder, Catalog::default(), &[], lock)?;
    Ok(Catalog::default())
}

/// Rechecks the counts and digests of the database in `folder`, replays every program of the index
/// and the bounds, and derives a sample of each level again.
///
/// With `repair` it drops each damaged table, so that [`build`](crate::build()) makes it again.
/// Recorded search results stay, unless their own file is damaged, which is then moved aside.
pub fn verify(folder: impl AsRef<Path>, repair: bool, runtime: &Runtime) -> Result<Verification> {
    let folder = folder.as_ref();
    require_database(folder)?;
    let lock = repair.then(|| Writer::lock(folder)).transpose()?;
    let mut damage = Vec::new();
    let mut sound = check_tables(folder, &mut damage, runtime)?;
    let tables_damaged = !damage.is_empty();
    let bounds = unless_damaged(Bounds::read(folder), &mut damage)?;
    if let Some(lock) = lock {
        if bounds.is_none() {
            set_bounds_aside(folder)?;
        }
        if tables_damaged {
            sound = keep_only(folder, sound, lock, &mut damage)?;
        }
    }
    Ok(Verification {
        sound_tables: sound.tables.len(),
        sound_bounds: bounds.map_or(0, |bounds| bounds.count()),
        damage,
    })
}
