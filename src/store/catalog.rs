//! The catalog: which tables are complete, and what each holds. Nothing else makes a table visible.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sealed::Format;
use crate::error::Result;

pub const CATALOG_FILE: &str = "catalog";
/// Its version is that of the whole database. Version 2 adds bounded layers, and version 3 layer 13.
const FORMAT: Format = Format { name: "database", magic: *b"slpdbCAT", version: 3 };

/// The integers past `above`, up to and including `up_to`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Range {
    pub above: u64,
    pub up_to: u64,
}

/// A column family.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Table {
    /// The programs of this many steps.
    Level(usize),
    /// The integers whose tau is exactly this: one layer of the index.
    Layer(usize),
    /// Those of them in a range. A larger bound adds a table for the next range.
    BoundedLayer(usize, Range),
}

impl Table {
    pub fn steps(self) -> usize {
        match self {
            Table::Level(steps) | Table::Layer(steps) | Table::BoundedLayer(steps, _) => steps,
        }
    }

    pub fn range(self) -> Option<Range> {
        match self {
            Table::BoundedLayer(_, range) => Some(range),
            _ => None,
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Table::Level(steps) => write!(f, "level-{steps}"),
            Table::Layer(steps) => write!(f, "tau-{steps}"),
            Table::BoundedLayer(steps, Range { above, up_to }) => {
                write!(f, "tau-{steps}-from-{}-to-{up_to}", above + 1)
            }
        }
    }
}

/// A count of programs or integers, and the sum of their records' hashes. A sum does not depend
/// on how the work was split.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Content {
    pub count: u64,
    pub digest: u64,
}

impl std::ops::AddAssign for Content {
    fn add_assign(&mut self, other: Content) {
        self.count = self.count.wrapping_add(other.count);
        self.digest = self.digest.wrapping_add(other.digest);
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct TableInfo {
    pub content: Content,
    /// The size of its files, which shows a lost one.
    pub bytes: u64,
    /// For a layer: every integer from 1 to this is in it or in a lower one, and the next is in
    /// none. For a bounded layer it is 0 if that run goes on past the bound.
    pub initial_interval: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Catalog {
    pub tables: BTreeMap<Table, TableInfo>,
}

impl Catalog {
    pub fn read(folder: &Path) -> Result<Catalog> {
        FORMAT.read(&folder.join(CATALOG_FILE))
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        FORMAT.write(&folder.join(CATALOG_FILE), self)
    }

    pub fn has(&self, table: Table) -> bool {
        self.tables.contains_key(&table)
    }

    /// Every integer with at most this tau is indexed.
    pub fn reach(&self) -> usize {
        (1..).take_while(|&steps| self.has(Table::Layer(steps))).count()
    }

    /// The ranges of the bounded layers of `steps`, ascending.
    pub fn ranges(&self, steps: usize) -> impl Iterator<Item = Range> {
        let of_steps = self.tables.keys().filter(move |table| table.steps() == steps);
        of_steps.filter_map(|table| table.range())
    }

    /// The ranges up to `up_to` that no table of the layer `steps` covers.
    pub fn gaps(&self, steps: usize, up_to: u64) -> Vec<Range> {
        if self.has(Table::Layer(steps)) {
            return Vec::new();
        }
        let (mut gaps, mut covered) = (Vec::new(), 0);
        for range in self.ranges(steps).chain([Range { above: up_to, up_to }]) {
            if covered < range.above.min(up_to) {
                gaps.push(Range { above: covered, up_to: range.above.min(up_to) });
            }
            covered = range.up_to;
        }
        gaps
    }

    /// The bound up to which every integer with at most this tau is indexed. `None` is no bound.
    pub fn indexed_up_to(&self, steps: usize) -> Option<u64> {
        (1..=steps).filter_map(|layer| Some(self.gaps(layer, u64::MAX).first()?.above)).min()
    }

    /// Every integer from 1 to this is indexed within so many steps. The next one may be too.
    pub fn initial_interval(&self, steps: usize) -> u64 {
        let end = |(table, info): (&Table, &TableInfo)| match table.range() {
            Some(range) if info.initial_interval == 0 => range.up_to,
            _ => info.initial_interval,
        };
        self.tables.iter().filter(|(table, _)| table.steps() <= steps).map(end).fold(1, u64::max)
    }

    /// The tables that hold the integers with this tau, as far as they are known.
    pub fn layer_tables(&self, steps: usize) -> Vec<Table> {
        if self.has(Table::Layer(steps)) {
            return vec![Table::Layer(steps)];
        }
        self.ranges(steps).map(|range| Table::BoundedLayer(steps, range)).collect()
    }

    /// Every level up to this one is stored.
    pub fn depth(&self) -> usize {
        (1..).take_while(|&steps| self.has(Table::Level(steps))).count()
    }
}
