//! Counting the sets three steps below a program, without walking to them.
//!
//! The count only checks a search, so it may tell values apart by their fingerprints: residues
//! modulo a large prime, up to sign. Two values with one fingerprint would make that check fail.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{MAX_ENTRIES, MAX_WALK_STEPS, Walker};
use crate::number::inverse_of_odd;
use crate::simd::{Kernel, Simd, with_narrow_simd};

/// It has 63 bits, and no pattern that a short program could meet.
const PRIME: u64 = 0x4f1b_bcdc_bfa5_3e3b;
const INVERSE: u64 = inverse_of_odd(PRIME);
/// 2^128 modulo the prime.
const SQUARE_OF_WORD: u64 = (u128::MAX % PRIME as u128) as u64 + 1;
/// Below this a member, and each value one step away, is its own fingerprint.
const SMALL: u64 = 1 << 30;
const BUCKETS: usize = 1 << 9;
const WIDTH: usize = 4;
const SPARE: usize = BUCKETS * WIDTH;
const _: () = assert!(MAX_ENTRIES + 2 * MAX_WALK_STEPS + 4 < SPARE);
/// More than a program of 15 steps has.
const MAX_CHILDREN: usize = 320;

#[inline(always)]
fn unsigned(residue: u64) -> u64 {
    residue.min(PRIME - residue)
}

/// Montgomery's product: ab/2^64, up to sign.
#[inline(always)]
fn reduced_product(a: u64, b: u64) -> u64 {
    let high = |x: u64, y: u64| ((u128::from(x) * u128::from(y)) >> 64) as u64;
    high(a, b).abs_diff(high(a.wrapping_mul(INVERSE).wrapping_mul(b), PRIME))
}

/// The fingerprints of the sum and the difference, in either order, and of the product.
#[inline(always)]
fn results(a: u64, b: u64) -> [u64; 3] {
    let product = reduced_product(reduced_product(a, SQUARE_OF_WORD), b);
    [unsigned(a + b), a.abs_diff(b), unsigned(product)]
}

/// Fingerprints, each once. They leave in the reverse of the order in which they came.
#[repr(align(32))]
struct Listed {
    /// A bucket fills from its start, and then overflows into the next. No value is 0.
    buckets: [[u64; WIDTH]; BUCKETS + 1],
    slots: [u16; MAX_ENTRIES],
    /// The length of the list when a bucket first overflowed, if that value is still listed.
    overflow: Option<usize>,
}

#[inline(always)]
fn bucket_of(value: u64) -> usize {
    (value.wrapping_mul(INVERSE) >> (64 - BUCKETS.ilog2())) as usize
}

impl Listed {
    /// The bucket that holds the value, or else has room for it; and whether the value is new.
    #[inline(always)]
    fn find(&self, value: u64) -> (usize, bool) {
        let mut at = bucket_of(value);
        loop {
            let bucket = &self.buckets[at];
            let is_new = bucket.iter().fold(true, |is_new, &listed| is_new & (listed != value));
            if bucket[WIDTH - 1] == 0 {
                return (at, is_new);
            }
            std::hint::cold_path();
            if !is_new {
                return (at, false);
            }
            at = (at + 1) % BUCKETS;
        }
    }

    #[inline(always)]
    fn lacks(&self, value: u64) -> usize {
        usize::from(self.find(value).1)
    }

    /// Takes the length of the list, and returns the new one.
    #[inline(always)]
    fn add(&mut self, length: usize, value: u64) -> usize {
        let (at, is_new) = self.find(value);
        if at != bucket_of(value) {
            self.overflow.get_or_insert(length);
        }
        let taken: usize = self.buckets[at].iter().map(|&listed| usize::from(listed != 0)).sum();
        let slot = std::hint::select_unpredictable(is_new, WIDTH * at + taken, SPARE);
        self.buckets.as_flattened_mut()[slot] = value;
        self.slots[length % MAX_ENTRIES] = slot as u16;
        length + usize::from(is_new)
    }

    #[inline(always)]
    fn value(&self, place: usize) -> u64 {
        self.buckets.as_flattened()[usize::from(self.slots[place % MAX_ENTRIES]) % SPARE]
    }

    #[inline(always)]
    fn remove(&mut self, places: Range<usize>) {
        self.overflow = self.overflow.filter(|&length| length < places.start);
        for &slot in &self.slots[places] {
            self.buckets.as_flattened_mut()[usize::from(slot) % SPARE] = 0;
        }
    }

    /// How many new values `value` makes with itself and the members, of which 1 is the first.
    /// `largest` is the tag of the largest, and the list has `length` values.
    #[inline(always)]
    fn count_results(
        &mut self,
        simd: impl Simd,
        length: usize,
        value: u64,
        members: &[u64],
        largest: u64,
    ) -> usize {
        // Two results are equal only if twice the value is a ± b, or the value divides a member.
        let divides = |&member: &u64| (member as u32).is_multiple_of(value as u32);
        let is_direct = largest < SMALL
            && self.overflow.is_none()
            && (value > largest
                || self.lacks(2 * value) == 1
                    && (2 * value > largest || !members.iter().any(divides)));
        if is_direct {
            let mut listed = [0; WIDTH];
            // The square stands in for the product with 1.
            for (at, &member) in members.iter().enumerate() {
                let product = value.saturating_mul(if at == 0 { value } else { member });
                for result in [value + member, value.abs_diff(member), product] {
                    listed = simd.count_equal(listed, &self.buckets[bucket_of(result)], result);
                }
            }
            return 3 * members.len() - listed.iter().sum::<u64>() as usize;
        }
        let mut end = length;
        for &member in members {
            let [sum, difference, _] = results(value, member);
            end = self.add(end, sum);
            end = self.add(end, difference);
        }
        // Products differ from each other.
        let mut count = end - length + self.lacks(results(value, value)[2]);
        for &member in &members[1..] {
            count += self.lacks(results(value, member)[2]);
        }
        self.remove(length..end);
        count
    }
}

/// The children so far that make some value new.
#[derive(Default)]
struct Makers {
    count: usize,
    bits: [u64; MAX_CHILDREN / 64],
}

pub struct Descendants {
    members: Vec<u64>,
    listed: Box<Listed>,
    makers: FxHashMap<u64, Makers>,
}

impl Default for Descendants {
    fn default() -> Self {
        let listed = Box::new(Listed { buckets: [[0; _]; _], slots: [0; _], overflow: None });
        Descendants { members: Vec::new(), listed, makers: FxHashMap::default() }
    }
}

impl Descendants {
    /// The number of sets three steps below the walker's program.
    pub fn count(&mut self, walker: &Walker, kernel: Kernel) -> u64 {
        let fingerprint = |&tag: &u64| {
            if tag <= PRIME / 2 { tag } else { unsigned(walker.chain.value(tag) % PRIME) }
        };
        self.members.clear();
        self.members.extend(walker.chain.members().iter().map(fingerprint));
        self.makers.clear();
        let mut sets = 0;
        with_narrow_simd!(kernel, simd => {
            for (place, tag) in walker.entries().iter().enumerate() {
                self.listed.add(place, fingerprint(tag));
            }
            for child in walker.children() {
                sets += self.share_of(simd, walker, child) as u64;
            }
        });
        self.listed.remove(0..walker.entries().len());
        sets
    }

    /// What a child adds to the count. The sum is right once each has been given, in order.
    #[inline(always)]
    fn share_of(&mut self, simd: impl Simd, walker: &Walker, child: usize) -> usize {
        let (listed, Range { start: first, end: old }) = (&mut *self.listed, walker.children());
        let (value, mut end) = (listed.value(child), old);
        // Twice the value is its product with the member 2.
        for &member in &self.members {
            for result in results(value, member) {
                end = listed.add(end, result);
            }
        }
        end = listed.add(end, results(value, value)[2]);

        // Two of its own children, which are its later siblings and its new values.
        let children = end - child - 1;
        let mut sets = children * children.saturating_sub(1) / 2;

        // One of its new values, and a value that this makes new.
        self.members.push(value);
        let largest = walker.chain.members().iter().fold(walker.entries()[child], |a, &b| a.max(b));
        for new in old..end {
            sets += listed.count_results(simd, end, listed.value(new), &self.members, largest);
        }
        self.members.pop();

        // An earlier sibling, itself, and a value that it makes new after that sibling.
        for (number, sibling) in (first..child).enumerate() {
            let [sum, difference, product] = results(value, listed.value(sibling));
            let is_distinct = product != sum && product != difference;
            for &own in &[sum, difference, product][..2 + usize::from(is_distinct)] {
                let is_maker = |makers: &Makers| makers.bits[number / 64] >> (number % 64) & 1 == 1;
                sets +=
                    listed.lacks(own) & usize::from(!self.makers.get(&own).is_some_and(is_maker));
            }
        }
        let number = child - first;
        for new in old..end {
            let makers = self.makers.entry(listed.value(new)).or_default();
            sets += number - makers.count;
            makers.count += 1;
            makers.bits[number / 64] |= 1 << (number % 64);
        }
        listed.remove(old..end);
        sets
    }
}
