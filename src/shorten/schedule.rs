//! Which method runs when: the quick ones first, then beams of growing width with local search
//! between them.

use std::time::Duration;

use super::descent::{by_windows, descend};
use super::local_search::LocalSearch;
use super::multiples::Multiples;
use super::smooth::SmoothTarget;
use super::{Attempt, beam, neighbours};
use crate::error::Result;
use crate::number::factor::smooth_factors;
use crate::program::{Program, Step};

/// Local search gets as much time as the beams while it has the best program, and else this much less.
const SMALL_PART: u32 = 50;
/// The width of a descent from the best sets of a beam.
const DESCENT_WIDTH: usize = 8;

/// Improves the attempt until it is over.
pub fn run(attempt: &Attempt, rng: &mut fastrand::Rng) -> Result<()> {
    if attempt.best_steps() == usize::MAX
        && let Some(first) = by_windows(attempt.target)
    {
        attempt.offer(first);
    }
    let each = neighbours::nanoseconds_for_each(attempt.target);
    let neighbours =
        neighbours::programs(attempt.target).take_while(|_| !attempt.is_over_after(each));
    neighbours.flatten().for_each(|program| attempt.offer(program));

    let factors = smooth_factors(attempt.target).unwrap_or_default();
    let smooth = SmoothTarget::new(&factors);
    let mut local_search = LocalSearch::new(attempt.runtime.threads(), rng);
    let mut width = 2;
    let mut beams_lead = true;
    while !attempt.is_over() {
        let (started, before) = (attempt.clock.elapsed(), attempt.best_steps());
        if attempt.multiple
            && let Some(guide) = Multiples::new(&factors, rng)
        {
            beam::run(&guide, width, attempt)?;
        } else if let Some(smooth) = &smooth {
            descend_from(smooth.run_beam(width, attempt, rng)?, attempt);
        } else {
            return local_search.run(attempt, Duration::MAX);
        }
        let after_beam = attempt.best_steps();
        beams_lead |= after_beam < before;

        let part = if beams_lead { SMALL_PART } else { 1 };
        local_search.run(attempt, (attempt.clock.elapsed() - started) / part)?;
        beams_lead &= attempt.best_steps() == after_beam;
        width = widened(width);
    }
    Ok(())
}

/// A descent from the best sets of a beam finishes what multiplications alone do not.
fn descend_from(sets: Vec<Vec<Step>>, attempt: &Attempt) {
    for steps in sets.into_iter().rev() {
        let limit = attempt.best_steps().saturating_sub(steps.len());
        let base = Program::from_steps(steps);
        let stop = |work| attempt.is_over_after(work);
        if let Some(program) = descend(attempt.target, base.values(), DESCENT_WIDTH, limit, stop) {
            attempt.offer(program);
        }
    }
}

/// Narrow beams only bring the length down, which makes the next ones cheaper. Wide ones grow
/// slowly, as several draws of the weights find more than one beam twice as wide.
fn widened(width: usize) -> usize {
    match width {
        ..100 => 4 * width,
        100..15_000 => 2 * width,
        _ => width.saturating_add(width / 6),
    }
}
