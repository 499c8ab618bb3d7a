//! The values that one thread has passed on. It may forget one, and never invents one.
//!
//! A thread meets keys in ascending order, so its first key for a value is its least. For that
//! reason threads cannot share this.

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::MmapMut;

use crate::error::{Error, Result};
use crate::walk::Tag;

/// The part of the bitmap that stays in the processor's cache.
const CACHED_BITS: u64 = 1 << 22;

/// Four values, the latest first.
type Bucket = [Tag; 4];

pub struct Seen {
    /// A bit for each small value.
    bitmap: MmapMut,
    buckets: MmapMut,
}

/// Zeroed memory, in huge pages where the system has them. With small pages nearly every lookup
/// misses the TLB, and each first write to a page that was read interrupts all other threads.
fn zeroed<T>(count: usize) -> Result<MmapMut> {
    let memory = MmapMut::map_anon(count * size_of::<T>()).map_err(|cause| {
        Error::Failed(format!("cannot get the memory budget ({cause}); give less --memory"))
    })?;
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    Ok(memory)
}

#[inline(always)]
fn slot(value: Tag, buckets: &[Bucket]) -> usize {
    let hash = (value ^ value >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((u128::from(hash) * buckets.len() as u128) >> 64) as usize
}

impl Seen {
    /// Takes 9/16 of `memory` bytes.
    pub fn new(memory: usize) -> Result<Seen> {
        Ok(Seen {
            bitmap: zeroed::<u64>((memory / 16 / 8).max(CACHED_BITS as usize / 64))?,
            buckets: zeroed::<Bucket>(memory / 2 / size_of::<Bucket>())?,
        })
    }

    /// Whether the value is known to be seen, by a look that stays in cache.
    #[inline(always)]
    pub fn is_marked(&self, value: Tag) -> bool {
        value < CACHED_BITS && self.bitmap[(value / 8) as usize] >> (value % 8) & 1 != 0
    }

    /// Brings the values' lines into the cache, by loads that do not wait for each other.
    #[inline(always)]
    pub fn touch(&self, values: impl Iterator<Item = Tag>) {
        let (bitmap, buckets): (&[u64], &[Bucket]) =
            (cast_slice(&self.bitmap), cast_slice(&self.buckets));
        let word = |value: Tag| {
            *bitmap.get((value / 64) as usize).unwrap_or(&buckets[slot(value, buckets)][3])
        };
        std::hint::black_box(values.fold(0, |any, value| any | word(value)));
    }

    #[inline(always)]
    pub fn is_new(&mut self, value: Tag) -> bool {
        if let Some(byte) = self.bitmap.get_mut((value / 8) as usize) {
            let is_new = *byte >> (value % 8) & 1 == 0;
            if is_new {
                *byte |= 1 << (value % 8);
            }
            return is_new;
        }
        let buckets: &mut [Bucket] = cast_slice_mut(&mut self.buckets);
        let bucket = &mut buckets[slot(value, buckets)];
        let is_new = !bucket.contains(&value);
        if is_new {
            *bucket = [value, bucket[0], bucket[1], bucket[2]];
        }
        is_new
    }
}
