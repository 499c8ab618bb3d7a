//! What searches have proved and found.
//!
//! It is one sealed file with a lock of its own, outside RocksDB, so that a search records its
//! result beside a running build and the results outlive any damage to the tables.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sealed::{Format, read_whole};
use super::{Answer, Database, open_lock};
use crate::error::{AtPath, Error, Result, quoted};
use crate::number::UBig;
use crate::number::decimal::Decimal;
use crate::program::Program;
use crate::runtime::Runtime;

pub const BOUNDS_FILE: &str = "bounds";
pub const BOUNDS_LOCK: &str = "bounds.lock";
const FORMAT: Format = Format { name: "bounds file", magic: *b"slpdbBND", version: 2 };
/// Version 2 adds where loaded bounds came from. A file without any stays open to older releases.
const WITHOUT_ORIGINS: Format = Format { version: 1, ..FORMAT };

/// An integer, and whether a multiple will do.
type Question = (Decimal, bool);

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bound {
    pub lower: usize,
    pub program: Option<Program>,
    /// Stored after all the bounds.
    #[serde(skip)]
    pub loaded_from: Option<String>,
}

impl Bound {
    pub fn at_least(mut self, lower: usize) -> Bound {
        self.raise(lower, None);
        self
    }

    /// Keeps the higher bound; of two equal ones, that which was proved here.
    fn raise(&mut self, lower: usize, loaded_from: Option<&String>) {
        if lower > self.lower || (lower == self.lower && loaded_from.is_none()) {
            self.lower = lower;
            self.loaded_from = loaded_from.cloned();
        }
    }

    /// Keeps the shorter program.
    fn shorten(&mut self, program: Option<&Program>) {
        if program
            .is_some_and(|new| self.program.as_ref().is_none_or(|old| new.steps() < old.steps()))
        {
            self.program = program.cloned();
        }
    }
}

/// Reading replays every program.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds(BTreeMap<Question, Bound>);

impl Bounds {
    fn decode(path: &Path) -> Result<Bounds> {
        let bytes = read_whole(path)?;
        if WITHOUT_ORIGINS.check_start(&bytes, path).is_ok() {
            return WITHOUT_ORIGINS.unseal(&bytes, path);
        }
        let (mut bounds, origins): (Bounds, Vec<Option<String>>) = FORMAT.unseal(&bytes, path)?;
        for (bound, origin) in bounds.0.values_mut().zip(origins) {
            bound.loaded_from = origin;
        }
        Ok(bounds)
    }

    pub fn read(folder: &Path) -> Result<Bounds> {
        let path = folder.join(BOUNDS_FILE);
        let bounds = Bounds::decode(&path).map_err(super::with_repair_hint)?;
        let holds = |((value, multiple), bound): (&(Decimal, bool), &Bound)| {
            let fits = |program: &Program| {
                program.reaches(&value.0, *multiple) && program.steps() >= bound.lower
            };
            bound.program.as_ref().is_none_or(fits)
        };
        if !bounds.0.iter().all(holds) {
            return Err(Error::damaged(&path, "it holds a wrong program"));
        }
        Ok(bounds)
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let origins: Vec<&Option<String>> =
            self.0.values().map(|bound| &bound.loaded_from).collect();
        if origins.iter().all(|origin| origin.is_none()) {
            return WITHOUT_ORIGINS.write(&folder.join(BOUNDS_FILE), self);
        }
        FORMAT.write(&folder.join(BOUNDS_FILE), &(self, origins))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The best bounds for one question. As tau' <= tau, a lower bound for the multiples holds for
    /// the integer, and a program for any multiple serves all its divisors.
    pub fn get(&self, value: &UBig, multiple: bool) -> Bound {
        let stored = |multiple| self.0.get(&(Decimal(value.clone()), multiple));
        let mut best = stored(multiple).cloned().unwrap_or_default();
        if multiple {
            let programs = self.0.values().filter_map(|bound| bound.program.as_ref());
            programs
                .filter(|program| program.reaches(value, true))
                .for_each(|program| best.shorten(Some(program)));
        } else if let Some(of_multiples) = stored(true) {
            let exact = of_multiples.program.as_ref().filter(|program| program.value() == value);
            best.shorten(exact);
            best.raise(of_multiples.lower, of_multiples.loaded_from.as_ref());
        }
        best
    }

    /// The lower bound that [`Bounds::get`] gives for multiples, without its look at every program.
    pub fn lower_for_multiples(&self, value: &UBig) -> usize {
        self.0.get(&(Decimal(value.clone()), true)).map_or(0, |bound| bound.lower)
    }
}

impl Database {
    /// Records answers. A folder that cannot be written costs a note, not the answers.
    pub(crate) fn record_or_note(&self, answers: &[Answer], runtime: &Runtime) -> Result<()> {
        match self.record(answers) {
            Err(error @ Error::Io { .. }) => {
                runtime.note(format!("the result is not recorded in the database: {error}"))
            }
            recorded => recorded?,
        }
        Ok(())
    }

    /// Adds answers to what the database knows. Nothing is ever weakened, and an answer that
    /// contradicts the database is refused with all the others.
    pub(crate) fn record(&self, answers: &[Answer]) -> Result<()> {
        let lock_path = self.folder.join(BOUNDS_LOCK);
        let lock = open_lock(&lock_path)?;
        lock.lock().at(&lock_path)?;
        let old = Bounds::read(&self.folder)?;
        let mut bounds = old.clone();
        let reach = self.catalog.reach();
        for answer in answers {
            // The index already holds these, or knows as much.
            if answer.upper().map_or(answer.lower <= reach + 1, |upper| upper <= reach) {
                continue;
            }
            let bound = bounds
                .0
                .entry((Decimal(answer.target.value().clone()), answer.multiple))
                .or_default();
            bound.raise(answer.lower, answer.loaded_from.as_ref());
            bound.shorten(answer.program.as_ref());
            if bound.program.as_ref().is_some_and(|program| program.steps() < bound.lower) {
                return Err(Error::Failed(format!(
                    "a program for {} is shorter than its lower bound {}; nothing was recorded",
                    quoted(&answer.target.to_string()),
                    bound.lower
                )));
            }
        }
        if bounds == old { Ok(()) } else { bounds.write(&self.folder) }
    }
}
