//! What a database holds, level by level.

use super::{Content, Database, Table};
use crate::program::MAX_REACH;

/// One row of [`Database::stats`]. What is not stored is `None`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelStats {
    /// The number of steps.
    pub level: usize,
    /// The sets of values that programs of exactly this length compute.
    pub programs: Option<u64>,
    /// The positive integers with at most this tau.
    pub reached: Option<u64>,
    /// The largest n such that all of 1..=n are reached.
    pub initial_interval: Option<u64>,
    /// A hash of the level's content.
    pub digest: Option<u64>,
    /// A hash of the integers with exactly this tau, and of their programs.
    pub index_digest: Option<u64>,
    /// The level's size on disk.
    pub bytes: Option<u64>,
    /// The size on disk of this layer of the index, bounded or whole.
    pub index_bytes: Option<u64>,
    /// Set where the index has this layer only up to a bound. `reached` and `index_digest` are then
    /// `None`, and so is `initial_interval` unless it ends below the bound.
    pub bounded: Option<BoundedStats>,
}

/// A layer of the index that holds only the integers up to a bound.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoundedStats {
    /// The bound.
    pub up_to: u64,
    /// The integers up to the bound with exactly this tau.
    pub count: u64,
    /// A hash of those integers and their programs, made as that of a whole layer is. A layer from
    /// [`build_exact`](crate::build_exact) may have other programs than one from a sweep.
    pub digest: u64,
    /// Every integer from 1 to this is within these steps. It is the bound if none below that is missing.
    pub interval_at_least: u64,
}

impl Database {
    /// A row for each level that is stored or indexed, from level 1 up.
    pub fn stats(&self) -> Vec<LevelStats> {
        let rows = (1..=MAX_REACH).map(|level| self.level_stats(level));
        rows.filter(|row| row.programs.or(row.reached).is_some() || row.bounded.is_some()).collect()
    }

    fn level_stats(&self, level: usize) -> LevelStats {
        let tables = &self.catalog.tables;
        let stored = tables.get(&Table::Level(level));
        let mut row = LevelStats {
            level,
            programs: stored.map(|info| info.content.count),
            reached: None,
            initial_interval: None,
            digest: stored.map(|info| info.content.digest),
            index_digest: None,
            bytes: stored.map(|info| info.bytes),
            index_bytes: None,
            bounded: None,
        };
        let ranges = self.catalog.ranges(level);
        let bounded_bytes: u64 =
            ranges.map(|range| tables[&Table::BoundedLayer(level, range)].bytes).sum();
        if level <= self.reach() {
            let layer = tables[&Table::Layer(level)];
            let counts = (1..=level).map(|steps| tables[&Table::Layer(steps)].content.count);
            row.reached = Some(1 + counts.sum::<u64>());
            row.initial_interval = Some(layer.initial_interval);
            row.index_digest = Some(layer.content.digest);
            row.index_bytes = Some(layer.bytes + bounded_bytes);
        } else {
            self.add_bounded_stats(&mut row, bounded_bytes);
        }
        row
    }

    /// Only the ranges that follow one another from 1 on count.
    fn add_bounded_stats(&self, row: &mut LevelStats, bytes: u64) {
        let (mut content, mut up_to) = (Content::default(), 0);
        for range in self.catalog.ranges(row.level) {
            if range.above == up_to {
                let info = self.catalog.tables[&Table::BoundedLayer(row.level, range)];
                content += info.content;
                up_to = range.up_to;
                if info.initial_interval > 0 {
                    row.initial_interval = Some(info.initial_interval);
                }
            }
        }
        if up_to > 0 {
            row.index_bytes = Some(bytes);
            let Content { count, digest } = content;
            let interval_at_least = self.catalog.initial_interval(row.level);
            row.bounded = Some(BoundedStats { up_to, count, digest, interval_at_least });
        }
    }
}
