//! The last sum of a program, tried after every sum that a set could take next.
//!
//! A set that lacks several primes scores badly, and yet one lucky sum may bring them all. The beam
//! has no room for the many such sets, but the test for that sum is cheap: it must be a multiple of
//! each prime that no member has. The shortest program known for 23! needs this. It has
//! 18,506,880 = 52 · 9! − 9!, and adding 70 brings 11, 19 and 23.

use super::moves::{Sum, apply};
use super::packed::Packed;
use super::{Parent, Smooth, distribute, is_worth_finishing, packing};
use crate::program::Op;
use crate::shorten::Attempt;
use crate::shorten::beam::{MAX_MEMBERS, Uses};
use crate::shorten::powers::push_step;
use crate::simd::long_positions;

/// A set that lacks more primes than this has no real chance.
const MAX_LACKING: usize = 5;

/// An odd prime of the target that divides no member.
struct Lacking<W> {
    field: W,
    inverse: u64,
}

/// A sum that the parent could take, and a last sum or difference of that and a member.
#[derive(Clone, Copy)]
struct Ending<W> {
    sum: Sum<W>,
    op: Op,
    member: usize,
    last_word: W,
    /// The factors of the finish that its new values make.
    factors: u32,
}

pub struct LastSums<W> {
    lacking: Vec<Lacking<W>>,
    endings: Vec<Ending<W>>,
    /// For each ending, the product of its factors.
    words: Vec<W>,
    products: Vec<W>,
}

impl<W: Packed> LastSums<W> {
    pub fn new() -> Self {
        LastSums {
            lacking: Vec::new(),
            endings: Vec::new(),
            words: Vec::new(),
            products: Vec::new(),
        }
    }

    /// Offers the attempt the programs that go on from the parent by a sum, a last sum and products.
    #[inline(always)]
    pub fn try_all(&mut self, guide: &Smooth<W>, parent: &Parent<W>, attempt: &Attempt) {
        self.lacking.clear();
        for prime in guide.layout.lacking(&parent.moves.words) {
            if prime.value > 2 {
                self.lacking.push(Lacking { field: prime.field, inverse: prime.inverse });
            }
        }
        if self.lacking.len() > MAX_LACKING {
            return;
        }

        self.endings.clear();
        self.words.clear();
        for &sum in &parent.moves.sums {
            self.list_endings(guide, parent, sum);
        }
        packing::fill(&guide.layout, &self.words, parent.items, &mut self.products);
        for (ending, product) in self.endings.iter().zip(&self.products) {
            let unpacked = guide.layout.target.weight() - product.weight();
            let factors = unpacked as f32 / parent.factor_cost + ending.factors as f32;
            let steps = parent.steps.len() + ending.sum.made_by.steps() + 1;
            if is_worth_finishing(steps, factors, attempt) {
                finish(guide, parent, ending, attempt);
            }
        }
    }

    #[inline(always)]
    fn list_endings(&mut self, guide: &Smooth<W>, parent: &Parent<W>, sum: Sum<W>) {
        let mut inverse = 1u64;
        for prime in &self.lacking {
            let brought = sum.word & prime.field != W::ONE;
            inverse = inverse.wrapping_mul(if brought { 1 } else { prime.inverse });
        }
        // A set with every prime is left to the beam.
        if inverse == 1 {
            return;
        }
        // The product with the inverse is the quotient for a multiple, and seldom small otherwise.
        let is_multiple = |value: u64| value.wrapping_mul(inverse) < value;
        let values = &parent.moves.values;
        let (mut sums, mut differences) = (0, 0);
        for (position, &value) in values.iter().enumerate() {
            sums |= u64::from(is_multiple(sum.value.wrapping_add(value))) << position;
            differences |= u64::from(is_multiple(sum.value.abs_diff(value))) << position;
        }
        for (op, members) in [(Op::Sum, sums), (Op::Difference, differences)] {
            for member in long_positions(members) {
                let Some(last) = apply(sum.value, op, values[member]) else { continue };
                if guide.divisors.filter()(last) {
                    let last_word = guide.divisors.get(last);
                    self.push(guide, parent, Ending { sum, op, member, last_word, factors: 0 });
                }
            }
        }
    }

    /// Lists the ending once for each product of its new values that has the last one.
    fn push(&mut self, guide: &Smooth<W>, parent: &Parent<W>, ending: Ending<W>) {
        let start = self.words.len();
        let mut last = ending.last_word;
        for _ in 0..=guide.weights.squarings {
            self.push_divisor(last, Ending { factors: 1, ..ending });
            last = guide.layout.product(last, last);
        }
        let sum = ending.sum.word;
        let first = guide.first_word(parent.moves, ending.sum.made_by);
        for factor in [sum, guide.layout.product(sum, sum), first.unwrap_or(W::NO_DIVISOR)] {
            for at in start..self.words.len() {
                let factors = self.endings[at].factors + 1;
                let word = guide.layout.product(self.words[at], factor);
                self.push_divisor(word, Ending { factors, ..ending });
            }
        }
    }

    fn push_divisor(&mut self, word: W, ending: Ending<W>) {
        if word.is_divisor() {
            self.words.push(word);
            self.endings.push(ending);
        }
    }
}

#[inline(never)]
fn finish<W: Packed>(guide: &Smooth<W>, parent: &Parent<W>, ending: &Ending<W>, attempt: &Attempt) {
    let made_by = ending.sum.made_by;
    let mut steps = made_by.after(parent.steps);
    let sum_position = steps.len();
    push_step(&mut steps, ending.member, ending.op, sum_position);
    if steps.len() >= MAX_MEMBERS {
        return;
    }

    let mut words = parent.moves.words.clone();
    words.extend(guide.first_word(parent.moves, made_by));
    words.extend([ending.sum.word, ending.last_word]);
    let mut pairs = Vec::new();
    let squarings = guide.weights.squarings;
    distribute::find_pairs(&guide.layout, &steps, &words, &Uses::of(&steps), squarings, &mut pairs);
    guide.finish(&steps, &words, &pairs, attempt);
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::weights::Weights;
    use super::super::{Smooth, SmoothTarget};
    use crate::answer::Answer;
    use crate::number::factor::smooth_factors;
    use crate::number::{Target, UBig};
    use crate::program::Program;
    use crate::runtime::Runtime;
    use crate::shorten::{Attempt, Clock, beam};

    #[test]
    fn a_lucky_last_sum_is_found_after_a_move_that_the_beam_has_no_room_for() {
        let target: Target = "23!".parse().unwrap();
        let factors = smooth_factors(target.magnitude()).unwrap();
        let seed = [1u32, 2, 4, 16, 18, 72, 70, 52, 5040, 362_880].map(UBig::from);
        let seeds = [Program::from_values(seed).unwrap()];
        let (known, runtime) = (Answer::new(target, false), Runtime::new());
        let steps_found = |tries_last_sums| {
            let attempt =
                Attempt::new(&known, &seeds, Clock::wall(), Duration::MAX, &runtime, &|_| ());
            let weights = Weights::random(&factors, &mut fastrand::Rng::with_seed(1));
            let weights = Weights { tries_last_sums, ..weights };
            let guide = Smooth::<u64>::new(&SmoothTarget::new(&factors).unwrap(), weights);
            beam::run(&guide, 2, &attempt).unwrap();
            attempt.best_steps()
        };
        assert_eq!(steps_found(true), 15);
        assert!(steps_found(false) > 15);
    }
}
