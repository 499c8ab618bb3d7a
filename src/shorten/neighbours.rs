//! For a target at or near a smooth value, such as 3^1000 + 2: the prime powers of that value, and
//! one more step.
//!
//! It takes a moment, and reaches exponents far beyond those of a beam.

use super::descent::by_windows;
use super::powers::{self, Power};
use crate::number::factor::smooth_factors;
use crate::number::{UBig, abs_diff};
use crate::program::Program;

/// How far from the target a smooth value is looked for.
const MAX_DISTANCE: u8 = 100;

/// A program for each smooth value near the target, the nearest first. Any other value gives `None`.
pub fn programs(target: &UBig) -> impl Iterator<Item = Option<Program>> {
    let distances =
        (0..=MAX_DISTANCE).map(UBig::from).take_while(move |distance| distance < target);
    let neighbours = distances.flat_map(move |distance| [target + &distance, target - distance]);
    neighbours.map(|neighbour| by_way_of(&neighbour, target))
}

/// What it takes to try one neighbour.
pub fn nanoseconds_for_each(target: &UBig) -> usize {
    10_000 + 1_500 * target.as_words().len()
}

/// Adds the values of a program for `value` that are new, and returns its position.
fn add_program(values: &mut Vec<UBig>, value: &UBig) -> Option<usize> {
    for new in by_windows(value)?.values() {
        if !values.contains(new) {
            values.push(new.clone());
        }
    }
    values.iter().position(|member| member == value)
}

/// `None` unless the neighbour is smooth.
fn by_way_of(neighbour: &UBig, target: &UBig) -> Option<Program> {
    let factors = smooth_factors(neighbour)?;
    let mut values = vec![UBig::ONE];
    if neighbour != target {
        add_program(&mut values, &abs_diff(target, neighbour))?;
    }
    let mut prime_powers = Vec::new();
    for (prime, exponent) in factors {
        prime_powers.push(Power { position: add_program(&mut values, &prime.into())?, exponent });
    }
    let mut steps = Program::from_values(values).ok()?.operations().to_vec();
    powers::append(&mut steps, &prime_powers);
    Program::from_values(Program::from_steps(steps).values().iter().chain([target]).cloned()).ok()
}
