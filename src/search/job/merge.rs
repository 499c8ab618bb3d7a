//! Joining result files. A lower bound needs every seed covered exactly once, for one question.

use std::collections::BTreeMap;
use std::path::Path;

use super::result::{Job, ResultFile};
use crate::error::{Error, Result, abridged, refuse};
use crate::runtime::Runtime;
use crate::search::Outcome;
use crate::search::run::passes::{WHOLE_LENGTH, split_level};
use crate::search::run::source::Seeds;
use crate::search::run::state::keep_shortest;
use crate::seeds::{Shard, gaps};
use crate::store::Database;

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
    // A whole level at or above the split level of every sharded pass gives the same tasks as any
    // other.
    let first_sharded = a.steps.min(WHOLE_LENGTH + 1);
    let is_shallow = level.max(other_level) <= &split_level(a.multiple, a.method, first_sharded);
    let is_whole = *part == Shard::WHOLE && filter.is_none();
    part.is_of_same_cut(*other_part)
        && filter == other_filter
        && (level == other_level || (is_whole && is_shallow))
}

/// [`merge`], and writes the whole search as one result file. That may replace an earlier merge of
/// the same search, also one among `files`, but no shard and no result of another search.
pub fn merge_into(
    database: Option<&Database>,
    files: &[impl AsRef<Path>],
    out: impl AsRef<Path>,
    runtime: &Runtime,
) -> Result<Outcome> {
    let (out, real_out) = (out.as_ref(), out.as_ref().canonicalize().ok());
    let is_out = |file: &&Path| real_out.is_some() && file.canonicalize().ok() == real_out;
    let (outs, others): (Vec<&Path>, Vec<&Path>) =
        files.iter().map(AsRef::as_ref).partition(is_out);
    if !outs.is_empty() && ResultFile::read(out).is_ok_and(|result| result.job.is_part()) {
        refuse!("{} is one of the shards; give --out another file", out.display());
    }
    let whole = join(if others.is_empty() { &outs } else { &others }, runtime)?;
    crate::search::earlier_result(out, &whole.job, whole.second.is_some())?;
    whole.outcome()?;
    whole.write(out)?;
    whole.conclude(database, Some(out.display().to_string()), runtime)
}

/// Joins the result files of one search, replays their programs, and records in `database` what
/// they prove. Fails, naming each, if a shard is missing, repeated, foreign or damaged.
pub fn merge(
    database: Option<&Database>,
    files: &[impl AsRef<Path>],
    runtime: &Runtime,
) -> Result<Outcome> {
    let whole = join(files, runtime)?;
    let first = files[0].as_ref().display();
    let name = match files.len() {
        1 => first.to_string(),
        count => format!("{first} and {} more", count - 1),
    };
    whole.conclude(database, Some(name), runtime)
}

/// The result of the whole search that `part` is a part of, with nothing found or counted yet.
fn empty_whole(part: &ResultFile) -> ResultFile {
    let found = vec![Vec::new(); part.found.len()];
    let second = part.second.as_deref().map(|second| Box::new(empty_whole(second)));
    let mut whole = ResultFile { sets: 0, counted: true, found, second, ..part.clone() };
    whole.job.shard = Shard::WHOLE;
    if let Seeds::Level { part, .. } = &mut whole.job.seeds {
        *part = Shard::WHOLE;
    }
    whole
}

fn add_part(whole: &mut ResultFile, part: ResultFile) {
    whole.sets = whole.sets.saturating_add(part.sets);
    whole.counted &= part.counted;
    whole.first_release = whole.first_release.min(part.first_release);
    for (known, programs) in whole.found.iter_mut().zip(part.found) {
        for program in programs {
            keep_shortest(known, program, whole.job.all);
        }
    }
    if let (Some(whole), Some(part)) = (&mut whole.second, part.second) {
        add_part(whole, *part);
    }
}

/// The results so far, joined.
struct Merger<'a> {
    whole: ResultFile,
    first_job: Job,
    first_path: &'a Path,
    /// For each exported part of the level, the file of each of its shards.
    covered: BTreeMap<Shard, BTreeMap<Shard, &'a Path>>,
}

impl<'a> Merger<'a> {
    fn new(first: &ResultFile, first_path: &'a Path) -> Self {
        let (whole, first_job) = (empty_whole(first), first.job.clone());
        Merger { whole, first_job, first_path, covered: BTreeMap::new() }
    }

    /// Notes that a file covers its shard, or says why it does not belong.
    fn cover(&mut self, job: &Job, path: &'a Path) -> Result<()> {
        let (name, shard, first) = (path.display(), job.shard, self.first_path.display());
        if let Some(difference) = self.whole.job.other_question(job) {
            refuse!("{name} is foreign: it has {difference} than {first}");
        }
        if !same_seeds(&self.first_job, job) {
            refuse!("{name} is foreign: it has other seeds than {first}");
        }
        let shards = self.covered.entry(part_of(job)).or_default();
        if let Some((other, other_path)) = shards.first_key_value()
            && other.count() != shard.count()
        {
            let other_path = other_path.display();
            refuse!("{name} is foreign: it is shard {shard} and {other_path} is shard {other}");
        }
        if let Some(earlier) = shards.insert(shard, path) {
            refuse!("shard {shard} is repeated, in {} and {name}", earlier.display());
        }
        Ok(())
    }

    fn add(&mut self, result: ResultFile, path: &'a Path) -> Result<()> {
        if result.second.is_some() != self.whole.second.is_some() {
            let (name, first) = (path.display(), self.first_path.display());
            refuse!("{name} is foreign: it has another --double-check than {first}");
        }
        self.cover(&result.job, path)?;
        add_part(&mut self.whole, result);
        Ok(())
    }

    /// Names the parts and the shards that no file covers.
    fn missing(&self) -> Vec<String> {
        let mut missing = Vec::new();
        if let Some(gaps) = gaps(&self.covered) {
            missing.push(format!("missing: the seed files of shards {gaps}"));
        }
        for (&part, shards) in &self.covered {
            match gaps(shards) {
                Some(gaps) if part == Shard::WHOLE => {
                    missing.push(format!("missing: shard {gaps}"))
                }
                Some(gaps) => missing.push(format!("missing: shard {gaps} of seed file {part}")),
                None => {}
            }
        }
        missing
    }
}

/// The result that one process would have written.
fn join(files: &[impl AsRef<Path>], runtime: &Runtime) -> Result<ResultFile> {
    if files.is_empty() {
        refuse!("there is nothing to merge; name the files that `slpdb search --out` wrote");
    }
    let (mut merger, mut problems) = (None, Vec::new());
    for path in files.iter().map(AsRef::as_ref) {
        runtime.check_cancelled()?;
        let added = ResultFile::read(path).and_then(|result| {
            merger.get_or_insert_with(|| Merger::new(&result, path)).add(result, path)
        });
        if let Err(error) = added {
            problems.push(error.to_string());
        }
    }
    problems.extend(merger.iter().flat_map(Merger::missing));
    match merger {
        Some(merger) if problems.is_empty() => Ok(merger.whole),
        _ => Err(Error::Failed(format!("the files prove nothing: {}", abridged(problems, "; ")))),
    }
}
