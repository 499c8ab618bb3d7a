//! Short programs beyond exhaustive reach. Nothing here proves a lower bound.
//!
//! The methods are `smooth` and `multiples`, which both guide a `beam`; `descent`, and
//! `local_search` over its bases; and `neighbours`. `schedule` takes them in turn, and each offers
//! its programs to the `attempt`.

mod attempt;
mod beam;
mod descent;
mod local_search;
mod multiples;
mod neighbours;
mod powers;
mod schedule;
mod smooth;

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result, refuse};
use crate::number::{BitTest, MAX_BITS, Target, UBig};
use crate::program::{MAX_PROGRAM_STEPS, Program};
use crate::runtime::Runtime;
use crate::search::{MAX_TARGET_BITS, check_targets};
use crate::store::{Answer, Database};
use attempt::Attempt;

/// More seeds than this are refused: each is extended in every beam.
const MAX_SEEDS: usize = 100_000;
/// The deepest layer of the index that is scanned for a multiple in a moment.
const QUICK_LAYER: usize = 9;

/// How [`shorten`] works on a target.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ShortenOptions {
    /// When to stop.
    pub time: Duration,
    /// Whether any nonzero multiple will do.
    pub multiple: bool,
    /// A file of programs to extend, in place of starting from 1.
    pub seeds: Option<PathBuf>,
    /// Fixes the random choices; the result still depends on how far the time lets it get.
    pub rng_seed: u64,
}

impl ShortenOptions {
    /// For the target itself, from no particular seeds.
    pub fn new(time: Duration) -> Self {
        ShortenOptions { time, multiple: false, seeds: None, rng_seed: 0 }
    }
}

/// The best program of the quick methods, or without `is_thorough` of the quickest. `None` only for a
/// value past 2^4096 for which none is found in a moment.
pub fn quick_program(value: &UBig, is_thorough: bool) -> Option<Program> {
    let deadline = Instant::now() + Duration::from_millis(200);
    let is_late = || value.bit_len() > MAX_TARGET_BITS && Instant::now() > deadline;
    let neighbours =
        neighbours::programs(value).take_while(|_| is_thorough && !is_late()).flatten();
    let mut programs: Vec<Program> = neighbours.map(|program| program.trimmed()).collect();
    programs.extend(descent::descend(
        value,
        &descent::window_base(value),
        2,
        MAX_PROGRAM_STEPS,
        is_late,
    ));
    programs.retain(|program| program.values().iter().all(|value| value.bit_len() <= MAX_BITS));
    programs.into_iter().min_by_key(Program::steps)
}

/// Takes over what the whole index knows of multiples, as far as there is time to scan it.
fn scan_index(attempt: &Attempt, database: &Database, target: &Target) -> Result<()> {
    for known in database.tau_while(std::slice::from_ref(target), true, |_| !attempt.is_over())? {
        attempt.learn(known);
    }
    Ok(())
}

fn read_seeds(options: &ShortenOptions, runtime: &Runtime) -> Result<Vec<Program>> {
    let Some(path) = &options.seeds else { return Ok(vec![Program::from_steps(Vec::new())]) };
    let seeds = crate::search::seeds_in(path, MAX_SEEDS + 1, runtime)?;
    if seeds.is_empty() || seeds.len() > MAX_SEEDS {
        refuse!(
            "{} must hold from 1 to {MAX_SEEDS} seeds; export fewer with --limit or --shard",
            path.display()
        );
    }
    Ok(seeds)
}

/// Looks for a short program for `target` until the time is up, the runtime is cancelled or the
/// database's lower bound is met, and returns the best. The first comes within a second.
///
/// Each improvement is recorded in `database`, as an upper bound, and given to `on_improvement`.
///
/// ```
/// let options = slpdb::ShortenOptions::new(std::time::Duration::from_millis(100));
/// let target = "30!".parse()?;
/// let answer = slpdb::shorten(None, &target, &options, &slpdb::Runtime::new(), |_| ())?;
/// assert_eq!(answer.program.unwrap().value(), target.value());
/// # Ok::<(), slpdb::Error>(())
/// ```
pub fn shorten(
    database: Option<&Database>,
    target: &Target,
    options: &ShortenOptions,
    runtime: &Runtime,
    on_improvement: impl Fn(&Answer) + Sync,
) -> Result<Answer> {
    let targets = std::slice::from_ref(target);
    check_targets(targets)?;
    let known = match database {
        Some(database) => {
            database.tau_while(targets, options.multiple, |steps| steps <= QUICK_LAYER)?.remove(0)
        }
        None => Answer::new(target.clone(), options.multiple),
    };
    let scans_index =
        options.multiple && database.is_some_and(|database| database.reach() > QUICK_LAYER);
    shorten_from(known, database, scans_index, options, runtime, &on_improvement)
}

/// [`shorten`] from what is known. With `scans_index`, a thread looks for multiples in the database.
pub fn shorten_from(
    known: Answer,
    database: Option<&Database>,
    scans_index: bool,
    options: &ShortenOptions,
    runtime: &Runtime,
    on_improvement: &(dyn Fn(&Answer) + Sync),
) -> Result<Answer> {
    let seeds = read_seeds(options, runtime)?;
    let deadline = Instant::now() + options.time.min(Duration::from_secs(1 << 32));
    let failure: Mutex<Option<Error>> = Mutex::new(None);
    let fail = |error| *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
    let record = |answer: &Answer| {
        let upper_only = Answer {
            program: answer.program.clone(),
            ..Answer::new(answer.target.clone(), answer.multiple)
        };
        if let Some(Err(error)) =
            database.map(|database| database.record_or_note(&[upper_only], runtime))
        {
            fail(error);
        }
        on_improvement(answer);
    };
    let attempt = Attempt::new(&known, &seeds, deadline, runtime, &record);
    std::thread::scope(|scope| {
        if scans_index && let Some(database) = database {
            let scan = || scan_index(&attempt, database, &known.target).unwrap_or_else(fail);
            // Without the thread, only an early stop is lost.
            let _ = std::thread::Builder::new().spawn_scoped(scope, scan);
        }
        schedule::run(&attempt, &mut fastrand::Rng::with_seed(options.rng_seed))
    })?;
    let best = attempt.best().clone();
    failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(best), Err)
}
