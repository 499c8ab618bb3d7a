//! What a lower bound rests on: two arguments, `tuned` and `tails`, and the paper's `plain` search.
//!
//! Each is given a `pass` of a `job`, walks subtrees of programs for it, and leaves a `fingerprint`
//! of its work. `finish` is the exact solver behind the screens of `tuned`. `coverage` checks that
//! shards make up a whole search, `count` that no set was lost, and `verdict` draws the bounds.

#[cfg(test)]
mod brute_force;
pub mod count;
pub mod coverage;
pub mod fingerprint;
pub mod finish;
pub mod job;
pub mod pass;
pub mod plain;
pub mod tails;
pub mod tuned;
pub mod verdict;

/// A pass counts the sets that lie this many steps before its length. The screens of `tuned` take
/// those last steps at once.
pub fn tail(multiple: bool) -> usize {
    if multiple { 2 } else { 3 }
}
