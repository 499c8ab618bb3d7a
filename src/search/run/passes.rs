//! The passes of a search, one for each length, so that the first program found is a shortest.
//!
//! A pass is a list of tasks in an order that never varies. Threads take them in that order and
//! finish each that they take, so the work done is always a prefix of the list: one number says
//! where to resume, and the positions modulo N define N shards.

use std::ops::ControlFlow;
use std::time::Instant;

use xxhash_rust::xxh3::xxh3_64;

use super::record::{Build, core_seconds};
use super::source::Source;
use super::state::State;
use super::tasks::{Spaced, Task, Tasks, split};
use super::threads::{Hits, Thread, gather};
use super::worker::{TargetTables, Worker};
use crate::error::{Error, Result};
use crate::number::counted;
use crate::number::decimal::Decimal;
use crate::runtime::Runtime;
use crate::search::proof::count::check_count;
use crate::search::proof::coverage::{COARSE_LEVEL, WHOLE_LENGTH, split_level};
use crate::search::proof::fingerprint::Fingerprint;
use crate::search::proof::job::Job;
use crate::search::proof::pass::Pass;
use crate::search::proof::tails;
use crate::search::{Method, Question};
use crate::seeds::Shard;
use crate::tuning::CHECKPOINT_INTERVAL;

/// Late keys cost far more than early ones. So a pass from this level on deals its tasks into
/// interleaved samples, and takes those in turn: the time left is then right, and programs turn up
/// sooner.
const SAMPLED_LEVEL: usize = 9;
const SAMPLES: u64 = 16;
/// A task's number is its sample, shifted by this, and its position. Checkpoints hold such numbers.
const SAMPLE_SHIFT: u32 = 56;

/// Saves the state of a search now and then, and keeps its core seconds up to date.
pub struct Saver<F> {
    save: F,
    last_saved: Instant,
    /// The core seconds of the process that are accounted for.
    core_seconds: f64,
}

impl<F: FnMut(&State)> Saver<F> {
    pub fn new(save: F) -> Self {
        Saver { save, last_saved: Instant::now(), core_seconds: core_seconds() }
    }

    fn next_due(&self) -> Instant {
        self.last_saved + CHECKPOINT_INTERVAL
    }

    fn add_time(&mut self, state: &mut State) {
        let before = std::mem::replace(&mut self.core_seconds, core_seconds());
        state.record.add_time(Some(self.core_seconds - before));
    }

    fn save(&mut self, state: &mut State) {
        self.add_time(state);
        (self.save)(state);
        self.last_saved = Instant::now();
    }
}

pub struct Plan<'a> {
    pub question: &'a Question,
    pub method: Method,
    pub source: &'a Source<'a>,
    pub shard: Shard,
    pub runtime: &'a Runtime,
}

impl Plan<'_> {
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

    /// The steps that the method takes at once, so that no seed may lie within them.
    fn steps_after_seeds(&self) -> usize {
        match self.method {
            Method::Tails => tails::tail_steps(self.question.multiple),
            _ => self.question.tail(),
        }
    }

    pub fn coarse_tasks(&self, length: usize) -> Result<Tasks<'_>> {
        let level = split_level(self.question.multiple, self.method, length);
        let seeds = self.source.tasks(length, self.steps_after_seeds(), level)?;
        let numbered = split(seeds, level.min(COARSE_LEVEL)).zip(0..);
        Ok(Box::new(numbered.map(|(task, origin)| task.map(|task| Task { origin, ..task }))))
    }

    fn is_run_whole(&self, length: usize) -> bool {
        length < self.question.steps && (length <= WHOLE_LENGTH || self.question.all)
    }

    pub fn shard_of(&self, length: usize) -> Shard {
        if self.is_run_whole(length) { Shard::WHOLE } else { self.shard }
    }

    /// A further cut of the pass, among the exported parts of a level that is too deep for it.
    pub fn part_of(&self, length: usize) -> Shard {
        if self.is_run_whole(length) {
            Shard::WHOLE
        } else {
            self.source.share_of_root(length, self.steps_after_seeds())
        }
    }

    /// The pass that `state` is at, and the positions of its targets; `None` if none is left.
    pub fn pass(&self, state: &State) -> Option<(Pass<'_>, Vec<usize>)> {
        let is_open = |&target: &usize| {
            state.found[target].first().is_none_or(|found| found.steps() >= state.length)
        };
        let open: Vec<usize> = (0..state.found.len()).filter(is_open).collect();
        if state.length > self.question.steps || open.is_empty() {
            return None;
        }
        let values = open.iter().map(|&target| self.question.targets[target].clone()).collect();
        let is_picked = self.source.is_picked();
        Some((Pass::new(self.question, self.method, state.length, values, is_picked), open))
    }

    /// Runs the remaining passes. `save` is called now and then, and before an interruption.
    pub fn run(&self, state: &mut State, save: impl FnMut(&State)) -> Result<()> {
        let mut saver = Saver::new(save);
        while let Some((pass, positions)) = self.pass(state) {
            self.run_pass(&pass, &positions, state, &mut saver)?;
        }
        saver.add_time(state);
        Ok(())
    }

    /// Counting also checks the seeds to their end before anything rests on them.
    fn count_coarse_tasks(&self, pass: &Pass) -> Result<u64> {
        if pass.targets.is_empty() {
            return Ok(0);
        }
        let mut count = 0;
        for task in self.coarse_tasks(pass.length)? {
            task?;
            self.runtime.check_cancelled()?;
            count += 1;
        }
        Ok(count)
    }

    fn samples(&self, length: usize) -> u64 {
        let level = split_level(self.question.multiple, self.method, length);
        let is_long = length >= SAMPLED_LEVEL + self.question.tail();
        if is_long && self.source.is_level_up_to(level) { SAMPLES } else { 1 }
    }

    /// The tasks of this shard with their numbers, ascending, from the number `first` on.
    fn numbered_tasks(
        &self,
        length: usize,
        first: u64,
    ) -> impl Iterator<Item = Result<(u64, Task)>> + Send {
        let level = split_level(self.question.multiple, self.method, length);
        let is_coarse = level <= COARSE_LEVEL;
        let whole_pass = move || {
            let tasks = match is_coarse {
                true => self.source.tasks(length, self.steps_after_seeds(), level),
                false => self.coarse_tasks(length),
            };
            tasks.unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        };
        let (shard, part) = (self.shard_of(length), self.part_of(length));
        let (index, count) = (u64::from(shard.index()), u64::from(shard.count()));
        let (mut samples, mut sample) = (first >> SAMPLE_SHIFT..self.samples(length), 0);
        let mut spaced = Spaced::new(level, count * self.samples(length), self.runtime.kernel());
        std::iter::from_fn(move || {
            loop {
                let (position, task) = match spaced.next() {
                    Some(Ok(numbered)) => numbered,
                    Some(Err(error)) => return Some(Err(error)),
                    None => {
                        sample = samples.next()?;
                        spaced.begin(whole_pass(), index + sample * count);
                        continue;
                    }
                };
                let number = sample << SAMPLE_SHIFT | position;
                // By a hash, so that it has no pattern in common with the shards.
                let is_of_part = part.first_from(xxh3_64(&position.to_le_bytes())) == 0;
                if number >= first && is_of_part {
                    let origin = if is_coarse { position } else { task.origin };
                    return Some(Ok((number, Task { origin, ..task })));
                }
            }
        })
    }

    /// Runs the rest of one pass, and checks its count. `positions` are those of its targets in
    /// `state`.
    pub fn run_pass(
        &self,
        pass: &Pass,
        positions: &[usize],
        state: &mut State,
        saver: &mut Saver<impl FnMut(&State)>,
    ) -> Result<()> {
        state.record.add_build(&Build::running(self.runtime.kernel()));
        let coarse_tasks = self.count_coarse_tasks(pass)?;
        let memory = tails::budget_for_tables(pass).filter(|_| self.method == Method::Tails);
        if std::mem::replace(&mut state.record.memory, memory) != memory {
            state.fingerprints = None;
        }
        if state.tasks_done == 0 {
            let has_fingerprint = self.method != Method::Plain;
            state.fingerprints =
                has_fingerprint.then(|| vec![Fingerprint::default(); positions.len()]);
            state.sets = 0;
            state.is_counted =
                coarse_tasks > 0 && pass.visits_every_set && self.source.is_unfiltered();
        }
        if coarse_tasks > 0 {
            self.run_tasks(pass, &positions[..pass.targets.len()], coarse_tasks, state, saver)?;
        }
        if state.is_counted && self.job().covers_everything() {
            check_count(pass.length, self.question.multiple, state.sets)?;
        }

        state.end_pass(positions);
        if self.runtime.is_cancelled() && pass.length < self.question.steps {
            saver.save(state);
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Runs the tasks that are left, in rounds that each end at a point where `state` can be saved.
    fn run_tasks(
        &self,
        pass: &Pass,
        positions: &[usize],
        coarse_tasks: u64,
        state: &mut State,
        saver: &mut Saver<impl FnMut(&State)>,
    ) -> Result<()> {
        let (runtime, samples) = (self.runtime, self.samples(pass.length));
        let stage = counted(pass.length, "step");
        let mut tasks = self.numbered_tasks(pass.length, state.tasks_done);
        let hits = Hits::new(pass, positions, state);
        let count = runtime.threads().min(coarse_tasks as usize);
        let tables = TargetTables::default();
        let new_thread = |_| Thread::new(Worker::new(pass, &tables, runtime.kernel()), &hits);
        let mut threads: Vec<Thread> = (0..count).map(new_thread).collect();
        loop {
            let due = saver.next_due();
            let is_due = || runtime.is_cancelled() || Instant::now() >= due;
            let ran_out = runtime.round(&mut threads, &mut tasks, |thread, (number, task)| {
                thread.run(number, &task)?;
                if thread.worker.tally.sets > 0 {
                    let done = ((number >> SAMPLE_SHIFT) * coarse_tasks + task.origin) / samples;
                    runtime.progress(&stage, done, coarse_tasks);
                }
                let stops = is_due() || !thread.worker.tally.is_looking();
                Ok(if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            })?;
            gather(&mut threads, positions, self.question.all, state);

            let has_all = positions.iter().all(|&target| state.has_reached(target));
            let stops_early = has_all && !self.question.all;
            state.is_counted &= !stops_early;
            if ran_out || stops_early {
                runtime.progress(&stage, coarse_tasks, coarse_tasks);
                return Ok(());
            }
            if is_due() {
                saver.save(state);
                runtime.check_cancelled()?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::SearchOptions;

    #[test]
    fn a_pass_that_skips_a_task_fails_its_count() {
        let (options, runtime) = (SearchOptions::new(9), Runtime::new());
        let question = Question::new(&["20!".parse().unwrap()], &options, &runtime).unwrap();
        let (source, method) = (&Source::Stored(None, 0), Method::Tuned);
        let plan =
            Plan { question: &question, method, source, shard: Shard::WHOLE, runtime: &runtime };
        let mut state = State { length: 9, tasks_done: 1, is_counted: true, ..State::new(1) };
        let error = plan.run(&mut state, |_| ()).unwrap_err().to_string();
        assert!(error.contains("but level 6 has 10609"), "{error}");
    }
}
