//! One thread of a search: it walks a task down to the screen and solves what the screen suspects.

use super::exact::{ExactScreen, Goal};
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
use crate::walk::{Chain, Walker};

/// What the threads of one pass share.
pub struct Pass<'a> {
    pub question: &'a Question,
    pub method: Method,
    /// The pass looks for programs of this many steps; shorter ones were looked for before.
    pub length: usize,
    /// The targets that no earlier pass has reached, ascending.
    pub targets: Vec<UBig>,
    goals: Vec<Goal>,
    /// For each number of steps left, the least largest member that can reach any target.
    floors: Vec<UBig>,
}

impl<'a> Pass<'a> {
    pub fn new(question: &'a Question, method: Method, length: usize, targets: Vec<UBig>) -> Self {
        let floors: Vec<UBig> = (0..=length).map(|left| least_base(&targets[0], left)).collect();
        // No program of this length reaches past 2^(2^(length - 1)).
        let mut targets = targets;
        targets.retain(|target| least_base(target, length) == UBig::ONE);
        let needs_goals = method == Method::Tuned && !question.multiple;
        let goals = targets.iter().filter(|_| needs_goals).map(Goal::new).collect();
        Pass { question, method, length, targets, goals, floors }
    }

    /// Whether squaring at every further step could take the chain to a target.
    pub fn is_large_enough(&self, chain: &Chain) -> bool {
        let floor = &self.floors[self.length - chain.steps()];
        chain.members().iter().any(|&member| chain.at_least(member, floor))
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
            false => Box::new(ExactScreen::new(&pass.goals, kernel)),
        };
        let count = pass.targets.len();
        let (suspects, found) = (Vec::new(), Vec::new());
        Worker {
            pass,
            walker: Walker::new(kernel),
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
            self.descend(&children);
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

    fn descend(&mut self, children: &[usize]) {
        let left = self.pass.length - self.walker.steps() - 1;
        if left == self.pass.question.tail() {
            self.sets += children.len() as u64;
            return self.screen_children(children, left);
        }
        let chain = self.walker.chain();
        // Parents are not pruned by size: the screen is as quick, and then counts every set.
        let floor = if left > self.pass.question.tail() + 1 {
            &self.pass.floors[left]
        } else {
            &UBig::ZERO
        };
        let is_large = chain.members().iter().any(|&member| chain.at_least(member, floor));
        let mut grandchildren = Vec::with_capacity(128);
        for &entry in children {
            if self.live_count > 0
                && (is_large || self.walker.chain().at_least(self.walker.entries()[entry], floor))
            {
                if left == self.pass.question.tail() + 1 {
                    self.walker.push_last(entry);
                } else {
                    self.walker.push(entry);
                }
                grandchildren.clear();
                grandchildren.extend(self.walker.children());
                self.descend(&grandchildren);
                self.walker.pop();
            }
        }
    }

    fn screen_children(&mut self, children: &[usize], left: usize) {
        let mut suspects = std::mem::take(&mut self.suspects);
        self.screen.screen(&self.walker, children, &mut suspects);
        for Suspect { entry, target } in suspects.drain(..) {
            if self.live[target] {
                let mut values = self.walker.chain().values();
                values.push(self.walker.chain().value(self.walker.entries()[entry]));
                self.solve(target, values, left);
            }
        }
        self.suspects = suspects;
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
                self.screen.screen(&self.walker, &[entry], &mut self.suspects);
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
