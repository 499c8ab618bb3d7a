//! The divisors of a smooth target, as packed exponents.

/// Exponents in fields, the largest prime highest, each under a guard bit. No field crosses a
/// 32-bit boundary, so the words can be worked on apart.
pub type Exponents = u128;

/// The filter's bits, and the most divisors that it takes.
const FILTER_BITS: u32 = 23;
const FILTERED: usize = 1 << 20;

pub struct Prime {
    pub value: u64,
    pub exponent: u32,
    /// The lowest bit of its field, and all its bits.
    shift: u32,
    pub field: Exponents,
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
    /// A bit for the hash of each odd divisor; of the smallest, where there are too many.
    filter: Box<[u64; 1 << (FILTER_BITS - 6)]>,
}

#[inline(always)]
fn filter_bit(value: u64) -> usize {
    let odd = value.wrapping_shr(value.trailing_zeros());
    (odd.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - FILTER_BITS)) as usize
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
            list.push(Prime { value, exponent, shift, field: ((1 << bits) - 1) << shift });
            shift += bits + 1;
        }
        let mut filter = vec![0; 1 << (FILTER_BITS - 6)];
        let limits = [0, 16, 24, 28, 32, 36, 40, 44].map(|bits| u64::MAX >> bits);
        for divisor in limits.into_iter().find_map(|limit| odd_divisors(factors, limit))? {
            filter[filter_bit(divisor) / 64] |= 1 << (filter_bit(divisor) % 64);
        }
        Some(Primes { list, target, guards, filter: filter.into_boxed_slice().try_into().ok()? })
    }

    /// A quick guess, without a branch. It can be wrong either way.
    #[inline(always)]
    pub fn may_divide(&self, value: u64) -> bool {
        self.filter[filter_bit(value) / 64] >> (filter_bit(value) % 64) & 1 != 0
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
            }
            while count < prime.exponent && value.is_multiple_of(prime.value) {
                (value, count) = (value / prime.value, count + 1);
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
