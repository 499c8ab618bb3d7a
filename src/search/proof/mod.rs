//! What a lower bound rests on: two arguments, `tuned` and `tails`, and the paper's `plain` search.
//!
//! Each is given a `pass`, and walks subtrees of programs for it. `count` checks that no set was
//! lost. `finish` is the exact solver behind the screens of `tuned`.

#[cfg(test)]
mod brute_force;
pub mod count;
pub mod finish;
pub mod pass;
pub mod plain;
pub mod tails;
pub mod tuned;

/// A pass counts the sets that lie this many steps before its length. The screens of `tuned` take
/// those last steps at once.
pub fn tail(multiple: bool) -> usize {
    if multiple { 2 } else { 3 }
}
