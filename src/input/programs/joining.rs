//! From the parts of lines to whole programs. A program goes on in the next line if its line ends in a
//! separator, or if it has one step a line. Claims on a line of their own are about the next program.

use std::collections::VecDeque;

use super::claims::{Claim, Statement};
use super::line::Part;
use super::listing::Listing;
use super::notations::{Notation, Steps};
use crate::error::Result;
use crate::input::Place;

#[derive(Default)]
pub struct Joiner {
    pub finished: VecDeque<Listing>,
    /// The listings so far.
    pub count: usize,
    /// With whether its last line ended in a separator.
    open: Option<(Listing, bool)>,
    /// Those for the next program.
    claims: Vec<Claim>,
}

fn is_on_tau(claim: &Claim) -> bool {
    matches!(claim.statement, Statement::Tau(_))
}

impl Joiner {
    pub fn push(&mut self, mut listing: Listing) {
        self.count += 1;
        listing.ordinal = self.count;
        self.finished.push_back(listing);
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    pub fn end_program(&mut self) {
        if let Some((listing, _)) = self.open.take() {
            self.push(listing);
        }
    }

    /// Before the end of the text, a table or the like. Only claims on tau need no program.
    pub fn end_all(&mut self, place: &Place) -> Result<()> {
        self.end_program();
        for claim in std::mem::take(&mut self.claims) {
            if !is_on_tau(&claim) {
                let cause =
                    "no program follows this claim; write it before its program, or on its line";
                return Err(place.refusal(claim.spot, cause));
            }
            // The program for 1 has no step to write.
            let is_of_one = matches!(&claim.statement, Statement::Tau(tau)
                if tau.upper == Some(0) && tau.goal.target.value().is_one());
            let mut listing = Listing::of_claims(place, claim.spot, vec![claim]);
            listing.notation = is_of_one.then_some(Notation::Equations);
            self.push(listing);
        }
        Ok(())
    }

    /// The open program, if these steps go on with it.
    fn continued_by(&mut self, steps: &Steps) -> Option<Listing> {
        let first = steps.steps.first().filter(|_| !steps.is_bracketed)?;
        let goes_on = |(open, ends_in_separator): &mut (Listing, bool)| {
            let is_only_one = open.notation == Some(Notation::Values) && open.steps.is_empty();
            let is_alike = open.notation == Some(steps.notation)
                || is_only_one && steps.notation == Notation::Equations;
            is_alike
                && (*ends_in_separator || steps.steps.len() == 1)
                && !open.starts_anew_with(first)
        };
        let (mut open, _) = self.open.take_if(goes_on)?;
        open.notation = Some(steps.notation);
        Some(open)
    }

    pub fn add(&mut self, Part { spot, before, steps, after }: Part, place: &Place) -> Result<()> {
        if before.iter().any(is_on_tau) && self.claims.iter().any(is_on_tau) {
            self.end_all(place)?;
        }
        if !before.is_empty() {
            self.end_program();
        }
        self.claims.extend(before);
        let Some(steps) = steps else { return Ok(()) };

        let (goes_on, is_single) = (steps.goes_on, steps.steps.len() == 1 && !steps.is_bracketed);
        let mut listing = match self.continued_by(&steps) {
            Some(mut listing) => listing.extend(steps.steps).map(|()| listing)?,
            None => {
                self.end_program();
                Listing::new(place, spot, steps, std::mem::take(&mut self.claims))?
            }
        };
        if after.is_empty() && (goes_on || is_single) {
            self.open = Some((listing, goes_on));
        } else {
            listing.claims.extend(after);
            self.push(listing);
        }
        Ok(())
    }
}
