//! The product of powers of members, by one shared run of squarings (Straus, 1964).

use crate::program::{Op, Step};

#[derive(Debug, Clone, Copy)]
pub struct Power {
    /// That of a member.
    pub position: usize,
    pub exponent: u32,
}

/// The steps that [`append`] takes for these powers, of which there must be one.
pub fn cost(powers: &[Power]) -> usize {
    let factors: u32 = powers.iter().map(|power| power.exponent.count_ones()).sum();
    let highest = powers.iter().map(|power| power.exponent).fold(1, u32::max);
    (factors - 1 + highest.ilog2()) as usize
}

/// Appends a step on two positions, and returns that of its value.
pub fn push_step(steps: &mut Vec<Step>, a: usize, op: Op, b: usize) -> usize {
    steps.push(Step { early: a.min(b) as u16, late: a.max(b) as u16, op });
    steps.len()
}

/// Appends the steps for the product, and returns its position. `None` if there is no power.
pub fn append(steps: &mut Vec<Step>, powers: &[Power]) -> Option<usize> {
    let mut product = None;
    for bit in (0..u32::BITS).rev() {
        product = product.map(|product| push_step(steps, product, Op::Product, product));
        for power in powers.iter().filter(|power| power.exponent >> bit & 1 != 0) {
            product = match product {
                Some(product) => Some(push_step(steps, product, Op::Product, power.position)),
                None => Some(power.position),
            };
        }
    }
    // A lone factor must still come last; trimming removes this step.
    Some(push_step(steps, 0, Op::Product, product?))
}
