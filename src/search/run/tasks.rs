//! Cutting a search into tasks: subtrees of a few milliseconds, in an order that never varies.

use std::collections::VecDeque;

use crate::error::{Error, Result};
use crate::program::CodeSet;
use crate::search::proof::coverage::COARSE_LEVEL;
use crate::simd::Kernel;
use crate::terms::VERIFY;
use crate::walk::{MAX_WALK_STEPS, Walker};

/// Which extensions of a task's program belong to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Children {
    /// Those with higher codes: complete only as part of a whole level.
    Canonical,
    /// All of them, as a picked seed needs. Below those, higher codes suffice again.
    All,
    /// Some of the canonical ones.
    Only(CodeSet),
}

#[derive(Debug, Clone, Copy)]
pub struct Task {
    pub(super) codes: [u16; MAX_WALK_STEPS],
    pub(super) steps: u8,
    pub children: Children,
    /// The position of the coarse task that it was cut from, which measures progress.
    pub origin: u64,
}

pub type Tasks<'a> = Box<dyn Iterator<Item = Result<Task>> + Send + 'a>;

impl Task {
    pub fn new<C: Copy + Into<u16>>(path: &[C], children: Children) -> Task {
        let mut codes = [0; MAX_WALK_STEPS];
        codes.iter_mut().zip(path).for_each(|(code, &step)| *code = step.into());
        Task { codes, steps: path.len() as u8, children, origin: 0 }
    }

    pub fn steps(&self) -> usize {
        self.steps.into()
    }

    /// Moves the walker to the task's program and returns the entries of its children.
    pub fn enter(&self, walker: &mut Walker) -> Result<Vec<usize>> {
        let not_canonical = || {
            Error::Failed(format!(
                "a seed is not canonical; run {VERIFY}, or export the seeds again"
            ))
        };
        if !walker.seek(&self.codes[..self.steps()]) {
            return Err(not_canonical());
        }
        match self.children {
            Children::Canonical => Ok(walker.children().collect()),
            Children::All => Ok(walker.extensions()),
            Children::Only(codes) => {
                codes.map(|code| walker.entry_with(code.into()).ok_or_else(not_canonical)).collect()
            }
        }
    }

    /// A part at `level`, down a random path, and the number of parts that it stands for: the product
    /// of the path's choices (Knuth, 1975). That is 0 if the path ends early.
    pub fn random_part(
        mut self,
        level: usize,
        walker: &mut Walker,
        rng: &mut fastrand::Rng,
    ) -> Result<(Task, f64)> {
        let mut weight = 1.0;
        while self.steps() < level && weight > 0.0 {
            let parts = self.parts(walker)?;
            weight *= parts.len() as f64;
            self = rng.choice(parts).unwrap_or(self);
        }
        Ok((self, weight))
    }

    /// The part that goes on with an entry of the walker, which stands on the task's program.
    fn part(&self, walker: &Walker, entry: usize) -> Task {
        let mut part = Task { steps: self.steps + 1, children: Children::Canonical, ..*self };
        part.codes[self.steps()] = walker.code(entry);
        part
    }

    /// The tasks one step down that together cover this one.
    pub fn parts(&self, walker: &mut Walker) -> Result<Vec<Task>> {
        let entries = self.enter(walker)?;
        Ok(entries.into_iter().map(|entry| self.part(walker, entry)).collect())
    }
}

/// Replaces each task above `level` by its parts at that level.
pub fn split<'a>(mut tasks: Tasks<'a>, level: usize) -> Tasks<'a> {
    let (mut walker, mut stack) = (Walker::default(), Vec::new());
    let mut next = move || loop {
        let Some(task): Option<Task> = stack.pop().map(Ok).or_else(|| tasks.next()).transpose()?
        else {
            return Ok(None);
        };
        if task.steps() >= level {
            return Ok(Some(task));
        }
        stack.extend(task.parts(&mut walker)?.into_iter().rev());
    };
    Box::new(std::iter::from_fn(move || next().transpose()))
}

/// Some of the tasks that [`split`] gives, with their positions. The others are counted, but never
/// made.
pub struct Spaced<'a> {
    tasks: Tasks<'a>,
    level: usize,
    kernel: Kernel,
    walker: Walker,
    /// What is left of the task that is being split, last first.
    stack: Vec<Task>,
    /// The position after each task that has to be split, as far as an earlier round has come; and
    /// how many of those this round has begun.
    ends: Vec<u64>,
    begun: usize,
    /// The position of the next part.
    position: u64,
    next_wanted: u64,
    stride: u64,
    ready: VecDeque<(u64, Task)>,
}

impl<'a> Spaced<'a> {
    /// It gives nothing before [`Spaced::begin`].
    pub fn new(level: usize, stride: u64, kernel: Kernel) -> Self {
        Spaced {
            tasks: Box::new(std::iter::empty()),
            level,
            kernel,
            walker: Walker::default(),
            stack: Vec::new(),
            ends: Vec::new(),
            begun: 0,
            position: 0,
            next_wanted: 0,
            stride,
            ready: VecDeque::new(),
        }
    }

    /// Begins a round of the parts at `first`, at `first + stride`, and so on. The last round must be
    /// over, and each must have the same tasks.
    pub fn begin(&mut self, tasks: Tasks<'a>, first: u64) {
        (self.tasks, self.begun, self.position, self.next_wanted) = (tasks, 0, 0, first);
    }

    /// Goes on with the task that is being split, and passes over the rest if none of that is wanted.
    fn split_further(&mut self, task: Task) -> Result<()> {
        if let Some(&end) = self.ends.get(self.begun - 1).filter(|&&end| end <= self.next_wanted) {
            self.position = end;
            self.stack.clear();
        } else if task.steps() + 2 == self.level && task.children == Children::Canonical {
            self.take_from_grandparent(task)?;
        } else if task.steps() + 1 < self.level {
            self.stack.extend(task.parts(&mut self.walker)?.into_iter().rev());
        } else {
            self.take_from(task)?;
        }
        if self.stack.is_empty() && self.ends.len() < self.begun {
            self.ends.push(self.position);
        }
        Ok(())
    }

    fn take(&mut self, task: Task) -> Result<()> {
        // There are too many deeper tasks to keep the end of each.
        if task.steps() >= self.level
            || task.steps() + 1 == self.level && task.steps() > COARSE_LEVEL
        {
            return self.take_from(task);
        }
        self.begun += 1;
        self.split_further(task)
    }

    /// For a task two steps above the level. It enters only those children that have a wanted part.
    fn take_from_grandparent(&mut self, grandparent: Task) -> Result<()> {
        let parents = grandparent.enter(&mut self.walker)?;
        let mut fresh_values = Vec::with_capacity(parents.len());
        self.walker.for_each_fresh(self.kernel, |fresh| fresh_values.push(fresh.count_ones()));
        let later_siblings = (0..parents.len() as u64).rev();
        for ((entry, fresh), later) in parents.into_iter().zip(fresh_values).zip(later_siblings) {
            let end = self.position + later + u64::from(fresh);
            if end > self.next_wanted {
                self.walker.truncate(grandparent.steps());
                self.take_from(grandparent.part(&self.walker, entry))?;
            }
            self.position = end;
        }
        Ok(())
    }

    /// For a task one step above the level, or deeper.
    fn take_from(&mut self, parent: Task) -> Result<()> {
        let is_whole = parent.steps() >= self.level;
        if !is_whole && let Children::Only(codes) = parent.children {
            let end = self.position + codes.size();
            if end <= self.next_wanted {
                self.position = end;
                return Ok(());
            }
        }
        let entries = if is_whole { Vec::new() } else { parent.enter(&mut self.walker)? };
        let end = self.position + if is_whole { 1 } else { entries.len() as u64 };
        while self.next_wanted < end {
            let entry = entries.get((self.next_wanted - self.position) as usize);
            let task = entry.map_or(parent, |&entry| parent.part(&self.walker, entry));
            self.ready.push_back((self.next_wanted, task));
            self.next_wanted += self.stride;
        }
        self.position = end;
        Ok(())
    }
}

impl Iterator for Spaced<'_> {
    type Item = Result<(u64, Task)>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            let taken = match self.stack.pop() {
                Some(task) => self.split_further(task),
                None => self.tasks.next()?.and_then(|task| self.take(task)),
            };
            if let Err(error) = taken {
                return Some(Err(error));
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
