//! A direct-mapped cache of facts about values. A walk meets the same few values again and again.

use crate::hash::spread;
use crate::walk::{INTERNED, Tag};

pub struct ValueCache<T> {
    /// Zero, which is no member, marks an empty slot.
    slots: Vec<(Tag, T)>,
    shift: u32,
}

impl<T: Copy + Default> ValueCache<T> {
    /// One of `sharing` caches that together have the tuned size.
    pub fn new(sharing: usize) -> Self {
        let slots = (crate::tuning::VALUE_CACHE_SLOTS / sharing.max(1)).max(16).next_power_of_two();
        ValueCache { slots: vec![(0, T::default()); slots], shift: 64 - slots.ilog2() }
    }

    #[inline(always)]
    pub fn get(&mut self, value: Tag, compute: impl FnOnce() -> T) -> T {
        let slot = &mut self.slots[(spread(value) >> self.shift) as usize];
        if slot.0 != value {
            // The tag of an interned value may stand for another later on.
            if value >= INTERNED {
                return compute();
            }
            *slot = (value, compute());
        }
        slot.1
    }
}
