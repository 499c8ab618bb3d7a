//! Which methods have proved a lower bound.

use std::fmt;
use std::ops::{BitOr, BitOrAssign};

use serde::{Deserialize, Serialize};

const NAMES: [&str; 5] = ["index", "tuned", "tails", "plain", "signs"];

/// The methods that have each proved one lower bound. The first two releases did not record them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProvedBy(u8);

impl ProvedBy {
    /// The stored index of all integers within some number of steps.
    pub const INDEX: ProvedBy = ProvedBy(1);
    /// A search by [`Method::Tuned`](crate::Method::Tuned).
    pub const TUNED: ProvedBy = ProvedBy(2);
    /// A search by [`Method::Tails`](crate::Method::Tails).
    pub const TAILS: ProvedBy = ProvedBy(4);
    /// A search by [`Method::Plain`](crate::Method::Plain).
    pub const PLAIN: ProvedBy = ProvedBy(8);
    /// For a negative integer: every choice of signs for the programs of its absolute value.
    pub const SIGNS: ProvedBy = ProvedBy(16);

    /// Whether it has all of `methods`.
    pub fn contains(self, methods: ProvedBy) -> bool {
        self.0 & methods.0 == methods.0
    }

    /// Whether it names no method.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether it has both methods of a double check.
    pub fn is_double_checked(self) -> bool {
        self.contains(ProvedBy::TUNED | ProvedBy::TAILS)
    }

    /// Those of `index`, `tuned`, `tails`, `plain` and `signs` that it has, in that order.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        (0..NAMES.len()).filter(move |bit| self.0 >> bit & 1 == 1).map(|bit| NAMES[bit])
    }
}

impl BitOr for ProvedBy {
    type Output = ProvedBy;

    fn bitor(self, other: ProvedBy) -> ProvedBy {
        ProvedBy(self.0 | other.0)
    }
}

impl BitOrAssign for ProvedBy {
    fn bitor_assign(&mut self, other: ProvedBy) {
        *self = *self | other;
    }
}

/// `tuned and tails`.
impl fmt::Display for ProvedBy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().collect::<Vec<_>>().join(" and "))
    }
}
