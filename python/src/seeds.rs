//! The seeds of a level, a batch at a time. The library's iterator borrows its database, which a
//! Python object cannot, so it runs on a thread that stays one batch ahead.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use slpdb::{Database, Program, SeedSelection};

use crate::convert::{self, exception};
use crate::forks::{Call, needs_spawn};

const BATCH: usize = 256;

#[pyclass(frozen, module = "slpdb._native")]
pub struct Seeds {
    batches: Mutex<Receiver<slpdb::Result<Vec<Program>>>>,
    /// The process that has the thread.
    process: u32,
}

impl Seeds {
    pub fn start(database: Arc<Database>, selection: SeedSelection) -> PyResult<Seeds> {
        let first_call = Call::begin()?;
        // A bad selection is refused now, and not at the first seed.
        drop(database.seeds(&selection).map_err(exception)?);
        let (sender, batches) = sync_channel(0);
        std::thread::Builder::new().spawn(move || {
            let mut seeds = match database.seeds(&selection) {
                Ok(seeds) => seeds,
                Err(error) => return drop(sender.send(Err(error))),
            };
            let mut call = Ok(first_call);
            loop {
                let batch: slpdb::Result<Vec<Program>> = seeds.by_ref().take(BATCH).collect();
                drop(call);
                // Sending fails once Python has dropped the iterator.
                if batch.as_ref().is_ok_and(Vec::is_empty) || sender.send(batch).is_err() {
                    return;
                }
                call = Call::begin();
            }
        })?;
        Ok(Seeds { batches: Mutex::new(batches), process: std::process::id() })
    }
}

#[pymethods]
impl Seeds {
    /// Empty at the end.
    fn next_batch<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        if self.process != std::process::id() {
            return Err(needs_spawn(
                "these seeds are read by the parent process; call seeds() anew",
            ));
        }
        let receive = || {
            self.batches
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .recv_timeout(Duration::from_millis(100))
        };
        loop {
            match py.detach(receive) {
                Ok(batch) => return convert::programs(py, &batch.map_err(exception)?),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(Vec::new()),
            }
        }
    }
}
