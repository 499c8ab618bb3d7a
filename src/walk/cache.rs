//! A direct-mapped cache of facts about values. A walk meets the same few values again and again.

use super::chain::{INTERNED, Tag};
use crate::hash::{slot, spread};

#[derive(Clone, Default)]
struct Slot<T> {
    /// Zero, which is no entry, marks an empty slot.
    value: Tag,
    facts: T,
}

pub struct ValueCache<T> {
    slots: Vec<Slot<T>>,
}

impl<T: Copy + Default> ValueCache<T> {
    /// One of `sharing` caches that together have the tuned size.
    pub fn new(sharing: usize) -> Self {
        let slots = (crate::tuning::VALUE_CACHE_SLOTS / sharing.max(1)).max(16);
        ValueCache { slots: vec![Slot::default(); slots] }
    }

    #[inline(always)]
    fn slot(&self, value: Tag) -> usize {
        slot(spread(value), self.slots.len())
    }

    /// Starts to fetch what is known of a value.
    #[inline(always)]
    pub fn prefetch(&self, value: Tag) {
        crate::simd::prefetch_item(&self.slots[self.slot(value)]);
    }

    #[inline(always)]
    pub fn get(&mut self, value: Tag, compute: impl FnOnce() -> T) -> T {
        let slot = self.slot(value);
        let slot = &mut self.slots[slot];
        if slot.value != value {
            // The tag of an interned value may stand for another later on.
            if value >= INTERNED {
                return compute();
            }
            *slot = Slot { value, facts: compute() };
        }
        slot.facts
    }
}
