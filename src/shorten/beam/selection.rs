//! The best sets of one length that one thread has seen.

use super::Move;
use crate::hash::slot;

/// The hashes that a selection remembers. Most repeats come from neighbouring parents.
const RECENT_HASHES: usize = 1 << 15;
/// A selection keeps at least this many sets, or its width, from its start.
const LEAST_CAPACITY: usize = 4000;

/// A set, by its parent and its last move. With [`Move::NONE`] it is the seed numbered `parent`.
#[derive(Clone, Copy)]
pub struct Link {
    /// Its position among the sets of its length.
    pub parent: u32,
    pub last: Move,
}

#[derive(Clone, Copy)]
pub struct Scored {
    /// Higher is better.
    pub score: f32,
    pub hash: u32,
    pub link: Link,
}

/// A well-spread hash of a value. That of a set is the sum over its members.
#[inline(always)]
pub fn hash_of(value: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&value.to_le_bytes())
}

pub struct Selection {
    width: usize,
    /// Less than the width at first, so that the threshold comes near its final value early.
    capacity: usize,
    sets: Vec<Scored>,
    /// Hashes, and their best scores.
    recent: Vec<(u32, f32)>,
    /// That of the sets which are pushed now.
    pub(super) parent: u32,
    /// A set must score more than this.
    pub threshold: f32,
}

impl Selection {
    pub(super) fn new(width: usize) -> Selection {
        Selection {
            width,
            capacity: width,
            sets: Vec::with_capacity(width + width / 2 + 1),
            recent: vec![(0, 0.0); (8 * width + 1).min(RECENT_HASHES)],
            parent: 0,
            threshold: f32::MIN,
        }
    }

    pub(super) fn has_room(&self) -> bool {
        self.width > 0
    }

    /// The parents come in random order, so a part of them gives about that part of the best sets. The
    /// factor allows for repeats.
    pub(super) fn set_progress(&mut self, part: f32) {
        let expected = (3.0 * part * self.width as f32) as usize;
        self.capacity = self.width.min(LEAST_CAPACITY + expected);
    }

    /// Notes the score, unless the set was lately met with one as good.
    fn improves(&mut self, hash: u64, score: f32) -> bool {
        let slot = slot(hash, self.recent.len());
        let (recent_hash, recent_score) = self.recent[slot];
        let improves = recent_hash != hash as u32 || score > recent_score + 0.01;
        if improves {
            self.recent[slot] = (hash as u32, score);
        }
        improves
    }

    pub fn push(&mut self, last: Move, hash: u64, score: f32) {
        // Ties are many, and are broken at random.
        let score = score + f32::from(hash as u16) * 1e-7;
        if score > self.threshold && self.improves(hash, score) {
            let link = Link { parent: self.parent, last };
            self.sets.push(Scored { score, hash: hash as u32, link });
            if self.sets.len() > self.capacity + self.capacity / 2 {
                self.keep_best();
            }
        }
    }

    fn keep_best(&mut self) {
        if self.sets.len() > self.capacity {
            let best_first = |a: &Scored, b: &Scored| b.score.total_cmp(&a.score);
            let (_, first_dropped, _) = self.sets.select_nth_unstable_by(self.capacity, best_first);
            self.threshold = first_dropped.score;
            self.sets.truncate(self.capacity);
        }
    }

    pub(super) fn drain_into(&mut self, sets: &mut Vec<Scored>) {
        self.keep_best();
        sets.reserve_exact(self.sets.len());
        sets.extend(std::mem::take(&mut self.sets));
    }
}
