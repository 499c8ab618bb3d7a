//! Work on open answers. `shorten` brings the upper bounds down, and the search brings the lower
//! bounds up. Nothing says beforehand which of them is wrong, so they take turns.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::TauOptions;
use crate::answer::{Answer, FollowsFrom};
use crate::error::{Error, Result};
use crate::knowledge::{
    FEW_TARGETS, Knowledge, Recorder, has_negative_of_its_length, settle_by_signs,
};
use crate::number::Target;
use crate::program::Program;
use crate::recorded::{recording_programs, search_with};
use crate::runtime::Runtime;
use crate::search::{self, MAX_STEPS, SearchOptions, State, check_targets};
use crate::shorten::{self, ShortenOptions};
use crate::store::Database;
use crate::tuning::{DEFAULT_SHORTENING, REACH_WITHOUT_DATABASE};

/// A search of this many steps takes seconds or more. It then runs for one target, so that its
/// checkpoint serves whatever else a later call asks about.
pub const LONG_SEARCH: usize = 12;
/// By default, at most this many targets get the search just below a long one.
const DEFAULT_DEEP_SEARCHES: usize = 2;
/// By default, so many runs of `shorten` work on each target, whatever the number of threads.
const DEFAULT_RUNS: u64 = 2;
const FIRST_TURN: Duration = Duration::from_millis(100);
/// A long search takes a good part of this to resume.
const SHORTEST_SEARCH_TURN: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Search {
    steps: usize,
    /// Whether it lists all shortest programs, which decide about a negative target.
    all: bool,
}

/// The work on one target. Until the end, its answer is that for the absolute value.
struct Task {
    answer: Answer,
    is_within_limits: bool,
    /// Whether its sign may cost a step, and no search has listed its shortest programs yet.
    awaits_signs: bool,
    shortest: Vec<Program>,
    /// The time of its next long search, once that has been estimated.
    estimate: Option<(Search, Duration)>,
}

impl Task {
    fn next_search(&self, double_check: bool) -> Option<Search> {
        let Answer { lower, proved_by, follows_from, program, .. } = &self.answer;
        let is_unchecked = double_check
            && *lower > 0
            && !proved_by.is_double_checked()
            && *follows_from != Some(FollowsFrom::Size);
        let search = if is_unchecked {
            Search { steps: lower - 1, all: false }
        } else if self.answer.is_open() {
            Search { steps: *lower, all: false }
        } else if self.awaits_signs
            && *lower >= REACH_WITHOUT_DATABASE
            && !has_negative_of_its_length(program.as_ref()?)
        {
            Search { steps: *lower, all: true }
        } else {
            return None;
        };
        (self.is_within_limits && search.steps < MAX_STEPS).then_some(search)
    }

    /// Whether a search would take more than `time` and is unlikely to end early, with a program.
    fn is_hopeless(&self, search: Search, time: Duration) -> bool {
        let is_close = self.answer.upper().is_some_and(|upper| upper <= search.steps + 2);
        let may_end_early = is_close && self.answer.is_open() && search.steps == self.answer.lower;
        let time = if may_end_early { time.saturating_mul(100) } else { time };
        self.estimate.is_some_and(|(estimated, needed)| estimated == search && needed > time)
    }
}

pub struct Work<'a> {
    targets: &'a [Target],
    tasks: Vec<Task>,
    options: &'a TauOptions,
    recorder: &'a Recorder<'a>,
    /// For want of a database that can be written: the long searches under way, by task.
    unfinished: HashMap<(usize, Search), Vec<State>>,
    on_change: &'a (dyn Fn(&Answer) + Sync),
}

impl<'a> Work<'a> {
    pub fn new(
        targets: &'a [Target],
        answers: Vec<Answer>,
        options: &'a TauOptions,
        recorder: &'a Recorder<'a>,
        on_change: &'a (dyn Fn(&Answer) + Sync),
    ) -> Self {
        let task = |(answer, target): (Answer, &Target)| Task {
            is_within_limits: check_targets(std::slice::from_ref(&answer.target)).is_ok(),
            awaits_signs: target.is_negative() && !answer.multiple,
            shortest: Vec::new(),
            estimate: None,
            answer,
        };
        let tasks = answers.into_iter().zip(targets).map(task).collect();
        Work { targets, tasks, options, recorder, unfinished: HashMap::new(), on_change }
    }

    /// The places of the open answers that can be worked on.
    fn open(&self) -> Vec<usize> {
        let is_open = |task: &Task| task.is_within_limits && task.answer.is_open();
        (0..self.tasks.len()).filter(|&at| is_open(&self.tasks[at])).collect()
    }

    fn wanted_searches(&self) -> impl Iterator<Item = (Search, usize)> {
        let wanted =
            |(at, task): (usize, &Task)| Some((task.next_search(self.options.double_check)?, at));
        self.tasks.iter().enumerate().filter_map(wanted)
    }

    fn options_of(&self, search: Search) -> SearchOptions {
        SearchOptions {
            multiple: self.options.multiple,
            all: search.all,
            double_check: self.options.double_check && !search.all,
            ..SearchOptions::new(search.steps)
        }
    }

    fn has_checkpoints(&self) -> bool {
        self.recorder.database.is_some_and(Database::is_writable)
    }

    fn search(&mut self, search: Search, places: &[usize], runtime: &Runtime) -> Result<()> {
        let target = |&at: &usize| self.tasks[at].answer.target.clone();
        let (targets, options) =
            (Vec::from_iter(places.iter().map(target)), self.options_of(search));
        let outcome = if search.steps >= LONG_SEARCH && self.has_checkpoints() {
            search_with(self.recorder, &targets, &options, &runtime.without_notes())?
        } else {
            let states = self.unfinished.entry((places[0], search)).or_default();
            let outcome = search::search_in_memory(&targets, &options, states, runtime)?;
            self.unfinished.remove(&(places[0], search));
            self.recorder.record(&outcome.answers, runtime)?;
            outcome
        };
        for ((&at, found), programs) in places.iter().zip(outcome.answers).zip(outcome.programs) {
            let task = &mut self.tasks[at];
            task.answer.learn(&found);
            if search.all {
                (task.awaits_signs, task.shortest) = (false, programs);
            } else {
                (self.on_change)(&task.answer);
            }
        }
        Ok(())
    }

    /// Runs the searches of at most `steps` steps, the shortest first.
    fn search_up_to(&mut self, steps: usize, runtime: &Runtime) -> Result<()> {
        while let Some((search, _)) = self.wanted_searches().min().filter(|it| it.0.steps <= steps)
        {
            let places = self.wanted_searches().filter(|it| it.0 == search).map(|it| it.1);
            for group in Vec::from_iter(places).chunks(FEW_TARGETS) {
                runtime.check_cancelled()?;
                self.search(search, group, runtime)?;
            }
        }
        Ok(())
    }

    /// A fixed amount of work, if few answers call for any.
    pub fn by_count(&mut self, runtime: &Runtime) -> Result<()> {
        if self.open().len().max(self.wanted_searches().count()) > FEW_TARGETS {
            return Ok(());
        }
        self.search_up_to(LONG_SEARCH - 2, runtime)?;

        let (open, mut found) = (self.open(), Vec::new());
        let share = DEFAULT_SHORTENING / open.len().max(1) as u32;
        let runs = open.iter().flat_map(|&at| (0..DEFAULT_RUNS).map(move |seed| Ok((at, seed))));
        let run = |(at, seed): (usize, u64)| {
            Ok((at, shorten::by_count(&self.tasks[at].answer, share, seed, runtime)?))
        };
        if !open.is_empty() {
            runtime.in_order(runs, run, |result| {
                found.push(result);
                Ok(())
            })?;
        }
        for (at, answer) in found {
            self.tasks[at].answer.learn(&answer);
        }

        let deep = self.wanted_searches().filter(|it| it.0.steps < LONG_SEARCH);
        // The search for multiples takes several times as long.
        if deep.count() <= if self.options.multiple { 1 } else { DEFAULT_DEEP_SEARCHES } {
            self.search_up_to(LONG_SEARCH - 1, runtime)?;
        }
        Ok(())
    }

    fn shorten_each(&mut self, turn: Duration, runtime: &Runtime) -> Result<()> {
        let open = self.open();
        let share = turn / open.len().max(1) as u32;
        // Recording rewrites all the bounds, so a long list is recorded once for the turn.
        let nowhere = Recorder::new(None);
        let at_once = if open.len() <= FEW_TARGETS { self.recorder } else { &nowhere };
        let mut done = 0;
        for &at in open.iter().take_while(|_| !runtime.is_cancelled()) {
            // A fixed seed would make a second call repeat the first.
            let options =
                ShortenOptions { rng_seed: fastrand::u64(..), ..ShortenOptions::new(share) };
            let answer = &mut self.tasks[at].answer;
            *answer = recording_programs(at_once, runtime, self.on_change, |on_change| {
                shorten::by_time(answer, &options, None, runtime, on_change)
            })?;
            done += 1;
        }
        let answers = open[..done].iter().map(|&at| &self.tasks[at].answer);
        self.recorder.record_programs(answers, runtime)
    }

    /// The shortest long search that may change an answer by `deadline`, or in a few more such calls.
    fn next_long_search(
        &mut self,
        deadline: Instant,
        runtime: &Runtime,
    ) -> Result<Option<(Search, usize)>> {
        let left = deadline.saturating_duration_since(Instant::now());
        let time = left * if self.has_checkpoints() { 10 } else { 2 };
        let mut wanted: Vec<(Search, usize)> = self.wanted_searches().collect();
        wanted.sort_unstable();
        for (search, at) in wanted {
            runtime.check_cancelled()?;
            let (options, task) = (self.options_of(search), &mut self.tasks[at]);
            if task.estimate.is_none_or(|(estimated, _)| estimated != search) {
                let timed = search::timed(&task.answer.target, &options, false, runtime)?;
                task.estimate = Some((search, timed.time));
            }
            if !task.is_hopeless(search, time) {
                // Once it has begun, it has less left to do than its estimate says.
                task.estimate = Some((search, Duration::ZERO));
                return Ok(Some((search, at)));
            }
        }
        Ok(None)
    }

    /// Runs the searches that are worth their time. It is interrupted if a long one uses up the turn.
    fn search_in_turn(
        &mut self,
        turn: Duration,
        deadline: Instant,
        runtime: &Runtime,
    ) -> Result<()> {
        self.search_up_to(LONG_SEARCH - 1, runtime)?;
        let this_turn = runtime.until(Instant::now() + turn.max(SHORTEST_SEARCH_TURN));
        while let Some((search, at)) = self.next_long_search(deadline, &this_turn)? {
            self.search(search, &[at], &this_turn)?;
        }
        Ok(())
    }

    /// Works in turns, each twice as long as the last, until nothing is left to do or the time is up.
    pub fn until(&mut self, deadline: Instant, runtime: &Runtime) -> Result<()> {
        let (runtime, mut turn) = (&runtime.until(deadline), FIRST_TURN);
        while !runtime.is_cancelled() {
            self.shorten_each(turn, runtime)?;
            let searched = self.search_in_turn(2 * turn, deadline, runtime);
            let left = deadline.saturating_duration_since(Instant::now());
            turn = match searched {
                Err(Error::Interrupted) => 2 * turn,
                Err(error) => return Err(error),
                Ok(()) if self.open().is_empty() => break,
                // Beams widen with their time, so one long turn finds more than many short ones.
                Ok(()) if left < 64 * turn => left,
                // A shorter program may yet make a search worth its time.
                Ok(()) => 8 * turn,
            };
        }
        Ok(())
    }

    /// The answers, with the signs of their targets.
    pub fn finish(self, knowledge: &mut Knowledge, runtime: &Runtime) -> Result<Vec<Answer>> {
        let (mut answers, shortest): (Vec<Answer>, Vec<Vec<Program>>) =
            self.tasks.into_iter().map(|task| (task.answer, task.shortest)).unzip();
        knowledge.restore_signs(self.targets, &mut answers, runtime)?;
        for (answer, shortest) in answers.iter_mut().zip(shortest).filter(|it| it.0.is_open()) {
            settle_by_signs(answer, &shortest);
        }
        Ok(answers)
    }
}
