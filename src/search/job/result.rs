//! The result file of a search or a shard: JSON that says what was asked, what was covered and
//! what was found, with a checksum.

use std::io::{Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{AtPath, Error, Result, quoted};
use crate::number::decimal::Decimal;
use crate::number::{Target, UBig, least_base};
use crate::program::{Program, notation};
use crate::runtime::Runtime;
use crate::search::proof::count::{check_count, known_count};
use crate::search::proof::pass::visits_every_set;
use crate::search::run::source::Seeds;
use crate::search::run::state::keep_shortest;
use crate::search::{Method, Outcome, State};
use crate::seeds::Shard;
use crate::store::sealed::{replace_file, unknown_version};
use crate::store::{Answer, Database, ProvedBy};

const FORMAT: &str = "slpdb search result";
/// Version 2 adds `in_range` and `counted`, and version 3 `indices`, `first_release` and `second`.
const VERSION: u32 = 3;
/// The screen of the releases before this one could miss a program.
const MENDED_RELEASE: u32 = 3;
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
    /// If some of those are members of a family: the index of each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub indices: Option<Vec<Option<i64>>>,
    pub sets: u64,
    /// Whether `sets` is the full count of this part of the pass at the job's `steps`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub counted: bool,
    /// For each of the job's targets, its shortest programs here.
    pub found: Vec<Vec<Program>>,
    /// The earliest release that did part of the work. Before [`MENDED_RELEASE`] it names no method.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_release: Option<u32>,
    /// After a double check, the same search by the method `tails`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second: Option<Box<ResultFile>>,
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
        let unasked = ResultFile {
            job: job.clone(),
            asked: Vec::new(),
            in_range: None,
            indices: None,
            sets: state.sets,
            counted: state.is_counted && state.length > job.steps,
            found: state.found.clone(),
            first_release: Some(state.earlier_release.unwrap_or(MENDED_RELEASE)),
            second: None,
        };
        unasked.asked_as(targets)
    }

    /// With these names, and this order, for the job's targets.
    pub fn asked_as(self, targets: &[Target]) -> ResultFile {
        let position =
            |target: &Target| self.job.targets.partition_point(|value| value.0 < *target.value());
        ResultFile {
            asked: targets.iter().map(|target| (target.to_string(), position(target))).collect(),
            in_range: Some(targets.iter().map(Target::is_in_range).collect()),
            indices: targets
                .iter()
                .any(|it| it.index().is_some())
                .then(|| targets.iter().map(Target::index).collect()),
            ..self
        }
    }

    /// How a search with this job and this choice of a double check differs, if it does.
    pub fn difference(&self, job: &Job, double_check: bool) -> Option<&'static str> {
        let checks_otherwise = self.second.is_some() != double_check;
        self.job.difference(job).or(checks_otherwise.then_some("another --double-check"))
    }

    /// The outcome, recorded in `database`. `file` names where it is from, unless it was just found.
    pub fn conclude(
        &self,
        database: Option<&Database>,
        file: Option<String>,
        runtime: &Runtime,
    ) -> Result<Outcome> {
        let mut outcome = self.outcome()?;
        if let Some(database) = database {
            let from_file =
                |answer: &Answer| Answer { loaded_from: file.clone(), ..answer.clone() };
            let recorded: Vec<Answer> = outcome.answers.iter().map(from_file).collect();
            database.record_or_note(&recorded, runtime)?;
            database.add_recorded_methods(&mut outcome.answers)?;
        }
        Ok(outcome)
    }

    /// Fails unless a whole search has the count that its job calls for.
    fn check_count(&self) -> Result<()> {
        let Job { targets, steps, multiple, method, seeds, .. } = &self.job;
        let unreached = targets.iter().zip(&self.found).find(|(_, found)| found.is_empty());
        let is_searched_whole = |least: &UBig| {
            least_base(least, *steps).is_one()
                && visits_every_set(*method, *multiple, *steps, least)
        };
        // Release 1 left out small sets, also where release 2 went on with a long search of it.
        let is_excused = match self.first_release {
            Some(1) => true,
            Some(2) if *steps >= 9 + crate::search::proof::tail(*multiple) => {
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

    /// Fails unless both searches have found the same least length for each target.
    fn check_agreement(&self, second: &ResultFile) -> Result<()> {
        for (name, position) in &self.asked {
            let [own, other] = [self, second].map(|result| result.found[*position].first());
            let length = |program: Option<&Program>| program.map_or(usize::MAX, Program::steps);
            let (missing, missed) =
                if length(own) < length(other) { (second, own) } else { (self, other) };
            if let Some(program) = missed.filter(|_| length(own) != length(other)) {
                return Err(Error::Failed(format!(
                    "the two methods disagree on {}: {} missed the program {}; nothing was recorded. \
                     This is a bug in slpdb; please report it",
                    quoted(name),
                    missing.job.method.proof(),
                    notation::list(program, ", ")
                )));
            }
        }
        Ok(())
    }

    /// The methods that have proved the bounds of a whole search, once it has passed its checks.
    fn proved_by(&self) -> Result<ProvedBy> {
        self.check_count()?;
        let mut methods = ProvedBy::default();
        if self.first_release >= Some(MENDED_RELEASE) {
            methods = self.job.method.proof();
        }
        if let Some(second) = &self.second {
            self.check_agreement(second)?;
            methods |= second.proved_by()?;
        }
        Ok(methods)
    }

    fn checksum(&self) -> String {
        format!("{:016x}", xxh3_64(&serde_json::to_vec(self).unwrap_or_default()))
    }

    /// The one line of its file.
    pub fn text(&self) -> String {
        let (format, version) = (FORMAT.into(), VERSION.into());
        let envelope = Envelope { format, version, checksum: self.checksum(), result: self };
        serde_json::to_string(&envelope).unwrap_or_default()
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        replace_file(path, |file| file.write_all((self.text() + "\n").as_bytes()).at(path))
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
        let Envelope::<ResultFile> { checksum, mut result, version, .. } =
            serde_json::from_slice(text).map_err(|cause| damaged(&cause))?;
        if checksum != result.checksum() || result.first_release.is_some() != (version >= 3) {
            return Err(damaged(&"its checksum does not match"));
        }
        if !result.is_sane() {
            return Err(damaged(&"it holds a program that does not answer its question"));
        }
        if version < 3 {
            // A merge kept the missing `in_range` of a shard from release 1.
            let is_first = version == 1 || result.in_range.is_none();
            result.first_release = Some(if is_first { 1 } else { 2 });
        }
        Ok(result)
    }

    fn is_sane(&self) -> bool {
        let is_second = |second: &ResultFile| {
            second.job == Job { method: Method::Tails, ..self.job.clone() }
                && self.job.method == Method::Tuned
                && second.is_sane()
        };
        self.job.steps <= crate::search::MAX_STEPS
            && self.in_range.as_ref().is_none_or(|flags| flags.len() == self.asked.len())
            && self.asked.iter().all(|&(_, position)| position < self.found.len())
            && self.job.accepts(&self.found)
            && self.second.as_deref().is_none_or(is_second)
    }

    /// The targets as they were asked for.
    fn targets(&self) -> Vec<Target> {
        let named = |(at, (name, position)): (usize, &(String, usize))| {
            let index = self.indices.as_ref().and_then(|indices| *indices.get(at)?);
            Target::named(name.clone(), self.job.targets[*position].0.clone()).with_index(index)
        };
        let plain: Vec<Target> = self.asked.iter().enumerate().map(named).collect();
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
    pub fn outcome(&self) -> Result<Outcome> {
        let complete = self.job.covers_everything();
        let proved_by = if complete { self.proved_by()? } else { ProvedBy::default() };
        let mut found = self.found.clone();
        // In a shard, either method may find what the other finds in another.
        for (known, programs) in found.iter_mut().zip(self.second.iter().flat_map(|it| &it.found)) {
            programs.iter().for_each(|program| keep_shortest(known, program.clone(), false));
        }
        let answer = |((_, position), target): (&(String, usize), Target)| {
            let program = found[*position].first().cloned();
            let lower = if complete {
                program.as_ref().map_or(self.job.steps + 1, Program::steps)
            } else {
                0
            };
            Answer { lower, program, proved_by, ..Answer::new(target, self.job.multiple) }
        };
        Ok(Outcome {
            answers: self.asked.iter().zip(self.targets()).map(answer).collect(),
            programs: self.asked.iter().map(|&(_, position)| found[position].clone()).collect(),
            complete,
            result: self.clone(),
            sets: self.sets,
        })
    }
}
