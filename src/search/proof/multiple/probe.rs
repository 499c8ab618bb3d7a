//! The vector kernel of the search for multiples: the shapes of the last two steps, for one target.

use std::ops::Range;

use super::moduli::{ALL_KEYS, KEYS, Moduli, Residues};
use crate::number::{UBig, approximate};
use crate::program::Op;
use crate::search::proof::cache::ValueCache;
use crate::simd::{LANES, Lanes, Simd, positions};
use crate::walk::{Chain, INTERNED, Tag, Walker};

/// Holds the entries of the deepest walker.
const MAX_BLOCKS: usize = 24;

/// The shapes, as bits, so that a test can leave one out. y is a member of the parent or one step
/// from those; a and w are members.
pub mod shape {
    /// y z.
    pub const PRODUCT: u32 = 1;
    /// (z a)^2, which z z a divides.
    pub const SQUARED_PRODUCT: u32 = 1 << 1;
    /// (z ± a) w.
    pub const SUM_THEN_PRODUCT: u32 = 1 << 2;
    /// (z ± a)^2.
    pub const SQUARED_SUM: u32 = 1 << 3;
    /// y ± z.
    pub const SUM: u32 = 1 << 4;
    /// z a ± w.
    pub const PRODUCT_THEN_SUM: u32 = 1 << 5;
    /// The members have the prime of every key, so that all three steps may be products.
    pub const THREE_PRODUCTS: u32 = 1 << 6;
    /// One entry may have all the keys that the members lack.
    pub const ONE_SUM_HAS_THE_KEYS: u32 = 1 << 7;
    pub const ALL: u32 = (1 << 8) - 1;
}

pub struct Probe {
    pub target: usize,
    /// Just below the target.
    size: f64,
    root: f64,
    /// Its eighth root: a parent needs a member of this size.
    least_largest: f64,
    moduli: Moduli,
    cache: ValueCache<Residues>,
}

/// A parent and one child z, modulo the moduli of one probe.
#[derive(Default)]
pub struct Set {
    /// For each key: the residues of the parent's members, then their negatives'.
    keys: [[[u8; LANES]; 2]; KEYS],
    /// Of the members; z comes last.
    covers: [u8; LANES],
    words: [u64; LANES],
    folded: [u32; LANES],
    sizes: [f64; LANES],
    /// The keys that divide some member of the parent.
    any_cover: u8,
    /// The keys whose primes divide each member of the parent, and some member.
    primes: [u8; LANES],
    any_primes: u8,
    /// Of the parent's entries.
    entry_covers: [[u8; LANES]; MAX_BLOCKS],
    entry_folded: [[u32; LANES]; MAX_BLOCKS],
    /// The keys that divide some entry.
    any_entry_cover: u8,
    /// The last parent, with which the next shares most of its entries: the target of its probe, its
    /// members and its entries.
    loaded_for: Option<usize>,
    members: Vec<Tag>,
    entries: Vec<Tag>,
}

/// How many values at the start are the same. The tag of an interned one may stand for another by now.
#[inline(always)]
fn shared_start(old: &[Tag], new: &[Tag]) -> usize {
    let differs = |(old, new): (&Tag, &Tag)| old ^ new | new & INTERNED;
    let blocks = old.as_chunks::<8>().0.iter().zip(new.as_chunks::<8>().0);
    let start = 8 * blocks
        .take_while(|(old, new)| old.iter().zip(*new).fold(0, |any, pair| any | differs(pair)) == 0)
        .count();
    start + old[start..].iter().zip(&new[start..]).take_while(|&pair| differs(pair) == 0).count()
}

/// One child on its way through the shapes.
struct Child<'a, S> {
    simd: S,
    walker: &'a Walker,
    set: &'a Set,
    moduli: &'a Moduli,
    z: Tag,
    size: f64,
    residues: Residues,
    /// The position of z.
    count: usize,
    /// Just below the target.
    wanted: f64,
    shapes: u32,
}

impl Probe {
    pub fn new(target: usize, value: &UBig, probes: usize) -> Probe {
        let size = approximate(value).min(f64::MAX) * (1.0 - 1e-12);
        Probe {
            target,
            size,
            root: size.sqrt(),
            least_largest: size.sqrt().sqrt().sqrt(),
            moduli: Moduli::new(value),
            cache: ValueCache::new(probes),
        }
    }

    #[inline(always)]
    fn residues(&mut self, chain: &Chain, value: Tag) -> Residues {
        self.cache.get(value, || self.moduli.residues(chain, value))
    }

    #[inline(always)]
    fn load_entries(&mut self, walker: &Walker, set: &mut Set) {
        let (chain, entries) = (walker.chain(), walker.entries());
        let kept = shared_start(&set.entries, entries);
        set.entries.truncate(kept);
        set.entries.extend_from_slice(&entries[kept..]);
        for (lane, &value) in entries.iter().enumerate().skip(kept) {
            let residues = self.residues(chain, value);
            set.entry_covers.as_flattened_mut()[lane] = residues.cover;
            set.entry_folded.as_flattened_mut()[lane] = self.moduli.folded(residues.word);
        }
        let covers =
            &mut set.entry_covers.as_flattened_mut()[..entries.len().next_multiple_of(LANES)];
        covers[entries.len()..].fill(0);
        set.any_entry_cover = covers.iter().fold(0, |any, cover| any | cover);
    }

    #[inline(always)]
    fn load_members(&mut self, chain: &Chain, set: &mut Set) {
        if set.loaded_for.replace(self.target) != Some(self.target) {
            set.entries.clear();
            set.members.clear();
        }
        let kept = shared_start(&set.members, chain.members());
        set.members.truncate(kept);
        for (lane, &member) in chain.members().iter().enumerate().skip(kept) {
            let residues = self.residues(chain, member);
            for (key, lanes) in set.keys.iter_mut().enumerate() {
                (lanes[0][lane], lanes[1][lane]) = (residues.keys[0][key], residues.keys[1][key]);
            }
            set.put(lane, &residues, chain.size(member), &self.moduli);
            set.primes[lane] = residues.primes;
            set.members.push(member);
        }
        set.any_cover = set.covers[..set.members.len()].iter().fold(0, |any, cover| any | cover);
        set.any_primes = set.primes[..set.members.len()].iter().fold(0, |any, primes| any | primes);
    }

    /// No smaller child leads to a multiple. M is the largest member, and `primes` has the keys
    /// whose primes divide a member. Each other key divides a factor that is a sum or a difference.
    #[inline(always)]
    fn least_child(&self, largest: f64, primes: u8, shapes: u32) -> f64 {
        let lacking = self.moduli.product_of_keys(!primes);
        // With a sum among the three steps, they reach at most (2 M)^4.
        if (primes != ALL_KEYS || shapes & shape::THREE_PRODUCTS == 0)
            && 4.0 * largest * largest < self.root
        {
            return f64::INFINITY;
        }
        // If no entry has all of those keys, and two sums are too small, z z or (z ± a)^2 is the largest shape.
        if (2.0 * largest < lacking || shapes & shape::ONE_SUM_HAS_THE_KEYS == 0)
            && 4.0 * largest < self.root
        {
            return self.root / 2.0;
        }
        // No shape exceeds the square of 2 z max(z, M).
        (self.root / 2.0 / largest).min((self.root / 2.0).sqrt())
    }

    /// Calls `confirm` with each child's entry and the exact values of the shapes that pass.
    #[inline(always)]
    pub fn screen<S: Simd>(
        &mut self,
        simd: S,
        walker: &Walker,
        children: Range<usize>,
        (set, shapes): (&mut Set, u32),
        confirm: &mut dyn FnMut(usize, UBig),
    ) {
        let (chain, wanted) = (walker.chain(), self.size);
        let (count, parent_largest) = (chain.members().len(), chain.largest());
        if parent_largest.max(2.0) < self.least_largest {
            return;
        }
        self.load_members(chain, set);
        let mut has_entries = false;
        // Every entry, z among them, is at most this.
        let top = (parent_largest * parent_largest).max(2.0);
        let floor = self.least_child(parent_largest, set.any_primes, shapes);
        if floor > top {
            return;
        }
        for entry in walker.at_least((floor as u64).min(INTERNED), children) {
            let z = walker.entries()[entry];
            let size = chain.size(z);
            let largest = if size > parent_largest { size } else { parent_largest };
            let (product, sum) = (size * largest, size + largest);
            // No shape exceeds the square of the largest value that uses z.
            if product * product < wanted && sum * sum < wanted {
                continue;
            }
            let residues = self.residues(chain, z);
            // In y z, either y is a product and the members have every key, or y is at most 2 M.
            let may_be_product =
                set.any_cover | residues.cover == ALL_KEYS || 2.0 * parent_largest * size >= wanted;
            let may_be_sum = top + size >= wanted && shapes & shape::SUM != 0;
            if !may_be_product && !may_be_sum && sum * sum < wanted && product + largest < wanted {
                continue;
            }
            if (may_be_product || may_be_sum) && !std::mem::replace(&mut has_entries, true) {
                self.load_entries(walker, set);
            }
            set.put(count, &residues, size, &self.moduli);
            let child = Child {
                simd,
                walker,
                set,
                moduli: &self.moduli,
                z,
                size,
                residues,
                count,
                wanted,
                shapes,
            };
            let mut confirm = |value| confirm(entry, value);
            if may_be_product && set.any_entry_cover == ALL_KEYS {
                child.products(&mut confirm);
            }
            if sum * sum >= wanted {
                child.products_of_sums(&mut confirm);
            }
            if may_be_sum {
                child.sums(&mut confirm);
            }
            if product + largest >= wanted && shapes & shape::PRODUCT_THEN_SUM != 0 {
                child.sums_of_products(largest, &mut confirm);
            }
        }
    }
}

impl Set {
    #[inline(always)]
    fn put(&mut self, lane: usize, residues: &Residues, size: f64, moduli: &Moduli) {
        (self.covers[lane], self.words[lane]) = (residues.cover, residues.word);
        (self.folded[lane], self.sizes[lane]) = (moduli.folded(residues.word), size);
    }
}

fn confirm_both(a: UBig, b: UBig, confirm: &mut impl FnMut(UBig)) {
    confirm(Op::Difference.apply(&a, &b));
    confirm(a + b);
}

impl<S: Simd> Child<'_, S> {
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
        self.completing(self.simd.bytes(self.set.covers), cover) & ((2 << self.count) - 1)
    }

    /// y z and (z a)^2.
    #[inline(always)]
    fn products(&self, confirm: &mut impl FnMut(UBig)) {
        let (chain, cover, mut any) = (self.walker.chain(), self.residues.cover, false);
        for (covers, entries) in
            self.set.entry_covers.iter().zip(self.walker.entries().chunks(LANES))
        {
            for lane in positions(self.completing(self.simd.bytes(*covers), cover)) {
                any = true;
                let is_large = |y: &&Tag| {
                    self.shapes & shape::PRODUCT != 0 && chain.size(**y) * self.size >= self.wanted
                };
                if let Some(&y) = entries.get(lane).filter(is_large) {
                    confirm(chain.value(y) * chain.value(self.z));
                }
            }
        }
        // The members are among the entries.
        for a in positions(if any { self.members_completing(cover) } else { 0 }) {
            let product = self.size * self.set.sizes[a];
            if self.shapes & shape::SQUARED_PRODUCT != 0 && product * product >= self.wanted {
                confirm((self.member(self.count) * self.member(a)).sqr());
            }
        }
    }

    /// (z ± a) w and (z ± a)^2. A key divides z - a where their residues are equal.
    #[inline(always)]
    fn products_of_sums(&self, confirm: &mut impl FnMut(UBig)) {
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
                    & ((1 << self.count) - 1),
            ) {
                let (cover, size) = (simd.byte_array(covers)[a], self.size + set.sizes[a]);
                let y = || op.apply(&self.member(self.count), &self.member(a));
                if self.shapes & shape::SQUARED_SUM != 0
                    && cover == ALL_KEYS
                    && size * size >= self.wanted
                {
                    confirm(y().sqr());
                }
                for w in positions(self.members_completing(cover)) {
                    if self.shapes & shape::SUM_THEN_PRODUCT != 0
                        && size * set.sizes[w] >= self.wanted
                    {
                        confirm(y() * self.member(w));
                    }
                }
            }
        }
    }

    /// y ± z.
    #[inline(always)]
    fn sums(&self, confirm: &mut impl FnMut(UBig)) {
        let (chain, own) = (self.walker.chain(), self.simd.word(self.set.folded[self.count]));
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
    fn sums_of_products(&self, largest: f64, confirm: &mut impl FnMut(UBig)) {
        let (set, members) = (self.set, self.simd.words(self.set.folded));
        for a in 1..=self.count {
            if self.size * set.sizes[a] + largest >= self.wanted {
                let folded =
                    self.moduli.folded(self.moduli.product(self.residues.word, set.words[a]));
                for w in positions(members.equal(self.simd.word(folded)) & ((2 << self.count) - 1))
                {
                    confirm_both(self.member(self.count) * self.member(a), self.member(w), confirm);
                }
            }
        }
    }
}
