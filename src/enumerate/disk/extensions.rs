//! Every extension of a set, under its canonical key.
//!
//! The key of a set with one more value v follows the set's own key until the least code of v is
//! due. Mostly it then goes on with the set's own steps, their positions moved up by one. It differs
//! only if v yields some member by a lower code than that member has; then the rest of the key is
//! chosen a step at a time, from a table of which pairs yield which members.
//!
//! For 1, 2, 4, 16, with the key 0 6 17, the value 3 has the code 3 and goes third. The old steps
//! become 2 + 2 and 4 * 4 with the codes 6 and 29, and 1 + 3 = 4 has the higher code 9. So the key
//! of 1, 2, 3, 4, 16 is 0 3 6 29.

use crate::hash::{slot, spread};
use crate::program::{Key, MAX_KEY_STEPS, Op, Step, codes_on};
use crate::simd::positions;
use crate::walk::{Chain, INTERNED, Tag};

/// The codes of a key as the digits of a number in base 256. Keys of one length sort as these do.
pub type PackedKey = u128;

/// The most members of a set with its new value.
const MEMBERS: usize = MAX_KEY_STEPS + 1;
/// Over four times the values one step from a set.
const SLOTS: usize = 1024;

pub fn packed(codes: &[u8]) -> PackedKey {
    codes.iter().fold(0, |key, &code| key << 8 | PackedKey::from(code))
}

/// A value one step from the set, or a member.
#[derive(Clone, Copy)]
struct Entry {
    value: Tag,
    slot: u16,
    /// The least that yields it.
    code: u8,
    /// The steps of the set's key that have lower codes.
    steps_before: u8,
    /// It yields a member by a lower code than that member has.
    reorders: bool,
    /// For each member, and after them for the value itself: the members, as bits, that it yields
    /// with this value.
    yields: [u16; MEMBERS],
}

pub struct Extender {
    chain: Chain,
    /// The members in their order, then the new values by their codes.
    entries: Vec<Entry>,
    /// A hash table of the entries: each one's place, plus one.
    slots: [u8; SLOTS],
    /// For each pair of members, the members that they yield, as bits.
    yields: [[u16; MEMBERS]; MEMBERS],
    /// The step of each member in the set's key.
    steps: [Step; MEMBERS],
}

impl Default for Extender {
    fn default() -> Self {
        Extender {
            chain: Chain::default(),
            entries: Vec::with_capacity(256),
            slots: [0; SLOTS],
            yields: [[0; MEMBERS]; MEMBERS],
            steps: [Step::from_code(0); MEMBERS],
        }
    }
}

impl Extender {
    /// Fills `keys` with the canonical key of the set of `key`, which must be canonical, with each
    /// positive value that is one step from it and not in it.
    #[inline]
    pub fn extend(&mut self, key: &Key, keys: &mut Vec<PackedKey>) {
        keys.clear();
        self.chain.seek(key);
        self.list_values(key);
        let members = key.steps() + 1;
        let new_values = members..self.entries.len();
        if self.chain.members().iter().any(|&member| member >= INTERNED) {
            for entry in new_values {
                keys.push(packed(self.chain.canonical_key(self.entries[entry].value).codes()));
            }
            return;
        }
        self.note_products();

        let (mut steps_before, mut frame) = (usize::MAX, 0);
        for entry in new_values {
            let new = &self.entries[entry];
            if new.reorders {
                keys.push(self.reordered_key(key, entry));
                continue;
            }
            if usize::from(new.steps_before) != steps_before {
                steps_before = new.steps_before.into();
                frame = key_with_gap(key, steps_before);
            }
            keys.push(frame | PackedKey::from(new.code) << (8 * (key.steps() - steps_before)));
        }
    }

    /// The entry of a value, or else the free slot for it.
    #[inline(always)]
    fn find(&self, value: Tag) -> Result<usize, usize> {
        let mut at = slot(spread(value), SLOTS);
        loop {
            match usize::from(self.slots[at]).checked_sub(1) {
                None => return Err(at),
                Some(entry) if self.entries[entry].value == value => return Ok(entry),
                Some(_) => at = (at + 1) % SLOTS,
            }
        }
    }

    #[inline(always)]
    fn entry_of(&mut self, value: Tag, code: usize, steps_before: usize) -> usize {
        self.find(value).unwrap_or_else(|free| {
            self.entries.push(Entry {
                value,
                slot: free as u16,
                code: code as u8,
                steps_before: steps_before as u8,
                reorders: false,
                yields: [0; MEMBERS],
            });
            self.slots[free] = self.entries.len() as u8;
            self.entries.len() - 1
        })
    }

    /// Makes every step on the set, in the order of the codes.
    fn list_values(&mut self, key: &Key) {
        for entry in self.entries.drain(..) {
            self.slots[usize::from(entry.slot)] = 0;
        }
        let members = key.steps() + 1;
        for position in 0..members {
            self.entry_of(self.chain.members()[position], 0, 0);
        }
        for (step, &code) in self.steps[1..].iter_mut().zip(key.codes()) {
            *step = Step::from_code(code.into());
        }

        let (mut code, mut steps_before) = (0, 0);
        for late in 0..members {
            for early in 0..=late {
                let operands = [early, late].map(|position| self.entries[position].value);
                let mut yields = 0;
                for (op, value) in
                    self.chain.results(operands[0], operands[1]).into_iter().enumerate()
                {
                    if key.codes().get(steps_before) == Some(&(code as u8)) {
                        steps_before += 1;
                    }
                    if value != 0 {
                        let entry = self.entry_of(value, code, steps_before);
                        if entry < members {
                            yields |= 1 << entry;
                        } else if op != Op::Product as usize {
                            // A sum or a difference gives either operand back with the other.
                            self.note(entry, early, late);
                        }
                    }
                    code += 1;
                }
                self.yields[early][late] = yields;
                self.yields[late][early] = yields;
            }
        }
    }

    /// Notes that a new value yields `member` with `partner`, which is a member or, after all of
    /// them, the value itself.
    #[inline(always)]
    fn note(&mut self, entry: usize, partner: usize, member: usize) {
        let new = &mut self.entries[entry];
        let is_itself = partner == self.chain.members().len();
        new.yields[partner] |= 1 << member;
        if !is_itself {
            new.yields[member] |= 1 << partner;
        }
        // With the positions doubled, the new value has an odd one between two members.
        let own = 2 * u16::from(new.steps_before) + 1;
        let other = if is_itself { own } else { 2 * partner as u16 };
        let step = self.steps[member];
        new.reorders |= (own.max(other), own.min(other)) < (2 * step.late, 2 * step.early);
    }

    /// Finds the members that a new value yields by a product, or with itself.
    fn note_products(&mut self) {
        let members = self.chain.members().len();
        for member in 2..members {
            let value = self.entries[member].value;
            for partner in 1..members {
                let factor = self.entries[partner].value;
                if factor < value && value.is_multiple_of(factor) {
                    self.note_if_new(value / factor, partner, member);
                }
            }
            if value.is_multiple_of(2) {
                self.note_if_new(value / 2, members, member);
            }
            if value.isqrt().pow(2) == value {
                self.note_if_new(value.isqrt(), members, member);
            }
        }
    }

    #[inline(always)]
    fn note_if_new(&mut self, value: Tag, partner: usize, member: usize) {
        if let Ok(entry) = self.find(value)
            && entry >= self.chain.members().len()
        {
            self.note(entry, partner, member);
        }
    }

    /// The definition, from the new value on: each step has the least code that yields a member
    /// not yet computed. Here the new value is numbered after all members.
    fn reordered_key(&mut self, key: &Key, entry: usize) -> PackedKey {
        let (new, members) = (self.entries[entry], key.steps() + 1);
        let steps_before = usize::from(new.steps_before);
        for partner in 0..=members {
            self.yields[members][partner] = new.yields[partner];
            self.yields[partner][members] = new.yields[partner];
        }
        let value_of = |member| self.entries[if member == members { entry } else { member }].value;

        let mut packed = packed(&key.codes()[..steps_before]) << 8 | PackedKey::from(new.code);
        let mut order: [usize; MEMBERS] = std::array::from_fn(|position| position);
        order[steps_before + 1] = members;
        let mut computed = steps_before + 2;
        let mut pending = (1u16 << members) - (2 << steps_before);

        let first = Step::from_code(new.code.into());
        let (mut early, mut late) = (usize::from(first.early), usize::from(first.late));
        while pending != 0 && late < computed {
            let yielded = self.yields[order[late]][order[early]] & pending;
            if yielded != 0 {
                let (a, b) = (value_of(order[early]), value_of(order[late]));
                for (op, result) in
                    [a + b, a.abs_diff(b), a.saturating_mul(b)].into_iter().enumerate()
                {
                    let mut candidates = positions((yielded & pending).into());
                    if let Some(member) = candidates.find(|&member| value_of(member) == result) {
                        packed = packed << 8 | (codes_on(late) + 3 * early + op) as PackedKey;
                        order[computed] = member;
                        computed += 1;
                        pending &= !(1 << member);
                    }
                }
            }
            (early, late) = if early == late { (0, late + 1) } else { (early + 1, late) };
        }
        packed
    }
}

/// The key with a zero after `steps_before` steps, and the later steps renumbered for a new member
/// there.
#[inline]
fn key_with_gap(key: &Key, steps_before: usize) -> PackedKey {
    let (before, after) = key.codes().split_at(steps_before);
    let moved =
        |position: u16| usize::from(position) + usize::from(usize::from(position) > steps_before);
    after.iter().fold(packed(before) << 8, |packed, &code| {
        let step = Step::from_code(code.into());
        let code = codes_on(moved(step.late)) + 3 * moved(step.early) + step.op as usize;
        packed << 8 | code as PackedKey
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// The keys of all extensions of a set, each from the definition.
    fn by_definition(key: &Key) -> BTreeSet<Key> {
        let (mut chain, mut keys) = (Chain::default(), BTreeSet::new());
        chain.seek(key);
        for code in 0..codes_on(key.steps() + 1) {
            let value = chain.result(Step::from_code(code));
            if value != 0 && !chain.members().contains(&value) {
                keys.insert(chain.canonical_key(value));
            }
        }
        keys
    }

    #[test]
    fn every_extension_gets_the_key_of_the_definition() {
        let (mut rng, mut extender) = (fastrand::Rng::with_seed(11), Extender::default());
        for case in 0..600 {
            let mut key = Key::default().child(0);
            while key.steps() < MAX_KEY_STEPS {
                let expected = by_definition(&key);
                let mut found = Vec::new();
                extender.extend(&key, &mut found);
                found.sort_unstable();
                assert!(
                    found.iter().copied().eq(expected.iter().map(|key| packed(key.codes()))),
                    "{key:?}"
                );
                // The last keys have the largest values.
                let choices =
                    if rng.usize(..600) < case { expected.len().min(3) } else { expected.len() };
                key = *expected.iter().nth_back(rng.usize(..choices)).unwrap();
            }
        }
    }

    #[test]
    fn the_example_of_the_header() {
        let mut keys = Vec::new();
        Extender::default().extend(&Key::new(&[0, 6, 17]).unwrap(), &mut keys);
        assert_eq!(keys[0], packed(&[0, 3, 6, 29]));
    }
}
