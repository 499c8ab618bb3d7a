//! What is known about one target: a proved lower bound with its origin, and a program.

pub mod latex;
mod proved_by;

use std::fmt;

use crate::number::{Target, UBig, short_name};
use crate::program::Program;
pub use proved_by::ProvedBy;

/// What follows the name of an answer that has no bound at all.
pub const NO_PROGRAM_FOUND: &str = ": no program found from these seeds, which proves nothing";

/// What is known about tau, or tau', of one target.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The integer asked about.
    pub target: Target,
    /// Whether any nonzero multiple will do.
    pub multiple: bool,
    /// Proved: no program is shorter.
    pub lower: usize,
    /// The shortest program known, replayed.
    pub program: Option<Program>,
    /// If no search that ran here has proved the lower bound: the result file that it was merged
    /// from, or the search of the project's own that proved it.
    pub loaded_from: Option<String>,
    /// The methods that have proved this very lower bound.
    pub proved_by: ProvedBy,
    /// Set if the lower bound follows from another. The two fields above are then those of that one.
    pub follows_from: Option<FollowsFrom>,
    /// A higher lower bound that release 1 or 2 stored. Their search could miss a program, so nothing
    /// rests on it until a search of one step less has proved it again.
    pub unconfirmed: Option<usize>,
}

/// What a lower bound follows from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum FollowsFrom {
    /// A step at most squares the largest value.
    Size,
    /// The absolute values of a program are a program too.
    AbsoluteValue,
    /// The bound for the multiples of this divisor.
    Divisor(UBig),
}

/// `size`, `the absolute value`, or the like of `tau'(46!)`.
impl fmt::Display for FollowsFrom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FollowsFrom::Size => f.write_str("size"),
            FollowsFrom::AbsoluteValue => f.write_str("the absolute value"),
            FollowsFrom::Divisor(divisor) => write!(f, "tau'({})", short_name(divisor)),
        }
    }
}

impl Answer {
    /// With nothing known yet.
    pub fn new(target: Target, multiple: bool) -> Answer {
        Answer {
            target,
            multiple,
            lower: 0,
            program: None,
            loaded_from: None,
            proved_by: ProvedBy::default(),
            follows_from: None,
            unconfirmed: None,
        }
    }

    /// The same question with nothing known.
    pub(crate) fn question(&self) -> Answer {
        Answer::new(self.target.clone(), self.multiple)
    }

    /// Keeps the higher lower bound. Two equal ones join their methods, and count as loaded only if
    /// both are.
    pub(crate) fn raise(&mut self, lower: usize, proved_by: ProvedBy, loaded_from: Option<&str>) {
        if lower > self.lower {
            self.lower = lower;
            self.proved_by = proved_by;
            self.loaded_from = loaded_from.map(str::to_owned);
            self.follows_from = None;
            self.unconfirmed.take_if(|unconfirmed| *unconfirmed <= lower);
        } else if lower == self.lower {
            self.proved_by |= proved_by;
            self.loaded_from.take_if(|_| loaded_from.is_none());
            self.follows_from = None;
        }
    }

    /// Keeps the shorter program.
    pub(crate) fn offer(&mut self, program: &Program) {
        if self.upper().is_none_or(|upper| program.steps() < upper) {
            self.program = Some(program.clone());
            self.unconfirmed.take_if(|unconfirmed| *unconfirmed > program.steps());
        }
    }

    /// Takes in both bounds of another answer to the same question.
    pub(crate) fn learn(&mut self, other: &Answer) {
        let is_higher = other.lower > self.lower;
        if is_higher || other.follows_from.is_none() {
            self.raise(other.lower, other.proved_by, other.loaded_from.as_deref());
        }
        if is_higher {
            self.follows_from = other.follows_from.clone();
        }
        if let Some(program) = &other.program {
            self.offer(program);
        }
    }

    /// The length of the shortest program known.
    pub fn upper(&self) -> Option<usize> {
        self.program.as_ref().map(Program::steps)
    }

    /// The exact value, if the bounds meet.
    pub fn exact(&self) -> Option<usize> {
        self.upper().filter(|&upper| upper == self.lower)
    }

    pub(crate) fn is_open(&self) -> bool {
        self.exact().is_none()
    }

    /// `tau(7!)` or `tau'(7!)`.
    pub(crate) fn name(&self) -> String {
        format!("tau{}({})", if self.multiple { "'" } else { "" }, self.target)
    }
}

/// `tau(7!) = 7`, or the bounds.
impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())?;
        match (self.lower, self.upper()) {
            (lower, Some(upper)) if lower == upper => write!(f, " = {upper}"),
            (0, Some(upper)) => write!(f, " <= {upper}"),
            (lower, Some(upper)) => write!(f, " <= {upper}, and >= {lower}"),
            (0, None) if self.unconfirmed.is_none() => f.write_str(NO_PROGRAM_FOUND),
            (lower, None) => write!(f, " >= {lower}"),
        }
    }
}
