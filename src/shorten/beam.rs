//! A beam search over sets: at each length, the best-scored programs are extended in every way.

use std::ops::ControlFlow;

use super::Attempt;
use crate::error::Result;
use crate::program::{Op, Program, Step};

/// Parents in one task.
const CHUNK: usize = 128;
/// Bytes that each place in the beam takes in a thread's buffers, and at each length.
const BYTES_PER_THREAD: usize = 2 * size_of::<Node>() + 4 * 8;
const BYTES_PER_LENGTH: usize = size_of::<Link>();

/// Says which sets are promising, and finishes them.
pub trait Guide: Sync {
    type Scratch: Send;

    fn scratch(&self) -> Self::Scratch;

    /// The steps of a seed, as this guide reads steps.
    fn steps_of(&self, seed: &Program) -> Vec<Step> {
        seed.operations().to_vec()
    }

    /// Offers the attempt any program that finishes `steps`, and the sink the children worth
    /// keeping, if there is a sink.
    fn expand(
        &self,
        scratch: &mut Self::Scratch,
        steps: &[Step],
        attempt: &Attempt,
        sink: Option<&mut Sink>,
    );
}

#[derive(Clone, Copy)]
struct Link {
    parent: u32,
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

/// The best children that one thread has seen.
pub struct Sink {
    width: usize,
    nodes: Vec<Node>,
    /// Hashes met lately: a set has several parents, and scoring it once is enough.
    seen: Vec<u64>,
    parent: u32,
    /// A child must score more than this.
    pub threshold: f32,
}

/// A well-spread hash of a value. That of a set is the sum over its members.
pub fn mix(value: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&value.to_le_bytes())
}

/// Every step on `count` values.
pub fn all_steps(count: usize) -> impl DoubleEndedIterator<Item = Step> {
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

impl Sink {
    pub fn is_new(&mut self, hash: u64) -> bool {
        let slot = ((u128::from(hash) * self.seen.len() as u128) >> 64) as usize;
        std::mem::replace(&mut self.seen[slot], hash) != hash
    }

    pub fn push(&mut self, step: Step, hash: u64, score: f32) {
        // Ties are many, and are broken at random.
        let score = score + f32::from(hash as u16) * 1e-7;
        if score > self.threshold {
            self.nodes.push(Node { score, hash, link: Link { parent: self.parent, step } });
            if self.nodes.len() == 2 * self.width {
                keep_best(&mut self.nodes, self.width);
                self.threshold = self.nodes[self.width - 1].score;
            }
        }
    }
}

/// The widest beam that the memory budget holds.
pub fn widest(attempt: &Attempt) -> usize {
    let per_place = 2 * attempt.runtime.threads() * BYTES_PER_THREAD
        + attempt.best_steps().min(64) * BYTES_PER_LENGTH;
    (attempt.runtime.working_memory() / 2 / per_place).clamp(64, 1 << 24)
}

fn steps_of(levels: &[Vec<Link>], mut position: usize, seeds: &[Vec<Step>], steps: &mut Vec<Step>) {
    steps.clear();
    for level in levels.iter().rev() {
        let link = level[position];
        if link.parent >= SEED {
            steps.extend(seeds[(link.parent - SEED) as usize].iter().rev());
            break;
        }
        steps.push(link.step);
        position = link.parent as usize;
    }
    steps.reverse();
}

/// A link whose parent is this plus n stands for seed n.
const SEED: u32 = 1 << 31;

/// Runs one beam from the attempt's seeds. Returns the best program of each length.
pub fn run<G: Guide>(guide: &G, width: usize, attempt: &Attempt) -> Result<Vec<Vec<Step>>> {
    let new_sink = || Sink {
        width,
        nodes: Vec::new(),
        seen: vec![0; 4 * width],
        parent: 0,
        threshold: f32::MIN,
    };
    let threads = attempt.runtime.threads().min(width.div_ceil(CHUNK));
    let mut workers: Vec<_> =
        (0..threads).map(|_| (guide.scratch(), new_sink(), Vec::new())).collect();
    let (mut levels, mut leaders): (Vec<Vec<Link>>, _) = (Vec::new(), Vec::new());
    let seeds: Vec<Vec<Step>> = attempt.seeds.iter().map(|seed| guide.steps_of(seed)).collect();
    let mut beam: Vec<Link> = Vec::new();
    // The last step multiplies, and the program must be shorter than the best.
    while levels.len() + 2 <= attempt.best_steps() && !attempt.is_over() {
        let due = seeds.iter().zip(SEED..).filter(|(seed, _)| seed.len() == levels.len());
        beam.extend(due.map(|(_, parent)| Link { parent, step: Step::from_code(0) }));
        let (count, goes_on) = (beam.len(), levels.len() + 3 <= attempt.best_steps());
        levels.push(beam);
        let mut chunks = (0..count).step_by(CHUNK).map(Ok);
        attempt.runtime.round(&mut workers, &mut chunks, |(scratch, sink, steps), first| {
            for position in (first..count.min(first + CHUNK)).take_while(|_| !attempt.is_over()) {
                steps_of(&levels, position, &seeds, steps);
                sink.parent = position as u32;
                guide.expand(scratch, steps, attempt, goes_on.then_some(sink));
            }
            Ok(if attempt.is_over() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        if count > 0 {
            let mut leader = Vec::new();
            steps_of(&levels, 0, &seeds, &mut leader);
            leaders.push(leader);
        }
        let mut nodes = Vec::new();
        for (_, sink, _) in &mut workers {
            keep_best(&mut sink.nodes, width);
            nodes.append(&mut sink.nodes);
            sink.threshold = f32::MIN;
        }
        nodes.sort_unstable_by_key(|node| node.hash);
        nodes.dedup_by_key(|node| node.hash);
        keep_best(&mut nodes, width);
        // The best come first, so that the next threshold rises early.
        nodes.sort_unstable_by(|a, b| b.score.total_cmp(&a.score));
        beam = nodes.iter().map(|node| node.link).collect();
    }
    Ok(leaders)
}
