//! Programs in JSON: an object with a list of values, an array of such, or a result file.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::claim::{Claim, Statement};
use super::listing::{Item, Listing, Operand, Side};
use super::table::{Column, Row};
use super::wrappers::is_among;
use crate::error::{Result, quoted, refuse};
use crate::input::Place;
use crate::input::json::{Object, is_nested, objects, parse, text_of};

/// Keys of our own output that say nothing of the program.
const PROVENANCE: &str = "line valid notes proved_by loaded_from follows_from complete sets";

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

fn listing(values: &RawValue, claims: Vec<Claim>, place: &Place) -> Result<Listing> {
    let values: Vec<&RawValue> = parse(values.get())?;
    if values.is_empty() {
        refuse!("the JSON has a program without values");
    }
    let item = |value| Item::new(Side::Operand(Operand::Value(text_of(value))), place.line);
    Ok(Listing::new(place, values.into_iter().map(item).collect(), claims))
}

fn of_result(result: &SearchResult, place: &Place) -> Result<Vec<Listing>> {
    if result.job.targets.len() != result.found.len() {
        refuse!("the result file does not have a list of programs for each target");
    }
    let mut listings = Vec::new();
    for (target, programs) in result.job.targets.iter().zip(&result.found) {
        let reaching = Statement::reaching(text_of(target).parse()?, result.job.multiple);
        let claims =
            [reaching, Statement::LengthAtMost(result.job.steps)].map(|it| it.at(place.line, 1));
        for values in programs {
            listings.push(listing(values, claims.to_vec(), place)?);
        }
    }
    if let Some(second) = &result.second {
        listings.extend(of_result(second, place)?);
    }
    Ok(listings)
}

fn of_object(object: &Object, chosen: Option<&str>, place: &Place) -> Result<Vec<Listing>> {
    if let (Some(result), Some(_)) = (object.get("result"), object.get("checksum")) {
        return of_result(&parse(result.get())?, place);
    }
    let members = || object.0.iter().filter(|(key, _)| !is_among(key, PROVENANCE));
    let lists: Vec<_> = members().filter(|(_, value)| is_nested(value)).collect();
    let is_named = |key: &str| Column::named(key, chosen) == Column::Program;
    // An object may also map each target to its program.
    let by_target = |(key, values): &&(String, &RawValue)| {
        listing(values, vec![Statement::beside(key, None)?.at(place.line, 1)], place)
    };
    let is_target = |key: &str| key.trim_start_matches('-').starts_with(char::is_numeric);
    let program = match lists[..] {
        [_, ..] if members().all(|(key, value)| is_target(key) && is_nested(value)) => {
            return lists.iter().map(by_target).collect();
        }
        _ if chosen.is_some() => lists.iter().find(|(key, _)| is_named(key)),
        [_] | [] => lists.first(),
        [_, (key, _), ..] => refuse!(
            "the key {} may hold a program too; name the key of the programs with --column",
            quoted(key)
        ),
    };
    let Some((name, values)) = program else {
        if members().any(|(key, value)| is_named(key) && value.get() == "null") {
            return Ok(Vec::new());
        }
        refuse!("the JSON has no {} that is a list of values", quoted(chosen.unwrap_or("program")));
    };
    // `check` writes absolute values beside the signed result, and as `upper` the best length known.
    let is_verdict = object.get("valid").is_some() && object.get("line").is_some();
    let mut row = Row::default();
    for (key, value) in members().filter(|(key, value)| key != name && value.get() != "null") {
        let text = text_of(value);
        let (column, text) = match Column::named(key, chosen) {
            _ if key == "upper" && object.get("length").is_some() => continue,
            Column::Target if is_verdict => (Column::Target, text.trim_start_matches('-').into()),
            Column::Length | Column::LowerBound if text.parse::<f64>().is_err() => {
                refuse!("{} is no number of steps", quoted(&text))
            }
            Column::Other | Column::Program => (Column::Other, format!("{key}: {text}")),
            column => (column, text),
        };
        row.add(column, &text, place, 1)?;
    }
    let (claims, notes) = row.finish();
    Ok(vec![Listing { notes, ..listing(values, claims, place)? }])
}

/// The programs of a whole JSON text. `chosen` is the user's name for their key.
pub fn listings(text: &str, chosen: Option<&str>, place: &Place) -> Result<Vec<Listing>> {
    let mut listings = Vec::new();
    for object in objects(text)? {
        listings.extend(of_object(&parse(object.get())?, chosen, place)?);
    }
    Ok(listings)
}
