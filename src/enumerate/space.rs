//! The disk that a build needs, estimated before it starts.

use std::fs;
use std::path::Path;

use super::Dedup;
use crate::error::{Error, Result};
use crate::number::bytes_text;
use crate::runtime::Runtime;
use crate::store::Table;
use crate::store::files::free_bytes;
use crate::store::staging::SCRATCH_FOLDER;

/// How much more than the estimate must be free for what a table keeps.
const KEPT_MARGIN: f64 = 1.25;
/// The same for scratch, of which a smaller memory budget needs more.
const SCRATCH_MARGIN: f64 = 2.0;

/// Roughly the programs of a level: level k is about 0.32 k^2 + 0.73 k times the one below.
pub fn programs(level: usize) -> f64 {
    (4..=level).map(|k| k as f64).fold(6.8, |count, k| count * (0.32 * k * k + 0.73 * k))
}

/// Roughly the integers within `steps`: about 0.18 k^2 times those within one step fewer.
fn integers(steps: usize) -> f64 {
    (7..=steps).map(|k| k as f64).fold(450.0, |count, k| count * 0.18 * k * k)
}

/// The bytes that a table keeps, and those that it needs only while it is made. The factors are
/// measured (docs/benchmarks.md).
pub fn bytes_for(table: Table, dedup: Dedup) -> (f64, f64) {
    match (table, dedup) {
        (Table::Level(level), Dedup::Orderly) => (0.037 * programs(level), 0.0),
        (Table::Level(level), Dedup::Disk) => (0.037 * programs(level), 0.14 * programs(level)),
        (Table::Layer(steps), _) => bytes_for_entries(integers(steps)),
        (Table::BoundedLayer(steps, range), _) => {
            bytes_for_entries(integers(steps).min((range.up_to - range.above) as f64))
        }
    }
}

/// The same for so many entries of a layer.
pub fn bytes_for_entries(count: f64) -> (f64, f64) {
    (6.5 * count, 19.0 * count)
}

pub fn folder_bytes(folder: &Path) -> u64 {
    let bytes = |entry: fs::DirEntry| match entry.metadata() {
        Ok(metadata) if metadata.is_dir() => folder_bytes(&entry.path()),
        metadata => metadata.map_or(0, |metadata| metadata.len()),
    };
    fs::read_dir(folder).into_iter().flatten().flatten().map(bytes).sum()
}

/// Fails unless the file system of `folder` has room for one of so many `parts` of the tables, and
/// says what a large build needs.
pub fn require(
    folder: &Path,
    tables: &[Table],
    dedup: Dedup,
    parts: u32,
    runtime: &Runtime,
) -> Result<()> {
    const WORTH_A_NOTE: f64 = 1e8;
    const OVERHEAD: f64 = 1e6;
    let (mut kept, mut peak) = (OVERHEAD, OVERHEAD);
    for &table in tables {
        let (stays, passes) = bytes_for(table, dedup);
        kept += KEPT_MARGIN * stays / f64::from(parts);
        peak = peak.max(kept + SCRATCH_MARGIN * passes / f64::from(parts));
    }
    let needed = peak - folder_bytes(&folder.join(SCRATCH_FOLDER)) as f64;
    require_free(folder, needed)?;
    if dedup == Dedup::Disk || needed >= WORTH_A_NOTE {
        let (needed, kept) = (bytes_text(needed.max(0.0) as u64), bytes_text(kept as u64));
        runtime.note(format!(
            "this build expects to need {needed} of disk at the peak, and to keep {kept}"
        ));
    }
    Ok(())
}

/// Fails unless there is room to make so many entries of a layer.
pub fn require_for_entries(folder: &Path, count: u64) -> Result<()> {
    let (stays, passes) = bytes_for_entries(count as f64);
    require_free(folder, KEPT_MARGIN * stays + SCRATCH_MARGIN * passes)
}

fn require_free(folder: &Path, needed: f64) -> Result<()> {
    let (free, existing) = free_bytes(folder)?;
    if (free as f64) < needed {
        return Err(Error::Failed(format!(
            "this build needs about {} of disk and {} has {} free; make room there, or name a folder on a larger disk",
            bytes_text(needed as u64),
            existing.display(),
            bytes_text(free),
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_that_outgrow_the_disk_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        require_for_entries(folder.path(), 1000).unwrap();
        let refusal = require_for_entries(folder.path(), 1 << 56).unwrap_err();
        assert!(refusal.to_string().contains("make room there"), "{refusal}");
    }
}
