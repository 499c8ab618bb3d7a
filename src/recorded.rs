//! The operations whose results a database keeps: `search`, `merge` and `shorten`, each joined with
//! what is known. The command line gives its own recorder, so that it can print before it fails.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::answer::Answer;
use crate::error::{Error, Result};
use crate::knowledge::{Knowledge, Recorder};
use crate::number::Target;
use crate::runtime::Runtime;
use crate::search::{Outcome, SearchOptions, check_targets};
use crate::shorten::{Informant, ShortenOptions, by_time};
use crate::store::Database;
use crate::tuning::REACH_WITHOUT_DATABASE;

/// Finds a shortest program of at most `options.steps` steps for each target, or proves that there
/// is none, and records that in `database`. Without a database or seeds it starts from 1.
///
/// It needs a few megabytes a thread, saves a checkpoint every 20 seconds, and resumes from it.
///
/// ```
/// let targets = ["7!".parse()?, "11!".parse()?];
/// let outcome = slpdb::search(None, &targets, &slpdb::SearchOptions::new(8), &slpdb::Runtime::new())?;
/// assert_eq!(outcome.answers[0].exact(), Some(7));
/// assert_eq!((outcome.answers[1].lower, outcome.answers[1].upper()), (9, None));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn search(
    database: Option<&Database>,
    targets: &[Target],
    options: &SearchOptions,
    runtime: &Runtime,
) -> Result<Outcome> {
    let recorder = Recorder::new(database);
    let outcome = search_with(&recorder, targets, options, runtime)?;
    recorder.finish(&outcome.answers, runtime).map(|()| outcome)
}

pub fn search_with(
    recorder: &Recorder,
    targets: &[Target],
    options: &SearchOptions,
    runtime: &Runtime,
) -> Result<Outcome> {
    crate::search::search(recorder.database, targets, options, runtime, |outcome, file| {
        recorder.record_search(&mut outcome.answers, file, runtime)?;
        Ok(!recorder.has_failed())
    })
}

/// Joins the result files of one search, replays their programs, and records in `database` what
/// they prove. Fails, naming each, if a shard is missing, repeated, foreign or damaged.
pub fn merge(
    database: Option<&Database>,
    files: &[impl AsRef<Path>],
    runtime: &Runtime,
) -> Result<Outcome> {
    let recorder = Recorder::requiring(database);
    let outcome = merge_with(&recorder, files, None, runtime)?;
    recorder.finish(&outcome.answers, runtime).map(|()| outcome)
}

/// `out` may replace an earlier merge of the same search, also one among `files`.
pub fn merge_with(
    recorder: &Recorder,
    files: &[impl AsRef<Path>],
    out: Option<&Path>,
    runtime: &Runtime,
) -> Result<Outcome> {
    let files: Vec<&Path> = files.iter().map(AsRef::as_ref).collect();
    crate::search::merge(&files, out, runtime, |outcome, origin| {
        recorder.record_search(&mut outcome.answers, Some(origin), runtime)
    })
}

/// Looks for a short program for `target` until the time is up, the runtime is cancelled or the
/// lower bound is met, and returns the best. It starts from all that [`tau`](crate::tau()) knows at once.
///
/// Each improvement is recorded in `database`, as an upper bound, and given to `on_improvement`.
///
/// ```
/// let options = slpdb::ShortenOptions::new(std::time::Duration::from_millis(100));
/// let target = "60!".parse()?;
/// let answer = slpdb::shorten(None, &target, &options, &slpdb::Runtime::new(), |_| ())?;
/// assert_eq!(answer.program.unwrap().value(), target.value());
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn shorten(
    database: Option<&Database>,
    target: &Target,
    options: &ShortenOptions,
    runtime: &Runtime,
    on_improvement: impl Fn(&Answer) + Sync,
) -> Result<Answer> {
    let (recorder, mut knowledge) = (Recorder::new(database), Knowledge::new(database));
    let answer =
        shorten_with(&recorder, &mut knowledge, target, options, runtime, &on_improvement)?;
    recorder.finish(std::slice::from_ref(&answer), runtime).map(|()| answer)
}

pub fn shorten_with(
    recorder: &Recorder,
    knowledge: &mut Knowledge,
    target: &Target,
    options: &ShortenOptions,
    runtime: &Runtime,
    on_improvement: &(dyn Fn(&Answer) + Sync),
) -> Result<Answer> {
    let (targets, multiple) = (std::slice::from_ref(target), options.multiple);
    check_targets(targets)?;
    knowledge.deepest_scan = REACH_WITHOUT_DATABASE;
    let mut known = knowledge.answers(targets, multiple, runtime)?.swap_remove(0);
    known.program.take_if(|_| options.afresh);

    let deep_index = recorder.database.filter(|it| multiple && it.reach() > REACH_WITHOUT_DATABASE);
    let scan =
        deep_index.filter(|it| known.lower <= it.reach() && !options.afresh).map(|database| {
            move |goes_on: &dyn Fn() -> bool| database.multiple_in_index(target, goes_on)
        });
    let informant = scan.as_ref().map(|scan| scan as Informant);
    recording_programs(recorder, runtime, on_improvement, |on_improvement| {
        if known.program.is_some() {
            on_improvement(&known);
        }
        by_time(&known, options, informant, runtime, on_improvement)
    })
}

/// Gives `work` a function that records the program of an answer, and then calls `on_improvement`.
pub fn recording_programs<T>(
    recorder: &Recorder,
    runtime: &Runtime,
    on_improvement: &(dyn Fn(&Answer) + Sync),
    work: impl FnOnce(&(dyn Fn(&Answer) + Sync)) -> Result<T>,
) -> Result<T> {
    let failure: Mutex<Option<Error>> = Mutex::new(None);
    let done = work(&|answer| {
        if let Err(error) = recorder.record_programs([answer], runtime) {
            *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
        }
        on_improvement(answer);
    })?;
    failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(done), Err)
}
