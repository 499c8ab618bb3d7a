//! Predicting a build, from a sample of the records of each level and from a small build.

use std::path::Path;
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

use super::source::source_level;
use super::space::{bytes_for, programs};
use super::{BuildOptions, Dedup, build, orderly};
use crate::error::{AtPath, Result};
use crate::runtime::Runtime;
use crate::store::temporary::TemporaryFolder;
use crate::store::{Table, Writer, write_table_file};
use crate::walk::Walker;

/// The level of the small build. Below it, starting and syncing take longer than the work.
const SMALL_LEVEL: usize = 8;
/// Each sample is all the records under one set, this many steps above the level.
const SAMPLE_DEPTH: usize = 4;
const SAMPLED_PARENTS: u64 = 20_000_000;

/// What a build is expected to take.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct BuildEstimate {
    /// On all threads together.
    pub core_time: Duration,
    /// What the new tables keep.
    pub disk_bytes: u64,
    /// What a table needs beside that while it is made.
    pub scratch_bytes: u64,
}

fn core_seconds_of(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let now = || Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap_or_default();
    let started = now();
    work().map(|()| (now() - started).as_secs_f64())
}

/// The core seconds and the bytes of a level, for each program of the level below.
fn sample_level(level: usize, folder: &Path, runtime: &Runtime) -> Result<(f64, f64)> {
    // Every n-th set in key order, so that early and late keys count as they do in the level.
    let (top, mut roots) = (level - SAMPLE_DEPTH, Vec::new());
    let stride = (programs(level - 1) / SAMPLED_PARENTS as f64).ceil() as usize | 1;
    let mut position = 0usize;
    Walker::default().for_each_set(top - 1, &mut |walker| {
        let siblings = walker.siblings();
        roots.extend(siblings.keys().skip((stride - position % stride) % stride).step_by(stride));
        position += siblings.children.size() as usize;
    });
    let (path, mut parents) = (folder.join("sample.sst"), 0);
    let (mut walker, mut extender, mut record) = (Walker::default(), Walker::default(), Vec::new());
    let mut groups = Vec::new();
    for root in roots {
        let _ = walker.seek(root.codes());
        walker.for_each_set(level - 2, &mut |walker| groups.push(walker.siblings()));
    }
    let write = || {
        write_table_file(&path, |put| {
            groups.iter().try_for_each(|siblings| {
                parents += siblings.children.size();
                let _ = orderly::extend(&mut extender, runtime.kernel(), siblings, &mut record);
                runtime.check_cancelled()?;
                super::put_cousins(level, siblings.parent.codes(), &record, put).map(drop)
            })
        })
        .map(drop)
    };
    let seconds = core_seconds_of(write)?;
    Ok((seconds / parents as f64, path.metadata().at(&path)?.len() as f64 / parents as f64))
}

/// The core seconds of a table that is made from [`SMALL_LEVEL`], for each program of that level.
fn time_small_table(table: Table, dedup: Dedup, runtime: &Runtime) -> Result<f64> {
    let scratch = TemporaryFolder::new()?;
    let folder = scratch.path();
    let below = BuildOptions::new(SMALL_LEVEL);
    let (before, options) = match table {
        Table::Level(_) => {
            let before = BuildOptions::new(SMALL_LEVEL - 1);
            (before, BuildOptions { reach: 0, dedup, ..below })
        }
        Table::Layer(_) => (below.clone(), BuildOptions { reach: SMALL_LEVEL + 1, ..below }),
        Table::BoundedLayer(steps, range) => {
            // With each step, the integers that are all reached go about ten times as far.
            let bound = range.up_to / 10u64.pow(steps.saturating_sub(SMALL_LEVEL + 2) as u32);
            let before = BuildOptions { reach: SMALL_LEVEL + 1, ..below };
            (before, BuildOptions::bounded(SMALL_LEVEL, bound.max(1)))
        }
    };
    build(folder, &before, runtime)?;
    let seconds = core_seconds_of(|| build(folder, &options, runtime).map(drop))?;
    Ok(seconds / programs(before.level))
}

/// Predicts what [`build`] would take in `folder`, in some seconds. It changes nothing there.
pub fn estimate_build(
    folder: impl AsRef<Path>,
    options: &BuildOptions,
    runtime: &Runtime,
) -> Result<BuildEstimate> {
    let runtime = &runtime.without_notes();
    let scratch = TemporaryFolder::new()?;
    let (mut seconds, mut disk, mut most_scratch) = (0.0, 0.0, 0f64);
    let mut rates: Vec<(Table, f64)> = Vec::new();
    for table in options.rounds(&Writer::preview(folder.as_ref())?)?.concat() {
        let (mut kept, passing) = bytes_for(table, options.dedup);
        let below = programs(source_level(table));
        let is_alike = |(other, _): &&(Table, f64)| {
            // The rate of a bounded layer depends on how full its range gets.
            std::mem::discriminant(other) == std::mem::discriminant(&table)
                && !matches!(table, Table::BoundedLayer(..))
        };
        let mut rate = None;
        if let Table::Level(level @ SMALL_LEVEL..) = table {
            let (seconds, bytes) = sample_level(level, scratch.path(), runtime)?;
            (rate, kept) = ((options.dedup == Dedup::Orderly).then_some(seconds), bytes * below);
        }
        let rate = match rate.or(rates.iter().find(is_alike).map(|it| it.1)) {
            Some(rate) => rate,
            None if table.steps() < SMALL_LEVEL => 0.0,
            None => {
                let rate = time_small_table(table, options.dedup, runtime)?;
                rates.push((table, rate));
                rate
            }
        };
        // A longer program has more extensions, and each of those a longer key.
        let is_by_disk = options.dedup == Dedup::Disk && matches!(table, Table::Level(_));
        let growth =
            if is_by_disk { (table.steps() as f64 / SMALL_LEVEL as f64).powi(3) } else { 1.0 };
        seconds += rate * below * growth;
        disk += kept;
        most_scratch = most_scratch.max(passing);
    }
    let core_time = Duration::from_secs_f64(seconds);
    Ok(BuildEstimate { core_time, disk_bytes: disk as u64, scratch_bytes: most_scratch as u64 })
}
