//! The forward search that the searches are tested against.

use rustc_hash::FxHashSet;

use super::finish::extensions;
use crate::number::UBig;
use crate::program::Op;

/// Every positive value within `steps` steps of `values`.
pub fn within(values: &mut Vec<UBig>, steps: usize, reached: &mut FxHashSet<UBig>) {
    reached.extend(values.iter().cloned());
    for value in if steps > 0 { extensions(values) } else { Vec::new() } {
        values.push(value);
        if steps == 2 {
            // A last step that does not use the value before it was made a level up.
            let last = &values[values.len() - 1];
            reached.extend(
                values
                    .iter()
                    .flat_map(|other| Op::ALL.map(|op| op.apply(last, other)))
                    .filter(|value| !value.is_zero()),
            );
            reached.insert(last.clone());
        } else {
            within(values, steps - 1, reached);
        }
        values.pop();
    }
}

pub fn reached(values: &[UBig], steps: usize) -> FxHashSet<UBig> {
    let mut reached = FxHashSet::default();
    within(&mut values.to_vec(), steps, &mut reached);
    reached
}

/// The end of random steps after `values` that use the last of those, and each other. It may be 0.
pub fn planted(rng: &mut fastrand::Rng, values: &[UBig], steps: usize) -> UBig {
    let mut values = values.to_vec();
    let mut unused = vec![values.len() - 1];
    for left in (1..=steps).rev() {
        // Late values are the large ones, and so the hard cases.
        let any = |rng: &mut fastrand::Rng| {
            let first = if rng.bool() { values.len() - 4 } else { 0 };
            rng.usize(first..values.len())
        };
        let mut operands = [any(rng), any(rng)];
        if left == 1 || rng.bool() {
            operands[0] = unused[unused.len() - 1];
        }
        if unused.len() > left {
            operands = [unused[0], unused[1]];
        }
        let op = [Op::Sum, Op::Difference, Op::Product, Op::Product][rng.usize(..4)];
        unused.retain(|position| !operands.contains(position));
        unused.push(values.len());
        values.push(op.apply(&values[operands[0]], &values[operands[1]]));
    }
    values.swap_remove(values.len() - 1)
}

pub fn numbers(values: &[u64]) -> Vec<UBig> {
    values.iter().map(|&value| value.into()).collect()
}

/// `quick` cases, or twenty times as many in the long tier.
pub fn cases(quick: usize) -> usize {
    if std::env::var_os("SLPDB_LONG_TESTS").is_some() { 20 * quick } else { quick }
}
