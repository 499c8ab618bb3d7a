//! Work splitting: threads pull tasks from one stream, so uneven tasks even out.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::Runtime;
use crate::error::{Error, Result};
use crate::terms::THREADS;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Runtime {
    /// Runs `work` once on each worker, a thread apiece.
    pub(crate) fn on_each<W: Send, R: Send>(
        &self,
        workers: &mut [W],
        work: impl Fn(&mut W) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        if let [only] = workers {
            return Ok(vec![work(only)?]);
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(workers.len()).build();
        let pool = pool.map_err(|cause| {
            Error::Failed(format!("cannot start threads ({cause}); give fewer {THREADS}"))
        })?;
        pool.install(|| workers.par_iter_mut().with_max_len(1).map(&work).collect())
    }

    /// Feeds tasks to the workers until they run out, which returns true, or one asks for a break.
    /// Every task taken is finished, so the tasks done are always a prefix of the stream.
    pub(crate) fn round<W: Send, T>(
        &self,
        workers: &mut [W],
        tasks: &mut (impl Iterator<Item = Result<T>> + Send),
        work: impl Fn(&mut W, T) -> Result<ControlFlow<()>> + Sync,
    ) -> Result<bool> {
        let tasks = Mutex::new(tasks.fuse());
        let stop = AtomicBool::new(false);
        let ran_out = self.on_each(workers, |worker| {
            while !stop.load(Ordering::Relaxed) {
                let Some(task) = lock(&tasks).next() else {
                    return Ok(true);
                };
                let outcome = task.and_then(|task| work(worker, task));
                if !matches!(outcome, Ok(ControlFlow::Continue(()))) {
                    stop.store(true, Ordering::Relaxed);
                    return outcome.map(|_| false);
                }
            }
            Ok(false)
        })?;
        Ok(ran_out.contains(&true))
    }

    /// Does all tasks in parallel and commits their results in the order of the stream.
    pub(crate) fn in_order<T, R: Send>(
        &self,
        tasks: impl Iterator<Item = Result<T>> + Send,
        work: impl Fn(T) -> Result<R> + Sync,
        commit: impl FnMut(R) -> Result<()> + Send,
    ) -> Result<()> {
        let queue = Mutex::new((0usize, BTreeMap::new(), commit));
        let mut numbered = tasks.enumerate().map(|(number, task)| Ok((number, task?)));
        self.round(&mut vec![(); self.threads()], &mut numbered, |(), (number, task)| {
            self.check_cancelled()?;
            let result = work(task)?;
            let (next, finished, commit) = &mut *lock(&queue);
            finished.insert(number, result);
            while let Some(result) = finished.remove(next) {
                commit(result)?;
                *next += 1;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(())
    }
}
