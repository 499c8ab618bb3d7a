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

/// How far the work on a layer has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// So many batches of the index are extended.
    Index(u64),
    /// So many sets of the level are extended.
    Level(u64),
    /// Only the search for proofs is left.
    Proving,
}

impl Stage {
    // The staging folder saves one number, so each stage has a range of it.
    const LEVEL: u64 = 1 << 48;
    const PROVING: u64 = 1 << 49;

    fn from_saved(number: u64) -> Stage {
        match number {
            ..Self::LEVEL => Stage::Index(number),
            Self::LEVEL..Self::PROVING => Stage::Level(number - Self::LEVEL),
            Self::PROVING.. => Stage::Proving,
        }
    }

    fn to_saved(self) -> u64 {
        match self {
            Stage::Index(batches) => batches,
            Stage::Level(sets) => Self::LEVEL + sets,
            Stage::Proving => Self::PROVING,
        }
    }
}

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

    fn stage(&self) -> Stage {
        Stage::from_saved(self.staging.progress.extended)
    }

    fn save(&mut self, stage: Stage) -> Result<()> {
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
        self.staging.progress.extended = stage.to_saved();
        self.last_saved = Instant::now();
        self.staging.save_unless_young()
    }

    fn save_if_due(&mut self, stage: Stage) -> Result<()> {
        let is_due = self.last_saved.elapsed() >= CHECKPOINT_INTERVAL;
        if is_due || self.entries.len() >= self.capacity { self.save(stage) } else { Ok(()) }
    }

    fn extend_index(
        &mut self,
        database: &Database,
        table: Table,
        limit: u64,
        mut done: u64,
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
        let (title, total) = (format!("index {}, extending", table.steps()), missing.count());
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
                runtime.progress(&title, total - missing.count(), total);
                self.save_if_due(Stage::Index(done))
            },
        )?;
        runtime.progress(&title, total, total);
        self.save(Stage::Index(done))
    }

    fn extend_level(&mut self, source: &Source, range: Range, runtime: &Runtime) -> Result<()> {
        let (missing, total) = (self.missing, source.programs());
        let title = format!("index {}, extending level {}", source.level + 3, source.level);
        let done = if let Stage::Level(sets) = self.stage() { sets } else { 0 };
        if done == total {
            return Ok(());
        }
        runtime.in_order(
            source.scan(TASK_PROGRAMS, done)?.take_while(|_| missing.count() > 0),
            |batch| Ok((steps::from_sets(&batch, range, missing, runtime.kernel()), batch.end)),
            |(found, end)| {
                self.add(found);
                runtime.progress(&title, end, total);
                self.save_if_due(Stage::Level(end))
            },
        )?;
        runtime.progress(&title, total, total);
        self.save(Stage::Level(total))
    }

    fn search_missing(&mut self, search: Search, steps: usize, purpose: Purpose) -> Result<()> {
        for values in self.missing.values().chunks(SEARCHED_AT_ONCE) {
            for (value, program) in search(values, steps, purpose)? {
                self.add([entry_of(value, &program, steps)?]);
            }
            self.save(self.stage())?;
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
    if let Stage::Index(done) = gatherer.stage() {
        // A program for a larger integer seldom leads back into the range.
        let limit = 2 * range.up_to;
        gatherer.extend_index(database, Table::BoundedLayer(steps, range), limit, done, runtime)?;
    }
    if gatherer.stage() != Stage::Proving {
        let has_begun = matches!(gatherer.stage(), Stage::Level(_));
        let is_worthwhile = has_begun || missing.count() > WORTH_A_PASS;
        if is_worthwhile && database.catalog().has(Table::Level(steps - 3)) {
            gatherer.extend_level(&Source::whole(database, steps - 3)?, range, runtime)?;
        }
        gatherer.staging.save()?;
        gatherer.search_missing(search, steps, Purpose::Finding)?;
        gatherer.staging.progress.extended = Stage::Proving.to_saved();
        gatherer.staging.save()?;
    }
    gatherer.search_missing(search, steps, Purpose::Proving)
}
