//! What searches have proved and found.
//!
//! It is one sealed file with a lock of its own, outside RocksDB, so that a search records its
//! result beside a running build and the results outlive any damage to the tables.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sealed::{Format, read_whole};
use super::{Answer, Database, Lock, ProvedBy};
use crate::error::{Error, Result, quoted};
use crate::number::decimal::Decimal;
use crate::number::{Target, UBig, divides, short_name};
use crate::program::Program;
use crate::runtime::Runtime;

pub const BOUNDS_FILE: &str = "bounds";
pub const BOUNDS_LOCK: &str = "bounds.lock";
/// Version 2 adds where loaded bounds came from, and version 3 what proved each bound.
const FORMAT: Format = Format { name: "bounds file", magic: *b"slpdbBND", version: 3 };

/// An integer, and whether a multiple will do.
type Question = (Decimal, bool);

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bound {
    pub lower: usize,
    pub program: Option<Program>,
    /// This and the next are stored after all the bounds.
    #[serde(skip)]
    pub loaded_from: Option<String>,
    #[serde(skip)]
    pub proved_by: ProvedBy,
}

impl Bound {
    pub fn from_index(lower: usize) -> Bound {
        Bound { lower, proved_by: ProvedBy::INDEX, ..Bound::default() }
    }

    pub fn lower_of(answer: &Answer) -> Bound {
        let (loaded_from, proved_by) = (answer.loaded_from.clone(), answer.proved_by);
        Bound { lower: answer.lower, program: None, loaded_from, proved_by }
    }

    pub fn with_index(mut self, lower: usize) -> Bound {
        self.raise(&Bound::from_index(lower));
        self
    }

    /// Keeps the higher lower bound. Two equal ones join their methods, and count as loaded only if
    /// both are.
    pub fn raise(&mut self, other: &Bound) {
        if other.lower > self.lower {
            *self = Bound { program: self.program.take(), ..other.clone() };
        } else if other.lower == self.lower {
            self.proved_by |= other.proved_by;
            self.loaded_from = self.loaded_from.take().and(other.loaded_from.clone());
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
        let (mut bounds, origins, methods): (Bounds, Vec<Option<String>>, Vec<ProvedBy>) =
            match FORMAT.version_of(&bytes, path)? {
                1 => (FORMAT.unseal(&bytes, path)?, Vec::new(), Vec::new()),
                2 => FORMAT
                    .unseal(&bytes, path)
                    .map(|(bounds, origins)| (bounds, origins, Vec::new()))?,
                _ => FORMAT.unseal(&bytes, path)?,
            };
        bounds.0.values_mut().zip(origins).for_each(|(bound, origin)| bound.loaded_from = origin);
        bounds.0.values_mut().zip(methods).for_each(|(bound, methods)| bound.proved_by = methods);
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
        let (origins, methods): (Vec<_>, Vec<_>) =
            self.0.values().map(|bound| (&bound.loaded_from, bound.proved_by)).unzip();
        FORMAT.write(&folder.join(BOUNDS_FILE), &(self, origins, methods))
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
            best.raise(of_multiples);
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

    /// Changes the bounds under their lock. After an error they stay as they were.
    fn change_bounds<T>(&self, change: impl FnOnce(&mut Bounds) -> Result<T>) -> Result<T> {
        let _lock = Lock::when_free(&self.folder, BOUNDS_LOCK)?;
        let old = Bounds::read(&self.folder)?;
        let mut bounds = old.clone();
        let value = change(&mut bounds)?;
        if bounds != old {
            bounds.write(&self.folder)?;
        }
        Ok(value)
    }

    /// Adds answers to what the database knows. Nothing is ever weakened, and an answer that
    /// contradicts the database is refused with all the others.
    pub(crate) fn record(&self, answers: &[Answer]) -> Result<()> {
        let reach = self.catalog.reach();
        // The index holds the others, or knows more.
        let is_news = |answer: &&Answer| answer.upper().unwrap_or(answer.lower) > reach;
        self.change_bounds(|bounds| {
            for answer in answers.iter().filter(is_news) {
                let question = (Decimal(answer.target.value().clone()), answer.multiple);
                let bound = bounds.0.entry(question).or_default();
                bound.raise(&Bound::lower_of(answer));
                bound.shorten(answer.program.as_ref());
                if bound.program.as_ref().is_some_and(|program| program.steps() < bound.lower) {
                    return Err(Error::Failed(format!(
                        "a program for {} is shorter than its lower bound {}; nothing was recorded; \
                         `slpdb forget` withdraws a recorded bound",
                        quoted(&answer.target.to_string()),
                        bound.lower
                    )));
                }
            }
            Ok(())
        })
    }

    /// Raises each answer by the bounds that are recorded for the multiples of its divisors.
    pub(crate) fn raise_by_divisors(&self, answers: &mut [&mut Answer]) -> Result<()> {
        let Some(least) = answers.iter().map(|answer| answer.lower).min() else { return Ok(()) };
        let bounds = Bounds::read(&self.folder)?;
        let divisors =
            bounds.0.iter().filter(|((_, multiple), bound)| *multiple && bound.lower > least);
        let divisors: Vec<_> = divisors.map(|((value, _), bound)| (&value.0, bound)).collect();
        for answer in answers {
            let value = answer.target.value();
            let smaller = divisors.iter().take_while(|(divisor, _)| *divisor < value);
            let higher = smaller
                .filter(|(divisor, bound)| bound.lower > answer.lower && divides(divisor, value));
            let best =
                higher.max_by_key(|(_, bound)| (bound.lower, bound.proved_by.names().count()));
            if let Some(&(divisor, bound)) = best {
                let own = Answer::with_bound(answer.target.clone(), answer.multiple, bound.clone());
                answer.raise(&Answer {
                    follows_from: Some(format!("tau'({})", short_name(divisor))),
                    ..own
                });
            }
        }
        Ok(())
    }

    /// Where one method has proved a bound, the other may have proved the same for a divisor.
    pub(crate) fn add_methods_of_divisors(&self, answers: &mut [Answer]) -> Result<()> {
        let is_proved_once = |answer: &&mut Answer| {
            answer.proved_by.contains(ProvedBy::TUNED) != answer.proved_by.contains(ProvedBy::TAILS)
        };
        let answers: Vec<&mut Answer> = answers.iter_mut().filter(is_proved_once).collect();
        if answers.is_empty() {
            return Ok(());
        }
        let bounds = Bounds::read(&self.folder)?;
        let of_multiples = Vec::from_iter(bounds.0.iter().filter(|((_, multiple), _)| *multiple));
        for answer in answers {
            for ((divisor, _), bound) in &of_multiples {
                if bound.lower == answer.lower && divides(&divisor.0, answer.target.value()) {
                    answer.proved_by |= bound.proved_by;
                }
            }
        }
        Ok(())
    }

    /// Adds to each answer the methods that are recorded for its lower bound.
    pub(crate) fn add_recorded_methods(&self, answers: &mut [Answer]) -> Result<()> {
        let bounds = Bounds::read(&self.folder)?;
        for answer in answers {
            let recorded = bounds.0.get(&(Decimal(answer.target.value().clone()), answer.multiple));
            if let Some(bound) = recorded.filter(|bound| bound.lower == answer.lower) {
                answer.proved_by |= bound.proved_by;
            }
        }
        Ok(())
    }

    /// Withdraws the lower bounds that are recorded for these targets, or with `multiple` for their
    /// multiples, and returns them. Programs stay, since each was replayed.
    pub fn forget(&self, targets: &[Target], multiple: bool) -> Result<Vec<Answer>> {
        self.change_bounds(|bounds| {
            let mut withdrawn = Vec::new();
            for target in targets {
                target.refuse_if_negative("a database holds")?;
                let question = (Decimal(target.value().clone()), multiple);
                let Some(mut bound) = bounds.0.remove(&question) else { continue };
                if let Some(program) = bound.program.take() {
                    bounds.0.insert(question, Bound { program: Some(program), ..Bound::default() });
                }
                if bound.lower > 0 {
                    withdrawn.push(Answer::with_bound(target.clone(), multiple, bound));
                }
            }
            Ok(withdrawn)
        })
    }
}
