//! The covered integers: those that divide a reached one.

mod interval;
mod set;

use crate::error::Result;
use crate::runtime::Runtime;
use crate::store::Database;
use interval::covered_interval;
use set::count_divisors;

/// Past this level there are sums above 2^256 to factor, and billions of divisors.
const DEEPEST_COUNTED: usize = 9;

/// What the programs of at most `level` steps cover.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Covered {
    /// The number of steps.
    pub level: usize,
    /// The largest n such that each of 1..=n divides a reached integer.
    pub interval: u64,
    /// How many integers divide a reached one; counted through level 9.
    pub set: Option<u64>,
}

impl Database {
    /// A row for each indexed level. A small memory budget costs more passes over the index.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let runtime = slpdb::Runtime::new();
    /// let database = slpdb::build(&folder, &slpdb::BuildOptions::new(5), &runtime)?;
    /// let last = database.covered(&runtime)?.pop().unwrap();
    /// assert_eq!((last.interval, last.set), (43, Some(125)));
    /// # Ok::<(), slpdb::Error>(())
    /// ```
    pub fn covered(&self, runtime: &Runtime) -> Result<Vec<Covered>> {
        let sets = count_divisors(self, self.reach().min(DEEPEST_COUNTED), runtime)?;
        let mut interval = 1;
        let row = |level: usize| {
            interval = covered_interval(self, level, interval, runtime)?;
            Ok(Covered { level, interval, set: sets.get(level).copied() })
        };
        (1..=self.reach()).map(row).collect()
    }
}
