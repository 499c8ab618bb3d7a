//! An open database, and the calls that make, check or change one.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use slpdb::{BuildOptions, Error, SeedSelection, Target};

use crate::convert::{self, Dict, Written, exception};
use crate::forks::Call;
use crate::running::Settings;
use crate::streams::Stream;

#[pyclass(frozen, module = "slpdb._native")]
pub struct Database(Arc<slpdb::Database>);

pub fn opened<'a>(database: &'a Option<Bound<'_, Database>>) -> Option<&'a slpdb::Database> {
    database.as_ref().map(|database| &*database.get().0)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Selection {
    level: usize,
    reaching: Option<(Written, usize)>,
    shard: String,
    is_contiguous: bool,
    limit: Option<u64>,
}

impl Selection {
    fn parsed(self) -> PyResult<SeedSelection> {
        let (all, shard) = (SeedSelection::new(self.level), self.shard.parse().map_err(exception)?);
        let mut selection = if self.is_contiguous { all.part(shard) } else { all.shard(shard) };
        if let Some((target, steps)) = self.reaching {
            selection = selection.reaching(target.target()?.magnitude(), steps);
        }
        Ok(match self.limit {
            Some(limit) => selection.limit(limit),
            None => selection,
        })
    }
}

#[pymethods]
impl Database {
    #[new]
    fn new(py: Python, path: PathBuf) -> PyResult<Self> {
        let _call = Call::begin()?;
        let database = py.detach(|| slpdb::Database::open(path)).map_err(exception)?;
        Ok(Database(Arc::new(database)))
    }

    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Vec<Dict<'py>>> {
        self.0.stats().iter().map(|row| convert::level(py, row)).collect()
    }

    fn covered(&self, settings: Settings) -> PyResult<Vec<(usize, u64, Option<u64>)>> {
        settings.run(
            |runtime, _| self.0.covered(runtime),
            |rows| Ok(rows.iter().map(|row| (row.level, row.interval, row.set)).collect()),
        )
    }

    fn report(&self, settings: Settings) -> PyResult<String> {
        settings.run(|runtime, _| slpdb::report(&self.0, runtime), Ok)
    }

    fn forget<'py>(
        &self,
        py: Python<'py>,
        targets: Vec<Written>,
        multiple: bool,
        settings: Settings<'py>,
    ) -> PyResult<Vec<Dict<'py>>> {
        let targets = convert::targets(targets, None)?;
        settings
            .run(|_, _| self.0.forget(&targets, multiple), |answers| convert::answers(py, &answers))
    }

    fn seeds(&self, selection: Selection) -> PyResult<Stream> {
        Stream::of_seeds(self.0.clone(), selection.parsed()?)
    }

    fn export_seeds(
        &self,
        selection: Selection,
        path: PathBuf,
        settings: Settings,
    ) -> PyResult<u64> {
        let selection = selection.parsed()?;
        settings.run(|runtime, _| self.0.export_seeds(&selection, &path, runtime), Ok)
    }
}

#[pyfunction]
pub fn sets(database: Option<Bound<Database>>, level: usize, part: &str) -> PyResult<Stream> {
    let database = database.map(|database| database.get().0.clone());
    Stream::of_sets(database, level, part.parse().map_err(exception)?)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Build {
    level: usize,
    reach: Option<usize>,
    up_to: Option<Written>,
    exact_to: Option<Written>,
    dedup: String,
}

/// One that is out of range is left for the build to refuse.
fn bound(written: Option<Written>) -> PyResult<Option<u64>> {
    let word = |it: Target| {
        if it.is_negative() { 0 } else { it.magnitude().try_into().unwrap_or(u64::MAX) }
    };
    Ok(written.map(Written::bound).transpose()?.map(word))
}

impl Build {
    fn options(self) -> PyResult<BuildOptions> {
        let mut options = match bound(self.up_to)? {
            Some(bound) => BuildOptions::bounded(self.level, bound),
            None => BuildOptions::new(self.level),
        };
        options.reach = self.reach.unwrap_or(options.reach);
        options.dedup = self.dedup.parse().map_err(exception)?;
        Ok(options)
    }
}

#[pyfunction]
pub fn build(path: PathBuf, mut asked: Build, settings: Settings) -> PyResult<()> {
    let (exact_to, options) = (bound(asked.exact_to.take())?, asked.options()?);
    let build = |runtime: &slpdb::Runtime| match exact_to {
        Some(bound) => slpdb::build_exact(&path, bound, runtime),
        None => slpdb::build(&path, &options, runtime),
    };
    settings.run(|runtime, _| build(runtime).map(drop), Ok)
}

#[pyfunction]
pub fn build_part(
    database: &Database,
    asked: Build,
    shard: &str,
    out: PathBuf,
    settings: Settings,
) -> PyResult<bool> {
    let (options, shard) = (asked.options()?, shard.parse().map_err(exception)?);
    settings.run(|runtime, _| slpdb::build_part(&database.0, &options, shard, &out, runtime), Ok)
}

#[pyfunction]
pub fn merge_parts(path: PathBuf, parts: Vec<PathBuf>, settings: Settings) -> PyResult<()> {
    settings.run(|runtime, _| slpdb::merge_parts(&path, &parts, runtime).map(drop), Ok)
}

#[pyfunction]
pub fn estimate_build(
    path: PathBuf,
    mut asked: Build,
    settings: Settings,
) -> PyResult<(f64, u64, u64)> {
    let (exact_to, options) = (bound(asked.exact_to.take())?, asked.options()?);
    settings.run(
        |runtime, _| match exact_to {
            Some(bound) => slpdb::estimate_exact(&path, bound, runtime),
            None => slpdb::estimate_build(&path, &options, runtime),
        },
        |it| Ok((it.core_time.as_secs_f64() / 3600.0, it.disk_bytes, it.scratch_bytes)),
    )
}

#[pyfunction]
pub fn load(path: PathBuf, settings: Settings) -> PyResult<()> {
    settings.run(|runtime, _| slpdb::load_known_results(&path, runtime).map(drop), Ok)
}

#[pyfunction]
pub fn verify(
    path: PathBuf,
    is_part: bool,
    repair: bool,
    settings: Settings,
) -> PyResult<(usize, usize, Vec<String>)> {
    settings.run(
        |runtime, _| match is_part {
            true => slpdb::verify_part(&path, runtime),
            false => slpdb::verify(&path, repair, runtime),
        },
        |it| {
            Ok((it.sound_tables, it.sound_bounds, it.damage.iter().map(Error::to_string).collect()))
        },
    )
}
