//! One thread of a search: it walks a task down to the screen and solves what the screen suspects.
//!
//! The walk stops at the parents, and hands the screen all children of each at once. Every child
//! that it hands over is counted, so that the pass can be checked against the size of its level.

use std::ops::Range;

use super::exact::{self, ExactScreen, Group, Wanted};
use super::finish::Finish;
use super::multiple::MultipleScreen;
use super::plain::Plain;
use super::tasks::{Children, Task};
use super::{Screen, Suspect};
use crate::error::Result;
use crate::number::{UBig, least_base};
use crate::program::Program;
use crate::search::{Method, Question};
use crate::simd::Kernel;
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
    groups: Vec<Group>,
    wanted: Wanted,
    /// For each number of steps left, the least largest member that can reach any target.
    floors: Vec<UBig>,
    /// Whether the walk goes down to every set, however small, so that `sets` counts them all.
    pub visits_every_set: bool,
}

impl<'a> Pass<'a> {
    pub fn new(
        question: &'a Question,
        method: Method,
        length: usize,
        targets: Vec<UBig>,
        is_picked: bool,
    ) -> Self {
        let mut floors: Vec<UBig> =
            (0..=length).map(|left| least_base(&targets[0], left)).collect();
        let of_grandparents = &floors[length.min(question.tail() + 2)];
        let visits_every_set = method == Method::Tuned && *of_grandparents <= UNPRUNED_FLOOR.into();
        if visits_every_set {
            floors.fill(UBig::ONE);
        }
        // No program of this length reaches past 2^(2^(length - 1)).
        let mut targets = targets;
        targets.retain(|target| least_base(target, length) == UBig::ONE);
        let needs_groups = method == Method::Tuned && !question.multiple;
        let groups = if needs_groups { exact::groups(&targets) } else { Vec::new() };
        let wanted = if is_picked || question.all { Wanted::Every } else { Wanted::LeastKey };
        Pass { question, method, length, targets, groups, wanted, floors, visits_every_set }
    }

    /// Whether squaring at every further step could take the chain to a target.
    pub fn is_large_enough(&self, chain: &Chain) -> bool {
        chain.has_member_from(&self.floors[self.length - chain.steps()])
    }
}

pub struct Worker<'a> {
    pass: &'a Pass<'a>,
    walker: Walker,
    screen: Box<dyn Screen + Send + 'a>,
    live: Vec<bool>,
    live_count: usize,
    suspects: Vec<Suspect>,
    /// The programs that the last task found, by position among the pass's targets.
    pub found: Vec<(usize, Program)>,
    /// The sets given to the screen.
    pub sets: u64,
}

impl<'a> Worker<'a> {
    pub fn new(pass: &'a Pass<'a>, kernel: Kernel) -> Self {
        let screen: Box<dyn Screen + Send> = match pass.question.multiple {
            true => Box::new(MultipleScreen::new(&pass.targets, kernel)),
            false => Box::new(ExactScreen::new(&pass.groups, pass.wanted, kernel)),
        };
        let count = pass.targets.len();
        let (suspects, found) = (Vec::new(), Vec::new());
        Worker {
            pass,
            walker: Walker::default(),
            screen,
            live: vec![true; count],
            live_count: count,
            suspects,
            found,
            sets: 0,
        }
    }

    /// Stops looking for a target.
    pub fn retire(&mut self, target: usize) {
        if std::mem::take(&mut self.live[target]) {
            self.live_count -= 1;
            if self.pass.method == Method::Tuned {
                self.screen.retire(target);
            }
        }
    }

    pub fn is_looking(&self) -> bool {
        self.live_count > 0
    }

    pub fn run(&mut self, task: &Task) -> Result<()> {
        let children = task.enter(&mut self.walker)?;
        let left = self.pass.length - task.steps();
        let is_siblings = matches!(task.children, Children::Only(_));
        if self.pass.method == Method::Tuned && left > self.pass.question.tail() {
            self.descend_to(&children);
        } else if is_siblings {
            for entry in children {
                self.walker.push(entry);
                self.solve_directly(left - 1);
                self.walker.pop();
            }
        } else {
            self.solve_directly(left);
        }
        Ok(())
    }

    /// The steps that are left after a child of the walker's program.
    fn left_after_child(&self) -> usize {
        self.pass.length - self.walker.steps() - 1
    }

    /// Searches below some of the walker's entries, which ascend.
    fn descend_to(&mut self, children: &[usize]) {
        if self.left_after_child() > self.pass.question.tail() {
            self.descend(children.iter().copied());
        } else if let (Some(&first), Some(&last)) = (children.first(), children.last()) {
            self.sets += children.len() as u64;
            self.screen_children(first..last + 1, |entry| children.contains(&entry));
        }
    }

    fn descend(&mut self, children: impl Iterator<Item = usize>) {
        let left = self.left_after_child();
        let are_parents = left == self.pass.question.tail() + 1;
        let floor = &self.pass.floors[left];
        let is_large = self.pass.visits_every_set || self.walker.chain().has_member_from(floor);
        for entry in children {
            if self.live_count == 0 {
                return;
            }
            if is_large || self.walker.chain().at_least(self.walker.entries()[entry], floor) {
                self.walker.push(entry);
                let below = self.walker.children();
                if are_parents {
                    self.sets += below.len() as u64;
                    self.screen_children(below, |_| true);
                } else {
                    self.descend(below);
                }
                self.walker.pop();
            }
        }
    }

    #[inline(always)]
    fn screen_children(&mut self, entries: Range<usize>, is_child: impl Fn(usize) -> bool) {
        self.screen.screen(&self.walker, entries, &mut self.suspects);
        if self.suspects.is_empty() {
            return;
        }
        for Suspect { entry, target } in std::mem::take(&mut self.suspects) {
            if self.live[target] && is_child(entry) {
                let mut values = self.walker.chain().values();
                values.push(self.walker.chain().value(self.walker.entries()[entry]));
                self.solve(target, values, self.pass.question.tail());
            }
        }
    }

    /// For the plain method, and for a set that is already at or past the place of the screen.
    fn solve_directly(&mut self, left: usize) {
        self.sets += 1;
        let values = self.walker.chain().values();
        let mut suspects: Vec<usize> = (0..self.live.len()).collect();
        if self.pass.method == Method::Tuned && values.len() > 1 {
            // The last steps may use any member, and a screen needs the newest used: so screen the
            // program up to each member. Only 1 is reached without one.
            suspects.retain(|&target| self.pass.targets[target].is_one());
            let mut entries = Vec::new();
            while let Some(entry) = self.walker.last_entry() {
                self.walker.pop();
                self.screen.screen(&self.walker, entry..entry + 1, &mut self.suspects);
                suspects.extend(self.suspects.drain(..).map(|suspect| suspect.target));
                entries.push(entry);
            }
            entries.into_iter().rev().for_each(|entry| self.walker.push(entry));
            suspects.sort_unstable();
            suspects.dedup();
        }
        for target in suspects {
            if self.live[target] {
                self.solve(target, values.clone(), left);
            }
        }
    }

    fn solve(&mut self, target: usize, mut values: Vec<UBig>, left: usize) {
        let (value, Question { multiple, all, .. }) =
            (&self.pass.targets[target], self.pass.question);
        let finish = Finish { target: value, multiple: *multiple, all: *all };
        let programs = match self.pass.method {
            Method::Tuned => finish.programs(values, left),
            Method::Plain => {
                let mut plain = Plain::new(value, *multiple, *all, left);
                plain.found = finish.programs(values.clone(), 0);
                if plain.found.is_empty() {
                    plain.extend(&mut values, left);
                }
                plain.found
            }
        };
        if !all && !programs.is_empty() {
            self.retire(target);
        }
        self.found.extend(programs.into_iter().map(|program| (target, program)));
    }
}
