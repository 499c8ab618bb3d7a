//! Programs packed by ancestry: siblings as a brood, cousins as a family.
//!
//! The children of a program are its later siblings' codes plus its *fresh* codes, those that use
//! its last value. A family therefore stores only the fresh bits of each parent.

use super::{CodeSet, Key, codes_on};

/// Programs that differ only in their last step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Brood {
    pub parent: Key,
    pub children: CodeSet,
}

impl Brood {
    /// Level 1: the program 1 + 1, which has no grandparent.
    pub fn first() -> Brood {
        Brood { parent: Key::default(), children: CodeSet::from_iter([0]) }
    }

    pub fn keys(self) -> impl Iterator<Item = Key> {
        self.children.map(move |code| self.parent.child(code))
    }
}

/// The keys of a brood that was read, or the error in its place.
pub fn keys_or_error<E>(brood: Result<Brood, E>) -> impl Iterator<Item = Result<Key, E>> {
    let (brood, error) =
        brood.map_or_else(|error| (None, Some(error)), |brood| (Some(brood), None));
    brood.into_iter().flat_map(Brood::keys).map(Ok).chain(error.map(Err))
}

/// The record of a level: all programs with one grandparent, the stem. Its bytes are the mask of
/// the stem's children, then the fresh bits of each. Level 1 has just the fresh bits of the root.
#[derive(Debug, Clone, Copy)]
pub struct Family<'a> {
    level: usize,
    stem: Key,
    parents: CodeSet,
    fresh: &'a [u8],
}

fn fresh_bytes(level: usize) -> usize {
    (3 * level).div_ceil(8)
}

/// Starts the record of the grandchildren of `parents.parent`.
#[inline]
pub fn begin_family(parents: &Brood, record: &mut Vec<u8>) {
    record.clear();
    parents.children.write(parents.parent.steps() + 1, record);
}

/// Appends the fresh bits of the next parent to a record of `level`.
#[inline(always)]
pub fn push_fresh(level: usize, fresh: u64, record: &mut Vec<u8>) {
    let length = record.len() + fresh_bytes(level);
    record.extend_from_slice(&fresh.to_le_bytes());
    record.truncate(length);
}

impl<'a> Family<'a> {
    /// `None` if the record does not have the shape of one of this level.
    pub fn decode(level: usize, stem: &[u8], record: &'a [u8]) -> Option<Self> {
        let stem = Key::new(stem).filter(|stem| stem.steps() == level.saturating_sub(2))?;
        let (mask, fresh) = record.split_at_checked(CodeSet::bytes_on(level - 1))?;
        let parents = CodeSet::from_bytes(mask);
        let count = if level == 1 { 1 } else { parents.size() as usize };
        let width = fresh_bytes(level);
        let top_bits = 3 * level - 8 * (width - 1);
        let fits = fresh.len() == count * width
            && mask.last().is_none_or(|&top| {
                u32::from(top) >> (codes_on(level - 1) + 8 - 8 * mask.len()) == 0
            })
            && fresh.chunks(width).all(|bits| u32::from(bits[width - 1]) >> top_bits == 0);
        fits.then_some(Family { level, stem, parents, fresh })
    }

    /// The stem's children, which belong to the level below.
    pub fn parents(&self) -> Brood {
        Brood { parent: self.stem, children: self.parents }
    }

    pub fn programs(&self) -> u64 {
        let parents = self.parents.size();
        let fresh: u64 = self.fresh.iter().map(|byte| u64::from(byte.count_ones())).sum();
        fresh + parents * parents.saturating_sub(1) / 2
    }

    #[inline]
    pub fn broods(self) -> impl Iterator<Item = Brood> + 'a {
        let mut later = self.parents;
        self.fresh.chunks(fresh_bytes(self.level)).map(move |bytes| {
            let parent = later.next().map_or(self.stem, |code| self.stem.child(code));
            let fresh = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
            Brood { parent, children: later.with_bits(codes_on(self.level - 1), fresh) }
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn any_record_is_refused_or_holds_valid_keys(
            level in 1..5usize,
            stem in prop::collection::vec(0..12u8, 0..3),
            record in prop::collection::vec(prop_oneof![0..5u8, any::<u8>()], 0..8),
        ) {
            if let Some(family) = Family::decode(level, &stem, &record) {
                let keys: Vec<Key> = family.broods().flat_map(Brood::keys).collect();
                prop_assert_eq!(keys.len() as u64, family.programs());
                prop_assert!(keys.iter().all(|key| Key::new(key.codes()).is_some() && key.steps() == level));
            }
        }
    }
}
