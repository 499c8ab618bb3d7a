//! The method `tuned`. It walks down to the parents, and hands all children of each to a screen,
//! `exact` or `multiple`, which rules out nearly all of them. The rest go to the exact solver.
//!
//! Every child that it hands over is counted, so that the pass can be checked against the size of
//! its level.

mod exact;
mod multiple;

use std::ops::Range;
use std::sync::OnceLock;

use super::fingerprint::Fingerprint;
use super::finish::Finish;
use super::pass::{Pass, Searcher, Start, Tally};
use crate::number::UBig;
use crate::search::Question;
use crate::simd::Kernel;
use crate::walk::Walker;
pub use exact::Group;
use exact::{ExactScreen, Wanted};
use multiple::MultipleScreen;

/// A child, by its walker entry, from which a target may be within a tail that uses its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Suspect {
    entry: usize,
    target: usize,
}

/// Rules out nearly all sets quickly. It may suspect too much, never too little.
trait Screen {
    /// The target need not be looked for any more.
    fn retire(&mut self, target: usize);

    /// For each target.
    fn fingerprints(&mut self) -> &mut [Fingerprint];

    /// Adds the suspects among these entries of the walker to an empty list.
    fn screen(&mut self, walker: &Walker, children: Range<usize>, suspects: &mut Vec<Suspect>);
}

pub struct TunedSearch<'a> {
    pass: &'a Pass<'a>,
    screen: Box<dyn Screen + Send + 'a>,
    suspects: Vec<Suspect>,
    kernel: Kernel,
}

impl Searcher for TunedSearch<'_> {
    fn search(&mut self, walker: &mut Walker, start: &Start, tally: &mut Tally) {
        let (children, tail) = (&start.children, self.pass.question.tail());
        let left = self.pass.length - walker.steps();
        if left <= tail {
            start.for_each_seed(walker, |walker| self.solve_directly(walker, tally));
        } else if left > tail + 1 {
            self.descend(walker, children.iter().copied(), tally);
        } else if let (Some(&first), Some(&last)) = (children.first(), children.last()) {
            tally.sets += children.len() as u64;
            self.screen_children(walker, first..last + 1, |entry| children.contains(&entry), tally);
        }
    }

    fn retire(&mut self, target: usize) {
        self.screen.retire(target);
    }

    fn fingerprints(&mut self) -> &mut [Fingerprint] {
        self.screen.fingerprints()
    }
}

impl<'a> TunedSearch<'a> {
    pub fn new(pass: &'a Pass<'a>, groups: &'a OnceLock<Vec<Group>>, kernel: Kernel) -> Self {
        let screen: Box<dyn Screen + Send> = if pass.question.multiple {
            Box::new(MultipleScreen::new(&pass.targets, kernel))
        } else {
            let groups = groups.get_or_init(|| exact::groups(&pass.targets));
            let wants_every = pass.is_picked || pass.question.all;
            let wanted = if wants_every { Wanted::Every } else { Wanted::LeastKey };
            Box::new(ExactScreen::new(groups, wanted, kernel))
        };
        TunedSearch { pass, screen, suspects: Vec::new(), kernel }
    }

    fn descend(
        &mut self,
        walker: &mut Walker,
        children: impl Iterator<Item = usize>,
        tally: &mut Tally,
    ) {
        let left = self.pass.length - walker.steps() - 1;
        let are_parents = left == self.pass.question.tail() + 1;
        let floor = &self.pass.floors[left];
        let is_large = self.pass.visits_every_set || walker.chain().has_member_from(floor);
        if are_parents && is_large && !self.pass.is_picked {
            return walker.for_each_leaf(self.kernel, children, |parent| {
                self.screen_parent(parent, tally);
                tally.is_looking()
            });
        }
        for entry in children {
            if !tally.is_looking() {
                return;
            }
            if is_large || walker.chain().at_least(walker.entries()[entry], floor) {
                walker.push(entry);
                if are_parents {
                    self.screen_parent(walker, tally);
                } else {
                    let below = walker.children();
                    self.descend(walker, below, tally);
                }
                walker.pop();
            }
        }
    }

    #[inline(always)]
    fn screen_parent(&mut self, walker: &Walker, tally: &mut Tally) {
        tally.sets += walker.children().len() as u64;
        self.screen_children(walker, walker.children(), |_| true, tally);
    }

    #[inline(always)]
    fn screen_children(
        &mut self,
        walker: &Walker,
        entries: Range<usize>,
        is_child: impl Fn(usize) -> bool,
        tally: &mut Tally,
    ) {
        self.screen.screen(walker, entries, &mut self.suspects);
        if self.suspects.is_empty() {
            return;
        }
        for Suspect { entry, target } in std::mem::take(&mut self.suspects) {
            if tally.is_live(target) && is_child(entry) {
                let mut values = walker.chain().values();
                values.push(walker.chain().value(walker.entries()[entry]));
                self.solve(target, values, tally);
            }
        }
    }

    /// For a set that is already at or past the place of the screen.
    fn solve_directly(&mut self, walker: &mut Walker, tally: &mut Tally) {
        tally.sets += 1;
        let values = walker.chain().values();
        let mut suspects: Vec<usize> = (0..self.pass.targets.len()).collect();
        if values.len() > 1 {
            // The last steps may use any member, and a screen needs the newest used: so screen the
            // program up to each member. Only 1 is reached without one.
            suspects.retain(|&target| self.pass.targets[target].is_one());
            let mut entries = Vec::new();
            while let Some(entry) = walker.last_entry() {
                walker.pop();
                self.screen.screen(walker, entry..entry + 1, &mut self.suspects);
                suspects.extend(self.suspects.drain(..).map(|suspect| suspect.target));
                entries.push(entry);
            }
            entries.into_iter().rev().for_each(|entry| walker.push(entry));
            suspects.sort_unstable();
            suspects.dedup();
        }
        for target in suspects {
            if tally.is_live(target) {
                self.solve(target, values.clone(), tally);
            }
        }
    }

    fn solve(&mut self, target: usize, values: Vec<UBig>, tally: &mut Tally) {
        let &Question { multiple, all, .. } = self.pass.question;
        let left = self.pass.length + 1 - values.len();
        let finish = Finish { target: &self.pass.targets[target], multiple, all };
        tally.report(target, finish.programs(values, left));
        if !tally.is_live(target) {
            self.screen.retire(target);
        }
    }
}

/// Whether `screen` suspects any target for the first step of a case.
#[cfg(test)]
fn suspects_case(screen: &mut dyn Screen, case: &super::brute_force::Cancelling) -> bool {
    let (mut walker, mut suspects) = (Walker::on_integers(&case.members), Vec::new());
    let entry = walker.extension_with(&case.tail[0]).unwrap();
    screen.screen(&walker, entry..entry + 1, &mut suspects);
    !suspects.is_empty()
}

/// The targets that `screen` suspects for a program, as the child of all but its last value.
#[cfg(test)]
fn suspected(screen: &mut dyn Screen, values: &[UBig]) -> rustc_hash::FxHashSet<usize> {
    let mut walker = Walker::default();
    let mut entry = 0;
    for (position, value) in values.iter().enumerate().skip(1) {
        entry = walker.extension_with(value).unwrap();
        if position + 1 < values.len() {
            walker.push(entry);
        }
    }
    let mut suspects: Vec<Suspect> = Vec::new();
    screen.screen(&walker, entry..entry + 1, &mut suspects);
    suspects.iter().map(|suspect| suspect.target).collect()
}
