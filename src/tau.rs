//! One question, one answer: the index, `shorten` and the exact search in turn.
//!
//! The heuristic brings the upper bound down and the search brings the lower bound up. Nothing says
//! beforehand which of them is wrong, so they take turns, each turn twice as long as the last.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::build::{BuildOptions, build};
use crate::error::{AtPath, Error, Result, refuse};
use crate::number::{BitTest, Target, UBig};
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::{self, MAX_STEPS, SearchOptions, State, check_targets};
use crate::shorten::{ShortenOptions, shorten_from};
use crate::store::{Answer, Database};

/// Without a database, every answer is exact up to this many steps.
pub const REACH_WITHOUT_DATABASE: usize = 9;
/// For more targets than this, making an index takes less time than searching for each.
pub const FEW_TARGETS: usize = 32;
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
    /// The time for all targets together. With `None` it only looks them up.
    pub time: Option<Duration>,
}

/// What a database in a new folder holds: enough for [`REACH_WITHOUT_DATABASE`].
pub fn starter_options() -> BuildOptions {
    BuildOptions { reach: REACH_WITHOUT_DATABASE, ..BuildOptions::new(REACH_WITHOUT_DATABASE - 1) }
}

/// A database that is deleted when it is dropped.
pub struct Temporary {
    pub database: Database,
    _folder: TempDir,
}

impl Temporary {
    pub fn new(runtime: &Runtime) -> Result<Temporary> {
        let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
        let database = build(&folder, &starter_options(), &runtime.without_notes())?;
        Ok(Temporary { database, _folder: folder })
    }
}

fn look_up_without_database(
    targets: &[Target],
    multiple: bool,
    runtime: &Runtime,
) -> Result<Vec<Answer>> {
    if targets.len() > FEW_TARGETS {
        return Temporary::new(runtime)?.database.tau_of_each(targets, multiple);
    }
    let options = SearchOptions { multiple, ..SearchOptions::new(REACH_WITHOUT_DATABASE) };
    let look_up = |target: &Target| {
        let unknown = Answer::new(target.clone(), multiple);
        match target.value().bit_len() {
            0 if multiple => refuse!("0 has no nonzero multiple; leave it out"),
            0 => Ok(Answer {
                lower: 1,
                program: Some(Program::from_values([UBig::ONE, UBig::ZERO])?),
                ..unknown
            }),
            // No program of l steps passes 2^(2^(l - 1)).
            bits if bits > 1 << REACH_WITHOUT_DATABASE => {
                Ok(Answer { lower: REACH_WITHOUT_DATABASE + 1, ..unknown })
            }
            _ => {
                let targets = std::slice::from_ref(target);
                Ok(search::search_in_memory(None, targets, &options, &mut None, runtime)?
                    .answers
                    .remove(0))
            }
        }
    };
    targets.iter().map(look_up).collect()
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

/// Answers for each target from `database` or, without one, exactly within 9 steps.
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
    let (started, multiple) = (Instant::now(), options.multiple);
    let time = options.time.map(|time| time.min(Duration::from_secs(1 << 32)));
    // A scan of a large index for multiples must leave some of the time to the rest.
    let scanning = time.map_or(runtime.clone(), |time| runtime.until(started + time / 4));
    let answers = match database {
        Some(database) => database.tau_while(targets, multiple, |_| !scanning.is_cancelled())?,
        None => look_up_without_database(targets, multiple, runtime)?,
    };
    let Some(time) = time else { return runtime.check_cancelled().map(|()| answers) };

    let runtime = runtime.until(started + time);
    let mut work =
        Work { database, runtime, answers, unfinished: HashMap::new(), on_change: &on_change };
    for at in work.open() {
        check_targets(&targets[at..=at])?;
    }
    let mut turn = FIRST_TURN;
    loop {
        work.shorten_each(turn)?;
        work.search(2 * turn)?;
        if work.open().is_empty() || work.runtime.is_cancelled() {
            return Ok(work.answers);
        }
        turn *= 2;
    }
}
