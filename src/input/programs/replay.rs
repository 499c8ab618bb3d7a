//! The exact replay of a program as it was written, and the check of all that was claimed for it.

use std::fmt;

use rustc_hash::FxHashMap;

use super::claim::{Claim, GROUPED_DIGITS, Goal, Unmet};
use super::listing::{Item, Listing, Operand, Side, Tuple};
use crate::error::{Error, quoted};
use crate::number::{BitTest, IBig, MAX_BITS, UnsignedAbs, evaluate};
use crate::program::{Program, SignedSteps};

#[derive(Debug)]
pub struct Replayed {
    /// The absolute values, which form a program of the same length.
    pub program: Program,
    /// The last value, with its sign.
    pub value: IBig,
    /// The first target that was claimed for it.
    pub goal: Option<Goal>,
    pub notes: Vec<String>,
}

/// Why a program is wrong.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The first wrong step, from 1; `None` if every step holds and a claim does not.
    pub step: Option<usize>,
    /// What is wrong.
    pub cause: String,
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

/// The values so far.
struct Replay<'a> {
    listing: &'a Listing,
    steps: SignedSteps,
    /// The position of each name.
    names: FxHashMap<&'a str, usize>,
    notes: Vec<String>,
}

impl<'a> Replay<'a> {
    fn new(listing: &'a Listing) -> Self {
        let (steps, names, notes) = Default::default();
        Replay { listing, steps, names, notes }
    }

    /// The number of the step under way.
    fn step(&self) -> usize {
        self.steps.values.len()
    }

    fn wrong(&self, cause: String) -> Stop {
        Stop::Wrong(Failure { step: Some(self.step()), cause })
    }

    fn refused(&self, item: &Item, cause: &str) -> Stop {
        Stop::Refused(self.listing.place.refusal(item.line, item.column, cause))
    }

    fn within_limit(&self, value: IBig) -> Result<IBig, Stop> {
        if value.bit_len() <= MAX_BITS {
            return Ok(value);
        }
        let cause = format!("the value of step {} passes the limit of 2^{MAX_BITS}", self.step());
        Err(Stop::Refused(Error::Input(cause).located(&self.listing.place)))
    }

    /// Where no step is named, x0, x1, ... are the values in order.
    fn position_of(&mut self, name: &'a str, item: &Item) -> Option<usize> {
        if let Some(&position) = self.names.get(name) {
            return Some(position);
        }
        if self.names.is_empty() && !item.has_name() {
            return name.strip_prefix('x')?.parse().ok();
        }
        // In a first step such as x1 = x0 + x0, the operand can only be the 1.
        let is_initial =
            self.names.is_empty() && self.step() == 1 && name.ends_with(char::is_numeric);
        is_initial.then(|| *self.names.entry(name).or_insert(0))
    }

    fn value(&self, formula: &str, item: &Item) -> Result<IBig, Stop> {
        evaluate(formula)
            .map_err(|error| self.refused(item, &format!("value {}: {error}", quoted(formula))))
    }

    fn operand(&mut self, operand: &'a Operand, item: &Item) -> Result<IBig, Stop> {
        let name = match operand {
            Operand::Value(formula) => return self.value(formula, item),
            Operand::Name(name) => name,
        };
        let value = self.position_of(name, item).and_then(|at| self.steps.values.get(at)).cloned();
        value.ok_or_else(|| self.wrong(format!("{} has not been computed by then", quoted(name))))
    }

    /// The value of an item, whose sides must agree, and an operand of it that was never computed.
    fn evaluate(&mut self, item: &'a Item) -> Result<(IBig, Option<IBig>), Stop> {
        let (mut results, mut stated, mut unknown) = (Vec::new(), Vec::new(), None);
        for side in &item.sides {
            match side {
                Side::Operation(left, op, right) => {
                    let operands = [self.operand(left, item)?, self.operand(right, item)?];
                    let result = self.within_limit(op.signed(&operands[0], &operands[1]))?;
                    // A further operation is a claim on the value, as in 2 * 12 = 4! * 1.
                    if results.is_empty() {
                        unknown = operands.into_iter().find(|operand| !self.steps.has(operand));
                    }
                    results.push(result);
                }
                Side::Operand(Operand::Value(formula)) | Side::Several(formula) => {
                    stated.push(self.value(formula, item)?)
                }
                Side::Operand(Operand::Name(_)) | Side::Tuple(_) => {}
            }
        }
        let mut values = results.into_iter().chain(stated);
        let value = match (values.next(), item.sides.last()) {
            (Some(value), _) => value,
            (None, Some(Side::Operand(name))) => self.operand(name, item)?,
            (None, _) => return Err(self.refused(item, "the step has no value")),
        };
        let Some(other) = values.find(|other| *other != value) else { return Ok((value, unknown)) };
        Err(self.wrong(format!("it gives {}, not {}", shown(&value), shown(&other))))
    }

    /// With `is_value`, it is one of a list of values, where 2^8 - 1 may be just a way to write 255.
    fn item(&mut self, item: &'a Item, is_value: bool) -> Result<(), Stop> {
        let (value, unknown) = self.evaluate(item)?;
        let is_several = |side: &Side| matches!(side, Side::Several(_));
        if !is_value && !item.has_operation() && item.sides.iter().any(is_several) {
            return Err(self.refused(item, "a step has one operation; write each as a step"));
        }
        let step = self.step();
        if let Some(unknown) = unknown.map(|it| format!("{} has not been computed", shown(&it))) {
            if !is_value {
                return Err(self.wrong(unknown + " by then"));
            } else if item.sides.len() == 1 {
                self.notes.push(format!("step {step} is read as a value, as {unknown}"));
            }
        }
        if self.steps.has(&value) {
            self.notes.push(format!("step {step} repeats an earlier value"));
        }
        if !self.steps.push(&value) {
            let cause = "is no sum, difference or product of two earlier values";
            return Err(self.wrong(format!("{} {cause}", shown(&value))));
        }
        Ok(())
    }

    /// Whether the wrong item may be right if a comma or a space beside it groups digits.
    fn has_grouped_digits(&self, items: &[Item], wrong: usize) -> bool {
        (wrong.saturating_sub(1)..=wrong).any(|at| {
            let mut digits = items[at].lone_formula();
            for before in (at..items.len()).take_while(|&at| items[at].precedes_group).take(20) {
                let group = items.get(before + 1).and_then(Item::lone_formula);
                digits = digits.zip(group).map(|(start, end)| start + &end);
                let value = digits.as_ref().and_then(|digits| digits.parse().ok());
                if value.is_none_or(|value| self.steps.step_to(&value).is_some()) {
                    return true;
                }
            }
            false
        })
    }

    fn items(&mut self, items: &'a [Item]) -> Result<(), Stop> {
        let has_values = items.iter().skip(1).any(|item| item.sides.len() == 1);
        for (number, item) in items.iter().enumerate() {
            // The last of a list may have its claim with it, as in 24 = 2^5 - 8.
            let is_value = item.sides.len() == 1 || (has_values && number + 1 == items.len());
            let is_start = number == 0 && item.is_initial();
            match if is_start { self.evaluate(item).map(drop) } else { self.item(item, is_value) } {
                Err(Stop::Wrong(_)) if self.has_grouped_digits(items, number) => {
                    return Err(self.refused(item, GROUPED_DIGITS));
                }
                Err(Stop::Wrong(_)) if number == 0 && self.listing.may_go_on_from_last => {
                    let cause = "this starts no program; if it goes on with the one above, end \
                                 that line with a comma";
                    return Err(self.refused(item, cause));
                }
                replayed => replayed?,
            }
            for name in item.sides.iter().filter_map(Side::name) {
                self.names.insert(name, self.step() - 1);
            }
        }
        Ok(())
    }

    fn tuples(mut self, tuples: &[Tuple], absolute: bool) -> Result<Vec<IBig>, Stop> {
        for (tuple, step) in tuples.iter().zip(1..) {
            let operand = |position: usize| {
                let cause = || format!("it uses x{position}, but only x1 to x{step} exist by then");
                self.steps.values.get(position.wrapping_sub(1)).ok_or_else(|| self.wrong(cause()))
            };
            let value =
                self.within_limit(tuple.op.signed(operand(tuple.left)?, operand(tuple.right)?))?;
            self.steps.values.push(if absolute { value.unsigned_abs().into() } else { value });
        }
        Ok(self.steps.values)
    }
}

impl Listing {
    /// A negative difference is read as an absolute one, unless the signed reading meets the claims.
    fn tuple_values(&self, claims: &[&Claim], notes: &mut Vec<String>) -> Result<Vec<IBig>, Stop> {
        let tuples = &Vec::from_iter(self.items.iter().filter_map(Item::tuple));
        for Tuple { left, right, .. } in tuples.iter().filter(|tuple| tuple.is_misprinted) {
            notes.push(format!("{{{left},{right},-1}} is read as {{{left},{right},-}}"));
        }
        let signed = Replay::new(self).tuples(tuples, false)?;
        let absolute = Replay::new(self).tuples(tuples, true)?;
        let steps = tuples.len();
        let on_value: Vec<_> = claims.iter().filter(|claim| !claim.is_on_length()).collect();
        let meets_claims = |values: &[IBig]| {
            !on_value.is_empty()
                && on_value.iter().all(|claim| claim.check(&values[steps], steps, claims).is_ok())
        };
        if signed == absolute || meets_claims(&signed) {
            return Ok(signed);
        }
        let (needed, other) = ("it works only with subtraction read", &signed[steps]);
        let reading = if meets_claims(&absolute) { needed } else { "subtraction is read" };
        notes.push(format!("{reading} as absolute difference; signed subtraction gives {other}"));
        Ok(absolute)
    }

    fn replay_or_stop(&self, asked: Option<&Claim>) -> Result<Replayed, Stop> {
        let claims = Vec::from_iter(asked.into_iter().chain(&self.number).chain(&self.claims));
        let mut notes = self.notes.clone();
        let values = if self.items.iter().any(|item| item.tuple().is_some()) {
            self.tuple_values(&claims, &mut notes)?
        } else {
            let mut replay = Replay::new(self);
            replay.items(&self.items)?;
            notes.append(&mut replay.notes);
            replay.steps.values
        };
        let steps = values.len() - 1;
        let value = values[steps].clone();
        // A claim that is plainly false decides, whatever a doubtful one may mean.
        let mut doubt = None;
        for claim in &claims {
            match claim.check(&value, steps, &claims) {
                Ok(reading) => notes.extend(reading),
                Err(Unmet::False(cause)) => return Err(Stop::Wrong(Failure { step: None, cause })),
                Err(Unmet::Unclear(cause)) => drop(doubt.get_or_insert((claim, cause))),
            }
        }
        if let Some((claim, cause)) = doubt {
            return Err(Stop::Refused(self.place.refusal(claim.line, claim.column, &cause)));
        }
        let program = Program::from_values(values.into_iter().map(UnsignedAbs::unsigned_abs))
            .map_err(|error| Stop::Refused(error.located(&self.place)))?;
        let goal = claims.iter().find_map(|claim| claim.goal(&value));
        Ok(Replayed { program, value, goal, notes })
    }

    /// Replays the program, and holds it to its own claims and to `asked`. The outer error is for
    /// a program that is past a limit or has a value that is not understood.
    pub fn replay(&self, asked: Option<&Claim>) -> crate::Result<Result<Replayed, Failure>> {
        match self.replay_or_stop(asked) {
            Ok(replayed) => Ok(Ok(replayed)),
            Err(Stop::Wrong(failure)) => Ok(Err(failure)),
            Err(Stop::Refused(error)) => Err(error),
        }
    }
}
