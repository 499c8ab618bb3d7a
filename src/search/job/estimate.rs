//! Predicting the time of a search from a random sample of its tasks.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::search::proof::passes::{Plan, State, split_level};
use crate::search::proof::tasks::Task;
use crate::search::proof::worker::{Pass, Worker};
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

/// The core seconds of one pass, from a sample of about `time`, and the number of tasks timed.
fn time_pass(plan: &Plan, pass: &Pass, time: Duration) -> Result<(f64, u64)> {
    let runtime = plan.runtime;
    let (tasks, count) = sample(plan, pass.length, &mut fastrand::Rng::with_seed(2014))?;
    let level = split_level(plan.question.multiple, plan.method, pass.length);
    let new_thread = |_| (Worker::new(pass, runtime.kernel()), Walker::default(), 0.0, 0u64);
    let mut threads: Vec<_> = (0..runtime.threads()).map(new_thread).collect();
    let started = Instant::now();
    let mut tasks = tasks.into_iter().zip(0..).map(Ok);
    runtime.round(
        &mut threads,
        &mut tasks,
        |(worker, walker, seconds, timed), (task, seed): (Task, u64)| {
            runtime.check_cancelled()?;
            let (task, weight) =
                task.random_part(level, walker, &mut fastrand::Rng::with_seed(seed))?;
            if weight > 0.0 {
                let begun = Instant::now();
                worker.run(&task)?;
                worker.found.clear();
                *seconds += weight * begun.elapsed().as_secs_f64();
            }
            *timed += 1;
            Ok(if started.elapsed() < time {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        },
    )?;
    let (seconds, timed) =
        threads.iter().fold((0.0, 0), |sums, thread| (sums.0 + thread.2, sums.1 + thread.3));
    Ok((
        seconds * count as f64
            / timed.max(1) as f64
            / f64::from(plan.shard_of(pass.length).count())
            / f64::from(plan.part_of(pass.length).count()),
        timed,
    ))
}

pub fn estimate(plan: &Plan) -> Result<Estimate> {
    let mut state = State::new(plan.question.targets.len());
    let (threads, mut core_seconds, mut samples) = (plan.runtime.threads() as f64, 0.0, 0);
    let hurried =
        Plan { runtime: &plan.runtime.until(Instant::now() + ESTIMATE_TIME / 2), ..*plan };
    while let Some((pass, positions)) = plan.pass(&state) {
        plan.runtime.check_cancelled()?;
        let is_quick = plan.method == crate::search::Method::Tuned
            && pass.length <= QUICK_LEVEL + plan.question.tail();
        if is_quick && !hurried.runtime.is_cancelled() {
            let started = Instant::now();
            match hurried.run_pass(&pass, &positions, &mut state, &mut Instant::now(), &mut |_| ())
            {
                Err(Error::Interrupted) if state.length == pass.length => continue,
                Ok(()) | Err(Error::Interrupted) => {
                    core_seconds += started.elapsed().as_secs_f64() * threads
                }
                Err(error) => return Err(error),
            }
            continue;
        }
        if !pass.targets.is_empty() {
            // The last pass takes some forty times as long as all before it.
            let share = if pass.length == plan.question.steps { 1 } else { 8 };
            let (seconds, timed) = time_pass(plan, &pass, ESTIMATE_TIME / share)?;
            (core_seconds, samples) = (core_seconds + seconds, samples + timed);
        }
        state.length += 1;
    }
    let duration = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
    Ok(Estimate {
        time: duration(core_seconds / threads),
        core_time: duration(core_seconds),
        samples,
    })
}
