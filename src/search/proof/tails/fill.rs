//! Branch and bound: filling the free slots of the patterns that suit a parent, one slot at a time.
//!
//! Which fillings survive cannot be predicted, so they wait in lists and are tested in batches.

use std::array::from_fn;

use super::circuits::Tails;
use super::goal::{Facts, Goal};
use super::parent::{MEMBERS, Parent};
use super::patterns::{self, Block, CONDITIONS, Filling, MAX_GROUPS, ROW, RULES, TRIED};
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

/// The values of a tail that takes the parent to the goal, if one passes every rule. The number of
/// leading members changes only the speed.
#[inline(always)]
pub fn find(
    simd: impl Simd,
    tails: &Tails,
    parent: &Parent,
    leading: usize,
    goal: &Goal,
    facts: &mut Facts,
    room: &mut Room,
) -> Option<Vec<UBig>> {
    let ranked = &parent.ranked(leading)?;
    let patterns = tails.patterns(leading, ranked.forced_leading, ranked.count - leading);
    let logs = &ranked.logs[..=ranked.count];
    let may_reach = |(degree, log): (f32, f32)| degree * logs[0] + log >= goal.log;
    if !may_reach(patterns.ceiling) {
        return None;
    }

    facts.update(goal, parent);
    let symbols = &mut *room.symbols;
    symbols.set(parent, ranked, goal, facts);
    let failed = &mut room.failed;
    for (failed, pair) in failed.as_chunks_mut::<RULES>().0.iter_mut().zip(&patterns.pairs) {
        let rules = symbols.failed(pair);
        *failed = from_fn(|rule| if rules & 1 << rule == 0 { 0 } else { u8::MAX });
    }
    let (mut groups, mut group_count) = ([&[][..]; MAX_GROUPS], 0);
    for (rare, blocks) in &patterns.groups {
        groups[group_count] = blocks;
        group_count += usize::from(rare.is_none_or(|rare| failed[rare % CONDITIONS] == 0));
    }
    let mut blocks = groups[..group_count]
        .iter()
        .flat_map(|blocks| blocks.iter().take_while(|block| may_reach(block.ceiling)));

    let (circuits, steps, free) = (&*tails.circuits, tails.steps, ranked.free);
    let (size, modulus) = (goal.size, goal.modulus);
    let with_circuit = |filling: Filling| (filling, &circuits[filling.circuit()]);
    let mut open = List { items: &mut room.open, length: 0 };
    let mut whole = List { items: &mut room.whole, length: 0 };
    loop {
        while open.length.max(whole.length) < BATCH
            && let Some(block) = blocks.next()
        {
            let alive = suitable(simd, block, logs, goal.log, failed);
            for (word, patterns) in alive.into_iter().zip(block.patterns.as_flattened().chunks(64))
            {
                for bit in long_positions(word) {
                    open.push_if(!patterns[bit].is_whole(), patterns[bit]);
                    whole.push_if(patterns[bit].is_whole(), patterns[bit]);
                }
            }
        }
        if open.length == 0 && whole.length == 0 {
            return None;
        }

        // The members for the next free slot of each filling: first by the rules, then by size.
        let mut choices = List { items: &mut room.choices, length: 0 };
        let batch = open.length.saturating_sub(BATCH)..open.length;
        open.length = batch.start;
        for filling in &open.items[batch] {
            let (slot, filling) = filling.try_next();
            let rules = &circuits[filling.circuit()].rules[slot];
            let members = free & symbols.keeping(simd, &filling.rows(), rules);
            choices.push_if(members != 0, Choice { filling, slot: slot as u32, members });
        }
        let count = std::mem::take(&mut choices.length);
        choices.items[count..count + GROUP].fill(Choice::default());
        for first in (0..count).step_by(GROUP) {
            let group: [Choice; GROUP] = from_fn(|at| choices.items[(first + at) % ROOM]);
            let fitting = symbols.fitting(
                simd,
                group.map(|own| with_circuit(own.filling)),
                steps.max(1),
                size,
            );
            for (choice, fitting) in group.into_iter().zip(fitting) {
                let members = choice.members & fitting;
                choices.push_if(members != 0, Choice { members, ..choice });
            }
        }
        let mut next = 0;
        while next < choices.length {
            let Choice { filling, slot, members } = choices.items[next % ROOM];
            let filled = filling.replaced(slot as usize, TRIED, members.trailing_zeros() as u8);
            open.push_if(!filled.is_whole(), filled);
            whole.push_if(filled.is_whole(), filled);
            let members = members & (members - 1);
            choices.push_if(members != 0, Choice { filling, slot, members });
            next += 1;
        }

        let count = std::mem::take(&mut whole.length);
        let mut tried = Tried::default();
        whole.items[..count].iter().for_each(|filling| tried.add(filling.bits()));
        room.fingerprint.note_all(tried);
        for first in (0..count).step_by(GROUP) {
            let group = from_fn(|at| with_circuit(whole.items[(first + at).min(count - 1) % ROOM]));
            for bit in long_positions(symbols.matching(simd, group, steps.max(1), modulus)) {
                let ((filling, circuit), lane) = (group[bit / 16], bit % 16);
                let position = |row: u8| symbols.members[usize::from(row / ROW)].trailing_zeros();
                if circuit.lanes >> lane & 1 == 1 {
                    room.fingerprint.note(!filling.bits());
                    let members =
                        filling.rows().map(|row| &parent.members[position(row) as usize].value);
                    if let Some(values) = circuit.replay(steps, members, lane, goal) {
                        return Some(values);
                    }
                }
            }
        }
    }
}
