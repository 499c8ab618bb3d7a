//! The passes of a search, one for each length, so that the first program found is a shortest.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::source::Source;
use super::tail;
use super::tasks::{Task, Tasks, split};
use super::worker::{Pass, Worker};
use crate::error::{Error, Result};
use crate::number::decimal::Decimal;
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::job::result::Job;
use crate::search::{Method, Question, SearchOptions};
use crate::seeds::Shard;
use crate::tuning::CHECKPOINT_INTERVAL;

/// Progress is counted in tasks of at most this level, which are quick to count.
const COARSE_LEVEL: usize = 7;
/// Each shard runs the passes up to this length whole. They take a moment, and spare it longer
/// passes for a target that only another shard would reach.
pub const WHOLE_LENGTH: usize = 10;

/// Late keys cost far more than early ones. So a pass from this level on goes over its tasks in
/// laps, each a fair sample: the time left is then right, and programs turn up sooner.
const LAPPED_LEVEL: usize = 9;
const LAPS: u64 = 16;
/// A task's number is its lap, shifted by this, and its position. Checkpoints hold such numbers.
const LAP_SHIFT: u32 = 56;

/// How far a search has come.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct State {
    /// The pass under way.
    pub length: usize,
    /// Its tasks with a number below this are finished.
    pub tasks_done: u64,
    /// The sets visited in that pass; at the end, in the last pass that ran.
    pub sets: u64,
    /// For each target, the shortest programs so far, one for each set of values.
    pub found: Vec<Vec<Program>>,
}

impl State {
    pub fn new(targets: usize) -> State {
        State { found: vec![Vec::new(); targets], ..State::default() }
    }
}

/// Adds `program` to the shortest known. Only with `all` are several kept, in the order of their sets.
pub fn keep_shortest(known: &mut Vec<Program>, program: Program, all: bool) {
    known.retain(|old| old.steps() <= program.steps());
    if known.first().is_none_or(|old| all && old.steps() == program.steps()) {
        match known.binary_search_by_key(&program.value_set(), Program::value_set) {
            Ok(same) if program.values() < known[same].values() => known[same] = program,
            Ok(_) => {}
            Err(place) => known.insert(place, program),
        }
    }
}

pub struct Plan<'a> {
    pub question: &'a Question,
    pub method: Method,
    pub source: &'a Source<'a>,
    pub shard: Shard,
    pub runtime: &'a Runtime,
}

/// The level at which a pass is cut into tasks. Shards are defined by it, so a change needs a new
/// version of result files and checkpoints.
pub fn split_level(multiple: bool, method: Method, length: usize) -> usize {
    match method {
        Method::Plain => length.saturating_sub(3),
        Method::Tuned => {
            let largest = length.saturating_sub(tail(multiple) + 3);
            largest.max(length.saturating_sub(tail(multiple) + 2).min(COARSE_LEVEL))
        }
    }
}

impl<'a> Plan<'a> {
    pub fn new(
        question: &'a Question,
        source: &'a Source,
        options: &SearchOptions,
        runtime: &'a Runtime,
    ) -> Self {
        Plan { question, method: options.method, source, shard: options.shard, runtime }
    }

    pub fn job(&self) -> Job {
        Job {
            targets: self.question.targets.iter().cloned().map(Decimal).collect(),
            steps: self.question.steps,
            multiple: self.question.multiple,
            all: self.question.all,
            method: self.method,
            seeds: self.source.describe(),
            shard: self.shard,
        }
    }

    pub fn coarse_tasks(&self, length: usize) -> Result<Tasks<'_>> {
        let level = split_level(self.question.multiple, self.method, length);
        let seeds = self.source.tasks(length, self.question.tail(), level, self.runtime)?;
        let numbered = split(seeds, level.min(COARSE_LEVEL), self.runtime.kernel()).zip(0..);
        Ok(Box::new(numbered.map(|(task, origin)| task.map(|task| Task { origin, ..task }))))
    }

    pub fn shard_of(&self, length: usize) -> Shard {
        let is_whole =
            length < self.question.steps && (length <= WHOLE_LENGTH || self.question.all);
        if is_whole { Shard::WHOLE } else { self.shard }
    }

    /// The pass that `state` is at, and the positions of its targets; `None` if none is left.
    pub fn pass(&self, state: &State) -> Option<(Pass<'_>, Vec<usize>)> {
        let is_open = |&target: &usize| {
            state.found[target].first().is_none_or(|found| found.steps() >= state.length)
        };
        let open: Vec<usize> = (0..state.found.len()).filter(is_open).collect();
        let values = open.iter().map(|&target| self.question.targets[target].clone()).collect();
        (state.length <= self.question.steps && !open.is_empty())
            .then(|| (Pass::new(self.question, self.method, state.length, values), open))
    }

    /// Runs the remaining passes. `save` is called now and then, and before an interruption.
    pub fn run(&self, state: &mut State, mut save: impl FnMut(&State)) -> Result<()> {
        let mut saved = Instant::now();
        while let Some((pass, positions)) = self.pass(state) {
            self.run_pass(&pass, &positions, state, &mut saved, &mut save)?;
        }
        Ok(())
    }

    pub fn run_pass(
        &self,
        pass: &Pass,
        positions: &[usize],
        state: &mut State,
        saved: &mut Instant,
        save: &mut impl FnMut(&State),
    ) -> Result<()> {
        let (runtime, all, length) = (self.runtime, self.question.all, pass.length);
        if state.tasks_done == 0 {
            state.sets = 0;
        }
        // Counting also checks the seeds to their end before anything rests on them.
        let count =
            |count, task: Result<Task>| task.and(runtime.check_cancelled()).map(|()| count + 1);
        let total = if pass.targets.is_empty() {
            0
        } else {
            self.coarse_tasks(length)?.try_fold(0, count)?
        };
        let (shard, first, stage) =
            (self.shard_of(length), state.tasks_done, format!("{length} steps"));
        let level = split_level(self.question.multiple, self.method, length);
        let is_long =
            length >= LAPPED_LEVEL + self.question.tail() && self.source.is_level_up_to(level);
        let laps = if is_long { LAPS } else { 1 };
        let lap_of = |lap: u64| {
            let coarse = self
                .coarse_tasks(length)
                .unwrap_or_else(|error| Box::new(std::iter::once(Err(error))));
            let is_due = move |position: u64| {
                shard.first_from(position) == 0 && position / u64::from(shard.count()) % laps == lap
            };
            split(coarse, level, runtime.kernel()).zip(0u64..).filter_map(
                move |(task, position)| {
                    let number = lap << LAP_SHIFT | position;
                    (task.is_err() || (number >= first && is_due(position)))
                        .then(|| Ok((number, task?)))
                },
            )
        };
        let mut tasks = (first >> LAP_SHIFT..laps).flat_map(lap_of);

        // Each hit with its task. A task drops a target only for a hit in an earlier task, so the
        // program reported does not depend on the threads.
        let resumed = (0..pass.targets.len())
            .filter(|&target| !all && !state.found[positions[target]].is_empty());
        let hits: Mutex<Vec<(u64, usize)>> =
            Mutex::new(resumed.map(|target| (0, target)).collect());
        let new_thread = |_| Thread {
            worker: Worker::new(pass, runtime.kernel()),
            hits_seen: 0,
            found: Vec::new(),
            next: 0,
        };
        let mut threads: Vec<Thread> =
            (0..runtime.threads().min(total.max(1) as usize)).map(new_thread).collect();
        let mut finished = total == 0;
        while !finished {
            let started = *saved;
            finished = runtime.round(&mut threads, &mut tasks, |thread, (number, task)| {
                let any_live = thread.run(number, &task, &hits, all)?;
                if thread.worker.sets > 0 {
                    runtime.progress(
                        &stage,
                        ((number >> LAP_SHIFT) * total + task.origin) / laps,
                        total,
                    );
                }
                let goes_on =
                    any_live && !runtime.is_cancelled() && started.elapsed() < CHECKPOINT_INTERVAL;
                Ok(if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            })?;
            let mut found: Vec<_> =
                threads.iter_mut().flat_map(|thread| thread.found.drain(..)).collect();
            found.sort_by_key(|&(number, ..)| number);
            for (_, target, program) in found {
                let known = &mut state.found[positions[target]];
                if all || known.is_empty() {
                    keep_shortest(known, program, all);
                }
            }
            for thread in &mut threads {
                state.sets += std::mem::take(&mut thread.worker.sets);
                state.tasks_done = state.tasks_done.max(thread.next);
            }
            finished |= !all
                && positions[..pass.targets.len()]
                    .iter()
                    .all(|&target| !state.found[target].is_empty());
            if finished {
                runtime.progress(&stage, total, total);
            } else if runtime.is_cancelled() || saved.elapsed() >= CHECKPOINT_INTERVAL {
                save(state);
                *saved = Instant::now();
                runtime.check_cancelled()?;
            }
        }
        (state.length, state.tasks_done) = (length + 1, 0);
        if runtime.is_cancelled() && length < self.question.steps {
            save(state);
            return Err(Error::Interrupted);
        }
        Ok(())
    }
}

struct Thread<'a> {
    worker: Worker<'a>,
    hits_seen: usize,
    /// Task number, target and program.
    found: Vec<(u64, usize, Program)>,
    /// The number after that of its last task.
    next: u64,
}

impl Thread<'_> {
    /// Returns whether any target is still looked for.
    fn run(
        &mut self,
        number: u64,
        task: &Task,
        hits: &Mutex<Vec<(u64, usize)>>,
        all: bool,
    ) -> Result<bool> {
        let lock = || hits.lock().unwrap_or_else(PoisonError::into_inner);
        for &(_, target) in lock()[self.hits_seen..].iter().take_while(|hit| hit.0 <= number) {
            self.worker.retire(target);
            self.hits_seen += 1;
        }
        self.worker.run(task)?;
        if !all && !self.worker.found.is_empty() {
            lock().extend(self.worker.found.iter().map(|&(target, _)| (number, target)));
        }
        self.found
            .extend(self.worker.found.drain(..).map(|(target, program)| (number, target, program)));
        self.next = number + 1;
        Ok(self.worker.is_looking())
    }
}
