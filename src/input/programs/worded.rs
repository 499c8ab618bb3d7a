//! Claims as people word them: `tau(7!) = 7`, `4 steps`, `target: 24`, `a multiple of 8`, `N = 4`.

use super::claim::Claim;
use super::parts::Part;
use super::steps::{Read, Tokens, UNITS};
use super::tokens::Kind;
use crate::error::Result;
use crate::number::Target;

pub const LENGTH_WORDS: [&str; 6] = ["steps", "length", "len", "ops", "operations", "cost"];
const VALUE_WORDS: [&str; 7] =
    ["target", "value", "result", "gives", "yields", "reaches", "computes"];

/// Digits alone: not `4!`, nor `2^8`.
pub fn is_bare(formula: &str) -> bool {
    formula.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_')
}

/// What a value that stands on its own beside a program claims for it.
pub fn claim_of(formula: &str, may_be_length: bool) -> Result<Claim> {
    let target: Target = formula.parse()?;
    if is_bare(formula) {
        return Ok(Claim::Number { number: target.value().clone(), may_be_length });
    }
    Ok(Claim::ValueOrMultiple(target))
}

/// Whether an expression among words names a target, as `4!` does and `6-7` does not.
pub fn names_target(formula: &str) -> bool {
    formula.contains(['!', '#', '^', '<', '(', '[']) && formula.parse::<Target>().is_ok()
}

impl Tokens<'_> {
    fn count(&self, at: usize) -> Read<usize> {
        let (formula, end) = self.expression(at)?;
        Some((formula.parse().ok()?, end))
    }

    /// The value after a keyword, unless a program starts there.
    fn after_keyword(&self, at: usize) -> Read<String> {
        let at = at + 1 + usize::from(self.is(at + 1, ":=") || self.is_word(at + 1, &["is", "of"]));
        let (formula, end) = self.expression(at)?;
        let next = end + usize::from(self.is(end, ",") || self.kind(end) == Some(Kind::Arrow));
        let starts_list = formula == "1" && self.kind(next) == Some(Kind::Number);
        (!starts_list && !self.is(end, "=")).then_some((formula, end))
    }

    /// `tau(T)` and its bounds.
    fn bounds(&self, at: usize) -> Read<Result<Vec<Claim>>> {
        let multiple = self.is_word(at, &["tau'", "τ'", "\\tau'"]);
        if !(multiple || self.is_word(at, &["tau", "τ", "\\tau"])) || !self.is(at + 1, "(") {
            return None;
        }
        let (formula, close) = self.expression(at + 2)?;
        let mut end = self.is(close, ")").then_some(close + 1)?;
        let mut claims = match formula.parse() {
            Ok(target) => vec![Claim::reaching(target, multiple)],
            Err(error) => return Some((Err(error), end)),
        };
        loop {
            let mut next = end + usize::from(self.is(end, ","));
            next += usize::from(self.is_word(next, &["and"]));
            let (Some(relation), Some((steps, after))) =
                (self.symbol_in(next, "=≤≥"), self.count(next + 1))
            else {
                return Some((Ok(claims), end));
            };
            claims.push(match relation {
                '=' => Claim::Length(steps),
                '≤' => Claim::LengthAtMost(steps),
                _ => Claim::LengthAtLeast(steps),
            });
            end = after;
        }
    }

    /// A claim that words mark as one.
    pub fn worded_claim(&self, at: usize) -> Read<Result<Part>> {
        if let Some((claims, end)) = self.bounds(at) {
            return Some((claims.map(Part::Bounds), end));
        }
        let unit = at + 1 + usize::from(self.is(at + 1, "-"));
        if self.is_word(unit, &UNITS)
            && let Ok(steps) = self.all[at].text.parse()
        {
            return Some((Ok(Part::Claim(Claim::Length(steps))), unit + 1));
        }
        if self.kind(at) != Some(Kind::Word) {
            return None;
        }
        let (formula, end) = self.after_keyword(at)?;
        let claim = if self.is_word(at, &LENGTH_WORDS) {
            Ok(Claim::Length(formula.parse().ok()?))
        } else if self.is_word(at, &VALUE_WORDS) {
            Claim::value(&formula)
        } else if self.is_word(at, &["multiple"]) {
            formula.parse().map(Claim::Multiple)
        } else if self.is_word(at, &["n", "k", "l"]) && self.is(at + 1, "=") && formula != "1" {
            claim_of(
                Some(&formula).filter(|formula| is_bare(formula) || names_target(formula))?,
                true,
            )
        } else {
            return None;
        };
        Some((claim.map(Part::Claim), end))
    }
}
