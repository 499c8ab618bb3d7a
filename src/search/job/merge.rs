//! Joining the result files of the shards of a search.

use std::path::Path;

use super::result::ResultFile;
use crate::error::{Error, Result, abridged, refuse};
use crate::runtime::Runtime;
use crate::search::Outcome;
use crate::search::proof::coverage::Coverage;
use crate::store::files::is_same_file;
use crate::terms::{DOUBLE_CHECK, OUT, Term};

/// Joins result files, and writes the whole to `out`. `record` is given the outcome and the name of
/// its origin.
pub fn merge(
    files: &[&Path],
    out: Option<&Path>,
    runtime: &Runtime,
    record: impl FnOnce(&mut Outcome, &str) -> Result<()>,
) -> Result<Outcome> {
    let is_out = |file: &&Path| out.is_some_and(|out| is_same_file(file, out));
    let (outs, others): (Vec<&Path>, Vec<&Path>) = files.iter().copied().partition(is_out);
    if let Some(out) = outs.first()
        && ResultFile::read(out).is_ok_and(|result| result.job.is_part())
    {
        refuse!("{} is one of the shards; give {OUT} another file", out.display());
    }
    let whole = join(if others.is_empty() { &outs } else { &others }, runtime)?;
    let mut outcome = whole.outcome()?;
    if let Some(out) = out {
        outcome.write(out)?;
    }
    let origin = match (out, files.len()) {
        (Some(out), _) => out.display().to_string(),
        (None, 1) => files[0].display().to_string(),
        (None, count) => format!("{} and {} more", files[0].display(), count - 1),
    };
    record(&mut outcome, &origin).map(|()| outcome)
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
            refuse!("{name} is foreign: it has another {DOUBLE_CHECK} than {first}");
        }
        self.coverage.cover(&result.job, path)?;
        self.whole.add_shard(result);
        Ok(())
    }
}

/// The result of the whole search.
fn join(files: &[&Path], runtime: &Runtime) -> Result<ResultFile> {
    if files.is_empty() {
        refuse!(
            "there is nothing to merge; name the files that {} wrote",
            Term("`search`", "`slpdb search --out`")
        );
    }
    let (mut merger, mut problems): (Option<Merger>, _) = (None, Vec::new());
    for &path in files {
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
