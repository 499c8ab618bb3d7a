//! Branch and bound: filling the free slots of the patterns that suit a parent, one slot at a time.
//!
//! Which fillings survive cannot be predicted, so they wait in lists and are tested in batches.

use std::array::from_fn;

use super::circuits::{SIGNS, Tails};
use super::goal::{Facts, Goal};
use super::intervals::{self, Interval, Intervals};
use super::parent::{MEMBERS, Parent};
use super::patterns::{self, Block, FORCED, FREE, Filling, LARGEST, RANKS, SYMBOLS, TRIED};
use super::residues::{self, Residues};
use super::rules::{Rule, Rules, broken_by_order};
use super::table::{SLOTS, last_node};
use crate::number::UBig;
use crate::simd::{long_positions, positions};

/// Fillings tested at a time, and those of them whose steps are interleaved.
const BATCH: usize = 256;
const GROUP: usize = 4;
/// A batch has fewer children than this for each slot.
const ROOM: usize = 8 * BATCH * MEMBERS;

/// The memory of a thread's search.
pub struct Room {
    open: Box<[Filling; ROOM]>,
    full: Box<[Filling; ROOM]>,
    choices: Box<[(Filling, u32); ROOM]>,
}

impl Default for Room {
    fn default() -> Room {
        fn list<T: Copy + Default>() -> Box<[T; ROOM]> {
            vec![T::default(); ROOM].try_into().unwrap_or_else(|_| unreachable!())
        }
        Room { open: list(), full: list(), choices: list() }
    }
}

struct List<'a, T>(&'a mut [T; ROOM], usize);

impl<T> List<'_, T> {
    #[inline(always)]
    fn push_if(&mut self, is_wanted: bool, item: T) {
        self.0[self.1 % ROOM] = item;
        self.1 += usize::from(is_wanted);
    }
}

#[inline(always)]
fn bits<const N: usize>(lanes: [bool; N]) -> u32 {
    let mut bits = 0;
    for (lane, is_set) in lanes.into_iter().enumerate() {
        bits |= u32::from(is_set) << lane;
    }
    bits
}

/// What each symbol stands for in one parent, for one goal.
struct Symbols {
    /// Its members, as bits.
    members: [u32; SYMBOLS],
    broken: [[Rules; MEMBERS]; SYMBOLS],
    sizes: [Intervals; SYMBOLS],
    residues: [Residues; SYMBOLS],
    /// The members, as bits, in the lanes of `sizes[TRIED]` that are given by four bits.
    in_lanes: [[u32; 16]; 2],
}

impl Symbols {
    #[inline(always)]
    fn new(parent: &Parent, facts: &Facts, ranked: &[usize]) -> Symbols {
        let mut symbols = Symbols {
            members: [0; SYMBOLS],
            broken: [[0; MEMBERS]; SYMBOLS],
            sizes: [Intervals::default(); SYMBOLS],
            residues: [Residues::default(); SYMBOLS],
            in_lanes: [[0; 16]; 2],
        };
        let (by_order, count) = (broken_by_order(parent), parent.members.len());
        let named = std::iter::once(LARGEST).chain(FORCED..).map(usize::from).zip(ranked);
        for (symbol, at) in (0..count).zip(0..).chain(named.map(|(symbol, &at)| (symbol, at))) {
            let kept = if symbol == at { !0 } else { !Rule::Order.bit() };
            symbols.members[symbol] = 1 << at;
            symbols.broken[symbol] = from_fn(|b| (by_order[at][b] | facts.broken[at][b]) & kept);
            symbols.broken[usize::from(TRIED)][at] = symbols.broken[at][at];
            symbols.sizes[symbol] = parent.members[at].size.in_all_lanes();
            symbols.residues[symbol] = [facts.residues[at]; residues::LANES];
        }
        // The first members are small, and share a lane.
        let free = ((1 << count) - 1) ^ (1 << ranked[0]);
        let shared = (count - 1).saturating_sub(intervals::LANES);
        let (mut broken, mut lanes) = ([!Rule::Order.bit(); MEMBERS], [(Interval::EMPTY, 0); 8]);
        for (place, at) in positions(free).enumerate() {
            broken = from_fn(|b| broken[b] & symbols.broken[at][b]);
            let (size, members) = &mut lanes[place.saturating_sub(shared)];
            (*size, *members) = (size.hull(parent.members[at].size), *members | 1 << at);
        }
        let any = lanes.iter().fold(Interval::EMPTY, |hull, lane| hull.hull(lane.0));
        let [free_symbol, tried] = [FREE, TRIED].map(usize::from);
        (symbols.members[free_symbol], symbols.broken[free_symbol]) = (free, broken);
        symbols.sizes[free_symbol] = any.in_all_lanes();
        symbols.sizes[tried] =
            Interval { low: lanes.map(|lane| lane.0.low), high: lanes.map(|lane| lane.0.high) };
        for (table, lanes) in symbols.in_lanes.iter_mut().zip(lanes.chunks(4)) {
            for set in 1..16usize {
                table[set] = table[set & (set - 1)] | lanes[set.trailing_zeros() as usize].1;
            }
        }
        symbols
    }

    /// The members, as bits, that keep `rules[slot]` with the symbol of each slot.
    #[inline(always)]
    fn keeping<const N: usize>(&self, symbols: [usize; N], rules: &[Rules; N]) -> u32 {
        let mut broken = [0; MEMBERS];
        for (symbol, rules) in symbols.into_iter().zip(rules) {
            for (broken, by_symbol) in broken.iter_mut().zip(self.broken[symbol % SYMBOLS]) {
                *broken |= by_symbol & rules;
            }
        }
        bits(broken.map(|rules| rules == 0))
    }
}

/// The patterns of a block, as bits, that are large enough and have none of the failed conditions.
#[inline(always)]
fn suitable(block: &Block, logs: &[f32; RANKS], floor: f32, failed: &[u16]) -> [u64; 4] {
    let mut bounds = block.log_coefficients;
    for (exponents, log) in block.exponents.iter().zip(logs) {
        bounds = from_fn(|lane| bounds[lane] + exponents[lane] * log);
    }
    let mut alive: [u16; patterns::LANES] =
        from_fn(|lane| if bounds[lane] >= floor { block.present[lane] } else { 0 });
    if alive != [0; patterns::LANES] {
        for &condition in failed {
            let with = &block.with_condition[usize::from(condition)];
            alive = from_fn(|lane| alive[lane] & !with[lane]);
        }
    }
    zerocopy::transmute!(alive.map(u16::to_le_bytes))
}

/// The values of a tail that takes the parent to the goal, if one passes every rule.
#[inline(always)]
pub fn find(
    tails: &Tails,
    parent: &Parent,
    goal: &Goal,
    facts: &mut Facts,
    room: &mut Room,
) -> Option<Vec<UBig>> {
    let (ranked, count, logs) = parent.ranked()?;
    let ranked = &ranked[..count];
    let patterns = tails.patterns(parent.forced() >> ranked[0] & 1 == 1, count - 1);
    let may_reach = |block: &Block| block.ceiling.0 * logs[0] + block.ceiling.1 >= goal.log;
    let mut blocks = patterns.blocks.iter().take_while(|block| may_reach(block)).peekable();
    blocks.peek()?;

    facts.update(goal, parent);
    let symbols = Symbols::new(parent, facts, ranked);
    let (mut failed, mut failed_count) = ([0; 512], 0);
    for (number, condition) in patterns.conditions.iter().enumerate() {
        let keeping = symbols.keeping([condition.a.into()], &[condition.rule]);
        failed[failed_count] = number as u16;
        failed_count += usize::from(keeping & symbols.members[usize::from(condition.b)] == 0);
    }

    let (mut open, mut full) = (List(&mut room.open, 0), List(&mut room.full, 0));
    let mut sizes = [[Intervals::default(); 16]; GROUP];
    let mut residues = [[[goal.modulus.one; residues::LANES]; 16]; GROUP];
    loop {
        while open.1.max(full.1) < BATCH
            && let Some(block) = blocks.next()
        {
            let alive = suitable(block, &logs, goal.log, &failed[..failed_count]);
            for (word, patterns) in alive.into_iter().zip(block.patterns.as_flattened().chunks(64))
            {
                for bit in long_positions(u64::from_le(word)) {
                    open.push_if(patterns[bit].first_free() < SLOTS, patterns[bit]);
                    full.push_if(patterns[bit].first_free() >= SLOTS, patterns[bit]);
                }
            }
        }
        if open.1 == 0 && full.1 == 0 {
            return None;
        }

        let mut choices = List(&mut room.choices, 0);
        let batch = open.1.saturating_sub(BATCH)..open.1;
        open.1 = batch.start;
        for &filling in &open.0[batch] {
            let slot = filling.first_free();
            let tried = filling.with(slot, TRIED);
            let rules = &tails.circuits[filling.family()].rules[slot];
            let members = symbols.keeping(from_fn(|slot| tried.symbol(slot)), rules)
                & symbols.members[usize::from(FREE)];
            choices.push_if(members != 0, (filling, members));
        }
        let tried = std::mem::take(&mut choices.1);
        for first in (0..tried).step_by(GROUP) {
            let group: [_; GROUP] = from_fn(|at| choices.0[(first + at).min(tried - 1) % ROOM]);
            let circuits = group.map(|(filling, _)| &tails.circuits[filling.family()]);
            for (nodes, (filling, _)) in sizes.iter_mut().zip(group) {
                let tried = filling.with(filling.first_free(), TRIED);
                (0..SLOTS).for_each(|slot| nodes[slot] = symbols.sizes[tried.symbol(slot)]);
            }
            for step in 0..tails.steps {
                for (nodes, circuit) in sizes.iter_mut().zip(circuits) {
                    let own = circuit.steps[step];
                    let [a, b] = [own.a, own.b].map(|node| &nodes[usize::from(node) % 16]);
                    nodes[SLOTS + step] = a.step(b, own.product_mask);
                }
            }
            for (at, (filling, members)) in group.into_iter().enumerate() {
                let lanes = bits(sizes[at][last_node(tails.steps) % 16].meet(goal.size)) as usize;
                let members =
                    members & (symbols.in_lanes[0][lanes % 16] | symbols.in_lanes[1][lanes / 16]);
                choices.push_if((members != 0) & (first + at < tried), (filling, members));
            }
        }
        let mut next = 0;
        while next < choices.1 {
            let (filling, members) = choices.0[next % ROOM];
            let filled = filling.with(filling.first_free(), members.trailing_zeros() as u8);
            open.push_if(filled.first_free() < SLOTS, filled);
            full.push_if(filled.first_free() >= SLOTS, filled);
            choices.push_if(members & (members - 1) != 0, (filling, members & (members - 1)));
            next += 1;
        }

        let filled = std::mem::take(&mut full.1);
        for first in (0..filled).step_by(GROUP) {
            let group: [_; GROUP] = from_fn(|at| full.0[(first + at).min(filled - 1) % ROOM]);
            let circuits = group.map(|filling| &tails.circuits[filling.family()]);
            for (nodes, filling) in residues.iter_mut().zip(group) {
                (0..SLOTS).for_each(|slot| nodes[slot] = symbols.residues[filling.symbol(slot)]);
            }
            for step in 0..tails.steps {
                for (nodes, circuit) in residues.iter_mut().zip(circuits) {
                    let own = circuit.steps[step];
                    let [a, b, factor] =
                        [own.a, own.b, own.factor].map(|node| &nodes[usize::from(node) % 16]);
                    let signs = &SIGNS[usize::from(own.signs) % 8];
                    nodes[SLOTS + step] = goal.modulus.step(a, signs, b, factor);
                }
            }
            for (at, filling) in group.into_iter().enumerate() {
                let lanes = bits(goal.modulus.matches(&residues[at][last_node(tails.steps) % 16]));
                for lane in positions(lanes & circuits[at].lanes) {
                    let member = |slot| symbols.members[filling.symbol(slot)].trailing_zeros();
                    let members = from_fn(|slot| &parent.members[member(slot) as usize].value);
                    if let Some(values) = circuits[at].replay(tails.steps, members, lane, goal) {
                        return Some(values);
                    }
                }
            }
        }
    }
}
