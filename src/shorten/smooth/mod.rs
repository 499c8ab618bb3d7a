//! For a smooth target: a beam over sets of its divisors, each finished by multiplications and
//! squarings.
//!
//! A set's *gain* is that of the best product of its members that divides the target: what the
//! primes in it are thought to cost, less one for each factor. Its score is that, less a little for
//! each member that is no divisor or has no use yet. Besides single steps, the beam takes a b ± c
//! and a ± b ± c as one move each, since their first value would seldom survive on its own score.
//!
//! `packed` and `divisors` are the arithmetic, `moves` lists what may follow a set, and `packing`
//! gives the gains. `product` and `distribute` finish a set, and `last_sum` looks further ahead.

mod distribute;
mod divisors;
mod last_sum;
mod moves;
mod packed;
mod packing;
mod product;
mod weights;

use bnum::types::U256;

use super::beam::{self, Guide, Move, Next, Selection, Uses, hash_of};
use super::{Attempt, powers};
use crate::error::Result;
use crate::program::{Op, Program, Step, all_steps};
use crate::simd::{long_positions, with_simd};
use distribute::{Pair, find_pairs};
use divisors::{Divisors, OddDivisors};
use last_sum::LastSums;
use moves::{Factors, Moves, apply};
use packed::{Layout, Packed, WEIGHT_LIMIT, exponent_bits};
use weights::Weights;

/// How far the greedy packing may fall short of a whole product.
const PACKING_SLACK: f32 = 1.5;
/// The most that a move is thought to fall short by.
const WORST_SHORTFALL: f32 = 1.7;
/// The weight of a factor is at most this, which leaves room for it to rise.
const MAX_UNIT: f32 = 1000.0;
/// A narrower beam does better by primes than by size.
const LEAST_WIDTH_BY_SIZE: usize = 60_000;

/// Whether a set of `steps`, which its packing leaves `factors` short, might beat the best program.
#[inline(always)]
fn is_worth_finishing(steps: usize, factors: f32, attempt: &Attempt) -> bool {
    steps as f32 + factors <= attempt.best_steps() as f32 - 1.0 + PACKING_SLACK
}

pub struct SmoothTarget<'a> {
    factors: &'a [(u64, u32)],
    odd_divisors: OddDivisors,
}

impl<'a> SmoothTarget<'a> {
    /// `None` unless there are prime powers, and their exponents fit a word.
    pub fn new(factors: &'a [(u64, u32)]) -> Option<Self> {
        if factors.is_empty() || exponent_bits(factors) > U256::EXPONENT_BITS {
            return None;
        }
        Some(SmoothTarget { factors, odd_divisors: OddDivisors::new(factors) })
    }

    /// Runs one beam with new random weights, and returns its best set of each length.
    pub fn run_beam(
        &self,
        width: usize,
        attempt: &Attempt,
        rng: &mut fastrand::Rng,
    ) -> Result<Vec<Vec<Step>>> {
        let mut weights = Weights::random(self.factors, rng);
        if width >= LEAST_WIDTH_BY_SIZE && rng.u8(..3) == 0 {
            weights = weights.by_size(attempt.best_steps(), rng);
        }
        let bits = exponent_bits(self.factors);
        if bits <= u64::EXPONENT_BITS {
            beam::run(&Smooth::<u64>::new(self, weights), width, attempt)
        } else if bits <= u128::EXPONENT_BITS {
            beam::run(&Smooth::<u128>::new(self, weights), width, attempt)
        } else {
            beam::run(&Smooth::<U256>::new(self, weights), width, attempt)
        }
    }
}

struct Smooth<W> {
    layout: Layout<W>,
    divisors: Divisors<W>,
    weights: Weights,
    /// The plain cost of a factor, as the weight of a word.
    one_factor: W,
}

struct Scratch<W> {
    moves: Moves<W>,
    pairs: Vec<Pair<W>>,
    items: Vec<W>,
    products: Vec<W>,
    last_sums: LastSums<W>,
}

/// The set whose moves are scored.
struct Parent<'a, W> {
    steps: &'a [Step],
    moves: &'a Moves<W>,
    /// Those of its best product first.
    items: &'a [W],
    uses: Uses,
    gain: f32,
    /// What a factor weighs at this length.
    factor_cost: f32,
    /// For its members that are no divisors.
    penalty: f32,
    hash: u64,
}

impl<W: Packed> Smooth<W> {
    fn new(target: &SmoothTarget, weights: Weights) -> Self {
        let factors = target.factors;
        let cost =
            |&(prime, exponent): &(u64, u32)| weights.of_prime(prime, exponent) * exponent as f32;
        let total: f32 = factors.iter().map(cost).sum();
        let unit = (0.99 * WEIGHT_LIMIT as f32 / total).min(MAX_UNIT);
        let layout = Layout::new(factors, |prime, exponent| {
            (weights.of_prime(prime, exponent) * unit) as u32
        });
        Smooth {
            divisors: Divisors::new(&layout, &target.odd_divisors),
            layout,
            weights,
            one_factor: W::of_weight(unit.ceil() as u32),
        }
    }

    /// Offers the cheapest finishes that beat the best program: with each pair, and with none.
    #[inline(never)]
    fn finish(&self, steps: &[Step], words: &[W], pairs: &[Pair<W>], attempt: &Attempt) {
        let limit = attempt.best_steps().saturating_sub(steps.len());
        if let Some(factors) = product::cheapest(&self.layout, words, u64::MAX, W::ONE, limit) {
            let mut steps = steps.to_vec();
            powers::append(&mut steps, &factors);
            attempt.offer(Program::from_steps(steps));
        }
        for pair in pairs {
            let others = product::cheapest(
                &self.layout,
                words,
                !pair.dropped(),
                pair.word,
                limit.saturating_sub(1),
            );
            if let Some(steps) = others.and_then(|others| pair.finish(steps, &others)) {
                attempt.offer(Program::from_steps(steps));
            }
        }
    }

    /// The word of the first value of a move, if it has two steps.
    #[inline(always)]
    fn first_word(&self, moves: &Moves<W>, made_by: Move) -> Option<W> {
        made_by.c()?;
        let (a, b) = (made_by.a(), made_by.b());
        Some(match made_by.first_op() {
            Op::Product => self.layout.product(moves.words[a], moves.words[b]),
            op => apply(moves.values[a], op, moves.values[b])
                .map_or(W::NO_DIVISOR, |value| self.divisors.get(value)),
        })
    }

    /// Scores the set that a move makes, and gives it to the selection unless it repeats a value.
    #[inline(always)]
    fn select(
        &self,
        parent: &Parent<W>,
        last: Move,
        gain: f32,
        selection: &mut Selection,
    ) -> Option<()> {
        let (weights, values) = (&self.weights, &parent.moves.values);
        let still_unused = |members: u64| (members & !last.operands()).count_ones() as f32;
        let mut score = gain - parent.penalty;
        score -= weights.unused_sum_cost * still_unused(parent.uses.unused_sums);
        score -= weights.unused_product_cost * still_unused(parent.uses.unused_products);
        score -= weights.product_cost * f32::from(last.op() == Op::Product);
        if score <= selection.threshold {
            return None;
        }

        let (mut a, mut b, mut hash) = (values[last.a()], values[last.b()], parent.hash);
        if let Some(c) = last.c() {
            a = apply(a, last.first_op(), b)?;
            if !self.first_word(parent.moves, last)?.is_divisor() {
                score -= weights.non_divisor_cost;
            }
            b = values[c];
            hash = hash.wrapping_add(hash_of(a));
        }
        let value = apply(a, last.op(), b)?;
        let repeats = values.contains(&value) || last.c().is_some() && values.contains(&a);
        if value != 0 && !repeats {
            selection.push(last, hash.wrapping_add(hash_of(value)), score);
        }
        Some(())
    }

    /// Packs the parent's items around each factor that a move offers, and selects by the result.
    #[inline(always)]
    fn select_among(
        &self,
        parent: &Parent<W>,
        factors: &Factors<W>,
        products: &mut Vec<W>,
        selection: &mut Selection,
    ) {
        packing::fill(&self.layout, factors.words(), parent.items, products);
        let needed = selection.threshold + parent.penalty;
        // The new factor has not paid its cost yet.
        let least = if needed < parent.gain { 0.0 } else { (needed + 1.0) * parent.factor_cost };
        let least = W::of_weight((least as u32).min(WEIGHT_LIMIT));
        for (products, moves) in products.chunks(64).zip(factors.moves().chunks(64)) {
            let mut passing = 0;
            for (lane, &product) in products.iter().enumerate() {
                passing |= u64::from(product >= least) << lane;
            }
            for lane in long_positions(passing) {
                let own = products[lane].weight() as f32 / parent.factor_cost - 1.0;
                let shortfall = (parent.gain - own).min(WORST_SHORTFALL);
                let gain = own.max(parent.gain - self.weights.shortfall_share * shortfall);
                self.select(parent, moves[lane], gain, selection);
            }
        }
    }

    /// A parent far above the threshold can afford a member that is no divisor.
    #[inline(always)]
    fn select_non_divisors(&self, parent: &Parent<W>, selection: &mut Selection) {
        let gain = parent.gain
            - self.weights.shortfall_share * WORST_SHORTFALL
            - self.weights.non_divisor_cost;
        if gain - parent.penalty > selection.threshold {
            for step in all_steps(parent.moves.values.len()) {
                self.select(parent, Move::of(step), gain, selection);
            }
        }
    }

    #[inline(always)]
    fn expand_with(&self, scratch: &mut Scratch<W>, steps: &[Step], attempt: &Attempt, next: Next) {
        let Scratch { moves, pairs, items, products, last_sums } = scratch;
        if moves.load(steps, self).is_none() {
            return;
        }
        let uses = Uses::of(steps);
        find_pairs(&self.layout, steps, &moves.words, &uses, self.weights.squarings, pairs);

        let limit = attempt.best_steps().saturating_sub(steps.len());
        let factor_cost =
            self.weights.factor_cost(limit.saturating_sub(2)) * self.one_factor.weight() as f32;
        let cost = W::of_weight(factor_cost as u32);
        let factors = moves.of_members.words().iter().chain(pairs.iter().map(|pair| &pair.word));
        items.clear();
        items.extend(factors.filter(|&&word| word > cost).map(|&word| word - cost));
        let gain = packing::best_first(&self.layout, items, products) as f32 / factor_cost;

        let lacking = self.layout.target.weight() as f32 / factor_cost - gain;
        if is_worth_finishing(steps.len(), lacking, attempt) {
            self.finish(steps, &moves.words, pairs, attempt);
        }

        let non_divisors = moves.words.iter().filter(|word| !word.is_divisor()).count();
        let penalty = self.weights.non_divisor_cost * non_divisors as f32;
        let hash = moves
            .values
            .iter()
            .map(|&value| hash_of(value))
            .fold(self.weights.salt, u64::wrapping_add);
        let parent = Parent { steps, moves, items, uses, gain, factor_cost, penalty, hash };
        if let Some(selection) = next.after_one_step {
            self.select_among(&parent, &moves.one_step, products, selection);
            self.select_non_divisors(&parent, selection);
        }
        if let Some(selection) = next.after_two_steps {
            self.select_among(&parent, &moves.two_steps, products, selection);
            if self.weights.tries_last_sums {
                last_sums.try_all(self, &parent, attempt);
            }
        }
    }
}

impl<W: Packed> Guide for Smooth<W> {
    type Scratch = Scratch<W>;

    const NANOSECONDS: usize = size_of::<W>() * size_of::<W>() * 3 / 2;

    fn scratch(&self) -> Scratch<W> {
        Scratch {
            moves: Moves::new(self),
            pairs: Vec::new(),
            items: Vec::new(),
            products: Vec::new(),
            last_sums: LastSums::new(),
        }
    }

    fn share(&self, length: usize, move_steps: usize) -> f32 {
        let two_steps = self.weights.two_step_share;
        self.weights.width_share(length) * if move_steps == 2 { two_steps } else { 1.0 - two_steps }
    }

    fn expand(&self, scratch: &mut Scratch<W>, steps: &[Step], attempt: &Attempt, next: Next) {
        with_simd!(attempt.runtime.kernel(), _simd => self.expand_with(scratch, steps, attempt, next));
    }
}
