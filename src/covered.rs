//! The covered integers: those that divide a reached one.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::number::UBig;
use crate::number::factor::prime_factors;
use crate::program::{Op, Program};
use crate::runtime::Runtime;
use crate::store::Database;

/// Past this level there are sums above 2^256 to factor, and billions of divisors.
const DEEPEST_COUNTED: usize = 9;

/// What the programs of at most `level` steps cover.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Covered {
    /// The number of steps.
    pub level: usize,
    /// The largest n such that each of 1..=n divides a reached integer.
    pub interval: u64,
    /// How many integers divide a reached one; counted through level 9.
    pub set: Option<u64>,
}

impl Database {
    /// A row for each indexed level. A small memory budget costs more passes over the index.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let runtime = slpdb::Runtime::new();
    /// let database = slpdb::build(&folder, &slpdb::BuildOptions::new(5), &runtime)?;
    /// let last = database.covered(&runtime)?.pop().unwrap();
    /// assert_eq!((last.interval, last.set), (43, Some(125)));
    /// # Ok::<(), slpdb::Error>(())
    /// ```
    pub fn covered(&self, runtime: &Runtime) -> Result<Vec<Covered>> {
        let sets = count_divisors(self, self.reach().min(DEEPEST_COUNTED), runtime)?;
        let mut interval = 1;
        let row = |level: usize| {
            interval = covered_interval(self, level, interval, runtime)?;
            Ok(Covered { level, interval, set: sets.get(level).copied() })
        };
        (1..=self.reach()).map(row).collect()
    }
}

/// Extends `known`, a covered interval of a lower level, to that of `level`.
fn covered_interval(
    database: &Database,
    level: usize,
    known: u64,
    runtime: &Runtime,
) -> Result<u64> {
    // The small reached integers cover nearly everything; the few candidates left cost a division
    // of every larger one, so they are tried in small groups.
    const GROUP: usize = 256;
    let limit = (runtime.working_memory() as u64 * 4).min(1 << (3 * level).clamp(6, 32));
    let mut small = vec![0u64; (limit / 64) as usize + 1];
    for steps in 1..=level {
        database.scan_layer(steps, |(value, _)| {
            let value = u64::try_from(value).ok().filter(|&value| value < limit);
            value.inspect(|value| small[(value / 64) as usize] |= 1 << (value % 64));
            runtime.check_cancelled().map(|()| value.is_some())
        })?;
    }
    let has_small_multiple = |n: u64| {
        (n..limit)
            .step_by(n as usize)
            .any(|multiple| small[(multiple / 64) as usize] >> (multiple % 64) & 1 != 0)
    };
    let mut doubtful = (known + 1..).filter(|&n| !has_small_multiple(n));
    loop {
        let group: Vec<u64> = doubtful.by_ref().take(GROUP).collect();
        let mut shares: Vec<Vec<Divisor>> = vec![Vec::new(); runtime.threads().min(4)];
        let threads = shares.len();
        group.iter().enumerate().for_each(|(at, &n)| shares[at % threads].push(Divisor::new(n)));
        runtime.on_each(&mut shares, |share| {
            for steps in (1..=level).rev() {
                database.scan_layer(steps, |(value, _)| {
                    match u64::try_from(value) {
                        Ok(word) if !share.iter().fold(false, |any, n| any | n.divides(word)) => {}
                        Ok(word) => share.retain(|n| !n.divides(word)),
                        Err(_) => share.retain(|n| value % n.value != 0),
                    }
                    runtime.check_cancelled().map(|()| !share.is_empty())
                })?;
            }
            Ok(())
        })?;
        if let Some(least) = shares.iter().flatten().map(|n| n.value).min() {
            return Ok(least - 1);
        }
    }
}

/// Tests divisibility by one multiplication (Granlund and Montgomery, 1994).
#[derive(Clone)]
struct Divisor {
    value: u64,
    /// Of its odd part, modulo 2^64.
    inverse: u64,
    largest_quotient: u64,
}

impl Divisor {
    fn new(value: u64) -> Self {
        let odd = value >> value.trailing_zeros();
        let inverse =
            (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
        Divisor { value, inverse, largest_quotient: u64::MAX / value }
    }

    fn divides(&self, word: u64) -> bool {
        word.wrapping_mul(self.inverse).rotate_right(self.value.trailing_zeros())
            <= self.largest_quotient
    }
}

/// Factors the values of programs. A product's factors come from its operands.
#[derive(Default)]
struct Factoring {
    /// Those above 2^64, which are few and slow.
    hard: FxHashMap<UBig, Vec<u128>>,
}

impl Factoring {
    fn of(&mut self, program: &Program, position: usize) -> Result<Vec<u128>> {
        let value = &program.values()[position];
        let is_word = u64::try_from(value).is_ok();
        let step = program.operations().get(position.wrapping_sub(1));
        if let Some(step) = step.filter(|step| step.op == Op::Product && !is_word) {
            return Ok([self.of(program, step.early.into())?, self.of(program, step.late.into())?]
                .concat());
        }
        if let Some(known) = self.hard.get(value) {
            return Ok(known.clone());
        }
        let primes = prime_factors(value).filter(|primes| {
            primes.iter().map(|&prime| UBig::from(prime)).product::<UBig>() == *value
        });
        let primes = primes.ok_or_else(|| {
            Error::Failed(format!("cannot factor {value}, so the covered set is not counted"))
        })?;
        if !is_word {
            self.hard.insert(value.clone(), primes.clone());
        }
        Ok(primes)
    }
}

/// A set of divisors, split by width to save memory.
#[derive(Default)]
struct Divisors {
    words: FxHashSet<u64>,
    larger: FxHashSet<UBig>,
}

impl Divisors {
    fn count(&self) -> u64 {
        (self.words.len() + self.larger.len()) as u64
    }

    /// With the tables' spare room, and their copy as they grow.
    fn bytes(&self) -> usize {
        self.words.capacity() * 32 + self.larger.capacity() * 96
    }

    /// Adds `divisor` times each divisor of the product of `primes`, which are sorted.
    fn add(&mut self, divisor: UBig, primes: &[u128], share: Share) {
        for (at, &prime) in
            primes.iter().enumerate().filter(|&(at, prime)| at == 0 || primes[at - 1] != *prime)
        {
            self.add(&divisor * prime, &primes[at + 1..], share);
        }
        if share.holds(&divisor) {
            match u64::try_from(&divisor) {
                Ok(word) => self.words.insert(word),
                Err(_) => self.larger.insert(divisor),
            };
        }
    }
}

/// The divisors whose hash is `part` modulo `parts`.
#[derive(Clone, Copy)]
struct Share {
    part: u64,
    parts: u64,
}

impl Share {
    fn holds(self, divisor: &UBig) -> bool {
        let hash = (divisor % 0xffff_ffff_ffff_ffc5u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        hash.rotate_left(24) % self.parts == self.part
    }

    /// Its size at each level from 0 to `deepest`, or `None` if it outgrows a thread's memory.
    fn count(
        self,
        database: &Database,
        deepest: usize,
        factoring: &mut Factoring,
        runtime: &Runtime,
    ) -> Result<Option<Vec<u64>>> {
        let (budget, mut divisors) =
            (runtime.working_memory() / runtime.threads(), Divisors::default());
        divisors.add(UBig::ONE, &[], self);
        let mut counts = vec![divisors.count()];
        for steps in 1..=deepest {
            database.scan_layer(steps, |entry| {
                let mut primes = factoring.of(&database.replay(entry)?, steps)?;
                primes.sort_unstable();
                divisors.add(UBig::ONE, &primes, self);
                runtime.check_cancelled().map(|()| divisors.bytes() <= budget)
            })?;
            counts.push(divisors.count());
        }
        Ok((divisors.bytes() <= budget).then_some(counts))
    }
}

/// The number of covered integers for each level from 0 to `deepest`. Each thread counts a share
/// at a time, and halves one that is too large.
fn count_divisors(database: &Database, deepest: usize, runtime: &Runtime) -> Result<Vec<u64>> {
    let parts = runtime.threads() as u64;
    let mut stacks: Vec<Vec<Share>> = (0..parts).map(|part| vec![Share { part, parts }]).collect();
    let counted = runtime.on_each(&mut stacks, |stack| {
        let (mut factoring, mut counted) = (Factoring::default(), Vec::new());
        // Once a size has proved too large, the shares still waiting are cut down to the same.
        let mut least_parts = parts;
        while let Some(share @ Share { part, parts }) = stack.pop() {
            let counts = if parts < least_parts {
                None
            } else {
                share.count(database, deepest, &mut factoring, runtime)?
            };
            match counts {
                Some(counts) => counted.push(counts),
                None => {
                    least_parts = least_parts.max(2 * parts);
                    stack.extend([part, part + parts].map(|part| Share { part, parts: 2 * parts }));
                }
            }
        }
        Ok(counted)
    })?;
    Ok((0..=deepest)
        .map(|level| counted.iter().flatten().map(|counts| counts[level]).sum())
        .collect())
}
