//! One thread's searcher, of whichever method, with its walker and its tally.

use std::sync::OnceLock;

use super::tasks::{Children, Task};
use crate::error::Result;
use crate::search::Method;
use crate::search::proof::fingerprint::Fingerprint;
use crate::search::proof::pass::{Pass, Searcher, Start, Tally};
use crate::search::proof::plain::PlainSearch;
use crate::search::proof::tails::{Sieve, TailSearch};
use crate::search::proof::tuned::{Group, TunedSearch};
use crate::simd::Kernel;
use crate::walk::Walker;

/// What the methods work out for the targets of one pass. Its first worker does that for all.
#[derive(Default)]
pub struct TargetTables {
    groups: OnceLock<Vec<Group>>,
    sieves: OnceLock<Vec<Sieve>>,
}

pub struct Worker<'a> {
    walker: Walker,
    searcher: Box<dyn Searcher + Send + 'a>,
    pub tally: Tally,
}

impl<'a> Worker<'a> {
    pub fn new(pass: &'a Pass<'a>, tables: &'a TargetTables, kernel: Kernel) -> Self {
        let searcher: Box<dyn Searcher + Send> = match pass.method {
            Method::Tuned | Method::Auto => {
                Box::new(TunedSearch::new(pass, &tables.groups, kernel))
            }
            Method::Tails => Box::new(TailSearch::new(pass, &tables.sieves, kernel)),
            Method::Plain => Box::new(PlainSearch { pass }),
        };
        Worker { walker: Walker::default(), searcher, tally: Tally::new(pass) }
    }

    /// Does now what would slow the first tasks down, so that those can be timed.
    pub fn warmed_up(self) -> Self {
        self.searcher.make_tables();
        self
    }

    /// Stops looking for a target.
    pub fn retire(&mut self, target: usize) {
        self.tally.retire(target);
        self.searcher.retire(target);
    }

    pub fn fingerprints(&mut self) -> &mut [Fingerprint] {
        self.searcher.fingerprints()
    }

    pub fn run(&mut self, task: &Task) -> Result<()> {
        let children = task.enter(&mut self.walker)?;
        let start = Start { children, is_siblings: matches!(task.children, Children::Only(_)) };
        self.searcher.search(&mut self.walker, &start, &mut self.tally);
        self.tally.failure.take().map_or(Ok(()), Err)
    }
}
