//! The values one step from a set, and its *leaps*: divisors of the target of the form ab ± c.
//!
//! Neighbours in a beam share most members, so the lists are stacks, with a part for each member.

use super::primes::{Exponents, Primes};
use super::style::Style;
use crate::hash::{slot, spread};
use crate::program::{Op, Step};

const CACHE_BITS: u32 = 14;
/// A leap uses one of this many last members; the set's ancestors offered the others.
const LEAPING_MEMBERS: usize = 2;
/// A smaller value is not worth two steps.
const LEAST_LEAP: u64 = 200;

/// How a value divides the target; all zero if it does not.
#[derive(Clone, Copy, Default)]
pub struct Divisor {
    pub exponents: Exponents,
    /// The steps that its primes are thought to cost.
    pub weight: f32,
    /// How many of itself, its square, its fourth power and so on may be factors.
    pub powers: u32,
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub divisor: Divisor,
    pub value: u64,
    pub step: Step,
    /// The members that it uses, as [`operand_bits`].
    pub operands: u64,
    /// For a leap, the position of its product among the children.
    pub through: u32,
}

pub fn operand_bits(step: Step) -> u64 {
    1 << step.early.min(63) | 1 << step.late.min(63)
}

/// The weights of a target's primes in one style.
pub struct Weights<'a> {
    pub primes: &'a Primes,
    pub style: Style,
    /// For each time that a prime is covered.
    of_primes: Vec<f32>,
}

impl<'a> Weights<'a> {
    pub fn new(primes: &'a Primes, style: Style) -> Self {
        let of_primes = primes.list.iter().map(|prime| {
            let (exponent, bits) = (prime.exponent, (prime.value as f32).log2());
            // The times that the prime occurs in the finish's factors.
            let places =
                (exponent >> style.squarings) + (exponent % (1 << style.squarings)).count_ones();
            let flattened = bits * (bits / 3.0).powf(-style.flattening);
            style.steps_per_bit * flattened * places as f32 / exponent as f32
        });
        Weights { primes, style, of_primes: of_primes.collect() }
    }

    pub fn of(&self, exponents: Exponents) -> f32 {
        let primes = self.primes.list.iter().zip(&self.of_primes);
        primes.map(|(prime, weight)| prime.exponent_in(exponents) as f32 * weight).sum()
    }

    #[inline(never)]
    fn divisor(&self, value: u64) -> Divisor {
        let Some(exponents) = self.primes.factor(value) else { return Divisor::default() };
        let squared = |&power: &Exponents| {
            self.primes.divide(self.primes.target - power, power).map(|_| 2 * power)
        };
        let powers = std::iter::successors(Some(exponents), squared);
        let powers = powers.take(self.style.squarings as usize + 1).count() as u32;
        Divisor { exponents, weight: self.of(exponents), powers }
    }
}

struct Cache(Vec<(u64, Divisor)>);

impl Cache {
    #[inline(always)]
    fn divisor(&mut self, value: u64, weights: &Weights) -> Divisor {
        let slot = &mut self.0[slot(spread(value), 1 << CACHE_BITS)];
        if slot.0 != value {
            *slot = (value, weights.divisor(value));
        }
        slot.1
    }
}

/// The lengths of the stacks before a member came.
#[derive(Clone, Copy)]
struct Mark {
    children: usize,
    products: usize,
    leaps: usize,
}

pub struct Candidates {
    pub values: Vec<u64>,
    pub members: Vec<Divisor>,
    pub children: Vec<Candidate>,
    /// The children that leaps may pass through.
    products: Vec<u32>,
    leaps: Vec<Candidate>,
    marks: Vec<Mark>,
    cache: Cache,
    /// Leaps that passed the filter: the value, its product and the member added or subtracted.
    likely: Vec<(u64, u32, u16)>,
}

impl Default for Candidates {
    fn default() -> Self {
        Candidates {
            values: Vec::new(),
            members: Vec::new(),
            children: Vec::new(),
            products: Vec::new(),
            leaps: Vec::new(),
            marks: Vec::new(),
            cache: Cache(vec![Default::default(); 1 << CACHE_BITS]),
            likely: Vec::new(),
        }
    }
}

#[inline(always)]
fn apply(step: Step, values: &[u64]) -> Option<u64> {
    let (a, b) = (values[usize::from(step.early)], values[usize::from(step.late)]);
    match step.op {
        Op::Sum => a.checked_add(b),
        Op::Difference => Some(a.abs_diff(b)),
        Op::Product => a.checked_mul(b),
    }
}

impl Candidates {
    /// Moves to the set of `steps`. `None` if a member passes 2^64, as only a seed's can.
    #[inline(always)]
    pub fn load(&mut self, steps: &[Step], with_leaps: bool, weights: &Weights) -> Option<()> {
        for position in 0..=steps.len() {
            let value = if position == 0 { 1 } else { apply(steps[position - 1], &self.values)? };
            if self.values.get(position) != Some(&value) {
                self.truncate(position);
                self.push(value, weights);
                if with_leaps && position + LEAPING_MEMBERS > steps.len() {
                    self.add_leaps(weights);
                }
            }
        }
        self.truncate(steps.len() + 1);
        Some(())
    }

    pub fn leaps(&self) -> &[Candidate] {
        &self.leaps[self.marks[self.marks.len().saturating_sub(LEAPING_MEMBERS)].leaps..]
    }

    fn truncate(&mut self, members: usize) {
        let Some(&mark) = self.marks.get(members) else { return };
        self.children.truncate(mark.children);
        self.products.truncate(mark.products);
        self.leaps.truncate(mark.leaps);
        self.values.truncate(members);
        self.members.truncate(members);
        self.marks.truncate(members);
    }

    #[inline(always)]
    fn push(&mut self, member: u64, weights: &Weights) {
        let late = self.values.len() as u16;
        self.marks.push(Mark {
            children: self.children.len(),
            products: self.products.len(),
            leaps: self.leaps.len(),
        });
        self.values.push(member);
        self.members.push(self.cache.divisor(member, weights));
        for early in 0..=late {
            for op in Op::ALL {
                let step = Step { early, late, op };
                let Some(value) =
                    apply(step, &self.values).filter(|&value| value > 1 && value != member)
                else {
                    continue;
                };
                let divisor = self.cache.divisor(value, weights);
                if op == Op::Product && (divisor.powers > 0 || weights.style.leaps_over_stones) {
                    self.products.push(self.children.len() as u32);
                }
                self.children.push(Candidate {
                    divisor,
                    value,
                    step,
                    operands: operand_bits(step),
                    through: 0,
                });
            }
        }
    }

    /// Those that use the last member, in the product or beside it.
    #[inline(always)]
    fn add_leaps(&mut self, weights: &Weights) {
        let last = self.values.len() - 1;
        let old = self.marks[last].products;
        let most = 2 * (old + (self.products.len() - old) * self.values.len());
        self.likely.resize(self.likely.len().max(most), (0, 0, 0));
        let mut count = 0;
        for (number, &through) in self.products.iter().enumerate() {
            let product = self.children[through as usize].value;
            let first = if number < old { last } else { 0 };
            for (&member, position) in self.values[first..].iter().zip(first as u16..) {
                for value in [product.saturating_add(member), product.abs_diff(member)] {
                    self.likely[count] = (value, through, position);
                    count += usize::from(
                        weights.primes.may_divide(value) & (LEAST_LEAP..u64::MAX).contains(&value),
                    );
                }
            }
        }
        for &(value, through, early) in &self.likely[..count] {
            let product = &self.children[through as usize];
            let is_sum = value.wrapping_sub(product.value) == self.values[usize::from(early)]
                && value > product.value;
            let op = if is_sum { Op::Sum } else { Op::Difference };
            self.leaps.push(Candidate {
                divisor: self.cache.divisor(value, weights),
                value,
                step: Step { early, late: 0, op },
                operands: product.operands | 1 << early.min(63),
                through,
            });
        }
    }
}
