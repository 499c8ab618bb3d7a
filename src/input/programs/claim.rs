//! What a text says about a program, and whether that is so.

use crate::error::quoted;
use crate::number::{self, IBig, Target, UBig, UnsignedAbs, counted, factorial, primorial};
use crate::program::is_hit;
use Statement::*;

/// The largest n for which a bare n may stand for n! or n#.
const LARGEST_TERM: u32 = 5_000;
const WRITE_PLAINLY: &str = "; write `= N`, `N steps` or `multiple of N`";
pub const GROUPED_DIGITS: &str =
    "a comma may group digits here, as may a space; write 1000 or 1_000, with `, ` between values";

#[derive(Debug, Clone)]
pub enum Statement {
    /// It ends in this.
    Value(Target),
    /// It ends in a nonzero multiple of this.
    Multiple(Target),
    /// One or the other: a label such as `4!:` does not say which.
    ValueOrMultiple(Target),
    /// A bare number n: it ends in n, n! or n#. Where n stands may allow a further reading.
    Number(UBig, Option<Reading>),
    Length(usize),
    LengthAtMost(usize),
    /// A lower bound.
    LengthAtLeast(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Length,
    /// Of n! or n#, as in the paper's figures.
    Multiple,
}

#[derive(Debug, Clone)]
pub struct Claim {
    pub statement: Statement,
    pub line: u64,
    pub column: u32,
    /// If the text may mean something else: what that is, and how to write it.
    pub doubt: Option<&'static str>,
}

type Note = Option<String>;

pub enum Unmet {
    False(String),
    /// False as it is read here, and perhaps not as it was meant.
    Unclear(String),
}

/// What a program has been seen to reach.
#[derive(Debug, Clone)]
pub struct Goal {
    pub target: Target,
    pub multiple: bool,
}

impl Statement {
    pub fn reaching(target: Target, multiple: bool) -> Statement {
        if multiple { Statement::Multiple(target) } else { Statement::Value(target) }
    }

    /// What an expression claims by standing beside a program.
    pub fn beside(formula: &str, reading: Option<Reading>) -> crate::Result<Statement> {
        let target = Target::of_formula(formula)?;
        let digits = formula.trim_matches(['(', ')', '{', '}']);
        Ok(match digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_') {
            true => Statement::Number(target.value().clone(), reading),
            false if formula.contains(['!', '#']) => Statement::ValueOrMultiple(target),
            false => Statement::Value(target),
        })
    }

    /// A statement on the length, which must be a plain count.
    pub fn on_length(kind: fn(usize) -> Statement, text: &str) -> crate::Result<Statement> {
        let refusal = |_| crate::Error::Input(format!("{} is no number of steps", quoted(text)));
        text.parse().map(kind).map_err(refusal)
    }

    pub fn at(self, line: u64, column: u32) -> Claim {
        Claim { statement: self, line, column, doubt: None }
    }
}

/// How a bare number that is not the value fits a program, and which reading that takes.
fn readings(number: &UBig, value: &IBig, steps: usize) -> Vec<(Option<Reading>, String)> {
    let mut found = Vec::new();
    if *number == UBig::from(steps) {
        found.push((Some(Reading::Length), "its length".to_owned()));
    }
    let Some(n) = u32::try_from(number).ok().filter(|&n| n <= LARGEST_TERM) else { return found };
    let primorial = number::is_small_prime(n).then(|| (primorial(n), format!("{n}#")));
    for (term, name) in [(factorial(n), format!("{n}!"))].into_iter().chain(primorial) {
        if *value == term.clone().into() {
            found.push((None, name));
        } else if n > 1 && is_hit(&value.unsigned_abs(), &term, true) {
            found.push((Some(Reading::Multiple), format!("a multiple of {name}")));
        }
    }
    found.sort_by_key(|(reading, _)| *reading == Some(Reading::Multiple));
    found
}

impl Claim {
    pub fn doubted(self, doubt: &'static str) -> Claim {
        Claim { doubt: self.doubt.or(Some(doubt)), ..self }
    }

    pub fn is_on_length(&self) -> bool {
        matches!(self.statement, Length(_) | LengthAtMost(_) | LengthAtLeast(_))
    }

    /// For a claim that holds.
    pub fn goal(&self, value: &IBig) -> Option<Goal> {
        let (target, multiple) = match &self.statement {
            Statement::Value(target) => (target, false),
            Statement::Multiple(target) => (target, true),
            Statement::ValueOrMultiple(target) => (target, target.signed_value() != *value),
            _ => return None,
        };
        Some(Goal { target: target.clone(), multiple })
    }

    /// Where the claim had several readings, it says which holds. `all` are those on the program.
    pub fn check(&self, value: &IBig, steps: usize, all: &[&Claim]) -> Result<Note, Unmet> {
        let is_multiple = |target: &Target| is_hit(&value.unsigned_abs(), target.value(), true);
        let gives = |what: String| format!("it gives {value}, which is {what}");
        let has = |what: String| format!("it has {}, {what}", counted(steps, "step"));
        let cause = match &self.statement {
            Value(n) if n.signed_value() != *value => gives(format!("not {n}")),
            Multiple(n) if !is_multiple(n) => gives(format!("no nonzero multiple of {n}")),
            ValueOrMultiple(n) if n.signed_value() != *value => {
                if is_multiple(n) && !n.is_negative() {
                    return Ok(Some(format!("it reaches a multiple of {n}, not {n} itself")));
                }
                gives(format!("neither {n} nor a multiple of it"))
            }
            Number(number, allowed) if *value != number.clone().into() => {
                let (found, name) = (readings(number, value, steps), quoted(&number.to_string()));
                if let Some((_, how)) = found.iter().find(|it| it.0.is_none() || it.0 == *allowed) {
                    return Ok(Some(format!("{name} is read as {how}")));
                }
                // Where some number stands for the length, each has only the readings of its place.
                let mut all = all.iter().map(|claim| &claim.statement);
                let has_length =
                    all.any(|it| matches!(it, Length(_) | Number(_, Some(Reading::Length))));
                let is_sure = self.doubt.is_some() || allowed.is_some() && has_length;
                if let Some((_, how)) = found.first().filter(|_| !is_sure) {
                    let cause =
                        format!("{name} is not the value of the program, but may mean {how}");
                    return Err(Unmet::Unclear(cause + WRITE_PLAINLY));
                }
                let nor = match allowed {
                    Some(Reading::Length) => &format!("; nor is that its length, {steps}"),
                    Some(Reading::Multiple) => ", nor a multiple of its factorial or primorial",
                    None => "",
                };
                gives(format!("not {number}{nor}"))
            }
            Length(length) if steps != *length => has(format!("not {length}")),
            LengthAtMost(most) if steps > *most => has(format!("more than the {most} claimed")),
            LengthAtLeast(n) if steps < *n => has(format!("fewer than the lower bound {n}")),
            _ => return Ok(None),
        };
        let Some(doubt) = self.doubt else { return Err(Unmet::False(cause)) };
        Err(Unmet::Unclear(format!("this is false of the program, as {cause}; {doubt}")))
    }
}
