//! A beam search over sets: at each length, the best-scored programs are extended in every way.

use std::ops::ControlFlow;

use super::Attempt;
use crate::error::Result;
use crate::hash::slot;
use crate::program::{Op, Program, Step};

/// Parents in one task.
const CHUNK: usize = 128;
/// Slots for recent hashes, for each place in a sink.
const SEEN: usize = 4;
/// Bytes that each place in the beam takes in a thread's buffers, and at each length.
const BYTES_PER_THREAD: usize = 2 * size_of::<Node>() + SEEN * 8;
const BYTES_PER_LENGTH: usize = size_of::<Link>();

/// Says which sets are promising, and finishes them.
pub trait Guide: Sync {
    type Scratch: Send + Default;

    /// The parts of the width that go, at this length, to children and to leaps of two steps.
    fn shares(&self, _steps: usize) -> (f32, f32) {
        (1.0, 0.0)
    }

    /// The steps of a seed, as this guide reads steps.
    fn steps_of(&self, seed: &Program) -> Vec<Step> {
        seed.operations().to_vec()
    }

    /// Offers the attempt any program that finishes `steps`, and the sinks what is worth keeping.
    fn expand(&self, scratch: &mut Self::Scratch, steps: &[Step], attempt: &Attempt, sinks: Sinks);
}

/// Each is there only while its sets could still lead to a shorter program.
pub struct Sinks<'a> {
    pub children: Option<&'a mut Sink>,
    pub leaps: Option<&'a mut Sink>,
}

#[derive(Clone, Copy)]
struct Link {
    parent: u32,
    /// The first step of a leap, whose parent is two levels down.
    first: Option<Step>,
    step: Step,
}

#[derive(Clone, Copy)]
struct Node {
    /// Higher is better.
    score: f32,
    /// Of the set of values.
    hash: u64,
    link: Link,
}

/// The best sets that one thread has seen.
pub struct Sink {
    width: usize,
    nodes: Vec<Node>,
    /// Hashes met lately, and their scores: a set has several parents.
    seen: Vec<(u32, f32)>,
    parent: u32,
    /// A set must score more than this.
    pub threshold: f32,
}

/// A well-spread hash of a value. That of a set is the sum over its members.
#[inline(always)]
pub fn mix(value: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&value.to_le_bytes())
}

/// Every step on `count` values.
pub fn all_steps(count: usize) -> impl Iterator<Item = Step> {
    (0..count as u16).flat_map(|late| {
        (0..=late).flat_map(move |early| Op::ALL.map(|op| Step { early, late, op }))
    })
}

fn keep_best(nodes: &mut Vec<Node>, width: usize) {
    if nodes.len() > width {
        nodes.select_nth_unstable_by(width - 1, |a, b| b.score.total_cmp(&a.score));
        nodes.truncate(width);
    }
}

fn drop_repeats(nodes: &mut Vec<Node>) {
    nodes.sort_unstable_by(|a, b| a.hash.cmp(&b.hash).then(b.score.total_cmp(&a.score)));
    nodes.dedup_by_key(|node| node.hash);
}

impl Sink {
    fn new(width: usize) -> Sink {
        let seen = vec![(0, 0.0); SEEN * width];
        Sink { width, nodes: Vec::new(), seen, parent: 0, threshold: f32::MIN }
    }

    /// Notes the score, unless the set was lately met with one as good.
    fn improves(&mut self, hash: u64, score: f32) -> bool {
        let slot = slot(hash, self.seen.len());
        let seen = &mut self.seen[slot];
        let improves = seen.0 != hash as u32 || score > seen.1 + 0.01;
        if improves {
            *seen = (hash as u32, score);
        }
        improves
    }

    pub fn is_new(&mut self, hash: u64) -> bool {
        self.improves(hash, f32::MIN)
    }

    pub fn push(&mut self, first: Option<Step>, step: Step, hash: u64, score: f32) {
        // Ties are many, and are broken at random.
        let score = score + f32::from(hash as u16) * 1e-7;
        if score > self.threshold && self.improves(hash, score) {
            self.nodes.push(Node { score, hash, link: Link { parent: self.parent, first, step } });
            if self.nodes.len() > self.width + self.width / 2 {
                keep_best(&mut self.nodes, self.width);
                self.threshold = self.nodes[self.width - 1].score;
            }
        }
    }
}

/// Empties the threads' sinks, and returns the best of all.
fn drain<'a>(sinks: impl Iterator<Item = &'a mut Sink>) -> Vec<Node> {
    let (mut nodes, mut width) = (Vec::new(), 1);
    for sink in sinks {
        keep_best(&mut sink.nodes, sink.width);
        nodes.append(&mut sink.nodes);
        width = sink.width;
    }
    drop_repeats(&mut nodes);
    keep_best(&mut nodes, width);
    nodes
}

/// The widest beam that the memory budget holds.
pub fn widest(attempt: &Attempt) -> usize {
    // The threads' nodes are copied to be merged, beside those of the last two lengths.
    let per_place = attempt.runtime.threads() * (BYTES_PER_THREAD + size_of::<Node>())
        + 2 * size_of::<Node>()
        + attempt.best_steps().min(64) * BYTES_PER_LENGTH;
    (attempt.runtime.working_memory() / per_place).clamp(64, 1 << 24)
}

/// A link whose parent is this plus n stands for seed n.
const SEED: u32 = 1 << 31;

fn steps_of(levels: &[Vec<Link>], position: usize, seeds: &[Vec<Step>], steps: &mut Vec<Step>) {
    steps.clear();
    let mut link = levels[levels.len() - 1][position];
    while link.parent < SEED {
        steps.push(link.step);
        steps.extend(link.first);
        link = levels[levels.len() - 1 - steps.len()][link.parent as usize];
    }
    steps.extend(seeds[(link.parent - SEED) as usize].iter().rev());
    steps.reverse();
}

struct Worker<S> {
    scratch: S,
    children: Sink,
    leaps: Sink,
    steps: Vec<Step>,
}

/// Runs one beam from the attempt's seeds. Returns the best program of each length.
pub fn run<G: Guide>(guide: &G, width: usize, attempt: &Attempt) -> Result<Vec<Vec<Step>>> {
    let places = |share: f32| (width as f32 * share).ceil() as usize;
    let new_worker = |_| Worker {
        scratch: G::Scratch::default(),
        children: Sink::new(0),
        leaps: Sink::new(0),
        steps: Vec::new(),
    };
    let threads = attempt.runtime.threads().min(width.div_ceil(CHUNK));
    let mut workers: Vec<_> = (0..threads).map(new_worker).collect();
    let seeds: Vec<Vec<Step>> = attempt.seeds.iter().map(|seed| guide.steps_of(seed)).collect();
    let (mut levels, mut leaders): (Vec<Vec<Link>>, _) = (Vec::new(), Vec::new());
    let (mut nodes, mut landing): (Vec<Node>, _) = (Vec::new(), Vec::new());
    // The last step multiplies, and the program must be shorter than the best.
    while levels.len() + 2 <= attempt.best_steps() && !attempt.is_over() {
        let spare = attempt.best_steps().saturating_sub(levels.len() + 2);
        let leap_width = places(guide.shares(levels.len() + 2).1);
        for worker in &mut workers {
            worker.children = Sink::new(places(guide.shares(levels.len() + 1).0));
            worker.leaps = Sink::new(leap_width);
        }
        let due = seeds.iter().zip(SEED..).filter(|(seed, _)| seed.len() == levels.len());
        let due = due.map(|(_, parent)| Link { parent, first: None, step: Step::from_code(0) });
        levels.push(nodes.iter().map(|node| node.link).chain(due).collect());
        let count = levels[levels.len() - 1].len();
        // In random order, so that the thresholds rise early.
        let mut chunks: Vec<usize> = (0..count).step_by(CHUNK).collect();
        chunks.sort_by_cached_key(|&first| mix(first as u64));
        attempt.runtime.round(&mut workers, &mut chunks.into_iter().map(Ok), |worker, first| {
            let Worker { scratch, children, leaps, steps } = worker;
            for position in (first..count.min(first + CHUNK)).take_while(|_| !attempt.is_over()) {
                steps_of(&levels, position, &seeds, steps);
                (children.parent, leaps.parent) = (position as u32, position as u32);
                let sinks = Sinks {
                    children: (spare >= 1).then_some(children),
                    leaps: (spare >= 2 && leap_width > 0).then_some(leaps),
                };
                guide.expand(scratch, steps, attempt, sinks);
            }
            Ok(if attempt.is_over() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        if count > 0 {
            let best = (0..nodes.len()).max_by(|&a, &b| nodes[a].score.total_cmp(&nodes[b].score));
            let mut leader = Vec::new();
            steps_of(&levels, best.unwrap_or(0), &seeds, &mut leader);
            leaders.push(leader);
        }
        nodes = drain(workers.iter_mut().map(|worker| &mut worker.children));
        nodes.append(&mut landing);
        landing = drain(workers.iter_mut().map(|worker| &mut worker.leaps));
        drop_repeats(&mut nodes);
        // Siblings come together, so that a guide can reuse what it worked out for their parent.
        nodes.sort_unstable_by_key(|Node { link, .. }| {
            (link.first.is_some(), link.parent, link.first.map(|step| (step.late, step.early)))
        });
    }
    Ok(leaders)
}
