//! All the shortest programs of a target, one for each set of values.

use std::time::Instant;

use super::{FEW_TARGETS, LONG_SEARCH, TauOptions, tau};
use crate::error::{Error, Result, refuse};
use crate::number::Target;
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::{self, MAX_STEPS, NextSearch, SearchOptions, check_targets};
use crate::store::{Answer, Database};

/// A search of this many steps takes a fraction of a second.
const QUICK_SEARCH: usize = 10;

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
    fn take(&mut self, answer: &Answer, programs: Vec<Program>) {
        self.answer.raise(answer);
        self.answer.program = programs.first().cloned().or(self.answer.program.take());
        self.programs = programs;
    }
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
    let deadline = options.deadline(Instant::now());
    for target in targets {
        target.refuse_if_negative("--all takes")?;
    }
    if options.stored {
        refuse!("a database stores one program for each integer; leave out --all or --stored");
    }
    let at_once = TauOptions { time: None, ..options.clone() };
    let unlisted = |answer: Answer| {
        let programs =
            answer.program.iter().filter(|_| answer.target.value().is_zero()).cloned().collect();
        Shortest { answer, programs, search: None }
    };
    let mut all: Vec<Shortest> =
        tau(database, targets, &at_once, runtime, |_| ())?.into_iter().map(unlisted).collect();
    let of_length = |steps| SearchOptions {
        multiple: options.multiple,
        all: true,
        ..SearchOptions::new(steps)
    };

    let is_quick = |it: &&mut Shortest| it.programs.is_empty() && it.answer.lower <= QUICK_SEARCH;
    for group in Vec::from_iter(all.iter_mut().filter(is_quick)).chunks_mut(FEW_TARGETS) {
        let targets: Vec<Target> = group.iter().map(|it| it.answer.target.clone()).collect();
        let outcome =
            search::search_in_memory(None, &targets, &of_length(QUICK_SEARCH), &mut None, runtime)?;
        for ((own, answer), programs) in group.iter_mut().zip(outcome.answers).zip(outcome.programs)
        {
            own.take(&answer, programs);
        }
    }

    for (number, own) in all.iter_mut().filter(|it| it.programs.is_empty()).enumerate() {
        let targets = [own.answer.target.clone()];
        let can_search =
            |answer: &Answer| answer.lower <= MAX_STEPS && check_targets(&targets).is_ok();
        while let Some(deadline) =
            deadline.filter(|_| own.programs.is_empty() && can_search(&own.answer))
        {
            let (options, hurried) = (of_length(own.answer.lower), runtime.until(deadline));
            let outcome =
                match database.is_some_and(Database::is_writable) && options.steps >= LONG_SEARCH {
                    true => search::search(database, &targets, &options, &hurried),
                    false => {
                        search::search_in_memory(database, &targets, &options, &mut None, &hurried)
                    }
                };
            match outcome {
                Err(Error::Interrupted) => break,
                outcome => outcome.map(|mut it| own.take(&it.answers[0], it.programs.remove(0)))?,
            }
        }
        runtime.check_cancelled()?;
        if own.programs.is_empty() && can_search(&own.answer) && number < FEW_TARGETS {
            let settles = own.answer.exact().is_some();
            own.search =
                Some(search::timed(&targets[0], &of_length(own.answer.lower), settles, runtime)?);
        }
    }
    Ok(all)
}
