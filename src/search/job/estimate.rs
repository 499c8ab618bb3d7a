//! Predicting the time of a search from a random sample of its tasks.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::search::Method;
use crate::search::proof::coverage::split_level;
use crate::search::proof::pass::Pass;
use crate::search::run::passes::{Plan, Saver};
use crate::search::run::state::State;
use crate::search::run::tasks::Task;
use crate::search::run::worker::{TargetTables, Worker};
use crate::tuning::ESTIMATE_TIME;
use crate::walk::Walker;

const MAX_SAMPLES: usize = 40_000;
/// Passes with at most this many steps above the screen are run while there is time, which drops
/// the targets that they reach.
const QUICK_LEVEL: usize = 7;

/// What a search is expected to take, if its longest passes reach no target.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Estimate {
    /// On the runtime's threads.
    pub time: Duration,
    /// On all threads together.
    pub core_time: Duration,
    /// The tasks that were timed.
    pub samples: u64,
    /// The method that was timed; in a double check, the first.
    pub method: Method,
}

/// Up to `MAX_SAMPLES` coarse tasks in random order, and the number of all of them.
fn sample(plan: &Plan, length: usize, rng: &mut fastrand::Rng) -> Result<(Vec<Task>, u64)> {
    let (mut sample, mut count) = (Vec::new(), 0u64);
    for task in plan.coarse_tasks(length)? {
        plan.runtime.check_cancelled()?;
        count += 1;
        if sample.len() < MAX_SAMPLES {
            sample.push(task?);
        } else if let (task, Some(place)) = (task?, sample.get_mut(rng.u64(..count) as usize)) {
            *place = task;
        }
    }
    rng.shuffle(&mut sample);
    Ok((sample, count))
}

/// One thread that times tasks.
struct Timer<'a> {
    worker: Worker<'a>,
    walker: Walker,
    /// What its coarse tasks would take whole.
    seconds: f64,
    tasks: u64,
}

impl Timer<'_> {
    /// Times a random part of a coarse task.
    fn time(&mut self, task: Task, level: usize, seed: u64) -> Result<()> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (part, weight) = task.random_part(level, &mut self.walker, &mut rng)?;
        if weight > 0.0 {
            let started = Instant::now();
            self.worker.run(&part)?;
            self.worker.tally.found.clear();
            self.seconds += weight * started.elapsed().as_secs_f64();
        }
        self.tasks += 1;
        Ok(())
    }
}

#[derive(Default)]
struct Totals {
    core_seconds: f64,
    samples: u64,
}

/// Adds the time of one pass, from a sample that takes about `time`.
fn sample_pass(plan: &Plan, pass: &Pass, time: Duration, totals: &mut Totals) -> Result<()> {
    let runtime = plan.runtime;
    let (tasks, count) = sample(plan, pass.length, &mut fastrand::Rng::with_seed(2014))?;
    let level = split_level(plan.question.multiple, plan.method, pass.length);
    let tables = TargetTables::default();
    let new_timer = |_| Timer {
        worker: Worker::new(pass, &tables, runtime.kernel()).warmed_up(),
        walker: Walker::default(),
        seconds: 0.0,
        tasks: 0,
    };
    let mut timers: Vec<Timer> = (0..runtime.threads()).map(new_timer).collect();

    let started = Instant::now();
    runtime.round(
        &mut timers,
        &mut tasks.into_iter().zip(0..).map(Ok),
        |timer, (task, seed)| {
            runtime.check_cancelled()?;
            timer.time(task, level, seed)?;
            Ok(if started.elapsed() < time {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        },
    )?;

    let seconds: f64 = timers.iter().map(|timer| timer.seconds).sum();
    let timed: u64 = timers.iter().map(|timer| timer.tasks).sum();
    let parts = f64::from(plan.shard_of(pass.length).count())
        * f64::from(plan.part_of(pass.length).count());
    totals.core_seconds += seconds / timed.max(1) as f64 * count as f64 / parts;
    totals.samples += timed;
    Ok(())
}

/// Runs the short passes themselves while there is time, and adds what they took.
fn run_quick_passes(plan: &Plan, state: &mut State, totals: &mut Totals) -> Result<()> {
    let runtime = plan.runtime.until(Instant::now() + ESTIMATE_TIME / 2);
    let hurried = Plan { runtime: &runtime, ..*plan };
    while state.length <= QUICK_LEVEL + plan.question.tail()
        && !runtime.is_cancelled()
        && let Some((pass, positions)) = plan.pass(state)
    {
        let started = Instant::now();
        match hurried.run_pass(&pass, &positions, state, &mut Saver::new(|_| ())) {
            Ok(()) | Err(Error::Interrupted) => {}
            Err(error) => return Err(error),
        }
        if state.length > pass.length {
            totals.core_seconds += started.elapsed().as_secs_f64() * runtime.threads() as f64;
        }
    }
    Ok(())
}

pub fn estimate(plan: &Plan) -> Result<Estimate> {
    let mut state = State::new(plan.question.targets.len());
    let mut totals = Totals::default();
    if plan.method != Method::Plain {
        run_quick_passes(plan, &mut state, &mut totals)?;
    }
    while let Some((pass, _)) = plan.pass(&state) {
        plan.runtime.check_cancelled()?;
        if !pass.targets.is_empty() {
            // The last pass takes some forty times as long as all before it.
            let share = if pass.length == plan.question.steps { 1 } else { 8 };
            sample_pass(plan, &pass, ESTIMATE_TIME / share, &mut totals)?;
        }
        state.length += 1;
    }
    let duration = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
    Ok(Estimate {
        time: duration(totals.core_seconds / plan.runtime.threads() as f64),
        core_time: duration(totals.core_seconds),
        samples: totals.samples,
        method: plan.method,
    })
}
