//! Walking the tree of programs, depth first, with undo.
//!
//! The walker lists every value one step from its members under the least code that yields it, in
//! code order. The canonical children of a program are the entries after its last member's.

mod chain;
mod fresh;

use crate::number::UBig;
use crate::program::{Op, codes_on};
use crate::simd::{Kernel, LANES, positions, with_simd};
pub use chain::{Chain, INTERNED, Tag};
use fresh::{Known, MAX_LANES, Operands};

/// The longest program that a walker can stand on.
pub const MAX_WALK_STEPS: usize = MAX_LANES / 3 - 1;

#[derive(Clone, Copy)]
struct Frame {
    entries: usize,
    known: [usize; 3],
    /// The entry of the member that was added.
    taken: usize,
}

#[derive(Clone)]
pub struct Walker {
    chain: Chain,
    kernel: Kernel,
    /// The entries: first 1, then every value that was ever one step away. Members stay listed.
    values: Vec<Tag>,
    codes: Vec<u16>,
    known: Known,
    frames: Vec<Frame>,
}

/// Runs `$body` with `$operands` in as few vectors as the walker's depth allows.
macro_rules! with_operands {
    ($walker:ident, $simd:ident, $operands:ident => $body:expr $(,)?) => {
        with_simd!($walker.kernel, $simd => if 3 * ($walker.chain.members().len() + 1) <= LANES {
            let $operands = Operands::<1>::new(&$walker.chain);
            $body
        } else {
            let $operands = Operands::<2>::new(&$walker.chain);
            $body
        })
    };
}

impl Walker {
    pub fn new(kernel: Kernel) -> Walker {
        let mut known = Known::default();
        known.insert(1);
        known.insert(2);
        Walker {
            chain: Chain::default(),
            kernel,
            values: vec![1, 2],
            codes: vec![0, 0],
            known,
            frames: Vec::new(),
        }
    }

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
        &self.values
    }

    #[inline(always)]
    pub fn code(&self, entry: usize) -> u16 {
        self.codes[entry]
    }

    /// The entries of the canonical children.
    #[inline(always)]
    pub fn children(&self) -> std::ops::Range<usize> {
        self.frames.last().map_or(0, |frame| frame.taken) + 1..self.values.len()
    }

    /// Those of `entries` whose tag is at least `floor`. They are picked out without a branch.
    #[inline(always)]
    pub fn at_least<'a>(
        &'a self,
        floor: Tag,
        entries: &'a [usize],
    ) -> impl Iterator<Item = usize> + 'a {
        entries.chunks(LANES).flat_map(move |entries| {
            let is_large = |&entry: &usize| u32::from(self.values[entry] >= floor);
            let large = entries.iter().rev().fold(0, |bits, entry| bits << 1 | is_large(entry));
            positions(large).map(|at| entries[at])
        })
    }

    /// The entry of the last member, unless that is 1.
    pub fn last_entry(&self) -> Option<usize> {
        self.frames.last().map(|frame| frame.taken)
    }

    /// The entries of all values that are not members.
    pub fn extensions(&self) -> Vec<usize> {
        (1..self.values.len()).filter(|&entry| !self.is_member(entry)).collect()
    }

    /// The entry listed under this code, if it is no member.
    #[inline]
    pub fn entry_with(&self, code: u16) -> Option<usize> {
        let entry = 1 + self.codes[1..].binary_search(&code).ok()?;
        (entry >= self.children().start || !self.is_member(entry)).then_some(entry)
    }

    fn is_member(&self, entry: usize) -> bool {
        self.frames.iter().any(|frame| frame.taken == entry)
    }

    /// The entry of a value that is one step away and no member.
    pub fn extension_with(&mut self, value: &UBig) -> Option<usize> {
        let tag = self.chain.intern(value.clone());
        self.extensions().into_iter().find(|&entry| self.values[entry] == tag)
    }

    /// Adds the value of an entry that is no member.
    pub fn push(&mut self, entry: usize) {
        let first_new = self.values.len();
        self.push_last(entry);
        for &value in &self.values[first_new..] {
            self.known.insert(value);
        }
    }

    /// The same, sooner, where the next move is back: the new entries are listed but not filed.
    #[inline]
    pub fn push_last(&mut self, entry: usize) {
        let new = self.values[entry];
        let frame = Frame { entries: self.values.len(), known: self.known.mark(), taken: entry };
        let (mut fresh, largest) = with_operands!(self, simd, operands => {
            (operands.fresh(simd, &mut self.chain, &self.known, new), operands.largest.max(new))
        });
        let first_code = codes_on(self.chain.members().len());
        self.frames.push(frame);
        self.chain.push(self.codes[entry], new);

        let mut results = [0; MAX_LANES];
        let is_small = largest < 1 << 31;
        for (results, &other) in results.as_chunks_mut::<3>().0.iter_mut().zip(self.chain.members())
        {
            *results = [new.wrapping_add(other), new.abs_diff(other), new.wrapping_mul(other)];
        }
        let end = frame.entries + fresh.count_ones() as usize;
        self.values.resize(end, 0);
        self.codes.resize(end, 0);
        for (value, code) in
            self.values[frame.entries..].iter_mut().zip(&mut self.codes[frame.entries..])
        {
            let lane = fresh.trailing_zeros() as usize % MAX_LANES;
            fresh &= fresh - 1;
            *code = (first_code + lane) as u16;
            *value = match is_small {
                true => results[lane],
                false => self.chain.apply(Op::ALL[lane % 3], new, self.chain.members()[lane / 3]),
            };
        }
    }

    pub fn pop(&mut self) {
        self.truncate(self.steps().saturating_sub(1));
    }

    pub fn truncate(&mut self, steps: usize) {
        if let Some(&frame) = self.frames.get(steps) {
            self.values.truncate(frame.entries);
            self.codes.truncate(frame.entries);
            self.known.restore(frame.known);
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

    /// Gives the fresh codes of each canonical child, in order: bit n stands for the n-th code that
    /// uses the child's value.
    #[inline]
    pub fn for_each_fresh(&mut self, mut visit: impl FnMut(u64)) {
        with_operands!(self, simd, operands => for entry in self.children() {
            visit(operands.fresh(simd, &mut self.chain, &self.known, self.values[entry]));
        });
    }
}

#[cfg(test)]
mod tests;
