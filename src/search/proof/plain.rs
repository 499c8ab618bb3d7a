//! The search of the paper's Appendix A, with its three pruning rules: the reference and the baseline.

use super::finish::Finish;
use super::pass::{Pass, Searcher, Start, Tally};
use crate::number::{UBig, least_base};
use crate::program::{Op, Program, is_hit};
use crate::search::Question;
use crate::walk::Walker;

pub struct PlainSearch<'a> {
    pub pass: &'a Pass<'a>,
}

impl Searcher for PlainSearch<'_> {
    fn search(&mut self, walker: &mut Walker, start: &Start, tally: &mut Tally) {
        let &Question { multiple, all, .. } = self.pass.question;
        start.for_each_seed(walker, |walker| {
            tally.sets += 1;
            let (mut values, left) = (walker.chain().values(), self.pass.length - walker.steps());
            for (position, target) in self.pass.targets.iter().enumerate() {
                if tally.is_live(position) {
                    let mut plain = Plain::new(target, multiple, all, left);
                    plain.found = Finish { target, multiple, all }.programs(values.clone(), 0);
                    if plain.found.is_empty() {
                        plain.extend(&mut values, left);
                    }
                    tally.report(position, plain.found);
                }
            }
        });
    }
}

struct Plain<'a> {
    target: &'a UBig,
    multiple: bool,
    all: bool,
    /// For each number of steps left, the least largest member that can still reach the target.
    floors: Vec<UBig>,
    found: Vec<Program>,
}

impl<'a> Plain<'a> {
    fn new(target: &'a UBig, multiple: bool, all: bool, steps: usize) -> Self {
        let floors = (0..=steps).map(|left| least_base(target, left)).collect();
        Plain { target, multiple, all, floors, found: Vec::new() }
    }

    /// Extends `values` depth first, in every way, by at most `left` steps.
    fn extend(&mut self, values: &mut Vec<UBig>, left: usize) {
        // Rule 1: a program that computes the target is saved and not extended.
        if values.last().is_some_and(|last| is_hit(last, self.target, self.multiple)) {
            self.found
                .extend(Program::from_values(values.clone()).map(|program| program.trimmed()));
            return;
        }
        // Rule 3: even squaring at every step would fall short.
        if left == 0 || values.iter().all(|value| *value < self.floors[left]) {
            return;
        }
        for late in 0..values.len() {
            for early in 0..=late {
                for op in Op::ALL {
                    let value = op.apply(&values[early], &values[late]);
                    // Rule 2: only normalized programs are extended.
                    if value.is_zero() || values.contains(&value) {
                        continue;
                    }
                    values.push(value);
                    self.extend(values, left - 1);
                    values.pop();
                    if !self.all && !self.found.is_empty() {
                        return;
                    }
                }
            }
        }
    }
}
