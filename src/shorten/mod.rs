//! Short programs beyond exhaustive reach. Nothing here proves a lower bound.

mod backward;
mod beam;
mod candidates;
mod climb;
mod cover;
mod divisors;
mod packing;
mod powers;
mod primes;
mod product;
mod style;

use std::cell::LazyCell;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result, refuse};
use crate::number::{BitTest, MAX_BITS, Target, UBig, factor};
use crate::program::Program;
use crate::runtime::Runtime;
use crate::search::check_targets;
use crate::store::{Answer, Database};
use backward::{by_windows, descend};
use climb::Climber;
use cover::Cover;
use divisors::Divisors;
use primes::Primes;
use style::Style;

/// More seeds than this are refused: each is extended in every beam.
const MAX_SEEDS: usize = 100_000;
/// The deepest layer of the index that is scanned for a multiple in a moment.
const QUICK_LAYER: usize = 9;
/// How far from the target a smooth value is looked for.
const NEIGHBOURS: u8 = 100;
/// A target with a larger prime has no short seed that covers it.
const LARGEST_SMOOTH_PRIME: u64 = 1 << 13;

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

/// The work on one target, shared by its threads.
struct Attempt<'a> {
    target: &'a UBig,
    multiple: bool,
    /// Never empty.
    seeds: &'a [Program],
    runtime: &'a Runtime,
    deadline: Instant,
    lower: AtomicUsize,
    best_steps: AtomicUsize,
    best: Mutex<Answer>,
    on_improvement: &'a (dyn Fn(&Answer) + Sync),
}

impl Attempt<'_> {
    fn best_steps(&self) -> usize {
        self.best_steps.load(Ordering::Relaxed)
    }

    fn is_over(&self) -> bool {
        self.best_steps() <= self.lower.load(Ordering::Relaxed)
            || self.runtime.is_cancelled()
            || Instant::now() >= self.deadline
    }

    /// Keeps the program if it reaches the target in fewer steps.
    fn offer(&self, program: Program) {
        let program = program.trimmed();
        let fits = || program.values().iter().all(|value| value.bit_len() <= MAX_BITS);
        if program.steps() < self.best_steps()
            && program.reaches(self.target, self.multiple)
            && fits()
        {
            let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
            if program.steps() < self.best_steps.fetch_min(program.steps(), Ordering::Relaxed) {
                best.program = Some(program);
                (self.on_improvement)(&best);
            }
        }
    }

    /// Takes over what the whole index knows of multiples, as far as there is time to scan it.
    fn consult(&self, database: &Database, targets: &[Target]) -> Result<()> {
        for known in database.tau_while(targets, true, |_| !self.is_over())? {
            if known.lower >= self.lower.fetch_max(known.lower, Ordering::Relaxed) {
                let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
                (best.lower, best.loaded_from) = (known.lower, known.loaded_from);
            }
            known.program.into_iter().for_each(|program| self.offer(program));
        }
        Ok(())
    }

    fn climb(&self, climbers: &mut [Climber], time: Duration) -> Result<()> {
        let started = Instant::now();
        let climb = |climber: &mut Climber| {
            while !self.is_over() && started.elapsed() < time {
                climber.step(self);
            }
            Ok(())
        };
        self.runtime.on_each(climbers, climb).map(drop)
    }

    /// Runs a beam, then takes the target apart over its best sets. That finishes what
    /// multiplications alone do not.
    fn beam(&self, guide: &impl beam::Guide, width: usize) -> Result<()> {
        for steps in beam::run(guide, width, self)?.into_iter().rev().filter(|_| !self.multiple) {
            let (limit, base) =
                (self.best_steps().saturating_sub(steps.len()), Program::from_steps(steps));
            descend(self.target, base.values(), 8, limit, || self.is_over())
                .into_iter()
                .for_each(|program| self.offer(program));
        }
        Ok(())
    }

    /// Numbers such as 3^1000 + 2 are a power away from a short program.
    fn try_smooth_neighbours(&self) {
        let distances = (0..=NEIGHBOURS)
            .map(UBig::from)
            .take_while(|distance| distance < self.target && !self.is_over());
        for smooth in
            distances.flat_map(|distance| [self.target + &distance, self.target - distance])
        {
            let program = smooth_factors(&smooth)
                .and_then(|factors| powers::from_factors(self.target, &smooth, &factors));
            program.into_iter().for_each(|program| self.offer(program));
        }
    }

    /// Beams of growing width in changing styles, with some climbing between them.
    fn improve(&self, rng: &mut fastrand::Rng) -> Result<()> {
        self.try_smooth_neighbours();
        let factors = smooth_factors(self.target).unwrap_or_default();
        let primes = LazyCell::new(|| Primes::new(&factors));
        let most_squarings = factors.iter().map(|factor| factor.1.ilog2()).max().unwrap_or(0);
        let mut climbers: Vec<Climber> =
            (0..self.runtime.threads()).map(|_| Climber::new(rng.u64(..))).collect();
        let mut width = 2;
        while !self.is_over() {
            let started = Instant::now();
            let mut has_beam = !factors.is_empty();
            if let Some(guide) = Cover::new(&factors, rng).filter(|_| has_beam && self.multiple) {
                self.beam(&guide, width)?;
            } else if has_beam && let Some(primes) = &*primes {
                let style = Style::random(self.target.bit_len(), most_squarings, rng);
                self.beam(&Divisors::new(primes, style), width)?;
            } else {
                has_beam = false;
            }
            // Where a beam applies it nearly always wins, but for the largest targets.
            let share = if self.target.bit_len() > 256 { 1 } else { 50 };
            let time = if has_beam { started.elapsed() / share } else { Duration::from_secs(1) };
            self.climb(&mut climbers, time)?;
            width = widened(width).min(beam::widest(self));
        }
        Ok(())
    }
}

/// The prime powers of a value that has only small primes.
fn smooth_factors(value: &UBig) -> Option<Vec<(u64, u32)>> {
    let factors = factor::word_sized_factors(value);
    let product: UBig =
        factors.iter().map(|&(prime, exponent)| UBig::from(prime).pow(exponent as usize)).product();
    (product == *value && factors.iter().all(|factor| factor.0 <= LARGEST_SMOOTH_PRIME))
        .then_some(factors)
}

/// Narrow beams only bring the length down, which makes the next ones cheaper. Wide ones grow
/// slowly, as several styles find more than one twice as wide.
fn widened(width: usize) -> usize {
    match width {
        ..100 => 4 * width,
        100..15_000 => 2 * width,
        _ => width + width / 8,
    }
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
    let (target, multiple) = (&known.target.clone(), known.multiple);
    let (targets, seeds) = (std::slice::from_ref(target), read_seeds(options, runtime)?);
    let deadline = Instant::now() + options.time.min(Duration::from_secs(1 << 32));
    let failure: Mutex<Option<Error>> = Mutex::new(None);
    let fail = |error| *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
    let record = |answer: &Answer| {
        let upper_only = Answer { lower: 0, ..answer.clone() };
        if let Some(Err(error)) =
            database.map(|database| database.record_or_note(&[upper_only], runtime))
        {
            fail(error);
        }
        on_improvement(answer);
    };
    let attempt = Attempt {
        target: target.value(),
        multiple,
        seeds: &seeds,
        runtime,
        deadline,
        lower: AtomicUsize::new(known.lower),
        best_steps: AtomicUsize::new(known.upper().unwrap_or(usize::MAX)),
        best: Mutex::new(known),
        on_improvement: &record,
    };
    by_windows(target.value()).into_iter().for_each(|first| attempt.offer(first));
    std::thread::scope(|scope| {
        let attempt = &attempt;
        if let Some(database) = database.filter(|_| scans_index) {
            // Without the thread, only an early stop is lost.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                attempt.consult(database, targets).unwrap_or_else(fail)
            });
        }
        attempt.improve(&mut fastrand::Rng::with_seed(options.rng_seed))
    })?;
    let best = attempt.best.into_inner().unwrap_or_else(PoisonError::into_inner);
    failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(best), Err)
}
