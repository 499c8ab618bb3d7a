//! The database folder: a catalog, the recorded bounds, and RocksDB tables.

pub mod bounds;
mod catalog;
pub mod files;
pub mod index;
pub mod key_set;
pub mod levels;
mod lock;
mod lookup;
pub mod sealed;
pub mod staging;
mod stats;
mod tables;
pub mod temporary;
mod writer;

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::error::{AtPath, Error, Result, refuse};
use crate::program::MAX_KEY_STEPS;
use crate::terms::{BUILD, DB, Term, build_of};
use crate::tuning::DEEP_LEVEL;
use catalog::CATALOG_FILE;
pub use catalog::{Catalog, Content, Range, Table, TableInfo};
pub use lock::Lock;
pub use lookup::Lookup;
pub use stats::{BoundedStats, LevelStats};
use tables::{Cursor, TABLES_FOLDER, Tables};
pub use tables::{Put, REPAIR_HINT, can_write, write_merge_file, write_table_file};
pub use writer::Writer;

/// A level database, open for reading. It sees the tables that were complete when it was opened,
/// works beside a running [`build`](crate::build()) and needs a few megabytes.
pub struct Database {
    folder: PathBuf,
    catalog: Catalog,
    /// `None` while no table exists.
    tables: Option<Tables>,
    /// Opening a table opens each of its files, and a deep level has thousands. So those are left
    /// out of `tables` until they are read.
    deep_levels: BTreeMap<Table, OnceLock<Tables>>,
    /// Whether this process holds the build lock.
    has_lock: bool,
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Database").field("folder", &self.folder).finish_non_exhaustive()
    }
}

/// Adds the way out to an error about the catalog or the bounds.
pub fn with_repair_hint(error: Error) -> Error {
    match error {
        Error::Damaged { path, cause } if !cause.contains(&REPAIR_HINT.to_string()) => {
            Error::Damaged { path, cause: format!("{cause}; {REPAIR_HINT}") }
        }
        other => other,
    }
}

/// Whether a database was made in `folder`, damaged or not. A user's own `tables` is not enough.
fn holds_database(folder: &Path) -> Result<bool> {
    let has = |name| files::exists(&folder.join(name));
    let is_sealed = |name| files::starts_with(&folder.join(name), b"slpdb");
    let is_ours = (has(writer::BUILD_LOCK)? && has(bounds::BOUNDS_LOCK)?)
        || is_sealed(CATALOG_FILE)?
        || is_sealed(bounds::BOUNDS_FILE)?;
    Ok(is_ours && (has(CATALOG_FILE)? || has(TABLES_FOLDER)?))
}

pub fn require_database(folder: &Path) -> Result<()> {
    tables::check_path(folder)?;
    if !files::exists(folder)? {
        refuse!(
            "there is no database at {}; run {} first, or give {DB}",
            folder.display(),
            build_of(8, None, None)
        );
    }
    if !holds_database(folder)? {
        refuse!(
            "{} is not a slpdb database; give {} a database, or a new folder for {BUILD}",
            folder.display(),
            Term("the path of", "--db")
        );
    }
    Ok(())
}

/// Opens the tables that `catalog` lists, and also returns those whose files are not all there.
/// `has_lock` says that this process keeps every writer out.
fn open_tables(
    folder: &Path,
    catalog: &Catalog,
    has_lock: bool,
) -> Result<(Tables, Vec<(Table, Error)>)> {
    let tables = Tables::secondary(folder, catalog)?;
    let mut failures = tables.check_files(catalog)?;
    if failures.is_empty() {
        return Ok((tables, failures));
    }
    // Unless a writer is at work, a second look names the very files, and tells damage from a failure
    // to read.
    let lock = File::open(folder.join(writer::BUILD_LOCK)).ok();
    if has_lock || lock.as_ref().is_some_and(|lock| lock.try_lock_shared().is_ok()) {
        let files = Tables::read_only(folder, catalog)?;
        let unlisted = files.check_files(catalog)?;
        for (table, error) in &mut failures {
            match files.check_each_file(*table) {
                Err(damage @ Error::Damaged { .. }) => *error = damage,
                Err(other) => return Err(other),
                Ok(()) if unlisted.iter().any(|other| other.0 == *table) => {}
                Ok(()) => {
                    let cause = format!("a file of {table} could not be read just now; try again");
                    return Err(std::io::Error::other(cause)).at(folder);
                }
            }
        }
    }
    Ok((tables, failures))
}

impl Database {
    /// Opens the database in `folder`. Needs only read access.
    pub fn open(folder: impl AsRef<Path>) -> Result<Database> {
        let (database, failures) = Database::open_leniently(folder.as_ref(), false)?;
        failures.into_iter().next().map_or(Ok(database), |(_, error)| Err(error))
    }

    /// Also returns the tables whose files are not all there.
    pub(crate) fn open_leniently(
        folder: &Path,
        has_lock: bool,
    ) -> Result<(Database, Vec<(Table, Error)>)> {
        require_database(folder)?;
        let catalog = Catalog::read(folder).map_err(with_repair_hint)?;
        let (mut at_once, mut deep_levels) = (catalog.clone(), BTreeMap::new());
        for level in (DEEP_LEVEL..=MAX_KEY_STEPS).map(Table::Level) {
            if at_once.tables.remove(&level).is_some() {
                deep_levels.insert(level, OnceLock::new());
            }
        }
        let mut database =
            Database { folder: folder.to_owned(), catalog, tables: None, deep_levels, has_lock };
        if at_once.tables.is_empty() {
            return Ok((database, Vec::new()));
        }
        let (tables, failures) = open_tables(folder, &at_once, has_lock)?;
        database.tables = Some(tables);
        Ok((database, failures))
    }

    /// Every integer with at most this tau is in the index.
    pub fn reach(&self) -> usize {
        self.catalog.reach()
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn is_writable(&self) -> bool {
        rustix::fs::access(&self.folder, rustix::fs::Access::WRITE_OK).is_ok()
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// The number of programs in a stored level.
    pub(crate) fn programs(&self, level: usize) -> Result<u64> {
        match self.catalog.tables.get(&Table::Level(level)) {
            Some(info) => Ok(info.content.count),
            None if level == 0 => refuse!("levels count from 1; give a level of 1 or more"),
            None => {
                refuse!("level {level} is not built; run {} first", build_of(level, None, None))
            }
        }
    }

    fn cursor(&self, table: Table) -> Result<Cursor<'_>> {
        let Some(opened) = self.deep_levels.get(&table) else {
            return self
                .tables
                .as_ref()
                .ok_or_else(|| self.damaged(table, "is missing"))?
                .cursor(table);
        };
        if let Some(tables) = opened.get() {
            return tables.cursor(table);
        }
        let alone = Catalog { tables: [(table, self.catalog.tables[&table])].into() };
        let (tables, mut failures) = open_tables(&self.folder, &alone, self.has_lock)?;
        match failures.pop() {
            Some((_, damage)) => Err(damage),
            None => opened.get_or_init(|| tables).cursor(table),
        }
    }

    pub(crate) fn damaged(&self, table: Table, cause: &str) -> Error {
        tables::damaged(&self.folder.join(TABLES_FOLDER), table, cause)
    }

    pub(crate) fn check_content(&self, table: Table, seen: Content) -> Result<()> {
        match self.catalog.tables.get(&table) {
            Some(info) if info.content == seen => Ok(()),
            _ => Err(self.damaged(table, "does not have the count and digest in the catalog")),
        }
    }
}
