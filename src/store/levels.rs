//! Reading and hashing the records of a level.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::tables::Cursor;
use super::{Content, Database, Table};
use crate::error::Result;
use crate::program::{Cousins, Siblings};

/// What one record adds to its level's count and digest.
pub fn cousins_content(cousins: &Cousins, grandparent: &[u8], record: &[u8]) -> Content {
    Content { count: cousins.programs(), digest: xxh3_64_with_seed(record, xxh3_64(grandparent)) }
}

/// The records whose keys lie from `start` on, and before `end`. By default that is all.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct KeyRange {
    pub start: Vec<u8>,
    pub end: Option<Vec<u8>>,
}

/// Consecutive records of a level.
pub struct Batch {
    level: usize,
    /// For each record: the grandparent, the length in two bytes, the record.
    bytes: Vec<u8>,
    /// The level's programs up to and including this batch.
    pub end: u64,
}

impl Batch {
    pub fn first_key(&self) -> &[u8] {
        &self.bytes[..self.level.saturating_sub(2)]
    }

    pub fn cousin_groups(&self) -> impl Iterator<Item = Cousins<'_>> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(move || {
            let grandparent = rest.split_off(..self.level.saturating_sub(2))?;
            let length = u16::from_le_bytes(rest.split_off(..2)?.try_into().ok()?);
            Cousins::decode(self.level, grandparent, rest.split_off(..length.into())?)
        })
    }

    pub fn sibling_groups(&self) -> impl Iterator<Item = Siblings> {
        self.cousin_groups().flat_map(Cousins::sibling_groups)
    }
}

/// Records of a level in key order. For a whole level, the last item is an error unless count and
/// digest are the catalog's.
pub struct LevelScan<'a> {
    database: &'a Database,
    cursor: Option<Cursor<'a>>,
    level: usize,
    batch_programs: u64,
    skipped_programs: u64,
    range: KeyRange,
    pub seen: Content,
}

impl Database {
    /// Scans a level in batches of about `batch_programs`, leaving out the batches that ended at
    /// or before `skipped_programs`.
    pub(crate) fn scan_level(
        &self,
        level: usize,
        range: KeyRange,
        batch_programs: u64,
        skipped_programs: u64,
    ) -> Result<LevelScan<'_>> {
        let mut cursor = self.cursor(Table::Level(level))?;
        cursor.seek(&range.start);
        let (cursor, seen) = (Some(cursor), Content::default());
        Ok(LevelScan {
            database: self,
            cursor,
            level,
            batch_programs,
            skipped_programs,
            range,
            seen,
        })
    }

    /// All programs of a level as groups of siblings, in order.
    pub(crate) fn sibling_groups(
        &self,
        level: usize,
    ) -> Result<impl Iterator<Item = Result<Siblings>> + Send> {
        Ok(self.scan_level(level, KeyRange::default(), crate::tuning::TASK_PROGRAMS, 0)?.flat_map(
            |batch| match batch {
                Ok(batch) => batch.sibling_groups().map(Ok).collect(),
                Err(error) => vec![Err(error)],
            },
        ))
    }
}

impl LevelScan<'_> {
    fn next_batch(&mut self) -> Result<Option<Batch>> {
        let Some(mut cursor) = self.cursor.take() else { return Ok(None) };
        let table = Table::Level(self.level);
        let end = self.seen.count.max(self.skipped_programs) + self.batch_programs;
        let mut bytes = Vec::new();
        let is_in_range =
            |(key, _): &(&[u8], &[u8])| self.range.end.as_deref().is_none_or(|end| *key < end);
        while self.seen.count < end {
            let Some((grandparent, record)) = cursor.record()?.filter(is_in_range) else {
                if self.range == KeyRange::default() {
                    self.database.check_content(table, self.seen)?;
                }
                return Ok((!bytes.is_empty()).then_some(Batch {
                    level: self.level,
                    bytes,
                    end: self.seen.count,
                }));
            };
            let cousins = Cousins::decode(self.level, grandparent, record)
                .ok_or_else(|| self.database.damaged(table, "has a malformed record"))?;
            self.seen += cousins_content(&cousins, grandparent, record);
            if self.seen.count > self.skipped_programs {
                bytes.extend_from_slice(grandparent);
                bytes.extend((record.len() as u16).to_le_bytes());
                bytes.extend_from_slice(record);
            }
            cursor.advance();
        }
        self.cursor = Some(cursor);
        Ok(Some(Batch { level: self.level, bytes, end: self.seen.count }))
    }
}

impl Iterator for LevelScan<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        self.next_batch().transpose()
    }
}
