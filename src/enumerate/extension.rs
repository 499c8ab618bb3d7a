//! A bounded layer without a sweep. If the lower layers lack an integer, any program of this many steps
//! for it is a shortest one. Nearly every such integer is one step from a program of the layer below,
//! and most of the others are two steps from the layer below that. A search gets the rest.
//!
//! Each integer keeps the first program that reaches it, in the order of the index. So the layer depends
//! neither on the threads nor on an interruption.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use super::layer::for_each_known;
use super::{runs, space};
use crate::error::{Error, Result};
use crate::number::UBig;
use crate::program::{Key, MAX_REACH, Program, Step, codes_on, results_in_words as results};
use crate::runtime::Runtime;
use crate::simd::long_positions;
use crate::store::index::{Entry, Records};
use crate::store::staging::Staging;
use crate::store::{Database, Range, Table};
use crate::terms::VERIFY;
use crate::tuning::{CHECKPOINT_INTERVAL, RUN_ENTRIES};

/// A search takes this many integers at a time.
const SEARCHED_AT_ONCE: usize = 512;

/// In place of the number of batches that are extended: only the search for proofs is left.
const PROVING: u64 = u32::MAX as u64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Finding,
    /// An integer that gets no program certainly has none.
    Proving,
}

/// Programs of the given steps for some of the integers.
pub type Search<'a> = &'a dyn Fn(&[u64], usize, Purpose) -> Result<Vec<(u64, Program)>>;

/// The integers of a range that have no program yet. Any thread may look, while one removes them.
pub struct Missing {
    first: u64,
    bits: Vec<AtomicU64>,
    /// For each word of `bits`, whether it has any. Few soon have, and this stays in cache.
    has_any: Vec<AtomicBool>,
    count: AtomicU64,
}

impl Missing {
    /// Those that the layers below `steps` lack, and the runs of `staging` too.
    pub fn new(
        database: &Database,
        (steps, range): (usize, Range),
        staging: Option<&Staging>,
        runtime: &Runtime,
    ) -> Result<Missing> {
        let count = range.up_to - range.above;
        let word = |start: u64| AtomicU64::new(u64::MAX >> 64u64.saturating_sub(count - start));
        let bits: Vec<AtomicU64> = (0..count).step_by(64).map(word).collect();
        let has_any = bits.iter().map(|_| AtomicBool::new(true)).collect();
        let missing = Missing { first: range.above + 1, bits, has_any, count: count.into() };
        for_each_known(database, steps, range, staging, runtime, |value| {
            missing.remove(value);
        })?;
        Ok(missing)
    }

    #[inline(always)]
    fn has(&self, value: u64) -> bool {
        let place = value.wrapping_sub(self.first);
        // An integer out of the range is looked for in the first word, so that no branch depends on it.
        let word = (place / 64) as usize;
        let near = if word < self.has_any.len() { word } else { 0 };
        self.has_any[near].load(Relaxed)
            && self.bits.get(word).is_some_and(|word| word.load(Relaxed) >> (place % 64) & 1 != 0)
    }

    /// Returns whether it was missing.
    fn remove(&self, value: u64) -> bool {
        let was_missing = self.has(value);
        if was_missing {
            let place = value - self.first;
            let word = &self.bits[(place / 64) as usize];
            let left = word.load(Relaxed) & !(1 << (place % 64));
            word.store(left, Relaxed);
            self.has_any[(place / 64) as usize].store(left != 0, Relaxed);
            self.count.store(self.count.load(Relaxed) - 1, Relaxed);
        }
        was_missing
    }

    pub fn values(&self) -> Vec<u64> {
        let of_word = |(word, start): (&AtomicU64, u64)| {
            long_positions(word.load(Relaxed)).map(move |bit| start + bit as u64)
        };
        self.bits.iter().zip((self.first..).step_by(64)).flat_map(of_word).collect()
    }
}

/// A program in words. A result that does not fit is 0, which is never missing.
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

    /// Adds the missing integers that the newest value gives with a member.
    #[inline(always)]
    fn add_last_steps(&self, missing: &Missing, found: &mut Vec<Entry<u64>>) {
        let newest = self.values[self.key.steps()];
        for position in 0..=self.key.steps() {
            for (op, value) in results(newest, self.values[position]).into_iter().enumerate() {
                if missing.has(value) {
                    found.push(Entry { value, key: self.key.ending_with(3 * position + op) });
                }
            }
        }
    }

    /// The same for two more steps, of which one uses the newest value.
    fn add_two_steps(&mut self, missing: &Missing, found: &mut Vec<Entry<u64>>) {
        let (key, newest) = (self.key, self.key.steps());
        let (x, members) = (self.values[newest], self.values);
        for late in 0..newest {
            for early in 0..=late {
                for (op, w) in results(members[early], members[late]).into_iter().enumerate() {
                    for (last_op, value) in results(w, x).into_iter().enumerate() {
                        if w != 0 && missing.has(value) {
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
                self.add_last_steps(missing, found);
            }
        }
    }
}

/// The missing integers that lie so many `steps` past the programs of the records, in their order.
fn extend(
    records: Records,
    steps: usize,
    limit: &UBig,
    missing: &Missing,
) -> Option<Vec<Entry<u64>>> {
    let mut found = Vec::new();
    let is_sound = records.for_each_entry(|Entry { value, key }| {
        if value > limit {
            return true;
        }
        match Words::replay(key) {
            Some(words) if steps == 1 => words.add_last_steps(missing, &mut found),
            Some(mut words) => words.add_two_steps(missing, &mut found),
            None => {}
        }
        true
    });
    is_sound.then_some(found)
}

/// Gathers the new entries into runs.
struct Gatherer<'a> {
    staging: &'a mut Staging,
    missing: &'a Missing,
    entries: Vec<Entry<u64>>,
    capacity: usize,
    last_saved: Instant,
}

impl Gatherer<'_> {
    fn add(&mut self, found: impl IntoIterator<Item = Entry<u64>>) {
        self.entries.extend(found.into_iter().filter(|entry| self.missing.remove(entry.value)));
    }

    /// `batches` of records are then extended.
    fn save(&mut self, batches: u64) -> Result<()> {
        if !self.entries.is_empty() {
            self.entries.sort_unstable_by_key(|entry| entry.value);
            let mut entries = self
                .entries
                .drain(..)
                .map(|Entry { value, key }| Ok(Entry { value: value.into(), key }));
            let name = format!("{}.run", self.staging.progress.runs.len());
            let run = runs::write(self.staging.folder(), name, &mut entries)?;
            self.staging.progress.runs.push(run);
        }
        self.staging.progress.extended = batches;
        self.last_saved = Instant::now();
        self.staging.save_unless_young()
    }

    fn extend_stored(
        &mut self,
        database: &Database,
        table: Table,
        limit: u64,
        runtime: &Runtime,
    ) -> Result<()> {
        let (missing, limit) = (self.missing, &UBig::from(limit));
        let mut batches = Vec::new();
        for steps in [1, 2] {
            for source in database.catalog().layer_tables(table.steps() - steps) {
                let is_past =
                    |records: &Result<Records>| records.as_ref().is_ok_and(|it| it.follow(limit));
                let records = database.index_records(source)?.take_while(move |it| !is_past(it));
                batches.push(records.map(move |records| Ok((source, steps, records?))));
            }
        }
        let (stage, total) =
            (format!("index {}, extending", table.steps()), missing.count.load(Relaxed));
        let mut done = self.staging.progress.extended;
        let batches = batches.into_iter().flatten().skip(done as usize);
        runtime.in_order(
            batches.take_while(|_| missing.count.load(Relaxed) > 0),
            |(source, steps, records)| {
                let malformed = || database.damaged(source, "has a malformed record");
                extend(records, steps, limit, missing).ok_or_else(malformed)
            },
            |found| {
                self.add(found);
                done += 1;
                runtime.progress(&stage, total - missing.count.load(Relaxed), total);
                let is_due = self.last_saved.elapsed() >= CHECKPOINT_INTERVAL;
                if is_due || self.entries.len() >= self.capacity { self.save(done) } else { Ok(()) }
            },
        )?;
        runtime.progress(&stage, total, total);
        self.save(done)
    }

    fn search_missing(&mut self, search: Search, steps: usize, purpose: Purpose) -> Result<()> {
        for values in self.missing.values().chunks(SEARCHED_AT_ONCE) {
            for (value, program) in search(values, steps, purpose)? {
                self.add([entry_of(value, &program, steps)?]);
            }
            self.save(self.staging.progress.extended)?;
        }
        Ok(())
    }
}

fn entry_of(value: u64, program: &Program, steps: usize) -> Result<Entry<u64>> {
    match program.key().filter(|key| key.steps() == steps) {
        Some(key) => Ok(Entry { value, key }),
        None => Err(Error::Failed(format!(
            "the index lacks {value}, though it takes only {} steps; run {VERIFY}",
            program.steps()
        ))),
    }
}

/// Writes the runs of a layer whose lower layers are complete in its range.
pub fn collect(
    database: &Database,
    (steps, range): (usize, Range),
    staging: &mut Staging,
    search: Search,
    runtime: &Runtime,
) -> Result<()> {
    let missing = &Missing::new(database, (steps, range), Some(staging), runtime)?;
    space::require_for_entries(database.folder(), missing.count.load(Relaxed))?;
    let capacity = (runtime.working_memory() / 8 / size_of::<Entry<u64>>()).min(RUN_ENTRIES);
    let mut gatherer =
        Gatherer { staging, missing, entries: Vec::new(), capacity, last_saved: Instant::now() };
    if gatherer.staging.progress.extended != PROVING {
        // A program for a larger integer seldom leads back into the range.
        let limit = 2 * range.up_to;
        gatherer.extend_stored(database, Table::BoundedLayer(steps, range), limit, runtime)?;
        gatherer.staging.save()?;
        gatherer.search_missing(search, steps, Purpose::Finding)?;
        gatherer.staging.progress.extended = PROVING;
        gatherer.staging.save()?;
    }
    gatherer.search_missing(search, steps, Purpose::Proving)
}
