//! Checking one part of a build, before it is merged.

use std::path::Path;

use super::tables::{check, replays};
use super::{Verification, unless_damaged};
use crate::enumerate::parts::Part;
use crate::enumerate::runs;
use crate::error::{Error, Result};
use crate::runtime::Runtime;
use crate::store::staging::Progress;
use crate::store::temporary::TemporaryFolder;
use crate::store::{Table, Writer};
use crate::walk::Chain;

/// Installs the files as a level of their own, in a database that is deleted again.
fn check_level(folder: &Path, table: Table, progress: Progress, runtime: &Runtime) -> Result<()> {
    // Beside the part, its files need not be copied.
    let scratch = TemporaryFolder::within(folder).or_else(|_| TemporaryFolder::new())?;
    let mut writer = Writer::open(scratch.path(), &[table])?;
    let mut staging = writer.staging(table, "part")?;
    staging.progress = progress;
    writer.install(table, staging)?;
    check(writer.database(), table, runtime)
}

fn check_runs(folder: &Path, table: Table, progress: Progress, runtime: &Runtime) -> Result<()> {
    let mut chain = Chain::default();
    for entry in runs::merged(folder, &progress.runs, 0..runs::SECTIONS, table.steps(), 2 << 20) {
        if !replays(&mut chain, &runtime.check_cancelled().and(entry)?) {
            return Err(Error::damaged(folder, format_args!("its {table} holds a wrong program")));
        }
    }
    Ok(())
}

/// Checks a folder that [`build_part`](crate::build_part) has made, as [`verify`](crate::verify())
/// checks a database. Of the keys of `Dedup::Disk` it can check only the checksums.
pub fn verify_part(folder: impl AsRef<Path>, runtime: &Runtime) -> Result<Verification> {
    let (folder, mut found) = (folder.as_ref(), Verification::default());
    let Some(part) = unless_damaged(Part::read(folder, runtime), &mut found.damage)? else {
        return Ok(found);
    };
    for ((table, _), (_, progress)) in part.round.tables.into_iter().zip(part.made) {
        let checked = match table {
            Table::Level(_) if part.round.by_disk => Ok(()),
            Table::Level(_) => check_level(folder, table, progress, runtime),
            _ => check_runs(folder, table, progress, runtime),
        };
        found.sound_tables += usize::from(unless_damaged(checked, &mut found.damage)?.is_some());
    }
    Ok(found)
}
