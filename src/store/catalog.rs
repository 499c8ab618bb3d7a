//! The catalog: which tables are complete, and what each holds. Nothing else makes a table visible.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sealed::Format;
use crate::error::Result;

pub const CATALOG_FILE: &str = "catalog";
/// Its version is that of the whole database, tables included.
const FORMAT: Format = Format { name: "database", magic: *b"slpdbCAT", version: 1 };

/// A column family.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Table {
    /// The programs of this many steps.
    Level(usize),
    /// The integers whose tau is exactly this: one layer of the index.
    Layer(usize),
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Table::Level(steps) => write!(f, "level-{steps}"),
            Table::Layer(steps) => write!(f, "tau-{steps}"),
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
    /// For a layer: every integer from 1 to this is in it or in a lower one.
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

    /// Every level up to this one is stored.
    pub fn depth(&self) -> usize {
        (1..).take_while(|&steps| self.has(Table::Level(steps))).count()
    }
}
