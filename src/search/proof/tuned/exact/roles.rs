//! What the values of the current parent are to one group of targets, a bit for each target.
//!
//! There are four layers, which cost more and more, and which fewer and fewer parents need: what the
//! members are, which large entries divide, which entries of any size do, and which have roots. Each
//! is brought up to date only when it is needed, from the last member that it shares with the
//! current parent. What the rules see depends on that parent alone, and so does the fingerprint.

use std::hint::select_unpredictable;

use super::group::{GROUP, Group};
use super::parent::{Column, Parent, log_of_tag};
use super::window::{Log, Window, saturated};
use crate::simd::{LANES, Lanes, Simd, long_positions, positions};
use crate::walk::ValueCache;
use crate::walk::{Chain, INTERNED, MAX_ENTRIES, Tag, Walker};

#[derive(Clone, Copy, Default)]
struct MemberRole {
    divides: u32,
    has_roots: u32,
    wakes: u32,
}

#[derive(Clone, Copy, Default)]
struct DivisorRole {
    divides: u32,
    /// Of the targets that it divides.
    has_roots: u32,
}

/// What holds for the first few members.
#[derive(Clone, Copy, Default)]
struct OfMembers {
    woken: u32,
    largest: Log,
    largest_dividing: Log,
    largest_tag: Tag,
    largest_dividing_tag: Tag,
}

/// What holds for the entries that divide a target, up to those of some member.
#[derive(Clone, Copy, Default)]
struct OfDivisors {
    largest: Log,
    has_roots: u32,
}

/// Which entries divide a target, and which of those have roots.
struct Divisors {
    divides: Column,
    has_roots: Column,
    /// By the number of members.
    of_members: [OfDivisors; LANES],
}

/// For how many members each layer is up to date.
#[derive(Clone, Copy, Default)]
struct Loaded {
    members: usize,
    divisors: [usize; 2],
    all_roots: usize,
}

pub struct Roles<'a> {
    pub group: &'a Group,
    /// The targets that are still looked for, those that the parent may reach, and those that are both.
    pub live: u32,
    within_reach: u32,
    pub awake: u32,
    loaded: Loaded,

    member_cache: ValueCache<MemberRole>,
    member_divides: [u32; LANES],
    member_has_roots: [u32; LANES],
    /// This and `any_has_roots` go by the number of members.
    of_members: [OfMembers; LANES],

    divisor_cache: ValueCache<DivisorRole>,
    /// Among the large entries, and among all; and whether the parent needs the second.
    divisors: [Divisors; 2],
    needs_small: bool,

    entry_has_roots: Column,
    any_has_roots: [u32; LANES],
}

#[inline(never)]
fn member_role(group: &Group, chain: &Chain, member: Tag) -> MemberRole {
    let (divides, has_roots) = (group.divided_by(chain, member), group.with_roots(chain, member));
    let mut wakes = has_roots;
    for bit in positions(divides) {
        wakes |= u32::from(group.goals[bit].is_woken_by_divisor(&chain.value(member))) << bit;
    }
    MemberRole { divides, has_roots, wakes }
}

#[inline(never)]
fn divisor_role(group: &Group, chain: &Chain, value: Tag) -> DivisorRole {
    match group.divided_by(chain, value) {
        0 => DivisorRole::default(),
        divides => DivisorRole { divides, has_roots: divides & group.with_roots(chain, value) },
    }
}

/// The lanes, as bits, that have the bit of a target.
#[inline(always)]
fn lanes_with<S: Simd>(simd: S, lanes: [u32; LANES], bit: usize) -> u32 {
    !simd.words(lanes).and(simd.word(1 << bit)).zeros()
}

/// The targets, as bits, whose threshold is at most `log`.
#[inline(always)]
fn reached_by<S: Simd>(simd: S, thresholds: [Log; GROUP], log: Log) -> u32 {
    simd.words(thresholds).at_most(simd.word(log))
}

impl<'a> Roles<'a> {
    pub fn new(group: &'a Group, groups: usize) -> Self {
        Roles {
            group,
            live: group.targets(),
            within_reach: 0,
            awake: 0,
            loaded: Loaded::default(),
            member_cache: ValueCache::new(groups),
            member_divides: [0; _],
            member_has_roots: [0; _],
            of_members: Default::default(),
            divisor_cache: ValueCache::new(groups),
            divisors: [(); 2].map(|()| Divisors {
                divides: [0; _],
                has_roots: [0; _],
                of_members: Default::default(),
            }),
            needs_small: false,
            entry_has_roots: [0; _],
            any_has_roots: [0; _],
        }
    }

    #[inline(always)]
    fn members(&self) -> &OfMembers {
        &self.of_members[self.loaded.members % LANES]
    }

    #[inline(always)]
    fn layer(&self) -> &Divisors {
        &self.divisors[usize::from(self.needs_small)]
    }

    #[inline(always)]
    fn divisors(&self) -> &OfDivisors {
        &self.layer().of_members[self.loaded.members % LANES]
    }

    /// Moves to a parent that shares `shared` members with the last. Returns whether any target is
    /// awake.
    #[inline(always)]
    pub fn wake<S: Simd>(&mut self, simd: S, walker: &Walker, shared: usize) -> bool {
        self.awake = 0;
        if self.live == 0 {
            return false;
        }
        if let Some(&next_sibling) = walker.entries().get(walker.children().start) {
            self.member_cache.prefetch(next_sibling);
        }
        let chain = walker.chain();
        for position in self.loaded.members.min(shared)..chain.members().len() {
            self.load_member(chain, position);
        }
        self.loaded = Loaded {
            members: chain.members().len(),
            divisors: self.loaded.divisors.map(|members| members.min(shared)),
            all_roots: self.loaded.all_roots.min(shared),
        };
        let by_size = reached_by(simd, self.group.waking_logs, self.members().largest);
        self.within_reach = (by_size | self.members().woken) & self.group.targets();
        self.awake = self.within_reach & self.live;
        self.awake != 0
    }

    #[inline(always)]
    fn load_member(&mut self, chain: &Chain, position: usize) {
        let (member, before) = (chain.members()[position], self.of_members[position % LANES]);
        let role = self.member_cache.get(member, || member_role(self.group, chain, member));
        self.member_divides[position % LANES] = role.divides;
        self.member_has_roots[position % LANES] = role.has_roots;
        let (log, divides) = (log_of_tag(chain, member), role.divides != 0);
        self.of_members[(position + 1) % LANES] = OfMembers {
            woken: before.woken | role.wakes,
            largest: before.largest.max(log),
            largest_dividing: before.largest_dividing.max(select_unpredictable(divides, log, 0)),
            largest_tag: before.largest_tag.max(member),
            largest_dividing_tag: before
                .largest_dividing_tag
                .max(select_unpredictable(divides, member, 0)),
        };
    }

    /// Whether an entry of at most 2 M may matter as a divisor of a target within reach. With such
    /// an entry as z, a shape is at most 32 M^3 D, or is a square away from N, or has a member that
    /// wakes it.
    #[inline(always)]
    fn needs_small_divisors<S: Simd>(&self, simd: S) -> bool {
        let members = self.members();
        let largest = Window::at(members.largest);
        let bound = largest.power(3).times(Window::at(members.largest_dividing)).shifted(5);
        let by_size = reached_by(simd, self.group.logs, saturated(bound.most_log()));
        let largest_sum = saturated(largest.shifted(1).most_log());
        let by_square_gap = reached_by(simd, self.group.square_gap_logs, largest_sum);
        (by_size | by_square_gap | members.woken) & self.within_reach != 0
    }

    #[inline(always)]
    pub fn load_divisors<S: Simd>(&mut self, simd: S, walker: &Walker, parent: &Parent) {
        self.needs_small = self.needs_small_divisors(simd);
        let loaded = &mut self.loaded.divisors[usize::from(self.needs_small)];
        for position in std::mem::replace(loaded, self.loaded.members)..self.loaded.members {
            self.load_divisors_from(walker, parent, position);
        }
    }

    /// Loads the entries that came with one member. Above 2 M they are products, which divide a
    /// target only if both factors do.
    #[inline(always)]
    fn load_divisors_from(&mut self, walker: &Walker, parent: &Parent, position: usize) {
        let (chain, entries) = (walker.chain(), walker.entries_from(position));
        let members = &self.of_members[(position + 1) % LANES];
        let largest_sum = members.largest_tag.saturating_mul(2);
        let largest_product = match self.member_divides[position % LANES] {
            0 => 0,
            _ => chain.members()[position].saturating_mul(members.largest_dividing_tag),
        };
        // Interned tags are in no order.
        let (low, high) = match largest_sum.max(largest_product) {
            INTERNED.. => (0, Tag::MAX),
            largest if self.needs_small => (0, largest),
            _ => (largest_sum, largest_product),
        };
        let layer = &mut self.divisors[usize::from(self.needs_small)];
        let mut all = layer.of_members[position % LANES];
        for start in entries.clone().step_by(LANES) {
            layer.divides[start..start + LANES].fill(0);
            layer.has_roots[start..start + LANES].fill(0);
        }
        if low < high {
            let values = walker.entries()[entries.clone()].iter().rev();
            let mut wanted = values
                .fold(0u64, |bits, &value| bits << 1 | u64::from(low < value && value <= high));
            if let Some(multiple) = self.group.short_multiple {
                // A division costs less than a look at a cache that is full of values that divide
                // nothing.
                for lane in long_positions(wanted) {
                    let value = walker.entries()[entries.start + lane];
                    self.divisor_cache.prefetch(value);
                    wanted ^=
                        u64::from(value < INTERNED && multiple % u128::from(value) != 0) << lane;
                }
            }
            for entry in long_positions(wanted).map(|lane| entries.start + lane) {
                let value = walker.entries()[entry];
                let role = self.divisor_cache.get(value, || divisor_role(self.group, chain, value));
                layer.divides[entry % MAX_ENTRIES] = role.divides;
                layer.has_roots[entry % MAX_ENTRIES] = role.has_roots;
                all.has_roots |= role.has_roots;
                all.largest =
                    all.largest.max(select_unpredictable(role.divides != 0, parent.log(entry), 0));
            }
        }
        layer.of_members[(position + 1) % LANES] = all;
    }

    /// Returns the targets for which any entry has roots.
    #[inline(never)]
    pub fn load_all_roots(&mut self, walker: &Walker) -> u32 {
        for position in self.loaded.all_roots..self.loaded.members {
            let mut any = self.any_has_roots[position];
            for entry in walker.entries_from(position) {
                let value = walker.entries()[entry];
                let has_roots = self.group.with_roots(walker.chain(), value);
                self.entry_has_roots[entry] = has_roots;
                any |= has_roots;
            }
            self.any_has_roots[position + 1] = any;
        }
        self.loaded.all_roots = self.loaded.members;
        self.any_has_roots[self.loaded.members]
    }

    /// The targets that a member wakes, or for which a divisor has roots.
    #[inline(always)]
    pub fn with_usual_roots(&self) -> u32 {
        self.members().woken | self.divisors().has_roots
    }

    #[inline(always)]
    pub fn largest_divisor(&self) -> Window {
        Window::at(self.divisors().largest)
    }

    #[inline(always)]
    pub fn largest_dividing_member(&self) -> Window {
        Window::at(self.members().largest_dividing)
    }

    #[inline(always)]
    pub fn divides(&self) -> &Column {
        &self.layer().divides
    }

    /// Which entries have roots: of all, or of the divisors.
    #[inline(always)]
    pub fn roots(&self, all: bool) -> &Column {
        if all { &self.entry_has_roots } else { &self.layer().has_roots }
    }

    #[inline(always)]
    pub fn dividing_members<S: Simd>(&self, simd: S, bit: usize) -> u32 {
        lanes_with(simd, self.member_divides, bit) & ((1 << self.loaded.members) - 1)
    }

    #[inline(always)]
    pub fn members_with_roots<S: Simd>(&self, simd: S, bit: usize) -> u32 {
        lanes_with(simd, self.member_has_roots, bit) & ((1 << self.loaded.members) - 1)
    }
}
