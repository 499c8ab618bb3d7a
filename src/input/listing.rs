//! A program as someone wrote it, and its exact replay.

use std::fmt;

use rustc_hash::FxHashSet;

use super::Place;
use crate::error::quoted;
use crate::number::{BitTest, IBig, MAX_BITS, Target, UnsignedAbs};
use crate::program::{Op, Program, is_hit};

/// What a program is meant to reach.
#[derive(Debug, Clone)]
pub struct Claim {
    pub target: Target,
    pub multiple: bool,
}

#[derive(Debug, Clone)]
pub enum Body {
    /// Values, which may be negative; the leading 1 may be left out.
    Values(Vec<IBig>),
    /// The paper's `{i,j,op}`: positions count from 1.
    Tuples(Vec<(usize, usize, Op)>),
    /// `value = left op right`.
    Equations(Vec<([IBig; 3], Op)>),
}

#[derive(Debug, Clone)]
pub struct Listing {
    pub place: Place,
    pub claim: Option<Claim>,
    pub body: Body,
    /// What was read leniently.
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub struct Replayed {
    /// The absolute values, which form a program of the same length.
    pub program: Program,
    /// The last value, with its sign.
    pub value: IBig,
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub struct Failure {
    /// `None` if every step holds and the value is not the one claimed.
    pub step: Option<usize>,
    pub cause: String,
    /// The program is not wrong but past a limit.
    pub too_large: bool,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step {
            Some(step) => write!(f, "step {step} fails: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

fn fails(step: usize, cause: String) -> Failure {
    Failure { step: Some(step), cause, too_large: false }
}

fn shown(value: &IBig) -> String {
    quoted(&value.to_string())
}

fn replay_values(listed: &[IBig]) -> Result<Vec<IBig>, Failure> {
    let values: Vec<IBig> = std::iter::once(&IBig::ONE)
        .chain(listed.strip_prefix(&[IBig::ONE]).unwrap_or(listed))
        .cloned()
        .collect();
    let mut earlier = FxHashSet::from_iter([&values[0]]);
    for (step, value) in values.iter().enumerate().skip(1) {
        let follows = |a: &IBig| {
            let is_factor =
                || !a.is_zero() && (value % a).is_zero() && earlier.contains(&(value / a));
            earlier.contains(&(value - a))
                || earlier.contains(&(value + a))
                || earlier.contains(&(a - value))
                || is_factor()
        };
        if !values[..step].iter().rev().any(follows) {
            return Err(fails(
                step,
                format!("{} is no sum, difference or product of two earlier values", shown(value)),
            ));
        }
        earlier.insert(value);
    }
    Ok(values)
}

fn replay_tuples(tuples: &[(usize, usize, Op)], absolute: bool) -> Result<Vec<IBig>, Failure> {
    let mut values = vec![IBig::ONE];
    for (&(i, j, op), step) in tuples.iter().zip(1..) {
        let operand = |position: usize| {
            let missing = || {
                fails(step, format!("it uses x{position}, but only x1 to x{step} exist by then"))
            };
            values.get(position.wrapping_sub(1)).ok_or_else(missing)
        };
        let value = op.signed(operand(i)?, operand(j)?);
        if value.bit_len() > MAX_BITS {
            return Err(Failure {
                too_large: true,
                ..fails(step, format!("its value passes the limit of 2^{MAX_BITS}"))
            });
        }
        values.push(if absolute { value.unsigned_abs().into() } else { value });
    }
    Ok(values)
}

fn replay_equations(equations: &[([IBig; 3], Op)]) -> Result<Vec<IBig>, Failure> {
    let mut values = vec![IBig::ONE];
    for (([value, left, right], op), step) in equations.iter().zip(1..) {
        if let Some(unknown) = [left, right]
            .into_iter()
            .find(|operand| !values.iter().rev().any(|value| value == *operand))
        {
            return Err(fails(step, format!("{} has not been computed by then", shown(unknown))));
        }
        let result = op.signed(left, right);
        if result != *value {
            return Err(fails(step, format!("it gives {}, not {}", shown(&result), shown(value))));
        }
        values.push(result);
    }
    Ok(values)
}

impl Claim {
    fn holds_for(&self, value: &IBig) -> bool {
        (self.multiple || *value >= IBig::ZERO)
            && is_hit(&value.clone().unsigned_abs(), self.target.value(), self.multiple)
    }
}

impl Listing {
    /// Replays the program, and holds it to `claim` if there is one.
    pub fn replay(&self, claim: Option<&Claim>) -> Result<Replayed, Failure> {
        let mut notes = self.notes.clone();
        let values = match &self.body {
            Body::Values(values) => replay_values(values)?,
            Body::Equations(equations) => replay_equations(equations)?,
            Body::Tuples(tuples) => {
                let (signed, absolute) =
                    (replay_tuples(tuples, false)?, replay_tuples(tuples, true)?);
                let last = &signed[tuples.len()];
                if signed == absolute || claim.is_some_and(|claim| claim.holds_for(last)) {
                    signed
                } else {
                    let works = claim.is_some_and(|claim| claim.holds_for(&absolute[tuples.len()]));
                    let reading = if works {
                        "it works only with subtraction read"
                    } else {
                        "subtraction is read"
                    };
                    notes.push(format!(
                        "{reading} as absolute difference; signed subtraction gives {last}"
                    ));
                    absolute
                }
            }
        };
        let value = values[values.len() - 1].clone();
        if let Some(claim) = claim.filter(|claim| !claim.holds_for(&value)) {
            let relation = if claim.multiple { "no nonzero multiple of" } else { "not" };
            return Err(Failure {
                step: None,
                cause: format!("it gives {value}, which is {relation} {}", claim.target),
                too_large: false,
            });
        }
        let program = Program::from_values(values.into_iter().map(UnsignedAbs::unsigned_abs));
        let program = program.map_err(|error| Failure {
            step: None,
            cause: error.to_string(),
            too_large: true,
        })?;
        Ok(Replayed { program, value, notes })
    }
}
