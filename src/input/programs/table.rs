//! A row of a table, or a JSON object. One column holds the programs, and the name of each other one
//! says what it claims.

use super::claims::{self, Claim, Goal, Number, Statement, TauClaim};
use super::line::{self, Part};
use super::listing::Listing;
use super::notations::Notation;
use super::text::{Cursor, Spot};
use super::wrappers::is_among;
use crate::error::{Result, quoted};
use crate::input::{Place, require_utf8};
use crate::terms::COLUMN;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Column {
    Program,
    Target,
    MultipleOf,
    /// A bare number n, as before a colon.
    Number,
    Prime,
    /// Says whether a multiple of the target will do.
    Multiple,
    Length,
    Upper,
    Lower,
    Tau,
    Optimal,
    /// In slpdb's own output, it tells where an answer is from.
    Origin,
    Unchecked,
}

/// Those of the paper's figures, for rows under no header.
pub const PAPER: [Column; 4] = [Column::Number, Column::Length, Column::Program, Column::Lower];

const NAMES: [(&str, Column); 12] = [
    ("program programs slp chain sequence values", Column::Program),
    ("target value result", Column::Target),
    ("multipleof", Column::MultipleOf),
    ("n", Column::Number),
    ("p", Column::Prime),
    ("multiple", Column::Multiple),
    ("steps length f l", Column::Length),
    ("upper upperbound", Column::Upper),
    ("lower lowerbound", Column::Lower),
    ("tau taun", Column::Tau),
    ("optimal", Column::Optimal),
    (
        "index provedby loadedfrom followsfrom unconfirmed confirmwith complete sets method \
         fingerprint secondfingerprint",
        Column::Origin,
    ),
];

impl Column {
    /// `chosen` is the user's name for the column of programs.
    pub fn named(name: &str, chosen: Option<&str>) -> Column {
        let squeezed = |name: &str| name.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        match NAMES.iter().find(|(names, _)| is_among(&squeezed(name), names)) {
            _ if chosen.is_some_and(|chosen| squeezed(chosen) == squeezed(name)) => Column::Program,
            Some((_, Column::Program)) if chosen.is_some() => Column::Unchecked,
            Some(&(_, column)) => column,
            None => Column::Unchecked,
        }
    }
}

/// Why these names make no header, if they do not.
pub fn fault_of(header: &[(String, Column)]) -> Option<String> {
    if header.iter().filter(|(_, column)| *column == Column::Program).count() != 1 {
        return Some(format!(
            "it is not plain which column or key holds the programs; give {COLUMN}"
        ));
    }
    let is_unknown_claim = |(name, column): &&(String, Column)| {
        *column == Column::Unchecked && claims::has_claim_word(name)
    };
    let (name, _) = header.iter().find(is_unknown_claim)?;
    Some(format!(
        "{} seems to be a claim that is not known here; name it target, steps, lower or tau, or give \
         it a name that claims nothing",
        quoted(name)
    ))
}

#[derive(Default)]
pub struct Row {
    pub parts: Vec<Part>,
    pub claims: Vec<Claim>,
    unchecked: Vec<String>,
    is_multiple: bool,
}

fn count(cell: Cursor) -> Result<usize> {
    // A data frame writes 4.0.
    let digits = cell.rest.strip_suffix(".0").unwrap_or(cell.rest);
    digits.parse().map_err(|_| cell.refusal(format!("{} is no number of steps", quoted(cell.rest))))
}

fn truth(cell: Cursor) -> Result<bool> {
    match &*cell.rest.to_lowercase() {
        "true" | "yes" | "1" | "opt" => Ok(true),
        "false" | "no" | "0" => Ok(false),
        _ => Err(cell.refusal(format!("{} is neither true nor false", quoted(cell.rest)))),
    }
}

fn number(cell: Cursor, is_prime: bool) -> Result<Statement> {
    let ends =
        cell.rest.split_once('-').and_then(|(a, b)| a.parse().ok().zip(b.parse::<u32>().ok()));
    Ok(match ends.filter(|(from, to)| from < to) {
        Some((from, to)) => Statement::Number(Number {
            n: to.into(),
            from: Some(from),
            is_prime,
            ..Number::default()
        }),
        None => match Statement::of_label(cell.whole_value()?) {
            Statement::Number(number) => Statement::Number(Number { is_prime, ..number }),
            other => other,
        },
    })
}

impl Row {
    pub fn add(&mut self, name: &str, column: Column, cell: Cursor) -> Result<()> {
        require_utf8(cell.rest).map_err(|error| cell.refusal(error.to_string()))?;
        let mut statements = Vec::new();
        match column {
            _ if cell.is_at_end() => {}
            Column::Program => self.parts = line::parts(cell)?,
            Column::Target => {
                let mut question = cell;
                statements.push(match claims::question(&mut question)? {
                    Some(goal) if question.is_at_end() => Statement::Reaches(goal),
                    _ => Statement::reaching(cell.whole_value()?, false),
                });
            }
            Column::MultipleOf => statements.push(Statement::reaching(cell.whole_value()?, true)),
            Column::Number | Column::Prime => {
                statements.push(number(cell, column == Column::Prime)?)
            }
            Column::Multiple => self.is_multiple = truth(cell)?,
            Column::Length => statements.push(Statement::Length(count(cell)?)),
            Column::Upper => statements.push(Statement::LengthAtMost(count(cell)?)),
            Column::Tau => {
                statements = vec![Statement::Length(count(cell)?), Statement::Lower(count(cell)?)]
            }
            Column::Optimal if truth(cell)? => statements.push(Statement::Optimal),
            // The paper writes this for a lower bound that equals the length.
            _ if cell.rest.eq_ignore_ascii_case("opt") => statements.push(Statement::Optimal),
            Column::Lower => statements.push(Statement::Lower(count(cell)?)),
            Column::Origin => {}
            Column::Optimal | Column::Unchecked => {
                self.unchecked.push(quoted(if name.is_empty() { cell.rest } else { name }))
            }
        }
        self.claims.extend(statements.into_iter().map(|statement| statement.at(cell.spot())));
        Ok(())
    }

    /// A row with no program can only bound tau of its targets.
    fn bounds(&self, place: &Place) -> Result<Vec<Claim>> {
        let (mut goals, mut lower, mut upper) = (Vec::<(&Goal, Spot)>::new(), 0, None);
        for Claim { statement, spot } in &self.claims {
            match *statement {
                Statement::Reaches(ref goal) => goals.push((goal, *spot)),
                Statement::Lower(steps) => lower = lower.max(steps),
                Statement::LengthAtMost(steps) if upper.is_none() => upper = Some(steps),
                _ => return Err(place.refusal(*spot, "the row has no program for this claim")),
            }
        }
        if let Some(first) = self.claims.first().filter(|_| goals.is_empty()) {
            return Err(place.refusal(first.spot, "the row has no target for this bound"));
        }
        goals.dedup_by_key(|(goal, _)| goal.target.value());
        let claim = |(goal, spot): (&Goal, Spot)| {
            Statement::Tau(TauClaim { goal: goal.clone(), lower, upper }).at(spot)
        };
        Ok(goals.into_iter().map(claim).collect())
    }

    /// Each program of the row, with all that the row claims.
    pub fn listings(mut self, place: &Place) -> Result<Vec<Listing>> {
        let has_tuples =
            self.parts.iter().flat_map(|it| &it.steps).any(|it| it.notation == Notation::Tuples);
        for claim in &mut self.claims {
            match &mut claim.statement {
                Statement::Reaches(goal) => goal.multiple |= self.is_multiple,
                Statement::Number(number) => {
                    number.allows_multiple = has_tuples || self.is_multiple
                }
                _ => {}
            }
        }
        let mut listings = Vec::new();
        if self.parts.is_empty() {
            listings.push(Listing::of_claims(place, Spot(place.line, 1), self.bounds(place)?));
        }
        for Part { spot, before, steps, after } in self.parts {
            let steps =
                steps.ok_or_else(|| place.refusal(spot, "this cell should hold a program"))?;
            let claims = [self.claims.clone(), before, after].concat();
            listings.push(Listing::new(place, spot, steps, claims)?);
        }
        for listing in listings.iter_mut().filter(|_| !self.unchecked.is_empty()) {
            listing.notes.push(format!("not checked in its row: {}", self.unchecked.join(", ")));
        }
        Ok(listings)
    }
}
