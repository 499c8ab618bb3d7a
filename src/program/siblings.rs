//! Programs packed by ancestry: siblings share a parent, and cousins a grandparent.
//!
//! The children of a program are its later siblings' codes plus its *fresh* codes, those that use
//! its last value. So a record of cousins stores only the fresh bits of each parent: a few bytes for
//! some forty programs.

use std::ops::Range;

use super::{CodeSet, Key, codes_on};

/// Programs that differ only in their last step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Siblings {
    pub parent: Key,
    pub children: CodeSet,
}

impl Siblings {
    /// Level 1: the program 1 + 1, which has no grandparent.
    pub fn first() -> Siblings {
        Siblings { parent: Key::default(), children: CodeSet::from_iter([0]) }
    }

    /// Those at the `wanted` positions, which from then on count from the next siblings.
    #[inline]
    pub fn within(mut self, wanted: &mut Range<u64>) -> Siblings {
        let (Range { start, end }, count) = (wanted.clone(), self.children.size());
        if start > 0 || end < count {
            self.children = self.children.take(end as usize).skip(start as usize).collect();
        }
        *wanted = start.saturating_sub(count)..end.saturating_sub(count);
        self
    }

    pub fn keys(self) -> impl Iterator<Item = Key> {
        self.children.map(move |code| self.parent.child(code))
    }
}

/// The keys of siblings that were read, or the error in its place.
pub fn keys_or_error<E>(siblings: Result<Siblings, E>) -> impl Iterator<Item = Result<Key, E>> {
    let (siblings, error) =
        siblings.map_or_else(|error| (None, Some(error)), |siblings| (Some(siblings), None));
    siblings.into_iter().flat_map(Siblings::keys).map(Ok).chain(error.map(Err))
}

/// The record of a level: all programs with one grandparent. Its bytes are the mask of
/// the grandparent's children, then the fresh bits of each. Level 1 has just the fresh bits of the
/// root.
#[derive(Debug, Clone, Copy)]
pub struct Cousins<'a> {
    level: usize,
    grandparent: Key,
    parents: CodeSet,
    fresh: &'a [u8],
}

fn fresh_bytes(level: usize) -> usize {
    (3 * level).div_ceil(8)
}

/// Starts the record of the grandchildren of `parents.parent`.
#[inline]
pub fn begin_cousins(parents: &Siblings, record: &mut Vec<u8>) {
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

impl<'a> Cousins<'a> {
    /// `None` if the record does not have the shape of one of this level.
    pub fn decode(level: usize, grandparent: &[u8], record: &'a [u8]) -> Option<Self> {
        let grandparent = Key::new(grandparent)
            .filter(|grandparent| grandparent.steps() == level.saturating_sub(2))?;
        let (mask, fresh) = record.split_at_checked(CodeSet::bytes_on(level - 1))?;
        let parents = CodeSet::from_bytes(mask);
        let count = if level == 1 { 1 } else { parents.size() as usize };
        let width = fresh_bytes(level);
        let top_bits = 3 * level - 8 * (width - 1);
        let fits = fresh.len() == count * width
            && mask.last().is_none_or(|&top| {
                u32::from(top) >> (codes_on(level - 1) + 8 - 8 * mask.len()) == 0
            })
            && u32::from(fresh.iter().skip(width - 1).step_by(width).fold(0, |any, top| any | top))
                >> top_bits
                == 0;
        fits.then_some(Cousins { level, grandparent, parents, fresh })
    }

    /// The grandparent's children, which belong to the level below.
    pub fn parents(&self) -> Siblings {
        Siblings { parent: self.grandparent, children: self.parents }
    }

    pub fn programs(&self) -> u64 {
        let parents = self.parents.size();
        let (words, rest) = self.fresh.as_chunks();
        let in_words: u32 = words.iter().map(|&word| u64::from_le_bytes(word).count_ones()).sum();
        let in_rest: u32 = rest.iter().map(|byte| byte.count_ones()).sum();
        u64::from(in_words + in_rest) + parents * parents.saturating_sub(1) / 2
    }

    #[inline]
    pub fn sibling_groups(self) -> impl Iterator<Item = Siblings> + 'a {
        let mut later = self.parents;
        self.fresh.chunks(fresh_bytes(self.level)).map(move |bytes| {
            let parent = later.next().map_or(self.grandparent, |code| self.grandparent.child(code));
            let fresh = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
            Siblings { parent, children: later.with_bits(codes_on(self.level - 1), fresh) }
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
            grandparent in prop::collection::vec(0..12u8, 0..3),
            record in prop::collection::vec(prop_oneof![0..5u8, any::<u8>()], 0..8),
        ) {
            if let Some(cousins) = Cousins::decode(level, &grandparent, &record) {
                let keys: Vec<Key> = cousins.sibling_groups().flat_map(Siblings::keys).collect();
                prop_assert_eq!(keys.len() as u64, cousins.programs());
                prop_assert!(keys.iter().all(|key| Key::new(key.codes()).is_some() && key.steps() == level));
            }
        }
    }
}
