//! Tau of every integer up to a bound: the stored levels feed the search, and the search completes the
//! table. `enumerate::exact` makes the tables, and this file gives it the search.

use std::path::Path;

use crate::answer::Answer;
use crate::enumerate::BuildEstimate;
use crate::enumerate::exact::Plan;
use crate::enumerate::extension::Purpose;
use crate::error::{Error, Result};
use crate::knowledge::{Knowledge, Recorder, bounds};
use crate::number::{Target, counted};
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::{SearchOptions, search};
use crate::store::Database;

/// The integers for which both methods have proved here that they need more than `steps` steps.
fn proved_beyond(database: &Database, steps: usize) -> Result<Vec<u64>> {
    let is_proved = |answer: &Answer| {
        answer.lower > steps && answer.proved_by.is_double_checked() && answer.loaded_from.is_none()
    };
    let proved = bounds(Some(database))?.into_iter().filter(is_proved);
    Ok(proved.filter_map(|answer| answer.target.magnitude().try_into().ok()).collect())
}

/// A program of at most `steps` steps for each value that has one. In a search for proofs, both methods
/// rule out the others, and the database records that.
fn programs_for(
    values: &[u64],
    (steps, purpose): (usize, Purpose),
    folder: &Path,
    runtime: &Runtime,
) -> Result<Vec<(u64, Program)>> {
    let database = Database::open(folder)?;
    let proved = proved_beyond(&database, steps)?;
    let open: Vec<u64> = values.iter().copied().filter(|value| !proved.contains(value)).collect();
    if open.is_empty() {
        return Ok(Vec::new());
    }
    let (mut options, integers) = (SearchOptions::new(steps), counted(open.len(), "integer"));
    match purpose {
        Purpose::Finding => {
            runtime.note(format!("{steps} steps: searching for {integers}"));
            options.skips_shorter = true;
        }
        Purpose::Proving => {
            runtime.note(format!("{steps} steps: ruling out {integers}"));
            options.double_check = true;
        }
    }
    let targets: Vec<Target> = open.iter().map(|&value| value.into()).collect();
    let recorder = Recorder::requiring(Some(&database));
    let outcome = search(Some(&database), &targets, &options, runtime, |outcome, _| {
        if purpose == Purpose::Proving {
            recorder.record(&outcome.answers, runtime)?;
        }
        Ok(!recorder.has_failed())
    })?;
    recorder.finish(&[], runtime)?;
    let with_program = |(value, answer): (u64, Answer)| Some((value, answer.program?));
    Ok(open.into_iter().zip(outcome.answers).filter_map(with_program).collect())
}

/// Creates or extends the database in `folder`, so that every integer from 1 to `bound` has its exact
/// tau and a program, and opens it. What is there already is kept, and interrupted work resumes.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// let database = slpdb::build_exact(&folder, 2000, &slpdb::Runtime::new())?;
/// assert_eq!(database.tau(&1821.into())?.exact(), Some(9));
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn build_exact(folder: impl AsRef<Path>, bound: u64, runtime: &Runtime) -> Result<Database> {
    let folder = folder.as_ref();
    let search =
        |values: &[u64], steps, purpose| programs_for(values, (steps, purpose), folder, runtime);
    let beyond = Plan::new(bound)?.build(folder, &search, runtime)?;

    // These are too long for the index, so their programs are recorded. Each is a step from a neighbour.
    let database = Database::open(folder)?;
    let targets: Vec<Target> = beyond.into_iter().map(Target::from).collect();
    let answers = Knowledge::new(Some(&database)).answers(&targets, false, runtime)?;
    let recorder = Recorder::requiring(Some(&database));
    recorder.record_programs(&answers, runtime)?;
    recorder.finish(&answers, runtime)?;
    match answers.iter().find(|answer| answer.is_open()) {
        Some(open) => {
            Err(Error::Failed(format!("the table is not whole, as only {open} is known")))
        }
        None => Ok(database),
    }
}

/// Predicts what [`build_exact`] would take, but for its searches, which take long only
/// where the integers begin to need a step more. It changes nothing in `folder`.
pub fn estimate_exact(
    folder: impl AsRef<Path>,
    bound: u64,
    runtime: &Runtime,
) -> Result<BuildEstimate> {
    Plan::new(bound)?.estimate(folder.as_ref(), runtime)
}
