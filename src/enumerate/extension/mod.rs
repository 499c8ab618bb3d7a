//! A bounded layer without a whole sweep. If the lower layers lack an integer, any program of this many
//! steps for it is a shortest one. Nearly every such integer is one step from a program of the layer
//! below, and most of the others are two steps from the layer below that. If many are left, three steps
//! from the sets of a level reach most of them. A search gets the rest.
//!
//! Each integer keeps the first program that reaches it, in the order of the tables. So the layer depends
//! neither on the threads nor on an interruption.

mod missing;
mod steps;

use std::time::Instant;

use super::source::Source;
use super::{runs, space};
use crate::error::{Error, Result};
use crate::number::UBig;
use crate::program::Program;
use crate::runtime::Runtime;
use crate::store::index::{Entry, Records};
use crate::store::staging::Staging;
use crate::store::{Database, Range, Table};
use crate::terms::VERIFY;
use crate::tuning::{CHECKPOINT_INTERVAL, RUN_ENTRIES, TASK_PROGRAMS};
pub use missing::Missing;

/// A search takes this many integers at a time.
const SEARCHED_AT_ONCE: usize = 512;
/// Searching for so many integers takes about as long as a pass over the level.
const WORTH_A_PASS: u64 = 32;

/// The saved progress begins as the batches of the index that are extended. From this on, it counts the
/// sets of the level.
const IN_THE_LEVEL: u64 = 1 << 48;
/// The saved progress once only the search for proofs is left.
const PROVING: u64 = 1 << 49;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Finding,
    /// An integer that gets no program certainly has none.
    Proving,
}

/// Programs of the given steps for some of the integers.
pub type Search<'a> = &'a dyn Fn(&[u64], usize, Purpose) -> Result<Vec<(u64, Program)>>;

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

    fn save(&mut self, progress: u64) -> Result<()> {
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
        self.staging.progress.extended = progress;
        self.last_saved = Instant::now();
        self.staging.save_unless_young()
    }

    fn save_if_due(&mut self, progress: u64) -> Result<()> {
        let is_due = self.last_saved.elapsed() >= CHECKPOINT_INTERVAL;
        if is_due || self.entries.len() >= self.capacity { self.save(progress) } else { Ok(()) }
    }

    fn extend_index(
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
        let (stage, total) = (format!("index {}, extending", table.steps()), missing.count());
        let mut done = self.staging.progress.extended;
        let batches = batches.into_iter().flatten().skip(done as usize);
        runtime.in_order(
            batches.take_while(|_| missing.count() > 0),
            |(source, steps, records)| {
                let malformed = || database.damaged(source, "has a malformed record");
                steps::from_records(records, steps, limit, missing).ok_or_else(malformed)
            },
            |found| {
                self.add(found);
                done += 1;
                runtime.progress(&stage, total - missing.count(), total);
                self.save_if_due(done)
            },
        )?;
        runtime.progress(&stage, total, total);
        self.save(done)
    }

    fn extend_level(&mut self, source: &Source, range: Range, runtime: &Runtime) -> Result<()> {
        let (missing, total) = (self.missing, source.programs());
        let stage = format!("index {}, extending level {}", source.level + 3, source.level);
        let done = self.staging.progress.extended.saturating_sub(IN_THE_LEVEL);
        runtime.in_order(
            source.scan(TASK_PROGRAMS, done)?.take_while(|_| missing.count() > 0),
            |batch| Ok((steps::from_sets(&batch, range, missing, runtime.kernel()), batch.end)),
            |(found, end)| {
                self.add(found);
                runtime.progress(&stage, end, total);
                self.save_if_due(IN_THE_LEVEL + end)
            },
        )?;
        runtime.progress(&stage, total, total);
        self.save(IN_THE_LEVEL + total)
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
    space::require_for_entries(database.folder(), missing.count())?;
    let capacity = (runtime.working_memory() / 8 / size_of::<Entry<u64>>()).min(RUN_ENTRIES);
    let mut gatherer =
        Gatherer { staging, missing, entries: Vec::new(), capacity, last_saved: Instant::now() };
    let resumed = gatherer.staging.progress.extended;
    if resumed < IN_THE_LEVEL {
        // A program for a larger integer seldom leads back into the range.
        let limit = 2 * range.up_to;
        gatherer.extend_index(database, Table::BoundedLayer(steps, range), limit, runtime)?;
    }
    if resumed < PROVING {
        let is_worthwhile = resumed >= IN_THE_LEVEL || missing.count() > WORTH_A_PASS;
        if is_worthwhile && database.catalog().has(Table::Level(steps - 3)) {
            gatherer.extend_level(&Source::whole(database, steps - 3)?, range, runtime)?;
        }
        gatherer.staging.save()?;
        gatherer.search_missing(search, steps, Purpose::Finding)?;
        gatherer.staging.progress.extended = PROVING;
        gatherer.staging.save()?;
    }
    gatherer.search_missing(search, steps, Purpose::Proving)
}
