//! Collecting the integers that one more step reaches, with most repeats left out.
//!
//! A shortest program uses every value, so its last step uses all that are still unused. That
//! leaves one program in three with a candidate at all, and most of those with just three.

use crate::error::Result;
use crate::number::UBig;
use crate::program::{Brood, Key, Op, Step, codes_on};
use crate::store::index::Entry;
use crate::tuning::RUN_ENTRIES;
use crate::walk::{Chain, INTERNED, Tag};

/// The values that one thread has passed on. It may forget one, and never invents one.
///
/// A thread meets keys in ascending order, so its first key for a value is its least. For that
/// reason threads cannot share this.
struct Seen {
    bitmap: Vec<u64>,
    /// Four values a bucket, the latest first.
    buckets: Vec<[Tag; 4]>,
}

impl Seen {
    #[inline(always)]
    fn is_new(&mut self, value: Tag) -> bool {
        if let Some(word) = self.bitmap.get_mut((value / 64) as usize) {
            let is_new = *word >> (value % 64) & 1 == 0;
            if is_new {
                *word |= 1 << (value % 64);
            }
            return is_new;
        }
        let hash = (value ^ value >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = ((u128::from(hash) * self.buckets.len() as u128) >> 64) as usize;
        let bucket = &mut self.buckets[slot];
        let is_new = !bucket.contains(&value);
        if is_new {
            *bucket = [value, bucket[0], bucket[1], bucket[2]];
        }
        is_new
    }
}

/// Candidates wait here until many can be looked up at once, which overlaps their cache misses.
const QUEUE: usize = 256;

pub struct Harvester {
    chain: Chain,
    seen: Seen,
    queue: Vec<(Tag, Key)>,
    small: Vec<(Tag, Key)>,
    small_limit: usize,
    large: Vec<Entry>,
    large_limit: usize,
    /// The programs of the level up to the end of its last batch.
    pub end: u64,
}

impl Harvester {
    /// Uses about `memory` bytes, or less if `programs` programs cannot fill them.
    pub fn new(memory: usize, programs: u64) -> Harvester {
        let memory = memory.min((programs as usize).saturating_mul(2).max(1 << 20));
        let small_limit = (memory / 4 / size_of::<(Tag, Key)>()).min(RUN_ENTRIES);
        // A large entry may also own a heap block.
        let large_limit = (memory / 8 / (2 * size_of::<Entry>())).min(RUN_ENTRIES / 4);
        let seen =
            Seen { bitmap: vec![0; memory / 16 / 8], buckets: vec![[0; 4]; memory / 2 / 32] };
        Harvester {
            chain: Chain::default(),
            seen,
            queue: Vec::with_capacity(2 * QUEUE),
            small: Vec::with_capacity(small_limit + 2 * QUEUE),
            small_limit,
            large: Vec::with_capacity(large_limit + 2 * QUEUE),
            large_limit,
            end: 0,
        }
    }

    pub fn is_full(&self) -> bool {
        self.small.len() >= self.small_limit || self.large.len() >= self.large_limit
    }

    /// Whether a round should end, so that the buffers seldom fill in the middle of a batch.
    pub fn is_nearly_full(&self) -> bool {
        self.small.len() >= self.small_limit / 8 * 7 || self.large.len() >= self.large_limit / 8 * 7
    }

    /// Offers the last steps of all shortest programs that extend these by one step.
    #[inline]
    pub fn add(&mut self, brood: Brood) {
        self.chain.seek(&brood.parent);
        let unused = self.chain.unused();
        if unused.count_ones() > 3 {
            return;
        }
        let members = self.chain.members().len();
        let first_code = codes_on(members);
        for code in brood.children {
            let step = Step::from_code(code.into());
            let still_unused = unused & !step.operands();
            if still_unused & still_unused.wrapping_sub(1) != 0 {
                continue;
            }
            let (last, key) = (self.chain.result(step), brood.parent.child(code));
            let only = still_unused.trailing_zeros() as usize;
            for position in if still_unused == 0 { 0..members + 1 } else { only..only + 1 } {
                let other = self.chain.members().get(position).copied().unwrap_or(last);
                for op in Op::ALL {
                    let value = self.chain.apply(op, last, other);
                    self.offer(value, key, (first_code + 3 * position + op as usize) as u8);
                }
            }
            if self.queue.len() >= QUEUE {
                self.drain_queue();
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, value: Tag, parent: Key, code: u8) {
        if value < self.seen.bitmap.len() as u64 * 64 {
            if self.seen.is_new(value) {
                self.small.push((value, parent.child(code)));
            }
        } else if value < INTERNED {
            self.queue.push((value, parent.child(code)));
        } else {
            self.large.push((self.chain.value(value), parent.child(code)));
        }
    }

    fn drain_queue(&mut self) {
        let seen = &mut self.seen;
        self.small.extend(self.queue.drain(..).filter(|entry| seen.is_new(entry.0)));
    }

    /// Hands what it has gathered to `write`, ascending, each value under its least key.
    pub fn drain<T>(
        &mut self,
        write: impl FnOnce(&mut dyn Iterator<Item = Entry>) -> Result<T>,
    ) -> Result<T> {
        self.drain_queue();
        self.small.sort_unstable_by_key(|entry| entry.0);
        self.small.dedup_by(|later, kept| keep_least(later, kept));
        self.large.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        self.large.dedup_by(|later, kept| keep_least(later, kept));
        let small = self.small.drain(..).map(|(value, key)| (UBig::from(value), key));
        write(&mut small.chain(self.large.drain(..)))
    }
}

fn keep_least<V: PartialEq>(later: &(V, Key), kept: &mut (V, Key)) -> bool {
    let same = later.0 == kept.0;
    if same {
        kept.1 = kept.1.min(later.1);
    }
    same
}
