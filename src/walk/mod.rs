//! Walking the tree of programs, depth first, with undo.
//!
//! The walker lists every value one step from its members under the least code that yields it, in
//! code order. The canonical children of a program are the entries after its last member's.

mod cache;
mod chain;
mod descendants;
mod entries;
mod fresh;
mod last_steps;
mod leaves;

use std::ops::Range;

use crate::number::UBig;
use crate::program::{Key, Siblings, codes_on};
use crate::simd::{Kernel, LANES, positions, with_simd};
pub use cache::ValueCache;
pub use chain::{Chain, INTERNED, Tag};
pub use descendants::Descendants;
use entries::Entries;
pub use entries::MAX_ENTRIES;
use fresh::{Known, MAX_LANES, Operands};

/// The longest program that a walker can stand on.
pub const MAX_WALK_STEPS: usize = MAX_LANES / 3 - 1;
const _: () = assert!(codes_on(MAX_WALK_STEPS + 1) + 2 * LANES < MAX_ENTRIES);

/// One step of the walker's program.
#[derive(Clone, Copy)]
struct Frame {
    /// The number of entries before the step.
    entries: usize,
    /// The entry of the member that it added.
    taken: usize,
}

#[derive(Clone)]
pub struct Walker {
    chain: Chain,
    /// First 1, then every value that was ever one step away. Members stay listed.
    entries: Box<Entries>,
    frames: Vec<Frame>,
    /// Room for [`Walker::for_each_fresh`].
    known: Known,
}

impl Default for Walker {
    fn default() -> Walker {
        let mut entries = Entries::new();
        entries.add(1, 0);
        entries.add(2, 0);
        Walker { chain: Chain::default(), entries, frames: Vec::new(), known: Known::default() }
    }
}

impl Walker {
    #[inline(always)]
    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.chain.steps()
    }

    /// The members and all values one step away, each once.
    #[inline(always)]
    pub fn entries(&self) -> &[Tag] {
        self.entries.values()
    }

    #[inline(always)]
    pub fn code(&self, entry: usize) -> u16 {
        self.entries.code(entry)
    }

    /// The entries of the canonical children.
    #[inline(always)]
    pub fn children(&self) -> Range<usize> {
        self.last_entry().unwrap_or(0) + 1..self.entries().len()
    }

    /// Those of `entries` whose tag is at least `floor`. They are picked out without a branch.
    #[inline(always)]
    pub fn at_least(&self, floor: Tag, entries: Range<usize>) -> impl Iterator<Item = usize> {
        let starts = entries.clone().step_by(LANES);
        starts.zip(self.entries()[entries].chunks(LANES)).flat_map(move |(start, values)| {
            let large =
                values.iter().rev().fold(0, |bits, &value| bits << 1 | u32::from(value >= floor));
            positions(large).map(move |lane| start + lane)
        })
    }

    /// The entry of the member at a position.
    #[inline(always)]
    pub fn member_entry(&self, position: usize) -> usize {
        position.checked_sub(1).map_or(0, |step| self.frames[step].taken)
    }

    /// The entries that came with the member at a position.
    #[inline(always)]
    pub fn entries_from(&self, position: usize) -> Range<usize> {
        let start = position.checked_sub(1).map_or(0, |step| self.frames[step].entries);
        start..self.frames.get(position).map_or(self.entries().len(), |frame| frame.entries)
    }

    /// The entry of the last member, unless that is 1.
    #[inline(always)]
    pub fn last_entry(&self) -> Option<usize> {
        self.frames.last().map(|frame| frame.taken)
    }

    /// The entries of all values that are not members.
    pub fn extensions(&self) -> Vec<usize> {
        (1..self.entries().len()).filter(|&entry| !self.is_member(entry)).collect()
    }

    /// The entry listed under this code, if it is no member.
    #[inline]
    pub fn entry_with(&self, code: u16) -> Option<usize> {
        let entry = self.entries.with_code(code)?;
        (entry >= self.children().start || !self.is_member(entry)).then_some(entry)
    }

    /// The entry that has this tag.
    #[inline]
    pub fn entry_of(&self, value: Tag) -> Option<usize> {
        self.entries.position(value)
    }

    fn is_member(&self, entry: usize) -> bool {
        self.frames.iter().any(|frame| frame.taken == entry)
    }

    /// The entry of a value that is one step away and no member.
    pub fn extension_with(&mut self, value: &UBig) -> Option<usize> {
        let tag = self.chain.intern(value.clone());
        self.extensions().into_iter().find(|&entry| self.entries()[entry] == tag)
    }

    /// Adds the value of an entry that is no member.
    #[inline]
    pub fn push(&mut self, entry: usize) {
        let new = self.entries()[entry];
        let older = self.chain.members().len();
        let all_bits = self.chain.members().iter().fold(new, |bits, member| bits | member);
        self.frames.push(Frame { entries: self.entries().len(), taken: entry });
        self.chain.push(self.code(entry), new);
        if all_bits < 1 << 31 {
            self.entries.add_small(new, &self.chain.members()[..older]);
        } else {
            for position in 0..older {
                let results = self.chain.results(new, self.chain.members()[position]);
                self.entries.add_results(results, codes_on(older) + 3 * position);
            }
        }
        let [double, _zero, square] = self.chain.results(new, new);
        self.entries.add(double, codes_on(older) + 3 * older);
        self.entries.add(square, codes_on(older) + 3 * older + 2);
    }

    #[inline]
    pub fn pop(&mut self) {
        self.truncate(self.steps().saturating_sub(1));
    }

    #[inline]
    pub fn truncate(&mut self, steps: usize) {
        if let Some(&frame) = self.frames.get(steps) {
            self.entries.truncate(frame.entries);
            self.frames.truncate(steps);
            self.chain.truncate(steps);
        }
    }

    /// Moves to a program. Returns false unless each code is the least that yields a new value.
    #[must_use]
    pub fn seek<C: Copy + Into<u16>>(&mut self, codes: &[C]) -> bool {
        let shared = self.chain.rewind_for(codes);
        self.truncate(shared);
        codes[shared..]
            .iter()
            .all(|&code| self.entry_with(code.into()).map(|entry| self.push(entry)).is_some())
    }

    /// Stands on each set of `level` below its own in turn, in the order of their keys.
    pub fn for_each_set(&mut self, level: usize, visit: &mut impl FnMut(&mut Walker)) {
        if self.steps() >= level {
            return visit(self);
        }
        for entry in self.children() {
            self.push(entry);
            self.for_each_set(level, visit);
            self.pop();
        }
    }

    /// Its key and its canonical children, which must fit a key too.
    pub fn siblings(&self) -> Siblings {
        let parent =
            self.chain.codes().iter().fold(Key::default(), |key, &code| key.child(code as u8));
        Siblings { parent, children: self.children().map(|entry| self.code(entry) as u8).collect() }
    }

    /// Gives the fresh codes of each canonical child, in order: bit n stands for the n-th code that
    /// uses the child's value.
    #[inline]
    pub fn for_each_fresh(&mut self, kernel: Kernel, visit: impl FnMut(u64)) {
        self.known.set(self.entries.values());
        match 3 * (self.chain.members().len() + 1) <= LANES {
            true => self.for_each_fresh_in::<1>(kernel, visit),
            false => self.for_each_fresh_in::<2>(kernel, visit),
        }
    }

    #[inline(always)]
    fn for_each_fresh_in<const BLOCKS: usize>(
        &mut self,
        kernel: Kernel,
        mut visit: impl FnMut(u64),
    ) {
        let children = &self.entries.values()[self.children()];
        with_simd!(kernel, simd => {
            let operands = Operands::<BLOCKS>::new(&self.chain);
            for &child in children {
                visit(operands.fresh(simd, &mut self.chain, &self.known, child));
            }
        });
    }
}

#[cfg(test)]
mod tests;
