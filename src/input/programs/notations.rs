//! The steps of a program in each notation: values, equations, named steps and tuples.

use super::claims;
use super::text::{Cursor, Spot};
use crate::error::Result;
use crate::number::IBig;
use crate::program::{MAX_PROGRAM_STEPS, Op};

const BRACKETS: [(&str, &str); 4] = [("(", ")"), ("[", "]"), ("{", "}"), ("<", ">")];
pub const ONE_OPERATION: &str = "a step is one operation on two values or names, as in 6 = 2 * 3";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Values,
    Equations,
    Named,
    Tuples,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Operand {
    Value(IBig),
    Name(String),
    /// From 0.
    Position(usize),
}

/// All that a text says of one step. Its operations and its values must all be equal.
#[derive(Debug, Default)]
pub struct Step {
    pub name: Option<String>,
    pub operations: Vec<(Operand, Op, Operand)>,
    pub values: Vec<IBig>,
    /// The value as a graph shows it.
    pub label: Option<String>,
    pub note: Option<String>,
    pub spot: Spot,
}

impl Step {
    pub fn is_value(&self, value: u8) -> bool {
        self.operations.is_empty() && self.values == [IBig::from(value)]
    }

    /// Whether it is written as 1 + 1.
    pub fn doubles_one(&self) -> bool {
        let is_one = |it: &Operand| [Operand::Value(IBig::ONE), Operand::Position(0)].contains(it);
        matches!(&self.operations[..], [(a, Op::Sum, b), ..] if is_one(a) && is_one(b))
    }
}

/// A program, or the part of one that stands on a line.
pub struct Steps {
    pub notation: Notation,
    pub steps: Vec<Step>,
    pub is_bracketed: bool,
    /// Whether the line ends in a separator.
    pub goes_on: bool,
}

fn operator(cursor: &mut Cursor) -> Option<Op> {
    let is_other = cursor.rest.starts_with("->") || cursor.rest.starts_with("**");
    Op::ALL.into_iter().find(|op| !is_other && cursor.take(&op.symbol().to_string()))
}

/// A letter, and then letters and digits: `x3`, which may be written `x_3` or `x_{3}`.
fn name(cursor: &mut Cursor) -> Option<String> {
    let mut ahead = *cursor;
    let mut name = ahead.take_while(|c| c.is_ascii_alphanumeric() || c == '_').to_owned();
    if name.ends_with('_') && ahead.take("{") {
        name += ahead.take_while(|c| c.is_ascii_alphanumeric());
        ahead.take("}").then_some(())?;
    }
    let is_call = cursor.rest[name.len()..].starts_with(['(', '[']);
    (name.starts_with(char::is_alphabetic) && !is_call).then_some(())?;
    *cursor = ahead;
    Some(name.replace('_', ""))
}

/// A name, or an integer in digits. A negative one may stand in parentheses.
fn operand(cursor: &mut Cursor) -> Option<Operand> {
    if let Some(name) = name(cursor) {
        return Some(Operand::Name(name));
    }
    let is_enclosed = cursor.take("(-");
    let is_negative = is_enclosed || cursor.take("-");
    let digits = cursor.take_while(|c| c.is_ascii_digit() || c == '_');
    let size = crate::number::evaluate(digits).ok().filter(|_| !is_enclosed || cursor.take(")"))?;
    Some(Operand::Value(if is_negative { -size } else { size }))
}

/// `a ∘ b` or `a^2`, unless a longer formula goes on from there.
fn operation(cursor: &mut Cursor) -> Option<(Operand, Op, Operand)> {
    let mut ahead = *cursor;
    let left = operand(&mut ahead)?;
    let is_negative = matches!(&left, Operand::Value(_) if cursor.rest.starts_with('-'));
    let operation = if !is_negative && ahead.take_any(&["^2", "^{2}", "**2"]) {
        (left.clone(), Op::Product, left)
    } else {
        (left, operator(&mut ahead)?, operand(&mut ahead)?)
    };
    let goes_on = ahead.rest.starts_with(['+', '-', '*', '/', '^', '!', '#', '_']);
    (!goes_on || ahead.rest.starts_with("->")).then_some(())?;
    *cursor = ahead;
    Some(operation)
}

/// Sides with `=` between them: perhaps a name, an operation or more, and values. `x0 = 1` is one too.
fn equation(cursor: &mut Cursor) -> Result<Option<Step>> {
    let (mut ahead, mut step) = (*cursor, Step { spot: cursor.spot(), ..Step::default() });
    let mut named = ahead;
    if let Some(name) = name(&mut named).filter(|_| named.take("=")) {
        (step.name, ahead) = (Some(name), named);
    }
    let mut formulas = Vec::new();
    loop {
        match operation(&mut ahead) {
            Some(operation) => step.operations.push(operation),
            None => formulas.push(cursor.within(ahead.formula())),
        }
        if !ahead.take("=") {
            break;
        }
    }
    let has_result = step.name.is_some() || !formulas.is_empty();
    let is_start = step.name.is_some() && matches!(formulas[..], [one] if one.rest == "1");
    if !has_result || step.operations.is_empty() && !is_start {
        return if step.name.is_some() { Err(cursor.refusal(ONE_OPERATION)) } else { Ok(None) };
    }
    for formula in formulas {
        step.values.push(formula.whole_value()?.value());
    }
    *cursor = ahead;
    Ok(Some(step))
}

/// `{i,j,op}`, in any brackets.
fn tuple(cursor: &mut Cursor) -> Result<Option<Step>> {
    let mut ahead = *cursor;
    let Some((_, close)) = BRACKETS.iter().find(|(open, _)| ahead.take(open)) else {
        return Ok(None);
    };
    let mut position = || ahead.count().filter(|_| ahead.take(","));
    let (Some(left), Some(right)) = (position(), position()) else { return Ok(None) };
    ahead.take("'");
    let Some(op) = operator(&mut ahead) else { return Ok(None) };
    // One row of the paper has this misprint.
    let is_misprinted = op == Op::Difference && (left, right) != (1, 2) && ahead.take("1");
    ahead.take("'");
    if !ahead.take(close) {
        return Ok(None);
    }
    if left == 0 || right == 0 {
        return Err(cursor.refusal("tuples count from 1, so the first step is {1,1,+}"));
    }
    let step = Step {
        operations: vec![(Operand::Position(left - 1), op, Operand::Position(right - 1))],
        note: is_misprinted
            .then(|| format!("{{{left},{right},-1}} is read as {{{left},{right},-}}")),
        spot: cursor.spot(),
        ..Step::default()
    };
    *cursor = ahead;
    Ok(Some(step))
}

/// One of a list: an expression, or an operation on x0, x1, and so on.
pub fn value(cursor: &mut Cursor) -> Result<Step> {
    let (mut ahead, mut step) = (*cursor, Step { spot: cursor.spot(), ..Step::default() });
    match operation(&mut ahead) {
        Some(operation @ (Operand::Name(_), _, Operand::Name(_))) => {
            step.operations.push(operation);
            *cursor = ahead;
        }
        _ => step.values.push(cursor.value()?.value()),
    }
    Ok(step)
}

/// The next step of a line, after its `separator`. `None` if the steps end there.
fn next_step(notation: Notation, separator: &str, cursor: &mut Cursor) -> Result<Option<Step>> {
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    match (notation, separator) {
        _ if cursor.is_at_end() || claims::is_ahead(*cursor) => Ok(None),
        (Notation::Tuples, "," | " ") => tuple(cursor),
        (Notation::Equations | Notation::Named, "," | ";") => equation(cursor),
        (Notation::Values, ";") if { *cursor }.formula() == "1" => Ok(None),
        (Notation::Values, " ")
            if !starts_with_digit(cursor.rest.trim_start_matches(['-', 'x'])) =>
        {
            Ok(None)
        }
        (Notation::Values, ",") if cursor.rest.starts_with(',') => Ok(None),
        (Notation::Values, _) => value(cursor).map(Some),
        _ => Ok(None),
    }
}

fn without_brackets(cursor: &mut Cursor) -> Result<Steps> {
    let (notation, first) = if let Some(step) = tuple(cursor)? {
        (Notation::Tuples, step)
    } else if let Some(step) = equation(cursor)? {
        (if step.name.is_some() { Notation::Named } else { Notation::Equations }, step)
    } else {
        (Notation::Values, value(cursor)?)
    };
    let (mut steps, mut kind) = (vec![first], None);
    loop {
        let mut ahead = *cursor;
        let separator = ["->", ",", ";"].into_iter().find(|sign| ahead.take(sign)).unwrap_or(" ");
        let is_other_kind =
            notation == Notation::Values && *kind.get_or_insert(separator) != separator;
        let goes_on = ahead.is_at_end() && ["->", ","].contains(&separator);
        let next = if is_other_kind { None } else { next_step(notation, separator, &mut ahead)? };
        if next.is_some() || goes_on {
            *cursor = ahead;
        }
        let Some(step) = next else {
            return Ok(Steps { notation, steps, is_bracketed: false, goes_on });
        };
        if steps.len() > MAX_PROGRAM_STEPS {
            return Err(cursor.refusal(format!("it passes the limit of {MAX_PROGRAM_STEPS} steps")));
        }
        steps.push(step);
    }
}

/// Whether a bracket opens a program here, and not an expression such as (2+11)!.
pub fn is_bracketed(mut cursor: Cursor) -> bool {
    let mut formula = cursor;
    let is_formula = cursor.rest.starts_with('(')
        && formula.formula().trim_end_matches(['(', ')']).contains(')')
        && formula.take_any(&[":", "=", "->"]);
    !is_formula && BRACKETS.iter().any(|(open, _)| cursor.take(open))
}

pub fn steps(cursor: &mut Cursor) -> Result<Steps> {
    if cursor.take("{}") {
        let (steps, notation) = (Vec::new(), Notation::Tuples);
        return Ok(Steps { notation, steps, is_bracketed: true, goes_on: false });
    }
    let mut inner = *cursor;
    let bracket = BRACKETS.iter().find(|(open, _)| inner.take(open));
    let is_tuple = tuple(&mut { *cursor })?.is_some();
    let Some((_, close)) = bracket.filter(|_| !is_tuple) else { return without_brackets(cursor) };
    let steps = without_brackets(&mut inner)?;
    if !inner.take(close) {
        return Err(
            inner.refusal(format!("the list should go on with its separator, or end in {close}"))
        );
    }
    *cursor = inner;
    Ok(Steps { is_bracketed: true, ..steps })
}
