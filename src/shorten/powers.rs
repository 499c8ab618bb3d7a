//! The product of powers of members, by one shared run of squarings (Straus, 1964).

use super::backward::by_windows;
use crate::number::{UBig, abs_diff};
use crate::program::{Op, Program, Step};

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

/// A program for `target` from the prime powers of `smooth`, a value near it.
pub fn from_factors(target: &UBig, smooth: &UBig, factors: &[(u64, u32)]) -> Option<Program> {
    let offset = abs_diff(target, smooth);
    let (mut values, mut powers) = (vec![UBig::ONE], Vec::new());
    let mut add = |value: &UBig| {
        let program = by_windows(value)?;
        let new: Vec<UBig> =
            program.values().iter().filter(|value| !values.contains(value)).cloned().collect();
        values.extend(new);
        values.iter().position(|member| member == value)
    };
    if !offset.is_zero() {
        add(&offset)?;
    }
    for &(prime, exponent) in factors {
        powers.push((add(&prime.into())?, exponent));
    }
    let mut steps = Program::from_values(values).ok()?.operations().to_vec();
    append(&mut steps, &powers);
    Program::from_values(Program::from_steps(steps).values().iter().chain([target]).cloned()).ok()
}
