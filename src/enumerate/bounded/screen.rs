//! The vector kernel of a bounded layer: does a set lead to any integer that is not yet known?
//!
//! Nearly all do not. So the results of the last two steps are made in lanes, those in the range are
//! packed into one list, and the list is looked up without a branch. Trying each result in turn is
//! left for the few sets that bring something new.
//!
//! With z the newest member and a and b earlier ones, (z ± a) ± b, (z a) b and z a ± z are not made.
//! Each joins z with a value that is one step from the earlier members. That value is a later sibling
//! of z, which is tried, or else it gives a program that is shorter or has a lesser key.
//!
//! The same holds one step earlier. Let y be the member before z, and let a be earlier than y. If z is
//! y ± m, then (z ± a) b is not made, and if z is y m, then z a ± b is not made, for any b but z. A step
//! that joins m with a can take the place of z, and it has a lesser code than z.

use crate::program::{MAX_KEY_STEPS, Op, Step};
use crate::simd::{LANES, Lanes, Simd, positions};
use crate::walk::Tag;

/// The members and the bound must be below this, so that no lane overflows.
pub const LANE_LIMIT: u64 = 1 << 30;
/// A value from here on is out of the range, and so is its distance from any member.
const TOO_LARGE: u32 = 1 << 31;
/// More than the canonical children of a set below the deepest level.
const MAX_SIBLINGS: usize = 6 * LANES;
/// More than the vectors of results for one set.
const MAX_RESULTS: usize = LANES * (2 * MAX_KEY_STEPS + 3 * MAX_SIBLINGS / LANES + 5);
/// The members of a parent, which lies three steps below the deepest layer.
const PARENT_MEMBERS: usize = MAX_KEY_STEPS - 1;

/// A vector has the members in each half, and after them z. Sums go in the first half, and
/// differences in the second.
const HALF: usize = LANES / 2;
const OWN: usize = HALF - 1;
const IN_BOTH_HALVES: u32 = 1 << HALF | 1;
const FIRST_HALF: [u32; LANES] = all_ones_in((1 << HALF) - 1);
const SECOND_HALF: [u32; LANES] = all_ones_in(u32::MAX << HALF);
const OWN_LANES: [u32; LANES] = all_ones_in(IN_BOTH_HALVES << OWN);

const fn all_ones_in(lanes: u32) -> [u32; LANES] {
    let (mut words, mut lane) = ([0; LANES], 0);
    while lane < LANES {
        words[lane] = (lanes >> lane & 1).wrapping_neg();
        lane += 1;
    }
    words
}

/// A factor below [`TOO_LARGE`], and the least value whose product with it is above that.
#[derive(Clone, Copy)]
struct Factor<T> {
    value: T,
    limit: T,
}

impl Factor<u32> {
    #[inline(always)]
    fn new(value: u32) -> Self {
        Factor { value, limit: TOO_LARGE / value + 1 }
    }

    #[inline(always)]
    fn in_lanes<S: Simd>(self, simd: S) -> Factor<S::Words> {
        Factor { value: simd.word(self.value), limit: simd.word(self.limit) }
    }
}

/// The products that are below [`TOO_LARGE`]; the others come out just above it.
#[inline(always)]
fn products<S: Simd>(simd: S, values: S::Words, factor: Factor<S::Words>) -> S::Words {
    simd.multiply(values.least(factor.limit), factor.value)
}

#[inline(always)]
fn differences<W: Lanes>(a: W, b: W) -> W {
    a.most(b).sub(a.least(b))
}

/// A sum that wraps round can only add a result, and so only makes the screen more careful.
#[inline(always)]
fn sums_and_differences<S: Simd>(simd: S, a: S::Words, b: S::Words) -> S::Words {
    let sums = a.add(b).and(simd.words(FIRST_HALF));
    sums.or(differences(a, b).and(simd.words(SECOND_HALF)))
}

#[inline(always)]
fn squares<S: Simd>(simd: S, values: S::Words) -> S::Words {
    let roots = values.least(simd.word(u16::MAX.into()));
    simd.multiply(roots, roots)
}

/// The results that lie in the range.
struct InRange {
    least: u32,
    span: u32,
    values: Box<[u32; MAX_RESULTS]>,
    count: usize,
}

impl InRange {
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, values: S::Words, lanes: u32) {
        let lanes = lanes & values.sub(simd.word(self.least)).at_most(simd.word(self.span));
        if let Some(room) = self.values[self.count..].first_chunk_mut().filter(|_| lanes != 0) {
            simd.pack(values, lanes, room);
        }
        self.count += lanes.count_ones() as usize;
    }

    #[inline(always)]
    fn add_each<const N: usize>(&mut self, values: [u64; N]) {
        for value in values {
            self.values[self.count] = value as u32;
            self.count += usize::from(value.wrapping_sub(self.least.into()) <= self.span.into());
        }
    }
}

/// A parent and its children, of which each in turn is the newest member z.
pub struct Screen {
    members: Factor<[u32; LANES]>,
    count: usize,
    siblings: [[u32; LANES]; MAX_SIBLINGS / LANES],
    sibling_count: usize,
    /// For each member, the siblings that use it, as bits.
    users: [[u32; MAX_SIBLINGS / LANES]; PARENT_MEMBERS],
    in_range: InRange,
}

impl Screen {
    pub fn new() -> Screen {
        Screen {
            members: Factor { value: [0; LANES], limit: [0; LANES] },
            count: 0,
            siblings: Default::default(),
            sibling_count: 0,
            users: Default::default(),
            in_range: InRange { least: 0, span: 0, values: Box::new([0; MAX_RESULTS]), count: 0 },
        }
    }

    /// The range is past `floor`, up to `up_to`, and not empty.
    #[inline(always)]
    pub fn set_parent(
        &mut self,
        members: &[Tag],
        children: &[(Step, Tag)],
        floor: u64,
        up_to: u64,
    ) {
        self.in_range.least = floor as u32 + 1;
        self.in_range.span = (up_to - floor - 1) as u32;
        self.count = members.len();
        for (position, &member) in members.iter().enumerate() {
            if self.members.value[position] != member as u32 {
                let Factor { value, limit } = Factor::new(member as u32);
                for lane in [position, HALF + position] {
                    (self.members.value[lane], self.members.limit[lane]) = (value, limit);
                }
            }
        }
        self.sibling_count = children.len();
        self.users = Default::default();
        for (at, &(step, value)) in children.iter().enumerate() {
            self.siblings[at / LANES][at % LANES] = value.min(TOO_LARGE.into()) as u32;
            self.users[usize::from(step.early)][at / LANES] |= 1 << (at % LANES);
            self.users[usize::from(step.late)][at / LANES] |= 1 << (at % LANES);
        }
    }

    #[inline(always)]
    fn member(&self, position: usize) -> Factor<u32> {
        Factor {
            value: self.members.value[position % LANES],
            limit: self.members.limit[position % LANES],
        }
    }

    /// What `make_ends` has made last.
    #[inline(always)]
    pub fn ends(&self) -> &[u32] {
        &self.in_range.values[..self.in_range.count]
    }

    /// Makes a list that has each integer in the range whose least key goes on from the child at `place`
    /// with two steps. Those use the child, which `op` has made, and the members `unused`, of which
    /// there are at most two.
    #[inline(always)]
    pub fn make_ends<S: Simd>(&mut self, simd: S, place: usize, op: Op, unused: u32) {
        let z = Factor::new(self.siblings[place / LANES][place % LANES]);
        self.in_range.count = 0;
        self.add_with_later_siblings(simd, z, place, unused);
        if unused == 0 {
            self.add_with_any_members(simd, z, op);
        } else if unused.is_power_of_two() {
            self.add_with_unused_member(simd, z, op, unused.ilog2() as usize);
        } else {
            let [a, b] =
                [unused.trailing_zeros(), unused.ilog2()].map(|at| self.member(at as usize).value);
            for [z, a, b] in [[z.value, a, b], [z.value, b, a]].map(|values| values.map(u64::from))
            {
                self.in_range.add_each([
                    (z + a) * b,
                    z.abs_diff(a) * b,
                    z * a + b,
                    (z * a).abs_diff(b),
                ]);
            }
        }
    }

    /// The last step is x ∘ z, where x is a later sibling.
    #[inline(always)]
    fn add_with_later_siblings<S: Simd>(
        &mut self,
        simd: S,
        z: Factor<u32>,
        place: usize,
        unused: u32,
    ) {
        let mut later = u32::MAX << (place % LANES) << 1;
        for block in place / LANES..self.sibling_count.div_ceil(LANES) {
            let present = u32::MAX >> ((block + 1) * LANES).saturating_sub(self.sibling_count);
            let lanes =
                positions(unused).fold(later & present, |lanes, at| lanes & self.users[at][block]);
            if unused.count_ones() == 2 {
                // At most three steps use both.
                for lane in positions(lanes) {
                    let [x, z] = [self.siblings[block][lane % LANES], z.value].map(u64::from);
                    self.in_range.add_each([x + z, x.abs_diff(z), x * z]);
                }
            } else if lanes != 0 {
                let (xs, z) = (simd.words(self.siblings[block]), z.in_lanes(simd));
                self.in_range.add(simd, xs.add(z.value), lanes);
                self.in_range.add(simd, differences(xs, z.value), lanes);
                self.in_range.add(simd, products(simd, xs, z), lanes);
            }
            later = u32::MAX;
        }
    }

    /// The members and z, and the lanes that hold them.
    #[inline(always)]
    fn members_with<S: Simd>(&self, simd: S, zs: Factor<S::Words>) -> (Factor<S::Words>, u32) {
        let own = simd.words(OWN_LANES);
        let members = Factor {
            value: simd.words(self.members.value).or(own.and(zs.value)),
            limit: simd.words(self.members.limit).or(own.and(zs.limit)),
        };
        (members, (((1 << self.count) - 1) | 1 << OWN) * IN_BOTH_HALVES)
    }

    /// The results (z ± a) b, z a ± b, z z b and the squares of z ± a and of z a, where a and b may
    /// be z too. No member is unused, so z comes from y.
    #[inline(always)]
    fn add_with_any_members<S: Simd>(&mut self, simd: S, z: Factor<u32>, op: Op) {
        let zs = z.in_lanes(simd);
        let (members, lanes) = self.members_with(simd, zs);
        let sums = sums_and_differences(simd, zs.value, members.value);
        let multiples = products(simd, zs.value, members);
        let y = self.member(self.count - 1).in_lanes(simd);
        let square = products(simd, zs.value, zs);
        self.in_range.add(simd, products(simd, sums, zs), lanes);
        if op == Op::Product {
            for position in 0..self.count {
                let b = self.member(position).in_lanes(simd);
                self.in_range.add(simd, products(simd, sums, b), lanes);
            }
            for multiple in [products(simd, zs.value, y), square] {
                self.in_range.add(simd, sums_and_differences(simd, multiple, members.value), lanes);
            }
        } else {
            for position in 0..self.count {
                let b = simd.word(self.member(position).value);
                self.in_range.add(simd, sums_and_differences(simd, multiples, b), lanes);
            }
            let with_y = sums_and_differences(simd, zs.value, y.value);
            self.in_range.add(simd, products(simd, with_y, members), lanes);
        }
        let first_half = lanes % (1 << HALF);
        self.in_range.add(simd, squares(simd, sums), lanes);
        self.in_range.add(simd, squares(simd, multiples), first_half);
        self.in_range.add(simd, products(simd, square, members), first_half);
    }

    /// The same, where one of a and b must be the unused member u, which is at `position`.
    #[inline(always)]
    fn add_with_unused_member<S: Simd>(
        &mut self,
        simd: S,
        z: Factor<u32>,
        op: Op,
        position: usize,
    ) {
        let (zs, us) = (z.in_lanes(simd), self.member(position).in_lanes(simd));
        let (members, lanes) = self.members_with(simd, zs);
        let comes_from_y = position + 1 < self.count;
        let [z, u, y] = [z, self.member(position), self.member(self.count - 1)]
            .map(|factor| u64::from(factor.value));
        let (sum, difference, product) = (z + u, z.abs_diff(u), (z * u).min(TOO_LARGE.into()));
        if comes_from_y && op != Op::Product {
            self.in_range.add_each([(z + y) * u, z.abs_diff(y) * u, sum * z, difference * z]);
        } else {
            for (a, b) in [(members, us), (us, members)] {
                let sums = sums_and_differences(simd, zs.value, a.value);
                self.in_range.add(simd, products(simd, sums, b), lanes);
            }
        }
        if comes_from_y && op == Op::Product {
            self.in_range.add_each([
                z * y + u,
                (z * y).abs_diff(u),
                z * z + u,
                (z * z).abs_diff(u),
            ]);
        } else {
            let multiples = products(simd, zs.value, members);
            for (multiple, b) in [(multiples, us), (simd.word(product as u32), members)] {
                self.in_range.add(simd, sums_and_differences(simd, multiple, b.value), lanes);
            }
        }
        self.in_range.add_each([
            sum * sum,
            difference * difference,
            product * product,
            product * z,
        ]);
    }
}
