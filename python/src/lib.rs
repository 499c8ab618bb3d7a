//! The native part of the Python package. It takes plain values and gives dictionaries, which
//! `slpdb/__init__.py` turns into the public functions and types.

mod convert;
mod database;
mod forks;
mod running;
mod streams;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use pyo3::prelude::*;
use slpdb::{
    Answer, CheckOptions, Error, ListOptions, Runtime, SearchOptions, ShortenOptions, Shortest,
    TauOptions,
};

use convert::{Advised, Dict, MAX_TARGETS, Written, exception};
use database::{Database, opened};
use running::Settings;

fn duration(text: &str) -> PyResult<Duration> {
    slpdb::parse_duration(text).map_err(|cause| exception(Error::Input(cause.into())))
}

/// Adds to each answer the search that it calls for.
fn with_next_searches(answers: Vec<Answer>, runtime: &Runtime) -> slpdb::Result<Vec<Advised>> {
    // Each takes a moment, which a long list should not pay.
    let is_short = answers.iter().filter(|answer| answer.exact().is_none()).count() <= 3;
    let advise = |answer: Answer| {
        let next_search = if is_short { slpdb::next_search(&answer, runtime)? } else { None };
        Ok(Advised { answer, next_search, programs: Vec::new() })
    };
    answers.into_iter().map(advise).collect()
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Tau {
    multiple: bool,
    time: Option<String>,
    over: Option<String>,
    all: bool,
    stored: bool,
    double_check: bool,
}

#[pyfunction]
fn tau<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    targets: Vec<Written>,
    asked: Tau,
    settings: Settings<'py>,
) -> PyResult<Vec<Dict<'py>>> {
    let (database, targets) =
        (opened(&database), convert::targets(targets, asked.over.as_deref())?);
    let mut options = TauOptions::default();
    options.multiple = asked.multiple;
    options.time = asked.time.as_deref().map(duration).transpose()?;
    options.stored = asked.stored;
    options.double_check = asked.double_check;
    let advised =
        |it: Shortest| Advised { answer: it.answer, next_search: it.search, programs: it.programs };
    settings.run(
        |runtime, tell| match asked.all {
            true => Ok(slpdb::all_shortest(database, &targets, &options, runtime)?
                .into_iter()
                .map(advised)
                .collect()),
            false => with_next_searches(
                slpdb::tau(database, &targets, &options, runtime, tell)?,
                runtime,
            ),
        },
        |answers| answers.iter().map(|advised| convert::advised(py, advised)).collect(),
    )
}

#[pyfunction]
fn integers<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    steps: usize,
    up_to: Option<Written>,
    limit: Option<u64>,
    settings: Settings<'py>,
) -> PyResult<Vec<Dict<'py>>> {
    let (database, mut options) = (opened(&database), ListOptions::new(steps));
    options.up_to = up_to.map(Written::bound).transpose()?;
    options.limit = limit;
    let collect = |runtime: &Runtime| {
        let mut answers = Vec::new();
        slpdb::list(database, &options, runtime, |answer| {
            answers.push(answer);
            let too_long = || {
                Error::Input(format!("the list has more than {MAX_TARGETS} integers; give a limit"))
            };
            (answers.len() <= MAX_TARGETS).then_some(()).ok_or_else(too_long)
        })
        .map(|()| answers)
    };
    settings.run(|runtime, _| collect(runtime), |answers| convert::answers(py, &answers))
}

#[pyfunction]
fn bounds<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    settings: Settings<'py>,
) -> PyResult<Vec<Dict<'py>>> {
    let database = opened(&database);
    settings.run(|_, _| slpdb::bounds(database), |answers| convert::answers(py, &answers))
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
    over: Option<String>,
}

impl Search {
    fn options(self) -> PyResult<SearchOptions> {
        let mut options = SearchOptions::new(self.steps);
        options.multiple = self.multiple;
        options.all = self.all;
        options.method = self.method.parse().map_err(exception)?;
        options.double_check = self.double_check;
        options.level = self.level;
        options.seeds = self.seeds;
        options.shard = self.shard.parse().map_err(exception)?;
        options.out = self.out;
        options.checkpoint = self.checkpoint;
        Ok(options)
    }
}

#[pyfunction]
fn search<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    targets: Vec<Written>,
    asked: Search,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    let targets = convert::targets(targets, asked.over.as_deref())?;
    let (database, options) = (opened(&database), asked.options()?);
    settings.run(
        |runtime, _| slpdb::search(database, &targets, &options, runtime),
        |outcome| convert::outcome(py, &outcome),
    )
}

#[pyfunction]
fn estimate(
    database: Option<Bound<Database>>,
    targets: Vec<Written>,
    asked: Search,
    settings: Settings,
) -> PyResult<(f64, f64, u64)> {
    let targets = convert::targets(targets, asked.over.as_deref())?;
    let (database, options) = (opened(&database), asked.options()?);
    settings.run(
        |runtime, _| slpdb::estimate(database, &targets, &options, runtime),
        |it| Ok((it.time.as_secs_f64(), it.core_time.as_secs_f64() / 3600.0, it.samples)),
    )
}

#[pyfunction]
fn merge<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    files: Vec<PathBuf>,
    out: Option<PathBuf>,
    settings: Settings<'py>,
) -> PyResult<Dict<'py>> {
    let database = opened(&database);
    settings.run(
        |runtime, _| {
            let outcome = slpdb::merge(database, &files, runtime)?;
            out.map_or(Ok(()), |out| outcome.write(out)).map(|()| outcome)
        },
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
    afresh: bool,
    over: Option<String>,
}

#[pyfunction]
fn shorten<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    target: Written,
    asked: Shorten,
    settings: Settings<'py>,
) -> PyResult<Vec<Dict<'py>>> {
    let targets = match asked.over.as_deref() {
        None => vec![target.target()?],
        over => convert::targets(vec![target], over)?,
    };
    let database = opened(&database);
    let mut options = ShortenOptions::new(duration(&asked.time)?);
    options.multiple = asked.multiple;
    options.seeds = asked.seeds;
    options.rng_seed = asked.rng_seed;
    options.afresh = asked.afresh;
    settings.run(
        |runtime, tell| {
            targets.iter().map(|it| slpdb::shorten(database, it, &options, runtime, tell)).collect()
        },
        |answers: Vec<Answer>| convert::answers(py, &answers),
    )
}

#[pyfunction]
fn check<'py>(
    py: Python<'py>,
    database: Option<Bound<'py, Database>>,
    text: &str,
    target: Option<Written>,
    multiple: bool,
    column: Option<String>,
    settings: Settings<'py>,
) -> PyResult<Vec<Dict<'py>>> {
    let (database, mut options) = (opened(&database), CheckOptions::default());
    options.column = column;
    options.target = target.map(Written::target).transpose()?;
    options.multiple = multiple;
    settings.run(
        |runtime, _| slpdb::check(database, text, &options, runtime),
        |checked| checked.iter().map(|checked| convert::checked(py, checked)).collect(),
    )
}

fn replayed(values: Vec<Written>) -> PyResult<slpdb::Program> {
    let values = convert::targets(values, None)?.into_iter().map(|target| target.value());
    slpdb::Program::from_signed_values(values).map_err(exception)
}

/// The steps of a program, one a line.
#[pyfunction]
fn steps_text(values: Vec<Written>) -> PyResult<String> {
    Ok(replayed(values)?.to_string())
}

/// A row is a target, whether a multiple will do, the lower bound, and the program if there is one.
#[pyfunction]
fn latex_table(rows: Vec<(Written, bool, usize, Option<Vec<Written>>)>) -> PyResult<String> {
    let mut answers = Vec::new();
    for (target, multiple, lower, values) in rows {
        let mut answer = Answer::new(target.target()?, multiple);
        answer.lower = lower;
        answer.program = values.map(replayed).transpose()?;
        answers.push(answer);
    }
    Ok(slpdb::latex_table(&answers))
}

#[pyfunction]
fn run_command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| slpdb::run_command_line(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    use super::convert::{DamagedError, InUseError, NotRecordedError, SlpdbError};
    #[pymodule_export]
    use super::database::{
        Database, build, build_part, estimate_build, load, merge_parts, sets, verify,
    };
    #[pymodule_export]
    use super::forks::after_fork;
    #[pymodule_export]
    use super::{
        bounds, check, estimate, integers, latex_table, merge, run_command_line, search, shorten,
        steps_text, tau,
    };
}
