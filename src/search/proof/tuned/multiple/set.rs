//! A parent's members and entries modulo the moduli of one target, in lanes.
//!
//! One parent shares all but its last steps with the one before, so only what differs is loaded.

use super::moduli::{KEYS, Moduli, Reducer, Residues};
use crate::simd::LANES;
use crate::walk::{Chain, INTERNED, Tag, Walker};

/// Holds the entries of the deepest walker.
const MAX_BLOCKS: usize = 24;

/// A parent and one child z, modulo the moduli of one probe.
#[derive(Default)]
pub struct Set {
    /// For each key: the residues of the parent's members, then their negatives'.
    pub keys: [[[u8; LANES]; 2]; KEYS],
    /// Of the members; z comes last.
    pub covers: [u8; LANES],
    pub words: [u64; LANES],
    pub folded: [u32; LANES],
    pub sizes: [f64; LANES],
    /// The keys that divide some member of the parent.
    pub any_cover: u8,
    /// The keys whose primes divide each member of the parent, and some member.
    primes: [u8; LANES],
    pub any_primes: u8,
    /// Of the parent's entries.
    pub entry_covers: [[u8; LANES]; MAX_BLOCKS],
    pub entry_folded: [[u32; LANES]; MAX_BLOCKS],
    /// The keys that divide some entry.
    pub any_entry_cover: u8,
    /// The last parent, with which the next shares most of its entries: the target of its probe, its
    /// members and its entries.
    loaded_for: Option<usize>,
    members: Vec<Tag>,
    entries: Vec<Tag>,
}

/// How many values at the start are the same. The tag of an interned one may stand for another by now.
#[inline(always)]
fn shared_start(old: &[Tag], new: &[Tag]) -> usize {
    let differs = |(old, new): (&Tag, &Tag)| old ^ new | new & INTERNED;
    let blocks = old.as_chunks::<8>().0.iter().zip(new.as_chunks::<8>().0);
    let start = 8 * blocks
        .take_while(|(old, new)| old.iter().zip(*new).fold(0, |any, pair| any | differs(pair)) == 0)
        .count();
    start + old[start..].iter().zip(&new[start..]).take_while(|&pair| differs(pair) == 0).count()
}

impl Set {
    #[inline(always)]
    pub fn load_entries(&mut self, walker: &Walker, reducer: &mut Reducer) {
        let (chain, entries) = (walker.chain(), walker.entries());
        let kept = shared_start(&self.entries, entries);
        self.entries.truncate(kept);
        self.entries.extend_from_slice(&entries[kept..]);
        for (lane, &value) in entries.iter().enumerate().skip(kept) {
            let residues = reducer.residues(chain, value);
            self.entry_covers.as_flattened_mut()[lane] = residues.cover;
            self.entry_folded.as_flattened_mut()[lane] = reducer.moduli.folded(residues.word);
        }
        let covers =
            &mut self.entry_covers.as_flattened_mut()[..entries.len().next_multiple_of(LANES)];
        covers[entries.len()..].fill(0);
        self.any_entry_cover = covers.iter().fold(0, |any, cover| any | cover);
    }

    #[inline(always)]
    pub fn load_members(&mut self, chain: &Chain, target: usize, reducer: &mut Reducer) {
        if self.loaded_for.replace(target) != Some(target) {
            self.entries.clear();
            self.members.clear();
        }
        let kept = shared_start(&self.members, chain.members());
        self.members.truncate(kept);
        for (lane, &member) in chain.members().iter().enumerate().skip(kept) {
            let residues = reducer.residues(chain, member);
            for (key, lanes) in self.keys.iter_mut().enumerate() {
                lanes[0][lane] = residues.keys[0][key];
                lanes[1][lane] = residues.keys[1][key];
            }
            self.put(lane, &residues, chain.size(member), &reducer.moduli);
            self.primes[lane] = residues.primes;
            self.members.push(member);
        }
        self.any_cover = self.covers[..self.members.len()].iter().fold(0, |any, cover| any | cover);
        self.any_primes =
            self.primes[..self.members.len()].iter().fold(0, |any, primes| any | primes);
    }

    #[inline(always)]
    pub fn put(&mut self, lane: usize, residues: &Residues, size: f64, moduli: &Moduli) {
        self.covers[lane] = residues.cover;
        self.words[lane] = residues.word;
        self.folded[lane] = moduli.folded(residues.word);
        self.sizes[lane] = size;
    }
}
