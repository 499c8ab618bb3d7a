//! Keys on their way to disk, gathered by parent.

use rustc_hash::FxHashMap;

use super::extensions::PackedKey;
use crate::error::Result;
use crate::program::CodeSet;
use crate::store::Put;
use crate::store::key_set::push_children;
use crate::tuning::KEY_BUFFER_SLOTS;

/// The extensions of one program have fewer parents than this.
const SPARE: usize = 256;

pub struct KeyBuffer {
    level: usize,
    children: FxHashMap<PackedKey, CodeSet>,
    sorted: Vec<(PackedKey, CodeSet)>,
    limit: usize,
}

impl KeyBuffer {
    /// For keys of `level`, in at most `memory` bytes.
    pub fn new(level: usize, memory: usize) -> KeyBuffer {
        // Each parent stands in the hash table and, while it is written, in the sorted list.
        let slots =
            (memory / (2 * size_of::<(PackedKey, CodeSet)>())).clamp(8 * SPARE, KEY_BUFFER_SLOTS);
        // The hash table has a power of two of slots, and doubles once seven eighths are taken.
        let limit = (1 << slots.ilog2()) / 8 * 7 - SPARE;
        KeyBuffer { level, children: FxHashMap::default(), sorted: Vec::new(), limit }
    }

    /// Adds keys, of which those with one parent often follow one another.
    #[inline]
    pub fn insert(&mut self, keys: &[PackedKey]) {
        for siblings in keys.chunk_by(|a, b| a >> 8 == b >> 8) {
            let children = self.children.entry(siblings[0] >> 8).or_default();
            siblings.iter().for_each(|&key| children.insert(key as u8));
        }
    }

    pub fn is_full(&self) -> bool {
        self.children.len() >= self.limit
    }

    /// Empties itself into records of a key set, in order.
    pub fn drain(&mut self, put: Put) -> Result<()> {
        self.sorted.clear();
        self.sorted.reserve_exact(self.children.len());
        self.sorted.extend(self.children.drain());
        self.sorted.sort_unstable_by_key(|&(parent, _)| parent);
        let mut record = Vec::new();
        for siblings in self.sorted.chunk_by(|(a, _), (b, _)| a >> 8 == b >> 8) {
            record.clear();
            for &(parent, children) in siblings {
                push_children(self.level, parent as u8, children, &mut record);
            }
            let (first, _) = siblings[0];
            let grandparent = (first >> 8).to_be_bytes();
            put(&grandparent[grandparent.len() - (self.level - 2)..], &record)?;
        }
        Ok(())
    }
}
