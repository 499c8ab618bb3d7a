//! For any target: a random walk over the bases of a descent.
//!
//! A descent is only as good as its base, and takes microseconds. So each thread varies its base a
//! little, keeps the change unless the program gets longer, and now and then starts afresh.

use std::time::Duration;

use super::Attempt;
use super::descent::{descend, window_base};
use crate::error::Result;
use crate::number::{BitTest, UBig};
use crate::program::{Program, all_steps, codes_on};
use crate::search::finish::is_one_step;

/// What it takes to vary a base.
const STEP_NANOSECONDS: usize = 3000;

/// A random step's value that is new and at most `largest`.
fn random_extension(base: &[UBig], largest: &UBig, rng: &mut fastrand::Rng) -> Option<UBig> {
    let count = codes_on(base.len());
    let mut trials = (0..20)
        .filter_map(|_| all_steps(base.len()).nth(rng.usize(..count)))
        .map(|step| step.apply(base));
    trials.find(|value| !value.is_zero() && value <= largest && !base.contains(value))
}

/// Drops a member and what needs it, and adds a few.
fn varied(base: &[UBig], largest: &UBig, rng: &mut fastrand::Rng) -> Vec<UBig> {
    let dropped = if rng.bool() { rng.usize(2..=base.len().max(2)) } else { base.len() };
    let mut kept = base[..dropped.min(base.len())].to_vec();
    for value in base.iter().skip(dropped + 1) {
        if is_one_step(&kept, value) {
            kept.push(value.clone());
        }
    }
    let missing = base.len() - kept.len();
    for _ in 0..rng.usize(missing.saturating_sub(1)..=missing + 1).max(usize::from(missing == 0)) {
        kept.extend(random_extension(&kept, largest, rng));
    }
    kept
}

/// One thread's walk.
struct Walk {
    rng: fastrand::Rng,
    /// Empty until the walk starts.
    base: Vec<UBig>,
    /// The steps of the program from the base.
    steps: usize,
    /// The base is kept as it is up to here: a seed that a user gave.
    fixed: usize,
}

impl Walk {
    fn restart(&mut self, attempt: &Attempt) {
        let seed = attempt.seeds[self.rng.usize(..attempt.seeds.len())].values();
        self.fixed = seed.len();
        self.base = seed.to_vec();
        self.base
            .extend(window_base(attempt.target).into_iter().filter(|value| !seed.contains(value)));
        self.steps = usize::MAX;
    }

    /// Goes on from the part of `base` that the program uses. A member that went unused is free, so
    /// a few stay on as a chance for the next base.
    fn accept(&mut self, base: &[UBig], program: &Program) {
        let is_used = |value: &UBig| program.values().contains(value);
        let always_kept = self.fixed.max(2);
        let used = base.iter().rposition(is_used).map_or(0, |last| last + 1).max(always_kept);
        self.base.clear();
        for (position, value) in base.iter().enumerate().take(used + 1) {
            let stays = is_used(value) || self.rng.bool();
            if position < always_kept || (stays && is_one_step(&self.base, value)) {
                self.base.push(value.clone());
            }
        }
        self.steps = program.steps();
    }

    /// Tries one more base.
    fn step(&mut self, attempt: &Attempt) {
        let bits = attempt.target.bit_len();
        if self.base.is_empty() || self.rng.usize(..2000 + 100 * bits) == 0 {
            self.restart(attempt);
        }
        let rng = &mut self.rng;
        let largest = UBig::ONE << rng.usize(4..(bits / 2).clamp(5, 63));
        let base = varied(&self.base, &largest, rng);
        if !base.starts_with(&self.base[..self.fixed]) {
            return;
        }

        let factor = if attempt.multiple && rng.bool() { rng.u32(1..256) } else { 1 };
        // One time in 64, a program may be a step longer.
        let limit = self.steps.saturating_add(usize::from(rng.u8(..) < 4));
        let width = if bits > 512 { 3 } else { 8 };
        let (value, after_base) = (attempt.target * factor, limit.saturating_sub(base.len() - 1));
        let stop = |work| attempt.is_over_after(work);
        if let Some(program) = descend(&value, &base, width, after_base, stop) {
            if program.steps() <= limit {
                self.accept(&base, &program);
            }
            attempt.offer(program);
        }
    }
}

pub struct LocalSearch {
    walks: Vec<Walk>,
}

impl LocalSearch {
    pub fn new(threads: usize, rng: &mut fastrand::Rng) -> LocalSearch {
        let walk = |_| Walk { rng: rng.fork(), base: Vec::new(), steps: usize::MAX, fixed: 0 };
        LocalSearch { walks: (0..threads).map(walk).collect() }
    }

    /// Goes on from where it was, for this long.
    pub fn run(&mut self, attempt: &Attempt, time: Duration) -> Result<()> {
        let started = attempt.clock.elapsed();
        attempt.runtime.on_each(&mut self.walks, |walk| {
            while !attempt.is_over_after(STEP_NANOSECONDS)
                && attempt.clock.elapsed() - started < time
            {
                walk.step(attempt);
            }
            Ok(())
        })?;
        Ok(())
    }
}
