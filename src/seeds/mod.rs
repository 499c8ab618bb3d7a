//! Streaming seeds out of a stored level.

pub mod file;
mod shard;

use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Result, refuse};
use crate::number::decimal::Decimal;
use crate::number::{UBig, least_base};
use crate::program::family::keys_or_error;
use crate::program::{Brood, CodeSet, Program, Step};
use crate::runtime::Runtime;
use crate::store::Database;
use crate::walk::Chain;
pub use shard::Shard;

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

    /// Only the first `limit` seeds. A search from those gives no lower bound.
    pub fn limit(self, limit: u64) -> Self {
        SeedSelection { limit: Some(limit), ..self }
    }

    /// The least largest member that the filter lets through.
    fn floor(&self) -> Result<Option<UBig>> {
        let Some((target, steps)) = &self.filter else { return Ok(None) };
        if *steps < self.level {
            refuse!(
                "seeds of level {} are longer than {steps} steps; give --steps {0} or more",
                self.level
            );
        }
        // Twenty squarings pass any target.
        Ok(Some(least_base(&target.0, (steps - self.level).min(20))))
    }
}

/// The children of `brood` that have a member of at least `floor`.
fn large_enough(chain: &mut Chain, brood: Brood, floor: &UBig) -> CodeSet {
    chain.seek(&brood.parent);
    if chain.members().iter().any(|&member| chain.at_least(member, floor)) {
        return brood.children;
    }
    let reaches_floor = |&code: &u8| {
        let value = chain.result(Step::from_code(code.into()));
        chain.at_least(value, floor)
    };
    brood.children.filter(reaches_floor).collect()
}

impl Database {
    fn selected_broods(
        &self,
        selection: &SeedSelection,
    ) -> Result<impl Iterator<Item = Result<Brood>> + use<'_>> {
        self.programs(selection.level)?;
        let (floor, shard) = (selection.floor()?, selection.shard);
        let (mut chain, mut position, mut left) =
            (Chain::default(), 0, selection.limit.unwrap_or(u64::MAX));
        Ok(self.broods(selection.level)?.map_while(move |brood| {
            let Ok(mut brood) = brood else { return Some(brood) };
            if left == 0 {
                return None;
            }
            if let Some(floor) = &floor {
                brood.children = large_enough(&mut chain, brood, floor);
            }
            if shard != Shard::WHOLE {
                let (skipped, count) = (shard.first_from(position), brood.children.size());
                position += count;
                let own = brood.children.skip(skipped as usize).step_by(shard.count() as usize);
                brood.children = if skipped < count { own.collect() } else { CodeSet::default() };
            }
            if brood.children.size() > left {
                brood.children = brood.children.take(left as usize).collect();
            }
            left -= brood.children.size();
            Some(Ok(brood))
        }))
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
            .selected_broods(selection)?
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
        crate::store::sealed::replace_file(path, |file| {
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
        let broods = self.selected_broods(selection)?;
        let header = file::Header {
            selection: selection.clone(),
            level_programs: self.programs(selection.level)?,
        };
        file::write(&header, broods.map(|brood| runtime.check_cancelled().and(brood)), out, name)
    }
}
