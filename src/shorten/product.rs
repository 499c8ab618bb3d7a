//! The search for exponents under which the members' product is the target.

use super::powers;
use super::primes::{Exponents, Primes};

/// Nodes that one search may visit; only very large targets get there.
const MAX_NODES: u32 = 3000;

struct Search<'a> {
    primes: &'a Primes,
    members: &'a [Exponents],
    chosen: Vec<(usize, u32)>,
    /// A product must take fewer steps than this.
    limit: usize,
    best: Option<Vec<(usize, u32)>>,
    nodes: u32,
}

impl Search<'_> {
    /// Some member of `open` must cover the largest prime left; it tries each as the first to.
    fn cover(&mut self, rest: Exponents, mut open: u128, factors: u32, all_bits: u32) {
        let Some(prime) = self.primes.list.iter().rev().find(|prime| rest & prime.field != 0)
        else {
            self.limit = powers::cost(self.chosen.iter().map(|power| power.1));
            self.best = Some(self.chosen.clone());
            return;
        };
        self.nodes += 1;
        for (bit, (position, &member)) in (0..u128::BITS).zip(self.members.iter().enumerate().rev())
        {
            if open >> bit & 1 == 0 || member & prime.field == 0 || self.nodes > MAX_NODES {
                continue;
            }
            open ^= 1 << bit;
            let (mut left, mut exponent) = (rest, 0u32);
            while let Some(quotient) = self.primes.divide(left, member) {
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

/// Positions and exponents of the product that takes the fewest steps, if under `limit`. A member
/// that does not divide the target is given as 0.
pub fn cheapest(primes: &Primes, members: &[Exponents], limit: usize) -> Option<Vec<(usize, u32)>> {
    let present = members.iter().fold(0, |present, member| present | member);
    primes.list.iter().all(|prime| present & prime.field != 0).then_some(())?;
    let mut search = Search { primes, members, chosen: Vec::new(), limit, best: None, nodes: 0 };
    search.cover(primes.target, u128::MAX, 0, 0);
    search.best
}
