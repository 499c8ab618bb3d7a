//! Helpers for the unit tests.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::number::{UBig, abs_diff};
use crate::program::{Op, Program};

/// The same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2014),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Values beside a power of two, mostly at the edge of a lane or an encoding.
pub fn near_edges() -> impl Strategy<Value = UBig> {
    let edges = vec![0usize, 8, 16, 24, 32, 53, 63, 64, 128, 504, 512, 2048];
    (prop_oneof![prop::sample::select(edges), 0..600usize], 0..=200u8)
        .prop_map(|(bits, offset)| abs_diff(&((UBig::ONE << bits) + offset), &UBig::from(100u8)))
}

/// A normalized program. The higher `growth` (0 to 100), the more it multiplies its latest values.
pub fn random_program(rng: &mut fastrand::Rng, steps: usize, growth: u8) -> Program {
    let mut values = vec![UBig::ONE];
    while values.len() <= steps {
        let count = values.len();
        let grows = rng.u8(..100) < growth;
        let from = if grows { count.saturating_sub(rng.usize(1..=2)) } else { 0 };
        let op = if grows { Op::Product } else { Op::ALL[rng.usize(..3)] };
        let op = if count == 1 { Op::Sum } else { op };
        let value = op.apply(&values[rng.usize(from..count)], &values[rng.usize(from..count)]);
        if !value.is_zero() && !values.contains(&value) {
            values.push(value);
        }
    }
    Program::from_values(values).unwrap()
}
