//! The moves from a set that end in a divisor of the target, each with the factors that it would offer.
//!
//! Neighbours in a beam share most members, so the lists are stacks, with a part for each member.

use super::Smooth;
use super::divisors::Divisors;
use super::packed::Packed;
use crate::program::{Op, Step};
use crate::shorten::beam::Move;
use crate::simd::long_positions;

/// Possible factors of the finish, and the move that makes each.
pub struct Factors<W> {
    words: Vec<W>,
    moves: Vec<Move>,
    count: usize,
}

impl<W: Packed> Factors<W> {
    fn new() -> Self {
        Factors { words: Vec::new(), moves: Vec::new(), count: 0 }
    }

    pub fn words(&self) -> &[W] {
        &self.words[..self.count]
    }

    pub fn moves(&self) -> &[Move] {
        &self.moves[..self.count]
    }

    /// Writes past the end, and counts only a divisor: a branch would be mispredicted.
    #[inline(always)]
    fn push(&mut self, made_by: Move, word: W) {
        if self.count == self.words.len() {
            self.grow();
        }
        self.words[self.count] = word;
        self.moves[self.count] = made_by;
        self.count += usize::from(word.is_divisor());
    }

    #[cold]
    fn grow(&mut self) {
        self.words.resize(2 * self.count + 64, W::ONE);
        self.moves.resize(self.words.len(), Move::NONE);
    }

    /// The value, its square, its fourth power and so on.
    #[inline(always)]
    fn push_powers(&mut self, made_by: Move, mut word: W, guide: &Smooth<W>) {
        self.push(made_by, word);
        for _ in 0..guide.weights.squarings {
            word = guide.layout.product(word, word);
            self.push(made_by, word);
        }
    }
}

/// A move that ends in a sum or a difference.
#[derive(Clone, Copy)]
pub struct Sum<W> {
    pub value: u64,
    pub made_by: Move,
    pub word: W,
}

/// The heights of the stacks before a member came.
#[derive(Clone, Copy)]
struct Heights {
    of_members: usize,
    one_step: usize,
    two_steps: usize,
    sums: usize,
    firsts: usize,
}

pub struct Moves<W> {
    pub values: Vec<u64>,
    pub words: Vec<W>,
    pub of_members: Factors<W>,
    pub one_step: Factors<W>,
    pub two_steps: Factors<W>,
    /// Of one step or two, for `last_sum`.
    pub sums: Vec<Sum<W>>,
    /// The values with which a move of two steps may start, and their steps.
    firsts: Vec<u64>,
    first_steps: Vec<Move>,
    heights: Vec<Heights>,
    /// The sums that passed the filter.
    likely: Vec<Sum<W>>,
}

#[inline(always)]
pub fn apply(a: u64, op: Op, b: u64) -> Option<u64> {
    match op {
        Op::Sum => a.checked_add(b),
        Op::Difference => Some(a.abs_diff(b)),
        Op::Product => a.checked_mul(b),
    }
}

/// Adds each sum and difference of `addend` and one of `values` that may be a divisor of at least
/// `least`. A sum that wraps is found out when its move is made.
#[inline(always)]
fn filter_sums<W: Packed>(
    divisors: &Divisors<W>,
    values: &[u64],
    addend: u64,
    least: u64,
    made_by: impl Fn(usize, Op) -> Move,
    likely: &mut Vec<Sum<W>>,
) {
    let may_divide = divisors.filter();
    for (values, first) in values.chunks(32).zip((0..).step_by(32)) {
        // Bits in a register, so that no load waits for a store.
        let mut passing = 0;
        for &value in values.iter().rev() {
            for result in [value.abs_diff(addend), value.wrapping_add(addend)] {
                passing = passing << 1 | u64::from(may_divide(result) & (result >= least));
            }
        }
        for bit in long_positions(passing) {
            let (value, op) = (values[bit / 2], Op::ALL[bit % 2]);
            let value = [value.wrapping_add(addend), value.abs_diff(addend)][bit % 2];
            divisors.prefetch(value);
            likely.push(Sum { value, made_by: made_by(first + bit / 2, op), word: W::ONE });
        }
    }
}

#[inline(always)]
fn look_up<W: Packed>(divisors: &Divisors<W>, likely: &mut [Sum<W>]) {
    for likely in likely {
        likely.word = divisors.get(likely.value);
    }
}

impl<W: Packed> Moves<W> {
    pub fn new(guide: &Smooth<W>) -> Self {
        let mut moves = Moves {
            values: Vec::new(),
            words: Vec::new(),
            of_members: Factors::new(),
            one_step: Factors::new(),
            two_steps: Factors::new(),
            sums: Vec::new(),
            firsts: Vec::new(),
            first_steps: Vec::new(),
            heights: Vec::new(),
            likely: Vec::new(),
        };
        moves.push(1, W::ONE, guide);
        moves
    }

    /// Goes to the set of `steps`. `None` if a member passes 2^64, as only a seed's can.
    #[inline(always)]
    pub fn load(&mut self, steps: &[Step], guide: &Smooth<W>) -> Option<()> {
        for (step, position) in steps.iter().zip(1..) {
            let (a, b) = (usize::from(step.early), usize::from(step.late));
            let value = apply(self.values[a], step.op, self.values[b])?;
            if self.values.get(position) != Some(&value) {
                self.truncate(position);
                let word = match step.op {
                    Op::Product => guide.layout.product(self.words[a], self.words[b]),
                    _ => guide.divisors.get(value),
                };
                self.push(value, word, guide);
            }
        }
        self.truncate(steps.len() + 1);
        Some(())
    }

    fn truncate(&mut self, members: usize) {
        let Some(&heights) = self.heights.get(members) else { return };
        self.of_members.count = heights.of_members;
        self.one_step.count = heights.one_step;
        self.two_steps.count = heights.two_steps;
        self.sums.truncate(heights.sums);
        self.firsts.truncate(heights.firsts);
        self.first_steps.truncate(heights.firsts);
        self.values.truncate(members);
        self.words.truncate(members);
        self.heights.truncate(members);
    }

    #[inline(always)]
    fn push(&mut self, value: u64, word: W, guide: &Smooth<W>) {
        let old_firsts = self.firsts.len();
        self.heights.push(Heights {
            of_members: self.of_members.count,
            one_step: self.one_step.count,
            two_steps: self.two_steps.count,
            sums: self.sums.len(),
            firsts: old_firsts,
        });
        self.values.push(value);
        self.words.push(word);
        self.of_members.push_powers(Move::NONE, word, guide);
        self.add_products(guide);
        self.add_sums(guide);
        self.add_two_steps(old_firsts, guide);
        if guide.weights.takes_two_sums {
            self.add_first_sums();
        }
    }

    /// For later members to add to. That gives each a ± b ± c once, with the newest member as c.
    #[inline(always)]
    fn add_first_sums(&mut self) {
        let last = self.values.len() - 1;
        for other in 0..last {
            for op in [Op::Sum, Op::Difference] {
                let Some(value) = apply(self.values[other], op, self.values[last]) else {
                    continue;
                };
                // Only small values repeat often.
                if !self.values.contains(&value) && (value > 256 || !self.firsts.contains(&value)) {
                    self.firsts.push(value);
                    self.first_steps.push(Move::one_step(other, op, last));
                }
            }
        }
    }

    #[inline(always)]
    fn keep_sums(&mut self, guide: &Smooth<W>) {
        if guide.weights.tries_last_sums {
            self.sums.extend(self.likely.iter().filter(|sum| sum.word.is_divisor()));
        }
    }

    /// This and the next two add the moves that use the last member.
    #[inline(always)]
    fn add_products(&mut self, guide: &Smooth<W>) {
        let (layout, last) = (&guide.layout, self.values.len() - 1);
        for other in 1..=last {
            let Some(value) = self.values[other].checked_mul(self.values[last]) else { continue };
            let step = Move::one_step(other, Op::Product, last);
            let word = layout.product(self.words[other], self.words[last]);
            self.one_step.push_powers(step, word, guide);
            // A cube is two factors, so it pays for one here.
            let cube = layout.product(layout.product(word, word), word);
            if cube.is_divisor() && cube > guide.one_factor {
                self.one_step.push(step, cube - guide.one_factor);
            }
            if word.is_divisor() || guide.weights.takes_any_product {
                self.firsts.push(value);
                self.first_steps.push(step);
            }
        }
    }

    #[inline(always)]
    fn add_sums(&mut self, guide: &Smooth<W>) {
        let last = self.values.len() - 1;
        let made_by = |other, op| Move::one_step(other, op, last);
        self.likely.clear();
        filter_sums(&guide.divisors, &self.values, self.values[last], 1, made_by, &mut self.likely);
        look_up(&guide.divisors, &mut self.likely);
        self.keep_sums(guide);
        for sum in &self.likely {
            self.one_step.push_powers(sum.made_by, sum.word, guide);
        }
        // The pairs of `distribute`.
        for sum in self.likely.iter().take_while(|sum| sum.made_by.a() == 0) {
            self.one_step.push(sum.made_by, guide.layout.product(sum.word, self.words[last]));
        }
    }

    #[inline(always)]
    fn add_two_steps(&mut self, old_firsts: usize, guide: &Smooth<W>) {
        let (least, last) = (guide.weights.least_after_two_steps, self.values.len() - 1);
        self.likely.clear();
        for (c, &addend) in self.values.iter().enumerate() {
            let start = if c == last { 0 } else { old_firsts };
            let (firsts, steps) = (&self.firsts[start..], &self.first_steps[start..]);
            let made_by = |first: usize, op| steps[first].then(op, c);
            filter_sums(&guide.divisors, firsts, addend, least, made_by, &mut self.likely);
        }
        look_up(&guide.divisors, &mut self.likely);
        self.keep_sums(guide);
        for sum in &self.likely {
            self.two_steps.push_powers(sum.made_by, sum.word, guide);
            if let Some(made_by) = sum.made_by.by_adding_twice(&self.values) {
                self.two_steps.push_powers(made_by, sum.word, guide);
            }
        }
        // The pairs of `distribute`.
        for sum in self.likely.iter().take_while(|sum| sum.made_by.c() == Some(0)) {
            let (a, b) = (self.words[sum.made_by.a()], self.words[sum.made_by.b()]);
            for partner in [a, b, guide.layout.product(a, b)] {
                self.two_steps.push(sum.made_by, guide.layout.product(sum.word, partner));
            }
        }
    }
}
