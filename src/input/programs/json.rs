//! Programs in JSON: an object with a `program`, an array of such, or a result file.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::claim::{Claim, steps_in};
use super::listing::{Body, Item, Listing};
use crate::error::{Error, Result, quoted, refuse};
use crate::input::Place;
use crate::number::{IBig, Target};

/// Raw, because a parsed number of more than 64 bits would be rounded.
type Values<'a> = Vec<&'a RawValue>;

#[derive(Deserialize)]
struct Object<'a> {
    #[serde(borrow)]
    program: Option<Values<'a>>,
    target: Option<&'a RawValue>,
    value: Option<&'a RawValue>,
    #[serde(default)]
    multiple: bool,
    length: Option<&'a RawValue>,
    steps: Option<&'a RawValue>,
    upper: Option<&'a RawValue>,
    lower: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct SearchResult<'a> {
    #[serde(borrow)]
    job: Job<'a>,
    found: Vec<Vec<Values<'a>>>,
}

#[derive(Deserialize)]
struct Job<'a> {
    #[serde(borrow)]
    targets: Values<'a>,
    steps: usize,
    multiple: bool,
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| Error::Input(format!("bad JSON: {cause}")))
}

/// A string's content, or a number's digits.
fn text_of(value: &RawValue) -> String {
    parse(value.get()).unwrap_or_else(|_| value.get().to_owned())
}

fn steps_of(value: &RawValue) -> Result<usize> {
    steps_in(&text_of(value))
        .ok_or_else(|| Error::Input(format!("{} is no number of steps", quoted(value.get()))))
}

fn listing(values: &Values, claims: Vec<Claim>, place: &Place) -> Result<Listing> {
    if values.is_empty() {
        refuse!("the JSON has a program without values");
    }
    let items = values.iter().map(|value| Item::of_value(text_of(value), place.line)).collect();
    Ok(Listing { place: place.clone(), claims, body: Body::Items(items), notes: Vec::new() })
}

fn of_result(result: &SearchResult, place: &Place) -> Result<Vec<Listing>> {
    if result.job.targets.len() != result.found.len() {
        refuse!("the result file does not have a list of programs for each target");
    }
    let mut listings = Vec::new();
    for (target, programs) in result.job.targets.iter().zip(&result.found) {
        let claims = [
            Claim::reaching(text_of(target).parse()?, result.job.multiple),
            Claim::LengthAtMost(result.job.steps),
        ];
        for values in programs {
            listings.push(listing(values, claims.to_vec(), place)?);
        }
    }
    Ok(listings)
}

impl Object<'_> {
    fn claims(&self) -> Result<Vec<Claim>> {
        let mut claims = Vec::new();
        if let Some(target) = self.target {
            claims.push(Claim::reaching(text_of(target).parse()?, self.multiple));
        }
        if let Some(value) = self.value {
            claims.push(match Claim::value(&text_of(value))? {
                Claim::Value(target) => Claim::reaching(target, self.multiple),
                // `check` writes a program's absolute values beside its signed result.
                Claim::Negative(value) if !self.ends_negative() => {
                    Claim::Value((IBig::ZERO - value).to_string().parse::<Target>()?)
                }
                claim => claim,
            });
        }
        // Beside a `length`, `upper` is that of the shortest program known.
        for length in self.length.or(self.upper).into_iter().chain(self.steps) {
            claims.push(Claim::Length(steps_of(length)?));
        }
        claims.extend(self.lower.map(steps_of).transpose()?.map(Claim::LengthAtLeast));
        Ok(claims)
    }

    fn ends_negative(&self) -> bool {
        self.program.iter().flatten().last().is_some_and(|last| text_of(last).starts_with('-'))
    }
}

fn of_object(text: &str, place: &Place) -> Result<Vec<Listing>> {
    let keys: BTreeMap<String, &RawValue> = parse(text)?;
    if let Some(result) = keys.get("result")
        && keys.contains_key("checksum")
    {
        return of_result(&parse(result.get())?, place);
    }
    if !keys.contains_key("program") {
        refuse!("the JSON has no \"program\" that is a list of values");
    }
    let is_nested = |value: &RawValue| value.get().starts_with(['[', '{']);
    if let Some((key, _)) = keys.iter().find(|(key, value)| {
        is_nested(value) && !["program", "notes", "proved_by"].contains(&key.as_str())
    }) {
        refuse!("the key {} may hold a program, and is not understood", quoted(key));
    }
    let object: Object = parse(text)?;
    match &object.program {
        Some(values) => Ok(vec![listing(values, object.claims()?, place)?]),
        None => Ok(Vec::new()),
    }
}

/// The programs of a whole JSON text.
pub fn listings(text: &str, place: &Place) -> Result<Vec<Listing>> {
    let mut listings = Vec::new();
    let objects: Values = if text.starts_with('[') { parse(text)? } else { vec![parse(text)?] };
    for object in objects {
        listings.extend(of_object(object.get(), place)?);
    }
    Ok(listings)
}
