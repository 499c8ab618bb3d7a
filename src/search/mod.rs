//! The exhaustive search for given targets. docs/method.md says why it is complete.
//!
//! `proof` is all that a lower bound rests on. `run` deals it out to threads and shards, and `job`
//! saves, joins and predicts searches.

mod job;
mod method;
mod proof;
mod run;

use std::path::{Path, PathBuf};

use crate::answer::Answer;
use crate::error::{Error, Result, quoted, refuse};
use crate::number::{Target, UBig};
use crate::program::Program;
use crate::runtime::Runtime;
use crate::seeds::Shard;
use crate::store::Database;
use crate::store::files::{self, folder_of};
use crate::terms::{LEVEL, MEMORY, OUT, SEEDS, build_of, command};
pub use job::advice::{NextSearch, next_search, timed};
use job::checkpoint::Checkpoint;
pub use job::estimate::Estimate;
pub use job::merge::merge;
pub use job::result::ResultFile;
pub use method::Method;
pub use proof::count::LEVEL_SIZES;
use proof::coverage::split_level;
pub use proof::fingerprint::Fingerprint;
pub use proof::finish;
use proof::job::Job;
use run::passes::Plan;
use run::source::Source;
pub use run::source::seeds_in;
pub use run::state::State;

pub const MAX_STEPS: usize = crate::walk::MAX_WALK_STEPS;
pub const MAX_TARGETS: usize = 100_000;
pub const MAX_TARGET_BITS: usize = 4096;

/// What [`search`](crate::search()) looks for, and where it starts.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The longest program to consider, seed included; at most 20.
    pub steps: usize,
    /// Whether any nonzero multiple will do.
    pub multiple: bool,
    /// Find every shortest program, one for each set of values.
    pub all: bool,
    /// How the last steps are searched.
    pub method: Method,
    /// Search by [`Method::Tuned`] and again by [`Method::Tails`], and fail unless they agree.
    pub double_check: bool,
    /// The stored level to start from, in place of the deepest that helps.
    pub level: Option<usize>,
    /// A file of seeds in place of a stored level. Only a binary export can give a lower bound.
    pub seeds: Option<PathBuf>,
    /// The part of the work to do. A part gives no lower bound until [`merge`](crate::merge()) has all of them.
    pub shard: Shard,
    /// Where to write a result file. If it holds this search's result already, that is returned.
    pub out: Option<PathBuf>,
    /// Where to keep the checkpoint; by default beside `out`, or else in the database.
    pub checkpoint: Option<PathBuf>,
    /// For a caller that wants only programs, and knows that none is shorter than `steps`.
    pub(crate) skips_shorter: bool,
}

impl SearchOptions {
    /// A whole search for the targets themselves, in at most `steps` steps.
    pub fn new(steps: usize) -> Self {
        SearchOptions {
            steps,
            multiple: false,
            all: false,
            method: Method::default(),
            double_check: false,
            level: None,
            seeds: None,
            shard: Shard::WHOLE,
            out: None,
            checkpoint: None,
            skips_shorter: false,
        }
    }
}

/// What a search or a merge has found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// One for each target, in the order asked. `lower` is 0 unless the search is complete.
    pub answers: Vec<Answer>,
    /// For each answer, the shortest programs found: at most one, unless all were asked for.
    pub programs: Vec<Vec<Program>>,
    /// Whether every seed was covered, so that the lower bounds are proved.
    pub complete: bool,
    /// The sets from which the last steps were tried, in the longest pass. The number is
    /// fixed by the question only if that pass ran to its end, with some target still unreached.
    pub sets: u64,
    /// The method that ran; in a double check, the first.
    pub method: Method,
    /// Of that method's work on the targets that it did not reach. That of a merge is the sum of
    /// those of its shards. There is none for [`Method::Plain`], or for work of an earlier release.
    pub fingerprint: Option<Fingerprint>,
    /// The same for the second method of a double check.
    pub second_fingerprint: Option<Fingerprint>,
    pub(crate) result: ResultFile,
}

impl Outcome {
    /// Writes it as a result file. That may replace a result of the same search, and nothing else.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        earlier_result(path.as_ref(), &self.result.job, self.result.second.is_some())?;
        self.result.write(path.as_ref())
    }
}

/// A search's targets and limits.
pub struct Question {
    /// Distinct, positive and ascending; never empty.
    targets: Vec<UBig>,
    /// The first of them, as a message shows it.
    least_name: String,
    steps: usize,
    multiple: bool,
    all: bool,
    /// The memory budget, which limits the tables of a method.
    memory: u64,
}

/// Refuses targets that no search or heuristic takes.
pub fn check_targets(targets: &[Target]) -> Result<()> {
    if targets.is_empty() || targets.len() > MAX_TARGETS {
        refuse!("give from 1 to {MAX_TARGETS} targets");
    }
    targets
        .iter()
        .try_for_each(|target| target.refuse_if_negative("`search` and `shorten` take"))?;
    let limit = UBig::ONE << MAX_TARGET_BITS;
    match targets.iter().find(|target| target.magnitude().is_zero() || *target.magnitude() > limit)
    {
        Some(target) => refuse!(
            "target {}{} is out of range; give one from 1 to 2^{MAX_TARGET_BITS}",
            quoted(&target.to_string()),
            target.index().map(|index| format!(", for k = {index},")).unwrap_or_default()
        ),
        None => Ok(()),
    }
}

impl Question {
    fn new(targets: &[Target], options: &SearchOptions, runtime: &Runtime) -> Result<Question> {
        check_targets(targets)?;
        if options.steps > MAX_STEPS {
            refuse!(
                "a search takes at most {MAX_STEPS} steps; for longer programs run {}",
                command("shorten")
            );
        }
        // Its name, goal, cache share and program, in their several copies.
        let bytes = |target: &Target| {
            3500 + 800 * runtime.threads() + 100 * target.magnitude().as_words().len()
        };
        if targets.iter().map(bytes).sum::<usize>() > runtime.working_memory() {
            refuse!(
                "{} targets do not fit the memory budget; give fewer, or more {MEMORY}",
                targets.len()
            );
        }
        let mut values: Vec<UBig> =
            targets.iter().map(|target| target.magnitude().clone()).collect();
        values.sort_unstable();
        values.dedup();
        let least = targets.iter().find(|target| *target.magnitude() == values[0]);
        Ok(Question {
            least_name: quoted(&least.map(Target::to_string).unwrap_or_default()),
            targets: values,
            steps: options.steps,
            multiple: options.multiple,
            all: options.all,
            memory: runtime.memory_budget(),
        })
    }

    fn tail(&self) -> usize {
        proof::tail(self.multiple)
    }

    fn source<'a>(
        &self,
        database: Option<&'a Database>,
        options: &SearchOptions,
        runtime: &Runtime,
    ) -> Result<Source<'a>> {
        match (&options.seeds, options.level, database) {
            (Some(_), Some(_), _) => refuse!("{SEEDS} and {LEVEL} both name the seeds; give one"),
            (Some(path), None, _) => Source::from_file(path, self, runtime),
            (None, Some(0), _) | (None, None, None) => Ok(Source::Stored(None, 0)),
            (None, Some(level), None) => {
                refuse!("level {level} needs a database; run {} first", build_of(level, None, None))
            }
            (None, Some(level), Some(database)) => {
                database.programs(level).map(|_| Source::Stored(Some(database), level))
            }
            // Below the split level the walk costs a thousandth of the search, so deeper seeds gain
            // nothing.
            (None, None, Some(stored)) => Ok(Source::Stored(
                database,
                stored.catalog().depth().min(split_level(
                    self.multiple,
                    options.method,
                    self.steps,
                )),
            )),
        }
    }
}

/// The finished result of `job` at `path`, if it is there. Refuses to overwrite anything of value.
fn earlier_result(path: &Path, job: &Job, double_check: bool) -> Result<Option<ResultFile>> {
    if !folder_of(path).is_dir() || path.is_dir() {
        refuse!("cannot write {}; give {OUT} a file in a folder that exists", path.display());
    }
    if !files::metadata(path)?.is_some_and(|found| found.is_file()) {
        return Ok(None);
    }
    match ResultFile::read(path) {
        Ok(earlier) => match earlier.difference(job, double_check) {
            None => Ok(Some(earlier)),
            Some(difference) => refuse!(
                "{} holds the result of a search with {difference}; give {OUT} another file",
                path.display()
            ),
        },
        Err(Error::Damaged { .. }) if ResultFile::looks_like(path)? => Ok(None),
        Err(Error::Damaged { .. }) => refuse!(
            "{} exists and is no result file; delete it, or give {OUT} another file",
            path.display()
        ),
        Err(error) => Err(error),
    }
}

/// The plan of each method that the options call for.
fn plans<'a>(
    question: &'a Question,
    source: &'a Source,
    options: &SearchOptions,
    runtime: &'a Runtime,
) -> Result<Vec<Plan<'a>>> {
    let plan = |method| Plan { question, method, source, shard: options.shard, runtime };
    Ok(method::chosen(question, options, source.is_picked())?.into_iter().map(plan).collect())
}

/// The same, but with no method named a search keeps that of its checkpoint or its result file.
fn plans_to_resume<'a>(
    question: &'a Question,
    source: &'a Source,
    options: &SearchOptions,
    database: Option<&Database>,
    runtime: &'a Runtime,
) -> Result<Vec<Plan<'a>>> {
    let mut plans = plans(question, source, options, runtime)?;
    if options.method == Method::Auto && !options.double_check {
        let out = options.out.as_ref().filter(|out| out.is_file());
        let finished = out.and_then(|out| ResultFile::read(out).ok());
        let has_begun = |&method: &Method| {
            let job = [Job { method, ..plans[0].job() }];
            finished.as_ref().is_some_and(|result| result.job == job[0])
                || checkpoints(&job, options, database).is_ok_and(|own| own[0].is_saved())
        };
        let other = if plans[0].method == Method::Tuned { Method::Tails } else { Method::Tuned };
        let begun = [plans[0].method, other].into_iter().find(has_begun);
        plans[0].method = begun.unwrap_or(plans[0].method);
    }
    Ok(plans)
}

fn result_of(jobs: &[Job], targets: &[Target], states: &[State]) -> ResultFile {
    let second = states.get(1).map(|state| Box::new(ResultFile::new(&jobs[1], &[], state)));
    ResultFile { second, ..ResultFile::new(&jobs[0], targets, &states[0]) }
}

/// One for each job. Refuses a path that holds anything else.
fn checkpoints<'a>(
    jobs: &'a [Job],
    options: &SearchOptions,
    database: Option<&Database>,
) -> Result<Vec<Checkpoint<'a>>> {
    // Many parts may run at once, and only read the database.
    let database = database.filter(|_| !jobs[0].is_part());
    let mut checkpoints = vec![Checkpoint::new(&jobs[0], options, database)?];
    checkpoints.extend(jobs.get(1).map(|second| checkpoints[0].for_second(second)));
    for checkpoint in &checkpoints {
        checkpoint.is_there()?;
    }
    Ok(checkpoints)
}

/// Runs a search with its checkpoints and its result file. Unless it is a part, `record` is given the
/// outcome, and the file if that held it already. It returns whether the checkpoints may go.
pub fn search(
    database: Option<&Database>,
    targets: &[Target],
    options: &SearchOptions,
    runtime: &Runtime,
    record: impl Fn(&mut Outcome, Option<&str>) -> Result<bool>,
) -> Result<Outcome> {
    let question = Question::new(targets, options, runtime)?;
    let source = question.source(database, options, runtime)?;
    let plans = plans_to_resume(&question, &source, options, database, runtime)?;
    let jobs: Vec<Job> = plans.iter().map(Plan::job).collect();
    let checkpoints = checkpoints(&jobs, options, database)?;
    let conclude = |result: &ResultFile, file: Option<&str>| {
        let mut outcome = result.outcome()?;
        let is_kept = jobs[0].is_part() || record(&mut outcome, file)?;
        if is_kept {
            checkpoints.iter().try_for_each(Checkpoint::remove)?;
        }
        Ok((outcome, is_kept))
    };

    if let Some(path) = &options.out
        && let Some(earlier) = earlier_result(path, &jobs[0], options.double_check)?
    {
        runtime.note("the result file holds this search's result already");
        return Ok(conclude(&earlier.asked_as(targets), Some(&path.display().to_string()))?.0);
    }

    let mut states = Vec::new();
    for (plan, checkpoint) in plans.iter().zip(&checkpoints) {
        let mut state = checkpoint.resume(runtime)?;
        if options.skips_shorter {
            state.length = state.length.max(options.steps);
        }
        plan.run(&mut state, |state| checkpoint.save_or_note(state, runtime))?;
        if options.double_check {
            checkpoint.save_or_note(&state, runtime);
        }
        states.push(state);
    }
    let result = result_of(&jobs, targets, &states);
    let written = options.out.as_ref().map_or(Ok(()), |path| result.write(path));
    let concluded = written.and_then(|()| conclude(&result, None));
    if !matches!(concluded, Ok((_, true))) {
        // The work is done, and the next run need only write it.
        let _ = checkpoints[0].save(&states[0]);
    }
    Ok(concluded?.0)
}

/// A search from 1, without files. After an interruption, `states` is where to go on from.
pub fn search_in_memory(
    targets: &[Target],
    options: &SearchOptions,
    states: &mut Vec<State>,
    runtime: &Runtime,
) -> Result<Outcome> {
    let question = Question::new(targets, options, runtime)?;
    let plans = plans(&question, &Source::Stored(None, 0), options, runtime)?;
    states.resize_with(plans.len(), || State::new(question.targets.len()));
    for (plan, state) in plans.iter().zip(&mut *states) {
        plan.run(state, |_| ())?;
    }
    result_of(&Vec::from_iter(plans.iter().map(Plan::job)), targets, states).outcome()
}

/// Refuses what [`search`] would refuse before it begins, and returns its first method.
pub fn check_search(
    database: Option<&Database>,
    targets: &[Target],
    options: &SearchOptions,
    runtime: &Runtime,
) -> Result<Method> {
    let question = Question::new(targets, options, runtime)?;
    let source = question.source(database, options, runtime)?;
    let plans = plans_to_resume(&question, &source, options, database, runtime)?;
    checkpoints(&Vec::from_iter(plans.iter().map(Plan::job)), options, database)?;
    Ok(plans[0].method)
}

/// Predicts the time of [`search`](crate::search()) from a sample of its tasks, in some seconds. It proves nothing.
pub fn estimate(
    database: Option<&Database>,
    targets: &[Target],
    options: &SearchOptions,
    runtime: &Runtime,
) -> Result<Estimate> {
    let question = Question::new(targets, options, runtime)?;
    let source = question.source(database, options, runtime)?;
    let plans = plans(&question, &source, options, runtime)?;
    let mut total = Estimate { method: plans[0].method, ..Estimate::default() };
    for plan in plans {
        let own = job::estimate::estimate(&plan)?;
        total.time = total.time.saturating_add(own.time);
        total.core_time = total.core_time.saturating_add(own.core_time);
        total.samples += own.samples;
    }
    Ok(total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::answer::ProvedBy;
    use crate::walk::Walker;

    fn fingerprint(method: Method, targets: &[&str], options: SearchOptions) -> String {
        let targets: Vec<Target> = targets.iter().map(|text| text.parse().unwrap()).collect();
        let options = SearchOptions { method, ..options };
        let outcome = search_in_memory(&targets, &options, &mut Vec::new(), &Runtime::new());
        outcome.unwrap().fingerprint.unwrap().to_string()
    }

    fn for_multiples(steps: usize) -> SearchOptions {
        SearchOptions { multiple: true, ..SearchOptions::new(steps) }
    }

    /// The results in `data/` can be audited by this release only while these stay as they are.
    /// `tools/mutants` shows that each changes when any rule is skipped.
    #[test]
    fn the_fingerprints_of_tuned_are_pinned() {
        let of = |targets: &[&str], options| fingerprint(Method::Tuned, targets, options);
        let exact = ["25!", "13!", "1015453", "1015453^2", "1015453^3", "(2^10*4447)^2"];
        assert_eq!(of(&exact, SearchOptions::new(10)), "558947:0b16740046dc0505");
        assert_eq!(of(&["17!", "1000003"], for_multiples(9)), "1543:5eaceddbe826c447");
        // Only a target near the cube of a divisor has candidates for (z z ± b) z.
        assert_eq!(of(&["2^16*(2^32+74587)"], SearchOptions::new(10)), "13522:4d2876ccfaf539ec");
    }

    #[test]
    fn the_fingerprints_of_tails_are_pinned() {
        let of = |targets: &[&str], options| fingerprint(Method::Tails, targets, options);
        assert_eq!(of(&["25!", "1015453"], SearchOptions::new(10)), "742156:79e6574ee87e5f5a");
        assert_eq!(of(&["17!"], for_multiples(9)), "17517:f818ca4e15d0a2f1");
        // Only a long pass has the sieve and the second leading member.
        let long = SearchOptions { shard: "5/2003".parse().unwrap(), ..SearchOptions::new(13) };
        assert_eq!(of(&["25!", "123456789012"], long), "1411879:38f8eb730be10f1b");
    }

    /// `tools/mutants` runs this with a mutant too, and expects the disagreement.
    #[test]
    fn the_methods_agree_on_the_integers_of_8_steps() {
        let (mut rng, mut targets) = (fastrand::Rng::with_seed(2), Vec::new());
        for _ in 0..2000 {
            let mut walker = Walker::default();
            while walker.steps() < 8 {
                // The last children use the newest members, so few steps are wasted.
                let children = walker.children();
                walker.push(rng.choice(children.rev().take(12)).unwrap());
            }
            targets.extend(walker.chain().values().pop().map(Target::from));
        }
        let folder = tempfile::tempdir().unwrap();
        let checkpoint = Some(folder.path().join("checkpoint"));
        let options = SearchOptions { double_check: true, checkpoint, ..SearchOptions::new(8) };
        let answers = crate::search(None, &targets, &options, &Runtime::new()).unwrap().answers;
        let both = ProvedBy::TUNED | ProvedBy::TAILS;
        assert!(answers.iter().all(|answer| answer.exact().is_some() && answer.proved_by == both));
        assert!(answers.iter().filter(|answer| answer.lower == 8).count() > 100);
    }
}
