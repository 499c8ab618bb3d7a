//! A target, and the rules of divisibility that each two members break for it.
//!
//! Those divisions are the costly part of the rules. The walk changes mostly the last member, so only
//! the pairs with a new member are divided again.

use dashu_int::ops::EstimatedLog2;

use super::intervals::Interval;
use super::pairs::{Broken, broken_by_division};
use super::parent::{MEMBERS, Parent};
use super::residues::Modulus;
use super::rules::Rules;
use super::sieve::{Remainders, Sieve};
use super::triples::Dividend;
use crate::number::UBig;

pub struct Goal<'a> {
    pub value: &'a UBig,
    pub multiple: bool,
    /// It holds the value that a program must end in.
    pub size: Interval,
    /// Below the binary logarithm, by more than a sum of logarithms can be rounded.
    pub log: f32,
    pub modulus: Modulus,
    /// Without one, the rules for three slots are not used.
    pub dividend: Option<Dividend>,
    sieve: Option<&'a Sieve>,
}

impl<'a> Goal<'a> {
    pub fn new(value: &'a UBig, multiple: bool, sieve: Option<&'a Sieve>) -> Self {
        let mut size = Interval::around(value);
        if multiple {
            size.high = f32::INFINITY;
        }
        let log = value.log2_bounds().0 - 0.01;
        let dividend = Dividend::new(value).filter(|_| !multiple);
        Goal { value, multiple, size, log, modulus: Modulus::new(value, multiple), dividend, sieve }
    }
}

/// For one goal. Siblings share all but their last member, so little is worked out for each.
#[derive(Default)]
pub struct Facts {
    stamps: [u64; MEMBERS],
    /// Of the target modulo each member.
    remainders: [UBig; MEMBERS],
    sieved: [Remainders; MEMBERS],
    /// The rules of roots that each member breaks with itself.
    rootless: [Rules; MEMBERS],
    pub residues: [i16; MEMBERS],
    /// Nothing for a multiple: these rules need the very value that the program ends in.
    pub broken: Broken,
}

impl Facts {
    #[inline(always)]
    pub fn update(&mut self, goal: &Goal, parent: &Parent) {
        for (new, member) in parent.members.iter().enumerate() {
            if std::mem::replace(&mut self.stamps[new], member.stamp) == member.stamp {
                continue;
            }
            self.residues[new] = goal.modulus.residue(&member.value);
            if goal.multiple {
                continue;
            }
            self.remainders[new] = goal.value % &member.value;
            // In a loop of their own, the reads of the sieve's tables wait for memory together.
            let mut by_roots = [0; MEMBERS];
            if let Some(sieve) = goal.sieve {
                self.sieved[new] = sieve.remainders(&member.value);
                self.rootless[new] = sieve.broken_alone(&self.sieved[new]);
                for (old, by_roots) in by_roots[..=new].iter_mut().enumerate() {
                    // The older member comes first, as its rows of the tables are still in the cache.
                    let together = sieve.broken_together(&self.sieved[old], &self.sieved[new]);
                    *by_roots = together & self.rootless[old] & self.rootless[new];
                }
            }
            for (old, by_roots) in by_roots[..=new].iter().enumerate() {
                let values = [new, old].map(|at| [&parent.members[at].value, &self.remainders[at]]);
                [self.broken[new][old], self.broken[old][new]] =
                    by_division(goal.value, values).map(|broken| broken | by_roots);
            }
        }
    }
}

/// In machine words if all fits, which is several times faster.
fn by_division(n: &UBig, [a, b]: [[&UBig; 2]; 2]) -> [Rules; 2] {
    let word = |value: &UBig| u64::try_from(value).ok().map(u128::from);
    match (u128::try_from(n), [word(a[0]), word(a[1]), word(b[0]), word(b[1])]) {
        (Ok(n), [Some(a), Some(of_a), Some(b), Some(of_b)]) => {
            broken_by_division(&n, [&a, &of_a], [&b, &of_b])
        }
        _ => broken_by_division(n, a, b),
    }
}
