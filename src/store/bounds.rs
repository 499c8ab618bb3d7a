//! What searches have proved and found.
//!
//! It is one sealed file with a lock of its own, outside RocksDB, so that a search records its
//! result beside a running build and the results outlive any damage to the tables.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Lock;
use super::files::read_whole;
use super::sealed::Format;
use crate::answer::ProvedBy;
use crate::error::{Error, Result};
use crate::number::decimal::Decimal;
use crate::program::Program;

pub const BOUNDS_FILE: &str = "bounds";
pub const BOUNDS_LOCK: &str = "bounds.lock";
/// Version 2 adds where loaded bounds came from, version 3 what proved each bound, and version 4
/// keeps the unconfirmed bounds apart.
const FORMAT: Format = Format { name: "bounds file", magic: *b"slpdbBND", version: 4 };

/// An integer, and whether a multiple will do.
pub type Question = (Decimal, bool);

/// The fields of an [`Answer`](crate::Answer) that are stored.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bound {
    pub lower: usize,
    pub program: Option<Program>,
    pub loaded_from: Option<String>,
    pub proved_by: ProvedBy,
    /// With the file that it was loaded from, if any.
    pub unconfirmed: Option<(usize, Option<String>)>,
}

/// Reading replays every program.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds(pub BTreeMap<Question, Bound>);

/// Up to version 3, the origins and the methods follow the bounds in lists of their own.
fn decode_earlier(version: u32, bytes: &[u8], path: &Path) -> Result<Bounds> {
    type Entries = Vec<(Question, usize, Option<Program>)>;
    let (entries, origins, methods): (Entries, Vec<Option<String>>, Vec<ProvedBy>) = match version {
        1 => (FORMAT.unseal(bytes, path)?, Vec::new(), Vec::new()),
        2 => {
            let (entries, origins) = FORMAT.unseal(bytes, path)?;
            (entries, origins, Vec::new())
        }
        _ => FORMAT.unseal(bytes, path)?,
    };
    let mut bounds = Bounds::default();
    for (at, ((value, multiple), lower, program)) in entries.into_iter().enumerate() {
        let loaded_from = origins.get(at).cloned().flatten();
        let proved_by = methods.get(at).copied().unwrap_or_default();
        // Only releases 1 and 2 named no method, and their screen for exact targets had a gap.
        let bound = if !multiple && lower > 0 && proved_by.is_empty() {
            Bound { program, unconfirmed: Some((lower, loaded_from)), ..Bound::default() }
        } else {
            Bound { lower, program, loaded_from, proved_by, unconfirmed: None }
        };
        bounds.0.insert((value, multiple), bound);
    }
    Ok(bounds)
}

impl Bounds {
    fn decode(path: &Path) -> Result<Bounds> {
        let bytes = read_whole(path)?;
        match FORMAT.version_of(&bytes, path)? {
            earlier @ ..4 => decode_earlier(earlier, &bytes, path),
            _ => FORMAT.unseal(&bytes, path),
        }
    }

    pub fn read(folder: &Path) -> Result<Bounds> {
        let path = folder.join(BOUNDS_FILE);
        let bounds = Bounds::decode(&path).map_err(super::with_repair_hint)?;
        for ((value, multiple), bound) in &bounds.0 {
            let fits = |program: &Program| {
                program.reaches(&value.0, *multiple) && program.steps() >= bound.lower
            };
            if !bound.program.as_ref().is_none_or(fits) {
                return Err(Error::damaged(&path, "it holds a wrong program"));
            }
        }
        Ok(bounds)
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        FORMAT.write(&folder.join(BOUNDS_FILE), self)
    }

    /// Changes the bounds of a database under their lock. After an error they stay as they were.
    pub fn change<T>(folder: &Path, change: impl FnOnce(&mut Bounds) -> Result<T>) -> Result<T> {
        let _lock = Lock::when_free(folder, BOUNDS_LOCK)?;
        let old = Bounds::read(folder)?;
        let mut bounds = old.clone();
        let value = change(&mut bounds)?;
        if bounds != old {
            bounds.write(folder)?;
        }
        Ok(value)
    }
}
