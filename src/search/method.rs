//! The methods of search, and the choice among them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::proof::tails;
use super::{Question, SearchOptions};
use crate::answer::ProvedBy;
use crate::error::{Error, Result, quoted, refuse};
use crate::number::{BitTest, divides, primorial};
use crate::terms::{ALL, DOUBLE_CHECK, METHOD, SEEDS};

/// How the last steps are searched. All methods find the same lengths.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Solves the last steps backward, with vector kernels.
    Tuned,
    /// The depth-first search of the paper's Appendix A.
    Plain,
    /// Tries a generated table of the last steps. It shares no pruning with `Tuned`, and takes
    /// neither `all` nor picked seeds.
    Tails,
    /// The faster of `Tuned` and `Tails`, by a fixed rule on the question. A search that was begun
    /// with one of them goes on with it. An outcome names the method that ran, and never this.
    #[default]
    #[serde(skip)]
    Auto,
}

impl Method {
    pub(super) fn proof(self) -> ProvedBy {
        match self {
            Method::Tuned => ProvedBy::TUNED,
            Method::Tails => ProvedBy::TAILS,
            Method::Plain => ProvedBy::PLAIN,
            Method::Auto => ProvedBy::default(),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Method::Auto { f.pad("auto") } else { self.proof().fmt(f) }
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Method> {
        match name {
            "auto" => Ok(Method::Auto),
            "tuned" => Ok(Method::Tuned),
            "tails" => Ok(Method::Tails),
            "plain" => Ok(Method::Plain),
            _ => refuse!("{} is no method; give auto, tuned, tails or plain", quoted(name)),
        }
    }
}

/// The rule of [`Method::Auto`]. It reads only the question, so that all shards agree. The lead of
/// `tails` grows with the steps, but `tuned` shares more work between targets, and prunes large ones.
fn is_faster_by_tails(question: &Question) -> bool {
    let Question { targets, steps, .. } = question;
    let bits = targets.last().map_or(0, BitTest::bit_len);
    if question.multiple {
        // Its one test for a multiple needs a small odd divisor that few values have.
        let has_small_primes = targets.iter().all(|target| divides(&primorial(23), target));
        return *steps >= 12 && targets.len() <= 2 && bits <= 128 && has_small_primes;
    }
    let most_targets = match (steps, bits) {
        (..=12, _) | (_, 257..) => 0,
        (_, 129..) => 2,
        (13, _) => 3,
        (14, _) => 6,
        _ => 32,
    };
    targets.len() <= most_targets
}

/// Why the method `tails` cannot serve, if it cannot.
fn obstacle_to_tails(question: &Question, has_picked_seeds: bool) -> Option<String> {
    let longest = tails::max_length(question.multiple);
    if question.all {
        Some(format!("cannot serve {ALL}, as it looks for one shortest program; leave one out"))
    } else if question.steps > longest {
        Some(format!("takes at most {longest} steps here; give fewer, or {METHOD} tuned"))
    } else if has_picked_seeds {
        Some(format!(
            "cannot start from picked seeds; give {SEEDS} a binary export that covers the question, \
             or leave one out"
        ))
    } else {
        None
    }
}

/// The methods to run, in turn. Refuses what they cannot serve.
pub fn chosen(
    question: &Question,
    options: &SearchOptions,
    has_picked_seeds: bool,
) -> Result<Vec<Method>> {
    match (options.double_check, options.method, obstacle_to_tails(question, has_picked_seeds)) {
        (true, Method::Plain, _) => {
            refuse!("{DOUBLE_CHECK} runs tuned and tails; leave out {METHOD} plain")
        }
        (true, _, Some(obstacle)) => refuse!("{DOUBLE_CHECK} {obstacle}"),
        (true, _, None) => Ok(vec![Method::Tuned, Method::Tails]),
        (false, Method::Tails, Some(obstacle)) => refuse!("{METHOD} tails {obstacle}"),
        (false, Method::Auto, None) if is_faster_by_tails(question) => Ok(vec![Method::Tails]),
        (false, Method::Auto, _) => Ok(vec![Method::Tuned]),
        (false, method, _) => Ok(vec![method]),
    }
}
