//! The screen for the multiples of one target: which parents and children are large enough for its
//! shapes.
//!
//! A nonzero multiple is at least the target, so sizes rule out most sets before any residue is
//! looked at. They are floats, and the target's is rounded well down, so an error can only let more
//! through.

use std::ops::Range;

use super::moduli::{ALL_KEYS, Reducer};
use super::set::Set;
use super::shapes::{Child, Sizes, largest_entry};
use crate::number::{UBig, approximate};
use crate::search::proof::fingerprint::Fingerprint;
use crate::simd::Simd;
use crate::walk::{INTERNED, Walker};

pub struct Probe {
    pub target: usize,
    /// Just below the target.
    size: f64,
    root: f64,
    /// Its eighth root: a parent needs a member of this size.
    least_largest: f64,
    reducer: Reducer,
}

impl Probe {
    pub fn new(target: usize, value: &UBig, probes: usize) -> Probe {
        let size = approximate(value).min(f64::MAX) * (1.0 - 1e-12);
        Probe {
            target,
            size,
            root: size.sqrt(),
            least_largest: size.sqrt().sqrt().sqrt(),
            reducer: Reducer::new(value, probes),
        }
    }

    /// No smaller child leads to a multiple. M is the largest member, and `primes` has the keys
    /// whose primes divide a member. Each other key divides a factor that is a sum or a difference.
    #[inline(always)]
    fn least_child(&self, largest: f64, primes: u8) -> f64 {
        let lacking = self.reducer.moduli.product_of_keys(!primes);
        // With a sum among the three steps, they reach at most (2 M)^4.
        if primes != ALL_KEYS && 4.0 * largest * largest < self.root {
            return f64::INFINITY;
        }
        // If no entry has all of those keys, and two sums are too small, z z or (z ± a)^2 is the
        // largest shape.
        if 2.0 * largest < lacking && 4.0 * largest < self.root {
            return self.root / 2.0;
        }
        // No shape exceeds the square of 2 z max(z, M).
        (self.root / 2.0 / largest).min((self.root / 2.0).sqrt())
    }

    /// Calls `confirm` with each child's entry and the exact values of the shapes that pass. Returns
    /// the fingerprint of the shapes that were tried.
    #[inline(always)]
    pub fn screen<S: Simd>(
        &mut self,
        simd: S,
        walker: &Walker,
        children: Range<usize>,
        set: &mut Set,
        confirm: &mut dyn FnMut(usize, UBig),
    ) -> Fingerprint {
        let (chain, mut tried) = (walker.chain(), Fingerprint::default());
        let largest_member = chain.largest();
        if largest_member.max(2.0) < self.least_largest {
            return tried;
        }
        set.load_members(chain, self.target, &mut self.reducer);
        let floor = self.least_child(largest_member, set.any_primes);
        if floor > largest_entry(largest_member) {
            return tried;
        }

        let mut has_entries = false;
        for entry in walker.at_least((floor as u64).min(INTERNED), children) {
            let z = walker.entries()[entry];
            let sizes = Sizes::new(chain.size(z), largest_member, self.size);
            if !sizes.allow_any_shape() {
                continue;
            }
            let residues = self.reducer.residues(chain, z);
            let possible = sizes.possible(set.any_cover | residues.cover == ALL_KEYS);
            if !possible.any() {
                continue;
            }
            if (possible.products || possible.sums) && !has_entries {
                set.load_entries(walker, &mut self.reducer);
                has_entries = true;
            }
            let position = chain.members().len();
            let moduli = &self.reducer.moduli;
            set.put(position, &residues, sizes.z, moduli);
            let child = Child { simd, walker, set, moduli, z, sizes, residues, position };
            child.try_shapes(possible, &mut tried, &mut |value| confirm(entry, value));
        }
        tried
    }
}
