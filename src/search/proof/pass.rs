//! One pass of a search: what a method is given, and what it must report.

use super::fingerprint::Fingerprint;
use crate::error::Error;
use crate::number::{UBig, least_base};
use crate::program::Program;
use crate::search::{Method, Question};
use crate::tuning::UNPRUNED_FLOOR;
use crate::walk::{Chain, Walker};

/// What the threads of one pass share.
pub struct Pass<'a> {
    pub question: &'a Question,
    pub method: Method,
    /// The pass looks for programs of this many steps; shorter ones were looked for before.
    pub length: usize,
    /// The targets that no earlier pass has reached, ascending.
    pub targets: Vec<UBig>,
    /// Whether the seeds are anything less than a level.
    pub is_picked: bool,
    /// Whether the walk goes down to every set, however small, so that `sets` counts them all.
    pub visits_every_set: bool,
    /// For each number of steps left, the least largest member that can reach any target. The
    /// method `tails` does not read them.
    pub(super) floors: Vec<UBig>,
}

/// Whether a pass with this least target walks to every set, and so can be checked by its count.
pub fn visits_every_set(method: Method, multiple: bool, length: usize, least: &UBig) -> bool {
    let of_grandparents = least_base(least, length.min(super::tail(multiple) + 2));
    method != Method::Plain && of_grandparents <= UNPRUNED_FLOOR.into()
}

impl<'a> Pass<'a> {
    pub fn new(
        question: &'a Question,
        method: Method,
        length: usize,
        mut targets: Vec<UBig>,
        is_picked: bool,
    ) -> Self {
        let visits_every_set = visits_every_set(method, question.multiple, length, &targets[0]);
        let floor = |left| if visits_every_set { UBig::ONE } else { least_base(&targets[0], left) };
        let floors = (0..=length).map(floor).collect();
        if method != Method::Tails {
            // No program of this length reaches past 2^(2^(length - 1)).
            targets.retain(|target| least_base(target, length) == UBig::ONE);
        }
        Pass { question, method, length, targets, is_picked, visits_every_set, floors }
    }

    /// Whether squaring at every further step could take the chain to a target.
    pub fn is_large_enough(&self, chain: &Chain) -> bool {
        chain.has_member_from(&self.floors[self.length - chain.steps()])
    }
}

/// The programs below the walker's that are to be searched.
pub struct Start {
    /// They go on with one of these entries, which ascend.
    pub children: Vec<usize>,
    /// Whether the seeds are those children. Otherwise the seed is the walker's program.
    pub is_siblings: bool,
}

impl Start {
    /// Moves the walker to each seed in turn.
    pub fn for_each_seed(&self, walker: &mut Walker, mut visit: impl FnMut(&mut Walker)) {
        if !self.is_siblings {
            return visit(walker);
        }
        for &entry in &self.children {
            walker.push(entry);
            visit(walker);
            walker.pop();
        }
    }
}

/// A method of search, on one thread.
pub trait Searcher {
    fn search(&mut self, walker: &mut Walker, start: &Start, tally: &mut Tally);

    /// Another thread has reached the target. The tally knows that already.
    fn retire(&mut self, _target: usize) {}

    /// For each target, of the work since they were last taken.
    fn fingerprints(&mut self) -> &mut [Fingerprint] {
        &mut []
    }

    /// Makes the tables that would otherwise be made on their first use.
    fn make_tables(&self) {}
}

/// What one thread has found and counted. Targets go by their position in the pass.
pub struct Tally {
    live: Vec<bool>,
    live_count: usize,
    wants_all: bool,
    pub found: Vec<(usize, Program)>,
    pub sets: u64,
    /// A hit that cannot be replayed. It ends the search.
    pub failure: Option<Error>,
}

impl Tally {
    pub fn new(pass: &Pass) -> Tally {
        let (count, wants_all) = (pass.targets.len(), pass.question.all);
        Tally {
            live: vec![true; count],
            live_count: count,
            wants_all,
            found: Vec::new(),
            sets: 0,
            failure: None,
        }
    }

    /// Whether the target is still looked for.
    pub fn is_live(&self, target: usize) -> bool {
        self.live[target]
    }

    pub fn is_looking(&self) -> bool {
        self.live_count > 0
    }

    pub fn retire(&mut self, target: usize) {
        self.live_count -= usize::from(std::mem::take(&mut self.live[target]));
    }

    pub fn report(&mut self, target: usize, programs: impl IntoIterator<Item = Program>) {
        for program in programs {
            self.found.push((target, program));
            if !self.wants_all {
                self.retire(target);
            }
        }
    }
}
