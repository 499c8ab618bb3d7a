//! The threads of one pass, and what they tell each other.
//!
//! A task drops a target only for a hit in an earlier task, and of several hits the earliest is kept.
//! So the program reported does not depend on the threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::state::State;
use super::tasks::Task;
use super::worker::Worker;
use crate::error::Result;
use crate::program::Program;
use crate::search::proof::pass::Pass;
use crate::search::proof::verdict::keep_shortest;

#[derive(Clone, Copy)]
struct Hit {
    task: u64,
    /// Its position among the targets of the pass.
    target: usize,
}

/// The targets that need not be looked for any more. With `all` there are none.
pub struct Hits {
    list: Mutex<Vec<Hit>>,
    all: bool,
}

impl Hits {
    /// Starts with what the pass found before it was interrupted.
    pub fn new(pass: &Pass, positions: &[usize], state: &State) -> Hits {
        let all = pass.question.all;
        let found =
            (0..positions.len()).filter(|&target| !all && state.has_reached(positions[target]));
        Hits { list: Mutex::new(found.map(|target| Hit { task: 0, target }).collect()), all }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Hit>> {
        self.list.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Thread<'a> {
    pub worker: Worker<'a>,
    hits: &'a Hits,
    hits_seen: usize,
    found: Vec<(Hit, Program)>,
    /// The number after that of its last task.
    next_task: u64,
}

impl<'a> Thread<'a> {
    pub fn new(worker: Worker<'a>, hits: &'a Hits) -> Self {
        Thread { worker, hits, hits_seen: 0, found: Vec::new(), next_task: 0 }
    }

    pub fn run(&mut self, number: u64, task: &Task) -> Result<()> {
        for hit in self.hits.lock()[self.hits_seen..].iter().take_while(|hit| hit.task <= number) {
            self.worker.retire(hit.target);
            self.hits_seen += 1;
        }
        self.worker.run(task)?;
        for (target, program) in self.worker.tally.found.drain(..) {
            let hit = Hit { task: number, target };
            if !self.hits.all {
                self.hits.lock().push(hit);
            }
            self.found.push((hit, program));
        }
        self.next_task = number + 1;
        Ok(())
    }
}

/// Moves what the threads have found and counted in a round to `state`.
pub fn gather(threads: &mut [Thread], positions: &[usize], all: bool, state: &mut State) {
    let mut found = Vec::new();
    for thread in threads {
        found.append(&mut thread.found);
        state.sets += std::mem::take(&mut thread.worker.tally.sets);
        state.tasks_done = state.tasks_done.max(thread.next_task);
        let sums = state.fingerprints.iter_mut().flatten();
        for (sum, own) in sums.zip(thread.worker.fingerprints()) {
            *sum += std::mem::take(own);
        }
    }
    found.sort_by_key(|(hit, _)| hit.task);
    for (hit, program) in found {
        let target = positions[hit.target];
        if all || !state.has_reached(target) {
            keep_shortest(&mut state.found[target], program, all);
        }
    }
}
