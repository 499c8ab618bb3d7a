//! The forward search that the screens are tested against.

use rustc_hash::FxHashSet;

use super::finish::extensions;
use super::{Screen, Suspect};
use crate::number::UBig;
use crate::program::Op;
use crate::simd::Kernel;
use crate::walk::Walker;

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

/// The targets that `screen` suspects for a program, as the child of all but its last value.
pub fn suspected(screen: &mut dyn Screen, kernel: Kernel, values: &[UBig]) -> FxHashSet<usize> {
    let mut walker = Walker::new(kernel);
    let mut entry = 0;
    for (position, value) in values.iter().enumerate().skip(1) {
        entry = walker.extension_with(value).unwrap();
        if position + 1 < values.len() {
            walker.push(entry);
        }
    }
    let mut suspects: Vec<Suspect> = Vec::new();
    screen.screen(&walker, &[entry], &mut suspects);
    suspects.iter().map(|suspect| suspect.target).collect()
}

pub fn numbers(values: &[u64]) -> Vec<UBig> {
    values.iter().map(|&value| value.into()).collect()
}

/// `quick` cases, or twenty times as many in the long tier.
pub fn cases(quick: usize) -> usize {
    if std::env::var_os("SLPDB_LONG_TESTS").is_some() { 20 * quick } else { quick }
}
