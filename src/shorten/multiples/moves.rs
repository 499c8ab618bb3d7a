//! The members of a set, and the moves from it, each with the primes of the value that it ends in.
//!
//! Neighbours in a beam share most members, so the lists are stacks, with a part for each member.

use super::residues::{Member, Moduli};
use crate::program::{Op, Step};
use crate::shorten::beam::Move;
use crate::simd::{LANES, Simd};

/// A value a b ± c is worth two steps only if it has this many primes that c has not.
const LEAST_NEW_PRIMES: u32 = 3;

#[derive(Default)]
pub struct MoveList {
    /// Whole vectors, with anything after `count`.
    primes: Vec<u32>,
    moves: Vec<Move>,
    count: usize,
}

impl MoveList {
    /// A vector of sets of primes at a time, with the moves of as many lanes as have one.
    #[inline(always)]
    pub fn vectors(&self) -> impl Iterator<Item = (&[u32; LANES], &[Move])> {
        self.primes.as_chunks().0.iter().zip(self.moves[..self.count].chunks(LANES))
    }

    /// Writes past the end, and counts only a move that is kept: a branch would be mispredicted.
    #[inline(always)]
    fn push(&mut self, made_by: Move, primes: u32, is_kept: bool) {
        if self.count == self.primes.len() {
            self.primes.resize(self.count + LANES, 0);
            self.moves.resize(self.count + LANES, Move::NONE);
        }
        self.primes[self.count] = primes;
        self.moves[self.count] = made_by;
        self.count += usize::from(is_kept);
    }
}

/// A step, and the heights of the stacks before its member came.
struct Loaded {
    step: Step,
    one_step: usize,
    two_steps: usize,
    firsts: usize,
}

#[derive(Default)]
pub struct Moves {
    pub members: Vec<Member>,
    pub one_step: MoveList,
    pub two_steps: MoveList,
    /// The products with which a move of two steps may start, and their steps.
    firsts: Vec<(Member, Move)>,
    loaded: Vec<Loaded>,
}

impl Moves {
    /// Goes to the set of `steps`.
    #[inline(always)]
    pub fn load(&mut self, simd: impl Simd, steps: &[Step], moduli: &Moduli) {
        if self.members.is_empty() {
            self.push(simd, moduli.one(), moduli);
        }
        let shared =
            self.loaded.iter().zip(steps).take_while(|(old, new)| old.step == **new).count();
        if let Some(first_dropped) = self.loaded.get(shared) {
            self.one_step.count = first_dropped.one_step;
            self.two_steps.count = first_dropped.two_steps;
            self.firsts.truncate(first_dropped.firsts);
            self.loaded.truncate(shared);
            self.members.truncate(shared + 1);
        }
        for &step in &steps[shared..] {
            let (one_step, two_steps) = (self.one_step.count, self.two_steps.count);
            self.loaded.push(Loaded { step, one_step, two_steps, firsts: self.firsts.len() });
            let (_, member) = self.values_of(simd, Move::of(step), moduli);
            self.push(simd, member, moduli);
        }
    }

    /// The first value of a move, if it has two steps, and its last.
    #[inline(always)]
    pub fn values_of(
        &self,
        simd: impl Simd,
        made_by: Move,
        moduli: &Moduli,
    ) -> (Option<Member>, Member) {
        let (a, b) = (&self.members[made_by.a()], &self.members[made_by.b()]);
        let Some(c) = made_by.c() else { return (None, moduli.apply(simd, b, made_by.op(), a)) };
        let first = moduli.apply(simd, b, made_by.first_op(), a);
        (Some(first), moduli.apply(simd, &first, made_by.op(), &self.members[c]))
    }

    /// Adds a member, and the moves that use it.
    #[inline(always)]
    fn push(&mut self, simd: impl Simd, member: Member, moduli: &Moduli) {
        let (last, old_firsts) = (self.members.len(), self.firsts.len());
        self.members.push(member);
        for (position, other) in self.members.iter().enumerate() {
            for op in Op::ALL {
                let step = Move::one_step(position, op, last);
                let is_trivial = match op {
                    Op::Sum => false,
                    Op::Difference => position == last,
                    Op::Product => position == 0,
                };
                self.one_step.push(step, moduli.primes_of(simd, &member, op, other), !is_trivial);
                if !is_trivial && op == Op::Product {
                    self.firsts.push((moduli.apply(simd, &member, op, other), step));
                }
            }
        }
        for (c, addend) in self.members.iter().enumerate() {
            for (first, step) in &self.firsts[if c == last { 0 } else { old_firsts }..] {
                for op in [Op::Sum, Op::Difference] {
                    let primes = moduli.primes_of(simd, first, op, addend);
                    let new_primes = (primes & !addend.primes).count_ones();
                    self.two_steps.push(step.then(op, c), primes, new_primes >= LEAST_NEW_PRIMES);
                }
            }
        }
    }
}
