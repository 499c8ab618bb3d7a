//! How far a search has come, and what it has found.

use serde::{Deserialize, Serialize};

use crate::program::Program;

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
    /// The first of the releases 1 and 2 that did part of the work. Their screen could miss a program.
    #[serde(skip)]
    pub earlier_release: Option<u32>,
}

impl State {
    pub fn new(targets: usize) -> State {
        State { found: vec![Vec::new(); targets], ..State::default() }
    }
}

/// Adds `program` to the shortest known. Only with `all` are several kept, in the order of their sets.
pub fn keep_shortest(known: &mut Vec<Program>, program: Program, all: bool) {
    known.retain(|old| old.steps() <= program.steps());
    if known.first().is_none_or(|old| all && old.steps() == program.steps()) {
        match known.binary_search_by_key(&program.value_set(), Program::value_set) {
            Ok(same) if program.values() < known[same].values() => known[same] = program,
            Ok(_) => {}
            Err(place) => known.insert(place, program),
        }
    }
}
