//! For a multiple of a smooth target: a beam over sets whose members have its primes among them,
//! finished by multiplications and squarings.
//!
//! A set scores by its best product of members: what the primes in it are thought to cost, less one
//! for each factor. Besides single steps, the beam takes a b ± c as one move, since a b would seldom
//! survive on its own score.
//!
//! Members grow without limit, so only their `residues` are kept. `moves` lists what may follow a
//! set, and `products` scores and finishes it.

mod moves;
mod products;
mod residues;
mod weights;

use super::Attempt;
use super::beam::{Guide, MAX_MEMBERS, Move, Next, Selection, Uses, hash_of};
use crate::number::{IBig, UBig, UnsignedAbs};
use crate::program::{Op, Program, Step};
use crate::simd::{LANES, Lanes, Simd, positions, with_simd};
use moves::{MoveList, Moves};
use products::Product;
use residues::Moduli;
use weights::Weights;

/// A member may have about this many bits.
const MAX_BITS: f32 = 2048.0;

pub struct Multiples {
    moduli: Moduli,
    weights: Weights,
}

#[derive(Default)]
pub struct Scratch {
    moves: Moves,
    products: Vec<Product>,
    fingerprints: Vec<u64>,
    demands: Vec<Demand>,
}

/// The set whose moves are scored.
struct Parent<'a> {
    steps: &'a [Step],
    moves: &'a Moves,
    /// The best first.
    products: &'a [Product],
    fingerprints: &'a [u64],
    /// The positions, as bits, of the members that no step uses.
    unused: u64,
    hash: u64,
}

/// What a new factor must bring for a product to pass a threshold, or to be whole. It leaves out
/// the bonus for a product, or it would pass nearly all moves.
struct Demand {
    lacking: u32,
    /// At least this many of the primes that it lacks.
    count: u32,
}

/// Moves are tried even when no set is selected any more, as a program may end in a sum.
#[inline(always)]
fn threshold_of(selection: Option<&Selection>) -> f32 {
    selection.map_or(f32::MAX, |selection| selection.threshold)
}

impl Multiples {
    /// `None` unless the factors fit [`Moduli`].
    pub fn new(factors: &[(u64, u32)], rng: &mut fastrand::Rng) -> Option<Multiples> {
        Some(Multiples { moduli: Moduli::new(factors)?, weights: Weights::random(factors, rng) })
    }

    fn finishes(&self, product: &Product, length: usize, attempt: &Attempt) -> bool {
        product.primes == self.moduli.all_primes && length + product.steps() < attempt.best_steps()
    }

    /// The most that a product scores with one more factor, which has these primes.
    #[inline(always)]
    fn ceiling(&self, product: &Product, primes: u32) -> f32 {
        let factors = product.factors.count_ones() + 1;
        self.weights.of_primes(product.primes | primes) - factors as f32
    }

    #[inline(always)]
    fn demand(&self, product: &Product, threshold: f32) -> Demand {
        let lacking = self.moduli.all_primes & !product.primes;
        // The largest primes weigh most.
        let mut brought = 0;
        while brought != lacking && self.ceiling(product, brought) <= threshold {
            brought |= 1 << (lacking ^ brought).ilog2();
        }
        Demand { lacking, count: brought.count_ones() }
    }

    /// Scores the set that a move makes, finishes it if it can, and gives it to the selection.
    #[inline(always)]
    fn try_move(
        &self,
        simd: impl Simd,
        parent: &Parent,
        (last, primes): (Move, u32),
        selection: Option<&mut Selection>,
        attempt: &Attempt,
    ) {
        let (weights, threshold) = (&self.weights, threshold_of(selection.as_deref()));
        let penalty = |product: &Product| {
            let unused = parent.unused & !last.operands() & !product.factors;
            weights.unused_cost * unused.count_ones() as f32
                - weights.product_bonus * f32::from(last.op() == Op::Product)
        };
        let mut score = f32::MIN;
        if last.steps() == 1 {
            score = parent.products[0].score - penalty(&parent.products[0]) - weights.unused_cost;
        }
        let mut promising = 0u32;
        for (at, product) in parent.products.iter().enumerate() {
            let is_whole = product.primes | primes == self.moduli.all_primes;
            let ceiling = self.ceiling(product, primes) - penalty(product);
            promising |= u32::from(is_whole | (ceiling > score.max(threshold))) << at;
        }
        if promising == 0 && score <= threshold {
            return;
        }

        let (first, value) = parent.moves.values_of(simd, last, &self.moduli);
        let mut hash = parent.hash;
        for member in first.iter().chain([&value]) {
            let fingerprint = member.unsigned_fingerprint();
            if fingerprint == 0
                || parent.fingerprints.contains(&fingerprint)
                || member.bits >= MAX_BITS
            {
                return;
            }
            hash = hash.wrapping_add(hash_of(fingerprint));
        }
        let length = parent.steps.len() + last.steps();
        for at in positions(promising) {
            let product = parent.products[at].times(simd, &value, length, self);
            score = score.max(product.score - penalty(&product));
            if self.finishes(&product, length, attempt) {
                product.finish(last.after(parent.steps), attempt);
            }
        }
        if let Some(selection) = selection {
            selection.push(last, hash, score);
        }
    }

    /// Tries each move that meets the demand of some product, or all if `tries_all`.
    #[inline(always)]
    fn select_among(
        &self,
        simd: impl Simd,
        parent: &Parent,
        (list, tries_all): (&MoveList, bool),
        demands: &mut Vec<Demand>,
        mut selection: Option<&mut Selection>,
        attempt: &Attempt,
    ) {
        demands.clear();
        for product in parent.products {
            demands.push(self.demand(product, threshold_of(selection.as_deref())));
        }
        for (primes, moves) in list.vectors() {
            let mut meets = [u32::from(tries_all); LANES];
            for demand in demands.iter() {
                for (meets, primes) in meets.iter_mut().zip(primes) {
                    *meets |= u32::from((primes & demand.lacking).count_ones() >= demand.count);
                }
            }
            let passing = !simd.words(meets).zeros() & u32::MAX >> (LANES - moves.len());
            for lane in positions(passing) {
                self.try_move(
                    simd,
                    parent,
                    (moves[lane], primes[lane]),
                    selection.as_deref_mut(),
                    attempt,
                );
            }
        }
    }

    #[inline(always)]
    fn expand_with(
        &self,
        simd: impl Simd,
        scratch: &mut Scratch,
        steps: &[Step],
        attempt: &Attempt,
        next: Next,
    ) {
        let Scratch { moves, products, fingerprints, demands } = scratch;
        moves.load(simd, steps, &self.moduli);
        products::list_best(simd, &moves.members, self, products);
        for product in products.iter() {
            if self.finishes(product, steps.len(), attempt) {
                product.finish(steps.to_vec(), attempt);
            }
        }

        fingerprints.clear();
        fingerprints.extend(moves.members.iter().map(|member| member.unsigned_fingerprint()));
        let hash = fingerprints
            .iter()
            .map(|&value| hash_of(value))
            .fold(self.weights.salt, u64::wrapping_add);
        let uses = Uses::of(steps);
        let unused = uses.unused_sums | uses.unused_products;
        let parent = Parent { steps, moves, products, fingerprints, unused, hash };
        // A parent above the threshold can afford a step that gains nothing.
        let tries_all = products[0].score - self.weights.unused_cost
            > threshold_of(next.after_one_step.as_deref());
        self.select_among(
            simd,
            &parent,
            (&moves.one_step, tries_all),
            demands,
            next.after_one_step,
            attempt,
        );
        self.select_among(
            simd,
            &parent,
            (&moves.two_steps, false),
            demands,
            next.after_two_steps,
            attempt,
        );
    }
}

impl Guide for Multiples {
    type Scratch = Scratch;

    const NANOSECONDS: usize = 80;

    fn scratch(&self) -> Scratch {
        Scratch::default()
    }

    fn share(&self, _length: usize, move_steps: usize) -> f32 {
        let two_steps = self.weights.two_step_share;
        if move_steps == 2 { two_steps } else { 1.0 - two_steps }
    }

    /// Where a difference has turned a sign, later sums and differences change places.
    fn steps_of(&self, seed: &Program) -> Vec<Step> {
        let mut values = vec![IBig::ONE];
        let with_signs = |(&step, value): (&Step, &UBig)| {
            let result = |op: Op| {
                op.signed(&values[usize::from(step.late)], &values[usize::from(step.early)])
            };
            let op = Op::ALL
                .into_iter()
                .find(|&op| result(op).unsigned_abs() == *value)
                .unwrap_or(step.op);
            let result = result(op);
            values.push(result);
            Step { op, ..step }
        };
        seed.operations().iter().zip(&seed.values()[1..]).map(with_signs).collect()
    }

    fn expand(&self, scratch: &mut Scratch, steps: &[Step], attempt: &Attempt, next: Next) {
        if steps.len() + 2 < MAX_MEMBERS {
            with_simd!(attempt.runtime.kernel(), simd => self.expand_with(simd, scratch, steps, attempt, next));
        }
    }
}
