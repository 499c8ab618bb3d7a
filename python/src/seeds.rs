//! The seeds of a level, a batch at a time. The library's iterator borrows its database, which a
//! Python object cannot, so it runs on a thread that stays one batch ahead.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use slpdb::{Database, Program, SeedSelection};

use crate::convert::{self, exception};

const BATCH: usize = 256;

#[pyclass(frozen, module = "slpdb._native")]
pub struct Seeds(Mutex<Receiver<slpdb::Result<Vec<Program>>>>);

impl Seeds {
    pub fn start(database: Arc<Database>, selection: SeedSelection) -> PyResult<Seeds> {
        // A bad selection is refused now, and not at the first seed.
        drop(database.seeds(&selection).map_err(exception)?);
        let (sender, batches) = sync_channel(1);
        std::thread::Builder::new().spawn(move || {
            let mut seeds = match database.seeds(&selection) {
                Ok(seeds) => seeds.peekable(),
                Err(error) => return drop(sender.send(Err(error))),
            };
            // Sending fails once Python has dropped the iterator.
            while seeds.peek().is_some()
                && sender.send(seeds.by_ref().take(BATCH).collect()).is_ok()
            {}
        })?;
        Ok(Seeds(Mutex::new(batches)))
    }
}

#[pymethods]
impl Seeds {
    /// Empty at the end.
    fn next_batch<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let receive = || {
            self.0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .recv_timeout(Duration::from_millis(100))
        };
        loop {
            match py.detach(receive) {
                Ok(batch) => {
                    return batch
                        .map_err(exception)?
                        .iter()
                        .map(|seed| convert::program(py, seed))
                        .collect();
                }
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(Vec::new()),
            }
        }
    }
}
