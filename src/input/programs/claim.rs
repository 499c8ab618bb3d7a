//! What a text says about a program, and whether that is so.

use crate::error::{Result, quoted};
use crate::number::{IBig, Target, UBig, UnsignedAbs, evaluate, factorial, primorial};
use crate::program::is_hit;

/// The largest n for which a bare n may stand for n! or n#.
const LARGEST_TERM: u32 = 5_000;

#[derive(Debug, Clone)]
pub enum Claim {
    /// It ends in this.
    Value(Target),
    /// It ends in this negative integer.
    Negative(IBig),
    /// It ends in a nonzero multiple of this.
    Multiple(Target),
    /// One or the other: a label such as `4!:` does not say which.
    ValueOrMultiple(Target),
    /// A bare number n: the value is n, n! or n#, or else perhaps the length is n.
    Number {
        number: UBig,
        may_be_length: bool,
    },
    Length(usize),
    LengthAtMost(usize),
    /// A lower bound.
    LengthAtLeast(usize),
}

/// What a program has been seen to reach.
#[derive(Debug, Clone)]
pub struct Goal {
    pub target: Target,
    pub multiple: bool,
}

/// A number of steps, also as a data frame writes it.
pub fn steps_in(text: &str) -> Option<usize> {
    text.strip_suffix(".0").unwrap_or(text).parse().ok()
}

impl Claim {
    pub fn reaching(target: Target, multiple: bool) -> Claim {
        if multiple { Claim::Multiple(target) } else { Claim::Value(target) }
    }

    pub fn value(formula: &str) -> Result<Claim> {
        match evaluate(formula) {
            Ok(value) if value < IBig::ZERO => Ok(Claim::Negative(value)),
            _ => formula.parse().map(Claim::Value),
        }
    }

    pub fn is_on_length(&self) -> bool {
        matches!(self, Claim::Length(_) | Claim::LengthAtMost(_) | Claim::LengthAtLeast(_))
    }

    /// For a claim that holds.
    pub fn goal(&self, value: &IBig) -> Option<Goal> {
        let (target, multiple) = match self {
            Claim::Value(target) => (target, false),
            Claim::Multiple(target) => (target, true),
            Claim::ValueOrMultiple(target) => {
                (target, IBig::from(target.value().clone()) != *value)
            }
            _ => return None,
        };
        Some(Goal { target: target.clone(), multiple })
    }

    /// Fails with the reason; where the claim had several readings, says which holds.
    pub fn check(&self, value: &IBig, steps: usize) -> std::result::Result<Option<String>, String> {
        let size = value.clone().unsigned_abs();
        let equals = |other: &UBig| *value >= IBig::ZERO && size == *other;
        let is_multiple = |target: &Target| is_hit(&size, target.value(), true);
        let gives = |what: String| Err(format!("it gives {value}, which is {what}"));
        let has = |what: String| Err(format!("it has {steps} steps, {what}"));
        match self {
            Claim::Value(target) if !equals(target.value()) => gives(format!("not {target}")),
            Claim::Negative(claimed) if claimed != value => gives(format!("not {claimed}")),
            Claim::Multiple(target) if !is_multiple(target) => {
                gives(format!("no nonzero multiple of {target}"))
            }
            Claim::ValueOrMultiple(target) if !equals(target.value()) => {
                match is_multiple(target) {
                    true => {
                        Ok(Some(format!("it reaches a multiple of {target}, not {target} itself")))
                    }
                    false => gives(format!("neither {target} nor a multiple of it")),
                }
            }
            Claim::Number { number, may_be_length } if !equals(number) => {
                let term = u32::try_from(number).ok().filter(|&n| n <= LARGEST_TERM);
                let reading = match term {
                    _ if *may_be_length && *number == UBig::from(steps) => "its length".to_owned(),
                    Some(n) if equals(&factorial(n)) => format!("{n}!"),
                    Some(n) if equals(&primorial(n)) => format!("{n}#"),
                    _ if *may_be_length => {
                        return gives(format!("not {number}; nor is that its length, {steps}"));
                    }
                    _ => return gives(format!("not {number}")),
                };
                Ok(Some(format!("{} is read as {reading}", quoted(&number.to_string()))))
            }
            Claim::Length(length) if steps != *length => has(format!("not {length}")),
            Claim::LengthAtMost(most) if steps > *most => {
                has(format!("more than the {most} claimed"))
            }
            Claim::LengthAtLeast(least) if steps < *least => {
                has(format!("fewer than the lower bound {least}"))
            }
            _ => Ok(None),
        }
    }
}
