//! One program as it was written, with all that was claimed for it.

use rustc_hash::FxHashMap;

use super::claims::Claim;
use super::notations::{Notation, Operand, Step, Steps};
use super::text::Spot;
use crate::error::{Result, quoted};
use crate::input::Place;
use crate::number::IBig;
use crate::program::MAX_PROGRAM_STEPS;

const START: &str = "this starts no program, as one starts from 1 and goes on to 2; if it belongs to \
                     the program above, end that line with a comma, or give each step a line";

pub struct Listing {
    pub place: Place,
    /// `None` for claims on tau that stand alone.
    pub notation: Option<Notation>,
    /// Those after the 1. No operand is a name.
    pub steps: Vec<Step>,
    pub claims: Vec<Claim>,
    pub notes: Vec<String>,
    /// Among the programs of its text, from 1.
    pub ordinal: usize,
    /// The position of each name.
    names: FxHashMap<String, usize>,
}

impl Listing {
    pub fn of_claims(place: &Place, Spot(line, _): Spot, claims: Vec<Claim>) -> Listing {
        Listing {
            place: place.at_line(line),
            notation: None,
            steps: Vec::new(),
            claims,
            notes: Vec::new(),
            ordinal: 0,
            names: FxHashMap::default(),
        }
    }

    /// Refuses steps that start otherwise than a program does. They are then more likely in a notation
    /// of their own than wrong.
    pub fn new(place: &Place, spot: Spot, steps: Steps, claims: Vec<Claim>) -> Result<Listing> {
        let mut listing = Listing::of_claims(place, spot, claims);
        listing.notation = Some(steps.notation);
        let mut steps = steps.steps.into_iter().peekable();
        let one = steps.next_if(|step| step.is_value(1));
        listing.names.extend(one.as_ref().and_then(|one| Some((one.name.clone()?, 0))));
        if one.is_none() && steps.peek().is_some_and(|step| step.is_value(0)) {
            return Err(place.refusal(spot, START));
        }
        listing.extend(steps)?;
        Ok(listing)
    }

    fn resolve(&self, operand: &mut Operand, spot: Spot) -> Result<()> {
        let Operand::Name(name) = operand else { return Ok(()) };
        let position = match self.notation {
            Some(Notation::Values) => name.strip_prefix('x').and_then(|it| it.parse().ok()),
            _ => self.names.get(name).copied(),
        };
        let Some(position) = position.filter(|&position| position <= self.steps.len()) else {
            let cause =
                format!("{} names no earlier step; the first is as in x0 = 1", quoted(name));
            return Err(self.place.refusal(spot, &cause));
        };
        *operand = Operand::Position(position);
        Ok(())
    }

    fn fault_of(&self, step: &Step) -> Option<String> {
        let is_one = |it: &Operand| [Operand::Value(IBig::ONE), Operand::Position(0)].contains(it);
        let can_be_first = step.is_value(0)
            || step.is_value(2)
            || step.operations.iter().any(|(a, _, b)| is_one(a) && is_one(b));
        let is_named = self.notation == Some(Notation::Named);
        Some(if self.steps.is_empty() && !can_be_first {
            START.into()
        } else if self.steps.len() == MAX_PROGRAM_STEPS {
            format!("the program passes the limit of {MAX_PROGRAM_STEPS} steps")
        } else if step.name.is_some() != is_named || is_named && step.operations.is_empty() {
            "a program keeps to one notation; start the next one on a line of its own".into()
        } else if self.notation == Some(Notation::Equations) && self.starts_anew_with(step) {
            "1 + 1 starts another program; write the programs one below the other".into()
        } else {
            let name = step.name.as_ref().filter(|name| self.names.contains_key(*name))?;
            format!("{} is set twice; give each step a name of its own", quoted(name))
        })
    }

    /// Whether this step is the start of the next program.
    pub fn starts_anew_with(&self, step: &Step) -> bool {
        step.is_value(1) || step.doubles_one() && self.steps.iter().any(Step::doubles_one)
    }

    pub fn extend(&mut self, steps: impl IntoIterator<Item = Step>) -> Result<()> {
        for mut step in steps {
            for (left, _, right) in &mut step.operations {
                self.resolve(left, step.spot)?;
                self.resolve(right, step.spot)?;
            }
            if let Some(cause) = self.fault_of(&step) {
                return Err(self.place.refusal(step.spot, &cause));
            }
            self.names.extend(step.name.clone().map(|name| (name, self.steps.len() + 1)));
            self.notes.extend(step.note.take());
            self.steps.push(step);
        }
        Ok(())
    }
}
