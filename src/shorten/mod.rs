//! Short programs beyond exhaustive reach. Nothing here proves a lower bound.
//!
//! The methods are `smooth` and `multiples`, which both guide a `beam`; `descent`, and
//! `local_search` over its bases; and `neighbours`. `schedule` takes them in turn, and each offers
//! its programs to the `attempt`.

mod attempt;
mod beam;
mod clock;
mod descent;
mod local_search;
mod multiples;
mod neighbours;
mod powers;
mod schedule;
mod smooth;

use std::path::PathBuf;
use std::time::Duration;

use crate::answer::Answer;
use crate::error::{Result, refuse};
use crate::number::{BitTest, MAX_BITS, UBig};
use crate::program::{MAX_PROGRAM_STEPS, Program};
use crate::runtime::Runtime;
use crate::search::MAX_TARGET_BITS;
use crate::terms::{LIMIT, SHARD};
use attempt::Attempt;
use clock::Clock;

/// More seeds than this are refused: each is extended in every beam.
const MAX_SEEDS: usize = 100_000;

/// How [`shorten`](crate::shorten()) works on a target.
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
    /// Leave aside the programs that are known, and so find one anew.
    pub afresh: bool,
}

impl ShortenOptions {
    /// For the target itself, from no particular seeds.
    pub fn new(time: Duration) -> Self {
        ShortenOptions { time, multiple: false, seeds: None, rng_seed: 0, afresh: false }
    }
}

/// The best program of the quick methods, or without `is_thorough` of the quickest. `None` only for a
/// value past 2^4096 for which none is found in a moment.
pub fn quick_program(value: &UBig, is_thorough: bool) -> Option<Program> {
    const MOMENT: Duration = Duration::from_millis(200);
    let clock = Clock::counted();
    let is_late = |nanoseconds| {
        clock.count(nanoseconds);
        value.bit_len() > MAX_TARGET_BITS && clock.elapsed() > MOMENT
    };
    let neighbours = neighbours::programs(value)
        .take_while(|_| is_thorough && !is_late(neighbours::nanoseconds_for_each(value)));
    let mut programs: Vec<Program> = neighbours.flatten().map(|it| it.trimmed()).collect();
    let base = descent::window_base(value);
    programs.extend(descent::descend(value, &base, 2, MAX_PROGRAM_STEPS, is_late));
    programs.retain(|program| program.values().iter().all(|value| value.bit_len() <= MAX_BITS));
    programs.into_iter().min_by_key(Program::steps)
}

fn read_seeds(options: &ShortenOptions, runtime: &Runtime) -> Result<Vec<Program>> {
    let Some(path) = &options.seeds else { return Ok(vec![Program::from_steps(Vec::new())]) };
    let seeds = crate::search::seeds_in(path, MAX_SEEDS + 1, runtime)?;
    if seeds.is_empty() || seeds.len() > MAX_SEEDS {
        refuse!(
            "{} must hold from 1 to {MAX_SEEDS} seeds; export fewer with {LIMIT} or {SHARD}",
            path.display()
        );
    }
    Ok(seeds)
}

/// Another source of bounds, which runs beside the heuristics while its argument returns true.
pub type Informant<'a> = &'a (dyn Fn(&dyn Fn() -> bool) -> Result<Answer> + Sync);

/// Improves on what is `known` until the time is up, the runtime is cancelled or the lower bound is met.
pub fn by_time(
    known: &Answer,
    options: &ShortenOptions,
    informant: Option<Informant>,
    runtime: &Runtime,
    on_improvement: &(dyn Fn(&Answer) + Sync),
) -> Result<Answer> {
    let seeds = read_seeds(options, runtime)?;
    let attempt = Attempt::new(known, &seeds, Clock::wall(), options.time, runtime, on_improvement);
    std::thread::scope(|scope| {
        let informing = informant.and_then(|informant| {
            let inform = || informant(&|| !attempt.is_over()).map(|known| attempt.learn(known));
            // Without the thread, only an early stop is lost.
            std::thread::Builder::new().spawn_scoped(scope, inform).ok()
        });
        schedule::run(&attempt, &mut fastrand::Rng::with_seed(options.rng_seed))?;
        informing.and_then(|thread| thread.join().ok()).unwrap_or(Ok(()))
    })?;
    Ok(attempt.best().clone())
}

/// The same for an amount of `work`, on one thread. The result depends on nothing but the arguments.
pub fn by_count(
    known: &Answer,
    work: Duration,
    rng_seed: u64,
    runtime: &Runtime,
) -> Result<Answer> {
    let (seeds, runtime) = ([Program::from_steps(Vec::new())], runtime.smallest());
    let attempt = Attempt::new(known, &seeds, Clock::counted(), work, &runtime, &|_| ());
    schedule::run(&attempt, &mut fastrand::Rng::with_seed(rng_seed))?;
    Ok(attempt.best().clone())
}
