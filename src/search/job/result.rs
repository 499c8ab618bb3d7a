//! The result file of a search or a shard: JSON that says what was asked, what was covered and
//! what was found, with a checksum.

use std::io::{Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{AtPath, Error, Result};
use crate::number::Target;
use crate::number::decimal::Decimal;
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::run::source::Seeds;
use crate::search::{Method, Outcome, State};
use crate::seeds::Shard;
use crate::store::sealed::{replace_file, unknown_version};
use crate::store::{Answer, Database};

const FORMAT: &str = "slpdb search result";
/// Version 1 lacks `in_range` and `counted`.
const VERSION: u32 = 2;
const MAX_BYTES: u64 = 1 << 28;

/// All that determines what a search covers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Job {
    /// Distinct and ascending.
    pub targets: Vec<Decimal>,
    pub steps: usize,
    pub multiple: bool,
    pub all: bool,
    pub method: Method,
    pub seeds: Seeds,
    pub shard: Shard,
}

impl Job {
    /// How the question of `other` differs, if it does.
    pub fn other_question(&self, other: &Job) -> Option<&'static str> {
        let differences = [
            (self.targets != other.targets, "other targets"),
            (self.steps != other.steps, "other steps"),
            (self.multiple != other.multiple, "another --multiple"),
            (self.all != other.all, "another --all"),
            (self.method != other.method, "another --method"),
        ];
        differences.into_iter().find_map(|(differs, how)| differs.then_some(how))
    }

    pub fn difference(&self, other: &Job) -> Option<&'static str> {
        (self.other_question(other))
            .or((self.seeds != other.seeds).then_some("other seeds"))
            .or((self.shard != other.shard).then_some("another shard"))
    }

    /// Whether these are, for each target, programs that reach it in time.
    pub fn accepts(&self, found: &[Vec<Program>]) -> bool {
        let fits = |(target, programs): (&Decimal, &Vec<Program>)| {
            programs.iter().all(|program| {
                program.steps() <= self.steps && program.reaches(&target.0, self.multiple)
            })
        };
        found.len() == self.targets.len() && self.targets.iter().zip(found).all(fits)
    }

    /// Whether it is one of several that `merge` must join.
    pub fn is_part(&self) -> bool {
        self.shard != Shard::WHOLE
            || matches!(self.seeds, Seeds::Level { part, .. } if part != Shard::WHOLE)
    }

    pub fn covers_everything(&self) -> bool {
        self.shard == Shard::WHOLE && matches!(self.seeds, Seeds::Level { part: Shard::WHOLE, .. })
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ResultFile {
    pub job: Job,
    /// The targets as they were asked for: name, and position in the job.
    pub asked: Vec<(String, usize)>,
    /// For each of those, whether it was a term of a range of factorials or primorials.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub in_range: Option<Vec<bool>>,
    pub sets: u64,
    /// Whether `sets` is the full count of this part of the pass at the job's `steps`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub counted: bool,
    /// For each of the job's targets, its shortest programs here.
    pub found: Vec<Vec<Program>>,
}

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    format: String,
    version: u64,
    /// Of the result as compact JSON, so that line ends and indentation do not matter.
    checksum: String,
    result: T,
}

impl ResultFile {
    pub fn new(job: &Job, targets: &[Target], state: &State) -> ResultFile {
        let position =
            |target: &Target| job.targets.partition_point(|value| value.0 < *target.value());
        ResultFile {
            job: job.clone(),
            asked: targets.iter().map(|target| (target.to_string(), position(target))).collect(),
            in_range: Some(targets.iter().map(Target::is_in_range).collect()),
            sets: state.sets,
            counted: state.is_counted && state.length > job.steps,
            found: state.found.clone(),
        }
    }

    /// The outcome, recorded in `database`.
    pub fn conclude(&self, database: Option<&Database>, runtime: &Runtime) -> Result<Outcome> {
        let outcome = self.outcome();
        if let Some(database) = database {
            database.record_or_note(&outcome.answers, runtime)?;
        }
        Ok(outcome)
    }

    fn checksum(&self) -> String {
        format!("{:016x}", xxh3_64(&serde_json::to_vec(self).unwrap_or_default()))
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let envelope = Envelope {
            format: FORMAT.into(),
            version: VERSION.into(),
            checksum: self.checksum(),
            result: self,
        };
        let mut bytes = serde_json::to_vec(&envelope).map_err(std::io::Error::from).at(path)?;
        bytes.push(b'\n');
        replace_file(path, |file| file.write_all(&bytes).at(path))
    }

    /// Whether the file starts as a result file does, or is empty.
    pub fn looks_like(path: &Path) -> Result<bool> {
        let mut start = Vec::new();
        crate::input::open(path)?.take(16).read_to_end(&mut start).at(path)?;
        Ok(format!("{{\"format\":\"{FORMAT}").as_bytes().starts_with(&start))
    }

    /// Reads a result and replays its programs.
    pub fn read(path: &Path) -> Result<ResultFile> {
        let mut text = Vec::new();
        crate::input::decoded(crate::input::open(path)?)
            .at(path)?
            .take(MAX_BYTES)
            .read_to_end(&mut text)
            .at(path)?;
        ResultFile::parse(&text, path)
    }

    pub fn parse(text: &[u8], path: &Path) -> Result<ResultFile> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::damaged(path, format_args!("{cause}; run its search again"))
        };
        let outline: Envelope<serde::de::IgnoredAny> =
            serde_json::from_slice(text).map_err(|_| damaged(&"it is no whole result file"))?;
        if outline.format != FORMAT {
            return Err(damaged(&"it is no result file"));
        }
        if !(1..=VERSION.into()).contains(&outline.version) {
            return Err(unknown_version(path, "result file", outline.version, VERSION));
        }
        let Envelope::<ResultFile> { checksum, result, .. } =
            serde_json::from_slice(text).map_err(|cause| damaged(&cause))?;
        if checksum != result.checksum() {
            return Err(damaged(&"its checksum does not match"));
        }
        let is_sane = result.job.steps <= crate::search::MAX_STEPS
            && result.in_range.as_ref().is_none_or(|flags| flags.len() == result.asked.len())
            && result.asked.iter().all(|&(_, position)| position < result.found.len());
        if !is_sane || !result.job.accepts(&result.found) {
            return Err(damaged(&"it holds a program that does not answer its question"));
        }
        Ok(result)
    }

    /// The targets as they were asked for.
    fn targets(&self) -> Vec<Target> {
        let named = |(name, position): &(String, usize)| {
            Target::named(name.clone(), self.job.targets[*position].0.clone())
        };
        let plain: Vec<Target> = self.asked.iter().map(named).collect();
        let terms: Vec<Target> = plain.iter().cloned().map(Target::in_range).collect();
        // Where the file does not say, neighbouring terms are taken for a range.
        let is_term = |at: usize| match &self.in_range {
            Some(flags) => flags[at],
            None => terms[at.saturating_sub(1)..]
                .windows(2)
                .take(1 + at.min(1))
                .any(|pair| pair[1].follows(&pair[0])),
        };
        (0..plain.len())
            .map(|at| if is_term(at) { terms[at].clone() } else { plain[at].clone() })
            .collect()
    }

    /// The answers; with lower bounds only if the search covers everything.
    pub fn outcome(&self) -> Outcome {
        let complete = self.job.covers_everything();
        let answer = |((_, position), target): (&(String, usize), Target)| {
            let program = self.found[*position].first().cloned();
            let lower = if complete {
                program.as_ref().map_or(self.job.steps + 1, Program::steps)
            } else {
                0
            };
            Answer { lower, program, ..Answer::new(target, self.job.multiple) }
        };
        Outcome {
            answers: self.asked.iter().zip(self.targets()).map(answer).collect(),
            programs: self
                .asked
                .iter()
                .map(|&(_, position)| self.found[position].clone())
                .collect(),
            complete,
            all: self.job.all,
            sets: self.sets,
        }
    }
}
