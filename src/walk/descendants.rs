//! Counting the sets three steps below a program, without walking to them.
//!
//! The count only checks a search, so it may tell values apart by their fingerprints: residues
//! modulo a large prime, up to sign. Two values with one fingerprint would make that check fail.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Walker;
use super::entries::Entries;
use crate::number::inverse_of_odd;

/// It has 63 bits, and no pattern that a short program could meet.
const PRIME: u64 = 0x4f1b_bcdc_bfa5_3e3b;
const INVERSE: u64 = inverse_of_odd(PRIME);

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

pub struct Descendants {
    members: Vec<u64>,
    entries: Box<Entries>,
    children: std::ops::Range<usize>,
    /// The children so far, each with the values that it makes new; and how many make each value.
    made: FxHashSet<(usize, u64)>,
    makers: FxHashMap<u64, u64>,
}

impl Default for Descendants {
    fn default() -> Self {
        let (members, children, made, makers) = Default::default();
        Descendants { members, entries: Entries::new(), children, made, makers }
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
        self.entries.truncate(0);
        walker.entries().iter().for_each(|tag| self.entries.add(fingerprint(tag), 0));
        self.children = walker.children();
        self.made.clear();
        self.makers.clear();
    }

    /// What a child adds to the count. The sum is right once each has been given, in order.
    pub fn add_child(&mut self, child: usize) -> u64 {
        let (value, old) = (self.entries.values()[child], self.entries.values().len());
        self.list_results(value);
        let new = old..self.entries.values().len();

        // Two of its own children, which are its later siblings and its new values.
        let children = (self.children.end - child - 1 + new.len()) as u64;
        let mut sets = children * children.saturating_sub(1) / 2;

        // One of its new values, and a value that this makes new.
        self.members.push(value);
        for entry in new.clone() {
            self.list_results(self.entries.values()[entry]);
            sets += (self.entries.values().len() - new.end) as u64;
            self.entries.truncate(new.end);
        }
        self.members.pop();

        // An earlier sibling, itself, and a value that it makes new after that sibling.
        for sibling in self.children.start..child {
            self.entries.add_results(results(value, self.entries.values()[sibling]), 0);
            let of_both = &self.entries.values()[new.end..];
            sets +=
                of_both.iter().filter(|&&own| !self.made.contains(&(sibling, own))).count() as u64;
            self.entries.truncate(new.end);
        }
        for &own in &self.entries.values()[new] {
            let makers = self.makers.entry(own).or_default();
            sets += (child - self.children.start) as u64 - *makers;
            *makers += 1;
            self.made.insert((child, own));
        }
        self.entries.truncate(old);
        sets
    }

    #[inline(never)]
    fn list_results(&mut self, value: u64) {
        let entries = &mut *self.entries;
        for &member in &self.members {
            entries.add_results(results(value, member), 0);
        }
        // Twice the value is its product with the member 2.
        entries.add(results(value, value)[2], 0);
    }
}
