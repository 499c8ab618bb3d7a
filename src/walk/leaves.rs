//! The last step of a walk, which is cheaper than any other.
//!
//! Nothing is walked below a leaf, so its new entries need no codes, no order and no place in the
//! table. They are only looked up there. That leaves those which repeat each other. For the new
//! member v and older ones a and b, there are just two ways: a sum or a difference is also a
//! product, or a - v is v ± b. Vectors find both for all a at once.

use super::{Frame, Tag, Walker};
use crate::simd::{Kernel, LANES, Lanes, Simd, with_simd};

/// The sums take the first half of the lanes, and the differences the second.
const HALF: usize = LANES / 2;
/// A sum of twice this fits a lane, and a product is its own tag.
const LIMIT: Tag = 1 << 30;

/// The sums and differences of `new` and the members, with zero for each that another result repeats.
/// `lanes` starts with the members.
#[inline(always)]
fn sums_and_differences<S: Simd>(
    simd: S,
    members: &[Tag],
    lanes: &[u32; LANES],
    new: Tag,
) -> [u32; LANES] {
    let (mut results, mut partners) = ([0; LANES], [0; LANES]);
    for (lane, &member) in lanes[..HALF].iter().enumerate() {
        let new = new as u32;
        results[lane] = new + member;
        results[HALF + lane] = new.abs_diff(member);
        // The b for which a - v is v ± b. No member is zero.
        partners[HALF + lane] = if member > new { member.abs_diff(2 * new) } else { 0 };
    }
    let (results, partners) = (simd.words(results), simd.words(partners));
    let product = |factor: Tag| (new * factor).min(u32::MAX.into()) as u32;
    // A lane's distance falls to zero once it meets its value.
    let mut distances = results.xor(simd.word(product(new)));
    for &member in members {
        distances = distances.least(results.xor(simd.word(product(member))));
        distances = distances.least(partners.xor(simd.word(member as u32)));
    }
    let kept = simd.word(0).sub(distances.least(simd.word(1)));
    simd.word_array(results.and(kept))
}

impl Walker {
    /// Stands on the program with each of these entries in turn, none of which may be a member, until
    /// `visit` returns false. The entries that came with the last member have no codes.
    #[inline]
    pub fn for_each_leaf(
        &mut self,
        kernel: Kernel,
        entries: impl Iterator<Item = usize>,
        mut visit: impl FnMut(&Walker) -> bool,
    ) {
        let (older, listed) = (self.chain.members().len(), self.entries().len());
        // Twice the new member is its product with the member 2.
        let fits_lanes =
            (2..=HALF).contains(&older) && self.chain.members().iter().all(|&own| own < LIMIT);
        let mut lanes = [0; LANES];
        for (lane, &member) in lanes.iter_mut().zip(self.chain.members()) {
            *lane = member.min(LIMIT) as u32;
        }
        for entry in entries {
            let new = self.entries()[entry];
            let goes_on;
            if fits_lanes && new < LIMIT {
                with_simd!(kernel, simd => self.list_results(simd, &lanes, new));
                self.frames.push(Frame { entries: listed, taken: entry });
                self.chain.push(self.code(entry), new);
                goes_on = visit(self);
                self.entries.drop_unfiled(listed);
            } else {
                self.push(entry);
                goes_on = visit(self);
            }
            self.pop();
            if !goes_on {
                return;
            }
        }
    }

    #[inline(always)]
    fn list_results(&mut self, simd: impl Simd, lanes: &[u32; LANES], new: Tag) {
        let members = self.chain.members();
        let results = sums_and_differences(simd, members, lanes, new);
        let with_member = |(at, &member): (usize, &Tag)| {
            // The square stands in for the product with 1.
            let product = new * if at == 0 { new } else { member };
            [results[at % HALF].into(), results[HALF + at % HALF].into(), product]
        };
        self.entries.add_unfiled(members.iter().enumerate().map(with_member));
    }
}
