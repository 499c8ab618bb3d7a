//! The values that the collectors have passed on. It may forget one, and never invents one.
//!
//! A value must keep its least key, and keys ascend with the batches. So the threads share a value
//! only once all of them are past the batch that found it; until then its finder alone knows it.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use memmap2::MmapMut;
use zerocopy::FromBytes;

use crate::error::{Error, Result};
use crate::hash;
use crate::simd::prefetch;
use crate::terms::MEMORY;
use crate::walk::Tag;

/// The part of the bitmap that stays in the processor's cache.
const CACHED_BITS: u64 = 1 << 22;
/// Several times as many as the new values of one batch.
const RECENT_SLOTS: usize = 1 << 14;

#[inline(always)]
fn slot(value: Tag, slots: usize) -> usize {
    hash::slot(hash::spread(value ^ value >> 29), slots)
}

/// What all threads know.
pub struct Seen<'a> {
    /// A bit for each small value.
    bitmap: &'a [AtomicU64],
    /// Four values a bucket, the latest first. Writers that race can only lose a value.
    buckets: &'a [[AtomicU64; 4]],
    /// For each thread, the end of the last batch that it began.
    positions: Vec<AtomicU64>,
}

impl Seen<'_> {
    /// Runs `work` with an empty set of about `bytes` bytes. If no value will pass
    /// `up_to`, the bitmap takes the room that it needs for them.
    pub fn with<T>(
        bytes: usize,
        up_to: Option<u64>,
        threads: usize,
        work: impl FnOnce(&Seen) -> Result<T>,
    ) -> Result<T> {
        let refused = |cause: &dyn std::fmt::Display| {
            Error::Failed(format!("cannot get the memory budget ({cause}); give less {MEMORY}"))
        };
        let mut memory = MmapMut::map_anon(bytes.max(1 << 20).next_multiple_of(8))
            .map_err(|cause| refused(&cause))?;
        // With small pages nearly every lookup misses the TLB, and each first write to a page
        // that was read interrupts all other threads. Not every system has huge ones.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        let words = <[AtomicU64]>::mut_from_bytes(&mut memory).map_err(|cause| refused(&cause))?;
        let wanted = match up_to {
            Some(up_to) => (up_to as usize / 64 + 1).min(words.len() / 2),
            None => words.len() / 9,
        };
        let bitmap_words = wanted.next_multiple_of(8).max(CACHED_BITS as usize / 64);
        let (bitmap, rest) = words.split_at(bitmap_words);
        let positions = (0..threads).map(|_| AtomicU64::new(0)).collect();
        work(&Seen { bitmap, buckets: rest.as_chunks().0, positions })
    }

    /// Notes that a thread is done with all its batches before the one that ends at `end`.
    /// The values of batches that end below the result may now be inserted.
    pub fn advance(&self, thread: usize, end: u64) -> u64 {
        self.positions[thread].store(end, Release);
        self.positions.iter().map(|position| position.load(Acquire)).fold(end, u64::min)
    }

    /// Whether the value is known to be there, by a look that stays in cache.
    #[inline(always)]
    pub fn is_marked(&self, value: Tag) -> bool {
        value < CACHED_BITS
            && self.bitmap[(value / 64) as usize].load(Relaxed) >> (value % 64) & 1 != 0
    }

    /// Whether the bitmap has the value.
    #[inline(always)]
    pub fn has_bit(&self, value: Tag) -> bool {
        let word = self.bitmap.get((value / 64) as usize);
        word.is_some_and(|word| word.load(Relaxed) >> (value % 64) & 1 != 0)
    }

    /// Whether the bitmap has all the values.
    #[inline(always)]
    pub fn has_bits(&self, values: &[u32]) -> bool {
        let word_of =
            |value: u32| self.bitmap.get(value as usize / 64).map_or(0, |word| word.load(Relaxed));
        values.iter().fold(1, |all, &value| all & word_of(value) >> (value % 64)) != 0
    }

    #[inline(always)]
    fn bucket(&self, value: Tag) -> &[AtomicU64; 4] {
        &self.buckets[slot(value, self.buckets.len())]
    }

    #[inline(always)]
    pub fn prefetch(&self, value: Tag) {
        prefetch(self.bitmap.get((value / 64) as usize).unwrap_or(&self.bucket(value)[0]));
    }

    #[inline(always)]
    pub fn contains(&self, value: Tag) -> bool {
        match self.bitmap.get((value / 64) as usize) {
            Some(word) => word.load(Relaxed) >> (value % 64) & 1 != 0,
            None => self
                .bucket(value)
                .iter()
                .fold(false, |any, word| any | (word.load(Relaxed) == value)),
        }
    }

    pub fn insert(&self, value: Tag) {
        if let Some(word) = self.bitmap.get((value / 64) as usize) {
            word.fetch_or(1 << (value % 64), Relaxed);
        } else if !self.contains(value) {
            let mut later = value;
            for word in self.bucket(value) {
                let earlier = word.load(Relaxed);
                word.store(std::mem::replace(&mut later, earlier), Relaxed);
            }
        }
    }
}

/// What one thread has lately found.
pub struct Recent(Vec<Tag>);

impl Default for Recent {
    fn default() -> Self {
        Recent(vec![Tag::MAX; RECENT_SLOTS])
    }
}

impl Recent {
    #[inline(always)]
    pub fn is_new(&mut self, value: Tag) -> bool {
        std::mem::replace(&mut self.0[slot(value, RECENT_SLOTS)], value) != value
    }
}
