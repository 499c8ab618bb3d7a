//! Factoring. `machine-factor` does the work up to 2^128; a few elliptic curves split what is larger.

use std::sync::LazyLock;

use dashu_int::ops::Gcd;
use dashu_int::{fast_div::ConstDivisor, modular::Reduced};

use super::{BitTest, UBig, divides, is_small_prime};

const TRIAL_LIMIT: u32 = 1 << 13;

/// The primes below the trial limit, in groups with their products. One long division serves a group.
static GROUPS: LazyLock<Vec<(u64, Vec<u64>)>> = LazyLock::new(|| {
    let mut groups: Vec<(u64, Vec<u64>)> = Vec::new();
    for prime in (2..TRIAL_LIMIT).filter(|&n| is_small_prime(n)).map(u64::from) {
        match groups.last_mut().filter(|(product, _)| product.checked_mul(prime).is_some()) {
            Some((product, primes)) => {
                *product *= prime;
                primes.push(prime);
            }
            None => groups.push((prime, vec![prime])),
        }
    }
    groups
});

/// Divides out the primes below the trial limit, and returns them with their exponents.
fn strip_small_primes(rest: &mut UBig) -> Vec<(u64, u32)> {
    let mut powers = Vec::new();
    for (product, primes) in GROUPS.iter() {
        let remainder = &*rest % *product;
        for &prime in primes.iter().filter(|&&prime| remainder.is_multiple_of(prime)) {
            let mut exponent = 0;
            while *rest > UBig::ONE && &*rest % prime == 0 {
                *rest /= prime;
                exponent += 1;
            }
            powers.extend((exponent > 0).then_some((prime, exponent)));
        }
    }
    powers
}

fn factor_word(value: u64) -> Vec<(u64, u32)> {
    if value < 2 {
        return Vec::new();
    }
    let found = machine_factor::factorize(value);
    let mut powers: Vec<_> =
        (0..found.len).map(|at| (found.factors[at], found.powers[at].into())).collect();
    powers.sort_unstable();
    powers
}

/// The prime powers of `value` that are quick to find, ascending: all of them unless what is left
/// after the small primes passes 2^64.
pub fn word_sized_factors(value: &UBig) -> Vec<(u64, u32)> {
    if let Ok(word) = u64::try_from(value) {
        return factor_word(word);
    }
    let mut rest = value.clone();
    let mut powers = strip_small_primes(&mut rest);
    powers.extend(u64::try_from(&rest).map(factor_word).unwrap_or_default());
    powers
}

/// Gives `visit`, in ascending order, the place of each of the ascending `candidates` that divides
/// `value`. No value divides 0 here, as a multiple must be nonzero.
pub fn for_each_dividing(candidates: &[UBig], value: &UBig, mut visit: impl FnMut(usize)) {
    /// More divisions than this take longer than factoring a word.
    const FEW: usize = 512;
    let small_enough = &candidates[..candidates.partition_point(|candidate| candidate <= value)];
    let Some(word) = u64::try_from(value).ok().filter(|_| small_enough.len() > FEW) else {
        let places = (0..small_enough.len()).filter(|&at| divides(&small_enough[at], value));
        return places.for_each(visit);
    };
    let mut divisors = vec![1u64];
    for (prime, exponent) in factor_word(word) {
        for at in 0..divisors.len() * exponent as usize {
            divisors.push(divisors[at] * prime);
        }
    }
    divisors.sort_unstable();
    for divisor in divisors.into_iter().map(UBig::from) {
        let first = small_enough.partition_point(|candidate| *candidate < divisor);
        let equal = (first..small_enough.len()).take_while(|&at| small_enough[at] == divisor);
        equal.for_each(&mut visit);
    }
}

/// The prime powers of a value whose primes are all below the trial limit.
pub fn smooth_factors(value: &UBig) -> Option<Vec<(u64, u32)>> {
    let mut rest = value.clone();
    let powers = strip_small_primes(&mut rest);
    rest.is_one().then_some(powers)
}

/// The prime factors of a positive integer with repeats, or `None` if it has a part above 2^128
/// that the curves do not split.
pub fn prime_factors(value: &UBig) -> Option<Vec<u128>> {
    let repeated = |(prime, exponent): (u128, u32)| std::iter::repeat_n(prime, exponent as usize);
    let widened = |powers: Vec<(u64, u32)>| {
        powers.into_iter().flat_map(|(prime, exponent)| repeated((prime.into(), exponent)))
    };
    if let Ok(word) = u64::try_from(value) {
        return Some(widened(factor_word(word)).collect());
    }
    let mut rest = value.clone();
    let mut primes: Vec<u128> = widened(strip_small_primes(&mut rest)).collect();
    match (u64::try_from(&rest), u128::try_from(&rest)) {
        (Ok(word), _) => primes.extend(widened(factor_word(word))),
        (_, Ok(wide)) => {
            let found = machine_factor::factorize_128(wide);
            primes.extend(
                (0..found.len)
                    .flat_map(|at| repeated((found.factors[at], found.powers[at].into()))),
            );
        }
        _ => {
            let part = (6..2000).find_map(|sigma| curve_factor(&rest, sigma))?;
            primes.extend(prime_factors(&(&rest / &part))?);
            primes.extend(prime_factors(&part)?);
        }
    }
    Some(primes)
}

/// Stage one of Lenstra's method on Suyama's curve number `sigma`, in Montgomery's coordinates.
fn curve_factor(value: &UBig, sigma: u32) -> Option<UBig> {
    const BOUND: u32 = 11_000;
    type Point<'a> = [Reduced<'a>; 2];
    let ring = ConstDivisor::new(value.clone());
    let (u, v) = (ring.reduce(sigma * sigma - 5), ring.reduce(4 * sigma));
    let cube = |x: &Reduced<'_>| ring.reduce(x.residue().cubic());
    // The curve's (A + 2) / 4, as a fraction.
    let above = cube(&(&v - &u)) * (ring.reduce(3u8) * &u + &v);
    let below = ring.reduce(16u8) * cube(&u) * &v;
    fn double<'a>([x, z]: &Point<'a>, above: &Reduced<'a>, below: &Reduced<'a>) -> Point<'a> {
        let (sum, difference) = ((x + z).sqr(), (x - z).sqr());
        let (gap, scaled) = (&sum - &difference, difference * below);
        [sum * &scaled, (scaled + above * &gap) * gap]
    }
    fn add<'a>([x1, z1]: &Point<'a>, [x2, z2]: &Point<'a>, [x0, z0]: &Point<'a>) -> Point<'a> {
        let (a, b) = ((x1 - z1) * (x2 + z2), (x1 + z1) * (x2 - z2));
        [(&a + &b).sqr() * z0, (a - b).sqr() * x0]
    }
    let primes = (2..=BOUND).filter(|&p| is_small_prime(p));
    let multiplier: UBig = primes.map(|p| UBig::from(p.pow(BOUND.ilog(p)))).product();
    let start = [cube(&u), cube(&v)];
    let mut ladder = [start.clone(), double(&start, &above, &below)];
    for bit in (0..multiplier.bit_len() - 1).rev().map(|bit| usize::from(multiplier.bit(bit))) {
        ladder[1 - bit] = add(&ladder[0], &ladder[1], &start);
        ladder[bit] = double(&ladder[bit], &above, &below);
    }
    Some(ladder[0][1].residue().gcd(value)).filter(|part| *part > UBig::ONE && part < value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_multiply_back_and_are_prime() {
        for value in (1..3000u32).chain([65_537 * 641, 8191 * 8191]) {
            let primes = prime_factors(&value.into()).unwrap();
            assert_eq!(primes.iter().product::<u128>(), value.into());
            assert!(primes.iter().all(|&prime| is_small_prime(prime as u32)));
        }
    }

    #[test]
    fn the_divisors_among_many_candidates_are_those_that_divide() {
        let candidates: Vec<UBig> = (2..4000u32).map(|twice| UBig::from(twice / 2)).collect();
        for value in [0u64, 1, 300, 1999, 5040, 1 << 40, 963_761_198_400].map(UBig::from) {
            let mut places = Vec::new();
            for_each_dividing(&candidates, &value, |at| places.push(at));
            let divides = |&at: &usize| !value.is_zero() && divides(&candidates[at], &value);
            assert_eq!(places, Vec::from_iter((0..candidates.len()).filter(divides)));
        }
    }

    #[test]
    fn splits_what_passes_two_words() {
        let primes = [1_000_003, 1_000_003, 2_147_483_647, (1u128 << 89) - 1];
        let mut found = prime_factors(&primes.into_iter().map(UBig::from).product()).unwrap();
        found.sort_unstable();
        assert_eq!(found, primes);
    }
}
