//! A line or a cell: claims, steps and more claims, and after a semicolon the same again.

use super::claims::{self, Claim, Statement};
use super::notations::{self, Notation, ONE_OPERATION, Steps};
use super::text::{Cursor, Spot};
use crate::error::{Result, quoted};

/// No program has more claims.
const MAX_CLAIMS: usize = 64;

/// What stands between two semicolons.
pub struct Part {
    pub spot: Spot,
    pub before: Vec<Claim>,
    pub steps: Option<Steps>,
    pub after: Vec<Claim>,
}

/// The `1.` or `7)` that numbers an item of a list.
pub fn numbering(cursor: &mut Cursor) -> Option<usize> {
    let mut ahead = *cursor;
    let number = ahead.count()?;
    let is_numbering = ahead.rest.starts_with(". ") || ahead.rest.starts_with(')');
    is_numbering.then(|| {
        ahead.advance(1);
        *cursor = ahead;
        number
    })
}

/// Whether the values 1 and 2 come next, so that a number before them is no value of the program.
fn starts_program(mut cursor: Cursor) -> bool {
    cursor.formula() == "1" && {
        cursor.take_any(&[",", "->"]);
        cursor.formula() == "2"
    }
}

/// An expression before a program: `4!:`, `4! = 1,2,4`, `-3 -> [1,2,4,-3]` or `24 1 2 4 6 24`.
fn label(cursor: &mut Cursor) -> Result<Option<Claim>> {
    let mut ahead = *cursor;
    let formula = ahead.formula();
    let is_label = if formula.is_empty() || notations::is_bracketed(*cursor) {
        false
    } else if ahead.take(":") {
        true
    } else if ahead.take("=") {
        starts_program(ahead) || ahead.rest.starts_with(['[', '{', '<'])
    } else if ahead.take("->") {
        notations::is_bracketed(ahead)
    } else if ahead.take(",") {
        formula.ends_with(['!', '#']) && claims::is_ahead(ahead)
    } else {
        formula != "1" && starts_program(ahead)
    };
    if !is_label {
        return Ok(None);
    }
    let claim = Statement::of_label(cursor.within(formula).whole_value()?).at(cursor.spot());
    *cursor = ahead;
    Ok(Some(claim))
}

fn claims_before(cursor: &mut Cursor) -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    while claims.len() < MAX_CLAIMS {
        if claims::read(cursor, &mut claims)? {
            cursor.take_any(&[":", ","]);
        } else if let Some(claim) = label(cursor)? {
            claims.push(claim);
        } else {
            break;
        }
    }
    Ok(claims)
}

fn claims_after(steps: &Steps, cursor: &mut Cursor) -> Result<Vec<Claim>> {
    let (mut claims, start) = (Vec::new(), *cursor);
    if cursor.take("=") {
        // What looks like an equation must be one.
        if steps.notation == Notation::Values && steps.steps.len() == 1 && !steps.is_bracketed {
            return Err(start.refusal(ONE_OPERATION));
        }
        claims.push(Statement::reaching(cursor.value()?, false).at(start.spot()));
    }
    let mut is_enclosed = false;
    while claims.len() < MAX_CLAIMS {
        let mut ahead = *cursor;
        ahead.take(",");
        let opens = !is_enclosed && ahead.take("(");
        if !claims::read(&mut ahead, &mut claims)? {
            break;
        }
        is_enclosed = (is_enclosed || opens) && !ahead.take(")");
        *cursor = ahead;
    }
    if is_enclosed { Err(unexpected(*cursor)) } else { Ok(claims) }
}

fn unexpected(cursor: Cursor) -> crate::Error {
    if cursor.is_at_end() {
        return cursor.refusal("the line ends too early");
    }
    cursor.refusal(format!(
        "{} is neither a step nor a claim; keep to one separator, give each program a line of its \
         own, and put a # before a remark",
        quoted(cursor.rest)
    ))
}

/// Reads all that is left of the cursor.
pub fn parts(mut cursor: Cursor) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    // A spreadsheet pads its short rows.
    let is_over =
        |cursor: Cursor| cursor.rest == "." || cursor.rest.chars().all(|c| ",; ".contains(c));
    while !is_over(cursor) {
        if !parts.is_empty() && !cursor.take(";") {
            return Err(unexpected(cursor));
        }
        let (spot, before) = (cursor.spot(), claims_before(&mut cursor)?);
        let mut part = Part { spot, before, steps: None, after: Vec::new() };
        if !is_over(cursor) {
            let start = cursor;
            let is_prose = start.rest.starts_with(char::is_alphabetic) && !start.rest.contains('=');
            let steps = notations::steps(&mut cursor)
                .map_err(|error| if is_prose { unexpected(start) } else { error })?;
            part.after = claims_after(&steps, &mut cursor)?;
            part.steps = Some(steps);
        }
        parts.push(part);
    }
    Ok(parts)
}
