//! The missing integers that lie a few steps past stored programs. Any program serves, and a search gets
//! what these miss, so they try only the steps that pay.

use super::Missing;
use crate::enumerate::bounded::TwoSteps;
use crate::number::UBig;
use crate::program::{Key, MAX_REACH, Step, codes_on, results_in_words as results};
use crate::simd::Kernel;
use crate::store::Range;
use crate::store::index::{Entry, Records};
use crate::store::levels::Batch;

/// A program in words. A result that does not fit is 0, which is never wanted.
struct Words {
    key: Key,
    values: [u64; MAX_REACH],
}

impl Words {
    /// `None` if a value does not fit.
    #[inline(always)]
    fn replay(key: &Key) -> Option<Words> {
        let mut words = Words { key: Key::default(), values: [1; MAX_REACH] };
        key.codes().iter().all(|&code| words.push(code.into())).then_some(words)
    }

    #[inline(always)]
    fn push(&mut self, code: usize) -> bool {
        self.key = self.key.child(code as u8);
        self.values[self.key.steps()] = Step::from_code(code).in_words(&self.values);
        self.values[self.key.steps()] != 0
    }

    /// Adds the wanted integers that the newest value gives with a member.
    #[inline(always)]
    fn add_last_steps(&self, is_wanted: impl Fn(u64) -> bool + Copy, found: &mut Vec<Entry<u64>>) {
        let newest = self.values[self.key.steps()];
        for position in 0..=self.key.steps() {
            for (op, value) in results(newest, self.values[position]).into_iter().enumerate() {
                if is_wanted(value) {
                    found.push(Entry { value, key: self.key.ending_with(3 * position + op) });
                }
            }
        }
    }

    /// The same for two more steps, of which one uses the newest value.
    fn add_two_steps(
        &mut self,
        is_wanted: impl Fn(u64) -> bool + Copy,
        found: &mut Vec<Entry<u64>>,
    ) {
        let (key, newest) = (self.key, self.key.steps());
        let (x, members) = (self.values[newest], self.values);
        for late in 0..newest {
            for early in 0..=late {
                for (op, w) in results(members[early], members[late]).into_iter().enumerate() {
                    for (last_op, value) in results(w, x).into_iter().enumerate() {
                        if w != 0 && is_wanted(value) {
                            let key = key.child((codes_on(late) + 3 * early + op) as u8);
                            found.push(Entry { value, key: key.ending_with(3 * newest + last_op) });
                        }
                    }
                }
            }
        }
        for code in codes_on(newest)..codes_on(newest + 1) {
            self.key = key;
            if self.push(code) {
                self.add_last_steps(is_wanted, found);
            }
        }
    }
}

/// The missing integers that lie so many `steps` past the programs of the records, in their order.
pub fn from_records(
    records: Records,
    steps: usize,
    limit: &UBig,
    missing: &Missing,
) -> Option<Vec<Entry<u64>>> {
    let (mut found, is_missing) = (Vec::new(), |value| missing.has(value));
    let is_sound = records.for_each_entry(|Entry { value, key }| {
        if value > limit {
            return true;
        }
        match Words::replay(key) {
            Some(words) if steps == 1 => words.add_last_steps(is_missing, &mut found),
            Some(mut words) => words.add_two_steps(is_missing, &mut found),
            None => {}
        }
        true
    });
    is_sound.then_some(found)
}

/// The missing integers x ± m, where m is a member of a set of the batch and x lies two steps past
/// that set, in the order of the sets.
pub fn from_sets(
    batch: &Batch,
    range: Range,
    missing: &Missing,
    kernel: Kernel,
) -> Vec<Entry<u64>> {
    // The hard integers lie in the upper half of a table, and few members are larger than the margin.
    let (above, margin) = (range.above.max(range.up_to / 2), range.up_to / 64);
    let mut two_steps = TwoSteps::new(above - margin, range.up_to + margin, kernel);
    let mut found = Vec::new();
    for siblings in batch.sibling_groups() {
        two_steps.for_each_screened(siblings, |set, members, ends| {
            for x in ends.iter().copied().map(u64::from) {
                for &member in members {
                    for value in [x + member, x.abs_diff(member)] {
                        if missing.has(value) {
                            found.extend(entry_by_way_of(x, value, &set));
                        }
                    }
                }
            }
        });
    }
    found
}

/// The screen keeps no steps, so this looks for those that lead from the set to x, and on to the value.
#[cold]
fn entry_by_way_of(x: u64, value: u64, set: &Key) -> Option<Entry<u64>> {
    let (mut to_x, mut to_value) = (Vec::new(), Vec::new());
    Words::replay(set)?.add_two_steps(|end| end == x, &mut to_x);
    Words::replay(&to_x.first()?.key)?.add_last_steps(|end| end == value, &mut to_value);
    to_value.into_iter().next()
}
