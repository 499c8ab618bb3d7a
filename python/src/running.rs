//! Running a long call. It works on a thread of its own. The calling thread waits without the GIL,
//! and takes that only to pass on progress and to let Python handle Ctrl-C.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use slpdb::{Answer, Error, Event, Runtime};

use crate::convert::exception;
use crate::forks::Call;

const LOOK_INTERVAL: Duration = Duration::from_millis(100);

/// The arguments of Python's callback: a stage with its units done and in all, or else a note.
type News = (String, Option<(u64, u64)>);

#[derive(Clone, Default)]
struct Inbox(Arc<Mutex<Vec<News>>>);

impl Inbox {
    fn lock(&self) -> MutexGuard<'_, Vec<News>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, event: Event) {
        let mut waiting = self.lock();
        match event {
            Event::Note(note) => waiting.push((note.to_owned(), None)),
            Event::Progress { stage, done, total, .. } => {
                // Only the latest progress of a stage is worth passing on.
                waiting.pop_if(|last| last.0 == stage);
                waiting.push((stage.to_owned(), Some((done, total))));
            }
            _ => {}
        }
    }
}

#[derive(FromPyObject)]
pub struct Settings<'py> {
    threads: Option<usize>,
    memory: Option<String>,
    /// The callback.
    report: Bound<'py, PyAny>,
}

impl<'py> Settings<'py> {
    fn runtime(&self) -> slpdb::Result<Runtime> {
        let mut runtime = Runtime::new();
        if let Some(threads) = self.threads {
            runtime = runtime.with_threads(threads)?;
        }
        if let Some(memory) = &self.memory {
            runtime = runtime.with_memory(
                slpdb::parse_size(memory).map_err(|cause| Error::Input(cause.into()))?,
            )?;
        }
        Ok(runtime)
    }

    fn pass_on(&self, inbox: &Inbox) -> PyResult<()> {
        self.report.py().check_signals()?;
        let waiting = std::mem::take(&mut *inbox.lock());
        waiting.into_iter().try_for_each(|news| self.report.call1(news).map(drop))
    }

    /// `work` is given a function to tell of a new bound. If Python raises meanwhile, the work is
    /// cancelled and waited for, and anything that it still returns goes on the exception as `partial`.
    pub fn run<T: Send, R: IntoPyObject<'py>>(
        &self,
        work: impl FnOnce(&Runtime, &(dyn Fn(&Answer) + Sync)) -> slpdb::Result<T> + Send,
        convert: impl FnOnce(T) -> PyResult<R>,
    ) -> PyResult<R> {
        let _call = Call::begin()?;
        let (py, inbox) = (self.report.py(), Inbox::default());
        let observer = inbox.clone();
        let runtime =
            self.runtime().map_err(exception)?.with_observer(move |event| observer.add(event));
        let (caller, done) = (thread::current(), Mutex::new(None));
        let mut raised = None;
        let ended = thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, || {
                let result = work(&runtime, &|answer| inbox.add(Event::Note(&answer.to_string())));
                *done.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
                caller.unpark();
            })?;
            loop {
                py.detach(|| thread::park_timeout(LOOK_INTERVAL));
                let is_over = worker.is_finished() || done.lock().is_ok_and(|done| done.is_some());
                if raised.is_none()
                    && let Err(error) = self.pass_on(&inbox)
                {
                    runtime.cancel();
                    raised = Some(error);
                }
                if is_over {
                    return worker
                        .join()
                        .map_err(|_| PyRuntimeError::new_err("slpdb failed; this is a bug"));
                }
            }
        });
        ended?;
        let result = done
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .unwrap_or(Err(Error::Interrupted));
        match (raised, result) {
            (None, result) => convert(result.map_err(exception)?),
            (Some(error), Ok(partial)) => {
                error.value(py).setattr("partial", convert(partial)?.into_py_any(py)?)?;
                Err(error)
            }
            (Some(error), Err(_)) => Err(error),
        }
    }
}
