//! Joining the result files of the shards of a search.

use std::path::Path;

use super::result::ResultFile;
use crate::error::{Error, Result, abridged, refuse};
use crate::runtime::Runtime;
use crate::search::Outcome;
use crate::search::proof::coverage::Coverage;
use crate::store::Database;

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

/// The results so far, joined.
struct Merger<'a> {
    coverage: Coverage<'a>,
    first_path: &'a Path,
    whole: ResultFile,
}

impl<'a> Merger<'a> {
    fn new(first: ResultFile, path: &'a Path) -> Result<Self> {
        let mut coverage = Coverage::new(first.job.clone(), path);
        coverage.cover(&first.job, path)?;
        let whole = first.into_start_of(coverage.whole_job());
        Ok(Merger { coverage, first_path: path, whole })
    }

    fn add(&mut self, result: ResultFile, path: &'a Path) -> Result<()> {
        if result.second.is_some() != self.whole.second.is_some() {
            let (name, first) = (path.display(), self.first_path.display());
            refuse!("{name} is foreign: it has another --double-check than {first}");
        }
        self.coverage.cover(&result.job, path)?;
        self.whole.add_shard(result);
        Ok(())
    }
}

/// The result of the whole search.
fn join(files: &[impl AsRef<Path>], runtime: &Runtime) -> Result<ResultFile> {
    if files.is_empty() {
        refuse!("there is nothing to merge; name the files that `slpdb search --out` wrote");
    }
    let (mut merger, mut problems): (Option<Merger>, _) = (None, Vec::new());
    for path in files.iter().map(AsRef::as_ref) {
        runtime.check_cancelled()?;
        let added = ResultFile::read(path).and_then(|result| match &mut merger {
            Some(merger) => merger.add(result, path),
            None => Merger::new(result, path).map(|first| merger = Some(first)),
        });
        if let Err(error) = added {
            problems.push(error.to_string());
        }
    }
    problems.extend(merger.iter().flat_map(|merger| merger.coverage.missing()));
    match merger {
        Some(merger) if problems.is_empty() => Ok(merger.whole),
        _ => Err(Error::Failed(format!("the files prove nothing: {}", abridged(problems, "; ")))),
    }
}
