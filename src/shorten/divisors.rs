//! The guide for a smooth target: sets of its divisors, finished by multiplications alone.
//!
//! A set scores by the best partial product of its members that divides the target: the weight of
//! the primes that it covers, in units of the cost of a factor, less one for each factor.

use super::beam::{Guide, Sink, Sinks, mix};
use super::candidates::{Candidate, Candidates, Divisor, Weights, operand_bits};
use super::packing::{self, Item};
use super::primes::{Exponents, Primes};
use super::style::Style;
use super::{Attempt, powers, product};
use crate::program::{Program, Step};
use crate::simd::Kernel;

/// How far the greedy packing may fall short of a whole product.
const PACKING_SLACK: f32 = 1.5;
/// The most that a child is thought to fall short by.
const WORST_SHORTFALL: f32 = 1.7;

pub struct Divisors<'a> {
    weights: Weights<'a>,
    total: f32,
}

#[derive(Default)]
pub struct Scratch {
    candidates: Candidates,
    items: Vec<Item>,
    exponents: Vec<Exponents>,
    trials: Trials,
}

/// Products that each start from a power of a candidate, and the candidates' positions.
#[derive(Default)]
struct Trials {
    products: Vec<Item>,
    owners: Vec<usize>,
}

/// What the candidates of one set are scored against.
struct Parent<'a> {
    /// Its members' powers, those of its best product first.
    items: &'a [Item],
    gain: f32,
    scale: f32,
    stones: f32,
    /// The members that no step uses.
    unused: u64,
    kernel: Kernel,
}

/// The divisor squared so many times.
#[inline(always)]
fn power(divisor: &Divisor, squarings: u32, scale: f32) -> Item {
    let gain = divisor.weight * scale * (1 << squarings) as f32 - 1.0;
    Item { exponents: divisor.exponents << squarings, gain }
}

impl<'a> Divisors<'a> {
    pub fn new(primes: &'a Primes, style: Style) -> Self {
        let weights = Weights::new(primes, style);
        Divisors { total: weights.of(primes.target), weights }
    }

    /// Calls `keep` with each candidate that scores above the sink's threshold.
    #[inline(always)]
    fn score(
        &self,
        parent: &Parent,
        candidates: &[Candidate],
        Trials { products, owners }: &mut Trials,
        sink: &mut Sink,
        keep: impl Fn(&mut Sink, &Candidate, f32),
    ) {
        let style = &self.weights.style;
        let cost = |candidate: &Candidate| {
            let stones = parent.stones + f32::from(candidate.divisor.powers == 0);
            let unused = (parent.unused & !candidate.operands).count_ones();
            style.stone_cost * stones + style.unused_cost * unused as f32
        };
        let room = candidates.len() * (style.squarings as usize + 1);
        products.resize(products.len().max(room), Item::default());
        owners.resize(products.len(), 0);
        let (mut count, needed) = (0, sink.threshold - parent.gain);
        for (position, candidate) in candidates.iter().enumerate() {
            let least = (needed + cost(candidate)).max(0.0);
            for squarings in 0..=style.squarings {
                let item = power(&candidate.divisor, squarings, parent.scale);
                (products[count], owners[count]) = (item, position);
                count += usize::from((squarings < candidate.divisor.powers) & (item.gain > least));
            }
        }
        if needed < 0.0 {
            // These add nothing to the product, but may lead to a child that does.
            let adds_nothing = |candidate: &&Candidate| {
                let divisor = &candidate.divisor;
                power(divisor, divisor.powers.saturating_sub(1), parent.scale).gain <= 0.0
            };
            for candidate in candidates.iter().filter(adds_nothing) {
                let score = parent.gain - cost(candidate);
                if score > sink.threshold {
                    keep(sink, candidate, score);
                }
            }
        }
        packing::fill(parent.kernel, self.weights.primes, &mut products[..count], parent.items);
        for (product, &owner) in products[..count].iter().zip(owners.iter()).rev() {
            let shortfall = (parent.gain - product.gain).min(WORST_SHORTFALL);
            let gain = product.gain.max(parent.gain - style.idle_share * shortfall);
            let score = gain - cost(&candidates[owner]);
            if score > sink.threshold {
                keep(sink, &candidates[owner], score);
            }
        }
    }

    #[inline(always)]
    fn expand_with(&self, scratch: &mut Scratch, steps: &[Step], attempt: &Attempt, sinks: Sinks) {
        let Scratch { candidates, items, exponents, trials } = scratch;
        let (primes, style) = (self.weights.primes, &self.weights.style);
        if candidates.load(steps, sinks.leaps.is_some(), &self.weights).is_none() {
            return;
        }
        let (values, members) = (&candidates.values, &candidates.members);
        let limit = attempt.best_steps().saturating_sub(steps.len());
        let scale = style.factor_cost(limit.saturating_sub(2)).recip();
        items.clear();
        for member in &members[1..] {
            let powers = (0..member.powers).map(|squarings| power(member, squarings, scale));
            items.extend(powers.filter(|item| item.gain > 0.0));
        }
        let kernel = attempt.runtime.kernel();
        let gain = packing::best_first(kernel, primes, items, &mut trials.products);

        if gain + PACKING_SLACK + limit as f32 - 1.0 >= self.total * scale {
            exponents.clear();
            exponents.extend(members.iter().map(|member| member.exponents));
            if let Some(factors) = product::cheapest(primes, exponents, limit) {
                let mut steps = steps.to_vec();
                powers::append(&mut steps, &factors);
                attempt.offer(Program::from_steps(steps));
            }
        }

        let all = u64::MAX >> 63usize.saturating_sub(steps.len());
        let unused = steps.iter().fold(all, |unused, &step| unused & !operand_bits(step));
        let stones = members.iter().filter(|member| member.powers == 0).count() as f32;
        let parent = Parent { items, gain, scale, stones, unused, kernel };
        let hash = values.iter().fold(style.salt, |hash, &value| hash.wrapping_add(mix(value)));
        if let Some(sink) = sinks.children {
            self.score(&parent, &candidates.children, trials, sink, |sink, child, score| {
                if !values.contains(&child.value) {
                    sink.push(None, child.step, hash.wrapping_add(mix(child.value)), score);
                }
            });
        }
        if let Some(sink) = sinks.leaps {
            self.score(&parent, candidates.leaps(), trials, sink, |sink, leap, score| {
                let product = &candidates.children[leap.through as usize];
                let is_new = !values.contains(&leap.value) && !values.contains(&product.value);
                if is_new && leap.divisor.powers > 0 {
                    let hash = hash.wrapping_add(mix(product.value)).wrapping_add(mix(leap.value));
                    let step = Step { late: values.len() as u16, ..leap.step };
                    sink.push(Some(product.step), step, hash, score);
                }
            });
        }
    }
}

impl Guide for Divisors<'_> {
    type Scratch = Scratch;

    fn shares(&self, steps: usize) -> (f32, f32) {
        let style = &self.weights.style;
        let share = style.width_share(steps);
        (share * (1.0 - style.leap_share), share * style.leap_share)
    }

    fn expand(&self, scratch: &mut Scratch, steps: &[Step], attempt: &Attempt, sinks: Sinks) {
        crate::simd::with_simd!(attempt.runtime.kernel(), _simd => self.expand_with(scratch, steps, attempt, sinks));
    }
}
