//! A target, and what has been worked out for it about the members of a parent.

use dashu_int::ops::EstimatedLog2;

use super::intervals::Interval;
use super::parent::{MEMBERS, Parent};
use super::residues::Modulus;
use super::rules::{Broken, broken_by_one, broken_by_two};
use crate::number::UBig;

pub struct Goal<'a> {
    pub value: &'a UBig,
    pub multiple: bool,
    /// It holds the value that a program must end in.
    pub size: Interval,
    /// Below the binary logarithm, by more than a sum of logarithms can be rounded.
    pub log: f32,
    pub modulus: Modulus,
}

impl<'a> Goal<'a> {
    pub fn new(value: &'a UBig, multiple: bool) -> Self {
        let mut size = Interval::around(value);
        if multiple {
            size.high = f32::INFINITY;
        }
        let log = value.log2_bounds().0 - 0.01;
        Goal { value, multiple, size, log, modulus: Modulus::new(value, multiple) }
    }
}

/// For one goal. Siblings share all but their last member, so little is worked out for each.
#[derive(Default)]
pub struct Facts {
    stamps: [u64; MEMBERS],
    remainders: [UBig; MEMBERS],
    pub residues: [i16; MEMBERS],
    /// Nothing for a multiple: these rules need the very value that the program ends in.
    pub broken: Broken,
}

impl Facts {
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
            let of = |at: usize| [&parent.members[at].value, &self.remainders[at]];
            for old in 0..=new {
                [self.broken[new][old], self.broken[old][new]] =
                    broken_by_two(goal.value, of(new), of(old));
            }
            self.broken[new][new] |= broken_by_one(goal.value, &member.value);
        }
    }
}
