//! The size of the covered set: the distinct divisors of all reached integers.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::hash::spread;
use crate::number::UBig;
use crate::number::factor::prime_factors;
use crate::program::{Op, Program};
use crate::runtime::Runtime;
use crate::store::Database;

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
        let hash = spread(divisor % 0xffff_ffff_ffff_ffc5u64);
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
pub fn count_divisors(database: &Database, deepest: usize, runtime: &Runtime) -> Result<Vec<u64>> {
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
