//! The result file of a search or a shard: JSON that says what was asked, what was covered and
//! what was found, with a checksum.

use std::io::{Read, Write};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytes;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::answer::Answer;
use crate::error::{AtPath, Error, Result, quoted};
use crate::number::Target;
use crate::search::proof::fingerprint::Fingerprint;
use crate::search::proof::job::Job;
use crate::search::proof::verdict::{Findings, RELEASE, Verdict, keep_shortest};
use crate::search::run::record::Record;
use crate::search::{Method, Outcome, State};
use crate::seeds::Shard;
use crate::store::files::replace_file;
use crate::store::sealed::unknown_version;
use crate::terms::DOUBLE_CHECK;

const FORMAT: &str = "slpdb search result";
/// Version 2 adds `in_range` and `counted`, version 3 `indices`, `first_release` and `second`, and
/// version 4 `record` and `shards`.
const VERSION: u32 = 4;
const MAX_BYTES: u64 = 1 << 28;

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
    #[serde(flatten)]
    pub findings: Findings,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<Record>,
    /// After a merge, in the order of the shards.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shards: Vec<ShardLine>,
    /// After a double check, the same search by the method `tails`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second: Option<Box<ResultFile>>,
}

/// What a merged result keeps of one shard, for a referee to compare a run of their own with.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShardLine {
    shard: Shard,
    /// The exported part of the level that it started from.
    #[serde(skip_serializing_if = "Option::is_none")]
    seeds: Option<Shard>,
    sets: u64,
    fingerprint: Option<Fingerprint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<u64>,
    core_seconds: Option<f64>,
    /// Their places in the record of the whole.
    builds: Vec<usize>,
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
            findings: Findings {
                sets: state.sets,
                counted: state.is_counted && state.length > job.steps,
                found: state.found.clone(),
                first_release: Some(state.earlier_release.unwrap_or(RELEASE)),
            },
            record: Some(state.record.clone()),
            shards: Vec::new(),
            second: None,
        };
        unasked.asked_as(targets)
    }

    /// With these names, and this order, for the job's targets.
    pub fn asked_as(self, targets: &[Target]) -> ResultFile {
        let position = |target: &Target| {
            self.job.targets.partition_point(|value| value.0 < *target.magnitude())
        };
        ResultFile {
            asked: targets.iter().map(|target| (target.to_string(), position(target))).collect(),
            in_range: Some(targets.iter().map(Target::is_in_range).collect()),
            indices: targets
                .iter()
                .any(|it| it.index().is_some() && !it.is_in_range())
                .then(|| targets.iter().map(Target::index).collect()),
            ..self
        }
    }

    /// This shard as the first of those that make up `whole`. A whole search stays as it is.
    pub fn into_start_of(mut self, whole: Job) -> ResultFile {
        if self.job.is_part() {
            let (job, sets, record) = (self.job.clone(), self.findings.sets, self.record.clone());
            self.add_line(&job, sets, &record.unwrap_or_default());
        }
        let second = self.second.map(|second| {
            let whole = Job { method: second.job.method, ..whole.clone() };
            Box::new(second.into_start_of(whole))
        });
        ResultFile { job: whole, second, ..self }
    }

    pub fn add_shard(&mut self, shard: ResultFile) {
        let record = shard.record.unwrap_or_default();
        self.add_line(&shard.job, shard.findings.sets, &record);
        self.record.get_or_insert_default().add(&record);
        self.findings.add(shard.findings, self.job.all);
        if let (Some(whole), Some(shard)) = (&mut self.second, shard.second) {
            whole.add_shard(*shard);
        }
    }

    fn add_line(&mut self, job: &Job, sets: u64, record: &Record) {
        let whole = self.record.get_or_insert_default();
        let line = ShardLine {
            shard: job.shard,
            seeds: Some(job.part_of_level()).filter(|&part| part != Shard::WHOLE),
            sets,
            fingerprint: record.fingerprint,
            memory: record.memory,
            core_seconds: record.core_seconds,
            builds: record.builds.iter().map(|build| whole.add_build(build)).collect(),
        };
        let key = |line: &ShardLine| (line.seeds, line.shard);
        let place = self.shards.partition_point(|earlier| key(earlier) < key(&line));
        self.shards.insert(place, line);
    }

    /// How a search with this job and this choice of a double check differs, if it does.
    pub fn difference(&self, job: &Job, double_check: bool) -> Option<String> {
        let checks_otherwise = self.second.is_some() != double_check;
        self.job.difference(job).or(checks_otherwise.then(|| format!("another {DOUBLE_CHECK}")))
    }

    fn checksum(&self) -> String {
        format!("{:016x}", xxh3_64(&serde_json::to_vec(self).unwrap_or_default()))
    }

    /// The text of its file: one line, and one more for each shard that was merged.
    pub fn text(&self) -> String {
        let (format, version) = (FORMAT.into(), VERSION.into());
        let envelope = Envelope { format, version, checksum: self.checksum(), result: self };
        // Within a JSON string a quote is escaped, so this is found only at the start of a shard.
        serde_json::to_string(&envelope).unwrap_or_default().replace("{\"shard\":", "\n{\"shard\":")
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
        DecodeReaderBytes::new(crate::input::open(path)?)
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
        let names_release = result.findings.first_release.is_some();
        if checksum != result.checksum() || names_release != (version >= 3) {
            return Err(damaged(&"its checksum does not match"));
        }
        if !result.is_sane() {
            return Err(damaged(&"it holds a program that does not answer its question"));
        }
        if version < 3 {
            // A merge kept the missing `in_range` of a shard from release 1.
            let is_first = version == 1 || result.in_range.is_none();
            result.findings.first_release = Some(if is_first { 1 } else { 2 });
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
            && self.asked.iter().all(|&(_, position)| position < self.job.targets.len())
            && self.job.accepts(&self.findings.found)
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

    fn verdict(&self) -> Result<Verdict> {
        let Some(second) = &self.second else { return Verdict::of(&self.job, &self.findings) };
        let name = |target: usize| {
            let asked = self.asked.iter().find(|(_, position)| *position == target);
            quoted(asked.map_or("", |(name, _)| name))
        };
        Verdict::of_both([self, second].map(|result| (&result.job, &result.findings)), name)
    }

    /// The answers; with lower bounds only if the search covers everything.
    pub fn outcome(&self) -> Result<Outcome> {
        let Verdict { lower, proved_by, unconfirmed } = self.verdict()?;
        let mut found = self.findings.found.clone();
        // In a shard, either method may find what the other finds in another.
        let of_second = self.second.iter().flat_map(|second| &second.findings.found);
        for (known, programs) in found.iter_mut().zip(of_second) {
            programs.iter().for_each(|program| keep_shortest(known, program.clone(), false));
        }
        let answer = |(&(_, position), target): (&(String, usize), Target)| Answer {
            lower: lower[position],
            program: found[position].first().cloned(),
            proved_by,
            unconfirmed: unconfirmed.as_ref().map(|claims| claims[position]).filter(|&it| it > 0),
            ..Answer::new(target, self.job.multiple)
        };
        let fingerprint = |result: &ResultFile| result.record.as_ref()?.fingerprint;
        Ok(Outcome {
            answers: self.asked.iter().zip(self.targets()).map(answer).collect(),
            programs: self.asked.iter().map(|&(_, position)| found[position].clone()).collect(),
            complete: self.job.covers_everything(),
            sets: self.findings.sets,
            method: self.job.method,
            fingerprint: fingerprint(self),
            second_fingerprint: self.second.as_deref().and_then(fingerprint),
            result: self.clone(),
        })
    }
}
