//! What a computation may use, and how it is watched and stopped.

mod parallel;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::error::{Error, Result, refuse};
use crate::simd::Kernel;
use crate::terms::{MEMORY, THREADS, Term};
use crate::tuning::{BASE_MEMORY, DEFAULT_MEMORY, MIN_MEMORY, THREAD_MEMORY};

/// News from a running computation.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage has advanced. It has ended when `done` equals `total`.
    #[non_exhaustive]
    Progress {
        /// The stage, such as `level 9`.
        stage: &'a str,
        /// Units of work finished.
        done: u64,
        /// Units of work in the stage.
        total: u64,
    },
    /// One line that a user would want to see.
    Note(&'a str),
}

type Observer = Arc<dyn Fn(Event<'_>) + Send + Sync>;

/// Threads, memory budget, vector kernel, observer and stop flag. Clones share the stop flag.
///
/// ```
/// let runtime = slpdb::Runtime::new().with_threads(2)?.with_memory(256 << 20)?;
/// assert!(runtime.with_threads(0).is_err());
/// # Ok::<(), slpdb::Error>(())
/// ```
#[derive(Clone)]
pub struct Runtime {
    threads: usize,
    memory: u64,
    kernel: Kernel,
    observer: Option<Observer>,
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime")
            .field("threads", &self.threads)
            .field("memory", &self.memory)
            .field("kernel", &self.kernel)
            .finish_non_exhaustive()
    }
}

impl Default for Runtime {
    fn default() -> Self {
        Self::new()
    }
}

impl Runtime {
    /// All cores, 1 GiB, the widest kernel that the processor runs, and no observer.
    pub fn new() -> Self {
        Runtime {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory: DEFAULT_MEMORY,
            kernel: Kernel::widest(),
            observer: None,
            cancelled: Arc::default(),
            deadline: None,
        }
    }

    /// Uses at most this many threads; fewer if the memory budget cannot feed them.
    pub fn with_threads(mut self, threads: usize) -> Result<Self> {
        if threads == 0 {
            refuse!("zero threads can do no work; give {THREADS} 1 or more");
        }
        self.threads = threads;
        Ok(self)
    }

    /// Sets the budget for the whole process, in bytes: 64 MiB or more.
    pub fn with_memory(mut self, bytes: u64) -> Result<Self> {
        if bytes < MIN_MEMORY {
            refuse!(
                "a memory budget of {bytes} bytes is too small; give {MEMORY} {}M or more",
                MIN_MEMORY >> 20
            );
        }
        self.memory = bytes;
        Ok(self)
    }

    /// Chooses the vector kernel, which must be one of [`Kernel::available`].
    pub fn with_kernel(mut self, kernel: Kernel) -> Result<Self> {
        if !Kernel::available().contains(&kernel) {
            refuse!(
                "this processor cannot run the {kernel} kernel; leave {} out",
                Term("`with_kernel`", "--kernel")
            );
        }
        self.kernel = kernel;
        Ok(self)
    }

    /// Sends progress and notes to `observer`, from any thread.
    pub fn with_observer(mut self, observer: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// Makes running computations keep their finished work and return [`Error::Interrupted`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// The same runtime, for a step whose notes would mean nothing to the user.
    pub(crate) fn without_notes(&self) -> Runtime {
        let outer = self.clone();
        self.clone().with_observer(move |event| {
            if let Event::Progress { .. } = event {
                outer.tell(event);
            }
        })
    }

    /// The same runtime, for saving what was found before it was cancelled.
    pub(crate) fn without_stop(&self) -> Runtime {
        Runtime { cancelled: Arc::default(), deadline: None, ..self.clone() }
    }

    /// The same runtime with one thread and the least memory, so that it works alike everywhere.
    pub(crate) fn smallest(&self) -> Runtime {
        Runtime { threads: 1, memory: MIN_MEMORY, ..self.clone() }
    }

    /// The same runtime, but cancelled from `deadline` on.
    pub(crate) fn until(&self, deadline: Instant) -> Runtime {
        let deadline = self.deadline.map_or(deadline, |earlier| earlier.min(deadline));
        Runtime { deadline: Some(deadline), ..self.clone() }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.min(((self.memory - BASE_MEMORY) / THREAD_MEMORY) as usize)
    }

    pub(crate) fn memory_budget(&self) -> u64 {
        self.memory
    }

    /// Bytes left for a computation's large tables.
    pub(crate) fn working_memory(&self) -> usize {
        (self.memory - BASE_MEMORY - self.threads() as u64 * THREAD_MEMORY / 2) as usize
    }

    pub(crate) fn kernel(&self) -> Kernel {
        self.kernel
    }

    pub(crate) fn progress(&self, stage: &str, done: u64, total: u64) {
        self.tell(Event::Progress { stage, done, total });
    }

    pub(crate) fn note(&self, note: impl AsRef<str>) {
        self.tell(Event::Note(note.as_ref()));
    }

    fn tell(&self, event: Event<'_>) {
        if let Some(observer) = &self.observer {
            observer(event);
        }
    }
}
