//! The exact replay of a program as it was written, and the check of all that was claimed for it.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use super::claim::{Claim, Goal};
use super::listing::{Body, Item, Listing, Operand, Side, Tuple};
use crate::error::{Error, quoted};
use crate::number::{BitTest, IBig, MAX_BITS, UnsignedAbs, evaluate};
use crate::program::Program;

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
    values: Vec<IBig>,
    computed: FxHashSet<IBig>,
    /// The position of each name.
    names: FxHashMap<&'a str, usize>,
    notes: Vec<String>,
}

impl<'a> Replay<'a> {
    fn new(listing: &'a Listing) -> Self {
        let (values, computed) = (vec![IBig::ONE], FxHashSet::from_iter([IBig::ONE]));
        Replay { listing, values, computed, names: FxHashMap::default(), notes: Vec::new() }
    }

    fn wrong(&self, cause: String) -> Stop {
        Stop::Wrong(Failure { step: Some(self.values.len()), cause })
    }

    fn within_limit(&self, value: IBig) -> Result<IBig, Stop> {
        if value.bit_len() <= MAX_BITS {
            return Ok(value);
        }
        let cause =
            format!("the value of step {} passes the limit of 2^{MAX_BITS}", self.values.len());
        Err(Stop::Refused(Error::Input(cause).located(&self.listing.place)))
    }

    fn follows(&self, value: &IBig) -> bool {
        let has = |other: IBig| self.computed.contains(&other);
        self.values.iter().rev().any(|a| {
            let is_factor = || !a.is_zero() && (value % a).is_zero() && has(value / a);
            has(value - a) || has(value + a) || has(a - value) || is_factor()
        })
    }

    /// Where no step is named, x0, x1, ... are the values in order.
    fn position_of(&mut self, name: &'a str, item: &Item) -> Option<usize> {
        if let Some(&position) = self.names.get(name) {
            return Some(position);
        }
        if self.names.is_empty() && item.sides.iter().all(|side| side.name().is_none()) {
            return name.strip_prefix('x')?.parse().ok();
        }
        // In a first step such as x1 = x0 + x0, the operand can only be the 1.
        let is_initial =
            self.names.is_empty() && self.values.len() == 1 && name.ends_with(char::is_numeric);
        is_initial.then(|| *self.names.entry(name).or_insert(0))
    }

    fn operand(&mut self, operand: &'a Operand, item: &Item) -> Result<IBig, Stop> {
        match operand {
            Operand::Value(formula) => evaluate(formula).map_err(|error| {
                let error = error.located(format_args!("value {}", quoted(formula)));
                Stop::Refused(error.located(self.listing.place.at(item.line, item.column)))
            }),
            Operand::Name(name) => {
                let value =
                    self.position_of(name, item).and_then(|position| self.values.get(position));
                value.cloned().ok_or_else(|| {
                    self.wrong(format!("{} has not been computed by then", quoted(name)))
                })
            }
        }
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
                        unknown =
                            operands.into_iter().find(|operand| !self.computed.contains(operand));
                    }
                    results.push(result);
                }
                Side::Operand(operand @ Operand::Value(_)) => {
                    stated.push(self.operand(operand, item)?)
                }
                Side::Operand(Operand::Name(_)) => {}
            }
        }
        let mut values = results.into_iter().chain(stated);
        let value = match (values.next(), &item.sides[item.sides.len() - 1]) {
            (Some(value), _) => value,
            (None, Side::Operand(name) | Side::Operation(name, ..)) => self.operand(name, item)?,
        };
        match values.find(|other| *other != value) {
            Some(other) => {
                Err(self.wrong(format!("it gives {}, not {}", shown(&value), shown(&other))))
            }
            None => Ok((value, unknown)),
        }
    }

    fn items(&mut self, items: &'a [Item]) -> Result<(), Stop> {
        let is_list = items.iter().skip(1).any(|item| item.sides.len() == 1);
        for (number, item) in items.iter().enumerate() {
            let (value, unknown) = self.evaluate(item)?;
            if number > 0 || !value.is_one() || !item.is_initial() {
                // In a list, 2^8 - 1 may be a way to write a value and not the step that makes it.
                let says_how = item.is_equation() && !(is_list && number + 1 == items.len());
                if says_how && let Some(unknown) = &unknown {
                    return Err(
                        self.wrong(format!("{} has not been computed by then", shown(unknown)))
                    );
                }
                if !self.follows(&value) {
                    let cause = "is no sum, difference or product of two earlier values";
                    return Err(self.wrong(format!("{} {cause}", shown(&value))));
                }
                if item.sides.len() == 1
                    && let Some(unknown) = unknown
                {
                    let (step, unknown) = (self.values.len(), shown(&unknown));
                    self.notes.push(format!(
                        "step {step} is read as a value, as {unknown} has not been computed"
                    ));
                }
                if !self.computed.insert(value.clone()) {
                    self.notes.push(format!("step {} repeats an earlier value", self.values.len()));
                }
                self.values.push(value);
            }
            for name in item.sides.iter().filter_map(Side::name) {
                self.names.insert(name, self.values.len() - 1);
            }
        }
        Ok(())
    }

    fn tuples(mut self, tuples: &[Tuple], absolute: bool) -> Result<Vec<IBig>, Stop> {
        for tuple in tuples {
            let operand = |position: usize| {
                let step = self.values.len();
                let missing = || {
                    self.wrong(format!("it uses x{position}, but only x1 to x{step} exist by then"))
                };
                self.values.get(position.wrapping_sub(1)).ok_or_else(missing)
            };
            let value =
                self.within_limit(tuple.op.signed(operand(tuple.left)?, operand(tuple.right)?))?;
            self.values.push(if absolute { value.unsigned_abs().into() } else { value });
        }
        Ok(self.values)
    }
}

impl Listing {
    /// A negative difference is read as an absolute one, unless the signed reading meets the claims.
    fn tuple_values(
        &self,
        tuples: &[Tuple],
        claims: &[&Claim],
        notes: &mut Vec<String>,
    ) -> Result<Vec<IBig>, Stop> {
        for Tuple { left, right, .. } in tuples.iter().filter(|tuple| tuple.is_misprinted) {
            notes.push(format!("{{{left},{right},-1}} is read as {{{left},{right},-}}"));
        }
        let signed = Replay::new(self).tuples(tuples, false)?;
        let absolute = Replay::new(self).tuples(tuples, true)?;
        let steps = tuples.len();
        let on_value: Vec<_> = claims.iter().filter(|claim| !claim.is_on_length()).collect();
        let meets_claims = |values: &[IBig]| {
            !on_value.is_empty()
                && on_value.iter().all(|claim| claim.check(&values[steps], steps).is_ok())
        };
        if signed == absolute || meets_claims(&signed) {
            return Ok(signed);
        }
        let reading = if meets_claims(&absolute) {
            "it works only with subtraction read"
        } else {
            "subtraction is read"
        };
        notes.push(format!(
            "{reading} as absolute difference; signed subtraction gives {}",
            signed[steps]
        ));
        Ok(absolute)
    }

    fn replay_or_stop(&self, asked: Option<&Claim>) -> Result<Replayed, Stop> {
        let claims: Vec<&Claim> = asked.into_iter().chain(&self.claims).collect();
        let mut notes = self.notes.clone();
        let values = match &self.body {
            Body::Tuples(tuples) => self.tuple_values(tuples, &claims, &mut notes)?,
            Body::Items(items) => {
                let mut replay = Replay::new(self);
                replay.items(items)?;
                notes.append(&mut replay.notes);
                replay.values
            }
        };
        let steps = values.len() - 1;
        let value = values[steps].clone();
        for claim in &claims {
            let reading = claim.check(&value, steps);
            notes.extend(reading.map_err(|cause| Stop::Wrong(Failure { step: None, cause }))?);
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
