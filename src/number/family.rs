//! A family of targets: an expression in k, for each k of a range or a list.

use std::str::FromStr;

use super::expression::split_outside_brackets;
use super::{Target, Targets, is_function, plain_characters};
use crate::error::{Error, Result, quoted, refuse};

/// A variable and its values, such as `k=1..40` or `p=2,3,5,7`.
///
/// ```
/// let family: slpdb::Family = "k=2..4".parse()?;
/// let targets = family.targets("3^k-2")?.collect::<slpdb::Result<Vec<_>>>()?;
/// assert_eq!((targets[2].to_string(), targets[2].index()), ("3^4-2".into(), Some(4)));
/// # Ok::<(), slpdb::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Family {
    variable: String,
    values: Vec<Targets>,
}

/// Values and ranges, with commas between them.
fn list(mut text: &str) -> Result<Vec<Targets>> {
    let mut items = Vec::new();
    while let Some((item, rest)) = split_outside_brackets(text, ",") {
        if matches!(rest.as_bytes(), [b'0', b'0'..=b'9', ..]) {
            refuse!("a comma separates the values of a variable; write 1000 or 1_000");
        }
        items.push(item.parse()?);
        text = rest;
    }
    items.push(text.parse()?);
    Ok(items)
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(text: &str) -> Result<Family> {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(char::is_alphabetic) && !is_function(name)
        };
        match text.split_once('=').filter(|(name, _)| is_name(name.trim())) {
            Some((name, values)) => {
                Ok(Family { variable: name.trim().to_owned(), values: list(values)? })
            }
            None => {
                refuse!("{} is no variable with values; write k=1..40 or p=2,3,5", quoted(text))
            }
        }
    }
}

impl Family {
    /// The value of the expression for each value of the variable. An error names that value.
    pub fn targets(
        &self,
        expression: &str,
    ) -> Result<impl Iterator<Item = Result<Target>> + use<>> {
        let variable = self.variable.clone();
        // Whole words only, so that neither `2k` nor the k of a function's name is replaced.
        let characters: Vec<char> = plain_characters(expression).trim().chars().collect();
        let pieces = characters.chunk_by(|a, b| a.is_alphanumeric() == b.is_alphanumeric());
        let pieces: Vec<String> = pieces.map(String::from_iter).collect();
        if !pieces.contains(&variable) {
            refuse!(
                "target {} does not have {variable} in it; write a product as 2*{variable}",
                quoted(expression)
            );
        }
        Ok(self.values.clone().into_iter().flatten().map(move |value| {
            let value = value.value();
            let place =
                || format!("for {variable} = {}", quoted(&value.to_string()).replace('`', ""));
            let Ok(index) = i64::try_from(&value) else {
                refuse!("{}: the variable passes the limit of 2^63", place());
            };
            let written = if index < 0 { format!("({index})") } else { index.to_string() };
            let filled =
                pieces.iter().map(|piece| if *piece == variable { &written } else { piece });
            let target = Target::of_formula(&String::from_iter(filled.map(String::as_str)));
            Ok(target.map_err(|error| error.located(place()))?.with_index(Some(index)))
        }))
    }
}
