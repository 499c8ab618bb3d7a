//! Whether some shards together cover every set of one search exactly once.

use std::collections::BTreeMap;
use std::path::Path;

use super::job::{Job, Seeds};
use super::tail;
use crate::error::{Result, refuse};
use crate::search::Method;
use crate::seeds::{Shard, gaps};

/// Progress is counted in tasks of at most this level, which are quick to count.
pub const COARSE_LEVEL: usize = 7;
/// Each shard runs the passes up to this length whole. They take a moment, and spare it longer
/// passes for a target that only another shard would reach.
pub const WHOLE_LENGTH: usize = 10;

/// The level at which a pass is cut into tasks. Shards are defined by it, so a change needs a new
/// version of result files and checkpoints.
pub fn split_level(multiple: bool, method: Method, length: usize) -> usize {
    match method {
        Method::Plain => length.saturating_sub(3),
        Method::Tuned | Method::Tails | Method::Auto => {
            let largest = length.saturating_sub(tail(multiple) + 3);
            largest.max(length.saturating_sub(tail(multiple) + 2).min(COARSE_LEVEL))
        }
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

/// The shards so far, each with the file that it is in.
pub struct Coverage<'a> {
    first_job: Job,
    first_path: &'a Path,
    /// For each exported part of the level, the file of each of its shards.
    covered: BTreeMap<Shard, BTreeMap<Shard, &'a Path>>,
}

impl<'a> Coverage<'a> {
    /// For the search that this job is a part of. Nothing is covered yet.
    pub fn new(first_job: Job, first_path: &'a Path) -> Self {
        Coverage { first_job, first_path, covered: BTreeMap::new() }
    }

    /// The job that the shards make up.
    pub fn whole_job(&self) -> Job {
        let mut whole = Job { shard: Shard::WHOLE, ..self.first_job.clone() };
        if let Seeds::Level { part, .. } = &mut whole.seeds {
            *part = Shard::WHOLE;
        }
        whole
    }

    /// Notes that a file covers its shard, or says why it does not belong.
    pub fn cover(&mut self, job: &Job, path: &'a Path) -> Result<()> {
        let (name, shard, first) = (path.display(), job.shard, self.first_path.display());
        if let Some(difference) = self.first_job.other_question(job) {
            refuse!("{name} is foreign: it has {difference} than {first}");
        }
        if !same_seeds(&self.first_job, job) {
            refuse!("{name} is foreign: it has other seeds than {first}");
        }
        let shards = self.covered.entry(job.part_of_level()).or_default();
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

    /// Names the parts and the shards that no file covers.
    pub fn missing(&self) -> Vec<String> {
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
