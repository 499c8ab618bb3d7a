//! Beam search over sets: at each length, only the sets with the best scores are extended.
//!
//! A [`Guide`] does the scoring. A set is stored as a link to its parent, in eight bytes, so a gigabyte
//! holds a beam of millions. Each thread selects its own part of the width, so the threads share
//! nothing.

mod moves;
mod selection;
mod uses;

use std::ops::ControlFlow;

use super::Attempt;
use crate::error::Result;
use crate::program::{Program, Step};
pub use moves::Move;
use selection::{Link, Scored};
pub use selection::{Selection, hash_of};
pub use uses::Uses;

/// The members of a set in a beam, so that their positions fit the bits of a word.
pub const MAX_MEMBERS: usize = u64::BITS as usize;
/// Parents in one task.
const CHUNK: usize = 128;
/// A thread's part of the width is at least this, so that its best sets are much like the best of all.
const WIDTH_PER_THREAD: usize = 2048;

/// What it takes to begin a length.
const LEVEL_NANOSECONDS: usize = 20_000;

/// Says which sets are promising, and finishes them.
pub trait Guide: Sync {
    type Scratch: Send;

    /// What it takes to expand a set, for each pair of its members.
    const NANOSECONDS: usize;

    fn scratch(&self) -> Self::Scratch;

    /// The part of the width for the sets of this length whose last move has `move_steps`.
    fn share(&self, length: usize, move_steps: usize) -> f32;

    /// The steps of a seed, as this guide reads steps.
    fn steps_of(&self, seed: &Program) -> Vec<Step> {
        seed.operations().to_vec()
    }

    /// Offers the attempt any program that finishes `steps`, and `next` the sets that follow.
    fn expand(&self, scratch: &mut Self::Scratch, steps: &[Step], attempt: &Attempt, next: Next);
}

/// Each is there only while its sets could still lead to a shorter program.
pub struct Next<'a> {
    pub after_one_step: Option<&'a mut Selection>,
    pub after_two_steps: Option<&'a mut Selection>,
}

/// The widest beam that the memory budget holds.
fn widest(guide: &impl Guide, attempt: &Attempt) -> usize {
    let lengths = 0..attempt.best_steps().min(MAX_MEMBERS);
    let levels: f32 = lengths.map(|length| guide.share(length, 1) + guide.share(length, 2)).sum();
    // A scored set lies in a selection, with room to spare, and then in the list of its length.
    let per_place = 3 * size_of::<Scored>() + levels.ceil() as usize * size_of::<Link>();
    (attempt.runtime.working_memory() / per_place).clamp(64, 1 << 28)
}

/// The sets that the beam has kept, by length.
struct Levels {
    links: Vec<Vec<Link>>,
    seeds: Vec<Vec<Step>>,
    /// The set with the best score at each length.
    best: Vec<Vec<Step>>,
}

impl Levels {
    fn last(&self) -> &[Link] {
        self.links.last().map_or(&[], Vec::as_slice)
    }

    fn length(&self) -> usize {
        self.links.len() - 1
    }

    /// Adds the next length: each of `sets` once, and the seeds of that length.
    fn push(&mut self, mut sets: Vec<Scored>) {
        sets.sort_unstable_by_key(|set| set.hash);
        sets.dedup_by_key(|set| set.hash);
        let mut links: Vec<Link> = sets.iter().map(|set| set.link).collect();
        // Relatives come together, so that a guide can reuse what it worked out for their ancestors.
        links.sort_unstable_by_key(|link| (link.last.steps(), link.parent, link.last));
        for (seed, parent) in self.seeds.iter().zip(0..) {
            if seed.len() == self.links.len() {
                links.push(Link { parent, last: Move::NONE });
            }
        }
        self.links.push(links);

        let best = sets.iter().max_by(|a, b| a.score.total_cmp(&b.score));
        if let Some(link) = best.map(|set| set.link).or(self.last().first().copied()) {
            let mut steps = Vec::new();
            self.steps_of(link, &mut steps);
            self.best.push(steps);
        }
    }

    /// The steps of a set of the last length.
    fn steps_of(&self, mut link: Link, steps: &mut Vec<Step>) {
        let mut length = self.length();
        steps.resize(length, Step::from_code(0));
        while link.last != Move::NONE {
            link.last.write(&mut steps[..length]);
            length -= link.last.steps();
            link = self.links[length][link.parent as usize];
        }
        steps[..length].copy_from_slice(&self.seeds[link.parent as usize]);
    }
}

struct Worker<S> {
    scratch: S,
    after_one_step: Selection,
    after_two_steps: Selection,
    steps: Vec<Step>,
}

/// Expands all sets of the last length.
fn expand_level<G: Guide>(
    guide: &G,
    levels: &Levels,
    workers: &mut [Worker<G::Scratch>],
    attempt: &Attempt,
) -> Result<()> {
    let count = levels.last().len();
    let mut chunks: Vec<usize> = (0..count).step_by(CHUNK).collect();
    chunks.sort_by_cached_key(|&first| hash_of(first as u64));

    let mut tasks = chunks.iter().zip(1..).map(Ok);
    attempt.runtime.round(workers, &mut tasks, |worker, (&first, number)| {
        let Worker { scratch, after_one_step, after_two_steps, steps } = worker;
        after_one_step.set_progress(number as f32 / chunks.len() as f32);
        after_two_steps.set_progress(number as f32 / chunks.len() as f32);
        // A product must still follow, and the program must be shorter than the best.
        let spare = attempt.best_steps().min(MAX_MEMBERS + 1).saturating_sub(levels.length() + 2);
        let takes_two_steps = spare >= 2 && after_two_steps.has_room();
        for position in first..count.min(first + CHUNK) {
            levels.steps_of(levels.last()[position], steps);
            after_one_step.parent = position as u32;
            after_two_steps.parent = position as u32;
            let next = Next {
                after_one_step: (spare >= 1).then_some(after_one_step),
                after_two_steps: takes_two_steps.then_some(after_two_steps),
            };
            guide.expand(scratch, steps, attempt, next);
        }
        let work = CHUNK.min(count - first) * (levels.length() + 2).pow(2) * G::NANOSECONDS;
        Ok(if attempt.is_over_after(work) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    })?;
    Ok(())
}

/// Runs one beam from the attempt's seeds, as wide as asked or as memory allows. Returns the set
/// with the best score at each length.
pub fn run<G: Guide>(guide: &G, width: usize, attempt: &Attempt) -> Result<Vec<Vec<Step>>> {
    let width = width.min(widest(guide, attempt));
    let threads = attempt.runtime.threads().min(width.div_ceil(WIDTH_PER_THREAD));
    let selection = |length: usize, move_steps: usize| {
        let share = guide.share(length + move_steps, move_steps);
        Selection::new((share * width as f32 / threads as f32).ceil() as usize)
    };
    let new_worker = |_| Worker {
        scratch: guide.scratch(),
        after_one_step: Selection::new(0),
        after_two_steps: Selection::new(0),
        steps: Vec::new(),
    };
    let mut workers: Vec<_> = (0..threads).map(new_worker).collect();
    let seeds = attempt.seeds.iter().map(|seed| guide.steps_of(seed)).collect();
    let mut levels = Levels { links: Vec::new(), seeds, best: Vec::new() };

    let (mut next, mut after_next) = (Vec::new(), Vec::new());
    for length in 0..MAX_MEMBERS {
        if length + 2 > attempt.best_steps() || attempt.is_over_after(LEVEL_NANOSECONDS) {
            break;
        }
        levels.push(next);
        for worker in &mut workers {
            worker.after_one_step = selection(length, 1);
            worker.after_two_steps = selection(length, 2);
        }
        expand_level(guide, &levels, &mut workers, attempt)?;
        next = std::mem::take(&mut after_next);
        for worker in &mut workers {
            worker.after_one_step.drain_into(&mut next);
            worker.after_two_steps.drain_into(&mut after_next);
        }
    }
    Ok(levels.best)
}
