//! Collecting the integers that one more step reaches, with most repeats left out.
//!
//! A shortest program uses every value, so its last step uses all that are still unused. That
//! leaves one program in three with a candidate at all, and most of those with just three.

use super::seen::Seen;
use crate::error::Result;
use crate::number::UBig;
use crate::program::{Brood, CodeSet, Key, Step, codes_on};
use crate::simd::positions;
use crate::store::index::Entry;
use crate::tuning::RUN_ENTRIES;
use crate::walk::{Chain, INTERNED, Tag};

/// Candidates wait here until many can be looked up at once, which overlaps their cache misses.
const QUEUE: usize = 256;
/// More than the queue and the candidates of one brood.
const SPARE: usize = 1 << 14;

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
    pub fn new(memory: usize, programs: u64) -> Result<Harvester> {
        let memory = memory.min((programs as usize / 4 * 5).max(1 << 20));
        let small_limit = (memory / 4 / size_of::<(Tag, Key)>()).min(RUN_ENTRIES);
        // A large entry may also own a heap block.
        let large_limit = (memory / 8 / (2 * size_of::<Entry>())).min(RUN_ENTRIES / 4);
        Ok(Harvester {
            chain: Chain::default(),
            seen: Seen::new(memory)?,
            queue: Vec::with_capacity(SPARE),
            small: Vec::with_capacity(small_limit + SPARE),
            small_limit,
            large: Vec::with_capacity(large_limit + SPARE),
            large_limit,
            end: 0,
        })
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
        self.seen.touch(self.queue.iter().map(|entry| entry.0));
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
