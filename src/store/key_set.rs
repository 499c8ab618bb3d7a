//! A set of keys on disk: a scratch RocksDB in which equal keys collapse.

use std::path::{Path, PathBuf};

use rocksdb::{DB, WriteBatch, WriteOptions};

use super::tables::{Cursor, base_options, translate};
use crate::error::Result;
use crate::program::Key;

pub struct KeySet {
    db: DB,
    path: PathBuf,
}

impl KeySet {
    pub fn open(path: &Path, memory: usize, threads: usize) -> Result<KeySet> {
        let mut options = base_options();
        options.create_if_missing(true);
        // Two buffers, and as much again for the allocator's slack and the compactions.
        let buffer = (memory / 5).min(64 << 20);
        options.set_write_buffer_size(buffer);
        options.set_max_write_buffer_number(2);
        options.set_max_bytes_for_level_base(4 * buffer as u64);
        options.set_max_background_jobs(threads.clamp(2, 4) as i32);
        let db = DB::open(&options, path).map_err(|error| translate(path, error))?;
        Ok(KeySet { db, path: path.to_owned() })
    }

    /// Adds keys, which last only once they are flushed.
    pub fn insert(&self, keys: &[Key]) -> Result<()> {
        let mut batch = WriteBatch::default();
        keys.iter().for_each(|key| batch.put(key.codes(), []));
        let mut options = WriteOptions::default();
        options.disable_wal(true);
        options.set_memtable_insert_hint_per_batch(true);
        self.db.write_opt(batch, &options).map_err(|error| translate(&self.path, error))
    }

    pub fn flush(&self) -> Result<()> {
        self.db.flush().map_err(|error| translate(&self.path, error))
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.db.raw_iterator(), &self.path)
    }
}
