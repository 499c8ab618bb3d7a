//! The integers that a layer still lacks.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::enumerate::layer::for_each_known;
use crate::error::Result;
use crate::runtime::Runtime;
use crate::simd::long_positions;
use crate::store::staging::Staging;
use crate::store::{Database, Range};

/// The integers of a range that have no program yet. Any thread may look, while one removes them.
pub struct Missing {
    first: u64,
    bits: Vec<AtomicU64>,
    /// For each word of `bits`, whether it has any. Few soon have, and this stays in cache.
    has_any: Vec<AtomicBool>,
    count: AtomicU64,
}

impl Missing {
    /// Those that the layers below `steps` lack, and the runs of `staging` too.
    pub fn new(
        database: &Database,
        (steps, range): (usize, Range),
        staging: Option<&Staging>,
        runtime: &Runtime,
    ) -> Result<Missing> {
        let count = range.up_to - range.above;
        let word = |start: u64| AtomicU64::new(u64::MAX >> 64u64.saturating_sub(count - start));
        let bits: Vec<AtomicU64> = (0..count).step_by(64).map(word).collect();
        let has_any = bits.iter().map(|_| AtomicBool::new(true)).collect();
        let missing = Missing { first: range.above + 1, bits, has_any, count: count.into() };
        for_each_known(database, steps, range, staging, runtime, |value| {
            missing.remove(value);
        })?;
        Ok(missing)
    }

    #[inline(always)]
    pub fn has(&self, value: u64) -> bool {
        let place = value.wrapping_sub(self.first);
        // An integer out of the range is looked for in the first word, so that no branch depends on it.
        let word = (place / 64) as usize;
        let near = if word < self.has_any.len() { word } else { 0 };
        self.has_any[near].load(Relaxed)
            && self.bits.get(word).is_some_and(|word| word.load(Relaxed) >> (place % 64) & 1 != 0)
    }

    /// Returns whether it was missing.
    pub fn remove(&self, value: u64) -> bool {
        let was_missing = self.has(value);
        if was_missing {
            let place = value - self.first;
            let word = &self.bits[(place / 64) as usize];
            let left = word.load(Relaxed) & !(1 << (place % 64));
            word.store(left, Relaxed);
            self.has_any[(place / 64) as usize].store(left != 0, Relaxed);
            self.count.store(self.count.load(Relaxed) - 1, Relaxed);
        }
        was_missing
    }

    pub fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }

    pub fn values(&self) -> Vec<u64> {
        let of_word = |(word, start): (&AtomicU64, u64)| {
            long_positions(word.load(Relaxed)).map(move |bit| start + bit as u64)
        };
        self.bits.iter().zip((self.first..).step_by(64)).flat_map(of_word).collect()
    }
}
