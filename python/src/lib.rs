//! The native part of the Python package. It takes plain values and gives dictionaries, which
//! `slpdb/__init__.py` turns into the public functions and types.

mod convert;
mod running;
mod seeds;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use slpdb::{
    Answer, BuildOptions, CheckOptions, Dedup, Error, Method, Runtime, SearchOptions,
    SeedSelection, ShortenOptions, TauOptions,
};

use convert::{Written, exception};
use running::Settings;

type Dict<'py> = Bound<'py, PyDict>;

#[pyclass(frozen, module = "slpdb._native")]
struct Database(Arc<slpdb::Database>);

fn opened<'a>(database: &'a Option<Bound<'_, Database>>) -> Option<&'a slpdb::Database> {
    database.as_ref().map(|database| &*database.get().0)
}

#[pymethods]
impl Database {
    #[new]
    fn new(py: Python, path: PathBuf) -> PyResult<Self> {
        let database = py.detach(|| slpdb::Database::open(path)).map_err(exception)?;
        Ok(Database(Arc::new(database)))
    }

    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Vec<Dict<'py>>> {
        self.0.stats().iter().map(|row| convert::level(py, row)).collect()
    }

    fn seeds(
        &self,
        level: usize,
        reaching: Option<(Written, usize)>,
        shard: &str,
        limit: Option<u64>,
    ) -> PyResult<seeds::Seeds> {
        let mut selection = SeedSelection::new(level).shard(shard.parse().map_err(exception)?);
        if let Some((target, steps)) = reaching {
            selection = selection.reaching(target.target()?.value(), steps);
        }
        if let Some(limit) = limit {
            selection = selection.limit(limit);
        }
        seeds::Seeds::start(self.0.clone(), selection)
    }
}

fn duration(text: &str) -> PyResult<Duration> {
    slpdb::parse_duration(text).map_err(|cause| exception(Error::Input(cause.into())))
}

/// Adds to each answer the search that it calls for.
fn with_next_searches(
    answers: Vec<Answer>,
    runtime: &Runtime,
) -> slpdb::Result<Vec<convert::Advised>> {
    // Each takes a moment, which a long list should not pay.
    let is_short = answers.iter().filter(|answer| answer.exact().is_none()).count() <= 3;
    let advise = |answer: Answer| {
        let next_search = if is_short { slpdb::next_search(&answer, runtime)? } else { None };
        Ok(convert::Advised { answer, next_search })
    };
    answers.into_iter().map(advise).collect()
}

#[pyfunction]
fn tau<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    targets: Vec<Written>,
    multiple: bool,
    time: Option<&str>,
    settings: Settings<'py>,
) -> PyResult<Vec<Dict<'py>>> {
    let (database, targets) = (opened(&database), convert::targets(targets)?);
    let mut options = TauOptions::default();
    options.multiple = multiple;
    options.time = time.map(duration).transpose()?;
    settings.run(
        |runtime, tell| {
            with_next_searches(slpdb::tau(database, &targets, &options, runtime, tell)?, runtime)
        },
        |answers| answers.iter().map(|advised| convert::advised(py, advised)).collect(),
    )
}

#[pyfunction]
fn build(
    path: PathBuf,
    level: usize,
    reach: Option<usize>,
    up_to: Option<Written>,
    dedup: &str,
    settings: Settings,
) -> PyResult<()> {
    let mut options = match up_to {
        Some(bound) => {
            BuildOptions::bounded(level, u64::try_from(bound.target()?.value()).unwrap_or(u64::MAX))
        }
        None => BuildOptions::new(level),
    };
    options.reach = reach.unwrap_or(options.reach);
    options.dedup = match dedup {
        "orderly" => Dedup::Orderly,
        "disk" => Dedup::Disk,
        _ => return Err(exception(Error::Input("dedup must be \"orderly\" or \"disk\"".into()))),
    };
    settings.run(|runtime, _| slpdb::build(&path, &options, runtime).map(drop), Ok)
}

#[pyfunction]
fn load(path: PathBuf, settings: Settings) -> PyResult<()> {
    settings.run(|runtime, _| slpdb::load_known_results(&path, runtime).map(drop), Ok)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Search {
    steps: usize,
    multiple: bool,
    all: bool,
    method: String,
    double_check: bool,
    level: Option<usize>,
    seeds: Option<PathBuf>,
    shard: String,
    out: Option<PathBuf>,
    checkpoint: Option<PathBuf>,
}

#[pyfunction]
fn search<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    targets: Vec<Written>,
    asked: Search,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    let (database, targets) = (opened(&database), convert::targets(targets)?);
    let mut options = SearchOptions::new(asked.steps);
    options.multiple = asked.multiple;
    options.all = asked.all;
    options.method = match asked.method.as_str() {
        "tuned" => Method::Tuned,
        "tails" => Method::Tails,
        "plain" => Method::Plain,
        _ => {
            return Err(exception(Error::Input(
                "method must be \"tuned\", \"tails\" or \"plain\"".into(),
            )));
        }
    };
    options.double_check = asked.double_check;
    options.level = asked.level;
    options.seeds = asked.seeds;
    options.shard = asked.shard.parse().map_err(exception)?;
    options.out = asked.out;
    options.checkpoint = asked.checkpoint;
    settings.run(
        |runtime, _| slpdb::search(database, &targets, &options, runtime),
        |outcome| convert::outcome(py, &outcome),
    )
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Shorten {
    time: String,
    multiple: bool,
    seeds: Option<PathBuf>,
    rng_seed: u64,
}

#[pyfunction]
fn shorten<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    target: Written,
    asked: Shorten,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    let (database, target) = (opened(&database), target.target()?);
    let mut options = ShortenOptions::new(duration(&asked.time)?);
    options.multiple = asked.multiple;
    options.seeds = asked.seeds;
    options.rng_seed = asked.rng_seed;
    settings.run(
        |runtime, tell| slpdb::shorten(database, &target, &options, runtime, tell),
        |answer| convert::answer(py, &answer),
    )
}

#[pyfunction]
fn check<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    text: &str,
    target: Option<Written>,
    multiple: bool,
    settings: Settings<'py>,
) -> PyResult<Vec<Dict<'py>>> {
    let (database, mut options) = (opened(&database), CheckOptions::default());
    options.target = target.map(Written::target).transpose()?;
    options.multiple = multiple;
    settings.run(
        |runtime, _| slpdb::check(database, text, &options, runtime),
        |checked| checked.iter().map(|checked| convert::checked(py, checked)).collect(),
    )
}

/// The steps of a program, one a line.
#[pyfunction]
fn steps_text(values: Vec<Written>) -> PyResult<String> {
    let values = convert::targets(values)?.into_iter().map(|target| target.value().clone());
    Ok(slpdb::Program::from_values(values).map_err(exception)?.to_string())
}

#[pyfunction]
fn run_command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| slpdb::run_command_line_with(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::convert::{DamagedError, InUseError, SlpdbError};
    #[pymodule_export]
    use super::{Database, build, check, load, run_command_line, search, shorten, steps_text, tau};
}
