//! Counting the sets three steps below a program, without walking to them.
//!
//! The count only checks a search, so it may tell values apart by their fingerprints: residues
//! modulo a large prime, up to sign. Two values with one fingerprint would make that check fail.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{MAX_ENTRIES, MAX_WALK_STEPS, Walker};
use crate::number::inverse_of_odd;

/// It has 63 bits, and no pattern that a short program could meet.
const PRIME: u64 = 0x4f1b_bcdc_bfa5_3e3b;
const INVERSE: u64 = inverse_of_odd(PRIME);
const SLOTS: usize = 1 << 12;
/// More than a program of 15 steps has.
const MAX_CHILDREN: usize = 320;

#[inline(always)]
fn unsigned(residue: u64) -> u64 {
    residue.min(PRIME - residue)
}

/// The fingerprints of the sum and the difference, in either order, and of the product. They are in
/// Montgomery's form.
#[inline(always)]
fn results(a: u64, b: u64) -> [u64; 3] {
    let high = |x: u64, y: u64| ((u128::from(x) * u128::from(y)) >> 64) as u64;
    let product = high(a, b).abs_diff(high(a.wrapping_mul(INVERSE).wrapping_mul(b), PRIME));
    [unsigned(a + b), a.abs_diff(b), unsigned(product)]
}

/// Fingerprints, each once. They leave in the reverse of the order in which they came.
struct Listed {
    /// The last slot is a spare.
    table: [u64; SLOTS + 1],
    slots: [u16; MAX_ENTRIES],
}

impl Listed {
    /// The slot that holds the value, or else a free one; and whether it is new. No value is 0.
    #[inline(always)]
    fn find(&self, value: u64) -> (usize, bool) {
        let mut slot = (value >> 8) as usize % SLOTS;
        while self.table[slot].min(self.table[slot] ^ value) != 0 {
            std::hint::cold_path();
            slot = (slot + 1) % SLOTS;
        }
        (slot, self.table[slot] != value)
    }

    /// Takes the length of the list, and returns the new one.
    #[inline(always)]
    fn add(&mut self, length: usize, value: u64) -> usize {
        let (slot, is_new) = self.find(value);
        (self.table[slot], self.slots[length % MAX_ENTRIES]) = (value, slot as u16);
        length + usize::from(is_new)
    }

    fn value(&self, place: usize) -> u64 {
        self.table[usize::from(self.slots[place % MAX_ENTRIES]) % SLOTS]
    }

    #[inline(always)]
    fn remove(&mut self, places: Range<usize>) {
        for &slot in &self.slots[places] {
            self.table[usize::from(slot) % SLOTS] = 0;
        }
    }

    /// How many new values `value` makes with itself and the members.
    #[inline(never)]
    fn count_results(&mut self, value: u64, members: &[u64]) -> usize {
        let (mut added, mut count) = ([[SLOTS as u16; 2]; MAX_WALK_STEPS + 2], 0);
        for (&member, added) in members.iter().zip(&mut added) {
            for (result, added) in results(value, member).into_iter().zip(added) {
                let (slot, is_new) = self.find(result);
                self.table[slot] = result;
                *added = std::hint::select_unpredictable(is_new, slot, SLOTS) as u16;
                count += usize::from(is_new);
            }
        }
        // Products differ from each other. That with the first member, 1, is not new.
        let is_new = |&other: &u64| usize::from(self.find(results(value, other)[2]).1);
        count += members[1..].iter().map(is_new).sum::<usize>() + is_new(&value);
        for &slot in added[..members.len()].as_flattened() {
            self.table[usize::from(slot)] = 0;
        }
        count
    }
}

pub struct Descendants {
    members: Vec<u64>,
    listed: Box<Listed>,
    /// The last of the walker's entries.
    children: Range<usize>,
    /// For each value that a child so far makes new, those children, as bits.
    makers: FxHashMap<u64, [u64; MAX_CHILDREN / 64]>,
}

impl Default for Descendants {
    fn default() -> Self {
        let (members, children, makers) = Default::default();
        let listed = Box::new(Listed { table: [0; _], slots: [0; _] });
        Descendants { members, listed, children, makers }
    }
}

impl Descendants {
    /// Begins the count below the walker's program.
    pub fn start(&mut self, walker: &Walker) {
        let fingerprint = |&tag: &u64| {
            let residue = u128::from(walker.chain.value(tag) % PRIME);
            unsigned(((residue << 64) % u128::from(PRIME)) as u64)
        };
        self.members.clear();
        self.members.extend(walker.chain.members().iter().map(fingerprint));
        self.listed.remove(0..self.children.end);
        for (place, tag) in walker.entries().iter().enumerate() {
            self.listed.add(place, fingerprint(tag));
        }
        self.children = walker.children();
        self.makers.clear();
    }

    /// What a child adds to the count. The sum is right once each has been given, in order.
    pub fn add_child(&mut self, child: usize) -> u64 {
        let (listed, Range { start: first, end: old }) = (&mut *self.listed, self.children.clone());
        let value = listed.value(child);
        // Twice the value is its product with the member 2.
        let made = self.members.iter().flat_map(|&member| results(value, member));
        let end = made.chain([results(value, value)[2]]).fold(old, |end, own| listed.add(end, own));

        // Two of its own children, which are its later siblings and its new values.
        let children = end - child - 1;
        let mut sets = children * children.saturating_sub(1) / 2;

        // One of its new values, and a value that this makes new.
        self.members.push(value);
        for new in old..end {
            sets += listed.count_results(listed.value(new), &self.members);
        }
        self.members.pop();

        // An earlier sibling, itself, and a value that it makes new after that sibling.
        for (number, sibling) in (first..child).enumerate() {
            let [sum, difference, product] = results(value, listed.value(sibling));
            for own in [sum, difference]
                .into_iter()
                .chain((product != sum && product != difference).then_some(product))
            {
                let is_made = || {
                    self.makers
                        .get(&own)
                        .is_some_and(|by| by[number / 64] >> (number % 64) & 1 == 1)
                };
                sets += usize::from(listed.find(own).1 && !is_made());
            }
        }
        let number = child - first;
        for new in old..end {
            let makers = self.makers.entry(listed.value(new)).or_default();
            sets += number - makers.iter().map(|word| word.count_ones() as usize).sum::<usize>();
            makers[number / 64] |= 1 << (number % 64);
        }
        listed.remove(old..end);
        sets as u64
    }
}
