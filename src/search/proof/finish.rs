//! The last steps from one set, solved in exact arithmetic with no case analysis.
//!
//! This is slow and plain. The screens decide which sets come here; every program that a search
//! reports was made here.

use rustc_hash::FxHashSet;

use crate::number::{UBig, abs_diff, divides, exact_sqrt, least_base};
use crate::program::{Op, Program, is_hit};

/// The distinct positive values that one step adds to `values`.
pub fn extensions(values: &[UBig]) -> Vec<UBig> {
    let mut seen: FxHashSet<UBig> = values.iter().cloned().chain([UBig::ZERO]).collect();
    let pairs = (0..values.len()).flat_map(|late| (0..=late).map(move |early| (early, late)));
    let results =
        pairs.flat_map(|(early, late)| Op::ALL.map(|op| op.apply(&values[early], &values[late])));
    results.filter(|value| seen.insert(value.clone())).collect()
}

/// Every y such that `target` is one step from y and one of `values`, or from y alone.
fn partners<'a>(values: &'a [UBig], target: &'a UBig) -> impl Iterator<Item = UBig> + 'a {
    let with = move |value| {
        [
            Some(target + value),
            Some(abs_diff(target, value)),
            divides(value, target).then(|| target / value),
        ]
    };
    let half = divides(&UBig::from(2u8), target).then(|| target >> 1);
    values.iter().flat_map(with).chain([exact_sqrt(target), half]).flatten()
}

pub fn is_one_step(values: &[UBig], target: &UBig) -> bool {
    let with = |value| {
        values.contains(&(target + value))
            || (value < target && values.contains(&(target - value)))
            || (value < target && divides(value, target) && values.contains(&(target / value)))
    };
    values.iter().any(with)
}

pub struct Finish<'a> {
    pub target: &'a UBig,
    pub multiple: bool,
    /// Every completion is wanted, not just the first.
    pub all: bool,
}

impl Finish<'_> {
    /// The programs that reach the target within `steps` steps after `values`, without dead steps.
    pub fn programs(&self, mut values: Vec<UBig>, steps: usize) -> Vec<Program> {
        let mut found = Vec::new();
        let hits = (0..values.len()).filter(|&at| is_hit(&values[at], self.target, self.multiple));
        hits.for_each(|at| found.extend(Program::from_values(values[..=at].to_vec())));
        let floor = least_base(self.target, steps);
        if found.is_empty() && values.iter().any(|value| *value >= floor) {
            self.extend(&mut values, steps, &mut found);
        }
        found.iter().map(Program::trimmed).collect()
    }

    fn extend(&self, values: &mut Vec<UBig>, steps: usize, found: &mut Vec<Program>) {
        let next = match steps {
            0 => return,
            1 | 2 if !self.multiple && is_one_step(values, self.target) => {
                vec![self.target.clone()]
            }
            1 if !self.multiple => return,
            2 if !self.multiple => {
                let is_new =
                    |y: &UBig| !y.is_zero() && !values.contains(y) && is_one_step(values, y);
                partners(values, self.target).filter(is_new).collect()
            }
            _ => extensions(values),
        };
        for value in next {
            let hit = is_hit(&value, self.target, self.multiple);
            values.push(value);
            if hit {
                found.extend(Program::from_values(values.clone()));
            } else {
                self.extend(values, steps - 1, found);
            }
            values.pop();
            if !self.all && !found.is_empty() {
                return;
            }
        }
    }
}
