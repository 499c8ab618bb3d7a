//! The one writer of a database: creating it, installing tables and dropping them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::bounds::{BOUNDS_FILE, BOUNDS_LOCK, Bounds};
use super::catalog::CATALOG_FILE;
use super::files::{exists, partial_path, remove_file, remove_own_folder};
use super::staging::{SCRATCH_FOLDER, Staging};
use super::tables::{Tables, can_write, check_path};
use super::{Catalog, Database, Lock, Table, TableInfo, holds_database, require_database};
use crate::error::{AtPath, Result};

pub const BUILD_LOCK: &str = "build.lock";

/// Holds the build lock until it is dropped, or its process dies.
pub struct Writer {
    database: Database,
    _lock: Arc<Lock>,
}

/// Whether `folder` is absent, empty, or holds only what an interrupted creation leaves.
fn is_vacant(folder: &Path) -> Result<bool> {
    if !exists(folder)? {
        return Ok(true);
    }
    if !folder.is_dir() {
        return Ok(false);
    }
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).at(folder)? {
        names.push(entry.at(folder)?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| name != "lost+found");
    let is_own = |name: &String| {
        [BUILD_LOCK, BOUNDS_LOCK, BOUNDS_FILE].contains(&name.as_str()) || name.ends_with("partial")
    };
    Ok(names.is_empty() || (names.iter().all(is_own) && names.iter().any(|it| it == BUILD_LOCK)))
}

impl Writer {
    /// The catalog that a build in `folder` would start from. Changes nothing.
    pub fn preview(folder: &Path) -> Result<Catalog> {
        check_path(folder)?;
        if is_vacant(folder)? {
            Ok(Catalog::default())
        } else {
            Ok(Database::open(folder)?.catalog)
        }
    }

    pub fn lock(folder: &Path) -> Result<Arc<Lock>> {
        can_write()?;
        Lock::at_once(folder, BUILD_LOCK).map(Arc::new)
    }

    /// Opens the database in `folder`, or creates it, and clears away what a crash left.
    pub fn open(folder: &Path, planned: &[Table]) -> Result<Writer> {
        if !is_vacant(folder)? {
            require_database(folder)?;
        }
        fs::create_dir_all(folder).at(folder)?;
        let lock = Writer::lock(folder)?;
        if !holds_database(folder)? {
            Lock::when_free(folder, BOUNDS_LOCK)?;
            if !exists(&folder.join(BOUNDS_FILE))? {
                Bounds::default().write(folder)?;
            }
            Catalog::default().write(folder)?;
        }
        Writer::with_catalog(folder, Catalog::read(folder)?, planned, lock)
    }

    /// Opens for writing, and drops the tables that `catalog` does not list.
    pub fn with_catalog(
        folder: &Path,
        catalog: Catalog,
        planned: &[Table],
        lock: Arc<Lock>,
    ) -> Result<Writer> {
        remove_file(&partial_path(&folder.join(CATALOG_FILE)))?;
        let tables = Some(Tables::writable(folder, &catalog, planned)?);
        let writer = Writer {
            database: Database {
                folder: folder.to_owned(),
                catalog,
                tables,
                deep_levels: Default::default(),
                has_lock: true,
            },
            _lock: lock,
        };
        writer.clear_finished_scratch()?;
        Ok(writer)
    }

    pub fn database(&self) -> &Database {
        &self.database
    }

    fn scratch(&self) -> PathBuf {
        self.database.folder.join(SCRATCH_FOLDER)
    }

    /// The place where a table is prepared, with the progress of an earlier attempt by `method`.
    pub fn staging(&self, table: Table, method: &str) -> Result<Staging> {
        Staging::open(self.scratch().join(table.to_string()), method)
    }

    /// Makes the staged files a table, and only then lists it in the catalog.
    pub fn install(&mut self, table: Table, staging: Staging) -> Result<()> {
        let database = &mut self.database;
        let bytes = match &mut database.tables {
            Some(tables) => tables.ingest(table, staging.table_files())?,
            None => return Err(database.damaged(table, "cannot be written")),
        };
        let initial_interval = match table {
            Table::Level(_) => 0,
            _ => database.initial_interval(table)?,
        };
        let content = staging.progress.content;
        database.catalog.tables.insert(table, TableInfo { content, bytes, initial_interval });
        database.catalog.write(&database.folder)?;
        self.clear_finished_scratch()
    }

    fn clear_finished_scratch(&self) -> Result<()> {
        for table in self.database.catalog.tables.keys() {
            remove_own_folder(&self.scratch().join(table.to_string()))?;
        }
        // This fails, rightly, while the folder holds the progress of another table.
        let _ = fs::remove_dir(self.scratch());
        Ok(())
    }
}
