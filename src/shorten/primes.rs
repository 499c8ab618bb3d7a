//! The divisors of a smooth target, as packed exponents.

use crate::hash::{slot, spread};

/// Exponents in fields, the largest prime highest, each under a guard bit. No field crosses a
/// 32-bit boundary, so the words can be worked on apart.
pub type Exponents = u128;

/// The most divisors that the filter takes.
const FILTERED: usize = 1 << 20;

pub struct Prime {
    pub value: u64,
    pub exponent: u32,
    /// The lowest bit of its field, and all its bits.
    shift: u32,
    pub field: Exponents,
    /// Modulo 2^64, for an odd prime. Only a multiple times it is at most the largest quotient.
    inverse: u64,
    largest_quotient: u64,
}

impl Prime {
    pub fn exponent_in(&self, exponents: Exponents) -> u32 {
        ((exponents & self.field) >> self.shift) as u32
    }
}

pub struct Primes {
    pub list: Vec<Prime>,
    pub target: Exponents,
    pub guards: Exponents,
    /// A Bloom filter of the odd divisors; of the smallest, where there are too many.
    filter: Vec<u64>,
}

#[inline(always)]
fn filter_place(value: u64, words: usize) -> (usize, u64) {
    let hash = spread(value.wrapping_shr(value.trailing_zeros()));
    (slot(hash, words), 1 << (hash >> 32 & 63) | 1 << (hash >> 38 & 63))
}

/// `None` if there are too many.
fn odd_divisors(factors: &[(u64, u32)], limit: u64) -> Option<Vec<u64>> {
    let mut divisors = vec![1u64];
    for &(prime, exponent) in factors.iter().rev().filter(|factor| factor.0 != 2) {
        for at in 0..divisors.len() {
            let times_prime = |value: &u64| value.checked_mul(prime).filter(|&next| next <= limit);
            let multiples = std::iter::successors(times_prime(&divisors[at]), times_prime);
            divisors.extend(multiples.take(exponent as usize));
            if divisors.len() > FILTERED {
                return None;
            }
        }
    }
    Some(divisors)
}

impl Primes {
    /// `None` if the exponents do not fit the packing.
    pub fn new(factors: &[(u64, u32)]) -> Option<Primes> {
        let (mut list, mut shift, mut target, mut guards) = (Vec::new(), 0u32, 0, 0);
        for &(value, exponent) in factors {
            let bits = exponent.ilog2() + 1;
            if shift % 32 + bits >= 32 {
                shift = shift.next_multiple_of(32);
            }
            guards |= 1u128.checked_shl(shift + bits)?;
            target |= Exponents::from(exponent) << shift;
            let newton = |x: u64, _| x.wrapping_mul(2u64.wrapping_sub(value.wrapping_mul(x)));
            list.push(Prime {
                value,
                exponent,
                shift,
                field: ((1 << bits) - 1) << shift,
                inverse: (0..5).fold(value, newton),
                largest_quotient: u64::MAX / value,
            });
            shift += bits + 1;
        }

        let limits = [0, 16, 24, 28, 32, 36, 40, 44].map(|bits| u64::MAX >> bits);
        let divisors = limits.into_iter().find_map(|limit| odd_divisors(factors, limit))?;
        let mut filter = vec![0; divisors.len().div_ceil(4).clamp(1 << 12, 1 << 17)];
        for divisor in divisors {
            let (word, bits) = filter_place(divisor, filter.len());
            filter[word] |= bits;
        }
        Some(Primes { list, target, guards, filter })
    }

    /// A quick guess, without a branch. It can be wrong either way.
    #[inline(always)]
    pub fn may_divide(&self, value: u64) -> bool {
        let (word, bits) = filter_place(value, self.filter.len());
        self.filter[word] & bits == bits
    }

    #[inline(always)]
    pub fn divide(&self, dividend: Exponents, divisor: Exponents) -> Option<Exponents> {
        let difference = (dividend | self.guards) - divisor;
        (difference & self.guards == self.guards).then_some(difference ^ self.guards)
    }

    /// `None` unless it divides the target.
    pub fn factor(&self, mut value: u64) -> Option<Exponents> {
        let mut exponents = 0;
        for prime in &self.list {
            let mut count = 0;
            if prime.value == 2 {
                count = value.trailing_zeros().min(prime.exponent);
                value = value.wrapping_shr(count);
            } else {
                while count < prime.exponent
                    && value.wrapping_mul(prime.inverse) <= prime.largest_quotient
                {
                    (value, count) = (value.wrapping_mul(prime.inverse), count + 1);
                }
            }
            exponents |= Exponents::from(count) << prime.shift;
        }
        (value == 1).then_some(exponents)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_divisors_factor_and_all_pass_the_filter() {
        let primes = Primes::new(&[(2, 5), (3, 3), (7, 1), (11, 2)]).unwrap();
        let target = 32 * 27 * 7 * 121u64;
        for value in 1..=target {
            let exponents = primes.factor(value);
            assert_eq!(exponents.is_some(), target.is_multiple_of(value), "{value}");
            if let Some(exponents) = exponents {
                assert!(primes.may_divide(value));
                assert_eq!(primes.divide(primes.target, exponents), primes.factor(target / value));
            }
        }
    }
}
