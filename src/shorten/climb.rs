//! A random walk over the bases from which a target is taken apart.

use super::Attempt;
use super::backward::{descend, window_base};
use super::beam::all_steps;
use crate::number::{BitTest, UBig};
use crate::program::codes_on;
use crate::search::finish::is_one_step;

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

/// A random walk over bases that never gets much worse.
pub struct Climber {
    rng: fastrand::Rng,
    base: Vec<UBig>,
    /// The steps of the program from the base.
    steps: usize,
    /// The base is kept as it is up to here: a seed that a user gave.
    fixed: usize,
}

impl Climber {
    pub fn new(seed: u64) -> Climber {
        Climber {
            rng: fastrand::Rng::with_seed(seed),
            base: vec![UBig::ONE, 2u8.into()],
            steps: usize::MAX,
            fixed: 0,
        }
    }

    /// Tries one more base.
    pub fn step(&mut self, attempt: &Attempt) {
        let rng = &mut self.rng;
        let bits = attempt.target.bit_len();
        if self.steps == usize::MAX || rng.usize(..2000 + 100 * bits) == 0 {
            let seed = &attempt.seeds[rng.usize(..attempt.seeds.len())];
            self.fixed = seed.values().len();
            self.base = seed.values().to_vec();
            self.base.extend(
                window_base(attempt.target)
                    .into_iter()
                    .filter(|value| !seed.values().contains(value)),
            );
            self.steps = usize::MAX - 1;
        }
        let largest = UBig::ONE << rng.usize(4..(bits / 2).clamp(5, 63));
        let base = varied(&self.base, &largest, rng);
        if base.len() < self.fixed || base[..self.fixed] != self.base[..self.fixed] {
            return;
        }
        let factor = if attempt.multiple && rng.bool() { rng.u32(1..256) } else { 1 };
        let limit = self.steps.saturating_add(usize::from(rng.u8(..) < 4));
        let width = if bits > 512 { 3 } else { 8 };
        let Some(program) = descend(
            &(attempt.target * factor),
            &base,
            width,
            limit.saturating_sub(base.len() - 1),
            || attempt.is_over(),
        ) else {
            return;
        };
        if program.steps() <= limit {
            // A member that went unused is free, so a few stay on as a chance for the next base.
            let is_used = |value: &UBig| program.values().contains(value);
            let used =
                base.iter().rposition(is_used).map_or(0, |last| last + 1).max(self.fixed).max(2);
            let mut kept: Vec<UBig> = Vec::new();
            for (position, value) in base.iter().enumerate().take(used + 1) {
                let stays = is_used(value) || rng.bool();
                if position < self.fixed.max(2) || (stays && is_one_step(&kept, value)) {
                    kept.push(value.clone());
                }
            }
            (self.base, self.steps) = (kept, program.steps());
        }
        attempt.offer(program);
    }
}
