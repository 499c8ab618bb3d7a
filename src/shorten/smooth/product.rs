//! The finish of a set: the exponents under which the product of its members is the target.

use super::packed::{Layout, Packed};
use crate::shorten::powers::{self, Power};

/// Nodes that one search may visit; only very large targets get there.
const MAX_NODES: u32 = 3000;

struct Search<'a, W> {
    layout: &'a Layout<W>,
    members: &'a [W],
    chosen: Vec<Power>,
    /// A product must take fewer steps than this.
    limit: usize,
    best: Option<Vec<Power>>,
    nodes: u32,
}

impl<W: Packed> Search<'_, W> {
    /// Some member of `open` must bring the largest prime that `running` lacks; it tries each as
    /// the first to. `factors` counts the set bits of the chosen exponents, and `all_bits` is their
    /// union.
    fn extend(&mut self, running: W, mut open: u64, factors: u32, all_bits: u32) {
        let mut fields = self.layout.primes.iter().rev().map(|prime| prime.field);
        let Some(lacking) = fields.find(|&field| running & field != field) else {
            self.limit = powers::cost(&self.chosen);
            self.best = Some(self.chosen.clone());
            return;
        };
        self.nodes += 1;
        for (position, &member) in self.members.iter().enumerate().rev() {
            if open >> position & 1 == 0 || member & lacking == W::ONE || self.nodes > MAX_NODES {
                continue;
            }
            open ^= 1 << position;
            let (mut running, mut exponent) = (running + member, 1u32);
            while self.layout.fits(running) {
                let (factors, all_bits) = (factors + exponent.count_ones(), all_bits | exponent);
                let needs_more = running != self.layout.empty + self.layout.target;
                if ((factors + u32::from(needs_more) + all_bits.ilog2() - 1) as usize) < self.limit
                {
                    self.chosen.push(Power { position, exponent });
                    self.extend(running, open, factors, all_bits);
                    self.chosen.pop();
                }
                running = running + member;
                exponent += 1;
            }
        }
    }
}

/// The powers of the members in `open` that make the target out of the divisor `given` in the
/// fewest steps, if those are under `limit`.
pub fn cheapest<W: Packed>(
    layout: &Layout<W>,
    members: &[W],
    open: u64,
    given: W,
    limit: usize,
) -> Option<Vec<Power>> {
    if given == layout.target || layout.lacking(members).next().is_some() {
        return None;
    }
    let mut search = Search { layout, members, chosen: Vec::new(), limit, best: None, nodes: 0 };
    search.extend(layout.empty + given, open, 0, 0);
    search.best
}
