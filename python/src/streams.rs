//! The seeds or the sets of a level, a batch at a time. The library borrows its database meanwhile,
//! which a Python object cannot, so it runs on a thread that stays one batch ahead.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use slpdb::{Database, Error, Program, Runtime, SeedSelection, Set, Shard};
use zerocopy::IntoBytes;

use crate::convert::{self, exception};
use crate::forks::{Call, needs_spawn};

const BATCH_PROGRAMS: usize = 256;
const BATCH_WORDS: usize = 1 << 17;

enum Batch {
    Programs(Vec<Program>),
    Words(Vec<u64>),
}

struct Sender {
    channel: SyncSender<slpdb::Result<Batch>>,
    /// Not held while it waits, so that Python may fork then.
    call: Mutex<Option<Call>>,
}

impl Sender {
    /// Fails once Python has dropped the iterator.
    fn send(&self, batch: Batch) -> slpdb::Result<()> {
        let mut call = self.call.lock().unwrap_or_else(PoisonError::into_inner);
        *call = None;
        self.channel.send(Ok(batch)).map_err(|_| Error::Interrupted)?;
        *call = Call::begin().ok();
        Ok(())
    }
}

/// The sets that are not sent yet.
#[derive(Default)]
struct Pending {
    words: Vec<u64>,
    /// Those with a value that does not fit a word.
    programs: Vec<Program>,
}

impl Pending {
    fn send(&mut self, sender: &Sender) -> slpdb::Result<()> {
        if !self.words.is_empty() {
            let room = Vec::with_capacity(self.words.capacity());
            sender.send(Batch::Words(std::mem::replace(&mut self.words, room)))?;
        }
        if !self.programs.is_empty() {
            sender.send(Batch::Programs(std::mem::take(&mut self.programs)))?;
        }
        Ok(())
    }
}

#[pyclass(frozen, module = "slpdb._native")]
pub struct Stream {
    batches: Mutex<Receiver<slpdb::Result<Batch>>>,
    /// The process that has the thread.
    process: u32,
}

impl Stream {
    fn start(
        produce: impl FnOnce(&Sender) -> slpdb::Result<()> + Send + 'static,
    ) -> PyResult<Stream> {
        let (channel, batches) = sync_channel(0);
        let sender = Sender { channel, call: Mutex::new(Some(Call::begin()?)) };
        std::thread::Builder::new().spawn(move || {
            if let Err(error) = produce(&sender) {
                drop(sender.call);
                let _ = sender.channel.send(Err(error));
            }
        })?;
        Ok(Stream { batches: Mutex::new(batches), process: std::process::id() })
    }

    pub fn of_seeds(database: Arc<Database>, selection: SeedSelection) -> PyResult<Stream> {
        let _call = Call::begin()?;
        // A bad selection is refused now, and not at the first seed.
        drop(database.seeds(&selection).map_err(exception)?);
        Stream::start(move |sender| {
            let mut seeds = database.seeds(&selection)?.peekable();
            while seeds.peek().is_some() {
                let batch = seeds.by_ref().take(BATCH_PROGRAMS).collect::<slpdb::Result<_>>()?;
                sender.send(Batch::Programs(batch))?;
            }
            Ok(())
        })
    }

    pub fn of_sets(database: Option<Arc<Database>>, level: usize, part: Shard) -> PyResult<Stream> {
        Stream::start(move |sender| {
            let runtime = Runtime::new().with_threads(1)?;
            let add = |pending: &mut Pending, set: &Set| {
                match set.words() {
                    Some(words) => pending.words.extend_from_slice(words),
                    None => pending.programs.push(set.program()),
                }
                if pending.words.len() >= BATCH_WORDS && pending.send(sender).is_err() {
                    runtime.cancel();
                }
            };
            let (database, start) = (database.as_deref(), Pending::default);
            slpdb::fold_level(database, level, part, &runtime, start, add, |only, _| only)?
                .send(sender)
        })
    }
}

#[pymethods]
impl Stream {
    /// A list of tuples, or words as bytes, or at the end `None`.
    fn next_batch(&self, py: Python) -> PyResult<Py<PyAny>> {
        if self.process != std::process::id() {
            return Err(needs_spawn(
                "this level is read by the parent process; call seeds() or sets() anew",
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
                Ok(Ok(Batch::Programs(programs))) => {
                    return convert::programs(py, &programs)?.into_py_any(py);
                }
                Ok(Ok(Batch::Words(words))) => {
                    return PyByteArray::new(py, words.as_bytes()).into_py_any(py);
                }
                Ok(Err(error)) => return Err(exception(error)),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(py.None()),
            }
        }
    }
}
