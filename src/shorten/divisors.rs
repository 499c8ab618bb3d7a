//! The guide for a smooth target: sets of its divisors, finished by multiplications alone.
//!
//! A set scores by the best partial product of its members that divides the target: the weight of
//! the primes that it covers, less a step for each factor.

use super::beam::{Guide, Sink, all_steps, mix};
use super::{Attempt, powers};
use crate::program::{Op, Step};

/// Exponents packed in fields, the largest prime highest, each under a guard bit.
type Exponents = u128;

const CACHE_SLOTS: usize = 1 << 15;
const MAX_ITEMS: usize = 64;
/// Nodes that one packing or one finish may visit; only very large targets get there.
const MAX_NODES: u32 = 3000;

struct Prime {
    value: u64,
    exponent: u32,
    /// The lowest bit of its field, and all its bits.
    shift: u32,
    field: Exponents,
    /// In steps, for each time that it is covered.
    weight: f32,
    /// In steps, for dividing any member at all.
    presence: f32,
}

/// The choices that vary from one beam to the next.
#[derive(Debug, Clone, Copy)]
pub struct Style {
    /// The squarings that the finish is expected to have.
    squarings: u32,
    /// Steps that a bit of the target's factors is thought to cost.
    pub steps_per_bit: f32,
    /// What a member that does not divide the target costs, beyond its step.
    stone_cost: f32,
    /// What a member costs while no step uses it.
    unused_cost: f32,
    /// What each bit of the largest member costs: small values meet in divisors more often.
    size_cost: f32,
    /// What each bit of a prime earns for dividing some member, in the product or not.
    presence_per_bit: f32,
    pub salt: u64,
}

impl Style {
    /// From ranges in which no choice was best for all factorials from 18! to 37!.
    pub fn random(bits: usize, most_squarings: u32, rng: &mut fastrand::Rng) -> Style {
        let usual = (bits.ilog2().saturating_sub(5)).max(1);
        let squarings = [usual - 1, usual, usual, if bits > 80 { usual + 1 } else { usual - 1 }]
            [rng.usize(..4)];
        let mut between = |low: f32, high: f32| low + (high - low) * rng.f32();
        Style {
            squarings: squarings.min(most_squarings),
            steps_per_bit: between(0.2, 0.36),
            stone_cost: between(0.0, 0.4),
            unused_cost: between(0.1, 0.6),
            size_cost: between(0.0, 0.1),
            presence_per_bit: between(0.03, 0.12),
            salt: rng.u64(..),
        }
    }
}

pub struct Divisors {
    primes: Vec<Prime>,
    target: Exponents,
    guards: Exponents,
    style: Style,
}

/// A divisor of the target.
#[derive(Clone, Copy, Default)]
struct Divisor {
    exponents: Exponents,
    weight: f32,
}

/// A member's power that may be a factor of the finish, and the steps that it would save.
#[derive(Clone, Copy, Default)]
struct Item {
    exponents: Exponents,
    gain: f32,
}

pub struct Scratch {
    cache: Vec<(u64, Option<Divisor>)>,
    values: Vec<u64>,
    /// By position.
    divisors: Vec<(usize, Divisor)>,
    items: Vec<Item>,
}

fn apply(step: Step, values: &[u64]) -> Option<u64> {
    let (a, b) = (values[usize::from(step.early)], values[usize::from(step.late)]);
    match step.op {
        Op::Sum => a.checked_add(b),
        Op::Difference => Some(a.abs_diff(b)),
        Op::Product => a.checked_mul(b),
    }
}

fn operand_bits(step: Step) -> u64 {
    1 << step.early.min(63) | 1 << step.late.min(63)
}

impl Divisors {
    /// `None` if the exponents do not fit the packing.
    pub fn new(factors: &[(u64, u32)], style: Style) -> Option<Divisors> {
        let (mut primes, mut shift, mut target, mut guards) = (Vec::new(), 0, 0, 0);
        for &(value, exponent) in factors {
            let bits = exponent.ilog2() + 1;
            guards |= 1u128.checked_shl(shift + bits)?;
            target |= Exponents::from(exponent) << shift;
            // The times that the prime occurs in the finish's factors.
            let places =
                (exponent >> style.squarings) + (exponent % (1 << style.squarings)).count_ones();
            let weight =
                style.steps_per_bit * (value as f32).log2() * places as f32 / exponent as f32;
            let presence = style.presence_per_bit * (value as f32).log2();
            primes.push(Prime {
                presence,
                value,
                exponent,
                shift,
                field: ((1 << bits) - 1) << shift,
                weight,
            });
            shift += bits + 1;
        }
        Some(Divisors { primes, target, guards, style })
    }

    #[inline(always)]
    fn divide(&self, dividend: Exponents, divisor: Exponents) -> Option<Exponents> {
        let difference = (dividend | self.guards) - divisor;
        (difference & self.guards == self.guards).then_some(difference ^ self.guards)
    }

    fn factor(&self, mut value: u64) -> Option<Divisor> {
        let mut divisor = Divisor::default();
        for prime in &self.primes {
            for _ in 0..prime.exponent {
                if !value.is_multiple_of(prime.value) {
                    break;
                }
                value /= prime.value;
                divisor.exponents += 1 << prime.shift;
                divisor.weight += prime.weight;
            }
        }
        (value == 1).then_some(divisor)
    }

    #[inline(always)]
    fn divisor(&self, value: u64, cache: &mut [(u64, Option<Divisor>)]) -> Option<Divisor> {
        let slot =
            &mut cache[(value.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % CACHE_SLOTS];
        if slot.0 != value {
            *slot = (value, self.factor(value));
        }
        slot.1
    }

    /// The divisor, its square and so on, where they divide the target and save steps.
    #[inline(always)]
    fn items(&self, divisor: Divisor) -> impl Iterator<Item = Item> {
        let first = Item { exponents: divisor.exponents, gain: divisor.weight - 1.0 };
        let squared = |item: &Item| {
            self.divide(self.target - item.exponents, item.exponents)?;
            Some(Item { exponents: 2 * item.exponents, gain: 2.0 * item.gain + 1.0 })
        };
        std::iter::successors(Some(first), squared)
            .take(self.style.squarings as usize + 1)
            .filter(|item| item.gain > 0.0)
    }

    /// Raises `best` to the most that `gain` and some of `items`, whose product divides `rest`, add up to.
    fn pack(&self, rest: Exponents, items: &[Item], gain: f32, best: &mut f32, nodes: &mut u32) {
        *best = best.max(gain);
        let (mut fitting, mut left) = (0u64, 0.0);
        for (position, item) in items.iter().enumerate() {
            let fits = self.divide(rest, item.exponents).is_some();
            fitting |= u64::from(fits) << position;
            left += if fits { item.gain } else { 0.0 };
        }
        while fitting != 0 && gain + left > *best && *nodes < MAX_NODES {
            let position = fitting.trailing_zeros() as usize;
            let item = items[position];
            (fitting, *nodes) = (fitting & (fitting - 1), *nodes + 1);
            self.pack(rest - item.exponents, &items[position + 1..], gain + item.gain, best, nodes);
            left -= item.gain;
        }
    }
}

/// The search for exponents under which the members' product is the target.
struct Finish<'a> {
    guide: &'a Divisors,
    divisors: &'a [(usize, Divisor)],
    chosen: Vec<(usize, u32)>,
    /// A finish must cost less than this.
    limit: usize,
    best: Vec<(usize, u32)>,
    nodes: u32,
}

impl Finish<'_> {
    /// Some member of `open` must cover the largest prime left; it tries each as the first to.
    fn cover(&mut self, rest: Exponents, mut open: u128, factors: u32, all_bits: u32) {
        let Some(prime) = self.guide.primes.iter().rev().find(|prime| rest & prime.field != 0)
        else {
            (self.limit, self.best) =
                (powers::cost(self.chosen.iter().map(|power| power.1)), self.chosen.clone());
            return;
        };
        self.nodes += 1;
        for (number, &(position, divisor)) in self.divisors.iter().enumerate().rev() {
            if open >> number & 1 == 0
                || divisor.exponents & prime.field == 0
                || self.nodes > MAX_NODES
            {
                continue;
            }
            open ^= 1 << number;
            let (mut left, mut exponent) = (rest, 0u32);
            while let Some(quotient) = self.guide.divide(left, divisor.exponents) {
                (left, exponent) = (quotient, exponent + 1);
                let (factors, all_bits) = (factors + exponent.count_ones(), all_bits | exponent);
                if ((factors + u32::from(left != 0) + all_bits.ilog2() - 1) as usize) < self.limit {
                    self.chosen.push((position, exponent));
                    self.cover(left, open, factors, all_bits);
                    self.chosen.pop();
                }
            }
        }
    }
}

impl Guide for Divisors {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch {
            cache: vec![(0, None); CACHE_SLOTS],
            values: Vec::new(),
            divisors: Vec::new(),
            items: Vec::new(),
        }
    }

    fn expand(
        &self,
        scratch: &mut Scratch,
        steps: &[Step],
        attempt: &Attempt,
        sink: Option<&mut Sink>,
    ) {
        let Scratch { cache, values, divisors, items } = scratch;
        values.clear();
        values.push(1);
        divisors.clear();
        for &step in steps {
            // Only a seed can pass 2^64; it is left to the other methods.
            let Some(value) = apply(step, values) else { return };
            divisors.extend(
                self.divisor(value, cache)
                    .filter(|_| value > 1)
                    .map(|divisor| (values.len(), divisor)),
            );
            values.push(value);
        }
        divisors.drain(..divisors.len().saturating_sub(u128::BITS as usize));

        let covered = divisors.iter().fold(0, |covered, (_, divisor)| covered | divisor.exponents);
        if self.primes.iter().all(|prime| covered & prime.field != 0) {
            let limit = attempt.best_steps().saturating_sub(steps.len());
            let mut finish = Finish {
                guide: self,
                divisors,
                chosen: Vec::new(),
                limit,
                best: Vec::new(),
                nodes: 0,
            };
            finish.cover(self.target, u128::MAX, 0, 0);
            if !finish.best.is_empty() {
                let mut steps = steps.to_vec();
                powers::append(&mut steps, &finish.best);
                attempt.offer(crate::Program::from_steps(steps));
            }
        }

        let Some(sink) = sink else { return };
        items.clear();
        items.extend(divisors.iter().flat_map(|(_, divisor)| self.items(*divisor)));
        items.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
        items.truncate(MAX_ITEMS);
        let mut own = 0.0;
        self.pack(self.target, items, 0.0, &mut own, &mut 0);
        let hash =
            values.iter().fold(self.style.salt, |hash, &value| hash.wrapping_add(mix(value)));
        let unused =
            steps.iter().fold(u64::MAX >> 63usize.saturating_sub(steps.len()), |unused, step| {
                unused & !operand_bits(*step)
            });
        let largest = values.iter().copied().max().unwrap_or(1);
        let stones = (steps.len() - divisors.len()) as f32 * self.style.stone_cost;
        let bias_of = |covered: Exponents, largest: u64| {
            let present = self.primes.iter().filter(|prime| covered & prime.field != 0);
            present.map(|prime| prime.presence).sum::<f32>()
                - self.style.size_cost * largest.ilog2() as f32
                - stones
        };
        let own_bias = bias_of(covered, largest);
        // Of two steps to one value, that on later members leaves fewer unused.
        for step in all_steps(values.len()).rev() {
            let Some(value) = apply(step, values).filter(|&value| value > 1) else { continue };
            let divisor = self.divisor(value, cache);
            let bias = divisor.map_or(own_bias, |divisor| {
                bias_of(covered | divisor.exponents, largest.max(value))
            }) - self.style.unused_cost
                * (unused & !operand_bits(step)).count_ones() as f32;
            let needed = sink.threshold - bias;
            let gain = |divisor| self.items(divisor).last().map_or(0.0, |item| item.gain);
            let ceiling = own + divisor.map_or(-self.style.stone_cost, gain);
            let hash = hash.wrapping_add(mix(value));
            if ceiling + 0.01 < needed || values.contains(&value) || !sink.is_new(hash) {
                continue;
            }
            let mut score = ceiling;
            if let Some(divisor) = divisor {
                score = own.max(needed - 0.01);
                for item in self.items(divisor) {
                    if own + item.gain > score {
                        self.pack(
                            self.target - item.exponents,
                            items,
                            item.gain,
                            &mut score,
                            &mut 0,
                        );
                    }
                }
            }
            sink.push(step, hash, score + bias);
        }
    }
}
