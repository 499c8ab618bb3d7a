//! Joining result files. A lower bound needs every seed covered exactly once, for one question.

use std::collections::BTreeMap;
use std::path::Path;

use super::result::{Job, ResultFile};
use crate::error::{Error, Result, refuse};
use crate::runtime::Runtime;
use crate::search::Outcome;
use crate::search::proof::passes::{keep_shortest, split_level};
use crate::search::proof::source::Seeds;
use crate::seeds::Shard;
use crate::store::Database;

/// Shows at most this many problems, or gaps.
const SHOWN: usize = 12;

/// The exported part of the level that a job started from.
fn part_of(job: &Job) -> Shard {
    match job.seeds {
        Seeds::Level { part, .. } => part,
        Seeds::Picked { .. } => Shard::WHOLE,
    }
}

/// Whether two jobs for one question number their tasks alike.
fn same_seeds(a: &Job, b: &Job) -> bool {
    let Seeds::Level { level, part, filter } = &a.seeds else { return a.seeds == b.seeds };
    let Seeds::Level { level: other_level, part: other_part, filter: other_filter } = &b.seeds
    else {
        return false;
    };
    // A whole level at or above the split level of every sharded pass gives the same tasks as any other.
    let first_sharded = a.steps.min(crate::search::proof::passes::WHOLE_LENGTH + 1);
    let is_shallow = level.max(other_level) <= &split_level(a.multiple, a.method, first_sharded);
    let is_whole = *part == Shard::WHOLE && filter.is_none();
    part.count() == other_part.count()
        && filter == other_filter
        && (level == other_level || (is_whole && is_shallow))
}

/// The numbers below `count` that are not in `present`, which is ascending, as ranges.
fn gaps(present: impl Iterator<Item = u32>, count: u32) -> Option<String> {
    let (mut gaps, mut next) = (Vec::new(), 0);
    for index in present.chain([count]) {
        match index - next {
            0 => {}
            1 => gaps.push(format!("{next}/{count}")),
            _ => gaps.push(format!("{next}/{count} to {}/{count}", index - 1)),
        }
        next = index.saturating_add(1);
    }
    (!gaps.is_empty()).then(|| abridged(gaps, ", "))
}

fn abridged(mut items: Vec<String>, separator: &str) -> String {
    if items.len() > SHOWN {
        let more = items.split_off(SHOWN).len();
        items.push(format!("and {more} more"));
    }
    items.join(separator)
}

/// [`merge`], and writes the whole search as one result file. That may be one of `files`, but not
/// the result of another search.
pub fn merge_into(
    database: Option<&Database>,
    files: &[impl AsRef<Path>],
    out: impl AsRef<Path>,
    runtime: &Runtime,
) -> Result<Outcome> {
    let (whole, out) = (join(files, runtime)?, out.as_ref());
    let is_out = |file: &Path| {
        file.canonicalize().is_ok_and(|file| out.canonicalize().is_ok_and(|out| out == file))
    };
    if !files.iter().any(|file| is_out(file.as_ref())) {
        crate::search::earlier_result(out, &whole.job)?;
    }
    whole.write(out)?;
    whole.conclude(database, runtime)
}

/// Joins the result files of one search, replays their programs, and records in `database` what
/// they prove. Fails, naming each, if a shard is missing, repeated, foreign or damaged.
pub fn merge(
    database: Option<&Database>,
    files: &[impl AsRef<Path>],
    runtime: &Runtime,
) -> Result<Outcome> {
    join(files, runtime)?.conclude(database, runtime)
}

/// The result that one process would have written.
fn join(files: &[impl AsRef<Path>], runtime: &Runtime) -> Result<ResultFile> {
    if files.is_empty() {
        refuse!("there is nothing to merge; name the files that `slpdb search --out` wrote");
    }
    let mut problems = Vec::new();
    let mut merged: Option<(ResultFile, &Path)> = None;
    let mut covered: BTreeMap<Shard, BTreeMap<Shard, &Path>> = BTreeMap::new();
    for path in files.iter().map(AsRef::as_ref) {
        runtime.check_cancelled()?;
        let result = match ResultFile::read(path) {
            Ok(result) => result,
            Err(error) => {
                problems.push(error.to_string());
                continue;
            }
        };
        let empty = || ResultFile {
            sets: 0,
            found: vec![Vec::new(); result.found.len()],
            ..result.clone()
        };
        let (whole, first_path) = merged.get_or_insert_with(|| (empty(), path));
        let (job, name) = (&result.job, path.display());
        let difference = whole
            .job
            .other_question(job)
            .or((!same_seeds(&whole.job, job)).then_some("other seeds"));
        if let Some(difference) = difference {
            problems.push(format!(
                "{name} is foreign: it has {difference} than {}",
                first_path.display()
            ));
            continue;
        }
        let shards = covered.entry(part_of(job)).or_default();
        if let Some((other, other_path)) =
            shards.first_key_value().filter(|(other, _)| other.count() != job.shard.count())
        {
            problems.push(format!(
                "{name} is foreign: it is shard {} and {} is shard {other}",
                job.shard,
                other_path.display()
            ));
        } else if let Some(earlier) = shards.insert(job.shard, path) {
            problems.push(format!(
                "shard {} is repeated, in {} and {name}",
                job.shard,
                earlier.display()
            ));
        } else {
            whole.sets = whole.sets.saturating_add(result.sets);
            for (known, programs) in whole.found.iter_mut().zip(result.found) {
                programs
                    .into_iter()
                    .for_each(|program| keep_shortest(known, program, whole.job.all));
            }
        }
    }
    let indexes_and_count = |shards: Vec<Shard>| {
        gaps(shards.iter().map(|shard| shard.index()), shards.first()?.count())
    };
    problems.extend(
        indexes_and_count(covered.keys().copied().collect())
            .map(|gaps| format!("missing: the seed files of shards {gaps}")),
    );
    for (part, shards) in &covered {
        let of_part =
            if *part == Shard::WHOLE { String::new() } else { format!(" of seed file {part}") };
        problems.extend(
            indexes_and_count(shards.keys().copied().collect())
                .map(|gaps| format!("missing: shard {gaps}{of_part}")),
        );
    }
    match merged {
        Some((mut whole, _)) if problems.is_empty() => {
            whole.job.shard = Shard::WHOLE;
            if let Seeds::Level { part, .. } = &mut whole.job.seeds {
                *part = Shard::WHOLE;
            }
            Ok(whole)
        }
        _ => Err(Error::Failed(format!("the files prove nothing: {}", abridged(problems, "; ")))),
    }
}
