//! Products of members that divide the target, packed greedily, many at once.

use super::primes::{Exponents, Primes};
use crate::simd::{Kernel, with_simd};

const LANES: usize = 16;
const MAX_ITEMS: usize = u64::BITS as usize;

/// A member's power that may be a factor of the finish, and the steps that it would save.
#[derive(Clone, Copy, Default)]
pub struct Item {
    pub exponents: Exponents,
    pub gain: f32,
}

#[inline(always)]
fn words<const WORDS: usize>(exponents: Exponents) -> [u32; WORDS] {
    std::array::from_fn(|word| (exponents >> (32 * word)) as u32)
}

#[inline(always)]
fn fill_in<const WORDS: usize>(primes: &Primes, products: &mut [Item], items: &[Item]) {
    let guards = words::<WORDS>(primes.guards);
    for chunk in products.chunks_mut(LANES) {
        let (mut rests, mut gains) = ([[0u32; LANES]; WORDS], [0f32; LANES]);
        for (lane, product) in chunk.iter().enumerate() {
            let rest = words::<WORDS>((primes.target | primes.guards) - product.exponents);
            (0..WORDS).for_each(|word| rests[word][lane] = rest[word]);
        }
        for item in items {
            let needs = words::<WORDS>(item.exponents);
            for lane in 0..LANES {
                let borrowed = (0..WORDS).fold(0, |borrowed, word| {
                    borrowed | !rests[word][lane].wrapping_sub(needs[word]) & guards[word]
                });
                let fits = if borrowed == 0 { u32::MAX } else { 0 };
                for word in 0..WORDS {
                    rests[word][lane] = rests[word][lane].wrapping_sub(needs[word] & fits);
                }
                gains[lane] += f32::from_bits(item.gain.to_bits() & fits);
            }
        }
        chunk.iter_mut().zip(gains).for_each(|(product, gain)| product.gain += gain);
    }
}

/// Adds to the gain of each product that of the items which still fit, taken in order.
#[inline(never)]
pub fn fill(kernel: Kernel, primes: &Primes, products: &mut [Item], items: &[Item]) {
    with_simd!(kernel, _simd => if primes.guards >> 64 == 0 {
        fill_in::<2>(primes, products, items);
    } else {
        fill_in::<4>(primes, products, items);
    });
}

/// Tries each item as the first, moves those of the best product to the front, and returns its gain.
pub fn best_first(
    kernel: Kernel,
    primes: &Primes,
    items: &mut Vec<Item>,
    scratch: &mut Vec<Item>,
) -> f32 {
    items.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain));
    items.truncate(MAX_ITEMS);
    scratch.clone_from(items);
    fill(kernel, primes, scratch, items);
    let best = scratch.iter().enumerate().max_by(|a, b| a.1.gain.total_cmp(&b.1.gain));
    let Some((first, &Item { exponents, gain })) = best else { return 0.0 };
    let (mut rest, mut taken) = (primes.target - exponents, 1u64 << first);
    for (position, item) in items.iter().enumerate() {
        if let Some(quotient) = primes.divide(rest, item.exponents) {
            (rest, taken) = (quotient, taken | 1 << position);
        }
    }
    scratch.clear();
    for bit in [1, 0] {
        let chosen = items.iter().enumerate().filter(|(position, _)| taken >> position & 1 == bit);
        scratch.extend(chosen.map(|(_, item)| *item));
    }
    std::mem::swap(items, scratch);
    gain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_packs_as_one_division_after_another_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        let odd_primes = (3..).filter(|n| (2..*n).all(|divisor| n % divisor != 0));
        for count in [6, 28] {
            let factors: Vec<_> = odd_primes.clone().take(count).map(|prime| (prime, 4)).collect();
            let primes = Primes::new(&factors).unwrap();
            let random_item = |_| Item {
                exponents: primes
                    .factor((0..4).map(|_| factors[rng.usize(..count)].0).product())
                    .unwrap(),
                gain: f32::from(rng.u8(..)),
            };
            let items: Vec<Item> = (0..50).map(random_item).collect();
            let one_by_one = |first: &Item| {
                let take = |(rest, gain), item: &Item| {
                    primes
                        .divide(rest, item.exponents)
                        .map_or((rest, gain), |rest| (rest, gain + item.gain))
                };
                items.iter().fold((primes.target - first.exponents, first.gain), take).1
            };
            for kernel in Kernel::available() {
                let mut products = items.clone();
                fill(kernel, &primes, &mut products, &items);
                assert!(
                    products.iter().map(|product| product.gain).eq(items.iter().map(one_by_one))
                );
            }
        }
    }
}
