//! Collecting the integers that one more step reaches, with most repeats left out.
//!
//! A shortest program uses every value, so its last step uses all that are still unused. That
//! leaves one program in three with a candidate at all, and most of those with just three.

use crate::error::Result;
use crate::number::UBig;
use crate::program::{Brood, CodeSet, Key, Step, codes_on};
use crate::simd::positions;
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
    /// Whether the value is known to be seen, by a look at the part of the bitmap that stays in cache.
    #[inline(always)]
    fn is_marked(&self, value: Tag) -> bool {
        value < CACHED_BITS && self.bitmap[(value / 64) as usize] >> (value % 64) & 1 != 0
    }

    #[inline(always)]
    fn slot(&self, value: Tag) -> usize {
        let hash = (value ^ value >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((u128::from(hash) * self.buckets.len() as u128) >> 64) as usize
    }

    #[inline(always)]
    fn touch(&self, value: Tag) -> u64 {
        *self.bitmap.get((value / 64) as usize).unwrap_or(&self.buckets[self.slot(value)][3])
    }

    #[inline(always)]
    fn is_new(&mut self, value: Tag) -> bool {
        if let Some(word) = self.bitmap.get_mut((value / 64) as usize) {
            let is_new = *word >> (value % 64) & 1 == 0;
            if is_new {
                *word |= 1 << (value % 64);
            }
            return is_new;
        }
        let slot = self.slot(value);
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
/// More than the queue and the candidates of one brood.
const SPARE: usize = 1 << 14;
const CACHED_BITS: u64 = 1 << 22;

pub struct Harvester {
    chain: Chain,
    seen: Seen,
    /// The value, its grandparent and its last two codes.
    queue: Vec<(Tag, Key, [u8; 2])>,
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
        let seen = Seen {
            bitmap: vec![0; (memory / 16 / 8).max(CACHED_BITS as usize / 64)],
            buckets: vec![[0; 4]; memory / 2 / 32],
        };
        Harvester {
            chain: Chain::default(),
            seen,
            queue: Vec::with_capacity(SPARE),
            small: Vec::with_capacity(small_limit + SPARE),
            small_limit,
            large: Vec::with_capacity(large_limit + SPARE),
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
        // The codes of the steps that leave at most one of the parent's members unused.
        let mut using = [CodeSet::default(); 3];
        using
            .iter_mut()
            .zip(positions(unused))
            .for_each(|(codes, position)| *codes = CodeSet::using(position));
        let [a, b, c] = using;
        let useful = match unused.count_ones() {
            1 => brood.children,
            2 => brood.children & (a | b),
            _ => brood.children & ((a & b) | (a & c) | (b & c)),
        };
        for code in useful {
            let step = Step::from_code(code.into());
            let (last, still_unused) = (self.chain.result(step), unused & !step.operands());
            let partners = if still_unused == 0 { (2 << members) - 1 } else { still_unused };
            for position in positions(partners) {
                let other = self.chain.members().get(position).copied().unwrap_or(last);
                for (op, value) in self.chain.results(last, other).into_iter().enumerate() {
                    if !self.seen.is_marked(value) {
                        self.offer(
                            value,
                            &brood.parent,
                            [code, (codes_on(members) + 3 * position + op) as u8],
                        );
                    }
                }
            }
        }
        if self.queue.len() >= QUEUE {
            self.drain_queue();
        }
    }

    #[inline(always)]
    fn offer(&mut self, value: Tag, stem: &Key, [code, last_code]: [u8; 2]) {
        if value < INTERNED {
            self.queue.push((value, *stem, [code, last_code]));
        } else {
            self.large.push((self.chain.value(value), stem.child(code).child(last_code)));
        }
    }

    fn drain_queue(&mut self) {
        // These loads do not wait for each other, and leave the lines in the cache.
        std::hint::black_box(
            self.queue.iter().fold(0, |any, entry| any | self.seen.touch(entry.0)),
        );
        for (value, stem, [code, last_code]) in self.queue.drain(..) {
            if self.seen.is_new(value) {
                self.small.push((value, stem.child(code).child(last_code)));
            }
        }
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
