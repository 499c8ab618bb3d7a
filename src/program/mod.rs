//! Programs, their keys and their notations.

mod key;
pub mod notation;
pub mod siblings;
mod signed;
mod step;

use std::fmt;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};
use crate::number::decimal::Decimal;
use crate::number::{IBig, UBig, UnsignedAbs, divides};
pub use key::{Key, MAX_KEY_STEPS, MAX_REACH};
pub use siblings::{Cousins, Siblings};
pub use signed::SignedSteps;
pub use step::{CodeSet, Op, Step, all_steps, codes_on, results_in_words};

/// No program that is read or written is longer. Doubling and adding reaches 2^4096 in 8,192.
pub const MAX_PROGRAM_STEPS: usize = 10_000;

/// A straight-line program: 1, then values that are each the sum, absolute difference or product
/// of two earlier ones. It can be made only by replaying it in exact arithmetic.
///
/// ```
/// let program = slpdb::Program::from_values([1u8, 2, 4, 16, 15].map(Into::into))?;
/// assert_eq!(program.steps(), 4);
/// assert!(program.to_string().ends_with("15 = 16 - 1"));
/// assert!(slpdb::Program::from_values([1u8, 2, 5].map(Into::into)).is_err());
/// # Ok::<(), slpdb::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Vec<Decimal>", into = "Vec<String>")]
pub struct Program {
    values: Vec<UBig>,
    steps: Vec<Step>,
    /// Only in a program for a negative integer.
    signed: Option<Box<SignedSteps>>,
}

impl PartialEq for Program {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values && self.signed == other.signed
    }
}

impl Eq for Program {}

impl Program {
    /// Replays a list of values that starts with 1. The error names the first that does not follow.
    pub fn from_values(values: impl IntoIterator<Item = UBig>) -> Result<Program> {
        let values: Vec<UBig> = values.into_iter().take(MAX_PROGRAM_STEPS + 2).collect();
        if values.first() != Some(&UBig::ONE) {
            return Err(Error::Failed("a program starts from 1".into()));
        }
        if values.len() > MAX_PROGRAM_STEPS + 1 {
            return Err(Error::Input(format!("a program has at most {MAX_PROGRAM_STEPS} steps")));
        }
        let mut positions = FxHashMap::from_iter([(&values[0], 0)]);
        let mut steps = Vec::with_capacity(values.len());
        for (position, value) in values.iter().enumerate().skip(1) {
            steps.push(derive(value, &values[..position], &positions).ok_or_else(|| {
                Error::Failed(format!(
                    "step {position} fails: {} is no sum, difference or product of two earlier values",
                    quoted(&value.to_string())
                ))
            })?);
            positions.entry(value).or_insert(position);
        }
        Ok(Program { values, steps, signed: None })
    }

    /// Replays values of any sign, where a difference keeps its sign.
    pub fn from_signed_values(values: impl IntoIterator<Item = IBig>) -> Result<Program> {
        let values: Vec<IBig> = values.into_iter().take(MAX_PROGRAM_STEPS + 2).collect();
        let sizes = Program::from_values(values.iter().map(UnsignedAbs::unsigned_abs))?;
        if values.iter().all(|value| *value >= IBig::ZERO) {
            return Ok(sizes);
        }
        let mut signed = SignedSteps::default();
        if values[0] != IBig::ONE || !values[1..].iter().all(|value| signed.push(value)) {
            return Err(Error::Failed(
                "the signs of the program do not follow from its steps".into(),
            ));
        }
        Ok(Program { signed: Some(Box::new(signed)), ..sizes })
    }

    /// Replays steps whose operands all lie before them.
    pub(crate) fn from_steps(steps: Vec<Step>) -> Program {
        let mut values = Vec::with_capacity(steps.len() + 1);
        values.push(UBig::ONE);
        for step in &steps {
            values.push(step.apply(&values));
        }
        Program { values, steps, signed: None }
    }

    /// The shortest program for 0 or 1, which no index holds and no search takes.
    pub(crate) fn trivial(value: &UBig) -> Option<Program> {
        match u8::try_from(value) {
            Ok(0) => {
                Some(Program::from_steps(vec![Step { early: 0, late: 0, op: Op::Difference }]))
            }
            Ok(1) => Some(Program::from_steps(Vec::new())),
            _ => None,
        }
    }

    pub(crate) fn from_key(key: &Key) -> Program {
        Program::from_steps(key.operations().collect())
    }

    /// `None` if it is too long for the index, or its last step leaves the value before it unused.
    pub(crate) fn key(&self) -> Option<Key> {
        let (last, earlier) = self.steps.split_last().filter(|_| self.steps() <= MAX_REACH)?;
        let number = |step: &Step| 3 * usize::from(step.early) + step.op as usize;
        let code = |step: &Step| (codes_on(step.late.into()) + number(step)) as u8;
        let key = Key::new(&Vec::from_iter(earlier.iter().map(code)))?;
        (usize::from(last.late) == earlier.len()).then(|| key.ending_with(number(last)))
    }

    /// The values in order with their signs, starting with 1.
    pub fn signed_values(&self) -> Vec<IBig> {
        match &self.signed {
            Some(signed) => signed.values.clone(),
            None => self.values.iter().cloned().map(IBig::from).collect(),
        }
    }

    /// The absolute values in order, starting with 1. They are a program too.
    pub fn values(&self) -> &[UBig] {
        &self.values
    }

    /// The last value, with its sign.
    pub fn value(&self) -> IBig {
        match &self.signed {
            Some(signed) => signed.values[self.steps()].clone(),
            None => self.magnitude().clone().into(),
        }
    }

    /// The last absolute value.
    pub fn magnitude(&self) -> &UBig {
        &self.values[self.steps.len()]
    }

    /// The number of operations.
    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    pub(crate) fn operations(&self) -> &[Step] {
        &self.steps
    }

    /// Whether it ends in `target`, or with `multiple` in a nonzero multiple of it.
    pub(crate) fn reaches(&self, target: &UBig, multiple: bool) -> bool {
        is_hit(self.magnitude(), target, multiple)
    }

    /// The same last value from only the steps that lead to it, without repeats.
    pub(crate) fn trimmed(&self) -> Program {
        let mut first_at = FxHashMap::default();
        let first: Vec<usize> = (self.values.iter().enumerate())
            .map(|(position, value)| *first_at.entry(value).or_insert(position))
            .collect();
        let operands = |step: Step| [step.early, step.late].map(|at| first[usize::from(at)]);
        let mut needed = vec![false; self.values.len()];
        needed[first[self.steps()]] = true;
        for position in (1..needed.len()).rev() {
            if needed[position] {
                operands(self.steps[position - 1]).into_iter().for_each(|at| needed[at] = true);
            }
        }
        let mut moved_to = vec![0; needed.len()];
        let mut steps = Vec::new();
        for position in (1..needed.len()).filter(|&position| needed[position]) {
            let step = self.steps[position - 1];
            let [a, b] = operands(step).map(|at| moved_to[at]);
            steps.push(Step { early: u16::min(a, b), late: u16::max(a, b), op: step.op });
            moved_to[position] = steps.len() as u16;
        }
        Program::from_steps(steps)
    }

    /// Its values in ascending order: equal for two orders of one set.
    pub(crate) fn value_set(&self) -> Vec<UBig> {
        let mut set = self.values.clone();
        set.sort_unstable();
        set
    }
}

/// Whether `value` is `target`, or with `multiple` a nonzero multiple of it.
pub(crate) fn is_hit(value: &UBig, target: &UBig, multiple: bool) -> bool {
    if multiple { value >= target && divides(target, value) } else { value == target }
}

/// A step that yields `value`. Recent values come first, as most steps use one.
fn derive(value: &UBig, earlier: &[UBig], positions: &FxHashMap<&UBig, usize>) -> Option<Step> {
    earlier.iter().enumerate().rev().find_map(|(position, a)| {
        let with = |op, partner: UBig| {
            let other = *positions.get(&partner)?;
            Some(Step { early: position.min(other) as u16, late: position.max(other) as u16, op })
        };
        if value < a {
            return with(Op::Difference, a - value).or_else(|| with(Op::Difference, a + value));
        }
        with(Op::Sum, value - a)
            .or_else(|| with(Op::Product, divides(a, value).then(|| value / a)?))
            .or_else(|| with(Op::Difference, a + value))
    })
}

/// One step a line, as `72 = 6 * 12`.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&notation::equations(self).join("\n"))
    }
}

impl TryFrom<Vec<Decimal>> for Program {
    type Error = Error;

    fn try_from(values: Vec<Decimal>) -> Result<Self> {
        Program::from_values(values.into_iter().map(|value| value.0))
    }
}

impl From<Program> for Vec<String> {
    fn from(program: Program) -> Self {
        notation::values(&program)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trimming_drops_dead_and_repeated_steps() {
        let program =
            Program::from_values([1u8, 2, 3, 2, 4, 9, 0, 16, 15].map(UBig::from)).unwrap();
        assert_eq!(program.trimmed().values(), [1u8, 2, 4, 16, 15].map(UBig::from));
    }
}
