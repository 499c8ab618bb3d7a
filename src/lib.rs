//! The straight-line complexity of integers: tau(N), the fewest additions, subtractions and
//! multiplications that reach N from 1, and tau'(N), the fewest that reach a nonzero multiple.
//!
//! [`tau()`] answers a question by all the means at hand. Of those, [`build()`] stores the levels of
//! programs and an index of the integers that they reach, a [`Database`] answers from them,
//! [`search()`] proves what lies further out, and [`shorten()`] finds short programs where no proof
//! is within reach. [`fold_level`] runs a question of your own over every set of a level.
//!
//! The default feature `cli` is the command line. A library that turns it off compiles none of that.
//!
//! ```
//! use slpdb::{BuildOptions, Runtime, SearchOptions};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! let runtime = Runtime::new();
//! let database = slpdb::build(&folder, &BuildOptions::new(6), &runtime)?;
//! let target = "11!".parse()?;
//! assert_eq!(database.tau(&target)?.lower, 7);
//!
//! slpdb::search(Some(&database), &[target.clone()], &SearchOptions::new(10), &runtime)?;
//! assert_eq!(database.tau(&target)?.exact(), Some(9));
//! # Ok::<(), slpdb::Error>(())
//! ```

#![deny(unsafe_code)]
// Parts of the private modules serve only the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

mod answer;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod covered;
mod enumerate;
mod error;
mod exact_table;
#[cfg(test)]
mod fuzz;
mod hash;
mod input;
mod knowledge;
mod number;
mod program;
mod recorded;
mod report;
mod runtime;
mod search;
mod seeds;
mod sets;
mod shorten;
mod simd;
mod store;
mod tau;
mod terms;
#[cfg(test)]
mod testing;
mod tuning;
mod verify;
mod walk;

pub use answer::latex::latex_table;
pub use answer::{Answer, FollowsFrom, ProvedBy};
pub use check::{CheckOptions, Checked, Verdict, check};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use covered::Covered;
/// An integer of any size, from the `dashu-int` crate.
pub use dashu_int::IBig;
/// A natural number of any size, from the `dashu-int` crate.
pub use dashu_int::UBig;
pub use enumerate::parts::{build_part, merge_parts};
pub use enumerate::{BuildEstimate, BuildOptions, Dedup, build, estimate_build};
pub use error::{Error, Result};
pub use exact_table::{build_exact, estimate_exact};
pub use input::programs::replay::Failure;
#[doc(hidden)]
pub use input::units::{duration as parse_duration, size as parse_size};
pub use knowledge::{Loaded, bounds, load_known_results};
pub use number::{Family, Target, Targets};
pub use program::{Op, Program, Step};
pub use recorded::{merge, search, shorten};
pub use report::report;
pub use runtime::{Event, Runtime};
pub use search::{
    Estimate, Fingerprint, Method, NextSearch, Outcome, SearchOptions, estimate, next_search,
};
pub use seeds::{SeedSelection, Shard};
pub use sets::{Set, fold_level};
pub use shorten::ShortenOptions;
pub use simd::Kernel;
pub use store::{BoundedStats, Database, LevelStats};
pub use tau::{ListOptions, Shortest, TauOptions, all_shortest, list, tau};
pub use verify::{Verification, verify, verify_part};
