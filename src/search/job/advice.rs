//! The search that an open answer calls for, and a quick idea of its time.

use std::time::{Duration, Instant};

use crate::answer::Answer;
use crate::error::Result;
use crate::number::Target;
use crate::runtime::Runtime;
use crate::search::proof::pass::Pass;
use crate::search::run::tasks::{Children, Task};
use crate::search::run::worker::{TargetTables, Worker};
use crate::search::{MAX_STEPS, Method, Question, SearchOptions, check_targets};
use crate::walk::Walker;

/// Short enough to follow every answer.
const SAMPLING_TIME: Duration = Duration::from_millis(30);
/// A sample is a subtree this deep above the screen: some thousand sets.
const SAMPLE_DEPTH: usize = 2;

/// What [`next_search`] proposes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextSearch {
    /// Its steps.
    pub steps: usize,
    /// Whether it is sure to make the answer exact. Otherwise it may only raise the lower bound.
    pub settles: bool,
    /// Its time on the runtime's threads if it finds no program, to within a small factor.
    pub time: Duration,
}

/// From random parts of the whole pass, with no need to list its tasks.
fn core_seconds(pass: &Pass, runtime: &Runtime) -> Result<f64> {
    let (tables, mut walker) = (TargetTables::default(), Walker::default());
    let mut worker = Worker::new(pass, &tables, runtime.kernel());
    let (started, mut rng) = (Instant::now(), fastrand::Rng::with_seed(2014));
    let (mut seconds, mut samples) = (0.0, 0.0);
    let root = Task::new::<u8>(&[], Children::Canonical);
    let level = pass.length.saturating_sub(pass.question.tail() + SAMPLE_DEPTH);
    while samples == 0.0 || started.elapsed() < SAMPLING_TIME {
        let (task, weight) = root.random_part(level, &mut walker, &mut rng)?;
        task.enter(&mut walker)?;
        if pass.is_large_enough(walker.chain()) {
            let begun = Instant::now();
            worker.run(&task)?;
            seconds += weight * begun.elapsed().as_secs_f64();
        }
        samples += 1.0;
    }
    Ok(seconds / samples)
}

/// The search that settles an open answer or, if it has no program within a search's limit of steps,
/// the one that raises its lower bound. `None` if the answer is exact or no search can take it.
pub fn next_search(answer: &Answer, runtime: &Runtime) -> Result<Option<NextSearch>> {
    let targets = std::slice::from_ref(&answer.target);
    let settling =
        answer.upper().and_then(|upper| upper.checked_sub(1)).filter(|&steps| steps <= MAX_STEPS);
    let steps = settling.unwrap_or(answer.lower);
    if answer.exact().is_some() || steps > MAX_STEPS || check_targets(targets).is_err() {
        return Ok(None);
    }
    let options = SearchOptions { multiple: answer.multiple, ..SearchOptions::new(steps) };
    timed(&answer.target, &options, settling.is_some(), runtime).map(Some)
}

/// A search for one target, with the time of its longest pass.
pub fn timed(
    target: &Target,
    options: &SearchOptions,
    settles: bool,
    runtime: &Runtime,
) -> Result<NextSearch> {
    let (question, steps) =
        (Question::new(std::slice::from_ref(target), options, runtime)?, options.steps);
    // Where `tails` is chosen it is about twice as fast, but its tables would take too long to make here.
    let pass = Pass::new(&question, Method::Tuned, steps, question.targets.clone(), false);
    let seconds = if pass.targets.is_empty() { 0.0 } else { core_seconds(&pass, runtime)? };
    let time =
        Duration::try_from_secs_f64(seconds / runtime.threads() as f64).unwrap_or(Duration::MAX);
    Ok(NextSearch { steps, settles, time })
}
