//! Building levels and the tau index.
//!
//! Each table is made from a level below it: a level by `orderly` or `disk`, a layer of the index
//! by `layer`. A table is staged in files and listed in the catalog only when it is whole, so a
//! build can stop anywhere and go on later.

mod bounded;
mod collector;
mod disk;
mod estimate;
pub mod exact;
pub mod extension;
mod layer;
pub mod orderly;
pub mod parts;
pub mod runs;
mod seen;
mod source;
mod space;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::error::{Error, Result, quoted, refuse};
use crate::program::siblings::push_fresh;
use crate::program::{Cousins, MAX_KEY_STEPS, MAX_REACH};
use crate::runtime::Runtime;
use crate::store::levels::{Batch, KeyRange, cousins_content};
use crate::store::staging::{StagedFile, Staging};
use crate::store::{Catalog, Content, Database, Put, Table, Writer, write_table_file};
use crate::terms::{UP_TO, VERIFY, build_of};
use crate::tuning::{LEVEL_BATCH_PROGRAMS, MAX_LEVEL_FILES};
pub use estimate::{BuildEstimate, estimate_build};
use source::{Source, source_level};

/// The largest bound of a bounded layer.
const MAX_BOUND: u64 = 10u64.pow(18);
const _: () = assert!(MAX_BOUND < bounded::WORD_LIMIT);

/// How duplicate sets are removed. Both methods give the same digests.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dedup {
    /// Never writes a duplicate: a key shows whether it is canonical.
    #[default]
    Orderly,
    /// The paper's method: writes every extension under its canonical key and lets equal keys
    /// collapse. Slower; a check on the other.
    Disk,
}

impl std::str::FromStr for Dedup {
    type Err = Error;

    fn from_str(name: &str) -> Result<Dedup> {
        match name {
            "orderly" => Ok(Dedup::Orderly),
            "disk" => Ok(Dedup::Disk),
            _ => refuse!("{} is no way to dedup; give orderly or disk", quoted(name)),
        }
    }
}

/// What [`build`] is to store.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Store every level up to this one, at most 12.
    pub level: usize,
    /// Index every integer within this many steps, at most `level + 1`, or `level + 2` with `up_to`.
    pub reach: usize,
    /// Index only the integers up to this bound in the last layer, and in any layer past `level`.
    pub up_to: Option<u64>,
    /// How duplicates are removed.
    pub dedup: Dedup,
}

impl BuildOptions {
    /// Levels and index up to `level`, by the orderly method.
    pub fn new(level: usize) -> Self {
        BuildOptions { level, reach: level, up_to: None, dedup: Dedup::default() }
    }

    /// Levels and index up to `level`, and two steps further for the integers up to `up_to`.
    pub fn bounded(level: usize, up_to: u64) -> Self {
        let reach = level.saturating_add(2).min(MAX_KEY_STEPS);
        BuildOptions { reach, up_to: Some(up_to), ..BuildOptions::new(level) }
    }

    /// The last layer that is to be whole. The first two have no level two below them.
    fn whole_reach(&self) -> usize {
        match self.up_to {
            Some(_) => self.level.min(self.reach.saturating_sub(1)).max(self.reach.min(2)),
            None => self.reach,
        }
    }

    /// The tables asked for and not yet there, each after those that it is made from.
    fn missing(&self, catalog: &Catalog) -> Vec<Table> {
        let mut tables = Vec::new();
        for steps in 1..=MAX_REACH {
            if steps <= self.level {
                tables.push(Table::Level(steps));
            }
            if steps <= self.whole_reach() {
                tables.push(Table::Layer(steps));
            } else if steps <= self.reach
                && let Some(up_to) = self.up_to
            {
                let gaps = catalog.gaps(steps, up_to);
                tables.extend(gaps.into_iter().map(|range| Table::BoundedLayer(steps, range)));
            }
        }
        tables.retain(|&table| !catalog.has(table));
        tables
    }

    /// The missing tables by their steps. Those of one round need nothing from each other.
    pub(crate) fn rounds(&self, catalog: &Catalog) -> Result<Vec<Vec<Table>>> {
        self.check(catalog)?;
        let missing = self.missing(catalog);
        Ok(missing.chunk_by(|a, b| a.steps() == b.steps()).map(<[Table]>::to_vec).collect())
    }

    /// Refuses what cannot be built on top of `catalog`.
    fn check(&self, catalog: &Catalog) -> Result<()> {
        if self.level > MAX_KEY_STEPS
            || self.reach > MAX_KEY_STEPS + usize::from(self.up_to.is_some())
        {
            refuse!(
                "a key holds at most {MAX_KEY_STEPS} steps; give a level and a reach up to \
                 {MAX_KEY_STEPS}, or with {UP_TO} a reach of {MAX_REACH}"
            );
        }
        let (reach, depth) = (self.reach, self.level.max(catalog.depth()));
        match self.up_to {
            Some(up_to) if !(1..=MAX_BOUND).contains(&up_to) => {
                refuse!("the bound is out of range; give {UP_TO} from 1 to 10^18")
            }
            Some(up_to) if reach > depth + 2 || (depth == 0 && reach == 2) => {
                let needed = (reach - 2).max(1);
                let build = build_of(needed, Some(reach), Some(up_to));
                refuse!("reach {reach} needs level {needed}; run {build}")
            }
            None if reach > depth + 1 => {
                let needed = reach - 1;
                let build = build_of(needed, Some(reach), None);
                refuse!("reach {reach} needs level {needed}; run {build}, or give {UP_TO}")
            }
            _ => Ok(()),
        }
    }
}

/// Creates or extends the database in `folder`, within the runtime's memory budget, and opens it.
/// What is there already is kept, and interrupted work resumes.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// let database = slpdb::build(&folder, &slpdb::BuildOptions::new(6), &slpdb::Runtime::new())?;
/// assert_eq!(database.stats()[5].programs, Some(10_609));
/// assert_eq!(database.tau(&"6!".parse()?)?.exact(), Some(6));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn build(
    folder: impl AsRef<Path>,
    options: &BuildOptions,
    runtime: &Runtime,
) -> Result<Database> {
    let folder = folder.as_ref();
    let catalog = Writer::preview(folder)?;
    options.check(&catalog)?;
    let missing = options.missing(&catalog);
    if missing.is_empty()
        && !catalog.tables.is_empty()
        && !folder.join(crate::store::staging::SCRATCH_FOLDER).exists()
    {
        runtime.note("nothing to do: it is all built");
        return Database::open(folder);
    }
    space::require(folder, &missing, options.dedup, 1, runtime)?;
    let mut writer = Writer::open(folder, &missing)?;
    for table in options.missing(writer.database().catalog()) {
        runtime.check_cancelled()?;
        let by_disk = options.dedup == Dedup::Disk && matches!(table, Table::Level(_));
        let mut staging = writer.staging(table, if by_disk { "disk" } else { "orderly" })?;
        note_resumption(table, &staging, runtime);
        let (database, source) = (writer.database(), source_level(table));
        match table {
            Table::Level(1) => stage_first_level(&mut staging)?,
            Table::Layer(1) => layer::collect_first(&mut staging)?,
            Table::Level(_) if by_disk => {
                disk::stage(&Source::whole(database, source)?, &mut staging, runtime)?
            }
            Table::Level(_) => {
                orderly::stage(&Source::whole(database, source)?, &mut staging, runtime)?
            }
            _ => layer::collect(&Source::whole(database, source)?, table, &mut staging, runtime)?,
        }
        if !matches!(table, Table::Level(_)) {
            layer::merge(database, table.steps(), &mut staging, runtime)?;
        }
        writer.install(table, staging)?;
    }
    drop(writer);
    Database::open(folder)
}

fn note_resumption(table: Table, staging: &Staging, runtime: &Runtime) {
    if let Some(damage) = &staging.discarded {
        runtime.note(format!("{damage}; starting {table} afresh"));
    } else if staging.progress.extended + staging.progress.written > 0 {
        runtime.note(format!("resuming {table}"));
    }
}

/// A finished table file, if it has records, and how far it takes the work.
struct Piece {
    file: Option<StagedFile>,
    content: Content,
    end: u64,
}

impl Piece {
    fn write(folder: &Path, end: u64, fill: impl FnOnce(Put) -> Result<Content>) -> Result<Piece> {
        let name = format!("{end}.sst");
        let mut content = Content::default();
        let any =
            write_table_file(&folder.join(&name), |put| fill(put).map(|filled| content = filled))?;
        Ok(Piece { file: any.then(|| StagedFile::of(folder, name)).transpose()?, content, end })
    }

    fn commit(self, staging: &mut Staging) -> Result<()> {
        staging.progress.tables.extend(self.file);
        staging.progress.content += self.content;
        staging.progress.written = self.end;
        staging.save_unless_young()
    }
}

fn put_cousins(level: usize, grandparent: &[u8], record: &[u8], put: Put) -> Result<Content> {
    let cousins = Cousins::decode(level, grandparent, record).ok_or_else(|| {
        crate::Error::Failed(format!("a record of level {level} came out malformed; run {VERIFY}"))
    })?;
    put(grandparent, record)?;
    Ok(cousins_content(&cousins, grandparent, record))
}

/// Level 1 is where the walk starts: of the three steps on 1 alone, only 1 + 1 is new.
fn stage_first_level(staging: &mut Staging) -> Result<()> {
    if staging.progress.written > 0 {
        return Ok(());
    }
    let mut record = Vec::new();
    push_fresh(1, 1, &mut record);
    Piece::write(staging.folder(), 1, |put| put_cousins(1, &[], &record, put))?.commit(staging)
}

/// Writes the level above the source in parallel, a table file for each range of it.
fn write_level(
    source: &Source,
    staging: &mut Staging,
    runtime: &Runtime,
    fill: impl Fn(&Batch, Put) -> Result<Content> + Sync,
) -> Result<()> {
    let (total, level) = (source.programs(), source.level + 1);
    // A part has files of the size that a whole level has, unless that would leave threads idle.
    let whole = source.database.programs(source.level)?;
    let batch = (whole / 16).clamp(*LEVEL_BATCH_PROGRAMS.start(), *LEVEL_BATCH_PROGRAMS.end());
    let busy = (total / batch).clamp(1, runtime.threads() as u64);
    let files = busy.max(total / batch.max(whole / MAX_LEVEL_FILES));
    let fill_range = |range: KeyRange, put: Put| {
        let mut content = Content::default();
        for batch in source.database.scan_level(source.level, range, batch, 0)? {
            content += fill(&batch?, put)?;
        }
        Ok(content)
    };
    let (folder, stage) = (staging.folder().to_owned(), format!("level {level}"));
    runtime.progress(&stage, staging.progress.written, total);
    runtime.in_order(
        source.ranges(total.div_ceil(files).max(1), staging.progress.written)?,
        |(range, end)| Piece::write(&folder, end, |put| fill_range(range, put)),
        |piece| {
            runtime.progress(&stage, piece.end, total);
            piece.commit(staging)
        },
    )
}
