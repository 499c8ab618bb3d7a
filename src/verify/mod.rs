//! Checking a database, and dropping what is damaged.

mod part;
mod tables;

use std::fs;
use std::path::Path;
use std::sync::Arc;

use crate::error::{AtPath, Error, Result, quoted};
use crate::knowledge::refuted_bounds;
use crate::program::notation;
use crate::runtime::Runtime;
use crate::store::bounds::{BOUNDS_FILE, BOUNDS_LOCK, Bounds};
use crate::store::files::{exists, with_suffix};
use crate::store::{Catalog, Database, Lock, Writer, require_database};
pub use part::verify_part;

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
fn check_tables(
    folder: &Path,
    has_lock: bool,
    damage: &mut Vec<Error>,
    runtime: &Runtime,
) -> Result<Catalog> {
    let Some((database, failures)) =
        unless_damaged(Database::open_leniently(folder, has_lock), damage)?
    else {
        return Ok(Catalog::default());
    };
    let mut sound = database.catalog().clone();
    for (table, error) in failures {
        sound.tables.remove(&table);
        damage.push(error);
    }
    for table in sound.tables.keys().copied().collect::<Vec<_>>() {
        if unless_damaged(tables::check(&database, table, runtime), damage)?.is_none() {
            sound.tables.remove(&table);
        }
    }
    Ok(sound)
}

/// Under a name that no file has yet.
fn set_bounds_aside(folder: &Path) -> Result<()> {
    let _lock = Lock::when_free(folder, BOUNDS_LOCK)?;
    let path = folder.join(BOUNDS_FILE);
    let (mut aside, mut number) = (with_suffix(&path, ".damaged"), 1);
    while exists(&aside)? {
        number += 1;
        aside = with_suffix(&path, &format!(".damaged-{number}"));
    }
    if exists(&path)? {
        fs::rename(&path, aside).at(&path)?;
    }
    Bounds::default().write(folder)
}

/// The number of bounds that no program contradicts. With `repair` it withdraws the others.
fn check_claims(
    folder: &Path,
    bounds: &Bounds,
    has_sound_index: bool,
    repair: bool,
    damage: &mut Vec<Error>,
    runtime: &Runtime,
) -> Result<usize> {
    let database = has_sound_index.then(|| Database::open(folder)).transpose()?;
    let refuted = refuted_bounds(bounds, database.as_ref(), runtime)?;
    for answer in &refuted {
        let program = answer.program.as_ref().map(|program| notation::list(program, ", "));
        let cause = format!(
            "it has {} >= {}, which the program {} refutes",
            quoted(&answer.name()),
            answer.lower,
            program.unwrap_or_default()
        );
        damage.push(Error::damaged(&folder.join(BOUNDS_FILE), cause));
        if let Some(database) = database.as_ref().filter(|_| repair) {
            database.forget(std::slice::from_ref(&answer.target), answer.multiple)?;
        }
    }
    Ok(bounds.0.len() - refuted.len())
}

/// Drops the tables that are not in `sound`, and returns those that stay.
fn keep_only(
    folder: &Path,
    sound: Catalog,
    lock: Arc<Lock>,
    damage: &mut Vec<Error>,
) -> Result<Catalog> {
    sound.write(folder)?;
    let kept = Writer::with_catalog(folder, sound.clone(), &[], lock.clone());
    if unless_damaged(kept, damage)?.is_some() {
        return Ok(sound);
    }
    // RocksDB's own files are beyond repair, so all tables must go.
    Catalog::default().write(folder)?;
    Writer::with_catalog(folder, Catalog::default(), &[], lock)?;
    Ok(Catalog::default())
}

/// Rechecks the counts and digests of the database in `folder`, replays every program of the index
/// and the bounds, derives a sample of each level again, and holds each recorded lower bound against
/// the index and the known programs.
///
/// With `repair` it drops each damaged table, so that [`build`](crate::build()) makes it again.
/// Recorded search results stay, unless a program refutes them. If their own file is damaged, it is
/// moved aside.
pub fn verify(folder: impl AsRef<Path>, repair: bool, runtime: &Runtime) -> Result<Verification> {
    let folder = folder.as_ref();
    require_database(folder)?;
    let lock = repair.then(|| Writer::lock(folder)).transpose()?;
    let mut damage = Vec::new();
    let mut sound = check_tables(folder, repair, &mut damage, runtime)?;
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
    let (has_sound_index, bounds) = (repair || !tables_damaged, bounds.unwrap_or_default());
    let sound_bounds =
        check_claims(folder, &bounds, has_sound_index, repair, &mut damage, runtime)?;
    Ok(Verification { sound_tables: sound.tables.len(), sound_bounds, damage })
}
