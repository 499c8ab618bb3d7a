//! Products of a set's members: the best few, and the programs that they finish.

use super::Multiples;
use super::residues::{Bytes, Member};
use crate::number::{IBig, UnsignedAbs};
use crate::program::{Program, Step};
use crate::shorten::Attempt;
use crate::shorten::powers::{self, Power};
use crate::simd::{LANES, Simd, long_positions};

/// The products of a set that its moves are tried with. More find no shorter programs.
const KEPT: usize = 5;

#[derive(Clone, Copy)]
pub struct Product {
    exponents: Bytes,
    pub primes: u32,
    /// Their positions, as bits.
    pub factors: u64,
    /// Those that the primes it has still need.
    squarings: u32,
    pub score: f32,
}

impl Product {
    const ONE: Product =
        Product { exponents: [0; LANES], primes: 0, factors: 0, squarings: 0, score: 0.0 };

    #[inline(always)]
    pub fn times(
        &self,
        simd: impl Simd,
        member: &Member,
        position: usize,
        guide: &Multiples,
    ) -> Product {
        let mut exponents = self.exponents;
        for (own, other) in exponents.iter_mut().zip(member.exponents) {
            *own = own.saturating_add(other);
        }
        let (primes, factors) = (self.primes | member.primes, self.factors | 1 << position);
        let squarings = guide.moduli.squarings(simd, exponents);
        let steps = factors.count_ones() as f32 + guide.weights.squaring_cost * squarings as f32;
        let score = guide.weights.of_primes(primes) - steps;
        Product { exponents, primes, factors, squarings, score }
    }

    /// Its multiplications and squarings.
    pub fn steps(&self) -> usize {
        (self.factors.count_ones() + self.squarings).saturating_sub(1) as usize
    }

    /// Offers the program of a set and then a power of this product, which must have every prime.
    #[inline(never)]
    pub fn finish(&self, mut steps: Vec<Step>, attempt: &Attempt) {
        let power = |position| Power { position, exponent: 1 << self.squarings };
        powers::append(&mut steps, &long_positions(self.factors).map(power).collect::<Vec<_>>());
        let mut values = vec![IBig::ONE];
        for step in steps {
            let value =
                step.op.signed(&values[usize::from(step.late)], &values[usize::from(step.early)]);
            values.push(value);
        }
        if let Ok(program) = Program::from_values(values.into_iter().map(UnsignedAbs::unsigned_abs))
        {
            attempt.offer(program);
        }
    }
}

/// Lists the best few products of members, the best first, and the empty one among them.
#[inline(always)]
pub fn list_best(
    simd: impl Simd,
    members: &[Member],
    guide: &Multiples,
    products: &mut Vec<Product>,
) {
    let best_first = |a: &Product, b: &Product| b.score.total_cmp(&a.score);
    products.clear();
    products.push(Product::ONE);
    for (position, member) in members.iter().enumerate().rev() {
        for at in 0..products.len() {
            if member.primes & !products[at].primes != 0 {
                products.push(products[at].times(simd, member, position, guide));
            }
        }
        if products.len() > KEPT {
            // The empty product stays, for a value that is best alone.
            products[1..].select_nth_unstable_by(KEPT - 1, best_first);
            products.truncate(KEPT);
        }
    }
    products.sort_unstable_by(best_first);
}
