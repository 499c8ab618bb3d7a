//! From what a search has found and counted to its lower bounds.
//!
//! A search that covers everything proves that no program is shorter than the shortest that it
//! found, or, if it found none, that none fits its steps. That is believed only if its count is
//! right and, after a double check, if both methods agree.

use serde::{Deserialize, Serialize};

use super::count::{check_count, known_count};
use super::job::{Job, Seeds};
use super::pass::visits_every_set;
use crate::answer::ProvedBy;
use crate::error::{Error, Result};
use crate::number::{UBig, least_base};
use crate::program::{Program, notation};
use crate::search::Method;

/// This release, as stored files count them.
pub const RELEASE: u32 = 4;
/// In the releases before this one, the screen of `tuned` for exact targets could miss a program.
const MENDED_RELEASE: u32 = 3;

/// Whether work on the job that this release began may have missed a program.
pub fn has_gap(job: &Job, first_release: Option<u32>) -> bool {
    job.method == Method::Tuned && !job.multiple && first_release < Some(MENDED_RELEASE)
}

/// What one method has found and counted for a job.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Findings {
    pub sets: u64,
    /// Whether `sets` is the full count of this part of the pass at the job's `steps`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub counted: bool,
    /// For each of the job's targets, its shortest programs here.
    pub found: Vec<Vec<Program>>,
    /// The earliest release that did part of the work.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_release: Option<u32>,
}

/// Adds `program` to the shortest known. Only with `all` are several kept, in the order of their sets.
pub fn keep_shortest(known: &mut Vec<Program>, program: Program, all: bool) {
    known.retain(|old| old.steps() <= program.steps());
    if known.first().is_none_or(|old| all && old.steps() == program.steps()) {
        match known.binary_search_by_key(&program.value_set(), Program::value_set) {
            Ok(same) if program.values() < known[same].values() => known[same] = program,
            Ok(_) => {}
            Err(place) => known.insert(place, program),
        }
    }
}

impl Findings {
    /// Takes in those of another shard.
    pub fn add(&mut self, other: Findings, all: bool) {
        self.sets = self.sets.saturating_add(other.sets);
        self.counted &= other.counted;
        self.first_release = self.first_release.min(other.first_release);
        for (known, programs) in self.found.iter_mut().zip(other.found) {
            for program in programs {
                keep_shortest(known, program, all);
            }
        }
    }

    /// Fails unless a whole search has the count that its job calls for.
    fn check_count(&self, job: &Job) -> Result<()> {
        let Job { targets, steps, multiple, method, seeds, .. } = job;
        let unreached = targets.iter().zip(&self.found).find(|(_, found)| found.is_empty());
        let is_searched_whole = |least: &UBig| {
            least_base(least, *steps).is_one()
                && visits_every_set(*method, *multiple, *steps, least)
        };
        // Release 1 left out small sets, also where release 2 went on with a long search of it.
        let is_excused = match self.first_release {
            Some(1) => true,
            Some(2) if *steps >= 9 + super::tail(*multiple) => {
                let [below, own] = [steps - 1, *steps].map(|length| known_count(length, *multiple));
                below < Some(self.sets) && Some(self.sets) <= own
            }
            _ => false,
        };
        let needs_count = matches!(seeds, Seeds::Level { filter: None, .. })
            && unreached.is_some_and(|(least, _)| is_searched_whole(&least.0))
            && !is_excused;
        if needs_count || self.counted { check_count(*steps, *multiple, self.sets) } else { Ok(()) }
    }

    /// The least length of a program for the target, if the job covers everything.
    fn least_length(&self, job: &Job, target: usize) -> usize {
        self.found[target].first().map_or(job.steps + 1, Program::steps)
    }
}

/// What a search proves.
pub struct Verdict {
    /// For each of the job's targets. All are 0 unless it covers everything.
    pub lower: Vec<usize>,
    pub proved_by: ProvedBy,
    /// In place of those, what a search with the gap claims.
    pub unconfirmed: Option<Vec<usize>>,
}

impl Verdict {
    pub fn of(job: &Job, findings: &Findings) -> Result<Verdict> {
        let lower = vec![0; job.targets.len()];
        let mut verdict = Verdict { lower, proved_by: ProvedBy::default(), unconfirmed: None };
        if job.covers_everything() {
            findings.check_count(job)?;
            let lengths = (0..job.targets.len()).map(|target| findings.least_length(job, target));
            if has_gap(job, findings.first_release) {
                verdict.unconfirmed = Some(lengths.collect());
            } else {
                verdict.lower = lengths.collect();
            }
            if findings.first_release >= Some(MENDED_RELEASE) {
                verdict.proved_by = job.method.proof();
            }
        }
        Ok(verdict)
    }

    /// Of two searches for one question. Fails unless they agree on each target, which `name` shows.
    pub fn of_both(
        searches: [(&Job, &Findings); 2],
        name: impl Fn(usize) -> String,
    ) -> Result<Verdict> {
        let [first, second] = searches.map(|(job, findings)| Verdict::of(job, findings));
        let (first, second) = (first?, second?);
        if first.unconfirmed.is_some() {
            return Ok(second);
        }
        let mut targets = 0..first.lower.len();
        if let Some(target) = targets.find(|&target| first.lower[target] != second.lower[target]) {
            let finder = usize::from(second.lower[target] < first.lower[target]);
            return Err(Error::Failed(format!(
                "the two methods disagree on {}: {} missed the program {}; nothing was recorded. \
                 This is a bug in slpdb; please report it",
                name(target),
                searches[1 - finder].0.method.proof(),
                notation::list(&searches[finder].1.found[target][0], ", ")
            )));
        }
        Ok(Verdict { proved_by: first.proved_by | second.proved_by, ..first })
    }
}
