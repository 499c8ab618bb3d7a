//! Cutting a search into tasks: subtrees of a few milliseconds, in an order that never varies.

use crate::error::{Error, Result};
use crate::program::CodeSet;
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
            Error::Failed(
                "a seed is not canonical; run `slpdb verify`, or export the seeds again".into(),
            )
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

    /// The tasks one step down that together cover this one.
    pub fn parts(&self, walker: &mut Walker) -> Result<Vec<Task>> {
        let entries = self.enter(walker)?;
        let part = |entry| {
            let mut part = Task { steps: self.steps + 1, children: Children::Canonical, ..*self };
            part.codes[self.steps()] = walker.code(entry);
            part
        };
        Ok(entries.into_iter().map(part).collect())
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
