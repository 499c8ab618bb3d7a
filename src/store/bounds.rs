//! What searches have proved and found.
//!
//! It is one sealed file with a lock of its own, outside RocksDB, so that a search records its
//! result beside a running build and the results outlive any damage to the tables.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sealed::Format;
use super::{Answer, Database, open_lock};
use crate::error::{AtPath, Error, Result, quoted};
use crate::number::UBig;
use crate::number::decimal::Decimal;
use crate::program::Program;
use crate::runtime::Runtime;

pub const BOUNDS_FILE: &str = "bounds";
pub const BOUNDS_LOCK: &str = "bounds.lock";
const FORMAT: Format = Format { name: "bounds file", magic: *b"slpdbBND", version: 1 };

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bound {
    pub lower: usize,
    pub program: Option<Program>,
}

impl Bound {
    pub fn at_least(mut self, lower: usize) -> Bound {
        self.improve(lower, None);
        self
    }

    /// Keeps the higher bound and the shorter program.
    fn improve(&mut self, lower: usize, program: Option<&Program>) {
        self.lower = self.lower.max(lower);
        if program
            .is_some_and(|new| self.program.as_ref().is_none_or(|old| new.steps() < old.steps()))
        {
            self.program = program.cloned();
        }
    }
}

/// Keyed by the integer and whether a multiple will do. Reading replays every program.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds(BTreeMap<(Decimal, bool), Bound>);

impl Bounds {
    pub fn read(folder: &Path) -> Result<Bounds> {
        let path = folder.join(BOUNDS_FILE);
        let bounds: Bounds = FORMAT.read(&path).map_err(super::with_repair_hint)?;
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
        FORMAT.write(&folder.join(BOUNDS_FILE), self)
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
                .for_each(|program| best.improve(0, Some(program)));
        } else if let Some(of_multiples) = stored(true) {
            let exact = of_multiples.program.as_ref().filter(|program| program.value() == value);
            best.improve(of_multiples.lower, exact);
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
            bound.improve(answer.lower, answer.program.as_ref());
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
