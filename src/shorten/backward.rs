//! For any target: take it apart over a fixed *base* of small values, as N = y d ± c or y y ± c
//! with c and d in the base, and vary the base.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Attempt;
use super::beam::all_steps;
use crate::number::{BitTest, UBig, exact_sqrt};
use crate::program::Program;
use crate::search::finish::extensions;

/// One value on the way down, and how its parent follows from it.
struct Node {
    value: UBig,
    parent: usize,
    /// The value times d, or squared: the parent, or one step from it.
    product: Option<UBig>,
}

/// Whether `low`, a value modulo 2^64, could be a square.
fn may_be_square(low: u64) -> bool {
    low == 0
        || (low.trailing_zeros().is_multiple_of(2)
            && (low.trailing_zeros() > 60 || low >> low.trailing_zeros() & 7 == 1))
}

/// The values one or two steps below `value`, each with those steps, at most `limit` of them.
fn below(value: &UBig, base: &[u64], limit: usize) -> Vec<(usize, UBig, Option<UBig>)> {
    let mut found = Vec::new();
    let offsets = || std::iter::once(0).chain(base.iter().copied());
    let mut inexact = 0;
    for &d in base.iter().rev().filter(|&&d| d > 1 && *value > UBig::from(d)) {
        let remainder = value % d;
        if remainder == 0 {
            found.push((1, value / d, None));
        }
        for &c in base.iter().take_while(|_| inexact < limit).collect::<Vec<_>>() {
            let rest = if c < d { c } else { c % d };
            let lower = (rest == remainder && *value > UBig::from(c)).then(|| value - c);
            for product in lower.into_iter().chain((rest == (d - remainder) % d).then(|| value + c))
            {
                found.push((2, &product / d, Some(product)));
                inexact += 1;
            }
        }
    }
    let low = crate::number::low_word(value);
    let modulo = value % (63 * 65 * 11u64);
    let may_be_square_modulo =
        |residue: u64| [63, 65, 11].iter().all(|m| (0..*m).any(|x| x * x % m == residue % m));
    for c in offsets() {
        let shift = c % 45_045;
        let raised = (may_be_square(low.wrapping_add(c)) && may_be_square_modulo(modulo + shift))
            .then(|| value + c);
        let lowered = c > 0
            && *value > UBig::from(c)
            && may_be_square(low.wrapping_sub(c))
            && may_be_square_modulo(modulo + 45_045 - shift);
        for square in raised.into_iter().chain(lowered.then(|| value - c)) {
            found.extend(
                exact_sqrt(&square)
                    .map(|root| if c == 0 { (1, root, None) } else { (2, root, Some(square)) }),
            );
        }
    }
    found
}

/// A program for `target` that starts with `base`, by a beam of `width` values for each number of
/// steps. `None` only if it would pass `limit` steps or `stop` says so.
pub fn descend(
    target: &UBig,
    base: &[UBig],
    width: usize,
    limit: usize,
    stop: impl Fn() -> bool,
) -> Option<Program> {
    let mut words: Vec<u64> =
        base.iter().filter_map(|value| value.try_into().ok()).filter(|&word| word > 0).collect();
    words.sort_unstable();
    let near: FxHashSet<UBig> = extensions(base).into_iter().collect();
    let mut nodes = vec![Node { value: target.clone(), parent: 0, product: None }];
    let mut by_steps = BTreeMap::from([(0, vec![0])]);
    while let Some((steps, mut level)) =
        by_steps.pop_first().filter(|(steps, _)| *steps <= limit && !stop())
    {
        level.sort_unstable_by(|&a, &b| nodes[a].value.cmp(&nodes[b].value));
        level.dedup_by(|a, b| nodes[*a].value == nodes[*b].value);
        let is_member = |&at: &usize| base.contains(&nodes[at].value);
        if let Some(mut at) = level
            .iter()
            .copied()
            .find(is_member)
            .or_else(|| level.iter().copied().find(|&at| near.contains(&nodes[at].value)))
        {
            let mut values = [base, std::slice::from_ref(&nodes[at].value)].concat();
            while at != 0 {
                values.extend(nodes[at].product.clone());
                at = nodes[at].parent;
                values.push(nodes[at].value.clone());
            }
            return Program::from_values(values).ok().map(|program| program.trimmed());
        }
        for &at in level.iter().skip(width) {
            (nodes[at].value, nodes[at].product) = (UBig::ZERO, None);
        }
        for &at in level.iter().take(width) {
            for (cost, value, product) in below(&nodes[at].value, &words, 4) {
                by_steps.entry(steps + cost).or_default().push(nodes.len());
                nodes.push(Node { value, parent: at, product });
            }
        }
    }
    None
}

/// 1 to 2^k / 2 and 2^k: the base of the window method, which serves a first program at once.
pub fn window_base(target: &UBig) -> Vec<UBig> {
    let window = (target.bit_len().max(1).ilog2() * 2 / 3).clamp(1, 7);
    (1..=1u32 << (window - 1)).chain([1 << window]).map(UBig::from).collect()
}

/// A random step's value that is new and at most `largest`.
fn random_extension(base: &[UBig], largest: &UBig, rng: &mut fastrand::Rng) -> Option<UBig> {
    let count = crate::program::codes_on(base.len());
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
        if crate::search::finish::is_one_step(&kept, value) {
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
                if position < self.fixed.max(2)
                    || (stays && crate::search::finish::is_one_step(&kept, value))
                {
                    kept.push(value.clone());
                }
            }
            (self.base, self.steps) = (kept, program.steps());
        }
        attempt.offer(program);
    }
}
