//! One thread's searcher, of whichever method, with its walker and its tally.

use super::tasks::{Children, Task};
use crate::error::Result;
use crate::search::Method;
use crate::search::proof::pass::{Pass, Searcher, Start, Tally};
use crate::search::proof::plain::PlainSearch;
use crate::search::proof::tails::TailSearch;
use crate::search::proof::tuned::TunedSearch;
use crate::simd::Kernel;
use crate::walk::Walker;

pub struct Worker<'a> {
    walker: Walker,
    searcher: Box<dyn Searcher + Send + 'a>,
    pub tally: Tally,
}

impl<'a> Worker<'a> {
    pub fn new(pass: &'a Pass<'a>, kernel: Kernel) -> Self {
        let searcher: Box<dyn Searcher + Send> = match pass.method {
            Method::Tuned => Box::new(TunedSearch::new(pass, kernel)),
            Method::Tails => Box::new(TailSearch::new(pass, kernel)),
            Method::Plain => Box::new(PlainSearch { pass }),
        };
        Worker { walker: Walker::default(), searcher, tally: Tally::new(pass) }
    }

    /// Stops looking for a target.
    pub fn retire(&mut self, target: usize) {
        self.tally.retire(target);
        self.searcher.retire(target);
    }

    pub fn run(&mut self, task: &Task) -> Result<()> {
        let children = task.enter(&mut self.walker)?;
        let start = Start { children, is_siblings: matches!(task.children, Children::Only(_)) };
        self.searcher.search(&mut self.walker, &start, &mut self.tally);
        Ok(())
    }
}
