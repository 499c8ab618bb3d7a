//! Branch and bound: filling the free slots of the patterns that suit a parent, one slot at a time.
//!
//! Which fillings survive cannot be predicted, so they wait in lists and are tested in batches.

use std::array::from_fn;

use super::circuits::Tails;
use super::goal::{Facts, Goal};
use super::parent::{MEMBERS, Parent};
use super::patterns::{self, Block, CONDITIONS, Filling, MAX_GROUPS, Patterns, ROW, RULES, TRIED};
use super::symbols::{GROUP, Symbols};
use crate::number::UBig;
use crate::search::proof::fingerprint::{Fingerprint, Tried};
use crate::simd::{LANES, Lanes, Simd, long_positions};

/// The fillings that are tested at a time.
const BATCH: usize = 256;
/// A list grows by the children of one batch for each slot at most.
const ROOM: usize = 8 * BATCH * MEMBERS;

/// A filling, the slot that is tried in it, and the members that are left for that slot, as bits.
#[derive(Clone, Copy, Default)]
struct Choice {
    filling: Filling,
    slot: u32,
    members: u32,
}

/// The memory of a thread's search.
pub struct Room {
    symbols: Box<Symbols>,
    /// All ones for each condition that the parent fails.
    failed: [u8; CONDITIONS],
    open: Box<[Filling; ROOM]>,
    whole: Box<[Filling; ROOM]>,
    choices: Box<[Choice; ROOM]>,
    /// Of the whole fillings and the matches since it was last taken.
    pub fingerprint: Fingerprint,
}

impl Default for Room {
    fn default() -> Room {
        fn list<T: Copy + Default>() -> Box<[T; ROOM]> {
            vec![T::default(); ROOM].try_into().unwrap_or_else(|_| unreachable!())
        }
        Room {
            symbols: Box::default(),
            failed: [0; _],
            open: list(),
            whole: list(),
            choices: list(),
            fingerprint: Fingerprint::default(),
        }
    }
}

struct List<'a, T> {
    items: &'a mut [T; ROOM],
    length: usize,
}

impl<T> List<'_, T> {
    #[inline(always)]
    fn push_if(&mut self, is_wanted: bool, item: T) {
        self.items[self.length % ROOM] = item;
        self.length += usize::from(is_wanted);
    }
}

/// The patterns of a block, as bits, that are large enough and have none of the failed conditions.
#[inline(always)]
fn suitable(
    simd: impl Simd,
    block: &Block,
    logs: &[f32],
    floor: f32,
    failed: &[u8; CONDITIONS],
) -> [u64; 4] {
    let mut bounds = block.log_coefficients;
    for (exponents, log) in block.exponents.iter().zip(logs) {
        for (bound, exponent) in bounds.iter_mut().zip(exponents) {
            *bound += exponent * log;
        }
    }
    let mut large = [0; LANES];
    for (large, bound) in large.iter_mut().zip(bounds) {
        *large = if bound >= floor { u32::MAX } else { 0 };
    }
    const _: () = assert!(cfg!(target_endian = "little"));
    let bytes = |lanes: [u16; patterns::LANES]| simd.bytes(zerocopy::transmute!(lanes));
    let [large, _] = zerocopy::transmute!(simd.half_array(simd.saturate(simd.words(large))));
    let large = bytes(large).and(bytes(block.present));
    if large.zeros() == u32::MAX {
        return [0; 4];
    }
    let mut ruled_out = simd.byte(0);
    for (&condition, &with) in block.conditions.iter().zip(&block.with_condition) {
        let failed = simd.byte(failed[usize::from(condition) % CONDITIONS]);
        ruled_out = ruled_out.or(bytes(with).and(failed));
    }
    zerocopy::transmute!(simd.byte_array(large.xor(large.and(ruled_out))))
}

/// A parent and a goal, and the tails that may lead from one to the other.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub tails: &'a Tails,
    pub parent: &'a Parent,
    /// How many members lead. That changes only the speed.
    pub leading: usize,
    pub goal: &'a Goal<'a>,
}

/// The fillings that wait for each stage.
struct Stages<'a, S> {
    simd: S,
    problem: Problem<'a>,
    symbols: &'a mut Symbols,
    /// They have a free slot.
    open: List<'a, Filling>,
    /// A free slot of theirs is being tried.
    choices: List<'a, Choice>,
    whole: List<'a, Filling>,
}

impl<S: Simd> Stages<'_, S> {
    #[inline(always)]
    fn add(&mut self, filling: Filling) {
        self.open.push_if(!filling.is_whole(), filling);
        self.whole.push_if(filling.is_whole(), filling);
    }

    #[inline(always)]
    fn add_patterns(&mut self, block: &Block, suitable: [u64; 4]) {
        for (word, patterns) in suitable.into_iter().zip(block.patterns.as_flattened().chunks(64)) {
            for bit in long_positions(word) {
                self.add(patterns[bit]);
            }
        }
    }

    /// For a batch of open fillings: the `free` members that keep the rules in the next free slot.
    #[inline(always)]
    fn choose_by_rules(&mut self, free: u32) {
        let batch = self.open.length.saturating_sub(BATCH)..self.open.length;
        self.open.length = batch.start;
        for filling in &self.open.items[batch] {
            let (slot, filling) = filling.try_next();
            let rules = &self.problem.tails.circuits[filling.circuit()].rules[slot];
            let members = free & self.symbols.keeping(self.simd, &filling.rows(), rules);
            self.choices.push_if(members != 0, Choice { filling, slot: slot as u32, members });
        }
    }

    /// Leaves each choice the members with which the tail may have the size of the goal.
    #[inline(always)]
    fn narrow_by_size(&mut self) {
        let (circuits, steps) = (&*self.problem.tails.circuits, self.problem.tails.steps.max(1));
        let (size, count) = (self.problem.goal.size, std::mem::take(&mut self.choices.length));
        self.choices.items[count..count + GROUP].fill(Choice::default());
        for first in (0..count).step_by(GROUP) {
            let group: [Choice; GROUP] = from_fn(|at| self.choices.items[(first + at) % ROOM]);
            let fillings = group.map(|own| (own.filling, &circuits[own.filling.circuit()]));
            let fitting = self.symbols.fitting(self.simd, fillings, steps, size);
            for (choice, fitting) in group.into_iter().zip(fitting) {
                let members = choice.members & fitting;
                self.choices.push_if(members != 0, Choice { members, ..choice });
            }
        }
    }

    /// Makes a filling for each member of each choice.
    #[inline(always)]
    fn branch(&mut self) {
        let mut next = 0;
        while next < self.choices.length {
            let Choice { filling, slot, members } = self.choices.items[next % ROOM];
            self.add(filling.replaced(slot as usize, TRIED, members.trailing_zeros() as u8));
            let members = members & (members - 1);
            self.choices.push_if(members != 0, Choice { filling, slot, members });
            next += 1;
        }
        self.choices.length = 0;
    }

    /// Tests the whole fillings by their residues, and those that pass in exact arithmetic.
    #[inline(always)]
    fn finish_whole(&mut self, fingerprint: &mut Fingerprint) -> Option<Vec<UBig>> {
        let Problem { tails, parent, goal, .. } = self.problem;
        let (circuits, steps, modulus) = (&*tails.circuits, tails.steps, goal.modulus);
        let count = std::mem::take(&mut self.whole.length);
        let mut tried = Tried::default();
        self.whole.items[..count].iter().for_each(|filling| tried.add(filling.bits()));
        fingerprint.note_all(tried);
        for first in (0..count).step_by(GROUP) {
            let group = from_fn(|at| {
                let filling = self.whole.items[(first + at).min(count - 1) % ROOM];
                (filling, &circuits[filling.circuit()])
            });
            let matches = self.symbols.matching(self.simd, group, steps.max(1), modulus);
            for bit in long_positions(matches) {
                let ((filling, circuit), lane) = (group[bit / 16], bit % 16);
                if circuit.lanes >> lane & 1 == 1 {
                    fingerprint.note(!filling.bits());
                    let member = |row: u8| {
                        let position =
                            self.symbols.members[usize::from(row / ROW)].trailing_zeros();
                        &parent.members[position as usize].value
                    };
                    if let Some(values) =
                        circuit.replay(steps, filling.rows().map(member), lane, goal)
                    {
                        return Some(values);
                    }
                }
            }
        }
        None
    }
}

#[inline(always)]
fn note_failed_conditions(patterns: &Patterns, symbols: &Symbols, failed: &mut [u8; CONDITIONS]) {
    for (failed, pair) in failed.as_chunks_mut::<RULES>().0.iter_mut().zip(&patterns.pairs) {
        let rules = symbols.failed(pair);
        *failed = from_fn(|rule| if rules & 1 << rule == 0 { 0 } else { u8::MAX });
    }
}

/// The values of a tail that takes the parent to the goal, if one passes every rule.
#[inline(always)]
pub fn find(
    simd: impl Simd,
    problem: Problem,
    facts: &mut Facts,
    room: &mut Room,
) -> Option<Vec<UBig>> {
    let Problem { tails, parent, leading, goal } = problem;
    let ranked = &parent.ranked(leading)?;
    let patterns = tails.patterns(leading, ranked.forced_leading, ranked.count - leading);
    let logs = &ranked.logs[..=ranked.count];
    let may_reach = |(degree, log): (f32, f32)| degree * logs[0] + log >= goal.log;
    if !may_reach(patterns.ceiling) {
        return None;
    }

    facts.update(goal, parent);
    room.symbols.set(parent, ranked, goal, facts);
    note_failed_conditions(patterns, &room.symbols, &mut room.failed);
    let (mut groups, mut group_count) = ([&[][..]; MAX_GROUPS], 0);
    for (rare, blocks) in &patterns.groups {
        groups[group_count] = blocks;
        group_count += usize::from(rare.is_none_or(|rare| room.failed[rare % CONDITIONS] == 0));
    }
    let mut blocks = groups[..group_count]
        .iter()
        .flat_map(|blocks| blocks.iter().take_while(|block| may_reach(block.ceiling)));

    let mut stages = Stages {
        simd,
        problem,
        symbols: &mut room.symbols,
        open: List { items: &mut room.open, length: 0 },
        choices: List { items: &mut room.choices, length: 0 },
        whole: List { items: &mut room.whole, length: 0 },
    };
    loop {
        while stages.open.length.max(stages.whole.length) < BATCH
            && let Some(block) = blocks.next()
        {
            stages.add_patterns(block, suitable(simd, block, logs, goal.log, &room.failed));
        }
        if stages.open.length == 0 && stages.whole.length == 0 {
            return None;
        }
        stages.choose_by_rules(ranked.free);
        stages.narrow_by_size();
        stages.branch();
        if let Some(values) = stages.finish_whole(&mut room.fingerprint) {
            return Some(values);
        }
    }
}
