//! Streaming seeds out of a stored level.

pub mod file;
mod parts;
mod shard;

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Result, refuse};
use crate::number::decimal::Decimal;
use crate::number::{UBig, least_base};
use crate::program::siblings::keys_or_error;
use crate::program::{CodeSet, Program, Siblings, Step};
use crate::runtime::Runtime;
use crate::store::Database;
use crate::store::levels::{Batch, KeyRange};
use crate::terms::STEPS;
use crate::tuning::TASK_PROGRAMS;
use crate::walk::Chain;
pub use parts::{Cut, DEEPEST_CUT, key_range};
pub use shard::{Shard, gaps};

/// Which seeds of a level to take. The filter applies first, then the shard, then the limit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct SeedSelection {
    pub(crate) level: usize,
    /// The target, and the steps in which it must still be within reach.
    pub(crate) filter: Option<(Decimal, usize)>,
    pub(crate) shard: Shard,
    pub(crate) limit: Option<u64>,
}

impl SeedSelection {
    /// All seeds of `level`.
    pub fn new(level: usize) -> Self {
        SeedSelection { level, filter: None, shard: Shard::WHOLE, limit: None }
    }

    /// Only seeds large enough to reach `target`, or a multiple, by step number `steps`.
    pub fn reaching(self, target: &UBig, steps: usize) -> Self {
        SeedSelection { filter: Some((Decimal(target.clone()), steps)), ..self }
    }

    /// Only every n-th seed: the parts are disjoint and differ in size by at most one.
    pub fn shard(self, shard: Shard) -> Self {
        SeedSelection { shard, ..self }
    }

    /// In place of a shard, only a contiguous part of the level. The parts are disjoint and of about
    /// equal size, and each takes time in proportion to its size. It applies before the filter.
    pub fn part(self, part: Shard) -> Self {
        self.shard(part.contiguous())
    }

    /// Only the first `limit` seeds. A search from those gives no lower bound.
    pub fn limit(self, limit: u64) -> Self {
        SeedSelection { limit: Some(limit), ..self }
    }

    /// The least largest member that the filter lets through.
    fn floor(&self) -> Result<Option<UBig>> {
        let Some((target, steps)) = &self.filter else { return Ok(None) };
        if *steps < self.level {
            refuse!(
                "seeds of level {} are longer than {steps} steps; give {STEPS} {0} or more",
                self.level
            );
        }
        // Twenty squarings pass any target.
        Ok(Some(least_base(&target.0, (steps - self.level).min(20))))
    }
}

/// The children among `siblings` that have a member of at least `floor`.
fn large_enough(chain: &mut Chain, siblings: Siblings, floor: &UBig) -> CodeSet {
    chain.seek(&siblings.parent);
    if chain.has_member_from(floor) {
        return siblings.children;
    }
    let reaches_floor = |&code: &u8| {
        let value = chain.result(Step::from_code(code.into()));
        chain.at_least(value, floor)
    };
    siblings.children.filter(reaches_floor).collect()
}

/// A selection on its way through a level.
struct Selector {
    floor: Option<UBig>,
    shard: Shard,
    /// The positions that are wanted, counted from the next seed that is read.
    wanted: Range<u64>,
    chain: Chain,
    /// The seeds that have passed the filter.
    position: u64,
    /// What the limit still allows.
    left: u64,
}

impl Selector {
    fn select_from(&mut self, batch: &Batch) -> Vec<Result<Siblings>> {
        let mut selected = Vec::new();
        for cousins in batch.cousin_groups() {
            // One of many shards has no seed in most records, which then need not be unpacked.
            if self.floor.is_none() && self.shard != Shard::WHOLE {
                let programs = cousins.programs();
                if self.shard.first_from(self.position) >= programs {
                    self.position += programs;
                    continue;
                }
            }
            for siblings in cousins.sibling_groups() {
                let children = self.select(siblings);
                if children != CodeSet::default() {
                    selected.push(Ok(Siblings { children, ..siblings }));
                }
            }
        }
        selected
    }

    fn select(&mut self, siblings: Siblings) -> CodeSet {
        let siblings = siblings.within(&mut self.wanted);
        let mut children = match &self.floor {
            Some(floor) => large_enough(&mut self.chain, siblings, floor),
            None => siblings.children,
        };
        if self.shard != Shard::WHOLE {
            let (skipped, count) = (self.shard.first_from(self.position), children.size());
            self.position += count;
            if skipped >= count {
                return CodeSet::default();
            }
            children =
                children.skip(skipped as usize).step_by(self.shard.count() as usize).collect();
        }
        if children.size() > self.left {
            children = children.take(self.left as usize).collect();
        }
        self.left -= children.size();
        children
    }
}

impl Database {
    fn selected_sibling_groups(
        &self,
        selection: &SeedSelection,
    ) -> Result<impl Iterator<Item = Result<Siblings>> + use<'_>> {
        let (total, part) = (self.programs(selection.level)?, selection.shard);
        let contiguous = if part.is_contiguous() { part } else { Shard::WHOLE };
        let (range, wanted) = match Cut::of(selection.level, total, contiguous) {
            Cut::Positions(wanted) => (KeyRange::default(), wanted),
            Cut::Keys(range) => (range, 0..u64::MAX),
        };
        let mut selector = Selector {
            floor: selection.floor()?,
            shard: if part.is_contiguous() { Shard::WHOLE } else { part },
            wanted,
            chain: Chain::default(),
            position: 0,
            left: selection.limit.unwrap_or(u64::MAX),
        };
        let batches = self.scan_level(selection.level, range, TASK_PROGRAMS, 0)?;
        let selected = batches.map_while(move |batch| match batch {
            Err(error) => Some(vec![Err(error)]),
            Ok(_) if selector.left == 0 => None,
            Ok(batch) => Some(selector.select_from(&batch)),
        });
        Ok(selected.flatten())
    }

    /// Streams the selected seeds in key order, in constant memory.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let database = slpdb::build(&folder, &slpdb::BuildOptions::new(3), &slpdb::Runtime::new())?;
    /// let seeds = database.seeds(&slpdb::SeedSelection::new(2))?.collect::<slpdb::Result<Vec<_>>>()?;
    /// assert_eq!(seeds.iter().map(|seed| seed.value().to_string()).collect::<Vec<_>>(), ["3", "4"]);
    /// # Ok::<(), slpdb::Error>(())
    /// ```
    pub fn seeds(
        &self,
        selection: &SeedSelection,
    ) -> Result<impl Iterator<Item = Result<Program>> + use<'_>> {
        Ok(self
            .selected_sibling_groups(selection)?
            .flat_map(keys_or_error)
            .map(|key| Ok(Program::from_key(&key?))))
    }

    /// Writes the selected seeds as a binary seed file and returns their number. The file appears
    /// only when it is whole.
    pub fn export_seeds(
        &self,
        selection: &SeedSelection,
        path: impl AsRef<Path>,
        runtime: &Runtime,
    ) -> Result<u64> {
        let path = path.as_ref();
        crate::store::files::replace_output(path, |file| {
            self.write_seeds(selection, file, path, runtime)
        })
    }

    pub(crate) fn write_seeds(
        &self,
        selection: &SeedSelection,
        out: &mut dyn Write,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<u64> {
        let sibling_groups = self.selected_sibling_groups(selection)?;
        let header = file::Header {
            selection: selection.clone(),
            level_programs: self.programs(selection.level)?,
        };
        file::write(
            &header,
            sibling_groups.map(|siblings| runtime.check_cancelled().and(siblings)),
            out,
            name,
        )
    }
}
