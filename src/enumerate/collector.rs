//! Collecting the integers that one more step reaches, with most repeats left out.

use std::collections::VecDeque;
use std::ops::Range;

use super::seen::{Recent, Seen};
use crate::error::Result;
use crate::number::UBig;
use crate::program::{Key, Siblings};
use crate::store::index::Entry;
use crate::tuning::RUN_ENTRIES;
use crate::walk::{Chain, INTERNED, Tag};

/// Candidates wait here while their lines of `seen` are fetched.
const QUEUE: usize = 256;
/// More than the queue and the candidates of one set of siblings.
const SPARE: usize = 1 << 17;

struct Candidate {
    value: Tag,
    grandparent: Key,
    last_codes: [u8; 2],
}

/// A batch whose values `seen` lacks yet.
struct UnsharedBatch {
    end: u64,
    /// Those of its values in `small`.
    places: Range<usize>,
}

pub struct Collector<'a> {
    chain: Chain,
    seen: &'a Seen<'a>,
    pub thread: usize,
    recent: Recent,
    queue: Vec<Candidate>,
    small: Vec<Entry<Tag>>,
    small_limit: usize,
    unshared: VecDeque<UnsharedBatch>,
    /// Where in `small` the present batch began.
    batch_start: usize,
    large: Vec<Entry>,
    large_limit: usize,
    /// The programs of the level up to the end of its latest batch.
    pub end: u64,
}

impl<'a> Collector<'a> {
    /// Uses about `memory` bytes.
    pub fn new(seen: &'a Seen<'a>, thread: usize, memory: usize) -> Self {
        let small_limit = (memory / 3 * 2 / size_of::<Entry<Tag>>()).min(RUN_ENTRIES);
        // A large entry may also own a heap block.
        let large_limit = (memory / 3 / (2 * size_of::<Entry>())).min(RUN_ENTRIES / 4);
        Collector {
            chain: Chain::default(),
            seen,
            thread,
            recent: Recent::default(),
            unshared: VecDeque::new(),
            batch_start: 0,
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

    /// Ends a batch, and begins a later one, which ends at `end`.
    pub fn begin_batch(&mut self, end: u64) {
        self.drain_queue();
        let places = self.batch_start..self.small.len();
        self.unshared.push_back(UnsharedBatch { end: self.end, places });
        self.batch_start = self.small.len();
        self.end = end;
        let passed = self.seen.advance(self.thread, end);
        while let Some(batch) = self.unshared.pop_front_if(|batch| batch.end < passed) {
            let values = self.small[batch.places].iter().map(|entry| entry.value);
            values.clone().for_each(|value| self.seen.prefetch(value));
            values.for_each(|value| self.seen.insert(value));
        }
    }

    /// Offers the last steps of all shortest programs that extend these by one step.
    #[inline]
    pub fn add(&mut self, siblings: Siblings) {
        let (seen, grandparent) = (self.seen, siblings.parent);
        self.chain.for_each_last_step(
            siblings,
            #[inline(always)]
            |chain, value, last_codes| match value {
                _ if seen.is_marked(value) => {}
                ..INTERNED => {
                    seen.prefetch(value);
                    self.queue.push(Candidate { value, grandparent, last_codes });
                }
                _ => {
                    let key = grandparent.child(last_codes[0]).child(last_codes[1]);
                    self.large.push(Entry { value: chain.value(value), key });
                }
            },
        );
        if self.queue.len() >= QUEUE {
            self.drain_queue();
        }
    }

    pub fn seen(&self) -> &'a Seen<'a> {
        self.seen
    }

    /// Keeps a value below 2^63 unless it is known. Keys must come in ascending order.
    pub fn offer_small(&mut self, value: Tag, key: Key) {
        if !self.seen.contains(value) && self.recent.is_new(value) {
            self.small.push(Entry { value, key });
        }
    }

    fn drain_queue(&mut self) {
        for Candidate { value, grandparent, last_codes: [code, last_code] } in self.queue.drain(..)
        {
            if !self.seen.contains(value) && self.recent.is_new(value) {
                self.small.push(Entry { value, key: grandparent.child(code).child(last_code) });
            }
        }
    }

    /// Hands what it has gathered to `write`, ascending, each value under its least key.
    pub fn drain<T>(
        &mut self,
        write: impl FnOnce(&mut dyn Iterator<Item = Entry>) -> Result<T>,
    ) -> Result<T> {
        self.drain_queue();
        self.unshared.clear();
        self.batch_start = 0;
        self.small.sort_unstable_by_key(|entry| entry.value);
        self.small.dedup_by(|later, kept| keep_least(later, kept));
        self.large.sort_unstable_by(|a, b| a.value.cmp(&b.value));
        self.large.dedup_by(|later, kept| keep_least(later, kept));
        let small = self
            .small
            .drain(..)
            .map(|Entry { value, key }| Entry { value: UBig::from(value), key });
        write(&mut small.chain(self.large.drain(..)))
    }
}

fn keep_least<V: PartialEq>(later: &Entry<V>, kept: &mut Entry<V>) -> bool {
    let same = later.value == kept.value;
    if same {
        kept.key = kept.key.min(later.key);
    }
    same
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The key that `collector` has for 6 after a batch of the one program `codes`.
    fn key_of_six(collector: &mut Collector, end: u64, codes: [u8; 2]) -> Option<Key> {
        let siblings = Siblings {
            parent: Key::default().child(codes[0]),
            children: [codes[1]].into_iter().collect(),
        };
        collector.begin_batch(end);
        collector.add(siblings);
        collector.drain_queue();
        collector.small.iter().find(|entry| entry.value == 6).map(|entry| entry.key)
    }

    #[test]
    fn a_value_is_shared_only_once_every_thread_is_past_its_batch() {
        let (with_three, with_four) = ([0, 3], [0, 6]);
        Seen::with(0, None, 3, |seen| {
            let [mut slow, mut fast, mut late] =
                [0, 1, 2].map(|thread| Collector::new(seen, thread, 1 << 20));
            late.begin_batch(3);
            let later = key_of_six(&mut fast, 2, with_four).unwrap();
            fast.begin_batch(4);
            assert!(key_of_six(&mut slow, 1, with_three).unwrap() < later);
            slow.begin_batch(5);
            assert_eq!(key_of_six(&mut late, 6, with_four), None);
            Ok(())
        })
        .unwrap();
    }
}
