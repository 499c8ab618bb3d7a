//! The second method: a parent, and a tail from a generated table. docs/method.md has the argument,
//! and `tests/proof` checks it in Lean. Nothing that prunes here is shared with `tuned`.
//!
//! This file walks to the parents. For each, `fill` takes the `patterns` that place its forced
//! members, and fills their free slots as far as `rules`, `intervals` and `residues` allow.

mod circuits;
mod fill;
mod goal;
mod intervals;
mod pairs;
mod parent;
mod patterns;
mod residues;
mod rules;
mod sieve;
mod symbols;
mod table;
mod triples;

use std::sync::OnceLock;

use super::fingerprint::Fingerprint;
use super::pass::{Pass, Searcher, Start, Tally};
use crate::error::{Error, Result};
use crate::number::UBig;
use crate::program::Program;
use crate::simd::{Kernel, with_narrow_simd};
use crate::walk::{Descendants, Walker};
use circuits::Tails;
use fill::{Problem, Room};
use goal::{Facts, Goal};
use parent::{MEMBERS, Parent};
pub use sieve::Sieve;

/// The targets for which a thread keeps facts. Further ones take turns.
const KEPT_FACTS: usize = 64;
/// A shorter pass is over before a sieve, or a second leading member, would pay for its tables.
const LONG_PASS: usize = 13;
/// Each sieve takes under 2 MiB, and needs this much of the budget.
const BUDGET_FOR_SIEVE: u64 = 16 << 20;
/// The patterns for two leading members take 25 MiB, and need this budget.
const BUDGET_FOR_TWO_LEADING: u64 = 256 << 20;
/// A member that is close to the largest would make each free slot as wide as that. So it leads too,
/// if this power of it reaches the goal; a smaller parent has few fillings anyway.
const TWO_LEADING_DEGREE: f32 = 5.5;

/// The steps of a tail, unless the program is too short for that.
pub fn tail_steps(multiple: bool) -> usize {
    if multiple { 4 } else { table::STEPS }
}

/// The longest pass whose parents fit the lanes.
pub fn max_length(multiple: bool) -> usize {
    MEMBERS - 1 + tail_steps(multiple)
}

/// As much of the budget as the optional tables of a pass can use, if it has any. They decide which
/// candidates are tried, so the fingerprint depends on this.
pub fn budget_for_tables(pass: &Pass) -> Option<u64> {
    let for_sieves = pass.targets.len().min(KEPT_FACTS) as u64 * BUDGET_FOR_SIEVE;
    let has_tables = !pass.question.multiple && pass.length >= LONG_PASS;
    has_tables.then(|| pass.question.memory.min(for_sieves.max(BUDGET_FOR_TWO_LEADING)))
}

pub struct TailSearch<'a> {
    pass: &'a Pass<'a>,
    kernel: Kernel,
    tails: &'a Tails,
    most_leading: usize,
    parent: Parent,
    goals: Vec<Goal<'a>>,
    /// Each with the target that it is for.
    facts: Vec<(usize, Facts)>,
    fingerprints: Vec<Fingerprint>,
    room: Room,
    descendants: Descendants,
}

impl Searcher for TailSearch<'_> {
    fn search(&mut self, walker: &mut Walker, start: &Start, tally: &mut Tally) {
        start.for_each_seed(walker, |walker| {
            self.parent.set(walker);
            self.descend(walker, tally);
        });
    }

    fn fingerprints(&mut self) -> &mut [Fingerprint] {
        &mut self.fingerprints
    }

    fn make_tables(&self) {
        self.tails.all_patterns(self.most_leading);
    }
}

impl<'a> TailSearch<'a> {
    pub fn new(pass: &'a Pass<'a>, sieves: &'a OnceLock<Vec<Sieve>>, kernel: Kernel) -> Self {
        let multiple = pass.question.multiple;
        // The table needs 2 to be a member, so a parent has at least the first step.
        let tails = Tails::with_steps(tail_steps(multiple).min(pass.length.saturating_sub(1)));
        let budget = budget_for_tables(pass).unwrap_or(0);
        let sieved = KEPT_FACTS.min((budget / BUDGET_FOR_SIEVE) as usize);
        let most_leading = if budget >= BUDGET_FOR_TWO_LEADING { 2 } else { 1 };
        let sieve = |target| Sieve::new(target, sieve::PRIMES);
        let mut sieves =
            sieves.get_or_init(|| pass.targets.iter().take(sieved).map(sieve).collect()).iter();
        let goals =
            pass.targets.iter().map(|target| Goal::new(target, multiple, sieves.next())).collect();
        let facts =
            (0..pass.targets.len().min(KEPT_FACTS)).map(|target| (target, Facts::default()));
        TailSearch {
            pass,
            kernel,
            tails,
            most_leading,
            parent: Parent::default(),
            goals,
            facts: facts.collect(),
            fingerprints: vec![Fingerprint::default(); pass.targets.len()],
            room: Room::default(),
            descendants: Descendants::default(),
        }
    }

    fn descend(&mut self, walker: &mut Walker, tally: &mut Tally) {
        let left = self.pass.length - walker.steps();
        if !tally.is_looking() || !(self.pass.visits_every_set || self.can_grow_enough(left)) {
            return;
        }
        if left == self.tails.steps {
            tally.sets += self.count_sets(walker);
            return self.try_tails(tally);
        }
        let counts_here = left == self.tails.steps + 1 && left == self.pass.question.tail() + 3;
        if counts_here {
            tally.sets += self.descendants.count(walker, self.kernel);
        }
        for entry in walker.children() {
            self.parent.push(walker, entry);
            if counts_here {
                self.try_tails(tally);
            } else {
                walker.push(entry);
                self.descend(walker, tally);
                walker.pop();
            }
            self.parent.members.pop();
        }
    }

    /// A step at most squares the largest member, or makes 2.
    fn can_grow_enough(&self, steps: usize) -> bool {
        let log = self.parent.members.iter().map(|member| member.log).fold(1.0, f32::max);
        log * (1u32 << steps) as f32 >= self.goals[0].log
    }

    /// The sets below the parent in the level that a pass counts, at most two steps further.
    fn count_sets(&self, walker: &mut Walker) -> u64 {
        let level = self.pass.length.saturating_sub(self.pass.question.tail());
        let children = walker.children().len() as u64;
        match level.saturating_sub(walker.steps()) {
            0 => 1,
            1 => children,
            _ => {
                // A child's own children are its later siblings, and the values that it makes new.
                let mut sets = children * children.saturating_sub(1) / 2;
                walker.for_each_fresh(self.kernel, |fresh| sets += u64::from(fresh.count_ones()));
                sets
            }
        }
    }

    fn try_tails(&mut self, tally: &mut Tally) {
        for (target, goal) in self.goals.iter().enumerate() {
            if !tally.is_live(target) {
                continue;
            }
            let (owner, facts) = &mut self.facts[target % KEPT_FACTS];
            if std::mem::replace(owner, target) != target {
                *facts = Facts::default();
            }
            let (tails, parent, room) = (self.tails, &self.parent, &mut self.room);
            let has_two = parent.has_two_largest_from(goal.log / TWO_LEADING_DEGREE);
            let leading = if has_two { self.most_leading } else { 1 };
            let problem = Problem { tails, parent, leading, goal };
            let found =
                with_narrow_simd!(self.kernel, simd => fill::find(simd, problem, facts, room));
            self.fingerprints[target] += std::mem::take(&mut room.fingerprint);
            if let Some(tail) = found {
                let members = parent.members.iter().map(|member| member.value.clone());
                let values: Vec<UBig> = members.chain(tail).collect();
                match replayed(values) {
                    Ok(program) => tally.report(target, [program]),
                    Err(error) => tally.failure = Some(error),
                }
            }
        }
    }
}

/// The program up to the first place of the last value, without dead steps.
fn replayed(mut values: Vec<UBig>) -> Result<Program> {
    let end = values.iter().take_while(|&value| Some(value) != values.last()).count();
    values.truncate(end + 1);
    let program = Program::from_values(values).map_err(|_| {
        Error::Failed("a tail does not replay, so the search proves nothing. This is a bug in slpdb; please report it".into())
    })?;
    Ok(program.trimmed())
}

#[cfg(test)]
mod tests;
