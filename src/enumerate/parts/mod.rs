//! A build in parts. A round makes the missing tables of one length from contiguous parts of the
//! level below, each in a folder of its own, and `merge` installs them.
//!
//! A part of a level is finished table files, in order. With `Dedup::Disk` it is keys, which still
//! have to meet those of the other parts. A part of a layer is sorted runs.

mod merge;

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::source::{Source, source_level};
use super::{BuildOptions, Dedup, disk, layer, note_resumption, orderly, space};
use crate::error::{AtPath, Error, Result, refuse};
use crate::runtime::Runtime;
use crate::seeds::Shard;
use crate::store::files::{exists, remove_file, remove_own_folder};
use crate::store::sealed::Format;
use crate::store::staging::{METHOD_FOLDER, Progress, Staging};
use crate::store::{Content, Database, Lock, Table};
use crate::terms::{BUILD_PART, OUT, build_of};
pub use merge::merge_parts;

const PLAN_FILE: &str = "plan";
/// It is written last, so it shows that the part is finished.
const PART_FILE: &str = "part";
const LOCK_FILE: &str = "part.lock";
const PLAN_FORMAT: Format = Format { name: "plan of a part", magic: *b"slpdbPLN", version: 1 };
const PART_FORMAT: Format = Format { name: "part of a build", magic: *b"slpdbPRT", version: 1 };

/// What all parts of a round have in common.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Round {
    /// Each with the content of the whole level that it is made from.
    pub tables: Vec<(Table, Content)>,
    pub by_disk: bool,
    parts: u32,
}

#[derive(Serialize, Deserialize)]
pub struct Part {
    pub round: Round,
    pub shard: Shard,
    /// For each table, what was read of the level below, and what was made of it.
    pub made: Vec<(Content, Progress)>,
}

impl Part {
    /// Checks each of its files, and gives them their whole paths.
    pub fn read(folder: &Path, runtime: &Runtime) -> Result<Part> {
        if !exists(&folder.join(PART_FILE))? {
            let cause = match exists(&folder.join(PLAN_FILE))? {
                true => "is unfinished; run its build again".into(),
                false => format!("is no part; name folders that {BUILD_PART} made"),
            };
            return Err(Error::Failed(format!("{} {cause}", folder.display())));
        }
        let mut part: Part = PART_FORMAT.read(&folder.join(PART_FILE))?;
        for ((table, _), (_, progress)) in part.round.tables.iter().zip(&mut part.made) {
            runtime.check_cancelled()?;
            let own = folder.join(table.to_string());
            progress.check_files(&own)?;
            progress.locate_files(&std::path::absolute(&own).at(&own)?)?;
        }
        Ok(part)
    }
}

/// Makes `out` the folder of this part, unless it holds anything else.
fn claim_folder(out: &Path, plan: &(Round, Shard)) -> Result<Lock> {
    let path = out.join(PLAN_FILE);
    let own = ["plan.partial", "plan.slpdb-partial", LOCK_FILE];
    let is_ours = |name: PathBuf| own.iter().any(|own| name.ends_with(own));
    let is_vacant = fs::read_dir(out).map_or(!exists(out)?, |mut entries| {
        entries.all(|entry| entry.is_ok_and(|entry| is_ours(entry.path())))
    });
    if !is_vacant && (!exists(&path)? || PLAN_FORMAT.read::<(Round, Shard)>(&path)? != *plan) {
        refuse!("{} holds something other than this part; give {OUT} a new folder", out.display());
    }
    fs::create_dir_all(out).at(out)?;
    let lock = Lock::at_once(out, LOCK_FILE)?;
    PLAN_FORMAT.write(&path, plan).map(|()| lock)
}

/// Makes one part of the next round of a build in the folder `out`, and only reads `database`. An
/// interrupted part resumes. Returns false if no table is missing.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let (path, runtime) = (folder.path().join("slp.db"), slpdb::Runtime::new());
/// let database = slpdb::build(&path, &slpdb::BuildOptions::new(5), &runtime)?;
/// let parts = [0, 1].map(|index| folder.path().join(index.to_string()));
/// for (index, out) in (0..).zip(&parts) {
///     let shard = slpdb::Shard::new(index, 2)?;
///     slpdb::build_part(&database, &slpdb::BuildOptions::new(6), shard, out, &runtime)?;
/// }
/// assert_eq!(slpdb::merge_parts(&path, &parts, &runtime)?.stats()[5].programs, Some(10_609));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn build_part(
    database: &Database,
    options: &BuildOptions,
    shard: Shard,
    out: impl AsRef<Path>,
    runtime: &Runtime,
) -> Result<bool> {
    let out = out.as_ref();
    let Some(tables) = options.rounds(database.catalog())?.into_iter().next() else {
        runtime.note("nothing to do: it is all built");
        return Ok(false);
    };
    if tables[0].steps() == 1 {
        refuse!("parts are made from a stored level; run {} first", build_of(1, None, None));
    }
    let with_source =
        |&table: &Table| Ok((table, Source::whole(database, source_level(table))?.content));
    let round = Round {
        tables: tables.iter().map(with_source).collect::<Result<_>>()?,
        by_disk: options.dedup == Dedup::Disk,
        parts: shard.count(),
    };
    let plan = (round, shard);
    let _lock = claim_folder(out, &plan)?;
    if exists(&out.join(PART_FILE))? {
        match Part::read(out, runtime) {
            Ok(_) => {
                runtime.note("the folder holds this part already");
                return Ok(true);
            }
            Err(Error::Damaged { .. }) => remove_file(&out.join(PART_FILE))?,
            Err(error) => return Err(error),
        }
    }
    space::require(out, &tables, options.dedup, shard.count(), runtime)?;

    let (mut made, mut last_source) = (Vec::new(), None::<Source>);
    for &table in &tables {
        let source = match last_source.take().filter(|last| last.level == source_level(table)) {
            Some(source) => source,
            None => Source::part(database, source_level(table), shard, runtime)?,
        };
        let mut staging = Staging::open(out.join(table.to_string()), "part")?;
        note_resumption(table, &staging, runtime);
        match table {
            Table::Level(_) if plan.0.by_disk => disk::stage_keys(&source, &mut staging, runtime)?,
            Table::Level(_) => orderly::stage(&source, &mut staging, runtime)?,
            _ => layer::collect(&source, table, &mut staging, runtime)?,
        }
        staging.save()?;
        remove_own_folder(&staging.folder().join(METHOD_FOLDER))?;
        made.push((source.content, staging.progress));
        last_source = Some(source);
    }
    PART_FORMAT.write(&out.join(PART_FILE), &Part { round: plan.0, shard, made })?;
    Ok(true)
}
