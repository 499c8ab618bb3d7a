//! One question, one answer: the index, `shorten` and the exact search in turn.
//!
//! The heuristic brings the upper bound down and the search brings the lower bound up. Nothing says
//! beforehand which of them is wrong, so they take turns, each turn twice as long as the last.

mod all;
mod list;
mod lookup;
mod negative;
mod signs;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::error::{Error, Result, refuse};
use crate::number::Target;
use crate::runtime::Runtime;
use crate::search::{self, MAX_STEPS, SearchOptions, State, check_targets};
use crate::shorten::{ShortenOptions, shorten_from};
use crate::store::{Answer, Database};
pub use all::{Shortest, all_shortest};
pub use list::{ListOptions, list};
pub use lookup::{FEW_TARGETS, Lookup, SHORT_LIST, starter_options};

/// A search of this many steps takes seconds or more. It then runs for one target, so that its
/// checkpoint serves whatever else a later call asks about.
const LONG_SEARCH: usize = 12;
const FIRST_TURN: Duration = Duration::from_millis(100);
/// A long search takes a good part of this to resume.
const SHORTEST_SEARCH_TURN: Duration = Duration::from_secs(2);

/// What [`tau`] is asked, and how long it may work.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TauOptions {
    /// Whether any nonzero multiple will do.
    pub multiple: bool,
    /// The time for all targets together. With `None` it gives what is known at once.
    pub time: Option<Duration>,
    /// Give only what the database holds, and work nothing out.
    pub stored: bool,
}

impl TauOptions {
    fn deadline(&self, started: Instant) -> Option<Instant> {
        self.time.map(|time| started + time.min(Duration::from_secs(1 << 32)))
    }
}

struct Work<'a> {
    database: Option<&'a Database>,
    /// Cancelled when the time is up.
    runtime: Runtime,
    answers: Vec<Answer>,
    /// For want of a database that can be written: long searches under way, by target and steps.
    unfinished: HashMap<(usize, usize), Option<State>>,
    on_change: &'a (dyn Fn(&Answer) + Sync),
}

impl Work<'_> {
    fn open(&self) -> Vec<usize> {
        (0..self.answers.len()).filter(|&at| self.answers[at].exact().is_none()).collect()
    }

    fn shorten_each(&mut self, turn: Duration) -> Result<()> {
        let open = self.open();
        for &at in &open {
            let known = self.answers[at].clone();
            if self.runtime.is_cancelled() && known.program.is_some() {
                continue;
            }
            // A fixed seed would make a second call repeat the first.
            let (time, rng_seed) = (turn / open.len() as u32, fastrand::u64(..));
            let options =
                ShortenOptions { multiple: known.multiple, rng_seed, ..ShortenOptions::new(time) };
            self.answers[at] =
                shorten_from(known, self.database, false, &options, &self.runtime, self.on_change)?;
        }
        Ok(())
    }

    /// The open targets that share the least lower bound, as many as one search should take.
    fn next_search(&self) -> Option<(Vec<usize>, usize)> {
        let mut open = self.open();
        let steps = open
            .iter()
            .map(|&at| self.answers[at].lower)
            .min()
            .filter(|&steps| steps <= MAX_STEPS)?;
        open.retain(|&at| self.answers[at].lower == steps);
        open.truncate(if steps < LONG_SEARCH { FEW_TARGETS } else { 1 });
        Some((open, steps))
    }

    /// Searches one length after the other until a long search has used up the turn.
    fn search(&mut self, turn: Duration) -> Result<()> {
        let ends = Instant::now() + turn;
        while let Some((places, steps)) = self.next_search()
            && Instant::now() < ends
        {
            let targets: Vec<Target> =
                places.iter().map(|&at| self.answers[at].target.clone()).collect();
            let options = SearchOptions {
                multiple: self.answers[places[0]].multiple,
                ..SearchOptions::new(steps)
            };
            let this_turn =
                self.runtime.until(Instant::now() + turn.max(SHORTEST_SEARCH_TURN)).without_notes();
            let outcome = if steps < LONG_SEARCH {
                search::search_in_memory(
                    self.database,
                    &targets,
                    &options,
                    &mut None,
                    &self.runtime,
                )
            } else if self.database.is_some_and(Database::is_writable) {
                search::search(self.database, &targets, &options, &this_turn)
            } else {
                let state = self.unfinished.entry((places[0], steps)).or_default();
                search::search_in_memory(self.database, &targets, &options, state, &this_turn)
            };
            let found = match outcome {
                Err(Error::Interrupted) => return Ok(()),
                outcome => outcome?.answers,
            };
            for (at, found) in places.into_iter().zip(found) {
                let answer = &mut self.answers[at];
                answer.raise(&found);
                answer.program = found.program.or(answer.program.take());
                (self.on_change)(answer);
            }
        }
        Ok(())
    }
}

/// Answers for each target with the best that is known at once. That is exact within 9 steps and
/// within the reach of `database`. Beyond those it is a lower bound and, unless there are more than
/// 4,096 targets, a program.
///
/// With a time it then works on the open answers until their bounds meet, the time is up or the
/// runtime is cancelled, and gives each new bound to `on_change`. It records them in `database`,
/// along with any search that is under way, so that a later call goes on from there.
///
/// ```
/// let mut options = slpdb::TauOptions::default();
/// let (targets, runtime) = (["12!".parse()?], slpdb::Runtime::new());
/// assert_eq!(slpdb::tau(None, &targets, &options, &runtime, |_| ())?[0].exact(), None);
///
/// options.time = Some(std::time::Duration::from_secs(600));
/// assert_eq!(slpdb::tau(None, &targets, &options, &runtime, |_| ())?[0].exact(), Some(10));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn tau(
    database: Option<&Database>,
    targets: &[Target],
    options: &TauOptions,
    runtime: &Runtime,
    on_change: impl Fn(&Answer) + Sync,
) -> Result<Vec<Answer>> {
    let mut lookup = Lookup::new(database, targets.len() > SHORT_LIST);
    tau_by(&mut lookup, database, targets, options, runtime, &on_change)
}

/// [`tau`] for the next targets of a list.
pub fn tau_by(
    lookup: &mut Lookup,
    database: Option<&Database>,
    targets: &[Target],
    options: &TauOptions,
    runtime: &Runtime,
    on_change: &(dyn Fn(&Answer) + Sync),
) -> Result<Vec<Answer>> {
    let (started, multiple) = (Instant::now(), options.multiple);
    match (options.stored, options.time, database) {
        (false, ..) => {}
        (true, None, Some(database)) => return database.tau_of_each(targets, multiple),
        _ => refuse!("--stored needs a database, and takes no --time"),
    }
    let deadline = options.deadline(started);
    // A scan of a large index for multiples must leave some of the time to the rest.
    let scanning =
        deadline.map_or(runtime.clone(), |end| runtime.until(started + (end - started) / 4));
    let mut answers = lookup.of_sizes(targets, multiple, &scanning, runtime)?;
    let Some(deadline) = deadline else {
        runtime.check_cancelled()?;
        return lookup.restore_signs(targets, &mut answers, runtime).map(|()| answers);
    };

    let unfinished = HashMap::new();
    let mut work =
        Work { database, runtime: runtime.until(deadline), answers, unfinished, on_change };
    for at in work.open() {
        check_targets(std::slice::from_ref(&work.answers[at].target))?;
    }
    let mut turn = FIRST_TURN;
    while !work.open().is_empty() && (turn == FIRST_TURN || !work.runtime.is_cancelled()) {
        work.shorten_each(turn)?;
        work.search(2 * turn)?;
        turn *= 2;
    }
    // What was found before an interruption is still given out.
    lookup.restore_signs(targets, &mut work.answers, &Runtime::new()).map(|()| work.answers)
}
