//! A set of keys on disk: a scratch RocksDB in which equal keys collapse.
//!
//! A record holds keys with one grandparent: for each parent in order, its last code and the mask of
//! its children. Sorted files of records are ingested as merge operands, so RocksDB unites the
//! records of a grandparent whenever a compaction or a read meets several.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rocksdb::{DB, DBCompactionStyle, MergeOperands, UniversalCompactOptions, properties};

use super::tables::{Cursor, Put, base_options, can_write, ingest_files, translate};
use crate::error::{Error, Result};
use crate::program::{CodeSet, Key, Siblings};
use crate::runtime::Runtime;
use crate::tuning::{MAX_KEY_FILES, MERGED_KEY_FILES};

pub struct KeySet {
    db: DB,
    path: PathBuf,
    level: usize,
}

/// Appends the children of one parent to a record of keys of `level`.
#[inline]
pub fn push_children(level: usize, parent_code: u8, children: CodeSet, record: &mut Vec<u8>) {
    record.push(parent_code);
    children.write(level, record);
}

fn bytes_per_parent(level: usize) -> usize {
    1 + CodeSet::bytes_on(level)
}

/// The union of records.
fn unite<'a>(level: usize, records: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let width = bytes_per_parent(level);
    let mut parents: Vec<&[u8]> = records.flat_map(|record| record.chunks_exact(width)).collect();
    parents.sort_by_key(|parent| parent[0]);
    let mut united = Vec::with_capacity(parents.len() * width);
    for same in parents.chunk_by(|a, b| a[0] == b[0]) {
        let start = united.len();
        united.extend_from_slice(same[0]);
        for other in &same[1..] {
            united[start..].iter_mut().zip(*other).for_each(|(byte, other)| *byte |= other);
        }
    }
    united
}

impl KeySet {
    /// Opens or creates the set of keys of `level`, which is at least 2.
    pub fn open(path: &Path, level: usize) -> Result<KeySet> {
        can_write()?;
        let mut options = base_options();
        options.create_if_missing(true);
        options.set_merge_operator_associative(
            "union",
            move |_: &[u8], stored: Option<&[u8]>, added: &MergeOperands| {
                Some(unite(level, stored.into_iter().chain(added)))
            },
        );
        // Every file spans most of the keys so far, and this style rewrites such files least.
        options.set_compaction_style(DBCompactionStyle::Universal);
        let mut universal = UniversalCompactOptions::default();
        universal.set_size_ratio(100);
        universal.set_min_merge_width(4);
        options.set_universal_compaction_options(&universal);
        options.set_level_zero_file_num_compaction_trigger(MERGED_KEY_FILES as i32);
        options.set_level_zero_slowdown_writes_trigger(i32::MAX);
        options.set_level_zero_stop_writes_trigger(i32::MAX);
        let db = DB::open(&options, path).map_err(|error| translate(path, error))?;
        Ok(KeySet { db, path: path.to_owned(), level })
    }

    fn property(&self, name: &properties::PropName) -> Result<u64> {
        let value = self.db.property_int_value(name);
        Ok(value.map_err(|error| translate(&self.path, error))?.unwrap_or(0))
    }

    /// Adds a sorted file of merge operands, which stays in place. It first waits while too many files are unmerged,
    /// as a reader or a compaction needs memory and a descriptor for each.
    pub fn ingest(&self, file: &Path, runtime: &Runtime) -> Result<()> {
        while self.property(&properties::num_files_at_level(0))? >= MAX_KEY_FILES
            && self.property(properties::BACKGROUND_ERRORS)? == 0
        {
            runtime.check_cancelled()?;
            std::thread::sleep(Duration::from_millis(10));
        }
        let files = vec![file.to_owned()];
        ingest_files(files, &self.path, |options, files| {
            self.db.ingest_external_file_opts(options, files)
        })?;
        if self.property(properties::BACKGROUND_ERRORS)? > 0 {
            let cause = "RocksDB could not merge its files, most likely for want of disk space";
            return Err(Error::Failed(format!(
                "{}: {cause}; make room, then run the same command again",
                self.path.display()
            )));
        }
        Ok(())
    }

    /// Gives every record to `put`, in order.
    pub fn export(&self, put: Put, runtime: &Runtime) -> Result<()> {
        let mut cursor = self.reader().cursor;
        cursor.seek(&[]);
        while let Some((key, record)) = cursor.record()? {
            runtime.check_cancelled()?;
            put(key, record)?;
            cursor.advance();
        }
        Ok(())
    }

    pub fn reader(&self) -> KeyReader<'_> {
        let cursor = Cursor::new(self.db.raw_iterator(), &self.path);
        KeyReader { cursor, level: self.level, children: Box::new([CodeSet::default(); 256]) }
    }
}

pub struct KeyReader<'a> {
    cursor: Cursor<'a>,
    level: usize,
    /// By the parent's last code.
    children: Box<[CodeSet; 256]>,
}

impl KeyReader<'_> {
    pub fn seek(&mut self, grandparent: &Key) {
        self.cursor.seek(grandparent.codes());
    }

    /// The next keys, as the children of each of `parents` by its last code. `None` if a key with
    /// another parent comes before them or among them.
    pub fn take_grandchildren(&mut self, parents: &Siblings) -> Result<Option<&[CodeSet; 256]>> {
        for code in parents.children {
            self.children[usize::from(code)] = CodeSet::default();
        }
        let (grandparent, mut seen) = (parents.parent.codes(), CodeSet::default());
        while let Some((key, record)) = self.cursor.record()? {
            match key.strip_prefix(grandparent) {
                Some([]) => {
                    for parent in record.chunks_exact(bytes_per_parent(self.level)) {
                        seen.insert(parent[0]);
                        let children = &mut self.children[usize::from(parent[0])];
                        *children = *children | CodeSet::from_bytes(&parent[1..]);
                    }
                }
                // The first release wrote each key on its own.
                Some(&[parent, child]) => {
                    seen.insert(parent);
                    self.children[usize::from(parent)].insert(child);
                }
                None if key > grandparent => break,
                _ => return Ok(None),
            }
            self.cursor.advance();
        }
        Ok((seen == parents.children).then_some(&*self.children))
    }
}
