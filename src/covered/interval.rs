//! The covered interval: the first integer that divides no reached one ends it.

use crate::error::Result;
use crate::number::inverse_of_odd;
use crate::runtime::Runtime;
use crate::store::Database;

/// The small reached integers cover nearly everything. The few candidates that are left cost a division
/// of every larger one, so they are tried in groups of this many.
const GROUP: usize = 256;

/// Extends `known`, a covered interval of a lower level, to that of `level`.
pub fn covered_interval(
    database: &Database,
    level: usize,
    known: u64,
    runtime: &Runtime,
) -> Result<u64> {
    let limit = (runtime.working_memory() as u64 * 4).min(1 << (3 * level).clamp(6, 32));
    let small = reached_below(database, level, limit, runtime)?;
    let is_reached = |value: u64| small[(value / 64) as usize] >> (value % 64) & 1 != 0;
    let mut doubtful = (known + 1..).filter(|&n| !(n..limit).step_by(n as usize).any(is_reached));

    let threads = runtime.threads().min(4);
    loop {
        let mut shares: Vec<Vec<Divisor>> = vec![Vec::new(); threads];
        for (number, n) in doubtful.by_ref().take(GROUP).enumerate() {
            shares[number % threads].push(Divisor::new(n));
        }
        runtime.on_each(&mut shares, |share| drop_covered(database, level, share, runtime))?;
        if let Some(least) = shares.iter().flatten().map(|n| n.value).min() {
            return Ok(least - 1);
        }
    }
}

/// The integers below `limit` that the level reaches, as a bitmap.
fn reached_below(
    database: &Database,
    level: usize,
    limit: u64,
    runtime: &Runtime,
) -> Result<Vec<u64>> {
    let mut bitmap = vec![0u64; (limit / 64) as usize + 1];
    for steps in 1..=level {
        database.scan_layer(steps, |entry| {
            runtime.check_cancelled()?;
            let value = u64::try_from(&entry.value).ok().filter(|&value| value < limit);
            let Some(value) = value else { return Ok(false) };
            bitmap[(value / 64) as usize] |= 1 << (value % 64);
            Ok(true)
        })?;
    }
    Ok(bitmap)
}

/// Drops the candidates that divide an integer which the level reaches.
fn drop_covered(
    database: &Database,
    level: usize,
    candidates: &mut Vec<Divisor>,
    runtime: &Runtime,
) -> Result<()> {
    for steps in (1..=level).rev() {
        database.scan_layer(steps, |entry| {
            match u64::try_from(&entry.value) {
                // Nearly none divides, and this test has no branch.
                Ok(word) if !candidates.iter().fold(false, |any, n| any | n.divides(word)) => {}
                Ok(word) => candidates.retain(|n| !n.divides(word)),
                Err(_) => candidates.retain(|n| &entry.value % n.value != 0),
            }
            runtime.check_cancelled()?;
            Ok(!candidates.is_empty())
        })?;
    }
    Ok(())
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
        let inverse = inverse_of_odd(value >> value.trailing_zeros());
        Divisor { value, inverse, largest_quotient: u64::MAX / value }
    }

    fn divides(&self, word: u64) -> bool {
        word.wrapping_mul(self.inverse).rotate_right(self.value.trailing_zeros())
            <= self.largest_quotient
    }
}
