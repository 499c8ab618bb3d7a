//! What a lower bound rests on.
//!
//! `passes` takes each length in turn, and `source` and `tasks` cut the sets of its level into
//! subtrees. A `worker` walks those down to a screen, `exact` or `multiple`, which rules out nearly all
//! sets. `finish` solves the rest in exact arithmetic, and `count` checks that no set was lost.

#[cfg(test)]
mod brute_force;
mod cache;
pub mod count;
mod exact;
pub mod finish;
mod multiple;
pub mod passes;
mod plain;
pub mod source;
pub mod tasks;
mod threads;
pub mod worker;

use std::ops::Range;

use crate::walk::Walker;

/// The last steps, which a screen takes at once.
pub fn tail(multiple: bool) -> usize {
    if multiple { 2 } else { 3 }
}

/// A child, by its walker entry, from which a target may be within a tail that uses its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Suspect {
    entry: usize,
    target: usize,
}

/// Rules out nearly all sets quickly. It may suspect too much, never too little.
trait Screen {
    /// The target need not be looked for any more.
    fn retire(&mut self, target: usize);

    /// Adds the suspects among these entries of the walker to an empty list.
    fn screen(&mut self, walker: &Walker, children: Range<usize>, suspects: &mut Vec<Suspect>);
}
