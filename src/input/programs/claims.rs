//! What a text may claim, and how it writes that.

use super::text::{Cursor, Spot};
use crate::answer::NO_PROGRAM_FOUND;
use crate::error::Result;
use crate::number::{Target, UBig};

/// An integer, and whether a multiple will do.
#[derive(Debug, Clone)]
pub struct Goal {
    pub target: Target,
    pub multiple: bool,
}

/// Bounds on tau. They are claims about all programs.
#[derive(Debug, Clone)]
pub struct TauClaim {
    pub goal: Goal,
    pub lower: usize,
    pub upper: Option<usize>,
}

/// A bare number n beside a program: that ends in n, n! or n#.
#[derive(Debug, Clone, Default)]
pub struct Number {
    pub n: UBig,
    /// The start of a range, such as the paper's 8-10.
    pub from: Option<u32>,
    /// As in the paper's figures, a multiple of n! or n# will do.
    pub allows_multiple: bool,
    /// Its column is named p.
    pub is_prime: bool,
}

#[derive(Debug, Clone)]
pub enum Statement {
    Reaches(Goal),
    /// A label such as `4!:` does not say whether a multiple will do.
    ReachesOrMultiple(Target),
    Number(Number),
    Length(usize),
    LengthAtMost(usize),
    /// The program reaches the goal, within these bounds.
    Tau(TauClaim),
    /// A lower bound on tau of what the program is claimed to reach.
    Lower(usize),
    /// That bound is its length.
    Optimal,
}

#[derive(Debug, Clone)]
pub struct Claim {
    pub statement: Statement,
    pub spot: Spot,
}

impl Statement {
    pub fn reaching(target: Target, multiple: bool) -> Statement {
        Statement::Reaches(Goal { target, multiple })
    }

    /// What an expression claims by standing before a program.
    pub fn of_label(target: Target) -> Statement {
        let name = target.to_string();
        if name.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_') {
            Statement::Number(Number { n: target.magnitude().clone(), ..Number::default() })
        } else if name.ends_with(['!', '#']) && !target.is_negative() {
            Statement::ReachesOrMultiple(target)
        } else {
            Statement::reaching(target, false)
        }
    }

    pub fn at(self, spot: Spot) -> Claim {
        Claim { statement: self, spot }
    }
}

/// Whether a title, or the name of a column, seems to claim something.
pub fn has_claim_word(text: &str) -> bool {
    const STEMS: [&str; 10] = [
        "optim", "shortest", "minim", "fewest", "step", "length", "multiple", "target", "bound",
        "cost",
    ];
    let text = text.to_lowercase();
    let mut words = text.split(|c: char| !c.is_alphabetic());
    STEMS.iter().any(|stem| text.contains(stem)) || words.any(|word| word == "tau" || word == "opt")
}

fn count(cursor: &mut Cursor) -> Result<usize> {
    cursor.count().ok_or_else(|| cursor.refusal("a number of steps is missing here"))
}

/// `tau(N)` or `tau'(N)`.
pub fn question(cursor: &mut Cursor) -> Result<Option<Goal>> {
    let mut ahead = *cursor;
    let (is_tau, multiple) = (ahead.take("tau"), ahead.take("'"));
    if !is_tau || !ahead.rest.starts_with('(') {
        return Ok(None);
    }
    let enclosed = ahead.formula();
    let inner = enclosed.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(enclosed);
    let target = cursor.within(inner).whole_value()?;
    *cursor = ahead;
    Ok(Some(Goal { target, multiple }))
}

/// What follows the question: `= 7`, or `<= 9, and >= 8`.
fn bounds(goal: Goal, cursor: &mut Cursor) -> Result<TauClaim> {
    let mut claim = TauClaim { goal, lower: 0, upper: None };
    if cursor.take(NO_PROGRAM_FOUND) {
        return Ok(claim);
    }
    if cursor.take("=") {
        claim.lower = count(cursor)?;
        return Ok(TauClaim { upper: Some(claim.lower), ..claim });
    }
    if cursor.take("<=") {
        claim.upper = Some(count(cursor)?);
        if cursor.take(", and >=") {
            claim.lower = count(cursor)?;
        }
    } else if cursor.take(">=") {
        claim.lower = count(cursor)?;
    } else {
        return Err(cursor.refusal("a claim on tau goes on with =, <= or >= and a number"));
    }
    Ok(claim)
}

/// What follows the word `length`: a number, or `a(n) = k` as the OEIS writes it.
fn length(cursor: &mut Cursor, claims: &mut Vec<Claim>) -> Result<Statement> {
    cursor.take_any(&[":", "="]);
    if cursor.take("a(") {
        let spot = cursor.spot();
        claims.push(Statement::of_label(cursor.value()?).at(spot));
        if !(cursor.take(")") && cursor.take("=")) {
            return Err(cursor.refusal("write a(8) = 3"));
        }
    }
    count(cursor).map(Statement::Length)
}

/// Adds the claim in words that comes next, and says whether there is one.
pub fn read(cursor: &mut Cursor, claims: &mut Vec<Claim>) -> Result<bool> {
    let (spot, mut ahead) = (cursor.spot(), *cursor);
    let statement = if let Some(goal) = question(cursor)? {
        Statement::Tau(bounds(goal, cursor)?)
    } else if cursor.take("target") {
        cursor.take_any(&[":", "="]);
        Statement::reaching(cursor.value()?, false)
    } else if cursor.take_any(&["a multiple of", "multiple of"]) {
        Statement::reaching(cursor.value()?, true)
    } else if cursor.take_any(&["length", "has length", "steps:", "steps ="]) {
        length(cursor, claims)?
    } else if cursor.rest.starts_with('N') && cursor.take_any(&["N =", "N="]) {
        Statement::of_label(cursor.value()?)
    } else if let Some(steps) = ahead.count().filter(|_| ahead.take_any(&["steps", "step"])) {
        *cursor = ahead;
        Statement::Length(steps)
    } else {
        return Ok(false);
    };
    claims.push(statement.at(spot));
    Ok(true)
}

pub fn is_ahead(mut cursor: Cursor) -> bool {
    read(&mut cursor, &mut Vec::new()).unwrap_or(true)
}
