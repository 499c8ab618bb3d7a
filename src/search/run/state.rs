//! How far a search has come, and what it has found.

use serde::{Deserialize, Serialize};

use super::record::Record;
use crate::program::Program;
use crate::search::proof::fingerprint::Fingerprint;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct State {
    /// The pass under way.
    pub length: usize,
    /// Its tasks with a number below this are finished.
    pub tasks_done: u64,
    /// The sets visited in that pass; at the end, in the last pass that ran.
    pub sets: u64,
    /// For each target, the shortest programs so far, one for each set of values.
    pub found: Vec<Vec<Program>>,
    /// Whether `sets` leaves out no set of those tasks, so that it can be checked against the level.
    #[serde(skip)]
    pub is_counted: bool,
    /// The earliest release that did part of the work, unless that is this one.
    #[serde(skip)]
    pub earlier_release: Option<u32>,
    /// For each target of the pass under way, in those tasks; `None` if some left none that fits.
    #[serde(skip)]
    pub fingerprints: Option<Vec<Fingerprint>>,
    #[serde(skip)]
    pub record: Record,
}

impl State {
    pub fn new(targets: usize) -> State {
        let record = Record { core_seconds: Some(0.0), ..Record::default() };
        State { found: vec![Vec::new(); targets], record, ..State::default() }
    }

    /// Whether the target has a program that is no longer than those of the pass under way.
    pub fn has_reached(&self, target: usize) -> bool {
        self.found[target].first().is_some_and(|program| program.steps() <= self.length)
    }

    /// `positions` are those of the targets of the pass.
    pub fn end_pass(&mut self, positions: &[usize]) {
        let by_target = self.fingerprints.take();
        if positions.iter().any(|&target| !self.has_reached(target)) {
            let sum = |by_target: Vec<Fingerprint>| {
                let mut sum = Fingerprint::default();
                for (fingerprint, &target) in by_target.into_iter().zip(positions) {
                    if !self.has_reached(target) {
                        sum += fingerprint;
                    }
                }
                sum
            };
            self.record.fingerprint = by_target.map(sum);
        }
        self.length += 1;
        self.tasks_done = 0;
    }
}
