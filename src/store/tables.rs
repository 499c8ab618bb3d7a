//! The RocksDB instance under a database. Tables are ingested whole and never change, so there is
//! no log and no compaction, and a reader cannot lose a file to a writer.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use rocksdb::{
    BlockBasedOptions, Cache, ColumnFamily, ColumnFamilyDescriptor, DB, DBCompressionType,
    DBRawIterator, ErrorKind, IngestExternalFileOptions, LiveFile, LogLevel, Options,
    SstFileWriter,
};
use rustix::process::{Resource, getrlimit};

use super::catalog::{Catalog, Table};
use super::files::{self, free_bytes, remove_file, remove_own_folder};
use crate::error::{AtPath, Error, Result};
use crate::number::bytes_text;
use crate::terms::Term;
use crate::tuning::{BLOCK_BYTES, BLOCK_CACHE_BYTES, MAX_OPEN_TABLES, ZSTD_LEVEL};

pub const TABLES_FOLDER: &str = "tables";
pub const REPAIR_HINT: Term = Term(
    "run `verify` with `repair`, then `build`",
    "run `slpdb verify --repair`, then `slpdb build`",
);

/// The process in which RocksDB started its threads, or 0.
static STARTED_IN: AtomicU32 = AtomicU32::new(0);

/// With less, RocksDB aborts the process when it reserves a cache or a stack.
const LEAST_ADDRESS_SPACE: u64 = 192 << 20;

/// Fails if the address space is too small, or in a child that was forked after RocksDB had started.
/// That lacks the threads for which a writer waits.
pub fn can_write() -> Result<()> {
    if getrlimit(Resource::As).current.is_some_and(|limit| limit < LEAST_ADDRESS_SPACE) {
        return Err(Error::Failed(format!(
            "a build needs {} MiB of address space or more; raise `ulimit -v`",
            LEAST_ADDRESS_SPACE >> 20
        )));
    }
    if [0, std::process::id()].contains(&STARTED_IN.load(Ordering::Relaxed)) {
        return Ok(());
    }
    Err(Error::Failed(
        "a process that was forked after a database had been opened cannot build one; start it by \
         `spawn`, as with multiprocessing.get_context(\"spawn\")"
            .into(),
    ))
}

/// Options that every RocksDB instance here starts from.
pub(super) fn base_options() -> Options {
    let _ =
        STARTED_IN.compare_exchange(0, std::process::id(), Ordering::Relaxed, Ordering::Relaxed);
    let mut blocks = BlockBasedOptions::default();
    blocks.set_block_size(BLOCK_BYTES);
    blocks.set_block_cache(&Cache::new_lru_cache(BLOCK_CACHE_BYTES));
    // The index of a large file takes a megabyte, so those of the open files must not pile up.
    blocks.set_cache_index_and_filter_blocks(true);
    let mut options = Options::default();
    options.set_block_based_table_factory(&blocks);
    options.set_compression_type(DBCompressionType::Zstd);
    options.set_compression_options(-14, ZSTD_LEVEL, 0, 0);
    options.set_max_open_files(MAX_OPEN_TABLES);
    options.set_table_cache_num_shard_bits(2);
    options.set_max_file_opening_threads(1);
    options.set_skip_stats_update_on_db_open(true);
    options.set_log_level(LogLevel::Header);
    options.set_keep_log_file_num(1);
    options.set_stats_dump_period_sec(0);
    options.set_stats_persist_period_sec(0);
    // RocksDB's own log file would be one more write that can fail on a full disk.
    options.set_info_logger(rocksdb::InfoLogger::new_callback_logger(LogLevel::Header, |_, _| {}));
    options
}

fn table_options() -> Options {
    let mut options = base_options();
    options.set_disable_auto_compactions(true);
    options
}

fn reading_options() -> Options {
    let mut options = table_options();
    // `check_files` reports a damaged table by name, and leaves the others readable.
    options.set_paranoid_checks(false);
    options
}

pub(super) fn translate(path: &Path, error: rocksdb::Error) -> Error {
    let message = error.as_ref().replace('\n', " ");
    // RocksDB calls it corruption when it cannot read a file that its manifest lists.
    let is_system = error.kind() == ErrorKind::IOError || message.contains("IO error");
    if is_system && !message.contains("No such file") {
        Error::Io { path: path.to_owned(), source: std::io::Error::other(message) }
    } else {
        Error::damaged(path, format_args!("{message}; {REPAIR_HINT}"))
    }
}

pub(super) fn damaged(path: &Path, table: Table, cause: &str) -> Error {
    Error::damaged(path, format_args!("{table} {cause}; {REPAIR_HINT}"))
}

/// RocksDB's bindings take only such paths unchanged.
pub(super) fn check_path(path: &Path) -> Result<()> {
    match path.to_str() {
        Some(text) if !text.is_empty() => Ok(()),
        _ => Err(Error::Input(format!(
            "the database path {path:?} is empty or not UTF-8; choose another"
        ))),
    }
}

pub struct Tables {
    db: DB,
    path: PathBuf,
}

impl Tables {
    /// Opens the catalog's tables without writing anything. RocksDB defines a secondary instance
    /// beside a writer, and not a read-only one. A secondary is told to keep all files open only
    /// because a writer may delete some, and ours deletes none that is sound.
    pub fn secondary(folder: &Path, catalog: &Catalog) -> Result<Tables> {
        let path = folder.join(TABLES_FOLDER);
        let options = reading_options();
        let open = || {
            let family =
                |table: &Table| ColumnFamilyDescriptor::new(table.to_string(), options.clone());
            // The second path is for its log, and it has a logger that writes none.
            DB::open_cf_descriptors_as_secondary(
                &options,
                &path,
                &path,
                catalog.tables.keys().map(family),
            )
        };
        // A writer that starts at this moment replaces the manifest under us.
        let db = [5, 20, 80].into_iter().fold(open(), |opened, wait| {
            opened.or_else(|_| {
                std::thread::sleep(Duration::from_millis(wait));
                open()
            })
        });
        Ok(Tables { db: db.map_err(|error| translate(&path, error))?, path })
    }

    /// The same as a read-only instance, which no writer may run beside. Unlike a secondary, it
    /// still lists a file that is cut or missing.
    pub fn read_only(folder: &Path, catalog: &Catalog) -> Result<Tables> {
        let (path, options) = (folder.join(TABLES_FOLDER), reading_options());
        let families = catalog.tables.keys().map(|table| (table.to_string(), options.clone()));
        let db = DB::open_cf_with_opts_for_read_only(&options, &path, families, false);
        Ok(Tables { db: db.map_err(|error| translate(&path, error))?, path })
    }

    /// Opens for writing, and drops every table that the catalog does not list. The families of the
    /// `planned` tables are made now, as RocksDB rewrites all its options for each that comes later.
    pub fn writable(folder: &Path, catalog: &Catalog, planned: &[Table]) -> Result<Tables> {
        let path = folder.join(TABLES_FOLDER);
        if catalog.tables.is_empty() {
            remove_own_folder(&path)?;
        }
        // RocksDB never clears away the temporary files of a writer that was killed.
        for entry in fs::read_dir(&path).into_iter().flatten().flatten() {
            if entry.path().extension().is_some_and(|ending| ending == "dbtmp" || ending == "link")
            {
                remove_file(&entry.path())?;
            }
        }
        let mut options = table_options();
        options.create_if_missing(catalog.tables.is_empty());
        options.create_missing_column_families(true);
        options.set_paranoid_checks(false);
        let failed = |error| translate(&path, error);
        let names = if catalog.tables.is_empty() {
            vec![]
        } else {
            DB::list_cf(&options, &path).map_err(failed)?
        };
        let new = planned.iter().map(Table::to_string).filter(|name| !names.contains(name));
        let families = names.iter().cloned().chain(new).map(|name| (name, options.clone()));
        let mut db = DB::open_cf_with_opts(&options, &path, families).map_err(failed)?;
        for name in names.iter().filter(|name| *name != rocksdb::DEFAULT_COLUMN_FAMILY_NAME) {
            if catalog.tables.keys().all(|table| table.to_string() != *name) {
                db.drop_cf(name).map_err(failed)?;
            }
        }
        Ok(Tables { db, path })
    }

    fn family(&self, table: Table) -> Result<&ColumnFamily> {
        self.db
            .cf_handle(&table.to_string())
            .ok_or_else(|| damaged(&self.path, table, "is missing"))
    }

    /// The tables that lack files. A secondary leaves out a file that is cut, missing or unreadable.
    pub fn check_files(&self, catalog: &Catalog) -> Result<Vec<(Table, Error)>> {
        let files = self.db.live_files().map_err(|error| translate(&self.path, error))?;
        let mut failures = Vec::new();
        for (&table, info) in &catalog.tables {
            let name = table.to_string();
            let own = files.iter().filter(|file| file.column_family_name == name);
            if own.map(|file| file.size as u64).sum::<u64>() != info.bytes {
                failures.push((table, damaged(&self.path, table, "lacks files")));
            }
        }
        Ok(failures)
    }

    /// Makes a table of sorted files that do not overlap. Returns its size.
    pub fn ingest(&mut self, table: Table, files: Vec<PathBuf>) -> Result<u64> {
        let failed = |error| translate(&self.path, error);
        if self.db.cf_handle(&table.to_string()).is_none() {
            self.db.create_cf(table.to_string(), &table_options()).map_err(failed)?;
        }
        let family = self.family(table)?;
        ingest_files(files, &self.path, |options, files| {
            self.db.ingest_external_file_cf_opts(family, options, files)
        })?;
        Ok(self.db.get_column_family_metadata_cf(family).size)
    }

    pub fn cursor(&self, table: Table) -> Result<Cursor<'_>> {
        let cursor = Cursor::new(self.db.raw_iterator_cf(self.family(table)?), &self.path);
        Ok(Cursor { table: Some((self, table)), ..cursor })
    }

    /// Fails, naming it, if a file of the table is cut, missing or unreadable.
    pub fn check_each_file(&self, table: Table) -> Result<()> {
        let mut own = self.db.live_files().map_err(|error| translate(&self.path, error))?;
        own.retain(|file| file.column_family_name == table.to_string());
        for file in &own {
            let path = self.path_of(file);
            if files::metadata(&path)?.map(|found| found.len()) != Some(file.size as u64) {
                let cause = format!("this file of {table} is cut or missing; {REPAIR_HINT}");
                return Err(Error::damaged(&path, cause));
            }
        }
        for file in &own {
            for key in file.start_key.iter().chain(&file.end_key) {
                let read = self.db.get_cf(self.family(table)?, key);
                read.map_err(|error| translate(&self.path_of(file), error))?;
            }
        }
        Ok(())
    }

    /// The first file of a table that cannot be opened; RocksDB does not always name it.
    fn unreadable_file(&self, table: Table) -> Option<PathBuf> {
        let (family, mut files) = (self.family(table).ok()?, self.db.live_files().ok()?);
        files.retain(|file| file.column_family_name == table.to_string());
        let fails = |file: &&LiveFile| {
            file.start_key
                .iter()
                .chain(&file.end_key)
                .any(|key| self.db.get_cf(family, key).is_err())
        };
        let file = if files.len() == 1 { files.first() } else { files.iter().find(fails) };
        Some(self.path_of(file?))
    }

    fn path_of(&self, file: &LiveFile) -> PathBuf {
        self.path.join(file.name.trim_start_matches('/'))
    }
}

/// An iterator that cannot mistake an error for the end.
pub struct Cursor<'a> {
    raw: DBRawIterator<'a>,
    path: &'a Path,
    table: Option<(&'a Tables, Table)>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(raw: DBRawIterator<'a>, path: &'a Path) -> Self {
        Cursor { raw, path, table: None }
    }

    /// Moves to the first record whose key is at least `key`.
    pub fn seek(&mut self, key: &[u8]) {
        self.raw.seek(key);
    }

    pub fn record(&self) -> Result<Option<(&[u8], &[u8])>> {
        match self.raw.item() {
            None => self.raw.status().map(|()| None).map_err(|error| {
                let file = self.table.and_then(|(tables, table)| tables.unreadable_file(table));
                translate(file.as_deref().unwrap_or(self.path), error)
            }),
            record => Ok(record),
        }
    }

    pub fn advance(&mut self) {
        self.raw.next();
    }
}

/// Appends a record, given its key and value.
pub type Put<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> Result<()>;

/// Second names for the files in `folder`, or `None` if the file system refuses one.
fn links_in(folder: &Path, files: &[PathBuf]) -> Result<Option<Vec<PathBuf>>> {
    let mut links = Vec::new();
    for (number, file) in files.iter().enumerate() {
        // Threads hand over files of different names at once.
        let name = file.file_name().unwrap_or_default().display();
        let link = folder.join(format!("{number}-{name}.link"));
        remove_file(&link)?;
        if fs::hard_link(file, &link).is_err() {
            return links.iter().try_for_each(|link: &PathBuf| remove_file(link)).map(|()| None);
        }
        links.push(link);
    }
    Ok(Some(links))
}

/// Hands files to the RocksDB in `folder` and leaves them in place, so that a crash loses nothing.
/// RocksDB gets second names to move or, where there can be none, makes copies. The names lie in its
/// own folder, since it gives up on a file system that refuses links from one folder to another.
pub(super) fn ingest_files(
    files: Vec<PathBuf>,
    folder: &Path,
    ingest: impl FnOnce(
        &IngestExternalFileOptions,
        Vec<PathBuf>,
    ) -> std::result::Result<(), rocksdb::Error>,
) -> Result<()> {
    if files.is_empty() {
        return Ok(());
    }
    let links = links_in(folder, &files)?;
    if links.is_none() {
        let sizes = files.iter().map(|file| Ok(file.metadata().at(file)?.len()));
        let (needed, (free, _)) = (sizes.sum::<Result<u64>>()?, free_bytes(folder)?);
        if free < needed {
            return Err(Error::Failed(format!(
                "{} of files cannot be linked into {}, and only {} is free for copies; make room there",
                bytes_text(needed),
                folder.display(),
                bytes_text(free)
            )));
        }
    }
    let mut options = IngestExternalFileOptions::default();
    options.set_move_files(links.is_some());
    ingest(&options, links.unwrap_or(files)).map_err(|error| translate(folder, error))
}

/// Writes one sorted table file. Returns false, and leaves no file, if there was no record.
pub fn write_table_file(path: &Path, fill: impl FnOnce(Put) -> Result<()>) -> Result<bool> {
    write_file(path, fill, |writer, key, value| writer.put(key, value))
}

/// The same, with each record an operand for the merge operator.
pub fn write_merge_file(path: &Path, fill: impl FnOnce(Put) -> Result<()>) -> Result<bool> {
    write_file(path, fill, |writer, key, value| writer.merge(key, value))
}

fn write_file(
    path: &Path,
    fill: impl FnOnce(Put) -> Result<()>,
    add: impl Fn(&mut SstFileWriter, &[u8], &[u8]) -> std::result::Result<(), rocksdb::Error>,
) -> Result<bool> {
    let options = table_options();
    let mut writer = SstFileWriter::create(&options);
    let failed = |error| translate(path, error);
    writer.open(path).map_err(failed)?;
    let mut any = false;
    fill(&mut |key, value| {
        any = true;
        add(&mut writer, key, value).map_err(failed)
    })?;
    if any {
        writer.finish().map_err(failed)?
    } else {
        fs::remove_file(path).at(path)?
    }
    Ok(any)
}
