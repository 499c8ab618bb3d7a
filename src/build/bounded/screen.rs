//! The vector kernel of a bounded layer: does a set lead to any integer that is not yet known?
//!
//! Nearly all do not. So the results of the last two steps are made in lanes, those in the range are
//! packed into one list, and the list is looked up without a branch. That is several times as fast as
//! trying each result, which is then left for the few sets that bring something new.

use crate::build::seen::Seen;
use crate::program::{MAX_KEY_STEPS, Step};
use crate::simd::{LANES, Lanes, Simd, positions};
use crate::walk::Tag;

/// The members and the bound must be below this, so that no lane overflows.
pub const LANE_LIMIT: u64 = 1 << 30;
/// A value from here on is out of the range, and so is its distance from any member.
const TOO_LARGE: u32 = 1 << 31;
/// More than the canonical children of a set below the deepest level.
const MAX_SIBLINGS: usize = 6 * LANES;
/// Three results a lane for each member, for each vector of siblings and for the squares, and room
/// for a whole vector at the end.
const MAX_RESULTS: usize = 3 * LANES * (MAX_KEY_STEPS + MAX_SIBLINGS / LANES + 2);
/// The members of a parent, which lies three steps below the deepest layer.
const PARENT_MEMBERS: usize = MAX_KEY_STEPS - 2;

/// All ones in lane 3 i + op for each member i of a parent. The last two lanes hold z + z and z z.
const LANES_OF: [[u32; LANES]; 3] = {
    let (mut lanes_of, mut lane) = ([[0; LANES]; 3], 0);
    while lane < 3 * PARENT_MEMBERS {
        lanes_of[lane % 3][lane] = u32::MAX;
        lane += 1;
    }
    lanes_of[0][LANES - 2] = u32::MAX;
    lanes_of[2][LANES - 1] = u32::MAX;
    lanes_of
};
const OWN_LANES: u32 = 0b11 << (LANES - 2);

/// The products that are below [`TOO_LARGE`]; the others come out just above it. `factor` must be
/// positive and below it.
#[inline(always)]
fn products<S: Simd>(simd: S, values: S::Words, factor: u32) -> S::Words {
    simd.multiply(values.least(simd.word(TOO_LARGE / factor + 1)), simd.word(factor))
}

/// The sums, differences and products.
#[inline(always)]
fn results<S: Simd>(simd: S, values: S::Words, operand: u32) -> [S::Words; 3] {
    let other = simd.word(operand);
    [
        values.add(other),
        values.most(other).sub(values.least(other)),
        products(simd, values, operand),
    ]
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
        if let Some(room) = self.values[self.count..].first_chunk_mut() {
            simd.pack(values, lanes, room);
        }
        self.count += lanes.count_ones() as usize;
    }

    #[inline(always)]
    fn add_results<S: Simd>(&mut self, simd: S, values: S::Words, lanes: u32, operand: u32) {
        let [sums, differences, products] = results(simd, values, operand);
        self.add(simd, sums, lanes);
        self.add(simd, differences, lanes);
        self.add(simd, products, lanes);
    }
}

/// A parent and its children, of which each in turn is the newest member z.
pub struct Screen {
    members: [u32; LANES],
    /// Each member three times.
    spread: [u32; LANES],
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
            members: [0; LANES],
            spread: [0; LANES],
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
            self.members[position] = member as u32;
            self.spread[3 * position..][..3].fill(member as u32);
        }
        self.sibling_count = children.len();
        self.users = Default::default();
        for (at, &(step, value)) in children.iter().enumerate() {
            self.siblings[at / LANES][at % LANES] = value.min(TOO_LARGE.into()) as u32;
            self.users[usize::from(step.early)][at / LANES] |= 1 << (at % LANES);
            self.users[usize::from(step.late)][at / LANES] |= 1 << (at % LANES);
        }
    }

    /// True only if `seen` has all that two steps reach from the child at `place` when they use it
    /// and the members `unused`, of which there are at most two.
    #[inline(always)]
    pub fn is_all_known<S: Simd>(
        &mut self,
        simd: S,
        place: usize,
        unused: u32,
        seen: &Seen,
    ) -> bool {
        let z = self.siblings[place / LANES][place % LANES];
        self.in_range.count = 0;
        self.add_with_later_siblings(simd, z, place, unused);
        self.add_with_members(simd, z, unused);
        seen.has_bits(&self.in_range.values[..self.in_range.count])
    }

    /// The last step is x ∘ z, where x is a later sibling.
    #[inline(always)]
    fn add_with_later_siblings<S: Simd>(&mut self, simd: S, z: u32, place: usize, unused: u32) {
        let mut later = u32::MAX << (place % LANES) << 1;
        for block in place / LANES..self.sibling_count.div_ceil(LANES) {
            let present = u32::MAX >> ((block + 1) * LANES).saturating_sub(self.sibling_count);
            let lanes =
                positions(unused).fold(later & present, |lanes, at| lanes & self.users[at][block]);
            if lanes != 0 {
                self.in_range.add_results(simd, simd.words(self.siblings[block]), lanes, z);
            }
            later = u32::MAX;
        }
    }

    /// The last step is x ∘ c, where x is z with a member or with itself.
    #[inline(always)]
    fn add_with_members<S: Simd>(&mut self, simd: S, z: u32, unused: u32) {
        let own =
            simd.words(std::array::from_fn(|lane| if lane >= LANES - 2 { u32::MAX } else { 0 }));
        let partners = simd.words(self.spread).or(own.and(simd.word(z)));
        let mut xs = simd.word(0);
        for (values, lanes) in results(simd, partners, z).into_iter().zip(&LANES_OF) {
            xs = xs.or(values.and(simd.words(*lanes)));
        }
        let all_lanes = ((1 << (3 * self.count)) - 1) | OWN_LANES;
        let first = unused.trailing_zeros() as usize;
        let with_any_member = match unused.count_ones() {
            0 => {
                for position in 0..self.count {
                    self.in_range.add_results(simd, xs, all_lanes, self.members[position]);
                }
                all_lanes
            }
            1 => {
                self.in_range.add_results(simd, xs, all_lanes, self.members[first]);
                for &x in &simd.word_array(xs)[3 * first..][..3] {
                    if (1..TOO_LARGE).contains(&x) {
                        self.in_range.add_results(
                            simd,
                            simd.words(self.members),
                            (1 << self.count) - 1,
                            x,
                        );
                    }
                }
                0b111 << (3 * first)
            }
            _ => {
                let second = unused.ilog2() as usize;
                self.in_range.add_results(simd, xs, 0b111 << (3 * first), self.members[second]);
                self.in_range.add_results(simd, xs, 0b111 << (3 * second), self.members[first]);
                0
            }
        };
        if with_any_member != 0 {
            // Then c may be z too, or x itself. x + x is 2 x, and was made above.
            self.in_range.add_results(simd, xs, with_any_member, z);
            let roots = xs.least(simd.word(u16::MAX.into()));
            self.in_range.add(simd, simd.multiply(roots, roots), with_any_member);
        }
    }
}
