//! Which values divide the target: a Bloom filter that turns most others away, and a hash table
//! behind it.
//!
//! Both go by the odd part of a value, which makes them many times smaller.

use super::packed::{Layout, Packed};
use crate::hash::{slot, spread};
use crate::simd::prefetch_item;

/// The most odd divisors that are kept. Where there are more, those are the smallest, as a sum seldom
/// hits a large one.
const MAX_ODD_DIVISORS: usize = 1 << 16;
const FILTER_WORDS: usize = 1 << 14;

pub struct Divisors<W> {
    filter: Vec<u64>,
    /// Odd values and their words, by linear probing. An empty slot holds zero.
    table: Vec<(u64, W)>,
    /// By the trailing zeros of a value.
    powers_of_two: [W; 65],
}

#[inline(always)]
fn odd_part(value: u64) -> u64 {
    value.wrapping_shr(value.trailing_zeros())
}

/// The word of the filter for a value, and its two bits there.
#[inline(always)]
fn filter_place(value: u64) -> (usize, u64) {
    let hash = spread(odd_part(value));
    (slot(hash, FILTER_WORDS), 1 << (hash >> 38 & 63) | 1 << (hash >> 44 & 63))
}

#[derive(Clone, Copy)]
struct OddDivisor {
    value: u64,
    /// The position of its largest prime among the target's.
    prime: usize,
}

/// The smallest odd divisors above 1, ascending. They do not depend on the weights, so all beams
/// share them.
pub struct OddDivisors(Vec<OddDivisor>);

impl OddDivisors {
    pub fn new(factors: &[(u64, u32)]) -> Self {
        let (mut divisors, mut limit) = (vec![OddDivisor { value: 1, prime: 0 }], u64::MAX);
        for (position, &(prime, exponent)) in factors.iter().enumerate() {
            if prime == 2 {
                continue;
            }
            let mut multiples = divisors.clone();
            for _ in 0..exponent {
                multiples.retain(|divisor| divisor.value <= limit / prime);
                for multiple in &mut multiples {
                    *multiple = OddDivisor { value: multiple.value * prime, prime: position };
                }
                divisors.extend(&multiples);
            }
            // This sort merges the ascending runs.
            divisors.sort_by_key(|divisor| divisor.value);
            if let Some(first_dropped) = divisors.get(MAX_ODD_DIVISORS) {
                limit = first_dropped.value;
                divisors.truncate(MAX_ODD_DIVISORS);
            }
        }
        OddDivisors(divisors.split_off(1))
    }
}

impl<W: Packed> Divisors<W> {
    pub fn new(layout: &Layout<W>, OddDivisors(odd_divisors): &OddDivisors) -> Self {
        let mut divisors = Divisors {
            filter: vec![0; FILTER_WORDS],
            table: vec![(0, W::NO_DIVISOR); 2 * odd_divisors.len() + 2],
            powers_of_two: [W::NO_DIVISOR; _],
        };
        let two = layout.primes.iter().find(|prime| prime.value == 2);
        let mut power = W::ONE;
        for place in &mut divisors.powers_of_two[..64] {
            *place = power;
            power = layout.product(power, two.map_or(W::NO_DIVISOR, |two| two.packed));
        }

        // The smallest come first, and so are found at the first probe.
        divisors.insert(1, W::ONE);
        for &OddDivisor { value, prime } in odd_divisors {
            let prime = &layout.primes[prime];
            divisors.insert(value, divisors.get(value / prime.value) + prime.packed);
        }
        divisors
    }

    fn insert(&mut self, odd: u64, packed: W) {
        let (word, bits) = filter_place(odd);
        self.filter[word] |= bits;
        let slot = self.slot_of(odd);
        self.table[slot] = (odd, packed);
    }

    /// The slot that holds an odd value, or the empty one where it belongs.
    #[inline(always)]
    fn slot_of(&self, odd: u64) -> usize {
        let mut slot = slot(spread(odd), self.table.len());
        loop {
            let (held, _) = self.table[slot];
            if held == odd || held == 0 {
                return slot;
            }
            slot = if slot + 1 == self.table.len() { 0 } else { slot + 1 };
        }
    }

    /// A test without a branch, which passes each divisor in the table and few other values.
    #[inline(always)]
    pub fn filter(&self) -> impl Fn(u64) -> bool {
        let filter = &self.filter[..FILTER_WORDS];
        #[inline(always)]
        move |value| {
            let (word, bits) = filter_place(value);
            filter[word] & bits == bits
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, value: u64) {
        prefetch_item(&self.table[slot(spread(odd_part(value)), self.table.len())]);
    }

    #[inline(always)]
    pub fn get(&self, value: u64) -> W {
        let (_, odd) = self.table[self.slot_of(odd_part(value))];
        (odd + self.powers_of_two[value.trailing_zeros() as usize]).min(W::NO_DIVISOR)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finds_exactly_the_divisors<W: Packed + std::fmt::Debug>() {
        let factors = [(2, 5), (3, 3), (7, 1), (11, 2)];
        let layout = Layout::<W>::new(&factors, |prime, _| prime as u32);
        let divisors = Divisors::new(&layout, &OddDivisors::new(&factors));
        let target = 32 * 27 * 7 * 121u64;
        for value in 0..=target {
            let packed = divisors.get(value);
            assert_eq!(packed.is_divisor(), target.is_multiple_of(value), "{value}");
            if packed.is_divisor() {
                assert!(divisors.filter()(value));
                assert_eq!(layout.product(packed, divisors.get(target / value)), layout.target);
                let square = layout.product(packed, packed);
                assert_eq!(square.is_divisor(), target.is_multiple_of(value * value), "{value}");
            }
        }
        assert_eq!(layout.target.weight(), 2 * 5 + 3 * 3 + 7 + 11 * 2);
    }

    #[test]
    fn exactly_the_divisors_are_found_in_words_of_each_size() {
        finds_exactly_the_divisors::<u64>();
        finds_exactly_the_divisors::<u128>();
        finds_exactly_the_divisors::<bnum::types::U256>();
    }

    #[test]
    fn of_too_many_divisors_the_smallest_are_kept() {
        let factors = [3, 5, 7, 11, 13, 17, 19].map(|prime| (prime, 6));
        let mut all = vec![1u64];
        for (prime, _) in factors {
            let times_powers =
                |value: u64| (0..=6).map(move |e| value.saturating_mul(u64::pow(prime, e)));
            all = all.into_iter().flat_map(times_powers).collect();
        }
        all.sort_unstable();
        let kept: Vec<u64> =
            OddDivisors::new(&factors).0.iter().map(|divisor| divisor.value).collect();
        assert!(kept == all[1..MAX_ODD_DIVISORS]);
    }
}
