//! The product of powers of members, by one shared run of squarings (Straus, 1964).

use crate::program::{Op, Step};

/// The steps that [`append`] takes for these exponents, not all zero.
pub fn cost(exponents: impl Iterator<Item = u32>) -> usize {
    let (factors, all) = exponents.fold((0, 0), |(factors, all), exponent: u32| {
        (factors + exponent.count_ones(), all | exponent)
    });
    (factors + all.ilog2() - 1) as usize
}

/// Appends the steps for the product of each position's value to its exponent.
pub fn append(steps: &mut Vec<Step>, powers: &[(usize, u32)]) {
    let mut multiply = |a: usize, b: usize| {
        steps.push(Step { early: a.min(b) as u16, late: a.max(b) as u16, op: Op::Product });
        steps.len()
    };
    let mut product = None;
    for bit in (0..u32::BITS).rev() {
        product = product.map(|product| multiply(product, product));
        for &(position, _) in powers.iter().filter(|(_, exponent)| exponent >> bit & 1 != 0) {
            product = Some(product.map_or(position, |product| multiply(product, position)));
        }
    }
    // A lone factor must still come last; trimming removes this step.
    if let Some(product) = product {
        multiply(0, product);
    }
}
