//! The exact replay of a program as it was written, and the check of what was claimed for it. Claims
//! on tau are about all programs, so they are passed on.

use std::fmt;

use super::claims::{Claim, Goal, Number, Statement, TauClaim};
use super::listing::Listing;
use super::notations::{Notation, Operand, Step};
use super::text::GROUPED_DIGITS;
use crate::error::{Error, quoted};
use crate::number::{BitTest, IBig, MAX_BITS, Target, UBig, UnsignedAbs, counted, is_small_prime};
use crate::program::{Program, SignedSteps, is_hit, notation};

/// The largest n for which a bare n may stand for n! or n#.
const LARGEST_TERM: u32 = 5_000;

#[derive(Debug)]
pub struct Replayed {
    /// The absolute values, which form a program of the same length.
    pub program: Program,
    /// The last value, with its sign.
    pub value: IBig,
    /// The first target that was claimed for it, or else its value.
    pub goal: Goal,
    pub tau_claims: Vec<TauClaim>,
    pub notes: Vec<String>,
}

/// Why a program or a claim does not pass.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The first wrong step, from 1; `None` if every step holds and a claim does not.
    pub step: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// Nothing is wrong, but the line has no program, and a claim on tau that cannot be decided.
    pub is_open: bool,
}

impl Failure {
    pub(crate) fn of_claim(cause: String) -> Failure {
        Failure { step: None, cause, is_open: false }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step {
            Some(step) => write!(f, "step {step} fails: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

enum Stop {
    Wrong(Failure),
    /// The program is not wrong, but past a limit or not understood.
    Refused(Error),
}

fn shown(value: &IBig) -> String {
    quoted(&value.to_string())
}

/// The value of the next step, or why it has none.
fn value_of(step: &Step, earlier: &SignedSteps, is_absolute: bool) -> Result<IBig, String> {
    let (mut values, mut unknown) = (Vec::new(), Vec::new());
    for (left, op, right) in &step.operations {
        let count = earlier.values.len();
        let operand = |operand: &Operand| match operand {
            Operand::Value(value) => Ok(value.clone()),
            &Operand::Position(at) if at < count => Ok(earlier.values[at].clone()),
            Operand::Position(at) => {
                Err(format!("it uses x{}, but only x1 to x{count} exist", at + 1))
            }
            Operand::Name(name) => Err(format!("{} has no value", quoted(name))),
        };
        let operands = [operand(left)?, operand(right)?];
        let value = op.signed(&operands[0], &operands[1]);
        values.push(if is_absolute { value.unsigned_abs().into() } else { value });
        unknown.extend(operands.into_iter().find(|operand| !earlier.has(operand)));
    }
    values.extend(step.values.iter().cloned());
    let value = values.swap_remove(0);
    if let Some(other) = values.iter().find(|other| **other != value) {
        return Err(format!("it gives {}, not {}", shown(&value), shown(other)));
    }
    if let Some(label) =
        step.label.as_ref().filter(|it| **it != notation::label(&value.to_string()))
    {
        return Err(format!("it gives {}, not {}", shown(&value), quoted(label)));
    }
    // One operation is the step. A further one is only a way to write its value.
    match unknown.first().filter(|_| unknown.len() == step.operations.len()) {
        Some(unknown) => Err(format!("{} has not been computed by then", shown(unknown))),
        None => Ok(value),
    }
}

/// n! or n#.
fn term(n: u32, suffix: char) -> Option<Target> {
    let exists = n <= LARGEST_TERM && (suffix == '!' || is_small_prime(n));
    exists.then(|| format!("{n}{suffix}").parse().ok()).flatten()
}

fn reaches(value: &IBig, Goal { target, multiple }: &Goal) -> bool {
    *value == target.value() && !multiple
        || *multiple && is_hit(&value.unsigned_abs(), target.magnitude(), true)
}

/// What a bare number stands for, if the value fits any reading; and the same for the start of its range.
fn reading(number: &Number, value: &IBig) -> Option<[Goal; 2]> {
    let itself = Goal { target: number.n.clone().into(), multiple: false };
    if number.from.is_none() && reaches(value, &itself) {
        return Some([itself.clone(), itself]);
    }
    let n = u32::try_from(&number.n).ok()?;
    let suffixes = if number.is_prime { ['#', '!'] } else { ['!', '#'] };
    for multiple in [false, true] {
        if multiple && !(number.allows_multiple && n > 1) || !multiple && number.from.is_some() {
            continue;
        }
        for suffix in suffixes {
            let goal = |n| Some(Goal { target: term(n, suffix)?, multiple });
            if let (Some(last), Some(first)) = (goal(n), goal(number.from.unwrap_or(n)))
                && reaches(value, &last)
            {
                return Some([last, first]);
            }
        }
    }
    None
}

impl Listing {
    /// Whether the wrong value at this place may be right if the separator beside it groups digits.
    fn has_grouped_digits(&self, wrong: usize, earlier: &SignedSteps) -> bool {
        let digits = |at: usize| Some(self.steps.get(at)?.values.first()?.to_string());
        (wrong.saturating_sub(1)..=wrong).any(|start| {
            let mut joined = digits(start).filter(|it| it.len() <= 3).unwrap_or_else(|| "x".into());
            (start + 1..start + 20).map_while(|at| digits(at).filter(|it| it.len() == 3)).any(
                |group| {
                    joined += &group;
                    joined.parse().is_ok_and(|value| earlier.step_to(&value).is_some())
                },
            )
        })
    }

    fn values(&self, is_absolute: bool, notes: &mut Vec<String>) -> Result<Vec<IBig>, Stop> {
        let mut earlier = SignedSteps::default();
        for (step, number) in self.steps.iter().zip(1..) {
            let wrong = |cause| Stop::Wrong(Failure { step: Some(number), cause, is_open: false });
            let refused = |cause: &str| Stop::Refused(self.place.refusal(step.spot, cause));
            let value = value_of(step, &earlier, is_absolute).map_err(wrong)?;
            if value.bit_len() > MAX_BITS {
                return Err(refused(&format!("the value passes the limit of 2^{MAX_BITS}")));
            }
            if earlier.has(&value) {
                notes.push(format!("step {number} repeats an earlier value"));
            }
            if !earlier.push(&value) {
                let cause = "is no sum, difference or product of two earlier values";
                return Err(match self.has_grouped_digits(number - 1, &earlier) {
                    true => refused(GROUPED_DIGITS),
                    false => wrong(format!("{} {cause}", shown(&value))),
                });
            }
        }
        Ok(earlier.values)
    }

    /// Returns what the claim says that the program reaches, first and last of a range.
    fn check(
        &self,
        claim: &Claim,
        value: &IBig,
        notes: &mut Vec<String>,
    ) -> Result<Option<[Goal; 2]>, Stop> {
        let steps = self.steps.len();
        let wrong = |cause: String| Err(Stop::Wrong(Failure::of_claim(cause)));
        let gives = |what: String| wrong(format!("it gives {value}, which is {what}"));
        let has = |what: String| wrong(format!("it has {}, {what}", counted(steps, "step")));
        let goal = match &claim.statement {
            Statement::Reaches(goal) | Statement::Tau(TauClaim { goal, .. })
                if !reaches(value, goal) =>
            {
                let kind = if goal.multiple { "no nonzero multiple of" } else { "not" };
                return gives(format!("{kind} {}", goal.target));
            }
            Statement::Tau(TauClaim { upper: Some(most), .. }) | Statement::LengthAtMost(most)
                if steps > *most =>
            {
                return has(format!("more than the {most} claimed"));
            }
            Statement::Tau(TauClaim { lower, .. }) | Statement::Lower(lower) if steps < *lower => {
                return has(format!("fewer than the lower bound {lower}"));
            }
            Statement::Length(length) if steps != *length => return has(format!("not {length}")),
            Statement::Reaches(goal) | Statement::Tau(TauClaim { goal, .. }) => goal.clone(),
            Statement::ReachesOrMultiple(target) => {
                let goal = Goal { target: target.clone(), multiple: target.value() != *value };
                if !reaches(value, &goal) {
                    return gives(format!("neither {target} nor a multiple of it"));
                }
                notes
                    .extend(goal.multiple.then(|| {
                        format!("it reaches a multiple of {target}, not {target} itself")
                    }));
                goal
            }
            Statement::Number(number) => {
                let (n, other_meanings) = (&number.n, [steps, self.ordinal, self.ordinal - 1]);
                return match reading(number, value) {
                    Some(goals) => {
                        let kind = if goals[0].multiple { "a multiple of " } else { "" };
                        let is_plain = goals[0].target.to_string() == n.to_string();
                        notes.extend(
                            (!is_plain)
                                .then(|| format!("`{n}` is read as {kind}{}", goals[0].target)),
                        );
                        Ok(Some(goals))
                    }
                    None if number.allows_multiple => {
                        gives(format!("not {n}, nor a multiple of its factorial or primorial"))
                    }
                    None if other_meanings.map(UBig::from).contains(n) => {
                        let cause = format!(
                            "`{n}` is not the value of the program, but may be its length or its \
                             number; write `{n} steps:` or `{n}.`"
                        );
                        Err(Stop::Refused(self.place.refusal(claim.spot, &cause)))
                    }
                    None => gives(format!("not {n}")),
                };
            }
            _ => return Ok(None),
        };
        Ok(Some([goal.clone(), goal]))
    }

    /// The claims on tau. A lower bound in a table is about `goal`.
    pub fn tau_claims(&self, goal: Option<&Goal>) -> Vec<TauClaim> {
        let on_goal = |lower| Some(TauClaim { goal: goal?.clone(), lower, upper: None });
        let tau_claim = |claim: &Claim| match &claim.statement {
            Statement::Tau(claim) => Some(claim.clone()),
            Statement::Lower(lower) => on_goal(*lower),
            Statement::Optimal => on_goal(self.steps.len()),
            _ => None,
        };
        self.claims.iter().filter_map(tau_claim).collect()
    }

    fn replay_as(&self, is_absolute: bool, asked: Option<&Claim>) -> Result<Replayed, Stop> {
        let mut notes = self.notes.clone();
        let values = self.values(is_absolute, &mut notes)?;
        let value = values[self.steps.len()].clone();
        let mut goals = Vec::new();
        for claim in self.claims.iter().chain(asked) {
            goals.extend(self.check(claim, &value, &mut notes)?);
        }
        let own = Goal { target: value.clone().into(), multiple: false };
        let tau_claims = self.tau_claims(Some(goals.first().map_or(&own, |[_, least]| least)));
        let goal = if asked.is_some() { goals.last() } else { goals.first() };
        let goal = goal.map_or(own, |[goal, _]| goal.clone());
        let program = Program::from_values(values.into_iter().map(UnsignedAbs::unsigned_abs))
            .map_err(|error| Stop::Refused(error.located(&self.place)))?;
        Ok(Replayed { program, value, goal, tau_claims, notes })
    }

    /// In tuples, a negative difference is read as an absolute one, as the paper needs it, unless the
    /// signed reading reaches a target that is claimed.
    fn replay_or_stop(&self, asked: Option<&Claim>) -> Result<Replayed, Stop> {
        if self.notation != Some(Notation::Tuples) {
            return self.replay_as(false, asked);
        }
        let signed_values = self.values(false, &mut Vec::new())?;
        let signed = self.replay_as(false, asked);
        let names_target = |claim: &Claim| {
            use Statement::*;
            matches!(claim.statement, Reaches(_) | ReachesOrMultiple(_) | Number(_) | Tau(_))
        };
        let has_target = self.claims.iter().chain(asked).any(names_target);
        if signed_values.iter().all(|value| *value >= IBig::ZERO) || has_target && signed.is_ok() {
            return signed;
        }
        let mut absolute = self.replay_as(true, asked)?;
        let reading =
            if has_target { "it works only with subtraction read" } else { "subtraction is read" };
        let other = &signed_values[self.steps.len()];
        absolute
            .notes
            .push(format!("{reading} as absolute difference; signed subtraction gives {other}"));
        Ok(absolute)
    }

    /// Replays the program, and holds it to its own claims and to `asked`. The outer error is for
    /// a program that is past a limit or has a claim that is not understood.
    pub fn replay(&self, asked: Option<&Claim>) -> crate::Result<Result<Replayed, Failure>> {
        match self.replay_or_stop(asked) {
            Ok(replayed) => Ok(Ok(replayed)),
            Err(Stop::Wrong(failure)) => Ok(Err(failure)),
            Err(Stop::Refused(error)) => Err(error),
        }
    }
}
