//! The work on one target, which all methods and threads share: the best program so far, and when
//! to stop.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::Clock;
use crate::answer::Answer;
use crate::number::{BitTest, MAX_BITS, UBig};
use crate::program::Program;
use crate::runtime::Runtime;

pub struct Attempt<'a> {
    pub target: &'a UBig,
    pub multiple: bool,
    /// Never empty.
    pub seeds: &'a [Program],
    pub runtime: &'a Runtime,
    pub clock: Clock,
    time: Duration,
    /// Copies of the bounds of `best`, which need no lock.
    lower: AtomicUsize,
    best_steps: AtomicUsize,
    best: Mutex<Answer>,
    on_improvement: &'a (dyn Fn(&Answer) + Sync),
}

impl<'a> Attempt<'a> {
    pub fn new(
        known: &'a Answer,
        seeds: &'a [Program],
        clock: Clock,
        time: Duration,
        runtime: &'a Runtime,
        on_improvement: &'a (dyn Fn(&Answer) + Sync),
    ) -> Self {
        Attempt {
            target: known.target.magnitude(),
            multiple: known.multiple,
            seeds,
            runtime,
            clock,
            time,
            lower: AtomicUsize::new(known.lower),
            best_steps: AtomicUsize::new(known.upper().unwrap_or(usize::MAX)),
            best: Mutex::new(known.clone()),
            on_improvement,
        }
    }

    pub fn best(&self) -> MutexGuard<'_, Answer> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn best_steps(&self) -> usize {
        self.best_steps.load(Ordering::Relaxed)
    }

    pub fn is_over(&self) -> bool {
        self.best_steps() <= self.lower.load(Ordering::Relaxed)
            || self.runtime.is_cancelled()
            || self.clock.elapsed() >= self.time
    }

    pub fn is_over_after(&self, nanoseconds: usize) -> bool {
        self.clock.count(nanoseconds);
        self.is_over()
    }

    /// Keeps the program if it reaches the target in fewer steps.
    pub fn offer(&self, program: Program) {
        let program = program.trimmed();
        let fits = || program.values().iter().all(|value| value.bit_len() <= MAX_BITS);
        if program.steps() < self.best_steps()
            && program.reaches(self.target, self.multiple)
            && fits()
        {
            let mut best = self.best();
            if program.steps() < self.best_steps.fetch_min(program.steps(), Ordering::Relaxed) {
                best.program = Some(program);
                (self.on_improvement)(&best);
            }
        }
    }

    /// Takes over the bounds of an answer for the same target.
    pub fn learn(&self, mut known: Answer) {
        let program = known.program.take();
        if known.lower >= self.lower.fetch_max(known.lower, Ordering::Relaxed) {
            self.best().learn(&known);
        }
        if let Some(program) = program {
            self.offer(program);
        }
    }
}
