//! Targets on their way in; results and errors on their way out.

use pyo3::create_exception;
use pyo3::exceptions::{PyException, PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyInt, PyTuple};
use slpdb::{
    Answer, Checked, Error, Family, IBig, LevelStats, NextSearch, Outcome, Program, Target, Targets,
};

pub type Dict<'py> = Bound<'py, PyDict>;

/// Lists are held in memory; the command line streams longer ones.
pub const MAX_TARGETS: usize = 1_000_000;

create_exception!(slpdb, SlpdbError, PyException, "A well-formed request has no valid answer.");
create_exception!(slpdb, DamagedError, SlpdbError, "A stored file is not what was written.");
create_exception!(slpdb, InUseError, SlpdbError, "Another process is writing to the database.");
create_exception!(
    slpdb,
    NotRecordedError,
    SlpdbError,
    "The database could not take the `answers`."
);

/// RocksDB passes on only the system's text for an error.
fn errno_of(error: &std::io::Error) -> Option<i32> {
    let text = error.to_string();
    let is_named = |&errno: &i32| {
        let known = std::io::Error::from_raw_os_error(errno).to_string();
        known.split_once(" (os error").is_some_and(|(name, _)| text.ends_with(&format!(": {name}")))
    };
    error.raw_os_error().or_else(|| (1..150).find(is_named))
}

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input(_) => PyValueError::new_err(message),
        Error::Io { source, .. } => match errno_of(&source) {
            // Python picks the subclass, such as PermissionError.
            Some(errno) => PyOSError::new_err((errno, message)),
            None => std::io::Error::new(source.kind(), message).into(),
        },
        Error::NotRecorded { answers: found, .. } => Python::attach(|py| {
            let error = NotRecordedError::new_err(message);
            let kept = answers(py, &found).and_then(|it| error.value(py).setattr("answers", it));
            kept.err().unwrap_or(error)
        }),
        Error::Damaged { .. } => DamagedError::new_err(message),
        Error::InUse(_) => InUseError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(message),
        _ => SlpdbError::new_err(message),
    }
}

/// An expression, or an integer in hexadecimal, which Python writes at any size.
#[derive(FromPyObject)]
pub struct Written(String, bool);

impl Written {
    pub fn bound(self) -> PyResult<Target> {
        Target::parse_bound(&self.0).map_err(exception)
    }

    pub fn target(self) -> PyResult<Target> {
        let Written(text, is_integer) = self;
        let target: Target = text.parse().map_err(exception)?;
        Ok(if is_integer { target.value().into() } else { target })
    }
}

/// With each range written out, or with `over` each family.
pub fn targets(written: Vec<Written>, over: Option<&str>) -> PyResult<Vec<Target>> {
    let family: Option<Family> = over.map(str::parse).transpose().map_err(exception)?;
    let mut targets = Vec::new();
    for each in written {
        match (each, &family) {
            (Written(text, _), Some(family)) => {
                for target in family.targets(&text).map_err(exception)?.take(MAX_TARGETS + 1) {
                    targets.push(target.map_err(exception)?);
                }
            }
            (Written(text, false), None) => {
                targets.extend(text.parse::<Targets>().map_err(exception)?.take(MAX_TARGETS + 1))
            }
            (integer, None) => targets.push(integer.target()?),
        }
        if targets.len() > MAX_TARGETS {
            return Err(PyValueError::new_err(format!(
                "give at most {MAX_TARGETS} targets at a time"
            )));
        }
    }
    Ok(targets)
}

fn integer<'py>(py: Python<'py>, value: IBig) -> PyResult<Bound<'py, PyAny>> {
    if let Ok(word) = i64::try_from(&value) {
        return Ok(word.into_pyobject(py)?.into_any());
    }
    let is_negative = value < IBig::ZERO;
    let bytes = PyBytes::new(py, &value.into_parts().1.to_le_bytes());
    let size = py.get_type::<PyInt>().call_method1("from_bytes", (bytes, "little"))?;
    if is_negative { size.neg() } else { Ok(size) }
}

pub fn program<'py>(py: Python<'py>, program: &Program) -> PyResult<Bound<'py, PyTuple>> {
    let values: PyResult<Vec<_>> =
        program.signed_values().into_iter().map(|value| integer(py, value)).collect();
    PyTuple::new(py, values?)
}

pub fn programs<'py>(py: Python<'py>, programs: &[Program]) -> PyResult<Vec<Bound<'py, PyTuple>>> {
    programs.iter().map(|each| program(py, each)).collect()
}

pub fn answers<'py>(py: Python<'py>, answers: &[Answer]) -> PyResult<Vec<Dict<'py>>> {
    answers.iter().map(|each| answer(py, each)).collect()
}

pub fn answer<'py>(py: Python<'py>, answer: &Answer) -> PyResult<Dict<'py>> {
    let fields = PyDict::new(py);
    fields.set_item("target", answer.target.to_string())?;
    fields.set_item("value", integer(py, answer.target.value())?)?;
    fields.set_item("multiple", answer.multiple)?;
    fields.set_item("lower", answer.lower)?;
    fields.set_item("upper", answer.upper())?;
    fields.set_item(
        "program",
        answer.program.as_ref().map(|found| program(py, found)).transpose()?,
    )?;
    fields.set_item("loaded_from", &answer.loaded_from)?;
    fields.set_item("follows_from", answer.follows_from.as_ref().map(ToString::to_string))?;
    fields.set_item("unconfirmed", answer.unconfirmed)?;
    fields.set_item("index", answer.target.index())?;
    fields.set_item("proved_by", answer.proved_by.names().collect::<Vec<_>>())?;
    Ok(fields)
}

pub struct Advised {
    pub answer: Answer,
    pub next_search: Option<NextSearch>,
    /// All the shortest, if those were asked for and found.
    pub programs: Vec<Program>,
}

pub fn advised<'py>(py: Python<'py>, advised: &Advised) -> PyResult<Dict<'py>> {
    let fields = answer(py, &advised.answer)?;
    let next_search =
        advised.next_search.map(|next| (next.steps, next.settles, next.time.as_secs_f64()));
    fields.set_item("next_search", next_search)?;
    if !advised.programs.is_empty() {
        fields.set_item("programs", programs(py, &advised.programs)?)?;
    }
    Ok(fields)
}

pub fn outcome<'py>(py: Python<'py>, outcome: &Outcome) -> PyResult<Dict<'py>> {
    let found: PyResult<Vec<_>> =
        outcome.programs.iter().map(|found| programs(py, found)).collect();
    let fields = PyDict::new(py);
    fields.set_item("answers", answers(py, &outcome.answers)?)?;
    fields.set_item("programs", found?)?;
    fields.set_item("complete", outcome.complete)?;
    fields.set_item("sets", outcome.sets)?;
    fields.set_item("method", outcome.method.to_string())?;
    fields.set_item("fingerprint", outcome.fingerprint.map(String::from))?;
    Ok(fields)
}

pub fn level<'py>(py: Python<'py>, row: &LevelStats) -> PyResult<Dict<'py>> {
    let hex = |digest: Option<u64>| digest.map(|digest| format!("{digest:016x}"));
    let (fields, bounded) = (PyDict::new(py), row.bounded.as_ref());
    fields.set_item("level", row.level)?;
    fields.set_item("programs", row.programs)?;
    fields.set_item("reached", row.reached)?;
    fields.set_item("initial_interval", row.initial_interval)?;
    fields.set_item("digest", hex(row.digest))?;
    fields.set_item("index_digest", hex(row.index_digest))?;
    fields.set_item("bytes", row.bytes)?;
    fields.set_item("index_bytes", row.index_bytes)?;
    fields.set_item("up_to", bounded.map(|bounded| bounded.up_to))?;
    fields.set_item("new_up_to", bounded.map(|bounded| bounded.count))?;
    fields.set_item("interval_at_least", bounded.map(|bounded| bounded.interval_at_least))?;
    Ok(fields)
}

pub fn checked<'py>(py: Python<'py>, checked: &Checked) -> PyResult<Dict<'py>> {
    let fields = PyDict::new(py);
    fields.set_item("line", checked.line)?;
    fields.set_item("valid", checked.verdict.as_ref().err().is_none_or(|it| it.is_open))?;
    match &checked.verdict {
        Ok(verdict) => {
            fields.set_item("value", integer(py, verdict.value.clone())?)?;
            fields.set_item("program", program(py, &verdict.program)?)?;
            fields.set_item("optimal", verdict.optimal())?;
            fields.set_item("notes", PyTuple::new(py, &verdict.notes)?)?;
            fields.set_item("open_claims", PyTuple::new(py, &verdict.open_claims)?)?;
        }
        Err(open) if open.is_open => fields.set_item("open_claims", (&open.cause,))?,
        Err(failure) => {
            fields.set_item("step", failure.step)?;
            fields.set_item("error", &failure.cause)?;
        }
    }
    Ok(fields)
}
