//! A parent's members and entries as logarithms to scan and residues to confirm.
//!
//! One parent shares all but its last steps with the one before, so only the entries of those are
//! loaded.

use std::ops::Range;

use super::goal::Approximation;
use super::window::{CoarseLog, Log, Window, coarse, log_of, log_of_word};
use crate::hash::{slot, spread};
use crate::simd::{LANES, Lanes, Simd, positions};
use crate::walk::{Chain, INTERNED, MAX_ENTRIES, Tag, Walker};

const MEMBER_SLOTS: usize = 1 << 11;

/// A number for each entry, and room to read whole vectors from any of them.
pub type Column<T = u32> = [T; MAX_ENTRIES + LANES];

#[inline(always)]
fn block<T: Copy + Default>(column: &[T; MAX_ENTRIES + LANES], start: usize) -> [T; LANES] {
    column[start % MAX_ENTRIES..].first_chunk().copied().unwrap_or([T::default(); LANES])
}

/// Equal for a residue and its negative.
#[inline(always)]
fn unsigned_hash(residue: u64) -> u64 {
    spread((residue as i64).unsigned_abs())
}

#[inline(always)]
fn short_hash(residue: u64) -> u16 {
    (unsigned_hash(residue) >> 48) as u16
}

#[inline(always)]
pub fn is_plus_or_minus(a: u64, b: u64) -> bool {
    (a == b) | (a == b.wrapping_neg())
}

#[inline(always)]
pub fn sum_and_difference(a: u64, b: u64) -> [u64; 2] {
    [a.wrapping_add(b), a.wrapping_sub(b)]
}

#[inline(always)]
pub fn log_of_tag(chain: &Chain, value: Tag) -> Log {
    if value < INTERNED { log_of_word(value) } else { log_of(&chain.value(value)) as Log }
}

#[repr(C, align(64))]
pub struct Parent {
    /// Zero after the last entry.
    coarse_logs: Column<CoarseLog>,
    short_hashes: Column<u16>,
    member_coarse_logs: [CoarseLog; LANES],
    logs: [Log; MAX_ENTRIES],
    member_logs: [Log; LANES],
    /// Of the largest member up to each position.
    largest_logs: [Log; LANES],
    residues: [u64; MAX_ENTRIES],
    member_residues: [u64; LANES],
    /// How many members hash to each slot.
    member_counts: [u8; MEMBER_SLOTS],
    members: usize,
    entries: usize,
    first_partner: usize,
}

impl Parent {
    pub fn new() -> Box<Parent> {
        Box::new(Parent {
            coarse_logs: [0; _],
            member_coarse_logs: [0; _],
            logs: [0; _],
            short_hashes: [0; _],
            member_logs: [0; _],
            largest_logs: [0; _],
            residues: [0; _],
            member_residues: [0; _],
            member_counts: [0; _],
            members: 0,
            entries: 0,
            first_partner: 0,
        })
    }

    /// Loads the walker's program, whose first `kept` members are loaded already.
    #[inline(always)]
    pub fn load(&mut self, walker: &Walker, kept: usize, first_partner: usize) {
        self.first_partner = first_partner;
        let chain = walker.chain();
        for &residue in &self.member_residues[kept..self.members] {
            self.member_counts[slot(unsigned_hash(residue), MEMBER_SLOTS)] -= 1;
        }
        self.members = chain.members().len();
        self.entries = walker.entries().len();
        for position in kept..self.members {
            for entry in walker.entries_from(position) {
                let value = walker.entries()[entry];
                let (entry, residue) = (entry % MAX_ENTRIES, chain.residue(value));
                self.logs[entry] = log_of_tag(chain, value);
                self.coarse_logs[entry] = coarse(self.logs[entry].into());
                self.residues[entry] = residue;
                self.short_hashes[entry] = short_hash(residue);
            }
            let entry = walker.member_entry(position);
            self.member_logs[position] = self.logs[entry];
            self.member_coarse_logs[position] = self.coarse_logs[entry];
            self.largest_logs[position] =
                self.logs[entry].max(self.largest_logs[position.saturating_sub(1)]);
            self.member_residues[position] = self.residues[entry];
            self.member_counts[slot(unsigned_hash(self.residues[entry]), MEMBER_SLOTS)] += 1;
        }
        self.coarse_logs[self.entries..self.entries + 2 * LANES].fill(0);
    }

    #[inline(always)]
    pub fn entries(&self) -> Range<usize> {
        0..self.entries
    }

    #[inline(always)]
    pub fn wants_every_program(&self) -> bool {
        self.first_partner == 0
    }

    /// The entries that may stand beside a child, as y.
    #[inline(always)]
    pub fn partners(&self) -> Range<usize> {
        self.first_partner..self.entries
    }

    #[inline(always)]
    pub fn log(&self, entry: usize) -> Log {
        self.logs[entry % MAX_ENTRIES]
    }

    #[inline(always)]
    pub fn entry(&self, entry: usize) -> Approximation {
        let residue = self.residues[entry % MAX_ENTRIES];
        Approximation { size: Window::at(self.log(entry)), residue }
    }

    #[inline(always)]
    pub fn member(&self, position: usize) -> Approximation {
        let size = Window::at(self.member_logs[position % LANES]);
        Approximation { size, residue: self.member_residues[position % LANES] }
    }

    /// The positions of all members, as bits.
    #[inline(always)]
    pub fn members(&self) -> u32 {
        (1 << self.members) - 1
    }

    #[inline(always)]
    pub fn largest_member(&self) -> Window {
        Window::at(self.largest_logs[(self.members - 1) % LANES])
    }

    /// At least the largest of these entries.
    #[inline(always)]
    pub fn largest_of<S: Simd>(&self, simd: S, entries: Range<usize>) -> Window {
        let mut largest = simd.halves(block(&self.coarse_logs, entries.start + LANES));
        largest = largest.most(simd.halves(block(&self.coarse_logs, entries.start)));
        for start in (entries.start + 2 * LANES..entries.end).step_by(LANES) {
            largest = largest.most(simd.halves(block(&self.coarse_logs, start)));
        }
        let largest = simd.half_array(largest).into_iter().fold(0, CoarseLog::max);
        Window::up_to_coarse(largest).min(self.largest_member().power(2))
    }

    /// The positions, as bits, of the members that may lie in the window.
    #[inline(always)]
    pub fn members_in<S: Simd>(&self, simd: S, window: Window) -> u32 {
        let Bounds { low, span } = Bounds::of(window);
        simd.halves(self.member_coarse_logs).sub(simd.half(low)).at_most(simd.half(span))
            & self.members()
    }

    /// Whether a member or its negative has this residue.
    #[inline(always)]
    pub fn has_member(&self, residue: u64) -> bool {
        self.member_counts[slot(unsigned_hash(residue), MEMBER_SLOTS)] != 0
            && self.member_residues[..self.members]
                .iter()
                .any(|&own| is_plus_or_minus(own, residue))
    }

    /// Whether `accepts` holds for `residue` plus or minus a member at one of these positions.
    #[inline(always)]
    pub fn any_sum(&self, residue: u64, members: u32, accepts: impl Fn(u64) -> bool) -> bool {
        positions(members).any(|position| {
            let [sum, difference] = sum_and_difference(residue, self.member(position).residue);
            accepts(sum) || accepts(difference)
        })
    }

    /// Those of `entries` that may lie in the window.
    #[inline(always)]
    pub fn scan<S: Simd>(&self, simd: S, entries: Range<usize>, window: Window) -> Scan<'_, S> {
        Scan::new(simd, &self.coarse_logs, entries, Bounds::of(window))
    }

    #[inline(always)]
    pub fn has_entry_in<S: Simd>(&self, simd: S, window: Window) -> bool {
        self.scan(simd, self.partners(), window).seldom().next().is_some()
    }

    /// Whether z a, or z z a if `is_squared`, may lie in the window for any partner z and any
    /// member a. It tries all pairs without a branch. `largest` is at least each of them.
    #[inline(always)]
    pub fn has_product_in<S: Simd>(
        &self,
        simd: S,
        is_squared: bool,
        largest: Window,
        window: Window,
    ) -> bool {
        let (low, high) = window.coarse_sums(2 + i64::from(is_squared)).into_inner();
        if high - low >= CoarseLog::MAX.into() || coarse(largest.most_log()) == CoarseLog::MAX {
            return true;
        }
        // The sums wrap round, which only lets more through.
        let mut nearest = simd.half(CoarseLog::MAX);
        for start in self.partners().step_by(2 * LANES) {
            let mut blocks = [simd.half(0); 2];
            for (number, lanes) in blocks.iter_mut().enumerate() {
                let logs = simd.halves(block(&self.coarse_logs, start + number * LANES));
                *lanes =
                    if is_squared { logs.add(logs) } else { logs }.sub(simd.half(low as CoarseLog));
            }
            for &member in &self.member_coarse_logs[..self.members] {
                let member = simd.half(member);
                nearest = nearest.least(blocks[0].add(member).least(blocks[1].add(member)));
            }
        }
        nearest.at_most(simd.half((high - low) as CoarseLog)) != 0
    }

    #[inline(always)]
    pub fn scan_all<S: Simd>(&self, simd: S) -> Scan<'_, S> {
        Scan::new(simd, &self.coarse_logs, self.entries(), Bounds { low: 0, span: u16::MAX })
    }

    /// The entries that may have this residue or its negative.
    #[inline(always)]
    pub fn scan_residue<S: Simd>(&self, simd: S, residue: u64) -> Scan<'_, S> {
        let bounds = Bounds { low: short_hash(residue), span: 0 };
        Scan::new(simd, &self.short_hashes, self.partners(), bounds)
    }
}

/// The words from `low` to `low + span`. One unsigned comparison tests both ends.
#[derive(Clone, Copy)]
struct Bounds {
    low: u16,
    span: u16,
}

impl Bounds {
    /// An empty window becomes a single point, which does no harm.
    #[inline(always)]
    fn of(window: Window) -> Bounds {
        let low = coarse(window.least_log());
        Bounds { low, span: coarse(window.most_log()).saturating_sub(low) }
    }
}

/// The entries whose word in a column lies within bounds, ascending.
pub struct Scan<'a, S> {
    simd: S,
    column: &'a Column<u16>,
    bounds: Bounds,
    /// The entries after the current block.
    rest: Range<usize>,
    /// What is left of the current block, as bits.
    lanes: u32,
    /// Only entries whose word in this column has this bit are wanted.
    filter: Option<(&'a Column, u32)>,
}

impl<'a, S: Simd> Scan<'a, S> {
    #[inline(always)]
    fn new(simd: S, column: &'a Column<u16>, entries: Range<usize>, bounds: Bounds) -> Self {
        Scan { simd, column, bounds, rest: entries, lanes: 0, filter: None }
    }

    /// The same, and sooner if there is none.
    #[inline(always)]
    pub fn seldom(mut self) -> Self {
        let (simd, low) = (self.simd, self.simd.half(self.bounds.low));
        // Two blocks hold the children of most parents, so the loop is seldom entered.
        let first = simd.halves(block(self.column, self.rest.start)).sub(low);
        let second = simd.halves(block(self.column, self.rest.start + LANES)).sub(low);
        let (mut nearest, mut start) = (first.least(second), self.rest.start + 2 * LANES);
        while start < self.rest.end {
            nearest = nearest.least(simd.halves(block(self.column, start)).sub(low));
            start += LANES;
        }
        if nearest.at_most(simd.half(self.bounds.span)) == 0 {
            self.rest.end = 0;
        }
        self
    }

    /// Only those whose word in the given column has the given bit.
    #[inline(always)]
    pub fn among(self, filter: Option<(&'a Column, u32)>) -> Self {
        Scan { filter, ..self }
    }
}

impl<S: Simd> Iterator for Scan<'_, S> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let (simd, Bounds { low, span }) = (self.simd, self.bounds);
        while self.lanes == 0 {
            let Range { start, end } = self.rest;
            if start >= end {
                return None;
            }
            self.lanes =
                simd.halves(block(self.column, start)).sub(simd.half(low)).at_most(simd.half(span));
            self.lanes &= u32::MAX >> (start + LANES).saturating_sub(end);
            if let Some((column, mask)) = self.filter {
                self.lanes &= !simd.words(block(column, start)).and(simd.word(mask)).zeros();
            }
            self.rest.start += LANES;
        }
        let lane = self.lanes.trailing_zeros() as usize;
        self.lanes &= self.lanes - 1;
        Some(self.rest.start - LANES + lane)
    }
}
