//! Where a search gets its seeds, and what they cover.
//!
//! A whole level, stored or exported, needs only the canonical children of each seed, and proves
//! lower bounds. Picked seeds are extended in every way, and prove nothing.

use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::tasks::{Children, Task, Tasks};
use crate::error::{Result, quoted, refuse};
use crate::input::Lines;
use crate::input::programs::Listings;
use crate::number::decimal::Decimal;
use crate::number::encoding::encode;
use crate::program::{Key, Program, Siblings};
use crate::runtime::Runtime;
use crate::search::Question;
use crate::search::proof::job::Seeds;
use crate::seeds::Shard;
use crate::seeds::file::SeedFile;
use crate::store::Database;
use crate::terms::{SEEDS, STEPS};
use crate::walk::{MAX_WALK_STEPS, Walker};

pub enum Source<'a> {
    /// Level 0 needs no database.
    Stored(Option<&'a Database>, usize),
    /// An export that keeps every seed that the question needs, of the level or of one part.
    Export(SeedFile),
    /// An export that was limited, or filtered for an easier question.
    PartialExport(SeedFile),
    Programs {
        path: PathBuf,
        digest: u64,
    },
}

/// `observer` is told of the titles.
fn programs_in(
    path: &Path,
    observer: Option<&Runtime>,
) -> Result<impl Iterator<Item = Result<Program>> + Send + use<>> {
    let listings = Listings::new(Lines::open(path)?, None, observer);
    let programs =
        listings.filter(|listing| !listing.as_ref().is_ok_and(|it| it.notation.is_none()));
    Ok(programs.map(|listing| {
        let listing = listing?;
        match listing.replay(None)? {
            Ok(replayed) => Ok(replayed.program),
            Err(failure) => refuse!("{}: {failure}", listing.place),
        }
    }))
}

/// The first `limit` seeds of a file of any kind.
pub fn seeds_in(path: &Path, limit: usize, runtime: &Runtime) -> Result<Vec<Program>> {
    if path.is_file() && SeedFile::is_binary(path)? {
        let file = SeedFile::open(path, runtime)?;
        return keys(file.sibling_groups()?)
            .take(limit)
            .map(|key| Ok(Program::from_key(&key?)))
            .collect();
    }
    programs_in(path, Some(runtime))?.take(limit).collect()
}

impl<'a> Source<'a> {
    pub fn from_file(path: &Path, question: &Question, runtime: &Runtime) -> Result<Source<'a>> {
        if path == Path::new("-") || (path.exists() && !path.is_file()) {
            refuse!(
                "seeds are read several times, so {} will not do; give {SEEDS} a file",
                path.display()
            );
        }
        if SeedFile::is_binary(path)? {
            let file = SeedFile::open(path, runtime)?;
            let selection = &file.header.selection;
            let suffices = |(least, steps): &(Decimal, usize)| {
                least.0 <= question.targets[0] && *steps >= question.steps
            };
            let is_complete =
                selection.limit.is_none() && selection.filter.as_ref().is_none_or(suffices);
            if !is_complete && selection.level > question.steps {
                refuse!(
                    "the seeds in {} have {} steps; give {STEPS} {1} or more",
                    path.display(),
                    selection.level
                );
            }
            if let Some((least, steps)) =
                selection.filter.as_ref().filter(|filter| !suffices(filter))
            {
                runtime.note(format!(
                    "the export {} does not cover {} in {} steps, as it was made for targets from {} \
                     in {steps} steps; this search will prove no lower bound",
                    path.display(),
                    question.least_name,
                    question.steps,
                    quoted(&least.0.to_string())
                ));
            }
            return Ok(if is_complete {
                Source::Export(file)
            } else {
                Source::PartialExport(file)
            });
        }
        let (mut hash, mut bytes, mut shortest) = (Xxh3::new(), Vec::new(), usize::MAX);
        for program in programs_in(path, Some(runtime))? {
            runtime.check_cancelled()?;
            let program = program?;
            shortest = shortest.min(program.steps());
            bytes.clear();
            program.values().iter().for_each(|value| encode(value, &mut bytes));
            hash.update(&bytes);
        }
        if shortest > question.steps {
            refuse!(
                "the shortest seed in {} has {shortest} steps; give {STEPS} {shortest} or more",
                path.display()
            );
        }
        Ok(Source::Programs { path: path.to_owned(), digest: hash.digest() })
    }

    /// Whether it is a level no deeper than this, and so quick to go through again.
    pub fn is_level_up_to(&self, deepest: usize) -> bool {
        matches!(self.describe(), Seeds::Level { level, .. } if level <= deepest)
    }

    pub fn is_picked(&self) -> bool {
        matches!(self.describe(), Seeds::Picked { .. })
    }

    /// Whether it is a level, or an exported part of one, with no seed left out.
    pub fn is_unfiltered(&self) -> bool {
        matches!(self.describe(), Seeds::Level { filter: None, .. })
    }

    /// For a pass in which the root stands in for an exported part of a level: that part, as the
    /// share of the pass that falls to it. Otherwise each part would repeat the whole pass.
    pub fn share_of_root(&self, length: usize, tail: usize) -> Shard {
        match self.describe() {
            Seeds::Level { level, part, .. } if level + tail > length => part,
            _ => Shard::WHOLE,
        }
    }

    pub fn describe(&self) -> Seeds {
        match self {
            Source::Stored(_, level) => {
                Seeds::Level { level: *level, part: Shard::WHOLE, filter: None }
            }
            Source::Export(file) => {
                let selection = file.header.selection.clone();
                Seeds::Level {
                    level: selection.level,
                    part: selection.shard,
                    filter: selection.filter,
                }
            }
            Source::PartialExport(SeedFile { checksum: digest, .. })
            | Source::Programs { digest, .. } => Seeds::Picked { digest: format!("{digest:016x}") },
        }
    }

    /// The tasks that cover the programs of `length` steps, of which a screen takes the last `tail`.
    /// A level too deep for that is replaced by the root, which covers all its ancestors.
    pub fn tasks(&self, length: usize, tail: usize, split_level: usize) -> Result<Tasks<'_>> {
        let mut walker = Walker::default();
        let picked = move |program: Result<Program>| {
            let program = match program {
                Ok(program) => program,
                Err(error) => return Some(Err(error)),
            };
            // Zeros and repeats are no entries, so this normalizes the seed.
            let _ = walker.seek::<u8>(&[]);
            for value in program.values() {
                if let Some(entry) = walker.extension_with(value) {
                    if walker.steps() == length.min(MAX_WALK_STEPS) {
                        return None;
                    }
                    walker.push(entry);
                }
            }
            Some(Ok(Task::new(walker.chain().codes(), Children::All)))
        };
        match self {
            Source::Stored(Some(database), level) if *level > 0 && level + tail <= length => {
                Ok(canonical_tasks(database.sibling_groups(*level)?, *level >= split_level))
            }
            Source::Export(file) if file.header.selection.level + tail <= length => {
                Ok(canonical_tasks(
                    file.sibling_groups()?,
                    file.header.selection.level >= split_level.max(1),
                ))
            }
            Source::Stored(..) | Source::Export(_) => {
                Ok(Box::new(std::iter::once(Ok(Task::new::<u8>(&[], Children::Canonical)))))
            }
            Source::PartialExport(file) => Ok(Box::new(
                keys(file.sibling_groups()?)
                    .map(|key| Ok(Program::from_key(&key?)))
                    .filter_map(picked),
            )),
            Source::Programs { path, .. } => {
                Ok(Box::new(programs_in(path, None)?.filter_map(picked)))
            }
        }
    }
}

fn keys(
    sibling_groups: impl Iterator<Item = Result<Siblings>>,
) -> impl Iterator<Item = Result<Key>> {
    sibling_groups.flat_map(crate::program::siblings::keys_or_error)
}

/// Seeds from the split level on stay with their siblings. Deeper ones share the work on their
/// parent; at that level, a shard passes over the seeds of others without making a task of each.
fn canonical_tasks<'a>(
    sibling_groups: impl Iterator<Item = Result<Siblings>> + Send + 'a,
    by_siblings: bool,
) -> Tasks<'a> {
    if by_siblings {
        Box::new(sibling_groups.map(|siblings| {
            siblings.map(|siblings| {
                Task::new(siblings.parent.codes(), Children::Only(siblings.children))
            })
        }))
    } else {
        Box::new(keys(sibling_groups).map(|key| Ok(Task::new(key?.codes(), Children::Canonical))))
    }
}
