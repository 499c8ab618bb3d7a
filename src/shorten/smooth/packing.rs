//! Products of members that divide the target, packed greedily, many at once.
//!
//! An *item* is a possible factor whose weight is less the cost of a factor: it weighs what it
//! would gain.

use super::packed::{Layout, Packed};
use crate::simd::long_positions;

/// Enough to keep the vector units busy.
const LANES: usize = 16;
const MAX_ITEMS: usize = u64::BITS as usize;

/// Starts a running product from each of `firsts`, and multiplies it by each item, in order, that
/// still fits.
#[inline(always)]
pub fn fill<W: Packed>(layout: &Layout<W>, firsts: &[W], items: &[W], products: &mut Vec<W>) {
    products.clear();
    products.extend(firsts.iter().map(|&first| layout.empty + first));
    products.resize(firsts.len().next_multiple_of(LANES), layout.empty);
    for chunk in products.as_chunks_mut::<LANES>().0 {
        let mut lanes = *chunk;
        for &item in items {
            for lane in &mut lanes {
                *lane = if layout.fits(*lane + item) { *lane + item } else { *lane };
            }
        }
        *chunk = lanes;
    }
    products.truncate(firsts.len());
}

/// Tries each item as the first, moves those of the best product to the front, and returns its weight.
#[inline(always)]
pub fn best_first<W: Packed>(layout: &Layout<W>, items: &mut Vec<W>, scratch: &mut Vec<W>) -> u32 {
    items.sort_unstable_by(|a, b| b.cmp(a));
    items.truncate(MAX_ITEMS);
    fill(layout, items, items, scratch);
    let Some(first) = (0..items.len()).max_by_key(|&first| scratch[first]) else { return 0 };

    let (mut product, mut taken) = (layout.empty + items[first], 1u64 << first);
    for (position, &item) in items.iter().enumerate() {
        let fits = layout.fits(product + item);
        product = if fits { product + item } else { product };
        taken |= u64::from(fits) << position;
    }
    let others = !taken & u64::MAX >> (MAX_ITEMS - items.len());
    scratch.clear();
    scratch.extend(long_positions(taken).map(|position| items[position]));
    scratch.extend(long_positions(others).map(|position| items[position]));
    std::mem::swap(items, scratch);
    product.weight()
}

#[cfg(test)]
mod tests {
    use super::super::divisors::{Divisors, OddDivisors};
    use super::*;
    use crate::simd::{Kernel, with_simd};

    #[test]
    fn every_kernel_packs_as_one_division_after_another_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        let factors = [(2, 9), (3, 5), (5, 4), (7, 3), (11, 1), (13, 2)];
        let target: u64 =
            factors.iter().map(|&(prime, exponent)| u64::pow(prime, exponent)).product();
        let layout = Layout::<u64>::new(&factors, |prime, _| prime as u32);
        let divisors = Divisors::new(&layout, &OddDivisors::new(&factors));
        let mut values: Vec<u64> =
            (2..2000).filter(|&value| target.is_multiple_of(value)).collect();
        rng.shuffle(&mut values);
        let items: Vec<u64> = values.iter().map(|&value| divisors.get(value)).collect();
        let one_by_one = |&first: &u64| {
            let fits = |product: u64, value: u64| (target / product).is_multiple_of(value);
            let product = values[..12].iter().fold(first, |product, &value| {
                if fits(product, value) { product * value } else { product }
            });
            layout.empty + divisors.get(product)
        };
        for kernel in Kernel::available() {
            let mut products = Vec::new();
            with_simd!(kernel, _simd => fill(&layout, &items, &items[..12], &mut products));
            assert!(products.into_iter().eq(values.iter().map(one_by_one)));
        }
    }
}
