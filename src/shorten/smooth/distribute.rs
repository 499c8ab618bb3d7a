//! A step saved by the distributive law: X² p (p ± 1) is (X p)(X p ± X), which never computes p ± 1.
//!
//! So a member p ± 1 that no step uses makes one factor of the finish together with p, at the cost
//! of one. The same holds with any factor b of p as its partner, if the products from b up to p
//! have no other use: X² b (a b ± 1) is (X b)(X b a ± X). The shortest known programs for 22!, 24!
//! and 36! need this.

use super::packed::{Layout, Packed};
use crate::program::{Op, Step};
use crate::shorten::beam::Uses;
use crate::shorten::powers::{self, Power};
use crate::simd::long_positions;

/// An unused member p ± 1 and its partner, as one factor of the finish.
#[derive(Clone, Copy)]
pub struct Pair<W> {
    sum: usize,
    partner: usize,
    /// The positions, as bits, of the products above the partner, up to p.
    above: u64,
    /// The times that the finish squares it.
    squarings: u32,
    pub word: W,
}

/// Lists the pairs of a set, each squared up to `squarings - 1` times. The last squaring is that of X.
#[inline(always)]
pub fn find_pairs<W: Packed>(
    layout: &Layout<W>,
    steps: &[Step],
    words: &[W],
    uses: &Uses,
    squarings: u32,
    pairs: &mut Vec<Pair<W>>,
) {
    pairs.clear();
    for sum in long_positions(uses.unused_sums & uses.made_with_one) {
        let partner = steps[sum - 1].late.into();
        pairs.push(Pair { sum, partner, above: 0, squarings: 0, word: W::ONE });
    }
    let mut next = 0;
    while let Some(&pair) = pairs.get(next) {
        let word = layout.product(words[pair.sum], words[pair.partner]);
        pairs[next].word = (0..pair.squarings).fold(word, |word, _| layout.product(word, word));
        if pair.squarings + 1 < squarings {
            pairs.push(Pair { squarings: pair.squarings + 1, ..pair });
        }
        if pair.squarings == 0 && uses.products_used_once >> pair.partner & 1 != 0 {
            let (step, above) = (steps[pair.partner - 1], pair.above | 1 << pair.partner);
            pairs.extend([step.early, step.late].map(|at| Pair {
                partner: at.into(),
                above,
                ..pair
            }));
        }
        next += 1;
    }
    pairs.retain(|pair| pair.word.is_divisor());
}

impl<W> Pair<W> {
    /// The positions, as bits, of the members that are never computed.
    pub fn dropped(&self) -> u64 {
        1 << self.sum | self.above
    }

    /// The steps of the set, and then those of the product of this pair and `others`. `None` if
    /// those have no X.
    pub fn finish(&self, set: &[Step], others: &[Power]) -> Option<Vec<Step>> {
        let of_x = 2 << self.squarings;
        let with_exponents = |exponent: &dyn Fn(u32) -> u32| -> Vec<Power> {
            let powers =
                others.iter().map(|power| Power { exponent: exponent(power.exponent), ..*power });
            powers.filter(|power| power.exponent > 0).collect()
        };
        let mut steps = set.to_vec();
        let x = powers::append(&mut steps, &with_exponents(&|exponent| exponent / of_x))?;

        let times_partner = powers::push_step(&mut steps, x, Op::Product, self.partner);
        let (mut factor, mut times_factor) = (self.partner, times_partner);
        for product in long_positions(self.above) {
            let Step { early, late, .. } = set[product - 1];
            let other = usize::from(early + late) - factor;
            times_factor = powers::push_step(&mut steps, times_factor, Op::Product, other);
            factor = product;
        }
        let times_sum = powers::push_step(&mut steps, times_factor, set[self.sum - 1].op, x);

        let mut rest = with_exponents(&|exponent| exponent % of_x);
        rest.extend(
            [times_partner, times_sum].map(|position| Power { position, exponent: of_x / 2 }),
        );
        powers::append(&mut steps, &rest);
        Some(steps)
    }
}

#[cfg(test)]
mod tests {
    use super::super::divisors::{Divisors, OddDivisors};
    use super::*;
    use crate::number::UBig;
    use crate::program::Program;

    #[test]
    fn each_pair_saves_one_step() {
        // 1, 2, 4, 6, 10, then 60 = 6 10 and 240 = 4 60, which lead only to 241.
        let step = |early, op, late| Step { early, late, op };
        let (sum, product) = (Op::Sum, Op::Product);
        let set = [
            step(0, sum, 0),
            step(1, sum, 1),
            step(1, sum, 2),
            step(2, sum, 3),
            step(3, product, 4),
            step(2, product, 5),
            step(0, sum, 6),
        ];
        let values = [1u64, 2, 4, 6, 10, 60, 240, 241];
        let factors = [(2, 20), (3, 10), (5, 10), (241, 2)];
        let layout = Layout::<u64>::new(&factors, |_, _| 1);
        let divisors = Divisors::new(&layout, &OddDivisors::new(&factors));
        let mut pairs = Vec::new();
        find_pairs(
            &layout,
            &set,
            &values.map(|value| divisors.get(value)),
            &Uses::of(&set),
            2,
            &mut pairs,
        );
        // The partners are 240, 4, 60, 6 and 10, each squared or not.
        assert_eq!(pairs.len(), 10);

        let others = [Power { position: 4, exponent: 4 }, Power { position: 1, exponent: 5 }];
        for pair in pairs {
            let program = Program::from_steps(pair.finish(&set, &others).unwrap()).trimmed();
            let of_pair = UBig::from(241 * values[pair.partner]).pow(1 << pair.squarings);
            assert_eq!(*program.magnitude(), of_pair * 10_000u32 * 32u32);
            assert_eq!(program.steps(), set.len() + powers::cost(&others) + 1);
        }
    }
}
