//! Installing the parts of a round. Together they must have read the level below exactly once.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Part, Round};
use crate::enumerate::source::{Source, source_level};
use crate::enumerate::{disk, layer};
use crate::error::{Error, Result, abridged, refuse};
use crate::runtime::Runtime;
use crate::seeds::{Shard, gaps};
use crate::store::{Catalog, Content, Database, Table, Writer};
use crate::terms::{BUILD_PART, VERIFY};

/// Whether the tables of a round can be installed on top of `catalog`.
fn fits(round: &Round, catalog: &Catalog) -> bool {
    round.tables.iter().all(|&(table, source)| {
        let stored = catalog.tables.get(&Table::Level(source_level(table)));
        // A layer leaves out what the lower layers hold, so those must be there.
        let indexed_up_to = catalog.indexed_up_to(table.steps() - 1);
        let follows_lower_layers = match table {
            Table::Level(_) => true,
            Table::Layer(_) => indexed_up_to.is_none(),
            Table::BoundedLayer(steps, range) => {
                indexed_up_to.is_none_or(|bound| bound >= range.up_to)
                    && (catalog.has(table) || catalog.gaps(steps, range.up_to).contains(&range))
            }
        };
        stored.is_some_and(|info| info.content == source) && follows_lower_layers
    })
}

/// The parts in order, if they are those of one round and all there.
fn read_all(folders: &[&Path], catalog: &Catalog, runtime: &Runtime) -> Result<Vec<Part>> {
    let (mut parts, mut problems) = (BTreeMap::<Shard, (&Path, Part)>::new(), Vec::new());
    // Reading a part hashes all its files.
    let mut read = Vec::new();
    let read_one = |folder| Ok(Part::read(folder, runtime));
    runtime.in_order(folders.iter().copied().map(Ok), read_one, |part| {
        read.push(part);
        runtime.progress("checking the parts", read.len() as u64, folders.len() as u64);
        Ok(())
    })?;
    for (&folder, part) in folders.iter().zip(read) {
        let name = folder.display();
        let problem = match (part, parts.values().next()) {
            (Err(error @ (Error::Interrupted | Error::Io { .. })), _) => return Err(error),
            (Err(error), _) => error.to_string(),
            (Ok(part), _) if !fits(&part.round, catalog) => {
                format!("{name} is foreign: it is no part of what this database lacks")
            }
            (Ok(part), Some((other, first))) if part.round != first.round => {
                format!("{name} is foreign: it is of another build than {}", other.display())
            }
            (Ok(part), _) => match parts.insert(part.shard, (folder, part)) {
                Some((other, Part { shard, .. })) => {
                    format!("part {shard} is repeated, in {} and {name}", other.display())
                }
                None => continue,
            },
        };
        problems.push(problem);
    }
    problems.extend(gaps(&parts).map(|gaps| format!("missing: part {gaps}")));
    if !problems.is_empty() {
        return Err(Error::Failed(format!("nothing was installed: {}", abridged(problems, "; "))));
    }
    Ok(parts.into_values().map(|(_, part)| part).collect())
}

/// Installs in the database in `folder` what [`build_part`](crate::build_part) has made, and opens
/// it. Fails, naming each, if a part is missing, repeated, foreign or damaged. The parts stay as they
/// are, and may be deleted afterwards.
pub fn merge_parts(
    folder: impl AsRef<Path>,
    parts: &[impl AsRef<Path>],
    runtime: &Runtime,
) -> Result<Database> {
    let (folder, folders) = (folder.as_ref(), Vec::from_iter(parts.iter().map(AsRef::as_ref)));
    let catalog = Database::open(folder)?.catalog().clone();
    let parts = read_all(&folders, &catalog, runtime)?;
    let Some(Part { round, .. }) = parts.first() else {
        refuse!("there is nothing to merge; name the folders that {BUILD_PART} made");
    };
    for (at, (table, source)) in round.tables.iter().enumerate() {
        let mut read = Content::default();
        parts.iter().flat_map(|part| part.made.get(at)).for_each(|made| read += made.0);
        if read != *source {
            return Err(Error::Failed(format!(
                "nothing was installed: the parts of {table} have not read the level below exactly \
                 once; run {VERIFY}"
            )));
        }
    }

    let mut writer = Writer::open(folder, &Vec::from_iter(round.tables.iter().map(|it| it.0)))?;
    for (at, &(table, _)) in round.tables.iter().enumerate() {
        let database = writer.database();
        if database.catalog().has(table) {
            runtime.note(format!("{table} is installed already"));
            continue;
        }
        let made = || parts.iter().flat_map(|part| part.made.get(at)).map(|made| &made.1);
        let files = made().flat_map(|progress| progress.tables.clone()).collect();
        let mut staging =
            writer.staging(table, if round.by_disk { "disk parts" } else { "parts" })?;
        match table {
            Table::Level(level) if round.by_disk => disk::stage_from_keys(
                &Source::whole(database, level - 1)?,
                files,
                &mut staging,
                runtime,
            )?,
            Table::Level(_) => {
                staging.progress.tables = files;
                made().for_each(|progress| staging.progress.content += progress.content);
            }
            _ => {
                staging.progress.runs = made().flat_map(|progress| progress.runs.clone()).collect();
                layer::merge(database, table.steps(), &mut staging, runtime)?
            }
        }
        runtime.check_cancelled()?;
        writer.install(table, staging)?;
    }
    drop(writer);
    Database::open(folder)
}
