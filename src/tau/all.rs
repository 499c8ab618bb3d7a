//! All the shortest programs of a target, one for each set of values.

use std::time::Instant;

use super::work::LONG_SEARCH;
use super::{AT_ONCE, TauOptions};
use crate::answer::Answer;
use crate::error::{Error, Result, refuse};
use crate::knowledge::{FEW_TARGETS, Knowledge, Recorder, SHORT_LIST};
use crate::number::Target;
use crate::program::Program;
use crate::recorded::search_with;
use crate::runtime::Runtime;
use crate::search::{self, MAX_STEPS, NextSearch, Outcome, SearchOptions, check_targets};
use crate::store::Database;
use crate::terms::{ALL, DOUBLE_CHECK, STORED};

/// A search of this many steps takes a fraction of a second.
const QUICK_SEARCH: usize = 10;
/// So many targets that stay unlisted are told what search would list them.
const ADVISED: usize = 3;

/// What [`all_shortest`] has found for one target.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Shortest {
    /// The bounds.
    pub answer: Answer,
    /// Every shortest program, or none if the search for them has not been finished.
    pub programs: Vec<Program>,
    /// If there are none: the search that would list them, if one is within the limits.
    pub search: Option<NextSearch>,
}

impl Shortest {
    fn new(answer: Answer) -> Shortest {
        let programs = answer.program.iter().filter(|_| answer.target.magnitude().is_zero());
        Shortest { programs: programs.cloned().collect(), answer, search: None }
    }

    fn take(&mut self, answer: &Answer, programs: Vec<Program>) {
        self.answer.learn(answer);
        self.answer.program = programs.first().cloned().or(self.answer.program.take());
        self.programs = programs;
    }

    /// The search that would list its programs or raise its bound, unless none is needed or possible.
    fn next_options(&self) -> Option<SearchOptions> {
        let Answer { target, multiple, lower, .. } = &self.answer;
        let is_possible =
            *lower <= MAX_STEPS && check_targets(std::slice::from_ref(target)).is_ok();
        let options =
            SearchOptions { multiple: *multiple, all: true, ..SearchOptions::new(*lower) };
        (self.programs.is_empty() && is_possible).then_some(options)
    }
}

/// `None` if the runtime was cancelled first.
fn unless_late(outcome: Result<Outcome>) -> Result<Option<Outcome>> {
    match outcome {
        Err(Error::Interrupted) => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn list_quick_ones(group: &mut [Shortest], runtime: &Runtime) -> Result<()> {
    let is_quick =
        |it: &&mut Shortest| it.next_options().is_some_and(|it| it.steps <= QUICK_SEARCH);
    let quick: Vec<&mut Shortest> = group.iter_mut().filter(is_quick).collect();
    let first = quick.first().and_then(|first| first.next_options());
    let Some(options) = first.filter(|_| !runtime.is_cancelled()) else { return Ok(()) };
    let options = SearchOptions { steps: QUICK_SEARCH, ..options };
    let targets: Vec<Target> = quick.iter().map(|it| it.answer.target.clone()).collect();
    let outcome = search::search_in_memory(&targets, &options, &mut Vec::new(), runtime);
    if let Some(Outcome { answers, programs, .. }) = unless_late(outcome)? {
        for ((own, answer), programs) in quick.into_iter().zip(answers).zip(programs) {
            own.take(&answer, programs);
        }
    }
    Ok(())
}

fn list_long_one(own: &mut Shortest, recorder: &Recorder, runtime: &Runtime) -> Result<()> {
    let targets = [own.answer.target.clone()];
    while let Some(options) = own.next_options().filter(|_| !runtime.is_cancelled()) {
        let has_checkpoints = recorder.database.is_some_and(Database::is_writable);
        let outcome = if has_checkpoints && options.steps >= LONG_SEARCH {
            search_with(recorder, &targets, &options, runtime)
        } else {
            let outcome = search::search_in_memory(&targets, &options, &mut Vec::new(), runtime);
            outcome.and_then(|it| recorder.record(&it.answers, runtime).map(|()| it))
        };
        let Some(mut outcome) = unless_late(outcome)? else { break };
        own.take(&outcome.answers[0], outcome.programs.swap_remove(0));
    }
    Ok(())
}

/// Lists the shortest programs of each target that has one of at most 10 steps. With a time, it goes
/// on to the longer searches, and a database that can be written keeps one that is unfinished.
///
/// ```
/// let (options, runtime) = (slpdb::TauOptions::default(), slpdb::Runtime::new());
/// let found = slpdb::all_shortest(None, &["2020".parse()?], &options, &runtime)?;
/// assert_eq!(found[0].programs.len(), 7);
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn all_shortest(
    database: Option<&Database>,
    targets: &[Target],
    options: &TauOptions,
    runtime: &Runtime,
) -> Result<Vec<Shortest>> {
    let (recorder, mut all) = (Recorder::new(database), Vec::new());
    for_each_shortest(&recorder, targets, options, runtime, |shortest| {
        all.push(shortest);
        Ok(())
    })?;
    let answers: Vec<Answer> = all.iter().map(|shortest| shortest.answer.clone()).collect();
    recorder.finish(&answers, runtime).map(|()| all)
}

/// [`all_shortest`], which holds the programs of only a few targets at a time.
pub fn for_each_shortest(
    recorder: &Recorder,
    targets: &[Target],
    options: &TauOptions,
    runtime: &Runtime,
    mut visit: impl FnMut(Shortest) -> Result<()>,
) -> Result<()> {
    let (started, time) = (Instant::now(), options.time_to_work());
    targets.iter().try_for_each(|target| target.refuse_if_negative(&format!("{ALL} takes")))?;
    if options.stored {
        refuse!("a database stores one program for each integer; leave out {ALL} or {STORED}");
    }
    if options.double_check {
        refuse!(
            "{DOUBLE_CHECK} cannot serve {ALL}, as it looks for one shortest program; leave one out"
        );
    }
    let quick = time.map_or(runtime.clone(), |time| runtime.until(started + time.max(AT_ONCE / 2)));
    let mut knowledge = Knowledge::new(recorder.database);
    knowledge.is_long = targets.len() > SHORT_LIST;
    let mut answers = knowledge.without_signs(targets, options.multiple, &quick)?.into_iter();
    let mut unlisted = 0;
    while answers.len() > 0 {
        let mut group: Vec<Shortest> =
            answers.by_ref().take(FEW_TARGETS).map(Shortest::new).collect();
        list_quick_ones(&mut group, &quick)?;
        for mut own in group {
            if let Some(time) = time {
                list_long_one(&mut own, recorder, &runtime.until(started + time))?;
            }
            runtime.check_cancelled()?;
            if let Some(options) = own.next_options().filter(|_| unlisted < ADVISED) {
                let settles = !own.answer.is_open();
                own.search = Some(search::timed(&own.answer.target, &options, settles, runtime)?);
                unlisted += 1;
            }
            visit(own)?;
        }
    }
    Ok(())
}
