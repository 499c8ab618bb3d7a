//! A parent: its members, and those of them that the tail must use.

use dashu_int::ops::EstimatedLog2;

use super::intervals::Interval;
use super::patterns::RANKS;
use super::rules::Rule;
use super::table::SLOTS;
use crate::number::UBig;
use crate::program::{Op, Step};
use crate::simd::positions;
use crate::walk::{INTERNED, Walker};

/// The most members of a parent: one for each lane.
pub const MEMBERS: usize = 16;

pub struct Member {
    pub value: UBig,
    pub size: Interval,
    /// At least the binary logarithm.
    pub log: f32,
    /// No other member that this parent ever had has the same, so it can key a cache.
    pub stamp: u64,
    /// If it is a sum or a product: the rule for such a step, and at most the larger operand.
    pub made_from: Option<(Rule, f32)>,
    /// The positions, as bits, of the unused and of the forced members, when this was the last.
    unused: u32,
    forced: u32,
}

#[derive(Default)]
pub struct Parent {
    pub members: Vec<Member>,
    stamps: u64,
}

impl Parent {
    /// The members, as bits, that no step of the parent uses.
    pub fn unused(&self) -> u32 {
        self.members.last().map_or(0, |last| last.unused)
    }

    /// The members, as bits, that are unused or can be exchanged for less.
    pub fn forced(&self) -> u32 {
        self.members.last().map_or(0, |last| last.forced)
    }

    /// The position of the largest member and then those of the other forced ones, descending; their
    /// number; and a logarithm for each rank of symbols. `None` if no tail has slots for them all.
    #[inline(always)]
    pub fn ranked(&self) -> Option<([usize; SLOTS + 1], usize, [f32; RANKS])> {
        let log = |at: usize| self.members[at].log;
        let all = 0..self.members.len();
        let largest = all.clone().fold(0, |best, at| if log(at) > log(best) { at } else { best });
        let others = self.forced() & !(1 << largest);
        let count = 1 + others.count_ones() as usize;
        let (mut ranked, mut logs) = ([largest; SLOTS + 1], [0.0; RANKS]);
        ranked.get_mut(1..count)?.iter_mut().zip(positions(others)).for_each(|(to, at)| *to = at);
        ranked[1..count].sort_unstable_by(|&a, &b| log(b).total_cmp(&log(a)));
        logs[0] = log(largest);
        logs[1] = all.filter(|&at| at != largest).map(log).fold(0.0, f32::max);
        logs[2..].iter_mut().zip(&ranked[1..count]).for_each(|(to, &at)| *to = log(at));
        Some((ranked, count, logs))
    }

    pub fn add(&mut self, value: UBig, unused: u32, forced: u32, made_from: Option<(Rule, f32)>) {
        self.stamps += 1;
        let (size, log) = (Interval::around(&value), value.log2_bounds().1);
        self.members.push(Member { value, size, log, stamp: self.stamps, made_from, unused, forced });
    }

    /// Takes the members of the walker, which ends where it was.
    pub fn set(&mut self, walker: &mut Walker) {
        let entries: Vec<usize> = (1..=walker.steps()).map(|at| walker.member_entry(at)).collect();
        walker.truncate(0);
        self.members.clear();
        self.add(UBig::ONE, 0, 0, None);
        for entry in entries {
            self.push(walker, entry);
            walker.push(entry);
        }
    }

    /// Adds an entry of the walker, which stands on this parent.
    pub fn push(&mut self, walker: &Walker, entry: usize) {
        let (new, own) = (walker.entries()[entry], 1 << self.members.len());
        let step = Step::from_code(walker.code(entry).into());
        let operands = step.operands();
        let mut forced = self.forced() & !operands | own;
        for first_used in positions(self.unused() & operands) {
            forced |= u32::from(can_exchange(walker, first_used, new)) << first_used;
        }
        let larger = positions(operands).map(|at| self.members[at].size.low).fold(0.0, f32::max);
        let made_from = match step.op {
            Op::Sum => Some((Rule::LateSum, larger)),
            Op::Product => Some((Rule::LateProduct, larger)),
            Op::Difference => None,
        };
        self.add(walker.chain().value(new), self.unused() & !operands | own, forced, made_from);
    }
}

/// Whether `new` can be had without the walker's unused member at `position`: from the others, or
/// through a smaller value in its place. Saying no is always sound, so large values are not tried.
fn can_exchange(walker: &Walker, position: usize, new: u64) -> bool {
    let members = walker.chain().members();
    let replaces = |value: u64| {
        value != members[position]
            && walker.entry_of(value).is_some_and(|entry| {
                let operands = Step::from_code(walker.code(entry).into()).operands();
                let is_smaller = value < members[position] && operands >> position & 1 == 0;
                is_smaller || members.contains(&value)
            })
    };
    let replaces_factor = |other| new.is_multiple_of(other) && replaces(new / other);
    let with = |&other: &u64| {
        other != members[position]
            && other < INTERNED / 2
            && (replaces(new.abs_diff(other)) || replaces(new + other) || replaces_factor(other))
    };
    let root = new.isqrt();
    (new | members[position]) < INTERNED / 2
        && (members.iter().any(with) || root * root == new && replaces(root))
}
