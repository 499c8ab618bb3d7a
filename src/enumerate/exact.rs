//! The tables that give every integer up to a bound its exact tau. A sweep makes each layer but the
//! last, whose sweep would take forty times as long as all the others. That one is an `extension`.

use std::path::Path;
use std::time::Duration;

use super::extension::{self, Missing, Search};
use super::{
    BuildEstimate, BuildOptions, Dedup, build, estimate_build, layer, note_resumption, space,
};
use crate::error::{Result, refuse};
use crate::number::bytes_text;
use crate::program::MAX_REACH;
use crate::runtime::Runtime;
use crate::store::{Catalog, Database, Range, Table, Writer};
use crate::terms::EXACT_TO;

/// Steps, and a bound up to which nearly every integer is within them. This decides only the speed:
/// each integer that needs more steps costs a whole search.
const USUAL_STEPS: [(usize, u64); 8] = [
    (6, 120),
    (7, 400),
    (8, 2_000),
    (9, 12_000),
    (10, 90_000),
    (11, 1_100_000),
    (12, 13_000_000),
    (13, 400_000_000),
];
/// The bitmap for a range of so many integers fits any memory budget.
const RANGE_WIDTH: u64 = 1 << 26;
/// What the extension takes for each integer, roughly.
const SECONDS_FOR_EACH: f64 = 1.5e-6;

fn narrow_ranges(wide: Range) -> impl Iterator<Item = Range> {
    let starts = (wide.above..wide.up_to).step_by(RANGE_WIDTH as usize);
    starts.map(move |above| Range { above, up_to: wide.up_to.min(above + RANGE_WIDTH) })
}

pub struct Plan {
    bound: u64,
    /// Those of the layer that is an extension.
    steps: usize,
}

impl Plan {
    pub fn new(bound: u64) -> Result<Plan> {
        if bound == 0 {
            refuse!("the bound is out of range; give {EXACT_TO} 1 or more");
        }
        if let Some(&(steps, _)) = USUAL_STEPS.iter().find(|usual| bound <= usual.1) {
            return Ok(Plan { bound, steps });
        }
        // Each further step goes about twenty times as far, and a sweep takes 150 ns for each program.
        let (steps, limit) = USUAL_STEPS[USUAL_STEPS.len() - 1];
        let steps = steps + (bound as f64 / limit as f64).log(20.0).ceil() as usize;
        let level = steps - 3;
        let (level_bytes, _) = space::bytes_for(Table::Level(level), Dedup::Orderly);
        let (index_bytes, _) = space::bytes_for_entries(bound as f64);
        refuse!(
            "every integer up to {bound} would take programs of {steps} steps, a sweep of level {level} \
             in about {:.0} core hours, and {} of disk; an index holds {MAX_REACH} steps, so give \
             {EXACT_TO} at most {limit}",
            space::programs(level) * 150e-9 / 3600.0,
            bytes_text((level_bytes + index_bytes) as u64)
        )
    }

    fn sweeps(&self) -> BuildOptions {
        BuildOptions::bounded(self.steps - 3, self.bound)
    }

    fn is_done(&self, catalog: &Catalog) -> bool {
        !catalog.tables.is_empty() && catalog.initial_interval(MAX_REACH) >= self.bound
    }

    /// Those that the layer lacks.
    fn ranges(&self, steps: usize, catalog: &Catalog) -> Vec<Range> {
        catalog.gaps(steps, self.bound).into_iter().flat_map(narrow_ranges).collect()
    }

    pub fn estimate(&self, folder: &Path, runtime: &Runtime) -> Result<BuildEstimate> {
        let catalog = Writer::preview(folder)?;
        if self.is_done(&catalog) {
            return Ok(BuildEstimate::default());
        }
        let mut estimate = estimate_build(folder, &self.sweeps(), runtime)?;
        for Range { above, up_to } in self.ranges(self.steps, &catalog) {
            estimate.core_time +=
                Duration::from_secs_f64(SECONDS_FOR_EACH * (up_to - above) as f64);
        }
        Ok(estimate)
    }

    /// Returns the integers that need more steps than an index holds.
    pub fn build(&self, folder: &Path, search: Search, runtime: &Runtime) -> Result<Vec<u64>> {
        let catalog = Writer::preview(folder)?;
        if self.is_done(&catalog) {
            runtime.note("nothing to do: it is all built");
            return Ok(Vec::new());
        }
        if !self.sweeps().missing(&catalog).is_empty() {
            build(folder, &self.sweeps(), runtime)?;
        }

        let mut writer = Writer::open(folder, &[])?;
        for steps in self.steps..=MAX_REACH {
            if self.is_done(writer.database().catalog()) {
                return Ok(Vec::new());
            }
            for range in self.ranges(steps, writer.database().catalog()) {
                let table = Table::BoundedLayer(steps, range);
                let mut staging = writer.staging(table, "extension")?;
                note_resumption(table, &staging, runtime);
                if staging.progress.written == 0 {
                    extension::collect(
                        writer.database(),
                        (steps, range),
                        &mut staging,
                        search,
                        runtime,
                    )?;
                }
                layer::merge(writer.database(), steps, &mut staging, runtime)?;
                writer.install(table, staging)?;
            }
        }
        self.beyond_the_index(writer.database(), runtime)
    }

    fn beyond_the_index(&self, database: &Database, runtime: &Runtime) -> Result<Vec<u64>> {
        let (mut values, end) = (Vec::new(), database.catalog().initial_interval(MAX_REACH));
        for range in narrow_ranges(Range { above: end, up_to: self.bound }) {
            values.extend(Missing::new(database, (MAX_REACH + 1, range), None, runtime)?.values());
        }
        Ok(values)
    }
}
