//! What a table is made from: a stored level, or a contiguous part of one.

use crate::error::Result;
use crate::runtime::Runtime;
use crate::seeds::{Shard, key_range};
use crate::store::levels::{KeyRange, LevelScan};
use crate::store::{Content, Database, Table};
use crate::tuning::TASK_PROGRAMS;

pub struct Source<'a> {
    pub database: &'a Database,
    pub level: usize,
    range: KeyRange,
    pub content: Content,
}

/// The level that a table is made from. It is 0 for the first level and the first layer.
pub fn source_level(table: Table) -> usize {
    table.steps() - if table.range().is_some() { 2 } else { 1 }
}

impl<'a> Source<'a> {
    pub fn whole(database: &'a Database, level: usize) -> Result<Self> {
        database.programs(level)?;
        let content = database.catalog().tables[&Table::Level(level)].content;
        Ok(Source { database, level, range: KeyRange::default(), content })
    }

    /// Reads the part once, for its count and digest.
    pub fn part(
        database: &'a Database,
        level: usize,
        part: Shard,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut source =
            Source { range: key_range(level, part), ..Source::whole(database, level)? };
        let mut scan = source.scan(TASK_PROGRAMS, 0)?;
        scan.try_for_each(|batch| batch.and_then(|_| runtime.check_cancelled()))?;
        source.content = scan.seen;
        Ok(source)
    }

    pub fn programs(&self) -> u64 {
        self.content.count
    }

    /// Cuts what follows the skipped programs into ranges of about `programs` each. With each range it
    /// gives the programs of the source up to its end.
    pub fn ranges(
        &self,
        programs: u64,
        skipped_programs: u64,
    ) -> Result<impl Iterator<Item = Result<(KeyRange, u64)>> + Send> {
        let mut batches = self.scan(programs.min(TASK_PROGRAMS), skipped_programs)?.peekable();
        let mut end = skipped_programs;
        let mut next = move || {
            let Some(first) = batches.next().transpose()? else { return Ok(None) };
            let goal = end + programs;
            end = first.end;
            while let Some(batch) = batches.next_if(|batch| end < goal || batch.is_err()) {
                end = batch?.end;
            }
            let following = batches.peek().and_then(|batch| batch.as_ref().ok());
            let last = following.map(|batch| batch.first_key().to_vec()).or(self.range.end.clone());
            Ok(Some((KeyRange { start: first.first_key().to_vec(), end: last }, end)))
        };
        Ok(std::iter::from_fn(move || next().transpose()))
    }

    pub fn scan(&self, batch_programs: u64, skipped_programs: u64) -> Result<LevelScan<'a>> {
        self.database.scan_level(self.level, self.range.clone(), batch_programs, skipped_programs)
    }
}
