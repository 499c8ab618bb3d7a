//! The covered interval: the first integer that divides no reached one ends it.

use crate::error::Result;
use crate::runtime::Runtime;
use crate::store::Database;

/// Extends `known`, a covered interval of a lower level, to that of `level`.
pub fn covered_interval(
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
