//! Adding results to the bounds of a database, listing them and withdrawing them. Nothing is ever
//! weakened, and nothing is added that contradicts what is known.

use std::sync::{Mutex, PoisonError};

use super::{Knowledge, SHORT_LIST, data};
use crate::answer::Answer;
use crate::error::{Error, Result, quoted};
use crate::number::decimal::Decimal;
use crate::number::{Target, short_name};
use crate::runtime::Runtime;
use crate::store::Database;
use crate::store::bounds::{Bound, Bounds, Question};
use crate::terms::FORGET;
use crate::tuning::REACH_WITHOUT_DATABASE;

fn answer_of((value, multiple): &Question, bound: &Bound) -> Answer {
    let Bound { lower, program, loaded_from, proved_by, unconfirmed } = bound.clone();
    Answer {
        lower,
        program,
        loaded_from,
        proved_by,
        unconfirmed: unconfirmed.map(|it| it.0).filter(|&it| it > lower),
        ..Answer::new(Target::named(short_name(&value.0), value.0.clone()), *multiple)
    }
}

fn contradiction(answer: &Answer, lower: usize, upper: usize) -> Error {
    Error::Failed(format!(
        "{} cannot be at least {lower}, as a program takes {upper} steps; nothing was recorded. \
         If that bound is a recorded one, {FORGET} withdraws it",
        quoted(&answer.name())
    ))
}

/// Adds the answers that go past `reach` steps.
pub(super) fn add(answers: &[Answer], reach: usize, bounds: &mut Bounds) -> Result<()> {
    for answer in answers {
        let claimed = answer.lower.max(answer.unconfirmed.unwrap_or(0));
        if answer.upper().unwrap_or(claimed) <= reach {
            continue;
        }
        let question = (Decimal(answer.target.magnitude().clone()), answer.multiple);
        let bound = bounds.0.entry(question).or_default();
        let mut joined = Answer { program: bound.program.take(), ..answer.question() };
        joined.raise(bound.lower, bound.proved_by, bound.loaded_from.as_deref());
        joined.learn(answer);
        if joined.lower == answer.lower && joined.loaded_from.is_some() {
            joined.loaded_from = answer.loaded_from.clone();
        }
        if let Some(upper) = joined.upper().filter(|&upper| upper < joined.lower) {
            return Err(contradiction(answer, joined.lower, upper));
        }
        let unconfirmed = answer.unconfirmed.map(|lower| (lower, answer.loaded_from.clone()));
        let Answer { lower, program, loaded_from, proved_by, .. } = joined;
        let unconfirmed = bound.unconfirmed.take().max(unconfirmed);
        *bound = Bound { lower, program, loaded_from, proved_by, unconfirmed };
    }
    Ok(())
}

/// Calls `visit` with each answer, and with what is known of its question. Only if `is_thorough` does
/// that take more than looking it up.
fn compare(
    answers: &[Answer],
    knowledge: &mut Knowledge,
    is_thorough: bool,
    runtime: &Runtime,
    mut visit: impl FnMut(&Answer, Answer) -> Result<()>,
) -> Result<()> {
    knowledge.is_long = !is_thorough || answers.len() > SHORT_LIST;
    for multiple in [false, true] {
        let own: Vec<&Answer> = answers.iter().filter(|it| it.multiple == multiple).collect();
        let targets: Vec<Target> = own.iter().map(|answer| answer.target.clone()).collect();
        let mut known = knowledge.stored(&targets, multiple, runtime)?;
        let mut all: Vec<&mut Answer> = known.iter_mut().collect();
        knowledge.add_lower_bounds(&mut all)?;
        if is_thorough {
            knowledge.nine_steps.settle(&mut all, runtime)?;
        }
        all.retain(|answer| answer.is_open());
        knowledge.add_programs(&mut all, runtime)?;
        own.into_iter().zip(known).try_for_each(|(answer, known)| visit(answer, known))?;
    }
    Ok(())
}

/// Records results while the work goes on. A failure to write does not end that work, and is reported
/// when its answers have been given out.
pub struct Recorder<'a> {
    pub database: Option<&'a Database>,
    is_required: bool,
    failure: Mutex<Option<Error>>,
}

impl<'a> Recorder<'a> {
    /// For work that a user may do with a database that is not theirs to write.
    pub fn new(database: Option<&'a Database>) -> Self {
        let is_required = database.is_some_and(Database::is_writable);
        Recorder { database, is_required, failure: Mutex::new(None) }
    }

    /// For work that is there to record.
    pub fn requiring(database: Option<&'a Database>) -> Self {
        Recorder { is_required: true, ..Recorder::new(database) }
    }

    /// An answer that contradicts what is known is refused with all the others, database or not.
    pub fn record(&self, answers: &[Answer], runtime: &Runtime) -> Result<()> {
        let is_from_file = answers.iter().any(|answer| answer.loaded_from.is_some());
        if answers.is_empty() || self.database.is_none() && !is_from_file {
            return Ok(());
        }
        let mut knowledge = Knowledge::new(self.database);
        // A deeper scan for multiples would take longer than most searches. `verify` does that.
        let highest = answers.iter().map(|answer| answer.lower).max().unwrap_or(0);
        knowledge.deepest_scan = highest.saturating_sub(1).min(REACH_WITHOUT_DATABASE);
        let runtime = &runtime.without_stop();
        compare(answers, &mut knowledge, is_from_file, runtime, |answer, known| {
            let lower = answer.lower.max(known.lower);
            match answer.upper().into_iter().chain(known.upper()).min() {
                Some(upper) if upper < lower => Err(contradiction(answer, lower, upper)),
                _ => Ok(()),
            }
        })?;
        let Some(database) = self.database else { return Ok(()) };
        match Bounds::change(database.folder(), |bounds| add(answers, database.reach(), bounds)) {
            Err(error @ Error::Io { .. }) => {
                *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
                Ok(())
            }
            changed => changed,
        }
    }

    /// Records only the programs of the answers.
    pub fn record_programs<'b>(
        &self,
        answers: impl IntoIterator<Item = &'b Answer>,
        runtime: &Runtime,
    ) -> Result<()> {
        let upper_only = |it: &Answer| Answer { program: it.program.clone(), ..it.question() };
        self.record(&Vec::from_iter(answers.into_iter().map(upper_only)), runtime)
    }

    /// Records the answers of a search, and adds to each the methods that had proved its bound before.
    /// `file` names where they are from, unless they were just found.
    pub fn record_search(
        &self,
        answers: &mut [Answer],
        file: Option<&str>,
        runtime: &Runtime,
    ) -> Result<()> {
        let with_origin = |it: &Answer| Answer { loaded_from: file.map(Into::into), ..it.clone() };
        self.record(&Vec::from_iter(answers.iter().map(with_origin)), runtime)?;
        let Some(database) = self.database else { return Ok(()) };
        let bounds = Bounds::read(database.folder())?;
        for answer in answers {
            let recorded =
                bounds.0.get(&(Decimal(answer.target.magnitude().clone()), answer.multiple));
            if let Some(bound) = recorded.filter(|bound| bound.lower == answer.lower) {
                answer.proved_by |= bound.proved_by;
            }
        }
        Ok(())
    }

    pub fn has_failed(&self) -> bool {
        self.is_required && self.failure.lock().is_ok_and(|failure| failure.is_some())
    }

    /// Fails, with these answers, if something could not be written.
    pub fn finish(self, answers: &[Answer], runtime: &Runtime) -> Result<()> {
        match self.failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Some(cause) if self.is_required => {
                return Err(Error::NotRecorded { answers: answers.to_vec(), cause: cause.into() });
            }
            Some(_) => runtime.note("the result is not recorded, as the database is read-only"),
            None => {}
        }
        Ok(())
    }
}

/// Every bound and program that `database` has recorded, by ascending integer, those for tau first.
/// With no database, the project's own results.
///
/// ```
/// let known = slpdb::bounds(None)?;
/// assert!(known.iter().any(|answer| answer.to_string() == "tau(25!) = 16"));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn bounds(database: Option<&Database>) -> Result<Vec<Answer>> {
    let bounds = match database {
        Some(database) => Bounds::read(database.folder())?,
        None => data::source()?.bounds().clone(),
    };
    let mut answers = Vec::from_iter(bounds.0.iter().map(|(it, bound)| answer_of(it, bound)));
    answers.sort_by_key(|answer| answer.multiple);
    Ok(answers)
}

/// The `recorded` lower bounds that a program contradicts, each with that program.
pub fn refuted_bounds(
    recorded: &Bounds,
    database: Option<&Database>,
    runtime: &Runtime,
) -> Result<Vec<Answer>> {
    let claims = recorded.0.iter().filter(|(_, bound)| bound.lower > 0);
    let claims: Vec<Answer> = claims.map(|(question, bound)| answer_of(question, bound)).collect();
    // A false bound must not spare the scan that would refute it.
    let mut programs = recorded.clone();
    programs.0.values_mut().for_each(|bound| bound.lower = 0);
    let mut knowledge = Knowledge { recorded: Some(programs), ..Knowledge::new(database) };
    let mut refuted = Vec::new();
    compare(&claims, &mut knowledge, true, runtime, |claim, known| {
        if known.upper().is_some_and(|upper| upper < claim.lower) {
            refuted.push(Answer { program: known.program, ..claim.clone() });
        }
        Ok(())
    })?;
    runtime.check_cancelled().map(|()| refuted)
}

impl Database {
    /// Withdraws the lower bounds that are recorded for these targets, or with `multiple` for their
    /// multiples, and returns them. Programs stay, since each was replayed.
    pub fn forget(&self, targets: &[Target], multiple: bool) -> Result<Vec<Answer>> {
        Bounds::change(self.folder(), |bounds| {
            let mut withdrawn = Vec::new();
            for target in targets {
                target.refuse_if_negative("a database holds")?;
                let question = (Decimal(target.magnitude().clone()), multiple);
                let Some(mut bound) = bounds.0.remove(&question) else { continue };
                let program = bound.program.take();
                if bound != Bound::default() {
                    let answer = answer_of(&question, &bound);
                    withdrawn.push(Answer { target: target.clone(), ..answer });
                }
                if program.is_some() {
                    bounds.0.insert(question, Bound { program, ..Bound::default() });
                }
            }
            Ok(withdrawn)
        })
    }
}
