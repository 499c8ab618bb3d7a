//! Programs in JSON: an object with a program, an array of such, or a result file.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::claims::Statement;
use super::line::Part;
use super::listing::Listing;
use super::notations::{self, Notation, Steps};
use super::table::{self, Column, Row};
use super::text::{Spot, Text};
use crate::error::{Result, quoted, refuse};
use crate::input::Place;
use crate::input::json::{Object, objects, parse, text_of};

#[derive(Deserialize)]
struct SearchResult<'a> {
    #[serde(borrow)]
    job: Job<'a>,
    found: Vec<Vec<&'a RawValue>>,
    second: Option<Box<SearchResult<'a>>>,
}

#[derive(Deserialize)]
struct Job<'a> {
    #[serde(borrow)]
    targets: Vec<&'a RawValue>,
    steps: usize,
    multiple: bool,
}

/// From an array with one value in each element.
fn steps(array: &RawValue, place: &Place) -> Result<Steps> {
    let mut steps = Vec::new();
    for element in parse::<Vec<&RawValue>>(array.get()).map_err(|error| error.located(place))? {
        let text = Text::new(&text_of(element), place, 1);
        let mut cursor = text.cursor();
        steps.push(notations::value(&mut cursor)?);
        if !cursor.is_at_end() {
            return Err(cursor.refusal(format!("{} is not one value", quoted(&text.plain))));
        }
    }
    if steps.is_empty() {
        refuse!("{place}: the JSON has a program without values");
    }
    Ok(Steps { notation: Notation::Values, steps, is_bracketed: true, goes_on: false })
}

fn of_result(result: &SearchResult, place: &Place) -> Result<Vec<Listing>> {
    if result.job.targets.len() != result.found.len() {
        refuse!("{place}: the result file does not have a list of programs for each target");
    }
    let (mut listings, spot) = (Vec::new(), Spot(place.line, 1));
    for (target, programs) in result.job.targets.iter().zip(&result.found) {
        let target = Text::new(&text_of(target), place, 1).cursor().whole_value()?;
        let statements = [
            Statement::reaching(target, result.job.multiple),
            Statement::LengthAtMost(result.job.steps),
        ];
        let claims = statements.map(|statement| statement.at(spot));
        for array in programs {
            listings.push(Listing::new(place, spot, steps(array, place)?, claims.to_vec())?);
        }
    }
    if let Some(second) = &result.second {
        listings.extend(of_result(second, place)?);
    }
    Ok(listings)
}

/// If no key is named for the programs, the one array holds them.
fn header(object: &Object, chosen: Option<&str>) -> Vec<(String, Column)> {
    // A verdict of `check` has absolute values beside a signed result, and the best bounds known.
    let is_verdict = object.get("valid").is_some() && object.get("line").is_some();
    let column = |key: &str| match Column::named(key, chosen) {
        column @ (Column::Program | Column::Length) => column,
        _ if is_verdict => Column::Origin,
        column => column,
    };
    let mut header = Vec::from_iter(object.0.iter().map(|(key, _)| (key.clone(), column(key))));
    if chosen.is_none() && header.iter().all(|(_, column)| *column != Column::Program) {
        for ((key, column), (_, value)) in header.iter_mut().zip(&object.0) {
            let claims_nothing =
                !key.contains(char::is_numeric) && !super::claims::has_claim_word(key);
            if *column == Column::Unchecked && value.get().starts_with('[') && claims_nothing {
                *column = Column::Program;
            }
        }
    }
    header
}

fn of_object(object: &Object, chosen: Option<&str>, place: &Place) -> Result<Vec<Listing>> {
    if let (Some(result), Some(_)) = (object.get("result"), object.get("checksum")) {
        return of_result(&parse(result.get()).map_err(|error| error.located(place))?, place);
    }
    let (header, spot) = (header(object, chosen), Spot(place.line, 1));
    if let Some(cause) = table::fault_of(&header) {
        return Err(place.refusal(spot, &cause));
    }
    let mut row = Row::default();
    for ((key, column), (_, value)) in header.iter().zip(&object.0) {
        if *column == Column::Program && value.get().starts_with('[') {
            let steps = Some(steps(value, place)?);
            row.parts.push(Part { spot, before: Vec::new(), steps, after: Vec::new() });
        } else if value.get() != "null" {
            row.add(key, *column, Text::new(&text_of(value), place, 1).cursor())?;
        }
    }
    row.listings(place)
}

/// The programs of a whole JSON text. `chosen` is the user's name for their key.
pub fn listings(text: &str, chosen: Option<&str>, place: &Place) -> Result<Vec<Listing>> {
    let mut listings = Vec::new();
    for object in objects(text).map_err(|error| error.located(place))? {
        let object = parse(object.get()).map_err(|error| error.located(place))?;
        listings.extend(of_object(&object, chosen, place)?);
    }
    Ok(listings)
}
