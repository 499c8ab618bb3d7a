//! What a message calls the options and the commands. Users of Rust and Python read the names that they
//! write, such as `up_to`. The command line has its own, and asks for them before it does anything else.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_COMMAND_LINE: AtomicBool = AtomicBool::new(false);

pub fn use_those_of_the_command_line() {
    IS_COMMAND_LINE.store(true, Relaxed);
}

/// Words for the library, and for the command line.
#[derive(Clone, Copy)]
pub struct Term<T = &'static str>(pub T, pub T);

impl<T: fmt::Display> fmt::Display for Term<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if IS_COMMAND_LINE.load(Relaxed) { self.1.fmt(f) } else { self.0.fmt(f) }
    }
}

pub const ALL: Term = Term("`all`", "--all");
pub const COLUMN: Term = Term("`column`", "--column");
pub const DB: Term = Term("the path of a database", "--db");
pub const DOUBLE_CHECK: Term = Term("`double_check`", "--double-check");
pub const EXACT_TO: Term = Term("a bound of", "--exact-to");
pub const LEVEL: Term = Term("`level`", "--level");
pub const LIMIT: Term = Term("`limit`", "--limit");
pub const MEMORY: Term = Term("`memory`", "--memory");
pub const METHOD: Term = Term("`method`", "--method");
pub const MULTIPLE: Term = Term("`multiple`", "--multiple");
pub const OUT: Term = Term("`out`", "--out");
pub const SEEDS: Term = Term("`seeds`", "--seeds");
pub const SHARD: Term = Term("`shard`", "--shard");
pub const STEPS: Term = Term("`steps`", "--steps");
pub const STORED: Term = Term("`stored`", "--stored");
pub const THREADS: Term = Term("`threads`", "--threads");
pub const TIME: Term = Term("`time`", "--time");
pub const UP_TO: Term = Term("`up_to`", "--up-to");

pub const BUILD: Term = Term("`build`", "`slpdb build`");
pub const BUILD_PART: Term = Term("`build_part`", "`slpdb build --shard`");
pub const EXPORT: Term = Term("`export_seeds`", "`slpdb seeds`");
pub const FORGET: Term = Term("`forget`", "`slpdb forget`");
pub const REPAIR: Term = Term("`verify` with `repair`", "`slpdb verify --repair`");
pub const VERIFY: Term = Term("`verify`", "`slpdb verify`");

/// A command whose name is that of its function.
pub fn command(name: &str) -> Term<String> {
    Term(format!("`{name}`"), format!("`slpdb {name}`"))
}

/// The build of a level, perhaps with a reach and then a bound.
pub fn build_of(level: usize, reach: Option<usize>, up_to: Option<u64>) -> Term<String> {
    let mut call = format!("`build` with level {level}");
    let mut line = format!("`slpdb build {level}");
    if let Some(reach) = reach {
        call += &format!(" and reach {reach}");
        line += &format!(" --reach {reach}");
    }
    if let Some(up_to) = up_to {
        call += &format!(", up to {up_to}");
        line += &format!(" --up-to {up_to}");
    }
    Term(call, line + "`")
}
