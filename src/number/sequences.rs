//! The sequences that an expression may name. Each refuses an argument that is too large before it
//! spends time on it.

use std::sync::LazyLock;

use dashu_int::ops::Gcd;

use super::{BitTest, IBig, MAX_BITS, UBig, factorial, primorial};
use crate::error::{Error, Result, refuse};

/// The largest arguments whose terms might fit.
const MAX_FACTORIAL: u32 = 6_000;
const MAX_PRIMORIAL: u32 = 46_000;
const MAX_FIBONACCI: u32 = 95_000;
const PRIMES: usize = 1_000_000;
const LAST_PRIME: usize = 15_485_863;

pub fn too_large() -> Error {
    Error::Input(format!("it passes the limit of 2^{MAX_BITS}"))
}

pub fn fitting(value: IBig) -> Result<IBig> {
    if value.bit_len() > MAX_BITS { Err(too_large()) } else { Ok(value) }
}

fn argument(n: &IBig, name: &str, limit: u32) -> Result<u32> {
    if *n < IBig::ZERO {
        refuse!("a negative number has no {name}");
    }
    u32::try_from(n).ok().filter(|&n| n <= limit).ok_or_else(too_large)
}

pub fn factorial_of(n: &IBig) -> Result<IBig> {
    fitting(factorial(argument(n, "factorial", MAX_FACTORIAL)?).into())
}

pub fn primorial_of(n: &IBig) -> Result<IBig> {
    fitting(primorial(argument(n, "primorial", MAX_PRIMORIAL)?).into())
}

pub fn binomial(n: &IBig, k: &IBig) -> Result<IBig> {
    if *n < IBig::ZERO || *k < IBig::ZERO {
        refuse!("systems differ on a binomial of negative numbers; write it another way");
    }
    if k > n {
        return Ok(IBig::ZERO);
    }
    // Each factor at least doubles the result.
    let factors =
        usize::try_from(k.min(&(n - k))).ok().filter(|&k| k <= MAX_BITS).ok_or_else(too_large)?;
    (0..factors).try_fold(IBig::ONE, |value, taken| fitting(value * (n - taken) / (taken + 1)))
}

pub fn catalan(n: &IBig) -> Result<IBig> {
    Ok(binomial(&(2 * n), n)? / (n + 1))
}

/// F(n) and F(n + 1), by doubling.
fn fibonacci_pair(n: u32) -> (IBig, IBig) {
    if n == 0 {
        return (IBig::ZERO, IBig::ONE);
    }
    let (a, b) = fibonacci_pair(n / 2);
    let (even, odd) = (&a * (2 * &b - &a), &a * &a + &b * &b);
    if n.is_multiple_of(2) { (even, odd) } else { (odd.clone(), even + odd) }
}

pub fn fibonacci(n: &IBig) -> Result<IBig> {
    fitting(fibonacci_pair(argument(n, "Fibonacci number here", MAX_FIBONACCI)?).0)
}

pub fn lucas(n: &IBig) -> Result<IBig> {
    let (own, next) = fibonacci_pair(argument(n, "Lucas number here", MAX_FIBONACCI)?);
    fitting(2 * next - own)
}

/// The first is 2.
pub fn prime(n: &IBig) -> Result<IBig> {
    static ALL: LazyLock<Vec<u32>> = LazyLock::new(|| {
        let (mut is_composite, mut primes) = (vec![false; LAST_PRIME / 2 + 1], vec![2]);
        for odd in (3..=LAST_PRIME).step_by(2) {
            if !is_composite[odd / 2] {
                primes.push(odd as u32);
                for multiple in (odd * odd..=LAST_PRIME).step_by(2 * odd) {
                    is_composite[multiple / 2] = true;
                }
            }
        }
        primes
    });
    match usize::try_from(n) {
        Ok(n @ 1..=PRIMES) => Ok(ALL[n - 1].into()),
        _ => refuse!("prime(k) takes a k from 1 to the limit of {PRIMES}"),
    }
}

/// Of the integers from `first` to `last`. That of none is 1.
pub fn lcm_of_range(first: &IBig, last: &IBig) -> Result<IBig> {
    if *first < IBig::ONE {
        refuse!("the range of an lcm starts at 1 or above");
    }
    let count = argument(&(last - first + 1), "place in the range of an lcm", MAX_PRIMORIAL)?;
    (0..count).try_fold(IBig::ONE, |lcm, offset| {
        let next = first + offset;
        let common: UBig = (&lcm).gcd(&next);
        fitting(lcm * (next / common))
    })
}
