//! Looking many integers up in the index at once.

use dashu_int::ops::Gcd;

use super::Database;
use crate::error::Result;
use crate::number::UBig;
use crate::program::{MAX_REACH, Program, is_hit};

/// A scan asks whether to go on after about this many divisions.
const DIVISIONS_BETWEEN_CHECKS: usize = 4096;

pub struct Lookup<'a> {
    database: &'a Database,
    values: &'a [&'a UBig],
    /// For each value, a shortest program, once the index has given one.
    pub found: Vec<Option<Program>>,
    /// The places of the other values, by ascending value.
    pub pending: Vec<usize>,
}

impl<'a> Lookup<'a> {
    pub fn new(database: &'a Database, values: &'a [&'a UBig]) -> Self {
        let found: Vec<Option<Program>> = values.iter().map(|it| Program::trivial(it)).collect();
        let mut pending: Vec<usize> = (0..values.len()).filter(|&at| found[at].is_none()).collect();
        pending.sort_by_key(|&at| values[at]);
        Lookup { database, values, found, pending }
    }

    /// Finds the values themselves, in all layers.
    pub fn find_values(&mut self) -> Result<()> {
        let database = self.database;
        for table in (1..=MAX_REACH).flat_map(|steps| database.catalog.layer_tables(steps)) {
            if self.pending.is_empty() {
                break;
            }
            let mut layer = database.layer(table)?;
            for &at in &self.pending {
                if let Some(entry) = layer.find(self.values[at])? {
                    self.found[at] = Some(database.replay(entry)?);
                }
            }
            self.pending.retain(|&at| self.found[at].is_none());
        }
        Ok(())
    }

    /// Scans a whole layer for the least multiples. Returns false if `goes_on` has cut that short.
    pub fn find_multiples(&mut self, steps: usize, goes_on: impl Fn() -> bool) -> Result<bool> {
        let Lookup { database, values, found, pending } = self;
        // Related targets share a large divisor, which few entries have.
        let common = pending.iter().fold(UBig::ZERO, |common, &at| common.gcd(values[at]));
        let (mut divisions, mut is_whole) = (DIVISIONS_BETWEEN_CHECKS, true);
        database.scan_layer(steps, |entry| {
            if divisions >= DIVISIONS_BETWEEN_CHECKS {
                divisions = 0;
                is_whole = goes_on();
            }
            divisions += 1;
            if is_whole && is_hit(&entry.value, &common, true) {
                let small_enough = pending.partition_point(|&at| *values[at] <= entry.value);
                divisions += small_enough;
                let divides = |at: &mut usize| is_hit(&entry.value, values[*at], true);
                for at in pending.extract_if(..small_enough, divides) {
                    found[at] = Some(database.replay(entry)?);
                }
            }
            Ok(is_whole && !pending.is_empty())
        })?;
        Ok(is_whole)
    }
}
