//! A parent: its members, and those of them that the tail must use.
//!
//! Of all ways to a target, the search need only find one whose parent has the least sum. A member that
//! the parent could do without, or could exchange for a smaller one, is then *forced* into the tail.

use dashu_int::ops::EstimatedLog2;

use super::intervals::Interval;
use super::table::SLOTS;
use crate::number::UBig;
use crate::program::{Op, Step};
use crate::simd::positions;
use crate::walk::{INTERNED, Walker};

/// The most members of a parent: one for each lane.
pub const MEMBERS: usize = 16;
/// The largest member *leads*, and the next may too: a pattern names every slot that they fill.
pub const MAX_LEADING: usize = 2;
/// The sizes by which patterns are tested: the leading members, the next, and the forced ones.
pub const RANKS: usize = MAX_LEADING + 1 + SLOTS;
/// Floats stand for the members below this, and the rules for three slots are used only for those.
pub const LIMIT: f64 = (1u64 << 50) as f64;
/// Two members are close in size if their logarithms differ by at most this.
const CLOSE_BITS: f32 = 3.0;

/// The members of a parent that have symbols of their own in a pattern.
#[derive(Default)]
pub struct Ranked {
    /// The first `count` are those of the leading members and then of the other forced ones,
    /// descending in size.
    pub positions: [usize; RANKS - 1],
    pub count: usize,
    pub leading: usize,
    /// The ranks, as bits, of the leading members that are forced.
    pub forced_leading: u32,
    /// The members that do not lead, as bits.
    pub free: u32,
    /// For each of the [`RANKS`].
    pub logs: [f32; RANKS],
}

pub struct Member {
    pub value: UBig,
    pub size: Interval,
    /// At least the binary logarithm.
    pub log: f32,
    /// No other member that this parent ever had has the same, so it can key a cache.
    pub stamp: u64,
    pub history: History,
    /// When this was the last: for each member, those whose difference from it is 0 or a member.
    pub near: [u16; MEMBERS],
}

/// What the steps up to a member show. Sets of members are positions, as bits.
#[derive(Clone, Copy, Default)]
pub struct History {
    /// The members that no step uses.
    pub unused: u32,
    /// Those, and the members that can be exchanged for less.
    pub forced: u32,
    /// The operation of the last step, and its larger operand, rounded down.
    pub last_step: Option<(Op, f32)>,
}

#[derive(Default)]
pub struct Parent {
    pub members: Vec<Member>,
    stamps: u64,
    /// The members below 2^63, and 0 for the others.
    words: [u64; MEMBERS],
    /// The members, or [`LIMIT`] for larger ones.
    pub floats: [f64; MEMBERS],
}

impl Parent {
    #[inline(always)]
    pub fn history(&self) -> History {
        self.members.last().map(|last| last.history).unwrap_or_default()
    }

    /// The members, as bits, whose difference from this one may be new. Bits beyond them are set.
    #[inline(always)]
    pub fn distant(&self, at: usize) -> u32 {
        !u32::from(self.members.last().map_or(0, |last| last.near[at]))
    }

    /// Whether two members have at least this logarithm, and are close to each other in size.
    #[inline(always)]
    pub fn has_two_largest_from(&self, log: f32) -> bool {
        let logs = || self.members.iter().map(|member| member.log);
        let floor = logs().fold(log, |floor, own| floor.max(own - CLOSE_BITS));
        logs().filter(|&own| own >= floor).count() >= 2
    }

    /// `None` if no tail has slots for all the forced members. There must be more members than lead.
    #[inline(always)]
    pub fn ranked(&self, leading: usize) -> Option<Ranked> {
        let (forced, log) = (self.history().forced, |at: usize| self.members[at].log);
        if forced.count_ones() as usize > SLOTS {
            return None;
        }
        let largest_of = |members: u32| {
            positions(members).fold(0, |best, at| if log(at) > log(best) { at } else { best })
        };
        let mut ranked =
            Ranked { leading, free: (1 << self.members.len()) - 1, ..Ranked::default() };
        for rank in 0..leading {
            let largest = largest_of(ranked.free);
            (ranked.positions[rank], ranked.logs[rank]) = (largest, log(largest));
            ranked.forced_leading |= (forced >> largest & 1) << rank;
            ranked.free ^= 1 << largest;
        }
        ranked.count = leading + (forced & ranked.free).count_ones() as usize;
        let others = &mut ranked.positions[leading..ranked.count];
        others.iter_mut().zip(positions(forced & ranked.free)).for_each(|(to, at)| *to = at);
        others.sort_unstable_by(|&a, &b| log(b).total_cmp(&log(a)));
        ranked.logs[leading] = log(largest_of(ranked.free));
        ranked.logs[leading + 1..].iter_mut().zip(others).for_each(|(to, at)| *to = log(*at));
        Some(ranked)
    }

    pub fn add(&mut self, value: UBig, history: History) {
        let new = self.members.len();
        let mut near = self.members.last().map_or([0; MEMBERS], |last| last.near);
        near[new] = 1 << new;
        self.words[new] = i64::try_from(&value).unwrap_or(0) as u64;
        self.floats[new] = i64::try_from(&value).map_or(LIMIT, |value| LIMIT.min(value as f64));
        let words = &self.words[..=new];
        for other in (0..new).filter(|&other| words[other] != 0 && words[new] != 0) {
            let difference = words[new].abs_diff(words[other]);
            if let Some(third) = words.iter().position(|&word| word == difference) {
                let [sum, part] =
                    if words[new] > words[other] { [new, other] } else { [other, new] };
                near[sum] |= 1 << part | 1 << third;
                near[part] |= 1 << sum;
                near[third] |= 1 << sum;
            }
        }
        self.stamps += 1;
        let (size, log) = (Interval::around(&value), value.log2_bounds().1);
        self.members.push(Member { value, size, log, stamp: self.stamps, history, near });
    }

    /// Takes the members of the walker, which ends where it was.
    pub fn set(&mut self, walker: &mut Walker) {
        let entries: Vec<usize> = (1..=walker.steps()).map(|at| walker.member_entry(at)).collect();
        walker.truncate(0);
        self.members.clear();
        self.add(UBig::ONE, History::default());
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
        let before = self.history();
        let mut forced = before.forced & !operands | own;
        for first_used in positions(before.unused & operands) {
            forced |= u32::from(can_exchange(walker, first_used, new)) << first_used;
        }
        let larger = positions(operands).map(|at| self.members[at].size.low).fold(0.0, f32::max);
        let last_step = Some((step.op, larger));
        self.add(
            walker.chain().value(new),
            History { unused: before.unused & !operands | own, forced, last_step },
        );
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
