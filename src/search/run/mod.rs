//! Running a search.
//!
//! `passes` takes each length in turn, and `source` and `tasks` cut the sets of its level into
//! subtrees. Each of the `threads` has a `worker`, which hands those subtrees to a method of proof.

pub mod passes;
pub mod record;
pub mod source;
pub mod state;
pub mod tasks;
mod threads;
pub mod worker;
