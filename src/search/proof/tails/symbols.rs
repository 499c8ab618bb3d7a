//! The three tests of a filling: by the rules, by size and by residue.
//!
//! A slot of a filling holds a *symbol*: a member, the slot that is being tried, or "any free member".
//! For each parent, a symbol gets a row of lanes for each test. A tail is then evaluated by indexing
//! rows with the bytes of the filling, so all families share one code path with no branch.

use std::array::from_fn;

use super::circuits::{self, Circuit, Operands, of_step};
use super::goal::{Facts, Goal};
use super::intervals::{self, Interval};
use super::pairs::{broken_by_order, broken_by_regrouping};
use super::parent::{MAX_LEADING, MEMBERS, Parent, Ranked};
use super::patterns::{ALONE, FORCED, FREE, Filling, LEADING, Pair, ROW, TRIED};
use super::residues;
use super::rules::{Rule, Rules};
use super::table::{SLOTS, STEPS};
use super::triples;
use crate::simd::{LANES, Lanes, Simd, positions};

/// Unless this power of its largest member reaches the goal, a parent has so few patterns that the
/// rules for three slots would cost more than they save.
const TRIPLES_DEGREE: f32 = 6.5;
/// Fillings whose steps are taken together, so that none waits for its own last step.
pub const GROUP: usize = 4;
/// Beside the symbols there are rows for 1 and 0, and one for each step of each filling of a group.
const ONE: u8 = ALONE + MAX_LEADING as u8;
const ZERO: u8 = ONE + 1;
const FIRST_STEP: u8 = FREE + 1;

#[inline(always)]
fn row_of(filling: usize, step: usize) -> usize {
    usize::from(FIRST_STEP) + filling * STEPS + step
}

/// Rows of 32 bytes.
#[repr(align(32))]
struct Rows<T, const N: usize>([[T; N]; 65]);

impl<T: Copy + Default, const N: usize> Default for Rows<T, N> {
    fn default() -> Self {
        Rows([[T::default(); N]; 65])
    }
}

impl<T: Copy, const N: usize> Rows<T, N> {
    #[inline(always)]
    fn at(&self, byte: u8) -> &[T; N] {
        let first = usize::from(byte) * (N / usize::from(ROW));
        self.0.as_flattened()[first..].first_chunk().unwrap_or(&self.0[0])
    }
}

pub struct Symbols {
    /// The members, as bits, that a symbol can be.
    pub members: [u32; FIRST_STEP as usize],
    /// A lane for each member.
    broken: Rows<Rules, MEMBERS>,
    /// A lane for each value of the slot that is tried.
    lows: Rows<f32, { intervals::LANES }>,
    highs: Rows<f32, { intervals::LANES }>,
    /// In the same lanes, as bits: the members, and those from which one has a new difference.
    candidates: Rows<u32, { intervals::LANES }>,
    distant: Rows<u32, { intervals::LANES }>,
    /// The members, as bits, in a set of the first four of those lanes, and of the last four.
    in_lanes: [[u32; 16]; 2],
    /// A lane for each choice of signs.
    residues: Rows<i16, { residues::LANES }>,
    /// For each filling of a group, the rows of its operands.
    operands: [Operands; GROUP],
}

impl Default for Symbols {
    fn default() -> Self {
        let mut symbols = Symbols {
            members: [0; _],
            broken: Rows::default(),
            lows: Rows::default(),
            highs: Rows::default(),
            candidates: Rows([[u32::MAX; _]; _]),
            distant: Rows([[u32::MAX; _]; _]),
            in_lanes: [[0; _]; _],
            residues: Rows::default(),
            operands: [[0; _]; _],
        };
        symbols.set_size(ONE.into(), Interval { low: 1.0, high: 1.0 });
        symbols
    }
}

impl Symbols {
    #[inline(always)]
    pub fn set(&mut self, parent: &Parent, ranked: &Ranked, goal: &Goal, facts: &Facts) {
        let [free, tried] = [FREE, TRIED].map(usize::from);
        let (mut broken, count) = (broken_by_order(parent), parent.members.len());
        let named = &ranked.positions[..ranked.count];
        let pivot = named.iter().find(|&&at| parent.history().forced >> at & 1 == 1);
        if let (Some(&pivot), Some(target)) = (pivot, goal.dividend)
            && TRIPLES_DEGREE * ranked.logs[0] >= goal.log
        {
            triples::add_broken(&mut broken, parent, pivot, target);
        }
        for (at, broken) in broken[..count].iter().enumerate() {
            self.broken.0[at] = from_fn(|other| broken[other] | facts.broken[at][other]);
            self.broken.0[tried][at] = self.broken.0[at][at];
            self.set_member(at, parent, at, facts);
        }
        let (leading, others) = named.split_at(ranked.leading);
        for (first, members) in [(LEADING, leading), (ALONE, leading), (FORCED, others)] {
            for (symbol, &at) in (usize::from(first)..).zip(members) {
                self.broken.0[symbol] = self.broken.0[at].map(|rules| rules & !Rule::Order.bit());
                self.set_member(symbol, parent, at, facts);
            }
        }
        for (alone, &at) in self.broken.0[usize::from(ALONE)..].iter_mut().zip(leading) {
            alone
                .iter_mut()
                .zip(broken_by_regrouping(parent, at))
                .for_each(|(old, new)| *old |= new);
        }
        self.residues.0[usize::from(ONE)].fill(goal.modulus.one);

        // A free slot breaks what all its members break. The first of those share a lane.
        self.members[free] = ranked.free;
        let shared = (count - ranked.leading).saturating_sub(intervals::LANES);
        let mut broken = [!Rule::Order.bit(); MEMBERS];
        let mut lanes = [(Interval::EMPTY, 0, 0); intervals::LANES];
        for (place, at) in positions(self.members[free]).enumerate() {
            broken = from_fn(|other| broken[other] & self.broken.0[at][other]);
            let (size, members, distant) = &mut lanes[place.saturating_sub(shared)];
            (*size, *members) = (size.hull(parent.members[at].size), *members | 1 << at);
            *distant |= parent.distant(at);
        }
        self.broken.0[free] = broken;
        self.set_size(free, lanes.iter().fold(Interval::EMPTY, |hull, lane| hull.hull(lane.0)));
        for (lane, &(size, members, distant)) in lanes.iter().enumerate() {
            (self.lows.0[tried][lane], self.highs.0[tried][lane]) = (size.low, size.high);
            (self.candidates.0[tried][lane], self.distant.0[tried][lane]) = (members, distant);
        }
        for (table, lanes) in self.in_lanes.iter_mut().zip(lanes.chunks(4)) {
            for set in 1..16usize {
                table[set] = table[set & (set - 1)] | lanes[set.trailing_zeros() as usize].1;
            }
        }
    }

    #[inline(always)]
    fn set_member(&mut self, symbol: usize, parent: &Parent, at: usize, facts: &Facts) {
        self.members[symbol] = 1 << at;
        self.set_size(symbol, parent.members[at].size);
        self.candidates.0[symbol].fill(1 << at);
        self.distant.0[symbol].fill(parent.distant(at));
        self.residues.0[symbol].fill(facts.residues[at]);
    }

    #[inline(always)]
    fn set_size(&mut self, symbol: usize, size: Interval) {
        self.lows.0[symbol].fill(size.low);
        self.highs.0[symbol].fill(size.high);
    }

    /// The members, as bits, that keep each of `rules` with the symbol in the row beside it.
    #[inline(always)]
    pub fn keeping(&self, simd: impl Simd, rows: &[u8], rules: &[Rules]) -> u32 {
        let mut broken = [0; LANES];
        for (&row, &rules) in rows.iter().zip(rules) {
            for (broken, by_row) in broken.iter_mut().zip(self.broken.at(row)) {
                *broken |= by_row & rules;
            }
        }
        simd.halves(broken).zeros() % (1 << MEMBERS)
    }

    /// The rules of a pair of symbols that no members keep.
    #[inline(always)]
    pub fn failed(&self, pair: &Pair) -> Rules {
        let row = self.broken.at(ROW * pair.a);
        positions(self.members[usize::from(pair.b)]).fold(pair.rules, |rules, at| rules & row[at])
    }

    /// For each filling, the members of its tried slot that may give the size of the goal.
    #[inline(always)]
    pub fn fitting(
        &mut self,
        simd: impl Simd,
        group: [(Filling, &Circuit); GROUP],
        steps: usize,
        goal: Interval,
    ) -> [u32; GROUP] {
        self.set_operands(simd, group);
        // Only the first steps can have two members for operands.
        for step in 0..steps.min(SLOTS / 2) {
            self.bound_step(step, true);
        }
        for step in SLOTS / 2..steps.min(STEPS) {
            self.bound_step(step, false);
        }
        let (mut misses, mut fitting) = ([0; LANES], [0; GROUP]);
        for (at, misses) in misses.as_chunks_mut().0.iter_mut().enumerate() {
            *misses = self.size(ROW * row_of(at, steps - 1) as u8).miss(goal);
        }
        for (members, lanes) in fitting.iter_mut().zip(simd.words(misses).zeros().to_le_bytes()) {
            let lanes = usize::from(lanes);
            *members = self.in_lanes[0][lanes % 16] | self.in_lanes[1][lanes / 16];
        }
        fitting
    }

    #[inline(always)]
    fn bound_step(&mut self, step: usize, is_early: bool) {
        for at in 0..GROUP {
            let [a, b, factor] = of_step(&self.operands[at], step);
            let mut differences = [u32::MAX; intervals::LANES];
            for (lane, differences) in differences.iter_mut().enumerate().filter(|_| is_early) {
                *differences = self.distant.at(a)[lane] & self.candidates.at(b)[lane];
            }
            let factor = self.size(factor);
            let result = self.size(a).step(&self.size(b), &factor, &differences);
            let row = row_of(at, step);
            (self.lows.0[row], self.highs.0[row]) = (result.low, result.high);
        }
    }

    /// For each whole filling, 16 bits: the choices of signs that give the residue of the goal.
    #[inline(always)]
    pub fn matching(
        &mut self,
        simd: impl Simd,
        group: [(Filling, &Circuit); GROUP],
        steps: usize,
        modulus: residues::Modulus,
    ) -> u64 {
        self.set_operands(simd, group);
        for step in 0..steps.min(STEPS) {
            for (at, (_, circuit)) in group.iter().enumerate() {
                let [a, b, factor] = of_step(&self.operands[at], step);
                let rows = &mut self.residues;
                rows.0[row_of(at, step)] =
                    modulus.step(rows.at(a), circuit.signs(step), rows.at(b), rows.at(factor));
            }
        }
        let (mut matches, last) = (0, |at| self.residues.0[row_of(at, steps - 1)]);
        for at in (0..GROUP).step_by(2) {
            matches |= u64::from(modulus.matches(simd, [last(at), last(at + 1)]))
                << (at * residues::LANES);
        }
        matches
    }

    #[inline(always)]
    fn set_operands(&mut self, simd: impl Simd, group: [(Filling, &Circuit); GROUP]) {
        for (at, (filling, circuit)) in group.into_iter().enumerate() {
            let mut rows = [0; 16];
            rows[..SLOTS].copy_from_slice(&filling.rows());
            for step in 0..STEPS {
                rows[SLOTS + step] = ROW * row_of(at, step) as u8;
            }
            rows[usize::from(circuits::ONE)] = ROW * ONE;
            rows[usize::from(circuits::ZERO)] = ROW * ZERO;
            self.operands[at] = simd.select(rows, circuit.operands);
        }
    }

    #[inline(always)]
    fn size(&self, row: u8) -> intervals::Intervals {
        Interval { low: *self.lows.at(row), high: *self.highs.at(row) }
    }
}
