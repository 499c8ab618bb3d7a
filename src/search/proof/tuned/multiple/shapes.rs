//! The shapes of the last two steps of a multiple, for one child z. docs/method.md shows that these
//! are all. y is a member of the parent or one step from those; a and w are members.
//!
//! A last product must have each key in one of its factors, and a last sum must vanish modulo the
//! word. Each test takes all members or entries at once, in lanes. What passes is computed exactly.

use super::moduli::{ALL_KEYS, KEYS, Moduli, Residues};
use super::set::Set;
use crate::number::UBig;
use crate::program::Op;
use crate::search::proof::fingerprint::Fingerprint;
use crate::simd::{LANES, Lanes, Simd, positions};
use crate::walk::{Tag, Walker};

/// Every entry, z among them, is at most this.
#[inline(always)]
pub fn largest_entry(largest_member: f64) -> f64 {
    (largest_member * largest_member).max(2.0)
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub z: f64,
    /// That of the parent, M.
    largest_member: f64,
    /// The larger of those two.
    largest: f64,
    /// Just below the target.
    target: f64,
}

/// The functions of [`Child`] whose shapes may be large enough.
#[derive(Clone, Copy)]
pub struct Possible {
    pub products: bool,
    products_of_sums: bool,
    pub sums: bool,
    sums_of_products: bool,
}

impl Possible {
    #[inline(always)]
    pub fn any(self) -> bool {
        self.products || self.products_of_sums || self.sums || self.sums_of_products
    }
}

impl Sizes {
    #[inline(always)]
    pub fn new(z: f64, largest_member: f64, target: f64) -> Sizes {
        let largest = if z > largest_member { z } else { largest_member };
        Sizes { z, largest_member, largest, target }
    }

    /// No shape exceeds the square of the largest value that uses z.
    #[inline(always)]
    pub fn allow_any_shape(self) -> bool {
        let (product, sum) = (self.z * self.largest, self.z + self.largest);
        product * product >= self.target || sum * sum >= self.target
    }

    /// `has_every_key` says whether each key divides z or a member.
    #[inline(always)]
    pub fn possible(self, has_every_key: bool) -> Possible {
        let Sizes { z, largest_member, largest, target } = self;
        Possible {
            // In y z, either y is a product and the members have every key, or y is at most 2 M.
            products: has_every_key || 2.0 * largest_member * z >= target,
            products_of_sums: (z + largest) * (z + largest) >= target,
            sums: largest_entry(largest_member) + z >= target,
            sums_of_products: z * largest + largest >= target,
        }
    }
}

/// One child on its way through the shapes.
pub struct Child<'a, S> {
    pub simd: S,
    pub walker: &'a Walker,
    pub set: &'a Set,
    pub moduli: &'a Moduli,
    pub z: Tag,
    pub sizes: Sizes,
    pub residues: Residues,
    /// That of z, after the members of the parent.
    pub position: usize,
}

fn confirm_both(a: UBig, b: UBig, confirm: &mut impl FnMut(UBig)) {
    confirm(Op::Difference.apply(&a, &b));
    confirm(a + b);
}

impl<S: Simd> Child<'_, S> {
    /// Calls `confirm` with the exact value of each shape that passes.
    #[inline(always)]
    pub fn try_shapes(
        &self,
        possible: Possible,
        tried: &mut Fingerprint,
        confirm: &mut impl FnMut(UBig),
    ) {
        if possible.products && self.set.any_entry_cover == ALL_KEYS {
            self.products(tried, confirm);
        }
        if possible.products_of_sums {
            self.products_of_sums(tried, confirm);
        }
        if possible.sums {
            self.sums(tried, confirm);
        }
        if possible.sums_of_products {
            self.sums_of_products(tried, confirm);
        }
    }

    fn member(&self, position: usize) -> UBig {
        let chain = self.walker.chain();
        chain.value(chain.members().get(position).copied().unwrap_or(self.z))
    }

    /// The lanes, as bits, that have all the keys that `cover` lacks.
    #[inline(always)]
    fn completing(&self, lanes: S::Bytes, cover: u8) -> u32 {
        lanes.or(self.simd.byte(cover)).equal(self.simd.byte(ALL_KEYS))
    }

    #[inline(always)]
    fn members_completing(&self, cover: u8) -> u32 {
        self.completing(self.simd.bytes(self.set.covers), cover) & ((2 << self.position) - 1)
    }

    /// y z and (z a)^2.
    #[inline(always)]
    fn products(&self, tried: &mut Fingerprint, confirm: &mut impl FnMut(UBig)) {
        tried.note(self.residues.word);
        let (chain, cover, mut any) = (self.walker.chain(), self.residues.cover, false);
        for (covers, entries) in
            self.set.entry_covers.iter().zip(self.walker.entries().chunks(LANES))
        {
            for lane in positions(self.completing(self.simd.bytes(*covers), cover)) {
                any = true;
                let is_large = |y: &&Tag| chain.size(**y) * self.sizes.z >= self.sizes.target;
                if let Some(&y) = entries.get(lane).filter(is_large) {
                    confirm(chain.value(y) * chain.value(self.z));
                }
            }
        }
        // The members are among the entries.
        for a in positions(if any { self.members_completing(cover) } else { 0 }) {
            let product = self.sizes.z * self.set.sizes[a];
            if product * product >= self.sizes.target {
                confirm((self.member(self.position) * self.member(a)).sqr());
            }
        }
    }

    /// (z ± a) w and (z ± a)^2. A key divides z - a where their residues are equal.
    #[inline(always)]
    fn products_of_sums(&self, tried: &mut Fingerprint, confirm: &mut impl FnMut(UBig)) {
        tried.note(self.residues.word);
        let (simd, set) = (self.simd, self.set);
        let mut covers = [simd.byte(0); 2];
        for key in 0..KEYS {
            let (own, bit) = (simd.byte(self.residues.keys[0][key]), simd.byte(1 << key));
            for (covers, lanes) in covers.iter_mut().zip(&set.keys[key]) {
                *covers = covers.or(simd.equal_bytes(own, simd.bytes(*lanes)).and(bit));
            }
        }
        for (op, covers) in [Op::Difference, Op::Sum].into_iter().zip(covers) {
            for a in positions(
                self.completing(covers, set.any_cover | self.residues.cover)
                    & ((1 << self.position) - 1),
            ) {
                let (cover, size) = (simd.byte_array(covers)[a], self.sizes.z + set.sizes[a]);
                let y = || op.apply(&self.member(self.position), &self.member(a));
                if cover == ALL_KEYS && size * size >= self.sizes.target {
                    confirm(y().sqr());
                }
                for w in positions(self.members_completing(cover)) {
                    if size * set.sizes[w] >= self.sizes.target {
                        confirm(y() * self.member(w));
                    }
                }
            }
        }
    }

    /// y ± z.
    #[inline(always)]
    fn sums(&self, tried: &mut Fingerprint, confirm: &mut impl FnMut(UBig)) {
        tried.note(self.residues.word);
        let (chain, own) = (self.walker.chain(), self.simd.word(self.set.folded[self.position]));
        for (folded, entries) in
            self.set.entry_folded.iter().zip(self.walker.entries().chunks(LANES))
        {
            for lane in positions(self.simd.words(*folded).equal(own)) {
                // z + z is the product 2 z.
                if let Some(&y) = entries.get(lane).filter(|&&y| y != self.z) {
                    confirm_both(chain.value(y), chain.value(self.z), confirm);
                }
            }
        }
    }

    /// z a ± w. With a = 1 that is the shape above.
    #[inline(always)]
    fn sums_of_products(&self, tried: &mut Fingerprint, confirm: &mut impl FnMut(UBig)) {
        tried.note(self.residues.word);
        let (set, members) = (self.set, self.simd.words(self.set.folded));
        for a in 1..=self.position {
            if self.sizes.z * set.sizes[a] + self.sizes.largest >= self.sizes.target {
                let folded =
                    self.moduli.folded(self.moduli.product(self.residues.word, set.words[a]));
                for w in
                    positions(members.equal(self.simd.word(folded)) & ((2 << self.position) - 1))
                {
                    confirm_both(
                        self.member(self.position) * self.member(a),
                        self.member(w),
                        confirm,
                    );
                }
            }
        }
    }
}
